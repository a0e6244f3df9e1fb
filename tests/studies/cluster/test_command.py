import pandas as pd
import pytest

from pwvcore.clustering.dtw import dtw_distances
from pwvcore.clustering.shapes import slopes
from pwvcore.clustering.sweep import best_start
from pwvcore.studies.engine import jobs
from tests.building import add_cohort
from tests.clustering.dawber_labels import class_errors
from tests.studies.cluster.cohorts import planted_cohort


def test_ppg_bps_clusters_differ_in_age_and_hold_still(pwv, workspace, ppg_bp):
    found = pwv("cluster", "ppg-bp")
    age = next(row for row in found["clinical"] if row["role"] == "age")
    assert found["k"] == 4 and sum(found["sizes"]) >= 217
    assert age["p"] < 0.01 and age["separation"] > 0
    assert age["adjusted_p"] < 0.01 and found["continuum"] and len(found["stability"]) == 4

    result = jobs.open_run(workspace, found["run"]).result
    distances = dtw_distances(slopes(result.shapes))
    for seed in range(1, 5):
        assert set(best_start(distances, seed, 4)) == set(result.view().partition.medoids)

    templates = result.view(templates=result.suggested.tolist())
    assert result.classes[result.suggested].tolist() == [0, 1, 2, 3]
    assert templates.subject_sizes.min() >= 5
    errors = pd.Series(class_errors("ppg-bp", templates.clusters))
    assert (errors == 0).mean() > 0.5 and (errors <= 1).mean() > 0.9


@pytest.mark.parametrize(
    "options",
    [
        ["--k", "auto", "--method", "handcrafted", "--seed", 3],
        [word for name in ("s2", "s1", "s0", "s3") for word in ("--template-pulse", name)],
    ],
)
def test_a_runs_command_reproduces_it(pwv, workspace, options):
    add_cohort(workspace, "planted", planted_cohort(24))
    first = pwv("cluster", "planted", *options)
    second = pwv(*jobs.open_run(workspace, first["run"]).settings.command("planted"))
    assert first | {"run": ""} == second | {"run": ""}


def test_a_cohort_assigned_to_its_own_medoids_keeps_its_clusters(pwv, workspace, tmp_path):
    add_cohort(workspace, "planted", planted_cohort(24))
    own, again = tmp_path / "own.csv", tmp_path / "again.csv"
    found = pwv("cluster", "planted", "--k", 3, "-o", own)
    assert pwv("assign", found["run"], "planted", "-o", again)["sizes"] == [8, 8, 8]
    assert pd.read_csv(own)["cluster"].equals(pd.read_csv(again)["cluster"])


def test_a_word_for_k_is_explained(pwv):
    assert "--k has 'many'" in pwv("cluster", "planted", "--k", "many", fails=True)
