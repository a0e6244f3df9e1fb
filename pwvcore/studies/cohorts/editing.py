"""Corrections and additions to a cohort's variables, worked out before anything is stored."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from pwvcore.clinical import ROLES, Clinical, Variable
from pwvcore.errors import InputError
from pwvcore.readers.clinical.joining import read_clinical
from pwvcore.readers.clinical.options import NONE
from pwvcore.readers.clinical.variables import implausible
from pwvcore.readers.options import ImportOptions
from pwvcore.store.cohorts import check_name
from pwvcore.store.scratch import scratch_folder
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.tables import file_name
from pwvcore.words import counted


@dataclass(frozen=True, kw_only=True, eq=False)
class Upload:
    """A table of variables, joined to a cohort's subjects."""

    clinical: Clinical
    columns: tuple[str, ...]
    join: str
    matched: int
    warnings: tuple[str, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class Changes:
    clinical: Clinical  #: whole columns, for ``curation.update_clinical``
    filled: int  #: cells that were blank
    replaced: int  #: cells that had another value
    warnings: tuple[str, ...]


def read_upload(
    data: CohortData,
    name: str,
    content: bytes,
    *,
    join: str = "",
    into: Mapping[str, Variable] | None = None,
) -> Upload:
    """Read a table. ``into`` names the variable that a column is for, and so its role and unit."""
    roles = tuple((column, variable.role or NONE) for column, variable in (into or {}).items())
    suffix = "".join(f".{part}" for part in name.split(".")[1:][-2:] if part.isalnum())[-20:]
    with scratch_folder(data.workspace) as folder:
        path = folder / file_name(Path(name).name.partition(".")[0], suffix=suffix)
        path.write_bytes(content)
        subjects = list(data.clinical.table.index)
        options = ImportOptions(join=join, roles=roles)
        joined = read_clinical(path, subjects, options, visits=list(data.clinical.by_visit.index))
    if not joined.clinical.variables:
        raise InputError(f"{name} has no variable beside the subjects' IDs. Add a column to it.")
    return Upload(
        clinical=joined.clinical,
        columns=tuple(joined.columns),
        join=joined.join,
        matched=joined.matched,
        warnings=tuple(joined.warnings),
    )


def destination(current: Clinical, column: Variable) -> Variable:
    """The variable of the same name, or else a new one, which takes no other's role."""
    named = [v for v in current.variables if v.name.casefold() == column.name.casefold()]
    if named:
        return min(named, key=lambda variable: variable.name != column.name)
    return replace(column, role=None) if column.role and current.with_role(column.role) else column


def merge_upload(current: Clinical, upload: Clinical, into: Mapping[str, Variable]) -> Changes:
    """Put each column of ``into`` in its variable. A blank cell erases nothing."""
    columns: dict[Variable, pd.Series] = {}
    for name, target in into.items():
        source, values = upload.find(name), upload.own_values(name)
        if target.name in {variable.name for variable in columns}:
            raise InputError(f"Two columns are to be stored as '{target.name}'. Leave one out.")
        if target.name not in current.table:
            columns[replace(source, role=target.role)] = values
        elif values.notna().any():
            _check_fit(source, target)
            columns[target] = _laid_over(current, target.name, values)
    return _changes(current, columns)


def _laid_over(current: Clinical, name: str, values: pd.Series) -> pd.Series:
    """A variable's values, with ``values`` in their place wherever those are known."""
    if not _is_by_visit(values):
        if current.belongs_to_visit(name) and current.has_visits:
            raise InputError(
                f"'{name}' has a value for each visit, and this table has one for each subject. "
                "Add a column that names the visit, or leave this column out."
            )
        return values.combine_first(current.table[name])
    if current.belongs_to_visit(name):
        return values.combine_first(current.by_visit[name])
    # A subject's one value may be a mean over visits, so it never fills a gap among new values.
    spread = current.visit_table()[name]
    replaced = spread.index.isin(values.dropna().index.unique("subject"), level="subject")
    return values.combine_first(spread.mask(replaced))


def _check_fit(source: Variable, target: Variable) -> None:
    if source.numeric != target.numeric:
        theirs, ours = ("numbers", "text") if source.numeric else ("text", "numbers")
        problem = f"holds {theirs}, but '{target.name}' holds {ours}"
    elif source.unit and target.unit and source.unit != target.unit:
        problem = f"is in {source.unit}, but '{target.name}' is in {target.unit}"
    else:
        return
    raise InputError(
        f"The column '{source.name}' {problem}. Correct it, rename it or leave it out."
    )


def edit_values(current: Clinical, edited: pd.DataFrame) -> Changes:
    """The differences of some columns of ``table`` or ``by_visit`` that the user has typed in."""
    columns = {}
    for variable in map(current.find, edited):
        values = edited[variable.name]
        if not variable.numeric:
            values = values.astype("str").str.strip().replace("", np.nan)
        if _differs(values, current.own_values(variable.name)).any():
            columns[variable] = values
    return _changes(current, columns)


def define_variable(
    current: Clinical,
    name: str,
    *,
    role: str | None,
    unit: str,
    numeric: bool,
    by_visit: bool = False,
) -> Changes:
    """A new, blank variable, or another role, unit or owner for one. No value is converted."""
    if name in current.table:
        values = _stored_values(current, name, by_visit=by_visit)
    else:
        name = check_name(name, "variable")
        if name.casefold() in {"subject", "visit", *(v.name.casefold() for v in current.variables)}:
            raise InputError(f"The name '{name}' is taken. Choose another.")
        rows = current.by_visit.index if by_visit else current.table.index
        values = pd.Series(np.nan, index=rows, dtype=float if numeric else "str")
    if role == "sex" and (numeric or not values.dropna().isin(("F", "M")).all()):
        raise InputError(f"Sex must be the text F or M, and '{name}' is not. Correct it first.")
    if role == "pwv" and "simulation-based" in name:
        raise InputError(f"'{name}' is not a measurement, so it cannot be the cohort's PWV.")
    if role not in (None, "sex") and not numeric:
        raise InputError(f"{ROLES[role or ''][0]} must be a number, and '{name}' holds text.")
    unit = ROLES[role][1] if role else unit.strip()
    variable = Variable(name=name, role=role, unit=unit, numeric=numeric)
    changes = _changes(current, {variable: values})
    if name in current.by_visit and not by_visit:
        changes = replace(changes, warnings=(*changes.warnings, *_lost_by_merging(current, name)))
    return changes


def _lost_by_merging(current: Clinical, name: str) -> Iterator[str]:
    if differing := int((current.by_visit[name].groupby("subject").nunique() > 1).sum()):
        kept = "their mean" if current.find(name).numeric else "the earliest"
        yield (
            f"{name} differs between the visits of {counted(differing, 'subject')}. Only {kept} "
            "will be kept, and that cannot be undone."
        )


def _is_by_visit(values: pd.Series) -> bool:
    return isinstance(values.index, pd.MultiIndex)


def _stored_values(current: Clinical, name: str, *, by_visit: bool) -> pd.Series:
    return (current.visit_table() if by_visit else current.table)[name]


def _differs(new: pd.Series, old: pd.Series) -> pd.Series:
    return (new != old) & (new.notna() | old.notna())


def _changes(current: Clinical, columns: Mapping[Variable, pd.Series]) -> Changes:
    changed, warnings = Clinical.empty(current.table.index), []
    filled = replaced = 0
    for variable, values in columns.items():
        changed = changed.with_variable(variable, values)
        new = changed.own_values(variable.name)
        old = pd.Series(np.nan, index=new.index, dtype=object)
        if variable.name in current.table:
            old = _stored_values(current, variable.name, by_visit=_is_by_visit(new))
            old = old.reindex(new.index)
        differs = _differs(new, old)
        filled += int((differs & old.isna()).sum())
        replaced += int((differs & old.notna()).sum())
    for table in (changed.by_visit, changed.table.drop(columns=changed.by_visit.columns)):
        warnings += implausible(table, [v for v in changed.variables if v.name in table])
    return Changes(clinical=changed, filled=filled, replaced=replaced, warnings=tuple(warnings))
