"""From two sites' recordings to a subgroup by centile, on the Explore page."""

from pwvcore.simulation import simulate_cohort
from pwvcore.studies.engine import jobs
from pwvcore.studies.engine.data import CohortData
from tests.building import add_cohort, run_page
from tests.ui.explore.test_page import act, text, widget


def test_pwv_is_measured_saved_and_placed_among_the_centiles(workspace, monkeypatch):
    monkeypatch.setattr(jobs, "submit", lambda *given: jobs.run_now(*given).info.id)
    channels = ["carotid_bp", "femoral_bp"]
    add_cohort(
        workspace, "c", simulate_cohort(subjects=3, continuous=True, visits=2, channels=channels)
    )
    app = act(run_page("explore"), "Transit time")
    widget(app.button, "Measure").click()
    assert "in 6 visits of 3 subjects" in text(act(act(app, "Transit time"), "Transit time"))
    widget(app.button, "Save as “PWV carotid to femoral”").click()
    act(app, "Transit time")
    widget(act(app, "Reference values").selectbox, "Measurement").select("PWV carotid to femoral")
    assert "of 3 subjects" in text(act(app, "Reference values"))
    widget(app.button, "Save the centiles as a variable").click()
    act(app, "Reference values")
    centiles = CohortData(workspace, "c").clinical.by_visit["PWV centile"]
    assert centiles.between(0, 100).sum() == 6
    [run] = jobs.list_runs(workspace)
    assert "in 6 visits of 3 subjects" in text(run_page("explore", run=run.id))


def test_single_beats_are_not_offered_a_transit_time(simulated):
    assert "Measure" not in [
        button.label for button in act(run_page("explore"), "Transit time").button
    ]
