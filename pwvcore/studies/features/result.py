"""The result of a feature study."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from pwvcore.clinical import Variable
from pwvcore.modelling.selection import SELECTORS
from pwvcore.studies.engine.adjusting import Adjustment
from pwvcore.studies.engine.study import Result
from pwvcore.studies.features.relating import coded_label

TOP = 20
MOST_MISSING = 50  #: percent of subjects; a rarer feature is listed last, and never selected
FALSE_DISCOVERY_RATE = 0.05
_NEARLY_ALL = 0.9  # the share of the subjects who have a feature that counts as common
DESCRIPTIVE = (
    "This describes the cohort, and nobody was held out. The Models page tests how well features "
    "predict in new people."
)

#: The columns of ``FeatureResult.features``, with their readable headers. An effect is in the
#: target's unit per standard deviation of the feature.
HEADERS: Mapping[str, str] = {
    "name": "Feature",
    "adjusted_effect": "Adjusted effect",
    "adjusted_q": "Adjusted p",
    "n": "Subjects",
    "effect": "Crude effect",
    "q": "Crude p",
    "r": "Pearson r",
    "adjusted_low": "Adjusted effect, 95% from",
    "adjusted_high": "Adjusted effect, 95% to",
    "r_given_age": "r given age",
    "rho": "Spearman ρ",
    "p": "Uncorrected crude p",
    "low": "r, 95% from",
    "high": "r, 95% to",
    "adjusted_n": "Subjects, adjusted",
    "cv": "CV (%)",
    "wscv": "WSCV (%)",
    "icc": "ICC",
    "icc_low": "ICC, 95% from",
    "icc_high": "ICC, 95% to",
    "sdc": "Smallest detectable change",
    "mean": "Mean",
    "sd": "SD",
    "unit": "Unit",
    "missing": "Missing (%)",
    "family": "Family",
    "type": "Type",
    "phase": "Phase",
    "definition": "Definition",
    "source": "Source",
}
_CRUDE = ["n", "r", "effect", "p", "q"]
_ADJUSTED = [f"adjusted_{key}" for key in ("n", "effect", "low", "high", "p", "q")]


@dataclass(frozen=True, kw_only=True, eq=False)
class FeatureResult(Result):
    """What a feature study found."""

    target: Variable | None
    subjects: int
    rows: int  #: the pulses that the selectors saw, at the run's level
    #: One row per feature, by key, closest to the target after adjustment first.
    #: Those of HEADERS that apply.
    features: pd.DataFrame
    #: Each feature's r with each clinical variable, which is named by its label.
    correlations: pd.DataFrame
    #: ``selector``, ``feature`` and ``score``, each selector's best first.
    rankings: pd.DataFrame
    #: The features of at most a few thousand subjects or visits, to plot, and their targets.
    values: pd.DataFrame
    targets: pd.DataFrame
    repeats: str = ""  #: "visits" or "recordings", where repeatability was measured
    repeated_subjects: int = 0
    repeats_note: str = ""  #: how a real change between visits was kept out of it
    adjustment: Adjustment = field(default_factory=Adjustment)
    categories: tuple[str, ...] = ()  #: the values of a text target that count as 0 and 1

    @property
    def target_label(self) -> str:
        return coded_label(self.target, self.categories) if self.target else ""

    @property
    def is_common(self) -> pd.Series:
        """For each feature, whether nearly all of the compared subjects have it."""
        subjects = self.features["adjusted_n"]
        return subjects >= _NEARLY_ALL * subjects.max()

    @property
    def leading(self) -> str:
        """The key of the feature to show first: the closest common one that beats chance."""
        features = self.features
        if "adjusted_q" in features:
            is_related = features["adjusted_q"] < FALSE_DISCOVERY_RATE
            for wanted in (is_related & self.is_common, is_related):
                if wanted.any():
                    return str(wanted.idxmax())
        return str(features.index[0])

    def label(self, key: str) -> str:
        name, unit = self.features.loc[key, ["name", "unit"]]
        return f"{name} ({unit})" if unit else str(name)

    def chosen(self) -> dict[str, list[str]]:
        """Each selector's features, best first, under its readable name."""
        by_selector = self.rankings.groupby("selector", sort=False)["feature"]
        return {SELECTORS.get(str(key), str(key)): list(keys) for key, keys in by_selector}

    def readable(self, *columns: str) -> pd.DataFrame:
        """These columns of ``features``, or all, where the run has them, under their headers."""
        present = [column for column in columns or HEADERS if column in self.features]
        headers = dict(HEADERS)
        if not self.adjustment:
            present = [column for column in present if not column.startswith("adjusted_")]
            headers |= {"effect": "Effect", "q": "Corrected p", "p": "p"}
        return self.features[present].rename(columns=headers)

    def associations(self) -> list[dict[str, Any]]:
        """Each feature against the target, for scripts. An old run's effects are missing."""
        if self.target is None:
            return []
        table = self.features.reindex(columns=[*_CRUDE, *_ADJUSTED])
        return list(table.rename_axis("feature").reset_index().to_dict("records"))

    def summary(self) -> dict[str, Any]:
        by_selector = self.rankings.groupby("selector", sort=False)["feature"]
        return {
            "rows": self.rows,
            "features": len(self.features),
            "subjects": self.subjects,
            "target": self.target.name if self.target else None,
            "positive": self.categories[1] if self.categories else None,
            "adjusted_for": [variable.name for variable in self.adjustment.variables],
            "associations": self.associations(),
            "selected": {key: list(keys) for key, keys in by_selector},
            "repeatability": self._repeatability(),
        }

    def _repeatability(self) -> list[dict[str, Any]]:
        if not self.repeats:
            return []
        table = self.features.filter(["wscv", "icc", "icc_low", "icc_high", "sdc"])
        table = table.assign(between=self.repeats, note=self.repeats_note)
        return table.rename_axis("feature").reset_index().to_dict("records")

    def table(self) -> pd.DataFrame:
        columns: tuple[str, ...] = ("mean", "sd", "unit")
        if self.adjustment:
            columns = ("r", "effect", "q", "adjusted_effect", "adjusted_q")
        elif self.target:
            columns = ("r", "rho", "q")
        return self.readable("name", *columns, "wscv", "icc").head(TOP).reset_index(drop=True)
