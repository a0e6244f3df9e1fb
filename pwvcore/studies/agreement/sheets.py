"""The sheets of a device's agreement with a reference in the workbook."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from pwvcore.studies.agreement.result import AgreementResult
from pwvcore.studies.engine.sheets import PERSON, Column, Sheet, agreement_sheet
from pwvcore.studies.engine.study import Run


def sheets(run: Run[Any, AgreementResult]) -> Iterator[Sheet]:
    result, unit = run.result, run.result.unit
    difference = f"“{result.device.name}” minus “{result.reference.name}”"
    yield agreement_sheet("Device agreement", difference, result.agreement, unit)
    columns = {
        "device": Column("Device", f"The value of “{result.device.name}”.", unit),
        "reference": Column("Reference", f"The value of “{result.reference.name}”.", unit),
        "difference": Column("Difference", f"{difference}.", unit),
    }
    yield Sheet(
        "Device pairs", "One row per pair of readings.", result.pairs, {**PERSON, **columns}
    )
