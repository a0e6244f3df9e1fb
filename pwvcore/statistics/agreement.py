"""Agreement of estimates with measurements (Bland and Altman 1999). Each subject counts once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pwvcore.cohort import Floats
from pwvcore.words import number, span

_RESAMPLES = 1000
_Z = 1.96  # 95% of a normal distribution lies within so many SDs
_SD_PER_MEAN_ABSOLUTE = np.sqrt(np.pi / 2)  # of normal errors
#: Fewer subjects give slopes too unsure to draw limits from.
_FEWEST_FOR_A_TREND = 10
#: A fitted spread is kept above this share of the overall one, so that the limits never cross.
_LEAST_SPREAD_SHARE = 0.1


@dataclass(frozen=True)
class Interval:
    """A value with its 95% confidence interval."""

    value: float
    low: float
    high: float

    def excludes(self, value: float) -> bool:
        return self.low > value or self.high < value


@dataclass(frozen=True, kw_only=True)
class Agreement:
    """How the difference (estimate minus measurement) behaves. The level is the mean of the two."""

    bias: Interval
    sd: float  #: of one difference
    lower_limit: Interval  #: the flat limits, which hold 95% of differences over all levels
    upper_limit: Interval
    repeated: bool  #: whether any subject has several rows
    proportional_bias: Interval  #: the slope of the difference on the level
    calibration_slope: Interval  #: the slope of the measurement on the estimate; 1 is ideal
    bias_depends_on_level: bool
    spread_depends_on_level: bool
    bias_line: tuple[float, float]  #: the expected difference: intercept and slope on the level
    sd_line: tuple[float, float]  #: the same for the SD about that line

    @property
    def depends_on_level(self) -> bool:
        return self.bias_depends_on_level or self.spread_depends_on_level

    def limits_at(self, levels: Floats) -> pd.DataFrame:
        """The ``bias`` and the ``lower`` and ``upper`` regression-based limit at each level."""
        bias = self.bias_line[0] + self.bias_line[1] * levels
        sd = self.sd_line[0] + self.sd_line[1] * levels
        if self.spread_depends_on_level:
            sd = np.maximum(sd, _LEAST_SPREAD_SHARE * self.sd)
        return pd.DataFrame({"bias": bias, "lower": bias - _Z * sd, "upper": bias + _Z * sd})

    def table(self, unit: str) -> pd.DataFrame:
        """The measures with their intervals, as text. ``unit`` is that of the differences."""
        overall = ", over all levels" if self.depends_on_level else ""
        in_unit = f" ({unit})" if unit else ""
        measures = {
            f"Bias{in_unit}": self.bias,
            f"Lower limit{overall}{in_unit}": self.lower_limit,
            f"Upper limit{overall}{in_unit}": self.upper_limit,
            "Proportional bias (slope)": self.proportional_bias,
            "Calibration slope": self.calibration_slope,
        }
        rows = [
            (name, number(m.value, like=(abs(m.low) + abs(m.high)) / 2), span(m.low, m.high))
            for name, m in measures.items()
            if pd.notna(m.value)
        ]
        return pd.DataFrame(rows, columns=["Measure", "Value", "95% CI"])


def agreement(rows: pd.DataFrame, *, seed: int = 0) -> Agreement:
    """Bland-Altman analysis, with the limits for repeated measures where subjects have them.

    Parameters
    ----------
    rows : DataFrame
        ``subject``, and ``measured`` and ``estimate`` in one unit. A subject may have many rows.
    seed : int
        For the resamples of subjects, which give the intervals.

    Returns
    -------
    Agreement
        In the unit of ``rows``. A slope is NaN where what it is taken on does not vary.
    """
    sample = _Resamples(rows["subject"], seed)
    measured, estimate = rows["measured"].to_numpy(float), rows["estimate"].to_numpy(float)
    difference, level = estimate - measured, (estimate + measured) / 2
    bias, sd = sample.mean(difference), sample.sd(difference)
    enough = sample.subjects >= _FEWEST_FOR_A_TREND

    slope = _interval(sample.slope(difference, level))
    bias_varies = enough and slope.excludes(0)
    bias_line = sample.line(difference, level) if bias_varies else (float(bias[0]), 0.0)
    residual = difference - bias_line[0] - bias_line[1] * level
    spread = _SD_PER_MEAN_ABSOLUTE * np.abs(residual)
    spread_varies = enough and _interval(sample.slope(spread, level)).excludes(0)
    sd_line = sample.line(spread, level) if spread_varies else (float(sample.sd(residual)[0]), 0.0)
    return Agreement(
        bias=_interval(bias),
        sd=float(sd[0]),
        lower_limit=_interval(bias - _Z * sd),
        upper_limit=_interval(bias + _Z * sd),
        repeated=sample.subjects < len(rows),
        proportional_bias=slope,
        calibration_slope=_interval(sample.slope(measured, estimate)),
        bias_depends_on_level=bias_varies,
        spread_depends_on_level=spread_varies,
        bias_line=bias_line,
        sd_line=sd_line,
    )


class _Resamples:
    """Statistics of values with one per row: first in the sample, then in each resample."""

    def __init__(self, subjects: pd.Series, seed: int) -> None:
        self._codes, people = pd.factorize(subjects, sort=True)
        self._rows = np.bincount(self._codes)
        self.subjects = count = len(people)
        draws = np.random.default_rng(seed).multinomial(count, [1 / count] * count, _RESAMPLES)
        self._shares = np.vstack([np.ones(count), draws]) / count

    def _by_subject(self, values: Floats) -> Floats:
        return np.bincount(self._codes, values) / self._rows

    def mean(self, values: Floats) -> Floats:
        return self._shares @ self._by_subject(values)

    def sd(self, values: Floats) -> Floats:
        """The SD of one value: that of subjects' means, and what averaging took out of it."""
        means = self._by_subject(values)
        between = self._shares @ means**2 - (self._shares @ means) ** 2
        between *= self.subjects / max(self.subjects - 1, 1)
        squares = self._shares @ np.bincount(self._codes, (values - means[self._codes]) ** 2)
        freedom = self._shares @ (self._rows - 1)
        within = squares / np.where(freedom > 0, freedom, np.inf)
        return np.sqrt(np.maximum(between, 0) + (1 - self._shares @ (1 / self._rows)) * within)

    def slope(self, y: Floats, x: Floats) -> Floats:
        least = 1e-12 * np.mean(x**2)  # any less variance is rounding
        x = x - x.mean()
        variance = self.mean(x**2) - self.mean(x) ** 2
        covariance = self.mean(x * y) - self.mean(x) * self.mean(y)
        return covariance / np.where(variance > least, variance, np.nan)

    def line(self, y: Floats, x: Floats) -> tuple[float, float]:
        """The sample's own intercept and slope."""
        slope = self.slope(y, x)[0]
        return float(self.mean(y)[0] - slope * self.mean(x)[0]), float(slope)


def _interval(resampled: Floats) -> Interval:
    low, high = pd.Series(resampled[1:]).quantile([0.025, 0.975])
    return Interval(float(resampled[0]), low, high)
