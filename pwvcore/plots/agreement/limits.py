"""Bland and Altman's limits and the standards' grades, for a device or for a model."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pwvcore.cohort import Floats
from pwvcore.plots.style import NEUTRAL, Section, translucent
from pwvcore.statistics.agreement import Agreement, Interval
from pwvcore.statistics.standards import Grade
from pwvcore.words import number, span

_LINE_POINTS = 25


def limits_section(
    figure: go.Figure, found: Agreement, levels: pd.Series, *, unit: str, judged: str
) -> Section:
    """Add the bias and the limits to a figure of differences against ``levels``.

    ``judged`` names what is set against the measurements, such as "estimates".
    """
    if found.depends_on_level:
        _draw_sloped(figure, found, np.linspace(levels.min(), levels.max(), _LINE_POINTS))
    else:
        _draw_flat(figure, found)
    figure.update_layout(showlegend=False, margin_t=8)
    sentence = _limits_sentence(found, levels.quantile([0.05, 0.95]).to_numpy(), unit, judged)
    return Section(title="Bland-Altman", sentence=sentence, figure=figure, table=found.table(unit))


def _draw_flat(figure: go.Figure, found: Agreement) -> None:
    lines = {"Upper limit": found.upper_limit, "Bias": found.bias, "Lower limit": found.lower_limit}
    for name, line in lines.items():
        figure.add_hrect(
            line.low, line.high, fillcolor=translucent(NEUTRAL, 0.18), line_width=0, layer="below"
        )
        figure.add_hline(
            line.value,
            line={"color": NEUTRAL, "width": 1, "dash": "solid" if name == "Bias" else "dash"},
            annotation={"text": name, "font_size": 11},
        )


def _draw_sloped(figure: go.Figure, found: Agreement, levels: Floats) -> None:
    limits = found.limits_at(levels)
    figure.add_hline(0, line={"color": translucent(NEUTRAL, 0.4), "width": 1})
    for column, name in (("upper", "Upper limit"), ("bias", "Bias"), ("lower", "Lower limit")):
        figure.add_scatter(
            x=levels,
            y=limits[column],
            mode="lines",
            line={"color": NEUTRAL, "width": 1.5, "dash": "solid" if name == "Bias" else "dash"},
            hovertemplate=f"{name} at %{{x:.3~r}}: %{{y:.3~r}}<extra></extra>",
        )
        figure.add_annotation(
            x=levels[-1],
            y=limits[column].iloc[-1],
            text=name,
            font_size=11,
            showarrow=False,
            xanchor="left",
        )


def _limits_sentence(found: Agreement, low_and_high: Floats, unit: str, judged: str) -> str:
    slope = found.proportional_bias

    def between(lower: float, upper: float) -> str:
        return f"{span(lower, upper)} {unit}".strip()

    bias = number(found.bias.value, like=found.upper_limit.value)
    sentence = f"The bias is {bias} {unit}".strip()
    if found.bias_depends_on_level:
        way = "too low" if slope.value < 0 else "too high"
        sentence += (
            f" overall, with a proportional bias of {slope_in_words(slope)}: the higher the "
            f"level, the more the {judged} run {way}."
        )
    elif pd.notna(slope.value):
        sentence += f", with no clear proportional bias: {slope_in_words(slope)}."
    else:
        sentence += "."
    if found.depends_on_level:
        low, high = found.limits_at(low_and_high).itertuples()
        sentence += (
            f" The limits follow the level: {between(low.lower, low.upper)} at "
            f"{number(low_and_high[0])}, and {between(high.lower, high.upper)} at "
            f"{number(low_and_high[1])}."
        )
    else:
        limits = between(found.lower_limit.value, found.upper_limit.value)
        sentence += f" 95% of errors are expected from {limits}."
    if found.repeated:
        sentence += " They allow for repeated measures."
    return sentence


def slope_in_words(slope: Interval) -> str:
    value, low, high = (number(end, like=1) for end in (slope.value, slope.low, slope.high))
    return f"{value} (95% CI {low} to {high})"


def standards_section(grades: Iterable[tuple[Grade, Grade]], *, judged: str) -> Section:
    """Each standard's grade of the ``judged``, such as "Model", and that of predicting the mean."""

    def figures(grade: Grade) -> str:
        largest = max(map(abs, grade.figures))
        return ", ".join(number(value, like=largest) for value in grade.figures)

    table = pd.DataFrame(
        [
            (own.standard, own.measures, figures(own), own.grade, figures(mean), mean.grade)
            for own, mean in grades
        ],
        columns=["Standard", "Figures", judged, "Grade", "Predicting the mean", "The mean's grade"],
    )
    sentence = (
        "This is no validation under any standard, which also prescribes who is recruited and how. "
        f"A grade that predicting the mean also gets says nothing about the {judged.lower()}."
    )
    return Section(title="Standards", sentence=sentence, table=table)
