"""Reading every file once: which hold recordings, which list subjects, and which are neither."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from fnmatch import fnmatch
from pathlib import Path

import numpy as np

from pwvcore.cohort import Account, Floats, Skipped
from pwvcore.errors import InputError
from pwvcore.parallel import Progress, ignore_progress
from pwvcore.readers import mapping
from pwvcore.readers.channels import sessions
from pwvcore.readers.channels.channel import Channel
from pwvcore.readers.channels.rate_probes import RateProbes
from pwvcore.readers.content import Table
from pwvcore.readers.entries import Entry, FileContent, FileReader, part_name
from pwvcore.readers.formats import format_of, reading
from pwvcore.readers.instruments import pwdb
from pwvcore.readers.options import ImportOptions
from pwvcore.readers.sources import Files, Source

__all__ = ["Entry", "Scan", "read_tables", "scan_files", "some"]

#: Samples kept in memory between the scan and the import. Files beyond them are read again.
KEPT_SAMPLES = 40_000_000
_MOST_NOTES = 20
_COST_OF_A_FILE = 10_000  # as so many bytes, for the progress bar


@dataclass(kw_only=True, eq=False)
class Scan:
    """What the files hold."""

    paths: tuple[Path, ...]
    options: ImportOptions  #: with the entries of any saved mapping
    scratch: Path | None
    entries: list[Entry] = field(default_factory=list)
    tables: dict[str, Table] = field(default_factory=dict)  #: that list subjects, by name
    chosen_tables: list[str] = field(default_factory=list)  #: those that the user named
    skipped: list[Skipped] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    accounts: list[Account] = field(default_factory=list)  #: of all but ``tables``
    wavelengths: list[str] = field(default_factory=list)  #: those that the files offer
    is_pwdb: bool = False
    other_channels: list[str] = field(default_factory=list)  #: PWDB's that were not asked for
    table_files: list[str] = field(default_factory=list)  #: the files that have ``tables``

    def with_samples(self, entries: Sequence[Entry]) -> Iterator[Entry]:
        """These entries with their channels on one clock, read again where they were not kept."""
        with ExitStack() as stack:
            if not all(entry.kept for entry in entries):
                files = stack.enter_context(Files(self.paths, scratch=self.scratch))
                again = _Rereader(files, self.options)
            for entry in entries:
                channels = [c if len(c.samples) else again.filled(c) for c in entry.channels]
                yield replace(entry, channels=sessions.started_together(channels))


class _Rereader:
    """Fetches the samples that were dropped, holding one file's at a time."""

    def __init__(self, files: Files, options: ImportOptions) -> None:
        self._files, self._reader = files, FileReader(files, options)
        self._name = ""
        self._samples: dict[object, Floats] = {}

    def filled(self, channel: Channel) -> Channel:
        if channel.file != self._name:
            source = self._files.sources.get(channel.file)
            entries = self._reader.read(source).entries if source else []
            self._samples = {_identity(c): c.samples for e in entries for c in e.channels}
            self._name = channel.file
        if _identity(channel) not in self._samples:
            raise InputError(f"{channel.file} changed during the import. Try again.")
        return replace(channel, samples=self._samples[_identity(channel)])


def _identity(channel: Channel) -> object:
    return channel.trace, channel.digest, channel.length


