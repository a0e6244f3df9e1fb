"""Excel files, read back with openpyxl and calamine."""

import io
from importlib.util import find_spec

import numpy as np
import openpyxl
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from pwvcore import Explorer
from pwvcore.clinical import Variable
from pwvcore.studies.cohorts import curation
from pwvcore.studies.engine import xlsx
from pwvcore.studies.engine.study import ANALYSES
from tests.workbooks import read_explained

TEXTS = [
    "=1+1", "+1", "@SUM(A1)", "{=A1}", "007", "1e5", "2020-01-02", "TRUE", "http://127.0.0.1/x",
    "<r><t>x</t></r>", "a\x01b", "_x0041_", " two\nlines ", "'quoted", "心拍 🫀",
]  # fmt: skip


def test_the_workbook_holds_the_cohort_and_its_results(planted, pwv, tmp_path):
    _, written = planted
    pwv("export", "trial", "workbook", "-o", path := tmp_path / "trial.xlsx")
    sheets = read_explained(path)
    visits = sheets["Visits"].merge(
        written, left_on=["Subject", "Visit"], right_on=["subject", "visit"]
    )
    assert len(visits) == len(sheets["Visits"]) == len(sheets["Recordings"]) == 79
    np.testing.assert_allclose(visits["Pulse wave velocity (m/s)"].astype(float), visits["pwv"])
    held_out = sheets["Model held-out estimates"]
    errors = (held_out["Estimate (m/s)"] - held_out["Measured (m/s)"]).abs()
    assert errors.groupby(held_out["Subject"]).mean().mean() == pytest.approx(
        sheets["Model scores"].query("Features == 'Shape'")["MAE (m/s)"].item()
    )
    assert sheets["Change between groups"]["Difference (m/s)"].item() == pytest.approx(-2, abs=0.2)
    assert sheets["Baseline table"]["n"][0] == 41
    assert sheets["Participant flow"]["Subjects"][0] == 44
    assert sheets["Contents"]["Caution"].isna().all()
    assert openpyxl.load_workbook(path)["Visits"].freeze_panes == "B2"


def test_a_stale_result_and_a_cut_cell_are_marked(planted, tmp_path):
    data, _ = planted
    notes = pd.Series(["x" * 40_000, "=1+1"], ["S01", "S02"])
    curation.save_variable(data, Variable(name="Subject", numeric=False), notes)
    Explorer(data.workspace.path).export("trial", "workbook", path := tmp_path / "a.xlsx")
    sheets = read_explained(path)
    cautions = sheets["Contents"].set_index("Sheet")["Caution"]
    assert "earlier data" in cautions["Model scores"]
    assert "too long for Excel: 1 cell" in cautions["Subjects"]
    cut, formula = sheets["Subjects"]["Subject, 2"].dropna()
    assert (len(cut), cut.endswith(xlsx.CUT), formula) == (32_767, True, "=1+1")


def test_every_analysis_has_its_sheets(simulated, pwv, tmp_path):
    assert all(find_spec(f"pwvcore.studies.{kind}.sheets") for kind in ANALYSES)
    pwv("agreement", "sim", "--device", "dbp", "--reference", "sbp")
    pwv("export", "sim", "workbook", "-o", path := tmp_path / "a.xlsx")
    sheets, table = read_explained(path), simulated.clinical
    bias = (table.values("dbp") - table.values("sbp")).mean()
    assert sheets["Device agreement"]["Value"][0] == pytest.approx(bias)
    assert sheets["Participant flow"].iloc[-1, [0, 3]].tolist() == ["Analysed in Agreement", 80]


def test_a_simulated_cohort_says_so(simulated, pwv, tmp_path):
    pwv("export", "sim", "workbook", "-o", path := tmp_path / "a.xlsx")
    assert "Simulated" in set(read_explained(path)["About"]["Item"])
    assert ".xlsx" in pwv("export", "sim", "workbook", "-o", tmp_path / "a.csv", fails=True)
    assert "whole" in pwv("export", "sim", "workbook", "-o", path, "--channel", "bp", fails=True)
    pwv("export", "sim", "subjects", "-o", path)
    expected = Explorer(simulated.workspace.path).table("sim", "subjects")
    pd.testing.assert_frame_equal(
        pd.read_excel(path, engine="openpyxl", dtype=dict(expected.dtypes)), expected
    )


def saved(*tables):
    with xlsx.open_book(file := io.BytesIO()) as book:
        written = [book.add(name, parts) for name, parts in tables]
    read = CalamineWorkbook.from_filelike(io.BytesIO(file.getvalue()))
    return written, {name: read.get_sheet_by_name(name).to_python() for name in read.sheet_names}


def test_text_stays_text_and_numbers_stay_numbers():
    mixed = pd.DataFrame({"a": [1.5, np.nan, np.inf], "b": pd.array([1, None, 3]), "c": True})
    _, sheets = saved(("text", [pd.DataFrame([TEXTS], columns=TEXTS)]), ("mixed", [mixed]))
    assert sheets["text"] == [TEXTS, TEXTS]
    assert sheets["mixed"][1:] == [[1.5, 1, True], ["", "", True], ["inf", 3, True]]


def test_what_one_sheet_cannot_hold_goes_on_in_the_next(monkeypatch):
    monkeypatch.setattr(xlsx, "MOST_ROWS", 4)
    monkeypatch.setattr(xlsx, "MOST_COLUMNS", 3)
    table = pd.DataFrame(np.arange(28).reshape(7, 4), columns=list("kabc"))
    (written, _), sheets = saved(
        ("'a/b[c]:" + "x" * 40, [table[:2], table[2:]]), ("History", [table[:0]])
    )
    assert (written.rows, len(written.sheets)) == (7, 6)
    pieces = [pd.DataFrame(rows, columns=head) for head, *rows in map(sheets.get, written.sheets)]
    np.testing.assert_array_equal(pd.concat(pieces).groupby("k", as_index=False).first(), table)
