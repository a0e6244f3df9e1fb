"""Nested evaluation: choose and fit inside each training set, and predict its held-out subjects."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pwvcore.cohort import Floats
from pwvcore.modelling.baselines import predict_baselines
from pwvcore.modelling.dataset import Dataset, Table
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
class _Rows:
    """Some rows of a table. Waiting tasks share the table rather than each hold a copy."""

    table: Table
    rows: NDArray[np.intp]

    def take(self) -> Table:
        return self.table.take(self.rows)


@dataclass(frozen=True, eq=False)
class _Planning:
    family: str
    train: _Rows
    models: list[str]
    protocol: Protocol
    repeats: pd.DataFrame | None


@dataclass(frozen=True, eq=False)
class _Fitting:
    plan: Plan
    model: str
    train: _Rows
    tests: list[_Rows]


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
    families = list(dict.fromkeys(entry.family for entry in entries))
    tables = {family: [data.table(family) for data in datasets] for family in families}
    trains = [dataset.rows_of(split.train) for split in splits]
    tests = [[data.rows_of(split.test) for data in datasets] for split in splits]

    plannings = {
        (number, family): _Planning(
            family,
            _Rows(tables[family][0], trains[number]),
            [entry.model for entry in entries if entry.family == family],
            protocol,
            _training_repeats(dataset, family, split),
        )
        for number, split in enumerate(splits)
        for family in families
    }
    plans = {}
    planned = parallel_map(_plan, list(plannings.values()), processes=True)
    for place, plan in zip(plannings, planned, strict=True):
        plans[place] = plan
        progress(_PLANNING_SHARE * len(plans) / len(plannings))

    fittings = {
        (number, entry): _Fitting(
            plans[number, entry.family],
            entry.model,
            plannings[number, entry.family].train,
            [_Rows(*pair) for pair in zip(tables[entry.family], tests[number], strict=True)],
        )
        for number in range(len(splits))
        for entry in entries
    }
    recipes, predicted = {}, {}
    fitted = parallel_map(_fit, list(fittings.values()), processes=True)
    for key, (recipe, values) in zip(fittings, fitted, strict=True):
        recipes[key], predicted[key] = recipe, values
        progress(_PLANNING_SHARE + (1 - _PLANNING_SHARE) * len(recipes) / len(fittings))

    choices = tuple(
        Choices(
            selections=tuple(plans[number, family].selection for family in families),
            recipes=tuple(recipes[number, entry] for entry in entries),
        )
        for number in range(len(splits))
    )

    def collect(which: int, data: Dataset) -> pd.DataFrame:
        parts = []
        for number, split in enumerate(splits):
            rows = tests[number][which]
            columns = {entry: predicted[number, entry][which] for entry in entries}
            if len(entries) > 1:
                columns[AUTO] = columns[choices[number].recipe(AUTO).entry]
            columns |= predict_baselines(dataset, trains[number], data, rows)
            known = {"subject": data.subjects[rows], "fold": split.name}
            estimates = {entry.key: values for entry, values in columns.items()}
            parts.append(pd.DataFrame({**known, "measured": data.target[rows], **estimates}))
        return pd.concat([part for part in parts if len(part)] or parts, ignore_index=True)

    frames = [collect(which, data) for which, data in enumerate(datasets)]
    return Evaluation(
        predictions=frames[0], others=dict(zip(others, frames[1:], strict=True)), choices=choices
    )


def _training_repeats(dataset: Dataset, family: str, split: Split) -> pd.DataFrame | None:
    repeats = dataset.repeats.get(family)
    return None if repeats is None else repeats[repeats.index.isin(split.train)]


def _plan(task: _Planning) -> Plan:
    with lean_fitting():
        return plan_family(
            task.family, task.train.take(), task.models, task.protocol, repeats=task.repeats
        )


def _fit(task: _Fitting) -> tuple[Recipe, list[Floats]]:
    with lean_fitting():
        recipe = tune_model(task.plan, task.model)
        if not any(len(test.rows) for test in task.tests):
            return recipe, [np.empty(0) for _ in task.tests]
        model = Model(recipe, task.train.take())
        return recipe, [model.predict(test.take()) for test in task.tests]
