"""A transit time measurement in words: its headline, its cautions and its methods paragraph."""

from __future__ import annotations

import re
from collections.abc import Iterator

import pandas as pd

from pwvcore.cohort import channel_label
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.transit import result as found
from pwvcore.studies.transit.distance import stated_unit
from pwvcore.studies.transit.pairing import CAROTID_FEMORAL, sites
from pwvcore.studies.transit.result import TransitResult
from pwvcore.studies.transit.settings import TAPE_FACTOR, TransitSettings
from pwvcore.words import counted, in_sentence, number, span

#: Names that monitors, oximeters and finger cuffs give to channels that they have processed.
_PROCESSED = re.compile(r"(?i)pleth|spo2|finap|cnap|(?<![a-z])(abp|art|rebap|fiap)(?![a-z])")
_FLAG_ADVICE = {
    found.NEGATIVE: "The delay is negative in {}: the pulse reached the second site first, so "
    "there is no PWV. Check whether the channels are swapped, or one device delays its signal.",
    found.SPREAD: f"The SD between beats is over {found.WIDEST_SPREAD:.0%} of the transit time in "
    "{}. Look at their waves before using them.",
    found.RATE_MOVED: f"Heart rate moved by over {found.LARGEST_RATE_CHANGE:g} bpm between the two "
    "sites' recordings in {}. That changes the time from the R peak to ejection, which then counts "
    "as transit.",
    found.FEW_BEATS: f"Fewer than {found.FEWEST_BEATS} beats were timed in {{}}.",
    found.IMPLAUSIBLE: "PWV lies outside {:g} to {:g} m/s in {{}}. Check the distance and its "
    "unit.".format(*found.PLAUSIBLE_PWV),
}


def headline(result: TransitResult) -> str:
    rows = result.visits
    transit, basis = f"{number(rows['transit_ms'].median())} ms", ""
    if result.distance and rows["pwv"].notna().any():
        rows = rows.dropna(subset="pwv")
        finding = f"PWV from {result.path} has a median of {number(rows['pwv'].median())} m/s"
        distance = "the distance" if result.factor == 1 else f"{result.factor:g} × the distance"
        basis = f" It is {distance} divided by the transit time, whose median is {transit}."
        values = rows["pwv"]
    else:
        finding = f"The transit time from {result.path} has a median of {transit}"
        values = rows["transit_ms"]
    if len(rows) > 1:
        finding += f" (middle half {span(*values.quantile([0.25, 0.75]))})"
    people = counted(rows["subject"].nunique(), "subject")
    if rows["subject"].duplicated().any():
        people = f"{len(rows):,} visits of {people}"
    if rows["flags"].str.contains(found.DEVICES).any():
        basis += " The time may include a delay in the devices."
    return f"{finding} in {people}.{basis}"


def cautions(data: CohortData, settings: TransitSettings, result: TransitResult) -> Iterator[str]:
    for flag, advice in _FLAG_ADVICE.items():
        if flagged := int(result.recordings["flags"].str.contains(flag, regex=False).sum()):
            yield advice.format(f"{flagged:,} of {counted(len(result.recordings), 'recording')}")
    if cause := device_delay(data.recordings, result.recordings):
        yield (
            f"{cause} A device can add a delay of its own, up to hundreds of milliseconds, that "
            "would count as transit time. Check it with both sensors at one site."
        )
    yield from _about_distance(data, settings, result)
    if lost := len(data.clinical.table) - result.visits["subject"].nunique():
        yield (
            f"Not measured, for lack of usable beats at both sites: {lost:,} of "
            f"{len(data.clinical.table):,} subjects."
        )


def device_delay(listed: pd.DataFrame, pairs: pd.DataFrame) -> str:
    """Why the two channels may not share one timing; empty if nothing suggests that."""
    first, second = (listed.loc[pairs[f"id_{end}"]] for end in ("from", "to"))
    if first["signal"].iloc[0] != second["signal"].iloc[0]:
        return "One channel is PPG and the other pressure, so they come from different sensors."
    if (first["fs"].to_numpy() != second["fs"].to_numpy()).any():
        return "The two channels have different sampling rates, as from two devices."
    if named := next(filter(_PROCESSED.search, [*first["source"], *second["source"]]), ""):
        return f"The name '{named}' suggests a monitor that processes its signals."
    return ""


def _about_distance(
    data: CohortData, settings: TransitSettings, result: TransitResult
) -> Iterator[str]:
    if not result.distance:
        return
    name = result.distance.name
    if not stated_unit(data.clinical.find(name)):
        yield (
            f"'{name}' has no unit, and by its size was taken to be in {result.distance.unit}. If "
            "that is wrong, give it its unit under Edit variables."
        )
    if settings.factor is None and sites(result.source, result.target) == CAROTID_FEMORAL:
        yield (
            f"'{name}' was used as it is. If it is the direct tape distance from the carotid to "
            f"the femoral site, give a factor of {TAPE_FACTOR} (--factor), or PWV is a quarter "
            "too high."
        )
    if missing := int(result.visits["distance_m"].isna().sum()):
        yield f"There is no PWV for {counted(missing, 'measurement')} without a value of '{name}'."


def methods(settings: TransitSettings, result: TransitResult) -> str:
    source, target = (in_sentence(channel_label(name)) for name in (result.source, result.target))
    sentences = [
        f"Transit time was measured from the {source} to the {target}, foot to foot. Both went "
        "through the same zero-phase low-pass filter, and each good beat's foot was placed, "
        "between samples, where its steepest tangent meets the level of the preceding minimum."
    ]
    if result.recordings["simultaneous"].any():
        sentences.append("In simultaneous recordings it is the median of the beats' delays.")
    if not result.recordings["simultaneous"].all():
        sentences.append(
            "Where the sites were recorded one after the other, it is the difference between their "
            "median times from the ECG's R peak."
        )
    if (result.visits["recordings"] > 1).any():
        sentences.append("A visit's value is the median of its recordings.")
    if result.distance:
        sentences.append(f"PWV is {result.factor:g} × {result.distance.label} over that time.")
    return " ".join(sentences)
