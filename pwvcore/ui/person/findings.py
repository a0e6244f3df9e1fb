"""A person's cluster and estimates: from the run on the page, or else the newest with them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict

import streamlit as st

from pwvcore.store.runs import RunInfo
from pwvcore.studies.engine import jobs
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.person.findings import (
    Estimate,
    clicked_pulse,
    describe_membership,
    estimate_of,
    validation_estimate,
)
from pwvcore.ui.cluster.controls import Controls
from pwvcore.ui.cluster.templates import offer_template
from pwvcore.ui.frame.display import escape
from pwvcore.ui.frame.people import Focus
from pwvcore.ui.runs.launch import load_run, run_label

_MOST_OPENED = 4  # runs, in the search for one with this person
_MOST_TARGETS = 2


def _runs(data: CohortData, *kinds: str) -> list[RunInfo]:
    """The cohort's finished runs of some kinds: the page's own, and then from the newest back."""
    runs = [
        info
        for info in jobs.list_runs(data.workspace)
        if info.cohort_id == data.info.id and info.kind in kinds and info.state == "done"
    ]
    return sorted(runs, key=lambda info: info.id != st.query_params.get("run"))


def _show_heading(title: str, info: RunInfo) -> None:
    badge = " :orange-badge[From earlier data]" if info.outdated else ""
    source = f"From the run “{run_label(info)}”. {info.message}"
    if info.outdated:
        source += " The cohort has changed since; run it again to update."
    st.markdown(f"**{escape(title)}**{badge}", help=escape(source))


def _show_absence(title: str, runs: list[RunInfo], remedy: str) -> None:
    st.markdown(f"**{title}**")
    st.caption("The latest runs left this person out." if runs else f"None yet. {remedy}")


def show_cluster(data: CohortData, focus: Focus) -> None:
    """The cluster is as the Shapes page has it, with that page's method and number of clusters."""
    runs, controls = _runs(data, "cluster"), Controls(data)
    for info in runs[:_MOST_OPENED]:
        run = load_run(data.workspace, info)
        if not (run.result.origin["subject"] == focus.person).any():
            continue
        shown = controls.shown(run) if controls.has_adopted(run) else None
        view = shown.view if shown else run.result.view()
        row = clicked_pulse(view, asdict(focus) | {"subject": focus.person})
        _show_heading("Shape", info)
        st.markdown(escape(describe_membership(view, focus.person, row)))
        if shown and row is not None and info.id == st.query_params.get("run"):
            shown.picks.note_click(row)
            if view.template:
                offer_template(shown, row)
        return
    _show_absence("Shape", runs, "Find clusters on the Shapes page.")


def show_estimates(data: CohortData, focus: Focus) -> None:
    runs, titles = _runs(data, "train", "estimate"), set()
    for info, found in _estimates(data, focus, runs):
        if found.title in titles:
            continue
        titles.add(found.title)
        st.space("xxsmall")
        _show_heading(f"Estimate: {found.title}", info)
        st.markdown("  \n".join(map(escape, found.lines)))
        cautions = [f":orange[{escape(caution)}]" for caution in found.cautions]
        st.markdown(f":small[{' '.join([escape(found.basis), *cautions])}]")
        if len(titles) == _MOST_TARGETS:
            break
    if not titles:
        st.space("xxsmall")
        _show_absence("Estimate", runs, "Train a model on the Models page.")


def _estimates(
    data: CohortData, focus: Focus, runs: list[RunInfo]
) -> Iterator[tuple[RunInfo, Estimate]]:
    # A person of another cohort is on the page because its model was tested on them.
    linked = st.query_params.get("run") if focus.of else None
    for info in jobs.list_runs(data.workspace) if linked else ():
        if (info.id, info.kind, info.state) == (linked, "train", "done"):
            run = load_run(data.workspace, info)
            found = validation_estimate(run.result, focus.person)
            if found and run.settings.validate_on == data.name:
                yield info, found
    for info in runs[:_MOST_OPENED]:
        if found := estimate_of(load_run(data.workspace, info).result, focus.person):
            yield info, found
