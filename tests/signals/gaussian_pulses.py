"""Pulses made of Gaussian waves, whose derivatives are known exactly."""

import numpy as np
from scipy.special import eval_hermitenorm

from pwvcore.cohort import PULSE_SAMPLES, Pulses

PERIOD = 0.9
#: Each wave's height, centre (s) and width (s).
DAWBER = {
    1: [(1, 0.16, 0.055), (0.5, 0.27, 0.055), (0.5, 0.47, 0.08)],
    2: [(1, 0.16, 0.055), (0.7, 0.27, 0.06), (0.45, 0.44, 0.10)],
    3: [(1, 0.16, 0.055), (0.9, 0.27, 0.065), (0.55, 0.39, 0.13)],
}


def wave(waves, times, order=0):
    """A derivative of the train of pulses, which repeats every PERIOD."""
    total = 0
    for height, centre, width in waves:
        z = ((times - centre + PERIOD / 2) % PERIOD - PERIOD / 2) / width
        total = total + height * eval_hermitenorm(order, z) * np.exp(-z * z / 2) / (-width) ** order
    return total


def turns(waves, order, sign):
    """The times of a derivative's peaks (sign 1) or troughs (sign -1), by brute force."""
    times = np.arange(0, PERIOD, 1e-4)
    y = sign * wave(waves, times, order)
    return times[1:-1][(y[1:-1] > y[:-2]) & (y[1:-1] > y[2:])]


def notchless(times):
    """Dawber's class 4: a rise and a smooth decay, over one PERIOD."""
    y = (times / 0.06) ** 3 * np.exp(-times / 0.06)
    return y - times / PERIOD * (PERIOD / 0.06) ** 3 * np.exp(-PERIOD / 0.06)


def dawber_pulses(**fields):
    """One pulse of each of Dawber's four classes."""
    times = np.linspace(0, PERIOD, PULSE_SAMPLES)
    waves = np.array([*(wave(waves, times) for waves in DAWBER.values()), notchless(times)])
    return Pulses(waves=waves, durations=np.full(4, PERIOD), **fields)


def raised_cosine(duration, **fields):
    """(1 - cos) / 2: every measure of it has a closed form."""
    y = (1 - np.cos(np.linspace(0, 2 * np.pi, PULSE_SAMPLES))) / 2
    return Pulses(waves=y[None], durations=np.array([duration]), **fields)
