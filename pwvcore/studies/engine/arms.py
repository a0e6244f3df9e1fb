"""A cohort's groups: which variable looks like a trial's arm, and which group like its control."""

from __future__ import annotations

import re
from collections.abc import Iterable

import pandas as pd

from pwvcore.clinical import Clinical, Variable

MOST_GROUPS = 8
_ARM_NAME = re.compile(
    r"\b(arm|group|grp|grupp|gruppe|groupe|grupo|treatment|treat|trt|tx|intervention|allocation"
    r"|allocated|alloc|randomi[sz](ation|ed)|rand|behandling|behandlung)\b"
)
# Groups of these are no treatment.
_OTHER_NAME = re.compile(r"\b(age|blood|bmi|ethnic|sex|income|circumference|length|cuff)\b")
_SIDES = {"left", "right", "l", "r", "both"}
#: Names that show a control group, the surest first: a placebo comes before an "active control".
_CONTROLS = (
    re.compile(r"^(placebo|plac|pbo|sham|vehicle)( (arm|group))?$"),
    re.compile(r"\b(placebo|pbo|sham|vehicle)\b"),
    re.compile(
        r"\b(controls?|ctrl|ctl|kontrolle?|untreated|(usual|standard)( of)? care|wait ?list)\b"
    ),
)
#: These also suggest a reference, but are too common to give a variable away as the arm.
_ABSENT = re.compile(
    r"^(0|0 mg|n|no|none|false|never|absent|neg|negative|healthy|normal|regular|standard|con|rest"
    r"|(no|non|not) .*)$"
)


def subject_groups(clinical: Clinical, variable: Variable, visit: str = "") -> pd.Series:
    """Each subject's group as text, or NaN.

    For a variable of the visit, that is its value at ``visit``, or else its earliest. A visit
    at which everyone is alike does not count.
    """
    values = _telling_values(clinical, variable)
    if clinical.belongs_to_visit(variable.name):
        at_visit = values[values.index.get_level_values("visit") == visit].droplevel("visit")
        values = at_visit.combine_first(values.groupby(level="subject").first())
    if variable.numeric:
        values = values.map("{:.10g}".format)
    return values.astype("str").reindex(clinical.table.index)


def switchers(clinical: Clinical, variable: Variable) -> pd.Series:
    """For each subject with a value at several visits, whether they changed group."""
    by_subject = _telling_values(clinical, variable).groupby(level="subject")
    return by_subject.nunique()[by_subject.size() > 1] > 1


def is_crossover(clinical: Clinical, variable: Variable) -> bool:
    """Whether most subjects change group between visits."""
    return bool(switchers(clinical, variable).mean() > 0.5)


def _telling_values(clinical: Clinical, variable: Variable) -> pd.Series:
    """The known values, but for visits at which all are alike, such as "none" before treatment."""
    values = clinical.own_values(variable.name).dropna()
    if not clinical.belongs_to_visit(variable.name):
        return values
    differs = values.groupby(level="visit").transform("nunique") > 1
    return values[differs] if differs.any() else values


def grouping_variables(clinical: Clinical) -> list[Variable]:
    """The variables that divide the subjects into a few groups, rather than into individuals."""
    found = []
    for variable in clinical.variables:
        sizes = subject_groups(clinical, variable).value_counts()
        if 2 <= len(sizes) <= MOST_GROUPS and sizes.mean() >= 2:
            found.append(variable)
    return found


def likely_arm(clinical: Clinical) -> Variable | None:
    """The variable that has a placebo or control group, or else is named as an arm."""
    candidates = [variable for variable in grouping_variables(clinical) if not variable.role]

    def signs(variable: Variable) -> tuple[bool, bool]:
        name = _words(variable.name)
        groups = subject_groups(clinical, variable).dropna().unique()
        has_control = _first_match(groups, _CONTROLS) is not None
        is_limb = {_words(group) for group in groups} <= _SIDES
        is_named = bool(_ARM_NAME.search(name)) and not _OTHER_NAME.search(name)
        return has_control, is_named and not is_limb

    best = max(candidates, key=signs, default=None)
    return best if best and any(signs(best)) else None


def control_group(groups: Iterable[str]) -> str | None:
    """The group whose name shows that it was left alone, if there is one."""
    return _first_match(groups, [*_CONTROLS, _ABSENT])


def ordered_groups(groups: Iterable[str], reference: str | None = None) -> list[str]:
    """The reference (by default the control), then the others by name, with "5" before "10"."""

    def position(name: str) -> str:
        return re.sub(r"(?<![\d.])\d+", lambda digits: digits[0].zfill(12), name.casefold())

    names = sorted(set(groups), key=lambda name: (position(name), name))
    first = reference or control_group(names)
    return sorted(names, key=lambda name: name != first)


def _first_match(groups: Iterable[str], patterns: Iterable[re.Pattern[str]]) -> str | None:
    names = sorted(groups)
    matches = (name for pattern in patterns for name in names if pattern.search(_words(name)))
    return next(matches, None)


def _words(name: str) -> str:
    """A name in small letters with spaces: "study arm" for ``StudyArm`` or ``study_arm``."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z\d])|(?<=\d)(?=[A-Za-z])", " ", name)
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))
