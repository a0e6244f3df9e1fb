"""Finding the recordings in a table: in its columns, its rows, or in long form."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pwvcore.cohort import Floats
from pwvcore.errors import InputError
from pwvcore.readers import timing, vocabulary
from pwvcore.readers.cells import number, numbers
from pwvcore.readers.content import Record, Table, Trace, loaded
from pwvcore.readers.options import ImportOptions
from pwvcore.readers.probing import are_different_people, runs_along_rows, smoothness
from pwvcore.readers.roles import role_of

_SHORTEST = 16  # samples in a recording
_MOST_CHANNELS = 8  # more columns of one kind than this are recordings
_PULSE_KINDS = ("ppg", "bp", "light")
_Rows = NDArray[np.intp] | slice


@dataclass(frozen=True)
class _Columns:
    """What the columns of a table are for."""

    keys: dict[str, int]  #: by the kinds of ``vocabulary.key_kind``
    time: int | None
    rate: int | None
    values: list[int]  #: the other columns of numbers
    words: list[int]  #: the other columns of text

    @property
    def owner(self) -> int | None:
        return next((self.keys[k] for k in ("subject", "id", "record") if k in self.keys), None)


def find_records(table: Table, options: ImportOptions) -> list[Record] | None:
    """The table's recordings, or ``None`` if it is a table of subjects."""
    if not table.length or not table.width:
        raise InputError("It has no rows of data.")
    if block := _sample_columns(table, options.layout):
        turned = _turned(table, block) if options.layout != "rows" else None
        if turned is None:
            return list(_by_row(table, block))
        table = turned
    columns = _classify(table)
    if _lists_subjects(table, columns):
        return None
    if not columns.values:
        raise InputError("It has no column of samples: only text, times or counts.")
    if table.length < _SHORTEST:
        raise InputError(f"It has only {table.length} rows, too few for a waveform.")
    groups = _groups(table, columns)
    if groups:
        return list(_long_form(table, columns, groups, options))
    return _side_by_side(table, columns, options)


def _classify(table: Table) -> _Columns:
    keys: dict[str, int] = {}
    clocks, rate, values, others = [], None, [], []
    for j, name in enumerate(table.names):
        column, kind = table.numbers[j], vocabulary.key_kind(name)
        if kind:
            keys.setdefault(kind, j)
        elif j in table.dates:
            clocks.append(j)
        elif not table.is_numeric(j):
            others += [j] if j in table.text else []
        elif vocabulary.is_time(name) and (table.width > 1 or timing.is_rising(column)):
            clocks.append(j)
        elif vocabulary.is_rate(name) and smoothness(column) is None:
            rate = j
        elif j > 2 or not timing.is_rising(column) or role_of(name):
            values.append(j)
        elif not vocabulary.is_counter(name) and vocabulary.signal_kind(name) in ("", "plain"):
            clocks.append(j)

    def detail(j: int) -> tuple[bool, bool, int]:
        steps = np.diff(table.numbers[j, :2000])
        counts = j not in table.dates and bool((steps == 1).all())
        named = j in table.dates or vocabulary.is_time(table.names[j])
        return named, not counts, np.count_nonzero(steps > 0)

    return _Columns(keys, max(clocks, key=detail, default=None), rate, values, others)


def _codes(table: Table, j: int) -> NDArray[np.intp]:
    """A number for each distinct cell of a column."""
    if j not in table.text:
        return np.asarray(pd.factorize(table.numbers[j], use_na_sentinel=False)[0])
    encoded = table.text[j].combine_chunks().dictionary_encode()
    tidy, cells = pd.factorize(
        np.array([c.strip() for c in encoded.dictionary.to_pylist()], object)
    )
    codes = tidy[encoded.indices.to_numpy()]
    blank = cells[codes] == ""
    if blank.mean() > 0.9:  # an ID typed once, at the top of its block
        codes = codes[np.maximum.accumulate(np.where(blank, 0, np.arange(len(codes))))]
    return np.asarray(codes)


def _repeats(table: Table, j: int) -> bool:
    """Whether a column's values last for as many rows as a recording does."""
    return bool((_codes(table, j).max() + 1) * _SHORTEST <= table.length)


