"""What could make a change misleading: who is missing, how the groups differ, and odd values."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd
from scipy import stats

from pwvcore.clinical import Clinical
from pwvcore.statistics.change import LEAST_PAIRS
from pwvcore.studies.change.result import ChangeResult
from pwvcore.studies.change.settings import ChangeSettings
from pwvcore.studies.engine.arms import likely_arm, switchers
from pwvcore.words import counted, format_p, listing, number, visit_name, warn_if_many

_UNLIKE_AT_START = 0.01  # the p below which groups hardly look randomised
_UNEQUAL = 1.5  # a ratio of sizes and of SDs at which a pooled variance begins to mislead
_FAR_OUT = 6  # robust SDs from the group's median change
_LEAST_FOR_SPREAD = 10  # subjects, for a robust SD to be trusted
_MOST_NAMED = 3


def cautions(result: ChangeResult, clinical: Clinical, settings: ChangeSettings) -> tuple[str, ...]:
    complete = result.pairs.dropna(subset="change")
    return (
        *_design(result, clinical),
        *_left_out(result, clinical),
        *_unlike_groups(result, complete),
        *_far_out(complete),
        *_absent_parts(result, settings),
    )


def _absent_parts(result: ChangeResult, settings: ChangeSettings) -> Iterator[str]:
    if len(result.visits) > 2 and result.course.empty:
        yield "There is no course over time: the repeated values are too few or too alike for it."
    if settings.against and not result.comparison:
        yield f"'{settings.against}' changed in too few of these subjects to compare with."


def _design(result: ChangeResult, clinical: Clinical) -> Iterator[str]:
    if result.group is None and (arm := likely_arm(clinical)):
        yield (
            f"This pools the groups of {arm.title}, which looks like a trial's arm. Group by it to "
            "compare them."
        )
    if clinical.visits.index(result.start) > clinical.visits.index(result.end):
        yield (
            f"In this cohort {visit_name(result.end)} comes before {visit_name(result.start)}, so "
            "the change runs backwards. Swap them, or correct the visits' order on Explore."
        )
    if result.group and (switched := switchers(clinical, result.group).sum()):
        yield (
            f"{result.group.title} differs between visits for {counted(switched, 'subject')}. "
            f"Each counts in their group at {visit_name(result.start)}."
        )


def _left_out(result: ChangeResult, clinical: Clinical) -> Iterator[str]:
    changes = result.changes
    if left_out := changes["left_out"].sum():
        counts = [
            f"{row.left_out:,} of {row.subjects:,} "
            + (f"in {result.group_name(row.group)}" if result.group else "subjects")
            for row in changes.itertuples()
        ]
        text = f"Left out for a missing visit: {listing(counts)}."
        if attended := left_out - changes["missed_visit"].sum():
            text = (
                f"Left out for a missing visit or value: {listing(counts)}. Of them, {attended:,} "
                "had both visits but no usable value."
            )
        yield warn_if_many(text, left_out, changes["subjects"].sum())
    if result.group and (unknown := len(clinical.table) - len(result.pairs)):
        yield f"Left out because {result.group.title} is not known: {counted(unknown, 'subject')}."
    if len(result.groups) == 1:
        return
    if small := [result.group_name(g) for g in changes.loc[changes["n"] < LEAST_PAIRS, "group"]]:
        yield f"Too few subjects have both visits to compare {listing(small)} with another group."
    elif result.contrasts.empty:
        yield "The groups cannot be compared, since the values hardly vary within them."


def _unlike_groups(result: ChangeResult, complete: pd.DataFrame) -> Iterator[str]:
    if result.contrasts.empty:
        return
    compared = complete[complete["group"].isin([result.reference, *result.contrasts["group"]])]
    starts = [values for _, values in compared.groupby("group")["before"]]
    varies = any(values.nunique() > 1 for values in starts)
    if varies and (p := stats.f_oneway(*starts).pvalue) < _UNLIKE_AT_START:
        yield (
            f"The groups already differed at {visit_name(result.start)} ({format_p(p)}). Unless "
            "they were randomised, allowing for the starting value can itself make a difference "
            "appear: compare each group's own change too."
        )
    spread = compared.groupby("group")["change"].agg(["size", "std"]).sort_values("size")
    smallest, largest = spread.iloc[0], spread.iloc[-1]
    if (
        largest["size"] > _UNEQUAL * smallest["size"]
        and smallest["std"] > _UNEQUAL * largest["std"]
    ):
        yield (
            f"The changes vary more in the smallest group, {result.group_name(smallest.name)}, "
            "than in the largest, so the interval of its difference is probably too narrow."
        )


def _far_out(complete: pd.DataFrame) -> Iterator[str]:
    if len(complete) < _LEAST_FOR_SPREAD:
        return
    by_group = complete.groupby("group")["change"]
    distance = (complete["change"] - by_group.transform("median")).abs()
    spread = by_group.transform(stats.median_abs_deviation, scale="normal").max()
    far = complete.loc[distance[distance > _FAR_OUT * spread].sort_values(ascending=False).index]
    if spread > 0 and len(far):
        named = [
            f"{row.subject} ({number(row.before)} to {number(row.after)})"
            for row in far.head(_MOST_NAMED).itertuples()
        ]
        if len(far) > _MOST_NAMED:
            named.append(f"{len(far) - _MOST_NAMED:,} more")
        yield (
            f"{counted(len(far), 'subject')} changed far more than the rest, and should be "
            f"checked: {listing(named)}. Nobody was removed for that."
        )
