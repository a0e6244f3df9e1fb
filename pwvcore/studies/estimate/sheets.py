"""The estimates' sheets in the workbook."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from pwvcore.studies.engine.sheets import PERSON, Column, Sheet
from pwvcore.studies.engine.study import Run
from pwvcore.studies.estimate.result import NOT_VALIDATED, EstimateResult
from pwvcore.studies.train.sheets import coverage_sheet, estimate_columns

DISTANCE = "How far the subject is from the nearest training subjects. Above 1 is flagged."


def sheets(run: Run[Any, EstimateResult]) -> Iterator[Sheet]:
    result, card = run.result, run.result.model
    about = f"One row per {result.unit}, from the model “{card.name}”."
    yield Sheet(
        "Estimates",
        f"{about} {NOT_VALIDATED}" if card.simulated else about,
        result.export(),
        {
            **PERSON,
            **estimate_columns(card.aim),
            "positive": Column("Called positive", "Whether the probability reaches the cut-off."),
            "outside_training": "Unlike the training data",
            "distance": Column("Distance", DISTANCE),
            "basis": "Basis",
            "rhythm": "Rhythm",
            "simulated_model": Column(
                "Simulated model", "Whether it learned from simulated waves."
            ),
        },
    )
    if not card.detects:
        yield coverage_sheet("Estimate coverage", result.coverage(), card.aim)