def scan_files(
    paths: Sequence[str | Path],
    options: ImportOptions,
    *,
    confined: bool = False,
    scratch: Path | None = None,
    kept_samples: int = KEPT_SAMPLES,
    progress: Progress = ignore_progress,
    counted: Callable[[int], None] = lambda files: None,
) -> Scan:
    """Read files, folders and zips. One bad file is listed, and does not stop the rest.

    With ``confined``, a clinical table or a saved mapping must be among them, and cannot be a
    path elsewhere. Temporary copies go in ``scratch``. ``counted`` is told the number of files
    before they are read.
    """
    scan = Scan(paths=tuple(map(Path, paths)), options=options, scratch=scratch)
    notes: dict[str, list[str]] = {}
    probes = RateProbes(options.fs)
    with Files(paths, scratch=scratch) as files:
        scan.skipped += [Skipped(name, reason) for name, reason in files.damaged.items()]
        named = _read_named_tables(scan, files, confined=confined)
        sources = [source for source in _primary(files, options) if source.name not in named]
        saved = _saved_mapping(scan, sources, files, confined=confined)
        scan.options = replace(options, column_map=(*saved, *options.column_map))
        sources = [source for source in sources if source.suffix != mapping.SUFFIX]
        counted(len(sources))
        reader = FileReader(files, scan.options, pwdb.default_channels(sources))
        total, done = sum(source.size + _COST_OF_A_FILE for source in sources), 0
        for source in sources:
            found = reader.read(source)
            probes.add([entry.channels[0] for entry in found.entries])
            if kept_samples <= 0:
                found.entries = [_without_samples(entry) for entry in found.entries]
            kept_samples -= sum(len(c.samples) for e in found.entries for c in e.channels)
            _add_file(scan, source, found)
            for note in dict.fromkeys(found.notes):
                notes.setdefault(note, []).append(source.name)
            done += source.size + _COST_OF_A_FILE
            progress(done / total)
    _check_mapping(scan, reader, saved, options.column_map)
    _settle_channels(scan, reader)
    scan.accounts += reader.ledger.accounts()
    scan.warnings += _in_words(notes)
    scan.warnings += probes.warnings()
    return scan


def some(names: Sequence[str], kind: str, *, shown: int = 3) -> str:
    """A few names in full, or their count and the first few."""
    if len(names) <= shown:
        return ", ".join(names)
    return f"{len(names):,} {kind} ({', '.join(names[:shown])}, …)"


def _add_file(scan: Scan, source: Source, found: FileContent) -> None:
    scan.entries += found.entries
    scan.tables |= found.tables
    scan.skipped += found.skipped
    if found.tables:
        scan.table_files.append(source.name)
    if (channel := pwdb.channel_of(source)) and not channel.endswith("_"):
        if found.entries:
            scan.is_pwdb = True
        else:
            scan.other_channels.append(channel)


def _settle_channels(scan: Scan, reader: FileReader) -> None:
    """What only all the files together can show."""
    scan.entries = sessions.join_sessions(scan.entries, reader.ledger, scan.skipped)
    if scan.entries:
        chosen = sessions.OneWavelength(scan.entries, scan.options.wavelength, reader.ledger)
        scan.entries, scan.wavelengths = chosen.entries, chosen.offered
        scan.skipped += chosen.skipped
        scan.warnings += chosen.warnings


def _in_words(notes: dict[str, list[str]]) -> list[str]:
    """The notes as warnings, each with its files. Of very many, the most common."""
    common = sorted(notes, key=lambda note: -len(notes[note]))[:_MOST_NOTES]
    warnings = [f"{some(notes[note], 'files')}: {note}." for note in notes if note in common]
    if rare := [name for note in notes if note not in common for name in notes[note]]:
        files = some(list(dict.fromkeys(rare)), "files")
        warnings.append(f"There are more notes on {files}. Import those alone to see them.")
    return warnings


def _saved_mapping(
    scan: Scan, sources: Sequence[Source], files: Files, *, confined: bool
) -> list[tuple[str, str]]:
    """The entries of the mapping that the user named, or else of those among the files."""
    name = scan.options.map_file
    if not name:
        found = [source for source in sources if source.suffix == mapping.SUFFIX]
        scan.warnings += [f"The columns were read as {source.name} says." for source in found]
        return [pair for source in found for pair in mapping.read_mapping(source, files)]
    if not confined and Path(name).is_file():
        with Files([name], scratch=scan.scratch) as own:
            return [pair for s in own.sources.values() for pair in mapping.read_mapping(s, own)]
    if name not in files.sources:
        raise InputError(f"There is no saved mapping '{name}' (--map-file). Check the path.")
    return mapping.read_mapping(files.sources[name], files)


