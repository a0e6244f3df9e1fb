"""Estimates: each with its interval, against what was measured, and how familiar the pulses are."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pwvcore.clustering.shapes import evenly
from pwvcore.modelling.detection import calibration_bins, roc_points
from pwvcore.modelling.novelty import FALSE_ALARMS
from pwvcore.modelling.protocol import AUTO
from pwvcore.plots.people import people
from pwvcore.plots.style import (
    NEUTRAL,
    Section,
    colour,
    plain,
    scatter,
    styled,
    translucent,
    with_origin,
)
from pwvcore.plots.train.detection import calibration_figure, roc_figure, share_with_interval
from pwvcore.plots.train.groups import coverage_section
from pwvcore.studies.engine.study import Run
from pwvcore.studies.estimate.result import NEW, EstimateResult
from pwvcore.studies.estimate.settings import EstimateSettings
from pwvcore.studies.estimate.text import describe_model
from pwvcore.studies.train.text import amount
from pwvcore.words import counted, number, span

_MOST_NAMED = 30  # rows; of more, the axis names none
_MOST_RANKED = 400  # more would hide one another, and slow the page
_RANKED_MARGINS = {"l": 66, "t": 46, "b": 64}  # if one had to grow, all would be drawn again
_LONGEST_NAME = 24
_FEWEST_FOR_RANGES = 20  # subjects with a measurement
_LOG_SCALE_DISTANCE = 20
#: Each side of the flag: its name, place in the palette and symbol.
_KINDS = {False: ("Like the training data", 0, "circle"), True: ("Unlike it", 4, "diamond")}


def sections(run: Run[EstimateSettings, EstimateResult]) -> list[Section]:
    result = run.result
    parts = [estimates(result), *checks(result), against_age(result), familiarity(result)]
    for figure in (section.figure for section in parts if section and section.figure):
        with_origin(figure, run.info.simulated, result.model.simulated)
    return [section for section in parts if section]


def checks(result: EstimateResult) -> list[Section]:
    """The estimates against the measurements; empty without any."""
    if result.model.detects:
        return _detection_checks(result)
    return [section for section in (_against_measured(result), _coverage(result)) if section]


def estimates(result: EstimateResult) -> Section:
    rows = result.estimates.sort_values("estimate", ignore_index=True)
    rows["place"] = rows.index + 1
    order = f"{result.unit.capitalize()}s, from the lowest estimate to the highest"
    if len(rows) > _MOST_RANKED:
        order += f" ({_MOST_RANKED} of {len(rows):,} are drawn, at even steps)"
        rows = rows.iloc[evenly(np.arange(len(rows)), _MOST_RANKED)]
    figure = go.Figure()
    if np.isfinite(result.half_width):
        figure.add_trace(_interval_bars(rows, "place"))
    if result.model.detects:
        figure.add_traces(list(_calls(rows)))
    else:
        figure.add_traces(list(_points(rows, "place", "estimate")))
    styled(figure, x=order, y=_axis(result))
    if len(rows) <= _MOST_NAMED:
        names = [plain(name[:_LONGEST_NAME]) for name in row_names(rows)]
        figure.update_xaxes(tickvals=rows["place"], ticktext=names, tickangle=-45)
    return Section(
        title="Estimates",
        sentence=describe_model(result.model),
        figure=figure.update_layout(showlegend=True, margin=_RANKED_MARGINS),
        table=result.table(),
    )


def row_names(rows: pd.DataFrame) -> pd.Series:
    """Each row's subject, with its visit if it has one."""
    if "visit" not in rows:
        return rows["subject"]
    return rows["subject"].where(rows["visit"] == "", rows["subject"] + ", " + rows["visit"])


