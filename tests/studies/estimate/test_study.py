"""Applying a stored model, from the command line and on the page."""

import io
import shutil
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pwvcore.clinical import Clinical
from pwvcore.cohort import Cohort, Recording
from pwvcore.errors import InputError
from pwvcore.plots.estimate.sections import sections
from pwvcore.signals.settings import Processing
from pwvcore.simulation import simulate_cohort
from pwvcore.store import codec, cohorts, runs
from pwvcore.store.workspace import Workspace
from pwvcore.studies.cohorts import curation
from pwvcore.studies.engine import jobs
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.estimate.result import NOT_VALIDATED
from pwvcore.studies.estimate.run import STUDY
from pwvcore.studies.estimate.settings import EstimateSettings
from pwvcore.studies.train.settings import TrainSettings
from tests.building import add_cohort, run_page
from tests.signals import trains


def people(subjects, seed, channel="digital_ppg", **options):
    return simulate_cohort(
        subjects=subjects, design="random", seed=seed, channels=[channel], **options
    )


def altered(cohort, change):
    return replace(cohort, recordings=[change(recording) for recording in cohort.recordings])


def renamed(cohort, prefix):
    table = cohort.clinical.table.rename(index=lambda name: prefix + name)
    cohort = altered(cohort, lambda r: replace(r, subject=prefix + r.subject))
    return replace(cohort, clinical=Clinical(table, cohort.clinical.variables))


def train(workspace, cohort, model="mlr", family="shape", **options):
    quick = {"selectors": ("none",), "adjust": ("none",)}
    settings = TrainSettings(target="pwv", families=(family,), models=(model,), **quick, **options)
    return jobs.run_now(workspace, cohort, settings)


def apply(workspace, model, cohort, **options):
    return jobs.run_now(workspace, cohort, EstimateSettings(model=model, **options))


@pytest.fixture(scope="module")
def _template(tmp_path_factory):
    made = Workspace(tmp_path_factory.mktemp("estimate"))
    add_cohort(made, "learn", renamed(people(600, seed=0), "secret-"))
    add_cohort(made, "few", people(12, seed=2))
    add_cohort(made, "wrist", people(6, seed=2, channel="radial_bp"))
    return made, train(made, "learn", "krr", "waveform").info.id


@pytest.fixture
def model(workspace, _template):
    """A model of PWV from the cohort "learn", beside the cohorts "few" and "wrist"."""
    shutil.copy(_template[0].database, workspace.database)
    return _template[1]


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    """One simulated person's 30 s of PPG at 250 Hz, in a file with no rate."""
    path = tmp_path_factory.mktemp("recording") / "visitor.txt"
    np.savetxt(path, next(iter(people(5, seed=3, continuous=True).recordings)).samples)
    return path


def test_intervals_cover_nine_in_ten_fresh_subjects(workspace, model, pwv, tmp_path):
    truth = add_cohort(workspace, "fresh", people(1000, seed=1)).clinical.values("pwv")
    printed = pwv("estimate", model, "fresh", "-o", tmp_path / "out.csv")
    table = pd.read_csv(tmp_path / "out.csv", index_col="subject")
    coverage = truth.between(table.low, table.high).mean()
    assert 0.87 <= coverage <= 0.93
    assert table.outside_training.mean() < 0.05
    assert printed["rows"] == len(table) == 1000
    assert printed["against_measured"]["coverage"] == pytest.approx(coverage)
    assert printed["warnings"] == [NOT_VALIDATED]
    assert table.simulated_model.all()

    ranked = sections(jobs.open_run(workspace, jobs.list_runs(workspace)[0]))[0]
    drawn = np.concatenate([trace.y for trace in ranked.figure.data if trace.mode == "markers"])
    assert "400 of 1,000 are drawn" in ranked.figure.layout.xaxis.title.text
    assert (len(drawn), len(ranked.table)) == (400, 1000)
    quantiles = [0, 0.5, 1]
    assert np.quantile(drawn, quantiles) == pytest.approx(table.estimate.quantile(quantiles), 0.01)


def test_a_strange_pulse_is_flagged_and_an_unusable_one_counted(workspace, model):
    def spoil(recording):
        samples = recording.samples
        bump = 0.4 * np.ptp(samples) * np.exp(-(np.linspace(-14, 6, len(samples)) ** 2))
        changed = {"S0001": samples + bump, "S0002": 0 * samples}
        return replace(recording, samples=changed.get(recording.subject, samples))

    add_cohort(workspace, "odd", altered(people(12, seed=2), spoil))
    odd, plain = (apply(workspace, model, name).result for name in ("odd", "few"))
    assert odd.estimates.outside_training[0] and not plain.estimates.outside_training[0]
    assert "S0002" not in set(odd.estimates.subject)
    assert "1 of 12 subjects" in odd.warnings[-1]


