"""Find a table's header among titles, comments and units, from its first rows."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from statistics import median_low

import numpy as np

from pwvcore.readers import vocabulary
from pwvcore.readers.clinical.roles import role_of
from pwvcore.readers.rates import rate_in, stated_rate
from pwvcore.readers.tables import two_rows
from pwvcore.readers.tables.cells import NARROWED, is_date, is_missing, number, numbers

Row = Sequence[str]

_PROBED_COLUMNS = 64
_MOST_HEADER_ROWS = 3
_DATA_ROWS = 5  # this many rows of data in a row end the search for a header


@dataclass(frozen=True, kw_only=True)
class Header:
    """Where the data starts, and what the rows above it say."""

    start: int
    names: list[str]
    units: dict[int, str] = field(default_factory=dict)
    fs: float | None = None
    facts: dict[str, str] = field(default_factory=dict)


def is_comment(row: Row) -> bool:
    return bool(row) and row[0].lstrip().startswith(("#", "//", "%")) and not is_missing(row[0])


def find_header(
    rows: Sequence[Row], decimal: str, spans: Mapping[int, two_rows.Spans] | None = None
) -> Header:
    """Read the top of a table, whose ``spans`` are by row. One without a header gets no names."""
    filled = [i for i, row in enumerate(rows) if any(map(str.strip, row))]
    plain = [i for i in filled if not is_comment(rows[i])] or filled
    if not plain:
        return Header(start=len(rows), names=[])
    body = plain[len(plain) // 2 :][:40]
    kinds = _Kinds(rows, decimal)
    width = min(_PROBED_COLUMNS, max(len(rows[i]) for i in body))
    numeric = [
        j
        for j in range(width)
        if sum(kinds.at(i, j) == "number" for i in body)
        > sum(kinds.at(i, j) == "word" for i in body)
    ]

    def is_data(i: int) -> bool:
        found = [kinds.at(i, j) for j in numeric]
        return "number" in found and "word" not in found

    run = next(
        (k for k in range(len(plain)) if all(map(is_data, plain[k : k + _DATA_ROWS]))), len(plain)
    )
    first = plain[run] if run < len(plain) else len(rows)
    extent = median_low(_extent(rows[i][:_PROBED_COLUMNS]) for i in body)
    above = [i for i in filled if i < first and not is_data(i)]
    candidates = [i for i in above if _may_be_header(rows[i], kinds.of(i), numeric, extent)]
    if run < len(plain) and _is_numbered(rows, plain[run:], decimal):
        at: int | None = first
    elif numeric:
        at = max(candidates, key=lambda i: (*_merit(rows[i], extent), i), default=None)
    else:
        at = max(candidates[:20], key=lambda i: _merit(rows[i], extent), default=None)
    if at is None:
        # Samples may be missing from the very start, and still take their time.
        last_words = max((i for i in above if "word" in kinds.of(i)), default=-1)
        gaps = [i for i in plain if "word" not in kinds.of(i) and i > last_words]
        start = next((i for i in plain if is_data(i) or i in gaps[:1]), first)
        return _with_preamble(rows[:start], start=start, names=[], units={})
    names = [_tidy(cell) for cell in rows[at]]
    if is_comment(rows[at]) and names[0] != "#":
        names[0] = names[0].lstrip("#/% ")
    elif names[0] == "#" and _extent(names) > max(_extent(rows[i]) for i in body):
        del names[0]
    names, last = _with_second_row(rows, at, names, spans or {})
    start, units = last + 1, {}
    for i in [i for i in filled if i > last][:3]:
        found = [kinds.at(i, j) for j in numeric]
        if "number" in found or "word" not in found:
            break
        if any(map(vocabulary.is_unit, rows[i][:_PROBED_COLUMNS])):
            cells = (_tidy(cell).strip("()[]") for cell in rows[i])
            units = {j: cell for j, cell in enumerate(cells) if not is_missing(cell)}
            start = i + 1
    return _with_preamble(rows[:at], start=start, names=names, units=units)


def _with_second_row(
    rows: Sequence[Row], at: int, names: list[str], spans: Mapping[int, two_rows.Spans]
) -> tuple[list[str], int]:
    """The names of row ``at`` with those of the header's other rows, and the last of these."""
    last = at
    while last + 1 < len(rows) and last - at < _MOST_HEADER_ROWS - 1:
        if not two_rows.is_lower_row(*([_tidy(c) for c in row] for row in rows[last : last + 2])):
            break
        last += 1
    joined = [_tidy(cell) for cell in rows[last]] if last > at else names
    for above in reversed(range(max(0, last - _MOST_HEADER_ROWS + 1), last)):
        upper = [_tidy(cell) for cell in rows[above]]
        fuller = None
        if any(upper) and not is_comment(upper):
            fuller = two_rows.joined_names(upper, joined, spans.get(above, {}))
        if fuller is None:
            return (joined, last) if above < at else (names, at)
        joined = fuller
    return joined, last


