"""A researcher's first visit, in a real browser."""

from playwright.sync_api import expect

from pwvcore.studies.engine import jobs
from tests.browser import go_to, settle
from tests.building import wait_for_jobs, wait_until


def test_from_the_upload_to_the_noise_chart(dashboard, workspace, public_data):
    page = dashboard.open()
    page.locator("input[type=file]").first.set_input_files(public_data / "ppg-bp.zip")
    rate = page.get_by_label("Sampling rate (Hz)", exact=True)
    rate.fill("1000")
    rate.press("Enter")
    expect(page.locator(".js-plotly-plot").first).to_be_visible()
    settle(page)
    assert jobs.list_runs(workspace) == []

    # Five clicks from here: Import, Quick analysis, and one for each page.
    page.get_by_role("button", name="Import", exact=True).click()
    page.get_by_role("button", name="Quick analysis").last.click()
    expect(page.get_by_text("219 of 219", exact=True)).to_be_visible()
    expect(page.get_by_role("button", name="Cancel").first).to_be_visible()
    wait_until(lambda: any(run.kind == "noise" for run in jobs.list_runs(workspace)))
    page.reload()
    expect(page.get_by_role("button", name="Cancel").first).to_be_visible()
    dashboard.leave(page)  # its polling would take a third of the machine

    # The noise study is queued last, and shows its levels as they finish.
    wait_until(lambda: jobs.list_runs(workspace)[0].saves > 1, 900, 0.5)
    page = dashboard.open()
    page.get_by_role("button", name="Cancel").click()
    runs = {run.kind: run for run in wait_for_jobs(workspace)}
    assert {kind for kind, run in runs.items() if run.state != "done"} == {"noise"}

    for title, kind in {"Models": "train", "Shapes": "cluster", "Noise": "noise"}.items():
        go_to(page, title)
        expect(page.locator(".js-plotly-plot:visible").first).to_be_visible()
        assert f"run={runs[kind].id}" in page.url
    expect(page.locator(".xtick text:visible", has_text="30 dB").first).to_be_visible()
    expect(page.get_by_text("This result is partial")).to_be_visible()

    scores = jobs.open_run(workspace, runs["train"]).result.summary()["scores"]
    assert 12.0 < min(score["mae"] for score in scores) <= 14.0  # far lower would be a leak
