"""A paper's first table: the subjects at their first visit, by arm where there is one."""

from __future__ import annotations

from dataclasses import dataclass, replace

from pwvcore.clinical import Clinical
from pwvcore.studies.engine import arms
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.explore.baseline import Baseline, baseline
from pwvcore.studies.explore.groups import Groups, split
from pwvcore.studies.explore.profile import at_baseline
from pwvcore.words import counted


@dataclass(frozen=True, kw_only=True, eq=False)
class TableOne:
    found: Baseline
    groups: Groups
    note: str  #: whom it describes, and when


def table_one(data: CohortData) -> TableOne:
    clinical, when = at_baseline(data)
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
