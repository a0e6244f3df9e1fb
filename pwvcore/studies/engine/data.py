"""A stored cohort as the analyses see it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import TypeVar

import numpy as np
import pandas as pd

from pwvcore import features
from pwvcore.clinical import Clinical, Subgroup, visit_index
from pwvcore.cohort import (
    LEVELS,
    Level,
    ProcessedRecording,
    Pulses,
    Recording,
    channel_label,
    channel_signal,
)
from pwvcore.errors import InputError, check_choice
from pwvcore.parallel import Progress, ignore_progress
from pwvcore.signals.calibration import MMHG_UNITS
from pwvcore.signals.settings import Processing
from pwvcore.store import cache, cohorts, recordings
from pwvcore.store.cohorts import CohortInfo
from pwvcore.store.inputs import Input
from pwvcore.store.workspace import Workspace
from pwvcore.studies.engine.processing import process_batches
from pwvcore.studies.engine.pulses import (
    averaged_pulses,
    beat_pulses,
    recording_pulses,
    with_height,
)

VISITS_AVERAGED = (
    "An earlier release stored this cohort with one value per subject: the mean, where visits "
    "differed. A fresh import of its files would give values by visit."
)

_T = TypeVar("_T")
_FEATURE_BLOCK = 2000  # pulses in a cache file, so that an interrupted job loses little


class CohortData:
    """One cohort, or one subgroup of it. Everything is read on first use."""

    def __init__(
        self, workspace: Workspace, cohort: str | CohortInfo, subgroup: str | None = None
    ) -> None:
        self.workspace = workspace
        self.info = cohorts.find_cohort(workspace, cohort) if isinstance(cohort, str) else cohort
        self.subgroup = self._find_subgroup(subgroup) if subgroup else None
        #: The version of each feature family that has been used, by its key.
        self.feature_versions: dict[str, int] = {}

    def _find_subgroup(self, name: str) -> Subgroup:
        """The saved subgroup of this name, or else the visit."""
        for saved in self.info.subgroups:
            if saved.name == name:
                return saved
        visits = self.within(None).clinical.visits
        if name in visits:
            return Subgroup(name=name, visits=(name,))
        names = ", ".join([*(saved.name for saved in self.info.subgroups), *visits])
        remedy = f"Choose from: {names}." if names else "Make one on the Explore page."
        raise InputError(f"'{self.name}' has no subgroup named '{name}'. {remedy}")

    @property
    def name(self) -> str:
        return self.info.name

    @property
    def simulated(self) -> bool:
        return self.info.details.simulated

    @property
    def processing(self) -> Processing:
        return self.info.details.processing

    @property
    def notes(self) -> tuple[str, ...]:
        """What a user should know about how the cohort was made."""
        if self.info.details.visits_averaged and self.clinical.has_visits:
            return (VISITS_AVERAGED, *self.info.details.warnings)
        return self.info.details.warnings

    @property
    def stamp(self) -> Input:
        """All that a result can depend on here: the key of whatever is not cached by content."""
        return Input(cohort_id=self.info.id, content=self.info.content, subgroup=self.subgroup)

    def within(self, subgroup: str | None) -> CohortData:
        """The same cohort, cut to another subgroup or, with ``None``, whole."""
        return CohortData(self.workspace, self.info, subgroup)

    @cached_property
    def clinical(self) -> Clinical:
        """A row for every subject with a recording, even where no variable is known.

        A subject's summary of a visit's variable covers their visits with a usable pulse. For the
        values that go with particular pulses, see ``Pulses.clinical_rows``.
        """
        clinical = cohorts.load_clinical(self.workspace, self.info.id)
        if not self.subgroup:
            return clinical
        listed = self._all_recordings
        return self.subgroup.select(clinical).averaged_over(visit_index(listed[listed["usable"]]))

    @cached_property
    def _all_recordings(self) -> pd.DataFrame:
        return recordings.list_recordings(self.workspace, self.info.id)

    @cached_property
    def recordings(self) -> pd.DataFrame:
        """One row per recording, ECGs and excluded ones too; see ``store.recordings``."""
        listed = self._all_recordings
        if not self.subgroup:
            return listed
        visits = pd.MultiIndex.from_frame(listed[["subject", "visit"]])
        visit_is_kept = visits.isin(self.clinical.by_visit.index) | (listed["visit"] == "")
        return listed[listed["subject"].isin(self.clinical.table.index) & visit_is_kept]

    @property
    def channels(self) -> list[str]:
        """PPG and pressure channels, the main one first: the most subjects, then finger PPG."""
        counts = self.info.counts.channels
        # Within a tenth of the most is as good: a PPG cohort stays one if its pressure is cleaner.
        enough = 0.9 * max(counts.values(), default=0)
        return sorted(
            counts,
            key=lambda c: (-min(counts[c], enough), c != "digital_ppg", "_ppg" not in c, c),
        )

    def channel(self, name: str | None = None) -> str:
        """Check a channel's name; ``None`` gives the main one, ``ppg`` or ``bp`` the main such."""
        if name is None:
            return self.channels[0]
        wanted = next((c for c in self.channels if channel_signal(c) == name), name)
        check_choice("channel", wanted, self.channels)
        return wanted

    def in_mmhg(self, channel: str) -> bool:
        """Whether a channel is a pressure, and every usable recording of it is in mmHg."""
        listed = self.recordings
        units = listed["unit"][listed["usable"] & (listed["channel"] == channel)]
        return channel_signal(channel) == "bp" and bool(units.isin(MMHG_UNITS).all())

    def default_target(self) -> str | None:
        """The variable that a first look should predict, if there is any."""
        known = self.clinical.table.nunique()
        numeric = [v for v in self.clinical.variables if v.numeric and known[v.name] > 2]
        order = {"pwv": 0, "sbp": 1, "age": 2, "dbp": 3}
        return min(numeric, key=lambda v: order.get(v.role or "", 9)).name if numeric else None

    def beats(self, channel: str | None = None) -> pd.DataFrame:
        """Every beat of one channel, or of all PPG and pressure; ``id`` names its recording."""
        listed = self.recordings
        wanted = listed["channel"] == channel if channel else listed["signal"] != "ecg"
        return recordings.list_beats(self.workspace, self.info.id, listed.index[wanted].tolist())

    def load(self, rows: pd.DataFrame) -> Iterator[ProcessedRecording]:
        """The raw samples, beats and pulses of some rows of ``recordings``, in bounded memory."""
        return recordings.load_recordings(self.workspace, self.info.id, rows)

    def processed(
        self,
        channel: str,
        *,
        processing: Processing | None = None,
        change: Callable[[Recording], Recording] | None = None,
        progress: Progress = ignore_progress,
    ) -> Iterator[ProcessedRecording]:
        """A channel's recordings, less the excluded: as stored, or redone with other settings.

        ``change`` alters the channel's raw recordings before they are redone, with no SNR measured.
        """
        listed = self.recordings[~self.recordings["excluded"]]
        own = listed[listed["channel"] == channel]
        items = self.load(own)
        if change or processing not in (None, self.processing):
            # An ECG or a pressure that was recorded alongside takes part in the processing.
            session = ["subject", "visit", "recording"]
            together = pd.MultiIndex.from_frame(listed[session]).isin(
                pd.MultiIndex.from_frame(own[session])
            )
            rows = listed[together & ((listed["channel"] == channel) | ~listed["single_beat"])]
            polarities: dict[tuple[str, str, str], dict[str, bool]] = {}
            for row in rows.itertuples():
                key = (row.subject, row.visit, row.recording)
                polarities.setdefault(key, {})[row.channel] = row.inverted
            raw = (item.recording for item in self.load(rows))
            changed = (change(r) if change and r.channel == channel else r for r in raw)
            # Short recordings hold the interpreter lock, so repeated changes repay processes.
            processes = change is not None and not rows["single_beat"].all()
            settings = processing or self.processing
            batches = process_batches(
                changed, settings, polarities, processes=processes, snr=not change
            )
            items = (i for batch in batches for i in batch if i.recording.channel == channel)
        for done, item in enumerate(items, 1):
            yield item
            progress(done / len(own))

    def pulses(
        self,
        channel: str | None = None,
        *,
        level: Level = "subject",
        processing: Processing | None = None,
        limit: int | None = None,
        seed: int = 0,
        progress: Progress = ignore_progress,
    ) -> Pulses:
        """A channel's usable pulses. ``limit`` and ``seed`` draw a sample of the beats."""
        check_choice("level", level, LEVELS)
        channel = self.channel(channel)
        signal = channel_signal(channel)
        processed = self.processed(channel, processing=processing, progress=progress)
        if level == "beat":
            settings = processing or self.processing
            pulses = beat_pulses(processed, signal, settings, limit=limit, seed=seed)
        elif processing in (None, self.processing):
            listed = self.recordings
            rows = listed[listed["usable"] & (listed["channel"] == channel)]
            pulses = self.stored_pulses(rows, signal)
        else:
            pulses = recording_pulses(processed, signal)
        if not len(pulses):
            where = f"the subgroup '{self.subgroup.name}'" if self.subgroup else f"'{self.name}'"
            raise InputError(
                f"No subject in {where} has a usable pulse in {channel_label(channel)}. "
                "See why on the Explore page, or choose another channel or subgroup."
            )
        return with_height(averaged_pulses(pulses, level), self.clinical)

    def stored_pulses(self, rows: pd.DataFrame, signal: str) -> Pulses:
        """A pulse for each of some usable rows of ``recordings``, all of one channel."""
        waves, context = recordings.load_pulses(self.workspace, self.info.id, rows.index.tolist())
        return Pulses(
            waves=waves,
            durations=rows["duration"].to_numpy(dtype=float),
            signal=signal,
            origin=rows[["subject", "visit", "recording", "kept"]].reset_index(drop=True),
            context=context,
        )

    def features(
        self, pulses: Pulses, family_set: str, *, progress: Progress = ignore_progress
    ) -> pd.DataFrame:
        """A row for each pulse, from a family or a set such as ``a+b``; cached by content."""
        keys = features.split_families(family_set)
        total, frames = len(keys) * len(pulses), []
        for position, key in enumerate(keys):
            family = features.get_family(key)
            self.feature_versions[key] = family.version
            # A family can gain features and keep its version, so the cache's key names them.
            columns = [feature.key for feature in family.features]
            values = np.empty((len(pulses), len(columns)))
            for start in range(0, len(pulses), _FEATURE_BLOCK):
                block = pulses.take(slice(start, start + _FEATURE_BLOCK))
                done = position * len(pulses) + start
                within = partial(_share, progress, done / total, len(block) / total)
                content = (block.waves, block.durations, block.signal, block.context)
                values[start : start + len(block)] = self.cached(
                    np.ndarray,
                    ("features", key, family.version, columns, *content),
                    partial(_feature_values, block, key, within),
                )
                within(1.0)
            frames.append(pd.DataFrame(values, columns=columns))
        return pd.concat(frames, axis=1)

    def cached(self, kind: type[_T], key: object, compute: Callable[[], _T]) -> _T:
        """``compute()``, kept on disk with this cohort.

        ``kind`` is ``np.ndarray``, ``pd.DataFrame`` or a dataclass. ``key`` must hold all that the
        value depends on (arrays, frames, dataclasses or ``stamp``) and an algorithm version.
        """
        return cache.cached(self.workspace, self.info.id, self.info.revision, kind, key, compute)


def _share(progress: Progress, start: float, width: float, fraction: float) -> None:
    progress(start + width * fraction)


def _feature_values(pulses: Pulses, key: str, progress: Progress) -> np.ndarray:
    return features.compute_features(pulses, key, progress=progress).to_numpy()