def _lists_subjects(table: Table, columns: _Columns) -> bool:
    roles = {role_of(name) for name in table.names} - {""}
    waves = [j for j in columns.values[:50] if (smoothness(table.numbers[j]) or 0) > 0.7]
    kinds = {vocabulary.signal_kind(table.names[j]) for j in waves}
    if columns.owner is not None and not _repeats(table, columns.owner):
        # "id" may just number the samples.
        numbered = "subject" not in columns.keys and table.is_numeric(columns.owner)
        return not (numbered and (kinds & {*_PULSE_KINDS, "plain"}) and not roles - {"hr"})
    if columns.owner is not None or kinds & {*_PULSE_KINDS, "plain"}:
        return False
    named = {vocabulary.signal_kind(table.names[j]) for j in columns.values}
    if roles - {"hr"} and not named & {"ppg", "light"}:
        return columns.time is None or not timing.is_rising(table.numbers[columns.time])
    return 0 in columns.words and any(table.names) and not waves and not _repeats(table, 0)


def _sample_columns(table: Table, layout: str) -> list[int]:
    """The columns that hold the samples if each row is a recording; else none."""
    if layout in ("channels", "columns") and table.length >= table.width:
        return []
    stems = [re.sub(r"[-+]?\d+([.,]\d+)?(e-?\d+)?", "", name) for name in table.names]
    common = max(dict.fromkeys(stems), key=stems.count) if len(set(stems)) < 500 else ""
    block = [j for j, stem in enumerate(stems) if stem == common and j not in table.text]
    if len(block) < _SHORTEST:
        if layout == "rows":
            raise InputError("Its rows are too short to be recordings (--layout rows).")
        return []
    others = sorted(set(range(table.width)) - set(block))
    keyed = any(vocabulary.key_kind(table.names[j]) and not _repeats(table, j) for j in others)
    if layout == "auto" and table.length >= _SHORTEST:
        timed = any(j in table.dates or vocabulary.is_time(table.names[j]) for j in others)
        corner = table.numbers[block[1:400], :400]
        if (timed and not keyed) or not runs_along_rows(corner, lenient=keyed):
            return []
    while not table.names[block[0]] and _stands_apart(table, block):
        del block[0]
    return block


def _stands_apart(table: Table, block: list[int]) -> bool:
    """Whether an unnamed first column holds IDs or labels, and not each row's first sample."""
    if len(block) <= _SHORTEST or table.length < 2:
        return False
    first, rest = table.numbers[block[0], :500], table.numbers[block[1:60], :500]
    if any(table.names[j] for j in block[1:3]):
        return True
    jump, usual = np.abs(rest[0] - first), np.nan_to_num(np.abs(np.diff(rest, axis=0))).max(axis=0)
    counted = (np.diff(first) == 1).all() and first[0] in (0, 1)
    return bool(np.mean(jump > 2 * usual) > 0.7 or (counted and table.length > 3))


def _turned(table: Table, block: list[int]) -> Table | None:
    """The table on its side, if its few rows are the channels of one recording."""
    if table.length > _MOST_CHANNELS or len(block) < table.width - 1:
        return None
    names = table.cells(0) if block[0] else [""] * table.length
    values = np.ascontiguousarray(table.numbers[block].T)
    named = [vocabulary.is_time(n) or vocabulary.signal_kind(n) in _PULSE_KINDS for n in names]
    if table.names[0] and vocabulary.is_time(table.names[0]) and any(named):
        names = [table.names[0], *names]
        values = np.vstack([numbers([table.names[j] for j in block]), values])
    elif block[0] and not (any(named) and not re.search(r"\d", "".join(names))):
        return None
    return Table(names=names, numbers=values, fs=table.fs, part=table.part, facts=table.facts)


def _by_row(table: Table, block: list[int]) -> Iterator[Record]:
    others = sorted(set(range(table.width)) - set(block))
    cells = {j: table.cells(j) for j in others}
    keys = {vocabulary.key_kind(table.names[j]): j for j in reversed(others)}
    owner = next((keys[k] for k in ("subject", "id", "record") if k in keys), None)
    if owner is None and others and others[0] == 0 and not role_of(table.names[0]):
        index = not table.names[0] and cells[0] == [str(i) for i in range(table.length)]
        distinct = 2 * len(set(cells[0])) > table.length or 0 in table.text
        owner = 0 if distinct and not index and not vocabulary.is_rate(table.names[0]) else None
    rate = next((j for j in others if vocabulary.is_rate(table.names[j])), None)
    hints = [j for j in others if vocabulary.names_channel(table.names[j])]
    described = [j for j in others if table.names[j] and not vocabulary.key_kind(table.names[j])]
    described = [j for j in described if j not in (owner, rate, *hints)]
    fs = table.fs or _rate_in_header([table.names[j] for j in block])
    parts = [keys[kind] for kind in ("record", "repeat") if keys.get(kind, owner) != owner]
    name = re.sub(r"[\W_]*\d.*", "", table.names[block[0]])
    samples = table.numbers[block[0] : block[-1] + 1]
    if len(samples) != len(block):
        samples = table.numbers[block]
    for row in range(table.length):
        if not np.isfinite(samples[:, row]).any():
            continue
        stated = number(cells[rate][row]) if rate is not None else np.nan
        kind = name if vocabulary.signal_kind(name) in ("ppg", "bp") else ""
        kind = " ".join(cells[j][row] for j in hints) or kind
        yield Record(
            traces=[loaded(kind, samples[:, row], stated if stated > 0 else fs)],
            subject="" if owner is None else cells[owner][row],
            visit=cells[keys["visit"]][row] if "visit" in keys else "",
            row=row + 1,
            part=" ".join(cells[j][row] for j in parts),
            hint=table.part,
            facts={table.names[j]: cells[j][row] for j in described},
        )


