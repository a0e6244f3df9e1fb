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
    """Tables of predictions have ``subject``, ``fold``, ``measured`` and a column an entry.

    The entries are those asked for, the baselines, and AUTO where there was a choice.
    """

    predictions: pd.DataFrame  #: for the held-out subjects
    others: Mapping[str, pd.DataFrame]  #: the same for each of the other datasets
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
    tests: list[Rows]


def evaluate(
    dataset: Dataset,
    entries: Sequence[Entry],
    splits: Sequence[Split],
    protocol: Protocol,
    *,
    others: Mapping[str, Dataset] | None = None,
    progress: Progress = ignore_progress,
) -> Evaluation:
    """Train on each split's training subjects in ``dataset``, and predict its test subjects.

    They are also predicted from each of ``others``: say, the same people with noise added. Any
    dataset may lack some subjects. A split with no test subjects only makes its choices.
    """
    others = others or {}
    datasets = [dataset, *others.values()]
    sources: dict[tuple[str, str], list[Entry]] = {}
    for entry in entries:
        sources.setdefault((entry.family, entry.selector), []).append(entry)
    tables = {family: [data.table(family) for data in datasets] for family, _ in sources}
    trains = [dataset.rows_of(split.train) for split in splits]
    tests = [[data.rows_of(split.test) for data in datasets] for split in splits]

    plannings = {
        (number, family, selector): _Planning(
            sharing,
            Rows(tables[family][0], trains[number]),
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
            Rows(tables[entry.family][0], trains[number]),
            [Rows(*pair) for pair in zip(tables[entry.family], tests[number], strict=True)],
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

    def collect(which: int, data: Dataset) -> pd.DataFrame:
        parts = []
        for number, split in enumerate(splits):
            rows = tests[number][which]
            columns = {entry: predicted[number, entry][which] for entry in entries}
            columns |= predict_baselines(dataset, trains[number], data, rows)
            parts.append(_predictions(data, rows, split.name, columns, choices[number]))
        return pd.concat([part for part in parts if len(part)] or parts, ignore_index=True)

    frames = [collect(which, data) for which, data in enumerate(datasets)]
    return Evaluation(
        predictions=frames[0], others=dict(zip(others, frames[1:], strict=True)), choices=choices
    )


def validate(dataset: Dataset, split: Split, choices: Choices, external: Dataset) -> pd.DataFrame:
    """Predictions for all of another cohort, by the models that a split's training set chose."""
    train, rows = dataset.rows_of(split.train), np.arange(len(external))
    tables = {
        family: (Rows(dataset.table(family), train), [Rows(external.table(family), rows)])
        for family in dataset.features
    }
    tasks = [(recipe, *tables[recipe.family]) for recipe in choices.recipes]
    predicted = parallel_map(_predict, tasks, processes=True)
    columns = {r.entry: values for r, (values,) in zip(choices.recipes, predicted, strict=True)}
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


def _tune_and_predict(task: _Fitting) -> tuple[Recipe, list[Floats]]:
    with lean_fitting():
        recipe = tune_model(task.plan, task.model)
    return recipe, _predict((recipe, task.train, task.tests))


def _predict(task: tuple[Recipe, Rows, list[Rows]]) -> list[Floats]:
    recipe, train, tests = task
    if not any(len(test.rows) for test in tests):
        return [np.empty(0) for _ in tests]
    with lean_fitting():
        model = Model(recipe, train.take())
        return [model.predict(test.take()) for test in tests]
