"""The options of a transit time measurement, and what they come to on a cohort."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Annotated, ClassVar

from pwvcore.cohort import channel_label, channel_site
from pwvcore.errors import InputError
from pwvcore.options import Option
from pwvcore.readers.vocabulary import site_name
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.study import AnalysisSettings
from pwvcore.studies.transit.distance import distance_unit
from pwvcore.studies.transit.pairing import channel_pairs, recording_pairs
from pwvcore.words import in_sentence

TAPE_FACTOR = 0.8  #: for a distance that was measured straight from the carotid to the femoral
_LARGEST_FACTOR = 2.0
_NEEDS = (
    "A transit time needs continuous recordings of two sites, made at once or each with an ECG."
)


@dataclass(frozen=True, kw_only=True)
class TransitSettings(AnalysisSettings):
    kind: ClassVar[str] = "transit"

    channel: Annotated[
        str | None,
        Option(
            "From",
            "The channel nearer the heart, such as carotid_bp.",
            flags=("--from",),
            names="channel",
        ),
    ] = None
    to: Annotated[
        str | None,
        Option(
            "To", "The channel that the pulse reaches later, such as femoral_bp.", names="channel"
        ),
    ] = None
    distance: Annotated[
        str | None,
        Option(
            "Distance",
            "The variable with the path's length, in any unit. It gives PWV.",
            names="variable",
        ),
    ] = None
    factor: Annotated[
        float | None,
        Option(
            "Factor",
            f"PWV is this times the distance over the time: 1 by default, and {TAPE_FACTOR} for a "
            "direct carotid-femoral tape distance.",
            empty="1",
        ),
    ] = None

    def title(self) -> str:
        return f"{channel_label(self.channel or '')} to {in_sentence(channel_label(self.to or ''))}"


def resolve(data: CohortData, settings: TransitSettings) -> TransitSettings:
    source, target = _channels(data, settings)
    if settings.factor is not None and not 0 < settings.factor <= _LARGEST_FACTOR:
        raise InputError(
            f"The factor is {settings.factor:g}. Give 1, or {TAPE_FACTOR} for a direct "
            "carotid-femoral tape distance. The distance's unit needs no factor."
        )
    if settings.factor is not None and not settings.distance:
        raise InputError("A factor scales a distance. Give --distance too, or leave out --factor.")
    distance = data.clinical.find(settings.distance) if settings.distance else None
    if distance:
        distance_unit(data.clinical, distance)
    return replace(
        settings, channel=source, to=target, distance=distance.name if distance else None
    )


def _channels(data: CohortData, settings: TransitSettings) -> tuple[str, str]:
    """The two channels. What is not named comes from the likeliest pair that fits."""
    sources, targets = (_named(data, name) for name in (settings.channel, settings.to))
    if len(sources) == 1 and sources == targets:
        raise InputError("--from and --to name the same channel. Choose two different ones.")
    if len(sources) == len(targets) == 1 and len(
        recording_pairs(data.recordings, *sources, *targets)
    ):
        return sources[0], targets[0]
    possible = channel_pairs(data.recordings)
    for source, target in [*possible, *(pair[::-1] for pair in possible)]:
        if source in sources and target in targets:
            return source, target
    if not possible:
        raise InputError(f"{_NEEDS} '{data.name}' has no usable pair of that kind.")
    choices = "; ".join(f"--from {source} --to {target}" for source, target in possible[:5])
    raise InputError(f"{_NEEDS} These two channels have no such pair. Choose from: {choices}.")


def _named(data: CohortData, name: str | None) -> list[str]:
    """The channels that a channel's or a site's name can mean."""
    if not name:
        return data.channels
    at_site = [channel for channel in data.channels if channel_site(channel) == site_name(name)]
    return at_site if at_site and name not in data.channels else [data.channel(name)]
