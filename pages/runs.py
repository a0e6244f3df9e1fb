"""What has been done, what is running, and how do runs compare?"""

import streamlit as st

from pwvcore.studies.engine.jobs import list_runs
from pwvcore.ui.frame.navigation import page_path
from pwvcore.ui.frame.page import open_sidebar, show_title
from pwvcore.ui.runs import views as run_views

workspace, data = open_sidebar()
show_title(workspace, "runs")
with st.container(horizontal=True, vertical_alignment="center"):
    st.caption("Tick one run to see it, or several to compare them.", width="stretch")
    everything = st.toggle("All cohorts", key="runs-of-all", persist_state="session")
runs = [r for r in list_runs(workspace) if everything or not data or r.cohort_id == data.info.id]
if not runs:
    st.info("Nothing has been run yet. Add a cohort, and start its Quick analysis.")
    st.page_link(page_path("cohorts"), label="Go to Cohorts", icon=":material/folder_open:")
    st.stop()

chosen = run_views.pick_runs(runs, st.query_params.get("run"))
if len(chosen) > 1:
    run_views.compare_runs(workspace, chosen)
else:
    st.query_params["run"] = chosen[0].id
    run_views.show_run(workspace, chosen[0])
