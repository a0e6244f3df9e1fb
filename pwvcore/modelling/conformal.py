"""Conformal prediction: limits that a new subject stays within, from those of earlier subjects."""

import math

import numpy as np

from pwvcore.cohort import Floats

COVERAGE = 0.9


def conformal_limit(scores: Floats, share: float) -> float:
    """The value that a new score from the same source stays within, with probability ``share``.

    Each score must be of a different subject. Infinite where there are too few to tell.
    """
    # Rounding keeps 0.9 × 10 from becoming a little more than 9.
    rank = math.ceil(round(share * (len(scores) + 1), 9))
    return float(np.sort(scores)[rank - 1]) if rank <= len(scores) else math.inf


def half_width(errors: Floats) -> float:
    """Half the width of the interval, from one held-out error a subject; NaN with under nine."""
    limit = conformal_limit(np.abs(errors), COVERAGE)
    return limit if math.isfinite(limit) else math.nan
