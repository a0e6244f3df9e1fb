"""AUTO shares its weight where models are level, and leans on one where it is clearly best."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pwvcore.modelling.blending import blend_weights
from pwvcore.modelling.evaluation import evaluate
from pwvcore.modelling.evaluation.refitting import Chosen
from pwvcore.modelling.explanation import permutation_importance
from pwvcore.modelling.model import Model
from pwvcore.modelling.protocol import AUTO, Choices, Entry, Protocol
from pwvcore.modelling.splits import split_subjects
from pwvcore.store import codec
from tests.modelling.planted import dataset

ENTRIES = [Entry("a", "mlr"), Entry("b", "mlr"), Entry("junk", "mlr")]


def weights_of(errors, subjects=None):
    subjects = np.arange(len(errors)) if subjects is None else subjects
    return blend_weights(errors, subjects, squared=False)


def test_models_that_are_level_share_the_weight():
    rng = np.random.default_rng(0)
    errors = rng.normal(size=(170, 1)) + 0.3 * rng.normal(size=(170, 5))
    assert 0.1 < weights_of(errors).min() < weights_of(errors).max() < 0.3


@pytest.mark.parametrize("subjects", [25, 170])
@pytest.mark.parametrize("factor", [1.2, 3])
def test_a_clearly_best_model_is_not_diluted_by_many_worse_ones(subjects, factor):
    best = np.random.default_rng(0).normal(size=(subjects, 1))
    assert weights_of(best * [1, *[factor] * 20])[0] > 0.95


def test_five_visits_of_one_person_count_once_in_the_weights():
    errors = np.random.default_rng(0).normal(size=(40, 3))
    errors[0] = 9, 0, 0
    owners = np.r_[np.arange(40), [0] * 4]
    np.testing.assert_allclose(weights_of(errors[owners], owners), weights_of(errors))


def test_a_perfect_model_takes_everything():
    errors = np.random.default_rng(0).normal(size=(40, 3)) * [1, 0, 1]
    assert list(weights_of(errors)) == [0, 1, 0]


@pytest.fixture(scope="module")
def two_views():
    """Two families each measure the target with noise of their own, and a third is junk."""
    rng = np.random.default_rng(0)
    y = rng.normal(size=400)
    columns = {"a": y + 0.3 * rng.normal(size=400), "b": y + 0.3 * rng.normal(size=400)}
    columns["junk"] = rng.normal(size=400)
    features = {name: pd.DataFrame({name: values}) for name, values in columns.items()}
    data = replace(dataset(y[:, None], y), features=features)
    splits = split_subjects(data.subjects, holdout=0.5)
    return data, splits[0], evaluate(data, ENTRIES, splits, Protocol())


def test_the_blend_beats_each_of_its_members(two_views):
    predictions = two_views[2].predictions
    errors = predictions.filter(like="/").sub(predictions["measured"], axis=0).abs().mean()
    assert errors[AUTO.key] < 0.85 * errors.drop(AUTO.key).min()


def test_the_stored_blend_is_the_one_that_was_tested(two_views):
    data, split, found = two_views
    choices = codec.from_bytes(Choices, codec.to_bytes(found.choices[0]))
    table, test = data.table_for(choices.recipe(AUTO)), data.rows_of(split.test)
    model = Model(choices.recipe(AUTO), table.take(data.rows_of(split.train)))
    np.testing.assert_allclose(model.predict(table.take(test)), found.predictions[AUTO.key])
    again = Chosen(data, split, choices).predict(data)[AUTO.key]
    np.testing.assert_allclose(again[test], found.predictions[AUTO.key])


def test_choices_stored_without_a_blend_keep_their_best_single_model(two_views):
    choices = replace(two_views[2].choices[0], auto=None)
    assert choices.recipe(AUTO) == min(choices.recipes, key=lambda recipe: recipe.inner_rmse)


def test_a_blends_importances_reach_into_each_member(two_views):
    data, split, found = two_views
    rises = permutation_importance(data, [AUTO], [split], found.choices, block=1)
    rises = rises.set_index("feature")["mean"]
    assert min(rises["a"], rises["b"]) > 0.2 > 0.03 > abs(rises.get("junk", 0))
