"""Loading a record's signals, refusing those that are no waveform, and finding the clearest."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from pwvcore.cohort import Floats
from pwvcore.errors import InputError
from pwvcore.readers import vocabulary
from pwvcore.readers.channels import checks
from pwvcore.readers.content import Trace
from pwvcore.readers.options import HIGHEST_RATE, LOWEST_RATE, ImportOptions
from pwvcore.readers.tables import probing

_FEWEST_SAMPLES = 8
_MOST_CANDIDATES = 24
_MOST_LISTED = 12
NAME_THE_COLUMN = "If one of these is a pulse, name it as the column (--column)."
_RATE_SERIES = (
    "It holds heart rates or beat intervals, not a pulse waveform. "
    "Export the raw PPG or pressure signal instead."
)


class Refused(InputError):
    """A signal is no waveform. ``reason`` says so in the few words of its account."""

    def __init__(self, message: str, reason: str = "") -> None:
        super().__init__(message)
        self.reason = reason


@dataclass
class Report:
    """What the user should hear of one record."""

    notes: list[str] = field(default_factory=list)
    left_out: dict[Trace, str] = field(default_factory=dict)  #: the reasons


@dataclass(frozen=True, eq=False)
class Loaded:
    trace: Trace
    samples: Floats
    fs: float | None
    timed: bool  #: the rate is the file's own


def listed(traces: Sequence[Trace]) -> str:
    titles = ", ".join(trace.title for trace in traces[:_MOST_LISTED])
    return f"{titles}, …" if len(traces) > _MOST_LISTED else titles


def load(trace: Trace, options: ImportOptions, notes: list[str]) -> Loaded:
    """The samples, with the rate that the file or the user gives."""
    samples, fs = trace.load()
    if fs and options.fs and not options.force_fs and abs(fs / options.fs - 1) > 0.02:
        notes.append(
            f"The rate was given as {options.fs:g} Hz, but the file's own is {fs:.4g} Hz, which "
            "was used. If that is wrong, overrule it (--force-fs)"
        )
    timed = bool(fs) and not options.force_fs
    return Loaded(
        trace, probing.trimmed(samples), fs if timed else options.fs or trace.usual_fs, timed
    )


def checked(trace: Trace, hints: Sequence[str], options: ImportOptions, report: Report) -> Loaded:
    """A trace's samples, unless they are no waveform. ``hints`` are its file's names."""
    notes: list[str] = []
    one = load(trace, options, notes)
    try:
        _check_values(one)
        _check_kind(one, hints)
    except Refused as refusal:
        report.left_out[trace] = refusal.reason
        raise
    report.notes += notes
    return one


def clearest(
    traces: Sequence[Trace], hints: Sequence[str], options: ImportOptions, report: Report
) -> Loaded:
    """The best of the traces that could be one channel."""
    candidates, problems = [], []
    for trace in traces[:_MOST_CANDIDATES]:
        try:
            candidates.append(checked(trace, hints, options, report))
        except Refused as error:
            problems.append(error)
    if not candidates:
        raise problems[0]
    unknown = len(traces) > 1 and not any(vocabulary.signal_kind(t.name) for t in traces)
    if unknown and all((probing.smoothness(one.samples) or 0) < 0.5 for one in candidates):
        raise InputError(
            f"None of its columns looks like a waveform: {listed(traces)}. {NAME_THE_COLUMN}"
        )
    best = candidates[0]
    if len(candidates) > 1 and all(one.fs for one in candidates):
        best = max(candidates, key=_merit)
        remedy = "To use another or several, say what each column is (--map)"
        if not traces[0].name:
            remedy += "; if each is a recording, set the layout (--layout)"
        report.notes.append(
            f"Of {listed(traces)}, the clearest pulse is in {best.trace.title}, which was used. "
            + remedy
        )
    for trace in traces:
        if trace is not best.trace:
            report.left_out.setdefault(trace, f"{best.trace.title} was used in its place")
    return best


def _merit(one: Loaded) -> tuple[float, float]:
    assert one.fs
    score = probing.clarity(one.samples, one.fs)
    # An ECG has beats too, and often clearer ones.
    if probing.is_like_ecg(one.samples):
        score /= 2
    return score, probing.smoothness(one.samples) or 0.0


def _check_values(one: Loaded) -> None:
    title, count = one.trace.title, np.count_nonzero(np.isfinite(one.samples))
    if count < _FEWEST_SAMPLES:
        amount = "too few" if count else "no"
        raise Refused(f"{title} has {amount} samples for a beat.", f"it has {amount} samples")
    if np.nanmax(np.abs(one.samples)) > 1e30:
        raise Refused(
            f"{title} has values beyond any sensor's, so the file may be damaged.",
            "its values are beyond any sensor's",
        )
    if checks.is_clock(one.samples):
        raise Refused(
            f"The values of {title} only rise or only fall, as a clock's or a counter's do. "
            "It holds no waveform.",
            "it is a clock or a counter",
        )
    if not one.trace.meaning.by_user and (mixture := checks.refusal(one.samples, one.fs)):
        raise Refused(
            f"{title} {mixture}. Save each signal in a column of its own or, if it is one "
            "signal, say which (--map).",
            f"it {mixture}",
        )


def _check_kind(one: Loaded, hints: Sequence[str]) -> None:
    kind, fs = one.trace.meaning.use or vocabulary.signal_kind(one.trace.name), one.fs
    said = next(filter(None, (vocabulary.hinted_signal(hint) for hint in hints[:2])), "")
    named = "rate" in (kind, said)
    is_pulse = kind in ("ppg", "bp", "light")
    if not is_pulse and probing.is_rate_series(one.samples, fs, named=named, timed=one.timed):
        raise Refused(_RATE_SERIES, "it holds heart rates or beat intervals")
    if fs and not LOWEST_RATE <= fs <= HIGHEST_RATE:
        raise Refused(
            f"It has {fs:.3g} samples per second, and a pulse waveform needs {LOWEST_RATE:g} to "
            f"{HIGHEST_RATE:,.0f}. If its rate is wrong, overrule it (--fs with --force-fs).",
            f"its rate is outside {LOWEST_RATE:g} to {HIGHEST_RATE:,.0f} Hz",
        )
    if said == "ecg" or (
        said == "other" and not (fs and probing.pulse_score(one.samples, fs) > 0.5)
    ):
        raise Refused(
            "Its name says that it is not PPG or arterial pressure. "
            "If it is, say which (--signal).",
            "its file's name says that it is not a pulse",
        )
