"""Estimates against measurements: the scatter, Bland-Altman's plot and the standards' grades."""

from __future__ import annotations

import pandas as pd
import plotly.graph_objects as go

from pwvcore.modelling.protocol import Entry
from pwvcore.plots.agreement.limits import limits_section, slope_in_words, standards_section
from pwvcore.plots.people import people
from pwvcore.plots.style import NEUTRAL, Section, plain, scatter, styled, translucent
from pwvcore.plots.train.style import model_colour
from pwvcore.studies.train.result import TrainResult
from pwvcore.studies.train.text import performance
from pwvcore.studies.train.trial import Trial

_MOST_POINTS = 5000
_CROWDED_POINTS = 1000  # more are drawn smaller and fainter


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
        sentence += f" The calibration slope is {slope_in_words(slope)}; 1 is ideal."
    if len(shown) < len(trial.predictions):
        sentence += f" A random {len(shown):,} of {len(trial.predictions):,} points are drawn."
    return Section(title="Estimated against measured", sentence=sentence, figure=figure)


def bland_altman(result: TrainResult, trial: Trial, key: str) -> Section:
    shown = _sample(trial)
    means, differences = (shown[key] + shown["measured"]) / 2, shown[key] - shown["measured"]
    figure = styled(
        go.Figure(_points(result, shown, key, means, differences)),
        x=result.in_unit("Mean of estimated and measured"),
        y=result.in_unit("Estimated − measured"),
        height=400,
    )
    found = result.agreement(trial, key)
    return limits_section(figure, found, means, unit=result.target.unit, judged="estimates")


def standards(result: TrainResult, trial: Trial, key: str) -> Section | None:
    """``None`` unless the target is a PWV or a pressure."""
    grades = result.grades(trial, key)
    return standards_section(grades, judged="Model") if grades else None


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
        meta=people(rows),
        text=[plain(", ".join(filter(None, name))) for name in names],
        customdata=rows[["measured", key]].to_numpy(),
        hovertemplate=f"Subject %{{text}}<br>Measured %{{customdata[0]:.4~r}} {unit}<br>"
        f"Estimated %{{customdata[1]:.3~r}} {unit}<extra></extra>",
    )
