from dataclasses import replace

import pandas as pd
import pytest
from playwright.sync_api import expect

from pwvcore.clinical import Clinical
from pwvcore.simulation import simulate_cohort
from pwvcore.studies.engine import jobs
from pwvcore.studies.features.settings import FeatureSettings
from tests.browser import settle
from tests.building import add_cohort, run_page


def analyse(data):
    return jobs.run_now(data.workspace, data.name, FeatureSettings(families=("contour",))).result


def open_tab(app, tab):
    app.session_state["features-tab"] = tab
    app.run()
    assert not app.exception, app.exception[0].stack_trace
    return app


def test_before_a_run_it_shows_a_pulse_and_the_button_makes_one(simulated, monkeypatch):
    monkeypatch.setattr(jobs, "submit", jobs.run_now)
    app = run_page("features")
    assert app.get("plotly_chart")
    assert not app.tabs
    app.multiselect[0].set_value(["shape"])
    next(button for button in app.button if button.label == "Analyse").click().run()
    assert len(app.dataframe[0].value) == 14
    assert app.tabs[0].label == "Features"


def test_every_tab_draws_and_the_search_narrows_the_table(workspace):
    cohort = simulate_cohort(subjects=20, design="random", visits=2, channels=["digital_ppg"])
    result = analyse(add_cohort(workspace, "visits", cohort))
    app = run_page("features")
    assert len(app.dataframe[0].value) == len(result.features)
    app.text_input[0].set_value("AM B / AM P1").run()
    names = list(app.dataframe[0].value["Feature"])
    assert "Am b / Am p1" in names
    assert len(names) < len(result.features) / 2
    assert "No feature matches" in app.text_input[0].set_value("(*[").run().info[0].value
    for tab in [tab.label for tab in app.tabs[1:]]:
        assert open_tab(app, tab).get("plotly_chart"), tab


def test_without_a_clinical_table_a_tab_says_what_it_needs(workspace):
    cohort = simulate_cohort(subjects=5, channels=["digital_ppg"])
    analyse(add_cohort(workspace, "bare", replace(cohort, clinical=Clinical.empty())))
    app = run_page("features")
    for tab in ("Clinical variables", "Selectors", "Repeatability"):
        assert " page" in open_tab(app, tab).info[0].value


def test_a_click_on_a_row_plots_that_feature_and_the_values_download(simulated, dashboard):
    result = analyse(simulated)
    page = dashboard.open("features")
    axis, keys = page.locator(".stPlotlyChart .xtitle"), result.features.index
    expect(axis).to_have_text([result.label(keys[0])])
    row_height = 35
    page.get_by_test_id("stDataFrame").click(position={"x": 100, "y": 3.5 * row_height})
    expect(axis).to_have_text([result.label(keys[2])])  # a list waits for the old plot to go
    expect(page.locator(".scatterlayer .point")).to_have_count(int(result.features["n"].iloc[2]))
    settle(page)
    with page.expect_download() as download:
        page.get_by_role("button", name="Feature values").click()
    values = pd.read_csv(download.value.path(), index_col="subject")
    assert list(values[keys[2]]) == pytest.approx(list(result.values[keys[2]]), nan_ok=True)
