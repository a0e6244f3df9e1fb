"""From files to usable subjects: what was lost at each stage, and why."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from pwvcore.cohort import channel_label
from pwvcore.store.recordings import count_beat_reasons
from pwvcore.studies.engine.data import CohortData

EXCLUDED = "excluded by the user"
CUT_BY_EDGE = "cut by the recording's edge"


@dataclass(frozen=True)
class Stage:
    name: str
    kept: int
    losses: Mapping[str, int]  #: by reason, the commonest first

    @property
    def total(self) -> int:
        return self.kept + sum(self.losses.values())


def quality_funnel(data: CohortData, channel: str) -> list[Stage]:
    """The stages of one channel. Files belong to no subject, so a subgroup has no such stage."""
    own = data.recordings[data.recordings["channel"] == channel]
    verdicts = _verdicts(own)
    beats = count_beat_reasons(data.workspace, data.info.id)
    beats = beats[beats["id"].isin(own.index)]
    beat_reasons = beats["reason"].mask(beats["id"].isin(own.index[own["excluded"]]), EXCLUDED)
    subjects = subject_verdicts(own, data.clinical.table.index, "no recording in this channel")
    stages = [
        _stage("Recordings", verdicts.value_counts()),
        _stage("Beats", beats["beats"].groupby(beat_reasons).sum()),
        _stage("Subjects", subjects.value_counts()),
    ]
    details = data.info.details
    if details.files and not data.subgroup:
        skipped = {item.file: item.reason for item in details.skipped}
        losses = dict(Counter(skipped.values()).most_common())
        stages.insert(0, Stage("Files", details.files, losses))
    return stages


def subject_verdicts(listed: pd.DataFrame, subjects: pd.Index, absent: str) -> pd.Series:
    """Why each subject has no usable pulse among some recordings; empty if they have one."""
    # One usable recording is enough: its verdict is empty, and sorts first.
    verdicts = _verdicts(listed).set_axis(listed["subject"]).sort_values()
    return verdicts[~verdicts.index.duplicated()].reindex(subjects, fill_value=absent)


def recordings_in_use(data: CohortData, channel: str) -> pd.DataFrame:
    """A channel's rows of ``data.recordings``, less the excluded."""
    listed = data.recordings
    return listed[(listed["channel"] == channel) & ~listed["excluded"]]


def rhythm_counts(listed: pd.DataFrame) -> dict[str, int]:
    """How many recordings have each rhythm; nothing if that of none could be told."""
    counts = listed["rhythm"].value_counts().to_dict()
    return counts if any(counts.keys()) else {}


def share_kept(data: CohortData, listed: pd.DataFrame) -> pd.Series:
    """By subject, the percentage of beats kept in some recordings, apart from those at an edge."""
    beats = count_beat_reasons(data.workspace, data.info.id)
    beats = beats[beats["id"].isin(listed.index) & (beats["reason"] != CUT_BY_EDGE)]
    subjects = beats["id"].map(listed["subject"])
    kept = beats["beats"].where(beats["reason"] == "", 0)
    return 100 * kept.groupby(subjects).sum() / beats["beats"].groupby(subjects).sum()


def _verdicts(listed: pd.DataFrame) -> pd.Series:
    """Why each recording is not used; empty if it is."""
    return listed["reason"].mask(listed["excluded"], EXCLUDED)


def _stage(name: str, counts: pd.Series) -> Stage:
    losses = counts.drop("", errors="ignore").sort_values(ascending=False, kind="stable")
    return Stage(name, int(counts.get("", 0)), {why: int(n) for why, n in losses.items()})


def recording_table(listed: pd.DataFrame) -> pd.DataFrame:
    """Some rows of ``CohortData.recordings``, in words."""
    verdicts = _verdicts(listed)
    table = pd.DataFrame(
        {
            "Subject": listed["subject"],
            "Visit": listed["visit"],
            "Recording": listed["recording"],
            "Channel": listed["channel"].map({c: channel_label(c) for c in set(listed["channel"])}),
            "Length (s)": listed["seconds"],
            "Beats": listed["beats"],
            "Kept": listed["kept"],
            "Rate (bpm)": listed["hr"].round(),
            "Rhythm": listed["rhythm"],
            "SNR (dB)": listed["snr_db"].round().astype("Int64"),
            "Flipped": listed["inverted"],
            "Verdict": verdicts.mask(verdicts == "", "usable"),
        }
    )
    return table.drop(columns=[name for name in ("Visit", "Rhythm") if (table[name] == "").all()])
