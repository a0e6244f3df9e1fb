"""What models learn from: rows of features with a target, each row belonging to a subject."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pwvcore.cohort import Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Table:
    """One family's features followed by the covariates, as a plain array."""

    values: Floats  #: (rows, features + covariates); NaN where missing
    features: tuple[str, ...]
    curve: tuple[str, ...]
    target: Floats
    subjects: NDArray[np.object_]

    def __len__(self) -> int:
        return len(self.values)

    def take(self, rows: NDArray[np.intp]) -> Table:
        return replace(
            self, values=self.values[rows], target=self.target[rows], subjects=self.subjects[rows]
        )

    def feature_values(self, features: Sequence[str]) -> Floats:
        return self.values[:, self._positions(features)]

    def inputs(self, features: Sequence[str]) -> Floats:
        """What a model on these features is given: their columns, then the covariates."""
        covariates = range(len(self.features), self.values.shape[1])
        return self.values[:, [*self._positions(features), *covariates]]

    def curve_in(self, features: Sequence[str]) -> list[int]:
        """Where the curve's points are among these features; empty unless all are there."""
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
    """Tables with the same rows in the same order. A subject may have many rows (beats)."""

    features: Mapping[str, pd.DataFrame]  #: by family
    target: Floats
    subjects: NDArray[np.object_]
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
        return np.flatnonzero(pd.Index(self.subjects, dtype=object).isin(subjects))

    def table(self, family: str) -> Table:
        frame = self.features[family]
        values = frame.to_numpy(dtype=float)
        if len(self.covariates.columns):
            values = np.hstack([values, self.covariates.to_numpy(dtype=float)])
        return Table(
            values=values,
            features=tuple(frame.columns),
            curve=self.curve,
            target=self.target,
            subjects=self.subjects,
        )
