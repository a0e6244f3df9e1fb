"""Time and peak memory of import, features and models as a cohort grows.

python -m benchmarks.scale [SUBJECTS ...]; by default 4,374 and 43,740, then one 24-hour recording.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from pwvcore.simulation import simulate_cohort

FAMILIES = "waveform,moments,contour,modwt,shape"


def measure(label: str, folder: Path, line: str) -> tuple[float, dict]:
    """Run a pwv command. Memory is summed over its process and its workers."""
    command = [sys.executable, "-m", "pwvcore.cli", *line.split(), "--json"]
    env = {**os.environ, "PWV_HOME": str(folder / "workspace")}
    start, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile() as out:
        process = psutil.Popen(command, env=env, cwd=folder, stdout=out, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
            time.sleep(0.1)
        assert process.returncode == 0, line
        out.seek(0)
        answer = json.load(out)
    seconds = time.perf_counter() - start
    print(f"  {label:<40}{seconds:7.1f} s {peak / 1e9:6.2f} GB", flush=True)
    return seconds, answer


def cohort(folder: Path, subjects: int) -> dict[str, float]:
    made = simulate_cohort(subjects=subjects, design="random", channels=["digital_ppg"])
    rows = {recording.subject: recording.samples for recording in made.recordings}
    waves = np.full((subjects, max(map(len, rows.values()))), np.nan)
    for wave, samples in zip(waves, rows.values(), strict=True):
        wave[: len(samples)] = samples
    table = pd.DataFrame(waves.round(5), pd.Index(rows, name="subject"))
    table.rename(columns=lambda n: f"pt{n + 1}").to_csv(folder / "ppg.csv")
    made.clinical.table.to_csv(folder / "clinical.csv")
    print(f"{subjects:,} simulated subjects, one beat of digital PPG each")
    lines = {
        "import from CSV": "import ppg.csv --clinical clinical.csv --fs 500 --name big",
        "five feature families": f"features big --family {FAMILIES} -o features.parquet",
        "mlr, gbr and krr on the waveform": "train big --target pwv --family waveform "
        "--model mlr,gbr,krr --holdout 0.3",
    }
    return {label: measure(label, folder, line)[0] for label, line in lines.items()}


def day(folder: Path) -> None:
    made = simulate_cohort(subjects=1, design="random", continuous=True, channels=["digital_ppg"])
    recording = next(r for r in made.recordings if r.signal == "ppg")
    samples = np.resize(recording.samples, round(24 * 3600 * recording.fs))
    pd.DataFrame({"ppg": samples.round(4)}).to_csv(folder / "day.csv", index=False)
    print(f"One simulated 24-hour recording at {recording.fs:g} Hz")
    _, answer = measure("import from CSV", folder, f"import day.csv --fs {recording.fs} --name day")
    line = "features day --family contour,modwt --level beat -o features.parquet"
    _, rows = measure("contour and modwt of every good beat", folder, line)
    size = (folder / "workspace" / "workspace.duckdb").stat().st_size
    print(f"  {answer['beats']:,} beats, {rows['rows']:,} good; database {size / 1e6:,.0f} MB")


if __name__ == "__main__":
    sizes, times = [int(word) for word in sys.argv[1:]] or [4374, 43740], []
    for size in sizes:
        with tempfile.TemporaryDirectory() as name:
            times.append(cohort(Path(name), size))
    for label in times[0]:
        ratio = times[-1][label] / times[0][label]
        print(f"{sizes[-1] / sizes[0]:.0f} times the subjects, {ratio:.1f} times the time: {label}")
    with tempfile.TemporaryDirectory() as name:
        day(Path(name))
