"""The warping path between two pulses, and the DTW average of several."""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pwvcore.clustering.shapes import BAND, Indices, slopes, standardise
from pwvcore.cohort import Floats

_AVERAGING_ROUNDS = 3


@dataclass(frozen=True, eq=False)
class Alignment:
    """Which samples of two pulses the warping matches, and at what cost."""

    path: Indices  #: (steps, 2): a sample of the first pulse, and the one it meets in the second
    distance: float


def align(first: ArrayLike, second: ArrayLike, *, derivative: bool, band: int = BAND) -> Alignment:
    """The best alignment of two shapes, by the sum of absolute differences.

    tslearn gives the same path, but only after compiling for seconds in every process. A page and
    each report would wait for that.

    Parameters
    ----------
    first, second : array-like, shape (samples,)
    derivative : bool
        Whether to align their slopes (DDTW) or their z-scores (DTW).
    band : int
        How many samples the path may stray from the diagonal.

    Returns
    -------
    Alignment
    """
    a, b = (slopes if derivative else standardise)(np.stack([first, second])).tolist()
    least = {(-1, -1): 0.0}  # the cost of the best path to each cell

    def best_before(i: int, j: int) -> tuple[int, int]:
        steps = (i - 1, j - 1), (i - 1, j), (i, j - 1)
        return min(steps, key=lambda cell: least.get(cell, np.inf))

    for i in range(len(a)):
        for j in range(max(0, i - band), min(len(b), i + band + 1)):
            least[i, j] = abs(a[i] - b[j]) + least[best_before(i, j)]
    path = [(len(a) - 1, len(b) - 1)]
    while path[-1] != (0, 0):
        path.append(best_before(*path[-1]))
    return Alignment(np.array(path[::-1], dtype=np.intp), least[path[0]])


def dtw_average(shapes: ArrayLike, start: ArrayLike, *, band: int = BAND) -> Floats:
    """Petitjean's barycentre, by tslearn. The first call in a process compiles for some seconds.

    Parameters
    ----------
    shapes : array-like, shape (pulses, samples)
    start : array-like, shape (samples,)
        The shape to refine, such as the medoid.
    band : int
        How many samples a path may stray from the diagonal.

    Returns
    -------
    ndarray, shape (samples,)
    """
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about optional packages that tslearn misses
        from tslearn.barycenters import dtw_barycenter_averaging

    average = dtw_barycenter_averaging(
        np.asarray(shapes, dtype=float)[:, :, None],
        init_barycenter=np.asarray(start, dtype=float)[:, None],
        max_iter=_AVERAGING_ROUNDS,
        metric_params={"global_constraint": "sakoe_chiba", "sakoe_chiba_radius": band},
    )
    return np.asarray(average).ravel()
