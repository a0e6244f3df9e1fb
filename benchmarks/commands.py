"""Importing PPG-BP, the default models and the default noise study, beside an earlier commit.

python -m benchmarks.commands [COMMIT]   against 0f92b1f by default, which it takes from git

Each checkout runs the three commands in turn, in a fresh workspace and with every core, after a
short run that fills Python's and Numba's caches. The checkouts alternate for three rounds, because
a machine's speed drifts, and the medians are printed. Run it on a machine that is otherwise idle.
"""

import os
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import pandas as pd

from benchmarks.measuring import DATA

ROOT = Path(__file__).resolve().parents[1]
IMPORT = ["import", str(DATA / "ppg-bp.zip"), "--name", "ppg-bp", "--fs", "1000"]
TRAIN, NOISE = ([name, "ppg-bp", "--target", "sbp"] for name in ("train", "noise"))
SHORT = ["--holdout", "0.3", "--features", "2"]
WARM_UP = [IMPORT, [*TRAIN, *SHORT], [*NOISE, *SHORT, "--snr", "30"]]
ROUNDS = 3
UNSET = ("PWV_WORKERS", "PWV_DASK_SCHEDULER", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")


def run_in_turn(checkout: Path, commands: list[list[str]]) -> pd.DataFrame:
    """Each command's seconds: on the clock, and of CPU time with that of its workers."""
    seconds = {}
    with tempfile.TemporaryDirectory() as home:
        environment = {name: value for name, value in os.environ.items() if name not in UNSET}
        environment |= {"PWV_HOME": home, "PYTHONPATH": str(checkout)}
        for command in commands:
            start, before = time.perf_counter(), os.times()
            subprocess.run(
                [sys.executable, "-m", "pwvcore.cli", *command],
                cwd=checkout,
                env=environment,
                capture_output=True,
                check=True,
            )
            after = os.times()
            cpu = after.children_user - before.children_user
            cpu += after.children_system - before.children_system
            seconds[command[0]] = {"clock": time.perf_counter() - start, "CPU": cpu}
    table = pd.DataFrame(seconds).T
    table.loc["all three"] = table.sum()
    return table


def warm_up(checkout: Path) -> None:
    subprocess.run([sys.executable, "-m", "compileall", "-q", checkout / "pwvcore"], check=True)
    run_in_turn(checkout, WARM_UP)


def main(commit: str = "0f92b1f") -> None:
    with tempfile.TemporaryDirectory() as folder:
        archive, peer = Path(folder, "peer.zip"), Path(folder, "peer")
        subprocess.run(["git", "archive", "-o", archive, commit, "pwvcore"], cwd=ROOT, check=True)
        with zipfile.ZipFile(archive) as files:
            files.extractall(peer)
        warm_up(peer)
        warm_up(ROOT)
        rounds = []
        for _ in range(ROUNDS):
            theirs, ours = (run_in_turn(root, [IMPORT, TRAIN, NOISE]) for root in (peer, ROOT))
            both = {commit: theirs, "this checkout": ours, "ratio": ours / theirs}
            rounds.append(pd.concat(both, axis=1))
    table = pd.concat(rounds)
    print(table.groupby(level=0, sort=False).median().round(2).to_string())
    print("Each round's ratio:", table["ratio", "clock"]["all three"].round(2).tolist())


if __name__ == "__main__":
    main(*sys.argv[1:])
