"""One division of pulses into clusters: its numbering, its subjects, its likeness to another."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from pwvcore.clustering.shapes import Indices, Singles
from pwvcore.cohort import Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Partition:
    """Clusters are counted from 0 here, and from 1 wherever a user sees them."""

    medoids: Indices  #: the row of each cluster's medoid
    labels: NDArray[np.int8]  #: each pulse's cluster
    distances: Singles  #: from each pulse to its medoid
    silhouette: float = np.nan

    @classmethod
    def around(cls, medoids: Indices, to_medoids: Singles) -> "Partition":
        """Give each pulse to its nearest medoid, from the distances (pulses, k)."""
        labels = to_medoids.argmin(axis=1).astype(np.int8)
        labels[medoids] = np.arange(len(medoids))
        return cls(medoids=medoids, labels=labels, distances=to_medoids.min(axis=1))

    @property
    def k(self) -> int:
        return len(self.medoids)

    @property
    def sizes(self) -> Indices:
        return np.bincount(self.labels, minlength=self.k)

    def subject_clusters(self, subjects: ArrayLike) -> pd.Series:
        return most_frequent_cluster(subjects, self.labels, self.distances)

    def numbered(self, subjects: ArrayLike, ages: pd.Series, fallback: Floats) -> "Partition":
        """Renumbered by the subjects' median age, then by each medoid's ``fallback`` value."""
        clusters = self.subject_clusters(subjects)
        medians = ages.reindex(clusters.index).groupby(clusters).median().reindex(range(self.k))
        order = np.lexsort([fallback[self.medoids], medians.fillna(np.inf)])
        return Partition(
            medoids=self.medoids[order],
            labels=np.argsort(order).astype(np.int8)[self.labels],
            distances=self.distances,
            silhouette=self.silhouette,
        )


def most_frequent_cluster(subjects: ArrayLike, labels: np.ndarray, distances: Singles) -> pd.Series:
    """Each subject's most frequent cluster; in a tie, the one whose medoid they are nearer."""
    codes, names = pd.factorize(pd.Series(subjects))
    k = int(labels.max()) + 1
    cells = codes * k + labels
    counts = np.bincount(cells, minlength=len(names) * k).reshape(-1, k)
    totals = np.bincount(cells, distances, minlength=len(names) * k).reshape(-1, k)
    totals[counts < counts.max(axis=1, keepdims=True)] = np.inf
    return pd.Series(totals.argmin(axis=1), index=pd.Index(names, name="subject"), name="cluster")


def adjusted_rand(first: np.ndarray, second: np.ndarray) -> float:
    """Agreement of two labellings: 1 if they are the same but for names, about 0 by chance."""

    def pairs(labels: np.ndarray) -> float:
        counts = np.bincount(labels).astype(float)
        return float((counts * (counts - 1)).sum())

    both = pairs(first.astype(np.intp) * (int(second.max()) + 1) + second)
    in_first, in_second = pairs(first), pairs(second)
    if both == in_first == in_second:
        return 1.0
    expected = in_first * in_second / (len(first) * (len(first) - 1))
    return (both - expected) / ((in_first + in_second) / 2 - expected)


def suggest_templates(scores: Floats) -> Indices:
    """A different pulse for each class, from how well each fits it: (pulses, classes)."""
    from scipy.optimize import linear_sum_assignment

    finite = np.nan_to_num(scores, nan=-1e9, neginf=-1e9)
    return np.asarray(linear_sum_assignment(finite.T, maximize=True)[1], dtype=np.intp)
