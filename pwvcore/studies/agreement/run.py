"""The agreement study: Bland-Altman limits between two variables, and the standards' grades."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from pwvcore.clinical import Variable
from pwvcore.statistics.agreement import agreement
from pwvcore.statistics.standards import Grade, grade_estimates
from pwvcore.studies.agreement import text
from pwvcore.studies.agreement.result import AgreementResult
from pwvcore.studies.agreement.settings import AgreementSettings, readings, resolve
from pwvcore.studies.engine.study import Job, Study
from pwvcore.studies.train.target import graded_quantity


def _run(job: Job, settings: AgreementSettings) -> AgreementResult:
    clinical = job.data.clinical
    device, reference = (clinical.find(n or "") for n in (settings.device, settings.reference))
    every_row = readings(clinical, device, reference)
    pairs = every_row.dropna().reset_index(drop=True)
    rows = pairs.rename(columns={"device": "estimate", "reference": "measured"})
    mean = rows.groupby("subject")["measured"].mean().mean()
    result = AgreementResult(
        headline="",
        device=device,
        reference=reference,
        pairs=pairs.assign(difference=pairs["device"] - pairs["reference"]),
        agreement=agreement(rows, seed=settings.seed),
        grades=_grades(rows, reference),
        grades_of_mean=_grades(rows.assign(estimate=mean), reference),
    )
    warnings = tuple(text.cautions(result, clinical, every_row))
    return replace(result, headline=text.headline(result), warnings=warnings)


def _grades(rows: pd.DataFrame, reference: Variable) -> tuple[Grade, ...]:
    quantity = graded_quantity(reference)
    return tuple(grade_estimates(rows, quantity)) if quantity else ()


STUDY = Study(
    settings=AgreementSettings,
    result=AgreementResult,
    run=_run,
    resolve=resolve,
    methods=text.methods,
    rows=lambda result: result.pairs.copy(),
)
