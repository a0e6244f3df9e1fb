"""Conformal intervals that widen where a model is less sure. Light to import.

Three signs foretell the size of an error: the estimate itself, the distance from the subjects whose
errors are known, and the errors of those with like inputs. A small regression turns them into a
scale, and conformal limits on the scaled errors keep the coverage at 90%.

``errors`` is always a frame with ``subject``, ``measured`` and a held-out ``estimate``, and
``inputs`` has the model's raw inputs for the same rows.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pwvcore.cohort import Floats
from pwvcore.modelling.columns import fill_gaps, mean_and_sd, medians
from pwvcore.modelling.conformal import COVERAGE, half_width
from pwvcore.modelling.novelty import Neighbours
from pwvcore.modelling.splits import fold_numbers
from pwvcore.modelling.subjects import fitting_weights, sample_rows, subject_weights

#: With fewer subjects than this, all intervals have one width.
FEWEST_TO_ADAPT = 50
_FOLDS = 10
_MOST_KEPT = 1500  # rows of inputs; it bounds the time and the stored size
_PENALTY = 8.0  # pulls the scale towards a constant about as hard as so many subjects pull back
_FURTHEST_SD = 3.0  # a sign beyond this widens an interval no further
_LEAST_SIZE = 0.1  # of the mean error; it keeps logarithms finite


@dataclass(frozen=True, kw_only=True, eq=False)
class KnownErrors:
    """Some subjects' inputs and errors, from which the signs for another row are read."""

    inputs: np.ndarray  #: (rows, inputs)
    sizes: np.ndarray  #: (rows,) absolute errors, as multiples of their mean
    owners: np.ndarray  #: (rows,) a number for each row's subject
    seed: int

    def signs(self, inputs: Floats, estimates: Floats) -> Floats:
        """Of shape (rows, 3): the estimate, the log distance, and the log of the likely size."""
        from pwvcore.modelling.estimators.trees import ExtraTrees

        fill = medians(self.inputs)
        forest = ExtraTrees(trees=50, feature_share=0.2, min_leaf=8, seed=self.seed)
        forest.fit(fill_gaps(self.inputs, fill), self.sizes, fitting_weights(self.owners))
        one_each = np.unique(self.owners, return_index=True)[1]
        distances = Neighbours(self.inputs[one_each], standardise=True).distances(inputs)
        positive = np.column_stack([distances, forest.predict(fill_gaps(inputs, fill))])
        return np.column_stack([estimates, np.log(positive + _LEAST_SIZE)])


@dataclass(frozen=True, kw_only=True, eq=False)
class Intervals:
    """How far a 90% interval reaches from an estimate: so far, times the row's own scale."""

    below: float  #: in the target's unit; NaN where too few subjects were tested
    above: float
    #: The mean, SD and coefficient of each sign in the logarithm of the scale; None for no scale.
    terms: np.ndarray | None = None
    known: KnownErrors | None = None

    @property
    def adapts(self) -> bool:
        return self.terms is not None

    def bounds(self, inputs: Floats, estimates: Floats) -> tuple[Floats, Floats]:
        """The intervals of new rows.

        Parameters
        ----------
        inputs : array, shape (rows, inputs)
        estimates : array, shape (rows,)

        Returns
        -------
        low, high : arrays, shape (rows,)
        """
        signs = self.known.signs(inputs, estimates) if self.known else np.empty(0)
        return self.around(estimates, signs)

    def around(self, estimates: Floats, signs: Floats) -> tuple[Floats, Floats]:
        """As ``bounds``, from the rows' ``KnownErrors.signs``."""
        scale = 1.0 if self.terms is None else _scale(self.terms, signs)
        return estimates - self.below * scale, estimates + self.above * scale


def fit_intervals(errors: pd.DataFrame, inputs: Floats, *, seed: int) -> Intervals:
    """The intervals for new subjects.

    Parameters
    ----------
    errors : DataFrame
    inputs : array, shape (rows, inputs)
    seed : int

    Returns
    -------
    Intervals
    """
    if not _can_adapt(errors):
        return _constant(errors)
    signs = _held_out_signs(errors, inputs, seed)
    return replace(_adaptive(errors, signs), known=_known_errors(errors, inputs, seed))


