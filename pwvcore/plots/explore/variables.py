"""Clinical variables: how each is distributed, and how they go together."""

from __future__ import annotations

import math
import re
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from pwvcore.clinical import Clinical, Variable
from pwvcore.plots.explore.overview import side_legend
from pwvcore.plots.people import people
from pwvcore.plots.style import DIVERGING, NEUTRAL, Section, colour, plain, scatter, styled
from pwvcore.studies.explore.groups import Groups, categories, is_categorical
from pwvcore.studies.explore.profile import correlations
from pwvcore.words import counted, shortened

_COLUMNS = 3
_MOST_WRITTEN = 16
_NO_GROUP = "Not known"


def distributions_section(
    clinical: Clinical, variables: Sequence[Variable], groups: Groups
) -> Section:
    """A histogram or a count of categories for each variable, stacked by group."""
    layers = _layers(clinical, groups)
    columns, rows = min(_COLUMNS, len(variables)), math.ceil(len(variables) / _COLUMNS)
    traces: list[dict[str, Any]] = []
    layout: dict[str, Any] = {"barmode": "stack"}
    for number, variable in enumerate(variables, 1):
        axis = "" if number == 1 else str(number)
        bins, centres, width, ticks = _bins(variable, clinical.table[variable.name])
        for name, members, shade in layers:
            own = bins[members]
            traces.append(
                {
                    "type": "bar",
                    "x": centres,
                    "y": np.bincount(own[own >= 0], minlength=len(centres)),
                    "width": width,
                    "xaxis": f"x{axis}",
                    "yaxis": f"y{axis}",
                    "name": name,
                    "legendgroup": shade,
                    "showlegend": number == 1 and len(layers) > 1,
                    "marker": {"color": shade, "line": {"width": 0}},
                    "hovertemplate": "%{y} at %{x}",
                }
            )
        title = {"text": plain(shortened(variable.label)), "standoff": 6}
        layout[f"xaxis{axis}"] = {"title": title, **ticks}
        starts_row = (number - 1) % columns == 0
        layout[f"yaxis{axis}"] = {"title": {"text": "Subjects" if starts_row else ""}}
    grid = {"rows": rows, "columns": columns, "pattern": "independent", "xgap": 0.16, "ygap": 0.42}
    figure = go.Figure(traces, {**layout, "grid": grid})
    styled(figure, height=90 + 200 * rows).update_layout(legend=side_legend(groups))
    return Section(title="Distributions", figure=figure)


def _layers(clinical: Clinical, groups: Groups) -> list[tuple[str, np.ndarray, str]]:
    """Each group's name, subjects and colour; then those of the subjects in none."""
    codes = groups.codes.reindex(clinical.table.index).to_numpy(dtype=float)
    layers = [
        (plain(shortened(name)), codes == i, colour(i)) for i, name in enumerate(groups.names)
    ]
    if np.isnan(codes).any():
        layers.append((_NO_GROUP, np.isnan(codes), NEUTRAL))
    return layers


def _bins(
    variable: Variable, values: pd.Series
) -> tuple[np.ndarray, np.ndarray, float, dict[str, Any]]:
    """Each subject's bar (-1 for none), the bars' centres and width, and the axis's ticks."""
    if is_categorical(variable, values) or values.nunique() < 2:
        codes, ticks = _category_axis(values, 40)
        return codes.fillna(-1).to_numpy(dtype=int), np.array(ticks["tickvals"]), 0.7, ticks
    distinct = np.unique(values.dropna())
    rough = np.ptp(distinct) / np.clip(np.sqrt(values.count()), 5, 24)
    # A round width, so that whole numbers fall evenly into the bars.
    steps = np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(rough))
    width = steps[np.abs(np.log(steps / rough)).argmin()]
    first = np.floor(distinct[0] / width + 1e-9)
    bins = (np.floor(values / width + 1e-9) - first).fillna(-1).to_numpy(dtype=int)
    on_edges = np.allclose(distinct / width, np.round(distinct / width), rtol=0)
    centres = (first + np.arange(bins.max() + 1) + (0 if on_edges else 0.5)) * width
    return bins, centres, 0.94 * width, {}


def _category_axis(values: pd.Series, letters: int) -> tuple[pd.Series, dict[str, Any]]:
    """Codes, and ticks that wrap so as to fit an axis of so many letters."""
    codes, names = categories(values)
    width = letters // len(names)
    wrapper = textwrap.TextWrapper(max(width, 9), max_lines=3, placeholder="…")
    # A word that is too long is cut short, not split across lines.
    cut = [re.sub(rf"(\S{{{wrapper.width - 1}}})\S{{2,}}", r"\1…", name) for name in names]
    lines = [wrapper.wrap(name) for name in cut]
    ticks = {
        "tickvals": list(range(len(names))),
        "ticktext": ["<br>".join(map(plain, own)) for own in lines],
        "tickangle": 0 if max(map(len, names)) <= width or width >= 9 else -45,
        "tickfont": {"size": 10},
        "range": [-0.6, len(names) - 0.4],
    }
    return codes.reindex(values.index), ticks


