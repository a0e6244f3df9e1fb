"""Single cells: numbers, dates and missing values, as people and spreadsheets spell them."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from pwvcore.cohort import Floats

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "nan", "-nan", "null", "<na>", "nat", "nd", "n.d.", "k.a.", "n/d"}
    | {"?", "??", "-", "--", "---", "–", "—", ".", "/", "missing", "unknown", "inf", "-inf"}
    | {"#n/a", "#na", "#nv", "#value!", "#div/0!", "#null!", "#num!", "#ref!", "#name?"}
)
_SPACED = re.compile(r"[-+]?\d{1,3}([ \u00a0\u202f\u2009'’]\d{3}){1,4}([.,]\d+)?")
#: Full-width forms, as East Asian keyboards type them, to ASCII.
NARROWED = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_GROUPED = {
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_UNGROUPED = re.compile(r"-?\d{1,3}")
_WITH_MARK = re.compile(r"[-+−]?[\d.,]*\d(?:[eE][-+]?\d+)?")
_CLOCK = re.compile(r"(?:(\d{1,3}):)?(\d{1,2}):(\d\d(?:[.,]\d+)?)(?: ?([AaPp])[Mm])?")
_DATE = re.compile(
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d{4}|\d\d)|\d\d?[- ][A-Za-z]{3}[- ]\d{2,4})"
    r"([T ,]+\d\d?:\d\d.{0,26})?"
)
_HALF_A_DAY = 43_200  # seconds


def is_missing(cell: str) -> bool:
    return cell.strip().casefold() in MISSING


def is_date(cell: str) -> bool:
    """Whether the cell is a date, a time of day or both."""
    cell = cell.strip(" '[]")
    return bool(_DATE.fullmatch(cell) or _CLOCK.fullmatch(cell))


def number(cell: str, decimal: str = ".") -> float:
    """The cell's value, or NaN. ``decimal`` settles only what is ambiguous, such as 1,234."""
    if "_" in cell:  # Python would read the ID 100_1 as 1001
        return math.nan
    if decimal == "." or "." not in cell:
        try:
            return float(cell)
        except ValueError:
            pass
    cell = cell.strip().lstrip("'").replace("−", "-").translate(NARROWED)
    if _SPACED.fullmatch(cell):
        cell = re.sub(r"[\s'’]", "", cell)
    if cell.startswith('="'):
        cell = cell[1:].strip('"')
    for group, point in (".,", ",."):
        certain = point in cell or cell.count(group) > 1
        if (certain or decimal == point) and _GROUPED[group].fullmatch(cell):
            cell = cell.replace(group, "")
            break
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan


def decimal_mark(cells: Iterable[str], *, default: str) -> str:
    """The decimal mark that the cells show, or ``default`` if all could be read either way."""
    votes = {".": 0, ",": 0}
    seen = set()
    for cell in cells:
        last = max(cell.rfind("."), cell.rfind(","))
        if last < 0 or not _WITH_MARK.fullmatch(bare := cell.strip()) or is_date(bare):
            continue
        mark, other = cell[last], "." if cell[last] == "," else ","
        seen.add(mark)
        if bare.count(mark) > 1:
            if _GROUPED[mark].fullmatch(bare):  # 1,234,567 has the other as its decimal mark
                votes[other] += 1
        elif not _GROUPED[mark].fullmatch(bare):
            votes[mark] += 1
    if votes["."] != votes[","]:
        return "." if votes["."] > votes[","] else ","
    return default if "," in seen else "."


def thousands_mark(column: Sequence[str]) -> str:
    """The mark in a column such as 987, 1,002 and 1,040, where it cannot be a decimal one."""
    for mark, form in _GROUPED.items():
        if all(form.fullmatch(cell) or _UNGROUPED.fullmatch(cell) for cell in column):
            is_near_1000 = any(re.fullmatch(r"-?[1-9]\d\d", cell) for cell in column)
            if is_near_1000 and sum(mark in cell for cell in column) >= 10:
                return mark
    return ""


