"""A device against a reference, with planted errors."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pwvcore.clinical import Variable
from pwvcore.plots.report.contents import run_report
from pwvcore.studies.engine import jobs
from tests.building import add_cohort, run_page
from tests.trials import planted_trial

MARKUP = "<img src=/bait>"


@pytest.fixture
def devices(workspace):
    """40 people seen once or twice, with a PWV by visit and devices that err in several ways."""
    trial, rng = planted_trial(40), np.random.default_rng(0)
    pwv, clinical = trial.clinical.own_values("pwv"), trial.clinical
    for name, unit, values in (
        (f"Even {MARKUP}", "m/s", pwv - 0.5 + np.resize([0.3, 0, -0.3], len(pwv))),
        ("Steep", "", 1.5 * pwv - 4.5 + rng.normal(0, 0.1, len(pwv))),
        ("Once", "m/s", clinical.values("pwv")),
        ("Slow", "cm/s", 100 * pwv),
        ("Rare", "m/s", pwv.head(1)),
    ):
        clinical = clinical.with_variable(Variable(name=name, unit=unit), values)
    return add_cohort(workspace, "devices", replace(trial, clinical=clinical))


def compare(pwv, device, *options, **keywords):
    return pwv(
        "agreement", "devices", "--device", device, "--reference", "pwv", *options, **keywords
    )


def test_limits_pair_each_visit_and_follow_the_level_only_where_the_error_does(
    devices, pwv, tmp_path
):
    file = tmp_path / "pairs.csv"
    first = compare(pwv, f"Even {MARKUP}", "--subgroup", "baseline", "-o", file)
    found, rows = first["agreement"], devices.clinical.by_visit.xs("baseline", level="visit")
    differences = rows[f"Even {MARKUP}"] - rows["pwv"]
    assert list(pd.read_csv(file)["difference"]) == pytest.approx(list(differences))
    assert found["upper_limit"]["value"] == pytest.approx(
        differences.mean() + 1.96 * differences.std()
    )
    assert found["bias"]["low"] < -0.5 < found["bias"]["high"] and not found["repeated"]
    assert "m/s lower than" in first["headline"] and "level" not in first["headline"]
    assert first["warnings"] == [] and first["standards"][0]["mean_grade"] != "Excellent"
    report = run_report(devices.workspace, first["run"])
    assert "Bland-Altman" in report and MARKUP not in report

    steep = compare(pwv, "Steep")
    assert steep["agreement"]["proportional_bias"]["value"] == pytest.approx(0.5 / 1.25, abs=0.03)
    assert "depend on the level" in steep["headline"] and "visits of 40" in steep["headline"]
    assert "'Steep' has no unit" in steep["warnings"][0]
    assert "one value per subject" in compare(pwv, "Once")["warnings"][0]


def test_what_cannot_be_compared_is_refused(devices, pwv):
    for device, message in {
        "Slow": "is in cm/s and 'pwv' in m/s",
        "Rare": "together in 1 subject",
        "arm": "holds text",
        "pwv": "both the device and the reference",
    }.items():
        assert message in compare(pwv, device, fails=True)
    assert "Choose from: age, pwv" in pwv("agreement", "devices", fails=True)
    assert not jobs.list_runs(devices.workspace)


def test_a_link_to_the_run_opens_its_view_whatever_was_open_before(devices, pwv):
    run = compare(pwv, f"Even {MARKUP}")["run"]
    app = run_page("explore", run=run)
    assert len(app.get("plotly_chart")) == 2
    assert "Measurements" in app.query_params["explore-tab"]  # or opening a person would close it

    app = run_page("explore")
    app.query_params["run"] = run
    assert not app.run().exception
    assert app.session_state["measurements-view"] == "Agreement"


def test_the_page_suggests_the_pair_and_one_click_compares_it(devices, monkeypatch):
    monkeypatch.setattr(jobs, "submit", jobs.run_now)
    app = run_page("explore")
    view = {"explore-tab": "Measurements", "measurements-view": "Agreement"}

    def rerun():
        for key, value in view.items():
            app.session_state[key] = value
        assert not app.run().exception

    rerun()
    assert [box.value for box in app.main.selectbox] == [f"Even {MARKUP}", "pwv"]
    next(button for button in app.button if button.label == "Compare").click()
    rerun()
    rerun()
    assert len(app.get("plotly_chart")) == 2
