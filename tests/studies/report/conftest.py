"""A trial imported from files, with a known loss at every step."""

import shutil

import numpy as np
import pandas as pd
import pytest

from pwvcore import Explorer
from pwvcore.store.workspace import Workspace
from pwvcore.studies.cohorts import curation
from pwvcore.studies.engine.data import CohortData
from tests.trials import FS, planted_beat

#: S01, S03, ... take the placebo, and S02, S04, ... the drug, which lowers PWV by 2 m/s.
NUMBERS = range(1, 45)
# Besides these, a user excludes S02.
UNRECORDED, FLAT, MISSED_MONTH_3, NO_PWV = (42, 43, 44), (1, 3), (4, 6, 7), (8, 9)


@pytest.fixture(scope="session")
def _planted(tmp_path_factory):
    folder, rng, rows = tmp_path_factory.mktemp("files"), np.random.default_rng(0), []
    for number in NUMBERS:
        arm, usual = "placebo" if number % 2 else "drug", 7 + number / 10
        for visit in ("baseline", "month3"):
            pwv = usual - 2 * (arm == "drug" and visit == "month3") + rng.normal(0, 0.1)
            if number in MISSED_MONTH_3 and visit == "month3":
                continue
            rows.append(
                (f"S{number:02d}", visit, arm, 30 + number, np.nan if number in NO_PWV else pwv)
            )
            wave = np.tile(planted_beat(pwv, rng), 8) * (number not in FLAT)
            if number not in UNRECORDED:
                signal = pd.DataFrame({"time": np.arange(len(wave)) / FS, "ppg": wave})
                signal[::2].to_csv(folder / f"S{number:02d}_{visit}.csv", index=False)
    table = pd.DataFrame(rows, columns=["subject", "visit", "arm", "age", "pwv"])
    table.to_csv(folder / "clinical.csv", index=False)
    # A second table lists the same three without a recording, in a spelling of its own.
    sexes = {
        "id": [f"S{n:02d}" if n < 42 else f"s-0{n}" for n in NUMBERS],
        "sex": np.resize(list("FFMM"), 44),
    }
    pd.DataFrame(sexes).to_csv(folder / "sexes.csv", index=False)
    home = tmp_path_factory.mktemp("planted")
    explorer = Explorer(home)
    explorer.import_files(folder, name="trial")
    data = CohortData(Workspace(home), "trial")
    for recording in data.recordings.query("subject == 'S02'").index:
        curation.exclude_recording(CohortData(data.workspace, "trial"), recording, excluded=True)
    explorer.train("trial", target="pwv", family="shape", model="mlr", folds=2, adjust="none")
    explorer.change("trial", outcome="pwv", group="arm", family="shape")
    return home, table


@pytest.fixture
def planted(_planted, workspace):
    """The cohort "trial" with a model and a change, and its clinical table as it was written."""
    home, table = _planted
    shutil.copy(Workspace(home).database, workspace.database)
    return CohortData(workspace, "trial"), table
