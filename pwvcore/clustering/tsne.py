"""A t-SNE map from a distance matrix.

The objective and the schedule are scikit-learn's. The repulsion is summed exactly in one
vectorised loop, which is several times quicker than scikit-learn's Barnes-Hut tree at these sizes
(``benchmarks/clustering/libraries.py``), and gives the same map whatever the number of threads.
"""

import numpy as np
from scipy import sparse

from pwvcore.clustering.shapes import Singles
from pwvcore.kernels import compiled
from pwvcore.parallel import Progress, ignore_progress

_PERPLEXITY = 30.0
_STEPS, _EARLY_STEPS, _EXAGGERATION = 750, 250, 12.0
_LANDMARKS = 50
_LEAST_POINTS = 8  # fewer have no neighbourhoods, so the linear picture is the truer one
_ROWS = 256


def tsne_map(distances: Singles, *, seed: int, progress: Progress = ignore_progress) -> Singles:
    """A map that keeps each point near its neighbours.

    Parameters
    ----------
    distances : ndarray, shape (points, points)
    seed : int
    progress : callable

    Returns
    -------
    ndarray, shape (points, 2)
        Places, in no unit.
    """
    n = len(distances)
    places = _principal_start(distances, np.random.default_rng(seed))
    if n < _LEAST_POINTS:
        return places.T.copy()
    places *= 1e-4
    affinities = _affinities(distances, min(_PERPLEXITY, (n - 1) / 3))
    pairs = affinities.indptr.astype(np.uint32), affinities.indices.astype(np.uint32)
    # Small sets oscillate at scikit-learn's floor of 50.
    rate = max(n / _EXAGGERATION / 4, min(50.0, n / 8))
    pull, push = np.empty_like(places), np.empty_like(places)
    velocity, gains = np.zeros_like(places), np.ones_like(places)
    for step in range(_STEPS):
        early = step < _EARLY_STEPS
        _attract(places[0], places[1], pairs[0], pairs[1], affinities.data, pull[0], pull[1])
        push[:] = 0
        total = _repel(*places, *push)
        gradient = 4 * ((_EXAGGERATION if early else 1) * pull - push / total)
        gains = np.maximum(np.where(velocity * gradient < 0, gains + 0.2, gains * 0.8), 0.01)
        velocity = (0.5 if early else 0.8) * velocity - rate * gains * gradient
        places += velocity
        if step % 25 == 0:
            progress(step / _STEPS)
    return (places - places.mean(axis=1, keepdims=True)).T.copy()


def _principal_start(distances: Singles, rng: np.random.Generator) -> Singles:
    """Landmark scaling (2, n), which keeps the overall layout; jitter parts identical points."""
    n = len(distances)
    squares = np.square(distances[rng.permutation(n)[:_LANDMARKS]], dtype=float)
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    _, strengths, axes = np.linalg.svd(squares, full_matrices=False)
    places = np.zeros((2, n))
    places[:n] = np.sqrt(strengths[:2, None]) * axes[:2]
    # Rounding hides the last digits, which vary with the threads of the linear algebra library.
    rounded = np.round(places / (places[0].std() or 1), 4)
    return (rounded + rng.normal(scale=0.01, size=places.shape)).astype(np.float32)


def _affinities(distances: Singles, perplexity: float) -> sparse.csr_array:
    """The symmetric chance that two points are neighbours, over each one's nearest few."""
    n = len(distances)
    count = min(n - 1, int(3 * perplexity))
    neighbours = np.empty((n, count), dtype=np.intp)
    for start in range(0, n, _ROWS):
        block = distances[start : start + _ROWS].copy()
        np.fill_diagonal(block[:, start:], np.inf)
        neighbours[start : start + _ROWS] = np.argpartition(block, count - 1)[:, :count]
    squares = np.square(np.take_along_axis(distances, neighbours, axis=1), dtype=float)
    squares -= squares.min(axis=1, keepdims=True)
    squares /= np.maximum(squares.mean(axis=1, keepdims=True), 1e-30)

    # Bisect on the logarithm of each point's precision until its entropy is the one asked for.
    log_precision = np.zeros((n, 1))
    for step in 8 * 0.5 ** np.arange(20):
        exponents = squares * np.exp(log_precision)
        chances = np.exp(-np.minimum(exponents, 50))
        total = chances.sum(axis=1, keepdims=True)
        chances /= total
        entropy = np.log(total) + (chances * exponents).sum(axis=1, keepdims=True)
        log_precision += np.where(entropy > np.log(perplexity), step, -step)
    one_way = sparse.csr_array(
        (chances.ravel(), neighbours.ravel(), np.arange(n + 1) * count), shape=(n, n)
    )
    return ((one_way + one_way.T) / (2 * n)).astype(np.float32).tocsr()


@compiled(fastmath=True, error_model="numpy")
def _attract(
    x: Singles,
    y: Singles,
    starts: np.ndarray,
    neighbours: np.ndarray,
    chances: Singles,
    pull_x: Singles,
    pull_y: Singles,
) -> None:
    for i in range(len(x)):
        sum_x = sum_y = np.float32(0)
        for pair in range(np.uint64(starts[i]), np.uint64(starts[i + 1])):
            dx, dy = x[i] - x[neighbours[pair]], y[i] - y[neighbours[pair]]
            force = chances[pair] / (np.float32(1) + dx * dx + dy * dy)
            sum_x += force * dx
            sum_y += force * dy
        pull_x[i], pull_y[i] = sum_x, sum_y


@compiled(fastmath=True, error_model="numpy")
def _repel(x: Singles, y: Singles, push_x: Singles, push_y: Singles) -> float:
    """Add up the repulsion of every pair, not yet normalised. Returns the normaliser."""
    total = 0.0
    for i in range(len(x)):
        own_x, own_y = x[i], y[i]
        sum_x = sum_y = closeness = np.float32(0)
        for j in range(i):
            dx, dy = own_x - x[j], own_y - y[j]
            q = np.float32(1) / (np.float32(1) + dx * dx + dy * dy)
            closeness += q
            force_x, force_y = q * q * dx, q * q * dy
            sum_x += force_x
            sum_y += force_y
            push_x[j] -= force_x
            push_y[j] -= force_y
        push_x[i], push_y[i] = sum_x, sum_y
        total += 2 * float(closeness)
    return total
