"""A cohort in a few facts, and one finding on how its pulse changes with age."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from pwvcore.cohort import Pulses, channel_label
from pwvcore.signals.settings import IRREGULAR
from pwvcore.statistics.groups import SIGNIFICANT
from pwvcore.studies.engine.arms import likely_arm, subject_groups
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.rhythms import rhythm_flags
from pwvcore.studies.explore.groups import Groups
from pwvcore.words import NOTABLE_LOSS, counted, in_sentence, warn_if_many

_FEWEST_FOR_A_TREND = 10  # subjects with an age
_PEAK_LEVEL = 0.75  # the share of a pulse's height at which the width of its peak is taken


class Fact(NamedTuple):
    """Two parts that read as one phrase: "52%" and "women"."""

    value: str
    words: str


def facts(data: CohortData) -> Iterator[Fact]:
    """Who is in a cohort or subgroup, and how much of it is usable."""
    clinical, waves = data.clinical, data.recordings[data.recordings["signal"] != "ecg"]
    usable = waves[waves["usable"]]
    yield Fact(
        f"{usable['subject'].nunique():,} of {len(clinical.table):,}",
        "subjects have a usable pulse",
    )
    yield Fact(f"{len(usable):,} of {len(waves):,}", "recordings are usable")
    if clinical.with_role("age") and len(ages := clinical.values("age").dropna()):
        yield Fact(f"{ages.min():.0f} to {ages.max():.0f}", f"years, median {ages.median():.0f}")
    if clinical.with_role("sex") and len(sexes := clinical.values("sex").dropna()):
        yield Fact(f"{(sexes == 'F').mean():.0%}", "women")
    if clinical.has_visits:
        arm = likely_arm(clinical)
        groups = f"in {counted(subject_groups(clinical, arm).nunique(), 'group')}" if arm else ""
        yield Fact(counted(len(clinical.visits), "visit"), groups)


def age_finding(pulses: Pulses, ages: pd.Series, groups: Groups) -> str:
    """Whether the pulse's peak broadens with age, as it does when reflected waves return sooner.

    Only this one measure is tested, and nothing is adjusted for.
    """
    from scipy.stats import spearmanr

    heights = pulses.waves - pulses.waves.min(axis=1, keepdims=True)
    share_of_beat = (heights >= _PEAK_LEVEL * heights.max(axis=1, keepdims=True)).mean(axis=1)
    widths = pd.Series(1000 * share_of_beat * pulses.durations, index=pulses.subjects)
    known = pd.DataFrame({"width": widths, "age": ages, "group": groups.codes}).dropna()
    typical = f"The pulse's peak is typically {widths.median():.0f} ms wide"
    if known.empty:
        return f"{typical}. With the subjects' ages, this would show how it changes with age."
    if len(known) < _FEWEST_FOR_A_TREND or known.nunique().min() < 2:
        return f"{typical}. There is too little here to say whether that changes with age."
    trend = spearmanr(known["age"], known["width"])
    youngest, *_, oldest = known.groupby("group")["width"].median().round()
    if trend.pvalue >= SIGNIFICANT or trend.statistic * (oldest - youngest) <= 0:
        return f"{typical}, and that does not clearly change with age."
    ends = f"from {youngest:.0f} ms wide in the youngest group to {oldest:.0f} ms in the oldest"
    if oldest > youngest:
        return f"The pulse's peak broadens with age, {ends}."
    return (
        f"The pulse's peak narrows with age, {ends}. That is unusual: check that all ages were "
        "recorded alike."
    )


def pulse_cautions(data: CohortData, channel: str) -> Iterator[str]:
    """What could make one channel's typical pulse misleading."""
    own = data.recordings[data.recordings["channel"] == channel]
    usable, everyone = own[own["usable"]], len(data.clinical.table)
    if irregular := int((rhythm_flags(own, ["subject"]) == IRREGULAR).sum()):
        text = f"The rhythm is irregular in {irregular:,} of {everyone:,} subjects."
        yield warn_if_many(text, irregular, everyone)
    if lost := everyone - usable["subject"].nunique():
        name = in_sentence(channel_label(channel))
        yield warn_if_many(
            f"No usable {name} in {lost:,} of {everyone:,} subjects.", lost, everyone
        )
    flipped = int(usable["inverted"].sum())
    # A device that inverts every recording is usual. A mixture may be a mistake.
    if min(flipped, len(usable) - flipped) > NOTABLE_LOSS * len(usable):
        yield (
            f"{flipped:,} of {len(usable):,} recordings were taken to be upside down. "
            "Check them on the Explore page."
        )
