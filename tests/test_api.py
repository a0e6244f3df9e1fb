import inspect
import re
import subprocess
import sys

import numpy as np
import pytest

import pwvcore
from tests.building import ROOT

GUIDE = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")


def test_the_documented_example_runs(workspace, pwv, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    made = {}
    exec(re.search(r"```python\n(.*?)```", GUIDE, re.DOTALL)[1], made)
    assert made["both"]["am_b_over_am_p1"].corr(made["both"]["pwv"]) < -0.3
    assert len(made["estimates"]) == 30
    assert len(made["clusters"]) == len(made["models"].rows()) == 120
    assert "simulated" in (tmp_path / "models.html").read_text(encoding="utf-8")
    assert made["explorer"].cohorts() == ["virtual", "fresh"]
    stored = made["explorer"].run(made["models"].id)
    assert stored.figures()
    assert stored.summary()["scores"] == pwv("rerun", stored.id)["scores"]


def test_import_and_noise(tmp_path):
    explorer = pwvcore.Explorer(tmp_path / "own")
    explorer.simulate(name="a", subjects=30, design="random")
    run = explorer.noise("a", target="age", snr=[10], family="waveform", model="krr")
    assert {score["snr"] for score in run.summary()["scores"]} == {None, 10}
    seconds = np.arange(2000) / 100
    np.savetxt(tmp_path / "one.txt", np.exp(np.sin(2 * np.pi * 1.25 * seconds)))
    with pytest.raises(pwvcore.InputError, match="rate"):
        explorer.import_files(tmp_path / "one.txt", name="b")
    explorer.import_files(tmp_path / "one.txt", name="b", fs=100)
    assert explorer.table("b", "recordings")["hr"].item() == pytest.approx(75, abs=1)


def test_find_beats():
    seconds = np.arange(2000) / 100
    beats = pwvcore.find_beats(np.exp(np.sin(2 * np.pi * 1.25 * seconds)), fs=100)
    assert beats["kept"].sum() >= 23
    np.testing.assert_allclose(beats.loc[beats["kept"], "peak_s"] % 0.8, 0.2, atol=0.02)
    with pytest.raises(pwvcore.InputError, match="1-D"):
        pwvcore.find_beats(np.zeros((2, 50)), fs=100)


def test_the_guide_gives_every_public_name_and_argument():
    assert all(f"| `{name}" in GUIDE for name in pwvcore.__all__ if getattr(pwvcore, name))
    for name, method in inspect.getmembers(pwvcore.Explorer, inspect.isfunction):
        if not name.startswith("_"):
            documented = re.search(rf"\| `{name}\((.*)\)`", GUIDE)[1].replace("*, ", "")
            assert documented == ", ".join(list(inspect.signature(method).parameters)[1:])


def test_starting_imports_nothing_heavy():
    script = "import sys, pwvcore.cli.dashboard, pwvcore.ui.page; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"jax", "numba", "sklearn", "scipy.signal", "scipy.stats", "wfdb"} & set(loaded)
