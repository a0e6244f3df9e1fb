"""Click and lasso on the map, with a real mouse."""

import pytest

from pwvcore.studies.cluster.settings import ClusterSettings
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.jobs import run_now
from tests.browser import go_to, settle
from tests.building import add_cohort, wait_until
from tests.studies.cluster.cohorts import planted_cohort

#: Where each pulse is on the screen, by its row.
PIXELS = """() => {
    const plot = document.querySelector('.js-plotly-plot'), box = plot.getBoundingClientRect();
    const {xaxis, yaxis} = plot._fullLayout, found = {};
    for (const trace of plot._fullData) trace.customdata.forEach((row, i) => found[row] = [
        box.x + xaxis._offset + xaxis.l2p(trace.x[i]), box.y + yaxis._offset + yaxis.l2p(trace.y[i])
    ]);
    return found;
}"""


def pixels(page):
    settle(page)
    page.locator(".js-plotly-plot .point").first.wait_for()
    return {int(row): place for row, place in page.evaluate(PIXELS).items()}


def click(page, place):
    """Returns the subject that the hover names there, since points overlap."""

    def hovers():
        page.mouse.move(place[0] + 30, place[1])
        page.mouse.move(*place, steps=2)
        page.wait_for_timeout(200)
        return page.locator(".hovertext .line").all_text_contents()

    subject = wait_until(hovers, 20)[0].removeprefix("Subject ")
    page.mouse.click(*place)
    return subject


def lasso(page, places):
    xs, ys = zip(*places, strict=True)
    left, right, top, bottom = min(xs) - 4, max(xs) + 4, min(ys) - 4, max(ys) + 4
    page.mouse.move(left, top)
    page.mouse.down()
    for corner in (right, top), (right, bottom), (left, bottom), (left, top):
        page.mouse.move(*corner, steps=3)
    page.mouse.up()


@pytest.fixture
def result(workspace):
    add_cohort(workspace, "planted", planted_cohort(45))
    return run_now(workspace, "planted", ClusterSettings(k=3)).result


def test_a_lasso_becomes_a_subgroup_and_survives_a_click_on_a_person(workspace, result, dashboard):
    from playwright.sync_api import expect

    view = result.view()
    page = dashboard.open("shapes", size=(1280, 720))
    places = pixels(page)
    for figure in page.get_by_test_id("stPlotlyChart").all():
        expect(figure).to_be_in_viewport(ratio=0.95)

    youngest = view.members(0)
    lasso(page, [places[row] for row in youngest])
    expect(page.get_by_text("15 subjects, who differ from the rest in age.")).to_be_visible()
    page.get_by_role("button", name="Save as subgroup").click()
    page.get_by_role("textbox", name="Subgroup name").fill("young")
    page.get_by_role("button", name="Save 15 subjects").click()
    expect(page.get_by_text("Saved.")).to_be_visible()
    saved = CohortData(workspace, "planted", "young").clinical.table.index
    assert set(saved) == set(result.origin["subject"].iloc[youngest])
    page.keyboard.press("Escape")

    person, selection = page.get_by_role("dialog"), page.get_by_text("The selection holds 15")
    expect(person).to_be_hidden()

    place = places[youngest[0]]
    for way_back in page.go_back, person.get_by_role("button", name="Close").first.click:
        subject = click(page, place)
        expect(person).to_contain_text(f"Subject {subject}")
        expect(person).to_contain_text("Cluster 1 of 3")
        way_back()
        expect(person).to_be_hidden()
        settle(page)
        expect(selection).to_be_visible()
        expect(page.locator(".stPlotlyChart .legendtext").get_by_text("Selected")).to_be_visible()

    page.get_by_role("radio", name="Template").click()
    expect(page.get_by_text("Dawber's four classes")).to_be_visible()
    row = result.origin["subject"].tolist().index(click(page, pixels(page)[view.members(2)[0]]))
    person.get_by_role("button", name="Use as template").click()
    page.get_by_role("button", name="Class 1: a distinct notch").click()
    expect(page.get_by_role("button", name="Restore the suggested templates")).to_be_attached()
    settle(page)
    assert (
        page.evaluate("document.querySelector('.js-plotly-plot').data.at(-1).customdata[0]") == row
    )

    go_to(page, "Explore")
    page.get_by_role("tab", name="Quality").click()
    page.get_by_role("radio", name="Recordings").click()
    expect(page.get_by_text("45 recordings")).to_be_visible()
    go_to(page, "Runs")
    page.go_back()
    expect(page.get_by_text("45 recordings")).to_be_visible()
    settle(page)
    page.get_by_test_id("stDataFrame").click(position={"x": 200, "y": 50}, delay=50)
    first = CohortData(workspace, "planted").recordings["subject"].iloc[0]
    expect(person).to_contain_text(f"Subject {first}")
