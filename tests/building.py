"""Putting cohorts and pages under test without a browser."""

import time
from contextlib import suppress
from pathlib import Path

import psutil

from pwvcore.studies.cohorts.ingest import store_cohort
from pwvcore.studies.engine import jobs
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.study import Job

ROOT = Path(__file__).resolve().parents[1]


def add_cohort(workspace, name, cohort, processing=None):
    """Process and store a ``Cohort``; returns its ``CohortData``."""
    job = Job(
        id="test", workspace=workspace, cohort=None, report=lambda *_: None, publish=lambda _: None
    )
    store_cohort(job, name, cohort, processing=processing)
    return CohortData(workspace, name)


def run_page(page, **query):
    """Run a page in this process on the ``workspace`` fixture; returns Streamlit's AppTest."""
    from streamlit import config
    from streamlit.testing.v1 import AppTest

    config.set_option("server.address", "127.0.0.1")
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=120)
    app.query_params.update(query)
    app.switch_page(f"pages/{page}.py").run()
    assert not app.exception, app.exception[0].stack_trace
    return app


def wait_until(condition, seconds=120, pause=0.1):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(pause)
    return value


def wait_for_jobs(workspace, seconds=300):
    """The runs, as they were at a moment when none was queued or running."""
    runs = []

    def idle():
        runs[:] = jobs.list_runs(workspace)
        return not any(run.active for run in runs)

    wait_until(idle, seconds, 0.5)
    return runs


def job_process(run):
    """The live process of a job that this one started, or None."""
    for child in psutil.Process().children():
        with suppress(psutil.Error):
            if run in child.cmdline():
                return child
    return None
