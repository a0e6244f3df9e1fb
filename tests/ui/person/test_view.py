"""The view of one person, opened by its address. Real clicks are in the Shapes page's tests."""

from dataclasses import replace
from urllib.parse import unquote

import numpy as np
import pytest

from pwvcore.clinical import Clinical
from pwvcore.plots.change.outcome import people_figure, retest_figure
from pwvcore.plots.cluster.map import map_figure
from pwvcore.plots.people import of_cohort, people
from pwvcore.plots.train.agreement import bland_altman
from pwvcore.studies.change.settings import ChangeSettings
from pwvcore.studies.cluster.settings import ClusterSettings
from pwvcore.studies.engine import jobs
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.explore.profile import load_profile
from pwvcore.studies.person.facts import own_recordings
from pwvcore.studies.person.findings import estimate_of
from pwvcore.studies.person.peers import among_peers
from pwvcore.studies.train.settings import TrainSettings
from pwvcore.words import number, span
from tests.building import add_cohort, run_page
from tests.studies.explore.cohorts import HOSTILE, five
from tests.trials import planted_trial

SMALL = {"target": "pwv", "families": ("waveform",), "models": ("mlr",)}


def text(app):
    assert not app.exception, app.exception[0].stack_trace
    elements = [*app.markdown, *app.caption, *app.info, *app.error]
    return " ".join(element.value for element in elements).replace("\\", "").replace("\u2060", "")


def press(app, label):
    next(button for button in app.button if button.label == label).click().run()


def marked(trace):
    return [unquote(subject) for subject in trace.meta["people"]["person"]]


def test_a_recording_is_excluded_and_flipped_and_both_are_undone(workspace):
    before = add_cohort(workspace, "five", five()).pulses().waves
    app = run_page("explore", person="s3")
    assert "It was upside down" in text(app) and "74 years" in text(app)
    press(app, "Flip")
    assert not CohortData(workspace, "five").recordings["inverted"].any()
    press(app, "Undo flip")
    press(app, "Exclude")
    assert "s3" not in CohortData(workspace, "five").pulses().subjects
    assert "no usable pulse" in text(app) and "Excluded" in text(app)
    press(app, "Include again")
    assert CohortData(workspace, "five").pulses().waves == pytest.approx(before)


def test_an_address_opens_that_very_person_or_nobody(workspace):
    cohort, names = five(clinical=False), ["7", "007", "#000001", "a&b=c d", HOSTILE]
    recordings = [replace(r, subject=n) for r, n in zip(cohort.recordings, names, strict=True)]
    add_cohort(workspace, "other", five())
    add_cohort(workspace, "odd", replace(cohort, recordings=recordings, clinical=Clinical.empty()))
    assert "#" not in str(people(names))
    app = run_page("explore", person="007")
    assert app.selectbox(key="person-recording-1").options == ["r1 · Digital PPG"]
    assert "3 others of any age" in text(app)
    assert "Not usable" in text(run_page("runs", person=HOSTILE))
    assert "There is no subject 07 in odd" in text(run_page("runs", person="07"))
    assert "31 years" in text(run_page("runs", person="s1", of="other"))
    assert "person" not in run_page("runs", cohort="deleted", person="7").query_params


def test_the_others_are_the_nearest_in_age(simulated):
    ages, profile = simulated.clinical.values("age"), load_profile(simulated, "digital_ppg")
    for subject in ages.idxmax(), (ages - 50).abs().idxmin():
        found = among_peers(simulated, profile, own_recordings(simulated, subject))
        gaps = (ages - ages[subject]).abs().drop(subject)
        inside, outside = gaps[found.peers.index], gaps.drop(found.peers.index)
        assert len(inside) >= 10 and outside.min() > max(5, inside.max())
        assert inside.max() <= max(5, sorted(gaps)[9])
        assert found.own.iloc[0].to_numpy() == pytest.approx(profile.waves.loc[subject].to_numpy())


def test_points_lead_to_what_the_runs_found_of_their_person(workspace):
    data = add_cohort(workspace, "trial", planted_trial(24, dropout=0))
    pwv, subject = data.clinical.by_visit["pwv"], "simulated003"
    trained, shapes, change = (
        jobs.run_now(workspace, "trial", settings).result
        for settings in (
            TrainSettings(level="visit", folds=2, **SMALL),
            ClusterSettings(level="recording", method="handcrafted", k=2),
            ChangeSettings(outcome="pwv", group="arm"),
        )
    )
    [points, *_] = bland_altman(trained, trained.trial, trained.featured).figure.data
    visits = map(unquote, points.meta["people"]["visit"])
    measured = pwv[list(zip(marked(points), visits, strict=True))]
    assert points.x - points.y / 2 == pytest.approx(measured.to_numpy())
    lines = people_figure(change).data[0]
    halfway = pwv.groupby("subject").mean()[marked(lines)].to_numpy()
    assert lines.y[lines.x == 0.5] == pytest.approx(halfway[lines.x == 0.5]) and 0.5 in lines.x
    limits = change.changes.iloc[0].to_dict() | dict.fromkeys(
        ["bias", "limit_low", "limit_high"], 0
    )
    [points] = retest_figure(change, change.outcome, limits).data
    assert points.x == pytest.approx(pwv.groupby("subject").mean()[marked(points)].to_numpy())
    for trace in of_cohort(map_figure(shapes.view()), "a b").data:
        assert marked(trace) == shapes.origin["subject"].iloc[list(trace.customdata)].tolist()
        assert trace.meta["cohort"] == "a%20b"

    app = run_page("explore", person=subject, visit="month 3", recording="take 2")
    own = trained.model.held_out.set_index(["subject", "visit"]).loc[subject, "month 3"]
    interval = f"(90% interval {span(own['low'], own['high'])})"
    assert f"At month 3: {number(own['estimate'])} m/s {interval}" in text(app)
    assert f"Cluster {shapes.view().clusters[subject] + 1} of 2" in text(app)
    assert "Held out" in text(app) and "simulated waves" in text(app)
    values = next(table.value for table in app.dataframe if "At baseline" in table.value).iloc[
        0, 1:
    ]
    assert np.array(values, dtype=float) == pytest.approx(pwv[subject].to_numpy())
    assert "From earlier data" not in text(app)
    press(app, "Exclude")
    excluded = CohortData(workspace, "trial").recordings.query("excluded")
    assert excluded.iloc[:, :3].to_numpy().tolist() == [[subject, "month 3", "take 2"]]
    assert "From earlier data" in text(app)

    untested = replace(trained.model, held_out=trained.model.held_out.query("subject != @subject"))
    found = estimate_of(replace(trained, model=untested), subject)
    assert not found.lines and "no held-out estimate" in found.basis
    assert estimate_of(trained, "nobody") is None
