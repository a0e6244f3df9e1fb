"""Shape clusters in people: whether they depend on the seed, and what Dawber's templates catch.

python -m benchmarks.clustering.shapes
"""

import tempfile

import numpy as np

from benchmarks.measuring import DATA
from pwvcore import Explorer
from pwvcore.clustering import sweep
from pwvcore.clustering.choice import BASELINE_K
from pwvcore.clustering.dtw import dtw_distances
from pwvcore.clustering.shapes import slopes
from pwvcore.store.workspace import Workspace
from pwvcore.studies.cluster.settings import ClusterSettings
from pwvcore.studies.engine.jobs import run_now
from tests.clustering.dawber_labels import class_errors

COHORTS = {"ppg-bp": ("ppg-bp.zip", 1000), "hb-ppg": ("hb-ppg", 200)}
SEEDS = 20


def report(name, result):
    free = result.view()
    print(f"{name}: {result.headline}")
    print(f"  sizes {free.subject_sizes}, stability {free.stability.round(2)}")
    print(f"  silhouette {free.partition.silhouette:.2f}")
    for d in free.tested:
        if min(d.p, d.adjusted_p) < 0.05:
            print(f"  {d.variable.title}: p {d.p:.0e}, adjusted {d.adjusted_p:.0e}")
    distances = dtw_distances(slopes(result.shapes))
    found = {tuple(sweep.best_start(distances, seed, BASELINE_K)) for seed in range(SEEDS)}
    print(f"  {len(found)} different sets of medoids from {SEEDS} seeds")
    fixed = result.view(templates=result.suggested.tolist())
    errors = np.array(class_errors(name, fixed.clusters))
    print(f"  templates {fixed.medoid_names}: sizes {fixed.subject_sizes}")
    print(f"  of {len(errors)} labelled, {sum(errors == 0)} agree; {sum(errors <= 1)} within one")


def main():
    with tempfile.TemporaryDirectory() as folder:
        for name, (source, fs) in COHORTS.items():
            Explorer(folder).import_files(DATA / source, name=name, fs=fs)
            report(name, run_now(Workspace(folder), name, ClusterSettings()).result)


if __name__ == "__main__":
    main()
