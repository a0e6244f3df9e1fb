"""A page's tabs. The open one is in the address, so a reload, a link or the way back finds it."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import streamlit as st

from pwvcore.ui.frame.display import show_errors


def show_tabs(views: Mapping[str, Callable[..., object]], *arguments: object, key: str) -> None:
    """A tab for each view. Only the open one is drawn, by calling it with ``arguments``.

    ``key`` names the tab in the address, as in ``models?models-tab=Agreement``.
    """
    tabs = st.tabs(list(views), key=key, bind="query-params")
    for tab, show in zip(tabs, views.values(), strict=True):
        if tab.open:
            with tab, show_errors():
                show(*arguments)
