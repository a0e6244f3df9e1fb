"""Random forests, extra trees and gradient boosting, on features cut into 64 quantile bins.

A nested search fits thousands of small ensembles, and scikit-learn's spend most of that time on
setting up each tree. benchmarks/models.py compares the two.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from pwvcore.cohort import Floats
from pwvcore.modelling.estimators.trees_kernel import (
    BINS,
    Binned,
    Indices,
    add_trees,
    bin_values,
    grow_trees,
)

# Bounds the cost of one tree. The ensemble still sees every row.
_ROWS_PER_TREE = 8000
_TRIMMED_SHARE = 0.3  # at each end
_MOST_SHARED_DRAWS = 200_000  # rows, over all trees


@dataclass(kw_only=True)
class _Ensemble:
    trees: int
    feature_share: float  #: of the features, tried at each node
    min_leaf: int
    depth: int = 64
    seed: int = 0
    #: Ensembles that are given the same dict are fitted to the same X, and bin it only once.
    shared: dict[str, Any] | None = None
    _random_cuts: ClassVar[bool] = False
    _bootstraps: ClassVar[bool] = False

    def fit(self, X: Floats, y: Floats, sample_weight: Floats | None = None) -> Self:
        return self._grow(X, y, sample_weight, row_share=1.0, boosting_rate=0.0)

    def predict(self, X: Floats) -> Floats:
        total = np.full(len(X), self._offset)
        add_trees(self._bin(X), self._trees, self._nodes, self._means, self._weight, total)
        return total

    def _grow(
        self,
        X: Floats,
        y: Floats,
        weights: Floats | None,
        *,
        row_share: float,
        boosting_rate: float,
    ) -> Self:
        shared = {} if self.shared is None else self.shared
        if "bins" not in shared:
            ordered = np.sort(X[:: 1 + len(X) // _ROWS_PER_TREE], axis=0)
            below = np.arange(1, BINS) * (len(ordered) - 1) // BINS
            self._edges = np.ascontiguousarray((ordered[below] + ordered[below + 1]).T / 2)
            shared["bins"] = self._edges, self._bin(X)
        self._edges, binned = shared["bins"]
        self._offset = float(np.average(y, weights=weights))
        self._weight = boosting_rate or 1 / self.trees

        total = len(y) if weights is None else weights.sum()
        count = min(max(2, round(row_share * total)), _ROWS_PER_TREE)
        is_shared = weights is None and self.trees * count <= _MOST_SHARED_DRAWS
        draw: Any = _shared_draws if is_shared else _draws
        samples, states = draw(self.seed, self.trees, count, len(y), weights, self._bootstraps)

        most_nodes = self.trees * min(2 * count // self.min_leaf + 1, 2 ** (self.depth + 1))
        nodes, means = np.empty((most_nodes, 3), dtype=np.uint32), np.empty(most_nodes)
        self._trees = np.empty((self.trees, 2), dtype=np.uint32)
        # A few features at least, or trees on a short list would split almost at random.
        tried = min(X.shape[1], max(3, round(self.feature_share * X.shape[1])))
        used = grow_trees(
            binned,
            y - self._offset,
            samples,
            states,
            tried,
            self.depth,
            self.min_leaf,
            self._random_cuts,
            boosting_rate,
            self._trees,
            nodes,
            means,
        )
        self._nodes, self._means = nodes[:used].copy(), means[:used].copy()
        return self

    def _bin(self, X: Floats) -> Binned:
        binned = np.empty(X.shape[::-1], dtype=np.uint8)
        bin_values(np.ascontiguousarray(X, dtype=float), self._edges, binned)
        return binned


@dataclass(kw_only=True)
class RandomForest(_Ensemble):
    """The mean of deep trees, each grown on a bootstrap sample. X is (rows, features), finite."""

    _bootstraps: ClassVar[bool] = True


@dataclass(kw_only=True)
class ExtraTrees(_Ensemble):
    """The mean of deep trees that see every row, and try one random cut of each feature."""

    _random_cuts: ClassVar[bool] = True


@dataclass(kw_only=True)
class MiddleOfTrees(ExtraTrees):
    """Extra trees that give the mean of their middle 40%.

    Where the trees disagree, as between young and old, that sides with the majority. A plain mean
    would land between the two, where nobody is.
    """

    def predict(self, X: Floats) -> Floats:
        binned, by_tree = self._bin(X), np.zeros((self.trees, len(X)))
        for number, row in enumerate(by_tree):
            add_trees(binned, self._trees[number : number + 1], self._nodes, self._means, 1.0, row)
        trimmed = round(_TRIMMED_SHARE * self.trees)
        by_tree.sort(axis=0)
        return np.asarray(self._offset + by_tree[trimmed : self.trees - trimmed].mean(axis=0))


@dataclass(kw_only=True)
class GradientBoosting(_Ensemble):
    """Shallow trees, each fitted to the residuals of a random share of the rows."""

    rate: float
    row_share: float = 0.6

    def fit(self, X: Floats, y: Floats, sample_weight: Floats | None = None) -> Self:
        rate = float(self.rate)
        return self._grow(X, y, sample_weight, row_share=self.row_share, boosting_rate=rate)


def _draws(
    seed: int, trees: int, count: int, rows: int, weights: Floats | None, bootstraps: bool
) -> tuple[Indices, NDArray[np.uint64]]:
    """For each tree, its ``count`` rows and the seed of its own draws."""
    random, samples, states = np.random.default_rng(seed), [], []
    for _ in range(trees):
        if not bootstraps:
            sample = _subsample(random, count, rows, weights)
        elif weights is None:
            sample = random.integers(rows, size=count)
        else:
            sample = random.choice(rows, count, p=weights / weights.sum())
        samples.append(sample.astype(np.uint32))
        states.append(1 + int(random.random() * 2e9))
    return np.array(samples), np.array(states, dtype=np.uint64)


#: The fits of a search have the same seed and nearly the same size, and so the same draws.
_shared_draws = lru_cache(maxsize=32)(_draws)


def _subsample(
    random: np.random.Generator, count: int, rows: int, weights: Floats | None
) -> NDArray[np.int64]:
    """Random rows, each as often as its weight is due, and with no needless repeats."""
    order = random.permutation(rows)
    if weights is None:
        return order[:count]
    running = weights[order].cumsum()
    marks = (np.arange(count) + random.random()) * running[-1] / count
    return order[running[:-1].searchsorted(marks)]
