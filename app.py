"""PWV Explorer's dashboard: navigation and sign-in."""

import streamlit as st

from pwvcore.ui.access import is_admitted, require_access
from pwvcore.ui.display import show_errors
from pwvcore.ui.page import ICON, PAGES, app_folder, page_path

st.set_page_config("PWV Explorer", ICON, layout="wide")
page = st.navigation(
    [
        st.Page(page_path(name), title=info.title, icon=f":material/{info.icon}:")
        for name, info in PAGES.items()
        if (app_folder() / page_path(name)).exists()
    ],
    position="sidebar" if is_admitted() else "hidden",
)
require_access()
with show_errors():
    page.run()
