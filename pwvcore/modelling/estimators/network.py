"""A network with one hidden layer.

It starts from the weights that scikit-learn's ``MLPRegressor`` and ``MLPClassifier`` start from,
and takes their steps of L-BFGS, but without the Python between the steps, which is most of their
time. Stored models are refitted by this code, so its arithmetic must stay.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
from scipy.special import expit

from pwvcore.cohort import Floats
from pwvcore.modelling.estimators.network_kernel import minimise


@dataclass(kw_only=True)
class Network:
    """Tanh units and a ridge penalty. X is (rows, features). A classifier gives probabilities."""

    units: int
    alpha: float
    steps: int
    tolerance: float  #: it stops once no slope of the loss is steeper
    classifies: bool = False  #: y is 0 or 1
    seed: int = 0

    def fit(self, X: Floats, y: Floats, sample_weight: Floats | None = None) -> Self:
        weights = np.ones(len(y)) if sample_weight is None else sample_weight
        X, y, weights = (np.array(values, dtype=float, order="C") for values in (X, y, weights))
        problem = X, y, weights, float(self.alpha), self.classifies
        self._parameters = _start(X.shape[1], self.units, self.seed).copy()
        minimise(problem, self._parameters, self.steps, self.tolerance)
        return self

    def predict(self, X: Floats) -> Floats:
        rows, constant = self._parameters[:-1].reshape(-1, self.units), self._parameters[-1]
        output = np.tanh(X @ rows[:-2] + rows[-1]) @ rows[-2] + constant
        return np.asarray(expit(output) if self.classifies else output)


@lru_cache(maxsize=64)
def _start(features: int, units: int, seed: int) -> Floats:
    """Glorot's random weights, in the order that the kernel keeps them."""
    random = np.random.RandomState(seed)
    inner = random.uniform(-1, 1, (features + 1, units)) * np.sqrt(6 / (features + units))
    outer = random.uniform(-1, 1, units + 1) * np.sqrt(6 / (units + 1))
    return np.concatenate([inner[:-1].ravel(), outer[:-1], inner[-1], outer[-1:]])
