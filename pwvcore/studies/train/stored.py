"""The model that a run stores, to be applied to new pulses."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pwvcore.clinical import Variable
from pwvcore.cohort import Pulses
from pwvcore.errors import InputError
from pwvcore.features import FAMILIES, compute_features, describe_features, get_family
from pwvcore.features.waveform import CURVE
from pwvcore.modelling.dataset import Dataset, Table
from pwvcore.modelling.intervals import Intervals, fit_intervals, held_out_bounds
from pwvcore.modelling.protocol import Choices, Entry, Recipe
from pwvcore.modelling.scores import cutoff_column
from pwvcore.modelling.splits import Split
from pwvcore.studies.train.pipeline import PER_HR, Pipeline
from pwvcore.studies.train.target import Target
from pwvcore.studies.train.task import Task

if TYPE_CHECKING:
    from pwvcore.modelling.model import Model

_STORED_SHAPES = 2000
#: A blend of more models than this is much the same in every fold, so the folds' errors stand for
#: its own.
_MOST_MEMBERS_RETESTED = 8
#: The versions of the families in release 0f92b1f, whose models do not record them.
_FIRST_VERSIONS = {
    "waveform": 1, "moments": 1, "laws": 1, "scsa": 1, "contour": 2, "modwt": 2, "shape": 2,
}  # fmt: skip
_RETRAIN = "Train the model again, or apply it with the release of PWV Explorer that stored it."


@dataclass(frozen=True, kw_only=True, eq=False)
class StoredModel:
    """A run's headline model. It is refitted on use, so it outlives library upgrades."""

    target: Variable
    detection: Target | None = None  #: what a classifier detects; None for a regression
    pipeline: Pipeline
    recipe: Recipe
    training: pd.DataFrame  #: the recipe's features, then the covariates; indexed by subject
    measured: np.ndarray  #: the target of each training row
    #: From the run's outer folds, one row per held-out subject or, for a model of visits, per
    #: visit: subject, (visit,) fold, measured, estimate; then the low and high ends of an interval
    #: that other subjects' errors sized, or a classifier's cutoff.
    held_out: pd.DataFrame
    #: The ``waveform`` features of a sample of the training pulses, indexed by subject.
    shapes: pd.DataFrame
    simulated: bool
    intervals: Intervals | None = None  #: None for a classifier, and in release 0f92b1f
    #: In release 0f92b1f, the errors that size its intervals, if not those of ``held_out``.
    calibration: np.ndarray | None = None
    #: Beside ``training``, the other features that the outer folds' models took. None in release
    #: 0f92b1f.
    fold_inputs: pd.DataFrame | None = None
    visits: np.ndarray | None = None  #: the visit of each training row, where rows have one
    pools_visits: bool = False  #: its errors are those of people averaged over several visits
    #: The version of each feature family when the model was trained.
    versions: Mapping[str, int] = field(metadata={"if_absent": _FIRST_VERSIONS})

    def check_features(self, recipe: Recipe | None = None) -> None:
        """Refuse to go on if this release cannot compute its features, or a fold's ``recipe``'s."""
        recipe = recipe or self.recipe
        family_set = recipe.family.partition(":")[0]
        for key in family_set.split("+"):
            if key not in FAMILIES:
                raise InputError(
                    f"The model needs the feature family '{key}', which this release lacks. "
                    + _RETRAIN
                )
            then, now = self.versions.get(key), get_family(key).version
            if then != now:
                raise InputError(
                    f"The model learned version {then} of the {FAMILIES[key]} features, and this "
                    f"release computes version {now}, so its estimates would be off. {_RETRAIN}"
                )
        known = describe_features(family_set)
        for name in recipe.features:
            if name not in known and name.removesuffix(PER_HR) not in known:
                raise InputError(
                    f"The model needs the feature '{name}', which this release lacks. {_RETRAIN}"
                )

    def can_fit(self, recipe: Recipe) -> bool:
        """Whether the training values of a fold's recipe were stored."""
        return set(recipe.features) <= set(self._all_inputs().columns)

    def input_names(self, recipe: Recipe) -> list[str]:
        """The columns that a recipe's fitted model takes: its features, then the covariates."""
        return [*recipe.features, *(covariate.key for covariate in self.pipeline.covariates)]

    def fit(self, recipe: Recipe | None = None, *, without: Collection[str] = ()) -> Model:
        """The fitted model; or a fold's, from its ``recipe`` and the subjects that it left out."""
        from pwvcore.modelling.model import Model, lean_fitting

        recipe = recipe or self.recipe
        table = Table(
            values=self._all_inputs()[self.input_names(recipe)].to_numpy(dtype=float),
            features=recipe.features,
            curve=CURVE,
            target=self.measured,
            subjects=self.training.index.to_numpy(dtype=object),
        )
        if len(without):
            table = table.take(np.flatnonzero(~self.training.index.isin(without)))
        with lean_fitting():
            return Model(recipe, table)

    def _all_inputs(self) -> pd.DataFrame:
        if self.fold_inputs is None or self.fold_inputs.empty:
            return self.training
        return pd.concat([self.training, self.fold_inputs.set_axis(self.training.index)], axis=1)


