"""The whole cluster study: its time against tslearn's matrix alone, or its memory by beat.

python -m benchmarks.clustering.clusters
python -m benchmarks.clustering.clusters --beats 100000 [--method autoencoder]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import psutil

from benchmarks.clustering.ddtw import PAPER_PULSES, time_tslearn
from pwvcore.clustering.shapes import slopes
from pwvcore.simulation import simulate_cohort
from pwvcore.store.workspace import Workspace
from pwvcore.studies.cluster.settings import ClusterSettings
from pwvcore.studies.engine.jobs import list_runs, open_run, run_now
from tests.building import add_cohort

BEATS_PER_SUBJECT = 500


def simulated(subjects):
    return simulate_cohort(subjects=subjects, design="random", channels=["digital_ppg"])


def long_recordings(beats):
    """Each simulated subject's beat, repeated at 125 Hz with noise."""
    cohort, rng = simulated(beats // BEATS_PER_SUBJECT), np.random.default_rng(0)

    def repeated(beat):
        samples = np.tile(beat.samples, BEATS_PER_SUBJECT + 2)[:: round(beat.fs / 125)]
        noise = rng.normal(0, 0.02 * np.ptp(samples), len(samples))
        return replace(beat, samples=samples + noise, fs=125.0, single_beat=False)

    return replace(cohort, recordings=map(repeated, cohort.recordings))


def time_study(workspace, method):
    add_cohort(workspace, "bench", simulated(PAPER_PULSES))
    began = {}
    start = time.perf_counter()
    result = run_now(
        workspace,
        "bench",
        ClusterSettings(method=method, k=None),
        report=lambda stage, _: began.setdefault(stage, time.perf_counter()),
    ).result
    end = time.perf_counter()
    print(f"The optimal study of {len(result.shapes):,} simulated pulses: {end - start:.1f} s")
    for (stage, first), (_, last) in pairwise([*began.items(), ("", end)]):
        print(f"  {stage:42} {last - first:6.2f} s")
    peer, _ = time_tslearn(slopes(result.shapes))
    print(f"tslearn's matrix alone: {peer:.0f} s, {peer / (end - start):.0f} times that")


def measure_memory(workspace, method, beats):
    add_cohort(workspace, "bench", long_recordings(beats))
    settings = ClusterSettings(method=method, level="beat", k=None)
    command = [sys.executable, "-m", "pwvcore.cli", *settings.command("bench")]
    start, peak = time.perf_counter(), 0
    environment = {**os.environ, "PWV_HOME": str(workspace.path)}
    process = psutil.Popen(command, env=environment, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        time.sleep(0.05)
    seconds = time.perf_counter() - start
    result = open_run(workspace, list_runs(workspace)[0]).result
    print(
        f"{len(result.shapes):,} simulated beats, {len(result.sample):,} clustered: "
        f"{seconds:.0f} s, peak memory {peak / 1e9:.2f} GB"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--beats", type=int, help="measure the memory at about this many beats")
    parser.add_argument("--method", default="ddtw")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        workspace = Workspace(Path(folder))
        if options.beats:
            measure_memory(workspace, options.method, options.beats)
        else:
            time_study(workspace, options.method)


if __name__ == "__main__":
    main()
