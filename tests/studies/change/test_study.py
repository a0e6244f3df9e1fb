"""The change study, on planted trials with a known effect and people who drop out."""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import pwvcore
from pwvcore.clinical import Subgroup, Variable
from pwvcore.store.workspace import Workspace
from pwvcore.studies.change.plan import resolve
from pwvcore.studies.change.settings import ChangeSettings
from pwvcore.studies.cohorts import curation, demo
from pwvcore.studies.engine import jobs
from pwvcore.studies.engine.data import CohortData
from tests.building import add_cohort
from tests.trials import planted_trial

EFFECT = -1.5
TRIAL = planted_trial(40, effect=EFFECT)
PWV = TRIAL.clinical.by_visit["pwv"]
BY_ARM = ("change", "trial", "--group", "arm", "--family", "shape")


@pytest.fixture(scope="module")
def _template(tmp_path_factory):
    made = Workspace(tmp_path_factory.mktemp("trial"))
    add_cohort(made, "trial", TRIAL)
    return made


@pytest.fixture
def data(workspace, _template):
    shutil.copy(_template.database, workspace.database)
    return CohortData(workspace, "trial")


def with_variable(trial, name, values, **options):
    variable = Variable(name=name, numeric=values.dtype.kind == "f", **options)
    return replace(trial, clinical=trial.clinical.with_variable(variable, values))


def wide(values):
    table = values.unstack()[["baseline", "month 3"]].set_axis(["before", "after"], axis=1)
    return table.assign(drug=TRIAL.clinical.values("arm") == "drug")


def repeatability_of(found, measure):
    rows = pd.DataFrame(found["repeatability"])
    return rows[rows["measure"] == measure].set_index(["between", "group"])


def test_the_effect_on_measured_pwv_is_recovered_as_statsmodels_finds_it(data, pwv, tmp_path):
    found = pwv(*BY_ARM, "--outcome", "pwv", "-o", tmp_path / "rows.csv")
    truth, contrast = wide(PWV), found["contrast"]
    fit = smf.ols("after ~ before + drug", truth).fit()
    assert (contrast["group"], contrast["reference"]) == ("drug", "placebo")
    assert contrast["low"] < EFFECT < contrast["high"] < -1
    assert [contrast[key] for key in ("difference", "low", "high")] == pytest.approx(
        [fit.params["drug[T.True]"], *fit.conf_int().loc["drug[T.True]"]]
    )
    assert "lower in drug than in placebo" in found["headline"]

    lost = truth["after"].isna().groupby(truth["drug"]).sum().tolist()
    assert [(row["group"], row["left_out"]) for row in found["changes"]] == list(
        zip(["placebo", "drug"], lost, strict=True)
    )
    assert f"{lost[0]} of 20 in placebo and {lost[1]} of 20 in drug" in found["warnings"][0]
    rows = pd.read_csv(tmp_path / "rows.csv", index_col="subject")
    np.testing.assert_allclose(rows["change"], truth["after"] - truth["before"])

    icc = repeatability_of(found, "pwv")["icc"]
    assert icc["visits", "placebo"] > 0.9 and icc["visits", "drug"] < 0.7
    assert found["features"][0]["q"] < 0.05 < found["features"][-1]["q"]
    assert sum(move["n"] for move in found["moves"]) == truth["after"].count()


