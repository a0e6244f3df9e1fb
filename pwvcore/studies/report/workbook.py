"""One Excel workbook with a cohort's tables and latest results, which explains itself."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any, BinaryIO

import pandas as pd

import pwvcore
from pwvcore.errors import InputError, check_choice
from pwvcore.studies.cohorts import exports
from pwvcore.studies.engine import tables, xlsx
from pwvcore.studies.engine.data import CohortData
from pwvcore.studies.engine.describe import describe_processing, settings_in_words
from pwvcore.studies.engine.sheets import Column, Sheet
from pwvcore.studies.engine.study import KINDS, SIMULATED_NOTICE, Run, command_line, get_study
from pwvcore.studies.report.latest import caveats, latest_runs
from pwvcore.studies.report.sheets import cohort_sheets
from pwvcore.words import NOTE, counted, listing

EXPORTS = (*exports.EXPORTS, "workbook")
#: The sheets that describe the others: what each holds, and the meanings of its columns.
_GUIDES = {
    "About": (
        "The cohort, and each run's finding, warnings, methods and settings.",
        {
            "Of": "The cohort, or the analysis that this row describes.",
            "Item": "What the row says.",
            "Text": "The statement or the value.",
        },
    ),
    "Contents": (
        "Every sheet of this workbook.",
        {
            "Sheet": "The sheet's name, which is a link to it.",
            "Holds": "What it holds.",
            "Rows": "Its rows, without the header.",
            "Run": "The run that made it, as pwv list names it. Empty for the cohort's own.",
            "Caution": "What a reader of the sheet must know. The sheet About has the warnings.",
        },
    ),
    "Columns": (
        "What every column of every sheet means. An empty cell is a missing value.",
        {
            "Sheet": "The sheet that has the column.",
            "Column": "The column's header.",
            "Unit": "The unit of its values. Empty for text, counts and pure numbers.",
            "Meaning": "What its values are.",
        },
    ),
}


def write_export(data: CohortData, what: str, path: Path, channel: str | None = None) -> int:
    """Write one of ``EXPORTS`` to a file. Returns its rows, or a whole cohort's recordings."""
    check_choice("export", what, EXPORTS)
    if what != "workbook":
        return exports.write_export(data, what, path, channel)
    if channel or data.subgroup:
        raise InputError("A workbook holds the whole cohort. Leave out --channel and --subgroup.")
    if path.suffix.lower() != ".xlsx":
        raise InputError("Excel knows a workbook by its name. End -o in .xlsx.")
    with tables.replacing(path) as file:
        return write_workbook(data, file)


def write_workbook(data: CohortData, file: BinaryIO) -> int:
    """Returns the rows of all its tables."""
    runs = latest_runs(data)
    contents: list[tuple[str, str, int | None, str, str]] = [
        (name, about, None, "", "") for name, (about, _) in _GUIDES.items()
    ]
    explained = [
        (name, header, "", meaning)
        for name, (_, meanings) in _GUIDES.items()
        for header, meaning in meanings.items()
    ]
    with xlsx.open_book(file, footer=SIMULATED_NOTICE if data.simulated else "") as book:
        for name in _GUIDES:
            book.reserve(name)
        for sheet, run in _sheets(data, runs):
            written = book.add(sheet.name, [sheet.table()])
            name, caution = written.sheets[0], " ".join(_cautions(data, run, written))
            contents.append((name, sheet.about, written.rows, run.info.id if run else "", caution))
            explained += [_explained(name, column) for column in sheet.columns.values()]
        guides = {"About": list(_about(data, runs)), "Contents": contents, "Columns": explained}
        for name, rows in guides.items():
            table = pd.DataFrame(rows, columns=list(_GUIDES[name][1]))
            book.add(name, [table], prose=True, links=name == "Contents")
    return sum(count or 0 for _, _, count, _, _ in contents)


def _explained(sheet: str, column: Column) -> tuple[str, str, str, str]:
    return sheet, column.header, column.unit, column.meaning


def _sheets(
    data: CohortData, runs: Sequence[Run[Any, Any]]
) -> Iterator[tuple[Sheet, Run[Any, Any] | None]]:
    """Each sheet that has rows, with the run that it is from."""
    for run in (None, *runs):
        if run is None:
            found = cohort_sheets(data, runs)
        else:
            found = import_module(f"pwvcore.studies.{run.info.kind}.sheets").sheets(run)
        yield from ((sheet, run) for sheet in found if len(sheet.frame))


def _cautions(data: CohortData, run: Run[Any, Any] | None, written: xlsx.Written) -> Iterator[str]:
    if data.simulated:
        yield "Simulated."
    if run:
        yield from (text for text in caveats(run) if text not in run.result.warnings)
    if len(written.sheets) > 1:
        yield f"Too large for one Excel sheet, so it goes on in {listing(written.sheets[1:])}."
    if written.cut_cells:
        yield (
            f"Cut short, with a mark, as too long for Excel: {counted(written.cut_cells, 'cell')}. "
            "A CSV export has all the text."
        )


def _about(data: CohortData, runs: Sequence[Run[Any, Any]]) -> Iterator[tuple[str, str, str]]:
    counts, details = data.info.counts, data.info.details
    written = f"By PWV Explorer {pwvcore.__version__} on {time.strftime('%d %B %Y')}."
    items = [
        ("Name", data.name),
        ("Simulated", SIMULATED_NOTICE if data.simulated else ""),
        ("Subjects", f"{counts.subjects:,}, of whom {counts.usable_subjects:,} are usable."),
        ("Written", f"{written} A research tool, not a medical device."),
        ("Credit", details.credit),
        ("Processing", describe_processing(data)),
        *map(_as_item, data.notes),
    ]
    yield from (("Cohort", item, text) for item, text in items if text)
    for run in runs:
        info, methods = run.info, get_study(run.info.kind).methods
        made = time.strftime("%d %B %Y, %H:%M", time.localtime(info.created))
        items = [
            ("Run", f"{info.title} ({info.id}), made on {made}."),
            ("Finding", run.result.headline),
            *map(_as_item, caveats(run)),
            ("Methods", methods(run.settings, run.result) if methods else ""),
            *((f"Setting: {k}", v) for k, v in settings_in_words(data, run.settings).items()),
            ("Command", command_line(info, run.settings)),
        ]
        yield from ((KINDS[info.kind].label, item, text) for item, text in items if text)


def _as_item(warning: str) -> tuple[str, str]:
    return "Note" if warning.startswith(NOTE) else "Warning", warning.removeprefix(NOTE)
