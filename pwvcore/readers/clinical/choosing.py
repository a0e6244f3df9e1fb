"""Which tables are used, and each one's rows with their subjects and visits."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

from pwvcore.cohort import Account, Skipped
from pwvcore.errors import InputError
from pwvcore.readers.clinical import dates, long_tables, phrases, rosters, wide_tables
from pwvcore.readers.clinical.columns import Column, find_column, is_called
from pwvcore.readers.clinical.identifiers import Identifiers, loose
from pwvcore.readers.clinical.levels import names_a_trait
from pwvcore.readers.clinical.options import NONE, ClinicalOptions
from pwvcore.readers.clinical.parts import Part, Recorded
from pwvcore.readers.clinical.roles import role_of
from pwvcore.readers.clinical.rosters import Match, Roster
from pwvcore.readers.clinical.tidying import identifies_people, is_dropped
from pwvcore.readers.scan import some
from pwvcore.visits import match_visits, meaning_of

_ADDS_NOTHING = (
    "It lists subjects, but adds no recognised variable. "
    "To use it, choose it as a clinical table (--clinical)."
)


@dataclass(kw_only=True, eq=False)
class Chosen:
    """The tables that are used."""

    subjects: dict[str, str]  #: the subject of each of the recordings' IDs
    rosters: list[Roster] = field(default_factory=list)
    parts: list[Part] = field(default_factory=list)
    covered: set[str] = field(default_factory=set)  #: the IDs that a table has
    #: The tables' people, in ``loose`` spelling, and whether each has a recording.
    listed: dict[str, bool] = field(default_factory=dict)
    join: str = ""  #: the first table's column of IDs
    person: str = ""
    visit_column: str = ""
    warnings: list[str] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    accounts: list[Account] = field(default_factory=list)  #: of all but the variables' columns


def choose_tables(
    tables: Sequence[Roster],
    recorded: Sequence[Recorded],
    options: ClinicalOptions,
    *,
    required: bool,
    fixed: bool,
    numbered: bool,
) -> Chosen:
    """The tables that match the recordings and add something. See ``join_tables``."""
    ids = list(dict.fromkeys(item.id for item in recorded))
    visits = list(dict.fromkeys(item.visit for item in recorded if item.visit))
    chosen, known = Chosen(subjects={text: text for text in ids}), Identifiers(ids)
    for name, flag in ((options.join, "--join"), (options.visit_column, "--visit-column")):
        if name and (flag, name) != ("--visit-column", NONE):
            find_column((column for table in tables for column in table.columns), name, flag)
    named_visits = {} if options.visit_column == NONE else _visits_in_names(tables, visits)
    roles: set[str] = set()
    for table in sorted(tables, key=lambda table: -len(table.roles)):
        by_order = numbered and table.length == len(ids) and not options.join
        matches = [] if by_order else table.match(known)
        found = set(matches[0].cells) if matches else set(ids if by_order else ())
        if not found:
            _report_no_match(table, ids, chosen, required=required and len(tables) == 1)
            continue
        adds = (
            not table.roles <= roles
            or (table.roles and found - chosen.covered)
            or table in named_visits
            or _describes_the_study(table, visits)
        )
        if chosen.parts and not (required or adds):
            chosen.skipped.append(Skipped(table.name, _ADDS_NOTHING))
            continue
        part = _join(table, matches, ids, visits, chosen, options, rename=not fixed)
        if not part.records and (files := table.files_listed(item.file for item in recorded)):
            part = replace(part, records=files, repeated=True)
        if not any(part.visits) and table in named_visits:
            part = _of_one_visit(part, named_visits[table], chosen, alone=len(named_visits) == 1)
        if any(part.visits) or options.visit_column == NONE:
            chosen.parts.append(part)
        else:
            chosen.parts += wide_tables.unfold(part, visits, chosen.warnings)
        roles |= table.roles
        chosen.covered |= found
    if required and not chosen.parts:
        raise InputError(next(iter(chosen.warnings), "No clinical table has these IDs."))
    if chosen.parts and (missing := [text for text in ids if text not in chosen.covered]):
        chosen.warnings.append(f"No clinical row was found for {some(missing, 'IDs', shown=8)}.")
    # A later table may have said who owns the records that an earlier one lists.
    chosen.parts = [
        replace(part, subjects=[chosen.subjects.get(text, "") for text in part.subjects])
        for part in chosen.parts
    ]
    return chosen


def _visits_in_names(tables: Sequence[Roster], recorded: Collection[str]) -> dict[Roster, str]:
    """The visit of each sheet or file that is named after one."""
    found = {}
    for table in tables:
        *folders, stem = re.sub(r"(?i)\.[a-z]\w*(\.gz)?$", "", table.file).split("/")
        is_numbered = table.sheet.isdecimal()
        names = (phrases.find_visit(name, recorded) for name in (table.sheet, stem, *folders[-1:]))
        if visit := table.sheet if is_numbered else next((p.visit for p in names if p), ""):
            found[table] = visit
    if len(set(map(meaning_of, found.values()))) > 1:
        return found
    return {
        table: visit
        for table, visit in found.items()
        if match_visits([visit], recorded) and meaning_of(visit).stage != "end"  # "data_final"
    }


def _describes_the_study(table: Roster, recorded: Collection[str]) -> bool:
    """Whether a table has visits or groups, and so is wanted even without a recognised variable."""
    found = filter(None, (phrases.find_visit(column.name, recorded) for column in table.columns))
    by_visit = [p for p in found if role_of(p.rest) or match_visits([p.visit], recorded)]
    groups = [c for c in table.columns if 2 * len(set(c.filled)) <= max(4, len(c.filled))]
    return (
        any(map(long_tables.names_visits, table.columns))
        or len(by_visit) > 1
        or any(names_a_trait(column.name) for column in groups)
        or any(map(dates.is_birth, dates.read_dates(table.columns, "dmy", [])))
    )


def _of_one_visit(part: Part, visit: str, chosen: Chosen, *, alone: bool) -> Part:
    if alone:
        chosen.warnings.append(
            f"By its name, {part.table} was taken to be of the visit {visit} alone. If it is not, "
            "say that it has no visits (--visit-column none)."
        )
    return replace(part, visits=[visit] * len(part.visits), series="one table per visit")


def _report_no_match(table: Roster, ids: list[str], chosen: Chosen, *, required: bool) -> None:
    shown = "it has no ID column"
    if table.keys:
        theirs = table.keys[0][0]
        shown = f"its '{theirs.name}' has {', '.join(theirs.cells[:3])}"
    reason = (
        f"None of its IDs match the recordings': {shown}, and they have {', '.join(ids[:3])}. "
        "Correct the join column (--join) or the pattern (--pattern)."
    )
    chosen.skipped.append(Skipped(table.name, reason))
    if table.roles or required:
        chosen.warnings.append(f"The clinical table {table.name} could not be used. {reason}")


def _join(
    table: Roster,
    matches: list[Match],
    ids: list[str],
    recorded: Collection[str],
    chosen: Chosen,
    options: ClinicalOptions,
    *,
    rename: bool,
) -> Part:
    """A table's rows. Its ``subjects`` are still the recordings' IDs."""
    key, rows = _rows(table, matches, ids, chosen.warnings)
    is_first = not chosen.rosters
    person, visits = _person(table, key, options, first=is_first) if rename else (None, [])
    owner = person or key
    if rename and owner:
        _rename(rows, owner, chosen, is_person=person is not None)
        if is_dropped(owner, options.drop):
            chosen.warnings.append(
                f"'{owner.name}' was not left out, as the subjects are named by it. To hide who "
                "they are, give the recordings and the table other IDs."
            )
    if owner:
        for cell, row in dict.fromkeys(zip(owner.cells, rows, strict=True)):
            if cell and not chosen.listed.get(name := loose(cell)):
                chosen.listed[name] = bool(row)
    headers = [column.header for column in (key, person) if column]
    others = [column for column in table.columns if column.header not in headers]
    others = dates.read_dates(others, options.date_order, chosen.warnings)
    visit = _visit_column(others, owner.cells if owner else rows, recorded, options.visit_column)
    uses = {key: "Recording ID", owner: "Subject ID", visit: "Visit"}
    chosen.accounts += [table.account(column.header, use) for column, use in uses.items() if column]
    variables = _variables(table, [column for column in others if column is not visit], chosen)
    if visit and visit.is_date:
        variables.append(_as_variable(replace(visit, description="visit date")))
    elif visit:
        visits = long_tables.visit_names(visit)
        variables += long_tables.arms_in(visit)
        chosen.visit_column = chosen.visit_column or visit.name
    if is_first:
        chosen.join = key.name if key else ""
        chosen.person = person.name if person else ""
    chosen.rosters.append(table)
    matched = list(filter(None, rows))
    return Part(
        table=table.name,
        columns=variables,
        subjects=rows,
        visits=visits or [""] * table.length,
        records=rows if person and len(set(matched)) == len(matched) else [],
        repeated=bool(person or visit) or any(map(long_tables.names_visits, others)),
        series=table.name,
    )


def _rows(
    table: Roster, matches: list[Match], ids: list[str], warnings: list[str]
) -> tuple[Column | None, list[str]]:
    """The column of IDs, and each row's ID as the recordings spell it; "" if they lack it."""
    warnings += table.warnings
    if not matches:
        warnings.append(
            f"The recordings have no IDs, so they were matched to the rows of {table.name} "
            "in order."
        )
        return table.keys[0][0] if table.keys else None, ids
    warnings += table.doubts(matches)
    spelling = {cell: text for text, cell in matches[0].cells.items()}
    return matches[0].column, [spelling.get(cell, "") for cell in matches[0].column.cells]


