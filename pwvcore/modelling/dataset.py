"""What models learn from: rows of features with a target, each row belonging to a subject."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pwvcore.cohort import Floats
from pwvcore.modelling.protocol import Recipe


@dataclass(frozen=True, kw_only=True, eq=False)
class Table:
    """Some features followed by the covariates, as a plain array. See ``Dataset`` for the rest."""

    values: Floats  #: (rows, features + covariates); NaN where missing
    features: tuple[str, ...]
    curve: tuple[str, ...]
    target: Floats
    subjects: NDArray[np.object_]
    detects: bool = False
    twins: Mapping[str, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.values)

    def take(self, rows: NDArray[np.intp]) -> Table:
        """The rows at these positions."""
        return replace(
            self, values=self.values[rows], target=self.target[rows], subjects=self.subjects[rows]
        )

    def with_features(self, features: tuple[str, ...]) -> Table:
        """Only these features, in this order, and the covariates."""
        return replace(self, values=self.inputs(features), features=features)

    def feature_values(self, features: Sequence[str]) -> Floats:
        """The columns of these features, of shape (rows, features)."""
        return self.values[:, self._positions(features)]

    def input_columns(self, features: Sequence[str]) -> list[int]:
        """The positions of these features' columns, then those of the covariates."""
        return [*self._positions(features), *range(len(self.features), self.values.shape[1])]

    def inputs(self, features: Sequence[str]) -> Floats:
        """What a model on these features is given, of shape (rows, features + covariates)."""
        return self.values[:, self.input_columns(features)]

    def curve_in(self, features: Sequence[str]) -> list[int]:
        """Where the curve's points are among these features; empty unless all are there."""
        if len(features) < len(self.curve):
            return []
        place = {name: position for position, name in enumerate(features)}
        return [place[name] for name in self.curve] if place.keys() >= set(self.curve) else []

    def _positions(self, features: Sequence[str]) -> list[int]:
        place = {name: position for position, name in enumerate(self.features)}
        return [place[name] for name in features]


@dataclass(frozen=True, eq=False)
class Rows:
    """Some rows of a table. Waiting tasks share the table rather than each hold a copy."""

    table: Table
    rows: NDArray[np.intp]

    def take(self) -> Table:
        return self.table.take(self.rows)


@dataclass(frozen=True, kw_only=True, eq=False)
class Dataset:
    """Tables with the same rows in the same order.

    A subject may have many rows (visits or beats), and still counts once.
    """

    #: By family. A column's name stands for the same feature in every family that has it.
    features: Mapping[str, pd.DataFrame]
    target: Floats
    subjects: NDArray[np.object_]
    visits: NDArray[np.object_] | None = None  #: each row's visit, where rows are not subjects
    detects: bool = False  #: the target is 1 or 0, and models give the probability of 1
    #: Numbers that every model is given and no selector removes.
    covariates: pd.DataFrame = field(default_factory=pd.DataFrame)
    #: What the baselines use, where known: ``age``, ``sex`` (0 or 1) and ``epwv``.
    baselines: pd.DataFrame = field(default_factory=pd.DataFrame)
    #: Features that are consecutive points of one curve, so that models can use its shape.
    curve: tuple[str, ...] = ()
    #: For the WSCV filter, by family: features of each visit or recording, indexed by subject.
    repeats: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    #: Subjects who have the very same pulse as another, and that other: they are never split up.
    twins: Mapping[str, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.target)

    def rows_of(self, subjects: Collection[str]) -> NDArray[np.intp]:
        """The positions of these subjects' rows."""
        return np.flatnonzero(pd.Index(self.subjects, dtype=object).isin(subjects))

    def origin(self, rows: NDArray[np.intp]) -> pd.DataFrame:
        """The ``subject`` of some rows and, where rows have one, their ``visit``."""
        origin = pd.DataFrame({"subject": self.subjects[rows]})
        return origin if self.visits is None else origin.assign(visit=self.visits[rows])

    def strata(self) -> pd.Series | None:
        """For stratified splits, each subject's share of positive rows; None for a number."""
        return pd.Series(self.target).groupby(self.subjects).mean() if self.detects else None

    def table(self, family: str) -> Table:
        """All of one family's features."""
        return self._table(self.features[family])

    def table_for(self, recipe: Recipe) -> Table:
        """Just the features that a recipe takes, from however many families."""
        return self._table(self._columns(recipe.parts)[list(recipe.features)])

    def inputs(self, recipe: Recipe) -> pd.DataFrame:
        """A recipe's features, then the covariates: the training table of a stored model."""
        features = self._columns(recipe.parts)[list(recipe.features)]
        if not len(self.covariates.columns):
            return features
        return pd.concat([features, self.covariates.set_axis(features.index)], axis=1)

    def fold_inputs(self, final: Recipe, folds: Iterable[Recipe]) -> pd.DataFrame:
        """The features that the folds' recipes take and the final one does not."""
        columns = self._columns([part for recipe in folds for part in recipe.parts])
        return columns.drop(columns=list(final.features), errors="ignore")

    def _columns(self, parts: Iterable[Recipe]) -> pd.DataFrame:
        """The features of some single models, each once."""
        families = {name: part.family for part in parts for name in part.features}
        frames = {family: self.features[family] for family in families.values()}
        arrays = {family: frame.to_numpy() for family, frame in frames.items()}
        columns = [arrays[f][:, frames[f].columns.get_loc(name)] for name, f in families.items()]
        index = next(iter(frames.values())).index
        return pd.DataFrame(np.array(columns).T, index, list(families))

    def _table(self, frame: pd.DataFrame) -> Table:
        values = frame.to_numpy(dtype=float)
        if len(self.covariates.columns):
            values = np.hstack([values, self.covariates.to_numpy(dtype=float)])
        return Table(
            values=values,
            features=tuple(frame.columns),
            curve=self.curve,
            target=self.target,
            subjects=self.subjects,
            detects=self.detects,
            twins=self.twins,
        )
