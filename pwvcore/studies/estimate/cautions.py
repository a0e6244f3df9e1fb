"""What a reader must know before trusting some estimates."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from pwvcore.modelling.conformal import COVERAGE
from pwvcore.modelling.protocol import MEAN
from pwvcore.studies.estimate.result import NOT_VALIDATED, EstimateResult
from pwvcore.studies.estimate.text import about_training_subjects, mismatch
from pwvcore.studies.train.result import TrainResult
from pwvcore.words import counted, in_sentence, listing, warn_if_many

_FEWEST_FOR_STEADY_INTERVALS = 100  # tested subjects
_MANY_OUTSIDE = 0.15  # a share of the rows
_MOST_NAMED = 3
_POOR_COVERAGE = 0.75  # a range is named if its intervals surely hold less often than intended


def cautions(
    result: EstimateResult, trained: TrainResult, *, subjects: int, gaps: Mapping[str, int]
) -> Iterator[str]:
    """``subjects`` counts those without a pulse too; ``gaps`` is by the name of a missing input."""
    card = result.model
    if card.simulated:
        yield NOT_VALIDATED
    promise = "the probabilities do not hold" if card.detects else "the intervals do not hold"
    if result.channel != card.channel:
        yield (
            f"Channel mismatch. {mismatch(card.channel, result.channel)} The estimates may be "
            f"biased, and {promise}."
        )
    yield from _about_model(trained)
    yield from _about_pulses(result, promise)
    if not card.detects:
        yield from about_intervals(result, trained)
    yield from about_training_subjects(result)
    if gaps:
        named = [f"{name} ({counted(count, 'subject')})" for name, count in gaps.items()]
        if subjects == 1:
            named = list(gaps)
        if len(named) > _MOST_NAMED:
            named[_MOST_NAMED:] = [f"{len(named) - _MOST_NAMED} more"]
        yield (
            "The training median stands in for inputs that are missing here, so errors may be "
            f"larger than in the model's own test: {listing(named)}."
        )
    if lost := subjects - result.estimates["subject"].nunique():
        text = f"No estimate for lack of a usable pulse: {lost:,} of {subjects:,} subjects."
        yield warn_if_many(text, lost, subjects)


def _about_model(trained: TrainResult) -> Iterator[str]:
    if trained.trial.standing(trained.featured, MEAN.key) <= 0:
        yield (
            f"In its own test this model was not clearly better than "
            f"{in_sentence(trained.label(MEAN.key))}, so its estimates say little about any one "
            "subject."
        )
    if centre := trained.confounder:
        yield (
            f"The model may have learned to recognise '{centre.variable.name}', whose groups "
            "differ in both the pulse and the target. If so, it does worse elsewhere than in its "
            "own test."
        )


def _about_pulses(result: EstimateResult, promise: str) -> Iterator[str]:
    rows = len(result.estimates)
    is_single = rows == 1
    # In a cohort, one flagged pulse can be chance.
    if result.outside > (0 if is_single else max(_MANY_OUTSIDE * rows, 1)):
        which = "This pulse is" if is_single else f"{result.outside / rows:.0%} of the pulses are"
        yield (
            f"{which} unlike the training data. The model is guessing there, and {promise}. "
            "Check the signal, or train on subjects and a device like these."
        )
    if result.irregular:
        where = "" if is_single else f" in {result.irregular:,} of {counted(rows, result.unit)}"
        text = (
            f"The rhythm is irregular{where}. The pulse's shape then changes from beat to beat, so "
            "an estimate is less sure than it looks. This is a flag, not a diagnosis."
        )
        yield warn_if_many(text, result.irregular, rows)


def about_intervals(result: EstimateResult, trained: TrainResult) -> Iterator[str]:
    card = result.model
    if math.isnan(card.half_width):
        yield (
            f"There are no intervals: the model was tested on {card.tested} subjects, and a 90% "
            "interval needs nine. Train it on more, or with folds in place of a holdout."
        )
        return
    if card.tested < _FEWEST_FOR_STEADY_INTERVALS:
        yield (
            f"The intervals rest on the errors of only {card.tested} subjects, so they may cover "
            "well under or over 90%."
        )
    if trained.model.pools_visits and result.unit != "subject":
        yield (
            "The intervals were sized on people averaged over their visits, so they may be too "
            "narrow for one visit. A model trained by visit has intervals for visits."
        )
    ranges = trained.coverage()
    if ranges is None or card.simulated:
        return
    poor = ranges[(ranges["coverage"] < _POOR_COVERAGE) & (ranges["high"] < COVERAGE)]
    if len(poor):
        shares = listing(f"{row.coverage:.0%} at “{row.range}”" for row in poor.itertuples())
        yield (
            f"In the model's own test, the 90% interval often missed some values of "
            f"{card.aim.phrase}: it held {shares}. It cannot rule such a value out."
        )
