"""Which of a record's signals are PPG, pressure and ECG, and at which sites."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from typing import cast

import numpy as np

from pwvcore.cohort import DEFAULT_SITES, SIGNAL_NAMES, Signal
from pwvcore.errors import InputError
from pwvcore.readers import vocabulary
from pwvcore.readers.channels import candidates, signal_names
from pwvcore.readers.channels.candidates import Loaded, Refused, Report, listed
from pwvcore.readers.channels.channel import Channel
from pwvcore.readers.channels.wavelengths import wavelengths_of
from pwvcore.readers.content import Record, Trace
from pwvcore.readers.options import ImportOptions
from pwvcore.readers.tables import probing

_ARTERIES = ("carotid", "femoral", "radial", "brachial", "aortic", "aortic_root")


def find_channels(
    record: Record, path: str, options: ImportOptions, report: Report
) -> dict[Trace, Channel]:
    """The record's pulse channels, each of its wavelengths, and an ECG lead beside them."""
    return _Finder(record, path, options, report).find()


class _Finder:
    """Gives each channel to one trace. What the user says comes first, then names, then values."""

    def __init__(self, record: Record, path: str, options: ImportOptions, report: Report) -> None:
        self.record, self.options, self.report = record, options, report
        self.hints = [record.hint, *reversed(path.split("/")[-3:])]
        self.kinds = {trace: signal_names.kind_of(trace) for trace in record.traces}
        lights = [trace for trace, kind in self.kinds.items() if kind in ("ppg", "plain", "")]
        found = wavelengths_of([trace.name for trace in lights])
        self.wavelengths = dict(zip(lights, found, strict=True))
        self.kinds |= {trace: "ppg" for trace in lights if self.wavelengths[trace]}
        self.chosen: dict[Trace, Channel] = {}

    def find(self) -> dict[Trace, Channel]:
        if self.options.column:
            self._take_asked()
        problems = self._take_named()
        self._take_hinted()
        if not self.chosen and problems:
            raise problems[0]
        self.report.notes += [f"A channel was left out. {str(e).rstrip('.')}" for e in problems]
        # An instrument that saves one file per signal has its pulse in another.
        joins_session = self.record.origin.session and "ecg" in self.kinds.values()
        if not self.chosen and not joins_session:
            self._take_unnamed()
        else:
            self._check_asked_signal()
        self._take_lead()
        return self._wanted()

    def _take_asked(self) -> None:
        asked = _asked_for(self.record, self.options.column)
        one = candidates.checked(asked, (), self.options, self.report)
        named = self.kinds[asked] if self.kinds[asked] in ("ppg", "bp") else ""
        signal = self.options.signal or named or self._guess(one)
        self._take(signal, one)
        for trace, kind in self.kinds.items():
            if trace is not asked and kind in (signal, "maybe") and not trace.meaning.by_user:
                self.report.left_out[trace] = f"{asked.title} was asked for"

    def _free(self, *kinds: str) -> list[Trace]:
        taken = self.chosen.keys() | self.report.left_out.keys()
        return [trace for trace, kind in self.kinds.items() if kind in kinds and trace not in taken]

    def _take_named(self) -> list[InputError]:
        """Take the traces that are named as PPG or pressure. Returns why some could not be."""
        rivals: dict[tuple[str, str, str], list[Trace]] = {}
        for trace in sorted(self._free("ppg", "bp"), key=lambda trace: not trace.meaning.by_user):
            signal = self.kinds[trace]
            key = signal, self._site(signal, trace), self.wavelengths.get(trace, "")
            rivals.setdefault(key, []).append(trace)
        problems = []
        for (signal, site, _), traces in rivals.items():
            mapped = [trace for trace in traces if trace.meaning.by_user]
            if self._is_taken(f"{site}_{signal}", traces, by_user=bool(mapped)):
                continue
            try:
                best = candidates.clearest(mapped or traces, (), self.options, self.report)
            except InputError as error:
                problems.append(error)
                continue
            self._take(signal, best)
            self._is_taken(f"{site}_{signal}", [t for t in traces if t is not best.trace])
        return problems

    def _is_taken(self, name: str, traces: Sequence[Trace], *, by_user: bool = False) -> bool:
        """Whether another trace has this channel; if so, these are left out in its favour."""
        for holder, channel in self.chosen.items():
            own = {self.wavelengths.get(trace, "") for trace in traces}
            is_other_light = channel.wavelength and "" not in own and channel.wavelength not in own
            gives_way = by_user or not holder.meaning.by_user
            if channel.name == name and not (is_other_light and gives_way):
                for trace in traces:
                    self.report.left_out.setdefault(trace, f"{holder.title} was used in its place")
                return True
        return False

    def _take_hinted(self) -> None:
        """Take the traces whose names only suggest a pulse, such as "Pulse" or "Carotid"."""
        traces = self._free("maybe")
        has_site = any(vocabulary.site_in(trace.name) for trace in traces)
        if not self.chosen and not has_site and not (traces and self._free("plain", "")):
            return  # with no rival, it is taken whether or not a pulse shows
        for trace in sorted(traces, key=lambda trace: not vocabulary.site_in(trace.name)):
            try:
                one = candidates.checked(trace, (), self.options, self.report)
            except Refused:
                continue
            site = vocabulary.site_in(trace.name)
            signal = self._signal_of_hinted(one, site)
            if self._is_taken(f"{self._site(signal, trace)}_{signal}", [trace]):
                continue
            if not site and not probing.has_pulse(one.samples, one.fs):
                if self.chosen:
                    self.report.left_out[trace] = "it shows no pulse"
                continue
            self._take(signal, one)
            if site in _ARTERIES and signal == "ppg" and not self.options.signal:
                self.report.notes.append(
                    f"{trace.title} may be a PPG or a tonometer's pressure, and was read as PPG. "
                    "If it is pressure, say so (--map)"
                )

    def _signal_of_hinted(self, one: Loaded, site: str) -> str:
        if signal_names.suggests_pressure(one.trace.name):
            return "bp"
        if self.options.signal:
            return self.options.signal
        return (
            "bp"
            if site in _ARTERIES and probing.is_like_pressure(one.samples)
            else self._guess(one)
        )

    def _take_unnamed(self) -> None:
        asked = self.options.signal
        one = candidates.clearest(
            self._unnamed(), () if asked else self.hints, self.options, self.report
        )
        signal = asked or self._guess(one)
        self._take(signal, one)
        unsure = not asked and signal == "ppg" and self._hinted_signal() != "ppg"
        if unsure and probing.is_like_pressure(one.samples):
            self.report.notes.append(
                "Values in the range of arterial pressure were read as PPG. "
                "If they are mmHg, set the signal to pressure (--signal bp)"
            )
        elif unsure and one.fs and probing.is_surely_ecg(one.samples, one.fs):
            self.report.notes.append(
                f"{one.trace.title} has no recognised name, and was read as PPG though it looks "
                "like an ECG. If it is one, say so (--map)"
            )

    def _unnamed(self) -> list[Trace]:
        """The signals that may be a pulse, though their names do not say so."""
        traces, labelled = self.record.traces, self.record.labelled
        likely = ("plain", "maybe") if labelled else ("plain", "maybe", "")
        if found := self._free(*likely) or ([] if labelled else self._free("rate")):
            return found
        if not labelled and [trace.name.casefold() for trace in traces] == ["v"]:
            return list(traces)  # volts, not a chest lead
        if not traces:
            raise InputError("It holds no signals.")
        raise InputError(
            f"It has no PPG or arterial pressure, only {listed(traces)}. "
            + candidates.NAME_THE_COLUMN
        )

    def _check_asked_signal(self) -> None:
        found = [channel.signal for channel in self.chosen.values()]
        if found and self.options.signal and self.options.signal not in found:
            self.report.notes.append(
                f"The signal was set to {SIGNAL_NAMES[self.options.signal]}, but the file names it "
                f"as {SIGNAL_NAMES[found[0]]}, which was kept. "
                "To overrule it, also name the column (--column)"
            )

    def _take_lead(self) -> None:
        """One ECG lead: the mapped one, or lead II, or the first that is not flat."""
        leads = self._free("ecg")
        if any(channel.single_beat for channel in self.chosen.values()):
            self.report.left_out |= dict.fromkeys(leads, "an ECG is of no use to a single beat")
            return
        leads.sort(key=lambda lead: vocabulary.words(lead.name).split()[-1:] != ["ii"])
        leads.sort(key=lambda lead: not lead.meaning.by_user)
        for lead in leads:
            if self._is_taken(f"{DEFAULT_SITES['ecg']}_ecg", [lead]):
                continue
            one = candidates.load(lead, self.options, [])
            if probing.smoothness(one.samples) is None:
                self.report.left_out[lead] = "it is flat or empty"
            else:
                self._take("ecg", one)

    def _hinted_signal(self) -> str:
        signals = map(vocabulary.hinted_signal, self.hints)
        return next((signal for signal in signals if signal in ("ppg", "bp")), "")

    def _guess(self, one: Loaded) -> str:
        """A name such as bp_study may describe the study, so the values must agree with it."""
        trace = one.trace
        if signal_names.in_mmhg(trace.unit) or signal_names.suggests_pressure(trace.name):
            return "bp"
        is_pressure = self._hinted_signal() == "bp" and probing.is_like_pressure(one.samples)
        return "bp" if is_pressure else "ppg"

    def _site(self, signal: str, trace: Trace) -> str:
        if signal == "ecg":
            return DEFAULT_SITES[signal]
        given = (
            vocabulary.site_name(self.options.site) if self.options.signal in ("", signal) else ""
        )
        mapped = trace.meaning.site if trace.meaning.by_user else ""
        usual = trace.meaning.site or (
            signal_names.usual_site(trace.name) if signal == "bp" else ""
        )
        hinted = next(filter(None, map(vocabulary.site_in, self.hints)), "")
        named = vocabulary.site_in(trace.name)
        return mapped or named or given or usual or hinted or DEFAULT_SITES[signal]

    def _take(self, signal: str, one: Loaded) -> None:
        trace = one.trace
        samples = np.array(one.samples)  # a view would keep its whole table in memory
        unit = signal_names.tidy_unit(trace.unit)
        if signal == "bp" and (factor := signal_names.in_mmhg(trace.unit)):
            samples *= factor
            unit = "mmHg"
        single = self.record.single_beat
        if single is None or signal == "ecg":
            single = signal != "ecg" and bool(one.fs and probing.is_single_beat(samples, one.fs))
        is_flat = probing.smoothness(samples) is None
        self.chosen[trace] = Channel(
            signal=cast(Signal, signal),
            site=self._site(signal, trace),
            samples=samples,
            fs=one.fs,
            length=len(samples),
            digest=b"" if is_flat else hashlib.sha256(samples.data).digest()[:12],
            trace=(self.record.sheet, trace.title),
            source=trace.title if len(self.record.traces) > 1 or self.record.origin.session else "",
            single_beat=single,
            unit=unit,
            wavelength=self.wavelengths.get(trace, "") if signal == "ppg" else "",
            start=trace.start,
        )

    def _wanted(self) -> dict[Trace, Channel]:
        wanted, kept = self.options.channels, {}
        for trace, channel in self.chosen.items():
            if not wanted or channel.name in wanted:
                kept[trace] = channel
            else:
                self.report.left_out[trace] = "its channel was not asked for"
        has_pulse = any(channel.signal != "ecg" for channel in kept.values())
        if has_pulse or (kept and self.record.origin.session):
            return kept
        if not self.chosen:
            raise InputError("Its ECG is flat or empty.")
        names = ", ".join(dict.fromkeys(channel.name for channel in self.chosen.values()))
        raise InputError(f"It has none of the channels asked for (--channels), only {names}.")


def _asked_for(record: Record, column: str) -> Trace:
    wanted = column.strip().casefold()
    for spellings in (
        lambda trace: [trace.name.casefold(), trace.title.casefold()],
        lambda trace: [vocabulary.split_unit(trace.name)[0].casefold(), record.hint.casefold()],
        lambda trace: [str(trace.position), f"column {trace.position}"],
    ):
        for trace in record.traces:
            if wanted in spellings(trace):
                return trace
    if len(record.traces) == 1 and not record.traces[0].name:
        return record.traces[0]
    raise InputError(f"It has no column '{column}' (--column). It has {listed(record.traces)}.")
