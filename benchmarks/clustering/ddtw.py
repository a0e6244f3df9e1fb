"""The DDTW matrix against tslearn and dtaidistance, and against the processor's vector limit.

    python -m benchmarks.clustering.ddtw [--peer-python ENV/bin/python]

ENV is any environment with numpy and dtaidistance. Peers run on a subset, scaled by pairs.
"""

import argparse
import subprocess
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from numba import njit

from pwvcore.clustering.dtw import dtw_distances
from pwvcore.clustering.shapes import BAND, SHAPE_SAMPLES, normalise_shapes, slopes
from pwvcore.parallel import worker_count
from pwvcore.simulation import simulate_cohort

PAPER_PULSES = 3643
OPERATIONS_PER_CELL = 5  # subtract, absolute value, two minima, add
DTAIDISTANCE = """
import sys, time
import numpy as np
from dtaidistance import dtw
series = np.load(sys.argv[1])
start = time.perf_counter()
matrix = dtw.distance_matrix(series, window=int(sys.argv[2]) + 1, use_c=True, parallel=True)
print(time.perf_counter() - start)
np.save(sys.argv[1], matrix)
"""


def simulated_slopes(count):
    cohort = simulate_cohort(subjects=count, design="random", channels=["digital_ppg"])
    return slopes(np.concatenate([normalise_shapes([r.samples]) for r in cohort.recordings]))


def best_time(function, repeats=3):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        value = function()
        times.append(time.perf_counter() - start)
    return min(times), value


def pairs(count):
    return count * (count - 1) // 2


def time_tslearn(series, subset=300):
    """Its time for the whole matrix, at the better of one core and all; and the subset's matrix."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        from tslearn.metrics import cdist_dtw

    def run(count, jobs):
        band = {"global_constraint": "sakoe_chiba", "sakoe_chiba_radius": BAND}
        return cdist_dtw(series[:count].astype(float), n_jobs=jobs, **band)

    run(10, 1)
    timed = [best_time(lambda jobs=jobs: run(subset, jobs), 1) for jobs in (1, worker_count())]
    return min(seconds for seconds, _ in timed) * pairs(len(series)) / pairs(subset), timed[0][1]


def time_dtaidistance(series, python, subset=1000):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "series.npy")
        np.save(path, series[:subset].astype(float))
        seconds = float(subprocess.check_output([python, "-c", DTAIDISTANCE, path, str(BAND)]))
        matrix = np.load(path)
    return seconds * pairs(len(series)) / pairs(len(matrix)), matrix


@njit(fastmath=True)
def cell_arithmetic(values, rounds):
    """A cell's five operations on independent values, with next to no loads or stores."""
    for _ in range(rounds):
        for i in range(len(values)):
            a = values[i]
            b, c = a + np.float32(1), a + np.float32(2)
            for _ in range(4):
                a = abs(b - a) + min(a, min(b, c))
                b = abs(c - b) + min(b, min(c, a))
                c = abs(a - c) + min(c, min(a, b))
            values[i] = min(c, np.float32(1))


def vector_limit():
    """Cells a second that one core's vector units could do if memory were free."""
    values, rounds = np.ones(1024, dtype=np.float32), 100_000
    seconds, _ = best_time(lambda: cell_arithmetic(values, rounds), 4)
    return 12 * len(values) * rounds / seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--pulses", type=int, default=PAPER_PULSES)
    parser.add_argument("--peer-python", help="a Python that has dtaidistance")
    options = parser.parse_args()
    series, workers = simulated_slopes(options.pulses), worker_count()
    dtw_distances(series[:10])
    ours, _ = best_time(lambda: dtw_distances(series))
    squared = dtw_distances(series, cost="squared")
    count = pairs(len(series))
    cells = count * (SHAPE_SAMPLES * (2 * BAND + 1) - BAND * (BAND + 1))
    limit = vector_limit() * workers
    print(f"{len(series):,} simulated pulses, {count:,} pairs, {workers} workers")
    print(f"ours          {ours:8.2f} s  {ours / count * 1e6:.2f} µs a pair")
    print(
        f"              {cells / ours / 1e9:.1f} G cells/s, {cells / ours / limit:.0%} of the "
        f"{limit / 1e9:.1f} that its {OPERATIONS_PER_CELL} vector operations a cell allow"
    )
    peers = {"tslearn": time_tslearn(series)}
    if options.peer_python:
        peers["dtaidistance"] = time_dtaidistance(series, options.peer_python)
    for name, (seconds, matrix) in peers.items():
        gap = np.abs(matrix - squared[: len(matrix), : len(matrix)]).max()
        print(
            f"{name:13} {seconds:8.2f} s  {seconds / ours:.0f} times ours; "
            f"largest difference {gap:.1e} on {len(matrix)} pulses"
        )


if __name__ == "__main__":
    main()