def store_model(
    task: Task,
    pulses: Pulses,
    dataset: Dataset,
    split: Split,
    choices: Sequence[Choices],
    predictions: pd.DataFrame,
    featured: Entry,
    *,
    with_intervals: bool,
) -> StoredModel:
    """The ``featured`` entry as ``split`` trained it, with its held-out ``predictions``.

    ``choices`` are those of the outer folds, and last those of ``split``.
    """
    recipe, rows = choices[-1].recipe(featured), dataset.rows_of(split.train)
    held_out, intervals = held_out_table(task, predictions, featured), None
    if with_intervals and not dataset.detects:
        held_out, intervals = _with_intervals(task, dataset, choices[-1], featured, held_out)
    came_twice = pulses.visits.get_level_values("subject").has_duplicates
    return StoredModel(
        target=task.target.variable,
        detection=task.target if task.target.detects else None,
        pipeline=task.pipeline,
        recipe=recipe,
        training=dataset.inputs(recipe).iloc[rows],
        measured=dataset.target[rows],
        held_out=held_out,
        shapes=_sample_of_shapes(pulses, split, task.settings.seed),
        simulated=task.data.simulated,
        intervals=intervals,
        fold_inputs=dataset.fold_inputs(recipe, [c.recipe(featured) for c in choices]).iloc[rows],
        visits=None if dataset.visits is None else dataset.visits[rows],
        pools_visits=came_twice and task.pipeline.level != "visit",
        versions={key: get_family(key).version for key in FAMILIES if _is_used(key, dataset)},
    )


def held_out_table(task: Task, predictions: pd.DataFrame, entry: Entry) -> pd.DataFrame:
    """An entry's estimates by subject or, in a run by visit, by visit. Beats are averaged."""
    names = {entry.key: "estimate", cutoff_column(entry.key): "cutoff"}
    kept = ["measured", "estimate", "cutoff"] if task.target.detects else ["measured", "estimate"]
    units = predictions.rename(columns=names).groupby([*_unit(task), "fold"], sort=False)
    return units[kept].mean().reset_index()


def _unit(task: Task) -> list[str]:
    """The columns that tell one held-out estimate from another."""
    return ["subject", "visit"] if task.pipeline.level == "visit" else ["subject"]


def _with_intervals(
    task: Task, dataset: Dataset, choices: Choices, featured: Entry, held_out: pd.DataFrame
) -> tuple[pd.DataFrame, Intervals]:
    """The held-out estimates with their intervals, and the intervals for new subjects."""
    from pwvcore.modelling.evaluation.refitting import retest

    settings, unit, recipe = task.settings, _unit(task), choices.recipe(featured)
    origin = dataset.origin(np.arange(len(dataset)))
    inputs = dataset.inputs(recipe).groupby([origin[key].to_numpy() for key in unit]).mean()

    def inputs_of(errors: pd.DataFrame) -> np.ndarray:
        return np.asarray(inputs.loc[errors.set_index(unit).index], dtype=float)

    low, high = held_out_bounds(held_out, inputs_of(held_out), seed=settings.seed)
    errors = held_out
    # A holdout tested this very model, and folds by a column measure what a new site would meet.
    is_narrow = len(recipe.parts) <= _MOST_MEMBERS_RETESTED
    if settings.folds and task.pipeline.level != "beat" and is_narrow:
        errors = retest(dataset, choices, featured, settings.protocol())
    intervals = fit_intervals(errors, inputs_of(errors), seed=settings.seed)
    return held_out.assign(low=low, high=high), intervals


def _is_used(key: str, dataset: Dataset) -> bool:
    return any(key in family.partition(":")[0].split("+") for family in dataset.features)


def _sample_of_shapes(pulses: Pulses, split: Split, seed: int) -> pd.DataFrame:
    trained_on = np.flatnonzero(pd.Index(pulses.subjects).isin(split.train))
    sample = np.random.default_rng(seed).permutation(trained_on)[:_STORED_SHAPES]
    shapes = pulses.take(np.sort(sample))
    return compute_features(shapes, "waveform").set_axis(pd.Index(shapes.subjects, name="subject"))
