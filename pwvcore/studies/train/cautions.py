"""What a reader must know before trusting a model's score."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from pwvcore.clinical import Variable
from pwvcore.cohort import channel_signal
from pwvcore.modelling.dataset import Dataset
from pwvcore.modelling.protocol import model_name
from pwvcore.modelling.splits import Split
from pwvcore.studies.engine.arms import likely_arm
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.train.dataset import ecg_columns
from pwvcore.studies.train.result import NOT_IN_PEOPLE
from pwvcore.studies.train.settings import ModelSettings
from pwvcore.studies.train.target import pressure_of, quantity_of
from pwvcore.studies.train.task import Task
from pwvcore.words import NOTE, counted, warn_if_many

_FEWEST_TO_CONCLUDE = 30  # tested subjects
_FEWEST_TO_RANK = 100
_FEWEST_IN_A_CLASS = 15
_RESTATING_R2 = 0.8  # the adjusted R² of the target on one covariate
_RESTATING_R2_TOGETHER = 0.9
_LEAST_FREEDOM = 3  # degrees, for an adjusted R² to mean anything
_EXTREME_IQRS = 3


def about_data(task: Task, dataset: Dataset, splits: Sequence[Split]) -> list[str]:
    """Warnings about a run's subjects, target, covariates and options."""
    settings, target = task.settings, task.target.variable
    tested = sum(len(split.test) for split in splits)
    used = len(splits[0].train) + len(splits[0].test)
    warnings = [*_size(tested), *_rarity(dataset, splits), *_restatements(task, dataset)]
    if pressure_of(target) and channel_signal(task.pipeline.channel) == "bp":
        warnings.append(
            f"{target.title} can be read straight off a pressure wave, so this score says little. "
            "Use a PPG channel to test a cuffless estimate."
        )
    warnings += _left_out(task, dataset, used)
    if task.target.blank_is_no:
        warnings.append(f"{NOTE}{target.title} has one value, so a blank was taken to mean no.")
    if settings.use_ecg and not ecg_columns(dataset):
        warnings.append(
            "No ECG feature could be used: the arrival time needs the contour family, and an ECG "
            "that was recorded with the pulse."
        )
    if dataset.twins:
        subject, twin = min(dataset.twins.items())
        warnings.append(
            f"{NOTE}Some subjects have identical recordings, such as '{twin}' and '{subject}'. "
            "They are held out together; check whether they are one person."
        )
    return [*warnings, *_repeats(task, dataset), *_outliers(settings, dataset, target)]


def about_validation(
    data: CohortData, dataset: Dataset, other: CohortData, external: Dataset
) -> list[str]:
    """Warnings about testing on ``other`` what was trained on ``data``."""
    warnings, subjects = [], set(external.subjects)
    if len(subjects) < _FEWEST_TO_CONCLUDE:
        warnings.append(
            f"Too few subjects of '{other.name}' were tested to support a conclusion: "
            f"{len(subjects)}."
        )
    family = next(iter(dataset.features))
    seen, new = (
        pd.util.hash_pandas_object(d.features[family], index=False) for d in (dataset, external)
    )
    if copies := new.index[new.isin(seen)].nunique():
        warnings.append(
            f"{copies:,} of the subjects of '{other.name}' have exactly the same pulse as a "
            f"subject of '{data.name}', so the validation is not independent."
        )
    elif not other.simulated and (shared := len(subjects & set(dataset.subjects))):
        warnings.append(
            f"Both cohorts have subjects of the same name ({shared:,}). If they are the same "
            "people, the validation is not independent."
        )
    if other.simulated and not data.simulated:
        warnings.append(f"'{other.name}' {NOT_IN_PEOPLE}")
    return warnings


def approximations(settings: ModelSettings, rows: int) -> tuple[str, ...]:
    """How each model departs from its exact form on so many training rows."""
    from pwvcore.modelling.estimators import approximation

    return tuple(
        f"{model_name(model, detects=settings.detects)} {how}: the exact model would be too large "
        f"for {rows:,} training rows."
        for model in settings.models
        if (how := approximation(model, rows))
    )


def _left_out(task: Task, dataset: Dataset, used: int) -> Iterator[str]:
    clinical, target, folds_by = task.data.clinical, task.target, task.settings.folds_by
    needs = f"a value of {target.variable.phrase}"
    if target.positive and dataset.visits is None and target.differs_between_visits(clinical):
        needs = f"one value of {target.variable.phrase} at all visits"
    if folds_by:
        needs += f" or {folds_by}"
    if left_out := len(clinical.table) - used:
        total = len(clinical.table)
        text = (
            f"Left out for lack of a usable pulse or {needs}: {left_out:,} of {total:,} subjects."
        )
        yield warn_if_many(text, left_out, total)
    if task.pipeline.level == "visit" and dataset.visits is not None:
        visits = clinical.by_visit.index
        theirs = visits[visits.isin(dataset.subjects, level="subject")]
        paired = theirs.isin(list(zip(dataset.subjects, dataset.visits, strict=True)))
        if lost := int((~paired).sum()):
            text = (
                f"Visits left out for lack of a usable pulse or {needs}: {lost:,} of "
                f"{len(theirs):,}."
            )
            yield warn_if_many(text, lost, len(theirs))