class _Kinds:
    """Whether each cell is a "number" (dates too), a "word" or "missing", worked out on demand."""

    def __init__(self, rows: Sequence[Row], decimal: str) -> None:
        self._rows, self._decimal = rows, decimal
        self._known: dict[int, list[str]] = {}

    def of(self, i: int) -> list[str]:
        if i not in self._known:
            self._known[i] = [self._kind(cell) for cell in self._rows[i][:_PROBED_COLUMNS]]
        return self._known[i]

    def at(self, i: int, j: int) -> str:
        kinds = self.of(i)
        return kinds[j] if j < len(kinds) else "missing"

    def _kind(self, cell: str) -> str:
        if math.isfinite(number(cell, self._decimal)):
            return "number"
        if is_missing(cell):
            return "missing"
        return "number" if is_date(cell) else "word"


def _tidy(cell: str) -> str:
    return " ".join(cell.strip().strip("'\"\ufeff\u200b").translate(NARROWED).split())


def _extent(row: Row) -> int:
    """The number of cells up to the last filled one."""
    return next((j + 1 for j in range(len(row) - 1, -1, -1) if row[j].strip()), 0)


def _is_units(row: Row) -> bool:
    cells = [cell for cell in row[:_PROBED_COLUMNS] if not is_missing(cell)]
    return 2 * sum(map(vocabulary.is_unit, cells)) > len(cells)


def _may_be_header(row: Row, kinds: list[str], numeric: list[int], extent: int) -> bool:
    if "word" not in kinds or 2 * (len(kinds) - kinds.count("missing")) < extent:
        return False
    if stated_rate(" ".join(row[:4])) and _extent(row) <= 3:
        return False
    if is_comment(row):
        short = all(len(cell.split()) <= 4 and ":" not in cell for cell in row[:_PROBED_COLUMNS])
        own_cells = 1 if row[0].strip() == "#" else 0  # the sign may stand in a cell of its own
        return short and 0 <= _extent(row[:_PROBED_COLUMNS]) - extent <= own_cells
    over_numbers = [kinds[j] for j in numeric if j < len(kinds)]
    if "number" in over_numbers:  # such as "time,101,102", but not a row of data with a stray cell
        return _recognised(row[0]) or over_numbers.count("word") >= over_numbers.count("number")
    return "word" in over_numbers or not numeric


def _recognised(name: str) -> bool:
    name = name.strip("#/% '")
    known = vocabulary.key_kind(name) or vocabulary.is_time(name) or vocabulary.is_counter(name)
    return bool(
        re.search(r"[^\W\d]", name) and (known or vocabulary.signal_kind(name) or role_of(name))
    )


def _merit(row: Row, extent: int) -> tuple[bool, int, bool, int]:
    """A sort key: a header is no row of units, names every column, and has known names."""
    cells = [cell for cell in row[:_PROBED_COLUMNS] if cell.strip()]
    known = sum(_recognised(cell) and len(cell.split()) <= 5 for cell in cells)
    return not _is_units(row), min(len(cells), extent), not is_comment(row), known


def _is_numbered(rows: Sequence[Row], data: list[int], decimal: str) -> bool:
    """Whether the first row of numbers is a header: of sample numbers, or of subjects' IDs."""
    if len(data) < 2 or _extent(rows[data[0]]) < 2:
        return False
    top = rows[data[0]][: _extent(rows[data[0]])]
    values = numbers(top[-_PROBED_COLUMNS // 2 :], decimal)
    steps = np.diff(values)
    if len(top) > 20 and steps[0] > 0 and np.allclose(steps, steps[0], rtol=0.2):
        # An unlabelled first row of times stays: it belongs to the rows of channels below it.
        return not vocabulary.is_time(top[0]) and (
            steps[0] == 1 or is_missing(top[0]) or math.isnan(number(top[0], decimal))
        )
    labels = top if top[0].strip() else top[1:]
    if len(data) < 20 or not all(cell.strip().isdecimal() for cell in labels):
        return False
    width = min(len(top), _PROBED_COLUMNS)
    grid = np.array([numbers([*rows[i], *[""] * width][:width], decimal) for i in data[:100]])
    jumps = np.nan_to_num(np.abs(np.diff(grid, axis=0)))
    apart = jumps[0] > 5 * jumps[1:].max(axis=0)
    fractional = np.nansum(grid[1:] % 1, axis=0) > 0
    counted = len(top) > 2 and bool((steps[1:] == 1).all())
    return len(set(top)) == len(top) and bool(
        (apart | fractional)[1:].all() and (apart.any() or counted)
    )


def _with_preamble(
    above: Sequence[Row], *, start: int, names: list[str], units: dict[int, str]
) -> Header:
    """The header, with the rate and the facts such as "Age: 61" that stand above it."""
    lines = [" ".join(cell.strip() for cell in row[:8] if cell.strip()) for row in above]
    facts = {}
    for row, line in zip(above, lines, strict=True):
        cells = [cell.strip() for cell in row if cell.strip()]
        pair = cells if len(cells) == 2 else re.split(r"\s*[:=]\s*", line)
        name = pair[0].strip("#/%: ")
        if len(pair) == 2 and role_of(name):
            facts[name] = pair[1]
    fs = rate_in(lines)
    return Header(start=start, names=names, units=units, fs=fs, facts=facts)