def correlation_section(clinical: Clinical, variables: Sequence[Variable]) -> Section:
    """Spearman's rho for every pair of some numeric variables."""
    rho = correlations(clinical, [variable.name for variable in variables]).to_numpy()
    lower = np.where(np.tri(len(rho), k=-1, dtype=bool), rho, np.nan)
    if np.isnan(lower).all():
        sentence = "A correlation needs two numeric variables that vary, in five subjects or more."
        return Section(title="Correlations", sentence=sentence)
    labels = [plain(shortened(variable.title, 26)) for variable in variables]
    shown = lower[1:, :-1]
    figure = go.Figure(
        go.Heatmap(
            z=shown,
            zmin=-1,
            zmax=1,
            colorscale=DIVERGING,
            colorbar={"title": "Spearman's ρ", "thickness": 14},
            text=[["" if np.isnan(value) else f"{value:z.2f}" for value in row] for row in shown],
            texttemplate="%{text}" if len(variables) <= _MOST_WRITTEN else None,
            customdata=[
                [f"{first} and {second}" for first in labels[:-1]] for second in labels[1:]
            ],
            hovertemplate="%{customdata}: %{text}<extra></extra>",
            hoverongaps=False,
            xgap=1,
            ygap=1,
        )
    )
    styled(figure, height=int(np.clip(180 + 30 * len(variables), 280, 820)))
    ticks = {"tickvals": list(range(len(shown))), "showgrid": False}
    figure.update_xaxes(ticktext=labels[:-1], **ticks)
    figure.update_yaxes(ticktext=labels[1:], autorange="reversed", **ticks)
    row, column = divmod(int(np.nanargmax(np.abs(lower))), lower.shape[1])
    sentence = (
        f"The closest correlation is between {variables[column].phrase} and "
        f"{variables[row].phrase} (Spearman's ρ = {lower[row, column]:.2f})."
    )
    return Section(title="Correlations", sentence=sentence, figure=figure)


def scatter_section(clinical: Clinical, x: Variable, y: Variable, groups: Groups) -> Section:
    """A point for each subject. Categories are spread out, so that points do not coincide."""
    table = clinical.table
    known = (table[x.name].notna() & table[y.name].notna()).to_numpy()
    if not known.any():
        return Section(title="Scatter plot", sentence="No subject has a value for both.")
    rng = np.random.default_rng(0)
    (across, x_ticks), (up, y_ticks) = (_positions(v, table[v.name], rng) for v in (x, y))
    layers, figure = _layers(clinical, groups), go.Figure()
    for name, members, shade in layers:
        subjects = table.index[members & known]
        figure.add_trace(
            scatter(
                x=across[members & known],
                y=up[members & known],
                mode="markers",
                name=name,
                showlegend=len(layers) > 1,
                marker={"color": shade, "size": 8 if known.sum() < 500 else 5, "opacity": 0.75},
                meta=people(subjects),
                text=[plain(subject) for subject in subjects],
                hovertemplate="Subject %{text}<extra></extra>"
                if x_ticks or y_ticks
                else "Subject %{text}<br>%{x:.4~r}, %{y:.4~r}<extra></extra>",
            )
        )
    styled(figure, x=shortened(x.label, 70), y=shortened(y.label, 50), height=400)
    figure.update_layout(
        xaxis=x_ticks, yaxis=y_ticks | {"tickangle": 0}, legend=side_legend(groups)
    )
    sentence = f"Both values are known for {counted(int(known.sum()), 'subject')}."
    if x.numeric and y.numeric and x != y:
        rho = correlations(clinical, [x.name, y.name]).iloc[0, 1]
        if np.isfinite(rho):
            sentence += f" Their correlation is {rho:z.2f} (Spearman's ρ)."
    return Section(title="Scatter plot", sentence=sentence, figure=figure)


def _positions(
    variable: Variable, values: pd.Series, rng: np.random.Generator
) -> tuple[np.ndarray, dict[str, Any]]:
    if not is_categorical(variable, values):
        return values.to_numpy(dtype=float), {}
    codes, ticks = _category_axis(values, 110)
    return codes.to_numpy(dtype=float) + rng.uniform(-0.2, 0.2, len(codes)), ticks
