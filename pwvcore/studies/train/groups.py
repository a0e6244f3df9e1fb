"""A model's score within each age, sex, centre, visit and range of the target."""

from __future__ import annotations

import pandas as pd

from pwvcore.modelling.detection import score_detection
from pwvcore.modelling.protocol import Entry
from pwvcore.modelling.scores import cutoff_column, errors_by_group
from pwvcore.studies.train.dataset import grouped
from pwvcore.studies.train.result import TrainResult
from pwvcore.studies.train.trial import Trial
from pwvcore.visits import order_visits


def scores_by_group(
    result: TrainResult, trial: Trial, key: str, folds_by: str | None
) -> pd.DataFrame:
    """An entry's scores with ``by`` and ``group``; empty if nothing divides the subjects."""
    parts = [
        _scores(result, trial.predictions, key, groups).assign(by=name)
        for name, groups in _groupings(result, trial, folds_by).items()
    ]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def _groupings(result: TrainResult, trial: Trial, folds_by: str | None) -> dict[str, pd.Series]:
    rows = trial.predictions
    groupings = {name: trial.groups[name].reindex(rows["subject"]) for name in trial.groups}
    if not result.detects:
        groupings[result.target.label] = grouped(rows["measured"], result.target, parts=4)
    if "visit" in rows and rows["visit"].nunique() > 1:
        visits = rows["visit"].where(rows["visit"] != "")
        groupings["Visit"] = visits.astype(pd.CategoricalDtype(order_visits(visits.dropna())))
    if folds_by and trial is result.trial:
        in_order = pd.CategoricalDtype(list(result.folds))
        groupings[f"Held-out {folds_by}"] = rows["fold"].astype(in_order)
    return groupings


def _scores(result: TrainResult, rows: pd.DataFrame, key: str, groups: pd.Series) -> pd.DataFrame:
    seed = result.model.recipe.seed
    if not result.detects:
        return errors_by_group(rows, Entry.from_key(key), groups, seed=seed)
    own = rows[["subject", "measured", key, cutoff_column(key)]]
    parts = own.groupby(groups.array, observed=True)
    return pd.concat(score_detection(part, seed=seed).assign(group=str(g)) for g, part in parts)
