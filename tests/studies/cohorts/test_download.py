"""Downloads, against a loopback server of the test's own."""

import hashlib
import io
import threading
import zipfile
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pandas as pd
import pytest

import pwvcore
from pwvcore.parallel import ignore_progress
from pwvcore.simulation import simulate_cohort
from pwvcore.studies.cohorts.public.catalogue import PUBLIC_COHORTS, RemoteFile
from pwvcore.studies.cohorts.public.fetching import fetch
from pwvcore.studies.engine.data import CohortData
from tests.browser import free_port


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path.lstrip("/")
        self.server.asked.append(name)
        self.server.agents.add(self.headers["User-Agent"])
        if self.server.first_answers:
            status, headers = self.server.first_answers.pop(0)
            self.send_response(status)
            for header in (*headers.items(), ("Content-Length", "0")):
                self.send_header(*header)
            self.end_headers()
            return
        if (content := self.server.files.get(name)) is None:
            self.send_error(404)
            return
        self.send_response(200)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content[: len(content) // 2] if self.server.cut else content)

    def log_message(self, *_):
        pass


@pytest.fixture
def mirror(monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.asked, server.cut = {}, [], False
        server.agents, server.first_answers = set(), []
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("PWV_DOWNLOAD_MIRROR", f"http://127.0.0.1:{server.server_port}")
        yield server
        server.shutdown()


@pytest.fixture
def pwdb(mirror, monkeypatch):
    """Six simulated subjects in PWDB's layout, with the checksum to match."""
    cohort = simulate_cohort(subjects=6, channels=["radial_bp"])
    waves = pd.DataFrame([pd.Series(r.samples) for r in cohort.recordings], index=range(1, 7))
    waves = waves.rename(columns=lambda n: f" pt{n + 1}").rename_axis("Subject Number")
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("csv/PWs_Radial_P.csv", waves.to_csv(na_rep="NaN"))
    labels = pd.DataFrame({" PWV_cf [m/s]": cohort.clinical.values("pwv").to_numpy()}, waves.index)
    mirror.files["PWs_csv.zip"] = buffer.getvalue()
    mirror.files["pwdb_haemod_params.csv"] = labels.to_csv().encode()
    public = PUBLIC_COHORTS["pwdb"]
    archive = replace(public.files[0], checksum=f"md5:{hashlib.md5(buffer.getvalue()).hexdigest()}")
    monkeypatch.setitem(PUBLIC_COHORTS, "pwdb", replace(public, files=(archive, public.files[1])))
    return cohort


def test_pwdb_is_fetched_once_and_credited(pwdb, mirror, pwv, workspace):
    answer = pwv("download", "pwdb")
    assert (answer["usable_subjects"], answer["simulated"], answer["licence"]) == (6, True, "PDDL")
    data = CohortData(workspace, "pwdb")
    assert "Charlton" in data.info.details.credit
    assert list(data.clinical.values("pwv")) == pytest.approx(list(pwdb.clinical.values("pwv")))
    pwv("download", "pwdb", "--name", "again")
    assert mirror.asked == ["PWs_csv.zip", "pwdb_haemod_params.csv"]


def test_ppg_bp_needs_no_option(ppg_bp):
    assert ppg_bp.info.counts.subjects == 219 and "Liang" in ppg_bp.info.details.credit


@pytest.mark.parametrize(
    ("fault", "expected"),
    [("cut", "connection was cut"), ("changed", "checksum"), ("missing", "error 404")],
)
def test_a_failed_download_keeps_nothing(pwdb, mirror, pwv, workspace, fault, expected):
    good = dict(mirror.files)
    mirror.cut = fault == "cut"
    if fault == "changed":
        mirror.files["PWs_csv.zip"] += b"\0"
    if fault == "missing":
        mirror.files.clear()
    assert expected in pwv("download", "pwdb", fails=True)
    assert not any(workspace.folder("downloads").iterdir())
    assert pwv("list")["cohorts"] == []
    mirror.files, mirror.cut = good, False
    assert pwv("download", "pwdb")["subjects"] == 6


def test_a_web_page_in_place_of_the_file_is_not_cached(mirror, pwv, workspace):
    mirror.files["ppg-bp.zip"] = b"<html>Sign in to the network</html>"
    assert "web page" in pwv("download", "ppg-bp", fails=True)
    assert not any(workspace.folder("downloads").iterdir())


def test_offline_it_names_the_file_to_fetch_by_hand(pwdb, mirror, pwv, workspace, monkeypatch):
    monkeypatch.setenv("PWV_DOWNLOAD_MIRROR", f"http://127.0.0.1:{free_port()}")
    message = pwv("download", "pwdb", fails=True)
    assert "offline" in message
    assert str(workspace.path / "downloads" / "PWs_csv.zip") in message
    for name, content in mirror.files.items():
        (workspace.path / "downloads" / name).write_bytes(content)
    assert pwv("download", "pwdb")["subjects"] == 6


NOW = {"Retry-After": "0"}


@pytest.mark.parametrize(
    "answer",
    [
        (202, NOW),
        (429, NOW),
        (503, {"Retry-After": "Thu, 01 Jan 2015 00:00:00 GMT"}),
        (302, {"Location": "/a.csv"}),
    ],
)
def test_it_comes_back_when_asked_to_and_names_itself(mirror, workspace, answer):
    mirror.files["a.csv"], mirror.first_answers = b"1,2", [answer]
    assert fetch(workspace, RemoteFile("a.csv", ""), ignore_progress).read_bytes() == b"1,2"
    assert mirror.asked == ["a.csv", "a.csv"]
    assert mirror.agents == {f"pwv-explorer/{pwvcore.__version__}"}


@pytest.mark.parametrize(
    ("answer", "cause", "requests"),
    [
        ((202, NOW), "202", 4),
        ((403, {}), "refused", 1),
        ((429, {"Retry-After": "3600"}), "fewer requests", 1),
        ((302, {"Location": "/ppg-bp.zip"}), "circle", 31),
    ],
)
def test_each_failure_ends_with_the_address_and_the_place(
    mirror, pwv, workspace, answer, cause, requests
):
    mirror.first_answers = [answer] * 40
    message = pwv("download", "ppg-bp", fails=True)
    assert cause in message
    assert len(mirror.asked) == requests
    address, place = f"http://127.0.0.1:{mirror.server_port}", workspace.path / "downloads"
    assert message.strip().endswith(f"{address}/ppg-bp.zip and save it as {place / 'ppg-bp.zip'}")
