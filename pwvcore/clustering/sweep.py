"""K-medoids at every k, and the scores that judge them. All work on one distance matrix."""

from functools import partial

import numpy as np

from pwvcore.clustering import pam
from pwvcore.clustering.shapes import Indices, Singles
from pwvcore.cohort import Floats
from pwvcore.parallel import Progress, ignore_progress, parallel_map

_SAME = 1e-4  # pulses closer than this differ by rounding alone
_ROWS = 256


def count_distinct(distances: Singles, most: int) -> int:
    """How many different points there are, counting no further than ``most``."""
    nearest, count = distances[0], 1
    while count < most and nearest.max() > _SAME:
        nearest, count = np.minimum(nearest, distances[nearest.argmax()]), count + 1
    return count


def best_medoids(
    distances: Singles, most: int, *, seed: int, progress: Progress = ignore_progress
) -> list[Indices]:
    """The medoids for k = 1 to ``most``, each the best of several FasterPAM starts."""
    starts = _repeats(len(distances), least=2)
    solutions = []
    for solution in parallel_map(partial(_one_start, distances, most, seed), range(starts)):
        solutions.append(solution)
        progress(len(solutions) / starts)
    loss = partial(pam.total_distance, distances)
    return [min(rivals, key=loss) for rivals in zip(*solutions, strict=True)]


def silhouette(distances: Singles, labels: np.ndarray) -> float:
    """The mean silhouette. A point alone in its cluster counts 0; one cluster gives NaN."""
    _, labels, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    if len(sizes) < 2:
        return np.nan
    members = np.eye(len(sizes))[labels]
    rows = np.arange(len(labels))
    totals = np.concatenate([distances[s : s + _ROWS] @ members for s in rows[::_ROWS]])
    within = totals[rows, labels] / np.maximum(sizes[labels] - 1, 1)
    totals[rows, labels] = np.inf
    between = (totals / sizes).min(axis=1)
    scores = (between - within) / np.maximum(np.maximum(within, between), 1e-30)
    return float(np.where(sizes[labels] > 1, scores, 0).mean())


def prediction_strength(
    distances: Singles,
    subjects: Indices,
    most: int,
    *,
    seed: int,
    progress: Progress = ignore_progress,
) -> Floats:
    """Tibshirani and Walther's score (repeats, most) for k = 1 to ``most``, on halves by subject.

    It is NaN where a half has fewer than two pulses a cluster.
    """
    repeats = _repeats(len(distances), least=4)
    scores = []
    for score in parallel_map(partial(_one_split, distances, subjects, most, seed), range(repeats)):
        scores.append(score)
        progress(len(scores) / repeats)
    return np.array(scores)


def weakest_agreement(found: Indices, predicted: Indices) -> float:
    """The least share, over the ``found`` clusters, of pairs that are also predicted together."""
    counts = np.zeros((found.max() + 1, predicted.max() + 1))
    np.add.at(counts, (found, predicted), 1)
    sizes = counts.sum(axis=1)
    pairs, together = sizes * (sizes - 1), (counts * (counts - 1)).sum(axis=1)
    return float((together[pairs > 0] / pairs[pairs > 0]).min())


def _repeats(points: int, *, least: int) -> int:
    """Small sets vary most from one try to the next, and cost least to try again."""
    return int(np.clip(2 * (8000 // points), least, 20))


def _one_start(distances: Singles, most: int, seed: int, start: int) -> list[Indices]:
    rng = np.random.default_rng([seed, 0, start])
    return [np.sort(pam.find_medoids(distances, k, rng)) for k in range(1, most + 1)]


def _one_split(distances: Singles, subjects: Indices, most: int, seed: int, repeat: int) -> Floats:
    rng = np.random.default_rng([seed, 1, repeat])
    people = rng.permutation(np.unique(subjects))
    in_first = np.isin(subjects, people[: len(people) // 2])
    halves = np.flatnonzero(in_first), np.flatnonzero(~in_first)
    ks = range(1, min(most, min(map(len, halves)) // 2) + 1)
    medoids = []
    for half in halves:
        inside = distances[np.ix_(half, half)]
        medoids.append([half[pam.find_medoids(inside, k, rng)] for k in ks])
        del inside
    scores = np.full(most, np.nan)
    for k, pair in zip(ks, zip(*medoids, strict=True), strict=True):
        first, second = (distances[chosen].argmin(axis=0) for chosen in pair)
        # Each half is clustered anyway, so each takes a turn as the test half.
        scores[k - 1] = (
            weakest_agreement(first[halves[0]], second[halves[0]])
            + weakest_agreement(second[halves[1]], first[halves[1]])
        ) / 2
    return scores
