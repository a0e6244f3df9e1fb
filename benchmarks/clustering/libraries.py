"""The clustering code that the project keeps, against the libraries that could replace it.

python -m benchmarks.clustering.libraries [--pulses 3643]

Times are CPU seconds. tslearn compiles in every process, so its first call is what a report or a
newly started dashboard would wait for.
"""

import argparse
import time

from sklearn.manifold import TSNE, trustworthiness
from tslearn.metrics import dtw_path_from_metric

from benchmarks.clustering.clusters import simulated
from benchmarks.clustering.ddtw import PAPER_PULSES
from pwvcore.clustering.dtw import dtw_distances
from pwvcore.clustering.shapes import BAND, normalise_shapes, slopes
from pwvcore.clustering.tsne import tsne_map
from pwvcore.clustering.warping import align


def timed(work):
    start = time.process_time()
    return work(), time.process_time() - start


def compare_maps(distances):
    tsne_map(distances[:20, :20], seed=0)  # loads the compiled loops
    peer = TSNE(metric="precomputed", init="random", max_iter=750, random_state=0)
    ours, our_time = timed(lambda: tsne_map(distances, seed=0))
    theirs, their_time = timed(lambda: peer.fit_transform(distances))
    kept = [trustworthiness(distances, places, metric="precomputed") for places in (ours, theirs)]
    print(
        f"t-SNE of {len(distances):,}: ours {our_time:.2f} s, scikit-learn {their_time:.1f} s, "
        f"{their_time / our_time:.0f} times; trustworthiness {kept[0]:.3f} and {kept[1]:.3f}"
    )


def compare_paths(shapes):
    first, second = slopes(shapes[:2]).astype(float)[:, :, None]
    band = {"global_constraint": "sakoe_chiba", "sakoe_chiba_radius": BAND}
    _, ours = timed(lambda: align(*shapes[:2], derivative=True))
    for call in "first", "second":
        _, theirs = timed(lambda: dtw_path_from_metric(first, second, metric="cityblock", **band))
        print(
            f"A path: ours {ours:.3f} s, tslearn's {call} {theirs:.3f} s, {theirs / ours:.3g} times"
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--pulses", type=int, default=PAPER_PULSES)
    cohort = simulated(parser.parse_args().pulses)
    shapes = [normalise_shapes([recording.samples])[0] for recording in cohort.recordings]
    compare_paths(shapes)
    compare_maps(dtw_distances(slopes(shapes)))


if __name__ == "__main__":
    main()
