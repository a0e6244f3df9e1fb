"""Time and memory of the points and the contour and wavelet features, for 50,000 BIDMC beats.

Run: python -m benchmarks.features.contour [--pyppg PYTHON]

PYTHON is the interpreter of a separate environment that holds pyPPG, which needs Python 3.10.
"""

import argparse
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from benchmarks.measuring import DATA
from pwvcore.cohort import Beats, Floats, Pulses, Recording
from pwvcore.features import compute_features
from pwvcore.signals.fiducials import recording_points
from pwvcore.signals.process import Processing, beat_waves, filtered_signal, process_recording

BEATS = 50_000
FS = 125


def bidmc(data: Path) -> list[Floats]:
    """The PPG of each BIDMC record."""
    files = sorted((data / "bidmc" / "signals").glob("*.csv.gz"))
    return [
        pd.read_csv(f, skipinitialspace=True, usecols=["PLETH"]).PLETH.to_numpy() for f in files
    ]


def detect(samples: Floats, settings: Processing) -> tuple[Floats, Beats]:
    recording = Recording(subject="", name="", samples=samples, fs=FS, signal="ppg", site="digital")
    done = process_recording(recording, settings)
    return filtered_signal(recording, settings, inverted=done.inverted), done.beats


def kept_pulses(filtered: Floats, beats: Beats) -> Pulses:
    onsets, ends = beats.onset[beats.kept], beats.end[beats.kept]
    return Pulses(waves=beat_waves(filtered, FS, onsets, ends), durations=ends - onsets)


def features(pulses: Pulses) -> pd.DataFrame:
    return pd.concat([compute_features(pulses, key) for key in ("contour", "modwt")], axis=1)


def many_beats(signals: list[Floats]) -> None:
    detected = [detect(samples, Processing()) for samples in signals]
    recordings, count = [], 0
    while count < BEATS:
        recordings.append(detected[len(recordings) % len(detected)])
        count += recordings[-1][1].kept.sum()

    def analyse() -> None:
        start = time.perf_counter()
        points = pd.concat(recording_points(filtered, FS, beats) for filtered, beats in recordings)
        middle = time.perf_counter()
        parts = [kept_pulses(*recording) for recording in recordings]
        waves = np.vstack([part.waves for part in parts])
        table = features(Pulses(waves=waves, durations=np.hstack([p.durations for p in parts])))
        end = time.perf_counter()
        print(f"{count:,} beats (BIDMC's, repeated): {end - start:.1f} s")
        print(f"  {len(points):,} points: {middle - start:.1f} s")
        print(f"  {table.shape[1]} features a beat: {end - middle:.1f} s")

    peak = 0
    with ThreadPoolExecutor(1) as pool:
        work = pool.submit(analyse)
        while not work.done():
            peak = max(peak, psutil.Process().memory_info().rss)
            time.sleep(0.02)
        work.result()
    print(f"  peak memory of the process: {peak / 1e9:.2f} GB")


def beside_pyppg(samples: Floats, python: str) -> None:
    """Both go from raw samples to points and features, timed in processor seconds."""
    start = time.process_time()
    filtered, beats = detect(samples, Processing())
    recording_points(filtered, FS, beats)
    middle = time.process_time()
    count = len(features(kept_pulses(filtered, beats)))
    ours = np.array([middle - start, time.process_time() - start]) / count

    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(path := Path(folder) / "ppg.txt", samples)
        command = [python, Path(__file__).with_name("contour_pyppg.py"), path, str(FS)]
        output = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True, cwd=folder)
    found, points, biomarkers = map(float, output.stdout.split()[-3:])
    theirs = np.array([points, points + biomarkers]) / found
    print(f"One recording of {len(samples) / FS:.0f} s: {count} beats kept; pyPPG has {found:.0f}")
    for task, mine, peer in zip(("beats and points", "with features"), ours, theirs, strict=True):
        print(
            f"  {task}: {1000 * mine:.2f} ms a beat, pyPPG {1000 * peer:.1f} ms: "
            f"{peer / mine:.0f} times as fast"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pyppg", metavar="PYTHON")
    python = parser.parse_args().pyppg
    signals = bidmc(DATA)
    many_beats(signals)
    if python:
        beside_pyppg(signals[0], python)


if __name__ == "__main__":
    main()
