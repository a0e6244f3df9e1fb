"""The subject as the unit: weights that count each one once, and resamples of whole subjects."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from pwvcore.cohort import Floats

RESAMPLES = 1000
_RESAMPLES_AT_ONCE = 100  # bounds the memory


def subject_weights(subjects: ArrayLike) -> Floats:
    """Weights that add up to 1 for each subject.

    Parameters
    ----------
    subjects : array, shape (rows,)
        Whose each row is.

    Returns
    -------
    array, shape (rows,)
    """
    codes, _ = pd.factorize(np.asarray(subjects))
    return np.asarray(1 / np.bincount(codes)[codes])


def fitting_weights(subjects: ArrayLike) -> Floats | None:
    """Weights for a fit, in which every subject weighs as much as the typical one.

    Parameters
    ----------
    subjects : array, shape (rows,)

    Returns
    -------
    array, shape (rows,), or None
        1 for the rows of a subject with the median number of rows, so that penalties and leaf
        sizes keep their meaning. None where all subjects have the same number.
    """
    codes, _ = pd.factorize(np.asarray(subjects))
    rows = np.bincount(codes)
    if not len(rows) or rows.min() == rows.max():
        return None
    return np.asarray(np.quantile(rows, 0.5, method="lower") / rows[codes])


def sample_rows(subjects: NDArray[np.object_], most: int, seed: int) -> NDArray[np.intp]:
    """A random sample of rows, to which the subjects take turns to add one.

    Parameters
    ----------
    subjects : array, shape (rows,)
    most : int
        The size of the sample.
    seed : int

    Returns
    -------
    array of int
        Positions, in order.
    """
    if len(subjects) <= most:
        return np.arange(len(subjects))
    order = np.random.default_rng(seed).permutation(len(subjects))
    turn = pd.Series(order).groupby(subjects[order]).cumcount().to_numpy()
    return np.sort(order[np.argsort(turn, kind="stable")[:most]])


def subject_draws(subjects: int, seed: int) -> Iterator[Floats]:
    """How often each subject is drawn in each bootstrap resample, some resamples at a time.

    Parameters
    ----------
    subjects : int
        How many there are.
    seed : int

    Returns
    -------
    iterator of arrays, shape (resamples, subjects)
        The first is the sample itself: one row of ones. RESAMPLES rows follow in all.
    """
    random = np.random.default_rng(seed)
    yield np.ones((1, subjects))
    for _ in range(RESAMPLES // _RESAMPLES_AT_ONCE):
        draws = random.integers(subjects, size=(_RESAMPLES_AT_ONCE, subjects))
        yield np.array([np.bincount(draw, minlength=subjects) for draw in draws], dtype=float)


def resampled_means(subjects: ArrayLike, values: Floats, seed: int) -> Floats:
    """Means in which each subject counts once, in the sample and in each resample of subjects.

    Parameters
    ----------
    subjects : array, shape (rows,)
    values : array, shape (rows, columns)
    seed : int

    Returns
    -------
    array, shape (1 + RESAMPLES, columns)
        The first row is that of the sample itself.
    """
    by_subject = pd.DataFrame(values).groupby(np.asarray(subjects)).mean().to_numpy()
    count = len(by_subject)
    return np.vstack([draws @ by_subject / count for draws in subject_draws(count, seed)])


def summarise(resampled: Floats) -> tuple[Floats, Floats, Floats]:
    """A statistic and its 95% percentile interval. Resamples in which it is NaN are left out.

    Parameters
    ----------
    resampled : array, shape (1 + RESAMPLES, columns)
        The sample's own value first.

    Returns
    -------
    value, low, high : arrays, shape (columns,)
    """
    low, high = pd.DataFrame(resampled[1:]).quantile([0.025, 0.975]).to_numpy()
    return resampled[0], low, high


def share_of_subjects(subjects: ArrayLike, met: ArrayLike, weights: Floats) -> tuple[float, ...]:
    """The weighted share of rows that meet a condition, with Wilson's 95% interval.

    A bootstrap would give a share of 100% no width. A subject's rows are taken to be as good as
    one, which errs on the wide side.

    Parameters
    ----------
    subjects : array, shape (rows,)
    met : array of bool, shape (rows,)
    weights : array, shape (rows,)
        From ``subject_weights``, perhaps of a table with more rows than these.

    Returns
    -------
    share, low, high : float
        From 0 to 1; NaN without rows.
    """
    if not len(weights):
        return np.nan, np.nan, np.nan
    share = float(np.average(np.asarray(met, dtype=float), weights=weights))
    by_subject = pd.Series(weights).groupby(np.asarray(subjects)).sum().to_numpy()
    count = by_subject.sum() ** 2 / np.square(by_subject).sum()  # Kish's effective size
    added = 1.96**2 / count
    centre = (share + added / 2) / (1 + added)
    reach = np.sqrt(added * share * (1 - share) + added**2 / 4) / (1 + added)
    return share, float(np.clip(centre - reach, 0, share)), float(np.clip(centre + reach, share, 1))
