"""``pwv app`` for ``SharedDashboard``: each line on its input names the workspace to show next."""

import json
import os
import sys
import threading
from pathlib import Path

import streamlit as st

from pwvcore.cli import main
from pwvcore.studies.engine import jobs
from tests.forking import forking_subprocess


def follow_input():
    for line in sys.stdin:
        os.environ["PWV_HOME"], switched = json.loads(line)
        st.cache_resource.clear()
        st.cache_data.clear()
        Path(switched).touch()
    os._exit(0)  # the tests have ended


if __name__ == "__main__":
    if sys.platform == "linux":
        jobs.subprocess = forking_subprocess()
    threading.Thread(target=follow_input, daemon=True).start()
    main(["app", "--port", sys.argv[1]])
