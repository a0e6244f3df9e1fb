"""A workspace of format 1, made from simulated data, which every release must open whole."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

from pwvcore.plots.report.contents import run_report
from pwvcore.store.workspace import Workspace
from pwvcore.studies.engine import jobs
from pwvcore.studies.engine.data import VISITS_AVERAGED, CohortData
from pwvcore.studies.engine.study import ANALYSES
from pwvcore.studies.estimate.settings import EstimateSettings
from pwvcore.studies.report.workbook import write_export
from tests.workbooks import read_explained

FOLDER = Path(__file__).with_name("format_1")


def contents(data):
    stored = [item.recording.samples for item in data.load(data.recordings)]
    return {
        "subjects": len(data.clinical.table),
        "pwv": float(data.clinical.values("pwv").sum()),
        "recordings": len(data.recordings),
        "excluded": int(data.recordings["excluded"].sum()),
        "samples": float(np.nansum(np.concatenate(stored))),
        "onsets": float(data.beats()["onset"].sum()),
        "pulses": float(np.abs(data.pulses().waves).sum()),
    }


def headlines(workspace):
    listed = jobs.list_runs(workspace)
    return {info.id: jobs.open_run(workspace, info).result.headline for info in listed}


@pytest.fixture
def expected():
    return json.loads((FOLDER / "expected.json").read_text("utf-8"))


@pytest.fixture
def old(tmp_path):
    with zipfile.ZipFile(FOLDER / "workspace.zip") as archive:
        archive.extractall(tmp_path / "old")
    return Workspace(tmp_path / "old")


def test_its_cohorts_are_whole(old, expected):
    for name, totals in expected["cohorts"].items():
        assert contents(CohortData(old, name)) == pytest.approx(totals)
    assert len(CohortData(old, "beats", "some").clinical.table) == 20


def test_its_runs_open_and_are_drawn(old, expected):
    assert headlines(old) == expected["runs"]
    analyses = [info for info in jobs.list_runs(old) if info.kind in ANALYSES]
    assert len({info.kind for info in analyses}) == 5
    for info in analyses:
        assert "simulated" in run_report(old, info.id)


def test_its_runs_go_into_a_workbook(old, tmp_path):
    write_export(CohortData(old, "beats"), "workbook", path := tmp_path / "old.xlsx")
    sheets = read_explained(path)
    assert {"Feature values", "Model scores", "Cluster members", "Noise scores"} <= set(sheets)


def test_its_model_gives_the_estimates_that_it_gave(old):
    runs = {info.kind: jobs.open_run(old, info) for info in jobs.list_runs(old)}
    again = jobs.run_now(old, "fresh", EstimateSettings(model=runs["train"].info.id))
    then, now = (run.result.estimates[["estimate", "low"]] for run in (runs["estimate"], again))
    np.testing.assert_allclose(now, then, rtol=1e-4)


def test_its_exported_cohort_imports(pwv, workspace, expected):
    pwv("import", FOLDER / "continuous.pwvcohort", "--name", "copy")
    totals = expected["cohorts"]["continuous"]
    assert contents(CohortData(workspace, "copy")) == pytest.approx(totals)


def test_its_migration_keeps_a_backup(old):
    assert list((old.path / "backups").glob("format-1-*/workspace.duckdb"))
    assert CohortData(old, "continuous").info.details.visits_averaged
    assert VISITS_AVERAGED not in CohortData(old, "continuous").notes  # nobody came twice


def test_a_cohort_with_visits_says_that_their_values_were_averaged(pwv, workspace):
    made = pwv(
        "import", FOLDER.parents[1] / "release" / "visits-0f92b1f.pwvcohort", "--name", "old"
    )
    assert VISITS_AVERAGED in made["warnings"]
    clinical = CohortData(workspace, "old").clinical
    assert clinical.visits == ("1", "2")
    assert clinical.by_visit.shape == (4, 0)
    assert clinical.values("pwv").notna().all()
