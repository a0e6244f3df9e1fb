"""The selectors on 50,000 beats' features, and the memory that ``pwv features`` takes.

Run: python -m benchmarks.features.selection
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from pwvcore.cohort import Recording
from pwvcore.modelling.selection import SELECTORS, make_selector
from pwvcore.simulation import simulate_cohort
from pwvcore.store.workspace import Workspace
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.features.export import feature_tables
from pwvcore.studies.features.result import TOP
from pwvcore.studies.features.settings import FeatureSettings
from tests.building import add_cohort

SUBJECTS, MINUTES = 100, 8


def long_cohort(workspace: Workspace) -> CohortData:
    """Simulated recordings at 125 Hz, repeated with fresh noise so that no two beats are equal."""
    cohort = simulate_cohort(subjects=SUBJECTS, continuous=True, channels=["digital_ppg"])
    rng = np.random.default_rng(0)

    def lengthened() -> Iterator[Recording]:
        for recording in cohort.recordings:
            samples = np.tile(recording.samples[::2], 2 * MINUTES)
            yield replace(recording, samples=rng.normal(samples, 0.005), fs=recording.fs / 2)

    return add_cohort(workspace, "long", replace(cohort, recordings=lengthened()))


def run_command(workspace: Workspace, *options: str) -> None:
    command = [sys.executable, "-m", "pwvcore.cli", "features", "long", "--level", "beat", *options]
    environment = {**os.environ, "PWV_HOME": str(workspace.path)}
    start, peak = time.perf_counter(), 0
    quiet = subprocess.DEVNULL
    with psutil.Popen(command, env=environment, cwd=workspace.path, stdout=quiet) as process:
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, process.memory_info().rss)
            time.sleep(0.02)
    assert process.returncode == 0
    seconds = time.perf_counter() - start
    print(f"pwv features {' '.join(options)}: {seconds:.0f} s, {peak / 1e6:.0f} MB")


def time_selectors(data: CohortData) -> None:
    table = pd.concat(feature_tables(data, FeatureSettings(level="beat"), sample=True))
    subjects = table["subject"].to_numpy(dtype=object)
    y = data.clinical.values("pwv")[subjects].to_numpy()
    values = table.loc[:, "dbp":].dropna(axis="columns", how="all")
    print(f"{len(values):,} beats, {len(values.columns)} contour and wavelet features")
    X, seconds = values.to_numpy(), {}
    for key, name in SELECTORS.items():
        selector = make_selector(key, n_features=TOP)
        start = time.perf_counter()
        selector.fit(X, y, groups=subjects)
        seconds[key] = time.perf_counter() - start
        print(f"{name}: {seconds[key]:.1f} s")
    print(f"All four: {sum(seconds.values()):.1f} s")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        workspace = Workspace(Path(folder))
        data = long_cohort(workspace)
        print(f"{SUBJECTS} simulated subjects, {data.recordings['kept'].sum():,} good beats")
        run_command(workspace, "--family", "waveform", "-o", "beats.parquet")
        run_command(workspace, "--target", "pwv")
        time_selectors(data)


if __name__ == "__main__":
    main()
