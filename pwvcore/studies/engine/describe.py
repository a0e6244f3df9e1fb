"""Settings in words: to list them in reports, compare runs, and offer them for a rerun."""

from __future__ import annotations

from collections.abc import Mapping

from pwvcore.cohort import channel_label
from pwvcore.options import Option, parameters
from pwvcore.signals.calibration import CUFF_CALIBRATED
from pwvcore.signals.settings import IRREGULAR
from pwvcore.store.cohorts import list_cohorts
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.study import Settings


def offered_values(data: CohortData, option: Option) -> Mapping[str, str]:
    """The values that an option can take on this cohort, each in words. Empty for a number."""
    match option.names:
        case "variable":
            return {variable.name: variable.label for variable in data.clinical.variables}
        case "channel":
            return {channel: channel_label(channel) for channel in data.channels}
        case "subgroup":
            return {subgroup.name: subgroup.name for subgroup in data.info.subgroups}
        case "visit":
            return {visit: visit for visit in data.clinical.visits}
        case "cohort":
            return {c.name: c.name for c in list_cohorts(data.workspace) if c.id != data.info.id}
    if isinstance(option.choices, Mapping):
        return option.choices
    return {choice: choice.capitalize() for choice in option.choices}


def value_in_words(data: CohortData, option: Option, value: object) -> str:
    if isinstance(value, tuple):
        return ", ".join(value_in_words(data, option, item) for item in value) or option.empty
    if value is None or value == "":
        return option.empty
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, str):
        named = offered_values(data, option)
        parts = value.split(option.joined_by) if option.joined_by else [value]
        return f" {option.joined_by} ".join(named.get(part, part) for part in parts)
    return f"{value:g}" if isinstance(value, float) else str(value)


def settings_in_words(data: CohortData, settings: Settings) -> dict[str, str]:
    return {
        parameter.option.label: value_in_words(
            data, parameter.option, getattr(settings, parameter.field)
        )
        for parameter in parameters(type(settings))
    }


def describe_processing(data: CohortData) -> str:
    """How a cohort's pulses were made, for a methods paragraph."""
    if data.recordings["single_beat"].all():
        return "Each recording is a single beat, and was not filtered."
    filtering = {
        "default": "were band-pass filtered (zero-phase, 0.35 to 20 Hz; Hellqvist 2024)",
        "attivissimo": "were band-pass filtered (0.5 to 8 Hz) and detrended (Attivissimo 2023)",
        "none": "were not filtered",
    }[data.processing.filter]
    text = (
        f"At import, recordings {filtering}. Beats were detected and judged by their rate and "
        "their likeness to the average beat, and the good ones were averaged into a pulse."
    )
    if (data.recordings["rhythm"] == IRREGULAR).any():
        text += (
            " In an irregular rhythm, beats were judged by their shape alone, and those within 15% "
            "of the median length were averaged."
        )
    if (data.recordings["unit"] == CUFF_CALIBRATED).any():
        text += " Pressure waves were calibrated to cuff mean and diastolic pressures."
    return text