def _rate_in_header(names: Sequence[str]) -> float | None:
    """The rate, where the header gives each sample's time, such as 0.002 or "8 ms"."""
    found = [re.fullmatch(r"(?:t[ _=]?)?(\d[\d.,e-]*) ?_?([a-z]*)", name) for name in names]
    if not (found[0] and all(found)):
        return None
    stamps = numbers([match[1] for match in found if match])
    clock = timing.read_clock(stamps, timing.unit_in(found[0][2]), None)
    return clock.fs if clock else None


def _groups(table: Table, columns: _Columns) -> list[int]:
    """The columns that cut a long table into recordings and their channels."""
    keys = [columns.keys[k] for k in ("subject", "id", "record", "visit") if k in columns.keys]
    keys += [j for j in columns.words if vocabulary.names_channel(table.names[j])]
    keys = [j for j in keys if _repeats(table, j)]
    # Trials, conditions and unnamed IDs cut it only where the time does not run on through them.
    spare = [*([columns.keys["repeat"]] if "repeat" in columns.keys else []), *columns.words]
    spare += [j for j in columns.values[:1] if j == 0 and len(columns.values) > 1]
    for j in spare:
        if j in keys or not _repeats(table, j) or not _codes(table, j).any():
            continue
        rows = _split(table, keys)
        if columns.time is not None:
            stamps = table.numbers[columns.time]
            before = sum(np.count_nonzero(np.diff(stamps[r]) <= 0) for r in rows)
            after = sum(
                np.count_nonzero(np.diff(stamps[r]) <= 0) for r in _split(table, [*keys, j])
            )
            keys += [j] if before - after >= _codes(table, j).max() else []
        elif j in columns.keys.values() or (j == 0 and j in columns.words):
            keys.append(j)
    return keys


def _split(table: Table, keys: Sequence[int]) -> list[NDArray[np.intp]]:
    codes = np.zeros(table.length, dtype=np.intp)
    for j in keys:
        own = _codes(table, j)
        codes = pd.factorize(codes * (own.max() + 1) + own)[0]
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)


def _long_form(
    table: Table, columns: _Columns, keys: list[int], options: ImportOptions
) -> Iterator[Record]:
    groups = _split(table, keys)
    firsts = [int(rows[0]) for rows in groups]
    kinds = [j for j in keys if vocabulary.names_channel(table.names[j])]
    owner = columns.owner if columns.owner in keys else 0 if 0 in set(keys) - {*kinds} else None
    owner = None if owner in (columns.keys.get("visit"), columns.keys.get("repeat")) else owner
    steady = [
        j
        for j in (*columns.values, *columns.words)
        if j not in keys and all(_is_steady(table, j, rows) for rows in groups[:50])
    ]
    values = [j for j in columns.values if j not in steady and j not in keys]
    if not values:
        raise InputError("It has no column of samples: each subject's values stay the same.")
    cells = {j: table.cells(j, firsts) for j in (*keys, *steady)}
    visit = columns.keys.get("visit")
    records: dict[tuple[str, ...], Record] = {}
    for i, rows in enumerate(groups):
        traces, notes = _traces(table, columns, values, rows, options)
        if kinds:
            channel = " ".join(cells[j][i] for j in kinds)
            traces = [
                replace(t, name=f"{channel} {t.name}" if values[1:] else channel) for t in traces
            ]
        key = tuple(cells[j][i] for j in keys if j not in kinds)
        records[key] = Record(
            traces=[*(records[key].traces if key in records else ()), *traces],
            subject="" if owner is None else cells[owner][i],
            visit=cells[visit][i] if visit in cells else "",
            part=" ".join(cells[j][i] for j in keys if j not in (owner, visit, *kinds)),
            hint=table.part,
            facts={table.names[j]: cells[j][i] for j in steady if table.names[j]},
            notes=notes,
        )
    if owner is not None and any(not record.subject for record in records.values()):
        note = f"Rows with no '{table.names[owner]}' were left out"
        records = {k: replace(r, notes=(*r.notes, note)) for k, r in records.items() if r.subject}
    yield from records.values()


