"""Fitting a recipe to a training table: one regression, one classifier, or a blend of either."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import expit
from sklearn import config_context
from sklearn.base import BaseEstimator
from sklearn.dummy import DummyRegressor
from sklearn.exceptions import ConvergenceWarning
from threadpoolctl import ThreadpoolController

from pwvcore.cohort import Floats
from pwvcore.modelling.columns import mean_and_sd
from pwvcore.modelling.dataset import Table
from pwvcore.modelling.estimators import Estimator, Fit, estimator_of
from pwvcore.modelling.estimators.inputs import Inputs
from pwvcore.modelling.protocol import Recipe
from pwvcore.modelling.subjects import fitting_weights


class Examples(NamedTuple):
    """Prepared training rows."""

    X: Floats  #: (rows, columns)
    y: Floats
    weights: Floats | None


class Fitted:
    """An estimator fitted to prepared rows. A regression's target is standardised for it."""

    def __init__(
        self, spec: Estimator, parameters: Mapping[str, float], examples: Examples, fit: Fit
    ) -> None:
        X, y, weights = examples
        self.estimator = spec.build(parameters, fit)
        self.offset, self.spread = 0.0, 1.0
        if not spec.classifies:
            mean, sd = mean_and_sd(y, weights)
            self.offset, self.spread = float(mean), float(sd) or 1.0
        elif not np.ptp(y):
            self.estimator = DummyRegressor()  # a sample of many rows can miss a rare class
        y = (y - self.offset) / self.spread
        if not isinstance(self.estimator, BaseEstimator):
            self.estimator.fit(X, y, sample_weight=weights)
            return
        with warnings.catch_warnings():
            # The iteration limits are deliberate: they bound the time.
            warnings.simplefilter("ignore", ConvergenceWarning)
            self.estimator.fit(X, y, sample_weight=weights)

    def predict(self, X: Floats) -> Floats:
        """Estimates in the target's unit or, from a classifier, scores that rise with the odds."""
        if hasattr(self.estimator, "decision_function"):
            return np.asarray(self.estimator.decision_function(X))
        if hasattr(self.estimator, "predict_proba"):
            return np.asarray(self.estimator.predict_proba(X)[:, 1])
        return np.asarray(self.estimator.predict(X) * self.spread + self.offset)


class Member:
    """One single model of a recipe, fitted. ``columns`` are its own among the recipe's inputs."""

    def __init__(self, recipe: Recipe, table: Table) -> None:
        spec = estimator_of(recipe.model, detects=recipe.detects)
        if spec.most_rows and len(table) > spec.most_rows:
            random = np.random.default_rng(recipe.seed)
            table = table.take(random.choice(len(table), spec.most_rows, replace=False))
        weights = fitting_weights(table.subjects) if recipe.counts_subjects_once else None
        self.recipe, self.columns = recipe, table.input_columns(recipe.features)
        values = table.values[:, self.columns]
        self.inputs = Inputs(values, table.curve_in(recipe.features), spec.inputs, weights)
        X = self.inputs(values)
        fit = Fit(len(X), X.shape[1], recipe.seed, trial=False, own_network=recipe.own_network)
        self.fitted = Fitted(spec, recipe.parameters, Examples(X, table.target, weights), fit)

    def predict(self, values: Floats) -> Floats:
        """Its estimates or probabilities, from the whole recipe's inputs (rows, columns)."""
        scores = self.fitted.predict(self.inputs(values[:, self.columns]))
        slope, intercept = self.recipe.link
        return np.asarray(expit(slope * scores + intercept)) if self.recipe.detects else scores


class Model:
    """A recipe fitted to a training table.

    Parameters
    ----------
    recipe : Recipe
    table : Table
        It has at least the recipe's features.
    """

    def __init__(self, recipe: Recipe, table: Table) -> None:
        self.recipe = recipe
        own = table.with_features(recipe.features)
        self.members = [Member(part, own) for part in recipe.parts]
        self.weights = np.array([member.weight for member in recipe.members] or [1.0])

    def predict(self, table: Table) -> Floats:
        """As ``predict_inputs``, from any table that has the recipe's features."""
        return self.predict_inputs(table.inputs(self.recipe.features))

    def predict_inputs(self, values: Floats) -> Floats:
        """Estimate the target.

        Parameters
        ----------
        values : array, shape (rows, features + covariates)
            The raw columns of the recipe's features, then the covariates.

        Returns
        -------
        array, shape (rows,)
            In the target's unit or, from a classifier, probabilities.
        """
        if not len(values):
            return np.empty(0)
        return self.weights @ np.array([member.predict(values) for member in self.members])

    def formula(self) -> tuple[float, Floats, Floats]:
        """The terms of a single linear model. Those of a classifier add up to log-odds.

        Returns
        -------
        intercept : float
        coefficients : array, shape (features + covariates,)
            Per unit of each input.
        per_sd : array, shape (features + covariates,)
            The same, per standard deviation of each input.
        """
        (member,) = self.members
        fitted, inputs = member.fitted, member.inputs
        slope, intercept = self.recipe.link
        per_sd = slope * np.ravel(fitted.estimator.coef_) * fitted.spread
        coefficients = per_sd / inputs.scale
        at_centre = fitted.offset + np.ravel(fitted.estimator.intercept_)[0] * fitted.spread
        at_zero = slope * at_centre + intercept - coefficients @ inputs.centre
        return float(at_zero), coefficients, per_sd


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
