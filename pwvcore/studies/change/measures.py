"""What can change between visits: a clinical variable, a feature, or a model's estimate."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from pwvcore.clinical import Clinical, Variable
from pwvcore.errors import InputError
from pwvcore.features import FAMILIES, describe_features
from pwvcore.features.family import Feature
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.train.pipeline import PER_HR

_FIRST_ROLES = ("pwv", "sbp", "dbp", "hr")


@dataclass(frozen=True, kw_only=True)
class Measure:
    """A number that a subject has at each visit."""

    kind: Literal["variable", "feature", "estimate"]
    key: str  #: a variable's name, a feature's key or a train run's id
    name: str
    unit: str = ""
    phrase: str  #: its name in the middle of a sentence

    @property
    def column(self) -> str:
        """Its name in tables of values. A variable may have the same name as a feature."""
        return f"{self.kind}:{self.key}"

    @property
    def label(self) -> str:
        return Variable(name=self.name, unit=self.unit).label

    def with_unit(self, text: str) -> str:
        return f"{text} {self.unit}".strip()


def variable_measure(variable: Variable) -> Measure:
    return Measure(
        kind="variable",
        key=variable.name,
        name=variable.title,
        unit=variable.unit,
        phrase=variable.phrase,
    )


def feature_measures(family_set: str, *, hr_adjust: bool = False) -> list[Measure]:
    """Each feature of some families and then, if wanted, each divided by heart rate."""

    def measure(feature: Feature, per_hr: bool) -> Measure:
        key, name, unit = feature.key, feature.name, feature.unit
        if per_hr:
            key, name, unit = key + PER_HR, f"{name}, over heart rate", f"{unit} per bpm".strip()
        return Measure(kind="feature", key=key, name=name, unit=unit, phrase=f"“{name}”")

    features = describe_features(family_set).values()
    forms = (False, True) if hr_adjust else (False,)
    return [measure(feature, per_hr) for per_hr in forms for feature in features]


def current_features(family_set: str, *, hr_adjust: bool = False) -> list[Measure]:
    """As ``feature_measures``, without those that are kept only for stored models."""
    known = describe_features(family_set)
    measures = feature_measures(family_set, hr_adjust=hr_adjust)
    return [m for m in measures if not known[m.key.removesuffix(PER_HR)].superseded]


def visit_variables(clinical: Clinical) -> list[Variable]:
    """The numbers that some subject has at two visits: PWV and pressure first, and age last."""

    def is_repeated(variable: Variable) -> bool:
        if not (variable.numeric and variable.name in clinical.by_visit):
            return False
        known = clinical.by_visit[variable.name].dropna()
        return bool(known.index.get_level_values("subject").has_duplicates)

    def position(variable: Variable) -> tuple[bool, int]:
        role = variable.role
        rank = _FIRST_ROLES.index(role) if role in _FIRST_ROLES else len(_FIRST_ROLES)
        return role == "age", rank

    return sorted(filter(is_repeated, clinical.variables), key=position)


def find_feature(name: str) -> tuple[str, Measure] | None:
    """The feature with this key or name, and its family."""
    wanted = name.strip().casefold()
    for family in FAMILIES:
        for measure in feature_measures(family, hr_adjust=True):
            if wanted in (measure.key.casefold(), measure.name.casefold()):
                return family, measure
    return None


def find_outcome(data: CohortData, name: str) -> Measure:
    """The variable of this name or role, or else the feature."""
    try:
        data.clinical.find(name)
    except InputError:
        if found := find_feature(name):
            return found[1]
        raise InputError(
            f"There is no variable or feature '{name}'. {outcome_choices(data.clinical)}"
        ) from None
    return find_measured(data, name)


def find_measured(data: CohortData, name: str) -> Measure:
    """A numeric variable that has values at several visits."""
    clinical = data.clinical
    variable = clinical.find(name)
    if variable in visit_variables(clinical):
        return variable_measure(variable)
    if not variable.numeric:
        cause = "holds text, and a change is measured in numbers."
    elif data.info.details.visits_averaged and not clinical.belongs_to_visit(variable.name):
        cause = (
            "has no values by visit: an earlier release averaged them at import. Import the "
            "cohort's files again to get them."
        )
    elif clinical.belongs_to_visit(variable.name):
        cause = "is not known at two visits for any subject."
    else:
        cause = (
            "has one value per subject, so it cannot change. If it was measured at each visit, "
            "import a table with a visit column, or with a column per visit."
        )
    raise InputError(f"'{variable.name}' {cause} {outcome_choices(clinical)}")


def outcome_choices(clinical: Clinical) -> str:
    names = [variable.role or variable.name for variable in visit_variables(clinical)]
    variables = f"a variable ({', '.join(names)}), " if names else ""
    return (
        f"What can change here is {variables}a feature such as am_b_over_am_p1, or a model's "
        "estimates (--model RUN)."
    )
