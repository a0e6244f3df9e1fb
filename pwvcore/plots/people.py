"""Marks that say whose each point of a trace is. On a page, a click then opens that person."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any
from urllib.parse import quote

import pandas as pd
import plotly.graph_objects as go

#: What can tell one point from another, with its name in a page's address.
_ADDRESSED = {"subject": "person", "visit": "visit", "recording": "recording", "beat": "beat"}


def people(points: pd.DataFrame | pd.Index | Iterable[str]) -> dict[str, Any]:
    """The ``meta`` of a trace, from one subject per point.

    A frame, or an index with named levels, may also give each point's visit, recording and beat.
    """
    if isinstance(points, pd.MultiIndex):
        points = points.to_frame(index=False)
    elif not isinstance(points, pd.DataFrame):
        points = pd.DataFrame({"subject": list(points)})
    # Encoded, since Streamlit rewrites text such as "#000001" anywhere in a figure.
    marks = {
        name: [quote(str(value), safe="") for value in points[column].tolist()]
        for column, name in _ADDRESSED.items()
        if column in points
    }
    return {"people": marks}


def of_cohort(figure: go.Figure, cohort: str) -> go.Figure:
    """Say that a figure's people belong to this cohort, and not to the page's."""
    for trace in figure.data:
        if trace.meta and "people" in trace.meta:
            trace.meta = {**trace.meta, "cohort": quote(cohort, safe="")}
    return figure
