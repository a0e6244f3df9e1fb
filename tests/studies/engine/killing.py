"""Kill writers at random moments, and check the workspace after each. It forks, so it is a script:

python -m tests.studies.engine.killing FOLDER KILLS
"""

import gc
import os
import random
import shutil
import signal
import sys
import time
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import pwvcore
from pwvcore.store import cohorts, schema
from pwvcore.store.workspace import Workspace
from pwvcore.studies.cohorts import curation
from pwvcore.studies.engine import jobs
from pwvcore.studies.engine.data import CohortData
from tests.building import ROOT, add_cohort
from tests.trials import planted_trial
from tests.two_sites import heartbeats, site

MOMENTS = random.Random(0)


def kill_during(work, seconds):
    """Repeat ``work`` in a child, and kill that within about the time that one round takes."""
    if not (child := os.fork()):
        try:
            while True:
                work()
        finally:
            os._exit(1)
    time.sleep(MOMENTS.uniform(0, 1.2 * seconds))
    os.kill(child, signal.SIGKILL)
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGKILL, (
        "it failed by itself"
    )


def timed(work):
    start = time.monotonic()
    work()
    return time.monotonic() - start


def totals(workspace):
    """By cohort, a sum over its recordings, samples and beats."""
    with workspace.reading() as db:
        return {
            name: [
                db.sql(f"SELECT sum(hash({columns})) FROM cohort_{cohort_id}.{table}").fetchall()
                for table, columns in (
                    ("recordings", "id, pulse"),
                    ("samples", "data"),
                    ("beats", "id, onset"),
                )
            ]
            for cohort_id, name in db.sql("SELECT id, name FROM cohorts").fetchall()
        }


def kill_migrations(folder, kills):
    with zipfile.ZipFile(ROOT / "tests/store/format_1/workspace.zip") as archive:
        archive.extractall(folder / "format 1")
    original, home = (folder / "format 1/workspace.duckdb").read_bytes(), folder / "old"
    shutil.copytree(folder / "format 1", home)
    seconds = timed(lambda: Workspace(home))
    whole, runs = totals(Workspace(home)), jobs.list_runs(Workspace(home))
    for _ in range(kills):
        shutil.rmtree(home)
        shutil.copytree(folder / "format 1", home)
        kill_during(lambda: Workspace(home), seconds)
        workspace = Workspace(home)
        with workspace.reading() as db:
            assert schema.read_format(db) == len(schema.MIGRATIONS)
        assert (totals(workspace), jobs.list_runs(workspace)) == (whole, runs)
        backups = list(home.glob("backups/format-1-*"))
        assert backups and all(
            (copy / "workspace.duckdb").read_bytes() == original for copy in backups
        )


def kill_edits_and_analyses(folder, kills):
    explorer, workspace = pwvcore.Explorer(folder / "new"), Workspace(folder / "new")
    trial = planted_trial(8, dropout=0)
    names = {"subject": "simulated000", "visit": "baseline"}
    sites = [site("carotid", heartbeats(), **names), site("femoral", heartbeats() + 0.07, **names)]
    trial = replace(trial, recordings=[*trial.recordings, *sites])
    add_cohort(workspace, "trial", trial)
    whole, planted = totals(workspace)["trial"], trial.clinical.by_visit["pwv"]
    explorer.backup(folder / "backup")

    def raise_every_visit():
        data = CohortData(workspace, "trial")
        curation.save_variable(data, data.clinical.find("pwv"), data.clinical.by_visit["pwv"] + 1)

    def add_and_delete():
        explorer.delete(add_cohort(workspace, os.urandom(4).hex(), trial).name)

    def exclude_or_include():
        data = CohortData(workspace, "trial")
        curation.exclude_recording(data, 0, excluded=not data.recordings.at[0, "excluded"])

    works = [
        raise_every_visit,
        add_and_delete,
        exclude_or_include,
        lambda: explorer.change("trial", outcome="pwv", group="arm", family="moments"),
        lambda: explorer.transit("trial", save=True),
        lambda: explorer.restore(folder / "backup"),
        lambda: explorer.backup(folder / "backup"),
    ]
    seconds = [min(timed(work), timed(work)) for work in works]
    gc.freeze()  # or each child would copy all the memory that a collection walks through
    for turn in range(kills):
        kill_during(works[turn % len(works)], seconds[turn % len(works)])
        assert all(cohort == whole for cohort in totals(workspace).values())
        raised = (
            cohorts.load_clinical(workspace, CohortData(workspace, "trial").info.id).by_visit["pwv"]
            - planted
        ).to_numpy()
        np.testing.assert_allclose(raised, round(raised[0]), atol=1e-9)
        listed = jobs.list_runs(workspace)
        assert all(run.state in ("done", "interrupted", "queued") for run in listed)
        if finished := [run for run in listed if run.state == "done"]:
            assert jobs.open_run(workspace, finished[0]).result.headline


if __name__ == "__main__":
    place, count = Path(sys.argv[1]), int(sys.argv[2])
    kill_migrations(place, count // 4)
    kill_edits_and_analyses(place, count - count // 4)
