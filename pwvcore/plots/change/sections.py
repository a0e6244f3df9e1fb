"""The views of a change run: each a sentence, a figure and a table."""

from __future__ import annotations

from typing import Any

from pwvcore.plots.change import outcome, pulses
from pwvcore.plots.style import Section
from pwvcore.studies.change import tables, text
from pwvcore.studies.change.measures import Measure
from pwvcore.studies.change.result import ChangeResult
from pwvcore.studies.change.tables import Retest
from pwvcore.studies.engine.study import Run
from pwvcore.words import visit_name


def sections(run: Run[Any, ChangeResult]) -> list[Section]:
    result = run.result
    return [
        *change_sections(result),
        *tracking_sections(result),
        *pulse_sections(result),
        *feature_sections(result),
        *(repeatability_section(result, one, result.outcome) for one in tables.retests(result)),
    ]


def change_sections(result: ChangeResult) -> list[Section]:
    change = Section(
        title="Change",
        sentence=text.change_sentence(result),
        figure=outcome.people_figure(result),
        table=result.table(),
    )
    if result.course.empty:
        return [change]
    course = Section(
        title="Course over time",
        sentence=text.course_sentence(result),
        figure=outcome.course_figure(result),
        table=tables.course_table(result),
    )
    return [change, course]


def tracking_sections(result: ChangeResult) -> list[Section]:
    compared = result.comparison
    if compared is None:
        return []
    tracking = Section(
        title="Against the measured change",
        sentence=text.tracking_sentence(result, compared),
        figure=outcome.tracking_figure(result, compared),
        table=tables.comparison_table(result, compared),
    )
    if not compared.agreement:
        return [tracking]
    agreement = Section(
        title="Agreement",
        sentence=text.agreement_sentence(result, compared),
        figure=outcome.agreement_figure(result, compared),
    )
    return [tracking, agreement]


def pulse_sections(result: ChangeResult) -> list[Section]:
    if result.pulses.empty:
        return []
    median = Section(
        title="Median pulse",
        sentence=f"The median pulse at {visit_name(result.start)} (dashed) and at "
        f"{visit_name(result.end)}, of those recorded at both. The bands hold the middle half.",
        figure=pulses.pulse_figure(result),
    )
    if result.moves.empty:
        return [median]
    moved = tables.moves_table(result)
    moves = Section(
        title="Moves between shape clusters",
        sentence=text.moves_sentence(result),
        figure=pulses.moves_figure(result),
        table=moved if len(moved) else None,
    )
    clusters = Section(
        title="The clusters' median pulses",
        sentence=text.clusters_sentence(result),
        figure=pulses.clusters_figure(result),
    )
    return [median, moves, clusters]


def feature_sections(result: ChangeResult) -> list[Section]:
    if result.features.empty:
        return []
    section = Section(
        title="Features that changed most",
        sentence=text.features_sentence(result),
        figure=pulses.features_figure(result),
        table=tables.features_table(result),
    )
    return [section]


def repeatability_section(result: ChangeResult, retest: Retest, measure: Measure) -> Section:
    """One measure's two visits against each other or, failing that, the first measures' ICCs."""
    rows = retest.rows(result)
    if retest.between == "visits" and measure.column in rows.index:
        figure = outcome.retest_figure(result, measure, rows.loc[measure.column])
    else:
        figure = pulses.icc_figure(result, rows)
    return Section(
        title=f"Repeatability between {retest.words(result)}",
        sentence=text.repeatability_sentence(result, retest, measure),
        figure=figure,
        table=tables.repeatability_table(result, retest),
    )
