import numpy as np
import pytest
from sklearn import ensemble, kernel_ridge
from sklearn.impute import SimpleImputer
from sklearn.linear_model import Lasso, LinearRegression
from sklearn.metrics import r2_score
from sklearn.neural_network import MLPClassifier, MLPRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.tree import DecisionTreeRegressor

from pwvcore.modelling.estimators import ESTIMATORS, approximation
from pwvcore.modelling.estimators.kernel_ridge import EXACT_ROWS, KernelRidge
from pwvcore.modelling.estimators.least_squares import LeastSquares, UncheckedLasso
from pwvcore.modelling.estimators.network import Network
from pwvcore.modelling.estimators.trees import (
    ExtraTrees,
    GradientBoosting,
    MiddleOfTrees,
    RandomForest,
)
from pwvcore.modelling.model import Model
from pwvcore.modelling.protocol import MODELS, Recipe
from tests.modelling.planted import dataset, linear


def curved(rows, seed):
    rng = np.random.default_rng(seed)
    X = rng.uniform(-1, 1, size=(rows, 6))
    y = np.sin(3 * X[:, 0]) + X[:, 1] * X[:, 2] + 0.1 * rng.normal(size=rows)
    return X, y - y.mean()


def fitted(model, X, y, **parameters):
    table = dataset(X, y).table("f")
    defaults = {name: span.default for name, span in ESTIMATORS[model].space.items()}
    recipe = Recipe(
        family="f",
        model=model,
        features=table.features,
        parameters=defaults | parameters,
        inner_rmse=0,
        seed=0,
    )
    return Model(recipe, table)


def test_kernel_ridge_equals_scikit_learns():
    (X, y), (new, _) = curved(200, 0), curved(50, 1)
    ours = KernelRidge(alpha=0.1, gamma=0.7).fit(X, y)
    oracle = kernel_ridge.KernelRidge(alpha=0.1, kernel="rbf", gamma=0.7 / X.var(axis=0).sum())
    np.testing.assert_allclose(ours.predict(new), oracle.fit(X, y).predict(new), atol=1e-8)


def test_the_nystrom_approximation_is_near_the_exact_kernel_and_learns_from_every_row():
    (X, y), (new, truth) = curved(2500, 0), curved(300, 1)
    options = {"alpha": 0.05, "gamma": 1.0}
    exact = KernelRidge(**options).fit(X, y).predict(new)
    approximate = KernelRidge(**options, exact_rows=400).fit(X, y).predict(new)
    from_a_sample = KernelRidge(**options).fit(X[:400], y[:400]).predict(new)
    assert 0.99 < r2_score(exact, approximate) < 1
    assert r2_score(truth, approximate) > r2_score(truth, from_a_sample)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("classifies", [False, True])
def test_the_network_takes_the_steps_of_scikit_learns(classifies, weighted):
    (X, y), (new, _) = curved(150, 0), curved(50, 1)
    y = (y > 0).astype(float) if classifies else y
    weights = np.linspace(0.3, 2, len(y)) if weighted else None
    ours = Network(units=9, alpha=0.5, steps=30, tolerance=1e-6, classifies=classifies, seed=3)
    oracle = (MLPClassifier if classifies else MLPRegressor)(
        hidden_layer_sizes=(9,),
        activation="tanh",
        solver="lbfgs",
        alpha=0.5,
        max_iter=30,
        tol=1e-6,
        random_state=3,
    ).fit(X, y, weights)
    expected = oracle.predict_proba(new)[:, 1] if classifies else oracle.predict(new)
    np.testing.assert_allclose(ours.fit(X, y, weights).predict(new), expected, atol=1e-5)


@pytest.mark.parametrize("rows", [4, 60])
def test_least_squares_equals_scikit_learns_with_weights_and_a_repeated_column(rows):
    (X, y), (new, _) = curved(rows, 0), curved(20, 1)
    X[:, 5], weights = X[:, 4], np.linspace(0.3, 2, rows)
    ours, oracle = (kind().fit(X, y, weights) for kind in (LeastSquares, LinearRegression))
    np.testing.assert_allclose(ours.predict(new), oracle.predict(new), atol=1e-10)


@pytest.mark.parametrize("weights", [None, np.linspace(0.3, 2, 60)])
def test_the_unchecked_lasso_equals_the_checked_one_and_leaves_its_inputs_alone(weights):
    X, y = curved(60, 0)
    X, before = np.asfortranarray(X), X.copy()
    ours, oracle = (
        kind(alpha=0.02, precompute=True).fit(X, y, weights) for kind in (UncheckedLasso, Lasso)
    )
    np.testing.assert_allclose(ours.predict(X), oracle.predict(X), atol=1e-12)
    np.testing.assert_array_equal(X, before)


