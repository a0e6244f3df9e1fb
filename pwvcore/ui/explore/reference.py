"""The Explore page's view of measured PWV against the reference values."""

from __future__ import annotations

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pwvcore.plots.explore.reference import reference_section
from pwvcore.studies.cohorts import curation, reference
from pwvcore.studies.engine.data import CohortData
from pwvcore.ui.explore.state import drawn, finish_change, pick_subjects
from pwvcore.ui.frame.display import escape, show_section, show_warnings
from pwvcore.ui.frame.page import widget_key


def show_reference(cohort: CohortData, row: DeltaGenerator) -> None:
    data = pick_subjects(cohort)
    variables = {v.name: v for v in reference.carotid_femoral_variables(data.clinical)}
    with row:
        variable = variables[_pick(data, "Measurement", list(variables))]
        table = reference.centile_table(data.clinical, variable)
        visits = [visit for visit in data.clinical.visits if visit in set(table["visit"])]
        visit = _pick(data, "Visit", visits or [""])
        verb = "Update" if reference.CENTILE.name in data.clinical.table else "Save"
        if st.button(
            f"{verb} the centiles as a variable",
            icon=":material/save:",
            help="A centile is the percentage of healthy people of the same age and blood pressure "
            "who have a lower PWV. Saved, it can be used in subgroups and analyses.",
        ):
            everyone = reference.centile_table(cohort.clinical, variable)
            curation.save_variable(cohort, reference.CENTILE, reference.centile_values(everyone))
            finish_change(f"{reference.CENTILE.name} is saved as a variable.")
    table = table[table["visit"] == visit]
    show_warnings(list(reference.cautions(variable, table)))
    st.caption(escape(reference.HOLDS_FOR))
    section = drawn(data, ("reference", variable, visit), lambda: reference_section(table))
    show_section(section, heading=False)


def _pick(data: CohortData, label: str, options: list[str]) -> str:
    """One of the options; no widget where there is only one."""
    if len(options) == 1:
        return options[0]
    key = widget_key(data, f"reference-{label}")
    return st.selectbox(label, options, width=240, key=key, persist_state="session")
