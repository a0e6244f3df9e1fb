"""The selectors on planted features, and against slow or outside implementations."""

from itertools import combinations

import numpy as np
import pytest
from scipy.stats import zscore
from sklearn.feature_selection import f_regression
from sklearn.linear_model import LinearRegression, lars_path
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

from pwvcore.modelling.selection import SELECTORS, make_selector, rrelieff

KEYS = list(SELECTORS)
CAUSE = {0: 0, 1: 1, 2: 2, 3: 0, 4: 0}  # three relevant columns, then two copies of the first


def planted(rows=500, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(rows, 20))
    X[:, 3:5] = X[:, :1] + 0.1 * rng.normal(size=(rows, 2))
    y = 1.3 * X[:, 0] - X[:, 1] + 0.9 * X[:, 2] + 0.2 * rng.normal(size=rows)
    return X, y


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("key", ["mrmr", "cfs"])
def test_each_cause_is_chosen_once_before_copies_and_noise(key, seed):
    ranking = make_selector(key, n_features=3).fit(*planted(seed=seed)).ranking_
    assert sorted(CAUSE.get(column, 9) for column in ranking) == [0, 1, 2]


@pytest.mark.parametrize("seed", range(3))
def test_lasso_takes_every_cause_before_noise_and_before_all_copies(seed):
    ranking = make_selector("lasso", n_features=4).fit(*planted(seed=seed)).ranking_
    assert {CAUSE.get(column) for column in ranking} == {0, 1, 2}


@pytest.mark.parametrize("seed", range(3))
def test_rrelieff_puts_causes_and_their_copies_above_noise(seed):
    assert set(make_selector("rrelieff", n_features=5).fit(*planted(seed=seed)).ranking_) == {
        *CAUSE
    }


def test_rrelieff_finds_an_interaction_that_correlation_cannot():
    X = np.random.default_rng(0).uniform(-1, 1, size=(800, 10))
    y = X[:, 4] * X[:, 7]
    assert set(make_selector("rrelieff", n_features=2).fit(X, y).ranking_) == {4, 7}
    assert set(make_selector("cfs", n_features=2).fit(X, y).ranking_) != {4, 7}


def test_mrmr_agrees_with_scikit_learn_s_f_statistic():
    X, y = planted(rows=60)
    f, r = f_regression(X, y)[0], np.abs(np.corrcoef(X.T))
    chosen = [np.argmax(f)]
    for _ in range(9):
        chosen.append(max(set(range(20)) - set(chosen), key=lambda i: f[i] / r[i, chosen].mean()))
    assert list(make_selector("mrmr", n_features=10).fit(X, y).ranking_) == chosen


def test_cfs_agrees_with_its_formula():
    X, y = planted(rows=60)
    r = np.abs(np.corrcoef(np.column_stack([X, y]).T))

    def merit(chosen):
        k, r_cf = len(chosen), np.mean([r[i, -1] for i in chosen])
        r_ff = np.mean([r[pair] for pair in combinations(chosen, 2)]) if k > 1 else 0
        return k * r_cf / np.sqrt(k + k * (k - 1) * r_ff)

    chosen = []
    for _ in range(10):
        chosen.append(max(set(range(20)) - set(chosen), key=lambda i: merit([*chosen, i])))
    selector = make_selector("cfs", n_features=10).fit(X, y)
    assert list(selector.ranking_) == chosen
    assert selector.scores_ == pytest.approx([merit(chosen[: k + 1]) for k in range(10)])


def test_rrelieff_agrees_with_a_direct_loop():
    rng = np.random.default_rng(1)
    X, subjects = rng.random((60, 5)), np.repeat(np.arange(20), 3)
    y = X[:, 0] + rng.random(60)
    a, t = X / np.ptp(X, axis=0), y / np.ptp(y)
    n_dc, n_da, n_both = 0.0, np.zeros(5), np.zeros(5)
    for i in range(60):
        others = np.flatnonzero(subjects != subjects[i])
        for j in sorted(others, key=lambda j: np.linalg.norm(a[i] - a[j]))[:10]:
            n_dc += abs(t[i] - t[j]) / 10
            n_da += abs(a[i] - a[j]) / 10
            n_both += abs(t[i] - t[j]) * abs(a[i] - a[j]) / 10
    expected = n_both / n_dc - (n_da - n_both) / (60 - n_dc)
    selector = make_selector("rrelieff").fit(X, y, groups=subjects)
    assert selector.scores_ == pytest.approx(expected[selector.ranking_])
    assert list(selector.ranking_) == list(np.argsort(-expected))


