"""Whether a variable belongs to the subject or to the visit, from where its values stand."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from pwvcore.clinical import Clinical, Variable, visit_index
from pwvcore.errors import InputError
from pwvcore.readers import vocabulary
from pwvcore.readers.clinical import dates
from pwvcore.readers.clinical.assembling import Assembled
from pwvcore.readers.clinical.columns import Column
from pwvcore.readers.clinical.options import SUBJECT, VISIT
from pwvcore.readers.scan import some
from pwvcore.visits import BEFORE_BASELINE, meaning_of

#: Roles that describe the person, even if they were noted at one visit only.
_OF_PERSON = ("age", "sex", "height")
#: Roles that are measured anew each time, even if the numbers happen to agree.
MEASURED = ("pwv", "sbp", "dbp", "hr")
_TRAIT = re.compile(
    r"\b(arm|bras|group[eo]?|gruppe|grupo|grp|treat\w*|trt|traitement|intervention|allocat\w*"
    r"|randomi\w*|cent(er|re|ro)|zentrum|site|country|ethnic\w*|race|cohort|genotype|sequence)\b"
)
_AT_ENTRY = (*BEFORE_BASELINE, "baseline", "randomisation", "before")
_NEARLY_ALL, _FEW = 0.9, 0.1  # shares of the values
_LARGEST_CODE = 9


def names_a_trait(name: str) -> bool:
    """Whether the name is that of an arm, a centre or the like."""
    return bool(_TRAIT.search(vocabulary.words(name)))


class Levels:
    """Decides for each variable, from its values by subject and visit."""

    def __init__(
        self, values: Mapping[str, pd.Series], order: Sequence[str], recorded: Collection[str]
    ) -> None:
        self._values = {name: _at_visits(own) for name, own in values.items()}
        self.pairs = set(_pairs_of(self._values.values()))
        position = {visit: i for i, visit in enumerate(order)}
        self._first = dict(sorted(self.pairs, key=lambda pair: -position[pair[1]]))
        self._changing = {name for name, own in self._values.items() if differing_subjects(own)}
        measured = set(_pairs_of(self._values[name] for name in self._changing).unique("visit"))
        #: Events such as REDCap's enrolment, at which only forms are filled in.
        self._forms = {
            visit
            for visit in order
            if meaning_of(visit).stage in BEFORE_BASELINE and visit not in {*measured, *recorded}
        }

    def of_visit(self, variable: Variable, column: Column | None) -> bool:
        values = self._values[variable.name]
        if values.empty or variable.role == "sex" or (column and dates.is_birth(column)):
            return False
        if variable.role in MEASURED or variable.name in self._changing:
            return True
        visits = set(values.index.unique("visit"))
        if variable.role in _OF_PERSON or visits <= self._forms or self._is_repeated(values):
            return False
        if (column and column.is_date) or not _is_category(variable, values):
            return True
        at_entry = [
            visit == self._first[subject] or meaning_of(visit).stage in _AT_ENTRY
            for subject, visit in values.index
        ]
        return not (names_a_trait(variable.name) or sum(at_entry) >= _NEARLY_ALL * len(values))

    def _is_repeated(self, values: pd.Series) -> bool:
        """Whether each subject's one value is copied to all their rows."""
        subjects, visits = set(values.index.unique("subject")), set(values.index.unique("visit"))
        rows = sum(subject in subjects and visit in visits for subject, visit in self.pairs)
        return len(subjects) < len(values) >= _NEARLY_ALL * rows


def differing_subjects(values: pd.Series) -> list[str]:
    """Those who have several different values."""
    if not values.index.get_level_values("subject").has_duplicates:
        return []
    counts = values.groupby(level="subject", sort=False).nunique()
    return list(counts.index[counts > 1])


def _pairs_of(variables: Iterable[pd.Series]) -> pd.MultiIndex:
    """The subjects and visits at which any of these has a value."""
    frames = [values.index.to_frame(index=False) for values in variables if len(values)]
    return visit_index(pd.concat(frames)) if frames else visit_index()


def _at_visits(values: pd.Series) -> pd.Series:
    return values[values.index.get_level_values("visit") != ""]


def _without_visit(values: pd.Series) -> pd.Series:
    return values[values.index.get_level_values("visit") == ""].droplevel("visit")


