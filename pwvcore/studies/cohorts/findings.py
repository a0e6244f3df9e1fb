"""What processing a cohort finds: the notes that a user should read, and new variables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Iterator

import pandas as pd

from pwvcore.cohort import ProcessedRecording, Recording
from pwvcore.parallel import Progress
from pwvcore.signals.calibration import CUFF_CALIBRATED, is_uncalibrated
from pwvcore.signals.settings import IRREGULAR, Processing
from pwvcore.studies.cohorts.pressure_labels import PressureLabels
from pwvcore.studies.engine.processing import Polarities, process_batches
from pwvcore.studies.engine.rhythms import RHYTHM

# Stored notes are recognised by these words when they are made anew, so the words must stay.
_UNUSABLE = "recordings gave no usable pulse"
_FLIPPED = "recordings were upside down and have been flipped"
_ARRIVAL = "Arrival times were measured from the ECG"
_IRREGULAR = "recordings have an irregular rhythm"
_UNCALIBRATED = "recordings are of pressure that is not in mmHg"
_CALIBRATED = "recordings are calibrated to the cuff's mean and diastolic pressure"
_NOT_MMHG_BY_READER = "pressure is not in the range of mmHg"  # in cohorts of earlier releases
_MOST_CAUSES = 4


def without_findings(notes: Iterable[str]) -> list[str]:
    """A cohort's notes, less those that processing made."""
    words = [_UNUSABLE, _FLIPPED, _ARRIVAL, _IRREGULAR]
    words += [_UNCALIBRATED, _CALIBRATED, _NOT_MMHG_BY_READER]
    return [note for note in notes if not any(phrase in note for phrase in words)]


class Findings:
    """Processes a cohort's recordings, and takes note of them as they pass."""

    def __init__(self) -> None:
        self.subjects: dict[str, None] = {}  #: those with a PPG or a pressure, in order
        self.labels = PressureLabels()
        self._rhythms: list[tuple[str, str, str, str]] = []
        self._waves = 0
        self._counts: Counter[str] = Counter()
        self._reasons: Counter[str] = Counter()

    def process(
        self,
        recordings: Iterable[Recording],
        settings: Processing,
        polarities: Polarities | None = None,
        *,
        excluded: Collection[tuple[str, str, str, str]] = (),
        expected: int,
        progress: Progress,
    ) -> Iterator[list[ProcessedRecording]]:
        """The batches of ``process_batches``. ``expected`` is the number of recordings, or 0."""
        for batch in process_batches(recordings, settings, polarities, excluded=excluded):
            self.labels.add(
                i for i in batch if (*i.recording.session, i.recording.channel) not in excluded
            )
            for item in batch:
                self._add(item)
            seen = len(self._rhythms)
            progress(seen / max(expected, seen + 1))
            yield batch

    def _add(self, item: ProcessedRecording) -> None:
        recording = item.recording
        self._rhythms.append((*recording.session, item.rhythm))
        if recording.signal == "ecg":
            return
        self.subjects[recording.subject] = None
        self._waves += 1
        usable = item.pulse is not None
        if not usable:
            self._reasons[item.reason] += 1
        holds = {
            _FLIPPED: item.inverted,
            _ARRIVAL: item.context.get("arrival", 0) > 0,
            _IRREGULAR: item.rhythm == IRREGULAR,
            _UNCALIBRATED: usable and is_uncalibrated(recording.signal, recording.unit),
            _CALIBRATED: recording.unit == CUFF_CALIBRATED,
        }
        self._counts.update(finding for finding, found in holds.items() if found)

    def rhythms(self) -> pd.DataFrame:
        """Every recording's session and rhythm, in order."""
        return pd.DataFrame(self._rhythms, columns=["subject", "visit", "recording", "rhythm"])

    def notes(self, *, simulated: bool) -> Iterator[str]:
        if self._reasons:
            commonest = self._reasons.most_common(_MOST_CAUSES)
            causes = "; ".join(f"{why} ({count:,})" for why, count in commonest)
            yield f"{self._reasons.total():,} of {self._waves:,} {_UNUSABLE}: {causes}."
        advice = {
            _FLIPPED: "Check or undo that on the Explore page.",
            _IRREGULAR: f"That is a flag, not a diagnosis. The variable '{RHYTHM.name}' can "
            "define a subgroup.",
            _UNCALIBRATED: "Their shape is used, and they give no SBP or DBP. With cuff pressures "
            "in the table, calibrate them on the Explore page or with pwv calibrate.",
            _CALIBRATED: "Their level is the cuff's, and was not measured by them.",
        }
        for finding, text in advice.items():
            if count := self._counts[finding]:
                yield f"{count:,} of {self._waves:,} {finding}. {text}"
        if self._counts[_ARRIVAL] and not simulated:
            yield (
                f"{_ARRIVAL}. Bedside monitors delay their channels by unknown amounts, so an "
                "arrival time from one is not a transit time."
            )
