"""What can be read off a pulse once its fiducial points are known."""

import numpy as np

from pwvcore.cohort import Floats, Pulses
from pwvcore.signals.fiducials import find_points


class Outline:
    """Pulses with their points. Heights count from the onset, in units of the systolic peak's."""

    def __init__(self, pulses: Pulses) -> None:
        self.pulses = pulses
        self.points = find_points(pulses.waves, pulses.durations)
        self._times = self.points.times
        self._pulse, self._slope, self._bend, _ = self.points.curves
        self._area = self._pulse.integral()
        self._widths: dict[float, tuple[Floats, Floats]] = {}

    @property
    def duration(self) -> Floats:
        return self.span("on", "off")

    def span(self, start: str, stop: str) -> Floats:
        """Seconds from one point to another."""
        return self._times[stop] - self._times[start]

    def height(self, point: str) -> Floats:
        return self._pulse.at(self._times[point])

    def slope(self, point: str) -> Floats:
        return self._slope.at(self._times[point])

    def bend(self, point: str) -> Floats:
        """The second derivative."""
        return self._bend.at(self._times[point])

    def over_a(self, point: str) -> Floats:
        return self.bend(point) / self.bend("a")

    def area(self, start: str, stop: str) -> Floats:
        return self._area.at(self._times[stop]) - self._area.at(self._times[start])

    def widths(self, level: float) -> tuple[Floats, Floats]:
        """Seconds above a height, without a break, before and after the systolic peak."""
        if level not in self._widths:
            on, sp, off = (self._times[name] for name in ("on", "sp", "off"))
            levels = np.full(len(sp), level)
            rise = self._pulse.crossings(levels, rising=True).last(on, sp)
            fall = self._pulse.crossings(levels, rising=False).first(sp, off)
            self._widths[level] = sp - rise, fall - sp
        return self._widths[level]

    def is_distinct(self, point: str) -> Floats:
        """1 where the point is a wave of its own, 0 where it is a stand-in or missing."""
        distinct = ~np.isnan(self._times[point]) & ~self.points.stand_in[point]
        return np.where(np.isnan(self._times["sp"]), np.nan, distinct)
