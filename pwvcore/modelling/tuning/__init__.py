"""Choosing features and hyperparameters. Every function here is given training rows only."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pwvcore.cohort import Floats
from pwvcore.modelling.dataset import Table
from pwvcore.modelling.estimators import estimator_of
from pwvcore.modelling.estimators.inputs import Columns
from pwvcore.modelling.estimators.probabilities import youden_cutoff
from pwvcore.modelling.protocol import Entry, Protocol, Recipe, Selection
from pwvcore.modelling.selection.ranking import (
    eligible_features,
    leading_features,
    rank_features,
)
from pwvcore.modelling.splits import fold_numbers
from pwvcore.modelling.subjects import fitting_weights, sample_rows, subject_weights
from pwvcore.modelling.tuning.trials import InnerFold, Trial

#: A search works on a random sample of at most this many rows, which bounds its time.
SEARCH_ROWS = 1000
_RANKING_ROWS = 10_000
_PLENTY_OF_SUBJECTS = 300
_MOST_HELD_OUT = 2000  # rows, over all repeats of the inner folds
# The count curve uses only as many of the inner folds as it takes to hold out this many subjects.
_CURVE_SUBJECTS = 150
_MOST_CURVE_FOLDS = 10
_BOLDER_FROM_R2 = 0.6  # see ``Estimator.bolder``


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan:
    """One family's selection from one training set, ready for each model's search."""

    selection: Selection
    counts: Mapping[str, int]  #: how many features each model takes
    sample: Table
    folds: tuple[InnerFold, ...]
    seed: int
    #: By model, what its defaults predicted in the first folds while its count was chosen.
    at_defaults: Mapping[str, Floats]
    trials: Mapping[str, Trial]  #: by model, its inputs where those of all folds are ready


class Tuned(NamedTuple):
    """A recipe, and what it predicted for each row of the plan's sample when that was held out."""

    recipe: Recipe
    inner: Floats


def plan_family(
    entries: Sequence[Entry],
    table: Table,
    protocol: Protocol,
    *,
    repeats: pd.DataFrame | None = None,
) -> Plan:
    """Rank one family's features, and choose how many each model takes.

    Parameters
    ----------
    entries : sequence of Entry
        They share a family and a selector.
    table : Table
        The family's training rows.
    protocol : Protocol
    repeats : DataFrame, optional
        The training subjects' repeats, for the WSCV filter.

    Returns
    -------
    Plan
    """
    (family, _, selector), models = entries[0], [entry.model for entry in entries]
    protocol = replace(protocol, selector=selector or protocol.selector)
    eligible = eligible_features(table, protocol, repeats)
    to_rank = table.take(sample_rows(table.subjects, _RANKING_ROWS, protocol.seed))
    ranking, scores = rank_features(to_rank, eligible, protocol)
    sample = table.take(search_rows(table.subjects, protocol))
    masks = _held_out_masks(sample, protocol)
    folds = tuple(_inner_fold(sample, mask, eligible, protocol) for mask in masks)
    if ranking and protocol.n_features is None:
        r2, tried = _count_curve(sample, folds, eligible, len(ranking), models, protocol)
        counts = _best_counts(r2, shared=protocol.shared_count)
        chosen = {model: tried[model, count] for model, count in counts.items()}
        rows = [(m, n, value, n == counts[m]) for m in models for n, value in r2[m].items()]
    else:
        counts, chosen, rows = dict.fromkeys(models, len(ranking or eligible)), {}, []
    selection = Selection(
        family=family,
        selector=selector,
        eligible=eligible,
        ranking=ranking,
        scores=scores,
        curve=pd.DataFrame(rows, columns=["model", "count", "r2", "chosen"]),
    )
    return Plan(
        selection=selection,
        counts=counts,
        sample=sample,
        folds=folds,
        seed=protocol.seed,
        at_defaults={model: scores for model, (_, scores) in chosen.items()},
        trials={model: trial for model, (trial, _) in chosen.items() if len(trial) == len(folds)},
    )


def search_rows(subjects: NDArray[np.object_], protocol: Protocol) -> NDArray[np.intp]:
    """The positions of the training rows that a search works on; the same for every family."""
    return sample_rows(subjects, SEARCH_ROWS, protocol.seed)


