"""Speed, accuracy and memory of the spectrogram families, against their direct forms.

Run from the project folder: python -m benchmarks.features.spectrogram
"""

import time
import tracemalloc
from collections.abc import Callable

import numpy as np
import psutil
from threadpoolctl import threadpool_limits

from pwvcore.cohort import Floats, Pulses
from pwvcore.features import compute_features, get_family
from pwvcore.features.laws import direct_laws
from pwvcore.features.moments import direct_moments
from pwvcore.features.scsa_direct import direct_scsa
from pwvcore.features.spectrogram import compare_images, spectrogram
from pwvcore.signals.noise import Noise, add_noise
from pwvcore.signals.process import process_recording
from pwvcore.simulation import simulate_cohort

SUBJECTS = 60
#: Each family's direct form, what that is, and how many pulses to time it on.
DIRECT = {
    "moments": (direct_moments, "NumPy on the image", 20),
    "laws": (direct_laws, "separable scipy.ndimage", 10),
    "scsa": (direct_scsa, "500 eigvalsh calls", 2),
}
CONDITIONS = {
    "clean": None,
    "unit 30 dB": Noise(snr=30, reference="unit"),
    "measured 5 dB": Noise(snr=5),
}


def simulated_pulses(noise: Noise | None) -> Pulses:
    recordings = simulate_cohort(subjects=SUBJECTS, channels=["digital_ppg"]).recordings
    noisy = (add_noise(recording, noise) if noise else recording for recording in recordings)
    waves = np.array([process_recording(recording).pulse for recording in noisy])
    return Pulses(waves=waves, durations=np.ones(len(waves)))


def timed(function: Callable[..., Floats], *arguments: object) -> tuple[Floats, float]:
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def compare(key: str, pulses: Pulses, condition: str) -> None:
    direct, peer, count = DIRECT[key]
    compute = get_family(key).compute
    compute(pulses.take([0]))  # compiles, and builds the tables
    fast, fast_seconds = timed(compute, pulses)
    images = [spectrogram(wave) for wave in pulses.waves[:count]]
    slow, slow_seconds = timed(lambda: np.array([direct(image) for image in images]))
    ours, theirs = 1000 * fast_seconds / len(pulses), 1000 * slow_seconds / count
    print(
        f"{key:8}{condition:14}{ours:7.2f} ms a pulse; {peer}: {theirs:.1f} ms; "
        f"{theirs / ours:.0f} times faster; "
        f"largest relative difference {np.abs(fast[:count] / slow - 1).max():.1e}"
    )


def memory(key: str, pulses: Pulses) -> None:
    peaks = []
    for repeats in (4, 16):
        many = pulses.take(np.tile(np.arange(len(pulses)), repeats))
        tracemalloc.start()
        compute_features(many, key)
        peaks.append(f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB for {len(many)} pulses")
        tracemalloc.stop()
    print(f"{key:8}peak allocation: {', '.join(peaks)}")


def main() -> None:
    print("One core each, simulated digital PPG")
    with threadpool_limits(1):
        for condition, noise in CONDITIONS.items():
            pulses = simulated_pulses(noise)
            for key in DIRECT:
                compare(key, pulses, condition)
    clean = simulated_pulses(None)
    quality = compare_images(clean.waves)
    for metric in ("qtf", "qtf_inverted"):
        ranked = quality.sort_values(metric, ascending=False, ignore_index=True)
        print(f"Image settings by {metric} (from 0): the best, and the paper's choice")
        print(ranked.query("index == 0 or (window == 'hamming' and overlap == 0 and size == 250)"))
    for key in DIRECT:
        memory(key, clean)
    print(f"Whole process afterwards: {psutil.Process().memory_info().rss / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