def test_another_channel_is_refused_until_confirmed(workspace, model, pwv):
    error = pwv("estimate", model, "wrist", fails=True)
    assert "digital PPG" in error and "radial pressure" in error and "--allow-mismatch" in error
    printed = pwv("estimate", model, "wrist", "--allow-mismatch")
    assert any("Channel mismatch" in text for text in printed["warnings"])
    assert printed["outside_training"] == 6
    first = jobs.open_run(workspace, printed["run"])
    again = jobs.open_run(workspace, pwv(*first.settings.command("wrist"))["run"])
    pd.testing.assert_frame_equal(first.result.estimates, again.result.estimates)


def test_training_subjects_get_their_held_out_estimates_under_any_name(workspace, model):
    trained = train(workspace, "few")
    add_cohort(workspace, "copy", renamed(people(12, seed=2), "again-"))
    expected = trained.result.model.held_out.sort_values("subject").estimate.tolist()
    for cohort in ("few", "copy"):
        result = apply(workspace, trained.info.id, cohort).result
        assert result.estimates.estimate.tolist() == expected
        assert set(result.estimates.basis) == {"held out"}
    assert any("only 12 subjects" in text for text in result.warnings)


def test_a_corrected_covariate_gives_what_a_fresh_import_would(workspace, model):
    trained = train(workspace, "few", covariates=("age",)).info.id
    before = apply(workspace, trained, "few").result.estimates.set_index("subject")
    cohort = people(12, seed=2)
    cohort.clinical.table.loc["S0001", cohort.clinical.find("age").name] += 10
    cohorts.change_clinical(
        workspace, CohortData(workspace, "few").info.id, lambda _: cohort.clinical
    )
    add_cohort(workspace, "corrected", cohort)
    after, fresh = (
        apply(workspace, trained, name).result.estimates.set_index("subject")
        for name in ("few", "corrected")
    )
    np.testing.assert_allclose(after.estimate, fresh.estimate)
    assert list(after.index[after.estimate != before.estimate]) == ["S0001"]
    assert after.basis.value_counts().to_dict() == {"held out": 11, "fitted": 1}


def test_a_holdouts_training_part_is_marked_and_a_tiny_test_gives_no_interval(workspace, model):
    run = apply(workspace, train(workspace, "few", holdout=0.25).info.id, "few")
    rows = run.result.estimates
    assert rows.basis.value_counts().to_dict() == {"fitted": 9, "held out": 3}
    assert run.result.check().subjects == 3
    assert rows.estimate.notna().all() and rows.low.isna().all()
    assert "nan" not in " ".join([run.result.headline, *(s.sentence for s in sections(run))])


def test_a_cohort_is_processed_as_the_training_one_was(workspace, model):
    for name in ("default", "none"):
        add_cohort(workspace, name, people(5, 3, continuous=True), Processing(filter=name))
    same, redone = (apply(workspace, model, name).result.estimates for name in ("default", "none"))
    np.testing.assert_allclose(redone.estimate, same.estimate, rtol=1e-6)


def test_an_estimate_keeps_nothing_of_a_deleted_training_cohort(workspace, model, pwv):
    run = apply(workspace, model, "few")
    curation.delete_cohort(workspace, "learn")
    with zipfile.ZipFile(io.BytesIO(runs.load_result(workspace, run.info.id))) as stored:
        assert sorted(stored.namelist()) == ["0.parquet", "value.json"]
        assert b"secret" not in stored.read("value.json")
    kept = jobs.open_run(workspace, run.info.id)
    assert len(kept.result.estimates) == 12
    assert len(sections(kept)) == 4
    assert "not validated in people" in STUDY.methods(kept.settings, kept.result)
    assert "deleted" in pwv("estimate", model, "few", fails=True)


def test_only_a_finished_train_run_is_a_model(workspace, model, pwv):
    other = apply(workspace, model, "few").info.id
    assert f"Choose from: {model}" in pwv("estimate", other, "few", fails=True)
    settings = codec.to_json(jobs.open_run(workspace, model).settings)
    few = CohortData(workspace, "few")
    details = {"title": "", "versions": {}, "background": True, "cohort_id": few.info.id}
    runs.add_run(workspace, "train-next", kind="train", settings=settings, **details)
    assert STUDY.resolve(few, EstimateSettings(model="train-next")).channel == "digital_ppg"
    assert "still training" in pwv("estimate", "train-next", "few", fails=True)
    jobs.cancel(workspace, "train-next")
    assert "did not finish" in pwv("estimate", "train-next", "few", fails=True)


