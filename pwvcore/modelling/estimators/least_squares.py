"""Linear models as scikit-learn solves them, without the checks that take most of a small fit."""

from __future__ import annotations

from typing import Self

import numpy as np
from scipy.linalg import lstsq
from sklearn.linear_model import Lasso

from pwvcore.cohort import Floats

_LEAST_SINGULAR_VALUE = 1e-6  # as a share of the largest


class LeastSquares:
    """X is (rows, features), finite. Of equally good solutions it takes the smallest."""

    def fit(self, X: Floats, y: Floats, sample_weight: Floats | None = None) -> Self:
        centre, mean = (np.average(values, axis=0, weights=sample_weight) for values in (X, y))
        X, y = X - centre, y - mean
        if sample_weight is not None:
            root = np.sqrt(sample_weight)
            X, y = X * root[:, None], y * root
        self.coef_ = lstsq(X, y, cond=_LEAST_SINGULAR_VALUE, check_finite=False)[0]
        self.intercept_ = mean - centre @ self.coef_
        return self

    def predict(self, X: Floats) -> Floats:
        return np.asarray(X @ self.coef_ + self.intercept_)


class UncheckedLasso(Lasso):
    """For X (rows, features) and y that are known to be finite floats."""

    def fit(self, X: Floats, y: Floats, sample_weight: Floats | None = None) -> Self:
        super().fit(np.asfortranarray(X), np.array(y), sample_weight, check_input=False)
        return self

    def predict(self, X: Floats) -> Floats:
        return np.asarray(X @ self.coef_ + self.intercept_)
