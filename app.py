"""PWV Explorer's dashboard: navigation and sign-in."""

import streamlit as st

from pwvcore.ui.frame.access import require_access
from pwvcore.ui.frame.display import show_errors
from pwvcore.ui.frame.navigation import navigation
from pwvcore.ui.frame.server import prepare_server

if __name__ == "__main__":
    page = navigation()
    require_access()
    with show_errors():
        page.run()
else:
    # Because of st.App, "streamlit run" imports this file once, before it starts to listen.
    prepare_server()
    app = st.App(__file__)
