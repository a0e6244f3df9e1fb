"""The example uploads in ``data``."""

import io
import zipfile

import pytest

from docs.scripts.make_examples import EXAMPLES, FOLDER, TRIAL_EFFECT, readme
from pwvcore.simulation import simulate_cohort
from pwvcore.studies.engine.data import CohortData
from tests.readers.files import Read

#: Subjects, recordings, and whether there are clinical variables.
EXPECTED = {
    "one-column.zip": (8, 8, True),
    "one-row.zip": (8, 8, False),
    "channels.zip": (8, 24, True),
    "visits.zip": (8, 16, True),
    "row-a-subject.csv": (40, 40, True),
    "column-a-subject.csv": (8, 8, False),
    "long-form.zip": (8, 8, True),
}


@pytest.mark.parametrize("name", EXPECTED)
def test_each_imports_with_no_option_as_the_cohort_it_was_made_from(workspace, pwv, name):
    subjects, recordings, has_clinical = EXPECTED[name]
    outcome = pwv("import", FOLDER / name, "--name", "example")
    assert (outcome["usable_subjects"], outcome["skipped"]) == (subjects, [])
    data = CohortData(workspace, "example")
    assert data.simulated
    assert len(data.recordings) == recordings

    truth = simulate_cohort(subjects=subjects, design="random").clinical
    first = data.recordings[data.recordings["signal"] == "ppg"].drop_duplicates("subject")
    assert list(first["hr"]) == pytest.approx(list(truth.values("hr")), abs=3)
    roles = [variable.role for variable in data.clinical.variables if variable.role]
    assert roles == (["age", "pwv", "sbp", "dbp", "hr"] if has_clinical else [])
    for role in roles:
        assert list(data.clinical.values(role)) == pytest.approx(list(truth.values(role)), abs=0.06)


def test_the_trial_has_its_planted_effect_and_its_drop_outs():
    read = Read(FOLDER / "trial.zip")
    assert (read.clinical.visits, read.warnings) == (("baseline", "month3"), "")
    assert {(r.subject, r.visit) for r in read.recordings} == set(read.clinical.by_visit.index)
    pwv = read.clinical.own_values("pwv").unstack()
    change = (pwv["month3"] - pwv["baseline"]).groupby(read.clinical.values("arm"))
    assert change.count().to_dict() == {"drug": 18, "placebo": 18}
    assert change.mean().to_dict() == pytest.approx({"drug": TRIAL_EFFECT, "placebo": 0}, abs=0.25)


def test_the_folder_is_what_the_script_writes():
    assert {*EXPECTED, "trial.zip", "device.csv", "patients.csv"} == set(EXAMPLES)
    assert {path.name for path in FOLDER.iterdir()} == {*EXAMPLES, "README.md"}
    assert (FOLDER / "README.md").read_text("utf-8") == readme()
    stored = zipfile.Path(FOLDER / "one-column.zip") / "clinical.csv"
    fresh = zipfile.Path(io.BytesIO(EXAMPLES["one-column.zip"]())) / "clinical.csv"
    assert stored.read_bytes() == fresh.read_bytes()
