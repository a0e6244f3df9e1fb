"""What follows from excluding or flipping a recording: new beats, and derived variables."""

from __future__ import annotations

from collections.abc import Iterable

import pandas as pd

from pwvcore.clinical import Clinical
from pwvcore.cohort import SESSION, ProcessedRecording
from pwvcore.store import recordings
from pwvcore.studies.cohorts.pressure_labels import PressureLabels
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.processing import channels_that_are, process_batches
from pwvcore.studies.engine.rhythms import with_rhythm


def redo_session(cohort: CohortData, listed: pd.DataFrame, recording_id: int) -> None:
    """Store ``listed``: the cohort's recordings with one of them excluded, included or flipped.

    The cohort becomes what an import of the changed files would give. An excluded pressure or ECG
    labels no beat, and the subject's arterial pressure and rhythm come from what is left.
    """
    row = listed.loc[recording_id]
    own = listed[listed["subject"] == row["subject"]]
    session = own[(own[SESSION] == row[SESSION]).all(axis=1)]
    stored = dict(zip(own.index, cohort.load(own), strict=True))
    serves_others = len(session) > 1 and row["signal"] != "ppg"
    is_flipped = row["inverted"] != stored[recording_id].inverted
    redone = _processed(cohort, session, stored) if is_flipped or serves_others else {}
    for number, item in redone.items():
        listed.loc[number, "rhythm"] = item.rhythm

    was_included = own.index[~cohort.recordings.loc[own.index, "excluded"]]
    before = _labels(stored[number] for number in was_included)
    after = _labels((stored | redone)[number] for number in own.index[~own["excluded"]])

    def derived(clinical: Clinical) -> Clinical:
        return with_rhythm(after.replace_for(clinical, row["subject"], before), listed)

    recordings.change_session(
        cohort.workspace, cohort.info, listed.loc[session.index], redone, derived
    )


def _processed(
    cohort: CohortData, rows: pd.DataFrame, stored: dict[int, ProcessedRecording]
) -> dict[int, ProcessedRecording]:
    raw = [stored[number].recording for number in rows.index]
    inverted = {row.channel: bool(row.inverted) for row in rows.itertuples()}
    [processed] = process_batches(
        raw,
        cohort.processing,
        {raw[0].session: inverted},
        excluded=channels_that_are("excluded", rows),
    )
    return dict(zip(rows.index.tolist(), processed, strict=True))


def _labels(items: Iterable[ProcessedRecording]) -> PressureLabels:
    labels = PressureLabels()
    labels.add(items)
    return labels
