"""Statistics of the columns of a table that may have gaps (NaN)."""

import numpy as np
from numpy.typing import NDArray

from pwvcore.cohort import Floats


def varying(values: Floats) -> NDArray[np.bool_]:
    """Which columns take more than one value, rounding aside.

    Parameters
    ----------
    values : array, shape (rows, columns)

    Returns
    -------
    array of bool, shape (columns,)
    """
    low, high = np.fmin.reduce(values, axis=0), np.fmax.reduce(values, axis=0)
    return np.asarray(high - low > 1e-12 * np.maximum(np.abs(low), np.abs(high)))


def medians(values: Floats, weights: Floats | None = None) -> Floats:
    """Each column's median, or 0 for an empty one. Several times quicker than ``nanmedian``.

    Parameters
    ----------
    values : array, shape (rows, columns)
    weights : array, shape (rows,), optional

    Returns
    -------
    array, shape (columns,)
    """
    if weights is not None:
        return np.array([_weighted_median(column, weights) for column in values.T])
    ordered = np.sort(values, axis=0)
    known = np.count_nonzero(~np.isnan(values), axis=0)
    columns = np.arange(values.shape[1])
    middle = (ordered[(known - 1) // 2, columns] + ordered[known // 2, columns]) / 2
    return np.where(known > 0, middle, 0.0)


def _weighted_median(column: Floats, weights: Floats) -> float:
    order = column.argsort()[: np.count_nonzero(~np.isnan(column))]  # gaps sort last
    if not len(order):
        return 0.0
    running = weights[order].cumsum()
    half = running[-1] / 2
    below, above = running.searchsorted([half - 1e-9, half + 1e-9])
    return float(column[order[below]] + column[order[above]]) / 2


def mean_and_sd(values: Floats, weights: Floats | None = None) -> tuple[Floats, Floats]:
    """Each column's mean and standard deviation.

    Parameters
    ----------
    values : array, shape (rows, columns) or (rows,)
        Without gaps.
    weights : array, shape (rows,), optional

    Returns
    -------
    mean, sd : arrays, shape (columns,), or numbers
    """
    if weights is None:
        # NumPy's mean and std to the last digit, in a third of their time on a small table.
        mean = np.add.reduce(values, axis=0) / len(values)
        return mean, np.sqrt(np.add.reduce(np.square(values - mean), axis=0) / len(values))
    shares = weights / weights.sum()
    mean = shares @ values
    return mean, np.sqrt(shares @ np.square(values - mean))


def fill_gaps(values: Floats, fill: Floats) -> Floats:
    """A copy with each gap replaced by its column's ``fill``.

    Parameters
    ----------
    values : array, shape (rows, columns)
    fill : array, shape (columns,)

    Returns
    -------
    array, shape (rows, columns)
    """
    return np.where(np.isnan(values), fill, values)
