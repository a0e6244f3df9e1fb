"""The first page says what was found, in whom, and what could make it misleading."""

import numpy as np
import pandas as pd
import pytest

from pwvcore.clinical import Clinical, Condition, Subgroup, Variable
from pwvcore.cohort import PULSE_SAMPLES, Pulses
from pwvcore.studies.cohorts import curation
from pwvcore.studies.engine import jobs
from pwvcore.studies.explore.glance import age_finding
from pwvcore.studies.explore.groups import split
from pwvcore.studies.train.settings import TrainSettings
from tests.building import add_cohort, run_page
from tests.trials import planted_trial


def text_of(app):
    return " ".join(e.value for e in [*app.main.markdown, *app.main.caption]).replace("\\", "")


def links_of(app):
    return {link.proto.label.strip("*"): link.proto.query_string for link in app.get("page_link")}


def finding_of(widening):
    """Of 60 pulses of 1 s whose peak is 200 ms wide at age 50, and wider by so many ms a year."""
    rng = np.random.default_rng(0)
    ages = pd.Series(rng.uniform(20, 80, 60), [f"s{number}" for number in range(60)])
    widths = 0.2 + widening * (ages.to_numpy() - 50) / 1000 + rng.normal(0, 0.01, 60)
    # A triangle is a quarter of its base wide at three quarters of its height.
    distance = np.abs(np.linspace(0, 1, PULSE_SAMPLES) - 0.5)
    waves = np.clip(1 - distance / (2 * widths[:, None]), 0, 1)
    origin = pd.DataFrame({"subject": ages.index})
    pulses = Pulses(waves=waves, durations=np.ones(60), origin=origin)
    clinical = Clinical.empty(ages.index).with_variable(Variable(name="age", role="age"), ages)
    return age_finding(pulses, ages, split(clinical, "age"))


@pytest.mark.parametrize(
    ("widening", "said"), [(1, "broadens with age"), (-1, "narrows"), (0, "not clearly change")]
)
def test_the_pulse_is_said_to_change_with_age_only_where_it_does(widening, said):
    assert said in finding_of(widening)


def test_the_peak_has_its_planted_width():
    assert float(finding_of(0).split()[5]) == pytest.approx(200, abs=5)


def test_a_card_fills_in_and_says_when_it_is_stale_or_of_others(simulated):
    empty = run_page("cohorts")
    assert "**80 of 80**" in text_of(empty) and len(empty.get("plotly_chart")) == 1
    assert text_of(empty).count("Quick analysis will show") == 4

    settings = TrainSettings(target="pwv", families=("moments",), models=("mlr",), adjust=("none",))
    run = jobs.run_now(simulated.workspace, "sim", settings)
    filled = run_page("cohorts")
    assert run.result.headline.partition(". ")[0] in text_of(filled)
    assert "too small a sample to rank" in text_of(filled)
    assert links_of(filled)["Models"] == f"run={run.info.id}"
    assert len(filled.get("plotly_chart")) == 2

    old = Subgroup(name="old", conditions=(Condition(variable="age", low=60),))
    curation.save_subgroup(simulated, old)
    members = (simulated.clinical.values("age") >= 60).sum()
    part = text_of(run_page("cohorts", cohort="sim", subgroup="old"))
    assert f"**{members} of {members}**" in part and "This result is for everyone" in part

    curation.exclude_recording(simulated, simulated.recordings.index[0], excluded=True)
    assert "Made from earlier data" in text_of(run_page("cohorts"))


def test_a_trial_has_a_card_of_its_change(workspace, pwv):
    add_cohort(workspace, "trial", planted_trial(20))
    pwv("change", "trial", "--outcome", "pwv", "--group", "arm", "--family", "shape")
    text = text_of(run_page("cohorts"))
    assert "**2 visits**" in text and "lower in drug than in placebo" in text


def test_adding_a_cohort_takes_the_place_of_the_cards(simulated):
    assert links_of(run_page("runs"))["Add a cohort"] == "add=cohort"
    app = run_page("cohorts", add="cohort")
    assert app.subheader[0].value == "Add a cohort" and not app.get("plotly_chart")
    assert "Back to sim" in links_of(app)
