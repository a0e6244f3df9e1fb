"""Nested evaluation: choose and fit inside each training set, and predict its held-out subjects."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias, TypeVar

import pandas as pd

from pwvcore.cohort import Floats
from pwvcore.modelling.baselines import predict_baselines
from pwvcore.modelling.blending import blend
from pwvcore.modelling.dataset import Dataset, Rows
from pwvcore.modelling.evaluation.refitting import fit_and_predict, prediction_table
from pwvcore.modelling.model import lean_fitting
from pwvcore.modelling.protocol import (
    AUTO,
    EXTRA_TREES,
    MODELS,
    Choices,
    Entry,
    Protocol,
    Selection,
)
from pwvcore.modelling.splits import FEWEST_PER_CLASS_TO_TRAIN, Split, check_classes
from pwvcore.modelling.tuning import Plan, Tuned, plan_family, search_rows, tune_model
from pwvcore.parallel import Progress, ignore_progress, parallel_map, worker_count

_PLANNING_SHARE = 0.4  # of the time
#: With so many searches for each core, each is one task, which spares sending its plan around.
_PLENTY_PER_CORE = 8
#: A family and a selector, whose entries share one ranking.
_Source: TypeAlias = tuple[str, str]


@dataclass(frozen=True, kw_only=True, eq=False)
class Evaluation:
    """What each training set chose, and what that predicted for its held-out subjects."""

    #: For the held-out rows: ``subject``, ``visit`` where rows have one, ``fold``, ``measured`` and
    #: one column per entry. The entries are AUTO where there was a choice, those asked for, and the
    #: baselines. Classifiers give probabilities, and each also has a ``scores.cutoff_column``.
    predictions: pd.DataFrame
    choices: tuple[Choices, ...]  #: one per split
    #: One frame per split: the inner folds' predictions for a sample of its training rows, indexed
    #: by their positions in the dataset, with one column per entry but for the baselines.
    inner: tuple[pd.DataFrame, ...] = ()

    def abridged(self, splits: int) -> Evaluation:
        """That of the first so many splits, without the selections, which are slow to store."""
        choices = tuple(replace(made, selections=()) for made in self.choices[:splits])
        return replace(self, choices=choices, inner=self.inner[:splits])


@dataclass(frozen=True, eq=False)
class _Planning:
    entries: list[Entry]
    train: Rows
    test: Rows
    repeats: pd.DataFrame | None


@dataclass(frozen=True, eq=False)
class _Fitting:
    plan: Plan
    model: str
    train: Rows
    test: Rows


def evaluate(
    dataset: Dataset,
    entries: Sequence[Entry],
    splits: Sequence[Split],
    protocol: Protocol,
    *,
    progress: Progress = ignore_progress,
    first: Callable[[Evaluation], None] | None = None,
    earlier: Evaluation | None = None,
) -> Evaluation:
    """Train on each split's training subjects, and predict its test subjects.

    Parameters
    ----------
    dataset : Dataset
        It may lack some of the splits' subjects.
    entries : sequence of Entry
        The families and models to try. AUTO is added where there are several.
    splits : sequence of Split
        One with no test subjects only makes its choices.
    protocol : Protocol
    progress : callable
    first : callable, optional
        Given the evaluation of the first family alone, before any others are begun.
    earlier : Evaluation, optional
        Of the same rows, splits and protocol. A family whose entries are all in it is not fitted
        again, and is missing from ``Choices.selections``.

    Returns
    -------
    Evaluation
    """
    if (strata := dataset.strata()) is not None:
        for split in splits:
            shares = strata[strata.index.isin(split.train)].to_numpy()
            who = f"The training subjects of the split '{split.name}'"
            check_classes(shares, FEWEST_PER_CLASS_TO_TRAIN, who)
    sources: dict[_Source, list[Entry]] = {}
    for entry in entries:
        sources.setdefault((entry.family, entry.selector), []).append(entry)
    search = _Search(dataset, splits, protocol)
    if earlier and not protocol.shared_count:  # or a model's count depends on the others
        search.recall(earlier)
    waiting = [group for group in sources.values() if not search.has(group)]
    start = 0.0
    if first and len(waiting) > 1:
        start = 1 / len(waiting)
        search.add(waiting[:1], progress, 0.0, start)
        first(search.evaluation(waiting.pop(0)))
    search.add(waiting, progress, start, 1.0)
    return search.evaluation(entries)


class _Search:
    """The models of some families, tuned and tested in each split."""

    def __init__(self, dataset: Dataset, splits: Sequence[Split], protocol: Protocol) -> None:
        self._dataset, self._splits, self._protocol = dataset, splits, protocol
        self._trains = [dataset.rows_of(split.train) for split in splits]
        self._tests = [dataset.rows_of(split.test) for split in splits]
        # These are by the split's number first.
        self._selections: dict[tuple[int, _Source], Selection] = {}
        self._fitted: dict[tuple[int, Entry], tuple[Tuned, Floats]] = {}

    def recall(self, earlier: Evaluation) -> None:
        """Take over the single models of another evaluation."""
        for number, split in enumerate(self._splits):
            tested = earlier.predictions[earlier.predictions["fold"] == split.name]
            for recipe in earlier.choices[number].recipes:
                key = recipe.entry.key
                tuned = Tuned(recipe, earlier.inner[number][key].to_numpy())
                self._fitted[number, recipe.entry] = tuned, tested[key].to_numpy()

    def has(self, group: list[Entry]) -> bool:
        return all((0, entry) in self._fitted for entry in _candidates(group))

    def add(self, groups: list[list[Entry]], progress: Progress, start: float, end: float) -> None:
        """Try more entries, in groups that each share a family and a selector."""
        dataset = self._dataset
        tables = {group[0].family: dataset.table(group[0].family) for group in groups}
        plannings = {
            (number, _source(group[0])): _Planning(
                group,
                Rows(tables[group[0].family], self._trains[number]),
                Rows(tables[group[0].family], self._tests[number]),
                _training_repeats(dataset, group[0].family, split),
            )
            for group in groups
            for number, split in enumerate(self._splits)
        }
        if len(plannings) >= _PLENTY_PER_CORE * worker_count():
            found = _run_all(
                partial(_plan_and_tune, self._protocol), plannings, progress, start, end
            )
            for (number, source), (selection, fitted) in found.items():
                self._selections[number, source] = selection
                self._fitted |= {(number, entry): own for entry, own in fitted.items()}
            return
        middle = start + _PLANNING_SHARE * (end - start)
        plans = _run_all(partial(_plan_to_send, self._protocol), plannings, progress, start, middle)
        self._selections |= {key: plan.selection for key, plan in plans.items()}
        fittings = {
            (number, entry): _Fitting(plans[number, source], entry.model, task.train, task.test)
            for (number, source), task in plannings.items()
            for entry in _candidates(task.entries)
        }
        self._fitted |= _run_all(_tune_and_predict, fittings, progress, middle, end)

    def evaluation(self, entries: Sequence[Entry]) -> Evaluation:
        """That of some entries which have been added."""
        dataset, candidates = self._dataset, _candidates(entries)
        table, choices, parts, inner = dataset.table(entries[0].family), [], [], []
        for number, split in enumerate(self._splits):
            train, test = self._trains[number], self._tests[number]
            sampled = train[search_rows(dataset.subjects[train], self._protocol)]
            keys = dict.fromkeys((number, _source(entry)) for entry in entries)
            fitted = {entry: self._fitted[number, entry] for entry in candidates}
            tuned = {entry: found for entry, (found, _) in fitted.items()}
            if len(entries) > 1:
                tuned[AUTO] = blend(list(tuned.values()), table.take(sampled))
            made = Choices(
                selections=tuple(self._selections[k] for k in keys if k in self._selections),
                recipes=tuple(tuned[entry].recipe for entry in entries),
                auto=tuned[AUTO].recipe if AUTO in tuned else None,
            )
            predicted = {entry: values for entry, (_, values) in fitted.items()}
            baselines = predict_baselines(dataset, train, dataset, test)
            choices.append(made)
            parts.append(prediction_table(dataset, test, split.name, made, predicted, baselines))
            by_key = {entry.key: found.inner for entry, found in tuned.items()}
            inner.append(pd.DataFrame(by_key, index=sampled))
        tested = [part for part in parts if len(part)] or parts
        predictions = pd.concat(tested, ignore_index=True)
        return Evaluation(predictions=predictions, choices=tuple(choices), inner=tuple(inner))


_Key = TypeVar("_Key")
_Task = TypeVar("_Task")
_Done = TypeVar("_Done")


def _run_all(
    work: Callable[[_Task], _Done],
    tasks: Mapping[_Key, _Task],
    progress: Progress,
    start: float,
    end: float,
) -> dict[_Key, _Done]:
    done = {}
    results = parallel_map(work, list(tasks.values()), processes=True)
    for key, result in zip(tasks, results, strict=True):
        done[key] = result
        progress(start + (end - start) * len(done) / len(tasks))
    return done


def _source(entry: Entry) -> _Source:
    return entry.family, entry.selector


def _candidates(entries: Sequence[Entry]) -> list[Entry]:
    """The entries and, where the choice of model is left to AUTO, one more that it may blend."""
    extra = [
        Entry(family, EXTRA_TREES, selector)
        for family, selector in dict.fromkeys(map(_source, entries))
        if all(Entry(family, model, selector) in entries for model in MODELS)
    ]
    return [*entries, *extra]


def _training_repeats(dataset: Dataset, family: str, split: Split) -> pd.DataFrame | None:
    repeats = dataset.repeats.get(family)
    return None if repeats is None else repeats[repeats.index.isin(split.train)]


def _plan(protocol: Protocol, task: _Planning) -> Plan:
    with lean_fitting():
        return plan_family(task.entries, task.train.take(), protocol, repeats=task.repeats)


def _plan_to_send(protocol: Protocol, task: _Planning) -> Plan:
    """Its prepared inputs would take longer to send than to make again."""
    return replace(_plan(protocol, task), trials={})


def _plan_and_tune(
    protocol: Protocol, task: _Planning
) -> tuple[Selection, dict[Entry, tuple[Tuned, Floats]]]:
    plan = _plan(protocol, task)
    return plan.selection, {
        entry: _tune_and_predict(_Fitting(plan, entry.model, task.train, task.test))
        for entry in _candidates(task.entries)
    }


def _tune_and_predict(task: _Fitting) -> tuple[Tuned, Floats]:
    with lean_fitting():
        tuned = tune_model(task.plan, task.model)
    return tuned, fit_and_predict(tuned.recipe, task.train, task.test)
