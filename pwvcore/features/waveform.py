"""The family ``waveform``: the pulse itself, at 100 points, and its duration."""

import numpy as np

from pwvcore.cohort import Floats, Pulses
from pwvcore.features.family import Family, Feature

_POINTS = 100
_SOURCE = "PWV Explorer"

#: The features that are consecutive points of one curve, in order.
CURVE = tuple(f"wave_{point:02d}" for point in range(_POINTS))
#: Neighbouring points stand in for each other, so importances take so many together.
CURVE_BLOCK = 10


def _compute(pulses: Pulses) -> Floats:
    # Block means rather than samples, so that noise averages out.
    points = pulses.waves.reshape(len(pulses), _POINTS, -1).mean(axis=2)
    flat = np.ptp(points, axis=1, keepdims=True) == 0
    spread = np.where(flat, np.nan, points.std(axis=1, keepdims=True))
    standardised = (points - points.mean(axis=1, keepdims=True)) / spread
    return np.column_stack([standardised, pulses.durations])


FAMILY = Family(
    key="waveform",
    description="The standardised pulse at 100 points, and its duration.",
    features=(
        *(
            Feature(
                key=key,
                name=f"Pulse height at {point}–{point + 1}% of the beat",
                unit="",
                definition=f"Mean of the pulse from {point}% to {point + 1}% of the beat, in "
                "standard deviations from the pulse's mean.",
                source=_SOURCE,
                type="amplitude",
            )
            for point, key in enumerate(CURVE)
        ),
        Feature(
            key="wave_duration",
            name="Pulse duration",
            unit="s",
            definition="Time from the pulse's onset to the next onset.",
            source=_SOURCE,
            type="time",
        ),
    ),
    compute=_compute,
    version=1,
    seconds_per_pulse=5e-6,
)
