"""A column of time stamps into a sampling rate, and its samples onto an even grid."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pwvcore.cohort import Floats
from pwvcore.readers.options import HIGHEST_RATE, LOWEST_RATE
from pwvcore.readers.rates import seconds_in
from pwvcore.readers.sources import check_values

_DAY = 86_400.0
_SHORTEST_GAP = 0.05  # s; a shorter pause between stamps is jitter
_LONGEST_GAP = 3600.0  # s; a longer pause is shortened
_RESTART_GAP = 5.0  # s, put where the clock starts again
_LARGEST_BURST = 4096  # samples
_LONGEST_BUFFER = 10.0  # s; a longer pause between bursts is a gap


@dataclass(frozen=True, kw_only=True, eq=False)
class Clock:
    """The rate that stamps show, and how to put a column's values on its grid."""

    fs: float
    rows: NDArray[np.intp] | slice  #: the rows with a stamp, in order of time
    #: Each stretch between gaps: which of those rows it has, and where they fall on the grid.
    #: ``None`` where they already are an even grid.
    stretches: list[tuple[slice, Floats]] | None
    notes: tuple[str, ...]
    start: float = 0.0  #: the first stamp, in seconds

    def align(self, values: Floats) -> Floats:
        """The values at even times, NaN in gaps."""
        values = values[self.rows]
        if self.stretches is None:
            return values
        even = np.full(round(self.stretches[-1][1][-1]) + 1, np.nan)
        for rows, places in self.stretches:
            grid = np.arange(round(places[0]), round(places[-1]) + 1)
            filled = np.isfinite(values[rows])
            if _is_slower(filled):
                even[grid] = np.interp(grid, places[filled], values[rows][filled])
            else:
                even[grid] = np.interp(grid, places, values[rows])
        return even


def _is_slower(filled: NDArray[np.bool_]) -> bool:
    """Whether a column is filled only in every few rows, as a slower sensor's is."""
    at = np.flatnonzero(filled)
    return 2 < len(at) < 0.6 * len(filled) and np.diff(at).max() < 3 * len(filled) / len(at) < 60


def unit_in(*texts: str) -> float | None:
    """The seconds in the unit of time that a header names."""
    found = [word for text in texts for word in re.findall(r"[^\W\d_]+", _spaced(text))]
    return next(filter(None, map(seconds_in, found)), None)


def _spaced(text: str) -> str:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).lower()
    return "" if ":" in text else re.sub(r"(milli|micro|nano)[ _]", r"\1", spaced)


def is_rising(values: Floats) -> bool:
    """Whether the values only go up, as times and counters do, but for a few restarts."""
    steps = np.diff(values[:200_000][np.isfinite(values[:200_000])])
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return bool(rises >= 3 and falls <= 0.01 * rises)


def read_clock(stamps: Floats, unit: float | None, stated: float | None) -> Clock | None:
    """The clock of a time column; ``None`` if it only counts rows, or stands still.

    ``unit`` is the seconds in one of its units, if known. ``stated`` is a rate from elsewhere.
    """
    known = np.isfinite(stamps)
    if clock := _clock_of_ends(stamps, unit, stated):
        return clock
    if np.count_nonzero(known) < 3:
        return None
    rows: NDArray[np.intp] | slice = slice(None)
    notes: tuple[str, ...] = ()
    if known.mean() < 0.6:  # only the first sample of each packet is stamped
        stamps = stamps[
            np.maximum.accumulate(np.where(known, np.arange(len(known)), known.argmax()))
        ]
    elif not known.all():
        rows = np.flatnonzero(known)
        if not known[: rows[-1]].all():  # a column may end before its neighbours do
            notes = ("Rows without a readable time were left out",)
    times = stamps[rows]
    order = _order(times)
    if order is not None:
        rows, times = np.arange(len(stamps))[rows][order], times[order]
    steps = np.diff(times)
    if np.count_nonzero(steps > 0) < 2 or not np.abs(times).max() < 1e20:
        return None
    unit = unit or _guess_unit(times, steps, stated)
    if unit is None:
        return None
    resolution = unit * _resolution(times[-200:])
    steps *= unit
    clock = _even_out(steps, resolution, rows)
    if clock is None:
        return None
    return replace(clock, start=float(times[0] * unit), notes=(*notes, *clock.notes))


