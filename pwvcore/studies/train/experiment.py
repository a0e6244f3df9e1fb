"""A task's rows and splits, which all the comparisons of one run share."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd

import pwvcore
from pwvcore.cohort import Pulses
from pwvcore.modelling.dataset import Dataset
from pwvcore.modelling.protocol import AUTO, Entry
from pwvcore.modelling.splits import Split
from pwvcore.parallel import Progress
from pwvcore.store import cache
from pwvcore.studies.engine.adjusting import adjuster_rows
from pwvcore.studies.train.task import Task

if TYPE_CHECKING:
    from pwvcore.modelling.evaluation import Evaluation


@dataclass(frozen=True, kw_only=True, eq=False)
class Experiment:
    """What a run's models learn from, and are tested on."""

    task: Task
    pulses: Pulses  #: those that the dataset is made of
    dataset: Dataset
    splits: list[Split]

    @property
    def featured(self) -> Entry:
        """The entry in the headline: AUTO wherever there is a choice."""
        entries = self.task.settings.entries()
        return AUTO if len(entries) > 1 else entries[0]

    @cached_property
    def clinical_rows(self) -> pd.DataFrame:
        """Each pulse's variables, with its heart rate and mean pressure."""
        return adjuster_rows(self.task.data.clinical, self.pulses)

    def evaluate(
        self,
        splits: list[Split],
        progress: Progress,
        first: Callable[[Evaluation], None] | None = None,
    ) -> Evaluation:
        """Train and test the run's models on these splits. ``first`` hears of the first family."""
        from pwvcore.modelling.evaluation import evaluate

        entries, protocol = self.task.settings.entries(), self.task.settings.protocol()
        return evaluate(self.dataset, entries, splits, protocol, progress=progress, first=first)

    def remember(self, evaluation: Evaluation) -> None:
        """Keep the outer splits' models, which a noise study would fit again without noise."""
        self.task.data.cached(
            type(evaluation), self._key(), lambda: evaluation.abridged(len(self.splits))
        )

    def recall(self) -> Evaluation | None:
        """What an experiment remembered that differs at most in its families and models."""
        from pwvcore.modelling.evaluation import Evaluation

        data = self.task.data
        return cache.recall(data.workspace, data.info.id, Evaluation, self._key())

    def _key(self) -> object:
        task, rows = self.task, replace(self.dataset, features={}, repeats={})
        pulses = task.data.stamp, task.pipeline, self.pulses.waves
        return (
            "evaluation",
            pwvcore.__version__,
            pulses,
            rows,
            self.splits,
            task.settings.protocol(),
        )
