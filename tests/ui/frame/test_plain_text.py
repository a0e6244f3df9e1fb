"""Whatever users call things stays text: in pages, figures, reports, queries and files."""

import csv
import io
from dataclasses import replace
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from playwright.sync_api import expect

from pwvcore.clinical import Clinical, Condition, Subgroup, Variable
from pwvcore.cohort import Cohort, Skipped
from pwvcore.plots.report.contents import cohort_report
from pwvcore.simulation import simulate_cohort
from pwvcore.store.workspace import Workspace
from pwvcore.studies.cohorts import curation, exports
from pwvcore.studies.engine import jobs, tables
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.study import get_study
from pwvcore.ui.frame.navigation import PAGES
from tests.browser import go_to, settle
from tests.building import add_cohort

MARKUP = "=<a href='/bait'>a</a><img src=/bait></script>![b](/bait) **bait** $bait$ `bait`"
NAME = MARKUP + "'); DROP TABLE runs;-- ../\""
# Had any of it been read as markup, one of these elements would hold just a piece of it.
RENDERED = """() => [...document.querySelectorAll('a, img, strong, code, .katex')].filter(e =>
    ['href', 'xlink:href', 'src'].some(name => e.getAttribute(name) === '/bait')
    || e.textContent === 'bait' || e.matches('.katex')).map(e => e.outerHTML)"""

#: Controls in view, and whatever is wider than a page's 180 mm or, if a figure, taller.
UNPRINTABLE = """() => [...document.querySelectorAll('table, figure, button, a')].filter(e => {
    const {width, height} = e.getBoundingClientRect();
    return e.matches('a, button') ? width : width > 680 || (e.matches('figure') && height > 900);
}).map(e => e.textContent.slice(0, 60))"""


@pytest.fixture(scope="session")
def data(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("text"))
    made = simulate_cohort(subjects=40, design="random", channels=["digital_ppg"])
    recordings = [replace(r, subject=r.subject + MARKUP, name=MARKUP) for r in made.recordings]
    number, group = f"{MARKUP} 1", f"{MARKUP} 2"
    age, pwv = f"{MARKUP} 3", f"{MARKUP} 4"
    columns = {
        number: made.clinical.values("sbp"),
        group: np.resize([f"@{MARKUP}", f"+{MARKUP}"], 40),
        age: made.clinical.values("age"),
        pwv: made.clinical.values("pwv"),
    }
    table = pd.DataFrame(columns).rename(index=lambda subject: subject + MARKUP)
    variables = (
        Variable(name=number, unit=MARKUP),
        Variable(name=group, numeric=False),
        Variable(name=age, role="age", unit="years"),
        Variable(name=pwv, role="pwv", unit="m/s"),
    )
    cohort = Cohort(
        recordings=recordings,
        clinical=Clinical(table, variables),
        warnings=[MARKUP],
        skipped=[Skipped(MARKUP, MARKUP)],
    )
    data = add_cohort(workspace, NAME, cohort)
    curation.save_subgroup(data, Subgroup(name=NAME, conditions=(Condition(variable=number),)))

    def run(kind, **options):
        settings = get_study(kind).settings(subgroup=NAME, **options)
        made = jobs.run_now(workspace, NAME, settings).info.id
        curation.rename_run(workspace, made, NAME)
        return made

    small = {"target": number, "families": ("shape",), "models": ("mlr",), "folds": 2}
    run("features", target=number, families=("shape",))
    run("cluster", method="handcrafted", k=2)
    run("estimate", model=run("train", covariates=(group,), **small))
    run("noise", snr=(20.0,), **small)
    return CohortData(workspace, NAME)


def test_every_page_and_tab_shows_it_as_text_and_asks_no_other_host(shared_dashboard, data):
    with shared_dashboard.serving(data.workspace.path) as served:
        page, seen = served.open(), []
        heading = page.get_by_role("heading", level=3).first.inner_text()
        assert heading.replace("\u2060", "") == NAME
        for info in PAGES.values():
            go_to(page, info.title)
            for position in range(max(page.get_by_role("tab").count(), 1)):
                if position and (tab := page.get_by_role("tab").nth(position)).is_visible():
                    tab.click()
                    settle(page)
                assert page.evaluate(RENDERED) == [], (info.title, position)
                if info.title == "Explore":
                    views = page.get_by_role("radiogroup", name="View").get_by_role("radio")
                    for view in views.all()[1:]:
                        view.click()
                        seen.append(view.inner_text())
                        settle(page)
                        assert page.evaluate(RENDERED) == [], seen[-1]
        assert {"Edit variables", "Recordings", "Compare"} < set(seen)
        go_to(page, "Models")
        page.get_by_role("tab").first.click()
        page.get_by_role("button", name="Save figure").first.click()
        with page.expect_download() as saving:
            page.get_by_title("SVG, one column").click()
        assert saving.value.suggested_filename == "leaderboard-one-column.svg"
        assert {urlsplit(url).hostname for url in served.requests} <= {"127.0.0.1", None}
        assert not [url for url in served.requests if urlsplit(url).path.endswith("/bait")]


def test_the_report_opens_offline_and_saves_its_figures_and_tables(browser, data, tmp_path):
    file = tmp_path / "report.html"
    file.write_text(cohort_report(data.workspace, NAME), encoding="utf-8")
    page, requests, errors = browser.new_page(offline=True), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(file.as_uri(), timeout=120_000)
    assert page.get_by_role("heading", level=1).inner_text() == NAME
    expect(page.locator(".js-plotly-plot")).to_have_count(page.locator("figure").count())
    for chapter in (
        "Features",
        "Models",
        "Shapes",
        "Noise",
        "Estimate",
        "Exclusions",
        "References",
    ):
        expect(page.get_by_role("heading", level=2, name=chapter)).to_be_visible()
    assert page.evaluate(RENDERED) == []
    for label, start in {"SVG": b"<svg", "PNG": b"\x89PNG", "Parquet": b"PAR1"}.items():
        if label != "Parquet":
            page.get_by_role("button", name="Save figure").first.click()
        with page.expect_download() as saving:
            page.get_by_text(label, exact=True).first.click()
        assert saving.value.path().read_bytes().startswith(start)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    assert page.evaluate(UNPRINTABLE) == []
    assert [url for url in requests if not url.startswith(("data:", "blob:"))] == [file.as_uri()]
    assert errors == []
    page.close()


# The table of wavelet points holds none of the user's text.
@pytest.mark.parametrize("table", [name for name in exports.TABLES if name != "wavelet-points"])
def test_no_exported_cell_is_a_formula(data, table):
    text = tables.spreadsheet_csv(exports.export_parts(data, table)).decode()
    cells = [cell for row in csv.reader(io.StringIO(text)) for cell in row if MARKUP in cell]
    assert cells
    assert not any(cell.startswith(tuple("=+-@")) for cell in cells)


def test_numbers_in_a_csv_stay_numbers():
    table = pd.DataFrame({"text": ["-1.5", "-1+1", "\t=1"], "number": [-1.5, 2.0, np.nan]})
    assert tables.csv_bytes(table) == b"text,number\r\n-1.5,-1.5\r\n'-1+1,2.0\r\n'\t=1,\r\n"


@given(st.text() | st.just(NAME))
def test_a_file_name_is_one_harmless_word(name):
    stem = tables.file_name(name, suffix=".csv").removesuffix(".csv")
    assert stem
    assert not set(stem) & set('/\\.:*?"<>| \0\n')
