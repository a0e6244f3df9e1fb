"""Estimates that use no pulse: what a model has to beat."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pwvcore.cohort import Floats
from pwvcore.modelling.columns import fill_gaps, medians
from pwvcore.modelling.dataset import Dataset
from pwvcore.modelling.protocol import BASELINE, MEAN, Entry

_FEWEST_FOR_A_CURVE = 30


def estimated_pwv(age: pd.Series, sbp: pd.Series, dbp: pd.Series) -> pd.Series:
    """ePWV in m/s, from age in years and pressures in mmHg, as in Hellqvist 2024."""
    mbp = dbp + 0.4 * (sbp - dbp)
    return 4.62 - 0.13 * age + 0.0018 * age**2 + 0.0006 * age * mbp + 0.0284 * mbp


def predict_baselines(
    training: Dataset, train: NDArray[np.intp], testing: Dataset, test: NDArray[np.intp]
) -> dict[Entry, Floats]:
    """Each baseline that both datasets have the inputs of, for the rows ``test`` of ``testing``."""
    y = training.target[train]
    predictions = {MEAN: np.full(len(test), y.mean())}
    shared = [name for name in training.baselines if name in testing.baselines]
    if names := [name for name in shared if name != "epwv"]:
        known = training.baselines[names].to_numpy(dtype=float)[train]
        new = testing.baselines[names].to_numpy(dtype=float)[test]
        # Stiffness rises ever faster with age; a straight line would be too easy to beat.
        curved = "age" in names and len(set(training.subjects[train])) >= _FEWEST_FOR_A_CURVE
        fill = medians(known)

        def design(values: Floats) -> Floats:
            centred = fill_gaps(values, fill) - fill
            squares = [centred[:, names.index("age")] ** 2] if curved else []
            return np.column_stack([np.ones(len(values)), centred, *squares])

        weights = np.linalg.lstsq(design(known), y)[0]
        predictions[Entry(BASELINE, "age_sex")] = design(new) @ weights
    if "epwv" in shared:
        formula = testing.baselines["epwv"].to_numpy(dtype=float)[test]
        predictions[Entry(BASELINE, "epwv")] = np.where(np.isnan(formula), y.mean(), formula)
    return predictions
