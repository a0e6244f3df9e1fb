from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist
from sklearn.datasets import load_digits, make_blobs
from sklearn.manifold import TSNE, trustworthiness
from sklearn.metrics import adjusted_rand_score, silhouette_score

from pwvcore.clustering import pam, sweep
from pwvcore.clustering.choice import recommend_k
from pwvcore.clustering.partition import (
    Partition,
    adjusted_rand,
    most_frequent_cluster,
    suggest_templates,
)
from pwvcore.clustering.tsne import tsne_map


def matrix(X):
    return cdist(X, X).astype(np.float32)


def recommend(distances, most=9):
    medoids = sweep.best_medoids(distances, most, seed=0)
    subjects = np.arange(len(distances))
    return recommend_k(
        np.array([sweep.silhouette(distances, pam.nearest_medoid(distances, m)) for m in medoids]),
        np.array([pam.total_distance(distances, m) for m in medoids]),
        sweep.prediction_strength(distances, subjects, most, seed=0).mean(axis=0),
    )


@pytest.mark.parametrize("k", [3, 5])
def test_every_criterion_finds_planted_clusters(k):
    found = recommend(matrix(make_blobs(150, centers=12 * np.eye(k), random_state=0)[0]))
    assert (found.k, found.silhouette, found.elbow, found.strength) == (k, k, k, k)
    assert "continuum" not in found.reason


def test_noise_is_called_a_continuum():
    found = recommend(matrix(np.random.default_rng(0).normal(size=(150, 10))))
    assert "continuum" in found.reason and "no number is well reproduced" in found.reason


def test_repeated_beats_do_not_fake_reproducibility():
    rng = np.random.default_rng(0)
    subjects = np.repeat(np.arange(8), 20)
    distances = matrix(rng.normal(size=(8, 30))[subjects] + rng.normal(0, 0.01, (160, 30)))
    by_beat = sweep.prediction_strength(distances, np.arange(160), 8, seed=0)
    by_subject = sweep.prediction_strength(distances, subjects, 8, seed=0)
    assert by_beat[:, 7].mean() == 1
    assert by_subject[:, 2].mean() < 0.8


def test_scores_equal_their_references():
    rng = np.random.default_rng(0)
    distances = matrix(rng.normal(size=(300, 3)))
    found, other = rng.integers(4, size=(2, 300))
    found[0] = 4  # alone in its cluster
    expected = silhouette_score(distances, found, metric="precomputed")
    assert sweep.silhouette(distances, found) == pytest.approx(expected, abs=1e-6)
    assert adjusted_rand(found, other) == pytest.approx(adjusted_rand_score(found, other))
    assert adjusted_rand(found, 4 - found) == 1
    shares = [np.mean([a == b for a, b in combinations(other[found == c], 2)]) for c in range(4)]
    assert sweep.weakest_agreement(found, other) == pytest.approx(min(shares))


def test_a_subject_goes_to_their_most_frequent_cluster_then_the_nearer():
    clusters = most_frequent_cluster(
        list("aaabb"), np.array([2, 0, 2, 0, 1]), np.array([9, 1, 9, 5, 4], dtype=np.float32)
    )
    assert clusters.to_dict() == {"a": 2, "b": 1}


def test_clusters_are_numbered_by_median_age_or_else_by_shape():
    X = np.array([[0.0], [1], [10], [11], [20], [21]])
    partition = Partition.around(np.array([0, 2, 4]), matrix(X)[:, [0, 2, 4]])
    ages = pd.Series([70, 72, 30, np.nan, 50, 52], index=list("abcdef"))
    by_age = partition.numbered(ages.index, ages, -X[:, 0])
    assert by_age.labels.tolist() == [2, 2, 0, 0, 1, 1] and by_age.medoids.tolist() == [2, 4, 0]
    assert partition.numbered(ages.index, ages * np.nan, -X[:, 0]).medoids.tolist() == [4, 2, 0]


def test_one_pulse_cannot_stand_for_two_classes():
    scores = np.array([[9, 8], [7, 1], [np.nan, 2]])
    assert suggest_templates(scores).tolist() == [1, 0]


def test_the_map_keeps_neighbours_as_well_as_scikit_learns():
    X = load_digits().data[:250]
    places = tsne_map(matrix(X), seed=0)
    reference = TSNE(random_state=0, max_iter=500).fit_transform(X)
    assert trustworthiness(X, places) > trustworthiness(X, reference) - 0.005
    assert np.array_equal(places, tsne_map(matrix(X), seed=0))


@pytest.mark.parametrize("count", [1, 2, 5, 8, 40])
@pytest.mark.parametrize("spread", [0, 1])
def test_few_or_identical_points_get_a_map(count, spread):
    distances = matrix(spread * np.random.default_rng(0).normal(size=(count, 3)))
    places = tsne_map(distances, seed=0)
    assert places.shape == (count, 2) and np.isfinite(places).all()
    assert sweep.count_distinct(distances, 15) == (min(count, 15) if spread else 1)