def test_one_recording_gets_the_estimate_it_would_in_a_cohort(workspace, model, pwv, recording):
    add_cohort(workspace, "long", people(5, seed=3, continuous=True))
    expected = apply(workspace, model, "long").result.estimates.iloc[0]
    before = len(jobs.list_runs(workspace))
    printed = pwv("estimate", model, "--file", recording, "--fs", 250)
    assert printed["estimate"] == pytest.approx(expected.estimate, rel=1e-3)
    assert printed["low"] < printed["estimate"] < printed["high"]
    assert len(jobs.list_runs(workspace)) == before


def test_an_irregular_rhythm_is_flagged_in_a_cohort_and_in_a_file(workspace, model, pwv, tmp_path):
    times, heights = trains.fibrillation(60)
    samples = {
        "steady": trains.train(trains.onsets(60), 60, 125),
        "unsteady": trains.train(times, 60, 125, heights=heights),
    }
    recordings = [
        Recording(subject=name, name="a", samples=values, fs=125, signal="ppg", site="digital")
        for name, values in samples.items()
    ]
    add_cohort(workspace, "rhythms", Cohort(recordings=recordings, clinical=Clinical.empty()))
    result = apply(workspace, model, "rhythms").result
    assert list(result.export()["rhythm"]) == ["regular", "irregular"]
    assert any("irregular in 1 of 2 subjects" in text for text in result.warnings)
    assert not any("rhythm" in text for text in apply(workspace, model, "few").result.warnings)
    np.savetxt(tmp_path / "one.txt", samples["unsteady"])
    assert (
        pwv("estimate", model, "--file", tmp_path / "one.txt", "--fs", 125)["rhythm"] == "irregular"
    )


def test_a_classifier_gives_one_recording_a_probability(workspace, model, pwv, recording):
    classifier = train(workspace, "learn", threshold=8.0, holdout=0.3).info.id
    printed = pwv("estimate", classifier, "--file", recording, "--fs", 250)
    assert 0 <= printed["estimate"] <= 1 and printed["low"] is None
    assert printed["positive"] == (printed["estimate"] >= printed["cutoff"])
    assert "over 8 m/s a probability of" in printed["headline"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "--fs"),
        (("few", "--fs", 250), "either"),
        (("--fs", 250, "--site", "ear"), "--allow-mismatch"),
        (("--fs", 250, "--value", "age=60"), "pulse alone"),
        (("--fs", 250, "--value", "60"), "NAME=VALUE"),
        (("--fs", 5000), "no usable pulse"),
    ],
)
def test_mistakes_with_one_recording(model, pwv, recording, arguments, message):
    assert message in pwv("estimate", model, "--file", recording, *arguments, fails=True)


def test_covariates_must_be_given_and_gaps_in_them_are_reported(workspace, model, pwv, recording):
    with_age = train(workspace, "learn", covariates=("age",)).info.id
    add_cohort(workspace, "bare", replace(people(5, seed=4), clinical=Clinical.empty()))
    with pytest.raises(InputError, match="needs Age"):
        apply(workspace, with_age, "bare")
    cohort = people(5, seed=4)
    cohort.clinical.table.loc["S0001", cohort.clinical.find("age").name] = np.nan
    add_cohort(workspace, "gap", cohort)
    assert "Age (years) (1 subject)" in " ".join(apply(workspace, with_age, "gap").result.warnings)

    command = ("estimate", with_age, "--file", recording, "--fs", 250)
    assert "needs age (years)" in pwv(*command, fails=True)
    assert "Give a number" in pwv(*command, "--value", "age=old", fails=True)
    young, old = (pwv(*command, "--value", f"age={age}")["estimate"] for age in (30, 70))
    assert young != old


def test_the_page_asks_before_a_mismatch_and_shows_every_tab(workspace, model, monkeypatch):
    monkeypatch.setattr(jobs, "submit", jobs.run_now)
    page = run_page("estimate", cohort="wrist")
    assert page.button[0].disabled
    page.checkbox[0].check().run().button[0].click().run()
    assert jobs.open_run(workspace, jobs.list_runs(workspace)[0]).result.channel == "radial_bp"
    for tab in ("Estimates", "Against measurements", "Against age", "Unlike the training data"):
        page.session_state["estimate-tab"] = tab
        page.run()
        assert not page.exception and not page.error
        assert page.get("plotly_chart")


def test_the_page_without_a_model_points_to_models(simulated):
    assert "no model" in run_page("estimate").info[0].value
