"""The colour that each model keeps on every page."""

from pwvcore.modelling.protocol import AUTO, MODELS
from pwvcore.plots.style import NEUTRAL, PALETTE

_COLOURS = dict(zip([AUTO.model, *MODELS], PALETTE, strict=False))


def model_colour(model: str) -> str:
    """A hex colour; grey for the baselines."""
    return _COLOURS.get(model, NEUTRAL)
