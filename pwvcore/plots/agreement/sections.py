"""A device against its reference: Bland and Altman's plot, the scatter and the grades."""

from __future__ import annotations

from typing import Any

import pandas as pd
import plotly.graph_objects as go

from pwvcore.plots.agreement.limits import limits_section, standards_section
from pwvcore.plots.people import people
from pwvcore.plots.style import NEUTRAL, Section, colour, plain, scatter, styled
from pwvcore.studies.agreement.result import AgreementResult
from pwvcore.studies.engine.study import Run

_HEIGHT = 400


def sections(run: Run[Any, AgreementResult]) -> list[Section]:
    result = run.result
    found = [bland_altman(result), readings_section(result)]
    if result.grades:
        grades = zip(result.grades, result.grades_of_mean, strict=True)
        found.append(standards_section(grades, judged="Device"))
    return [*found, Section(title="Pairs of readings", table=result.pairs_table())]


def bland_altman(result: AgreementResult) -> Section:
    pairs = result.pairs
    levels = (pairs["device"] + pairs["reference"]) / 2
    figure = styled(
        _points(pairs, levels, pairs["difference"]),
        x=result.in_unit("Mean of device and reference"),
        y=result.in_unit("Device − reference"),
        height=_HEIGHT,
    )
    return limits_section(figure, result.agreement, levels, unit=result.unit, judged="readings")


def readings_section(result: AgreementResult) -> Section:
    pairs = result.pairs
    values = pairs[["device", "reference"]].to_numpy()
    ends = [values.min(), values.max()]
    figure = _points(pairs, pairs["reference"], pairs["device"])
    figure.add_scatter(
        x=ends, y=ends, mode="lines", line={"color": NEUTRAL, "width": 1}, hoverinfo="skip"
    )
    styled(figure, x=result.in_unit("Reference"), y=result.in_unit("Device"), height=_HEIGHT)
    figure.update_layout(showlegend=False, margin_t=8)
    sentence = (
        "On the line, the two agree. A tight cloud beside the line would have a high correlation "
        "and still be wrong, so quote the bias and the limits."
    )
    return Section(title="Device against reference", sentence=sentence, figure=figure)


def _points(pairs: pd.DataFrame, x: pd.Series, y: pd.Series) -> go.Figure:
    names = pairs[["subject", "visit"]].itertuples(index=False)
    points = scatter(
        x=x.to_numpy(),
        y=y.to_numpy(),
        mode="markers",
        marker={"color": colour(0, 0.65), "size": 7},
        meta=people(pairs),
        text=[plain(", ".join(filter(None, name))) for name in names],
        hovertemplate="Subject %{text}<br>%{x:.3~r}, %{y:.3~r}<extra></extra>",
    )
    return go.Figure(points)
