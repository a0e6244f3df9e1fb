"""The pages, and the menu that leads to them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import streamlit as st

import pwvcore
from pwvcore.plots import paper
from pwvcore.ui.frame.access import is_admitted

# A named icon would be fetched from another site.
_ICON = str(Path(__file__).with_name("icon.svg"))
_LOGO = str(Path(__file__).with_name("logo.svg"))
_SCRIPT = "".join(
    f"<script>{Path(__file__).with_name(name).read_text('utf-8')}</script>"
    for name in ("address.js", "people.js")
)
_STYLE = Path(__file__).with_name("frame.css")


@dataclass(frozen=True)
class PageInfo:
    title: str
    question: str
    icon: str


PAGES: Mapping[str, PageInfo] = {
    "cohorts": PageInfo("Cohorts", "What do I have?", "folder_open"),
    "explore": PageInfo("Explore", "Who is in it, and are the signals good?", "travel_explore"),
    "features": PageInfo("Features", "Which properties of the pulse go with the target?", "tune"),
    "models": PageInfo("Models", "How well does the pulse predict the target?", "model_training"),
    "shapes": PageInfo("Shapes", "Which pulse shapes occur, and in whom?", "bubble_chart"),
    "noise": PageInfo("Noise", "Which model should I trust at my signal quality?", "graphic_eq"),
    "estimate": PageInfo("Estimate", "What does my model say about a new cohort?", "target"),
    "visits": PageInfo(
        "Visits", "What changed between visits, and how well does it repeat?", "timeline"
    ),
    "runs": PageInfo("Runs", "What has been done, and how do runs compare?", "history"),
}


def app_folder() -> Path:
    """Where ``app.py``, ``pages`` and ``data`` are: inside an installed package, else beside it."""
    package = Path(pwvcore.__file__).parent
    return package / "_app" if (package / "_app").is_dir() else package.parent


def page_path(page: str) -> str:
    return f"pages/{page}.py"


def navigation() -> Any:
    """Draw the menu, and return the page that the address asks for."""
    st.session_state["has_menu"] = True
    st.set_page_config("PWV Explorer", _ICON, layout="wide", initial_sidebar_state=230)
    st.logo(_LOGO, size="large", icon_image=_ICON)
    st.html(_STYLE)
    with st.sidebar:
        st.html(_SCRIPT + paper.script(), unsafe_allow_javascript=True)
    pages = [
        st.Page(page_path(name), title=info.title, icon=f":material/{info.icon}:")
        for name, info in PAGES.items()
    ]
    return st.navigation(pages, position="sidebar" if is_admitted() else "hidden")


def require_menu() -> None:
    """Until a server has drawn a menu once, Streamlit runs a linked page without ``app.py``."""
    if "has_menu" not in st.session_state:
        navigation()
        st.rerun()