def test_a_features_change_and_the_moves_are_those_of_the_exported_rows(data):
    explorer, key = pwvcore.Explorer(), "tm_on_dn"
    clusters = explorer.cluster("trial", method="handcrafted", k=2, level="visit").rows()
    run = explorer.change("trial", outcome="Time, onset to notch", group="arm")
    found, rows = run.summary(), run.rows().set_index("subject")
    values = explorer.features("trial", family="contour", level="visit")
    own, measured = wide(values.set_index(["subject", "visit"])[key]), wide(PWV)
    fit = smf.ols("after ~ before + drug", own).fit()
    assert found["outcome"] == key
    assert found["contrast"]["difference"] == pytest.approx(fit.params["drug[T.True]"])
    r = (own["after"] - own["before"]).corr(measured["after"] - measured["before"])
    assert (found["tracking"]["against"], found["tracking"]["r"]) == ("pwv", pytest.approx(r))
    stored = wide(clusters.set_index(["subject", "visit"])["cluster"]).dropna()
    assert rows["cluster_after"].dropna().to_dict() == stored["after"].to_dict()
    repeats = repeatability_of(found, key).loc["repeats", "Everyone"]
    assert repeats["visits"] == ["baseline"] and repeats["subjects"] <= 40 and repeats["icc"] > 0.8


def test_the_effect_is_recovered_from_held_out_estimates(data, pwv):
    model = pwv("train", "trial", "--target", "pwv", "--family", "waveform", "--model", "krr")[
        "run"
    ]
    found = pwv(*BY_ARM, "--model", model)
    assert found["contrast"]["difference"] == pytest.approx(EFFECT, abs=0.35)
    assert found["tracking"]["r"] > 0.8 and abs(found["tracking"]["agreement"]["bias"]) < 0.2
    icc = repeatability_of(found, model)["icc"]
    assert icc["repeats", "Everyone"] > icc["visits", "placebo"] > 0.75 > icc["visits", "drug"]
    assert not any("intervals rest" in text for text in found["warnings"])


def test_a_model_that_only_memorised_its_subjects_finds_no_effect(workspace, pwv):
    no_effect = planted_trial(40, effect=0, dropout=0)
    rows = no_effect.clinical.by_visit.index
    treated = no_effect.clinical.visit_table()["arm"].eq("drug") & rows.isin(["month 3"], "visit")
    label = pd.Series(np.random.default_rng(0).normal(0, 0.1, len(rows)), rows) - 2 * treated
    add_cohort(workspace, "trial", with_variable(no_effect, "label", label))
    model = pwv("train", "trial", "--target", "label", "--family", "waveform", "--model", "rf")
    found = pwv(*BY_ARM, "--model", model["run"])
    assert found["tracking"]["contrasts"][0]["difference"] == pytest.approx(-2, abs=0.1)
    assert abs(found["contrast"]["difference"]) < 0.5


def test_three_arms_and_three_visits(workspace, pwv):
    trial = planted_trial(36, effect=-2.5, visits=("baseline", "month 3", "month 12"))
    arms = trial.clinical.values("arm")
    dose = pd.Series(np.where(arms == "drug", 10.0, np.resize([0.0, 0, 5, 5], 36)), arms.index)
    add_cohort(workspace, "trial", with_variable(trial, "dose + C(x)", dose))
    found = pwv(
        "change", "trial", "--outcome", "pwv", "--group", "dose + C(x)", "--family", "shape"
    )
    assert (found["from"], found["to"], found["reference"]) == ("baseline", "month 12", "0")
    assert "contrast" not in found and found["overall_p"] < 0.001
    low, high = found["contrasts"]
    assert low["low"] < 0 < low["high"] and high["low"] < -2.5 < high["high"]
    assert found["course"]["p"] < 0.001 and len(found["course"]["means"]) == 9
    later = pwv(*BY_ARM, "--outcome", "pwv", "--from", "3m", "--reference", "drug")
    assert later["contrast"]["group"] == "placebo"
    assert any("already differed at month 3" in text for text in later["warnings"])


