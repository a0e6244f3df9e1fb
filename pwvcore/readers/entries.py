"""Reading one file: its recordings, its tables of subjects, and an account of the rest."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace

import numpy as np

from pwvcore.cohort import Account, Skipped, channel_label
from pwvcore.errors import InputError
from pwvcore.readers import vocabulary
from pwvcore.readers.accounts import Ledger
from pwvcore.readers.channels import signal_names
from pwvcore.readers.channels.candidates import Report
from pwvcore.readers.channels.channel import Channel
from pwvcore.readers.channels.finding import find_channels
from pwvcore.readers.content import Item, Record, Table, Trace, distinct_titles
from pwvcore.readers.formats import format_of, read_items, reading
from pwvcore.readers.instruments import pwdb
from pwvcore.readers.mapping import ColumnMap, layout_of
from pwvcore.readers.options import ImportOptions
from pwvcore.readers.sources import Files, LimitError, Source
from pwvcore.readers.tables import probing
from pwvcore.readers.tables.layouts import find_records

_MOST_SKETCHES = 40  # in one layout


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Entry:
    """Channels that were recorded together, and what their file says about them."""

    source: Source
    index: int  #: among the entries of its file
    channels: Sequence[Channel]
    subject: str
    visit: str
    label: str
    row: int
    part: str
    facts: Mapping[str, str]
    date: str = ""  #: the day of the recording as YYYY-MM-DD, where its file says
    header_id: str = ""  #: the subject as it was typed into the instrument
    session: str = ""  #: what the files of one recording share, where each has one signal

    @property
    def seconds(self) -> float:
        return self.channels[0].length / (self.channels[0].fs or np.nan)

    @property
    def digest(self) -> bytes:
        return self.channels[0].digest

    @property
    def kept(self) -> bool:
        """Whether its samples are in memory."""
        return all(len(channel.samples) for channel in self.channels)

    @property
    def has_rate(self) -> bool:
        return all(channel.fs for channel in self.channels)


@dataclass
class FileContent:
    entries: list[Entry] = field(default_factory=list)
    tables: dict[str, Table] = field(default_factory=dict)  #: that list subjects, by name
    skipped: list[Skipped] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    accounts: list[Account] = field(default_factory=list)


class FileReader:
    """Reads the files of one import."""

    def __init__(self, files: Files, options: ImportOptions, pwdb_channels: Sequence[str] = ()):
        self._files, self._options, self._pwdb_channels = files, options, pwdb_channels
        self.column_map = ColumnMap(options.column_map)
        self.ledger = Ledger()

    def read(self, source: Source) -> FileContent:
        """What a file holds. Whatever cannot be read is listed in it as skipped."""
        found = FileContent()
        with _skipping(source.name, found):
            options = self._options_for(source)
            entry = format_of(source)
            with reading(entry):
                self._sort(read_items(source, self._files), source, options, found)
        if len(found.skipped) > 3 and not found.entries:
            found.skipped = [Skipped(source.name, found.skipped[0].reason)]
        if len(found.entries) == 1:
            found.entries[0] = replace(found.entries[0], label="", row=0)
        self.ledger.add(source.name, found.accounts)
        return found

    def _options_for(self, source: Source) -> ImportOptions:
        options = self._options
        if channel := pwdb.channel_of(source):
            is_as_downloaded = source.stem.count("_") == 2
            default = self._pwdb_channels if is_as_downloaded else ()
            pwdb.check_wanted(channel, options.channels or default)
            site = channel.rpartition("_")[0]
            return replace(options, layout="rows", site=site, column="", signal="")
        return options

    def _sort(
        self, items: list[Item], source: Source, options: ImportOptions, found: FileContent
    ) -> None:
        found.accounts += [item for item in items if isinstance(item, Account)]
        parts = [item for item in items if not isinstance(item, Account)]
        if not parts:
            raise InputError("It is empty.")
        records: list[Record] = []
        for part in parts:
            name = part_name(source, part.part, len(parts) > 1)
            with _skipping(name, found):
                if isinstance(part, Record):
                    records.append(_with_layout(part))
                else:
                    records += self._records_of(part, name, options, found)
        pwdb_channel = pwdb.channel_of(source)
        for record in records:
            own = record.subject or record.label or (f"row {record.row}" if record.row else "")
            own = own or record.part or record.sheet
            with _skipping(part_name(source, own, len(records) > 1), found):
                described = pwdb.described(record, pwdb_channel) if pwdb_channel else record
                self._add(self._mapped(described), source, options, found)

    def _records_of(
        self, table: Table, name: str, options: ImportOptions, found: FileContent
    ) -> list[Record]:
        if table.left_out:
            found.accounts.append(Account(sheet=table.part, used=False, outcome=table.left_out))
            return []
        found.notes += table.notes
        titles = table.titles
        layout, meanings = layout_of(titles), dict(table.meanings)
        for j, title in enumerate(titles):
            if meaning := self.column_map.meaning(title, j + 1, layout):
                meanings[j] = meaning
        records = find_records(replace(table, meanings=meanings), options)
        if records is None:
            found.tables[name] = table
            return []
        sheet = "" if table.origin.device else table.part
        return [
            replace(record, row=table.row or record.row, layout=layout, sheet=sheet)
            for record in records
        ]

    def _mapped(self, record: Record) -> Record:
        traces = []
        for trace in record.traces:
            meaning = self.column_map.meaning(trace.title, trace.position, record.layout)
            if meaning and meaning.use != "time":
                traces.append(replace(trace, meaning=meaning, unit=meaning.unit or trace.unit))
            else:
                traces.append(trace)
        return replace(record, traces=traces) if self._options.column_map else record

    def _add(
        self, record: Record, source: Source, options: ImportOptions, found: FileContent
    ) -> None:
        report, channels = Report(notes=list(record.notes)), dict[Trace, Channel]()
        try:
            if vocabulary.is_summary(record.subject or record.label):
                report.left_out = dict.fromkeys(record.traces, "it sums up the others")
                raise InputError("It summarises the others, and is nobody's recording.")
            channels = find_channels(record, source.label, options, report)
        finally:
            found.accounts += _accounts(record, channels, report)
            if self.ledger.is_new(record.layout):
                self._inspect(record, channels, report, options)
        found.notes += report.notes
        own = [replace(channel, file=source.name) for channel in channels.values()]
        found.entries.append(_entry(source, len(found.entries), record, own))

    def _inspect(
        self, record: Record, used: Mapping[Trace, Channel], report: Report, options: ImportOptions
    ) -> None:
        """In the first file of a layout, sketch each signal and look for pulses left out."""
        missed = []
        for trace in record.traces[:_MOST_SKETCHES]:
            with suppress(InputError):  # a signal that is not used may be damaged
                samples, fs = trace.load()
                fs = fs or options.fs
                self.ledger.add_sketch(record.layout, trace.title, samples, fs)
                is_passed_over = trace not in used and trace not in report.left_out
                is_unknown = signal_names.kind_of(trace) in ("", "plain")
                if used and is_passed_over and is_unknown and probing.has_pulse(samples, fs):
                    missed.append(trace.title)
        if missed:
            report.notes.append(
                f"A pulse shows in {', '.join(missed)}, which was left out of all such files, "
                "as its name is not recognised. To use it, say what it is (--map)"
            )


@contextmanager
def _skipping(name: str, found: FileContent) -> Iterator[None]:
    """List a file, or a part of one, that cannot be read. A limit still stops the import."""
    try:
        yield
    except LimitError:
        raise
    except InputError as error:
        found.skipped.append(Skipped(name, str(error)))


def _with_layout(record: Record) -> Record:
    """A format's record with its layout, and its signals numbered as a table's columns are."""
    titles = distinct_titles([trace.column or trace.name for trace in record.traces])
    traces = [
        replace(trace, column=title, position=position)
        for position, (trace, title) in enumerate(zip(record.traces, titles, strict=True), 1)
    ]
    return replace(record, traces=traces, layout=layout_of(titles))


def _accounts(record: Record, used: Mapping[Trace, Channel], report: Report) -> list[Account]:
    place = {"sheet": record.sheet, "layout": record.layout}
    accounts = [replace(account, **place) for account in record.accounts]  # type: ignore[arg-type]
    for trace in record.traces:
        channel = used.get(trace)
        if channel:
            outcome = ", ".join(filter(None, [channel_label(channel.name), channel.wavelength]))
        else:
            usual = signal_names.REASONS.get(signal_names.kind_of(trace), signal_names.UNNAMED)
            outcome = report.left_out.get(trace) or trace.meaning.reason or usual
        accounts.append(
            Account(
                column=trace.title,
                position=trace.position,
                used=bool(channel),
                outcome=outcome,
                channel=channel.name if channel else "",
                unit=signal_names.tidy_unit(trace.unit),
                sheet=record.sheet,
                layout=record.layout,
            )
        )
    return accounts


def _entry(source: Source, index: int, record: Record, channels: list[Channel]) -> Entry:
    keys = {vocabulary.key_kind(name): value for name, value in record.facts.items()}
    stated = next((keys[kind] for kind in ("subject", "id", "record") if kind in keys), "")
    variable = record.traces[0].name if len(record.traces) == 1 else ""
    is_one_person = record.row or record.origin.device
    return Entry(
        source=source,
        index=index,
        channels=channels,
        subject=record.subject or stated,
        visit=record.visit or keys.get("visit", ""),
        label=record.label or ("" if is_one_person else record.sheet or variable),
        row=record.row,
        part=record.part or (record.sheet if record.subject else ""),
        facts={k: value for k, value in record.facts.items() if not vocabulary.key_kind(k)},
        date=record.origin.date,
        header_id=record.origin.subject,
        session=record.origin.session,
    )


def part_name(source: Source, part: str, several: bool) -> str:
    return f"{source.name} [{part}]" if several and part else source.name
