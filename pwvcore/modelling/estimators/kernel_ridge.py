"""Kernel ridge regression whose memory is bounded, however many rows there are."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.linalg.lapack import dposv

from pwvcore.cohort import Floats
from pwvcore.kernels import compiled
from pwvcore.modelling.columns import mean_and_sd

#: The most rows that are solved exactly: their kernel takes 290 MB.
EXACT_ROWS = 6000
LANDMARKS = 1500
_BLOCK = 2000


@dataclass(kw_only=True)
class KernelRidge:
    """Ridge regression with a Gaussian kernel. X is (rows, features) and y has mean 0.

    Columns are divided by their SD to the power ``whitening``, then scaled together to a total
    variance of 1, so that ``gamma`` means the same for any table. Beyond ``exact_rows`` the
    kernel is Nyström's approximation on random landmarks, which still learns from every row.
    """

    alpha: float
    gamma: float
    whitening: float = 0.0
    exact_rows: int = EXACT_ROWS
    seed: int = 0
    rough: bool = False  #: quicker, and different in the last few digits

    def fit(self, X: Floats, y: Floats, sample_weight: Floats | None = None) -> Self:
        weights = np.ones(len(y)) if sample_weight is None else sample_weight
        spread = np.maximum(mean_and_sd(X, sample_weight)[1], 1e-9)
        scale = spread**-self.whitening
        self._scale = scale * np.sqrt(self.gamma) / np.linalg.norm(spread * scale)
        if len(X) <= self.exact_rows:
            self._centres = X * self._scale
            self._weights = _solve(self._kernel(X), self.alpha / weights, y)
        else:
            self._fit_nystrom(X, y, np.sqrt(weights))
        return self

    def predict(self, X: Floats) -> Floats:
        blocks = range(0, len(X), _BLOCK)
        return np.concatenate([self._kernel(X[i : i + _BLOCK]) @ self._weights for i in blocks])

    def _fit_nystrom(self, X: Floats, y: Floats, root_weights: Floats) -> None:
        count = min(LANDMARKS, self.exact_rows)
        landmarks = X[np.random.default_rng(self.seed).choice(len(X), count, replace=False)]
        self._centres = landmarks * self._scale
        root = cholesky(self._kernel(landmarks) + 1e-9 * np.eye(count), lower=True)
        gram, moment = np.zeros((count, count)), np.zeros(count)
        for start in range(0, len(X), _BLOCK):
            block = slice(start, start + _BLOCK)
            kernel = self._kernel(X[block]) * root_weights[block, None]
            mapped = solve_triangular(root, kernel.T, lower=True, check_finite=False)
            gram += mapped @ mapped.T
            moment += mapped @ (y[block] * root_weights[block])
        self._weights = solve_triangular(root.T, _solve(gram, self.alpha, moment))

    def _kernel(self, X: Floats) -> Floats:
        points = X * self._scale
        kernel = (2 * points) @ self._centres.T
        if self.rough:
            _rough_gaussian(
                np.ascontiguousarray(points), np.ascontiguousarray(self._centres), kernel
            )
            return np.asarray(kernel)
        kernel -= (points**2).sum(axis=1)[:, None]
        kernel -= (self._centres**2).sum(axis=1)
        return np.exp(kernel, out=kernel)


@compiled(fastmath=True, error_model="numpy")
def _rough_gaussian(points: Floats, centres: Floats, products: Floats) -> None:
    """Turn the products of points and centres into their kernel, to 13 digits."""
    squares = np.zeros(len(centres))
    for centre in range(len(centres)):
        for column in range(centres.shape[1]):
            squares[centre] += centres[centre, column] ** 2
    for row in range(len(points)):
        square = 0.0
        for column in range(points.shape[1]):
            square += points[row, column] ** 2
        for centre in range(len(centres)):
            # The series of exp(x / 256), squared eight times. Unlike exp(x), it vectorises.
            x = max(products[row, centre] - square - squares[centre], -40.0) / 256
            value = 1.0
            for term in range(8):
                value = 1 + value * x * (1 / (8 - term))
            for _ in range(8):
                value *= value
            products[row, centre] = value


def _solve(symmetric: Floats, penalty: Floats | float, right: Floats) -> Floats:
    symmetric.flat[:: len(symmetric) + 1] += penalty
    # The transpose is in Fortran order, which LAPACK factorises without a copy.
    _, solution, failed = dposv(symmetric.T, right, lower=True, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError("The kernel is not positive definite.")
    return np.asarray(solution)
