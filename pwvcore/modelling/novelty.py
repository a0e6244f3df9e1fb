"""How unlike the training subjects a new one is."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pwvcore.cohort import Floats
from pwvcore.modelling.columns import fill_gaps, medians, varying
from pwvcore.modelling.conformal import conformal_limit

#: The share of subjects from the training population that is flagged by chance.
FALSE_ALARMS = 0.02
_NEIGHBOURS = 5
_AT_ONCE = 500


class Space:
    """Training subjects as points, a row each, in columns that may have gaps.

    Columns are standardised, unless they are ``one_curve``: there one scale for all keeps the noise
    of its quiet parts small.
    """

    def __init__(self, training: Floats, *, one_curve: bool = False) -> None:
        self._fill = medians(training)
        values = fill_gaps(training, self._fill)
        self._scale = 1.0 if one_curve else np.where(varying(values), values.std(axis=0), np.inf)
        self._points = self._placed(training)
        own = self._distances(self._points, skip=1)
        self._unit = float(np.quantile(own, 0.95)) or 1.0
        self.own = own / self._unit  #: each training subject's distance from the others

    def distances(self, values: Floats) -> Floats:
        """Each row's mean distance from its nearest training subjects."""
        return self._distances(self._placed(values), skip=0) / self._unit

    def _placed(self, values: Floats) -> Floats:
        return (fill_gaps(values, self._fill) - self._fill) / self._scale

    def _distances(self, points: Floats, *, skip: int) -> Floats:
        # With few subjects, a neighbourhood of five would be most of the cohort.
        count = int(np.clip(len(self._points) // 10, 1, _NEIGHBOURS))
        lengths, found = np.square(self._points).sum(axis=1), np.empty(len(points))
        for start in range(0, len(points), _AT_ONCE):
            part = points[start : start + _AT_ONCE]
            squares = np.square(part).sum(axis=1)[:, None] + lengths - 2 * part @ self._points.T
            nearest = np.partition(squares, range(skip + count), axis=1)[:, skip : skip + count]
            found[start : start + _AT_ONCE] = np.sqrt(np.maximum(nearest, 0)).mean(axis=1)
        return found


class Novelty:
    """The distance from the training subjects in whichever of several spaces it is greatest.

    It is scaled so that 1 is the limit: that of the training subjects themselves, each left out in
    turn, which FALSE_ALARMS of them exceed. With under 49 subjects it is the largest of theirs.
    """

    def __init__(self, spaces: Sequence[Space]) -> None:
        self._spaces = spaces
        own = np.max([space.own for space in spaces], axis=0)
        self._limit = min(conformal_limit(own, 1 - FALSE_ALARMS), own.max()) or 1.0
        self.own = own / self._limit

    def distances(self, values: Sequence[Floats]) -> Floats:
        """``values`` has the new subjects' rows for each space, in order."""
        pairs = zip(self._spaces, values, strict=True)
        return np.max([space.distances(rows) for space, rows in pairs], axis=0) / self._limit


def is_outside(distances: Floats) -> NDArray[np.bool_]:
    return distances > 1