def _clock_of_ends(stamps: Floats, unit: float | None, stated: float | None) -> Clock | None:
    """The clock of a column that is stamped only in its first and last few rows."""
    rows = np.flatnonzero(np.isfinite(stamps))
    if not 2 <= len(rows) <= 4 or np.diff(rows).max() < 0.9 * len(stamps) or len(stamps) < 50:
        return None
    duration, count = stamps[rows[-1]] - stamps[rows[0]], rows[-1] - rows[0]
    if not 0 < duration < 1e20:
        return None
    unit = unit or _guess_unit(stamps[rows], np.array([duration / count]), stated)
    if unit is None:
        return None
    # The last stamp may be that of the last sample, or of the moment after it.
    fs = _rounded(count / (duration * unit), 1.5 / count)
    return Clock(fs=fs, rows=slice(None), stretches=None, notes=(), start=stamps[rows[0]] * unit)


def _pause_between_bursts(steps: Floats) -> float | None:
    """The usual pause, where samples are stamped as they arrive in large bursts."""
    pauses = np.flatnonzero(steps > 10 * np.median(steps))
    if (
        len(pauses) < 2
        or np.median(steps) <= 0
        or steps[pauses].sum() < 0.5 * steps[steps > 0].sum()
    ):
        return None
    pause = float(np.median(steps[pauses]))
    sizes = np.diff(pauses)
    is_regular = np.median(np.abs(steps[pauses] - pause)) < 0.3 * pause
    return pause if is_regular and 20 < np.median(sizes) <= _LARGEST_BURST else None


def _order(times: Floats) -> NDArray[np.intp] | None:
    """How to sort rows that are out of order. A clock that starts again is left as it is."""
    steps = np.diff(times)
    back = np.flatnonzero(steps < 0)
    if not len(back):
        return None
    if not (steps > 0).any():
        return np.arange(len(times))[::-1]
    if len(back) > 0.05 * len(steps) or -steps.min() < 20 * np.median(steps[steps > 0]):
        return np.argsort(times, kind="stable")
    return None


def _guess_unit(times: Floats, steps: Floats, stated: float | None) -> float | None:
    for unit in (1.0, 1e-3, 1e-6, 1e-9):
        if 6e8 < times[0] * unit < 4e9:  # Unix time
            return unit
    forward = steps[steps >= 0]
    usual = forward[forward <= 5 * np.percentile(forward[forward > 0], 99)]
    step = float(usual.mean())
    pause = _pause_between_bursts(steps)
    if pause and np.count_nonzero(steps > pause / 2) >= 5:
        step = float(forward[forward < 3 * pause].mean())
    elif np.mean(usual == 1) > 0.98:
        return None  # sample numbers, or milliseconds at 1,000 Hz
    if 30_000 < times[0] < 80_000 and step < 1e-6:
        return _DAY  # a spreadsheet's date
    units = (1.0, 1e-3, 1e-6, 1e-9)
    fitting = [u for u in units if stated and abs(stated * step * u - 1) < 0.1]
    possible = [u for u in units if LOWEST_RATE <= 1 / (step * u) <= HIGHEST_RATE / 4]
    return next(iter(fitting + possible), 1.0)


def _resolution(times: Floats) -> float:
    """The power of ten that the stamps were rounded to; 0 if they were not."""
    for scale in 10.0 ** np.arange(7):
        scaled = (times - times[0]) * scale
        if np.abs(scaled - np.rint(scaled)).max() < 1e-3:
            return float(1 / scale)
    return 0.0


