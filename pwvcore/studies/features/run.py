"""Which features track a variable, which the selectors choose, and how well they repeat.

Everything here sees the whole cohort, so it describes and never scores.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from pwvcore.clinical import Clinical, Variable
from pwvcore.cohort import Floats
from pwvcore.errors import InputError
from pwvcore.features import FAMILIES, describe_features, get_family, split_families
from pwvcore.modelling.selection import SELECTORS, make_selector
from pwvcore.parallel import Progress
from pwvcore.statistics import repeatability
from pwvcore.statistics.adjusted import count_subjects
from pwvcore.studies.engine.adjusting import (
    Adjustment,
    check_adjust,
    choose_adjustment,
    compared_rows,
)
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.study import Job, Study
from pwvcore.studies.features import relating
from pwvcore.studies.features.export import count_rows, feature_tables, usable_recordings
from pwvcore.studies.features.repeats import feature_repeatability
from pwvcore.studies.features.result import MOST_MISSING, TOP, FeatureResult
from pwvcore.studies.features.settings import FeatureSettings
from pwvcore.studies.features.text import headline, methods_paragraph
from pwvcore.words import NOTE

_MOST_PLOTTED = 5000
_LEAST_SUBJECTS = 5  # with the target, for the selectors
_FEW_SUBJECTS = 20


def resolve(data: CohortData, settings: FeatureSettings) -> FeatureSettings:
    if not settings.families:
        raise InputError(f"No feature family is chosen. Choose from: {', '.join(FAMILIES)}.")
    usable_recordings(data, settings.channel)
    check_adjust(data.clinical, settings.adjust)
    name = settings.target or data.default_target()
    target = data.clinical.find(name) if name else None
    if target and not target.numeric and not _categories(data.clinical, target):
        count = data.clinical.own_values(target.name).nunique()
        raise InputError(
            f"'{target.name}' holds text with {count} different values. Choose a numeric "
            "variable, or one with two values such as yes and no."
        )
    return replace(
        settings,
        channel=data.channel(settings.channel),
        families=tuple(split_families(settings.family_set)),
        target=target.name if target else None,
    )


def _categories(clinical: Clinical, target: Variable) -> tuple[str, ...]:
    return () if target.numeric else relating.two_values(clinical.own_values(target.name), target)


def _run(job: Job, settings: FeatureSettings) -> FeatureResult:
    data, clinical = job.data, job.data.clinical
    origin, values = _values(data, settings, job.stage("Computing the features", 0.0, 0.55))
    known = describe_features(settings.family_set)
    superseded = [key for key, feature in known.items() if feature.superseded]
    values = values.drop(columns=superseded).dropna(axis="columns", how="all")
    if values.empty:
        raise InputError("None of these features exists for any pulse here. Try another family.")
    compared = _compared(origin, values, settings)
    usable = usable_recordings(data, settings.channel)
    rows = compared_rows(clinical, usable, settings.level).reindex(compared.index)
    target = clinical.find(settings.target) if settings.target else None

    job.stage("Correlating", 0.55, 0.6)
    features = _describe(compared, settings)
    categories = _categories(clinical, target) if target else ()
    adjustment, targets = Adjustment(), rows[[]]
    if target:
        adjustment = choose_adjustment(clinical, rows, settings.adjust, target)
        targets = relating.as_numbers(rows[target.name], categories).to_frame()
        found = relating.against_target(compared, targets[target.name], rows, adjustment)
        features = found.join(features).join(_given_age(compared, targets, rows, clinical))
    # A feature that few subjects have reaches a high r by luck.
    features = features.sort_values("missing", key=lambda m: m > MOST_MISSING, kind="stable")
    correlations = relating.against_clinical(compared, rows, clinical)
    plotted = compared
    if len(plotted) > _MOST_PLOTTED:
        plotted = plotted.sample(_MOST_PLOTTED, random_state=settings.seed)
    del compared  # this and the values are large, and the next steps need the room

    stage = job.stage("Running the selectors", 0.6, 0.75)
    rankable = features.index[features["missing"] <= MOST_MISSING]
    values = values[[key for key in values if key in rankable and not known[key].uses_height]]
    ranks = []
    if target:
        labels = _labels(origin, clinical, target, categories, targets[target.name])
        ranks = list(_rank(values, labels, origin["subject"], settings.seed, stage))
    del values

    stage = job.stage("Measuring repeatability", 0.75, 1.0)
    repeats = feature_repeatability(data, settings, stage)
    with_target = count_subjects(targets.dropna().index)
    cautions = [*_cautions(data, settings, len(origin), with_target), *adjustment.notes]
    cautions.append(adjustment.gaps_note(rows.loc[targets.dropna().index]))
    result = FeatureResult(
        headline="",
        warnings=tuple(filter(None, cautions)),
        target=target,
        categories=categories,
        adjustment=adjustment,
        subjects=count_subjects(rows.index),
        rows=len(origin),
        features=features.join(repeats.table),
        correlations=correlations,
        rankings=pd.DataFrame(ranks, columns=["selector", "feature", "score"]),
        values=plotted,
        targets=targets.loc[plotted.index],
        repeats=repeats.between,
        repeated_subjects=repeats.subjects,
        repeats_note=repeats.note,
    )
    return replace(result, headline=headline(result))


def _values(
    data: CohortData, settings: FeatureSettings, progress: Progress
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Where each row comes from, and its features."""
    parts = feature_tables(data, settings, sample=True, progress=progress)
    table, keys = pd.concat(parts, ignore_index=True), list(describe_features(settings.family_set))
    return table.drop(columns=keys), table[keys]


