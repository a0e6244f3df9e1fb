import streamlit as st

from pwvcore.studies.cluster.text import headline
from pwvcore.ui.cluster import views
from pwvcore.ui.cluster.controls import Controls
from pwvcore.ui.cluster.map import show_map
from pwvcore.ui.frame.page import open_page
from pwvcore.ui.frame.tabs import show_tabs
from pwvcore.ui.runs.launch import shown_run

VIEWS = {
    "Map": show_map,
    "Clinical profile": views.show_profile,
    "Number of clusters": views.show_choice,
    "Methods": views.show_methods,
    "Assign": views.show_assignments,
}

data = open_page("shapes")
controls, top = Controls(data), st.container()
run = shown_run(data, "cluster", headline=lambda run: headline(controls.shown(run).view))
shown = controls.shown(run) if run else None
with top:
    controls.draw(shown)

if shown:
    show_tabs(VIEWS, shown, key="shapes-tab")
else:
    st.info("Press Find clusters to group the pulses by shape, and see who has each shape.")
