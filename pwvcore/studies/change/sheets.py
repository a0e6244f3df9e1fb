"""The sheets of a change between visits in the workbook."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import pandas as pd

from pwvcore.studies.change.result import ChangeResult, Comparison
from pwvcore.studies.engine.sheets import PERSON, Column, Columns, Sheet, with_interval
from pwvcore.studies.engine.study import Run
from pwvcore.words import visit_name

_MEASURE: Columns = {"name": Column("Measure", "A variable, feature or estimate."), "unit": "Unit"}
_OWN_UNIT = "in the measure's unit"


def sheets(run: Run[Any, ChangeResult]) -> Iterator[Sheet]:
    result = run.result
    start, end = visit_name(result.start), visit_name(result.end)
    name, unit = result.outcome.name, result.outcome.unit
    change = Column("Change", f"{name} at {end} minus that at {start}.", unit)
    values = {
        "before": Column(f"At {start}", f"{name} at {start}; of a group, the mean.", unit),
        "after": Column(f"At {end}", f"{name} at {end}; of a group, the mean.", unit),
    }
    yield Sheet(
        "Change by group",
        f"The mean change in {result.outcome.phrase} of those with both visits.",
        result.changes,
        {
            "group": "Group",
            "n": "Subjects",
            "left_out": "Left out",
            **values,
            **with_interval("change", change, ends=""),
            "sd": Column("SD of the change", "How much the change varies between people.", unit),
            "p": Column("p", "Of a paired t-test that the group did not change."),
        },
    )
    against = f"The group at {end} minus {result.reference}, adjusted for the values at {start}"
    yield Sheet(
        "Change between groups",
        "Each group against the reference, by analysis of covariance.",
        result.contrasts,
        {
            "group": "Group",
            "n": "Subjects",
            **with_interval("difference", Column("Difference", f"{against}.", unit), ends=""),
            "p": "p",
            "holm_p": "Corrected p",
        },
    )
    people: Columns = {**PERSON, "group": "Group", **values, "change": change}
    if compared := result.comparison:
        meaning = f"The change in {compared.measure.phrase}, which the outcome should follow."
        people["measured_change"] = Column("Measured change", meaning, compared.measure.unit)
    for key, visit in (("cluster_before", start), ("cluster_after", end)):
        people[key] = Column(f"Cluster at {visit}", "The cluster of their pulse's shape then.")
    about = "One row per subject. Without both visits, the change is empty."
    yield Sheet("Change by subject", about, result.export(), people)
    yield _course(result)
    if compared:
        yield _tracking(compared)
    what = against if len(result.groups) > 1 else f"The change from {start} to {end}"
    yield Sheet(
        "Change in features",
        "Every feature's change, the surest first.",
        _named(result, result.features),
        {
            **_MEASURE,
            "group": "Group",
            "n": "Subjects",
            **with_interval("difference", Column("Difference", f"{what}, {_OWN_UNIT}."), ends=""),
            "p": "p",
            "q": "Corrected p",
            "spread": Column("SD", f"The standard deviation at {start}, {_OWN_UNIT}."),
        },
    )
    yield _repeatability(result)


def _named(result: ChangeResult, rows: pd.DataFrame) -> pd.DataFrame:
    measures = [result.measures[key] for key in rows.get("measure", ())]
    return rows.assign(name=[m.name for m in measures], unit=[m.unit for m in measures])


def _course(result: ChangeResult) -> Sheet:
    unit = result.outcome.unit
    columns: Columns = {
        "group": "Group",
        "visit": "Visit",
        "n": "Subjects",
        **with_interval("mean", Column("Mean", "The group's mean at that visit.", unit), ends=""),
        **with_interval("change", Column("Change", "The change since its first visit.", unit)),
        "change_p": "p",
    }
    about = f"{result.outcome.name} at every visit, from a mixed model."
    return Sheet("Change over time", about, result.course, columns)


def _tracking(compared: Comparison) -> Sheet:
    columns: Columns = {
        "n": "Subjects",
        **with_interval("r", Column("r", "Pearson's correlation of the two changes."), ends=""),
        "p": "p",
        "slope": Column("Slope", "The outcome's change per unit of the measured change."),
        "r_within": Column("r within groups", "The same r, without the groups' mean changes."),
    }
    about = f"How closely the outcome's change follows that in {compared.measure.phrase}."
    return Sheet("Change against measured", about, pd.DataFrame([dict(compared.tracking)]), columns)


def _repeatability(result: ChangeResult) -> Sheet:
    columns: Columns = {
        **_MEASURE,
        "between": Column("Between", "The two visits, or repeat recordings at one visit."),
        "group": "Group",
        "subjects": "Subjects",
        **with_interval("icc", Column("ICC")),
        "wscv": Column("WSCV", unit="%"),
        "sem": Column("Within-subject SD", f"The spread of one person's repeats, {_OWN_UNIT}."),
        "sdc": "Smallest detectable change",
        "r": Column("r", "Pearson's correlation between the two occasions."),
        "bias": Column("Bias", f"The second occasion minus the first, on average, {_OWN_UNIT}."),
        "bias_p": Column("p of the bias", "Of a paired t-test that there is none."),
        "limit_low": Column("Lower limit", "95% of the differences lie between the two limits."),
        "limit_high": Column("Upper limit", "95% of the differences lie between the two limits."),
    }
    for number, which in enumerate(("first", "second"), 1):
        on = f"on the {which} occasion, {_OWN_UNIT}."
        columns[f"mean_{number}"] = Column(f"Mean, {which}", f"The mean {on}")
        columns[f"sd_{number}"] = Column(f"SD, {which}", f"The standard deviation {on}")
    rows = _named(result, result.repeatability)
    return Sheet("Repeatability", "How well each measure repeats.", rows, columns)
