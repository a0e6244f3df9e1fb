"""Excel files in which text stays text, numbers stay numbers, and nothing is lost in silence."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

MOST_ROWS, MOST_COLUMNS = 1_048_576, 16_384  #: of a sheet, as Excel has it
LONGEST_CELL = 32_767
CUT = " […cut: an Excel cell holds no more]"
_LONGEST_NAME = 31
_NARROWEST, _WIDEST, _WIDEST_PROSE = 9, 42, 100  # letters
_WIDEST_HEADER = 24
_ROWS_MEASURED = 200
_SURROGATE = re.compile("[\ud800-\udfff]")


@dataclass
class Written:
    """Where a table went. It goes on in further sheets where one cannot hold it."""

    sheets: list[str] = field(default_factory=list)
    rows: int = 0
    cut_cells: int = 0


@contextmanager
def open_book(file: BinaryIO, *, footer: str = "") -> Iterator[Book]:
    import xlsxwriter

    # Rows go to disk as they are written, so memory stays flat.
    with xlsxwriter.Workbook(file, {"constant_memory": True, "use_zip64": True}) as workbook:
        yield Book(workbook, footer)


class Book:
    def __init__(self, workbook: Any, footer: str) -> None:
        self._workbook, self._footer = workbook, footer
        self._reserved: dict[str, Any] = {}
        head = {"bold": True, "text_wrap": True, "valign": "top", "bottom": 1}
        self._head = workbook.add_format({**head, "bg_color": "#E8EEF5"})
        self._text = workbook.add_format({"num_format": "@", "valign": "top"})
        self._prose = workbook.add_format({"text_wrap": True, "valign": "top"})
        self._link = workbook.add_format({"font_color": "#0B4F9C", "underline": 1, "valign": "top"})

    def reserve(self, name: str) -> None:
        """Keep a place among the tabs for a table that is written later."""
        self._reserved[name] = self._new_sheet(name)

    def add(
        self, name: str, parts: Iterable[pd.DataFrame], *, prose: bool = False, links: bool = False
    ) -> Written:
        """Write a table. ``prose`` wraps long text; with ``links``, column one names sheets."""
        written, row = Written(), MOST_ROWS
        sheets: list[tuple[Any, list[int]]] = []
        text = self._prose if prose else self._text
        for part in parts:
            if not sheets:
                sheets, row = self._begin(name, part, written, prose), 1
            for cells in part.itertuples(index=False, name=None):
                if row == MOST_ROWS:
                    sheets, row = self._begin(name, part, written, prose), 1
                for sheet, positions in sheets:
                    for column, position in enumerate(positions):
                        self._write(sheet, row, column, cells[position], text, written)
                    if links:
                        sheet.write_url(row, 0, f"internal:'{cells[0]}'!A1", self._link, cells[0])
                row += 1
            written.rows += len(part)
        return written

    def _begin(
        self, name: str, sample: pd.DataFrame, written: Written, prose: bool
    ) -> list[tuple[Any, list[int]]]:
        """Sheets with headers for all of a table's columns. Each starts with the first column."""
        sheets, count = [], sample.shape[1]
        for start in range(1, max(count, 2), MOST_COLUMNS - 1):
            positions = [0, *range(start, min(start + MOST_COLUMNS - 1, count))][:count]
            sheet = self._reserved.pop(name, None) or self._new_sheet(name)
            for column, position in enumerate(positions):
                header = str(sample.columns[position])
                width = _width(header, sample.iloc[:_ROWS_MEASURED, position], prose)
                sheet.set_column(column, column, width)
                self._write(sheet, 0, column, header, self._head, written)
            sheet.freeze_panes(1, 0 if prose else 1)
            sheet.repeat_rows(0)
            sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
            written.sheets.append(sheet.name)
            sheets.append((sheet, positions))
        return sheets

    def _new_sheet(self, wanted: str) -> Any:
        taken = {"history", *(sheet.name.casefold() for sheet in self._workbook.worksheets())}
        stem = " ".join(re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", wanted).split()) or "Table"
        name, number = stem[:_LONGEST_NAME], 1
        while name.casefold() in taken:
            number += 1
            name = f"{stem[: _LONGEST_NAME - len(str(number)) - 3]} ({number})"
        sheet = self._workbook.add_worksheet(name)
        if self._footer:
            sheet.set_footer(f"&C{self._footer}")
        return sheet

    def _write(
        self, sheet: Any, row: int, column: int, cell: Any, style: Any, written: Written
    ) -> None:
        if isinstance(cell, bool | np.bool_):
            sheet.write_boolean(row, column, bool(cell))
        elif isinstance(cell, float | numbers.Real) and math.isfinite(cell):
            sheet.write_number(row, column, cell)
        elif text := "" if pd.isna(cell) is True else _SURROGATE.sub("\ufffd", str(cell)):
            # Excel counts an emoji as two letters.
            if len(units := text.encode("utf-16-le")) > 2 * LONGEST_CELL:
                text = units[: 2 * (LONGEST_CELL - len(CUT))].decode("utf-16-le", "ignore") + CUT
                written.cut_cells += 1
            if text.startswith("<r>") and text.endswith("</r>"):  # or it is taken for the XML
                sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
            else:
                sheet.write_string(row, column, text, style)


def _width(header: str, cells: pd.Series, prose: bool) -> int:
    """Wide enough for the cells; a long header wraps."""
    longest = 0
    if not pd.api.types.is_numeric_dtype(cells):
        longest = max((len(str(cell)) for cell in cells.dropna()), default=0)
    wanted = max(longest, min(len(header), _WIDEST_HEADER), _NARROWEST)
    return min(wanted, _WIDEST_PROSE if prose else _WIDEST) + 2
