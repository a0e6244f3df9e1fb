"""Clusters with confounders and with visits."""

from dataclasses import replace

import numpy as np
import pytest

from pwvcore.plots.cluster.clinical import radar_figure
from pwvcore.plots.cluster.sections import sections
from pwvcore.store.workspace import Workspace
from pwvcore.studies.cluster import text
from pwvcore.studies.cluster.run import STUDY
from pwvcore.studies.cluster.settings import ClusterSettings
from pwvcore.studies.cluster.tables import assignments, compare_selection, pairs_table
from pwvcore.studies.cluster.visits import clusters_by_visit
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.jobs import run_now
from tests.building import add_cohort
from tests.confounded import confounded_cohort
from tests.trials import planted_trial


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("home"))
    add_cohort(workspace, "confounded", confounded_cohort())
    add_cohort(workspace, "trial", planted_trial(50, effect=-2.5))
    return workspace


@pytest.fixture(scope="module")
def run(home):
    return run_now(home, "confounded", ClusterSettings())


def by_name(result):
    return {row["variable"]: row for row in result.summary()["clinical"]}


def test_a_diagnosis_of_age_is_not_credited_and_one_of_the_pulse_is(run):
    found, view = by_name(run.result), run.result.view()
    for name in "diabetes", "glucose":
        assert found[name]["p"] < 0.01 and found[name]["adjusted_p"] > 0.05
    assert found["kidneys"]["adjusted_p"] < 0.001
    assert [d.variable.name for d in view.significant] == ["age", "kidneys"]
    cards = [text.describe_cluster(view, cluster) for cluster in range(4)]
    assert "diabetes" not in " ".join([run.result.headline, *cards])
    assert "“failing” for kidneys" in cards[-1]
    assert "diabetes" in text.tests_note(view).partition("only before adjustment")[0]
    assert "diabetes" not in compare_selection(view, view.members(3)).sentence
    methods = STUDY.methods(run.settings, run.result)
    assert "adjusted for age, its square, sex and heart rate" in methods
    assert "Age for sex and heart rate" in methods


def test_adjusted_means_lose_what_age_explains(run):
    view = run.result.view()
    glucose = run.result.clinical.find("glucose")
    assert np.ptp(view.means(glucose)) > 0.5 and np.ptp(view.means(glucose, adjusted=True)) < 0.3
    crude, adjusted = (
        radar_figure(view, [glucose], adjusted=flag).data[-1].r[0] for flag in (False, True)
    )
    assert crude > 0.5 and abs(adjusted) < 0.25
    widest = pairs_table(view, glucose).set_index("Clusters").loc["4 against 1"]
    assert widest["Crude p"] == "< 0.001" and float(widest["Adjusted p"]) > 0.05


def test_the_adjusters_can_be_chosen_or_left_out(home):
    crude = run_now(home, "confounded", ClusterSettings(adjust=("none",)))
    assert all(row["adjusted_p"] == row["p"] for row in by_name(crude.result).values())
    assert "not adjusted" in STUDY.methods(crude.settings, crude.result)
    by_sex = by_name(run_now(home, "confounded", ClusterSettings(adjust=("sex",))).result)
    assert by_sex["diabetes"]["adjusted_p"] < 0.01
    assert (by_sex["age"]["adjusted_for"], by_sex["sex"]["adjusted_for"]) == (["sex"], [])


def test_shapes_that_vary_smoothly_are_called_a_continuum(run):
    assert run.result.summary()["continuum"] and "form a continuum" in run.result.headline
    assert len(run.result.summary()["stability"]) == 4


def test_a_tiny_cluster_is_left_out_of_the_tests(run):
    view = run.result.view()
    labels = np.minimum(view.partition.labels, 2)
    labels[:4] = 3
    view = replace(view, partition=replace(view.partition, labels=labels))
    assert view.tiny == [3] and {d.subjects for d in view.tested} == {196}
    assert "too few subjects" in text.describe_cluster(view, 3)
    assert "left out of the tests" in text.tests_note(view)


def test_a_class_that_no_pulse_has_is_named(home):
    result = run_now(home, "confounded", ClusterSettings(template=True)).result
    assert len(set(result.suggested)) == 4
    absent = set(range(4)) - set(result.classes)
    assert absent and all(f"class {grade + 1} (" in " ".join(result.warnings) for grade in absent)


def test_each_visit_has_its_own_values_and_each_subject_counts_once(home):
    run, data = run_now(home, "trial", ClusterSettings(level="visit")), CohortData(home, "trial")
    view, measured = run.result.view(), data.clinical.own_values("pwv")
    rows = assignments(view).set_index(["subject", "visit"])
    assert set(rows.index) == set(measured.index)
    assert view.values(data.clinical.find("pwv")).to_dict() == measured.to_dict()
    pwv = by_name(run.result)["pwv"]
    assert pwv["subjects"] == 50 and pwv["adjusted_p"] < 0.001 and "by subject" in pwv["test"]
    assert "clustered by subject" in STUDY.methods(run.settings, run.result)
    assert len(sections(run)) > 5

    for found in clusters_by_visit(data), clusters_by_visit(data, run):
        assert found["cluster"].tolist() == rows["cluster"].tolist()
