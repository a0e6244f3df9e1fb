"""The feature study and ``pwv features``, against direct calculations."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pwvcore.clinical import Clinical, Condition, Subgroup, Variable
from pwvcore.features import compute_features
from pwvcore.plots.features.sections import sections
from pwvcore.simulation import simulate_cohort
from pwvcore.studies.engine import jobs
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.features import export as feature_export
from pwvcore.studies.features.run import STUDY
from pwvcore.studies.features.settings import FeatureSettings
from pwvcore.studies.features.text import finding
from tests.building import add_cohort

HEADLINE_FEATURE = "Am b / Am p1"


def describe(data, **settings):
    return jobs.run_now(data.workspace, data.name, FeatureSettings(**settings))


def export(data, sample=False, **settings):
    settings = FeatureSettings(families=("waveform",), **settings)
    return list(feature_export.feature_tables(data, settings, sample=sample))


@pytest.fixture
def continuous(workspace):
    """Six subjects, each with two visits of 30 s of PPG and pressure."""
    channels = ["digital_ppg", "radial_bp"]
    cohort = simulate_cohort(subjects=6, continuous=True, visits=2, channels=channels)
    return add_cohort(workspace, "continuous", cohort)


def test_the_defaults_correlate_every_feature_with_pwv(simulated):
    run = describe(simulated)
    result, pulses = run.result, simulated.pulses()
    assert result.target.role == "pwv"
    assert (result.subjects, result.repeats, result.warnings) == (80, "", ())
    assert result.features["adjusted_p"].dropna().is_monotonic_increasing
    assert result.features["name"].iloc[0] in result.headline

    row = result.features[result.features["name"] == HEADLINE_FEATURE].iloc[0]
    values = compute_features(pulses, "contour")[row.name]
    pwv, age = (simulated.clinical.values(role)[pulses.subjects] for role in ("pwv", "age"))
    assert row["r"] == pytest.approx(stats.pearsonr(values, pwv).statistic)
    by_age = result.correlations.at[row.name, "Age (years)"]
    assert by_age == pytest.approx(stats.pearsonr(values, age).statistic)

    chosen = result.chosen()
    assert list(chosen) == ["mRMR", "CFS", "RReliefF", "LASSO"]
    assert all(len(set(keys)) == 20 for keys in chosen.values())
    titles = [section.title for section in sections(run)]
    assert titles == [
        *("Features", "Before and after adjustment", "Clinical variables", "Selectors", "Overlap")
    ]
    assert "No subject was held out" in STUDY.methods(run.settings, result)


def test_a_target_of_noise_is_not_said_to_be_tracked(workspace):
    cohort = simulate_cohort(subjects=40, design="random", channels=["digital_ppg"])
    table = pd.DataFrame(
        {"luck": np.random.default_rng(0).normal(size=40), "arm": ["left", "right"] * 20},
        cohort.clinical.table.index,
    )
    clinical = Clinical(table, (Variable(name="luck"), Variable(name="arm", numeric=False)))
    result = describe(add_cohort(workspace, "x", replace(cohort, clinical=clinical))).result
    assert result.features["p"].min() < 0.1
    assert result.headline.startswith("None of")
    assert list(result.correlations) == ["luck", "arm (right against left)"]


@pytest.mark.parametrize(("subjects", "known"), [(1, True), (4, True), (6, False)])
def test_too_little_to_correlate_still_describes_the_features(workspace, subjects, known):
    cohort = simulate_cohort(subjects=subjects, design="random", channels=["digital_ppg"])
    cohort = cohort if known else replace(cohort, clinical=Clinical.empty())
    run = describe(add_cohort(workspace, "few", cohort), families=("shape",))
    assert run.result.rankings.empty
    assert run.result.features["mean"].notna().all()
    assert [section.title for section in sections(run)] == ["Features"]


def test_repeatability_is_between_visits_and_beats_do_not_count_as_subjects(continuous):
    run = describe(continuous, families=("shape",), level="beat", target="sbp")
    result = run.result
    assert (result.repeats, result.repeated_subjects, result.subjects) == ("visits", 6, 6)
    assert result.rows > 300
    assert result.warnings[0].startswith("Only 6 subjects have the target")
    assert result.features["n"].max() == 6

    pulses = continuous.pulses(level="recording")
    values = compute_features(pulses, "shape")
    key = result.features["wscv"].idxmax()
    first, second = (values[key][pulses.origin["visit"] == visit].to_numpy() for visit in "12")
    wscv = np.sqrt(np.nanmean((first - second) ** 2 / 2 / ((first + second) / 2) ** 2))
    assert result.features.at[key, "wscv"] == pytest.approx(100 * wscv)
    assert sections(run)[-1].title == "Repeatability"


@pytest.mark.parametrize("level", ["subject", "visit", "recording", "beat"])
def test_small_parts_make_the_table_that_one_pass_would(continuous, monkeypatch, level):
    monkeypatch.setattr(feature_export, "_PART", 50 if level == "beat" else 3)
    monkeypatch.setattr(feature_export, "_BEATS_AT_ONCE", 20)
    parts, pulses = export(continuous, level=level), continuous.pulses(level=level)
    origin = pulses.origin.drop(columns="kept", errors="ignore")
    assert len(parts) > 2
    pd.testing.assert_frame_equal(
        pd.concat(parts, ignore_index=True), origin.join(compute_features(pulses, "waveform"))
    )


def test_a_long_table_is_sampled_by_its_seed_and_the_run_says_so(continuous, monkeypatch):
    monkeypatch.setattr(feature_export, "MOST_ROWS", 60)
    first, again, other = (
        pd.concat(export(continuous, sample=True, level="beat", seed=seed)) for seed in (0, 0, 1)
    )
    assert len(first) == len(first.drop_duplicates(["recording", "beat"])) == 60
    assert first["subject"].nunique() == 6
    assert first.equals(again)
    assert not first.equals(other)

    monkeypatch.setattr(feature_export, "MOST_ROWS", 7)
    result = describe(continuous, families=("waveform",), level="recording").result
    assert result.warnings == ("Note: This describes a random 8 of the 12 recordings.",)
    assert result.subjects == 4


def test_a_subgroup_cuts_the_table(simulated):
    old = Subgroup(name="old", conditions=(Condition(variable="age", low=50),))
    data = CohortData(simulated.workspace, replace(simulated.info, subgroups=(old,)), "old")
    ages = simulated.clinical.values("age")
    assert list(pd.concat(export(data))["subject"]) == list(ages.index[ages >= 50])


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_the_command_writes_a_row_a_subject(simulated, pwv, tmp_path, suffix):
    path = tmp_path / f"features.{suffix}"
    outcome = pwv("features", "sim", "--family", "waveform,moments", "--channel", "bp", "-o", path)
    table = getattr(pd, f"read_{suffix}")(path)
    assert (outcome["rows"], outcome["features"]) == table.drop(columns="subject").shape
    assert (outcome["rows"], outcome["channel"], outcome["simulated"]) == (80, "radial_bp", True)
    expected = compute_features(simulated.pulses("bp"), "moments")
    pd.testing.assert_frame_equal(table[expected.columns], expected)


def test_a_run_s_command_reproduces_it(simulated, pwv):
    run = describe(simulated, families=("shape", "waveform"), target="age", channel="bp", seed=3)
    again = jobs.open_run(simulated.workspace, pwv(*run.settings.command("sim"))["run"])
    assert again.settings == run.settings
    pd.testing.assert_frame_equal(again.result.rankings, run.result.rankings)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "Nothing to do"),
        (["--describe", "--family", "colour"], "Unknown family (--family) 'colour'"),
        (["--describe", "--family", ","], "No feature family"),
        (["--describe", "--level", "day"], "Unknown level (--level) 'day'"),
        (["--describe", "--channel", "toe_ppg"], "Unknown channel 'toe_ppg'"),
        (["--target", "shoe size"], "no variable 'shoe size'"),
        (["-o", "no/such/folder.csv"], "does not exist"),
    ],
)
def test_mistakes_are_refused_before_any_run(simulated, pwv, options, message):
    assert message in pwv("features", "sim", *options, fails=True)
    assert not jobs.list_runs(simulated.workspace)


def test_the_headline_prefers_a_common_feature_or_says_how_rare_its_feature_is(simulated):
    result = describe(simulated, families=("shape",)).result
    first, second = result.features.index[:2]
    features = result.features.assign(adjusted_n=80, adjusted_q=1.0)
    features.loc[first, ["adjusted_n", "adjusted_q"]] = 45, 1e-9
    rare = finding(replace(result, features=features))
    assert features.at[first, "name"] in rare and "only 45 of 80 subjects" in rare
    features.loc[second, "adjusted_q"] = 0.01
    common = finding(replace(result, features=features))
    assert features.at[second, "name"] in common and "only" not in common
