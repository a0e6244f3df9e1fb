"""How like people the realistic design is, and what a model trained on it says of real people.

Run: python -m benchmarks.simulator.realism [WORKSPACE]

With a WORKSPACE, the imports and the model are kept for another run. With matplotlib installed,
the figure of real and simulated pulses is drawn again.
"""

import importlib.util
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.metrics import pairwise_distances_argmin_min
from sklearn.model_selection import cross_val_score

import pwvcore
from benchmarks.measuring import DATA
from pwvcore.clinical import Clinical
from pwvcore.cohort import Floats, Pulses
from pwvcore.features import compute_features
from pwvcore.signals.process import process_recording
from pwvcore.simulation import simulate_cohort
from pwvcore.statistics.reference import AGE_CLASSES, AGE_EDGES, pressure_class, pwv_centile
from pwvcore.store.workspace import Workspace
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.pulses import recording_pulses
from tests.building import add_cohort
from tests.signals import public

FIGURE = Path(__file__).resolve().parents[2] / "docs" / "images" / "simulation-real.png"
SOURCES = {"PPG-BP": ("ppg-bp.zip", 1000), "Hb-PPG": ("hb-ppg", 200)}
SUBJECTS = 2000
#: Per year of age, in 300 healthy adults (Choi and Park, IJERPH 20:236, 2022).
PUBLISHED_SLOPES = {
    "b_over_a": 0.0045,
    "c_over_a": -0.0044,
    "d_over_a": -0.0062,
    "e_over_a": -0.001,
    "ageing_index": 0.0162,
}


def simulated(design: str, subjects: int) -> tuple[Pulses, Clinical]:
    cohort = simulate_cohort(design=design, subjects=subjects, seed=1, channels=["digital_ppg"])
    return recording_pulses(map(process_recording, cohort.recordings), "ppg"), cohort.clinical


def bedside() -> Pulses:
    """The first 40 s of each BIDMC record."""
    signals = (public.bidmc(DATA, record)["PLETH"][:5000] for record in public.bidmc_r_peaks(DATA))
    recordings = (public.recording(samples.to_numpy(), public.BIDMC_FS) for samples in signals)
    return recording_pulses(map(process_recording, recordings), "ppg")


def shapes(pulses: Pulses) -> Floats:
    """Each pulse at 100 points, standardised."""
    return compute_features(pulses, "waveform").to_numpy()[:, :100]


def separation(first: Floats, second: Floats) -> float:
    """The cross-validated AUC of a classifier: 0.5 if the two cannot be told apart."""
    labels = np.repeat([0, 1], [len(first), len(second)])
    trees = ExtraTreesClassifier(60, random_state=0)
    X = np.vstack([first, second])[:, ::2]
    return cross_val_score(trees, X, labels, cv=5, scoring="roc_auc").mean()


def misfit(real: Floats, library: Floats) -> Floats:
    """Each real pulse's RMS difference from the nearest simulated one, in SD of a pulse."""
    return pairwise_distances_argmin_min(real, library)[1] / np.sqrt(real.shape[1])


def compare_shapes(pulses: dict[str, Pulses]) -> None:
    points = {name: shapes(each) for name, each in pulses.items()}
    for name in (*SOURCES, "BIDMC"):
        real = points[name]
        for design in ("Random design", "Realistic design"):
            library = points[design]
            print(
                f"{name} against the {design.lower()}: AUC {separation(real, library[:500]):.2f}, "
                f"median misfit {np.median(misfit(real, library)):.3f}"
            )
        turned = np.array([np.roll(wave, -wave.argmin()) for wave in -real[:, ::-1]])
        fits_turned = misfit(turned, library) < misfit(real, library)
        print(f"  {fits_turned.sum()} of {len(real)} fit better reversed in time and in sign")
    print(f"PPG-BP against Hb-PPG: AUC {separation(*(points[name] for name in SOURCES)):.2f}")


