"""A real server and a real browser. As a script, it takes pictures of pages:

python -m tests.browser WORKSPACE FOLDER PAGE[?query][#Tab]... [--dark] [--size 1280x1600]
"""

import argparse
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")
_PATIENCE_MS = 90_000
IDLE = """() => document.querySelector('[data-test-script-state="notRunning"]')
    && document.querySelector('[data-testid="stMain"] h1')
    && !document.querySelector('[data-testid="stSkeleton"], [data-stale="true"]')"""


@contextmanager
def launch_browser():
    """Yields a browser, or None where there is none."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        named = [os.environ.get("PWV_TEST_BROWSER"), *_NAMES, playwright.chromium.executable_path]
        path = next(filter(None, (shutil.which(name) for name in named if name)), None)
        if path is None:
            yield None
            return
        browser = playwright.chromium.launch(
            executable_path=path, args=["--disable-quic", "--disable-gpu"]
        )
        yield browser
        browser.close()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def settle(page):
    """Wait until the script has run and its elements are drawn."""
    for _ in range(2):
        page.wait_for_timeout(300)
        page.wait_for_function(IDLE)
    problems = page.get_by_test_id("stException")
    assert not problems.count(), problems.first.inner_text()


class Dashboard:
    """``pwv app`` on a workspace, or what ``command`` starts with the port as its last word."""

    def __init__(self, browser, home, *, env=None, command=None, cwd=ROOT):
        self.browser, self.port = browser, free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.requests, self._contexts = [], []
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        command = command or [sys.executable, "-m", "pwvcore.cli", "app", "--port"]
        self.process = subprocess.Popen(
            [*command, str(self.port)],
            env={"PWV_DEMO": "0", **os.environ, "PWV_HOME": str(home), **(env or {})},
            cwd=cwd,
            stdout=self._log,
            stderr=self._log,
        )

    def __enter__(self):
        for _ in range(1200):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)) == 0:
                    return self
            if self.process.poll() is not None:
                break
            time.sleep(0.1)
        self.__exit__()
        raise AssertionError("the server did not start")

    def __exit__(self, *_):
        for context in self._contexts:
            context.close()
        self.process.kill()
        self.process.wait()
        self._log.seek(0)
        print(self._log.read().decode(), file=sys.stderr)
        self._log.close()

    def open(self, path="", *, size=(1280, 900), dark=False):
        """A page in a browser session of its own. Cohorts is at the empty path."""
        from playwright.sync_api import expect

        expect.set_options(timeout=_PATIENCE_MS)
        context = self.browser.new_context(
            viewport={"width": size[0], "height": size[1]},
            color_scheme="dark" if dark else "light",
            reduced_motion="reduce",
        )
        context.set_default_timeout(_PATIENCE_MS)
        context.on("request", lambda request: self.requests.append(request.url))
        self._contexts.append(context)
        page = context.new_page()
        page.goto(f"{self.url}/{path.removeprefix('cohorts')}")
        settle(page)
        return page


def go_to(page, title):
    """Switch page as a user does."""
    page.get_by_test_id("stSidebarNav").get_by_role("link", name=title).click()
    page.get_by_role("heading", name=title, level=1).wait_for()
    settle(page)


def _photograph():
    parser = argparse.ArgumentParser()
    parser.add_argument("workspace")
    parser.add_argument("folder", type=Path)
    parser.add_argument("pages", nargs="+")
    parser.add_argument("--dark", action="store_true")
    parser.add_argument("--size", default="1280x1600")
    options = parser.parse_args()
    size = tuple(map(int, options.size.split("x")))
    with launch_browser() as browser, Dashboard(browser, options.workspace) as dashboard:
        page, opened = None, None
        for target in options.pages:
            path, _, tab = target.partition("#")
            if path != opened:
                if page:
                    page.close()
                page, opened = dashboard.open(path, size=size, dark=options.dark), path
            if tab:
                page.get_by_role("tab", name=tab).first.click()
                settle(page)
            page.wait_for_timeout(700)
            picture = options.folder / (re.sub(r"\W+", "-", target) + ".png")
            page.screenshot(path=picture)
            print(picture)


if __name__ == "__main__":
    _photograph()
