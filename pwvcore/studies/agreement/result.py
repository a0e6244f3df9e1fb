"""How closely a device's readings agree with a reference's."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from pwvcore.clinical import Variable
from pwvcore.statistics.agreement import Agreement
from pwvcore.statistics.standards import Grade
from pwvcore.studies.engine.study import Result


@dataclass(frozen=True, kw_only=True, eq=False)
class AgreementResult(Result):
    device: Variable
    reference: Variable
    pairs: pd.DataFrame  #: subject, visit, device, reference and difference
    agreement: Agreement
    grades: tuple[Grade, ...]  #: empty unless the reference is a PWV or a pressure
    #: The same for a device that always reads the reference's mean.
    grades_of_mean: tuple[Grade, ...]

    @property
    def unit(self) -> str:
        return self.reference.unit or self.device.unit

    @property
    def subjects(self) -> int:
        return self.pairs["subject"].nunique()

    def in_unit(self, name: str) -> str:
        return f"{name} ({self.unit})" if self.unit else name

    def summary(self) -> dict[str, Any]:
        return {
            "device": self.device.name,
            "reference": self.reference.name,
            "unit": self.unit,
            "subjects": self.subjects,
            "rows": len(self.pairs),
            "agreement": asdict(self.agreement),
            "standards": [
                {**asdict(own), "mean_figures": mean.figures, "mean_grade": mean.grade}
                for own, mean in zip(self.grades, self.grades_of_mean, strict=True)
            ],
        }

    def table(self) -> pd.DataFrame:
        return self.agreement.table(self.unit)

    def pairs_table(self) -> pd.DataFrame:
        headers = {"subject": "Subject", "visit": "Visit"}
        for column in ("device", "reference", "difference"):
            headers[column] = self.in_unit(column.capitalize())
        table = self.pairs.rename(columns=headers)
        return table if (self.pairs["visit"] != "").any() else table.drop(columns="Visit")
