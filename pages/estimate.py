import streamlit as st

from pwvcore.studies.engine import jobs
from pwvcore.ui.estimate.simulated import offer_simulated_pwv
from pwvcore.ui.estimate.views import confirm_mismatch, pick_model, pick_settings, show_estimates
from pwvcore.ui.frame.navigation import page_path
from pwvcore.ui.frame.page import open_page, widget_key
from pwvcore.ui.runs.launch import cohort_runs, shown_run, start_run

COHORT, RECORDING = "This cohort", "One recording"

data = open_page("estimate")

controls = st.container(horizontal=True, vertical_alignment="bottom")
with controls:
    model = pick_model(data)
if model is None and not cohort_runs(data, "estimate"):
    st.info("There is no model to apply yet. Train one, on this cohort or on another.")
    st.page_link(page_path("models"), label="Go to Models", icon=":material/model_training:")
elif model:
    source = controls.segmented_control(
        "Apply it to",
        (COHORT, RECORDING),
        default=COHORT,
        required=True,
        key="estimate-source",
        persist_state="session",
        help="This cohort is the one chosen in the sidebar. One recording is a file that you "
        "upload here; it is not kept.",
    )
    if source == RECORDING:
        # Reading files brings in libraries that the rest of the page does without.
        from pwvcore.ui.estimate.recording import show_recording

        show_recording(data.workspace, model)
        st.stop()

    with controls:
        settings = pick_settings(data, model)
    trained_on = jobs.stored_settings(model).channel
    channel = data.channel(settings.channel)
    allowed = confirm_mismatch(trained_on, channel, key=widget_key(data, model.id))
    if controls.button("Estimate", type="primary", disabled=not allowed):
        start_run(data, settings)

# The offer is the way on for a cohort without PWV. Otherwise it waits below the result.
has_pwv = bool(data.clinical.with_role("pwv"))
if not has_pwv:
    offer_simulated_pwv(data)
if run := shown_run(data, "estimate"):
    show_estimates(data, run)
elif model:
    st.info("Press Estimate to give each subject of this cohort an estimate.")
if has_pwv:
    offer_simulated_pwv(data)
