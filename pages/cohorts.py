"""What do I have?"""

import streamlit as st

from pwvcore.ui.cohorts import sources
from pwvcore.ui.cohorts.glance import show_glance
from pwvcore.ui.cohorts.managing import show_all_cohorts
from pwvcore.ui.cohorts.upload import upload_panel
from pwvcore.ui.frame.page import open_sidebar, show_title

workspace, data = open_sidebar()
with st.container():
    sources.show_failed_attempt(workspace)
    if data and not sources.is_adding(workspace):
        show_glance(data)
    else:
        show_title(workspace, "cohorts")
        if data:
            sources.show_way_back(data)
        else:
            sources.show_welcome(workspace)

st.subheader("Add a cohort", anchor=False)
upload, simulate, download, templates = st.tabs(["Upload", "Simulate", "Download", "Templates"])
with upload:
    upload_panel(workspace)
with simulate:
    sources.simulate_panel(workspace)
with download:
    sources.download_panel(workspace)
with templates:
    sources.templates_panel()

show_all_cohorts(workspace)