def _compared(
    origin: pd.DataFrame, values: pd.DataFrame, settings: FeatureSettings
) -> pd.DataFrame:
    """The features of the rows that the statistics compare: visits at that level, else subjects."""
    if settings.level == "visit":
        return values.set_axis(pd.MultiIndex.from_frame(origin[["subject", "visit"]]))
    if origin["subject"].is_unique:
        return values.set_axis(origin["subject"])
    return values.groupby(origin["subject"], sort=False).mean()


def _describe(compared: pd.DataFrame, settings: FeatureSettings) -> pd.DataFrame:
    by_subject = compared
    if compared.index.nlevels > 1:
        by_subject = compared.groupby(level="subject", sort=False).mean()
    rows = {
        f.key: (f.name, f.unit, FAMILIES[family], f.type, f.phase, f.definition, f.source)
        for family in settings.families
        for f in get_family(family).features
    }
    columns = ["name", "unit", "family", "type", "phase", "definition", "source"]
    table = pd.DataFrame.from_dict(rows, orient="index", columns=columns).loc[by_subject.columns]
    return table.assign(
        mean=by_subject.mean(),
        sd=by_subject.std(),
        cv=100 * repeatability.cv(by_subject, by_subject.index),
        missing=100 * by_subject.isna().mean(),
    )


def _given_age(
    compared: pd.DataFrame, targets: pd.DataFrame, rows: pd.DataFrame, clinical: Clinical
) -> pd.DataFrame:
    """The column ``r_given_age``, where there is an age and it is not the target."""
    from pwvcore.statistics.correlation import partial_correlation

    age = clinical.with_role("age")
    if age is None or age.name in targets:
        return pd.DataFrame()
    return partial_correlation(compared, targets.iloc[:, 0], rows[age.name]).to_frame("r_given_age")


def _labels(
    origin: pd.DataFrame,
    clinical: Clinical,
    target: Variable,
    categories: tuple[str, ...],
    compared: pd.Series,
) -> Floats:
    """The target for each pulse: a beat's own pressure, or else its visit's or subject's value."""
    if target.role in ("sbp", "dbp") and target.role in origin and origin[target.role].count():
        return origin[target.role].to_numpy(dtype=float)
    labels = compared.to_numpy(dtype=float)
    if "visit" in origin:
        labels = relating.as_numbers(clinical.at(origin)[target.name], categories).to_numpy()
    return np.asarray(labels)


def _rank(
    values: pd.DataFrame, labels: Floats, people: pd.Series, seed: int, progress: Progress
) -> Iterator[tuple[str, str, float]]:
    """Each selector's choices: its key, a feature and that feature's score."""
    known = ~np.isnan(labels)
    subjects = people.to_numpy(dtype=object)[known]
    if len(set(subjects)) < _LEAST_SUBJECTS or np.ptp(labels[known]) == 0 or values.empty:
        return
    table = (values if known.all() else values[known]).to_numpy()
    for done, key in enumerate(SELECTORS, 1):
        selector = make_selector(key, n_features=TOP, seed=seed)
        selector.fit(table, labels[known], groups=subjects)
        for position, score in zip(selector.ranking_, selector.scores_, strict=True):
            yield key, values.columns[position], float(score)
        progress(done / len(SELECTORS))


def _cautions(data: CohortData, settings: FeatureSettings, rows: int, known: int) -> Iterator[str]:
    available = count_rows(usable_recordings(data, settings.channel), settings.level)
    if rows < available:
        yield f"{NOTE}This describes a random {rows:,} of the {available:,} {settings.level}s."
    if settings.target and _LEAST_SUBJECTS <= known < _FEW_SUBJECTS:
        yield (
            f"Only {known} subjects have the target. With so few, some features reach a high r "
            "and top the rankings by luck: go by the corrected p."
        )


STUDY = Study(
    settings=FeatureSettings,
    result=FeatureResult,
    run=_run,
    resolve=resolve,
    methods=methods_paragraph,
)
