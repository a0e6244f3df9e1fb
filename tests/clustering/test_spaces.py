import numpy as np
import pytest
from scipy.signal import correlate
from sklearn.impute import SimpleImputer
from sklearn.metrics import adjusted_rand_score, pairwise_distances
from sklearn.preprocessing import scale

from pwvcore.clustering.autoencoder import train_autoencoder
from pwvcore.clustering.kmedoids import KMedoids
from pwvcore.clustering.network import encode, initial_layers
from pwvcore.clustering.shapes import normalise_shapes
from pwvcore.clustering.space import Space
from tests.clustering.pulses import make_waves


def test_the_encoder_is_table_3():
    shape = normalise_shapes(make_waves(1)[0])
    layers = initial_layers(shape[0], np.random.default_rng(0))
    x = shape.T
    for layer, length in zip(layers[:3], (50, 25, 13), strict=True):
        filters = layer[:-1].T.reshape(32, 3, -1)
        padded = np.pad(x, ((1, 1), (0, 0)))
        x = np.hstack([correlate(padded, f, "valid") for f in filters]).clip(0)
        x = np.array([x[2 * i : 2 * i + 2].max(axis=0) for i in range(length)])
    assert encode(layers, shape)[0] == pytest.approx(x.ravel() @ layers[3][:-1], abs=1e-5)


def test_the_autoencoder_learns_the_shapes_and_is_seeded():
    waves, kinds = make_waves(60)
    shapes, subjects = normalise_shapes(waves), np.arange(60)
    network = train_autoencoder(shapes, subjects, seed=0, steps=120)
    unseen = normalise_shapes(make_waves(30, seed=1)[0])
    assert np.mean((network.reconstruct(unseen) - unseen) ** 2) < 0.1 * unseen.var(axis=0).mean()
    assert network.best_epoch == network.validation_loss.argmin()
    latent = network.encode(shapes)
    assert latent.shape == (60, 8)
    assert adjusted_rand_score(kinds, KMedoids(3, random_state=0).fit_predict(latent)) == 1

    again, other = (train_autoencoder(shapes, subjects, seed=s, steps=6) for s in (0, 1))
    assert np.array_equal(again.validation_loss, network.validation_loss[:3])
    assert not np.array_equal(other.validation_loss, again.validation_loss)


def test_features_are_filled_and_standardised_and_constant_ones_ignored():
    features = np.random.default_rng(0).normal(5, [1, 100, 1e-12, 1], size=(30, 4))
    features[::4, 0] = features[:, 3] = np.nan
    space = Space.of_features(features)
    expected = scale(SimpleImputer(strategy="median").fit_transform(features[:, :2]))
    found = space.distances(space.vectors(features))
    np.testing.assert_allclose(found, pairwise_distances(expected), atol=1e-5)
