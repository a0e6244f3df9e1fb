"""The part of an upload's preview that is about subjects, visits and variables."""

from __future__ import annotations

import streamlit as st

from pwvcore.clinical import ROLES, Variable
from pwvcore.readers.clinical.joining import Joined
from pwvcore.readers.clinical.options import NONE, SUBJECT, VISIT
from pwvcore.readers.clinical.roles import SEX_CODES, UNITS
from pwvcore.readers.plan import Plan
from pwvcore.studies.cohorts.upload import preview_clinical
from pwvcore.ui.cohorts import upload_clinical_values, upload_clinical_visits
from pwvcore.ui.cohorts.upload_controls import optional_choice
from pwvcore.ui.cohorts.upload_draft import Draft
from pwvcore.ui.frame.display import escape

_SEX_CODES_IN_WORDS = {"1=M": "1 is male", "1=F": "1 is female"}


def clinical_tab(draft: Draft, plan: Plan | None) -> None:
    joined = plan.joined if plan else None
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(escape(preview_clinical.overview(joined)) if joined else "", width="stretch")
        if draft.tables:
            with st.popover("Tables and IDs", key=draft.key("tables menu")):
                _table_controls(draft, joined)
        if joined and (joined.tables or joined.clinical.visits):
            with st.popover("Visits", key=draft.key("visits menu")):
                upload_clinical_visits.visit_controls(draft, joined)
        if joined and joined.units:
            with st.popover("Blanks and dates", key=draft.key("values menu")):
                upload_clinical_values.value_controls(draft, joined)
    if joined and joined.clinical.variables:
        table = preview_clinical.variables_table(joined)
        st.dataframe(table, key="upload variables", hide_index=True, placeholder="")
        _variable_controls(draft, joined)


def pattern_control(draft: Draft, plan: Plan | None) -> None:
    if plan and not plan.pattern and len(plan.joined.subjects) > 1:
        return
    st.text_input(
        "How names give subjects",
        placeholder=plan.pattern if plan else "",
        width=360,
        help="A pattern for the end of each file's path, without its extension. Use `{subject}`, "
        "`{visit}` and `*` for any text, as in `{subject}_{visit}` or `{subject}/*`. The grey "
        "pattern was worked out from the names.",
        on_change=upload_clinical_visits.forget_visits,
        args=(draft,),
        **draft.widget("pattern"),
    )


def _table_controls(draft: Draft, joined: Joined | None) -> None:
    joined = joined or Joined()
    columns = {name: name for name in joined.columns}
    st.multiselect(
        "Clinical tables",
        draft.tables,
        placeholder=", ".join(joined.tables) or "Choose one",
        on_change=draft.forget_clinical,
        help="By default, the tables that have recognised variables, visits or groups.",
        **draft.widget("clinical"),
    )
    optional_choice(
        draft,
        "join",
        "Join column",
        columns,
        empty=joined.join or "Choose one",
        help="The column in which the recordings' IDs are looked up.",
    )
    optional_choice(
        draft,
        "person",
        "Person column",
        {NONE: "None: each ID is a person", **columns},
        empty=joined.person or "None: each ID is a person",
        help="Where one person owns several records, the column that says who. A person's "
        "records then never fall in both training and testing.",
    )


def _variable_controls(draft: Draft, joined: Joined) -> None:
    """Choose a column, then correct its role, its unit or what it belongs to."""
    variables = {v.name: v for v in preview_clinical.listed_variables(joined)}
    which, role, unit, *level = st.columns(4 if joined.clinical.visits else 3)
    variable = variables[which.selectbox("Column to correct", variables, key=draft.key("variable"))]
    is_derived = variable.name in joined.derived
    with role:
        _role_control(draft, joined, variable, disabled=is_derived)
    with unit:
        _unit_control(draft, joined, variable, disabled=is_derived)
    if level:
        with level[0]:
            _level_control(draft, joined, variable)


def _role_control(draft: Draft, joined: Joined, variable: Variable, *, disabled: bool) -> None:
    key = draft.key("role")

    def set_role() -> None:
        chosen = st.session_state[key]
        others = {
            name: role for name, role in draft.roles.items() if role != chosen or role == NONE
        }
        moved = [variable.name, *(v.name for v in joined.clinical.variables if v.role == chosen)]
        draft.roles = others | {variable.name: chosen}
        draft.units = {name: unit for name, unit in draft.units.items() if name not in moved}

    st.session_state[key] = variable.role or NONE
    st.selectbox(
        "Role",
        [NONE, *(role for role in ROLES if variable.numeric or role == "sex")],
        format_func=lambda role: ROLES[role][0] if role in ROLES else "None",
        key=key,
        on_change=set_role,
        disabled=disabled,
        help="A variable with a role is converted to the standard unit, and checked.",
    )


def _unit_control(draft: Draft, joined: Joined, variable: Variable, *, disabled: bool) -> None:
    key, stated = draft.key("unit"), joined.units[variable.name]
    choices = list(SEX_CODES if stated in SEX_CODES else UNITS.get(variable.role or "", [stated]))
    is_free = variable.numeric and not variable.role  # such as a distance
    st.session_state[key] = stated
    st.selectbox(
        "Unit in the file",
        choices,
        format_func=lambda text: _SEX_CODES_IN_WORDS.get(text, text),
        key=key,
        on_change=lambda: draft.units.update({variable.name: st.session_state[key] or ""}),
        disabled=disabled or not (is_free or len(choices) > 1),
        accept_new_options=is_free,
        placeholder="Type a unit" if is_free else "",
    )


def _level_control(draft: Draft, joined: Joined, variable: Variable) -> None:
    key, asked = draft.key("belongs to"), dict(draft.corrections.get("belongs_to", ()))
    choices = {SUBJECT: "The subject"}
    if variable.name in joined.at_visits:
        choices[VISIT] = "The visit"
    else:
        choices |= {visit: f"{visit} only" for visit in joined.clinical.visits}
    current = VISIT if variable.name in joined.clinical.by_visit else SUBJECT
    st.session_state[key] = asked[variable.name] if asked.get(variable.name) in choices else current

    def set_level() -> None:
        asked[variable.name] = st.session_state[key]
        draft.corrections["belongs_to"] = tuple(asked.items())

    st.selectbox(
        "Belongs to",
        choices,
        format_func=choices.__getitem__,
        key=key,
        on_change=set_level,
        help="A subject's value, such as sex or arm, holds at all their visits. A visit's value, "
        "such as PWV, holds only at the visit at which it was measured.",
    )
