"""``pwv transit`` on planted delays and on the simulator's own PWV."""

import numpy as np
import pandas as pd
import pytest

import pwvcore
from pwvcore.clinical import Clinical, Variable
from pwvcore.cohort import Cohort
from pwvcore.simulation import simulate_cohort
from pwvcore.studies.engine import jobs
from pwvcore.studies.engine.data import CohortData
from tests.building import add_cohort
from tests.two_sites import ecg, heartbeats, site
from tests.workbooks import read_explained

PATH = ("--from", "carotid_bp", "--to", "femoral_bp")


@pytest.fixture
def measure(pwv, tmp_path):
    def run(*options):
        record = pwv("transit", "c", *options, "-o", tmp_path / "out.csv")
        return record, pd.read_csv(
            tmp_path / "out.csv", keep_default_na=False, na_values={"pwv": ""}
        )

    return run


def store(workspace, recordings, variable=None, value=None):
    clinical = Clinical.empty(dict.fromkeys(r.subject for r in recordings))
    if variable:
        clinical = clinical.with_variable(variable, pd.Series(value, clinical.table.index))
    return add_cohort(workspace, "c", Cohort(recordings=recordings, clinical=clinical))


def together(delay, sites=("carotid", "femoral"), **names):
    beats = heartbeats()
    return [site(sites[0], beats, **names), site(sites[1], beats + delay, **names)]


def test_it_agrees_with_the_simulators_pwv(workspace, measure):
    channels = ["carotid_bp", "femoral_bp"]
    data = add_cohort(
        workspace,
        "c",
        simulate_cohort(subjects=12, design="random", continuous=True, channels=channels),
    )
    record, rows = measure(*PATH, "--distance", "Carotid-femoral path length", "--factor", "1")
    assert len(rows) >= 11
    np.testing.assert_allclose(rows["pwv"], data.clinical.values("pwv")[rows["subject"]], rtol=0.04)
    assert (record["factor"], record["flagged"]) == (1, 0)


@pytest.mark.parametrize(
    ("name", "unit", "value"),
    [
        ("d", "m", 0.6),
        ("d", "mm", 600),
        ("d", "inches", 23.622),
        ("path_cm", "", 60),
        ("d", "", 600),
    ],
)
def test_a_distance_in_any_unit(workspace, measure, name, unit, value):
    store(workspace, together(0.06), Variable(name=name, unit=unit), value)
    record, rows = measure(*PATH, "--distance", name, "--factor", "0.8")
    assert list(rows)[:5] == ["subject", "visit", "transit_ms", "sd_ms", "beats"]
    assert rows["pwv"].item() == pytest.approx(8.0, rel=0.01)
    assert "0.8 × the distance" in record["headline"]
    assert any("taken to be in mm" in text for text in record["warnings"]) == (
        (name, unit) == ("d", "")
    )


def test_sites_recorded_in_turn_are_timed_by_their_ecgs(workspace, measure):
    recordings = []
    for subject, later_rate in (("steady", 71), ("moved", 85)):
        for name, arrival, hr in (("carotid", 0.09, 70), ("femoral", 0.157, later_rate)):
            beats, names = heartbeats(hr, seed=hr), {"subject": subject, "take": name}
            recordings += [site(name, beats + arrival, **names), ecg(beats, **names)]
    store(workspace, recordings)
    record, rows = measure("--from", "carotid", "--to", "femoral")
    np.testing.assert_allclose(rows["transit_ms"], 67, atol=1.5)
    assert list(rows["flags"]) == ["", "heart rate moved"]
    assert "Heart rate moved" in record["warnings"][0]
    assert (
        "R peak"
        in pwvcore.Explorer().run(record["run"]).figures()["The two waves"].layout.xaxis.title.text
    )


def test_an_unsteady_or_a_negative_delay_is_flagged(workspace, measure):
    jitter = np.random.default_rng(1).normal(0, 0.012, len(heartbeats()))
    recordings = [
        *together(0.07, subject="good"),
        *together(0.07 + jitter, subject="unsteady"),
        *together(-0.07, subject="swapped"),
        site("carotid", heartbeats(), subject="alone"),
    ]
    store(workspace, recordings, Variable(name="d", unit="cm"), 56)
    record, rows = measure(*PATH, "--distance", "d")
    assert list(rows["flags"]) == ["", "spread over 10%", "negative delay"]
    assert list(rows["pwv"].isna()) == [False, False, True]
    assert all(any(words in text for text in record["warnings"]) for words in ("0.8", "1 of 4"))


def test_two_kinds_of_sensor_are_said_to_add_delays(workspace, measure):
    beats = heartbeats()
    store(workspace, [site("radial", beats), site("digital", beats + 0.03, signal="ppg")])
    record, rows = measure()
    assert "device delay" in rows["flags"].item() and "devices" in record["headline"]
    assert (record["from"], record["to"]) == ("radial_bp", "digital_ppg")
    assert "delay of its own" in record["warnings"][0]


@pytest.mark.parametrize(
    ("sites", "role"), [(("carotid", "femoral"), "pwv"), (("brachial", "ankle"), None)]
)
def test_the_result_is_saved_by_visit(workspace, sites, role, tmp_path):
    recordings = [*together(0.06, sites, visit="1"), *together(0.08, sites, visit="2")]
    store(workspace, recordings, Variable(name="d", unit="cm"), 60)
    run = pwvcore.Explorer().transit("c", distance="d", save=True)
    clinical, name = CohortData(workspace, "c").clinical, "PWV " + " to ".join(sites)
    np.testing.assert_allclose(clinical.by_visit[name], [10, 7.5], rtol=0.01)
    assert clinical.find(name).role == role
    assert not jobs.find_run(workspace, run.id).outdated
    pwvcore.Explorer().export("c", "workbook", path := tmp_path / "c.xlsx")
    np.testing.assert_allclose(read_explained(path)["Transit times"]["PWV (m/s)"], [10, 7.5], 0.01)


def test_what_cannot_be_timed_is_refused(simulated, pwv, workspace):
    assert "continuous recordings of two sites" in pwv("transit", "sim", fails=True)
    store(workspace, together(0.06), Variable(name="d", unit="kg"), 60)
    assert "not a length" in pwv("transit", "c", "--distance", "d", fails=True)
    assert "same channel" in pwv(
        "transit", "c", "--from", "carotid", "--to", "carotid_bp", fails=True
    )
    assert "--distance" in pwv("transit", "c", "--factor", "0.8", fails=True)
