"""Models on real and simulated pulses: the accuracy of the automatic choice, and the time it takes.

python -m benchmarks.models             a default run, and our own models beside scikit-learn's
python -m benchmarks.models accuracy    PPG-BP and Hb-PPG over five seeds: 25 default runs
python -m benchmarks.models simulated   small and middling simulated cohorts: 4 default runs
"""

import sys
import tempfile
import time
import warnings

import numpy as np
import pandas as pd
from sklearn import ensemble
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPRegressor

import pwvcore
from benchmarks.measuring import DATA, cpu_seconds
from pwvcore.modelling.coverage import coverage_by_range
from pwvcore.modelling.estimators import trees as our
from pwvcore.modelling.estimators.network import Network
from pwvcore.modelling.evaluation import evaluate
from pwvcore.modelling.intervals import held_out_bounds
from pwvcore.modelling.protocol import AUTO, BASELINE
from pwvcore.modelling.scores import score_predictions
from pwvcore.store.workspace import Workspace
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.train.dataset import build_dataset, make_splits
from pwvcore.studies.train.settings import TrainSettings, resolve_models
from pwvcore.studies.train.stored import held_out_table
from pwvcore.studies.train.task import make_task

TARGETS = {"ppg-bp": ("sbp", "dbp", "age"), "hb-ppg": ("sbp", "age")}
SEEDS = range(5)


def errors(data: CohortData, target: str, seed: int) -> dict[str, float]:
    """The MAEs that ``pwv train`` reports, and the coverage of its held-out intervals.

    "picked" takes the one model with the least inner error in each fold, and "best" is the top of
    the leaderboard, which is chosen on the test folds.
    """
    task = make_task(data, resolve_models(data, TrainSettings(target=target, seed=seed)))
    dataset = build_dataset(task, task.pipeline.pulses(data))
    splits = make_splits(task, dataset)
    found = evaluate(dataset, task.settings.entries(), splits, task.settings.protocol())
    rows, scores = found.predictions, score_predictions(found.predictions)
    named = scores["family"].isin([AUTO.family, BASELINE])
    picked = pd.concat(
        rows.loc[rows["fold"] == split.name, choices.leader.entry.key]
        for split, choices in zip(splits, found.choices, strict=True)
    )
    held_out = held_out_table(task, rows, AUTO)
    inputs = dataset.inputs(found.choices[0].recipe(AUTO)).loc[held_out["subject"]]
    held_out["low"], held_out["high"] = held_out_bounds(held_out, inputs.to_numpy(), seed=seed)
    ranges = coverage_by_range(held_out, role=target)
    return {
        **scores[named].set_index("model")["mae"],
        "picked": (picked - rows["measured"]).abs().mean(),
        "best": scores.loc[~named, "mae"].min(),
        "covered": held_out["measured"].between(held_out["low"], held_out["high"]).mean(),
        f"covered at {ranges['range'].iloc[-1]}": ranges["coverage"].iloc[-1],
    }


def accuracy(explorer: pwvcore.Explorer, home: str) -> None:
    explorer.import_files(DATA / "hb-ppg", name="hb-ppg", fs=200)
    found = {}
    for seed in SEEDS:
        for cohort, targets in TARGETS.items():
            for target in targets:
                row = errors(CohortData(Workspace(home), cohort), target, seed)
                found[cohort, target, seed] = row
                print(cohort, target, seed, pd.Series(row).round(3).to_dict(), flush=True)
    table = pd.DataFrame(found).T.groupby(level=[0, 1], sort=False)
    print(table.mean().join(table["auto"].agg(["min", "max"])).round(2).T.to_string())


def simulated(explorer: pwvcore.Explorer, home: str) -> None:
    for subjects in (60, 400):
        name = f"simulated {subjects}"
        explorer.simulate(name=name, subjects=subjects, design="random")
        for target in ("pwv", "sbp"):
            row = errors(CohortData(Workspace(home), name), target, 0)
            print(name, target, pd.Series(row).round(3).to_dict(), flush=True)


def speed(explorer: pwvcore.Explorer, home: str) -> None:
    start = time.perf_counter()
    run = explorer.train("ppg-bp", target="sbp")
    print(f"A default run on PPG-BP: {time.perf_counter() - start:.1f} s\n{run.headline}")
    peers(CohortData(Workspace(home), "ppg-bp"))


def peers(data: CohortData) -> None:
    X = data.features(pulses := data.pulses(), "waveform").to_numpy()
    y = data.clinical.values("sbp")[pulses.subjects].to_numpy()
    y = (y - y.mean()) / y.std()
    ours = {"trees": 200, "feature_share": 0.2, "min_leaf": 4}
    theirs = {"n_estimators": 200, "max_features": 0.2, "min_samples_leaf": 4}
    pairs = {
        "Random forest": (our.RandomForest(**ours), ensemble.RandomForestRegressor(**theirs)),
        "Extra trees": (our.ExtraTrees(**ours), ensemble.ExtraTreesRegressor(**theirs)),
        "Gradient boosting": (
            our.GradientBoosting(rate=0.02, depth=3, **ours),
            ensemble.GradientBoostingRegressor(learning_rate=0.02, subsample=0.6, **theirs),
        ),
        "Neural network": (
            Network(units=16, alpha=1, steps=50, tolerance=1e-6),
            MLPRegressor(
                hidden_layer_sizes=16,
                activation="tanh",
                solver="lbfgs",
                alpha=1,
                max_iter=50,
                tol=1e-6,
            ),
        ),
    }
    warnings.simplefilter("ignore", ConvergenceWarning)
    for name, pair in pairs.items():
        seconds = [
            np.median([cpu_seconds(lambda m=model: m.fit(X, y).predict(X)) for _ in range(5)])
            for model in pair
        ]
        print(f"{name}: {seconds[1] / seconds[0]:.0f} times as fast as scikit-learn's")


if __name__ == "__main__":
    part = {"": speed, "accuracy": accuracy, "simulated": simulated}[" ".join(sys.argv[1:])]
    with tempfile.TemporaryDirectory() as folder:
        opened = pwvcore.Explorer(folder)
        opened.import_files(DATA / "ppg-bp.zip", name="ppg-bp", fs=1000)
        part(opened, folder)
