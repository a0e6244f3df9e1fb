"""Which two variables to compare, and whether they can be."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Annotated, ClassVar

import pandas as pd

from pwvcore.clinical import Clinical, Variable
from pwvcore.errors import InputError
from pwvcore.options import Option
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.study import AnalysisSettings
from pwvcore.words import counted

_FEWEST_SUBJECTS = 3


@dataclass(frozen=True, kw_only=True)
class AgreementSettings(AnalysisSettings):
    """Two variables that measure the same thing."""

    kind: ClassVar[str] = "agreement"

    device: Annotated[
        str | None, Option("Device", "The variable with the readings to judge.", names="variable")
    ] = None
    reference: Annotated[
        str | None,
        Option("Reference", "The variable with the trusted measurements.", names="variable"),
    ] = None
    channel: Annotated[
        str | None,
        Option("Channel", "No pulse is read.", given_as="never", editable=False, empty="Not used"),
    ] = None

    def title(self) -> str:
        return f"{self.device} against {self.reference}"


def resolve(data: CohortData, settings: AgreementSettings) -> AgreementSettings:
    clinical = data.clinical
    if not (settings.device and settings.reference):
        numbers = ", ".join(v.name for v in clinical.variables if v.numeric)
        remedy = f"Choose from: {numbers}." if numbers else "Add them on the Explore page."
        raise InputError(f"Name two numeric variables, with --device and --reference. {remedy}")
    device, reference = clinical.find(settings.device), clinical.find(settings.reference)
    if device == reference:
        raise InputError(f"'{device.name}' is both the device and the reference. Choose another.")
    for variable in (device, reference):
        if not variable.numeric:
            raise InputError(f"'{variable.name}' holds text. Choose a numeric variable.")
    if device.unit and reference.unit and not same_unit(device, reference):
        raise InputError(
            f"'{device.name}' is in {device.unit} and '{reference.name}' in {reference.unit}, so "
            "their difference means nothing. Define a variable in the same unit on the Explore "
            "page, and compare that."
        )
    subjects = readings(clinical, device, reference).dropna()["subject"].nunique()
    if subjects < _FEWEST_SUBJECTS:
        raise InputError(
            f"'{device.name}' and '{reference.name}' were measured together in "
            f"{counted(subjects, 'subject')}, and at least {_FEWEST_SUBJECTS} are needed. A pair "
            "is two values of one subject at one visit."
        )
    return replace(settings, device=device.name, reference=reference.name)


def same_unit(first: Variable, second: Variable) -> bool:
    """Whether two units are spelled alike, as "mmHg" and "mm Hg" are."""
    return len({v.unit.replace(" ", "").casefold() for v in (first, second)}) == 1


def readings(clinical: Clinical, device: Variable, reference: Variable) -> pd.DataFrame:
    """``subject``, ``visit``, ``device`` and ``reference``, with NaN for a missing value.

    There is one row per visit if either variable belongs to the visit, and else one per subject.
    """
    rows = clinical.table.index.to_frame(index=False, name="subject")
    if clinical.belongs_to_visit(device.name) or clinical.belongs_to_visit(reference.name):
        rows = rows.merge(clinical.by_visit.index.to_frame(index=False), how="left")
    rows["visit"] = rows["visit"].fillna("") if "visit" in rows else ""
    values = clinical.at(rows)
    return rows.assign(device=values[device.name], reference=values[reference.name])


def likely_pair(clinical: Clinical) -> tuple[Variable, Variable] | None:
    """A device and its reference: a PWV or a pressure, and another variable in the same unit."""
    for reference in filter(None, map(clinical.with_role, ("pwv", "sbp"))):
        for device in clinical.variables:
            if device.numeric and not device.role and same_unit(device, reference):
                return device, reference
    return None