def _repeats(task: Task, dataset: Dataset) -> Iterator[str]:
    clinical = task.data.clinical
    if any(frame.index.is_unique for frame in dataset.repeats.values()):
        yield "No subject has a repeat visit or recording, so the WSCV filter kept all."
    elif dataset.repeats and clinical.has_visits and (arm := likely_arm(clinical)):
        yield (
            f"The WSCV filter compares visits in every group of {arm.title}, so it may drop the "
            "very features that a treatment moves. Turn it off with --wscv 0."
        )


def _size(tested: int) -> Iterator[str]:
    if tested < _FEWEST_TO_CONCLUDE:
        yield (
            f"Only {tested} subjects were tested: too small a sample to support a conclusion. "
            "Even the intervals could be far off."
        )
    elif tested < _FEWEST_TO_RANK:
        yield (
            f"Only {tested} subjects were tested: too small a sample to rank the models. "
            "Go by the intervals."
        )


def _rarity(dataset: Dataset, splits: Sequence[Split]) -> Iterator[str]:
    if (shares := dataset.strata()) is None:
        return
    tested = shares[np.concatenate([split.test for split in splits])]
    counts = {"positive": (tested > 0).sum(), "negative": (tested < 1).sum()}
    for kind, count in counts.items():
        if count < _FEWEST_IN_A_CLASS:
            yield (
                f"The tested subjects include only {count} {kind}: too few to trust the AUC, or "
                "its interval."
            )


def _restatements(task: Task, dataset: Dataset) -> Iterator[str]:
    target = task.target.variable
    # Age and sex are known before anything is measured, however well they predict.
    covariates = [c for c in task.pipeline.covariates if c.variable.role not in ("age", "sex")]
    quantity = quantity_of(target)
    advice = "The score would not show what the pulse can do; leave it out."
    restated = False
    for variable in dict.fromkeys(covariate.variable for covariate in covariates):
        share = _explained(dataset, [c.key for c in covariates if c.variable == variable])
        if share >= _RESTATING_R2:
            restated = True
            yield (
                f"The covariate '{variable.name}' restates the target: alone it explains "
                f"{share:.0%} of {target.title}. {advice}"
            )
        elif quantity and quantity_of(variable) == quantity:
            yield (
                f"The covariate '{variable.name}' probably restates the target: it seems to come "
                f"from the same measurement as {target.title}. {advice}"
            )
    share = _explained(dataset, [covariate.key for covariate in covariates]) if covariates else 0
    if not restated and share >= _RESTATING_R2_TOGETHER:
        yield (
            f"Together the covariates restate the target: they explain {share:.0%} of "
            f"{target.title} without the pulse. Leave some out."
        )


def _explained(dataset: Dataset, columns: list[str]) -> float:
    """The adjusted R² of a linear fit of the subjects' targets on some covariates."""
    table = dataset.covariates[columns].assign(target=dataset.target).groupby(dataset.subjects)
    values = table.mean().dropna().to_numpy()
    freedom = len(values) - len(columns) - 1
    if freedom < _LEAST_FREEDOM or not np.ptp(values[:, -1]):
        return 0.0
    centred = values - values.mean(axis=0)
    X, y = centred[:, :-1], centred[:, -1]
    residuals = y - X @ np.linalg.lstsq(X, y)[0]
    return float(1 - residuals @ residuals / freedom / y.var(ddof=1))


def _outliers(settings: ModelSettings, dataset: Dataset, target: Variable) -> Iterator[str]:
    tables = {} if dataset.detects else {target.phrase: pd.DataFrame(dataset.target)}
    if settings.paper.flags_outliers:
        tables["some feature"] = pd.concat([dataset.features[f] for f in settings.families], axis=1)
    for name, table in tables.items():
        low, high = table.quantile([0.25, 0.75]).to_numpy()
        reach = np.where(high > low, _EXTREME_IQRS * (high - low), np.inf)
        values = table.to_numpy()
        beyond = ((values < low - reach) | (values > high + reach)).sum(axis=1)
        if beyond.any():
            count, worst = len(set(dataset.subjects[beyond > 0])), dataset.subjects[beyond.argmax()]
            which = f"'{worst}'" if count == 1 else f"such as '{worst}'"
            yield (
                f"{NOTE}Extreme values of {name}, over {_EXTREME_IQRS} interquartile ranges beyond "
                f"the middle half, were kept in {counted(count, 'subject')}, {which}."
            )
