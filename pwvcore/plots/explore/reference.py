"""Measured carotid-femoral PWV against age, over the reference centiles."""

from __future__ import annotations

from itertools import pairwise

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from pwvcore.plots.people import people
from pwvcore.plots.style import NEUTRAL, Section, colour, plain, scatter, styled, translucent
from pwvcore.statistics.reference import (
    AGE_CLASSES,
    AGE_EDGES,
    DBP_EDGES,
    PRESSURE_CLASSES,
    SBP_EDGES,
    YOUNGEST,
    reference_values,
)
from pwvcore.studies.cohorts.reference import ASSUMED_CLASS, HIGH_PWV
from pwvcore.words import counted, visit_name

_TITLE = "PWV against reference values"
_OLDEST_DRAWN = 85


def reference_section(table: pd.DataFrame) -> Section:
    """One panel per pressure class. ``table`` is a ``centile_table`` with one row per subject."""
    placed = table.dropna(subset="centile")
    if placed.empty:
        return Section(title=_TITLE, sentence="No adult here has both an age and a PWV.")
    classes = placed["pressure_class"].replace("", ASSUMED_CLASS)
    present = [name for name in PRESSURE_CLASSES if name in set(classes)]
    figure = make_subplots(
        cols=len(present),
        shared_yaxes=True,
        horizontal_spacing=0.02,
        subplot_titles=[_class_title(name) for name in present],
    )
    oldest = max(_OLDEST_DRAWN, placed["age"].max() + 2)
    for column, name in enumerate(present, 1):
        for trace in (*_bands(name, oldest), _people(placed[classes == name])):
            figure.add_trace(trace.update(showlegend=column == 1), row=1, col=column)
    styled(figure, y="Carotid-femoral PWV (m/s)", height=440)
    figure.update_xaxes(title_text="Age (years)", range=[YOUNGEST - 2, oldest])
    figure.update_annotations(font_size=13)
    figure.update_layout(margin_t=50, legend={"y": -0.2, "yanchor": "top"})
    return Section(title=_TITLE, sentence=_sentence(table), figure=figure, table=_readable(table))


def _class_title(name: str) -> str:
    position = PRESSURE_CLASSES.index(name)
    if position < len(SBP_EDGES):
        limit = f"under {SBP_EDGES[position]}/{DBP_EDGES[position]}"
    else:
        limit = f"from {SBP_EDGES[-1]}/{DBP_EDGES[-1]}"
    return f"{name[0].upper()}{name[1:]} pressure<br>{limit} mmHg"


def _bands(pressure: str, oldest: float) -> list[go.Scatter]:
    cells = reference_values().xs(pressure, level="bp_category").loc[list(AGE_CLASSES)]
    ages = np.ravel(list(pairwise([YOUNGEST, *AGE_EDGES, oldest])))
    low, median, high = (np.repeat(cells[name].to_numpy(), 2) for name in ("p10", "median", "p90"))
    guide = {"mode": "lines", "hoverinfo": "skip"}
    return [
        go.Scatter(
            x=np.r_[ages, ages[::-1]],
            y=np.r_[high, low[::-1]],
            fill="toself",
            fillcolor=translucent(NEUTRAL, 0.22),
            line_width=0,
            name="Reference, 10th to 90th centile",
            **guide,
        ),
        go.Scatter(x=ages, y=median, line_color=NEUTRAL, name="Reference median", **guide),
        go.Scatter(
            x=ages[[0, -1]],
            y=[HIGH_PWV, HIGH_PWV],
            line={"color": colour(4), "width": 1, "dash": "dash"},
            name=f"{HIGH_PWV:g} m/s",
            **guide,
        ),
    ]


def _people(rows: pd.DataFrame) -> go.Scatter | go.Scattergl:
    return scatter(
        x=rows["age"],
        y=rows["pwv"],
        mode="markers",
        name="This cohort",
        marker={"color": colour(0), "size": 7, "opacity": 0.75},
        meta=people(rows),
        text=[plain(f"Subject {r.subject}, centile {r.centile:.0f}") for r in rows.itertuples()],
        hovertemplate="%{text}<br>%{y:.1f} m/s at %{x:.0f} years<extra></extra>",
    )


def _sentence(table: pd.DataFrame) -> str:
    high, centiles = table["above_10"], table["centile"].dropna()
    visit = f" at {visit_name(table['visit'].iloc[0])}" if table["visit"].iloc[0] else ""
    return (
        f"PWV{visit} is above {HIGH_PWV:g} m/s in {high.sum():,} of "
        f"{counted(len(table), 'subject')} "
        f"({high.mean():.0%}). For their age and blood pressure, the median centile is "
        f"{centiles.median():.0f}, and {(centiles > 90).mean():.0%} lie above the 90th."
    )


def _readable(table: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Subject": table["subject"],
            "Age (years)": table["age"],
            "Pressure class": table["pressure_class"].replace("", "not known"),
            "PWV (m/s)": table["pwv"],
            "Centile": table["centile"].round(),
        }
    )