def held_out_bounds(errors: pd.DataFrame, inputs: Floats, *, seed: int) -> tuple[Floats, Floats]:
    """The interval of each of these very estimates, sized by the errors of other subjects.

    Parameters
    ----------
    errors : DataFrame
    inputs : array, shape (rows, inputs)
    seed : int

    Returns
    -------
    low, high : arrays, shape (rows,)
        NaN where there are too few others.
    """
    adapts, estimates = _can_adapt(errors), errors["estimate"].to_numpy()
    signs = _held_out_signs(errors, inputs, seed) if adapts else np.empty((len(errors), 0))
    folds = _folds(errors, _FOLDS if adapts else FEWEST_TO_ADAPT, seed)
    low, high = np.empty((2, len(errors)))
    for own in folds:
        others = _adaptive(errors[~own], signs[~own]) if adapts else _constant(errors[~own])
        low[own], high[own] = others.around(estimates[own], signs[own])
    return low, high


def _residuals(errors: pd.DataFrame) -> Floats:
    return np.asarray(errors["measured"] - errors["estimate"], dtype=float)


def _sizes(errors: pd.DataFrame) -> Floats:
    absolute = np.abs(_residuals(errors))
    return np.asarray(absolute / (absolute.mean() or 1.0))


def _can_adapt(errors: pd.DataFrame) -> bool:
    return bool(errors["subject"].nunique() >= FEWEST_TO_ADAPT)


def _folds(errors: pd.DataFrame, count: int, seed: int) -> list[np.ndarray]:
    numbers = fold_numbers(errors["subject"].to_numpy(dtype=object), count, seed=seed)
    return [numbers == number for number in np.unique(numbers)]


def _known_errors(errors: pd.DataFrame, inputs: Floats, seed: int) -> KnownErrors:
    subjects = errors["subject"].to_numpy(dtype=object)
    kept = sample_rows(subjects, _MOST_KEPT, seed)
    owners = pd.factorize(subjects[kept])[0]
    return KnownErrors(inputs=inputs[kept], sizes=_sizes(errors)[kept], owners=owners, seed=seed)


def _held_out_signs(errors: pd.DataFrame, inputs: Floats, seed: int) -> Floats:
    """Each row's signs as a new subject would get them: from other subjects alone."""
    signs, estimates = np.empty((len(errors), 3)), errors["estimate"].to_numpy()
    for own in _folds(errors, _FOLDS, seed):
        others = _known_errors(errors[~own], inputs[~own], seed)
        signs[own] = others.signs(inputs[own], estimates[own])
    return signs


def _constant(errors: pd.DataFrame) -> Intervals:
    reach = half_width(_residuals(errors), errors["subject"])
    return Intervals(below=reach, above=reach)


def _adaptive(errors: pd.DataFrame, signs: Floats) -> Intervals:
    from sklearn.linear_model import GammaRegressor

    from pwvcore.modelling.model import lean_fitting

    weights = subject_weights(errors["subject"])
    mean, sd = mean_and_sd(signs, weights)
    terms = np.array([mean, np.where(sd > 1e-9, sd, np.inf), np.zeros(len(mean))])
    regression = GammaRegressor(alpha=_PENALTY / weights.sum())
    with lean_fitting():  # threads would make so small a fit many times slower
        regression.fit(_z_scores(terms, signs), _sizes(errors) + _LEAST_SIZE, sample_weight=weights)
    # Errors may grow or shrink with the estimate. The other two signs can only widen an interval.
    terms[2] = np.maximum(regression.coef_, [-np.inf, 0, 0])
    scaled = _residuals(errors) / _scale(terms, signs)
    # Where large errors are mostly on one side, the interval reaches further that way.
    tails = [(1 - COVERAGE) / 2, (1 + COVERAGE) / 2]
    middle = np.quantile(scaled, tails, weights=weights, method="inverted_cdf").mean()
    reach = half_width(scaled - middle, errors["subject"])
    return Intervals(below=max(reach - middle, 0.0), above=max(reach + middle, 0.0), terms=terms)


def _z_scores(terms: Floats, signs: Floats) -> Floats:
    return np.asarray(np.clip((signs - terms[0]) / terms[1], -_FURTHEST_SD, _FURTHEST_SD))


def _scale(terms: Floats, signs: Floats) -> Floats:
    return np.asarray(np.exp(_z_scores(terms, signs) @ terms[2]))