def test_rrelieff_looks_past_a_subject_s_own_beats():
    rng = np.random.default_rng(0)
    people, subjects = rng.normal(size=(80, 8)), np.repeat(np.arange(80), 15)
    X, y = people[subjects] + 0.02 * rng.normal(size=(1200, 8)), people[subjects, 5]
    aware = make_selector("rrelieff").fit(X, y, groups=subjects.astype(str))
    assert aware.ranking_[0] == 5
    assert aware.scores_[0] > 0.02
    assert make_selector("rrelieff").fit(X, y).scores_[0] <= 0


def test_rrelieff_samples_a_long_table_by_its_seed(monkeypatch):
    monkeypatch.setattr(rrelieff, "_MOST_PROBES", 300)
    X, y = planted(rows=1500)
    first, again, other = (make_selector("rrelieff", seed=s).fit(X, y) for s in (0, 0, 1))
    assert np.array_equal(first.scores_, again.scores_)
    assert not np.array_equal(first.scores_, other.scores_)
    assert set(first.ranking_[:5]) == set(other.ranking_[:5]) == {*CAUSE}


def test_lasso_follows_scikit_learn_s_path_through_features_that_leave():
    rng = np.random.default_rng(4)  # a path on which some do
    X = zscore(rng.normal(size=(80, 30)).cumsum(axis=1))
    y = zscore(X @ rng.normal(size=30) + rng.normal(size=80))
    penalties, _, path = lars_path(X, y, method="lasso")
    active = np.abs(path + np.roll(path, -1, axis=1))[:, :-1] > 1e-12  # between two knots
    sizes = active.sum(axis=0)
    assert (np.diff(sizes[: np.argmax(sizes == 20)]) < 0).any()
    for count in (1, 5, 12, 20):
        knot = np.argmax(sizes == count)
        selector = make_selector("lasso", n_features=count).fit(X, y)
        assert set(selector.ranking_) == set(np.flatnonzero(active[:, knot]))
        assert selector.scores_[-1] == pytest.approx(penalties[knot])


def test_lasso_never_takes_an_exact_copy():
    X, y = planted()
    ranking = make_selector("lasso", n_features=40).fit(np.hstack([X, -3 * X]), y).ranking_
    assert len(set(ranking % 20)) == len(ranking) >= 10


@pytest.mark.parametrize("key", KEYS)
def test_units_gaps_and_constant_columns_do_not_mislead(key):
    X, y = planted()
    plain = make_selector(key, n_features=5).fit(X, y).ranking_
    rescaled = make_selector(key, n_features=5).fit(X * np.logspace(-6, 6, 20) + 5, 100 - y)
    assert list(rescaled.ranking_) == list(plain)
    X[np.random.default_rng(0).random(X.shape) < 0.05] = np.nan
    X[:, 10], X[:, 11] = 3.0, np.nan
    ranking = make_selector(key).fit(X, y).ranking_
    assert {CAUSE.get(column) for column in ranking[:5]} >= {0, 1, 2}
    assert not {10, 11} & set(ranking)


@pytest.mark.parametrize("key", KEYS)
@pytest.mark.parametrize("rows", [2, 3, 12])
def test_more_features_than_rows(key, rows):
    X = np.random.default_rng(0).normal(size=(rows, 50))
    selector = make_selector(key).fit(X, X[:, 0] + X[:, 1], groups=np.arange(rows) // 2)
    assert 1 <= len(set(selector.ranking_)) == len(selector.ranking_) <= 20
    assert np.isfinite(selector.scores_).all()


@pytest.mark.parametrize("key", KEYS)
def test_in_a_pipeline_noise_stays_unpredictable(key):
    rng = np.random.default_rng(0)
    pipeline = make_pipeline(make_selector(key, n_features=5), LinearRegression())
    assert cross_val_score(pipeline, *planted(), cv=3).mean() > 0.9
    assert cross_val_score(pipeline, rng.normal(size=(60, 300)), rng.normal(size=60)).mean() < 0


@pytest.mark.parametrize("key", KEYS)
def test_scikit_learn_s_estimator_checks(key):
    results = check_estimator(make_selector(key), on_skip=None, on_fail=None)
    assert results
    assert [r["check_name"] for r in results if r["status"] == "failed"] == []
