"""Imputing, scaling and reshaping a model's inputs, all learned from its training rows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from pwvcore.cohort import Floats
from pwvcore.modelling.columns import fill_gaps, mean_and_sd, medians, varying

_MOST_COMPONENTS = 30
# A curve's many points weigh as much as this many separate features.
_CURVE_WEIGHT = 8
_SMOOTHING_POINTS = 1.5


class Columns(NamedTuple):
    """What training rows show of each column on its own. Each field has the shape (columns,)."""

    fill: Floats  #: for gaps
    lowest: Floats
    highest: Floats
    centre: Floats
    scale: Floats

    @classmethod
    def of(cls, values: Floats, weights: Floats | None) -> Columns:
        """From rows of shape (rows, columns), with NaN for gaps."""
        fill = medians(values, weights)
        values = fill_gaps(values, fill)
        low, high = values.min(axis=0), values.max(axis=0)
        centre, sd = mean_and_sd(values, weights)
        # One wild ratio in a new pulse must not throw its estimate off the scale.
        margin = (high - low) / 2
        return cls(fill, low - margin, high + margin, centre, np.where(varying(values), sd, np.inf))

    def take(self, positions: Sequence[int]) -> Columns:
        index = np.array(positions, dtype=np.intp)
        return Columns(*(values[index] for values in self))


class Inputs:
    """Prepares raw values of shape (rows, columns) for an estimator, when called with them.

    Parameters
    ----------
    values : array, shape (rows, columns)
        The training rows, with NaN for gaps.
    curve : sequence of int
        The columns that are consecutive points of one curve; it may be empty.
    kind : str
        See ``Estimator.inputs``.
    weights : array, shape (rows,), optional
    columns : Columns, optional
        Those of ``values``, if they are known already.
    """

    def __init__(
        self,
        values: Floats,
        curve: Sequence[int],
        kind: str,
        weights: Floats | None = None,
        columns: Columns | None = None,
    ) -> None:
        columns = columns or Columns.of(values, weights)
        self._fill, self._bounds = columns.fill, (columns.lowest, columns.highest)
        self.centre, self.scale = columns.centre, columns.scale.copy()
        self._curve = list(curve) if kind in ("slopes", "outline") else []
        self._is_outline = kind == "outline"
        self._projection: Floats | None = None
        if kind not in ("compact", "components"):
            return
        values = fill_gaps(values, self._fill)
        if curve:
            # One scale for the whole curve keeps its shape, and the noise of its quiet parts small.
            spread = np.sqrt(_total_variance(values[:, curve], weights) / _CURVE_WEIGHT)
            self.scale[curve] = spread or np.inf
        scaled = (values - self.centre) / self.scale
        if curve or kind == "components":
            self._projection = _principal_axes(scaled, weights)
        # A total variance of 1 lets one search space serve tables of any width.
        self.scale *= np.sqrt(_total_variance(scaled, weights)) or 1.0

    def __call__(self, values: Floats) -> Floats:
        values = np.clip(fill_gaps(values, self._fill), *self._bounds)
        scaled = (values - self.centre) / self.scale
        if self._projection is not None:
            return scaled @ self._projection
        if not self._curve:
            return scaled
        points = values[:, self._curve]
        if not self._is_outline:
            return np.hstack([scaled, *_derivatives(points, orders=(1, 2))])
        heights = np.maximum(np.ptp(points, axis=1, keepdims=True), 1e-12)
        outline = (points - points.min(axis=1, keepdims=True)) / heights
        others = np.delete(scaled, self._curve, axis=1)
        return np.hstack([others, *_derivatives(outline, orders=(0, 1, 2))])


def _derivatives(points: Floats, orders: Sequence[int]) -> list[Floats]:
    """A curve's smoothed derivatives, at every second point."""
    return [
        gaussian_filter1d(points, _SMOOTHING_POINTS, order=order, mode="wrap")[:, ::2]
        for order in orders
    ]


def _total_variance(values: Floats, weights: Floats | None) -> float:
    if weights is None:
        return float(values.var(axis=0).sum())
    return float(np.square(mean_and_sd(values, weights)[1]).sum())


def _principal_axes(centred: Floats, weights: Floats | None) -> Floats:
    if weights is not None:
        centred = centred * np.sqrt(weights)[:, None]
    variances, vectors = np.linalg.eigh(centred.T @ centred)
    real = max(1, np.count_nonzero(variances > 1e-10 * variances[-1]))
    return np.asarray(vectors[:, ::-1][:, : min(real, _MOST_COMPONENTS)])
