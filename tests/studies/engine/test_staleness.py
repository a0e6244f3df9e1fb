"""No result is stale: an edited cohort gives what a fresh import of the edited data gives."""

import random
import shutil
from dataclasses import replace

import pandas as pd
import pytest

import pwvcore
from pwvcore.clinical import Clinical, Condition, Subgroup
from pwvcore.cohort import Cohort
from pwvcore.simulation import simulate_cohort
from pwvcore.store.workspace import Workspace
from pwvcore.studies.cohorts import curation
from pwvcore.studies.engine import jobs
from pwvcore.studies.engine.data import CohortData
from tests.building import add_cohort
from tests.trials import planted_trial

QUICK = {"family": "moments", "model": "mlr", "select": "none", "folds": 2}


def current(workspace, name="edited"):
    return CohortData(workspace, name)


def set_value(data, name, row, value):
    values = data.clinical.own_values(name).copy()
    values.iloc[row] = value
    curation.save_variable(data, data.clinical.find(name), values)


@pytest.fixture(scope="module")
def monitored():
    """Two takes of PPG with arterial pressure for each of six subjects."""
    cohort = simulate_cohort(
        subjects=6,
        design="random",
        continuous=True,
        visits=2,
        channels=["digital_ppg", "radial_bp"],
    )
    takes = [replace(r, visit="", samples=r.samples[::2], fs=r.fs / 2) for r in cohort.recordings]
    first = Clinical.empty(cohort.clinical.table.index)
    for name in ("age", "pwv"):
        first = first.with_variable(cohort.clinical.find(name), cohort.clinical.values(name))
    return Cohort(recordings=takes, clinical=first)


def edit_at_random(workspace, moves):
    """Exclude, flip or correct something, or undo the last of those."""
    undos = []
    for _ in range(8):
        data, move = (
            current(workspace),
            moves.choice(["exclude", "exclude", "flip", "edit", "undo"]),
        )
        second_takes = data.recordings[data.recordings["recording"].str.endswith("2")]
        if move == "undo" and undos:
            undos.pop()(data)
        elif move == "exclude":
            number = moves.choice(list(second_takes.index))
            was = bool(second_takes.at[number, "excluded"])
            curation.exclude_recording(data, number, excluded=not was)
            undos.append(
                lambda data, n=number, was=was: curation.exclude_recording(data, n, excluded=was)
            )
        elif move == "flip":
            number = moves.choice(list(second_takes.index[second_takes["signal"] == "ppg"]))
            curation.flip_recording(data, number)
            undos.append(lambda data, n=number: curation.flip_recording(data, n))
        elif move == "edit":
            row = moves.randrange(6)
            was = data.clinical.values("age").iloc[row]
            set_value(data, "age", row, moves.uniform(20, 80))
            undos.append(lambda data, row=row, was=was: set_value(data, "age", row, was))
    return undos


def import_afresh(data, original):
    """The files as the user has made them: without the excluded, and the flipped turned over."""
    recordings = [
        replace(recording, samples=-recording.samples) if row.inverted else recording
        for recording, row in zip(original.recordings, data.recordings.itertuples(), strict=True)
        if not row.excluded
    ]
    clinical = original.clinical.with_variable(
        data.clinical.find("age"), data.clinical.values("age")
    )
    upright = replace(data.processing, polarity="upright")
    add_cohort(data.workspace, "fresh", Cohort(recordings=recordings, clinical=clinical), upright)


def results(explorer, name, model):
    trained = explorer.train(name, target="Arterial SBP", covariate="age", **QUICK)
    noisy = explorer.noise(name, target="pwv", snr=[30], regime="clean", **QUICK)
    return {
        "subjects": explorer.table(name, "subjects"),
        "beats": explorer.features(name, family="moments", level="beat"),
        "train": trained.rows(),
        "noise": pd.DataFrame(noisy.summary()["scores"]),
        "estimate": explorer.estimate(model, name).rows()[["subject", "estimate"]],
    }


@pytest.fixture(scope="module")
def analysed(monitored, tmp_path_factory):
    """A workspace whose caches are full, and a model that was trained in it."""
    made = Workspace(tmp_path_factory.mktemp("analysed"))
    add_cohort(made, "edited", monitored)
    explorer = pwvcore.Explorer(made.path)
    model = explorer.train("edited", target="pwv", covariate="age", **QUICK)
    results(explorer, "edited", model)
    return made, model


@pytest.mark.parametrize("seed", range(3))
def test_after_any_edits_a_new_run_equals_that_of_a_fresh_import(
    workspace, monitored, analysed, seed
):
    original, model = analysed
    shutil.copytree(original.path, workspace.path, dirs_exist_ok=True)
    explorer = pwvcore.Explorer()
    undos = edit_at_random(workspace, random.Random(seed))
    assert jobs.find_run(workspace, model.id).outdated
    import_afresh(current(workspace), monitored)
    edited, fresh = (results(explorer, name, model) for name in ("edited", "fresh"))
    for name, table in edited.items():
        pd.testing.assert_frame_equal(table, fresh[name], obj=name)
    for undo in reversed(undos):
        undo(current(workspace))
    assert not jobs.find_run(workspace, model.id).outdated


def test_an_exclusion_moves_the_arterial_label_but_not_a_value_of_the_users(workspace, monitored):
    high = [
        replace(r, samples=r.samples + 40) if r.signal == "bp" and r.name.endswith("2") else r
        for r in monitored.recordings[:8]
    ]
    data = add_cohort(workspace, "edited", replace(monitored, recordings=high))
    before = data.clinical.values("sbp")
    set_value(data, "sbp", 1, 111.0)
    for number in (3, 7):
        curation.exclude_recording(data, number, excluded=True)
    after = current(workspace).clinical.values("sbp")
    first_take = data.beats("radial_bp").query("id == 1")["sbp"].median()
    assert before.iloc[0] > first_take + 3
    assert list(after) == [pytest.approx(first_take, abs=0.5), 111.0]


def test_a_run_is_marked_when_its_subgroup_or_second_cohort_changes(workspace):
    def define(name, lowest):
        condition = Condition(variable="age", low=lowest)
        curation.save_subgroup(data, Subgroup(name=name, conditions=(condition,)))

    data, other = (
        add_cohort(workspace, name, planted_trial(12, seed=len(name))) for name in ("a", "bb")
    )
    define("older", 40)
    explorer = pwvcore.Explorer()
    runs = [
        explorer.train("a", target="pwv", adjust="none", **options, **QUICK).id
        for options in ({}, {"subgroup": "older"}, {"validate_on": "bb"})
    ]

    def marked():
        return [jobs.find_run(workspace, run).outdated for run in runs]

    define("another", 50)
    assert marked() == [False, False, False]
    define("older", 45)
    assert marked() == [False, True, False]
    set_value(other, "pwv", 0, 20.0)
    assert marked() == [False, True, True]
