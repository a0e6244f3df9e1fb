"""Clinical variables by subject and by visit, and the subgroups that they define."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from pwvcore.errors import InputError
from pwvcore.visits import match_visits, order_visits
from pwvcore.words import counted, in_sentence, listing, visit_name

_UNIT = re.compile(r"\s*[(\[][^(\[]*[)\]]$")

#: Each role's readable name and standard unit. Sex is the text "F" or "M".
ROLES: Mapping[str, tuple[str, str]] = {
    "age": ("Age", "years"),
    "sex": ("Sex", ""),
    "height": ("Height", "cm"),
    "weight": ("Weight", "kg"),
    "bmi": ("BMI", "kg/m²"),
    "sbp": ("Systolic pressure", "mmHg"),
    "dbp": ("Diastolic pressure", "mmHg"),
    "hr": ("Heart rate", "bpm"),
    "pwv": ("Pulse wave velocity", "m/s"),
}


def visit_index(rows: pd.DataFrame | Iterable[tuple[str, str]] = ()) -> pd.MultiIndex:
    """The distinct (subject, visit) pairs of a frame with those columns, or of some pairs."""
    names = ["subject", "visit"]
    if isinstance(rows, pd.DataFrame):
        columns = [rows[name] for name in names]
    else:
        columns = list(zip(*rows, strict=True)) or [(), ()]
    # An import calls this for every column, and MultiIndex.from_frame is several times slower.
    (subject, subjects), (visit, visits) = (
        pd.Index(column, dtype=str).factorize(sort=True) for column in columns
    )
    first = np.sort(np.unique(subject * (len(visits) + 1) + visit, return_index=True)[1])
    codes = subject[first], visit[first]
    return pd.MultiIndex([subjects, visits], codes, names=names, verify_integrity=False)


_NO_VISITS = visit_index()


@dataclass(frozen=True, kw_only=True)
class Variable:
    """A clinical variable, under the user's own name."""

    name: str
    role: str | None = None  #: a key of ROLES; at most one variable of a cohort has each
    unit: str = ""  #: the unit of the stored values: the standard one where there is a role
    numeric: bool = True

    @property
    def title(self) -> str:
        """The name to show, without its unit. It may be the user's text: escape it."""
        return ROLES[self.role][0] if self.role else self.name

    @property
    def phrase(self) -> str:
        """The title in the middle of a sentence. A user's own name keeps its capitals."""
        return in_sentence(self.title) if self.role else self.title

    @property
    def label(self) -> str:
        """The title with its unit."""
        repeats_unit = any(f"{a}{self.unit}{b}" in self.title for a, b in ("()", "[]"))
        return f"{self.title} ({self.unit})" if self.unit and not repeats_unit else self.title