def _is_category(variable: Variable, values: pd.Series) -> bool:
    """Whether it is text, or numbers that look like codes."""
    if not variable.numeric:
        return True
    is_code = (values % 1 == 0) & values.between(0, _LARGEST_CODE)
    return not (variable.role or variable.unit) and is_code.mean() >= _NEARLY_ALL


def as_clinical(
    found: Assembled,
    subjects: Iterable[str],
    order: Sequence[str],
    recorded: Collection[tuple[str, str]],
    belongs_to: Mapping[str, str],
    warnings: list[str],
) -> Clinical:
    """The variables, each with the subject or the visit.

    ``belongs_to`` has the user's corrections: "subject", "visit", or the name of one visit.
    """
    levels = Levels(found.values, order, {visit for _, visit in recorded})
    known = levels.pairs | {pair for pair in recorded if pair[1]}
    position = {visit: i for i, visit in enumerate(["", *order])}
    of_subject, of_visit = {}, {}
    for name, variable in found.variables.items():
        values, asked = found.values[name], belongs_to.get(name, "")
        if asked not in ("", SUBJECT, VISIT):
            values = values.rename(index={"": asked}, level="visit")
            of_visit[name] = _at_visits(values[~values.index.duplicated(keep="last")])
        elif asked == VISIT and _at_visits(values).empty:
            raise InputError(
                f"The table names no visit for '{name}' (--belongs-to). Give the visit at which it "
                "was measured."
            )
        elif asked == VISIT or (not asked and levels.of_visit(variable, found.columns.get(name))):
            of_visit[name] = _visit_values(variable, values, known, warnings)
            of_subject[name] = _without_visit(values)  # kept for those who have no visit
        else:
            of_subject[name] = _subject_values(variable, values, position, warnings)
    index = Clinical.empty(subjects).table.index
    blank = {name: values.iloc[:0].droplevel("visit") for name, values in found.values.items()}
    table = pd.DataFrame({n: own.reindex(index) for n, own in (blank | of_subject).items()}, index)
    pairs = _pairs_of(of_visit.values())
    by_visit = pd.DataFrame({name: own.reindex(pairs) for name, own in of_visit.items()}, pairs)
    return Clinical(table, tuple(found.variables.values())).with_visits(by_visit)


def _visit_values(
    variable: Variable, values: pd.Series, pairs: Collection[tuple[str, str]], warnings: list[str]
) -> pd.Series:
    placed = _at_visits(values)
    unplaced = _without_visit(values)
    if len(unplaced):
        unplaced = unplaced[unplaced.index.isin({subject for subject, _ in pairs})]
    is_trait = not variable.numeric and names_a_trait(variable.name)
    if is_trait and 0 < len(odd := differing_subjects(placed)) <= _FEW * len(values):
        warnings.append(
            f"'{variable.name}' changes between visits for {some(odd, 'subjects')} only, and so "
            "belongs to the visit. If that is a mistake, correct the table (--belongs-to)."
        )
    if unplaced.empty:
        return placed
    if is_trait or variable.role in _OF_PERSON:  # the subject's value stands in where none is given
        gaps = visit_index(
            sorted(p for p in pairs if p[0] in unplaced.index and p not in placed.index)
        )
        return pd.concat(
            [placed, unplaced.reindex(gaps.get_level_values("subject")).set_axis(gaps)]
        )
    warnings.append(
        f"'{variable.name}' belongs to the visit, so its values with no visit were left out, for "
        f"{some(list(unplaced.index), 'subjects')}. Say which visit they belong to (--belongs-to)."
    )
    return placed


def _subject_values(
    variable: Variable, values: pd.Series, position: Mapping[str, int], warnings: list[str]
) -> pd.Series:
    if not values.index.get_level_values("subject").has_duplicates:
        return values.droplevel("visit")
    in_order = np.argsort(values.index.get_level_values("visit").map(position), kind="stable")
    rows = values.iloc[in_order].groupby(level="subject", sort=False)
    differing = differing_subjects(values)
    if not differing:
        return rows.first()
    if variable.role == "sex":
        merged, rule = rows.first().drop(differing), "Those were left empty"
    elif variable.numeric:
        merged, rule = rows.mean(), "The mean was used"
    else:
        merged, rule = rows.first(), "The first was used"
    warnings.append(
        f"'{variable.name}' belongs to the subject, but differs between the rows of "
        f"{some(differing, 'subjects')}. {rule}."
    )
    return merged