def tune_model(plan: Plan, model: str) -> Tuned:
    """Random search: the default, a Latin hypercube, then draws ever nearer the best so far.

    Last come the estimator's bolder parameters, if the target turns out to have little noise.

    Parameters
    ----------
    plan : Plan
    model : str
        A key of ``estimators.ESTIMATORS``.

    Returns
    -------
    Tuned
    """
    selection, sample = plan.selection, plan.sample
    spec = estimator_of(model, detects=sample.detects)
    count = plan.counts.get(model, len(selection.eligible))
    trial = plan.trials.get(model) or Trial(
        sample, plan.folds, selection.eligible, count, spec.inputs, plan.seed
    )
    random = np.random.default_rng(plan.seed)
    best_point = spec.default_point()
    best = trial.run(spec, spec.defaults, known=plan.at_defaults.get(model))
    wide = spec.candidates // 2
    strata = [(random.permutation(wide) + random.random(wide)) / wide for _ in spec.space]
    for number in range(spec.candidates - 1):
        if number < wide:
            point = np.array([stratum[number] for stratum in strata])
        else:
            point = np.clip(random.normal(best_point, 0.2 * 0.9 ** (number - wide)), 0, 1)
        outcome = trial.run(spec, spec.parameters(point), give_up_at=best.error)
        if outcome.error < best.error:
            best_point, best = point, outcome
    parameters = spec.parameters(best_point)
    if trial.explained(best) > _BOLDER_FROM_R2:
        for bolder in spec.bolder:
            outcome = trial.run(spec, bolder, give_up_at=best.error)
            if outcome.error < best.error:
                parameters, best = {name: float(value) for name, value in bolder.items()}, outcome
    inner = np.bincount(trial.rows, best.predicted) / np.bincount(trial.rows)
    recipe = Recipe(
        family=selection.family,
        model=model,
        features=leading_features(selection.ranking, selection.eligible, count),
        parameters=parameters,
        inner_rmse=math.sqrt(best.error),
        seed=plan.seed,
        selector=selection.selector,
    )
    if sample.detects:
        cutoff = youden_cutoff(inner, sample.target, subject_weights(sample.subjects))
        recipe = replace(recipe, link=best.link, cutoff=cutoff)
    return Tuned(recipe, inner)


def _inner_fold(
    sample: Table, held_out: NDArray[np.bool_], eligible: tuple[str, ...], protocol: Protocol
) -> InnerFold:
    train = sample.take(np.flatnonzero(~held_out))
    ranking, weights = rank_features(train, eligible, protocol)[0], fitting_weights(train.subjects)
    return InnerFold(held_out, ranking, weights, Columns.of(train.values, weights))


def _held_out_masks(sample: Table, protocol: Protocol) -> list[NDArray[np.bool_]]:
    count = protocol.inner_folds or (3 if len(set(sample.subjects)) > _PLENTY_OF_SUBJECTS else 5)
    repeats = max(1, min(protocol.inner_repeats, _MOST_HELD_OUT // len(sample)))
    labels = sample.target if sample.detects else None
    # Twins stay together, unless the training set is nothing but one set of them.
    people = {sample.twins.get(subject, subject) for subject in sample.subjects}
    twins = sample.twins if len(people) > 1 else None
    masks = []
    for repeat in range(repeats):
        seed = protocol.seed + 1 + repeat
        fold = fold_numbers(sample.subjects, count, seed=seed, twins=twins, labels=labels)
        masks += [fold == number for number in np.unique(fold)]
    return masks


def _count_curve(
    sample: Table,
    folds: Sequence[InnerFold],
    eligible: tuple[str, ...],
    ranked: int,
    models: Sequence[str],
    protocol: Protocol,
) -> tuple[dict[str, dict[int, float]], dict[tuple[str, int], tuple[Trial, Floats]]]:
    """R² of each model at its defaults on a coarse grid of counts; and each trial's scores."""
    grid = np.geomspace(min(2, ranked), ranked, 5).round().astype(int)
    counts = sorted({*grid.tolist(), len(eligible)})
    per_fold = len(set(sample.subjects[folds[0].held_out]))
    enough = folds[: min(_MOST_CURVE_FOLDS, math.ceil(_CURVE_SUBJECTS / per_fold))]
    r2: dict[str, dict[int, float]] = {model: {} for model in models}
    tried = {}
    for count in counts:
        trials: dict[str, Trial] = {}
        has_curve = any(
            sample.curve_in(leading_features(fold.ranking, eligible, count)) for fold in enough
        )
        for model in models:
            spec = estimator_of(model, detects=sample.detects)
            kind = "plain" if spec.inputs == "slopes" and not has_curve else spec.inputs
            if kind not in trials:
                trials[kind] = Trial(sample, enough, eligible, count, kind, protocol.seed)
            trial = trials[kind]
            outcome = trial.run(spec, spec.defaults)
            r2[model][count] = trial.explained(outcome)
            tried[model, count] = trial, outcome.scores
            # At its defaults a model can be too stiff to gain from the last features.
            if count == len(eligible) and spec.bolder and r2[model][count] > _BOLDER_FROM_R2:
                bolder = trial.explained(trial.run(spec, spec.bolder[0]))
                r2[model][count] = max(r2[model][count], bolder)
    return r2, tried


def _best_counts(r2: Mapping[str, Mapping[int, float]], *, shared: bool) -> dict[str, int]:
    """Each model's count with the highest R² or, if ``shared``, that with the highest mean."""

    def best(curves: Collection[Mapping[int, float]]) -> int:
        counts = list(next(iter(curves)))
        return counts[np.nanargmax([sum(curve[n] for curve in curves) for n in counts])]

    return {model: best(r2.values() if shared else [own]) for model, own in r2.items()}
