"""A real server and a real browser. As a script, it takes pictures of pages:

python -m tests.browser WORKSPACE FOLDER PAGE[?query][#Tab]... [--dark] [--size 1280x1600]
"""

import argparse
import json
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
#: Tabs of one site share a process, and so compile Streamlit's scripts only once.
_FLAGS = ["--disable-quic", "--disable-gpu", "--process-per-site", "--kiosk"]
_PATIENCE_MS = 90_000
#: Without a graphics card, a spinner or a progress bar takes a good part of a core.
_NO_ANIMATION = """addEventListener("DOMContentLoaded", () => {
    const style = document.head.appendChild(document.createElement("style"));
    style.textContent = "* { animation: none !important; transition: none !important }";
})"""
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
        browser = playwright.chromium.launch(executable_path=path, args=_FLAGS)
        yield browser
        browser.close()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def settle(page):
    """Wait until the script has run and its elements are drawn."""
    for _ in range(2):
        page.wait_for_timeout(300)
        page.wait_for_function(IDLE, polling=100)
    problems = page.get_by_test_id("stException")
    assert not problems.count(), problems.first.inner_text()


class Dashboard:
    """``pwv app`` on a workspace, or what ``command`` starts with the port as its last word."""

    def __init__(self, browser, home, *, env=None, command=None, cwd=ROOT):
        self.browser, self.port = browser, free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.requests, self._context, self._idle_tabs = [], None, []
        self._log = tempfile.TemporaryFile("a+b")  # noqa: SIM115
        command = command or [sys.executable, "-m", "pwvcore.cli", "app", "--port"]
        self.process = subprocess.Popen(
            [*command, str(self.port)],
            env={"PWV_DEMO": "0", **os.environ, "PWV_HOME": str(home), **(env or {})},
            cwd=cwd,
            stdin=subprocess.PIPE,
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
        if self._context:
            self._context.close()
        self.process.kill()
        self.process.communicate()
        self._print_log()
        self._log.close()

    def _print_log(self):
        self._log.seek(0)
        print(self._log.read().decode(), file=sys.stderr)
        self._log.truncate(0)

    def open(self, path="", *, size=(1280, 900), dark=False):
        """A tab with a Streamlit session of its own. Cohorts is at the empty path."""
        page = self._idle_tabs.pop() if self._idle_tabs else self._new_tab()
        page.set_viewport_size({"width": size[0], "height": size[1]})
        page.emulate_media(color_scheme="dark" if dark else "light")
        page.goto(f"{self.url}/{path.removeprefix('cohorts')}")
        settle(page)
        return page

    def _new_tab(self):
        from playwright.sync_api import expect

        if self._context is None:
            expect.set_options(timeout=_PATIENCE_MS)
            self._context = self.browser.new_context(reduced_motion="reduce")
            self._context.add_init_script(_NO_ANIMATION)
            self._context.set_default_timeout(_PATIENCE_MS)
            self._context.on("request", lambda request: self.requests.append(request.url))
        return self._context.new_page()

    def leave(self, page):
        """End a tab's session. The tab is kept, since it loads its next page in half the time."""
        page.goto(f"{self.url}/_stcore/health")
        page.evaluate("localStorage.clear(); sessionStorage.clear()")
        self._idle_tabs.append(page)


class SharedDashboard(Dashboard):
    """One server for many tests, since starting it and its first tab takes ten seconds."""

    def __init__(self, browser, home):
        super().__init__(browser, home, command=[sys.executable, "-m", "tests.serving"])

    @contextmanager
    def serving(self, home):
        """Show another workspace, with nothing cached from the last."""
        with tempfile.TemporaryDirectory() as folder:
            switched = Path(folder) / "switched"
            self.process.stdin.write(f"{json.dumps([str(home), str(switched)])}\n".encode())
            self.process.stdin.flush()
            while not switched.exists():
                assert self.process.poll() is None, "the server has ended"
                time.sleep(0.01)
        self.requests.clear()
        try:
            yield self
        finally:
            self._idle_tabs.clear()
            tabs = self._context.pages if self._context else []
            for tab in tabs[1:]:
                tab.close()
            if tabs:
                self.leave(tabs[0])
            self._print_log()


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
                    dashboard.leave(page)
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
