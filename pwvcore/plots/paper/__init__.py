"""Figures for a paper. The reader's browser draws them, with the scripts in this folder.

They work on any Plotly figure, which tells them what they need in its ``layout.meta``.
"""

from __future__ import annotations

import json
import re
from functools import cache
from importlib.resources import files

import plotly.graph_objects as go

from pwvcore.plots.style import NEUTRAL, PALETTE, PRINT_PALETTE, add_meta, with_origin
from pwvcore.studies.engine import tables

_SCRIPTS = ("series", "panels", "labels", "layout", "files", "menu")
_PLOTLY_HEIGHT = 450
# On a page, a figure's name is its widget's key, which may go on with a run's or a cohort's id.
_KEY_ENDING = re.compile(r" figure\b.*|[- ](?=[a-f]*\d)[0-9a-f]{6,}\b.*")


def saveable(figure: go.Figure, name: str, *simulated: bool) -> go.Figure:
    """Give a figure its file's name and, unless it has one, the note on what its data are."""
    if "note" not in (figure.layout.meta or {}):
        with_origin(figure, *simulated)
    height = figure.layout.height or _PLOTLY_HEIGHT  # as designed, whatever the window's size
    return add_meta(
        figure, file=tables.file_name(_KEY_ENDING.sub("", name), suffix=""), height=height
    )


@cache
def script() -> str:
    """A script element that defines ``window.pwvPaper``, and puts "Save figure" under figures."""
    folder = files(__name__)
    colours = {"screen": PALETTE, "print": PRINT_PALETTE, "neutral": NEUTRAL}
    code = "\n".join(folder.joinpath(f"{name}.js").read_text("utf-8") for name in _SCRIPTS)
    # Streamlit drops a script whose strings hold something like a tag.
    code = re.sub(r"<(?=[/\w!])", r"\\x3c", code)
    start = f"if (window.pwvPaper) return;\nconst COLOURS = {json.dumps(colours)};"
    return f"<script>(() => {{\n{start}\n{code}\n}})();</script>"