def _against_measured(result: EstimateResult) -> Section | None:
    check, rows, card = result.check(), result.checked, result.model
    if check is None:
        return None
    sentence = (
        f"In the {counted(check.subjects, 'subject')} with a measurement, the mean error is "
        f"{amount(check.mae, card.target)} and the bias (estimated minus measured) is "
        f"{amount(check.bias, card.target, like=check.mae)}."
    )
    figure = go.Figure()
    if np.isfinite(check.coverage):
        sentence += f" The interval holds the measurement for {check.coverage:.0%} of them"
        sized_here = (rows["basis"] != NEW).mean() > 0.5 and result.unit == "subject"
        sentence += (
            ", as it should, since it was made from their errors."
            if sized_here
            else "; 90% is intended."
        )
        figure.add_trace(_interval_bars(rows, "measured"))
    values = rows[["measured", "estimate"]].to_numpy()
    ends, line = [values.min(), values.max()], {"color": NEUTRAL, "width": 1, "dash": "dash"}
    figure.add_scatter(x=ends, y=ends, mode="lines", line=line, name="Equal", hoverinfo="skip")
    figure.add_traces(list(_points(rows, "measured", "estimate")))
    styled(figure, x=_axis(result, "Measured"), y=_axis(result), height=440)
    return Section(title="Against measurements", sentence=sentence, figure=figure)


def _coverage(result: EstimateResult) -> Section | None:
    ranges = result.coverage()
    if len(ranges) < 2 or result.checked["subject"].nunique() < _FEWEST_FOR_RANGES:
        return None
    return coverage_section(ranges, result.model.aim, colour(0))


def _detection_checks(result: EstimateResult) -> list[Section]:
    score = result.detection_check()
    if score is None:
        return []
    rows = result.predictions()
    ranking = (
        f"In the {counted(int(score['subjects']), 'subject')} with a measurement, the AUC is "
        f"{number(score['auc'], ratio=True)} (95% CI "
        f"{span(score['auc_low'], score['auc_high'], ratio=True)}). At the model's cut-off, "
        f"sensitivity is {share_with_interval(score, 'sensitivity')} and specificity "
        f"{share_with_interval(score, 'specificity')}."
    )
    calibration = (
        "Points on the diagonal are probabilities that hold. They rarely do where the condition is "
        "more or less common than in training."
    )
    curve = roc_figure(roc_points(rows, AUTO), score, colour(0), name="The model")
    bins = calibration_figure(calibration_bins(rows, AUTO), colour(0))
    return [
        Section(title="Against measurements", sentence=ranking, figure=curve),
        Section(title="Calibration", sentence=calibration, figure=bins),
    ]


def against_age(result: EstimateResult) -> Section | None:
    if np.isnan(r := result.age_correlation()):
        return None
    rows = result.estimates.dropna(subset="age")
    figure = go.Figure()
    if result.model.without_reference:
        figure.add_trace(_interval_bars(rows, "age"))
    figure.add_traces(list(_points(rows, "age", "estimate")))
    return Section(
        title="Against age",
        sentence=f"The estimates correlate with age at r = {number(r, ratio=True)} in "
        f"{rows['subject'].nunique():,} subjects. That can show them to be plausible, but not to "
        "be accurate.",
        figure=styled(figure, x="Age (years)", y=_axis(result)).update_layout(showlegend=True),
    )


def familiarity(result: EstimateResult) -> Section:
    rows = result.estimates
    figure = go.Figure(list(_points(rows, "distance", "estimate")))
    figure.add_vline(1, line={"color": NEUTRAL, "dash": "dash"})
    styled(figure, x="Distance from the training data (1 is the limit)", y=_axis(result))
    furthest = max(rows["distance"].max(), 1)
    figure.update_xaxes(range=(0, 1.05 * furthest))
    if furthest > _LOG_SCALE_DISTANCE:
        nearest = np.clip(rows["distance"].min(), 0.05, 1)
        figure.update_xaxes(type="log", range=np.log10([0.8 * nearest, 1.3 * furthest]), dtick="D2")
    return Section(
        title="Unlike the training data",
        sentence=f"Flagged: {result.outside:,} of {counted(len(rows), result.unit)} "
        f"({result.outside / len(rows):.0%}), against about {FALSE_ALARMS:.0%} by chance. Their "
        "pulse shape, or what the model takes from it, is far from that of every training subject.",
        figure=figure.update_layout(showlegend=True),
    )


