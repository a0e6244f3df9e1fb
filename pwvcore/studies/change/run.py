"""The change study: an outcome between two visits, within and between groups."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from pwvcore.cohort import Pulses
from pwvcore.errors import InputError
from pwvcore.statistics.repeatability import retest
from pwvcore.studies.change import pulses as shapes
from pwvcore.studies.change.estimates import model_estimates
from pwvcore.studies.change.measures import (
    Measure,
    current_features,
    find_measured,
    find_outcome,
    variable_measure,
    visit_variables,
)
from pwvcore.studies.change.plan import (
    Plan,
    default_comparison,
    first_look,
    known_visits,
    make_plan,
    resolve,
)
from pwvcore.studies.change.repeats import with_repeatability
from pwvcore.studies.change.result import ChangeResult, Comparison
from pwvcore.studies.change.settings import ChangeSettings
from pwvcore.studies.change.text import headline, methods
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.study import Job, Study

_AGREEMENT = ["subjects", "r2", "bias", "limit_low", "limit_high"]


def _run(job: Job, settings: ChangeSettings) -> ChangeResult:
    from pwvcore.studies.change.cautions import cautions

    data = job.data
    plan = make_plan(data.clinical, settings)
    pulses = _visit_pulses(data, settings, plan)
    estimates = None
    if settings.model:
        estimates = model_estimates(data, settings.model, job.stage("Estimating", 0.0, 0.3))
    outcome = estimates.measure if estimates else find_outcome(data, settings.outcome or "")
    measures, values = _visit_values(job, settings, outcome, pulses)
    if estimates:
        values[outcome.column] = estimates.values

    job.report("Comparing the visits", 0.5)
    result = _outcome_change(data, plan, outcome, values, measures)
    if estimates:
        result = replace(result, model=estimates.model, warnings=estimates.warnings)
    if settings.against:
        against: Measure | None = find_measured(data, settings.against)
    else:
        against = default_comparison(
            data.clinical, outcome, estimates.target if estimates else None
        )
    if against:
        result = replace(result, comparison=_compare(plan, values, outcome, against))
    if pulses:
        job.report("Comparing the pulses", 0.6)
        result = _with_pulses(result, data, settings, plan, pulses)
    result = with_repeatability(result, job, settings, plan)
    warnings = (*cautions(result, data.clinical, settings), *result.warnings)
    return replace(result, headline=headline(result), warnings=warnings)


def _visit_values(
    job: Job, settings: ChangeSettings, outcome: Measure, pulses: Pulses | None
) -> tuple[dict[str, Measure], pd.DataFrame]:
    """Every measure by its column, the outcome first; and their values by subject and visit."""
    by_visit = job.data.clinical.by_visit
    variables = [variable_measure(variable) for variable in visit_variables(job.data.clinical)]
    features = current_features(settings.family_set, hr_adjust=settings.hr_adjust)
    measures = {measure.column: measure for measure in (outcome, *variables, *features)}
    values = pd.DataFrame({m.column: by_visit[m.key] for m in variables}, index=by_visit.index)
    if pulses:
        progress = job.stage("Computing the features", 0.3, 0.5)
        values = values.join(shapes.feature_values(job.data, pulses, settings, progress))
    return measures, values.reindex(columns=list(measures))


def _visit_pulses(data: CohortData, settings: ChangeSettings, plan: Plan) -> Pulses | None:
    """A pulse per visit; ``None`` if nobody has one at both, as when only one was recorded."""
    if known_visits(data, None, data.channel(settings.channel)).empty:
        return None
    pulses = data.pulses(settings.channel, level="visit")
    return pulses if len(shapes.paired_rows(pulses, plan)) else None


def _outcome_change(
    data: CohortData,
    plan: Plan,
    outcome: Measure,
    values: pd.DataFrame,
    measures: dict[str, Measure],
) -> ChangeResult:
    """The part of the result that needs only the outcome's values."""
    from pwvcore.statistics import change

    before, after = (table[outcome.column] for table in plan.at_both(values))
    changes = change.within_groups(before, after, plan.groups)
    if changes["n"].max() < change.LEAST_PAIRS:
        raise InputError(
            f"No group has two subjects with {outcome.phrase} at both '{plan.start}' and "
            f"'{plan.end}'. Choose other visits, groups or another outcome."
        )
    attended = plan.at_both(pd.DataFrame({"came": True}, data.clinical.by_visit.index))
    missed = pd.concat(attended, axis="columns").isna().any(axis="columns")
    by_group = missed.groupby(plan.groups, observed=False)
    changes["subjects"] = by_group.size().to_numpy()
    changes["left_out"] = changes["subjects"] - changes["n"]
    changes["missed_visit"] = by_group.sum().to_numpy()
    contrasts, overall_p = change.between_groups(before, after, plan.groups)

    by_visit = values[outcome.column].unstack("visit").reindex(plan.groups.index)
    by_visit = by_visit.reindex(columns=data.clinical.visits).dropna(axis="columns", how="all")
    course = change.course(by_visit, plan.groups) if len(by_visit.columns) > 2 else None
    pairs = {"group": plan.groups.astype(str), "before": before, "after": after}
    result = ChangeResult(
        headline="",
        outcome=outcome,
        start=plan.start,
        end=plan.end,
        group=plan.group,
        groups=tuple(plan.groups.cat.categories),
        measures=measures,
        values=values[values.index.isin([plan.start, plan.end], level="visit")],
        visits=tuple(by_visit.columns),
        pairs=pd.DataFrame(pairs).assign(change=after - before).reset_index(),
        changes=changes,
        contrasts=contrasts,
        overall_p=overall_p,
    )
    return replace(result, course=course.means, course_p=course.p) if course else result