def test_visits_without_a_recording_count_and_pooled_arms_are_pointed_out(workspace, pwv):
    trial = planted_trial(24, dropout=0)
    values = trial.clinical.by_visit["pwv"].copy()
    values["simulated003", "month 3"] *= 10
    second = 1.1 * trial.clinical.by_visit["pwv"] + np.random.default_rng(0).normal(0, 0.1, 48)
    trial = with_variable(with_variable(trial, "typed", values), "aoPWV", second, unit="m/s")
    recorded = [recording for recording in trial.recordings if recording.visit == "baseline"]
    add_cohort(workspace, "trial", replace(trial, recordings=recorded))
    found = pwv("change", "trial", "--outcome", "pwv", "--family", "shape")
    assert [row["n"] for row in found["changes"]] == [24] and "contrast" not in found
    assert found["features"] == found["moves"] == []
    assert "pools the groups of arm" in found["warnings"][0]
    agreement = found["tracking"]["agreement"]
    assert agreement["bias"] == pytest.approx(-second.mean() / 11, abs=0.05)
    assert agreement["slope_on_level"] == pytest.approx(-0.1 / 1.05, abs=0.03)
    assert "simulated003" in pwv(*BY_ARM, "--outcome", "typed")["warnings"][-1]
    assert "24 at baseline, 0 at month 3" in pwv(*BY_ARM, "--outcome", "b_over_a", fails=True)


def test_a_treatment_by_visit_gives_the_arms_but_a_crossover_is_refused(workspace, pwv):
    arms = TRIAL.clinical.visit_table()["arm"]
    is_later = arms.index.isin(["month 3"], level="visit")
    trial = with_variable(TRIAL, "given", arms.where(is_later, "none"))
    swapped = arms.map({"drug": "placebo", "placebo": "drug"})
    add_cohort(workspace, "trial", with_variable(trial, "period", arms.where(is_later, swapped)))
    command = ("change", "trial", "--outcome", "pwv", "--family", "shape", "--group")
    contrast = pwv(*command, "given")["contrast"]
    assert contrast["low"] < EFFECT < contrast["high"]
    assert "crossover" in pwv(*command, "period", fails=True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "either --outcome or --model"),
        ("--outcome pwv --model x", "either --outcome or --model"),
        ("--outcome nothing", "no variable or feature 'nothing'"),
        ("--outcome age", "one value per subject"),
        ("--outcome arm", "holds text"),
        ("--model gone", "no model 'gone'"),
        ("--outcome pwv --group age", "at most 8 groups"),
        ("--outcome pwv --group arm --reference sham", "Choose from: placebo, drug"),
        ("--outcome pwv --to week9", "Choose from: baseline, month 3"),
        ("--outcome pwv --to baseline", "both 'baseline'"),
        ("--outcome pwv --subgroup first", "Nobody has two visits in the subgroup"),
    ],
)
def test_a_mistake_gets_its_remedy_and_leaves_no_run(data, pwv, arguments, message):
    curation.save_subgroup(data, Subgroup(name="first", visits=("baseline",)))
    assert message in pwv("change", "trial", *arguments.split(), fails=True)
    assert jobs.list_runs(data.workspace) == []


def test_averaged_variables_are_refused_but_features_still_change(workspace, pwv):
    averaged = with_variable(TRIAL, "pwv", TRIAL.clinical.values("pwv"), role="pwv")
    info = add_cohort(workspace, "trial", averaged).info
    old = CohortData(workspace, replace(info, details=replace(info.details, visits_averaged=True)))
    with pytest.raises(pwvcore.InputError, match="Import the cohort's files again"):
        resolve(old, ChangeSettings(outcome="pwv"))
    assert pwv(*BY_ARM, "--outcome", "tm_on_dn_per_hr")["contrast"]["p"] < 0.01


def test_the_quick_analysis_compares_the_arms_if_there_are_visits(data, monkeypatch):
    queued = []
    monkeypatch.setattr(jobs, "submit", lambda workspace, cohort, settings: queued.append(settings))
    demo.quick_analysis(data, "age")
    assert [(s.outcome, s.group) for s in queued if s.kind == "change"] == [("pwv", "arm")]
    curation.save_subgroup(data, Subgroup(name="first", visits=("baseline",)))
    demo.quick_analysis(CohortData(data.workspace, "trial", "first"), "age")
    assert sum(settings.kind == "change" for settings in queued) == 1
