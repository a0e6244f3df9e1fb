import gc
import json
import os
import shutil
from functools import cache
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings
from joblib import cpu_count
from streamlit.components.v2 import manifest_scanner

from pwvcore import Explorer
from pwvcore.cli import main
from pwvcore.simulation import simulate_cohort
from pwvcore.store.cohorts import list_cohorts
from pwvcore.store.workspace import Workspace
from pwvcore.studies.engine import jobs
from pwvcore.studies.engine.data import CohortData
from tests.browser import SharedDashboard, free_port, launch_browser
from tests.building import add_cohort

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("quick")
gc.set_threshold(50_000)  # at the default of 700, imports spend much of their time collecting

ROOT = Path(__file__).resolve().parents[1]
PUBLIC_DATA = Path(os.environ.get("PWV_TEST_DATA", ROOT.parent / "shared" / "data"))
MOST_WORKERS = 8  # each takes a gigabyte, and the browser tests set the time beyond that
NO_DATA = "They need the public recordings: see docs/validation.md, and set PWV_TEST_DATA."


def pytest_xdist_auto_num_workers():
    """No more than the cores, since browsers, servers and jobs run beside the workers."""
    return min(cpu_count(), MOST_WORKERS)


def pytest_collection_modifyitems(items):
    """Browser tests go first: one worker then has them all, and none is left for the end."""
    items.sort(key=lambda item: "browser" not in item.fixturenames)
    gc.freeze()  # or every collection would walk through all the imported libraries


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """Where the public data is present, no test of it may be skipped."""
    report = yield
    if report.skipped and "public_data" in item.fixturenames and PUBLIC_DATA.is_dir():
        report.outcome = "failed"
        report.longrepr = f"Skipped although {PUBLIC_DATA} exists: {report.longrepr}"
    return report


def pytest_terminal_summary(terminalreporter):
    skipped = terminalreporter.stats.get("skipped", [])
    if count := sum(NO_DATA in str(report.longrepr) for report in skipped):
        terminalreporter.write_line(f"{count} tests were skipped. {NO_DATA}")


@pytest.fixture(scope="session")
def public_data():
    if not PUBLIC_DATA.is_dir():
        pytest.skip(NO_DATA)
    return PUBLIC_DATA


@pytest.fixture(scope="session", autouse=True)
def _isolated(tmp_path_factory):
    """No test may touch the user's own workspace, or inherit their settings."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PWV_HOME", str(tmp_path_factory.mktemp("home")))
        patch.setenv("PWV_DEMO", "0")
        # Starting workers costs more than small cohorts do. Tests of parallel work ask for them.
        patch.setenv("PWV_WORKERS", "1")
        # A test that forgets its own server must not reach the real ones.
        patch.setenv("PWV_DOWNLOAD_MIRROR", f"http://127.0.0.1:{free_port()}")
        patch.setenv("NO_PROXY", "127.0.0.1")
        patch.delenv("PWV_PASSWORD", raising=False)
        patch.delenv("PWV_DASK_SCHEDULER", raising=False)
        # Each AppTest would search all installed packages for components, for most of a second.
        scan = cache(manifest_scanner.scan_component_manifests)
        patch.setattr(manifest_scanner, "scan_component_manifests", scan)
        yield


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    """An empty workspace, which is also the one that commands and pages use."""
    monkeypatch.setenv("PWV_HOME", str(tmp_path / "workspace"))
    made = Workspace()
    yield made
    for run in jobs.list_runs(made):
        if run.active:
            jobs.cancel(made, run.id)


@pytest.fixture(scope="session")
def _simulated_template(tmp_path_factory):
    made = Workspace(tmp_path_factory.mktemp("template"))
    cohort = simulate_cohort(subjects=80, design="random", channels=["digital_ppg", "radial_bp"])
    add_cohort(made, "sim", cohort)
    return made


@pytest.fixture
def simulated(workspace, _simulated_template):
    """The cohort "sim": 80 subjects with one beat of digital PPG and radial pressure."""
    shutil.copy(_simulated_template.database, workspace.database)
    return CohortData(workspace, "sim")


@pytest.fixture(scope="session")
def _ppg_bp_template(public_data, tmp_path_factory, worker_id):
    """Made once for all workers, as ``pwv download`` does it from a file that is there already."""
    own = tmp_path_factory.getbasetemp()
    folder = (own if worker_id == "master" else own.parent) / "ppg-bp"
    with FileLock(f"{folder}.lock"):
        made = Workspace(folder)
        if not list_cohorts(made):
            shutil.copy(public_data / "ppg-bp.zip", made.folder("downloads"))
            Explorer(folder).download("ppg-bp")
    return made


@pytest.fixture
def ppg_bp(workspace, _ppg_bp_template):
    """The cohort "ppg-bp": 219 real people."""
    with _ppg_bp_template.locked():
        shutil.copy(_ppg_bp_template.database, workspace.database)
    return CohortData(workspace, "ppg-bp")


@pytest.fixture
def pwv(workspace, capsys):
    """Run a command in this process with --json. Returns its object or, if ``fails``, its error."""

    def run(*arguments, fails=False):
        capsys.readouterr()
        with pytest.raises(SystemExit) as ending:
            main([*map(str, arguments), "--json"])
        out, err = capsys.readouterr()
        assert ending.value.code == (2 if fails else 0), err
        return err if fails else json.loads(out)

    return run


@pytest.fixture(scope="session")
def browser():
    with launch_browser() as launched:
        if launched is None:
            give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
            give_up("No Chromium or Chrome was found on PATH, or in PWV_TEST_BROWSER.")
        yield launched


@pytest.fixture(scope="session")
def shared_dashboard(browser, tmp_path_factory):
    """For a workspace that several tests share: ``with shared_dashboard.serving(path)``."""
    with SharedDashboard(browser, tmp_path_factory.mktemp("served")) as served:
        yield served


@pytest.fixture
def dashboard(shared_dashboard, workspace):
    """A real server on the workspace; ``dashboard.open("models")`` gives a Playwright page."""
    with shared_dashboard.serving(workspace.path) as served:
        yield served
