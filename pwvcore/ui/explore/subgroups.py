"""Making subgroups from filters."""

from __future__ import annotations

from dataclasses import replace

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pwvcore.clinical import Condition, Subgroup, Variable
from pwvcore.studies.cohorts import curation
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.explore.groups import is_categorical
from pwvcore.ui.explore.state import finish_change
from pwvcore.ui.frame.display import escape, show_errors
from pwvcore.ui.frame.page import widget_key
from pwvcore.words import counted


def show_subgroups(data: CohortData, row: DeltaGenerator) -> None:
    clinical = data.clinical
    row.caption("A subgroup is a saved filter. Pick one in the sidebar, and every page follows.")
    for position, subgroup in enumerate(data.info.subgroups):
        size = counted(len(subgroup.select(clinical).table), "subject")
        with st.container(horizontal=True, vertical_alignment="center", border=True):
            text = f"**{escape(subgroup.name)}** · {size} · {escape(subgroup.describe(clinical))}"
            st.markdown(text, width="stretch")
            if st.button("Delete", key=f"delete-subgroup-{position}", icon=":material/delete:"):
                curation.delete_subgroup(data, subgroup.name)
                finish_change(f"The subgroup {subgroup.name} is deleted. Its runs are kept.")
    st.subheader("New subgroup", anchor=False)
    known = {v.name: v for v in clinical.variables if clinical.table[v.name].notna().any()}
    if not known and not clinical.has_visits:
        st.info("A filter needs a clinical variable. Add some on the Variables tab.")
        return
    with st.container(horizontal=True):
        names = st.multiselect(
            "Filter by",
            known,
            format_func=lambda name: known[name].label,
            placeholder="Choose variables",
            select_all=False,
            key=widget_key(data, "subgroup-variables"),
            persist_state="session",
            help="A subject must meet every filter. Both ends of a range are included.",
        )
        visits = _pick_visits(data) if clinical.has_visits else ()
    conditions = tuple(_pick_condition(data, known[name]) for name in names)
    if conditions or visits:
        _offer_saving(data, Subgroup(name="", conditions=conditions, visits=visits))


def _pick_visits(data: CohortData) -> tuple[str, ...]:
    chosen = st.multiselect(
        "Visits",
        data.clinical.visits,
        placeholder="All visits",
        select_all=False,
        key=widget_key(data, "subgroup-visits"),
        persist_state="session",
        help="Keep only the recordings and values of these visits, such as baseline.",
    )
    return tuple(visit for visit in data.clinical.visits if visit in chosen)


def _pick_condition(data: CohortData, variable: Variable) -> Condition:
    with st.container(horizontal=True):
        condition = _pick_values(data, variable)
        if not (data.clinical.has_visits and data.clinical.belongs_to_visit(variable.name)):
            return condition
        visit = st.selectbox(
            "Judged at",
            [*data.clinical.visits, ""],
            format_func=lambda visit: visit or "Each visit on its own",
            width=242,
            key=widget_key(data, f"subgroup-at-{variable.name}"),
            persist_state="session",
            help="One visit's value decides for the whole subject. Judging each visit on its own "
            "keeps only the visits that pass, which distorts a change between visits.",
        )
    return replace(condition, visit=visit)


def _pick_values(data: CohortData, variable: Variable) -> Condition:
    values, label = data.clinical.own_values(variable.name), escape(variable.label)
    key = widget_key(data, f"subgroup-filter-{variable.name}")
    if is_categorical(variable, values):
        options = sorted(values.dropna().unique().tolist())
        if values.isna().any():
            options.append("")
        chosen = st.multiselect(
            f"{label} is",
            options,
            format_func=lambda v: (v or "(blank)") if isinstance(v, str) else f"{v:g}",
            placeholder="Any value",
            width=500,
            key=key,
            persist_state="session",
        )
        return Condition(variable=variable.name, values=tuple(chosen))

    def limit(words: str, hint: str) -> float | None:
        return st.number_input(
            f"{label} {words}",
            value=None,
            step=1.0,
            format="%g",
            placeholder=hint,
            width=242,
            key=f"{key}-{words}",
            persist_state="session",
        )

    low = limit("at least", f"Lowest: {values.min():.4g}")
    high = limit("at most", f"Highest: {values.max():.4g}")
    return Condition(variable=variable.name, low=low, high=high)


def _offer_saving(data: CohortData, draft: Subgroup) -> None:
    clinical = data.clinical
    size, description = len(draft.select(clinical).table), draft.describe(clinical)
    st.markdown(
        f"**{size:,} of {counted(len(clinical.table), 'subject')}**: {escape(description)}."
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        typed = st.text_input(
            "Name", placeholder=description[:60], width=360, key=widget_key(data, "subgroup-name")
        )
        name = typed.strip() or " ".join(description.split())[:60].strip()
        taken = name in {subgroup.name for subgroup in data.info.subgroups}
        saving = st.button("Replace subgroup" if taken else "Save subgroup", type="primary")
    if saving:
        with show_errors():
            curation.save_subgroup(data, replace(draft, name=name))
            finish_change(f"The subgroup {name} is saved.")
