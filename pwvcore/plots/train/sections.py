"""The sections of a model run's report."""

from __future__ import annotations

from dataclasses import replace

from pwvcore.plots.style import Section, with_origin
from pwvcore.plots.train import added_value, agreement, detection, groups, inputs, leaderboard
from pwvcore.studies.engine.study import Run
from pwvcore.studies.train.result import TrainResult
from pwvcore.studies.train.settings import TrainSettings
from pwvcore.studies.train.trial import Trial


def sections(run: Run[TrainSettings, TrainResult]) -> list[Section]:
    result, trial, key = run.result, run.result.trial, run.result.featured
    parts = [
        replace(
            leaderboard.leaderboard(result, trial), table=result.leaderboard(trial, intervals=True)
        ),
        leaderboard.comparisons(result, trial, key),
        *added_value.sections(result),
        *_accuracy(result, trial),
        groups.by_group(result, trial, key, run.settings.folds_by),
        groups.coverage(result),
        *inputs.sections(result),
    ]
    if second := result.validation:
        for section in [leaderboard.leaderboard(result, second), *_accuracy(result, second)]:
            if section.figure and result.validation_is_simulated:
                with_origin(section.figure, False, True)
            parts.append(replace(section, title=f"{section.title}, on {run.settings.validate_on}"))
    return [part for part in parts if part]


def _accuracy(result: TrainResult, trial: Trial) -> list[Section]:
    key = result.featured
    if result.detects:
        return [detection.roc(result, trial, key), detection.calibration(result, trial, key)]
    parts = [
        agreement.estimates(result, trial, key),
        agreement.bland_altman(result, trial, key),
        agreement.standards(result, trial, key),
    ]
    return [part for part in parts if part]
