"""The cohort and subgroup on screen. They follow the address, and the address follows them.

The choice is kept under keys of no widget, since Streamlit resets widgets when the page changes.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import streamlit as st

from pwvcore.store.cohorts import CohortInfo
from pwvcore.store.runs import RunInfo
from pwvcore.ui.frame.address import write_address
from pwvcore.ui.frame.people import close_person
from pwvcore.words import counted

_COHORT = "chosen_cohort"
_ADDRESS = "written_address"  #: the cohort and subgroup that were last put in the address
AWAITED_RUN = "awaited_cohort"  #: a run that is making a cohort, to be chosen when it is ready


def choose_cohort(cohort_id: str) -> None:
    """Make this the chosen cohort from the next rerun on."""
    st.session_state[_COHORT] = cohort_id


def choose_subgroup(cohort: CohortInfo, name: str | None) -> None:
    st.session_state[f"chosen_subgroup-{cohort.id}"] = name


def chosen_subgroup(cohort: CohortInfo) -> str | None:
    """The subgroup that every page works on; ``None`` for everyone."""
    name = st.session_state.get(f"chosen_subgroup-{cohort.id}")
    return name if any(subgroup.name == name for subgroup in cohort.subgroups) else None


def follow_address(cohorts: Sequence[CohortInfo], runs: Sequence[RunInfo]) -> str:
    """Take up the choice of a link, a reload or the back button. Returns any reason it failed."""
    name, subgroup = st.query_params.get("cohort"), st.query_params.get("subgroup")
    if not name:
        # The menu's links name no cohort, and keep the choice. A run stands for its cohort.
        name = next((run.cohort for run in runs if run.id == st.query_params.get("run")), None)
    if not name or (name, subgroup) == st.session_state.get(_ADDRESS):
        return ""
    cohort = next((info for info in cohorts if name in (info.name, info.id)), None)
    if cohort is None:
        close_person()  # or someone else with the same ID would be shown
        return f"The linked cohort, {name}, has been renamed or deleted. This is another one."
    choose_cohort(cohort.id)
    choose_subgroup(cohort, subgroup)
    if subgroup and not chosen_subgroup(cohort):
        return f"The linked subgroup, {subgroup}, has been deleted. This is everyone."
    return ""


def pick_cohort(cohorts: Sequence[CohortInfo], runs: Sequence[RunInfo]) -> CohortInfo | None:
    """Draw the pickers of the cohort and its subgroup. At first, the newest cohort is chosen."""
    for run in runs:
        if run.id == st.session_state.get(AWAITED_RUN) and run.cohort_id:
            choose_cohort(run.cohort_id)
            del st.session_state[AWAITED_RUN]
    if not cohorts:
        return None
    cohort = next((c for c in cohorts if c.id == st.session_state.get(_COHORT)), cohorts[-1])
    choose_cohort(cohort.id)
    _picker("Cohort", {info.id: info.name for info in cohorts}, cohort.id, choose_cohort)
    noun = "simulated subject" if cohort.details.simulated else "subject"
    st.caption(
        f"{cohort.counts.usable_subjects:,} of {counted(cohort.counts.subjects, noun)} usable"
    )
    if cohort.subgroups:
        _picker(
            "Subjects",
            {"": "Everyone", **{subgroup.name: subgroup.name for subgroup in cohort.subgroups}},
            chosen_subgroup(cohort) or "",
            lambda name: choose_subgroup(cohort, name),
            help="The subgroup to explore and analyse. Make one on the Explore or Shapes page.",
        )
    _write_address(cohort)
    return cohort


def _picker(
    label: str, names: Mapping[str, str], chosen: str, choose: Callable[[str], None], **options: Any
) -> None:
    """A box whose default is the current choice, so that no reset can move it."""
    key = f"{label}-picker-{chosen}-{hash(tuple(names.items()))}"
    st.selectbox(
        label,
        names,
        index=list(names).index(chosen),
        format_func=names.__getitem__,
        key=key,
        on_change=lambda: choose(st.session_state[key]),
        **options,
    )


def _write_address(cohort: CohortInfo) -> None:
    subgroup = chosen_subgroup(cohort)
    st.session_state[_ADDRESS] = (cohort.name, subgroup)
    write_address(cohort=cohort.name, subgroup=subgroup or "")
