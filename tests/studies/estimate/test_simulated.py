"""PWV without a reference. A model of 700 simulated people stands in for that of 5,000."""

import shutil

import numpy as np
import pandas as pd
import pytest

import pwvcore
from pwvcore.clinical import Clinical
from pwvcore.errors import InputError
from pwvcore.readers.clinical.roles import role_of
from pwvcore.simulation import simulate_cohort
from pwvcore.store.workspace import Workspace
from pwvcore.studies.cohorts import editing
from pwvcore.studies.cohorts.reference import carotid_femoral_variables
from pwvcore.studies.engine import jobs
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.estimate import simulated
from pwvcore.studies.estimate.simulated import SIMULATED_PWV
from tests.building import add_cohort, run_page

BUTTON = "Estimate PWV without a reference"


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    """A workspace with the cached model, and two cohorts of which one has measured PWV."""
    made = Workspace(tmp_path_factory.mktemp("template"))
    options = {"design": "realistic", "seed": 7, "channels": ["digital_ppg", "radial_ppg"]}
    add_cohort(made, "measured", simulate_cohort(subjects=100, **options))
    cohort = simulate_cohort(subjects=12, visits=2, **options)
    ages = cohort.clinical.with_role("age"), cohort.clinical.values("age")
    only_ages = Clinical.empty(cohort.clinical.table.index).with_variable(*ages)
    add_cohort(made, "unmeasured", type(cohort)(recordings=cohort.recordings, clinical=only_ages))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(simulated, "_SUBJECTS", 700)
        simulated.simulated_model(made)
        patch.setattr(simulated, "_train", lambda *_: pytest.fail("The cache was not used."))
        yield made


@pytest.fixture(autouse=True)
def _filled(workspace, template):
    shutil.copy(template.database, workspace.database)
    shutil.copytree(template.path / "shared-cache", workspace.path / "shared-cache")


def test_it_follows_measured_pwv_and_is_labelled_everywhere(pwv, workspace, tmp_path):
    record = pwv("estimate", "simulated", "measured", "-o", tmp_path / "rows.csv")
    rows = pd.read_csv(tmp_path / "rows.csv")
    assert rows["estimate"].corr(rows["measured"]) > 0.6
    assert rows["measured"].between(rows["low"], rows["high"]).mean() >= 0.75
    assert set(rows["basis"]) == {"new"}
    mae = (rows["estimate"] - rows["measured"]).abs().mean()
    assert record["against_measured"]["mae"] == pytest.approx(mae, abs=1e-3)
    assert "Against the measurements of 100 subjects" in record["headline"]

    pwv("report", record["run"], "-o", tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text("utf-8")
    for text in (record["headline"], report, *rows["note"], jobs.list_runs(workspace)[0].title):
        assert "simulation-based" in text and "not validated in people" in text
    listed = pwv("list")
    assert (len(listed["cohorts"]), len(listed["runs"])) == (2, 1)


def test_saved_estimates_never_pass_for_measured_pwv(workspace):
    explorer = pwvcore.Explorer(workspace.path)
    run = explorer.estimate("simulated", "unmeasured", level="visit", save=True)
    data = CohortData(workspace, "unmeasured")
    saved = data.clinical.own_values(SIMULATED_PWV.name)
    estimates = run.rows().set_index(["subject", "visit"])["estimate"]
    assert len(saved) == 24
    np.testing.assert_allclose(saved, estimates[saved.index], atol=0.005)
    assert not jobs.find_run(workspace, run.id).outdated
    assert data.clinical.with_role("pwv") is None
    assert carotid_femoral_variables(data.clinical) == []
    assert role_of(SIMULATED_PWV.name) == role_of(SIMULATED_PWV.label) == ""
    with pytest.raises(InputError, match="not a measurement"):
        editing.define_variable(
            data.clinical, SIMULATED_PWV.name, role="pwv", unit="m/s", numeric=True
        )


def test_other_channels_and_other_models_are_refused(pwv):
    error = pwv("estimate", "simulated", "measured", "--channel", "radial_ppg", fails=True)
    assert "--allow-mismatch" in error
    assert "Leave out --save" in pwv("estimate", "train-1", "measured", "--save", fails=True)


def test_one_recording(pwv, tmp_path):
    cohort = simulate_cohort(design="realistic", subjects=1, continuous=True, seed=3)
    np.savetxt(tmp_path / "one.txt", next(iter(cohort.recordings)).samples)
    record = pwv("estimate", "simulated", "--file", tmp_path / "one.txt", "--fs", 250)
    assert record["low"] < cohort.clinical.values("pwv").item() < record["high"]
    assert record["headline"].startswith("A simulation-based model, not validated in people")


def test_one_button_on_the_page_gives_them_and_another_saves_them(workspace, monkeypatch):
    monkeypatch.setattr(jobs, "submit", lambda *run: jobs.run_now(*run).info.id)

    def press(page, label):
        next(button for button in page.button if button.label == label).click().run()
        assert not page.exception

    page = run_page("estimate", cohort="unmeasured")
    press(page, BUTTON)
    assert page.tabs[0].label == "Against age"
    assert BUTTON not in [button.label for button in page.button]
    press(page, "Save as a variable")
    assert SIMULATED_PWV in CohortData(workspace, "unmeasured").clinical.variables
