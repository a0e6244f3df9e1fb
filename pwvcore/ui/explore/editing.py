"""Adding and correcting a cohort's clinical variables."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pwvcore.clinical import ROLES, Clinical, Variable
from pwvcore.studies.cohorts import curation, editing
from pwvcore.studies.engine.data import CohortData
from pwvcore.ui.explore.state import drawn, finish_change
from pwvcore.ui.frame.display import escape, show_warnings
from pwvcore.ui.frame.page import widget_key
from pwvcore.words import counted

_NEW, _LEFT_OUT = "A new variable", "Leave out"


def show_editing(data: CohortData, row: DeltaGenerator) -> None:
    tasks: dict[str, Callable[[CohortData], None]] = {
        "Add from a table": _add_from_table,
        "Correct values": _correct_values,
        "Define a variable": _define_variable,
    }
    if len(data.clinical.visits) > 1:
        tasks["Order the visits"] = _order_visits
    task = row.selectbox("Task", tasks, width=240, key="explore-task", persist_state="session")
    st.caption("After a change, earlier runs keep their numbers and say that the data has changed.")
    tasks.get(task, _add_from_table)(data)


def _key(data: CohortData, name: str) -> str:
    """A key that lasts until the cohort changes, so that a saved form starts afresh."""
    return widget_key(data, f"edit-{name}-{data.info.revision}")


def _offer_saving(data: CohortData, changes: editing.Changes) -> None:
    show_warnings(changes.warnings)
    summary = (
        f"{counted(changes.filled, 'blank cell')} filled and {counted(changes.replaced, 'value')} "
        f"changed, in {counted(len(changes.clinical.variables), 'variable')}"
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button(
            "Save changes", type="primary", disabled=not changes.filled + changes.replaced
        ):
            curation.update_clinical(data, changes.clinical)
            finish_change(f"Saved: {summary}.")
        if changes.filled + changes.replaced:
            st.markdown(f"To be saved: {summary}.")


def _add_from_table(data: CohortData) -> None:
    file = st.file_uploader(
        "A table with a row for each subject or visit",
        max_upload_size=200,
        key=_key(data, "file"),
        help="CSV, Excel or Parquet, with a column of subject IDs. A blank cell erases nothing.",
    )
    if file is None:
        return

    def read(**options: Any) -> editing.Upload:
        return drawn(
            data,
            ("upload", file.file_id, options),
            lambda: editing.read_upload(data, file.name, file.getvalue(), **options),
        )

    upload = read()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        join = st.selectbox(
            "Column of subject IDs",
            upload.columns,
            index=upload.columns.index(upload.join),
            width=300,
            key=f"join-{file.file_id}",
        )
        upload = read(join=join)
        st.markdown(f"{upload.matched:,} of {counted(len(data.clinical.table), 'subject')} found.")
    into = _pick_destinations(data.clinical, upload.clinical, key=f"into-{file.file_id}-{join}")
    # A role decides the unit, so a column that is given another is read again.
    recast = {n: v for n, v in into.items() if v.role and v.role != upload.clinical.find(n).role}
    upload = read(join=join, into=recast) if recast else upload
    changes = editing.merge_upload(data.clinical, upload.clinical, into)
    _offer_saving(data, replace(changes, warnings=upload.warnings))


def _pick_destinations(current: Clinical, upload: Clinical, *, key: str) -> dict[str, Variable]:
    existing = {f"Update {variable.name}": variable for variable in current.variables}
    free = {
        f"New, as {name}": role for role, (name, _) in ROLES.items() if not current.with_role(role)
    }
    rows = []
    for column in upload.variables:
        target, values = (
            editing.destination(current, column),
            upload.own_values(column.name).dropna(),
        )
        choice = next((label for label, role in free.items() if role == target.role), _NEW)
        examples = [f"{v:.6g}" if column.numeric else v for v in values[:3]]
        choice = f"Update {target.name}" if target.name in current.table else choice
        rows.append((column.name, column.unit, len(values), ", ".join(examples), choice))
    names = ["Column", "Unit", "Values", "First values", "Store as"]
    options = [_NEW, *free, *existing, _LEFT_OUT]
    chosen = st.data_editor(
        pd.DataFrame(rows, columns=names),
        hide_index=True,
        disabled=names[:-1],
        column_config={
            "Store as": st.column_config.SelectboxColumn(
                options=options, required=True, help="Double-click a cell to choose."
            )
        },
        key=key,
    )
    into = {}
    for column, choice in zip(upload.variables, chosen["Store as"], strict=True):
        if choice != _LEFT_OUT:
            into[column.name] = existing.get(choice) or replace(column, role=free.get(choice))
    return into


def _correct_values(data: CohortData) -> None:
    clinical = data.clinical
    if not clinical.variables:
        st.info("There is no variable yet. Add some from a table, or define one and type it in.")
        return
    st.markdown("Double-click a cell to change it, or paste cells from a spreadsheet.")
    table = clinical.table.drop(columns=clinical.by_visit.columns)
    if len(clinical.by_visit.columns):
        owners = ["Each visit", "Each subject"] if len(table.columns) else ["Each visit"]
        owner = st.radio("Show one row for", owners, horizontal=True, key=widget_key(data, "owner"))
        table = clinical.by_visit if owner == "Each visit" else table

    # The grid gives some column names a meaning, so it never sees the user's.
    keys = {name: f"v{position}" for position, name in enumerate(table)}
    columns = {
        name: st.column_config.Column(name.capitalize(), disabled=True, pinned=True)
        for name in table.index.names
    }
    for variable in map(clinical.find, table):
        columns[keys[variable.name]] = (
            st.column_config.SelectboxColumn(variable.label, options=["F", "M"])
            if variable.role == "sex"
            else st.column_config.Column(variable.label)
        )
    edited = st.data_editor(
        table.rename(columns=keys).reset_index(),
        column_config=columns,
        hide_index=True,
        placeholder="",
        key=_key(data, f"values-{table.index.nlevels}"),
    )
    typed = edited[list(keys.values())].set_axis(list(keys), axis=1).set_axis(table.index)
    _offer_saving(data, editing.edit_values(clinical, typed))


def _define_variable(data: CohortData) -> None:
    clinical = data.clinical
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.selectbox(
            "Variable",
            [variable.name for variable in clinical.variables],
            index=None,
            placeholder="Choose one, or type a new name",
            accept_new_options=True,
            width=320,
            key=_key(data, "variable"),
        )
        if name is None:
            return
        old = clinical.find(name) if name in clinical.table else Variable(name=name)
        roles = [None, *ROLES]
        role = st.selectbox(
            "Role",
            roles,
            index=roles.index(old.role),
            format_func=lambda role: (
                Variable(name="", role=role, unit=ROLES[role][1]).label if role else "None"
            ),
            placeholder="None",
            key=_key(data, f"role-{name}"),
            help="Analyses find age, sex, height, pressures and PWV by their role. The values must "
            "be in the role's unit already: nothing is converted.",
        )
        unit = "" if role else st.text_input("Unit", old.unit, 30, key=_key(data, f"unit-{name}"))
        numeric = old.numeric if name in clinical.table else role != "sex"
        if name not in clinical.table and not role:
            numeric = (
                st.selectbox("Kind of values", ["Numbers", "Text"], key=_key(data, "kind"))
                == "Numbers"
            )
        by_visit = bool(clinical.visits) and _pick_owner(data, name) == "Visit"
    changes = editing.define_variable(
        clinical, name, role=role, unit=unit, numeric=numeric, by_visit=by_visit
    )
    show_warnings(changes.warnings)
    if role and (holder := clinical.with_role(role)) and holder.name != name:
        st.warning(f"The role will be taken from {escape(holder.name)}.")
    if st.button("Save variable", type="primary"):
        curation.update_clinical(data, changes.clinical)
        finish_change(f"{name} is saved. Its values are under Correct values.")


def _pick_owner(data: CohortData, name: str) -> str:
    return st.selectbox(
        "Belongs to the",
        ["Subject", "Visit"],
        index=1 if name in data.clinical.by_visit else 0,
        key=_key(data, f"owner-{name}"),
        help="A subject's variable has one value, such as sex. A visit's can change, such as PWV.",
    )


def _order_visits(data: CohortData) -> None:
    visits = data.clinical.visits
    st.markdown(
        "Number the visits from first to last. A change is the later value minus the earlier."
    )
    people = data.clinical.by_visit.groupby("visit").size().reindex(visits, fill_value=0)
    edited = st.data_editor(
        pd.DataFrame(
            {"Visit": visits, "Subjects": people.to_numpy(), "Position": range(1, len(visits) + 1)}
        ),
        disabled=["Visit", "Subjects"],
        column_config={"Position": st.column_config.NumberColumn(required=True, step=1)},
        hide_index=True,
        width="content",
        key=_key(data, "order"),
    )
    order = tuple(edited.sort_values("Position", kind="stable")["Visit"])
    st.markdown(escape(" → ".join(order)))
    if st.button("Save the order", type="primary", disabled=order == visits):
        curation.order_visits(data, order)
        finish_change("The order of the visits is saved.")
