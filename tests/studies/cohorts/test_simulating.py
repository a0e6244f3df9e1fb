import numpy as np

from pwvcore.simulation import CHANNELS
from pwvcore.studies.cohorts import demo
from pwvcore.studies.engine import jobs
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.study import ANALYSES


def test_the_command_stores_a_cohort_that_its_own_command_line_reproduces(workspace, pwv):
    made = pwv("simulate", "--name", "a", "--subjects", 9, "--design", "random", "--seed", 4)
    assert (made["subjects"], made["usable_subjects"], made["recordings"]) == (9, 9, 54)
    assert made["simulated"]
    words = jobs.open_run(workspace, made["run"]).settings.command("a")
    pwv(*["b" if word == "a" else word for word in words])
    first, second = CohortData(workspace, "a"), CohortData(workspace, "b")
    assert set(first.channels) == set(CHANNELS)
    assert first.clinical.table.equals(second.clinical.table)
    assert np.array_equal(first.pulses().waves, second.pulses().waves)


def test_more_subjects_than_the_grid_has_are_refused(workspace, pwv):
    assert "--design random" in pwv("simulate", "--name", "a", "--subjects", 5000, fails=True)
    assert not jobs.list_runs(workspace)


def test_the_demo_s_command_makes_its_cohort_and_its_analyses_are_accepted(
    workspace, pwv, monkeypatch
):
    queued = []

    def record(workspace, cohort, settings):
        queued.append(settings.kind)
        return jobs._record(workspace, cohort, settings, background=True)

    monkeypatch.setattr(demo, "_SUBJECTS", 16)
    monkeypatch.setattr(jobs, "submit", record)
    run = jobs.run_now(workspace, None, demo.DemoSettings(name="a"))
    assert set(queued) == set(ANALYSES) - {"agreement"}  # the demo has no second device
    pwv(*["b" if word == "a" else word for word in run.settings.command("a")])
    first, second = CohortData(workspace, "a"), CohortData(workspace, "b")
    assert first.simulated and first.clinical.by_visit.equals(second.clinical.by_visit)
    assert np.array_equal(first.pulses().waves, second.pulses().waves)