def _compare(
    plan: Plan, values: pd.DataFrame, outcome: Measure, against: Measure
) -> Comparison | None:
    """Does the outcome's change track a measurement's, and do the two agree?"""
    from pwvcore.statistics import change

    before, after = plan.at_both(values[[outcome.column, against.column]].dropna())
    changed = after - before
    tracking = change.tracking(changed[outcome.column], changed[against.column], plan.groups)
    if pd.isna(tracking["r"]):
        return None
    agreement = {}
    if outcome.kind != "feature" and outcome.unit == against.unit:
        means = (before + after) / 2
        agreement = _agreement(means[against.column], means[outcome.column])
    pairs = (before[against.column], after[against.column], plan.groups)
    return Comparison(
        measure=against,
        tracking=tracking.to_dict() | {"n": int(tracking["n"])},
        changes=change.within_groups(*pairs),
        contrasts=change.between_groups(*pairs)[0],
        agreement=agreement,
    )


def _agreement(measured: pd.Series, own: pd.Series) -> dict[str, float]:
    """Bland and Altman's limits of two measures by subject, and whether they hold at all levels."""
    from pwvcore.statistics.agreement import agreement

    limits = retest(measured.to_frame("mean"), own.to_frame("mean"))[_AGREEMENT]
    found = agreement(pd.DataFrame({"measured": measured, "estimate": own}).dropna().reset_index())
    slope = found.proportional_bias.value if found.bias_depends_on_level else 0.0
    return limits.to_dict("records")[0] | {"slope_on_level": slope}


def _with_pulses(
    result: ChangeResult, data: CohortData, settings: ChangeSettings, plan: Plan, pulses: Pulses
) -> ChangeResult:
    """Add the features that changed most, the median pulses and the moves between clusters."""
    from pwvcore.statistics.change import changed_most

    columns = [column for column, measure in result.measures.items() if measure.kind == "feature"]
    result = replace(
        result,
        features=changed_most(*plan.at_both(result.values[columns]), plan.groups),
        pulses=shapes.median_pulses(pulses, plan),
        pulse_unit="mmHg" if pulses.signal == "bp" else "",
    )
    return shapes.with_moves(result, data, settings, plan, pulses)


STUDY = Study(
    settings=ChangeSettings,
    result=ChangeResult,
    run=_run,
    resolve=resolve,
    methods=methods,
    rows=ChangeResult.export,
    first_look=first_look,
)
