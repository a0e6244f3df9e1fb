import pytest
from streamlit.elements.lib.mutable_tab_container import TabContainer

from pwvcore.plots.cluster.clinical import default_spokes, radar_figure, selection_radar
from pwvcore.plots.cluster.map import map_figure
from pwvcore.plots.cluster.sections import sections
from pwvcore.studies.cluster.settings import ClusterSettings
from pwvcore.studies.engine import jobs
from tests.building import add_cohort, run_page
from tests.studies.cluster.cohorts import planted_cohort


def cluster(workspace, count=45, **options):
    add_cohort(workspace, "planted", planted_cohort(count, **options))
    return jobs.run_now(workspace, "planted", ClusterSettings())


def text(app):
    elements = [*app.markdown, *app.caption, *app.info, *app.warning]
    return " ".join(element.value for element in elements).replace("\\", "")


@pytest.fixture
def every_tab_open(monkeypatch):
    monkeypatch.setattr(TabContainer, "open", property(lambda _: True, lambda *_: None))


def test_controls_redraw_the_run_and_can_store_what_they_show(workspace, monkeypatch):
    cluster(workspace)
    app = run_page("shapes")
    assert "fall into 4 shape clusters" in text(app)
    app.segmented_control[0].set_value("optimal").run()
    assert app.slider[0].value == 3 and "fall into 3 shape clusters" in text(app)
    app.slider[0].set_value(7).run()
    assert "fall into 7 shape clusters" in text(app) and "Cluster 7" in text(app)
    app.switch_page("pages/runs.py").run().switch_page("pages/shapes.py").run()
    assert "fall into 7 shape clusters" in text(app)

    submitted = []
    monkeypatch.setattr(jobs, "submit", lambda *arguments: submitted.append(arguments[-1]))
    app.main.selectbox[0].set_value("autoencoder").run()
    assert "Press Find clusters to run Autoencoder" in text(app)
    next(button for button in app.button if button.label == "Find clusters").click().run()
    assert submitted == [ClusterSettings(method="autoencoder", k=7, channel="digital_ppg")]


def test_another_cohort_is_assigned(workspace, every_tab_open):
    other = add_cohort(workspace, "other", planted_cohort(6, seed=1))
    cluster(workspace)
    app = run_page("shapes", cohort="planted")
    app.main.selectbox[-1].set_value(other.info.id).run()
    assert "Assigned 6 pulses of 'other'" in text(app)


@pytest.mark.parametrize(
    ("count", "options", "said"),
    [
        (30, {}, "The clusters differ in age"),
        (1, {}, "only one pulse"),
        (5, {}, "too few clinical values"),
        (9, {"identical": True}, "one shape"),
        (12, {"clinical": False}, "no clinical variables"),
    ],
)
def test_every_tab_and_the_report_cope(workspace, every_tab_open, count, options, said):
    run = cluster(workspace, count, **options)
    app = run_page("shapes")
    assert said in text(app) and not app.error
    assert [section.title for section in sections(run)][:2] == ["Map", "Clusters"]


def test_figures_hold_every_pulse_and_real_values_and_no_markup(workspace):
    view = cluster(workspace).result.view(k=3)
    for variable in None, *view.result.clinical.variables:
        *points, medoids = map_figure(view, variable).data
        assert sorted(row for trace in points for row in trace.customdata) == list(range(45))
        assert list(medoids.customdata) == list(view.partition.medoids)
        assert "<b>" not in "".join(note for trace in points for note in trace.hovertext)
    spokes = default_spokes(view)
    assert [variable.name for variable in spokes] == ["Age(year)", "<b>luck</b> *1*", "dice"]
    oldest = radar_figure(view, spokes).data[-1]
    ages = view.result.clinical.values("age")
    assert f"mean {ages[ages.index[1::3]].mean():.1f}" in oldest.hovertext[0]
    rest, selected = selection_radar(view, spokes, [0, 1, 5]).data[1:]
    chosen = view.result.origin["subject"].iloc[[0, 1, 5]]
    assert selected.r[0] == pytest.approx((ages[chosen].mean() - ages.mean()) / ages.std())
    assert f"mean {ages.drop(chosen).mean():.3g}" in rest.hovertext[0]