def numbers(cells: Sequence[str], decimal: str = ".") -> Floats:
    """The values of many cells; NaN for whatever is not a finite number."""
    try:
        typed = pa.array(cells, pa.string())
        if decimal == ",":
            if pc.any(pc.match_substring(typed, ".")).as_py():
                raise pa.ArrowInvalid
            typed = pc.replace_substring(typed, ",", ".")
        values = np.array(typed.cast(pa.float64()), dtype=float)
    except pa.ArrowInvalid:
        values = np.array([number(cell, decimal) if cell else math.nan for cell in cells])
    values[np.isinf(values)] = np.nan
    return values


def spell(value: object) -> str:
    """A typed value as the text of a cell: 7.0 is "7", and a missing value is empty."""
    if isinstance(value, float | np.floating):
        if not math.isfinite(value):
            return ""
        return str(int(value)) if value == int(value) and math.fabs(value) < 1e16 else str(value)
    if isinstance(value, bytes):
        return value.decode("utf-8", "replace")
    return "" if value is None else str(value)


def seconds(cells: pa.ChunkedArray) -> Floats:
    """Dates or times of day as seconds from an arbitrary start; NaN where a cell is neither."""
    for kind in (pa.timestamp("ns"), pa.timestamp("ns", "UTC")):
        try:
            return stamp_seconds(cells.cast(kind))
        except pa.ArrowInvalid:
            continue
    # A date repeats all day, so each is parsed once and its time of day is added.
    parts = pc.extract_regex(
        cells,
        r"^[\s'\[]*(?P<date>.*?)[T ,]*(?:(?P<h>\d{1,3}):)??(?P<m>\d\d?):(?P<s>\d\d(?:[.,]\d+)?)"
        r"(?P<ms>:\d{3})? ?(?P<half>[AaPp][Mm])? ?(?:Z|UTC|[-+]\d\d:?\d\d)?[\s'\]]*$",
    )

    def field(name: str) -> pa.ChunkedArray:
        return pc.struct_field(parts, name)

    def value(name: str) -> Floats:
        digits = pc.replace_substring(pc.utf8_ltrim(field(name), ":"), ",", ".")
        padded = pc.binary_join_element_wise("0", digits, "")
        return np.asarray(padded.cast(pa.float64()).to_numpy(), dtype=float)

    hours, minutes, rest = value("h"), value("m"), value("s") + value("ms") / 1000
    dated = np.asarray(pc.fill_null(pc.not_equal(field("date"), ""), False))
    short = dated & np.asarray(pc.fill_null(pc.equal(field("h"), ""), False))
    clock = np.where(short, 3600 * minutes + 60 * rest, 3600 * hours + 60 * minutes + rest)
    half = pc.fill_null(pc.utf8_lower(field("half")), "")
    noon = np.where(np.asarray(pc.equal(half, "pm")), _HALF_A_DAY, 0)
    clock = np.where(np.asarray(pc.equal(half, "")), clock, clock % _HALF_A_DAY + noon)
    dates = pc.fill_null(field("date"), "").combine_chunks().dictionary_encode()
    return np.asarray(clock + _days(dates.dictionary.to_pylist())[dates.indices.to_numpy()])


def stamp_seconds(stamps: pa.ChunkedArray) -> Floats:
    """Arrow timestamps or durations as seconds from the first."""
    ticks = stamps.cast(pa.int64())
    first = pc.min(ticks).as_py() or 0
    per_second = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}[stamps.type.unit]
    return np.asarray(pc.subtract(ticks, first).to_numpy(), dtype=float) / per_second


def _days(dates: list[str]) -> Floats:
    """Each date in seconds. 01/02 is read in whichever order keeps the dates closest together."""
    if not any(dates):
        return np.zeros(len(dates))
    readings = []
    for dayfirst in (True, False):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            days = pd.to_datetime(dates, dayfirst=dayfirst, format="mixed", errors="coerce")
        readings.append(np.asarray((days - days.min()).total_seconds(), dtype=float))
    return min(readings, key=lambda offsets: float(np.nansum(offsets)))