def _is_steady(table: Table, j: int, rows: _Rows) -> bool:
    if j in table.text:
        return len(set(table.cells(j, np.arange(table.length)[rows][::7].tolist())) - {""}) <= 1
    values = table.numbers[j, rows]
    values = values[np.isfinite(values)]
    return not len(values) or not np.ptp(values)


def _side_by_side(table: Table, columns: _Columns, options: ImportOptions) -> list[Record]:
    """Columns that are the channels of one recording, or a recording each."""
    steady = [
        j
        for j in (*columns.values, *columns.words)
        if role_of(table.names[j]) and columns.values != [j] and _is_steady(table, j, slice(None))
    ]
    facts = {**table.facts, **{table.names[j]: table.cells(j, [0])[0] for j in steady}}
    values = [j for j in columns.values if j not in steady]
    traces, notes = _traces(table, columns, values, slice(None), options)
    whole = Record(traces=traces, hint=table.part, facts=facts, notes=notes)
    if options.layout == "channels" or (options.column and options.layout == "auto"):
        return [whole]
    owners: dict[str, list[Trace]] = {}
    for position, trace in enumerate(traces):
        if vocabulary.signal_kind(trace.name) != "other":
            owners.setdefault(vocabulary.owner_in(trace.name) or f"\0{position}", []).append(trace)
    if options.layout == "auto" and not _are_recordings(owners, options.fs):
        return [whole]
    return [
        Record(
            traces=own if own[1:] else [replace(own[0], name=vocabulary.signal_in(own[0].name))],
            label="" if label.startswith("\0") else label,
            row=i + 1,
            hint=table.part,
            notes=notes,
        )
        for i, (label, own) in enumerate(owners.items())
    ]


def _are_recordings(owners: dict[str, list[Trace]], fs: float | None) -> bool:
    firsts = [own[0] for own in owners.values()]
    kinds = {vocabulary.signal_kind(trace.name) for trace in firsts}
    if len(owners) < 2:
        return False
    if all(vocabulary.is_subject_name(o) or re.fullmatch(r"\d{3,}[\d_.-]*", o) for o in owners):
        return True
    if len(kinds - {"plain", ""}) > 1 or kinds & {"light", "ecg"} or {"ppg", ""} <= kinds:
        return False
    if len(owners) > _MOST_CHANNELS and all(re.search(r"[\d\0]", label) for label in owners):
        return True
    return are_different_people([trace.load() for trace in firsts[:_MOST_CHANNELS]], fs)


def _traces(
    table: Table, columns: _Columns, values: list[int], rows: _Rows, options: ImportOptions
) -> tuple[list[Trace], tuple[str, ...]]:
    """Some rows of some columns, on an even grid where there is a time column."""
    fs, clock, notes = table.fs, None, []
    if columns.rate is not None and table.numbers[columns.rate, rows][0] > 0:
        fs = float(table.numbers[columns.rate, rows][0])
    if (j := columns.time) is not None and not options.force_fs:
        unit = timing.unit_in(table.units.get(j, ""), table.names[j])
        stamps = table.numbers[j, rows]
        clock = timing.read_clock(stamps, 1.0 if j in table.dates else unit, fs or options.fs)
    if clock:
        if fs and abs(clock.fs / fs - 1) > 0.02:
            notes.append(
                f"The file states {fs:g} Hz, but its time stamps give {clock.fs:.3g} Hz, "
                "which was used"
            )
        fs = clock.fs
        notes += clock.notes
    if any(table.strays.get(j) for j in values):
        notes.append("Cells among the samples that are not numbers were read as gaps")

    def trace(j: int) -> Trace:
        def load() -> tuple[Floats, float | None]:
            samples = table.numbers[j, rows]
            return clock.align(samples) if clock else samples, fs

        unit = table.units.get(j) or vocabulary.split_unit(table.names[j])[1]
        return Trace(name=table.names[j], unit=unit, load=load, position=j + 1)

    return [trace(j) for j in values], tuple(notes)