def _variables(table: Roster, columns: Sequence[Column], chosen: Chosen) -> list[Column]:
    """The columns that do more than label the rows. The others are accounted for."""
    chosen.accounts += table.unread
    variables = []
    for column in columns:
        if column.is_date or not (rosters.is_label(column) or long_tables.is_bookkeeping(column)):
            variables.append(_as_variable(column))
            continue
        reason = "it identifies people" if identifies_people(column) else "it only names the rows"
        chosen.accounts.append(table.account(column.header, reason, used=False))
    return variables


def _as_variable(column: Column) -> Column:
    """Exports have a column "visit" of their own."""
    if column.name.casefold() != "visit":
        return column
    return replace(column, name="Visit date" if column.is_date else "Visit in the table")


def _visit_column(
    columns: Sequence[Column], people: Sequence[str], recorded: Collection[str], asked: str
) -> Column | None:
    if asked == NONE:
        return None
    called = next((column for column in columns if asked and is_called(column, asked)), None)
    return called or long_tables.find_visit_column(columns, people, recorded)


def _person(
    table: Roster, key: Column | None, options: ClinicalOptions, *, first: bool
) -> tuple[Column | None, list[str]]:
    """The column that says who owns each record; and each row's visit, if its ID has one."""
    if options.person:
        wanted = first and options.person != NONE
        return find_column(table.columns, options.person, "--person") if wanted else None, []
    kept = [column for column in table.columns if not is_dropped(column, options.drop)]
    in_ids, visits = (key and rosters.people_in_ids(key)) or (None, [])
    return rosters.person_column(kept, key) or in_ids, visits


def _rename(rows: Sequence[str], named: Column, chosen: Chosen, *, is_person: bool) -> None:
    """Name each subject as the table does, unless that spelling would merge two."""
    taken = set(chosen.subjects) - set(rows)
    spellings = taken | set(named.cells)
    for text, cell in zip(rows, named.cells, strict=True):
        if text and cell and chosen.subjects[text] == text and (is_person or cell not in taken):
            whole = re.sub(r"^(\d+)[.,]0$", r"\1", cell)
            chosen.subjects[text] = cell if whole in spellings else whole
    records = set(rows) - {""}
    people = {chosen.subjects[text] for text in records}
    if is_person and len(people) < len(records):
        chosen.warnings.append(
            f"By '{named.name}', {len(records):,} records belong to {len(people):,} people. "
            "Each person is one subject, so that no model is trained and tested on the same person."
        )
