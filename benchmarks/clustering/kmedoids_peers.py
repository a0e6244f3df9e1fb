"""KMedoids against kmedoids' FasterPAM and scikit-learn-extra's PAM, on one DDTW matrix.

    python -m benchmarks.clustering.kmedoids_peers \\
        --peer-python ENV/bin/python --extra-python OLD/bin/python

ENV has numpy and kmedoids, which is GPL. OLD has "numpy<2", "scikit-learn<1.6" and
scikit-learn-extra. Each peer runs in its own process, and is left out if its option is.
"""

import argparse
import json
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.clustering.ddtw import PAPER_PULSES, simulated_slopes
from pwvcore.clustering.dtw import dtw_distances
from pwvcore.clustering.kmedoids import KMedoids
from pwvcore.clustering.pam import total_distance

SEEDS = 5
PEER = """
import json, sys, time
import numpy as np
{setup}
matrix, k, runs = np.load(sys.argv[1]), int(sys.argv[2]), []
for seed in range({seeds}):
    start = time.perf_counter()
    medoids = {call}
    runs.append((time.perf_counter() - start, [int(m) for m in medoids]))
print(json.dumps(runs))
"""
FASTERPAM = PEER.format(
    setup="import kmedoids",
    seeds=SEEDS,
    call="kmedoids.fasterpam(matrix, k, random_state=seed, n_cpu=1).medoids",
)
EXTRA_PAM = PEER.format(
    setup="from sklearn_extra.cluster import KMedoids",
    seeds=1,
    call="KMedoids(k, 'precomputed', 'pam', 'build').fit(matrix).medoid_indices_",
)


def ours(matrix, k, seeds, **options):
    runs = []
    for seed in range(seeds):
        start = time.perf_counter()
        model = KMedoids(k, metric="precomputed", random_state=seed, **options).fit(matrix)
        runs.append((time.perf_counter() - start, model.medoid_indices_))
    return runs


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--pulses", type=int, default=PAPER_PULSES)
    parser.add_argument("--peer-python", help="a Python that has kmedoids")
    parser.add_argument("--extra-python", help="a Python that has scikit-learn-extra")
    options = parser.parse_args()
    matrix = dtw_distances(simulated_slopes(options.pulses))
    ours(matrix[:50, :50], 2, 1)
    peers = {
        "kmedoids FasterPAM": (options.peer_python, FASTERPAM),
        "scikit-learn-extra PAM": (options.extra_python, EXTRA_PAM),
    }
    print(f"{len(matrix):,} simulated pulses, one core each; FasterPAM is a mean of {SEEDS} starts")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "matrix.npy")
        np.save(path, matrix)
        for k in 4, 7:
            results = {
                "ours FasterPAM": ours(matrix, k, SEEDS),
                "ours PAM": ours(matrix, k, 1, method="pam", init="build"),
            }
            for name, (python, script) in peers.items():
                if python:
                    output = subprocess.check_output([python, "-c", script, path, str(k)])
                    results[name] = json.loads(output)
            means = {
                name: np.mean([(s, total_distance(matrix, medoids)) for s, medoids in runs], axis=0)
                for name, runs in results.items()
            }
            for name, (seconds, loss) in means.items():
                slower, worse = (seconds, loss) / means["ours FasterPAM"]
                print(
                    f"k = {k}  {name:23} {seconds:7.3f} s ({slower:6.1f} times ours)  "
                    f"loss {loss:9.2f} ({worse:.4f})"
                )


if __name__ == "__main__":
    main()
