"""A column into a variable: numbers or text, with its role and standard unit."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pwvcore.clinical import ROLES, Variable
from pwvcore.cohort import Floats
from pwvcore.errors import InputError
from pwvcore.readers import vocabulary
from pwvcore.readers.clinical import roles
from pwvcore.readers.clinical.columns import MOSTLY, Column, a_few, find_column
from pwvcore.readers.clinical.options import NONE
from pwvcore.readers.clinical.sex import read_sexes
from pwvcore.readers.tables import cells
from pwvcore.words import counted, listing

_QUALIFIED = re.compile(r"([<>≤≥]=?)?\s*([-+−]?\d[\d.,]*)\s*(\+)?\s*([^\W\d][\w/² .]{0,9}|%)?")
_FEET = re.compile(r"(\d)\s*(?:'|′|ft)\s*(\d\d?(?:\.\d+)?)?\s*(?:\"|''|″|in)?")
#: Units that are taken without being stated, as no person has such values in the standard one.
_EVIDENT = {"height": "m", "pwv": "cm/s"}


@dataclass(frozen=True, kw_only=True, eq=False)
class Reading:
    """How a column was understood."""

    variable: Variable
    values: pd.Series  #: a value for each row of the column
    stated_unit: str  #: the unit that the file's values were taken to be in


def suggested_role(column: Column) -> tuple[str, float]:
    """The role that a column's name or else its description suggests, and the rank of that."""
    role, rank = roles.ranked_role(column.name)
    if role:
        is_other = roles.resembles(column.description, role) and roles.is_of_something_else(
            column.description
        )
        if is_other and not roles.role_of(column.description):  # "age", labelled "Age at onset"
            return "", 0
    elif not roles.is_of_something_else(column.name):
        role, rank = roles.ranked_role(column.description)
    return (role, rank) if role and not column.is_date and _fits(column, role) else ("", 0)


def assign_roles(
    columns: Sequence[Column],
    given: Sequence[tuple[str, str]],
    warnings: list[str],
    *,
    preferred: Collection[str] = (),
) -> dict[str, str]:
    """Each role's column, by name.

    The user's choices come first, then the ``preferred`` columns, then the plainest name. Where two
    are equally plain, neither gets the role.
    """
    asked = {find_column(columns, name, "--role").name: role for name, role in given}
    chosen = {name: role for name, role in asked.items() if role != NONE}
    if repeated := [role for role, count in Counter(chosen.values()).items() if count > 1]:
        raise InputError(f"Two columns have the role '{repeated[0]}' (--role). Give it to one.")
    free = {column.name: suggested_role(column) for column in columns if column.name not in asked}
    for role in [role for role in ROLES if role not in chosen.values()]:
        ranks = {
            column.name: (column.name not in preferred, *_plainness(column, *free[column.name]))
            for column in columns
            if column.name in free and free[column.name][0] == role
        }
        best = [name for name in ranks if ranks[name] == min(ranks.values())]
        if len(best) == 1:
            chosen[best[0]] = role
        alike = [
            column.name
            for column in columns
            if column.name in free
            and not free[column.name][0]
            and roles.resembles(column.name, role)
            and _fits(column, role)
        ]
        warnings += _choice_in_words(
            role, best, [name for name in ranks if name not in best], alike
        )
        if role == "pwv" and len(best) == 1 and free[best[0]][1] >= roles.AORTIC_RANK:
            warnings.append(
                f"'{best[0]}' was taken as carotid-femoral PWV. If it is not, remove its role "
                "(--role)."
            )
    return chosen


def _plainness(column: Column, role: str, rank: float) -> tuple[float, bool, bool]:
    """A sort key: "Height (cm)" comes before "Height (m)", and "sex" before "gender"."""
    in_other_unit = roles.known_unit(role, column.unit) not in ("", ROLES[role][1])
    return rank, in_other_unit, vocabulary.words(vocabulary.split_unit(column.name)[0]) != role


def _choice_in_words(
    role: str, best: list[str], others: list[str], alike: list[str]
) -> Iterator[str]:
    def quoted(names: list[str], most: int = 4) -> str:
        more = [f"{len(names) - most} more"] if len(names) > most else []
        return listing([*(f"'{name}'" for name in names[:most]), *more])

    title = {"pwv": "carotid-femoral PWV", "bmi": "BMI"}.get(role, ROLES[role][0].lower())
    if len(best) > 1:
        yield f"{quoted(best)} could each be {title}, so none was taken as it. Choose one (--role)."
    elif best and (others or alike):
        yield f"{quoted(best)} was taken as {title}, and not {quoted(others + alike)} (--role)."
    elif alike:
        yield (
            f"No column clearly holds {title}; that leaves {quoted(alike)} without a role. "
            "If that is wrong, correct it (--role)."
        )


def _fits(column: Column, role: str) -> bool:
    """False for a column that only shares a role's name, such as PAD for a disease."""
    if role == "sex":
        if roles.is_biobank_field(column.name):
            return {cell.casefold() for cell in column.filled} <= {"0", "1", "male", "female"}
        return len({vocabulary.words(cell) for cell in column.cells}) <= 12
    values = _numbers(column)[0]
    values = values[np.isfinite(values)]
    if roles.is_biobank_field(column.name) and len(values):  # p50 may be a question's number
        low, high = roles.PLAUSIBLE[role]
        return bool(low <= np.median(values) <= high)
    return 2 * len(values) > len(column.filled) and not set(values) <= {-1, 0, 1}


