"""What a server must have settled before it listens, however it was started."""

from __future__ import annotations

import os

from streamlit import config, net_util
from streamlit.runtime.pages_manager import PagesManager


def prepare_server() -> None:
    _protect()
    # Or the first link would open with Streamlit's own menu of the folder, in a wider sidebar.
    PagesManager.uses_pages_directory = False


def _protect() -> None:
    """Answer to this machine's own names only, unless there is a password, and look nothing up."""
    if not os.environ.get("PWV_PASSWORD"):
        # Another site could otherwise point its own name at this machine, and read the pages.
        own_names = ["localhost", "127.0.0.1", "::1", config.get_option("server.address")]
        config.set_option("server.allowedHosts", [name for name in own_names if name])
    # To judge a request from another site, Streamlit would ask a public service for our address.
    for lookup in ("get_external_ip", "get_internal_ip"):
        setattr(net_util, lookup, lambda: None)