def _check_mapping(
    scan: Scan, reader: FileReader, saved: mapping.Pairs, given: mapping.Pairs
) -> None:
    if missing := reader.column_map.unmatched(given):
        known = list(dict.fromkeys(a.column for a in reader.ledger.accounts() if a.column))
        columns = f" The files have {some(known, 'columns', shown=12)}." if known else ""
        raise InputError(f"No file has the mapped column '{missing[0]}' (--map entry).{columns}")
    if missing := reader.column_map.unmatched(saved):
        scan.warnings.append(
            f"The saved mapping names {some(missing, 'columns')}, which no file has, at least in "
            "the same layout. Check how the columns were read."
        )


def read_tables(source: Source, files: Files, scan: Scan | None = None) -> dict[str, Table]:
    """The tables of a file that is known to list subjects. ``scan`` hears of the other sheets."""
    try:
        entry = format_of(source)
        with reading(entry):
            tables = [item for item in entry.read(source, files) if isinstance(item, Table)]
    except InputError as error:
        raise InputError(f"The clinical table {source.name} cannot be read. {error}") from error
    sheets, tables = tables, []
    for sheet in sheets:
        is_table = sheet.length and sheet.width > 1 and any(sheet.names)
        reason = sheet.left_out or ("" if is_table else "it is no table of subjects")
        if not reason:
            tables.append(sheet)
        if scan and reason:
            scan.accounts.append(
                Account(file=source.name, sheet=sheet.part, used=False, outcome=reason)
            )
        elif scan:
            scan.warnings += [f"{source.name}: {note}." for note in sheet.notes]
    if not tables:
        raise InputError(
            f"{source.name} is not a clinical table. It needs a header, a column of subject IDs "
            "and a column for each variable."
        )
    return {part_name(source, table.part, len(tables) > 1): table for table in tables}


def _read_named_tables(scan: Scan, files: Files, *, confined: bool) -> set[str]:
    """Read the tables that the user named. Returns those that are among the files."""
    among = set()
    for name in scan.options.clinical:
        path = Path(name).absolute()
        inside = path.relative_to(files.root).as_posix() if path.is_relative_to(files.root) else ""
        source = (
            files.sources.get(name) if confined or not path.is_file() else files.sources.get(inside)
        )
        if source:
            among.add(source.name)
            scan.table_files.append(source.name)
            tables = read_tables(source, files, scan)
        elif confined or not path.is_file():
            raise InputError(f"There is no clinical table '{name}' (--clinical). Check the path.")
        else:
            with Files([path], scratch=scan.scratch) as own:
                tables = {
                    k: t for s in own.sources.values() for k, t in read_tables(s, own, scan).items()
                }
        scan.tables |= tables
        scan.chosen_tables += tables
    return among


def _primary(files: Files, options: ImportOptions) -> list[Source]:
    """The files to read, without those that are read as part of another."""
    companions: set[str] = set()
    for source in files.sources.values():
        with suppress(InputError):  # it is reported when the file is read
            entry = format_of(source)
            with reading(entry):
                companions.update(other.name for other in entry.companions(source, files))

    def is_excluded(name: str) -> bool:
        base = name.rpartition("/")[2]
        return any(p == name or fnmatch(name, p) or fnmatch(base, p) for p in options.exclude)

    names = [name for name in files.sources if name not in companions and not is_excluded(name)]
    return [files.sources[name] for name in sorted(names, key=_natural_order)]


def _natural_order(name: str) -> list[tuple[int, str]]:
    """A sort key under which 2 comes before 10."""
    return [(len(p), p) if p.isdecimal() else (0, p) for p in re.split(r"(\d+)", name)]


def _without_samples(entry: Entry) -> Entry:
    channels = [replace(channel, samples=np.empty(0)) for channel in entry.channels]
    return replace(entry, channels=channels)
