"""What the pulse adds to the variables that a clinic has anyway."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import pandas as pd

from pwvcore.clinical import Variable
from pwvcore.modelling.added_value import Estimates, Gain, combine, measure_gain
from pwvcore.modelling.columns import varying
from pwvcore.modelling.protocol import AUTO, MEAN, Entry
from pwvcore.parallel import Progress
from pwvcore.studies.engine.adjusting import (
    MEAN_PRESSURE,
    PULSE_RATE,
    Adjustment,
    choose_adjustment,
)
from pwvcore.studies.train.experiment import Experiment
from pwvcore.studies.train.target import PRESSURES, as_text, quantity_of
from pwvcore.words import counted, listing, warn_if_many

if TYPE_CHECKING:
    from pwvcore.modelling.evaluation import Evaluation

#: The variables always get these models, beside the run's own. The pulse may hold age in any
#: curved form, so even a linear model of the pulse must meet a flexible model of age.
_ALWAYS = ("mlr", "krr", "gbr")
_FAMILY = "clinical"
_LEAST_KNOWN_SHARE = 0.5  # of the rows, for a variable to be of use
_FEWEST_COMPLETE = 10  # held-out subjects with every variable, to score on them alone


@dataclass(frozen=True, kw_only=True, eq=False)
class AddedValue:
    """What the pulse gained over some variables."""

    adjustment: Adjustment  #: with no variables, the baseline is the mean
    gain: Gain

    @property
    def words(self) -> str:
        """The variables, for a headline: "age, sex, heart rate and pressure"."""
        variables = self.adjustment.variables
        both = {variable.role for variable in variables} >= set(PRESSURES)
        names = [
            "pressure" if both and v.role in PRESSURES else Adjustment(variables=(v,)).words
            for v in variables
        ]
        return listing(dict.fromkeys(names or ["the mean"]))


@dataclass(frozen=True, kw_only=True, eq=False)
class Baseline:
    """The adjusting variables' own model, on the folds of an experiment."""

    adjustment: Adjustment
    design: pd.DataFrame  #: one row per row of the dataset
    estimates: Estimates | None = None  #: None without variables


def fit_baseline(
    experiment: Experiment, adjust: Sequence[str], centres: Sequence[Variable], progress: Progress
) -> Baseline:
    """Model the target from the variables of ``adjust``, the run's covariates and ``centres``."""
    from pwvcore.modelling.evaluation import evaluate

    task, dataset = experiment.task, experiment.dataset
    adjustment = _choose(experiment, adjust, centres)
    # A centre's code is a name, even where it is a number.
    rows = experiment.clinical_rows.copy()
    for centre in centres:
        rows[centre.name] = as_text(rows[centre.name])
    design = task.pipeline.rows(experiment.pulses, adjustment.design(rows))
    trainings = (design.iloc[dataset.rows_of(split.train)] for split in experiment.splits)
    if not all(map(_can_learn_from, trainings)):
        notes = [*adjustment.notes]
        if adjustment:
            notes.append(f"Too little is known of {adjustment.words} to compare the pulse with.")
        return Baseline(adjustment=Adjustment(notes=tuple(notes)), design=design)
    alone = replace(dataset, features={_FAMILY: design}, covariates=pd.DataFrame(), repeats={})
    entries = [Entry(_FAMILY, model) for model in dict.fromkeys([*_ALWAYS, *task.settings.models])]
    protocol = replace(task.settings.protocol(), selector="none", wscv_limit=None, inner_repeats=1)
    evaluation = evaluate(alone, entries, experiment.splits, protocol, progress=progress)
    return Baseline(adjustment=adjustment, design=design, estimates=_estimates(evaluation, AUTO))


def added_value(experiment: Experiment, evaluation: Evaluation, baseline: Baseline) -> AddedValue:
    """What the featured entry of an experiment's ``evaluation`` adds to the baseline."""
    dataset, adjustment = experiment.dataset, baseline.adjustment
    pulse = _estimates(evaluation, experiment.featured)
    if baseline.estimates is None:
        predictions = evaluation.predictions
        mean = 0.0 if dataset.detects else predictions[MEAN.key]  # a prevalence ranks nobody
        estimates = predictions.assign(baseline=mean, pulse=pulse.held_out, combined=pulse.held_out)
    else:
        estimates = combine(dataset, experiment.splits, baseline.design, baseline.estimates, pulse)
        estimates, notes = _complete(estimates)
        adjustment = replace(adjustment, notes=(*adjustment.notes, *notes))
    gain = measure_gain(estimates, detects=dataset.detects, seed=experiment.task.settings.seed)
    return AddedValue(adjustment=adjustment, gain=gain)


def _choose(
    experiment: Experiment, adjust: Sequence[str], centres: Sequence[Variable]
) -> Adjustment:
    task, rows = experiment.task, experiment.clinical_rows
    clinical, target = task.data.clinical, task.target.variable
    chosen = choose_adjustment(clinical, rows, adjust, target)
    variables = list(chosen.variables)
    if not adjust and quantity_of(target) != "pressure":
        # With mean pressure alone, the pulse would get the credit for the cuff's pulse pressure.
        cuff = [
            variable.name
            for variable in clinical.variables
            if variable.role in PRESSURES
            and rows[variable.name].notna().mean() >= _LEAST_KNOWN_SHARE
        ]
        pressures = choose_adjustment(clinical, rows, cuff, target).variables if cuff else ()
        if len(pressures) == len(PRESSURES):
            variables = [variable for variable in variables if variable != MEAN_PRESSURE]
        variables += pressures
    for covariate in task.pipeline.covariates:
        if not (covariate.variable.role == "hr" and PULSE_RATE in variables):
            variables.append(covariate.variable)
    variables += [replace(centre, numeric=False) for centre in centres]
    return replace(chosen, variables=tuple({v.name: v for v in variables}.values()))


def _can_learn_from(design: pd.DataFrame) -> bool:
    known = design.loc[:, design.notna().mean() >= _LEAST_KNOWN_SHARE]
    return bool(varying(known.to_numpy(dtype=float)).any())


def _estimates(evaluation: Evaluation, entry: Entry) -> Estimates:
    return Estimates(
        held_out=evaluation.predictions[entry.key].to_numpy(),
        inner=[frame[entry.key] for frame in evaluation.inner],
    )


def _complete(estimates: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The rows with every variable: where age is missing, the pulse would gain by guessing it."""
    complete = estimates[estimates["complete"]]
    if len(complete) == len(estimates):
        return estimates, []
    subjects = complete["subject"].nunique()
    if subjects < _FEWEST_COMPLETE or complete["measured"].nunique() < 2:
        return estimates, [
            "Too few subjects have every adjusting variable, so gaps were filled with medians. "
            "That favours the pulse in the added value."
        ]
    total = estimates["subject"].nunique()
    if lost := total - subjects:
        text = (
            f"The added value leaves out {counted(lost, 'subject')} with a missing clinical value."
        )
        return complete, [warn_if_many(text, lost, total)]
    return complete, []
