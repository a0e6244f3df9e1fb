"""Pulses on their way through a model, to one estimate per subject, visit or recording."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pwvcore.clinical import Clinical
from pwvcore.cohort import SESSION, Level, Pulses
from pwvcore.parallel import Progress, ignore_progress
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.train.pipeline import Pipeline
from pwvcore.studies.train.target import Target

if TYPE_CHECKING:
    from pwvcore.modelling.model import Model
    from pwvcore.modelling.protocol import Recipe


def unit_keys(level: Level) -> list[str]:
    """The columns that tell one estimate from another at a level."""
    return SESSION[: SESSION.index(level) + 1]


@dataclass(frozen=True, kw_only=True, eq=False)
class Batch:
    """The pulses that came through ``model_pipeline``, and the ``level`` of their estimates.

    A *unit* is what gets one estimate. Frames by unit are indexed by ``unit_keys(level)``.
    """

    pipeline: Pipeline
    pulses: Pulses
    clinical: Clinical
    level: Level
    data: CohortData | None = None  #: the stored cohort that they are from, whose cache is used
    _features: dict[str, pd.DataFrame] = field(default_factory=dict)

    def by_unit(self, values: pd.DataFrame) -> pd.DataFrame:
        """The mean of each unit's rows of ``values``, which has one row per pulse."""
        keys = unit_keys(self.level)
        if self.pipeline.level == "recording" and self.level == "subject":
            return self._means(values, unit_keys("visit")).groupby(level=keys, sort=False).mean()
        return self._means(values, keys)

    def inputs(self, recipe: Recipe, progress: Progress = ignore_progress) -> pd.DataFrame:
        """A recipe's features and then the covariates, with one row per pulse."""
        if recipe.family not in self._features:
            found = self.pipeline.features(self.pulses, recipe.family, self.data, progress=progress)
            self._features[recipe.family] = found.reset_index(drop=True)
        known = self.pulses.clinical_rows(self.clinical).reset_index(drop=True)
        covariates = {c.key: c.values(self.clinical, known) for c in self.pipeline.covariates}
        features = self._features[recipe.family][list(recipe.features)]
        return pd.concat([features, pd.DataFrame(covariates, known.index, dtype=float)], axis=1)

    def predict(self, model: Model) -> pd.Series:
        """By unit: recordings' inputs are averaged, as in training, and other pulses' estimates."""
        from pwvcore.modelling.model import lean_fitting

        inputs, averages_inputs = self.inputs(model.recipe), self.pipeline.level == "recording"
        if averages_inputs:
            inputs = self.by_unit(inputs)
        with lean_fitting():
            found = pd.DataFrame(model.predict_inputs(inputs.to_numpy(float)), inputs.index)
        return (found if averages_inputs else self.by_unit(found))[0]

    def values(self, target: Target) -> pd.Series:
        """By unit, what was measured at the visits of its pulses; 1 or 0 for a condition."""
        numbers = replace(target, threshold=None).of_pulses(self.pulses, self.clinical)
        means = self.by_unit(pd.DataFrame(numbers))[0]
        if target.positive:
            return means.where(means.isin((0, 1)))  # yes at one visit and no at another is neither
        return target.labels(means)

    def _means(self, values: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
        groups = [np.asarray(self.pulses.origin[key], dtype=object) for key in keys]
        return values.groupby(groups, sort=False).mean().rename_axis(keys)
