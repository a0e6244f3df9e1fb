"""The parts of a noise study's result, gathered level by level."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from pwvcore.modelling.protocol import MEAN, Entry
from pwvcore.modelling.scores import compare_entries, entries_of
from pwvcore.signals.noise import Noise
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.noise import text, vargas
from pwvcore.studies.noise.quality import Quality
from pwvcore.studies.noise.result import NoiseResult, contenders
from pwvcore.studies.noise.settings import NoiseSettings
from pwvcore.studies.train.stored import held_out_table
from pwvcore.studies.train.task import Task
from pwvcore.studies.train.trial import make_trial


@dataclass
class Findings:
    """What the levels have shown so far. ``noise`` is None for the clean signal."""

    scores: list[pd.DataFrame] = field(default_factory=list)
    held_out: list[pd.DataFrame] = field(default_factory=list)
    levels: list[dict[str, Any]] = field(default_factory=list)
    examples: list[pd.DataFrame] = field(default_factory=list)
    labels: dict[str, tuple[str, str]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    qualities: list[Quality] = field(default_factory=list)
    uses_ecg: bool = False

    def add_scores(
        self, task: Task, noise: Noise | None, regime: str, predictions: pd.DataFrame
    ) -> None:
        if task.target.detects and predictions["measured"].nunique() < 2:
            return  # the noise took one class away, and there is no AUC without it
        where = {**_where(task, noise), "regime": regime}
        trial, entries = make_trial(task, predictions), entries_of(predictions)
        keys = [entry.key for entry in entries]
        scores = trial.scores.set_index("key", drop=False).loc[keys].reset_index(drop=True)
        scores = scores.assign(
            **where,
            beats_mean=[trial.standing(key, MEAN.key) > 0 for key in keys],
            ties_best=[trial.standing(key, trial.leader) >= 0 for key in keys],
        )
        if not task.target.detects:
            scores = _with_rmse_verdicts(scores, predictions, task.settings.seed)
        self.scores.append(scores)
        # The first entry is AUTO or, where there was no choice, the only model.
        estimates = held_out_table(task, predictions, entries[0])
        self.held_out.append(estimates.assign(**where)[[*where, *estimates.columns]])

    def add_level(
        self,
        task: Task,
        noise: Noise | None,
        *,
        subjects: Collection[str],
        rows: np.ndarray,
        beats: float,
        reason: str = "",
    ) -> None:
        """Of the study's ``subjects``, ``rows`` has the subject of each row that is left."""
        left = rows[pd.Index(rows).isin(subjects)]
        count = len(set(left))
        level = {"subjects": count, "lost": len(subjects) - count, "beats": beats, "reason": reason}
        if task.pipeline.level == "visit":
            level["visits"] = len(left)
        self.levels.append(_where(task, noise) | level)

    def result(self, data: CohortData, settings: NoiseSettings) -> NoiseResult:
        levels, target = pd.DataFrame(self.levels), settings.find_target(data.clinical)
        tried = set(zip(levels["channel"], levels["noise"], strict=True))
        source = "This cohort, simulated" if data.simulated else "This cohort"
        result = NoiseResult(
            headline="",
            target=target.variable,
            detection=target if target.detects else None,
            reference=settings.reference or "",
            scenarios=tuple(
                (channel, kind, regime)
                for channel in levels["channel"].unique()
                for kind in settings.noises
                for regime in settings.regimes
                if (channel, kind) in tried or kind == settings.noises[0]
            ),
            scores=pd.concat(self.scores, ignore_index=True),
            held_out=pd.concat(self.held_out, ignore_index=True),
            levels=levels,
            examples=pd.concat(self.examples, ignore_index=True),
            labels=self.labels,
            paper_source=source if settings.preset == vargas.PRESET and not target.detects else "",
            uses_ecg=self.uses_ecg,
            qualities=tuple(self.qualities),
        )
        warnings = dict.fromkeys(
            [*text.about_losses(result), *text.about_baseline(result), *self.warnings]
        )
        return replace(result, headline=text.headline(result), warnings=tuple(warnings))


def _with_rmse_verdicts(scores: pd.DataFrame, predictions: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Add the same two comparisons by RMSE. ``scores`` is in the order of the entries."""

    def against(reference: Entry) -> pd.DataFrame:
        return compare_entries(predictions, [reference], metric="rmse", seed=seed)

    leader = Entry.from_key(scores.at[contenders(scores)["rmse"].idxmin(), "key"])
    return scores.assign(
        beats_mean_rmse=against(MEAN)["high"] < 0, ties_best_rmse=against(leader)["low"] <= 0
    )


def _where(task: Task, noise: Noise | None) -> dict[str, Any]:
    kind, snr = (noise.kind, noise.snr) if noise else ("", np.nan)
    return {"channel": task.pipeline.channel, "noise": kind, "snr": snr}
