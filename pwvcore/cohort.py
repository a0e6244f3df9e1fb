"""The domain types: recordings, their beats, and pulses."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from pwvcore.clinical import Clinical, visit_index

Floats: TypeAlias = NDArray[np.float64]
Signal: TypeAlias = Literal["ppg", "bp", "ecg"]
Level: TypeAlias = Literal["subject", "visit", "recording", "beat"]

PULSE_SAMPLES = 500
#: What one pulse stands for, in words.
LEVELS: Mapping[Level, str] = {
    "subject": "One per subject",
    "visit": "One per visit",
    "recording": "One per recording",
    "beat": "Every good beat",
}
#: The columns that name a session, whose recordings were made at once.
SESSION = ["subject", "visit", "recording"]
DEFAULT_SITES: Mapping[str, str] = {"ppg": "digital", "bp": "radial", "ecg": "chest"}
SIGNAL_NAMES: Mapping[str, str] = {"ppg": "PPG", "bp": "pressure", "ecg": "ECG"}


def channel_signal(channel: str) -> str:
    """The signal of a channel: ``ppg`` for ``digital_ppg``."""
    return channel.rpartition("_")[2]


def channel_site(channel: str) -> str:
    """The site of a channel: ``digital`` for ``digital_ppg``."""
    return channel.rpartition("_")[0]


def channel_label(channel: str) -> str:
    """A channel in words: "Digital PPG" for ``digital_ppg``."""
    site, _, signal = channel.rpartition("_")
    return f"{site.replace('_', ' ').capitalize()} {SIGNAL_NAMES.get(signal, signal)}".strip()


@dataclass(frozen=True, kw_only=True, eq=False)
class Recording:
    """One channel of one subject at one visit, as it was recorded.

    Recordings with the same ``session`` are simultaneous channels that start together. Their
    rates may differ.
    """

    subject: str
    name: str  #: the file's name without extensions; unique within a subject and visit
    samples: Floats  #: raw values (mmHg for pressure), evenly spaced; NaN marks a gap
    fs: float  #: Hz
    signal: Signal
    site: str
    visit: str = ""
    single_beat: bool = False  #: exactly one cycle, onset to onset
    source: str = ""  #: the column or signal of the file that was read, where it had several
    unit: str = ""  #: as the file or the user gave it, such as "mmHg" or "V"; empty if unknown

    @property
    def channel(self) -> str:
        return f"{self.site}_{self.signal}"

    @property
    def session(self) -> tuple[str, str, str]:
        return self.subject, self.visit, self.name

    @property
    def seconds(self) -> float:
        return len(self.samples) / self.fs


@dataclass(frozen=True, kw_only=True, eq=False)
class Beats:
    """A recording's beats, as arrays of equal length. Times are seconds from its start.

    A beat cut by the edge of the recording or by a gap is listed, and rejected.
    """

    onset: Floats
    peak: Floats
    end: Floats
    quality: Floats  #: correlation with the average beat
    reason: NDArray[np.object_]  #: why the beat was rejected, in a few words; "" if kept
    sbp: Floats  #: mmHg, from the beat's own or a simultaneous pressure; else NaN
    dbp: Floats
    arrival: Floats  #: seconds from the R peak to the onset; NaN without an ECG

    def __len__(self) -> int:
        return len(self.onset)

    @property
    def kept(self) -> NDArray[np.bool_]:
        return np.asarray(self.reason == "", dtype=bool)


@dataclass(frozen=True, kw_only=True, eq=False)
class ProcessedRecording:
    """A recording with its beats, and the pulse that its good beats average into."""

    recording: Recording
    beats: Beats
    pulse: Floats | None  #: PULSE_SAMPLES values, onset to onset, upright; None if unusable
    duration: float  #: the pulse's length in seconds; NaN if unusable
    hr: float  #: bpm; NaN if unknown
    inverted: bool = False
    reason: str = ""  #: why there is no pulse, in a few words
    rhythm: str = ""  #: "regular" or "irregular"; empty if it cannot be told
    snr_db: float = np.nan  #: the signal-to-noise ratio; NaN if it was not measured
    #: Measures of the whole recording that features use; see ``Pulses.context``.
    context: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True, eq=False)
class Pulses:
    """Pulses of one channel, one row each: what features, models and clusters start from.

    ``waves`` has shape (n, PULSE_SAMPLES) and runs from onset to onset, both included. Pressure
    is in mmHg, PPG in arbitrary units.

    ``origin`` has ``subject``; then ``visit`` and ``recording``, as far down as the level goes;
    and for beats also ``beat``, ``sbp`` and ``dbp``.

    ``context`` holds numbers from outside the pulse, where known: ``height`` (cm), ``arrival``
    (s) and the measures of the whole recording.
    """

    waves: Floats
    durations: Floats  #: seconds
    signal: str = "ppg"
    origin: pd.DataFrame = field(default_factory=pd.DataFrame)
    context: pd.DataFrame = field(default_factory=pd.DataFrame)
    #: At the subject level, the ``subject`` and ``visit`` of the recordings that were averaged.
    averaged: pd.DataFrame = field(default_factory=pd.DataFrame)

    def __len__(self) -> int:
        return len(self.waves)

    @property
    def subjects(self) -> NDArray[np.object_]:
        return self.origin["subject"].to_numpy(dtype=object)

    @property
    def visits(self) -> pd.MultiIndex:
        """The (subject, visit) pairs that these pulses come from."""
        rows = self.origin if "visit" in self.origin else self.averaged
        return visit_index(rows) if len(rows) else visit_index()

    def clinical_rows(self, clinical: Clinical) -> pd.DataFrame:
        """Each pulse's variables: its own visit's, or the mean over the visits that it averages."""
        return clinical.averaged_over(self.visits).at(self.origin)

    def context_values(self, name: str) -> Floats:
        """One column of the context, NaN where it is not known."""
        if name not in self.context:
            return np.full(len(self), np.nan)
        return self.context[name].to_numpy(dtype=float)

    def take(self, rows: ArrayLike | slice) -> Pulses:
        """The pulses at some positions, a slice or a mask."""
        index = np.arange(len(self))[rows if isinstance(rows, slice) else np.asarray(rows)]

        def pick(frame: pd.DataFrame) -> pd.DataFrame:
            return frame.iloc[index].reset_index(drop=True) if len(frame) else frame

        return replace(
            self,
            waves=self.waves[index],
            durations=self.durations[index],
            origin=pick(self.origin),
            context=pick(self.context),
        )


@dataclass(frozen=True)
class Skipped:
    """A file that an import left out, and why."""

    file: str
    reason: str


@dataclass(frozen=True, kw_only=True)
class Account:
    """What an import made of one sheet, column or channel, in all the files of one layout."""

    column: str = ""  #: its name, or "column 3"; empty for a whole sheet
    used: bool
    outcome: str  #: what it was used as, such as "Digital PPG"; or why not, such as "it is hidden"
    sheet: str = ""
    unit: str = ""  #: as the file or the user gave it
    file: str = ""  #: the first of the files
    files: int = 1
    channel: str = ""  #: such as digital_ppg, where it became one
    position: int = 0  #: from 1, for a column of a table
    layout: str = ""  #: a code that files with the same columns share
    sketch: str = ""  #: a few seconds of a signal, as heights from 0 to 255 in hexadecimal


@dataclass(frozen=True, kw_only=True, eq=False)
class Cohort:
    """What a reader or the simulator hands over, before it is processed and stored.

    ``recordings`` may be lazy and is consumed once, with the channels of a session next to each
    other. ``warnings`` and ``skipped`` may grow until it is exhausted.
    """

    recordings: Iterable[Recording]
    clinical: Clinical
    expected_recordings: int = 0  #: for progress; 0 if unknown
    files: int = 0
    unrecorded: int = 0  #: people in a clinical table who have no recording, and are not kept
    simulated: bool = False
    warnings: list[str] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    accounts: list[Account] = field(default_factory=list)
