"""Accuracy floors and the leak check on real recordings."""

from dataclasses import replace

import numpy as np
import pytest

from pwvcore.modelling.evaluation import evaluate
from pwvcore.modelling.scores import score_predictions
from pwvcore.studies.train import cautions as train_cautions
from pwvcore.studies.train.dataset import build_dataset, make_splits
from pwvcore.studies.train.settings import TrainSettings, resolve_models
from pwvcore.studies.train.task import make_task


def prepared(data, **options):
    task = make_task(data, resolve_models(data, TrainSettings(**options)))
    dataset = build_dataset(task, task.pipeline.pulses(data))
    return task, dataset, make_splits(task, dataset)


def scored(task, dataset, splits):
    found = evaluate(dataset, task.settings.entries(), splits, task.settings.protocol())
    return score_predictions(found.predictions).set_index("key")


@pytest.mark.parametrize(("target", "floor"), [("sbp", 14.0), ("age", 11.0)])
def test_the_pulse_predicts_pressure_and_age(ppg_bp, target, floor):
    scores = scored(*prepared(ppg_bp, target=target, families=("contour",), models=("gbr",)))
    # Far better than the literature would mean a leak.
    assert (
        0.75 * floor < scores.at["contour/gbr", "mae"] <= floor < scores.at["baseline/mean", "mae"]
    )


def test_the_two_who_share_a_recording_stay_in_one_fold(ppg_bp):
    _, dataset, splits = prepared(ppg_bp, target="sbp", families=("moments",))
    assert dataset.twins == {"24": "23"}
    assert all(("23" in split.test) == ("24" in split.test) for split in splits)


def test_no_model_predicts_a_shuffled_target(ppg_bp):
    task, dataset, splits = prepared(ppg_bp, target="sbp", families=("waveform+contour",))
    shuffled = replace(dataset, target=np.random.default_rng(0).permutation(dataset.target))
    scores = scored(task, shuffled, splits)
    assert len(scores) == 7 + 1 + 2 and scores["r2"].max() <= 0.05


@pytest.mark.parametrize("target", ["sbp", "dbp"])
def test_hypertension_is_said_to_restate_pressure(ppg_bp, target):
    covariates = ("Hypertension", "age", "sex", "bmi", "Diabetes")
    run = prepared(ppg_bp, target=target, families=("moments",), covariates=covariates)
    (warning,) = (text for text in train_cautions.about_data(*run) if "restate" in text)
    assert "'Hypertension'" in warning
