"""Each model's estimator and search space. Inputs and target arrive standardised.

Every space and iteration limit is chosen so that no candidate can run for long.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np
from sklearn.linear_model import Lasso, LogisticRegression
from sklearn.neural_network import MLPClassifier, MLPRegressor
from sklearn.svm import SVC, SVR

from pwvcore.cohort import Floats
from pwvcore.modelling.estimators.kernel_ridge import EXACT_ROWS, LANDMARKS, KernelRidge
from pwvcore.modelling.estimators.least_squares import LeastSquares, UncheckedLasso
from pwvcore.modelling.estimators.network import Network
from pwvcore.modelling.estimators.trees import (
    GradientBoosting,
    MiddleOfTrees,
    RandomForest,
)
from pwvcore.modelling.protocol import EXTRA_TREES

_MLP_ROWS = 10_000


class Range(NamedTuple):
    """A hyperparameter, searched evenly in its logarithm unless it starts at 0."""

    low: float
    default: float
    high: float

    def position(self) -> float:
        """Where the default lies, from 0 to 1."""
        if self.low == 0:
            return self.default / self.high
        return float(np.log(self.default / self.low) / np.log(self.high / self.low))

    def at(self, position: float) -> float:
        """The value at a position from 0 to 1."""
        if self.low == 0:
            return float(self.high * position)
        return float(self.low * (self.high / self.low) ** position)


class Fit(NamedTuple):
    """What an estimator is about to be fitted to."""

    rows: int
    columns: int
    seed: int
    trial: bool  #: one of a search's many fits, which may be a little rougher
    own_network: bool = True  #: see ``Recipe``
    shared: dict[str, Any] | None = None  #: what fits to the very same inputs keep for each other


@dataclass(frozen=True, kw_only=True)
class Estimator:
    """How to make one kind of model, what to search over, and how to prepare its inputs."""

    build: Callable[[Mapping[str, float], Fit], Any]  #: an object with ``fit`` and ``predict``
    space: Mapping[str, Range] = field(default_factory=dict)
    candidates: int = 1  #: how many points of the space a search tries, the default included
    #: Parameters beyond the space, for a target with little noise. They are slow, and overfit any
    #: other, so a search tries them only once it explains most of the variance.
    bolder: tuple[Mapping[str, float], ...] = ()
    #: "slopes" adds a curve's derivatives, and "outline" does so on the curve scaled from 0 to 1.
    #: "compact" turns a table with a curve into principal components, and "components" any table.
    inputs: Literal["plain", "slopes", "outline", "compact", "components"] = "plain"
    most_rows: int | None = None  #: beyond this it is fitted to a random sample of the rows
    classifies: bool = False  #: it takes the labels 0 and 1, not a standardised target

    @property
    def defaults(self) -> dict[str, float]:
        return {name: span.default for name, span in self.space.items()}

    def default_point(self) -> Floats:
        """The defaults, as positions from 0 to 1 of shape (hyperparameters,)."""
        return np.array([span.position() for span in self.space.values()])

    def parameters(self, point: Floats) -> dict[str, float]:
        """The hyperparameters at some positions."""
        spans = zip(self.space.items(), point, strict=True)
        return {name: span.at(position) for (name, span), position in spans}


def _lasso(p: Mapping[str, float], fit: Fit) -> Lasso:
    kind = UncheckedLasso if fit.trial else Lasso
    return kind(alpha=p["alpha"], precompute=fit.rows > fit.columns, max_iter=500, tol=1e-3)


def _svr(p: Mapping[str, float], fit: Fit) -> SVR:
    # Never a linear kernel: with a large C it can take hours.
    return SVR(C=p["C"], gamma=p["gamma"], epsilon=p["epsilon"], tol=1e-2, max_iter=20 * fit.rows)


def _forest(p: Mapping[str, float], fit: Fit) -> RandomForest:
    return RandomForest(
        trees=40 if fit.trial else 200,
        feature_share=p["feature_share"],
        min_leaf=round(p["min_leaf"]),
        seed=fit.seed,
        shared=fit.shared,
    )


def _extra_trees(p: Mapping[str, float], fit: Fit) -> MiddleOfTrees:
    trees = 50 if fit.trial else 150
    return MiddleOfTrees(trees=trees, feature_share=0.25, min_leaf=3, seed=fit.seed)


def _boosting(p: Mapping[str, float], fit: Fit) -> GradientBoosting:
    # More trees at a lower rate cover the same ground more smoothly.
    trees = 80 if fit.trial else 320
    return GradientBoosting(
        trees=trees,
        rate=p["total_rate"] / trees,
        depth=round(p["depth"]),
        feature_share=0.15,
        min_leaf=min(5, 1 + fit.rows // 20),
        seed=fit.seed,
        shared=fit.shared,
    )


def _network(p: Mapping[str, float], fit: Fit, *, classifies: bool = False) -> Any:
    units, alpha = round(p["units"]), p["alpha"]
    steps = 50 if fit.trial else 300
    if fit.own_network:
        return Network(
            units=units,
            alpha=alpha,
            steps=steps,
            tolerance=1e-6,
            classifies=classifies,
            seed=fit.seed,
        )
    return (MLPClassifier if classifies else MLPRegressor)(
        hidden_layer_sizes=(units,),
        activation="tanh",
        solver="lbfgs",
        alpha=alpha,
        max_iter=steps,
        tol=1e-6,
        random_state=fit.seed,
    )


def _logistic(p: Mapping[str, float], fit: Fit) -> LogisticRegression:
    # Unpenalised, it has no solution where a feature separates the classes.
    return LogisticRegression(C=p["C"], max_iter=50 if fit.trial else 300, tol=1e-3)


def _sparse_logistic(p: Mapping[str, float], fit: Fit) -> LogisticRegression:
    # Balanced classes make the penalty at which the first feature enters alike for any prevalence.
    return LogisticRegression(
        C=1 / (p["alpha"] * fit.rows),
        l1_ratio=1,
        solver="liblinear",
        class_weight="balanced",
        tol=1e-2,
        random_state=fit.seed,
    )


def _svc(p: Mapping[str, float], fit: Fit) -> SVC:
    # Unless the classes are balanced, the best margin for a rare one is to ignore it.
    return SVC(
        C=p["C"], gamma=p["gamma"], class_weight="balanced", tol=1e-2, max_iter=20 * fit.rows
    )


ESTIMATORS: Mapping[str, Estimator] = {
    "mlr": Estimator(build=lambda p, fit: LeastSquares()),
    "lasso": Estimator(
        build=_lasso,
        space={"alpha": Range(1e-4, 0.03, 0.5)},
        candidates=8,
    ),
    "krr": Estimator(
        build=lambda p, fit: KernelRidge(
            alpha=p["alpha"],
            gamma=p["gamma"],
            whitening=p["whitening"],
            seed=fit.seed,
            rough=fit.trial,
        ),
        space={
            "alpha": Range(1e-6, 0.3, 10),
            "gamma": Range(0.01, 0.2, 1),
            "whitening": Range(0, 0.5, 0.8),
        },
        candidates=16,
        inputs="components",
    ),
    "svr": Estimator(
        build=_svr,
        space={
            "C": Range(0.2, 1, 100),
            "gamma": Range(0.03, 0.3, 2),
            "epsilon": Range(0.03, 0.1, 0.4),
        },
        candidates=6,
        bolder=({"C": 100, "gamma": 1.5, "epsilon": 0.1}, {"C": 400, "gamma": 1, "epsilon": 0.1}),
        inputs="compact",
        most_rows=EXACT_ROWS,
    ),
    "rf": Estimator(
        build=_forest,
        space={"feature_share": Range(0.08, 0.2, 0.4), "min_leaf": Range(1, 4, 12)},
        candidates=4,
        bolder=({"feature_share": 1, "min_leaf": 1},),  # scikit-learn's defaults
        inputs="slopes",
    ),
    "gbr": Estimator(
        build=_boosting,
        space={"total_rate": Range(1.5, 4, 16), "depth": Range(2, 3, 5)},
        candidates=5,
        inputs="slopes",
    ),
    "mlp": Estimator(
        build=_network,
        space={"alpha": Range(0.003, 1, 10), "units": Range(8, 16, 32)},
        candidates=4,
        inputs="compact",
        most_rows=_MLP_ROWS,
    ),
    EXTRA_TREES: Estimator(build=_extra_trees, inputs="outline"),
}

#: The classifiers that stand in for some of ESTIMATORS. The others regress on the labels 0 and 1,
#: which for trees is the usual Gini split.
_CLASSIFIERS: Mapping[str, Estimator] = {
    "mlr": Estimator(
        build=_logistic, space={"C": Range(0.003, 0.1, 30)}, candidates=4, classifies=True
    ),
    "lasso": Estimator(
        build=_sparse_logistic,
        space={"alpha": Range(0.003, 0.03, 0.15)},
        candidates=5,
        classifies=True,
    ),
    "svr": replace(
        ESTIMATORS["svr"],
        build=_svc,
        classifies=True,
        space={"C": Range(0.2, 1, 100), "gamma": Range(0.03, 0.3, 2)},
        bolder=(),
    ),
    "mlp": replace(ESTIMATORS["mlp"], build=partial(_network, classifies=True), classifies=True),
}


def estimator_of(model: str, *, detects: bool) -> Estimator:
    """A model's estimator.

    Parameters
    ----------
    model : str
        A key of ESTIMATORS.
    detects : bool
        Whether the target is 0 or 1.

    Returns
    -------
    Estimator
    """
    return _CLASSIFIERS[model] if detects and model in _CLASSIFIERS else ESTIMATORS[model]


def approximation(model: str, rows: int) -> str:
    """How a model departs from its exact form.

    Parameters
    ----------
    model : str
        A key of ESTIMATORS.
    rows : int
        How many rows it is trained on.

    Returns
    -------
    str
        The rest of a sentence that starts with the model's name; "" if it is exact.
    """
    if model == "krr" and rows > EXACT_ROWS:
        return f"uses the Nyström approximation with {LANDMARKS:,} landmarks"
    limit = ESTIMATORS[model].most_rows
    if limit and rows > limit:
        return f"is an approximation, fitted to a random {limit:,} rows"
    return ""
