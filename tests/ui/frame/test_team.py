"""Several people at once, and a server that dies."""

import json
import subprocess
import sys

from playwright.sync_api import expect

from pwvcore.simulation import simulate_cohort
from pwvcore.studies.engine import jobs
from pwvcore.studies.engine.data import CohortData
from tests.browser import Dashboard, settle
from tests.building import add_cohort, wait_for_jobs, wait_until


def test_five_browsers_and_the_command_line_keep_apart(workspace, dashboard):
    sizes = {f"team-{number}": 10 + number for number in range(5)}
    for name, size in sizes.items():
        add_cohort(workspace, name, simulate_cohort(subjects=size, channels=["digital_ppg"]))
    pages = {name: dashboard.open(f"runs?cohort={name}") for name in sizes}
    line = [sys.executable, "-m", "pwvcore.cli", "simulate", "--name", "new", "--subjects", "200"]
    with subprocess.Popen([*line, "--json"], stdout=subprocess.PIPE) as command:
        for page in pages.values():
            page.get_by_test_id("stSidebarNav").get_by_role("link", name="Cohorts").click()
        assert json.loads(command.stdout.read())["subjects"] == 200
    for name, page in pages.items():
        expect(page.get_by_role("heading", name=name)).to_be_visible()
        settle(page)
        expect(page.get_by_text(f"{sizes[name]} of {sizes[name]} subjects")).to_be_visible()
        assert page.url.endswith(f"cohort={name}")
        assert not page.get_by_test_id("stAlertContentError").count()


def test_a_job_outlives_its_server_and_shows_after_a_restart(browser, workspace, shared_dashboard):
    with Dashboard(browser, workspace.path) as first:
        page = first.open()
        page.get_by_role("tab", name="Simulate").click()
        page.get_by_role("button", name="Simulate").click()
        wait_until(lambda: jobs.list_runs(workspace))
        assert jobs.list_runs(workspace)[0].active
    [run] = wait_for_jobs(workspace)
    assert run.state == "done"
    assert CohortData(workspace, "Simulated").info.counts.subjects == 300
    with shared_dashboard.serving(workspace.path) as second:
        page = second.open()
        page.get_by_role("button", name="Delete").click()
        expect(page.get_by_text("This cannot be undone")).to_be_visible()
        assert jobs.list_runs(workspace)
        page.get_by_role("button", name="Delete for good").click()
        settle(page)
        expect(page.get_by_role("button", name="Make the demo").first).to_be_visible()
        assert jobs.list_runs(workspace) == []
