"""Estimates against measurements: the scatter, Bland-Altman's plot and the standards' grades."""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pwvcore.cohort import Floats
from pwvcore.modelling.protocol import Entry
from pwvcore.plots.style import NEUTRAL, Section, plain, scatter, styled, translucent
from pwvcore.plots.train.style import model_colour
from pwvcore.statistics.agreement import Agreement, Interval
from pwvcore.statistics.standards import Grade
from pwvcore.studies.train.result import TrainResult
from pwvcore.studies.train.text import amount, performance
from pwvcore.studies.train.trial import Trial
from pwvcore.words import number, span

_MOST_POINTS = 5000
_CROWDED_POINTS = 1000  # more are drawn smaller and fainter
_LINE_POINTS = 25


def estimates(result: TrainResult, trial: Trial, key: str) -> Section:
    shown = _sample(trial)
    values = shown[["measured", key]].to_numpy()
    ends = [values.min(), values.max()]
    figure = go.Figure(_points(result, shown, key, shown["measured"], shown[key]))
    figure.add_scatter(
        x=ends, y=ends, mode="lines", line={"color": NEUTRAL, "width": 1}, hoverinfo="skip"
    )
    styled(figure, x=result.in_unit("Measured"), y=result.in_unit("Estimated"), height=400)
    figure.update_layout(showlegend=False, margin_t=8)
    sentence = (
        f"“{result.label(key)}” estimates {result.aim.phrase} {performance(result, trial, key)}."
    )
    slope = result.agreement(trial, key).calibration_slope
    if pd.notna(slope.value):
        sentence += f" The calibration slope is {_slope(slope)}; 1 is ideal."
    if len(shown) < len(trial.predictions):
        sentence += f" A random {len(shown):,} of {len(trial.predictions):,} points are drawn."
    return Section(title="Estimated against measured", sentence=sentence, figure=figure)


def bland_altman(result: TrainResult, trial: Trial, key: str) -> Section:
    shown, found = _sample(trial), result.agreement(trial, key)
    means, differences = (shown[key] + shown["measured"]) / 2, shown[key] - shown["measured"]
    figure = go.Figure(_points(result, shown, key, means, differences))
    if found.depends_on_level:
        _draw_sloped(figure, found, np.linspace(means.min(), means.max(), _LINE_POINTS))
    else:
        _draw_flat(figure, found)
    styled(
        figure,
        x=result.in_unit("Mean of estimated and measured"),
        y=result.in_unit("Estimated − measured"),
        height=400,
    )
    figure.update_layout(showlegend=False, margin_t=8)
    overall = ", over all levels" if found.depends_on_level else ""
    figures = {
        result.in_unit("Bias"): found.bias,
        result.in_unit(f"Lower limit{overall}"): found.lower_limit,
        result.in_unit(f"Upper limit{overall}"): found.upper_limit,
        "Proportional bias (slope)": found.proportional_bias,
        "Calibration slope": found.calibration_slope,
    }
    table = pd.DataFrame(
        [
            (
                name,
                number(line.value, like=(abs(line.low) + abs(line.high)) / 2),
                span(line.low, line.high),
            )
            for name, line in figures.items()
            if pd.notna(line.value)
        ],
        columns=["Measure", "Value", "95% CI"],
    )
    sentence = _limits_sentence(result, found, means.quantile([0.05, 0.95]).to_numpy())
    return Section(title="Bland-Altman", sentence=sentence, figure=figure, table=table)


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


def _limits_sentence(result: TrainResult, found: Agreement, low_and_high: Floats) -> str:
    target, slope = result.target, found.proportional_bias

    def between(lower: float, upper: float) -> str:
        return f"{span(lower, upper)} {target.unit}".strip()

    sentence = f"The bias is {amount(found.bias.value, target, like=found.upper_limit.value)}"
    if found.bias_depends_on_level:
        way = "too low" if slope.value < 0 else "too high"
        sentence += (
            f" overall, with a proportional bias of {_slope(slope)}: the higher the level, the "
            f"more the estimates run {way}."
        )
    elif pd.notna(slope.value):
        sentence += f", with no clear proportional bias: {_slope(slope)}."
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


def _slope(slope: Interval) -> str:
    value, low, high = (number(end, like=1) for end in (slope.value, slope.low, slope.high))
    return f"{value} (95% CI {low} to {high})"


def standards(result: TrainResult, trial: Trial, key: str) -> Section | None:
    """``None`` unless the target is a PWV or a pressure."""
    grades = result.grades(trial, key)
    if not grades:
        return None

    def figures(grade: Grade) -> str:
        return ", ".join(
            number(value, like=max(map(abs, grade.figures))) for value in grade.figures
        )

    table = pd.DataFrame(
        [
            (own.standard, own.measures, figures(own), own.grade, figures(mean), mean.grade)
            for own, mean in grades
        ],
        columns=[
            "Standard",
            "Figures",
            "Model",
            "Grade",
            "Predicting the mean",
            "The mean's grade",
        ],
    )
    sentence = (
        "This is no validation under any standard, which also prescribes who is recruited and how. "
        "A grade that predicting the mean also gets says nothing about the pulse."
    )
    return Section(title="Standards", sentence=sentence, table=table)


def prediction_table(result: TrainResult, trial: Trial, key: str) -> pd.DataFrame:
    """An entry's held-out rows, with readable headers."""
    names = {"subject": "Subject", "visit": "Visit", "fold": "Fold"}
    if result.detects:
        names |= {"measured": "Positive", key: "Probability"}
    else:
        names |= {"measured": result.in_unit("Measured"), key: result.in_unit("Estimated")}
    return trial.predictions.filter(list(names)).rename(columns=names)


def _sample(trial: Trial) -> pd.DataFrame:
    rows = trial.predictions
    return rows.sample(_MOST_POINTS, random_state=0) if len(rows) > _MOST_POINTS else rows


def _points(
    result: TrainResult, rows: pd.DataFrame, key: str, x: pd.Series, y: pd.Series
) -> go.Scatter | go.Scattergl:
    opacity, size = (0.35, 4) if len(rows) > _CROWDED_POINTS else (0.65, 7)
    unit = plain(result.target.unit)
    names = rows.filter(["subject", "visit"]).itertuples(index=False)
    return scatter(
        x=x.to_numpy(),
        y=y.to_numpy(),
        mode="markers",
        marker={
            "color": translucent(model_colour(Entry.from_key(key).model), opacity),
            "size": size,
        },
        text=[plain(", ".join(filter(None, name))) for name in names],
        customdata=rows[["measured", key]].to_numpy(),
        hovertemplate=f"Subject %{{text}}<br>Measured %{{customdata[0]:.4~r}} {unit}<br>"
        f"Estimated %{{customdata[1]:.3~r}} {unit}<extra></extra>",
    )