def _ticks(steps: Floats) -> tuple[float, bool]:
    """The seconds between fresh stamps, and whether several samples share each.

    Rounded stamps repeat, and buffered ones come in bursts: the samples themselves are even.
    """
    forward = steps[steps > 0]
    tick = float(np.percentile(forward, 98, method="lower"))
    if (pause := _pause_between_bursts(steps)) and pause < _LONGEST_BUFFER:
        is_pause = steps >= pause / 2
        # Stretches of over a second between pauses are recordings in their own right.
        if steps[~is_pause].sum() / is_pause.sum() < 1.0:
            tick = max(tick, pause)
    some_repeat = np.mean(steps < 0.1 * min(tick, float(np.percentile(forward, 90)))) > 0.02
    most_repeat = np.mean(steps < 0.1 * tick) > 0.6
    return tick, bool(some_repeat or most_repeat)


def _even_out(steps: Floats, resolution: float, rows: NDArray[np.intp] | slice) -> Clock | None:
    """The clock of stamps that are ``steps`` seconds apart and rounded to ``resolution``."""
    notes = []
    midnight = np.abs(steps + _DAY) < 60
    steps[midnight] += _DAY
    forward = steps[steps > 0]
    tick, bursts = _ticks(steps)
    longest = max(_SHORTEST_GAP, 3.5 * (tick if bursts else float(np.median(forward))))
    if bursts and tick >= 0.5:
        longest = 1.5 * tick
    cuts = np.flatnonzero((steps > longest) | (steps < 0))
    if (steps < 0).any():
        notes.append("The time column starts again part-way, which was read as a gap")
    if (steps > _LONGEST_GAP).any():
        notes.append("A pause of over an hour was shortened, so later times are not the file's")
    steps[(steps < 0) | (steps > _LONGEST_GAP)] = max(_RESTART_GAP, 2 * longest)
    times = np.concatenate([[0.0], np.cumsum(steps)])
    parts = [slice(a, b) for a, b in pairwise([0, *(cuts + 1), len(times)])]
    if bursts:
        for part in parts:
            times[part] = _smoothed(times[part], tick)
        steps = np.diff(times)
    inner = np.delete(steps, cuts)
    if not len(inner) or not inner.sum() > 0:
        return None
    step = float(inner.mean())
    slack = max(0.1 * step, 1.01 * min(resolution, step))
    if bursts:
        slack = max(step, 0.1 * tick)
    elif np.mean(regular := np.abs(inner - np.median(inner)) < min(slack, 0.6 * step)) > 0.9:
        step = float(inner[regular].mean())  # a few dropped samples do not change the rate
    fs = _rounded(1 / step, max(1e-4, min(0.005, slack / inner.sum())))
    check_values(times[-1] * fs)
    stretches, resampled = [], False
    for part in parts:
        places = (times[part] - times[0]) * fs
        even = round(places[0]) + np.arange(len(places), dtype=float)
        drift = places - even
        is_even = np.ptp(drift) <= 2 * slack * fs and (bursts or np.ptp(drift) < 0.95)
        resampled |= not is_even
        stretches.append((part, even if is_even else places))
    if resampled:
        notes.append("The time stamps are irregular, so the samples were resampled evenly")
    plain = len(parts) == 1 and not resampled
    return Clock(fs=fs, rows=rows, stretches=None if plain else stretches, notes=tuple(notes))


def _smoothed(times: Floats, tick: float) -> Floats:
    """Each sample's own time, from stamps that several samples share."""
    index = np.arange(len(times))
    firsts = np.flatnonzero(np.diff(times) > 0.1 * tick) + 1
    if len(firsts) < 2:
        return np.linspace(times[0], times[-1], len(times))
    # Where a stamp changes is the one moment that is known. Means of these are knots 5 s apart.
    knots = max(2, min(len(firsts) // 4, int((times[-1] - times[0]) / 5)))
    groups = np.array_split(firsts, knots)
    x, y = np.array([(group.mean(), times[group].mean()) for group in groups]).T
    slope = (y[-1] - y[0]) / (x[-1] - x[0])
    return np.asarray(np.interp(index, x, y - slope * x) + slope * index)


def _rounded(fs: float, tolerance: float) -> float:
    """124.9996 is 125, where the stamps cannot tell them apart."""
    return float(round(fs)) if abs(fs - round(fs)) <= tolerance * fs else float(f"{fs:.7g}")
