"""The family ``scsa``: 36 measures of the spectrogram's Schrödinger spectra (Vargas 2023).

``scsa_direct`` defines them for any image; ``scsa_fast`` computes them for the default one.
"""

import numpy as np

from pwvcore.cohort import Floats, Pulses
from pwvcore.features.family import Family, Feature
from pwvcore.features.spectrogram import SOURCE, from_pair_terms

_MATRICES = (
    ("rows", "each row (frequency) of the spectrogram"),
    ("columns", "each column (time) of the spectrogram"),
    ("sum", "a row plus those of the column with the same number"),
)
_STATISTICS = (
    ("mean", "mean κ", "The mean of κ, averaged over lines"),
    ("std", "spread of κ", "The standard deviation of κ, averaged over lines"),
    ("inv1", "first invariant", "4h Σκ, averaged over lines"),
    ("inv2", "second invariant", "(16h / 3) Σκ³, averaged over lines"),
    ("inv3", "third invariant", "(256h / 7) Σκ⁷, averaged over lines"),
    ("k1", "first κ", "The largest κ, averaged over lines"),
    ("count", "eigenvalue count", "The number of κ above zero, averaged over lines"),
    ("e1", "squared first κ", "The square of the mean over lines of the largest κ"),
    ("e2", "squared second κ", "The square of the mean over lines of the second largest κ"),
    ("e3", "squared third κ", "The square of the mean over lines of the third largest κ"),
    ("ratio", "mean first κ / h", "The mean over lines of the largest κ, divided by h"),
    ("median_ratio", "median first κ / h", "The median over lines of the largest κ, divided by h"),
)


def _measure(sums: Floats, differences: Floats) -> Floats:
    from pwvcore.features.scsa_fast import fast_scsa

    values = [fast_scsa(*terms) for terms in zip(sums, differences, strict=True)]
    return np.reshape(values, (len(sums), len(FAMILY.features)))


def _compute(pulses: Pulses) -> Floats:
    return from_pair_terms(pulses.waves, _measure)


FAMILY = Family(
    key="scsa",
    description=(
        "Semi-classical signal analysis: each row and column of the spectrogram is taken as a "
        "potential well, and described by its energy levels."
    ),
    features=tuple(
        Feature(
            key=f"scsa_{matrix}_{key}",
            name=f"SCSA {name}, {matrix}",
            unit="",
            definition=(
                f"{definition}. The κ are the zero-padded magnitudes of the negative eigenvalues "
                f"of {lines}, and h is √(the image's maximum) / π."
            ),
            source=f"{SOURCE}, section 2.2.3.1",
            type="eigenvalue",
        )
        for matrix, lines in _MATRICES
        for key, name, definition in _STATISTICS
    ),
    compute=_compute,
    version=1,
    seconds_per_pulse=5e-3,
)
