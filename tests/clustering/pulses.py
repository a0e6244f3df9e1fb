"""Pulses of three planted kinds, for tests that must find them again."""

import numpy as np

#: The place and height of the reflected wave: it comes earlier and larger with each kind.
_REFLECTIONS = np.array([(0.58, 0.45), (0.44, 0.65), (0.32, 1.1)])


def make_waves(count, *, samples=500, seed=0):
    """Waves (count, samples) and the kind of each: 0, 1, 2, 0, and so on."""
    rng = np.random.default_rng(seed)
    kinds = np.arange(count) % 3
    place, height = (_REFLECTIONS[kinds] * rng.normal(1, 0.02, (count, 2))).T[:, :, None]
    t = np.linspace(0, 1, samples)
    waves = np.exp(-(((t - 0.2) / 0.09) ** 2)) + height * np.exp(-(((t - place) / 0.14) ** 2))
    return waves + 0.3 * np.sin(np.pi * t), kinds
