"""What the Explore page keeps between reruns: the data it has read, and a notice."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NoReturn, TypeVar

import streamlit as st

from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.explore.profile import Profile, load_profile
from pwvcore.ui.frame.choice import chosen_subgroup
from pwvcore.ui.frame.display import escape

_NOTICE = "explore-notice"
_T = TypeVar("_T")


def content_key(data: CohortData) -> str:
    """Changes with the data, and with the definition of the subgroup."""
    return repr((data.workspace.path, data.name, data.stamp))


def remembered(data: CohortData) -> CohortData:
    """An equal ``data`` that has its tables read already."""
    return _data((content_key(data), repr(data.info.subgroups), data.info.revision), data)


@st.cache_resource(max_entries=6, show_spinner=False)
def _data(key: object, _fresh: CohortData) -> CohortData:
    return _fresh


def pick_subjects(data: CohortData) -> CohortData:
    """The cohort, cut to the subgroup that is picked in the sidebar."""
    return remembered(data.within(chosen_subgroup(data.info)))


def profile_of(data: CohortData, channel: str) -> Profile:
    return _profile((content_key(data), channel), data, channel)


@st.cache_resource(max_entries=6, show_spinner="Reading the pulses")
def _profile(key: object, _data: CohortData, _channel: str) -> Profile:
    return load_profile(_data, _channel)


def drawn(data: CohortData, choices: tuple[object, ...], draw: Callable[[], _T]) -> _T:
    """``draw()``, once for this data and these choices."""
    return _drawn((content_key(data), repr(choices)), draw)


@st.cache_resource(max_entries=24, show_spinner=False)
def _drawn(key: object, _draw: Callable[[], Any]) -> Any:
    return _draw()


def finish_change(notice: str) -> NoReturn:
    """Redraw the page from the changed cohort, and say what was done."""
    st.session_state[_NOTICE] = notice
    st.rerun()


def show_notice() -> None:
    with st.container():
        if notice := st.session_state.pop(_NOTICE, None):
            st.toast(escape(notice), icon=":material/check:", duration="long")
