"""Fitting the recipes that a training set chose, and predicting other subjects with them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pwvcore.cohort import Floats
from pwvcore.modelling.baselines import Predicted, predict_baselines
from pwvcore.modelling.dataset import Dataset, Rows
from pwvcore.modelling.model import Model, lean_fitting
from pwvcore.modelling.protocol import AUTO, Choices, Entry, Protocol, Recipe
from pwvcore.modelling.scores import cutoff_column
from pwvcore.modelling.selection.ranking import rank_features
from pwvcore.modelling.splits import Split, split_subjects
from pwvcore.parallel import parallel_map

_RETEST_FOLDS = 10
_SUBJECTS_TO_RETEST = 1000  # in a larger cohort, only as many folds as hold these are fitted


class Chosen:
    """Every model that a split's training set chose, fitted once for any number of datasets.

    Parameters
    ----------
    dataset : Dataset
        The one to train on.
    split : Split
    choices : Choices
        Those that ``evaluate`` made for the split.
    """

    def __init__(self, dataset: Dataset, split: Split, choices: Choices) -> None:
        self._dataset, self._train, self._choices = dataset, dataset.rows_of(split.train), choices
        recipes = {r.entry: r for r in (*choices.recipe(AUTO).parts, *choices.recipes)}
        tables = {family: dataset.table(family) for family in {e.family for e in recipes}}
        tasks = [(r, Rows(tables[r.family], self._train)) for r in recipes.values()]
        self._models = dict(zip(recipes, parallel_map(_fit, tasks, processes=True), strict=True))

    def predict(self, external: Dataset, rows: NDArray[np.intp] | None = None) -> pd.DataFrame:
        """As ``Evaluation.predictions``, for a dataset with the same families and covariates."""
        rows = np.arange(len(external)) if rows is None else rows
        tables = {f: external.table(f).take(rows) for f in {e.family for e in self._models}}
        with lean_fitting():
            predicted = {e: model.predict(tables[e.family]) for e, model in self._models.items()}
        baselines = predict_baselines(self._dataset, self._train, external, rows)
        return prediction_table(external, rows, "Validation", self._choices, predicted, baselines)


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
    return fit_and_predict(recipe, train, test)


def fit_and_predict(recipe: Recipe, train: Rows, test: Rows) -> Floats:
    """A recipe's estimates for ``test``, of shape (rows,). Without any, nothing is fitted."""
    if not len(test.rows):
        return np.empty(0)
    with lean_fitting():
        return Model(recipe, train.take()).predict(test.take())


def _fit(task: tuple[Recipe, Rows]) -> Model:
    recipe, train = task
    with lean_fitting():
        return Model(recipe, train.take())


def prediction_table(
    data: Dataset,
    rows: NDArray[np.intp],
    fold: str,
    choices: Choices,
    predicted: Mapping[Entry, Floats],
    baselines: Mapping[Entry, Predicted],
) -> pd.DataFrame:
    """One fold of ``Evaluation.predictions``, from what the single models ``predicted``."""
    columns = {r.entry: Predicted(predicted[r.entry], r.cutoff) for r in choices.recipes}
    if len(columns) > 1:
        auto = choices.recipe(AUTO)
        blended = np.sum([part.weight * predicted[part.entry] for part in auto.parts], axis=0)
        columns = {AUTO: Predicted(blended, auto.cutoff), **columns}
    columns |= baselines
    table = {**data.origin(rows), "fold": fold, "measured": data.target[rows]}
    table |= {entry.key: column.values for entry, column in columns.items()}
    if data.detects:
        table |= {cutoff_column(entry.key): column.cutoff for entry, column in columns.items()}
    return pd.DataFrame(table)
