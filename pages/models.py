import streamlit as st

from pwvcore.ui.frame.page import open_page, page_path, pick_target
from pwvcore.ui.frame.tabs import show_tabs
from pwvcore.ui.runs.launch import shown_run, start_run
from pwvcore.ui.train.controls import needs_positive, pick_settings
from pwvcore.ui.train.views import tabs_of

data = open_page("models")

with st.container(horizontal=True, vertical_alignment="bottom"):
    if target := pick_target(data, "models"):
        settings = pick_settings(data, target)
        unanswered = needs_positive(data, target) and not settings.positive
        train = st.button("Train models", type="primary", disabled=unanswered)
if not target:
    st.info("A model needs a clinical variable to predict, and this cohort has none.")
    st.page_link(page_path("explore"), label="Add variables on Explore", icon=":material/add:")
elif train:
    start_run(data, settings)

if run := shown_run(data, "train"):
    show_tabs(tabs_of(run), run, key="models-tab")
elif target:
    st.info(
        "Train the models to see how well the pulse predicts the target in subjects they have "
        "never seen, and whether it adds anything to age, sex, heart rate and pressure."
    )
