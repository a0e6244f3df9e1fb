"""The noise study against plain implementations, and under loss, cancelling and bad input."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pwvcore.cohort import Pulses
from pwvcore.features import compute_features
from pwvcore.modelling import evaluation
from pwvcore.modelling.splits import split_subjects
from pwvcore.plots.noise.sections import sections
from pwvcore.signals.noise import Noise, add_noise
from pwvcore.signals.process import process_session
from pwvcore.simulation import simulate_cohort
from pwvcore.studies.engine import jobs
from pwvcore.studies.noise import vargas
from pwvcore.studies.noise.preview import expected_seconds
from pwvcore.studies.noise.result import contenders
from pwvcore.studies.noise.settings import NoiseSettings, resolve
from pwvcore.studies.noise.text import about_baseline, finding
from pwvcore.studies.train.settings import TrainSettings
from tests.building import add_cohort

LINEAR = NoiseSettings(
    target="pwv", families=("moments",), models=("mlr",), selectors=("none",), folds=3
)
OPTIONS = ("--target", "pwv", "--family", "moments", "--model", "mlr", "--holdout", 0.3)


def study(data, **changes):
    return jobs.run_now(data.workspace, data.name, replace(LINEAR, **changes))


def redone(data, noise):
    """Each recording of the main channel, with noise, through the beat finder."""
    return [
        process_session(
            [add_noise(item.recording, noise) if noise else item.recording],
            inverted={"digital_ppg": item.inverted},
        )[0]
        for item in data.processed("digital_ppg")
    ]


def test_both_regimes_match_least_squares_on_the_same_folds(simulated):
    def moments(noise):
        items = redone(simulated, noise)
        pulses = Pulses(waves=np.array([i.pulse for i in items]), durations=np.ones(len(items)))
        frame = compute_features(pulses, "moments").assign(intercept=1.0)
        frame = frame.drop(columns=frame.filter(like="scaled").columns)  # superseded
        return frame.set_axis([item.recording.subject for item in items])

    def rmse(train, test):
        y, errors = simulated.clinical.values("pwv"), []
        for split in split_subjects(y.index, folds=3):
            weights = np.linalg.lstsq(train.loc[split.train], y[split.train])[0]
            # Models hold new values to within half a range of the training ones.
            low, high = train.loc[split.train].agg(["min", "max"]).to_numpy()
            held = np.clip(test.loc[split.test], 1.5 * low - high / 2, 1.5 * high - low / 2)
            errors += list(held @ weights - y[split.test])
        return np.sqrt(np.mean(np.square(errors)))

    clean, noisy = moments(None), moments(Noise(snr=5))
    scores = contenders(study(simulated, snr=(5,)).result.scores).set_index("regime")["rmse"]
    expected = {
        "": rmse(clean, clean),
        "retrained": rmse(noisy, noisy),
        "clean": rmse(clean, noisy),
    }
    assert scores.to_dict() == pytest.approx(expected, rel=1e-4)


def test_the_command_gives_one_score_a_level_and_agrees_with_train(simulated, pwv):
    options = ("--target", "pwv", "--family", "waveform", "--model", "krr", "--holdout", 0.3)
    printed = pwv("noise", "sim", *options, "--snr", "0,30")
    own = [score for score in printed["scores"] if score["model"] == "krr"]
    assert [score["snr"] for score in own] == [None, 30, 0]
    assert own[2]["rmse"] > 1.5 * own[0]["rmse"]
    trained = next(s for s in pwv("train", "sim", *options)["scores"] if s["model"] == "krr")
    assert own[0]["rmse"] == pytest.approx(trained["rmse"])
    # The mean does not use the pulse, so it would change only if the split did.
    every = printed["scores"] + printed["scores_trained_clean"]
    assert len({round(s["rmse"], 9) for s in every if s["model"] == "mean"}) == 1
    assert printed["reference"] == "measured" and "measured reference" in printed["headline"]


def test_the_stored_command_reproduces_every_option(simulated, pwv):
    first = study(
        simulated,
        channel="bp",
        more_channels=("digital_ppg",),
        snr=(-2.5,),
        reference="unit",
        noises=("motion",),
        regimes=("clean",),
        folds=2,
        seed=3,
    )
    for cached in (simulated.workspace.path / "cache").glob("*/*"):
        cached.unlink()
    again = jobs.open_run(simulated.workspace, pwv(*first.settings.command("sim"))["run"])
    assert again.settings == first.settings and len(first.result.scenarios) == 2
    pd.testing.assert_frame_equal(again.result.scores, first.result.scores)


def test_a_cancelled_study_keeps_its_levels_and_the_next_reuses_them(simulated, monkeypatch):
    calls, real = [], evaluation.evaluate
    monkeypatch.setattr(evaluation, "evaluate", lambda *a, **k: calls.append(1) or real(*a, **k))

    def cancel_at_10_db(stage, fraction):
        if "10 dB" in stage:
            raise KeyboardInterrupt

    settings = replace(LINEAR, snr=(30, 10))
    with pytest.raises(KeyboardInterrupt):
        jobs.run_now(simulated.workspace, "sim", settings, report=cancel_at_10_db)
    partial = jobs.open_run(simulated.workspace, jobs.list_runs(simulated.workspace)[0])
    assert partial.info.state == "cancelled" and len(calls) == 2
    assert partial.result.levels["snr"].dropna().tolist() == [30]
    whole = study(simulated, snr=(30, 10)).result
    assert len(calls) == 3
    pd.testing.assert_frame_equal(whole.scores[whole.scores["snr"] != 10], partial.result.scores)


def test_beats_are_found_again_and_lost_subjects_are_counted(workspace):
    cohort = simulate_cohort(
        subjects=24, design="random", continuous=True, channels=["digital_ppg"]
    )
    short = [replace(r, samples=r.samples[: int(4 * r.fs)]) for r in cohort.recordings]
    data = add_cohort(workspace, "short", replace(cohort, recordings=short))
    usable = {item.recording.subject for item in redone(data, None) if item.pulse is not None}
    run = study(data, snr=(30, 0, -30))
    levels = run.result.levels.set_index("snr")
    for snr in (30, 0, -30):
        items = [i for i in redone(data, Noise(snr=snr)) if i.recording.subject in usable]
        assert levels.at[snr, "lost"] == sum(item.pulse is None for item in items)
        assert levels.at[snr, "beats"] == sum(item.beats.kept.sum() for item in items)
    assert levels.at[30, "lost"] < levels.at[0, "lost"] < levels.at[-30, "lost"]
    tested = run.result.scores.groupby("snr")["subjects"].max()
    assert tested.to_dict() == levels.loc[[30, 0], "subjects"].to_dict()
    warnings = " ".join(run.result.warnings)
    assert "without a usable pulse" in warnings and "too few subjects" in warnings
    lost = next(part for part in sections(run) if part.title.startswith("Subjects lost"))
    assert lost.table["Subjects lost"].tolist() == levels["lost"].tolist()


def test_nothing_beats_the_mean_when_the_target_is_shuffled(workspace):
    cohort = simulate_cohort(subjects=80, design="random", channels=["digital_ppg"])
    table = cohort.clinical.table
    table[:] = table.sample(frac=1, random_state=0).to_numpy()
    result = study(add_cohort(workspace, "shuffled", cohort), snr=(20,), selectors=("mrmr",)).result
    scores = contenders(result.scores)
    assert scores["r2"].max() < 0.05 and not scores["beats_mean"].any()
    assert "not clearly better" in result.headline


def test_the_ranking_goes_by_the_noisy_levels_and_stops_at_the_first_failure(simulated):
    result = study(simulated, snr=(30, 20), families=("moments", "waveform")).result
    view, scores = result.views()[0], result.scores.copy()
    planted = {"moments/mlr": ([9, 2, 2], [1, 0, 1]), "waveform/mlr": ([0, 1, 4], [1, 1, 1])}
    for key, (errors, beats) in planted.items():
        rows = (scores["key"] == key) & (scores["regime"] != "clean")
        scores.loc[rows, "rmse"] = errors
        scores.loc[rows, "beats_mean_rmse"] = np.array(beats, bool)
    result = replace(result, scores=scores)
    assert result.most_robust(view) == "moments/mlr"
    assert result.ranking(view, "rmse").loc[list(planted), "down_to"].tolist() == ["Clean", "20 dB"]


def test_the_vargas_preset_is_the_papers_protocol(simulated):
    settings = resolve(simulated, NoiseSettings(target="pwv", preset="vargas", channel="all"))
    assert settings.channels == ("digital_ppg", "radial_bp") and len(settings.entries()) == 15
    assert (settings.reference, settings.holdout, settings.regimes) == ("unit", 0.3, ("retrained",))
    levels = [[noise.snr for noise in settings.levels(channel)] for channel in settings.channels]
    assert levels == [[65, 45, 30], [20, 10, 5]]
    fewer = replace(settings, more_channels=(), models=("mlr",))
    assert expected_seconds(simulated, settings) > expected_seconds(simulated, fewer) > 0


def test_the_papers_tables_hold_its_values_only_where_they_are_comparable(simulated, pwv):
    options = ("noise", "sim", "--preset", "vargas", "--family", "moments", "--model", "mlr")
    printed = pwv(*options, "--snr", "30,12")
    clean, noisy = map(pd.DataFrame, printed["paper_tables"].values())
    assert clean["Source"].tolist() == ["This cohort, simulated", vargas.PUBLISHED]
    assert clean.loc[1, ["MLR RMSE", "MLR R²"]].tolist() == [0.99, 0.77]
    ours = [score["rmse"] for score in printed["scores"] if score["model"] == "mlr"]
    assert noisy["MLR RMSE"].tolist() == [ours[1], 1.23, ours[2]]
    _, measured = pwv(*options, "--snr", 30, "--reference", "measured")["paper_tables"].values()
    of_age, _ = pwv(*options, "--snr", 30, "--target", "age")["paper_tables"].values()
    assert len(measured) == len(of_age) == 1


@pytest.mark.parametrize(
    ("options", "named"),
    [
        (("--snr", "loud"), "--snr"),
        (("--snr", "nan"), "out of range"),
        (("--snr", ",".join(map(str, range(13)))), "at most 12"),
        (("--reference", "peak"), "measured, unit"),
        (("--noise", "pink"), "white, wander, motion"),
        (("--regime", "both"), "retrained, clean"),
        (("--channel", "digital_ppg,toe_ppg"), "toe_ppg"),
        (("--preset", "smith"), "vargas"),
    ],
)
def test_bad_options_are_refused_before_a_run_is_recorded(simulated, pwv, options, named):
    assert named in pwv("noise", "sim", *OPTIONS, *options, fails=True)
    assert not jobs.list_runs(simulated.workspace)


def test_the_finding_names_the_last_useful_level_and_warns_where_age_does_as_well(simulated):
    result = study(simulated, snr=(30, 20)).result
    own = result.scores["key"] == "moments/mlr"
    by_age = result.scores.loc[result.scores["model"] == "age_sex", "mae"].iloc[0]

    def planted(lowest):
        holds = ~(result.scores["snr"] < lowest)
        errors = result.scores["mae"].mask(own, by_age + np.where(holds, -0.1, 0.1))
        return replace(result, scores=result.scores.assign(beats_mean_rmse=holds, mae=errors))

    assert "at every level" in finding(planted(20)) and not list(about_baseline(planted(20)))
    assert "down to 30 dB, but not" in finding(planted(30))
    assert next(about_baseline(planted(30))).endswith("beat age alone at 20 dB.")
    assert "as recorded, but not clearly with white noise at 30 dB" in finding(planted(40))


def test_the_clean_level_takes_over_a_model_runs_fits_and_scores_the_same(simulated, monkeypatch):
    options = {"target": "pwv", "models": ("mlr", "krr"), "folds": 2, "n_features": 3}
    settings = NoiseSettings(
        families=("moments", "contour"), snr=(30,), regimes=("clean",), **options
    )
    planned, plan = [], evaluation.plan_family
    monkeypatch.setattr(
        evaluation, "plan_family", lambda *a, **k: planned.append(a[0][0].family) or plan(*a, **k)
    )

    def scores_after(train):
        for cached in (simulated.workspace.path / "cache").glob("*/*"):
            cached.unlink()
        jobs.run_now(simulated.workspace, "sim", train)
        planned.clear()
        return jobs.run_now(simulated.workspace, "sim", settings).result.scores

    train = TrainSettings(families=("moments",), adjust=("none",), **options)
    alone = scores_after(replace(train, seed=1))
    assert set(planned) == {"moments", "contour"}
    pd.testing.assert_frame_equal(scores_after(train), alone)
    assert set(planned) == {"contour"}