def pulse_among_training(shape: pd.Series, training: pd.DataFrame, name: str) -> go.Figure:
    """One standardised pulse over the spread of those that the model learned from."""
    percent = np.arange(len(shape)) + 0.5
    low, median, high = training.quantile([0.025, 0.5, 0.975]).to_numpy()
    figure = go.Figure(_band(percent, low, high, "95% of the training pulses"))
    for values, label, line in (
        (median, "Their median", {"color": NEUTRAL, "width": 1.5, "dash": "dash"}),
        (shape, plain(name[:_LONGEST_NAME]), {"color": colour(0), "width": 2.5}),
    ):
        figure.add_scatter(x=percent, y=values, name=label, line=line, hoverinfo="skip")
    return styled(figure, x="Time (% of the beat)", y="Height (SD from the pulse's mean)")


def _axis(result: EstimateResult, word: str = "Estimated") -> str:
    card = result.model
    if card.detects:
        return f"Probability of {card.aim.phrase}"
    if card.without_reference and word == "Estimated":
        return "Simulation-based PWV (m/s), not validated in people"
    return f"{word} {card.aim.phrase}{card.target.label.removeprefix(card.target.title)}"


def _band(x: np.ndarray, low: np.ndarray, high: np.ndarray, name: str) -> go.Scatter:
    return go.Scatter(
        x=np.r_[x, x[::-1]],
        y=np.r_[low, high[::-1]],
        mode="none",
        fill="toself",
        fillcolor=translucent(NEUTRAL, 0.25),
        name=name,
        hoverinfo="skip",
    )


def _interval_bars(rows: pd.DataFrame, x: str) -> go.Scatter | go.Scattergl:
    """An upright line over each row's own interval."""
    gaps = np.full(len(rows), np.nan)
    is_few = len(rows) <= _MOST_NAMED
    return scatter(
        x=np.column_stack([rows[x], rows[x], gaps]).ravel(),
        y=np.column_stack([rows["low"], rows["high"], gaps]).ravel(),
        mode="lines",
        line={"color": translucent(NEUTRAL, 0.7 if is_few else 0.3), "width": 1.5},
        name="90% interval",
        hoverinfo="skip",
    )


def _points(rows: pd.DataFrame, x: str, y: str) -> Iterator[go.Scatter | go.Scattergl]:
    """One point per row, flagged or not."""
    for outside, part in rows.groupby("outside_training"):
        name, position, symbol = _KINDS[bool(outside)]
        if outside and len(part) == len(rows):
            name = "Unlike the training data"
        size = _point_size(rows) + 1 if outside else _point_size(rows)
        marker = {"color": colour(position, 0.8), "symbol": symbol, "size": size}
        yield _markers(part, x, y, name, marker)


def _calls(rows: pd.DataFrame) -> Iterator[go.Scatter | go.Scattergl]:
    """One point per row, by the classifier's call."""
    for is_positive, part in rows.groupby("positive"):
        name, position = ("Called positive", 1) if is_positive else ("Called negative", 0)
        marker = {"color": colour(position, 0.8), "size": _point_size(rows)}
        yield _markers(part, "place", "estimate", name, marker)


def _point_size(rows: pd.DataFrame) -> int:
    if len(rows) <= _MOST_NAMED:
        return 9
    return 6 if len(rows) <= 1000 else 4


def _markers(
    rows: pd.DataFrame, x: str, y: str, name: str, marker: dict[str, object]
) -> go.Scatter | go.Scattergl:
    return scatter(
        x=rows[x],
        y=rows[y],
        mode="markers",
        name=name,
        marker=marker,
        meta=people(rows),
        text=row_names(rows).map(plain),
        hovertemplate="%{text}: %{y:.3~r}<extra></extra>",
    )
