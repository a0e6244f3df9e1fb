"""Whose recordings the files hold: the plan that a preview shows and an import follows."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from pwvcore.cohort import Account, Cohort, Recording, Skipped
from pwvcore.errors import InputError
from pwvcore.readers.clinical.identifiers import Identifiers
from pwvcore.readers.clinical.joining import Joined, join_tables
from pwvcore.readers.clinical.rosters import Roster
from pwvcore.readers.options import ImportOptions, RateNeeded
from pwvcore.readers.owners import find_owners
from pwvcore.readers.scan import Entry, Scan, scan_files, some

_NO_RATE = "It does not give its sampling rate. Give the samples per second (--fs)."


@dataclass(frozen=True, slots=True, eq=False)
class Placed:
    """An entry, with its subject, visit and the name of its recordings."""

    entry: Entry
    subject: str
    visit: str
    name: str


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan:
    """What an import would store: each entry's place, the variables, and what is left out."""

    scan: Scan
    placed: list[Placed]
    pattern: str  #: empty where columns give every subject
    joined: Joined
    warnings: list[str]
    skipped: list[Skipped]
    accounts: list[Account]

    @property
    def without_rate(self) -> list[str]:
        """The files whose sampling rate must be asked for."""
        return list(dict.fromkeys(p.entry.source.name for p in self.placed if not p.entry.has_rate))

    def recordings(self, placed: Sequence[Placed]) -> Iterator[Recording]:
        entries = self.scan.with_samples([item.entry for item in placed])
        for item, entry in zip(placed, entries, strict=True):
            for channel in entry.channels:
                assert channel.fs
                yield Recording(
                    subject=item.subject,
                    visit=item.visit,
                    name=item.name,
                    samples=channel.samples,
                    fs=channel.fs,
                    signal=channel.signal,
                    site=channel.site,
                    single_beat=channel.single_beat,
                    source=channel.source,
                    unit=channel.unit,
                )

    def cohort(self) -> Cohort:
        """The cohort to store. Files without a rate are left out, unless no file has one."""
        ready = [item for item in self.placed if item.entry.has_rate]
        unknown, warnings = self.without_rate, list(self.warnings)
        if not ready:
            raise RateNeeded(
                f"The sampling rate is not in {some(unknown, 'files')}, and is never assumed. "
                "Give it in samples per second, such as --fs 125."
            )
        if unknown:
            warnings.insert(
                0, f"{some(unknown, 'files')}: left out for lack of a sampling rate (--fs)."
            )
        return Cohort(
            recordings=self.recordings(ready),
            clinical=self.joined.clinical,
            expected_recordings=sum(len(item.entry.channels) for item in ready),
            files=len({channel.file for item in ready for channel in item.entry.channels}),
            unrecorded=self.joined.unrecorded,
            simulated=self.scan.is_pwdb,
            warnings=warnings,
            skipped=[*self.skipped, *(Skipped(name, _NO_RATE) for name in unknown)],
            accounts=self.accounts,
        )


def read_cohort(paths: Sequence[str | Path], options: ImportOptions | None = None) -> Cohort:
    """The cohort in some files, folders and zips."""
    options = options or ImportOptions()
    return plan_import(scan_files(paths, options), options).cohort()


def plan_import(scan: Scan, options: ImportOptions) -> Plan:
    """Give each recording its subject, and each subject its clinical variables."""
    if not scan.entries:
        raise InputError(_nothing_found(scan))
    rosters = [Roster(n, scan.tables[n], options.join) for n in scan.chosen_tables or scan.tables]
    warnings = list(scan.warnings)
    owners = find_owners(scan.entries, rosters, options, warnings)
    joined = join_tables(
        rosters,
        owners.recorded,
        options,
        required=bool(scan.chosen_tables),
        numbered=owners.numbered,
    )
    placed = _place(scan.entries, joined.owners)
    warnings += joined.warnings
    warnings += _lookalikes(joined.subjects.values())
    warnings += _duplicates(placed)
    unused = [name for name in scan.tables if scan.chosen_tables and name not in scan.chosen_tables]
    skipped = [Skipped(name, "Another clinical table was chosen.") for name in unused]
    return Plan(
        scan=scan,
        placed=placed,
        pattern=owners.pattern,
        joined=joined,
        warnings=list(dict.fromkeys(warnings)),
        skipped=[*scan.skipped, *joined.skipped, *skipped],
        accounts=[*scan.accounts, *joined.accounts],
    )


def _nothing_found(scan: Scan) -> str:
    causes = [f"{item.file}: {item.reason}" for item in scan.skipped]
    causes += [f"{name}: It lists subjects, and holds no waveform." for name in scan.tables]
    more = f" ({len(causes) - 3:,} more were left out.)" if len(causes) > 3 else ""
    shown = " ".join(causes[:3]) or "There are no files."
    return f"No PPG or pressure recording was found. {shown}{more}"


def _place(entries: Sequence[Entry], owners: Sequence[tuple[str, str]]) -> list[Placed]:
    """Name each recording after its file, with more where a visit has two of that name."""
    names = [entry.source.stem for entry in entries]
    for longer in (_with_part, _with_folders, _with_position):
        counts = Counter(zip(owners, names, strict=True))
        names = [
            longer(entry, name) if counts[owner, name] > 1 else name
            for entry, owner, name in zip(entries, owners, names, strict=True)
        ]
    return [
        Placed(entry, subject, visit, name)
        for entry, (subject, visit), name in zip(entries, owners, names, strict=True)
    ]


def _with_part(entry: Entry, name: str) -> str:
    return f"{name} {entry.part or entry.label or entry.row or ''}".strip()


def _with_folders(entry: Entry, name: str) -> str:
    return entry.source.name + name.removeprefix(entry.source.stem)


def _with_position(entry: Entry, name: str) -> str:
    return f"{name} {entry.index + 1}"


def _lookalikes(subjects: Iterable[str]) -> Iterator[str]:
    if alike := [" and ".join(group) for group in Identifiers(subjects).lookalikes()]:
        yield (
            "IDs that differ only in spelling were kept as separate subjects: "
            f"{some(alike, 'pairs')}. If they are one person, spell them alike."
        )


def _duplicates(placed: Sequence[Placed]) -> Iterator[str]:
    first: dict[tuple[bytes, str], Placed] = {}
    across, within = [], []
    for item in placed:
        other = first.setdefault((item.entry.digest, item.entry.channels[0].name), item)
        if other is not item and item.entry.digest:
            if other.subject == item.subject:
                within.append(f"{other.name} = {item.name}")
            else:
                across.append(f"{other.name} of {other.subject} = {item.name} of {item.subject}")
    if across:
        yield (
            f"Different subjects share a duplicate recording: {some(across, 'pairs')}. It can leak "
            "between training and testing; exclude one copy on the Explore page."
        )
    if within:
        yield f"Some subjects have a duplicate of their own recording: {some(within, 'pairs')}."
