"""The preview of an upload: what was understood, with a control to correct each part."""

from __future__ import annotations

import pandas as pd
import streamlit as st

from pwvcore.errors import InputError
from pwvcore.plots.explore.recording import recording_figure
from pwvcore.readers.options import HIGHEST_RATE, LOWEST_RATE
from pwvcore.readers.plan import Plan
from pwvcore.readers.scan import Scan
from pwvcore.store.workspace import Workspace
from pwvcore.studies.cohorts.importing import ImportSettings
from pwvcore.studies.cohorts.upload import preview
from pwvcore.studies.engine import jobs
from pwvcore.ui.cohorts import (
    upload_clinical,
    upload_clinical_values,
    upload_columns,
    upload_controls,
)
from pwvcore.ui.cohorts.upload_draft import Draft, in_words
from pwvcore.ui.frame.choice import AWAITED_RUN
from pwvcore.ui.frame.display import escape, show_errors, show_figure, show_warnings

_PLOTTABLE = 500  # recordings offered for the plot


def show_preview(workspace: Workspace, draft: Draft) -> None:
    if draft.cohort_file:
        st.markdown("**This is an exported cohort. It is imported as it was.**")
        _import_row(workspace, draft, ask_rate=False, ready=True)
        return
    settings, scan, plan = _understand(draft)
    unknown = plan.without_rate if plan else []
    ready = bool(plan and any(item.entry.has_rate for item in plan.placed))
    with st.container():
        if plan:
            st.markdown(f"**{escape(preview.summary(plan))}**")
        if unknown:
            files = escape(unknown[0])
            if len(unknown) > 1:
                files += f" and {len(unknown) - 1:,} more"
            fate = ", or they are left out" if ready else ""
            st.info(f"No sampling rate is given in {files}. Enter it below{fate}.")
    given = st.session_state.get(draft.key("fs")) or st.session_state.get(draft.key("force_fs"))
    _import_row(workspace, draft, ask_rate=bool(unknown or given), ready=ready)
    with st.container():
        show_warnings([in_words(text) for text in upload_clinical_values.show_offers(draft, plan)])
    furthest = plan or scan
    skipped = furthest.skipped if furthest else []
    titles = ["Recordings", "Columns", "Clinical table", "Left out", "Advanced"]
    # Where no recording was found, the way forward is to say which column holds one.
    first = "Columns" if scan and scan.accounts and not scan.entries else "Recordings"
    first = st.session_state.setdefault(draft.key("first-tab"), first)
    recordings, columns, clinical, left_out, advanced = st.tabs(
        titles, default=first, key=draft.key("tab")
    )
    with recordings:
        with st.container():
            if plan and settings and ready:
                _plot(draft, plan, settings)
        upload_clinical.pattern_control(draft, plan)
        if plan:
            _show(preview.recordings_table(plan), "upload recordings")
    with columns:
        upload_columns.columns_tab(draft, scan, plan)
    with clinical:
        upload_clinical.clinical_tab(draft, plan)
    with left_out:
        upload_controls.exclusion_control(draft, scan)
        if skipped:
            rows = [(item.file, in_words(item.reason)) for item in skipped]
            _show(pd.DataFrame(rows, columns=["File", "Why it is left out"]), "upload skipped")
        else:
            st.caption("Every file is used.")
    with advanced:
        upload_controls.advanced_controls(draft, scan)


def _understand(draft: Draft) -> tuple[ImportSettings | None, Scan | None, Plan | None]:
    """As much as the present choices allow. What stops the rest is shown."""
    settings = scan = plan = None
    slot = st.empty()
    shown = -1.0

    def progress(fraction: float) -> None:
        nonlocal shown
        if fraction - shown > 0.02:
            shown = fraction
            slot.progress(fraction, "Reading the files")

    try:
        settings = draft.settings("preview")
        scan = draft.preview.scan(settings, progress)
        draft.tables |= dict.fromkeys(scan.table_files)
        draft.columns |= dict.fromkeys(a.column for a in scan.accounts if a.sketch)
        draft.wavelengths |= dict.fromkeys(scan.wavelengths)
        plan = draft.preview.plan(scan, settings)
        slot.empty()
    except InputError as error:
        slot.error(escape(in_words(error)), icon=":material/error:")
    return settings, scan, plan


def _import_row(workspace: Workspace, draft: Draft, *, ask_rate: bool, ready: bool) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        suggested = preview.suggested_name(draft.upload)
        name = st.text_input("Cohort name", suggested, width=280, **draft.widget("name"))
        if ask_rate:
            st.number_input(
                "Sampling rate (Hz)",
                LOWEST_RATE,
                HIGHEST_RATE,
                value=None,
                step=1.0,
                format="%g",
                placeholder="Samples per second",
                width=220,
                help="For files that give no rate. The device's manual or export screen has it.",
                **draft.widget("fs"),
            )
        upload_columns.wavelength_control(draft)
        clicked = st.button("Import", type="primary", disabled=not ready, key=draft.key("import"))
    with st.container(), show_errors():
        if clicked:
            settings = draft.settings(name or "")
            st.session_state[AWAITED_RUN] = jobs.submit(workspace, None, settings)
            draft.upload.hand_over()
            del st.session_state["upload_draft"]
            st.rerun()


def _plot(draft: Draft, plan: Plan, settings: ImportSettings) -> None:
    offered = [item for item in plan.placed if item.entry.has_rate][:_PLOTTABLE]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        chosen = st.selectbox(
            "Recording to plot",
            range(len(offered)),
            format_func=lambda i: f"Subject {offered[i].subject}: {offered[i].name}",
            width=360,
            key=draft.key("plotted"),
        )
        item = draft.preview.sample(plan, offered[chosen], settings.processing())
        st.caption(escape(preview.sample_in_words(item, offered[chosen].entry.seconds)))
    show_figure(recording_figure(item, seconds=15, height=260), key="upload recording")


def _show(table: pd.DataFrame, key: str) -> None:
    columns = {"Length (s)": st.column_config.NumberColumn(format="%.1f")}
    height = min(36 + 35 * len(table), 316)
    st.dataframe(
        table, key=key, hide_index=True, column_config=columns, placeholder="", height=height
    )
