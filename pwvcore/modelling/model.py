"""Fitting one model: imputing, scaling and reshaping its inputs, all learned from training rows."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache

import numpy as np
from scipy.ndimage import gaussian_filter1d
from sklearn import config_context
from sklearn.exceptions import ConvergenceWarning
from threadpoolctl import ThreadpoolController

from pwvcore.cohort import Floats
from pwvcore.modelling.columns import fill_gaps, medians, varying
from pwvcore.modelling.dataset import Table
from pwvcore.modelling.estimators import ESTIMATORS, Fit
from pwvcore.modelling.protocol import Recipe

_COMPONENTS = 30
# A curve's many points weigh as much as this many separate features.
_CURVE_WEIGHT = 8
_SMOOTHING = 1.5  # points


class Inputs:
    """Learns from raw training values (rows, columns) how to prepare them for an estimator."""

    def __init__(self, values: Floats, curve: Sequence[int], kind: str) -> None:
        self._fill = medians(values)
        values = fill_gaps(values, self._fill)
        low, high = values.min(axis=0), values.max(axis=0)
        # One wild ratio in a new pulse must not throw its estimate off the scale.
        self._bounds = low - (high - low) / 2, high + (high - low) / 2
        self.centre = values.mean(axis=0)
        self.scale = np.where(varying(values), values.std(axis=0), np.inf)
        self._curve = list(curve) if kind == "slopes" else []
        self._projection: Floats | None = None
        if kind not in ("compact", "components"):
            return
        if curve:
            # One scale for the whole curve keeps its shape, and the noise of its quiet parts small.
            spread = np.sqrt(values[:, curve].var(axis=0).sum() / _CURVE_WEIGHT)
            self.scale[curve] = spread or np.inf
        scaled = (values - self.centre) / self.scale
        if curve or kind == "components":
            variances, vectors = np.linalg.eigh(scaled.T @ scaled)
            real = max(1, np.count_nonzero(variances > 1e-10 * variances[-1]))
            self._projection = vectors[:, ::-1][:, : min(real, _COMPONENTS)]
        # A total variance of 1 lets one search space serve tables of any width.
        self.scale *= np.sqrt(scaled.var(axis=0).sum()) or 1.0

    def __call__(self, values: Floats) -> Floats:
        values = np.clip(fill_gaps(values, self._fill), *self._bounds)
        scaled = (values - self.centre) / self.scale
        if self._projection is not None:
            return scaled @ self._projection
        if not self._curve:
            return scaled
        points = values[:, self._curve]
        slopes = [
            gaussian_filter1d(points, _SMOOTHING, order=order, mode="wrap")[:, ::2]
            for order in (1, 2)
        ]
        return np.hstack([scaled, *slopes])


class Regression:
    """An estimator fitted to prepared inputs, with the target standardised."""

    def __init__(
        self, model: str, parameters: Mapping[str, float], X: Floats, y: Floats, fit: Fit
    ) -> None:
        self.offset, self.spread = float(y.mean()), float(y.std()) or 1.0
        self.estimator = ESTIMATORS[model].build(parameters, fit)
        with warnings.catch_warnings():
            # The iteration limits are deliberate: they bound the time.
            warnings.simplefilter("ignore", ConvergenceWarning)
            self.estimator.fit(X, (y - self.offset) / self.spread)

    def predict(self, X: Floats) -> Floats:
        return np.asarray(self.estimator.predict(X) * self.spread + self.offset)


class Model:
    """A recipe fitted to a training table."""

    def __init__(self, recipe: Recipe, table: Table) -> None:
        spec = ESTIMATORS[recipe.model]
        if spec.most_rows and len(table) > spec.most_rows:
            random = np.random.default_rng(recipe.seed)
            table = table.take(random.choice(len(table), spec.most_rows, replace=False))
        values = table.inputs(recipe.features)
        self.recipe = recipe
        self._inputs = Inputs(values, table.curve_in(recipe.features), spec.inputs)
        X = self._inputs(values)
        fit = Fit(len(X), X.shape[1], recipe.seed, trial=False)
        self._regression = Regression(recipe.model, recipe.parameters, X, table.target, fit)

    def predict(self, table: Table) -> Floats:
        return self.predict_inputs(table.inputs(self.recipe.features))

    def predict_inputs(self, values: Floats) -> Floats:
        """Estimates from the raw columns of the recipe's features, then the covariates."""
        return self._regression.predict(self._inputs(values)) if len(values) else np.empty(0)

    def formula(self) -> tuple[float, Floats, Floats]:
        """A linear model's intercept, its coefficients in the inputs' units, and those per SD."""
        regression, inputs = self._regression, self._inputs
        per_sd = regression.estimator.coef_ * regression.spread
        coefficients = per_sd / inputs.scale
        at_centre = regression.offset + regression.estimator.intercept_ * regression.spread
        return float(at_centre - coefficients @ inputs.centre), coefficients, per_sd


@contextmanager
def lean_fitting() -> Iterator[None]:
    """One BLAS thread, so that numbers do not depend on the core count, and no repeated checks."""
    with (
        _thread_pools().limit(limits=1),
        config_context(assume_finite=True, skip_parameter_validation=True),
    ):
        yield


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
