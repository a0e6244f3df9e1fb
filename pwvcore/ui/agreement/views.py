"""Choosing a device and its reference, and showing how well they agree."""

from __future__ import annotations

from dataclasses import replace

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pwvcore.plots.agreement.sections import sections
from pwvcore.studies.agreement.settings import AgreementSettings, likely_pair
from pwvcore.studies.engine.data import CohortData
from pwvcore.ui.frame.choice import chosen_subgroup
from pwvcore.ui.frame.display import show_section
from pwvcore.ui.frame.page import widget_key
from pwvcore.ui.runs.launch import cohort_runs, shown_run, start_run


def offers_agreement(data: CohortData) -> bool:
    """Whether two variables may measure one thing, or have been compared before."""
    numbers = [variable for variable in data.clinical.variables if variable.numeric]
    could_pair = len(numbers) > 1 and not all(variable.role for variable in numbers)
    return could_pair or bool(cohort_runs(data, AgreementSettings.kind))


def show_agreement(data: CohortData, row: DeltaGenerator) -> None:
    _show_controls(data, row)
    run = shown_run(data, AgreementSettings.kind)
    if run is None:
        st.info(
            "Choose two variables that measure the same thing, and press Compare. That gives the "
            "device's bias, and the limits within which 95% of its errors lie."
        )
        return
    limits, readings, *tables = sections(run)
    for column, section in zip(st.columns(2), (limits, readings), strict=True):
        with column:
            show_section(section, heading=False)
    for section in tables:
        show_section(section)


def _show_controls(data: CohortData, row: DeltaGenerator) -> None:
    # By the user's own names, which tell two devices apart where a role's name would not.
    labels = {v.name: replace(v, role=None).label for v in data.clinical.variables if v.numeric}
    likely = [list(labels).index(variable.name) for variable in likely_pair(data.clinical) or ()]
    with row:
        device, reference = (
            st.selectbox(
                label,
                labels,
                index=index,
                format_func=labels.__getitem__,
                key=widget_key(data, f"agreement-{label}"),
                persist_state="session",
            )
            for label, index in zip(("Device", "Reference"), likely or (None, None), strict=True)
        )
        started = st.button("Compare", type="primary", disabled=not (device and reference))
    if started:
        subgroup = chosen_subgroup(data.info)
        start_run(data, AgreementSettings(device=device, reference=reference, subgroup=subgroup))
