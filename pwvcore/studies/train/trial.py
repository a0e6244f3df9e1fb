"""How every entry of a run did on subjects that it had not seen."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from pwvcore.modelling.detection import compare_detection, score_detection
from pwvcore.modelling.protocol import AUTO, BASELINE, Entry
from pwvcore.modelling.scores import compare_entries, entries_of, score_predictions
from pwvcore.studies.train.centres import likely_centres
from pwvcore.studies.train.dataset import grouped
from pwvcore.studies.train.task import Task


@dataclass(frozen=True, kw_only=True, eq=False)
class Trial:
    """Held-out predictions for one set of subjects, with their scores."""

    predictions: pd.DataFrame  #: see ``modelling.evaluation.Evaluation``
    scores: pd.DataFrame  #: of ``score_predictions`` or ``score_detection``; the best first
    comparisons: pd.DataFrame  #: with the leader and each baseline; see ``compare_entries``
    leader: str  #: the key of the best single model
    groups: pd.DataFrame  #: by subject, a column of named groups for age, sex and any centre

    @property
    def subjects(self) -> int:
        return int(self.scores["subjects"].iloc[0])

    @property
    def metric(self) -> str:
        """The score that entries are ranked and compared by: ``mae`` or ``auc``."""
        return "auc" if "auc" in self.scores else "mae"

    def score(self, key: str) -> pd.Series:
        return self.scores.set_index("key").loc[key]

    def difference(self, key: str, reference: str) -> pd.Series:
        """An entry's ``metric`` less the reference's: ``difference``, ``low`` and ``high``."""
        return self.comparisons.iloc[self._positions[key, reference]]

    @cached_property
    def _positions(self) -> dict[tuple[str, str], int]:
        pairs = zip(self.comparisons["entry"], self.comparisons["reference"], strict=True)
        return {pair: position for position, pair in enumerate(pairs)}

    def standing(self, key: str, reference: str) -> int:
        """1 if an entry is surely better than the reference, −1 if surely worse, else 0."""
        row, if_higher = self.difference(key, reference), 1 if self.metric == "auc" else -1
        if row["low"] > 0:
            return if_higher
        return -if_higher if row["high"] < 0 else 0

    def estimates(self, key: str) -> pd.DataFrame:
        """One entry's rows: ``subject``, ``measured`` and ``estimate``."""
        return self.predictions[["subject", "measured", key]].rename(columns={key: "estimate"})

    def records(self) -> list[dict[str, Any]]:
        """The scores, for JSON."""
        return list(self.scores.drop(columns="key").to_dict("records"))


def make_trial(task: Task, predictions: pd.DataFrame) -> Trial:
    """Score and compare the entries of some predictions for the task's cohort."""
    seed = task.settings.seed
    if task.target.detects:
        scores = score_detection(predictions, seed=seed)
        scores = scores.sort_values("auc", ascending=False, kind="stable", ignore_index=True)
    else:
        scores = score_predictions(predictions, seed=seed)
        scores = scores.sort_values("mae", kind="stable", ignore_index=True)
    leader = scores.loc[~scores["family"].isin([BASELINE, AUTO.family]), "key"].iloc[0]
    baselines = [entry for entry in entries_of(predictions) if entry.family == BASELINE]
    compare = compare_detection if task.target.detects else compare_entries
    return Trial(
        predictions=predictions,
        scores=scores,
        comparisons=compare(predictions, [Entry.from_key(leader), *baselines], seed=seed),
        leader=leader,
        groups=_groups(task, predictions["subject"]),
    )


def _groups(task: Task, subjects: pd.Series) -> pd.DataFrame:
    clinical = task.data.clinical
    tested = clinical.table.reindex(subjects.unique())
    variables = [v for v in clinical.variables if v.role in ("age", "sex")]
    # The folds show the groups of ``folds_by`` already, and a subject has no one value of a visit.
    shown_apart = {task.settings.folds_by, *clinical.by_visit}
    variables += [v for v in likely_centres(clinical) if v.name not in shown_apart]
    groups = {
        variable.label: grouped(tested[variable.name], variable, parts=4)
        for variable in variables
        if variable != task.target.variable
    }
    return pd.DataFrame(groups, index=tested.index).dropna(axis="columns", how="all")
