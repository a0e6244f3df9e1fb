"""What a model predicts: a variable's value, a beat's own pressure, or a yes or no."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from pwvcore.clinical import Clinical, Variable
from pwvcore.cohort import Floats, Pulses
from pwvcore.errors import InputError
from pwvcore.modelling.splits import FEWEST_PER_CLASS, FEWEST_SUBJECTS
from pwvcore.statistics.standards import Quantity
from pwvcore.studies.cohorts.pressure_labels import NAMES
from pwvcore.studies.engine.arms import control_group
from pwvcore.studies.engine.data import CohortData
from pwvcore.words import in_sentence

PRESSURES = ("sbp", "dbp")
_YES = {"yes", "y", "true", "1", "case", "patient", "positive", "pos", "present"}
#: What in a name suggests that the variable is, or is derived from, each quantity.
_QUANTITIES = {
    "pressure": re.compile(
        r"hypertens|pressure|systol|diastol|mmhg|(?<![a-z])(map|[ac]?[sdm]?bp|pp|htn)(?![a-z])"
    ),
    "pwv": re.compile(r"pwv|wave.?velocity|transit|stiffness|(?<![a-z])ptt(?![a-z])"),
}
#: The quantities that have standards, by ``quantity_of`` and unit.
_GRADED: dict[tuple[str | None, str], Quantity] = {
    ("pwv", "m/s"): "pwv",
    ("pressure", "mmHg"): "pressure",
}
_MOST_LISTED = 12  # values named in a message


@dataclass(frozen=True, kw_only=True)
class Target:
    """A variable to estimate or, with ``positive`` or ``threshold``, a condition to detect."""

    variable: Variable
    positive: tuple[str, ...] = ()  #: the values that count as yes
    threshold: float | None = None  #: values over this count as yes
    blank_is_no: bool = False  #: for a column that is filled in only where the answer is yes

    @property
    def detects(self) -> bool:
        return bool(self.positive) or self.threshold is not None

    @property
    def title(self) -> str:
        """Such as "Age", "Pulse wave velocity over 10 m/s" or "Diabetes (yes)"."""
        variable = self.variable
        if self.threshold is not None:
            return f"{variable.title} over {self.threshold:g} {variable.unit}".strip()
        if self.positive:
            return f"{variable.title} ({' or '.join(self.positive)})"
        return variable.title

    @property
    def phrase(self) -> str:
        """The title in the middle of a sentence. A user's own name keeps its capitals."""
        return in_sentence(self.title) if self.variable.role else self.title

    def labels(self, values: pd.Series) -> pd.Series:
        """What a model learns from the variable's values: themselves, or 1 and 0. Gaps stay."""
        if not self.detects:
            return values.astype(float)
        if self.threshold is not None:
            is_yes = values > self.threshold
        else:
            is_yes = as_text(values).str.casefold().isin([v.casefold() for v in self.positive])
        return is_yes.astype(float).where(values.notna() | self.blank_is_no)

    def of_pulses(self, pulses: Pulses, clinical: Clinical) -> Floats:
        """Each pulse's label: from its own pressure or visit, or from the visits it averages."""
        recorded = pulses.origin.get(pressure_of(self.variable))
        if recorded is not None and recorded.notna().any():
            return self.labels(recorded).to_numpy()
        name = self.variable.name
        if not self.positive:
            return self.labels(pulses.clinical_rows(clinical)[name]).to_numpy()
        answers = clinical.with_variable(
            Variable(name=name), self.labels(clinical.own_values(name))
        )
        share = pulses.clinical_rows(answers)[name].to_numpy()
        # A pulse that averages a visit with the condition and one without it has no answer.
        return np.where(np.isin(share, (0, 1)), share, np.nan)

    def differs_between_visits(self, clinical: Clinical) -> bool:
        labels = self.labels(clinical.own_values(self.variable.name))
        return bool((labels.groupby(level=0).nunique() > 1).any())


def resolve_target(
    clinical: Clinical, name: str, *, positive: Sequence[str] = (), threshold: float | None = None
) -> Target:
    """The target of this name or role. A variable with two values is one to detect."""
    variable = clinical.find(name)
    if threshold is not None:
        _check_threshold(variable, threshold, positive)
        return Target(variable=variable, threshold=threshold)
    values = clinical.own_values(variable.name)
    # A measurement such as age stays a number, even in a subgroup that has only two values of it.
    is_yes_or_no = not variable.role and values.nunique() == 2
    if variable.numeric and not (positive or is_yes_or_no):
        return Target(variable=variable)
    counts = as_text(values.dropna().sort_values()).value_counts(sort=False)
    if positive:
        chosen = _find_values(variable, list(counts.index), positive)
    else:
        chosen = _usual_positive(variable, counts)
    only_yes_is_written = len(counts) == 1 and not variable.role and bool(values.isna().any())
    return Target(variable=variable, positive=chosen, blank_is_no=only_yes_is_written)


