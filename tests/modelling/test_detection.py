"""Classifiers under the nested protocol, against planted odds and scikit-learn's scores."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn import metrics

from pwvcore.errors import InputError
from pwvcore.modelling import detection
from pwvcore.modelling.estimators.probabilities import youden_cutoff
from pwvcore.modelling.evaluation import evaluate
from pwvcore.modelling.evaluation.refitting import Chosen
from pwvcore.modelling.model import Model
from pwvcore.modelling.protocol import AUTO, MEAN, MODELS, Entry, Protocol
from pwvcore.modelling.scores import cutoff_column
from pwvcore.modelling.splits import Split, split_subjects
from tests.modelling.planted import dataset

MLR = Entry("f", "mlr")


def planted(rows, seed, *, strength=2.0):
    """The log-odds are strength × x0 − 1.5. Returns the dataset and the true probabilities."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(rows, 4))
    truth = expit(strength * X[:, 0] - 1.5)
    baselines = pd.DataFrame({"age": X[:, 1], "epwv": X[:, 0]})
    return dataset(X, rng.random(rows) < truth, detects=True, baselines=baselines), truth


def run(data, models, **how):
    splits = split_subjects(data.subjects, strata=data.strata(), **how)
    return evaluate(data, [Entry("f", m) for m in models], splits, Protocol(selector="none"))


@pytest.fixture(scope="module")
def trained():
    (data, _), (fresh, truth) = planted(250, 0), planted(3000, 1)
    split = Split("All", data.subjects, data.subjects[:0])
    entries = [Entry("f", model) for model in MODELS]
    (choices,) = evaluate(data, entries, [split], Protocol(selector="none")).choices
    return data, choices, Chosen(data, split, choices).predict(fresh), truth


@pytest.mark.parametrize("entry", [AUTO, *(Entry("f", model) for model in MODELS)])
def test_every_classifier_gives_about_the_planted_probabilities(trained, entry):
    *_, predictions, truth = trained
    assert predictions[entry.key].between(0, 1).all()
    error, of_prevalence = (np.abs(predictions[e.key] - truth).mean() for e in (entry, MEAN))
    assert error < of_prevalence / 2


def test_scores_equal_scikit_learns(trained):
    predictions = trained[2].head(400)
    scores = detection.score_detection(predictions).set_index("key")
    y, p = predictions["measured"], predictions[MLR.key]
    called, score = p >= predictions[cutoff_column(MLR.key)], scores.loc[MLR.key]
    assert score["auc"] == pytest.approx(metrics.roc_auc_score(y, p))
    assert score["sensitivity"] == pytest.approx(metrics.recall_score(y, called))
    assert score["specificity"] == pytest.approx(metrics.recall_score(1 - y, ~called))
    assert score["brier"] == pytest.approx(metrics.brier_score_loss(y, p))
    assert min(score["sensitivity"], score["specificity"]) > 0.6
    # DeLong's standard error, from each case's and each control's share of pairs in order.
    ordered = p[y == 1].to_numpy()[:, None] > p[y == 0].to_numpy()
    error = np.sqrt(sum(ordered.mean(axis).var() / ordered.shape[1 - axis] for axis in (0, 1)))
    assert score["auc_high"] - score["auc_low"] == pytest.approx(3.92 * error, rel=0.12)
    assert scores.at[MEAN.key, "auc"] == 0.5
    assert scores.at["baseline/epwv_fit", "auc"] > 0.8 > 0.6 > scores.at["baseline/age_sex", "auc"]
    curve = detection.roc_points(predictions, MLR)
    area = metrics.auc(1 - curve["specificity"], curve["sensitivity"])
    assert area == pytest.approx(score["auc"])


def test_more_visits_of_some_people_change_no_score(trained):
    once = trained[2].head(150)
    repeated = pd.concat([once, *[once.head(40)] * 4], ignore_index=True)
    pd.testing.assert_frame_equal(*map(detection.score_detection, (repeated, once)))


def test_the_calibration_curve_shows_true_and_halved_probabilities(trained):
    *_, predictions, truth = trained
    for factor in (1, 2):
        bins = detection.calibration_bins(predictions.assign(**{MLR.key: truth / factor}), MLR)
        assert bins["subjects"].sum() == 3000 and len(bins) == 10
        np.testing.assert_allclose(bins["observed"], factor * bins["predicted"], atol=0.06)


def test_a_logistic_formula_gives_the_models_log_odds(trained):
    data, choices, *_ = trained
    model, X = Model(choices.recipe(MLR), data.table("f")), data.table("f").values
    intercept, coefficients, _ = model.formula()
    np.testing.assert_allclose(expit(intercept + X @ coefficients), model.predict_inputs(X))


@pytest.mark.parametrize(("strength", "found"), [(0.0, False), (2.0, True)])
def test_only_a_real_signal_beats_chance(strength, found):
    predictions = run(planted(200, 2, strength=strength)[0], ["mlr", "krr"], folds=3).predictions
    compared = detection.compare_detection(predictions, [MEAN]).set_index("entry")
    assert (compared.at[AUTO.key, "low"] > 0) == found


def test_held_out_labels_move_no_probability_and_no_cut_off():
    data, _ = planted(120, 3)
    (split,) = split_subjects(data.subjects, holdout=0.3, strata=data.strata())
    flipped = np.where(np.isin(data.subjects, split.test), 1 - data.target, data.target)
    before, after = (
        evaluate(d, [MLR, Entry("f", "svr")], [split], Protocol()).predictions
        for d in (data, dataset(data.table("f").values, flipped, detects=True))
    )
    columns = after.columns.drop("measured")
    pd.testing.assert_frame_equal(before[columns], after[columns])


def test_the_cut_off_lies_between_the_classes():
    labels = np.array([0, 0, 0, 1, 1.0])
    assert youden_cutoff(np.array([0.1, 0.15, 0.2, 0.4, 0.9]), labels, np.ones(5)) == pytest.approx(
        0.3
    )


@pytest.mark.parametrize("seed", range(5))
def test_every_test_set_gets_its_share_of_a_rare_class(seed):
    data = dataset(np.zeros((100, 1)), np.arange(100) < 10, detects=True)
    strata = data.strata()
    folds = split_subjects(data.subjects, strata=strata, seed=seed)
    (holdout,) = split_subjects(data.subjects, strata=strata, holdout=0.3, seed=seed)
    assert [strata[split.test].sum() for split in (*folds, holdout)] == [2, 2, 2, 2, 2, 3]


def test_too_rare_a_class_is_refused():
    X = np.random.default_rng(0).normal(size=(40, 2))
    with pytest.raises(InputError, match="4 positive and 36 negative"):
        run(dataset(X, np.arange(40) < 4, detects=True), ["mlr"])
    data = dataset(X, np.arange(40) < 8, detects=True)
    by_site = Split("Site A", data.subjects[7:], data.subjects[:7])
    with pytest.raises(InputError, match="'Site A' include 1 positive"):
        evaluate(data, [MLR], [by_site], Protocol())
