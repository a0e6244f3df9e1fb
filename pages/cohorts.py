"""What do I have?"""

import streamlit as st

from pwvcore.ui.cohorts import sources
from pwvcore.ui.cohorts.glance import show_glance
from pwvcore.ui.cohorts.managing import show_all_cohorts
from pwvcore.ui.cohorts.upload import upload_panel
from pwvcore.ui.frame.page import open_sidebar, show_title
from pwvcore.ui.frame.tabs import show_tabs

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
if "upload_draft" in st.session_state:  # its preview has tabs of its own
    upload_panel(workspace)
else:
    ways = {
        "Upload": upload_panel,
        "Simulate": sources.simulate_panel,
        "Download": sources.download_panel,
        "Templates": lambda _: sources.templates_panel(),
    }
    show_tabs(ways, workspace, key="source")

show_all_cohorts(workspace)
