"""The Shapes page's controls. A run holds every k, so most of them redraw it without a new one."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import streamlit as st

from pwvcore.clustering.choice import BASELINE_K, MOST_CLUSTERS
from pwvcore.clustering.space import METHODS
from pwvcore.cohort import LEVELS
from pwvcore.studies.cluster.result import ClusterResult, ClusterView
from pwvcore.studies.cluster.run import MOST_PULSES
from pwvcore.studies.cluster.settings import ClusterSettings
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.study import Run
from pwvcore.ui.frame.adjusting import adopt_adjust, pick_adjust
from pwvcore.ui.frame.choice import chosen_subgroup
from pwvcore.ui.frame.page import pick_channel, pick_seed, widget_key
from pwvcore.ui.runs.launch import start_run

ClusterRun: TypeAlias = Run[ClusterSettings, ClusterResult]

_WAYS: Mapping[str, str] = {"template": "Template", "baseline": "Baseline", "optimal": "Optimal"}


@dataclass
class Picks:
    """What one user has picked in one run, as rows of its pulses."""

    templates: list[int]
    selected: list[int] = field(default_factory=list)
    clicked: list[int] = field(default_factory=list)  #: the last two, for the alignment
    marked: list[int] = field(default_factory=list)  #: the selection when the map was first drawn
    clears: int = 0

    def note_click(self, row: int) -> None:
        if [row] != self.clicked[-1:]:
            self.clicked = [*self.clicked[-1:], row]


@dataclass(frozen=True)
class Shown:
    """The clusters on the page."""

    controls: Controls
    run: ClusterRun
    view: ClusterView
    picks: Picks

    @property
    def data(self) -> CohortData:
        return self.controls.data

    @property
    def identity(self) -> str:
        """Differs between any two clusterings."""
        medoids = "-".join(map(str, self.view.partition.medoids))
        return f"{self.run.info.id}-{self.view.analysis.space.method}-{medoids}"


class Controls:
    """The page's widgets, and their state for one cohort."""

    def __init__(self, data: CohortData) -> None:
        self.data = data
        for name, default in {"way": "baseline", "k": BASELINE_K}.items():
            st.session_state.setdefault(self.key(name), default)

    def key(self, name: str) -> str:
        return widget_key(self.data, f"shapes-{name}")

    def set(self, **values: object) -> None:
        st.session_state.update({self.key(name): value for name, value in values.items()})

    def _get(self, name: str) -> Any:
        return st.session_state.get(self.key(name))

    def has_adopted(self, run: ClusterRun) -> bool:
        return bool(self._get("run") == run.info.id)

    def shown(self, run: ClusterRun) -> Shown:
        """The run as the controls have it. They start from its own settings."""
        if not self.has_adopted(run):
            self._adopt(run)
        result, way, picks = run.result, self._get("way"), self._get("picks")
        method = self._get("method") if self._get("method") in result.analyses else result.method
        analysis = result.analyses[method]
        if way:
            self.set(k=max(2, analysis.recommendation.k if way == "optimal" else BASELINE_K))
        templates = tuple(picks.templates) if way == "template" and analysis.template else None
        return Shown(
            self, run, _view(run.info.id, method, self._get("k"), templates, result), picks
        )

    def _adopt(self, run: ClusterRun) -> None:
        settings, stored = run.settings, run.result.analyses[run.result.method].template
        way = {None: "optimal", BASELINE_K: "baseline"}.get(settings.k)
        adopt_adjust(self.data, "shapes", settings.adjust)
        self.set(
            run=run.info.id,
            picks=Picks(templates=stored.medoids.tolist() if stored else []),
            way="template" if settings.template else way,
            k=settings.k or BASELINE_K,
            method=settings.method,
            level=settings.level,
            compare=settings.compare,
            channel=settings.channel,
            seed=settings.seed,
        )

    def draw(self, shown: Shown | None) -> None:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            way = st.segmented_control(
                "Approach",
                _WAYS,
                format_func=_WAYS.__getitem__,
                key=self.key("way"),
                persist_state="session",
                help="Template groups the pulses around four examples of Dawber's classes, which "
                "run from a distinct dicrotic notch to none. Baseline finds four clusters "
                "freely. Optimal finds the recommended number.",
            )
            st.slider(
                "Clusters",
                2,
                MOST_CLUSTERS,
                key=self.key("k"),
                persist_state="session",
                on_change=lambda: self.set(way=None),
                disabled=way == "optimal" and not shown,
            )
            with st.popover("Advanced"):
                settings = self._advanced(shown)
            method = self._get("method")
            pending = shown and method not in shown.run.result.analyses
            if st.button("Find clusters", type="secondary" if shown and not pending else "primary"):
                start_run(self.data, settings)
        if shown and pending:
            ran = METHODS[shown.run.result.method]
            st.caption(f"This result is from {ran}. Press Find clusters to run {METHODS[method]}.")

    def _advanced(self, shown: Shown | None) -> ClusterSettings:
        st.selectbox(
            "Method",
            METHODS,
            format_func=METHODS.__getitem__,
            key=self.key("method"),
            persist_state="session",
            help="How two pulses are compared. DDTW (derivative dynamic time warping) "
            "stretches time until their slopes match. Handcrafted uses 14 measures of "
            "shape. The autoencoder is a neural network that learns to describe a pulse "
            "by 8 numbers.",
        )
        level = st.selectbox(
            "One pulse per",
            LEVELS,
            format_func=LEVELS.__getitem__,
            key=self.key("level"),
            persist_state="session",
            help=f"Above {MOST_PULSES:,} pulses, a sample is clustered and the rest are assigned. "
            "Clinical tests always count each subject once.",
        )
        channel = pick_channel(self.data, "shapes")
        subgroup = chosen_subgroup(self.data.info)
        adjust = pick_adjust(self.data, "shapes")
        seed = pick_seed(self.data, "shapes")
        compare = st.toggle(
            "Run all three methods", key=self.key("compare"), persist_state="session"
        )
        way, names = self._get("way"), []
        if (
            shown
            and shown.view.template
            and shown.picks.templates != list(shown.run.result.suggested)
        ):
            # Pulses have other names at another level, and may be missing from another subgroup.
            ran = shown.run.settings
            same = (level, channel, subgroup) == (ran.level, ran.channel, ran.subgroup)
            names = shown.view.medoid_names if same else []
        return ClusterSettings(
            method=self._get("method"),
            k={"optimal": None, None: self._get("k")}.get(way, BASELINE_K),
            template=way == "template",
            template_pulses=tuple(names),
            level=level,
            compare=compare,
            adjust=adjust,
            channel=channel,
            subgroup=subgroup,
            seed=seed,
        )


@st.cache_resource(max_entries=30, show_spinner=False)
def _view(
    run: str, method: str, k: int, templates: tuple[int, ...] | None, _result: ClusterResult
) -> ClusterView:
    return _result.view(method, k=k, templates=templates)
