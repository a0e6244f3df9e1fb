"""The Shapes page's map, with the radar and the pulses beside it. Both follow a selection."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import nullcontext
from functools import partial

import numpy as np
import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pwvcore.clinical import Subgroup, Variable
from pwvcore.plots.cluster.clinical import (
    LEAST_SPOKES,
    default_spokes,
    radar_figure,
    selection_radar,
)
from pwvcore.plots.cluster.map import map_figure, medoids_figure, picked_figure
from pwvcore.plots.cluster.sections import BANDS_NOTE, MAP_NOTE, STABILITY_NOTE
from pwvcore.plots.style import PALETTE
from pwvcore.studies.cluster.result import ClusterView
from pwvcore.studies.cluster.tables import Selection, compare_selection
from pwvcore.studies.cluster.text import (
    adjusters_words,
    caveat,
    describe_cluster,
    pulse_labels,
)
from pwvcore.studies.cohorts import curation
from pwvcore.ui.cluster.controls import Picks, Shown
from pwvcore.ui.explore.state import drawn
from pwvcore.ui.frame.display import (
    escape,
    explain_terms,
    show_errors,
    show_figure,
    show_sentence,
    show_table,
)
from pwvcore.words import counted

_RADAR_NOTE = (
    "Each spoke is a variable, in standard deviations: outside the dotted ring is above the "
    "cohort's mean. Hover over a point for its real value."
)
_P_NOTE = (
    "Corrected for the number of variables. If you chose the points by a variable's colours, "
    "its p is too small."
)
_PROFILE_TOOLTIPS = {
    "Selected": "The median, or the share in the category.",
    "Corrected p": _P_NOTE,
    "Crude p": _P_NOTE,
    "Adjusted p": f"Among subjects who are alike in the adjusting variables. {_P_NOTE}",
}
#: The map and the typical pulses on either side of the radar give the clusters' colours.
_NO_LEGEND = {"showlegend": False, "margin": {"b": 30}}
# The figures fill what the window has left, which Streamlit's own sizes cannot express.
_FILL_WINDOW = """<style>
:has(> [class*="st-key-shapes-stage"]), [class*="st-key-shapes-stage"] {
    height: clamp(300px, 100vh - 395px, 480px) !important; flex: none !important; overflow: visible
}</style>"""


def show_map(shown: Shown) -> None:
    view, picks = shown.view, shown.picks
    st.html(_FILL_WINDOW)
    rows, has_radar = np.array(picks.selected), len(default_spokes(view)) >= LEAST_SPOKES
    selection = compare_selection(view, rows) if len(rows) else None
    columns = st.columns([17, 17, 15] if has_radar else [11, 10])
    left, *middle, right = (column.container(gap="xxsmall") for column in columns)
    with left:
        _show_points(shown)
    for column in middle:
        with column:
            _show_radar(shown)
    with right:
        if selection:
            _show_selected(shown, selection)
        else:
            _show_medoids(shown)
    with st.container():
        if selection:
            show_sentence(selection.sentence)
        if selection and not selection.profile.empty:
            key = "selection against the rest"
            show_table(selection.profile, key=key, tooltips=_PROFILE_TOOLTIPS)
    _show_cards(shown)


def _show_points(shown: Shown) -> None:
    picks = shown.picks
    with _header():
        variable = _pick_colour(shown)
        st.caption("Drag to select several.", help=MAP_NOTE)
    key = f"shape map {shown.identity} {variable and variable.name} {picks.clears}"
    # A changed figure is a new widget, so a selection is drawn in only when it is new anyway.
    if key not in st.session_state:
        picks.marked = picks.selected
    figure = _kept(shown, map_figure, variable, marked=picks.marked).update_layout(dragmode="lasso")
    with _stage("map"):
        select = partial(_select, picks, key)
        show_figure(
            figure, key=key, height="stretch", on_select=select, selection_mode=("lasso", "box")
        )


def _show_radar(shown: Shown) -> None:
    view, rows = shown.view, np.array(shown.picks.selected)
    tested = [difference.variable for difference in view.tested]
    choices = {v.name: v for v in view.result.clinical.variables if v.numeric and v in tested}
    with _header():
        heading = st.container(width="stretch")
        with st.popover("Options", type="tertiary", key="radar-options"):
            adjusted = view.result.is_adjusted and st.toggle(
                "Adjust the clusters' means",
                value=True,
                key=shown.controls.key("adjusted"),
                persist_state="session",
                help=escape(
                    f"Compare the clusters as if their {adjusters_words(view)} were alike."
                ),
            )
            names = st.multiselect(
                "Variables on the radar",
                choices,
                default=[variable.name for variable in default_spokes(view)],
                format_func=lambda name: choices[name].title,
                key=shown.controls.key("spokes"),
                persist_state="session",
            )
    title = "Adjusted means by cluster" if adjusted else "Means by cluster"
    if len(rows):
        title = "The selection's means, unadjusted" if adjusted else "The selection's means"
    heading.markdown(f"**{title}**", help=_RADAR_NOTE)
    spokes = [choices[name] for name in names]
    with _stage("radar"):
        if len(spokes) < LEAST_SPOKES:
            st.info(f"A radar needs at least {LEAST_SPOKES} variables. Choose more under Options.")
        elif len(rows):
            show_figure(selection_radar(view, spokes, rows), key="radar", height="stretch")
        else:
            show_figure(
                _kept(shown, radar_figure, spokes, adjusted=adjusted).update_layout(_NO_LEGEND),
                key="radar",
                height="stretch",
            )


def _kept(
    shown: Shown, draw: Callable[..., go.Figure], *arguments: object, **options: object
) -> go.Figure:
    """``draw(view, ...)``, once for these clusters and arguments. Browsers share the figure."""
    choices = (draw.__name__, shown.identity, shown.view.template, arguments, options)
    return drawn(shown.data, choices, partial(draw, shown.view, *arguments, **options))


def _header() -> DeltaGenerator:
    return st.container(
        horizontal=True, vertical_alignment="center", wrap=False, height=38, border=False
    )


def _stage(side: str) -> DeltaGenerator:
    return st.container(key=f"shapes-stage-{side}", height=400, border=False, gap="xxsmall")


def _show_medoids(shown: Shown) -> None:
    with _header():
        st.markdown("**Typical pulses**", help=BANDS_NOTE, width="stretch")
        with st.popover("Options", type="tertiary", key="medoid-options"):
            averages = st.toggle(
                "Add each cluster's DTW average",
                key=shown.controls.key("averages"),
                persist_state="session",
                help="A dotted line: the mean of the cluster's pulses, after dynamic time warping "
                "(DTW) has lined up their peaks and notches.",
            )
            # Under the toggle, since the open popover would hide it anywhere else.
            waiting = st.spinner("The first time takes about ten seconds.", show_time=True)
            with waiting if averages else nullcontext():
                figure = _kept(shown, medoids_figure, averages=averages)
    with _stage("side"):
        show_figure(figure, key="medoids", height="stretch")


def _pick_colour(shown: Shown) -> Variable | None:
    variables = {variable.name: variable for variable in shown.run.result.clinical.variables}
    name = st.selectbox(
        "Colour by",
        ["", *variables],
        format_func=lambda name: f"Colour: {variables[name].title if name else 'cluster'}",
        key=shown.controls.key("colour"),
        persist_state="session",
        label_visibility="collapsed",
        disabled=not variables,
        width=150,
    )
    return variables.get(name)


def _select(picks: Picks, key: str) -> None:
    points = st.session_state[key]["selection"]["points"]
    picks.selected = sorted({int(point["customdata"]) for point in points})


def _clear(picks: Picks) -> None:
    picks.selected = []
    picks.clears += 1


def _show_selected(shown: Shown, selection: Selection) -> None:
    rows = np.array(shown.picks.selected)
    with _header():
        st.markdown(f"**{counted(len(rows), 'pulse')}**", width="stretch")
        _offer_subgroup(shown, selection.subjects)
        st.button("Clear", on_click=_clear, args=(shown.picks,), type="tertiary")
    with _stage("side"):
        show_figure(picked_figure(shown.view, rows), key="selected pulses", height="stretch")


def _offer_subgroup(shown: Shown, subjects: list[str]) -> None:
    with st.popover("Save as subgroup"), st.form("shapes-subgroup", border=False):
        name = st.text_input("Subgroup name", help="Any analysis can then be run on it alone.")
        if st.form_submit_button(f"Save {counted(len(subjects), 'subject')}", type="primary"):
            with show_errors():
                if name.strip() in [subgroup.name for subgroup in shown.data.info.subgroups]:
                    st.error(f"A subgroup is already named {escape(name)}. Choose another name.")
                    return
                curation.save_subgroup(shown.data, Subgroup(name=name, subjects=tuple(subjects)))
                st.success(f"Saved. Choose {escape(name)} in the sidebar.")


def _show_cards(shown: Shown) -> None:
    view = shown.view
    k, suggested = view.partition.k, view.result.suggested.tolist()
    across = 2 if k in (2, 4) else 3
    for start in range(0, k, across):
        columns = st.columns(across)
        for cluster, column in zip(range(start, k), columns, strict=False):
            with column.container(border=True, height="stretch", gap="xsmall"):
                _show_card(view, cluster)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(caveat(view), help=explain_terms(caveat(view)))
        if view.template and shown.picks.templates != suggested:
            reset = partial(setattr, shown.picks, "templates", suggested)
            st.button("Restore the suggested templates", on_click=reset)
        elif view.template:
            st.caption(
                "To replace a template, click a point on the map and choose Use as template."
            )


def _show_card(view: ClusterView, cluster: int) -> None:
    size = int(view.subject_sizes[cluster])
    [medoid] = pulse_labels(view.result.origin.iloc[[view.partition.medoids[cluster]]])
    facts = f"{counted(size, 'subject')} ({size / len(view.clusters):.0%})"
    if view.result.level == "visit":
        size = int(view.partition.sizes[cluster])
        facts = f"{counted(size, 'visit')} ({size / len(view.groups):.0%})"
    tooltip = f"Its typical pulse (medoid): {medoid}."
    if not np.isnan(view.stability[cluster]):
        facts += f" · stability {view.stability[cluster]:.2f}"
        tooltip += f" Stability: {STABILITY_NOTE}"
    st.markdown(
        f':color[●]{{foreground="{PALETTE[cluster]}"}} **Cluster {cluster + 1}** :gray[· {facts}]',
        help=escape(tooltip),
    )
    st.markdown(escape(describe_cluster(view, cluster)))
