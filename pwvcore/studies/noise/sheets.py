"""A noise study's sheets in the workbook."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import pandas as pd

from pwvcore.cohort import channel_label
from pwvcore.signals.noise import KINDS
from pwvcore.studies.engine.sheets import PERSON, Column, Columns, Sheet
from pwvcore.studies.engine.study import Run
from pwvcore.studies.noise.result import CLEAN, NoiseResult
from pwvcore.studies.noise.settings import REGIMES
from pwvcore.studies.train.sheets import estimate_columns, named_entries, score_columns


def sheets(run: Run[Any, NoiseResult]) -> Iterator[Sheet]:
    result = run.result
    snr = f"The signal-to-noise ratio of the added noise ({result.reference} reference)."
    level: Columns = {
        "channel": "Channel",
        "noise": Column("Noise", "The kind of noise that was added."),
        "snr": Column("SNR", f"{snr} Lower is noisier; empty where none was added.", "dB"),
        "regime": Column("Training", "Whether the model learned from noisy or clean signals."),
    }
    by = "AUC" if result.detection else "MAE"
    yield Sheet(
        "Noise scores",
        f"How well each model predicts {result.aim.phrase} at each level of noise.",
        _in_words(named_entries(result.scores, result.labels)),
        {
            **level,
            "features": "Features",
            "model": "Model",
            **score_columns(result.aim),
            "beats_mean": Column("Of use", f"Whether its {by} clearly beats {result.no_skill}."),
            "ties_best": Column("As good as the best", f"Whether no {by} is clearly better."),
        },
    )
    yield Sheet(
        "Noise losses",
        "How many subjects and beats each level of noise leaves.",
        _in_words(result.levels),
        {
            **level,
            "subjects": Column("Subjects left", "Those who still have a usable pulse."),
            "lost": Column("Subjects lost", "Those who have none, and so get no estimate."),
            "visits": Column("Visits left", "Those that still have a usable pulse."),
            "beats": Column("Good beats", "The beats that still pass the quality rules."),
            "reason": Column("Reason", "The commonest reason for losing a recording."),
        },
    )
    if len(result.held_out):
        yield Sheet(
            "Noise held-out estimates",
            f"The estimates of “{result.label(result.featured)}” at each level of noise.",
            _in_words(result.held_out),
            {**PERSON, **level, "fold": "Fold", **estimate_columns(result.aim)},
        )


def _in_words(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.replace({"noise": {**KINDS, "": "None"}, "regime": {**REGIMES, "": CLEAN}})
    return rows.assign(channel=rows["channel"].map(channel_label))
