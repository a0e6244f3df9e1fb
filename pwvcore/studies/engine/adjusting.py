"""What an analysis adjusts for: the ``--adjust`` option, its default, and the table that it gives.

adjust: Annotated[tuple[str, ...], ADJUST] = ()          # a settings field
check_adjust(clinical, settings.adjust)                  # in ``resolve``
rows = adjuster_rows(clinical, pulses)                   # in ``run``
adjustment = choose_adjustment(clinical, rows, settings.adjust, outcome)
design = adjustment.design(rows)
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pwvcore.clinical import Clinical, Variable, visit_index
from pwvcore.cohort import Floats, Level, Pulses
from pwvcore.errors import InputError
from pwvcore.options import Option
from pwvcore.statistics.adjusted import count_subjects
from pwvcore.statistics.groups import with_blank_category
from pwvcore.words import NOTABLE_LOSS, listing

#: The value of ``adjust`` that asks for crude results alone. An empty one asks for the default.
UNADJUSTED = ("none",)
ADJUST = Option(
    "Adjusted for",
    "Variables to adjust for, or none. By default age, its square, sex and heart rate, and mean "
    "pressure when the outcome is PWV.",
    metavar="VAR,...|none",
    empty="Age, sex and heart rate; for PWV also mean pressure",
)

#: Two adjusters that are worked out here. ``adjuster_rows`` has a column for each.
PULSE_RATE = Variable(name="Heart rate of the pulses", role="hr", unit="bpm")
MEAN_PRESSURE = Variable(name="Mean pressure from SBP and DBP", unit="mmHg")

_MIDDLE_AGE = 50.0  # years; age is squared about it, so that the two terms are far from collinear
_MOST_CATEGORIES = 30
_MOST_CODES = 12
_LEAST_PER_CODE = 5
_LEAST_KNOWN_SHARE = 0.5  # a default adjuster with more gaps would cost most of the cohort

#: Quantities that are recognised by a variable's name, and the roles that each is computed from.
_COMPUTED = {
    "epwv": (r"e ?pwv|estimated (cf ?)?pwv", {"age", "sbp", "dbp"}),
    "map": (r"map|mbp|mean (arterial |blood )?(pressure|bp)", {"sbp", "dbp"}),
    "pp": (r"pp|pulse pressure|hypertensi(on|ve)|bp (class|category|stage)", {"sbp", "dbp"}),
    "size": (r"bmi|bsa|body (mass index|surface area)|obes(e|ity)", {"height", "weight", "bmi"}),
    "age": (r"age (group|band|class|category|decade)|birth year|year of birth", {"age"}),
    "hr": (r"(?<!\d )hr|heart rate|pulse rate|rr interval", {"hr"}),
}


@dataclass(frozen=True, kw_only=True)
class Adjustment:
    """The variables that one outcome is adjusted for. It can be stored in a result."""

    variables: tuple[Variable, ...] = ()
    notes: tuple[str, ...] = ()  #: a sentence on each that was left out; show them as warnings

    def __bool__(self) -> bool:
        return bool(self.variables)

    @property
    def words(self) -> str:
        """For a headline: "age, sex and heart rate". It may hold the user's text."""
        return listing([_short_name(v) for v in self.variables] or ["nothing"])

    @property
    def methods_words(self) -> str:
        """For a methods paragraph: "age, its square, sex and heart rate"."""
        return listing([term for v in self.variables for term in _terms(v)] or ["nothing"])

    def design(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Numbers for a regression, from ``adjuster_rows``: no constant, and NaN in the gaps.

        Age also gives its square. Text gives a 0/1 column for each category but the first, and so
        do a few whole numbers, such as the codes of centres.
        """
        columns = {}
        for variable in self.variables:
            values = _values(rows, variable)
            if variable.numeric and not _are_codes(values, variable):
                columns[variable.name] = values
            else:
                for category in sorted(values.dropna().unique())[1:]:
                    name = f"{variable.name} = {category}"
                    columns[name] = (values == category).astype(float).where(values.notna())
            if variable.role == "age":
                columns[f"{variable.name}, squared"] = (values - _MIDDLE_AGE) ** 2
        return pd.DataFrame(columns, index=rows.index, dtype=float)

    def gaps_note(self, rows: pd.DataFrame) -> str:
        """A warning if gaps cost many of ``compared_rows``' subjects; else empty."""
        gaps = {v: _values(rows, v).isna() for v in self.variables}
        complete = rows.index[~pd.DataFrame(gaps, index=rows.index, dtype=bool).any(axis=1)]
        everyone = count_subjects(rows.index)
        lost = everyone - count_subjects(complete)
        if lost <= NOTABLE_LOSS * everyone:
            return ""
        names = listing(_short_name(v) for v, gap in gaps.items() if gap.any())
        return (
            f"Adjusted results leave out {lost:,} of {everyone:,} subjects, for missing values of "
            f"{names}."
        )


def check_adjust(clinical: Clinical, adjust: Sequence[str]) -> None:
    """Refuse a name that is no variable, or a variable that cannot be adjusted for."""
    _named(clinical, adjust)


def adjuster_rows(clinical: Clinical, pulses: Pulses) -> pd.DataFrame:
    """One row per pulse: ``Pulses.clinical_rows``, with ``PULSE_RATE`` and ``MEAN_PRESSURE``.

    ``PULSE_RATE`` is the table's heart rate where it has one, and else the pulse's own.
    """
    return _with_derived(pulses.clinical_rows(clinical), clinical, pulses.durations)


def compared_rows(clinical: Clinical, recordings: pd.DataFrame, level: Level) -> pd.DataFrame:
    """The same as ``adjuster_rows``, for the rows that a test compares, from usable recordings.

    Those are visits at the visit level, indexed by subject and visit, and otherwise subjects.
    """
    keys = [recordings[key] for key in (["subject", "visit"] if level == "visit" else ["subject"])]
    beats = recordings["kept"].clip(lower=1)
    seconds = (recordings["duration"] * beats).groupby(keys, sort=False).sum()
    durations = seconds / beats.groupby(keys, sort=False).sum()
    rows = clinical.averaged_over(visit_index(recordings)).at(durations.index.to_frame(index=False))
    return _with_derived(rows.set_axis(durations.index), clinical, durations.to_numpy())


def _with_derived(rows: pd.DataFrame, clinical: Clinical, durations: Floats) -> pd.DataFrame:
    rate = pd.Series(60 / durations, index=rows.index)
    hr, sbp, dbp = map(clinical.with_role, ("hr", "sbp", "dbp"))
    derived = {PULSE_RATE.name: rows[hr.name].fillna(rate) if hr else rate}
    if sbp and dbp:
        derived[MEAN_PRESSURE.name] = rows[dbp.name] + 0.4 * (rows[sbp.name] - rows[dbp.name])
    return pd.concat(
        [rows.drop(columns=list(derived), errors="ignore"), pd.DataFrame(derived)], axis=1
    )


def choose_adjustment(
    clinical: Clinical, rows: pd.DataFrame, adjust: Sequence[str], outcome: Variable
) -> Adjustment:
    """What to adjust ``outcome`` for: never itself, nor what it is computed from.

    ``rows`` are from ``adjuster_rows``. A variable that is the same in all of them is left out.
    """
    if outcome.name in rows:
        rows = rows[_values(rows, outcome).notna()]
    chosen, notes = [], []
    for variable in _named(clinical, adjust) if adjust else _defaults(clinical, outcome):
        if variable == clinical.with_role("hr") and rows[variable.name].isna().any():
            variable = PULSE_RATE
        values = _values(rows, variable)
        left_out = f"No adjustment was made for {_short_name(variable)}"
        if _is_part_of(variable, outcome):
            if adjust:
                notes.append(
                    f"{left_out}, since {outcome.title} is the same or related to it by a formula."
                )
        elif not adjust and values.notna().mean() < _LEAST_KNOWN_SHARE:
            notes.append(f"{left_out}, which is missing for most subjects.")
        elif _varies(values):
            chosen.append(variable)
        elif adjust:
            notes.append(f"{left_out}, which does not vary here.")
    return Adjustment(variables=tuple(chosen), notes=tuple(notes))


def _defaults(clinical: Clinical, outcome: Variable) -> list[Variable]:
    found = [clinical.with_role("age"), clinical.with_role("sex"), _heart_rate(clinical)]
    if outcome.role == "pwv" or re.search("pwv|pulse wave velocity", _plain_name(outcome)):
        found.append(mean_pressure(clinical) or clinical.with_role("sbp"))
    return [variable for variable in found if variable]


def _named(clinical: Clinical, adjust: Sequence[str]) -> list[Variable]:
    if [name.casefold() for name in adjust] == list(UNADJUSTED):
        return []
    variables = list(dict.fromkeys(_find(clinical, name) for name in _rejoined(clinical, adjust)))
    for variable in variables:
        if not variable.numeric and clinical.own_values(variable.name).nunique() > _MOST_CATEGORIES:
            raise InputError(
                f"'{variable.name}' has more than {_MOST_CATEGORIES} categories, too many to "
                "adjust for. Leave it out of --adjust, or merge its categories."
            )
    return variables


def _rejoined(clinical: Clinical, names: Sequence[str]) -> list[str]:
    """The names, with one such as "Glucose, fasting" made whole after the split at commas."""
    whole = {re.sub(r"\s*,\s*", ",", v.name): v.name for v in clinical.variables if "," in v.name}
    joined, start = [], 0
    while start < len(names):
        ends = range(len(names), start, -1)
        end = next((end for end in ends if ",".join(names[start:end]) in whole), start + 1)
        joined.append(whole.get(",".join(names[start:end]), names[start]))
        start = end
    return joined


def _find(clinical: Clinical, name: str) -> Variable:
    try:
        return clinical.find(name)
    except InputError:
        if name.casefold() in UNADJUSTED:
            raise InputError("--adjust takes either variables or none, not both.") from None
        derived = {"hr": _heart_rate(clinical), "map": mean_pressure(clinical)}
        if variable := derived.get(_quantity(Variable(name=name))):
            return variable
        raise


def _heart_rate(clinical: Clinical) -> Variable:
    return clinical.with_role("hr") or PULSE_RATE


def mean_pressure(clinical: Clinical) -> Variable | None:
    """The table's own mean pressure, or else the one from its systolic and diastolic pressures."""
    own = next((v for v in clinical.variables if v.numeric and _quantity(v) == "map"), None)
    can_derive = clinical.with_role("sbp") and clinical.with_role("dbp")
    return own or (MEAN_PRESSURE if can_derive else None)


def _plain_name(variable: Variable) -> str:
    return re.sub(r"[\W_]+", " ", variable.name.casefold())


def _quantity(variable: Variable) -> str:
    """The key of ``_COMPUTED`` that the variable's name suggests, if any."""
    name = _plain_name(variable)
    found = (key for key, (words, _) in _COMPUTED.items() if re.search(rf"\b({words})\b", name))
    return next(found, "")


def _is_part_of(adjuster: Variable, outcome: Variable) -> bool:
    """Whether the two are the same, or one is computed from the other."""

    def sources(variable: Variable) -> set[str]:
        quantity = "size" if variable.role == "bmi" else _quantity(variable)
        if quantity and variable.role not in ("sbp", "dbp"):
            return _COMPUTED[quantity][1]
        return {variable.role} if variable.role else set()

    return adjuster.name == outcome.name or bool(sources(adjuster) & sources(outcome))


def _values(rows: pd.DataFrame, variable: Variable) -> pd.Series:
    values = rows[variable.name]
    if variable.numeric:
        return values.astype(float).where(np.isfinite(values.astype(float)))
    return with_blank_category(values, variable)


def _are_codes(values: pd.Series, variable: Variable) -> bool:
    """Whether numbers may only name categories: a few whole ones, each shared by several rows."""
    counts = values.value_counts()
    is_few = 2 < len(counts) <= _MOST_CODES and counts.median() >= _LEAST_PER_CODE
    return not variable.role and is_few and bool((counts.index % 1 == 0).all())


def _varies(values: pd.Series) -> bool:
    if values.dtype.kind != "f":
        return bool(values.nunique() > 1)
    return bool(values.std() > 1e-9 * values.abs().max())  # more than rounding


def _short_name(variable: Variable) -> str:
    if variable == MEAN_PRESSURE:
        return "mean pressure"
    return variable.phrase


def _terms(variable: Variable) -> list[str]:
    if variable == PULSE_RATE:
        return ["heart rate (from the pulse's duration where none was given)"]
    if variable == MEAN_PRESSURE:
        return ["mean pressure (diastolic plus 0.4 of the pulse pressure)"]
    return ["age", "its square"] if variable.role == "age" else [_short_name(variable)]
