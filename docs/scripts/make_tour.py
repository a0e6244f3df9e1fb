"""Take the pictures of the tour and the README, from a first start on an empty workspace.

python -m docs.scripts.make_tour
"""

import tempfile
from pathlib import Path

from playwright.sync_api import Page

from pwvcore.store.workspace import Workspace
from pwvcore.ui.frame.navigation import PAGES
from tests.browser import ROOT, Dashboard, go_to, launch_browser, settle
from tests.building import wait_for_jobs

FOLDER = ROOT / "docs" / "images"


def save(page: Page, name: str) -> None:
    page.mouse.move(700, 5)
    page.wait_for_timeout(1000)
    page.screenshot(path=FOLDER / f"{name}.png")


def photograph(served: Dashboard, home: Path) -> None:
    page = served.open(size=(1366, 768))
    wait_for_jobs(Workspace(home), 900)
    page.reload()
    for name, info in PAGES.items():
        go_to(page, info.title)
        save(page, name)
    page.goto(f"{served.url}/shapes?person=S0003")
    page.get_by_role("dialog").wait_for()
    settle(page)
    save(page, "person")
    page.keyboard.press("Escape")
    page.get_by_role("link", name="Add a cohort").click()
    settle(page)
    page.locator("input[type=file]").first.set_input_files(ROOT / "data" / "visits.zip")
    page.get_by_role("button", name="Import", exact=True).wait_for()
    settle(page)
    save(page, "upload")


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    with (
        tempfile.TemporaryDirectory() as folder,
        launch_browser() as browser,
        Dashboard(browser, folder, env={"PWV_DEMO": "1"}) as dashboard,
    ):
        photograph(dashboard, Path(folder))
