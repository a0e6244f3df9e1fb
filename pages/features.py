"""Which properties of the pulse go with the target?"""

from functools import partial

import streamlit as st

from pwvcore.cohort import LEVELS
from pwvcore.features import FAMILIES
from pwvcore.studies.features.export import MOST_ROWS
from pwvcore.studies.features.settings import DEFAULT_FAMILIES, FeatureSettings
from pwvcore.ui.features import views
from pwvcore.ui.features.inspector import show_inspector
from pwvcore.ui.frame.adjusting import pick_adjust
from pwvcore.ui.frame.choice import chosen_subgroup
from pwvcore.ui.frame.display import show_errors
from pwvcore.ui.frame.page import (
    open_page,
    pick_channel,
    pick_seed,
    pick_target,
    widget_key,
)
from pwvcore.ui.frame.tabs import show_tabs
from pwvcore.ui.runs.launch import shown_run, start_run

VIEWS = {
    "Features": views.show_features,
    "Clinical variables": views.show_heat_map,
    "Selectors": views.show_selectors,
    "Repeatability": views.show_repeatability,
}

data = open_page("features")
subgroup = chosen_subgroup(data.info)

with st.container(horizontal=True, vertical_alignment="bottom"):
    target = pick_target(data, "features", most_values=2)
    families = st.multiselect(
        "Feature families",
        FAMILIES,
        default=DEFAULT_FAMILIES,
        format_func=FAMILIES.__getitem__,
        key=widget_key(data, "features-families"),
        persist_state="session",
        width=380,
        help="Contour, Wavelet and Shape measure times, heights and areas on the pulse. Moments, "
        "Laws and SCSA describe its spectrogram. Waveform is the pulse itself.",
    )
    with st.popover("Advanced"):
        channel = pick_channel(data, "features")
        adjust = pick_adjust(data, "features")
        level = st.selectbox(
            "Compute features on",
            LEVELS,
            format_func=lambda level: f"Each {level}",
            key=widget_key(data, "features-level"),
            persist_state="session",
            help="A subject's averaged pulse, a visit's, a recording's, or single beats (a random "
            f"{MOST_ROWS:,} at most). Correlations always count each subject once.",
        )
        seed = pick_seed(data, "features")
    if st.button("Analyse", type="primary"):
        settings = FeatureSettings(
            families=tuple(families),
            target=target,
            level=level,
            adjust=adjust,
            channel=channel,
            subgroup=subgroup,
            seed=seed,
        )
        start_run(data, settings)


def inspect_pulse() -> None:
    show_inspector(data.within(subgroup), channel)


if run := shown_run(data, "features"):
    tabs = {name: partial(show, data, run) for name, show in VIEWS.items()}
    show_tabs({**tabs, "Pulse inspector": inspect_pulse}, key="features-tab")
else:
    st.info("Analyse the features to see which go with the target. Until then, look at one pulse:")
    with show_errors():
        inspect_pulse()
