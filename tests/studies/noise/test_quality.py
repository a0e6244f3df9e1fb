"""A cohort's own noise in a noise study, and the one metric of a sentence and its figure."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pwvcore.modelling.protocol import MEAN
from pwvcore.modelling.scores import compare_entries
from pwvcore.plots.noise.curves import curves_section
from pwvcore.plots.noise.sections import level_section, sections
from pwvcore.signals.noise import Noise, add_noise
from pwvcore.signals.process import process_recording
from pwvcore.simulation import simulate_cohort
from pwvcore.store.workspace import Workspace
from pwvcore.studies.engine import jobs
from pwvcore.studies.noise.quality import measure_quality
from pwvcore.studies.noise.settings import NoiseSettings, defaults_of
from tests.building import add_cohort

PLANTED_DB = 15


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    cohort = simulate_cohort(subjects=40, design="random", channels=["digital_ppg"])
    noisy = [add_noise(r, Noise(snr=PLANTED_DB, seed=9)) for r in cohort.recordings]
    workspace = Workspace(tmp_path_factory.mktemp("noisy"))
    return add_cohort(workspace, "noisy", replace(cohort, recordings=noisy))


@pytest.fixture(scope="module")
def run(data):
    settings = NoiseSettings(
        target="pwv",
        families=("waveform", "moments"),
        models=("mlr", "lasso"),
        selectors=("none",),
        holdout=0.3,
        snr=(30, 20, 10),
        regimes=("clean",),
    )
    return jobs.run_now(data.workspace, data.name, settings)


def test_the_default_has_the_papers_families_with_the_waveform_and_its_contour():
    assert set(defaults_of(None).families) == {"moments", "laws", "scsa", "waveform", "contour"}


@pytest.mark.parametrize("reference", ["measured", "unit"])
def test_adding_the_equal_level_doubles_the_noise(data, reference):
    quality = measure_quality(data, "digital_ppg", set(data.recordings["subject"]), reference)
    assert quality.snr == pytest.approx(PLANTED_DB, abs=1)
    noise = Noise(snr=quality.equal_level, reference=reference)
    noisier = (add_noise(item.recording, noise) for item in data.processed("digital_ppg"))
    measured = np.median([process_recording(recording).snr_db for recording in noisier])
    assert quality.after_adding(noise.snr) == pytest.approx(quality.snr - 3.01, abs=0.01)
    assert measured == pytest.approx(quality.snr - 3.01, abs=0.6)


def test_my_quality_is_the_recordings_as_they_are_and_is_marked(run):
    result, view = run.result, run.result.views()[0]
    label = result.quality("digital_ppg").label
    mine = sections(run)[0]
    assert mine.title.startswith("At my quality")
    assert f"median SNR of {label}" in mine.sentence and "As recorded" in mine.sentence
    figure = curves_section(result, view, "rmse").figure
    # Clean, 30, 20 and 10 dB are at 0 to 3.
    assert [2 < line.x0 < 3 for line in figure.layout.shapes] == [True, True]
    assert sum(trace.fill == "toself" for trace in figure.data) == 2


@pytest.mark.parametrize(("metric", "name"), [("rmse", "RMSE"), ("mae", "MAE"), ("r2", "R²")])
def test_the_sentence_and_the_figure_have_one_metric(run, metric, name):
    section = level_section(run.result, run.result.views()[0], metric, "20 dB")
    assert f"has the best {name}," in section.sentence and "not tested" not in section.sentence
    assert section.figure.layout.xaxis.title.text.startswith(name)


def test_a_run_without_a_measured_snr_says_so_and_marks_nothing(run):
    scores = run.result.scores.drop(columns=["beats_mean_rmse", "ties_best_rmse"])
    old, view = replace(run.result, qualities=(), scores=scores), run.result.views()[0]
    sentence = level_section(old, view, "rmse", "Clean").sentence
    assert "no measured SNR" in sentence and "RMSE were not tested" in sentence
    assert not curves_section(old, view, "rmse").figure.layout.shapes


def test_a_few_large_errors_win_by_mae_and_lose_by_rmse():
    errors = np.where(np.arange(400) % 10, 0, 6.0)
    predictions = pd.DataFrame(
        {"subject": np.arange(400).astype(str), "measured": 0.0, "f/mlr": errors, MEAN.key: 1.0}
    )
    assert compare_entries(predictions, [MEAN])["high"][0] < 0
    assert compare_entries(predictions, [MEAN], metric="rmse")["low"][0] > 0
