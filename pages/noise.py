from dataclasses import replace

import streamlit as st

from pwvcore.options import read_option
from pwvcore.studies.noise.settings import NoiseSettings, resolve
from pwvcore.ui.frame.display import show_errors
from pwvcore.ui.frame.navigation import page_path
from pwvcore.ui.frame.page import open_page, pick_target
from pwvcore.ui.noise.controls import pick_settings, show_plan
from pwvcore.ui.noise.views import show_result
from pwvcore.ui.runs.launch import cohort_runs, shown_run, start_run
from pwvcore.ui.train.controls import needs_positive

data = open_page("noise")

with st.container(horizontal=True, vertical_alignment="bottom"):
    if target := pick_target(data, "noise"):
        settings, levels = pick_settings(data, target)
        started = st.button("Run noise study", type="primary")
has_result = any(info.saves for info in cohort_runs(data, "noise"))
above, result, below = st.container(), st.container(), st.container()
with above, show_errors():
    if target and needs_positive(data, target) and not settings.positive:
        st.info("Choose which values count as yes.")
    elif target:
        chosen = data.within(settings.subgroup)
        settings = resolve(chosen, replace(settings, snr=read_option(NoiseSettings, "snr", levels)))
        if started:
            start_run(data, settings)
        with below if has_result else above:
            show_plan(chosen, settings, expanded=not has_result)
    else:
        st.info("A noise study needs a variable to predict, and this cohort has none.")
        st.page_link(page_path("explore"), label="Add variables on Explore", icon=":material/add:")

with result:
    if run := shown_run(data, "noise"):
        show_result(run)
