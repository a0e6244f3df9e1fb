"""Nested evaluation: choose and fit inside each training set, and predict its held-out subjects."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pwvcore.cohort import Floats
from pwvcore.modelling.baselines import Predicted, predict_baselines
from pwvcore.modelling.blending import blend
from pwvcore.modelling.dataset import Dataset, Rows
from pwvcore.modelling.model import Model, lean_fitting
from pwvcore.modelling.protocol import AUTO, EXTRA_TREES, MODELS, Choices, Entry, Protocol, Recipe
from pwvcore.modelling.scores import cutoff_column
from pwvcore.modelling.selection.ranking import rank_features
from pwvcore.modelling.splits import FEWEST_PER_CLASS_TO_TRAIN, Split, check_classes, split_subjects
from pwvcore.modelling.tuning import Plan, Tuned, plan_family, tune_model
from pwvcore.parallel import Progress, ignore_progress, parallel_map

_PLANNING_SHARE = 0.4  # of the time
_RETEST_FOLDS = 10
_SUBJECTS_TO_RETEST = 1000  # in a larger cohort, only as many folds as hold these are fitted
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


@dataclass(frozen=True, eq=False)
class _Planning:
    entries: list[Entry]
    train: Rows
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

    Returns
    -------
    Evaluation
    """
    if (strata := dataset.strata()) is not None:
        for split in splits:
            shares = strata[strata.index.isin(split.train)].to_numpy()
            who = f"The training subjects of the split '{split.name}'"
            check_classes(shares, FEWEST_PER_CLASS_TO_TRAIN, who)
    tables = {family: dataset.table(family) for family in {entry.family for entry in entries}}
    trains = [dataset.rows_of(split.train) for split in splits]
    tests = [dataset.rows_of(split.test) for split in splits]
    sources: dict[_Source, list[Entry]] = {}
    for entry in entries:
        sources.setdefault((entry.family, entry.selector), []).append(entry)

    plannings = {
        (number, family, selector): _Planning(
            sharing, Rows(tables[family], trains[number]), _training_repeats(dataset, family, split)
        )
        for number, split in enumerate(splits)
        for (family, selector), sharing in sources.items()
    }
    plans = _run_all(partial(_plan, protocol), plannings, progress, 0.0, _PLANNING_SHARE)
    candidates = [*entries, *_extra_members(sources)]
    fittings = {
        (number, entry): _Fitting(
            plans[number, entry.family, entry.selector],
            entry.model,
            Rows(tables[entry.family], trains[number]),
            Rows(tables[entry.family], tests[number]),
        )
        for number in range(len(splits))
        for entry in candidates
    }
    fitted = _run_all(_tune_and_predict, fittings, progress, _PLANNING_SHARE, 1.0)

    choices, parts, inner = [], [], []
    for number, (split, train, test) in enumerate(zip(splits, trains, tests, strict=True)):
        own_plans = [plans[number, *source] for source in sources]
        tuned = {entry: fitted[number, entry][0] for entry in candidates}
        if len(entries) > 1:
            tuned[AUTO] = blend(list(tuned.values()), own_plans[0].sample)
        made = Choices(
            selections=tuple(plan.selection for plan in own_plans),
            recipes=tuple(tuned[entry].recipe for entry in entries),
            auto=tuned[AUTO].recipe if AUTO in tuned else None,
        )
        columns = _columns(made, {entry: fitted[number, entry][1] for entry in candidates})
        columns |= predict_baselines(dataset, train, dataset, test)
        choices.append(made)
        parts.append(_predictions(dataset, test, split.name, columns))
        by_key = {entry.key: found.inner for entry, found in tuned.items()}
        inner.append(pd.DataFrame(by_key, index=train[own_plans[0].sampled]))
    tested = [part for part in parts if len(part)] or parts
    return Evaluation(
        predictions=pd.concat(tested, ignore_index=True), choices=tuple(choices), inner=tuple(inner)
    )


def validate(dataset: Dataset, split: Split, choices: Choices, external: Dataset) -> pd.DataFrame:
    """Predict all of another dataset, by the models that a split's training set chose.

    Parameters
    ----------
    dataset : Dataset
        The one to train on.
    split : Split
    choices : Choices
        Those that ``evaluate`` made for the split.
    external : Dataset
        With the same families and covariates.

    Returns
    -------
    DataFrame
        As ``Evaluation.predictions``.
    """
    train, rows = dataset.rows_of(split.train), np.arange(len(external))
    recipes = {r.entry: r for r in (*choices.recipe(AUTO).parts, *choices.recipes)}
    tables = {
        family: (Rows(dataset.table(family), train), Rows(external.table(family), rows))
        for family in {recipe.family for recipe in recipes.values()}
    }
    tasks = {entry: (recipe, *tables[recipe.family]) for entry, recipe in recipes.items()}
    columns = _columns(choices, _run_all(_predict, tasks, ignore_progress, 0.0, 1.0))
    columns |= predict_baselines(dataset, train, external, rows)
    return _predictions(external, rows, "Validation", columns)


