"""Which model survives noise: the whole pipeline again at each level, on one split."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
import pandas as pd

import pwvcore
from pwvcore.cohort import ProcessedRecording, Pulses, Recording, channel_label
from pwvcore.modelling.dataset import Dataset
from pwvcore.modelling.scores import entries_of
from pwvcore.modelling.splits import FEWEST_PER_CLASS_TO_TRAIN, FEWEST_SUBJECTS, Split
from pwvcore.parallel import Progress, start_workers
from pwvcore.signals.noise import KINDS, Noise, add_noise, reference_amplitude
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.processing import channels_that_are
from pwvcore.studies.engine.study import Job, Study
from pwvcore.studies.noise import text
from pwvcore.studies.noise.findings import Findings
from pwvcore.studies.noise.preview import example_traces
from pwvcore.studies.noise.quality import measure_quality
from pwvcore.studies.noise.result import NoiseResult, level_label
from pwvcore.studies.noise.settings import RETRAINED, TRAINED_CLEAN, NoiseSettings, resolve
from pwvcore.studies.train import cautions
from pwvcore.studies.train.dataset import build_dataset, ecg_columns, labelled, make_splits
from pwvcore.studies.train.experiment import Experiment
from pwvcore.studies.train.result import model_label, source_label
from pwvcore.studies.train.task import Task, make_task

if TYPE_CHECKING:
    from pwvcore.modelling.evaluation import Evaluation
    from pwvcore.modelling.evaluation.refitting import Chosen

#: Part of every cache key. Raise the number when what is cached changes within a release.
_VERSION = (pwvcore.__version__, 3)
_HEAVY_MODULES = ("pwvcore.modelling.evaluation", "pwvcore.signals.process")
_MOST_ROWS_OF_KEPT_MODELS = 5000
#: Begins a stage, given what it does and the shares of its level that it spans.
_Stage: TypeAlias = Callable[[str, float, float], Progress]


@dataclass(frozen=True, kw_only=True, eq=False)
class _Remains:
    """What is left of a channel's recordings under one noise."""

    pulses: Pulses
    beats: int
    reason: str  #: the commonest, among the recordings that lost their pulse


@dataclass(frozen=True, kw_only=True, eq=False)
class _Clean:
    """One channel without noise, which fixes the subjects and their split for every level."""

    settings: NoiseSettings
    task: Task
    dataset: Dataset
    splits: list[Split]
    evaluation: Evaluation
    #: By session. Measuring one takes a filter, so all levels share it.
    amplitudes: dict[tuple[str, str, str], float] = field(default_factory=dict)
    #: By the split's number. All levels share these too, unless they could fill the memory.
    models: dict[int, Chosen] = field(default_factory=dict)

    def chosen(self, number: int) -> Chosen:
        """A split's fitted models."""
        from pwvcore.modelling.evaluation.refitting import Chosen

        if number not in self.models:
            if len(self.dataset) > _MOST_ROWS_OF_KEPT_MODELS:
                self.models.clear()
            split, choices = self.splits[number], self.evaluation.choices[number]
            self.models[number] = Chosen(self.dataset, split, choices)
        return self.models[number]

    def noisy(
        self, noise: Noise, upside_down: Collection[tuple[str, ...]], recording: Recording
    ) -> Recording:
        """The noise turns over with a recording, so a flip gives what the upright file would."""
        if recording.session not in self.amplitudes:
            self.amplitudes[recording.session] = reference_amplitude(recording, noise.reference)
        sign = -1 if (*recording.session, recording.channel) in upside_down else 1
        return add_noise(recording, noise, amplitude=sign * self.amplitudes[recording.session])

    @property
    def subjects(self) -> set[str]:
        return {*self.splits[0].train, *self.splits[0].test}


