"""Cross-validating one set of hyperparameters inside a training set."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from pwvcore.cohort import Floats
from pwvcore.modelling.columns import mean_and_sd
from pwvcore.modelling.dataset import Table
from pwvcore.modelling.estimators import Estimator, Fit
from pwvcore.modelling.estimators.inputs import Columns, Inputs
from pwvcore.modelling.estimators.probabilities import fit_link
from pwvcore.modelling.model import Examples, Fitted
from pwvcore.modelling.selection.ranking import leading_features
from pwvcore.modelling.subjects import subject_weights


@dataclass(frozen=True, eq=False)
class InnerFold:
    """The rows that one inner fold holds out, and what the others show."""

    held_out: NDArray[np.bool_]
    ranking: tuple[str, ...]  #: made without the held-out rows, so that inner scores are fair
    weights: Floats | None  #: of the other rows, for a fit
    columns: Columns  #: of the other rows too


class Outcome(NamedTuple):
    """How some parameters did in the inner folds."""

    error: float  #: the mean squared error, which for probabilities is the Brier score
    predicted: Floats
    scores: Floats  #: what the estimator gave, before a classifier's link
    link: tuple[float, float] = (1.0, 0.0)


class Trial:
    """Cross-validates models on so many features, whose inputs are prepared only once."""

    def __init__(
        self,
        sample: Table,
        folds: Sequence[InnerFold],
        eligible: tuple[str, ...],
        count: int,
        kind: str,
        seed: int,
    ) -> None:
        self._detects = sample.detects
        self._parts = []
        for fold in folds:
            features = leading_features(fold.ranking, eligible, count)
            positions, train = sample.input_columns(features), ~fold.held_out
            values, curve = sample.values[:, positions], sample.curve_in(features)
            columns = fold.columns.take(positions)
            X = Inputs(values[train], curve, kind, fold.weights, columns)(values)
            examples = Examples(X[train], sample.target[train], fold.weights)
            fit = Fit(len(examples.X), X.shape[1], seed, trial=True, shared={})
            self._parts.append((examples, fit, X[~train]))
        #: The sample's rows in the order of their predictions. Repeated folds repeat them.
        self.rows = np.concatenate([np.flatnonzero(fold.held_out) for fold in folds])
        self._target = sample.target[self.rows]
        self._weights = subject_weights(sample.subjects[self.rows])

    def __len__(self) -> int:
        """The number of folds."""
        return len(self._parts)

    def run(
        self,
        spec: Estimator,
        parameters: Mapping[str, float],
        *,
        give_up_at: float = np.inf,
        known: Floats | None = None,
    ) -> Outcome:
        """Try some parameters. A regression stops once its error is sure to pass ``give_up_at``.

        ``known`` are their scores in the first few folds, which are not fitted again.
        """
        scores, end = np.empty(0) if known is None else known, 0
        for examples, fit, X_test in self._parts:
            end += len(X_test)
            if end <= len(scores):
                continue
            scores = np.append(scores, Fitted(spec, parameters, examples, fit).predict(X_test))
            if not self._detects and self._error(scores) > give_up_at:
                return Outcome(np.inf, scores, scores)
        if not self._detects:
            return Outcome(self._error(scores), scores, scores)
        slope, intercept = fit_link(scores, self._target, self._weights)
        probabilities = expit(slope * scores + intercept)
        return Outcome(self._error(probabilities), probabilities, scores, (slope, intercept))

    def explained(self, outcome: Outcome) -> float:
        """An outcome's R²."""
        variance = float(mean_and_sd(self._target, self._weights)[1]) ** 2
        return 1 - outcome.error / (variance or 1.0)

    def _error(self, predicted: Floats) -> float:
        """What the first so many predictions add to the mean squared error of all."""
        done = slice(len(predicted))
        squares = (predicted - self._target[done]) ** 2
        return float(self._weights[done] @ squares / self._weights.sum())
