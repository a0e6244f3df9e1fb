"""The task guides' commands run, and give the figures that they quote and the planted truth."""

import re
import shlex

import pandas as pd
import pytest

from docs.scripts import make_examples as planted
from pwvcore.words import number
from tests.building import ROOT


@pytest.fixture
def follow(pwv, tmp_path, monkeypatch):
    """Runs a guide's commands. Gives its text on one line, and each command's JSON by its name."""
    monkeypatch.chdir(tmp_path)

    def run(name):
        text, outputs = (ROOT / "docs" / "guides" / name).read_text("utf-8"), {}
        for line in "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL)).splitlines():
            program, command, *words = shlex.split(line, comments=True)
            assert program == "pwv"
            words = [ROOT / word if word.startswith("data/") else word for word in words]
            words = [outputs["train"][-1]["run"] if word == "RUN" else word for word in words]
            outputs.setdefault(command, []).append(pwv(command, *words))
            if "-o" in words:
                assert (tmp_path / words[words.index("-o") + 1]).stat().st_size
        assert outputs["import"][0]["simulated"] and not outputs["import"][0]["warnings"]
        return " ".join(text.replace("\n>", "\n").split()), outputs

    return run


def test_a_trial_with_two_visits(follow):
    guide, outputs = follow("trial.md")
    measured, estimated = (output["contrast"] for output in outputs["change"])
    assert measured["low"] < planted.TRIAL_EFFECT < measured["high"] < -1
    assert f"ended {-measured['difference']:.2f} m/s lower" in guide
    assert f"95% CI {-measured['high']:.2f} to {-measured['low']:.2f}" in guide
    assert f"the {sum(arm['n'] for arm in outputs['change'][0]['changes'])} of 40" in guide
    assert estimated["low"] < planted.TRIAL_EFFECT < estimated["difference"] < estimated["high"] < 0


def test_a_device_against_a_reference(follow):
    guide, outputs = follow("device.md")
    [output] = outputs["agreement"]
    found, pairs = output["agreement"], pd.read_csv("pairs.csv")
    bias, lower, upper = (found[key] for key in ("bias", "lower_limit", "upper_limit"))
    assert bias["low"] < planted.DEVICE_BIAS < bias["high"]
    assert found["sd"] == pytest.approx(planted.DEVICE_SD, abs=0.12)  # three standard errors
    assert not found["bias_depends_on_level"] and not found["spread_depends_on_level"]
    assert f"In {output['rows']} paired measurements of {output['subjects']}" in guide
    assert f"{bias['value']:.2f} m/s above" in guide
    assert f"95% CI {bias['low']:.2f} to {bias['high']:.2f}" in guide
    assert f"{number(lower['value'])} to {number(upper['value'])} m/s" in guide
    assert "3 measurements without a reading" in output["warnings"][0]
    assert pairs["device"].corr(pairs["reference"]) > 0.9
    repeatability = outputs["change"][0]["repeatability"][0]
    assert f"exceed {repeatability['sdc']:.1f} m/s" in guide


def test_patients_against_controls(follow):
    guide, outputs = follow("patients.md")
    means = pd.read_csv(ROOT / "data" / "patients.csv").groupby("Group").mean(numeric_only=True)
    gap = means.loc["patient"] - means.loc["control"]
    assert f"{gap['Age (years)']:.0f} years older" in guide
    assert f"PWV is {gap['PWV (m/s)']:.1f} m/s higher" in guide
    assert gap["PWV (m/s)"] > planted.CASE_EFFECT + 0.5

    features = pd.DataFrame(outputs["features"][0]["associations"])
    differing = (features["adjusted_q"] < 0.05).sum()
    assert f"Of {len(features)} features of the pulse's contour, {differing} differed" in guide

    [trained] = outputs["train"]
    scores = {score["model"]: score["auc"] for score in trained["scores"]}
    quoted = re.search(r"an AUC of (\S+), against (\S+) for", guide).groups()
    assert [scores["lasso"], scores["age_sex"]] == pytest.approx(list(map(float, quoted)), abs=0.02)
    assert trained["added_value"]["low"] <= 0
