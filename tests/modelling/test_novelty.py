import numpy as np
import pytest
from sklearn.neighbors import NearestNeighbors

from pwvcore.modelling.novelty import FALSE_ALARMS, Novelty


def population(count, seed):
    """Shapes on a ring, whose middle is empty, and inputs of very different scales."""
    random = np.random.default_rng(seed)
    angle = random.uniform(0, 2 * np.pi, count)
    shapes = np.column_stack([np.cos(angle), np.sin(angle)]) + random.normal(0, 0.05, (count, 2))
    return shapes, random.normal(size=(count, 3)) * [1e-3, 1, 1e3]


def test_fresh_subjects_are_flagged_at_the_stated_rate():
    fresh = population(1000, seed=99)
    shares = [(Novelty(*population(300, seed)).distances(*fresh) > 1).mean() for seed in range(8)]
    assert np.mean(shares) == pytest.approx(FALSE_ALARMS, abs=0.01)


def test_a_strange_shape_or_a_strange_input_is_enough():
    novelty = Novelty(*population(300, 0))
    shapes = np.array([[1.0, 0], [0, 0], [1, 0], [1, 0]])
    inputs = np.array([[0, 0, 0], [0, 0, 0], [6e-3, 0, 0], [np.nan, 0, 0]])
    assert (novelty.distances(shapes, inputs) > 1).tolist() == [False, True, True, False]


def test_distances_are_those_of_scikit_learn_and_leave_a_subject_out_of_their_own():
    (training, _), (fresh, _) = population(600, 0), population(50, 1)
    novelty, search = Novelty(training, np.ones((600, 1))), NearestNeighbors().fit(training)
    own = search.kneighbors()[0].mean(axis=1)
    limit = np.sort(own)[588]
    found = novelty.distances(np.vstack([training, fresh]), np.ones((650, 1)))
    expected = np.r_[own, search.kneighbors(fresh)[0].mean(axis=1)] / limit
    np.testing.assert_allclose(found, expected, atol=1e-5)


def test_three_training_subjects_are_not_unlike_themselves():
    training = population(3, 0)
    assert Novelty(*training).distances(*training).max() == 1
