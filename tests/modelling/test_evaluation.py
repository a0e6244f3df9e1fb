"""Nothing about a held-out subject may reach the model that is tested on them."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.linear_model import LinearRegression
from sklearn.metrics import r2_score
from sklearn.model_selection import KFold, cross_val_predict
from sklearn.neighbors import KNeighborsRegressor

from pwvcore.errors import InputError
from pwvcore.modelling import tuning
from pwvcore.modelling.evaluation import evaluate
from pwvcore.modelling.evaluation.refitting import Chosen
from pwvcore.modelling.explanation import permutation_importance
from pwvcore.modelling.protocol import AUTO, MODELS, Entry, Protocol
from pwvcore.modelling.splits import split_subjects
from tests.modelling.planted import dataset, linear

MLR = Entry("f", "mlr")


def run(data, models, *, holdout=None, **protocol):
    splits = split_subjects(data.subjects, holdout=holdout)
    entries = [Entry("f", model) for model in models]
    return evaluate(data, entries, splits, Protocol(**protocol))


def r2(predictions, entry):
    return r2_score(predictions["measured"], predictions[entry.key])


def test_predictions_equal_scikit_learns_cross_validation():
    X, y = linear()
    data = dataset(X, y)
    folds = [(data.rows_of(s.train), data.rows_of(s.test)) for s in split_subjects(data.subjects)]
    ours = run(data, ["mlr"], selector="none").predictions.sort_values("subject")
    np.testing.assert_allclose(ours[MLR.key], cross_val_predict(LinearRegression(), X, y, cv=folds))


def test_other_held_out_subjects_change_no_choice_and_no_estimate():
    X, y = linear()
    X[::5, 0] = np.nan
    data = dataset(X, y, baselines=pd.DataFrame({"age": X[:, 1]}))
    (split,) = split_subjects(data.subjects, holdout=0.3)
    test = data.rows_of(split.test)
    watched, spoiled = test[:8], test[8:]
    assert np.isnan(X[watched, 0]).any()
    X, y = X.copy(), y.copy()
    X[spoiled], y[test] = 1000 * X[spoiled] + 50, -100 * y[test]
    changed = dataset(X, y, baselines=pd.DataFrame({"age": X[:, 1]}))
    before, after = (run(d, MODELS, holdout=0.3, inner_folds=3) for d in (data, changed))
    assert before.choices[0].recipes == after.choices[0].recipes
    pd.testing.assert_frame_equal(
        *(e.predictions.drop(columns="measured").head(8) for e in (before, after)), rtol=1e-12
    )


def test_selecting_among_many_noise_features_finds_nothing():
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(60, 500)), rng.normal(size=60)
    leaky = cross_val_predict(LinearRegression(), SelectKBest(f_regression).fit_transform(X, y), y)
    assert r2_score(y, leaky) > 0.3
    found = run(dataset(X, y), ["mlr"], n_features=10)
    assert r2(found.predictions, MLR) < 0.05
    assert min(c.recipe(MLR).inner_rmse for c in found.choices) > 0.9 * y.std()


def test_a_subjects_fingerprint_does_not_give_their_other_beats_away():
    rng = np.random.default_rng(0)
    owners = np.repeat(np.arange(30), 10)
    X = rng.normal(size=(30, 8))[owners] + 0.05 * rng.normal(size=(300, 8))
    y = rng.normal(size=30)[owners]
    by_beat = KFold(5, shuffle=True, random_state=0)
    assert r2_score(y, cross_val_predict(KNeighborsRegressor(), X, y, cv=by_beat)) > 0.9
    found = run(dataset(X, y, owners), ["rf"], selector="none")
    assert r2(found.predictions, Entry("f", "rf")) < 0.3
    assert min(c.recipes[0].inner_rmse for c in found.choices) > 0.7 * y.std()


def test_auto_follows_the_training_subjects_even_when_the_test_disagrees():
    X, y = linear()
    data = dataset(X, y)
    (split,) = split_subjects(data.subjects, holdout=0.3)
    held_out = np.isin(data.subjects, split.test)
    lucky = pd.DataFrame({"z": y + np.where(held_out, 0, X[:, 5])})
    fickle = pd.DataFrame({"z": np.where(held_out, X[:, 6], y)})
    data = replace(data, features={"lucky": lucky, "fickle": fickle})
    entries = [Entry("lucky", "mlr"), Entry("fickle", "mlr")]
    found = evaluate(data, entries, [split], Protocol()).predictions
    assert r2(found, entries[0]) > 0.9 and r2(found, AUTO) < 0
    assert found[AUTO.key].equals(found[entries[1].key])


def test_the_count_curve_stops_at_the_planted_features():
    X, y = linear(columns=60)
    for choices in run(dataset(X, y), ["mlr"]).choices:
        curve = choices.selection(MLR).curve
        assert curve.loc[curve["chosen"], "r2"].item() == curve["r2"].max()
        assert set(choices.recipe(MLR).features) >= {"x0", "x1"}
        assert len(choices.recipe(MLR).features) <= 22 < curve["count"].max() == 60


def test_a_shared_count_is_the_best_on_average():
    (choices,) = run(dataset(*linear()), ["mlr", "svr"], holdout=0.3, shared_count=True).choices
    best = choices.selections[0].curve.groupby("count")["r2"].mean().idxmax()
    assert {len(recipe.features) for recipe in choices.recipes} == {best}


def test_the_wscv_filter_looks_at_training_subjects_only():
    X, y = linear(columns=3)
    data = dataset(X + 10, y)
    (split,) = split_subjects(data.subjects, holdout=0.3)
    first = data.features["f"].set_axis(data.subjects)
    second = first * [1.01, 3, 1.01]
    second.loc[split.test, "x2"] *= 100
    data = replace(data, repeats={"f": pd.concat([first, second])})
    found = run(data, ["mlr"], holdout=0.3, selector="none", wscv_limit=0.2)
    assert found.choices[0].recipe(MLR).features == ("x0", "x2")
    with pytest.raises(InputError, match="Raise the WSCV limit"):
        run(data, ["mlr"], holdout=0.3, wscv_limit=0.001)


def test_another_dataset_is_predicted_from_the_training_subjects_alone():
    (X, y), (new, truth) = linear(), linear(seed=1)
    data = dataset(X, y)
    (split,) = split_subjects(data.subjects, holdout=0.3)
    (choices,) = run(data, ["mlr"], holdout=0.3, selector="none").choices
    found = Chosen(data, split, choices).predict(dataset(new, truth))
    train = data.rows_of(split.train)
    oracle = LinearRegression().fit(X[train], y[train])
    np.testing.assert_allclose(found[MLR.key], oracle.predict(new))


def test_a_search_sees_a_bounded_sample_of_every_subject():
    X, y = linear(5000, 3)
    table = dataset(X, y, np.maximum(np.arange(5000) - 4900, 0)).table("f")
    plan = tuning.plan_family([MLR], table, Protocol(inner_folds=10, inner_repeats=50))
    assert len(plan.sample) == tuning.SEARCH_ROWS and len(set(plan.sample.subjects)) == 100
    assert len(plan.folds) == 20


def test_permutation_importance_has_the_analytic_size():
    data = dataset(*linear(400, 5))
    splits = split_subjects(data.subjects)
    choices = run(data, ["mlr"], selector="none").choices
    rises = permutation_importance(data, [MLR], splits, choices, block=1).set_index("feature")
    # Shuffling a standard normal with weight w gives errors whose mean size is 2 w / sqrt(pi).
    expected = {"x0": 6 / np.pi**0.5, "x1": 4 / np.pi**0.5, "x2": 0, "x3": 0, "x4": 0}
    assert rises["mean"].to_dict() == pytest.approx(expected, abs=0.3)
