"""The Shapes page's tabs, other than the map."""

from __future__ import annotations

from dataclasses import replace

import streamlit as st

from pwvcore.clustering.space import METHODS
from pwvcore.plots.cluster import methods
from pwvcore.plots.cluster.clinical import variable_section
from pwvcore.plots.style import with_origin
from pwvcore.store.cohorts import list_cohorts
from pwvcore.studies.cluster.result import ClusterResult
from pwvcore.studies.cluster.tables import (
    Assigned,
    Comparison,
    assign_cohort,
    assignments,
    compare_methods,
    tests_table,
)
from pwvcore.studies.cluster.text import pulse_labels, tests_note
from pwvcore.studies.engine.data import CohortData
from pwvcore.ui.cluster.controls import Shown
from pwvcore.ui.frame.display import (
    download_buttons,
    escape,
    show_errors,
    show_figure,
    show_section,
    show_table,
    show_warnings,
)
from pwvcore.ui.frame.page import page_path
from pwvcore.ui.runs.launch import start_run
from pwvcore.words import counted


def show_profile(shown: Shown) -> None:
    view = shown.view
    if not view.differences:
        st.info("This run has no clinical variables. Add some, then find the clusters again.")
        st.page_link(page_path("explore"), label="Go to Explore", icon=":material/travel_explore:")
        return
    if view.tested:
        tested = {difference.variable.name: difference for difference in view.leading}
        name = st.selectbox(
            "Variable",
            tested,
            format_func=lambda name: tested[name].variable.title,
            key=shown.controls.key("variable"),
            persist_state="session",
            label_visibility="collapsed",
            width=320,
        )
        section = variable_section(view, tested[name])
        show_section(replace(section, table=None), heading=False)
        show_table(section.table, key=f"{section.title} by cluster")
    st.subheader("Every variable", anchor=False)
    st.markdown(escape(tests_note(view)))
    show_table(tests_table(view), key="clinical tests")


def show_choice(shown: Shown) -> None:
    if len(shown.view.analysis.partitions) == 1:
        st.info(shown.view.analysis.recommendation.reason)
        return
    section = methods.choice_section(shown.view)
    show_section(replace(section, table=None), heading=False)
    st.caption(
        "The band marks the recommended number, and a ring marks the best by each score. Whiskers "
        f"are the standard deviation over {shown.view.analysis.splits} splits of the subjects."
    )
    show_table(section.table, key="scores by number of clusters")


def _show_alignment(shown: Shown) -> None:
    view = shown.view
    sample, medoids = view.result.sample.tolist(), view.partition.medoids.tolist()
    labels = dict(zip(sample, pulse_labels(view.result.origin.iloc[sample]), strict=True))
    names = {row: f"{labels[row]} (medoid {c + 1})" for c, row in enumerate(medoids)}
    names |= {row: label for row, label in labels.items() if row not in names}
    clicked = shown.picks.clicked
    start = [*clicked, *(row for row in (medoids[0], medoids[-1]) if row not in clicked), sample[0]]
    heading = st.container(horizontal=True, vertical_alignment="center")
    heading.subheader("Alignment", anchor=False, width="stretch")
    with heading.popover("Choose pulses"):
        first, second = (
            st.selectbox(
                label,
                names,
                index=list(names).index(row),
                format_func=names.__getitem__,
                key=f"shapes-{label}-{shown.identity}-{clicked}",
                persist_state="session",
                help="Type to search. The last two pulses clicked on the map are offered first.",
            )
            for label, row in zip(("Upper pulse", "Lower pulse"), start, strict=False)
        )
    show_section(methods.alignment_section(view, first, second), heading=False)


def show_methods(shown: Shown) -> None:
    result = shown.run.result
    if len(result.analyses) < len(METHODS):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"This run has one method, {METHODS[result.method]}.", width="content")
            if st.button("Compare all three", type="primary"):
                start_run(shown.data, replace(shown.run.settings, compare=True))
    comparison = _comparison(shown.run.info.id, result)
    show_table(comparison.overview, key="methods")
    if not comparison.separation.empty:
        st.subheader("Which method separates each variable best?", anchor=False)
        measure = st.segmented_control(
            "Measure",
            methods.MEASURES,
            default="separation",
            required=True,
            format_func=methods.MEASURES.__getitem__,
            key=shown.controls.key("measure"),
            persist_state="session",
            label_visibility="collapsed",
        )
        section = methods.separation_section(comparison, measure)
        show_section(replace(section, table=None), heading=False)
        download_buttons(section.table, key=f"{measure} by method")
    show_section(methods.agreement_section(comparison))
    _show_alignment(shown)
    if network := result.autoencoder:
        st.subheader("Autoencoder", anchor=False)
        for section in methods.autoencoder_sections(result, network):
            show_section(section, heading=False)


@st.cache_resource(max_entries=4, show_spinner=False)
def _comparison(run: str, _result: ClusterResult) -> Comparison:
    return compare_methods(_result)


def show_assignments(shown: Shown) -> None:
    view, data = shown.view, shown.data
    show_table(view.table(), key="clusters")
    st.subheader("This cohort", anchor=False)
    st.markdown(
        f"Download {counted(len(view.result.shapes), 'pulse')}, each with its cluster, its "
        "distance from the cluster's typical pulse, and its place on the map."
    )
    download_buttons(assignments(view), key=f"{data.name} cluster assignments")
    st.subheader("Another cohort", anchor=False)
    others = {c.id: c for c in list_cohorts(data.workspace) if c.id != data.info.id}
    if not others:
        st.info("Add a second cohort to sort its pulses into these clusters.")
        return
    other = st.selectbox(
        "Sort into these clusters",
        others,
        index=None,
        format_func=lambda key: others[key].name,
        placeholder="Choose a cohort",
        key=shown.controls.key("other"),
        persist_state="session",
        width=320,
        help="Each of its pulses joins the cluster whose typical pulse is nearest. The clusters "
        "stay as they are.",
    )
    if other:
        with show_errors():
            cohort = CohortData(data.workspace, others[other])
            assigned = _assigned(shown.identity, other, repr(cohort.stamp), shown, cohort)
            st.markdown(escape(assigned.sentence))
            show_warnings(assigned.warnings)
            sizes = {data.name: view.partition.sizes, cohort.name: assigned.sizes}
            figure = with_origin(methods.sizes_figure(sizes), data.simulated, cohort.simulated)
            show_figure(figure, key="cluster sizes")
            download_buttons(assigned.table, key=f"{cohort.name} in clusters")


@st.cache_resource(max_entries=4, show_spinner="Assigning the pulses")
def _assigned(clusters: str, cohort: str, stamp: str, _shown: Shown, _data: CohortData) -> Assigned:
    return assign_cohort(_shown.view, _data)