def read_column(column: Column, role: str, unit: str, warnings: list[str]) -> Reading:
    """A column's values. ``unit`` is the user's correction, if any."""
    if role == "sex":
        sexes, unit = read_sexes(column, unit, warnings)
        variable = Variable(name=column.name, role=role, numeric=False)
        return Reading(variable=variable, values=pd.Series(sexes, dtype="str"), stated_unit=unit)
    values, suffix, bounded = _numbers(column)
    unread = [c for c, value in zip(column.cells, values, strict=True) if c and math.isnan(value)]
    if not role and len(column.filled) - len(unread) < MOSTLY * len(column.filled):
        return _text(column, warnings)
    if unread:
        warnings.append(
            f"'{column.name}' has cells that are not numbers, left empty: {a_few(unread)}."
        )
    if bounded:
        warnings.append(
            f"'{column.name}' has values with < or >, which were read as the bare number: "
            f"{a_few(bounded)}."
        )
    stated = unit or suffix or column.unit
    if role:
        stated = _unit(column, role, values, unit, suffix or column.unit, warnings)
        values = np.round(values * roles.UNITS[role][stated], 10)
    else:
        stated = roles.length_unit(stated)
    variable = Variable(
        name=column.name, role=role or None, unit=ROLES[role][1] if role else stated
    )
    return Reading(variable=variable, values=pd.Series(values), stated_unit=stated)


def _numbers(column: Column) -> tuple[Floats, str, list[str]]:
    """The values, a unit typed in the cells, and the cells that are limits, such as 90+."""
    values = column.numbers.copy()
    bounded: list[str] = []
    suffixes: dict[int, str] = {}
    if column.is_date or column.is_text:
        return values, "", bounded
    odd = [i for i in np.flatnonzero(np.isnan(values)).tolist() if column.cells[i]]
    plain = np.isfinite(values).any()
    for i in odd:
        if feet := _FEET.fullmatch(column.cells[i]):
            values[i], suffixes[i] = 12 * int(feet[1]) + float(feet[2] or 0), "in"
        elif found := _QUALIFIED.fullmatch(column.cells[i]):
            values[i] = cells.number(found[2], "," if "." not in found[2] else ".")
            if found[4]:
                suffixes[i] = found[4]
            if found[1] or found[3]:
                bounded.append(column.cells[i])
    role = roles.role_of(column.name)
    units = {
        roles.known_unit(role, s) or (s if vocabulary.is_unit(s) else "") for s in suffixes.values()
    }
    expected = roles.known_unit(role, column.unit) or (ROLES[role][1] if role else column.unit)
    if len(units) == 1 and "" not in units and (not plain or units == {expected}):
        return values, units.pop(), bounded
    values[list(suffixes)] = np.nan  # mixed units, or codes such as 2a
    return values, "", bounded


def _text(column: Column, warnings: list[str]) -> Reading:
    """Categories. A column of its own name and blanks, as for a diagnosis, is a tick list."""
    typed: list[str | None] = [cell or None for cell in column.cells]
    ticked = column.name.casefold() in {cell.casefold() for cell in column.cells}
    if ticked and 2 * typed.count(None) > len(typed):
        typed = [cell or "No" for cell in typed]
        warnings.append(f"'{column.name}' names the condition or is blank; blank was read as No.")
    variable = Variable(name=column.name, numeric=False)
    return Reading(variable=variable, values=pd.Series(typed, dtype="str"), stated_unit="")


def _unit(
    column: Column, role: str, values: Floats, given: str, stated: str, warnings: list[str]
) -> str:
    """A role's unit in the file: the user's, the stated one, an evident one, or the standard."""
    choices = ", ".join(roles.UNITS[role])
    if given and not roles.known_unit(role, given):
        raise InputError(
            f"Unknown unit '{given}' for '{column.name}' (--unit). Choose from: {choices}."
        )
    if unit := roles.known_unit(role, given or stated):
        return unit
    (low, high), evident = roles.PLAUSIBLE[role], _EVIDENT.get(role)
    known = values[np.isfinite(values)]
    if evident and len(known) and low <= np.median(known) * roles.UNITS[role][evident] <= high:
        warnings.append(
            f"'{column.name}' states no unit. Its values were taken to be in {evident}."
        )
        return evident
    if stated and vocabulary.is_unit(stated):
        warnings.append(
            f"'{column.name}' is in '{stated}', which is not one of {choices}, and was not "
            "converted. Correct its unit or role (--unit, --role)."
        )
    return ROLES[role][1]


def implausible(table: pd.DataFrame, variables: Sequence[Variable]) -> list[str]:
    """Warnings of values that no person is likely to have. They are kept as they are.

    The table has one row per subject, or one per subject and visit.
    """
    found = []
    named = {v.role: v.name for v in variables if v.role and v.name in table}
    for role, (low, high) in roles.PLAUSIBLE.items():
        if role not in named:
            continue
        values = table[named[role]]
        odd = values[(values < low) | (values > high)]
        if len(odd):
            shown = a_few(f"{value:.4g} for {_whose(row)}" for row, value in odd.head(5).items())
            found.append(
                f"'{named[role]}' has {counted(len(odd), 'implausible value')}, "
                f"outside {low:g}–{high:g} {ROLES[role][1]} and kept as typed: {shown}. "
                "Check the table and the unit."
            )
    if {"sbp", "dbp"} <= named.keys():
        swapped = table.index[table[named["sbp"]] <= table[named["dbp"]]]
        if len(swapped):
            found.append(
                f"Systolic pressure is not above diastolic for {a_few(map(_whose, swapped))}."
            )
    return found


def _whose(row: object) -> str:
    return " at ".join(row) if isinstance(row, tuple) else str(row)
