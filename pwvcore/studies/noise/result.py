"""What a noise study found. Light to import."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from itertools import takewhile
from typing import Any, NamedTuple

import pandas as pd

from pwvcore.clinical import Variable
from pwvcore.cohort import channel_label
from pwvcore.errors import InputError
from pwvcore.modelling.detection import DETECTION_METRICS
from pwvcore.modelling.protocol import AUTO, BASELINE, MEAN, Entry
from pwvcore.signals.noise import KINDS
from pwvcore.studies.engine.study import Result
from pwvcore.studies.noise import vargas
from pwvcore.studies.noise.quality import Quality
from pwvcore.studies.noise.settings import REGIMES, RETRAINED
from pwvcore.studies.train.target import Target
from pwvcore.words import in_sentence

_ERROR_METRICS: Mapping[str, str] = {"rmse": "RMSE", "mae": "MAE", "r2": "R²"}
#: The scores that are in the target's unit. The others are ratios.
IN_UNITS = ("rmse", "mae")
LOWER_IS_BETTER = (*IN_UNITS, "brier")
AT_A_CUTOFF = ("sensitivity", "specificity")
CLEAN = "Clean"


class Scenario(NamedTuple):
    """One set of curves."""

    channel: str
    noise: str
    regime: str

    @property
    def label(self) -> str:
        channel, noise, regime = _in_words(self)
        return f"{channel}, {noise.lower()}: {regime.lower()}"


class Verdicts(NamedTuple):
    """A metric by which entries were compared, and the columns of ``scores`` with the outcomes."""

    metric: str
    beats_mean: str
    ties_best: str


def level_label(snr: float) -> str:
    return CLEAN if pd.isna(snr) else f"{snr:g} dB".replace("-", "−")


def contenders(scores: pd.DataFrame) -> pd.DataFrame:
    """The rows of real models: neither baselines nor the automatic choice."""
    return scores[~scores["family"].isin([BASELINE, AUTO.family])]


@dataclass(frozen=True, kw_only=True, eq=False)
class NoiseResult(Result):
    """Each model's scores at each level of noise.

    In every frame the clean signal has an ``snr`` of NaN, and an empty ``noise``.
    """

    target: Variable
    detection: Target | None = None  #: what classifiers detected; None for a regression
    reference: str
    scenarios: tuple[tuple[str, str, str], ...]  #: of the levels that have been tried
    #: ``score_predictions`` or ``score_detection`` for each channel, noise, regime and snr; and
    #: whether each MAE or AUC is surely better than the mean's (``beats_mean``), or not surely
    #: worse than the best (``ties_best``). The two that end in ``_rmse`` say the same of the RMSE.
    scores: pd.DataFrame
    #: channel, noise, snr, subjects, lost, beats (NaN for single beats), reason; and, in a study
    #: by visit, visits
    levels: pd.DataFrame
    examples: pd.DataFrame  #: see ``preview.example_traces``
    labels: Mapping[str, tuple[str, str]]  #: each entry's features and model in words, by key
    #: With the Vargas preset, what its tables call this cohort; else empty.
    paper_source: str = ""
    uses_ecg: bool = False
    #: The held-out estimates of AUTO, or of the only model: channel, noise, regime, snr, subject,
    #: (visit,) fold, measured, estimate and a classifier's cutoff.
    held_out: pd.DataFrame = field(default_factory=pd.DataFrame)
    qualities: tuple[Quality, ...] = ()  #: of the channels whose SNR had been measured

    @property
    def aim(self) -> Target:
        """The number to estimate, or the condition to detect."""
        return self.detection or Target(variable=self.target)

    @property
    def metrics(self) -> Mapping[str, str]:
        """The names of the scores, by column."""
        return DETECTION_METRICS if self.detection else _ERROR_METRICS

    @property
    def main_metric(self) -> str:
        return next(iter(self.metrics))

    @property
    def featured(self) -> str:
        """The key of the automatic choice or, where there was no choice, of the only model."""
        return AUTO.key if AUTO.key in self.labels else str(contenders(self.scores)["key"].iloc[0])

    @property
    def no_skill(self) -> str:
        """The least baseline, for a sentence: "predicting the mean" or "chance"."""
        return in_sentence(self.label(MEAN.key))

    def label(self, key: str) -> str:
        source, model = self.labels[key]
        alone = Entry.from_key(key).family in (AUTO.family, BASELINE)
        return model if alone else f"{model} · {source}"

    def metric_label(self, metric: str) -> str:
        name, unit = self.metrics[metric], self.target.unit
        return f"{name} ({unit})" if unit and metric in IN_UNITS else name

    @property
    def snr_label(self) -> str:
        return f"SNR, {self.reference} reference"

    def quality(self, channel: str) -> Quality | None:
        return next((found for found in self.qualities if found.channel == channel), None)

    def verdicts(self, metric: str) -> Verdicts:
        """The paired comparisons that go with a metric or, if it has none, those of MAE or AUC."""
        # On the same subjects, R² ranks models as the RMSE does.
        if metric in ("rmse", "r2") and "beats_mean_rmse" in self.scores:
            return Verdicts(metric, "beats_mean_rmse", "ties_best_rmse")
        return Verdicts("auc" if self.detection else "mae", "beats_mean", "ties_best")

    def views(self) -> list[Scenario]:
        return [Scenario(*scenario) for scenario in self.scenarios]

    def curves(self, view: Scenario) -> pd.DataFrame:
        """A scenario's scores, from the clean ones down, with ``level`` in words."""
        scores = self.scores[self.scores["channel"] == view.channel]
        noisy = (scores["noise"] == view.noise) & (scores["regime"] == view.regime)
        scores = scores[noisy | scores["snr"].isna()]
        return scores.assign(level=scores["snr"].map(level_label))

    def ranking(self, view: Scenario, metric: str) -> pd.DataFrame:
        """By key, the most robust first: one column per level, ``noisy`` and ``down_to``.

        ``noisy`` is the mean over the noisy levels, or the clean score until there is one.
        ``down_to`` is the last level of an unbroken run at which the entry beats the mean.
        """
        curves = self.curves(view)
        levels = list(curves["level"].unique())
        table, beats = (
            curves.pivot(index="key", columns="level", values=values)[levels]
            for values in (metric, self.verdicts(metric).beats_mean)
        )
        table["noisy"] = table[levels[1:] or levels].mean(axis=1)
        table["down_to"] = [_last_of_unbroken_run(row) for _, row in beats.eq(True).iterrows()]
        return table.sort_values("noisy", ascending=metric in LOWER_IS_BETTER, kind="stable")

    def most_robust(self, view: Scenario) -> str:
        real = set(contenders(self.scores)["key"])
        return str(next(key for key in self.ranking(view, self.main_metric).index if key in real))

    def rows(self) -> pd.DataFrame:
        """The file for scripts."""
        if self.held_out.empty:
            raise InputError("This noise study kept no estimates. Run it again to get them.")
        return self.held_out.copy()

    def paper_tables(self) -> dict[str, pd.DataFrame]:
        """With the Vargas preset, the scores laid out as the paper's tables, by title."""
        if not self.paper_source:
            return {}
        scores, of_pwv = contenders(self.scores), self.target.role == "pwv"
        clean = scores[scores["snr"].isna()]
        tables = {
            "Table 3: without noise": vargas.paper_table(
                clean, self.paper_source, comparable=of_pwv
            )
        }
        noisy = scores[(scores["noise"] == "white") & (scores["regime"] == RETRAINED)]
        if len(noisy):
            tables[f"Table 4: with white noise ({self.snr_label})"] = vargas.paper_table(
                noisy, self.paper_source, comparable=of_pwv and self.reference == "unit"
            )
        return tables

    def summary(self) -> dict[str, Any]:
        """``scores`` has the first regime that was run, and ``scores_trained_clean`` any second."""
        first = self.scenarios[0][2]
        second = ~self.scores["regime"].isin(["", first])
        scores = self.scores.drop(columns="key")
        record = {
            "target": self.target.name,
            "unit": self.target.unit,
            "reference": self.reference,
            "scores": scores[~second].to_dict("records"),
            "levels": self.levels.to_dict("records"),
            "quality": [asdict(quality) for quality in self.qualities],
        }
        if self.detection:
            record |= {"positive": self.aim.positive, "threshold": self.aim.threshold}
        if second.any():
            record["scores_trained_clean"] = scores[second].to_dict("records")
        if tables := self.paper_tables():
            record["paper_tables"] = {name: t.to_dict("records") for name, t in tables.items()}
        return record

    def table(self) -> pd.DataFrame:
        """The RMSE or AUC of every entry at every level, the most robust first."""
        parts, name = [], self.metrics[self.main_metric]
        for view in self.views():
            ranking = self.ranking(view, self.main_metric).drop(columns=["noisy", "down_to"])
            words = pd.DataFrame(
                [(*_in_words(view), *self.labels[key]) for key in ranking.index],
                columns=["Channel", "Noise", "Training", "Features", "Model"],
            )
            ranking = ranking.rename(
                columns=lambda level: f"{name}, {level.replace(CLEAN, 'clean')}"
            )
            parts.append(pd.concat([words, ranking.reset_index(drop=True)], axis=1))
        table = pd.concat(parts, ignore_index=True)
        return table.drop(columns=[c for c in table.columns[:3] if table[c].nunique() == 1])

    def full_table(self) -> pd.DataFrame:
        """Every score with its interval."""
        scores = self.scores
        table = pd.DataFrame(
            {
                "Channel": scores["channel"].map(channel_label),
                "Noise": scores["noise"].map({**KINDS, "": "None"}),
                f"{self.snr_label} (dB)": scores["snr"],
                "Training": scores["regime"].map({**REGIMES, "": CLEAN}),
                "Features": [self.labels[key][0] for key in scores["key"]],
                "Model": [self.labels[key][1] for key in scores["key"]],
                "Subjects tested": scores["subjects"],
            }
        )
        for metric, name in self.metrics.items():
            table[self.metric_label(metric)] = scores[metric]
            for end in ("low", "high"):
                table[f"{name} 95% {end}"] = scores[f"{metric}_{end}"]
        return table


def _last_of_unbroken_run(passed: pd.Series) -> str:
    """The last level before the first that fails; "" if the first does."""
    levels = list(takewhile(passed.get, passed.index))
    return str(levels[-1]) if levels else ""


def _in_words(view: Scenario) -> tuple[str, str, str]:
    return channel_label(view.channel), KINDS[view.noise], REGIMES[view.regime]
