"""Statistics of the columns of a table that may have gaps (NaN)."""

import numpy as np
from numpy.typing import NDArray

from pwvcore.cohort import Floats


def varying(values: Floats) -> NDArray[np.bool_]:
    """Which columns take more than one value, rounding aside."""
    low, high = np.fmin.reduce(values, axis=0), np.fmax.reduce(values, axis=0)
    return np.asarray(high - low > 1e-12 * np.maximum(np.abs(low), np.abs(high)))


def medians(values: Floats) -> Floats:
    """Each column's median, or 0 for an empty one. Several times quicker than ``nanmedian``."""
    ordered = np.sort(values, axis=0)
    known = np.count_nonzero(~np.isnan(values), axis=0)
    columns = np.arange(values.shape[1])
    middle = (ordered[(known - 1) // 2, columns] + ordered[known // 2, columns]) / 2
    return np.where(known > 0, middle, 0.0)


def fill_gaps(values: Floats, fill: Floats) -> Floats:
    """A copy with each gap replaced by its column's ``fill``."""
    return np.where(np.isnan(values), fill, values)
