"""The errors of the very recipe that a run stores, which size its estimates' intervals.

The outer folds' errors are those of other recipes, fitted to fewer subjects. Where the stored model
is much better or worse than those, intervals made from them would be too wide or too narrow.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from pwvcore.cohort import Floats
from pwvcore.modelling.dataset import Dataset, Table
from pwvcore.modelling.model import Model, lean_fitting
from pwvcore.modelling.protocol import Choices, Entry, Protocol, Recipe
from pwvcore.modelling.selection import make_selector
from pwvcore.modelling.splits import split_subjects
from pwvcore.parallel import parallel_map

_FOLDS = 10
_SUBJECTS_TO_TEST = 2000  # in a larger cohort, only as many folds as hold these are fitted


def calibration_errors(
    dataset: Dataset, choices: Choices, entry: Entry, protocol: Protocol
) -> Floats:
    """Estimate less measurement in ten new folds, for a dataset with a row a subject.

    Each fold selects its own features. Their count and the hyperparameters stay the recipe's, so
    these errors are a little optimistic, and are never reported as a score.
    """
    recipe, table = choices.recipe(entry), dataset.table(choices.recipe(entry).family)
    people = {dataset.twins.get(subject, subject) for subject in dataset.subjects}
    splits = split_subjects(
        dataset.subjects, folds=min(_FOLDS, len(people)), twins=dataset.twins, seed=recipe.seed + 1
    )
    enough = splits[: math.ceil(_SUBJECTS_TO_TEST / len(splits[0].test))]
    folds = [(dataset.rows_of(split.train), dataset.rows_of(split.test)) for split in enough]
    selector, eligible = recipe.selector or protocol.selector, choices.selection(entry).eligible
    work = partial(_fold_errors, table, recipe, selector, eligible)
    return np.concatenate(list(parallel_map(work, folds, processes=True)))


def _fold_errors(
    table: Table,
    recipe: Recipe,
    selector: str,
    eligible: tuple[str, ...],
    rows: tuple[NDArray[np.intp], NDArray[np.intp]],
) -> Floats:
    train, test = map(table.take, rows)
    with lean_fitting():
        if len(recipe.features) < len(eligible):
            ranked = make_selector(selector, n_features=len(recipe.features), seed=recipe.seed)
            ranked.fit(train.feature_values(eligible), train.target, groups=train.subjects)
            recipe = replace(recipe, features=tuple(eligible[i] for i in ranked.ranking_))
        return Model(recipe, train).predict(test) - test.target
