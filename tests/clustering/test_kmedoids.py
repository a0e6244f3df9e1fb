from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist
from sklearn.datasets import make_blobs
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import adjusted_rand_score
from sklearn.utils.estimator_checks import parametrize_with_checks

from pwvcore.clustering.kmedoids import KMedoids
from pwvcore.errors import InputError


def loss(distances, medoids):
    return distances[list(medoids)].min(axis=0).sum()


def every_swap(distances, medoids):
    for slot in range(len(medoids)):
        for point in range(len(distances)):
            yield [*medoids[:slot], point, *medoids[slot + 1 :]]


def points(seed, count=40):
    return np.random.default_rng(seed).normal(size=(count, 3))


@parametrize_with_checks([KMedoids()])
def test_scikit_learns_estimator_checks(estimator, check):
    check(estimator)


@given(
    seed=st.integers(0, 999),
    k=st.integers(1, 9),
    method=st.sampled_from(["fasterpam", "pam"]),
    init=st.sampled_from(["k-medoids++", "random", "heuristic", "build"]),
    ties=st.booleans(),
)
def test_no_single_swap_improves_the_result(seed, k, method, init, ties):
    X = points(seed).round(0 if ties else 9)
    distances = cdist(X, X, "cityblock")
    model = KMedoids(k, metric="manhattan", method=method, init=init, random_state=seed).fit(X)
    medoids = model.medoid_indices_
    assert len(set(medoids)) == len(set(model.labels_)) == k
    assert model.inertia_ == pytest.approx(loss(distances, medoids))
    assert min(loss(distances, s) for s in every_swap(distances, medoids)) >= model.inertia_ - 1e-9


@pytest.mark.parametrize("seed", range(4))
def test_pam_from_build_is_the_textbook_algorithm(seed):
    distances = cdist(points(seed), points(seed))
    medoids = []
    for _ in range(4):
        medoids.append(min(range(40), key=lambda point: loss(distances, [*medoids, point])))
    while True:
        best = min(every_swap(distances, medoids), key=lambda swap: loss(distances, swap))
        if loss(distances, best) >= loss(distances, medoids):
            break
        medoids = best
    model = KMedoids(4, metric="precomputed", method="pam", init="build").fit(distances)
    assert set(model.medoid_indices_) == set(medoids)


@pytest.mark.parametrize("method", ["fasterpam", "pam", "alternate"])
def test_clear_blobs_give_the_global_optimum(method):
    X, truth = make_blobs(24, centers=[[0, 0], [9, 0], [0, 9]], random_state=0)
    model = KMedoids(3, method=method, init="build").fit(X)
    distances = cdist(X, X)
    assert adjusted_rand_score(truth, model.labels_) == 1
    best = min(loss(distances, medoids) for medoids in combinations(range(24), 3))
    assert model.inertia_ == pytest.approx(best)


def test_precomputed_distances_give_the_same_model():
    X, new = points(0), points(1, 7)
    direct = KMedoids(3, random_state=1).fit(X)
    given = KMedoids(3, metric="precomputed", random_state=1).fit(cdist(X, X))
    assert given.cluster_centers_ is None
    assert np.array_equal(direct.cluster_centers_, X[given.medoid_indices_])
    assert np.array_equal(direct.predict(new), given.predict(cdist(new, X)))
    assert direct.transform(new) == pytest.approx(given.transform(cdist(new, X)))


def test_given_centres_are_kept_when_no_pass_is_allowed():
    X = points(0)
    model = KMedoids(2, init=X[[7, 3]] + 1e-3, max_iter=0).fit(X)
    assert model.medoid_indices_.tolist() == [7, 3]


def test_identical_samples_leave_no_cluster_empty():
    model = KMedoids(3, random_state=0).fit(np.ones((6, 2)))
    assert set(model.labels_) == {0, 1, 2} and model.inertia_ == 0


def test_running_out_of_passes_warns():
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        KMedoids(6, method="pam", init="heuristic", max_iter=1).fit(points(0))


@pytest.mark.parametrize(
    "options",
    [
        {"n_clusters": 0},
        {"n_clusters": 2.5},
        {"n_clusters": 41},
        {"max_iter": -1},
        {"method": "clara"},
        {"init": "first"},
        {"init": np.zeros((2, 3))},
    ],
)
def test_a_bad_parameter_is_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        KMedoids(**options).fit(points(0))