@dataclass(frozen=True, eq=False)
class Clinical:
    """A cohort's variables. A column is float, or text with gaps.

    A variable belongs to the visit if ``by_visit`` has its column, and else to the subject.
    """

    #: One row per subject (the index, text), with every variable. For one that belongs to the
    #: visit it holds a summary: the mean of numbers, or the earliest text.
    table: pd.DataFrame
    variables: tuple[Variable, ...] = ()
    #: One row per visit that has a recording or a value, indexed by subject and visit.
    by_visit: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(index=_NO_VISITS.copy()))
    visits: tuple[str, ...] = ()  #: the visits' names, from the first to the last

    @classmethod
    def empty(cls, subjects: Iterable[str] = ()) -> Clinical:
        return cls(pd.DataFrame(index=pd.Index(list(subjects), name="subject", dtype=str)))

    def with_role(self, role: str) -> Variable | None:
        return next((v for v in self.variables if v.role == role), None)

    def find(self, name: str) -> Variable:
        """The variable with this name or role. An exact name wins over case and unit."""
        wanted = name.strip().casefold()
        found = (
            next((v for v in self.variables if v.name == name), None)
            or self.with_role(wanted)
            or next((v for v in self.variables if v.name.casefold() == wanted), None)
        )
        bare = [v for v in self.variables if _UNIT.sub("", v.name).casefold() == wanted]
        if found or len(bare) == 1:
            return found or bare[0]
        if not self.variables:
            raise InputError(
                f"There is no variable '{name}': this cohort has no clinical table. "
                "Import it with one, or add variables on the Explore page."
            )
        choices = ", ".join(v.role or v.name for v in self.variables)
        raise InputError(f"There is no variable '{name}' in this cohort. Choose from: {choices}.")

    def values(self, name: str) -> pd.Series:
        """A variable's values by subject, from its name or role."""
        return self.table[self.find(name).name]

    def own_values(self, name: str) -> pd.Series:
        """A variable's values by subject and visit if it belongs to the visit, else by subject."""
        name = self.find(name).name
        return self.by_visit[name] if name in self.by_visit else self.table[name]

    @property
    def has_visits(self) -> bool:
        """Whether anyone has two visits or more."""
        return bool(self.by_visit.index.get_level_values("subject").has_duplicates)

    def belongs_to_visit(self, name: str) -> bool:
        return self.find(name).name in self.by_visit

    def find_visit(self, name: str) -> str:
        """The visit of this name, in any spelling: ``V2`` finds ``visit2``."""
        if name in self.visits:
            return name
        if match := match_visits([name], self.visits).get(name):
            return match
        remedy = f"Choose from: {', '.join(self.visits)}." if self.visits else "It has no visits."
        raise InputError(f"There is no visit '{name}' in this cohort. {remedy}")

    def in_order(self, visits: Sequence[str]) -> Clinical:
        """The same with the visits in another order, which must name each of them once."""
        if sorted(visits) != sorted(self.visits):
            raise InputError(f"The order must name each visit once: {', '.join(self.visits)}.")
        return replace(self, visits=tuple(visits)).with_visits(self.by_visit)

    def visit_table(self) -> pd.DataFrame:
        """One row per visit, indexed by subject and visit, with every variable."""
        rows = self.by_visit.index
        return self.at(rows.to_frame(index=False)).set_axis(rows)

    def at(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Every variable for each of ``rows``, which have a ``subject`` and perhaps a ``visit``.

        A row with a visit gets that visit's values, and any other its subject's summary.
        """
        values = self.table.reindex(rows["subject"]).set_axis(rows.index)
        if "visit" not in rows or self.by_visit.empty:
            return values
        pairs = pd.MultiIndex.from_frame(rows[["subject", "visit"]])
        own = self.by_visit.reindex(pairs).set_axis(rows.index)
        for name in own:
            values[name] = own[name].where(rows["visit"] != "", values[name])
        return values

    def with_variable(self, variable: Variable, values: pd.Series) -> Clinical:
        """The same with one more variable, or with new values for the one of that name.

        It belongs to the visit if ``values`` is indexed by subject and visit, and else to the
        subject. It takes its role from any other variable that had it.
        """
        variables = {
            other.name: replace(other, role=None) if other.role == variable.role else other
            for other in self.variables
        }
        variables[variable.name] = variable
        values = values.astype(float if variable.numeric else "str")
        changed = replace(self, variables=tuple(variables.values()))
        if isinstance(values.index, pd.MultiIndex):
            by_visit = self.by_visit.reindex(self.by_visit.index.union(values.index))
            by_visit[variable.name] = values
            return changed.with_visits(by_visit)
        table = self.table.copy()
        table[variable.name] = values.reindex(table.index)
        by_visit = self.by_visit.drop(columns=variable.name, errors="ignore")
        return replace(changed, table=table, by_visit=by_visit)

    def with_visits(self, by_visit: pd.DataFrame) -> Clinical:
        """The same with other values by visit, from which the subjects' summaries are made anew.

        New visits take their place by name, unless the visits have been put in another order.
        """
        names = order_visits([*self.visits, *by_visit.index.unique("visit")])
        if self.visits != order_visits(self.visits):
            names = tuple(dict.fromkeys([*self.visits, *names]))
        subjects = self.table.index.get_indexer(by_visit.index.get_level_values("subject"))
        visits = pd.Index(names).get_indexer(by_visit.index.get_level_values("visit"))
        order = pd.DataFrame({"subject": subjects, "visit": visits})[subjects >= 0]
        by_visit = by_visit.iloc[order.sort_values(["subject", "visit"]).index]
        return replace(self, by_visit=by_visit, visits=names).averaged_over(by_visit.index)

    def including(self, visits: pd.MultiIndex) -> Clinical:
        """The same with a row for each of these visits, even where no value is known."""
        named = visits[visits.get_level_values("visit") != ""]
        if named.isin(self.by_visit.index).all():
            return self
        return self.with_visits(self.by_visit.reindex(self.by_visit.index.union(named)))

    def averaged_over(self, visits: pd.MultiIndex) -> Clinical:
        """The same, with each subject's summaries made of these visits alone.

        A subject who has none of them is summarised over all their visits, and one without any
        named visit keeps their own values.
        """
        if not len(self.by_visit.columns):
            return self
        subjects = self.by_visit.index.get_level_values("subject")
        wanted = self.by_visit.index.isin(visits)
        rows = self.by_visit[wanted | ~subjects.isin(subjects[wanted])].groupby(level="subject")
        table = self.table.copy()
        has_visit = table.index.isin(subjects.unique())
        for name, kind in self.by_visit.dtypes.items():
            summary = rows[name].mean() if kind.kind == "f" else rows[name].first()
            summary = summary.reindex(table.index)
            if name in table and table[name].dtype == kind:
                summary = summary.where(has_visit, table[name])
            table[name] = summary
        return replace(self, table=table)

    def of_subjects(self, subjects: Iterable[str]) -> Clinical:
        """These subjects, in this order. One who is not known gets empty values."""
        table = self.table.reindex(Clinical.empty(subjects).table.index)
        kept = self.by_visit.index.get_level_values("subject").isin(table.index)
        return replace(self, table=table, by_visit=self.by_visit[kept])


@dataclass(frozen=True, kw_only=True)
class Condition:
    """A range of a numeric variable (ends included), or the allowed ``values`` of any variable."""

    variable: str
    low: float | None = None
    high: float | None = None
    values: tuple[str | float, ...] = ()  #: "" stands for a blank cell
    #: For a variable of the visit: keep whole subjects by their value at this visit. Without it,
    #: the visits that meet the condition are kept.
    visit: str = ""

    def holds(self, column: pd.Series) -> pd.Series:
        """Which of a variable's values meet the condition."""
        met = column.isin(self.values) if self.values else column.notna()
        if "" in self.values:
            met |= column.isna()
        if self.low is not None:
            met &= column >= self.low
        if self.high is not None:
            met &= column <= self.high
        return met

    def describe(self, clinical: Clinical) -> str:
        label = clinical.find(self.variable).label
        if self.visit:
            label += f" at {visit_name(self.visit)}"
        if self.values:
            words = (f"{v:g}" if isinstance(v, float) else str(v) or "blank" for v in self.values)
            return f"{label} is {' or '.join(words)}"
        ends = (("at least", self.low), ("at most", self.high))
        limits = [f"{word} {end:g}" for word, end in ends if end is not None]
        return f"{label} {' and '.join(limits) or 'is known'}"


@dataclass(frozen=True, kw_only=True)
class Subgroup:
    """Those who meet every condition; of ``subjects`` and ``visits`` only, if any are listed."""

    name: str
    conditions: tuple[Condition, ...] = ()
    subjects: tuple[str, ...] = ()
    visits: tuple[str, ...] = ()

    def select(self, clinical: Clinical) -> Clinical:
        people, by_visit = clinical.table.index, clinical.by_visit
        subject_tests = [people.isin(self.subjects)] if self.subjects else []
        visit_tests = [by_visit.index.isin(self.visits, level="visit")] if self.visits else []
        for condition in self.conditions:
            name = clinical.find(condition.variable).name
            if name in by_visit and not condition.visit:
                visit_tests.append(condition.holds(by_visit[name]).to_numpy())
            else:
                values = clinical.at(pd.DataFrame({"subject": people, "visit": condition.visit}))
                subject_tests.append(condition.holds(values[name]).to_numpy())
        if visit_tests:
            by_visit = by_visit[np.all(visit_tests, axis=0)]
            subject_tests.append(people.isin(by_visit.index.unique("subject")))
            left = tuple(name for name in clinical.visits if name in by_visit.index.unique("visit"))
            clinical = replace(clinical, visits=left).with_visits(by_visit)
        return clinical.of_subjects(
            people[np.all(subject_tests, axis=0)] if subject_tests else people
        )

    def describe(self, clinical: Clinical) -> str:
        parts = [counted(len(self.subjects), "chosen subject")] if self.subjects else []
        if self.visits:
            parts.append(f"{listing(map(visit_name, self.visits))} only")
        return "; ".join([*parts, *(condition.describe(clinical) for condition in self.conditions)])
