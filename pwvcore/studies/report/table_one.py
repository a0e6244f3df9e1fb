"""A paper's first table: the subjects at their first visit, by arm where there is one."""

from __future__ import annotations

from dataclasses import dataclass, replace

import pandas as pd

from pwvcore.clinical import Clinical
from pwvcore.studies.engine import arms
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.explore.baseline import Baseline, baseline
from pwvcore.studies.explore.groups import Groups, split
from pwvcore.words import counted, listing, visit_name


@dataclass(frozen=True, kw_only=True, eq=False)
class TableOne:
    found: Baseline
    groups: Groups
    note: str  #: whom it describes, and when


def table_one(data: CohortData) -> TableOne:
    clinical, when = _at_baseline(data)
    groups = arm_groups(data.clinical)
    others = tuple(variable for variable in clinical.variables if variable != groups.variable)
    by = f", by {groups.title}" if groups.variable else ""
    note = f"The {counted(len(clinical.table), 'subject')} with recordings{by}.{when}"
    if unknown := len(clinical.table) - len(groups.codes):
        note += f" {groups.title} is not known for {unknown:,}, who count only under Everyone."
    found = baseline(replace(clinical, variables=others), groups)
    return TableOne(found=found, groups=groups, note=note)


def arm_groups(clinical: Clinical) -> Groups:
    """A trial's arms, or patients and controls, with the control first; else everyone as one."""
    arm = arms.likely_arm(clinical)
    if arm is None or arms.is_crossover(clinical, arm):
        return split(clinical, None)
    values = arms.subject_groups(clinical, arm).dropna()
    names = arms.ordered_groups(values)
    return Groups(names=tuple(names), codes=values.map(names.index), variable=arm)


def _at_baseline(data: CohortData) -> tuple[Clinical, str]:
    """Each subject's values at the first visit with recordings, and a sentence that says so.

    A mean over the visits would mix the effect of a treatment into the baseline.
    """
    clinical = data.clinical
    if not clinical.has_visits or clinical.by_visit.columns.empty:
        return clinical, ""
    recorded = set(data.recordings["visit"])
    start = next((i for i, visit in enumerate(clinical.visits) if visit in recorded), 0)
    # What was not measured then comes from the visit before, such as screening, or else after.
    order = [*clinical.visits[start::-1], *clinical.visits[start + 1 :]]
    table, elsewhere = clinical.table.copy(), []
    for variable in (v for v in clinical.variables if v.name in clinical.by_visit):
        known = set(clinical.by_visit[variable.name].dropna().index.unique("visit"))
        visit = next((visit for visit in order if visit in known), order[0])
        rows = pd.DataFrame({"subject": table.index, "visit": visit}, index=table.index)
        table[variable.name] = clinical.at(rows)[variable.name]
        if visit != order[0]:
            elsewhere.append(f"{variable.title} at {visit_name(visit)}")
    but = f", but for {listing(elsewhere)}" if elsewhere else ""
    return Clinical(table, clinical.variables), f" Values are those at {visit_name(order[0])}{but}."
