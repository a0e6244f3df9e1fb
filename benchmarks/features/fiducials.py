"""Accuracy of the fiducial points, their indices against age, and the MODWT points on BIDMC.

Run: python -m benchmarks.features.fiducials
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d

from benchmarks.features.contour import bidmc, detect, kept_pulses
from benchmarks.measuring import DATA
from pwvcore.cohort import Recording
from pwvcore.features.modwt.agreement import point_agreement
from pwvcore.signals.fiducials import POINTS, recording_points
from pwvcore.signals.fiducials_curves import Curves
from pwvcore.signals.process import Processing, filtered_signal, process_recording

#: The points that smoothing makes late, and the kind of turn that each is.
LATE = {
    "u": Curves.peaks,
    "w": Curves.peaks,
    "b": Curves.troughs,
    "p1": Curves.peaks,
    "p2": Curves.troughs,
}


class Annotated:
    """The 219 PPG-BP pulses that two people marked (Goda, Charlton and Behar 2024)."""

    def __init__(self, data: Path) -> None:
        folder = data / "ppg-bp-fiducials"
        self.file = folder / "signals_filtered_1000hz.csv.gz"
        marks = pd.read_csv(folder / "annotations.csv").drop(columns=["subject_ID", "annotator"])
        #: Milliseconds, where both marked the point.
        self.marks = marks.groupby("record").mean().where(marks.groupby("record").count() == 2)
        self.pyppg = pd.read_csv(folder / "reference_errors.csv", index_col="point").pyppg_rmse_ms

    def find(self, fs: float) -> pd.DataFrame:
        """The points of every signal, resampled to ``fs``, with our own beat detection."""
        settings, tables = Processing(filter="none"), []
        for name, column in pd.read_csv(self.file, index_col="sample").items():
            samples = np.interp(np.arange(0, len(column), 1000 / fs), column.index, column)
            recording = Recording(
                subject=name, name=name, samples=samples, fs=fs, signal="ppg", site="digital"
            )
            done = process_recording(recording, settings)
            filtered = filtered_signal(recording, settings, inverted=done.inverted)
            tables.append(recording_points(filtered, fs, done.beats).assign(record=name))
        return pd.concat(tables)

    def exact_turns(self) -> pd.DataFrame:
        """How long after each mark the nearest turn of the unsmoothed derivative comes, in ms."""
        delays = {}
        for record, column in pd.read_csv(self.file, index_col="sample").items():
            curves = [Curves(column.to_numpy()[None], np.ones(1))]
            for _ in range(3):
                # Over 3 ms, since the file's values are rounded.
                slope = uniform_filter1d(np.gradient(curves[-1].values, axis=1), 3)
                curves.append(Curves(slope, np.ones(1)))
            marks = self.marks.loc[[record]]
            delays[record] = {
                name: find_turns(curves[POINTS[name].order]).nearest(marks[name].to_numpy(), 8)[0]
                - marks[name].item()
                for name, find_turns in LATE.items()
            }
        return pd.DataFrame(delays).T

    def score(self, points: pd.DataFrame) -> pd.DataFrame:
        """Errors in ms, on the beat of each record that holds the marked steepest rise."""
        times = 1000 * points.pivot(index=["record", "beat"], columns="point", values="time_s")
        rise = self.marks.u[times.index.get_level_values("record")].to_numpy()
        errors = times[(times.on < rise) & (rise < times.off)].droplevel("beat") - self.marks
        table = {
            "marked": self.marks.count(),
            "found %": 100 * errors.count() / self.marks.count(),
            "bias": errors.mean(),
            "MAE": errors.abs().mean(),
            "RMSE": (errors**2).mean() ** 0.5,
            "pyPPG RMSE": self.pyppg,
        }
        return pd.DataFrame(table, index=self.marks.columns)


def pwv(home: Path, *arguments: object) -> None:
    command = [sys.executable, "-m", "pwvcore.cli", *map(str, arguments)]
    subprocess.run(
        command, env=os.environ | {"PWV_HOME": str(home)}, check=True, capture_output=True
    )


def accuracy(home: Path) -> None:
    annotated, file = Annotated(DATA), home / "points.csv"
    pwv(home, "import", annotated.file, "--name", "marked", "--fs", 1000, "--filter", "none")
    pwv(home, "export", "marked", "points", "-o", file)
    points = pd.read_csv(file)
    table = annotated.score(points.assign(record=points.subject.astype(str) + "_1"))
    slow = annotated.score(annotated.find(30))[["found %", "MAE"]].add_suffix(" at 30 Hz")
    print("Points against the mean of two annotators, in ms")
    print(table.join(slow).round(2).to_string())
    better = table.index[table["RMSE"] < table["pyPPG RMSE"]]
    print(f"RMSE below pyPPG's published one: {', '.join(better)}")
    exact = annotated.exact_turns().mean().round(1).to_dict()
    print(f"Bias of the unsmoothed curves' turns: {exact}\n")


def ageing(home: Path) -> None:
    pwv(home, "import", DATA / "ppg-bp.zip", "--name", "ppg-bp", "--fs", 1000)
    pwv(home, "features", "ppg-bp", "--family", "contour", "-o", home / "features.csv")
    pwv(home, "export", "ppg-bp", "subjects", "-o", home / "subjects.csv")
    features = pd.read_csv(home / "features.csv", index_col="subject")
    age = pd.read_csv(home / "subjects.csv", index_col="subject").age
    print("PPG-BP, against age")
    for key in ("am_b_over_am_p1", "b_over_a"):
        values = features[key].dropna()
        print(
            f"  {key}: {values.mean():.2f} ± {values.std():.2f}, r = {values.corr(age):+.2f}, "
            f"{len(values)} subjects"
        )


def wavelet() -> None:
    settings = Processing(filter="attivissimo")
    parts = [kept_pulses(*detect(samples, settings)) for samples in bidmc(DATA)]
    waves = np.vstack([part.waves for part in parts])
    table = point_agreement(waves, np.concatenate([part.durations for part in parts]))
    print(f"\nBIDMC, {len(waves):,} beats with Attivissimo's filter; the paper used MIMIC-III")
    print(table.round(1).to_string(index=False))


def main() -> None:
    with tempfile.TemporaryDirectory() as home:
        accuracy(Path(home))
        ageing(Path(home))
    wavelet()


if __name__ == "__main__":
    main()
