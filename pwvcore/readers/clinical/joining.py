"""Joining clinical tables to recordings: whose each is, of which visit, and with what values."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from pwvcore.clinical import Clinical, Variable, visit_index
from pwvcore.cohort import Account, Skipped
from pwvcore.readers import vocabulary
from pwvcore.readers.clinical import dates, levels, linking, phrases
from pwvcore.readers.clinical.assembling import Assembled, assemble, check_dropped
from pwvcore.readers.clinical.choosing import Chosen, choose_tables
from pwvcore.readers.clinical.columns import column_of, find_column, split_pressures
from pwvcore.readers.clinical.folders import folder_groups
from pwvcore.readers.clinical.options import SUBJECT, VISIT, ClinicalOptions
from pwvcore.readers.clinical.parts import Part, Recorded
from pwvcore.readers.clinical.rosters import Roster
from pwvcore.readers.clinical.tidying import Offers, identifies_people
from pwvcore.readers.clinical.variables import implausible
from pwvcore.readers.options import ImportOptions
from pwvcore.readers.scan import Scan, read_tables
from pwvcore.readers.sources import Files
from pwvcore.visits import BEFORE_BASELINE, match_visits, meaning_of
from pwvcore.words import listing


@dataclass(kw_only=True, eq=False)
class Joined:
    """Clinical variables by subject and by visit, and how they were found."""

    clinical: Clinical = field(default_factory=Clinical.empty)
    subjects: dict[str, str] = field(default_factory=dict)  #: the subject of each ID asked for
    owners: list[tuple[str, str]] = field(
        default_factory=list
    )  #: each recording's subject and visit
    tables: list[str] = field(default_factory=list)  #: those that were used
    columns: list[str] = field(default_factory=list)  #: of the first table
    join: str = ""
    person: str = ""
    visit_column: str = ""
    #: The visits that the recordings themselves name, and whether any names none ("").
    recorded_visits: list[str] = field(default_factory=list)
    #: Each visit of the tables, with its name in the cohort.
    table_visits: dict[str, str] = field(default_factory=dict)
    matched: int = 0  #: IDs that a table has
    unrecorded: int = 0  #: people whom a table lists, and who have no recording
    units: dict[str, str] = field(default_factory=dict)  #: what each column was taken to be in
    at_visits: set[str] = field(default_factory=set)  #: the variables that have values at a visit
    derived: set[str] = field(default_factory=set)  #: those that no column has, such as age
    offers: Offers = field(default_factory=Offers)
    warnings: list[str] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    accounts: list[Account] = field(default_factory=list)


def read_clinical(
    path: str | Path,
    subjects: Sequence[str],
    options: ImportOptions | None = None,
    *,
    visits: Iterable[tuple[str, str]] = (),
) -> Joined:
    """A table's variables for those of ``subjects`` that it lists. The rest are in the warnings.

    ``visits`` are the (subject, visit) pairs that the cohort has. The table's take their names.
    """
    options = options or ImportOptions()
    scan = Scan(paths=(Path(path),), options=options, scratch=None)
    with Files([path]) as files:
        for source in files.sources.values():
            scan.tables |= read_tables(source, files, scan)
    rosters = [Roster(name, table, options.join) for name, table in scan.tables.items()]
    visits_of: dict[str, list[str]] = {}
    for subject, visit in visits:
        visits_of.setdefault(subject, []).append(visit)
    recorded = [Recorded(id=s, visit=visit) for s in subjects for visit in visits_of.get(s, [""])]
    joined = join_tables(rosters, recorded, options, required=True, fixed=True)
    joined.warnings[:0] = scan.warnings
    joined.accounts += scan.accounts
    return joined


def join_tables(
    rosters: Sequence[Roster],
    recorded: Sequence[Recorded],
    options: ClinicalOptions,
    *,
    required: bool,
    fixed: bool = False,
    numbered: bool = False,
) -> Joined:
    """Look the recordings up in the tables.

    ``required`` tables were named by the user, so all are used, and one must match. ``fixed`` IDs
    are subjects already. ``numbered`` ones are only the positions of recordings in a file.
    """

    def choose() -> Chosen:
        return choose_tables(
            rosters, recorded, options, required=required, fixed=fixed, numbered=numbered
        )

    chosen = choose()
    found_in_names: list[str] = []
    if not options.pattern and (
        named := _with_table_visits(recorded, chosen.parts, found_in_names)
    ):
        recorded = named
        chosen = choose()
    warnings = [*chosen.warnings, *found_in_names]
    subjects = [chosen.subjects[item.id] for item in recorded]
    linked = linking.link_visits(chosen.parts, recorded, subjects, options.visit_matches, warnings)
    owners = list(zip(subjects, linked.visits, strict=True))
    parts = [
        *linked.parts,
        *_facts(recorded, owners, options, warnings),
        *folder_groups(recorded, subjects),
    ]
    everything = [*(c for r in rosters for c in r.columns), *(c for p in parts for c in p.columns)]
    check_dropped(everything, options.drop)
    days = {owner: str(item.day) for item, owner in zip(recorded, owners, strict=True) if item.day}
    found = assemble(parts, pd.Series(days.values(), visit_index(days), "str"), options, warnings)
    clinical = _clinical(found, parts, linked, owners, options, warnings)
    return Joined(
        clinical=clinical,
        subjects=chosen.subjects,
        owners=owners,
        tables=[roster.name for roster in chosen.rosters],
        columns=[column.name for roster in chosen.rosters[:1] for column in roster.columns],
        join=chosen.join,
        person=chosen.person,
        visit_column=chosen.visit_column,
        recorded_visits=list(dict.fromkeys(linking.one_spelling([r.visit for r in recorded]))),
        table_visits=linked.names,
        matched=len(chosen.covered),
        unrecorded=list(chosen.listed.values()).count(False),
        units=found.units,
        at_visits={n for n, own in found.values.items() if any(own.index.unique("visit"))},
        derived=found.variables.keys() - found.columns.keys(),
        offers=found.offers,
        warnings=list(dict.fromkeys(warnings)),
        skipped=chosen.skipped,
        accounts=[*chosen.accounts, *_accounts(chosen.rosters, found, clinical)],
    )


def _with_table_visits(
    recorded: Sequence[Recorded], parts: Sequence[Part], warnings: list[str]
) -> list[Recorded]:
    """Recordings that name no visit, with the table's that are in their names; else nothing.

    Only a table shows that "S01_drug" and "S01_placebo", or "S01_1" and "S01_2", are visits.
    """
    listed = {visit for part in parts for _, visit in part.pairs}
    if not listed or any(item.visit for item in recorded):
        return []
    rests = {item.rest for item in recorded}
    found = {rest: phrases.find_visit(rest, listed, numbers=True) for rest in rests}
    visits = {rest: phrase.visit for rest, phrase in found.items() if phrase}
    names = set(visits.values())
    if not names or len(match_visits(names, listed)) < len(names) / 2:
        return []
    if any(meaning_of(name).is_bare for name in names):
        words = (
            vocabulary.words(phrase.before).rpartition(" ")[2]
            for phrase in found.values()
            if phrase
        )
        if len(visits) < len(rests) or len(names) < 2 or any(map(vocabulary.is_repeat_name, words)):
            return []
        warnings.append(
            f"The numbers {listing(sorted(names))} in the recordings' names were taken as the "
            "table's visits. If they count repeats, give a pattern without {visit} (--pattern)."
        )
    return [replace(item, visit=visits.get(item.rest, "")) for item in recorded]


def _facts(
    recorded: Sequence[Recorded],
    owners: Sequence[tuple[str, str]],
    options: ClinicalOptions,
    warnings: list[str],
) -> Iterator[Part]:
    """The values that came with the recordings, such as those beside a row of samples."""
    rows = [(item.facts, owner) for item, owner in zip(recorded, owners, strict=True) if item.facts]
    names = dict.fromkeys(name for facts, _ in rows for name in facts)
    columns = [column_of(name, [facts.get(name, "") for facts, _ in rows]) for name in names]
    columns = split_pressures([column for column in columns if column.filled])
    if columns:
        yield Part(
            table="the recordings' files",
            columns=dates.read_dates(columns, options.date_order, warnings),
            subjects=[subject for _, (subject, _) in rows],
            visits=[visit for _, (_, visit) in rows],
            repeated=True,
        )


def _clinical(
    found: Assembled,
    parts: Sequence[Part],
    linked: linking.Linked,
    owners: Sequence[tuple[str, str]],
    options: ClinicalOptions,
    warnings: list[str],
) -> Clinical:
    """The variables by subject and by visit, with the visits in order."""
    listed = {pair for part in linked.parts for pair in part.pairs}
    recorded = set(linked.visits) - {""}
    order, _ = linking.likely_order(parts, [*recorded, *(visit for _, visit in listed)])

    def find_visit(name: str, option: str) -> str:
        in_table = match_visits([name], linked.names)
        if name not in order and in_table and linked.names[in_table[name]] in order:
            return linked.names[in_table[name]]
        return linking.find_visit(name, order, "cohort", option)

    derived = [column_of(name, []) for name in found.variables if name not in found.columns]
    belongs_to = {
        find_column([*found.columns.values(), *derived], name, "--belongs-to").name: (
            level if level in (SUBJECT, VISIT) else find_visit(level, "--belongs-to")
        )
        for name, level in options.belongs_to
    }
    subjects = dict.fromkeys(subject for part in parts for subject in part.subjects if subject)
    clinical = levels.as_clinical(found, subjects, order, owners, belongs_to, warnings)
    warnings += linking.unmatched_in_words(owners, listed, list(clinical.by_visit.index))
    warnings += _spread_in_words(clinical, owners, belongs_to)
    of_subjects = clinical.table.drop(columns=clinical.by_visit.columns)
    for table in (of_subjects, clinical.by_visit):
        warnings += implausible(table, clinical.variables)

    order, is_sure = linking.likely_order(parts, [*recorded, *clinical.visits])
    asked = [find_visit(name, "--visit-order") for name in options.visit_order]
    early = [
        v for v in order if asked and v not in asked and meaning_of(v).stage in BEFORE_BASELINE
    ]
    visits = tuple(dict.fromkeys([*early, *asked, *order]))
    if not (is_sure or asked):
        warnings.append(
            f"The visits' names do not show their order, which was taken to be "
            f"{', '.join(visits[:12])}. If that is wrong, correct it (--visit-order)."
        )
    rows = clinical.by_visit.index.union(visit_index(owner for owner in owners if owner[1]))
    return replace(clinical, visits=visits).with_visits(clinical.by_visit.reindex(rows))


def _spread_in_words(
    clinical: Clinical, owners: Sequence[tuple[str, str]], asked: Iterable[str]
) -> Iterator[str]:
    """A warning where one measurement stands for all of a subject's recorded visits."""
    visits = {owner for owner in owners if owner[1]}
    settled = {*clinical.by_visit, *asked}
    names = [
        v.name for v in clinical.variables if v.role in levels.MEASURED and v.name not in settled
    ]
    if names and len(dict(visits)) < len(visits):
        yield (
            f"The table names no visit for {listing(map(repr, names))}, so each subject's value is "
            "used at all their visits. If it was measured at one, say which (--belongs-to)."
        )


def _accounts(rosters: Sequence[Roster], found: Assembled, clinical: Clinical) -> Iterator[Account]:
    """What became of the columns that were read as variables."""
    by_name = {roster.name: roster for roster in rosters}
    for (table, header), names in found.sources.items():
        if table not in by_name:
            continue
        account = by_name[table].account(header, "you left it out", used=False)
        kept = [found.variables[name] for name in dict.fromkeys(names) if name in found.variables]
        if kept:
            uses = "; ".join(_use(variable, header, clinical) for variable in kept)
            account = replace(account, used=True, outcome=uses, unit=found.units[kept[0].name])
        elif names and identifies_people(found.columns[names[0]]):
            account = replace(account, outcome="it identifies people")
        yield account


def _use(variable: Variable, header: str, clinical: Clinical) -> str:
    if variable.role:
        use = variable.title
    else:
        use = "Variable" if variable.name == header else f"Variable '{variable.name}'"
    return f"{use}, by visit" if variable.name in clinical.by_visit else use