def _run(job: Job, settings: NoiseSettings) -> NoiseResult:
    start_workers(*_HEAVY_MODULES)
    for module in _HEAVY_MODULES:  # now, while the workers cannot help with anything else
        import_module(module)
    data, found, done = job.data, Findings(), 0
    steps = sum(1 + len(settings.levels(channel)) for channel in settings.channels)

    def stage(where: str, name: str, start: float, end: float) -> Progress:
        return job.stage(f"{where}: {name}", (done + start) / steps, (done + end) / steps)

    for channel in settings.channels:
        name = channel_label(channel)
        clean = _try_clean(
            data, replace(settings, channel=channel), found, partial(stage, f"{name}, clean")
        )
        done += 1
        for noise in settings.levels(channel):
            job.publish(found.result(data, settings))
            where = f"{name}, {KINDS[noise.kind].lower()} at {level_label(noise.snr)}"
            _try_noise(data, clean, noise, found, partial(stage, where))
            done += 1
    return found.result(data, settings)


def _try_clean(data: CohortData, settings: NoiseSettings, found: Findings, stage: _Stage) -> _Clean:
    task = make_task(data, settings)
    pipeline = task.pipeline
    channel = pipeline.channel
    pulses = pipeline.pulses(data, progress=stage("reading the pulses", 0.0, 0.1))
    dataset = build_dataset(task, pulses, progress=stage("features", 0.1, 0.4))
    splits = make_splits(task, dataset)
    known = labelled(task, pulses)
    earlier = Experiment(task=task, pulses=known, dataset=dataset, splits=splits).recall()
    evaluation = _evaluate(data, settings, dataset, splits, stage("training", 0.4, 1.0), earlier)
    clean = _Clean(
        settings=settings, task=task, dataset=dataset, splits=splits, evaluation=evaluation
    )

    found.add_scores(task, None, "", evaluation.predictions)
    beats = _continuous(data, channel)["kept"].sum() or np.nan
    found.add_level(task, None, subjects=clean.subjects, rows=dataset.subjects, beats=beats)
    if quality := measure_quality(data, channel, clean.subjects, settings.reference or ""):
        found.qualities.append(quality)
    found.uses_ecg |= bool(ecg_columns(dataset))
    found.examples.append(example_traces(data, channel, settings.levels(channel)))
    found.warnings += cautions.about_data(task, dataset, splits)
    found.warnings += cautions.approximations(settings, len(dataset.rows_of(splits[0].train)))
    for entry in entries_of(evaluation.predictions):
        model = model_label(entry, dataset.baselines, detects=dataset.detects)
        found.labels[entry.key] = source_label(entry), model
    return clean


def _try_noise(
    data: CohortData, clean: _Clean, noise: Noise, found: Findings, stage: _Stage
) -> None:
    settings, task = clean.settings, clean.task
    remains = _add_noise(data, clean, noise, stage("finding the beats", 0.0, 0.1))
    # Noise can also let a recording pass that had failed. Its subject has no place in the split.
    pulses = remains.pulses.take(pd.Index(remains.pulses.subjects).isin(clean.subjects))
    rows = pulses.subjects
    if len(set(rows)) >= FEWEST_SUBJECTS:
        noisy = build_dataset(task, pulses, progress=stage("features", 0.1, 0.4))
        rows = noisy.subjects
        tested = [split for split in clean.splits if len(noisy.rows_of(split.test))]
        trainable = all(_can_train(noisy, split) for split in tested)
        if RETRAINED in settings.regimes and tested and trainable:
            evaluation = _evaluate(data, settings, noisy, tested, stage("training", 0.4, 0.9))
            found.add_scores(task, noise, RETRAINED, evaluation.predictions)
        if TRAINED_CLEAN in settings.regimes and tested:
            predictions = _deploy(data, clean, noisy, stage("testing the clean models", 0.9, 1.0))
            found.add_scores(task, noise, TRAINED_CLEAN, predictions)
    beats = remains.beats if len(_continuous(data, task.pipeline.channel)) else np.nan
    found.add_level(
        task, noise, subjects=clean.subjects, rows=rows, beats=beats, reason=remains.reason
    )


