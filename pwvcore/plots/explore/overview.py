"""A cohort at a glance: the baseline table and the median pulse."""

from __future__ import annotations

import numpy as np
import plotly.graph_objects as go

from pwvcore.cohort import PULSE_SAMPLES, channel_signal
from pwvcore.plots.explore.quality import funnel_section, snr_section
from pwvcore.plots.style import Section, colour, plain, styled
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.explore.baseline import Baseline
from pwvcore.studies.explore.groups import Groups, split
from pwvcore.studies.explore.profile import (
    PHASES,
    Profile,
    default_split,
    load_profile,
    pulse_bands,
)
from pwvcore.studies.explore.quality import (
    quality_funnel,
    recordings_in_use,
    rhythm_counts,
)
from pwvcore.words import counted, listing, shortened

BEAT_PERCENT = 100 * PHASES / (PULSE_SAMPLES - 1)
_MOST_NAMED = 4


def overview_sections(data: CohortData) -> list[Section]:
    """The main channel of a cohort, for its report."""
    channel = data.channel()
    profile = load_profile(data, channel)
    listed = recordings_in_use(data, channel)
    sections = [
        funnel_section(quality_funnel(data, channel), channel, rhythm_counts(listed)),
        snr_section(listed),
        pulse_section(profile, split(profile.clinical, default_split(profile.clinical))),
    ]
    return [section for section in sections if section]


def baseline_section(found: Baseline) -> Section:
    if found.table.empty:
        return Section(title="Baseline table", sentence="There is no variable to describe.")
    sentence = (
        "Cells are mean ± SD, median [first, third quartile], or count (share of the column)."
    )
    if found.tested:
        titles = [variable.phrase for variable in found.differing]
        more = len(titles) - _MOST_NAMED
        named = [*titles[:_MOST_NAMED], f"{more} more"] if more > 0 else titles
        tested = f"{counted(found.tested, 'variable')} tested"
        finding = "The groups do not differ clearly"
        if named:
            finding = f"The groups differ in {listing(named)}"
        sentence = f"{finding} (p < 0.05, corrected for {tested}). {sentence}"
    return Section(title="Baseline table", sentence=sentence, table=found.table)


def pulse_section(profile: Profile, groups: Groups) -> Section:
    bands = pulse_bands(profile, groups)
    if not bands:
        return Section(title="Median pulse", sentence="No subject here has a usable pulse.")
    figure = go.Figure()
    for band in bands:
        figure.add_scatter(
            x=np.r_[BEAT_PERCENT, BEAT_PERCENT[::-1]],
            y=np.r_[band.high, band.low[::-1]],
            mode="none",
            fill="toself",
            fillcolor=colour(band.position, 0.2 if len(bands) < 3 else 0.11),
            legendgroup=str(band.position),
            showlegend=False,
            hoverinfo="skip",
        )
    for band in bands:
        figure.add_scatter(
            x=BEAT_PERCENT,
            y=band.median,
            mode="lines",
            line={"color": colour(band.position), "width": 2.5},
            name=plain(f"{groups.names[band.position]} (n = {band.subjects:,})"),
            legendgroup=str(band.position),
            showlegend=True,
            hovertemplate="%{y:.3~r} at %{x:.0f}%",
        )
    name = "Pressure" if channel_signal(profile.channel) == "bp" else "PPG"
    styled(
        figure, x="Time (% of the beat)", y=f"{name} ({'mmHg' if profile.in_mmhg else '0 to 1'})"
    )
    figure.update_layout(legend=side_legend(groups), hoverlabel_namelength=-1)
    by = f", by {groups.variable.phrase}" if groups.variable else ""
    spread = f"The shading holds the middle half of {'each group' if len(bands) > 1 else 'them'}."
    sentence = (
        f"The median pulse of {counted(sum(band.subjects for band in bands), 'usable subject')}"
        f"{by}. {spread}"
    )
    return Section(title="Median pulse", sentence=sentence, figure=figure)


def side_legend(groups: Groups) -> dict[str, object]:
    """A legend to the right of a figure, headed by what the groups were split by."""
    place = {"orientation": "v", "x": 1.02, "y": 1, "yanchor": "top"}
    return {**place, "title_text": plain(shortened(groups.title)), "traceorder": "normal"}
