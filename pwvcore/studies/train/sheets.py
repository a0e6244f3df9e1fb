"""A model run's sheets in the workbook."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from pwvcore.modelling.detection import DETECTION_METRICS
from pwvcore.studies.engine.sheets import (
    PERSON,
    Column,
    Columns,
    Sheet,
    agreement_sheet,
    with_interval,
)
from pwvcore.studies.engine.study import Run
from pwvcore.studies.train.groups import scores_by_group
from pwvcore.studies.train.result import TrainResult
from pwvcore.studies.train.target import Target
from pwvcore.studies.train.trial import Trial

_MODEL = Column("Model", "The kind of model and its features, or a baseline that uses no pulse.")


def score_columns(aim: Target) -> Columns:
    """The scores of regressions and of classifiers, each with its interval."""
    unit = aim.variable.unit
    scores = {
        "mae": Column("MAE", unit=unit),
        "rmse": Column("RMSE", unit=unit),
        "r2": Column("R²"),
    }
    scores |= {key: Column(name) for key, name in DETECTION_METRICS.items()}
    columns: Columns = {"subjects": "Subjects"}
    for key, column in scores.items():
        columns |= with_interval(key, column)
    return columns


def estimate_columns(aim: Target) -> Columns:
    """What was measured and what a model made of it."""
    if aim.detects:
        return {
            "measured": Column("Measured", f"1 for {aim.phrase}, and else 0."),
            "estimate": Column("Probability", f"The model's probability of {aim.phrase}."),
            "cutoff": "Cut-off",
        }
    unit = aim.variable.unit
    estimate = Column("Estimate", f"The model's estimate of {aim.phrase}.", unit)
    return {
        "measured": Column("Measured", f"The measured {aim.phrase}.", unit),
        **with_interval("estimate", estimate, ends="", level=90),
    }


def named_entries(scores: pd.DataFrame, labels: Mapping[str, tuple[str, str]]) -> pd.DataFrame:
    """Scores with each entry's ``features`` and ``model`` in words."""
    keys = scores["key"]
    return scores.assign(features=[labels[k][0] for k in keys], model=[labels[k][1] for k in keys])


def coverage_sheet(name: str, ranges: pd.DataFrame, aim: Target) -> Sheet:
    held = Column("Coverage", "The share of measurements inside their 90% interval, from 0 to 1.")
    columns: Columns = {
        "range": Column("Range", f"The range of the measured {aim.phrase}."),
        "subjects": "Subjects",
        **with_interval("coverage", held, ends=""),
        "width": Column("Mean width", "The mean width of the intervals.", aim.variable.unit),
    }
    return Sheet(name, "How often the estimates' intervals held the measurement.", ranges, columns)


def sheets(run: Run[Any, TrainResult]) -> Iterator[Sheet]:
    result = run.result
    yield from _trial_sheets(result, result.trial, "Model", "held-out subjects")
    yield Sheet(
        "Model held-out estimates",
        f"The estimates of “{result.label(result.featured)}”, each made without that subject.",
        result.model.held_out,
        {**PERSON, "fold": "Fold", **estimate_columns(result.aim)},
    )
    yield from _added_value(result)
    if not result.detects:
        found, unit = result.agreement(result.trial, result.featured), result.target.unit
        yield agreement_sheet("Model agreement", "the estimate minus the measurement", found, unit)
    yield Sheet(
        "Model by group",
        f"The score of “{result.label(result.featured)}” within groups of the held-out subjects.",
        scores_by_group(result, result.trial, result.featured, run.settings.folds_by),
        {
            "by": Column("By", "What the subjects were divided by."),
            "group": "Group",
            **score_columns(result.aim),
            "bias": Column("Bias", "The mean estimate minus measurement.", result.target.unit),
        },
    )
    if (ranges := result.coverage()) is not None:
        yield coverage_sheet("Model coverage", ranges, result.aim)
    yield from _inputs(result)
    if result.validation:
        yield from _trial_sheets(result, result.validation, "Validation", run.settings.validate_on)


def _score(result: TrainResult, title: str, meaning: str) -> Column:
    """A column in the score that models are ranked by, which ``meaning`` has as ``{}``."""
    name, unit = ("AUC", "") if result.detects else ("MAE", result.target.unit)
    return Column(title, meaning.format(name), unit)