def _can_train(noisy: Dataset, split: Split) -> bool:
    """Whether enough of a split's training subjects are left, and of each class."""
    rows = noisy.rows_of(split.train)
    subjects, labels = noisy.subjects[rows], noisy.target[rows]
    if len(set(subjects)) < min(FEWEST_SUBJECTS, len(split.train)):
        return False
    rarer = min(len(set(subjects[labels == label])) for label in (0, 1))
    return not noisy.detects or rarer >= FEWEST_PER_CLASS_TO_TRAIN


def _continuous(data: CohortData, channel: str) -> pd.DataFrame:
    listed = data.recordings
    return listed[listed["usable"] & (listed["channel"] == channel) & ~listed["single_beat"]]


def _add_noise(data: CohortData, clean: _Clean, noise: Noise, progress: Progress) -> _Remains:
    upside_down = channels_that_are("inverted", data.recordings)
    pipeline = clean.task.pipeline
    continuous = _continuous(data, pipeline.channel)
    was_usable = set(continuous[["subject", "visit", "recording"]].itertuples(index=False))
    reasons, kept = Counter[str](), []

    def watched() -> Iterator[ProcessedRecording]:
        for item in data.processed(
            pipeline.channel,
            processing=pipeline.processing,
            change=partial(clean.noisy, noise, upside_down),
            progress=progress,
        ):
            if item.recording.session in was_usable:
                kept.append(int(item.beats.kept.sum()))
                if item.pulse is None:
                    reasons[item.reason] += 1
            yield item

    def compute() -> _Remains:
        pulses = pipeline.pulses_of(watched(), data.clinical)
        reason = reasons.most_common(1)[0][0] if reasons else ""
        return _Remains(pulses=pulses, beats=sum(kept), reason=reason)

    if continuous.empty:
        return compute()  # single beats are quicker to make again than to keep
    return data.cached(_Remains, ("noisy pulses", _VERSION, data.stamp, pipeline, noise), compute)


def _evaluate(
    data: CohortData,
    settings: NoiseSettings,
    dataset: Dataset,
    splits: Sequence[Split],
    progress: Progress,
    earlier: Evaluation | None = None,
) -> Evaluation:
    from pwvcore.modelling.evaluation import Evaluation, evaluate

    task = settings.entries(), splits, settings.protocol()

    def compute() -> Evaluation:
        found = evaluate(dataset, *task, progress=progress, earlier=earlier)
        return replace(found.abridged(len(splits)), inner=())

    return data.cached(Evaluation, ("noise evaluation", _VERSION, _key(dataset), task), compute)


def _key(dataset: Dataset) -> object:
    """A dataset in a cache's key. Arrays are much quicker to hash than wide frames."""
    features = [(name, list(f.columns), f.to_numpy()) for name, f in dataset.features.items()]
    return features, replace(dataset, features={})


def _deploy(data: CohortData, clean: _Clean, noisy: Dataset, progress: Progress) -> pd.DataFrame:
    """Each held-out subject's noisy pulse, through the models that never saw that subject."""

    def compute() -> pd.DataFrame:
        parts = []
        for number, split in enumerate(clean.splits):
            if len(rows := noisy.rows_of(split.test)):
                parts.append(clean.chosen(number).predict(noisy, rows))
            progress((number + 1) / len(clean.splits))
        return pd.concat(parts, ignore_index=True)

    recipes = [(choices.recipes, choices.auto) for choices in clean.evaluation.choices]
    key = "trained clean", _VERSION, _key(clean.dataset), clean.splits, recipes, _key(noisy)
    return data.cached(pd.DataFrame, key, compute)


STUDY = Study(
    settings=NoiseSettings,
    result=NoiseResult,
    run=_run,
    resolve=resolve,
    methods=text.methods,
    rows=NoiseResult.rows,
)
