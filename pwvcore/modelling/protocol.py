"""The names of the models, how a run chooses among them, and what it keeps. Light to import."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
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
#: A model without tuning that joins AUTO's blend where all of MODELS are tried. It has no line of
#: its own on the leaderboard.
EXTRA_TREES = "extra_trees"
#: What each of MODELS is called where it detects, if that is another name.
CLASSIFIERS: Mapping[str, str] = {
    "mlr": "Logistic regression",
    "lasso": "LASSO logistic regression",
    "svr": "Support vector classifier",
}
BASELINES: Mapping[str, str] = {
    "mean": "Predicting the mean",
    "age_sex": "Age and sex alone",
    "epwv": "ePWV formula",
    "epwv_fit": "ePWV formula, recalibrated",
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


#: Blends the other entries, with weights that are chosen inside each training fold.
AUTO = Entry("auto", "auto")
MEAN = Entry(BASELINE, "mean")
AGE_SEX = Entry(BASELINE, "age_sex")


def model_name(model: str, *, detects: bool = False) -> str:
    """A model or a baseline in words.

    Parameters
    ----------
    model : str
        The ``model`` of an entry or a recipe.
    detects : bool
        Whether the target is yes or no.

    Returns
    -------
    str
    """
    names = {**MODELS, **BASELINES, EXTRA_TREES: "Extra trees", AUTO.model: "Automatic choice"}
    if detects:
        names |= {**CLASSIFIERS, MEAN.model: "Chance"}
    return names[model]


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
    """With its training table, all that is needed to fit one model, or a blend of them, again."""

    family: str  #: for a blend, its members' families joined by "+"
    model: str
    features: tuple[str, ...]  #: without the covariates, which every model is given
    parameters: dict[str, float]
    inner_rmse: float  #: from the cross-validation inside the training set
    seed: int
    selector: str = ""  #: as in its entry
    #: Whether each subject weighs the same in the fit, however many rows they have.
    counts_subjects_once: bool = field(default=True, metadata={"if_absent": False})
    #: Whether a neural network is fitted by our own code. Earlier ones stay with scikit-learn's,
    #: whose rounding leads to slightly different weights.
    own_network: bool = field(default=True, metadata={"if_absent": False})
    members: tuple[Recipe, ...] = ()  #: the models that a blend averages, the heaviest first
    weight: float = 1.0  #: as a member of a blend
    #: A classifier's cut-off: a probability from this up is called positive. None for a number.
    cutoff: float | None = None
    #: The slope and intercept that turn a single classifier's scores into log-odds.
    link: tuple[float, float] = (1.0, 0.0)

    @property
    def detects(self) -> bool:
        return self.cutoff is not None

    @property
    def entry(self) -> Entry:
        return AUTO if self.members else Entry(self.family, self.model, self.selector)

    @property
    def parts(self) -> tuple[Recipe, ...]:
        """The single models that it is made of: its members, or else itself."""
        return self.members or (self,)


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
    recipes: tuple[Recipe, ...]  #: one per entry
    auto: Recipe | None = None  #: AUTO's recipe; without one, AUTO takes the leader

    @property
    def leader(self) -> Recipe:
        """The single model with the least inner error."""
        return min(self.recipes, key=lambda recipe: recipe.inner_rmse)

    def recipe(self, entry: Entry) -> Recipe:
        """An entry's recipe. That of AUTO may be a blend."""
        if entry == AUTO:
            return self.auto or self.leader
        return next(recipe for recipe in self.recipes if recipe.entry == entry)

    def selection(self, entry: Entry) -> Selection:
        """The ranking from which an entry took its features; for AUTO, the leader's."""
        recipe = self.leader if entry == AUTO else entry
        source = recipe.family, recipe.selector
        return next(s for s in self.selections if (s.family, s.selector) == source)
