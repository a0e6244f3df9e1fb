"""The ``contour`` family: pulse wave analysis on fiducial points (Hellqvist 2024)."""

from pwvcore.cohort import Floats, Pulses
from pwvcore.features.contour import geometry, indices
from pwvcore.features.contour.outline import Outline
from pwvcore.features.family import Family
from pwvcore.features.measure import tabulate

_MEASURES = (*indices.MEASURES, *geometry.MEASURES)


def _compute(pulses: Pulses) -> Floats:
    return tabulate(_MEASURES, Outline, pulses)


FAMILY = Family(
    key="contour",
    description="Times, heights, areas, widths and slopes between the fiducial points of the pulse "
    "and its derivatives, and the classic indices of vascular ageing.",
    features=tuple(measure.feature for measure in _MEASURES),
    compute=_compute,
    version=2,
    seconds_per_pulse=0.00015,
)
