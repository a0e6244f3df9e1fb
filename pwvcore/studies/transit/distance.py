"""A variable that holds the length of the pulse's path, in whatever unit."""

from __future__ import annotations

import re
from collections.abc import Mapping

from pwvcore.clinical import Clinical, Variable
from pwvcore.errors import InputError

METRES: Mapping[str, float] = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
_SPELLINGS = {
    "m": r"m|met(er|re|ro)s?",
    "cm": r"cms?|centim[eè]t\w+",
    "mm": r"mm|millim[eè]t\w+",
    "in": r'in|inch(es)?|"',
    "ft": r"ft|feet|foot",
}
_DISTANCE_WORDS = re.compile(r"dist|path|length|tape|l[aä]nge|strecke|longueur", re.IGNORECASE)
#: No path in a body is this many metres long, or this many centimetres.
_MOST_METRES, _MOST_CENTIMETRES = 2.5, 250


def stated_unit(variable: Variable) -> str:
    """The key of METRES that a variable's unit or the end of its name gives; empty if none."""
    spelled = variable.unit or re.split(r"[\s_(\[]+", variable.name.strip(")] "))[-1]
    return next(
        (unit for unit, words in _SPELLINGS.items() if re.fullmatch(words, spelled, re.I)), ""
    )


def distance_unit(clinical: Clinical, variable: Variable) -> str:
    """The stated unit of a distance, or else the one in which its values could be a body's."""
    values = clinical.own_values(variable.name).dropna()
    if not variable.numeric or values.empty:
        raise InputError(f"'{variable.name}' holds no numbers. Choose a column of distances.")
    if unit := stated_unit(variable):
        return unit
    if variable.unit:
        raise InputError(
            f"'{variable.name}' is in {variable.unit}, which is not a length. Choose a column in "
            f"{', '.join(METRES)}, or correct its unit on the Explore page."
        )
    if values.median() < _MOST_METRES:
        return "m"
    return "cm" if values.median() < _MOST_CENTIMETRES else "mm"


def likely_distances(clinical: Clinical) -> list[Variable]:
    """The variables whose names say that they hold a distance."""
    return [
        variable
        for variable in clinical.variables
        if variable.numeric
        and _DISTANCE_WORDS.search(variable.name)
        and (stated_unit(variable) or not variable.unit)
    ]
