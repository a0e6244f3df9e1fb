"""``pwv train`` on simulated cohorts."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pwvcore.modelling import estimators, tuning
from pwvcore.plots.report.contents import run_report
from pwvcore.simulation import simulate_cohort
from pwvcore.store import runs
from pwvcore.studies.engine import citations, jobs
from pwvcore.studies.engine.study import get_study
from pwvcore.studies.estimate.batch import Batch
from pwvcore.studies.train import run as train_run
from tests.building import add_cohort
from tests.modelling.planted import add_simulated

QUICK = ("--family", "waveform", "--model", "mlr", "--features", 20)
PWV = ("--target", "pwv")


@pytest.fixture(autouse=True)
def _quick(monkeypatch):
    monkeypatch.setattr(tuning, "_MOST_HELD_OUT", 1)  # no repeats of the inner folds


def scores(output, part="scores"):
    return {(row["family"], row["model"]): row for row in output[part]}


def test_scores_come_with_auto_and_the_baselines(pwv, simulated):
    output = pwv(
        "train", "sim", *PWV, "--family", "waveform,moments", "--model", "krr,mlr", "--folds", 3
    )
    found = scores(output)
    assert {model for _, model in found} == {
        "auto",
        "krr",
        "mlr",
        "mean",
        "age_sex",
        "epwv",
        "epwv_fit",
    }
    assert found["auto", "auto"]["r2"] > 0.85 > found["baseline", "epwv"]["r2"] > 0.2
    assert all(s["mae_low"] < s["mae"] < s["mae_high"] for s in found.values())
    assert f"{found['auto', 'auto']['mae']:.2f}"[:3] in output["headline"]
    assert "better than age alone" in output["headline"]
    assert "too small" in output["warnings"][0] and output["simulated"]


def test_the_same_seed_gives_the_same_numbers_on_any_number_of_workers(pwv, simulated, monkeypatch):
    command = ("train", "sim", *PWV, "--family", "moments", "--model", "auto", "--holdout", 0.3)
    first = pwv(*command, "--features", 4)
    monkeypatch.setenv("PWV_WORKERS", "2")
    assert pwv(*command, "--features", 4)["scores"] == first["scores"]
    models, auto, baselines = 7, 1, 4
    assert len(first["scores"]) == models + auto + baselines


@pytest.mark.parametrize(
    "options",
    [
        "--family moments+waveform --model lasso --select cfs,none --features 3 --hr-adjust "
        "--covariate age,hr --holdout 0.4 --channel bp --seed 4",
        "--preset hellqvist --model mlr --features 2 --select mrmr --no-hr-adjust "
        "--wscv 0 --folds 2",
    ],
)
def test_the_shown_command_reproduces_the_run(pwv, simulated, options):
    first = pwv("train", "sim", *PWV, *options.split())
    settings = jobs.open_run(simulated.workspace, first["run"]).settings
    again = pwv(*settings.command("sim"))
    assert again["scores"] == first["scores"]
    assert jobs.open_run(simulated.workspace, again["run"]).settings == settings


def test_the_stored_model_is_the_one_that_was_tested(pwv, simulated):
    options = ("--family", "contour", "--model", "gbr", "--features", 9, "--hr-adjust")
    output = pwv("train", "sim", *PWV, *options, "--covariate", "age", "--holdout", 0.25)
    model = jobs.open_run(simulated.workspace, output["run"]).result.model
    pulses = model.pipeline.pulses(simulated)
    batch = Batch(
        pipeline=model.pipeline, pulses=pulses, clinical=simulated.clinical, level="subject"
    )
    inputs = batch.by_unit(batch.inputs(model.recipe))
    assert list(inputs) == list(model.training) and len(model.training) == 60
    estimates = model.fit().predict_inputs(inputs.loc[model.held_out["subject"]].to_numpy())
    np.testing.assert_allclose(estimates, model.held_out["estimate"])


def test_the_vargas_preset(pwv, simulated):
    output = pwv("train", "sim", *PWV, "--preset", "vargas", "--family", "moments")
    run = jobs.open_run(simulated.workspace, output["run"])
    assert {r.model for r in run.result.final.recipes} == {"rf", "gbr", "mlp", "mlr", "svr"}
    assert len({len(r.features) for r in run.result.final.recipes}) == 1
    assert run.result.trial.subjects == 24
    methods = get_study("train").methods(run.settings, run.result)
    assert "30% of the subjects" in methods and "mRMR" in methods and citations.cited_in(methods)


def test_the_hellqvist_preset_keeps_repeatable_features_and_adds_the_lone_ratio(pwv, workspace):
    data = add_simulated(workspace, "twice", subjects=25, visits=2)
    output = pwv("train", "twice", *PWV, "--preset", "hellqvist", "--model", "lasso")
    result = jobs.open_run(workspace, output["run"]).result
    lasso, alone = result.final.recipes
    assert alone.features == ("am_b_over_am_p1",) and alone.model == "mlr"
    assert {"am_b_over_am_p1", "am_b_over_am_p1_per_hr"} <= set(lasso.features)
    pulses = result.model.pipeline.pulses(data)
    values = data.features(pulses, "contour").loc[:, lambda table: table.notna().all()]
    visits = values.groupby(pulses.subjects)
    wscv = (visits.var() / visits.mean() ** 2).drop(result.model.held_out["subject"]).mean() ** 0.5
    assert set(wscv.index[wscv.between(1e-6, 0.2)]) <= set(lasso.features)
    assert (wscv > 0.2).any() and not set(wscv.index[wscv > 0.2]) & set(lasso.features)
    assert (result.rows, result.trial.subjects) == (25, 5)
    assert result.model.pipeline.processing.pulse == "best20"


def test_the_attivissimo_preset_works_by_beat_and_splits_by_subject(pwv, workspace):
    channels = ("digital_ppg", "radial_bp")
    add_simulated(workspace, "icu", subjects=8, continuous=True, channels=channels)
    output = pwv("train", "icu", "--target", "sbp", "--preset", "attivissimo", "--model", "mlr")
    result = jobs.open_run(workspace, output["run"]).result
    by_subject = result.trial.predictions.groupby("subject")
    assert result.rows > 100 and by_subject["fold"].nunique().max() == 1
    assert by_subject["measured"].nunique().min() > 1
    assert [s.selector for s in result.final.selections] == ["cfs", "rrelieff", "mrmr"]
    assert {len(recipe.features) for recipe in result.final.recipes} == {20}
    assert len(result.model.held_out) == result.subjects


def test_folds_by_a_column_hold_out_each_of_its_groups(pwv, workspace):
    data = add_simulated(
        workspace, "sites", subjects=40, columns={"Site": lambda t: ["A", "B", "C", None] * 10}
    )
    output = pwv("train", "sites", *PWV, *QUICK, "--folds-by", "site")
    predictions = jobs.open_run(workspace, output["run"]).result.trial.predictions
    assert list(predictions["fold"]) == list(data.clinical.values("Site")[predictions["subject"]])
    assert any("10 of 40 subjects" in warning for warning in output["warnings"])


def test_a_second_cohort_validates_and_a_copy_is_found_out(pwv, simulated, workspace):
    add_simulated(workspace, "fresh", subjects=40, seed=1)
    add_simulated(workspace, "copy", subjects=80)
    options = ("--family", "waveform", "--model", "krr", "--features", 20)
    alone = pwv("train", "sim", *PWV, *options)
    output = pwv("train", "sim", *PWV, *options, "--validate-on", "fresh")
    validation = scores(output, "validation")["waveform", "krr"]
    assert validation["subjects"] == 40 and validation["r2"] > 0.5
    assert (output["scores"], output["warnings"]) == (alone["scores"], alone["warnings"])
    assert (
        "not independent"
        in pwv("train", "sim", *PWV, *QUICK, "--validate-on", "copy")["warnings"][-1]
    )
    error = pwv("train", "sim", *PWV, "--channel", "bp", "--validate-on", "fresh", fails=True)
    assert "'fresh' has no Radial pressure" in error


def test_covariates_that_restate_the_target_are_named(pwv, workspace):
    half = np.random.default_rng(0).normal(0, 5, 50)
    columns = {
        "Grade, 1-4": lambda t: pd.qcut(t["sbp"], 4, labels=list("abcd")).astype(str),
        "One": lambda t: 3 * half,
        "Rest": lambda t: t["sbp"] - 3 * half,
    }
    add_simulated(workspace, "c", subjects=50, columns=columns)

    def warnings(covariates):
        command = ("train", "c", "--target", "sbp", *QUICK, "--holdout", 0.3)
        return " ".join(pwv(*command, "--covariate", covariates)["warnings"])

    assert "'Grade, 1-4' restates the target" in warnings("Grade, 1-4")
    assert "probably restates" in warnings("dbp")
    assert "Together the covariates restate" in warnings("One,Rest")
    assert "restate" not in warnings("age,One")


def test_one_person_under_two_names_stays_in_one_fold(pwv, workspace):
    cohort = simulate_cohort(subjects=20, design="random", channels=["digital_ppg"])
    recordings = list(cohort.recordings)
    copies = [
        replace(b, samples=a.samples) for a, b in zip(recordings, recordings[10:], strict=False)
    ]
    add_cohort(workspace, "twins", replace(cohort, recordings=recordings[:10] + copies))
    output = pwv("train", "twins", *PWV, *QUICK)
    predictions = jobs.open_run(workspace, output["run"]).result.trial.predictions
    folds = predictions.sort_values("subject")["fold"].tolist()
    assert folds[:10] == folds[10:]
    assert any("identical recordings" in warning for warning in output["warnings"])


def test_five_subjects_run_and_are_called_too_few(pwv, workspace):
    add_simulated(workspace, "five", subjects=5)
    output = pwv("train", "five", *PWV, "--family", "waveform", "--features", 2)
    assert "too small a sample to support a conclusion" in output["warnings"][0]
    assert all(np.isfinite(row["mae"]) for row in output["scores"])


def test_an_approximation_is_declared(pwv, simulated, monkeypatch):
    monkeypatch.setattr(estimators, "EXACT_ROWS", 50)
    output = pwv("train", "sim", *PWV, *QUICK, "--model", "krr")
    run = jobs.open_run(simulated.workspace, output["run"])
    assert "Nyström" in output["warnings"][-1]
    assert "Nyström" in get_study("train").methods(run.settings, run.result)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--target", "mood"), "no variable 'mood'"),
        ((*PWV, "--model", "xgb"), "(--model) 'xgb'"),
        ((*PWV, "--model", "mean"), "always scored"),
        ((*PWV, "--family", "laws+lore"), "(--family) 'lore'"),
        ((*PWV, "--select", "best"), "(--select) 'best'"),
        ((*PWV, "--preset", "smith"), "Unknown preset"),
        ((*PWV, "--level", "day"), "(--level) 'day'"),
        ((*PWV, "--folds", 1), "from 2 to 80"),
        ((*PWV, "--holdout", 30), "between 0 and 1"),
        ((*PWV, "--folds", 3, "--holdout", 0.3), "only one of"),
        ((*PWV, "--features", -1), "from 0 up"),
        ((*PWV, "--wscv", "nan"), "from 0 up"),
        ((*PWV, "--covariate", "pwv"), "is the target"),
        ((*PWV, "--validate-on", "sim"), "is the training cohort"),
    ],
)
def test_mistakes_are_refused_before_a_run_is_recorded(pwv, simulated, options, message):
    assert message in pwv("train", "sim", *options, fails=True)
    assert not jobs.list_runs(simulated.workspace)


def test_a_long_run_shows_first_leaderboards_that_say_what_they_lack(pwv, simulated, monkeypatch):
    saved, save = [], runs.save_result

    def watch(workspace, run, data, *, headline):
        save(workspace, run, data, headline=headline)
        saved.append(jobs.open_run(workspace, run))
        assert "First results" in run_report(workspace, run) or headline

    monkeypatch.setattr(runs, "save_result", watch)
    monkeypatch.setattr(train_run, "_SLOW_FROM_ENTRIES", 2)
    pwv("train", "sim", *PWV, "--family", "moments,contour", "--model", "mlr", "--folds", 2)
    first, whole, final = (run.result for run in saved)
    assert [run.info.state for run in saved] == ["running", "running", "done"]
    assert first.headline.startswith("First results, from 1 of the 2 models.")
    assert "contour/mlr" not in first.labels
    pd.testing.assert_series_equal(
        first.trial.predictions["moments/mlr"], final.trial.predictions["moments/mlr"]
    )
    assert "not yet checked" in whole.headline and "First" not in final.headline
    pd.testing.assert_frame_equal(whole.trial.scores, final.trial.scores)
