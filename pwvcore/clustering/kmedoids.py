"""``KMedoids``: scikit-learn-extra's interface on FasterPAM."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import (
    BaseEstimator,
    ClassNamePrefixFeaturesOutMixin,
    ClusterMixin,
    TransformerMixin,
)
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import pairwise_distances
from sklearn.utils import Tags, check_array, check_random_state
from sklearn.utils.validation import check_is_fitted, check_non_negative, validate_data

from pwvcore.clustering import pam
from pwvcore.clustering.shapes import Indices
from pwvcore.errors import InputError, check_choice

_METHODS = ("fasterpam", "pam", "alternate")
_STARTS = ("k-medoids++", "random", "heuristic", "build")
_FLOATS = [np.float64, np.float32]


class KMedoids(ClassNamePrefixFeaturesOutMixin, ClusterMixin, TransformerMixin, BaseEstimator):
    """Clusters around k of the samples themselves, with the least total distance to them.

    Parameters
    ----------
    n_clusters : int
    metric : str or callable
        Any metric of ``sklearn.metrics.pairwise_distances``. With "precomputed", ``fit`` takes a
        symmetric (n, n) matrix, and ``predict`` the (m, n) distances to the fitted samples.
    method : {"fasterpam", "pam", "alternate"}
        After either of the first two, no swap of one medoid lowers the inertia. "pam" takes only
        the best swap of each pass and is slower. "alternate" works as k-means does, and is worse.
    init : {"k-medoids++", "random", "heuristic", "build"} or array (n_clusters, n_features)
        "heuristic" starts from the most central samples, "build" from PAM's greedy choice, and an
        array from the samples nearest to its rows.
    max_iter : int
        The most passes over the samples. 0 keeps the start.
    random_state : int, RandomState or None

    Attributes
    ----------
    cluster_centers_ : array (n_clusters, n_features), or None if distances were precomputed
    medoid_indices_ : array (n_clusters,)
    labels_ : array (n_samples,)
    inertia_ : float
        The sum of each sample's distance to its medoid.
    n_iter_ : int
    """

    def __init__(
        self,
        n_clusters: int = 8,
        metric: str | Callable[..., float] = "euclidean",
        method: str = "fasterpam",
        init: str | ArrayLike = "k-medoids++",
        max_iter: int = 300,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.metric = metric
        self.method = method
        self.init = init
        self.max_iter = max_iter
        self.random_state = random_state

    def fit(self, X: Any, y: object = None) -> KMedoids:
        """Find the medoids of X (n_samples, n_features)."""
        X = self._validated(X, reset=True)
        self._check_parameters(X.shape[0])
        distances = pairwise_distances(X, metric=self.metric)
        if not self._precomputed and not np.isfinite(distances.sum(dtype=float)):
            raise InputError(
                f"The metric {self.metric!r} is undefined for some samples. Choose another."
            )
        medoids, self.n_iter_, settled = self._start(X, distances), 0, True
        if self.max_iter and self.method == "alternate":
            medoids, self.n_iter_, settled = _alternate(distances, medoids, self.max_iter)
        elif self.max_iter:
            medoids, self.n_iter_, settled = pam.swap_medoids(
                distances, medoids, eager=self.method == "fasterpam", max_passes=self.max_iter
            )
        if not settled:
            message = f"The medoids had not settled after {self.max_iter} passes. Raise max_iter."
            warnings.warn(message, ConvergenceWarning, stacklevel=2)
        self.medoid_indices_ = medoids
        self.cluster_centers_ = None if self._precomputed else X[medoids]
        self.labels_ = pam.nearest_medoid(distances, medoids)
        self.inertia_ = pam.total_distance(distances, medoids)
        self._n_features_out = len(medoids)
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Each sample's distance to each medoid: (n_samples, n_clusters)."""
        return self._to_medoids(X)

    def predict(self, X: Any) -> Indices:
        """The cluster of each sample's nearest medoid."""
        return self._to_medoids(X).argmin(axis=1)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = tags.input_tags.positive_only = self._precomputed
        tags.input_tags.sparse = not self._precomputed
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    @property
    def _precomputed(self) -> bool:
        return self.metric == "precomputed"

    def _validated(self, X: Any, *, reset: bool) -> Any:
        sparse = False if self._precomputed else "csr"
        return validate_data(self, X, reset=reset, accept_sparse=sparse, dtype=_FLOATS)

    def _to_medoids(self, X: Any) -> np.ndarray:
        check_is_fitted(self)
        X = self._validated(X, reset=False)
        if self._precomputed:
            check_non_negative(X, "KMedoids")
            return X[:, self.medoid_indices_]
        return pairwise_distances(X, self.cluster_centers_, metric=self.metric)

    def _check_parameters(self, samples: int) -> None:
        check_choice("method", self.method, _METHODS)
        for name, value, least in (
            ("n_clusters", self.n_clusters, 1),
            ("max_iter", self.max_iter, 0),
        ):
            if not isinstance(value, Integral) or value < least:
                raise InputError(f"{name} is {value!r}. Give a whole number of {least} or more.")
        if self.n_clusters > samples:
            raise InputError(
                f"n_clusters={self.n_clusters} is more than n_samples={samples}. Ask for fewer."
            )

    def _start(self, X: Any, distances: np.ndarray) -> Indices:
        k = self.n_clusters
        if not isinstance(self.init, str):
            return self._nearest_samples(X, check_array(self.init, dtype=_FLOATS))
        check_choice("init", self.init, _STARTS)
        if self.init == "build":
            return pam.build_start(distances, k)
        if self.init == "heuristic":
            return np.argsort(distances.sum(axis=1), kind="stable")[:k]
        rng = np.random.default_rng(check_random_state(self.random_state).randint(2**31 - 1))
        if self.init == "random":
            return rng.choice(len(distances), k, replace=False)
        return pam.spread_start(distances, k, rng)

    def _nearest_samples(self, X: Any, centres: np.ndarray) -> Indices:
        expected = (self.n_clusters, X.shape[1])
        if centres.shape != expected:
            raise InputError(f"init has the shape {centres.shape}. Give an array of {expected}.")
        medoids: list[int] = []
        for row in pairwise_distances(centres, X, metric=self.metric).astype(float):
            row[medoids] = np.inf
            medoids.append(int(row.argmin()))
        return np.array(medoids, dtype=np.intp)


def _alternate(distances: np.ndarray, medoids: Indices, passes: int) -> tuple[Indices, int, bool]:
    """Assign the samples, move each medoid to its cluster's most central one, and repeat."""
    medoids = medoids.copy()
    for done in range(passes):
        labels, before = pam.nearest_medoid(distances, medoids), medoids.copy()
        for cluster, medoid in enumerate(before):
            members = np.flatnonzero(labels == cluster)
            totals = distances[np.ix_(members, members)].sum(axis=1)
            if totals.min() < totals[members == medoid][0]:
                medoids[cluster] = members[totals.argmin()]
        if np.array_equal(medoids, before):
            return medoids, done + 1, True
    return medoids, passes, False
