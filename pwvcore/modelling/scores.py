"""Scores of held-out predictions, with 95% intervals from resampling subjects."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pwvcore.cohort import Floats
from pwvcore.modelling.protocol import Entry

METRICS = ("r2", "rmse", "mae")
_RESAMPLES = 1000
_AT_ONCE = 100


@dataclass(frozen=True)
class Interval:
    value: float
    low: float
    high: float


@dataclass(frozen=True, kw_only=True)
class Agreement:
    """Bland-Altman analysis of estimate minus measurement."""

    bias: Interval
    lower_limit: Interval
    upper_limit: Interval


def entries_of(predictions: pd.DataFrame) -> list[Entry]:
    return [Entry.from_key(column) for column in predictions if "/" in column]


def score_predictions(predictions: pd.DataFrame, *, seed: int = 0) -> pd.DataFrame:
    """A row an entry: its key and fields, subjects, and METRICS with ``_low`` and ``_high``.

    The predictions of all folds are pooled. R² is NaN if the measurements are all equal.
    """
    entries = entries_of(predictions)
    errors = _errors(predictions, entries)
    y = predictions["measured"].to_numpy() - predictions["measured"].mean()
    means = _resampled_means(predictions, np.column_stack([y, y**2, errors**2, abs(errors)]), seed)
    variance = (means[:, 1] - means[:, 0] ** 2)[:, None]
    squared, absolute = np.hsplit(means[:, 2:], 2)
    r2 = 1 - squared / np.where(variance > 1e-12 * means[0, 1], variance, np.nan)
    scores = pd.DataFrame(entries).assign(
        key=[entry.key for entry in entries], subjects=predictions["subject"].nunique()
    )
    for name, values in zip(METRICS, (r2, np.sqrt(squared), absolute), strict=True):
        scores[name], scores[f"{name}_low"], scores[f"{name}_high"] = _summarise(values)
    return scores


def compare_entries(
    predictions: pd.DataFrame, references: Sequence[Entry], *, seed: int = 0
) -> pd.DataFrame:
    """Each entry's MAE minus that of each reference, paired by subject.

    Columns: entry and reference (keys), difference, low, high. The two are not distinguishable
    where the interval includes 0.
    """
    entries = entries_of(predictions)
    absolute = _resampled_means(predictions, abs(_errors(predictions, entries)), seed)
    parts = []
    for reference in references:
        value, low, high = _summarise(absolute - absolute[:, [entries.index(reference)]])
        names = {"entry": [entry.key for entry in entries], "reference": reference.key}
        parts.append(pd.DataFrame({**names, "difference": value, "low": low, "high": high}))
    return pd.concat(parts, ignore_index=True)


def agreement(predictions: pd.DataFrame, entry: Entry, *, seed: int = 0) -> Agreement:
    """The bias and the 95% limits of agreement (bias ± 1.96 SD), each with its interval."""
    errors = _errors(predictions, [entry])
    bias, squared = _resampled_means(predictions, np.hstack([errors, errors**2]), seed).T
    rows = len(errors)
    spread = 1.96 * np.sqrt(np.maximum(squared - bias**2, 0) * rows / max(rows - 1, 1))
    summary = np.array(_summarise(np.column_stack([bias, bias - spread, bias + spread])))
    centre, lower, upper = (Interval(*column) for column in summary.T.tolist())
    return Agreement(bias=centre, lower_limit=lower, upper_limit=upper)


def errors_by_group(
    predictions: pd.DataFrame, entry: Entry, groups: pd.Series, *, seed: int = 0
) -> pd.DataFrame:
    """Columns: group, subjects, bias, mae, mae_low, mae_high. ``groups`` has a value a row."""
    rows = []
    for group, part in predictions.groupby(groups.array, observed=True):
        errors = _errors(part, [entry])
        mae = [float(x[0]) for x in _summarise(_resampled_means(part, abs(errors), seed))]
        rows.append((str(group), part["subject"].nunique(), float(errors.mean()), *mae))
    return pd.DataFrame(rows, columns=["group", "subjects", "bias", "mae", "mae_low", "mae_high"])


def _errors(predictions: pd.DataFrame, entries: Sequence[Entry]) -> Floats:
    estimates = predictions[[entry.key for entry in entries]].to_numpy(dtype=float)
    return estimates - predictions[["measured"]].to_numpy(dtype=float)


def _resampled_means(predictions: pd.DataFrame, values: Floats, seed: int) -> Floats:
    """Column means of ``values``: first over all rows, then over each resample of subjects."""
    with_count = pd.DataFrame(np.column_stack([np.ones(len(values)), values]))
    sums = with_count.groupby(predictions["subject"].to_numpy()).sum().to_numpy()
    totals = np.vstack([weights @ sums for weights in _subject_weights(len(sums), seed)])
    return np.asarray(totals[:, 1:] / totals[:, :1])


def _subject_weights(subjects: int, seed: int) -> Iterator[Floats]:
    random = np.random.default_rng(seed)
    yield np.ones((1, subjects))
    for _ in range(_RESAMPLES // _AT_ONCE):
        draws = random.integers(subjects, size=(_AT_ONCE, subjects))
        yield np.array([np.bincount(draw, minlength=subjects) for draw in draws], dtype=float)


def _summarise(resampled: Floats) -> tuple[Floats, Floats, Floats]:
    low, high = pd.DataFrame(resampled[1:]).quantile([0.025, 0.975]).to_numpy()
    return resampled[0], low, high
