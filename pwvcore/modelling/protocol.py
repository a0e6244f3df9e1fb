"""The names of the models, how a run chooses among them, and what it keeps. Light to import."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

MODELS: Mapping[str, str] = {
    "mlr": "Linear regression",
    "lasso": "LASSO",
    "krr": "Kernel ridge",
    "svr": "Support vector regression",
    "rf": "Random forest",
    "gbr": "Gradient boosting",
    "mlp": "Neural network",
}
BASELINES: Mapping[str, str] = {
    "mean": "Predicting the mean",
    "age_sex": "Age and sex alone",
    "epwv": "ePWV formula",
}
#: The ``family`` of the entries in BASELINES.
BASELINE = "baseline"


class Entry(NamedTuple):
    """One line of a leaderboard."""

    family: str
    model: str
    selector: str = ""  #: named only where a run compares selectors; else the protocol's is used

    @property
    def key(self) -> str:
        """Its column in a table of predictions."""
        return "/".join(filter(None, self))

    @classmethod
    def from_key(cls, key: str) -> Entry:
        return cls(*key.split("/"))


#: Picks its family and model inside each training fold.
AUTO = Entry("auto", "auto")
MEAN = Entry(BASELINE, "mean")


@dataclass(frozen=True, kw_only=True)
class Protocol:
    """How features and hyperparameters are chosen inside a training set."""

    selector: str = "mrmr"  #: a key of SELECTORS, or "none"
    n_features: int | None = None  #: None chooses the count by cross-validation
    shared_count: bool = False  #: one count for all models, by their mean R² (Vargas 2023)
    wscv_limit: float | None = None  #: keep features whose WSCV is under this fraction
    inner_folds: int | None = None  #: None is 5, or 3 where there are plenty of subjects
    inner_repeats: int = 1  #: at most; many subjects need fewer
    seed: int = 0


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """With its training table, all that is needed to fit one model again."""

    family: str
    model: str
    features: tuple[str, ...]  #: without the covariates, which every model is given
    parameters: dict[str, float]
    inner_rmse: float  #: from the cross-validation inside the training set
    seed: int
    selector: str = ""  #: as in its entry

    @property
    def entry(self) -> Entry:
        return Entry(self.family, self.model, self.selector)


@dataclass(frozen=True, kw_only=True, eq=False)
class Selection:
    """One family's features as one training set ranked them."""

    family: str
    selector: str  #: as in its entries
    eligible: tuple[str, ...]  #: neither constant, mostly missing nor poorly repeatable
    ranking: tuple[str, ...]  #: best first; empty without a selector
    scores: tuple[float, ...]
    curve: pd.DataFrame  #: model, count, r2 (cross-validated), chosen; empty if the count is fixed


@dataclass(frozen=True, kw_only=True, eq=False)
class Choices:
    """Everything that was decided from one training set."""

    selections: tuple[Selection, ...]
    recipes: tuple[Recipe, ...]

    def recipe(self, entry: Entry) -> Recipe:
        """An entry's recipe. That of AUTO is the one with the least inner error."""
        if entry == AUTO:
            return min(self.recipes, key=lambda recipe: recipe.inner_rmse)
        return next(recipe for recipe in self.recipes if recipe.entry == entry)

    def selection(self, entry: Entry) -> Selection:
        """The ranking from which an entry's recipe took its features."""
        recipe = self.recipe(entry)
        source = recipe.family, recipe.selector
        return next(s for s in self.selections if (s.family, s.selector) == source)
