"""What a model relies on: permutation importance on held-out subjects, and linear formulas."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from pwvcore.modelling.dataset import Dataset, Rows
from pwvcore.modelling.model import Model, lean_fitting
from pwvcore.modelling.protocol import Choices, Entry, Recipe
from pwvcore.modelling.splits import Split
from pwvcore.parallel import Progress, ignore_progress, parallel_map

_LINEAR = ("mlr", "lasso")
_SHUFFLED_ROWS = 250  # for each feature and fold: a sample of more rows, or repeats of fewer


def permutation_importance(
    dataset: Dataset,
    entries: Sequence[Entry],
    splits: Sequence[Split],
    choices: Sequence[Choices],
    *,
    block: int,
    progress: Progress = ignore_progress,
) -> pd.DataFrame:
    """How much each entry's held-out MAE rises when one input is shuffled.

    Columns: entry (its key), feature, and the rise's mean, low and high over the folds. A fold that
    did not use a feature counts as no rise. A curve is shuffled ``block`` points at a time, which
    go by the name of the first.
    """
    tables = {family: dataset.table(family) for family in dataset.features}
    tasks = {}
    for number, (split, made) in enumerate(zip(splits, choices, strict=True)):
        train, test = dataset.rows_of(split.train), dataset.rows_of(split.test)
        for recipe in map(made.recipe, entries):
            table, names = tables[recipe.family], [*recipe.features, *dataset.covariates]
            tasks[number, recipe.entry] = (recipe, names, Rows(table, train), Rows(table, test))
    rises = {}
    shuffled = parallel_map(partial(_shuffle, block), list(tasks.values()), processes=True)
    for place, rise in zip(tasks, shuffled, strict=True):
        rises[place] = rise
        progress(len(rises) / len(tasks))
    parts = []
    for entry in entries:
        folds = pd.DataFrame([rises[n, made.recipe(entry).entry] for n, made in enumerate(choices)])
        folds = folds.fillna(0.0).rename_axis(columns="feature")
        summary = pd.DataFrame({"mean": folds.mean(), "low": folds.min(), "high": folds.max()})
        parts.append(summary.reset_index().assign(entry=entry.key))
    return pd.concat(parts).sort_values("mean", ascending=False, kind="stable", ignore_index=True)


def linear_formulas(dataset: Dataset, split: Split, choices: Choices) -> pd.DataFrame:
    """Columns: entry (its key), feature ("" for the intercept), coefficient and per_sd."""
    rows, train = [], dataset.rows_of(split.train)
    for recipe in choices.recipes:
        if recipe.model in _LINEAR:
            with lean_fitting():
                model = Model(recipe, dataset.table(recipe.family).take(train))
            intercept, coefficients, per_sd = model.formula()
            terms = zip([*recipe.features, *dataset.covariates], coefficients, per_sd, strict=True)
            used = sorted((term for term in terms if term[1]), key=lambda term: -abs(term[2]))
            rows += [(recipe.entry.key, *term) for term in [("", intercept, np.nan), *used]]
    return pd.DataFrame(rows, columns=["entry", "feature", "coefficient", "per_sd"])


def _shuffle(block: int, task: tuple[Recipe, list[str], Rows, Rows]) -> dict[str, float]:
    recipe, names, train, test = task
    random, table = np.random.default_rng(recipe.seed), test.take()
    passes = range(-(-_SHUFFLED_ROWS // len(table)))
    rows, donors = (
        np.concatenate([random.permutation(len(table)) for _ in passes])[:_SHUFFLED_ROWS]
        for _ in range(2)
    )
    first = {name: table.curve[at - at % block] for at, name in enumerate(table.curve)}
    blocks: dict[str, list[int]] = {}
    for column, name in enumerate(names):
        blocks.setdefault(first.get(name, name), []).append(column)
    values = table.inputs(recipe.features)
    with lean_fitting():
        model = Model(recipe, train.take())

        def error(columns: list[int]) -> float:
            changed = values[rows]
            changed[:, columns] = values[donors][:, columns]
            return float(np.abs(model.predict_inputs(changed) - table.target[rows]).mean())

        intact = error([])
        return {name: error(columns) - intact for name, columns in blocks.items()}
