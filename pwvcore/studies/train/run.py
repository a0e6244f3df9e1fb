"""How well the pulse predicts a variable: nested cross-validation by subject, beside baselines."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pwvcore.cohort import channel_label
from pwvcore.errors import InputError
from pwvcore.features import describe_features
from pwvcore.features.waveform import CURVE_BLOCK
from pwvcore.modelling.dataset import Dataset
from pwvcore.modelling.protocol import Entry
from pwvcore.modelling.scores import entries_of
from pwvcore.modelling.splits import Split
from pwvcore.parallel import start_workers
from pwvcore.studies.engine.adjusting import check_adjust
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.study import Job, Study
from pwvcore.studies.train import cautions, centres, text
from pwvcore.studies.train.added_value import added_value, fit_baseline
from pwvcore.studies.train.dataset import build_dataset, ecg_columns, labelled, make_splits
from pwvcore.studies.train.experiment import Experiment
from pwvcore.studies.train.headline import centre_warning, finding, headline
from pwvcore.studies.train.pipeline import PER_HR, Pipeline
from pwvcore.studies.train.result import TrainResult, model_label, source_label
from pwvcore.studies.train.settings import TrainSettings, resolve_models
from pwvcore.studies.train.stored import store_model
from pwvcore.studies.train.task import Task, make_task
from pwvcore.studies.train.trial import make_trial

if TYPE_CHECKING:
    from pwvcore.modelling.evaluation import Evaluation

_MOST_EXPLAINED = 6  # entries; of more, only the automatic choice and the leader get importances
#: A run of fewer entries and rows is over too soon for partial results to be worth their time.
_SLOW_FROM_ENTRIES, _SLOW_FROM_ROWS = 7, 1000


def _resolve(data: CohortData, settings: TrainSettings) -> TrainSettings:
    settings = resolve_models(data, settings)
    check_adjust(data.clinical, settings.adjust)
    centre = centres.resolve_centre(data.clinical, settings.centre, settings.target)
    second = None
    if settings.validate_on:
        second = _second_task(make_task(data, settings), settings.validate_on).data.name
    return replace(settings, centre=centre, validate_on=second)


def _second_task(task: Task, cohort: str) -> Task:
    """The task on the cohort to validate on, if that has all that is needed."""
    other, channel = CohortData(task.data.workspace, cohort), task.pipeline.channel
    if other.info.id == task.data.info.id:
        raise InputError(f"'{other.name}' is the training cohort. Validate on a different one.")
    if channel not in other.channels:
        raise InputError(
            f"'{other.name}' has no {channel_label(channel)}, only "
            f"{', '.join(map(channel_label, other.channels))}. Train on a channel that both have."
        )
    try:
        return task.on_cohort(other)
    except InputError as error:
        raise InputError(f"Cannot validate on '{other.name}'. {error}") from error


def _run(job: Job, settings: TrainSettings) -> TrainResult:
    start_workers("pwvcore.modelling.evaluation")
    task = make_task(job.data, settings)
    pulses = task.pipeline.pulses(task.data, progress=job.stage("Reading the pulses", 0.0, 0.03))
    dataset = build_dataset(task, pulses, progress=job.stage("Computing the features", 0.03, 0.12))
    splits = make_splits(task, dataset)
    experiment = Experiment(
        task=task, pulses=labelled(task, pulses), dataset=dataset, splits=splits
    )
    second = _second_cohort(job, task, settings.validate_on) if settings.validate_on else None

    # The final models learn from everyone, except that a holdout keeps the very model it tested.
    everyone = np.concatenate([splits[0].train, splits[0].test])
    fitted = splits if settings.holdout else [*splits, Split("All", everyone, everyone[:0])]
    is_slow = len(settings.entries()) >= _SLOW_FROM_ENTRIES or len(dataset) >= _SLOW_FROM_ROWS

    def show_first(part: Evaluation) -> None:
        job.publish(_partial(settings, _score(experiment, part, fitted[-1], is_whole=False)))

    stage = job.stage("Selecting, tuning and testing", 0.15, 0.7)
    evaluation = experiment.evaluate(fitted, stage, show_first if is_slow else None)
    experiment.remember(evaluation)
    result = _score(experiment, evaluation, fitted[-1], is_whole=True)
    if is_slow:
        job.publish(_partial(settings, result))
    result = _explain(job, experiment, evaluation, fitted[-1], result)
    result = _challenge(job, settings, experiment, evaluation, result)
    if second:
        job.stage("Validating", 0.98, 1.0)
        result = _validate(experiment, fitted[-1], *second, result)
    warnings = (*result.warnings, *result.approximations)
    return replace(result, headline=headline(settings, result), warnings=warnings)


def _partial(settings: TrainSettings, result: TrainResult) -> TrainResult:
    """A leaderboard to show while the run goes on, whose headline says what it lacks."""
    tried, wanted = len(result.final.recipes), len(settings.entries())
    text = headline(settings, result)
    if tried < wanted:  # one family is too little for a verdict on the pulse
        figures = text.removeprefix(finding(result)).strip()
        text = f"First results, from {tried} of the {wanted} models. {figures}"
    else:
        text = f"First results, not yet checked against centres and clinical variables. {text}"
    return replace(result, headline=text)


def _score(
    experiment: Experiment, evaluation: Evaluation, last: Split, *, is_whole: bool
) -> TrainResult:
    """The models' scores, and the one to store, which ``last`` trained."""
    task, dataset, splits = experiment.task, experiment.dataset, experiment.splits
    folds, final = evaluation.choices[: len(splits)], evaluation.choices[-1]
    trial = make_trial(task, evaluation.predictions)
    featured = entries_of(evaluation.predictions)[0]  # AUTO, or else the only model
    everyone = [*last.train, *last.test]
    return TrainResult(
        headline="",
        warnings=tuple(cautions.about_data(task, dataset, splits)),
        target=task.target.variable,
        subjects=len(everyone),
        rows=len(dataset.rows_of(everyone)),
        featured=featured.key,
        trial=trial,
        labels={
            e.key: (source_label(e), model_label(e, dataset.baselines, detects=dataset.detects))
            for e in entries_of(trial.predictions)
        },
        feature_labels=_feature_labels(dataset, task.pipeline),
        folds={split.name: choices for split, choices in zip(splits, folds, strict=True)},
        final=final,
        importances=pd.DataFrame(columns=["feature", "mean", "low", "high", "entry"]),
        formulas=pd.DataFrame(columns=["entry", "feature", "coefficient", "per_sd"]),
        model=store_model(
            task,
            experiment.pulses,
            dataset,
            last,
            evaluation.choices,
            trial.predictions,
            featured,
            with_intervals=is_whole,
        ),
        approximations=cautions.approximations(task.settings, len(dataset.rows_of(last.train))),
    )