def _trial_sheets(result: TrainResult, trial: Trial, name: str, whom: str) -> Iterator[Sheet]:
    yield Sheet(
        f"{name} scores",
        f"How well each model predicts {result.aim.phrase} in {whom}, the best first.",
        named_entries(trial.scores, result.labels),
        {"features": "Features", "model": "Model", **score_columns(result.aim)},
    )
    pairs = trial.comparisons[trial.comparisons["entry"] != trial.comparisons["reference"]]
    difference = _score(result, "Difference", "The model's {} minus that of the other.")
    yield Sheet(
        f"{name} comparisons",
        "Each model against the leader and the baselines, on the same subjects.",
        pairs.assign(**{side: pairs[side].map(result.label) for side in ("entry", "reference")}),
        {
            "entry": _MODEL,
            "reference": Column("Compared with", "The leading model, or a baseline."),
            **with_interval("difference", difference, ends=""),
        },
    )
    shared = estimate_columns(result.aim)
    what, unit = ("probability", "") if result.detects else ("estimate", result.target.unit)
    each = {
        key: Column(result.label(key), f"This model's {what} of {result.aim.phrase}.", unit)
        for key in trial.scores["key"]
    }
    yield Sheet(
        f"{name} estimates, all",
        f"Every model's {what} for {whom}.",
        trial.predictions,
        {**PERSON, "fold": "Fold", "measured": shared["measured"], **each},
    )


def _added_value(result: TrainResult) -> Iterator[Sheet]:
    if added := result.added_value:
        gain, clinical = added.gain, added.adjustment.words or "no variable"
        names = {"baseline": "Clinical variables", "pulse": "Pulse", "combined": "Both"}
        rows = gain.scores.assign(inputs=gain.scores.index.map(names), subjects=gain.subjects)
        rows.loc["combined", ["gain", "gain_low", "gain_high"]] = gain.gain, gain.low, gain.high
        score = _score(result, "AUC" if result.detects else "MAE", "The {} with these inputs.")
        columns: Columns = {
            "inputs": Column("Inputs", f"What the model was given. Clinical means {clinical}."),
            "subjects": "Subjects",
            **with_interval("value", score, ends=""),
            **with_interval("gain", _score(result, "Gain", "How much the pulse improves the {}.")),
        }
        yield Sheet("Model added value", "What the pulse adds to clinical values.", rows, columns)
    scored = [
        {"variable": centre.variable.title, "scored": how, **score}
        for centre in result.centres
        for how, score in (("Within groups", centre.within), ("Group left out", centre.left_out))
        if score
    ]
    how = Column("Scored", "Within the variable's groups, or on a group left out of training.")
    yield Sheet(
        "Model by centre",
        "The score once a centre, or a variable like one, can no longer help.",
        pd.DataFrame(scored),
        {"variable": "Variable", "scored": how, **score_columns(result.aim)},
    )


def _inputs(result: TrainResult) -> Iterator[Sheet]:
    def in_words(rows: pd.DataFrame) -> pd.DataFrame:
        names = [result.feature_labels.get(key, key or "Intercept") for key in rows["feature"]]
        return rows.assign(entry=rows["entry"].map(result.label), feature=names)

    error, unit = ("Brier score", "") if result.detects else ("MAE", result.target.unit)
    yield Sheet(
        "Model importances",
        "How much each model relies on each input. Points of the waveform are shuffled in blocks, "
        "which are named by their first.",
        in_words(result.importances),
        {
            "entry": _MODEL,
            "feature": "Feature",
            "mean": Column("Rise", f"The rise in {error} when the input is shuffled.", unit),
            "low": Column("Least in a fold", "The least such rise in any fold.", unit),
            "high": Column("Most in a fold", "The largest such rise in any fold.", unit),
        },
    )
    outcome = "log-odds" if result.detects else "estimate"
    yield Sheet(
        "Model formulas",
        f"A linear model's {outcome} is its intercept plus each feature times its coefficient.",
        in_words(result.formulas),
        {
            "entry": _MODEL,
            "feature": Column("Term", "A feature, or the intercept."),
            "coefficient": Column("Coefficient", f"The change in the {outcome} per unit of it."),
            "per_sd": Column("Change for one SD", "The same, per standard deviation of it.", unit),
        },
    )
