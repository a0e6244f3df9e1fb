"""Nested evaluation: choose and fit inside each training set, and predict its held-out subjects."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pwvcore.cohort import Floats
from pwvcore.modelling.baselines import predict_baselines
from pwvcore.modelling.dataset import Dataset, Rows
from pwvcore.modelling.model import Model, lean_fitting
from pwvcore.modelling.protocol import AUTO, Choices, Entry, Protocol, Recipe
from pwvcore.modelling.splits import Split
from pwvcore.modelling.tuning import Plan, plan_family, tune_model
from pwvcore.parallel import Progress, ignore_progress, parallel_map

_PLANNING_SHARE = 0.4


@dataclass(frozen=True, kw_only=True, eq=False)
class Evaluation:
    #: ``subject``, ``fold``, ``measured`` and a column an entry, for the held-out rows. The entries
    #: are AUTO where there was a choice, those asked for, and the baselines.
    predictions: pd.DataFrame
    choices: tuple[Choices, ...]  #: one for each split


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

    The dataset may lack some of them. A split with no test subjects only makes its choices.
    """
    sources: dict[tuple[str, str], list[Entry]] = {}
    for entry in entries:
        sources.setdefault((entry.family, entry.selector), []).append(entry)
    tables = {family: dataset.table(family) for family, _ in sources}
    trains = [dataset.rows_of(split.train) for split in splits]
    tests = [dataset.rows_of(split.test) for split in splits]

    plannings = {
        (number, family, selector): _Planning(
            sharing,
            Rows(tables[family], trains[number]),
            _training_repeats(dataset, family, split),
        )
        for number, split in enumerate(splits)
        for (family, selector), sharing in sources.items()
    }
    plans = {}
    planned = parallel_map(partial(_plan, protocol), list(plannings.values()), processes=True)
    for place, plan in zip(plannings, planned, strict=True):
        plans[place] = plan
        progress(_PLANNING_SHARE * len(plans) / len(plannings))

    fittings = {
        (number, entry): _Fitting(
            plans[number, entry.family, entry.selector],
            entry.model,
            Rows(tables[entry.family], trains[number]),
            Rows(tables[entry.family], tests[number]),
        )
        for number in range(len(splits))
        for entry in entries
    }
    recipes, predicted = {}, {}
    fitted = parallel_map(_tune_and_predict, list(fittings.values()), processes=True)
    for key, (recipe, values) in zip(fittings, fitted, strict=True):
        recipes[key], predicted[key] = recipe, values
        progress(_PLANNING_SHARE + (1 - _PLANNING_SHARE) * len(recipes) / len(fittings))

    choices = tuple(
        Choices(
            selections=tuple(plans[number, *source].selection for source in sources),
            recipes=tuple(recipes[number, entry] for entry in entries),
        )
        for number in range(len(splits))
    )

    parts = []
    for number, (split, train, test) in enumerate(zip(splits, trains, tests, strict=True)):
        columns = {entry: predicted[number, entry] for entry in entries}
        columns |= predict_baselines(dataset, train, dataset, test)
        parts.append(_predictions(dataset, test, split.name, columns, choices[number]))
    tested = [part for part in parts if len(part)] or parts
    return Evaluation(predictions=pd.concat(tested, ignore_index=True), choices=choices)


def validate(dataset: Dataset, split: Split, choices: Choices, external: Dataset) -> pd.DataFrame:
    """Predictions for all of another dataset, by the models that a split's training set chose."""
    train, rows = dataset.rows_of(split.train), np.arange(len(external))
    tables = {
        family: (Rows(dataset.table(family), train), Rows(external.table(family), rows))
        for family in dataset.features
    }
    tasks = [(recipe, *tables[recipe.family]) for recipe in choices.recipes]
    predicted = parallel_map(_predict, tasks, processes=True)
    columns = {r.entry: values for r, values in zip(choices.recipes, predicted, strict=True)}
    columns |= predict_baselines(dataset, train, external, rows)
    return _predictions(external, rows, "Validation", columns, choices)


def _predictions(
    data: Dataset,
    rows: NDArray[np.intp],
    fold: str,
    columns: Mapping[Entry, Floats],
    choices: Choices,
) -> pd.DataFrame:
    chosen = {AUTO: columns[choices.recipe(AUTO).entry]} if len(choices.recipes) > 1 else {}
    known = {"subject": data.subjects[rows], "fold": fold, "measured": data.target[rows]}
    return pd.DataFrame(known | {e.key: values for e, values in {**chosen, **columns}.items()})


def _training_repeats(dataset: Dataset, family: str, split: Split) -> pd.DataFrame | None:
    repeats = dataset.repeats.get(family)
    return None if repeats is None else repeats[repeats.index.isin(split.train)]


def _plan(protocol: Protocol, task: _Planning) -> Plan:
    with lean_fitting():
        return plan_family(task.entries, task.train.take(), protocol, repeats=task.repeats)


def _tune_and_predict(task: _Fitting) -> tuple[Recipe, Floats]:
    with lean_fitting():
        recipe = tune_model(task.plan, task.model)
    return recipe, _predict((recipe, task.train, task.test))


def _predict(task: tuple[Recipe, Rows, Rows]) -> Floats:
    recipe, train, test = task
    if not len(test.rows):
        return np.empty(0)
    with lean_fitting():
        return Model(recipe, train.take()).predict(test.take())