def retest(dataset: Dataset, choices: Choices, entry: Entry, protocol: Protocol) -> pd.DataFrame:
    """Cross-validate one final recipe in ten new folds, to size its intervals.

    The outer folds' errors are those of other recipes, fitted to fewer subjects. Each new fold
    selects its own features, but their count and the hyperparameters stay the recipe's. So these
    errors are a little optimistic, and are never reported as a score.

    Parameters
    ----------
    dataset : Dataset
    choices : Choices
        Those made on all of it.
    entry : Entry
    protocol : Protocol

    Returns
    -------
    DataFrame
        ``subject``, ``visit`` where rows have one, ``measured`` and ``estimate``.
    """
    recipe = choices.recipe(entry)
    people = {dataset.twins.get(subject, subject) for subject in dataset.subjects}
    folds = min(_RETEST_FOLDS, len(people))
    splits = split_subjects(
        dataset.subjects, folds=folds, twins=dataset.twins, seed=recipe.seed + 1
    )
    enough = splits[: math.ceil(_SUBJECTS_TO_RETEST / len(splits[0].test))]
    eligible = {(s.family, s.selector): s.eligible for s in choices.selections}
    tables = {part.family: dataset.table(part.family) for part in recipe.parts}
    tasks = [
        (
            part,
            eligible[part.family, part.selector],
            Rows(tables[part.family], dataset.rows_of(split.train)),
            Rows(tables[part.family], dataset.rows_of(split.test)),
        )
        for part in recipe.parts
        for split in enough
    ]
    predicted = parallel_map(partial(_reselect_and_predict, protocol), tasks, processes=True)
    by_part = np.concatenate(list(predicted)).reshape(len(recipe.parts), -1)
    rows = np.concatenate([dataset.rows_of(split.test) for split in enough])
    weights = np.array([part.weight for part in recipe.parts])
    return dataset.origin(rows).assign(measured=dataset.target[rows], estimate=weights @ by_part)


def _reselect_and_predict(
    protocol: Protocol, task: tuple[Recipe, tuple[str, ...], Rows, Rows]
) -> Floats:
    recipe, eligible, train, test = task
    if len(recipe.features) < len(eligible):
        selector = recipe.selector or protocol.selector
        protocol = replace(protocol, selector=selector, n_features=len(recipe.features))
        with lean_fitting():
            recipe = replace(recipe, features=rank_features(train.take(), eligible, protocol)[0])
    return _predict((recipe, train, test))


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


def _extra_members(sources: Mapping[_Source, list[Entry]]) -> list[Entry]:
    """Where the choice of model is left to AUTO, the one more that its blend may take."""
    return [
        Entry(family, EXTRA_TREES, selector)
        for (family, selector), entries in sources.items()
        if {entry.model for entry in entries} >= set(MODELS)
    ]


def _columns(choices: Choices, predicted: Mapping[Entry, Floats]) -> dict[Entry, Predicted]:
    """The single models' predictions with their cut-offs, after AUTO's where there was a choice."""
    columns = {r.entry: Predicted(predicted[r.entry], r.cutoff) for r in choices.recipes}
    if len(columns) == 1:
        return columns
    auto = choices.recipe(AUTO)
    blended = np.sum([part.weight * predicted[part.entry] for part in auto.parts], axis=0)
    return {AUTO: Predicted(blended, auto.cutoff), **columns}


def _predictions(
    data: Dataset, rows: NDArray[np.intp], fold: str, columns: Mapping[Entry, Predicted]
) -> pd.DataFrame:
    table = {**data.origin(rows), "fold": fold, "measured": data.target[rows]}
    table |= {entry.key: column.values for entry, column in columns.items()}
    if data.detects:
        table |= {cutoff_column(entry.key): column.cutoff for entry, column in columns.items()}
    return pd.DataFrame(table)


def _training_repeats(dataset: Dataset, family: str, split: Split) -> pd.DataFrame | None:
    repeats = dataset.repeats.get(family)
    return None if repeats is None else repeats[repeats.index.isin(split.train)]


def _plan(protocol: Protocol, task: _Planning) -> Plan:
    with lean_fitting():
        return plan_family(task.entries, task.train.take(), protocol, repeats=task.repeats)


def _tune_and_predict(task: _Fitting) -> tuple[Tuned, Floats]:
    with lean_fitting():
        tuned = tune_model(task.plan, task.model)
    return tuned, _predict((tuned.recipe, task.train, task.test))


def _predict(task: tuple[Recipe, Rows, Rows]) -> Floats:
    recipe, train, test = task
    if not len(test.rows):
        return np.empty(0)
    with lean_fitting():
        return Model(recipe, train.take()).predict(test.take())
