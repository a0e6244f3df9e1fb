"""The participant flow and Table 1 of the trial in conftest.py."""

import re

from pwvcore.clinical import Variable
from pwvcore.plots.report.contents import cohort_report
from pwvcore.plots.report.flow import flow_section
from pwvcore.studies.cohorts import curation
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.report.flow import participant_flow
from pwvcore.studies.report.latest import latest_runs
from pwvcore.studies.report.table_one import table_one

MODELS, VISITS = (f"Analysed in {name} (Pulse wave velocity)" for name in ("Models", "Visits"))


def test_every_planted_loss_is_counted_in_its_arm(planted):
    data, _ = planted
    flow = participant_flow(data, latest_runs(data))
    table = flow.table()
    assert list(table.columns[3:]) == ["Subjects", "arm: placebo", "arm: drug"]
    flat = data.recordings.query("subject == 'S01'")["reason"].iloc[0]
    counts = {(row[0], row[2]): row[3:] for row in table.fillna(-1).to_numpy().tolist()}
    assert counts == {
        ("In the files or the clinical table", ""): [44, -1, -1],
        ("With recordings", ""): [41, 21, 20],
        ("With recordings", "no recording that could be read"): [3, -1, -1],
        ("With a usable pulse", ""): [38, 19, 19],
        ("With a usable pulse", flat): [2, 2, 0],
        ("With a usable pulse", "excluded by the user"): [1, 0, 1],
        ("Usable at baseline", ""): [38, 19, 19],
        ("Usable at month3", ""): [35, 18, 17],
        ("Usable at month3", "no recording at this visit"): [3, 1, 2],
        (MODELS, ""): [36, 18, 18],
        (MODELS, "Pulse wave velocity not known"): [2, 1, 1],
        # A measured PWV changes with or without a usable pulse.
        (VISITS, ""): [36, 19, 17],
        (VISITS, "no value at month3"): [3, 1, 2],
        (VISITS, "no value at baseline"): [2, 1, 1],
    }
    for (step, source), rows in table[1:].groupby(["Step", "Starts from"]):
        assert rows["Subjects"].sum() == counts[source, ""][0], step

    layout = flow_section(flow).figure.layout
    for notes in (
        [a.text for a in layout.annotations],
        [a["text"] for a in layout.meta["narrow"]["layout"]["annotations"]],
    ):
        said = " ".join(re.sub(r"<.*?>", " ", " ".join(notes)).split())
        for words in ("table: 44", "arm: drug (n = 20)", "month3: 17 of 19", "19 of 21 with rec"):
            assert words in said


def test_a_stale_run_is_named_and_not_counted(planted):
    data, _ = planted
    curation.save_variable(data, Variable(name="copy"), data.clinical.values("age"))
    data = CohortData(data.workspace, "trial")
    flow = participant_flow(data, latest_runs(data))
    assert not flow.analyses
    assert "earlier data: Models and Visits" in flow.notes[0]


def test_table_one_has_each_arm_before_its_treatment(planted):
    data, written = planted
    table = table_one(data).found.table.set_index("Variable")
    first = written.query("visit == 'baseline' and subject <= 'S41'")
    for arm, rows in first.groupby("arm"):
        cell = table.at["Pulse wave velocity (m/s)", f"{arm} (n = {len(rows)})"]
        assert cell == f"{rows['pwv'].mean():.1f} ± {rows['pwv'].std():.1f}"
    report = cohort_report(data.workspace, "trial")
    for words in (cell, "those at baseline", "Participant flow", "clinical.csv", "Fold:</b>"):
        assert words in report