def test_only_large_tables_are_approximated():
    assert not any(approximation(model, EXACT_ROWS) for model in MODELS)
    assert {m for m in MODELS if approximation(m, 43_740)} == {"krr", "svr", "mlp"}


def test_one_tree_equals_scikit_learns_where_no_bin_is_shared():
    rng = np.random.default_rng(0)
    X = rng.integers(8, size=(300, 5)).astype(float)
    y = X[:, 0] * X[:, 1] + rng.normal(size=300)
    ours = GradientBoosting(trees=1, rate=1, depth=4, feature_share=1, min_leaf=5, row_share=1)
    oracle = DecisionTreeRegressor(max_depth=4, min_samples_leaf=5, random_state=0)
    np.testing.assert_allclose(ours.fit(X, y).predict(X), oracle.fit(X, y).predict(X))


@pytest.mark.parametrize(
    ("ours", "oracle"),
    [
        (
            RandomForest(trees=100, feature_share=0.5, min_leaf=3),
            ensemble.RandomForestRegressor(
                100, max_features=0.5, min_samples_leaf=3, random_state=0
            ),
        ),
        (
            ExtraTrees(trees=100, feature_share=0.5, min_leaf=3),
            ensemble.ExtraTreesRegressor(100, max_features=0.5, min_samples_leaf=3, random_state=0),
        ),
        (
            GradientBoosting(trees=150, rate=0.08, depth=3, feature_share=0.5, min_leaf=5),
            ensemble.GradientBoostingRegressor(
                n_estimators=150,
                learning_rate=0.08,
                max_features=0.5,
                min_samples_leaf=5,
                subsample=0.6,
                random_state=0,
            ),
        ),
    ],
)
def test_ensembles_predict_as_well_as_scikit_learns(ours, oracle):
    (X, y), (new, truth) = curved(500, 0), curved(1000, 1)
    mine, theirs = ours.fit(X, y).predict(new), oracle.fit(X, y).predict(new)
    assert r2_score(truth, mine) > r2_score(truth, theirs) - 0.02
    assert np.corrcoef(mine, theirs)[0, 1] > 0.98


def test_the_middle_of_the_trees_lies_nearer_one_of_two_groups_than_their_mean():
    rng = np.random.default_rng(0)
    y = rng.choice([25.0, 65.0], 600)
    X = y[:, None] + rng.normal(0, 25, (600, 6))
    mean, middle = (
        np.abs(
            kind(trees=50, feature_share=0.5, min_leaf=3).fit(X[:300], y[:300]).predict(X[300:])
            - y[300:]
        ).mean()
        for kind in (ExtraTrees, MiddleOfTrees)
    )
    assert middle < 0.8 * mean


@pytest.mark.parametrize("model", MODELS)
def test_every_model_learns_despite_gaps_and_odd_scales(model):
    X, y = linear(300, 4)
    X = X * [1e-6, 1e6, 1, 0] + 7
    X[::20, 1] = np.nan
    assert r2_score(y[200:], fitted(model, X[:200], y[:200]).predict_inputs(X[200:])) > 0.8


@pytest.mark.parametrize("model", ["mlr", "lasso"])
def test_linear_models_equal_a_scikit_learn_pipeline_and_their_formula(model):
    X, y = linear(120, 5)
    X[::7, 0] = np.nan
    final = LinearRegression() if model == "mlr" else Lasso(alpha=0.03 * y[:100].std())
    oracle = make_pipeline(SimpleImputer(strategy="median"), StandardScaler(), final)
    ours = fitted(model, X[:100], y[:100])
    estimates = ours.predict_inputs(X[100:])
    np.testing.assert_allclose(estimates, oracle.fit(X[:100], y[:100]).predict(X[100:]), atol=0.01)
    intercept, coefficients, _ = ours.formula()
    np.testing.assert_allclose(intercept + oracle[0].transform(X[100:]) @ coefficients, estimates)


def test_one_wild_value_cannot_throw_an_estimate_off_the_scale():
    X, y = linear()
    wild = np.zeros((1, X.shape[1]))
    wild[0, 0] = 1e9
    assert fitted("mlr", X, y).predict_inputs(wild)[0] < y.max() + np.ptp(y)
