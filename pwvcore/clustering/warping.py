"""Warping paths and the DTW average, for the few pulses that a figure shows.

These are plain NumPy, so a page pays for no compiler and no heavy import.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pwvcore.clustering.shapes import BAND, Indices, slopes, standardise
from pwvcore.cohort import Floats


@dataclass(frozen=True, eq=False)
class Alignment:
    path: Indices  #: (steps, 2): a sample of the first pulse, and the one it meets in the second
    distance: float


def align(first: ArrayLike, second: ArrayLike, *, derivative: bool, band: int = BAND) -> Alignment:
    """The best alignment of two shapes by their z-scores (DTW) or their slopes (DDTW)."""
    a, b = (slopes if derivative else standardise)(np.stack([first, second]))
    table = _cost_tables(np.abs(a[:, None] - b)[..., None], band)
    rows, columns, _ = _trace_paths(table)
    return Alignment(np.column_stack([rows, columns])[::-1], float(table[-1, -1, 0]))


def dtw_average(
    shapes: ArrayLike, start: ArrayLike, *, band: int = BAND, rounds: int = 3
) -> Floats:
    """Petitjean's barycentre of ``shapes`` (n, length), refined from ``start``.

    It aligns heights with the squared cost, for which each round's mean is the best update.
    """
    shapes = np.asarray(shapes, dtype=np.float32).T
    average = np.asarray(start, dtype=float)
    for _ in range(rounds):
        costs = np.square(average.astype(np.float32)[:, None, None] - shapes)
        rows, columns, members = _trace_paths(_cost_tables(costs, band))
        average = np.bincount(rows, shapes[columns, members]) / np.bincount(rows)
    return average


def _cost_tables(costs: np.ndarray, band: int) -> np.ndarray:
    """Cumulative costs (length + 1, length + 1, pairs), filled an anti-diagonal at a time."""
    length = len(costs)
    table = np.full((length + 1, length + 1, costs.shape[2]), np.inf, dtype=costs.dtype)
    table[0, 0] = 0
    for diagonal in range(2 * length - 1):
        i = np.arange(max(0, diagonal - length + 1), min(length, diagonal + 1))
        i = i[np.abs(2 * i - diagonal) <= band]
        j = diagonal - i
        best = np.minimum(table[i, j], np.minimum(table[i, j + 1], table[i + 1, j]))
        table[i + 1, j + 1] = costs[i, j] + best
    return table


def _trace_paths(table: np.ndarray) -> tuple[Indices, Indices, Indices]:
    """The row, column and pair of every cell on the best paths, from their ends backwards."""
    pairs = np.arange(table.shape[2])
    i = j = np.full(len(pairs), len(table) - 2)
    cells = []
    while len(pairs):
        cells.append((i, j, pairs))
        step = np.argmin([table[i, j, pairs], table[i, j + 1, pairs], table[i + 1, j, pairs]], 0)
        i, j = i - (step != 2), j - (step != 1)
        i, j, pairs = i[i >= 0], j[i >= 0], pairs[i >= 0]
    rows, columns, members = np.concatenate(cells, axis=1)
    return rows, columns, members