def compare_published(pulses: Pulses, clinical: Clinical) -> None:
    pwv, age, sbp, dbp = map(clinical.values, ("pwv", "age", "sbp", "dbp"))
    table = pd.DataFrame({"pwv": pwv, "centile": pwv_centile(pwv, age, pressure_class(sbp, dbp))})
    by_age = table.groupby(np.digitize(age, AGE_EDGES)).median().set_axis(AGE_CLASSES)
    print(by_age.round(1).T.to_string())
    print(f"Between the 10th and 90th centiles: {table['centile'].between(10, 90).mean():.0%}")
    features = compute_features(pulses, "contour").set_axis(age.index)
    for key, published in PUBLISHED_SLOPES.items():
        known = features[key].dropna()
        slope = np.polyfit(age[known.index], known, 1)[0]
        print(f"{key} per year: {slope:+.4f}, published {published:+.4f}")


def estimate_people(explorer: pwvcore.Explorer) -> None:
    for name in SOURCES:
        start = time.process_time()
        run = explorer.estimate("simulated", name)
        seconds = time.process_time() - start
        rows = run.rows().set_index("subject")
        clinical = explorer.table(name, "subjects").set_index("subject").loc[rows.index]
        estimate, age = rows["estimate"], clinical["age"]
        print(
            f"{name}: {rows['outside_training'].mean():.1%} of {len(rows)} flagged; r with age "
            f"{estimate.corr(age):.2f}, with SBP {estimate.corr(clinical['sbp']):.2f}; median "
            f"{estimate[age < 30].median():.2f} m/s in {(age < 30).sum()} under 30, and "
            f"{estimate[age >= 60].median():.2f} in {(age >= 60).sum()} from 60; half-width "
            f"{run.summary()['half_width']:.1f} m/s; {seconds:.0f} s of CPU"
        )


def estimate_simulated(explorer: pwvcore.Explorer, folder: str) -> None:
    if "Fresh" not in explorer.cohorts():
        cohort = simulate_cohort(design="realistic", subjects=500, seed=2, channels=["digital_ppg"])
        add_cohort(Workspace(folder), "Fresh", cohort)
    print(
        "Fresh simulated people:",
        explorer.estimate("simulated", "Fresh").summary()["against_measured"],
    )


def draw(pulses: dict[str, Pulses]) -> None:
    import matplotlib.pyplot as plt

    plt.rcParams.update({"font.size": 9, "axes.spines.top": False, "axes.spines.right": False})
    figure, panels = plt.subplots(1, len(pulses), figsize=(11, 2.8), sharey=True, sharex=True)
    for axes, (name, each) in zip(panels, pulses.items(), strict=True):
        for row in np.linspace(0, len(each) - 1, 20).astype(int):
            wave = each.waves[row]
            times = np.linspace(0, each.durations[row], len(wave))
            colour = "#0072B2" if "design" in name else "0.35"
            axes.plot(times, (wave - wave[0]) / np.ptp(wave), color=colour, linewidth=0.6)
        axes.set(title=name, xlabel="Time (s)", xlim=(0, 1))
    panels[0].set_ylabel("Finger PPG (scaled)")
    figure.tight_layout()
    figure.savefig(FIGURE, dpi=110)


def main(folder: str) -> None:
    explorer = pwvcore.Explorer(folder)
    for name, (path, fs) in SOURCES.items():
        if name not in explorer.cohorts():
            explorer.import_files(DATA / path, name=name, fs=fs)
    realistic, clinical = simulated("realistic", SUBJECTS)
    pulses = {name: CohortData(Workspace(folder), name).pulses() for name in SOURCES}
    pulses |= {"BIDMC": bedside(), "Realistic design": realistic}
    pulses["Random design"] = simulated("random", SUBJECTS)[0]
    compare_published(realistic, clinical)
    compare_shapes(pulses)
    if importlib.util.find_spec("matplotlib"):
        draw(pulses)
    estimate_people(explorer)
    estimate_simulated(explorer, folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(sys.argv[1] if sys.argv[1:] else temporary)