def _explain(
    job: Job, experiment: Experiment, evaluation: Evaluation, last: Split, result: TrainResult
) -> TrainResult:
    """The result with what its models rely on."""
    from pwvcore.modelling.explanation import linear_formulas, permutation_importance

    dataset, splits = experiment.dataset, experiment.splits
    entries = experiment.task.settings.entries()
    others = entries if len(entries) <= _MOST_EXPLAINED else [Entry.from_key(result.trial.leader)]
    importances = permutation_importance(
        dataset,
        list(dict.fromkeys([experiment.featured, *others])),
        splits,
        evaluation.choices[: len(splits)],
        block=CURVE_BLOCK,
        progress=job.stage("Measuring importances", 0.7, 0.78),
    )
    formulas = linear_formulas(dataset, last, result.final)
    return replace(result, importances=importances, formulas=formulas)


def _challenge(
    job: Job,
    settings: TrainSettings,
    experiment: Experiment,
    evaluation: Evaluation,
    result: TrainResult,
) -> TrainResult:
    """The result with what else could explain its score: centres, clinical variables, the ECG."""
    stage = job.stage("Checking for centres", 0.78, 0.84)
    examined = centres.examine(experiment, settings.centre, evaluation.predictions, stage)
    named = settings.centre not in (None, centres.NO_CENTRE)
    # A list that the user gave is kept as it is, unless they named the centre too.
    adjusted = [c.variable for c in examined if named or (c.tests.differs and not settings.adjust)]
    stage = job.stage("Measuring the added value", 0.84, 0.92)
    baseline = fit_baseline(experiment, settings.adjust, adjusted, stage)
    added = added_value(experiment, evaluation, baseline)
    warnings = [centre_warning(result, centre) for centre in examined if centre.tests.confounds]
    if named and not examined:
        warnings.append(f"Too few subjects have each value of {settings.centre} to examine it.")
    result = replace(
        result,
        warnings=(*warnings, *result.warnings, *added.adjustment.notes),
        added_value=added,
        centres=tuple(examined),
    )
    if not ecg_columns(experiment.dataset):
        return result
    task = replace(experiment.task, pipeline=replace(experiment.task.pipeline, uses_ecg=False))
    alone = replace(experiment, task=task, dataset=build_dataset(task, experiment.pulses))
    evaluation = alone.evaluate(alone.splits, job.stage("Testing without the ECG", 0.92, 0.98))
    return replace(
        result,
        without_ecg=make_trial(task, evaluation.predictions),
        added_without_ecg=added_value(alone, evaluation, baseline),
    )


def _second_cohort(job: Job, task: Task, cohort: str) -> tuple[Task, Dataset]:
    second = _second_task(task, cohort)
    stage = job.stage("Reading the second cohort", 0.12, 0.15)
    dataset = build_dataset(second, second.pipeline.pulses(second.data), progress=stage)
    if not len(dataset):
        raise InputError(
            f"No subject of '{cohort}' has both a usable pulse and a value of "
            f"{second.target.variable.title}. Validate on another cohort."
        )
    if dataset.detects and len(set(dataset.target)) < 2:
        raise InputError(
            f"'{cohort}' needs subjects both with and without {second.target.phrase}. "
            "Check how it spells the values, or validate on another cohort."
        )
    return second, dataset


def _validate(
    experiment: Experiment, last: Split, second: Task, external: Dataset, result: TrainResult
) -> TrainResult:
    from pwvcore.modelling.evaluation.refitting import Chosen

    dataset = experiment.dataset
    predictions = Chosen(dataset, last, result.final).predict(external)
    warnings = cautions.about_validation(experiment.task.data, dataset, second.data, external)
    return replace(
        result, validation=make_trial(second, predictions), warnings=(*result.warnings, *warnings)
    )


def _feature_labels(dataset: Dataset, pipeline: Pipeline) -> dict[str, str]:
    labels = {covariate.key: covariate.label for covariate in pipeline.covariates}
    for family in dataset.features:
        for key, feature in describe_features(family.partition(":")[0]).items():
            labels[key] = feature.label
            if pipeline.hr_adjust:
                labels[key + PER_HR] = f"{feature.label} ÷ heart rate"
    return labels


STUDY = Study(
    settings=TrainSettings,
    result=TrainResult,
    run=_run,
    resolve=_resolve,
    methods=text.methods,
    rows=lambda result: result.model.held_out.copy(),
)