def count_subjects(clinical: Clinical, target: Target) -> int:
    """How many subjects have a value of the target. Too few to learn from are refused."""
    labels = target.labels(clinical.own_values(target.variable.name)).dropna()
    people = labels.index.get_level_values(0)
    if people.nunique() < FEWEST_SUBJECTS:
        raise InputError(
            f"A model needs at least {FEWEST_SUBJECTS} subjects with a value of "
            f"{target.variable.title}, and there are {people.nunique()}. Add subjects, widen the "
            "subgroup or change the target."
        )
    if target.detects:
        yes, no = people[labels == 1].nunique(), people[labels == 0].nunique()
        if min(yes, no) < FEWEST_PER_CLASS:
            remedy = "other --positive values" if target.positive else "another threshold"
            raise InputError(
                f"Detecting {target.phrase} needs at least {FEWEST_PER_CLASS} subjects with it "
                f"and as many without, and there are {yes} and {no}. Choose {remedy}, or "
                "widen the subgroup."
            )
    elif labels.nunique() == 1:
        raise InputError(
            f"{target.title} is {labels.iloc[0]:g} for every subject, so there is nothing to "
            "predict. Choose another target, or widen the subgroup."
        )
    return int(people.nunique())


def values_to_choose(clinical: Clinical, name: str) -> list[str]:
    """A variable's values, as ``positive`` names them."""
    return list(as_text(clinical.own_values(name).dropna().sort_values()).unique())


def _check_threshold(variable: Variable, threshold: float, positive: Sequence[str]) -> None:
    if positive:
        raise InputError("Give only one of --positive and --threshold.")
    if not variable.numeric:
        raise InputError(
            f"'{variable.name}' holds text, so it has no threshold. "
            "Name the value to detect with --positive."
        )
    if not math.isfinite(threshold):
        raise InputError(f"The threshold is {threshold:g}. Give a value of {variable.label}.")


def as_text(values: pd.Series) -> pd.Series:
    """Values as the names of categories, with "1" for 1.0. Gaps stay."""
    if pd.api.types.is_numeric_dtype(values):
        values = values.map("{:.12g}".format, na_action="ignore")
    return values.astype("str")


def _find_values(variable: Variable, known: list[str], wanted: Sequence[str]) -> tuple[str, ...]:
    """The variable's own spellings. Each of ``wanted`` is one value, or else a list with commas."""
    spellings = {value.casefold(): value for value in known}
    if variable.numeric:
        spellings |= {f"{value}.0": value for value in known}
    found = []
    for text in map(str, wanted):
        parts = [text] if text.casefold() in spellings else text.split(",")
        for part in parts:
            if part.strip().casefold() not in spellings:
                raise InputError(
                    f"'{variable.name}' has no value '{part.strip()}'. "
                    f"Choose --positive from: {_listed(known)}."
                )
            found.append(spellings[part.strip().casefold()])
    return tuple(dict.fromkeys(found))


def _usual_positive(variable: Variable, counts: pd.Series) -> tuple[str, ...]:
    """Of two values, the one that reads as yes; else the larger number, or the rarer text."""
    values = list(counts.index)
    if not values:
        raise InputError(f"'{variable.name}' is empty. Choose another target.")
    if len(values) > 2:
        raise InputError(
            f"'{variable.name}' has {len(values)} values: {_listed(values)}. Say which to detect "
            "with --positive; it takes several."
        )
    if variable.numeric:
        return (values[-1],)
    candidates = [value for value in values if value.casefold() in _YES]
    candidates = candidates or [value for value in values if value != control_group(values)]
    return (str(counts[candidates or values].idxmin()),)


def _listed(values: Sequence[str]) -> str:
    shown = ", ".join(values[:_MOST_LISTED])
    return shown if len(values) <= _MOST_LISTED else f"{shown} and more"


def quantity_of(variable: Variable) -> str | None:
    """``pressure`` or ``pwv``, if the variable's role or name suggests that it comes from one."""
    name = (variable.role or variable.name).casefold()
    return next((key for key, words in _QUANTITIES.items() if words.search(name)), None)


def graded_quantity(variable: Variable) -> Quantity | None:
    """The quantity by whose standards a variable's estimates are graded, if it has any."""
    return _GRADED.get((quantity_of(variable), variable.unit))


def pressure_of(target: Variable) -> str | None:
    """``sbp`` or ``dbp`` if the target is one, even where a cuff's reading holds that role."""
    return next(
        (role for role in PRESSURES if role == target.role or NAMES[role] == target.name), None
    )


def has_beat_labels(data: CohortData, target: Variable, channel: str) -> bool:
    pressure = pressure_of(target)
    return pressure is not None and bool(data.beats(channel)[pressure].notna().any())
