"""Delimited text in any encoding, streamed in blocks, into a table."""

from __future__ import annotations

import codecs
import csv
import io
import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import IO

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from pwvcore.errors import InputError
from pwvcore.readers import rates
from pwvcore.readers.content import Table
from pwvcore.readers.sources import Source
from pwvcore.readers.tables import dialect
from pwvcore.readers.tables.cells import number
from pwvcore.readers.tables.grid import HEAD_ROWS, TableBuilder
from pwvcore.readers.tables.header import Header
from pwvcore.words import listing

_BLOCK = 2**22
_LONGEST_LINE = 2**28
#: Characters. Below this, Arrow's parser saves nothing on a table that has columns of text.
_ARROW_FROM = 2**15
_TOP_LINES = 12
_MOST_COMMENTS = 200
_COMMENT = re.compile(r'^ *"?(?:#|%|//).{0,500}', re.M)
_LABELS = re.compile(r"\W*(?:labels?|columns?|channels?|signals?) ?[:=]+(.*)", re.I)
_BARE_NUMBERS = re.compile(r"(?:-?[0-9]{1,15}(?:\.[0-9]+)?\n)+(?:-?[0-9]{1,15}(?:\.[0-9]+)?)?")
_NULLS = ["", "NA", "NaN", "nan", " NaN", "n/a", "N/A", "null"]


def blocks_of(stream: IO[bytes]) -> Iterator[str]:
    """The text in blocks of whole lines, each line ending in a plain newline."""
    data = stream.read(_BLOCK)
    encoding = dialect.encoding_of(data)
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)("replace"), True)
    pending: list[str] = []
    while data:
        following = stream.read(_BLOCK)
        text = decoder.decode(data, final=not following)
        lines, newline, rest = text.rpartition("\n") if following else (text, "\n", "")
        if newline:
            yield "".join([*pending, lines]).removesuffix("" if following else "\n") + "\n"
            pending.clear()
        pending.append(rest)
        if len(pending) * _BLOCK > _LONGEST_LINE:
            raise InputError("It has a line of over 256 MB. Save one sample per line.")
        data = following


class Text:
    """A text file: its first lines at hand, and the rest still to be streamed, once."""

    def __init__(self, blocks: Iterator[str], source: Source) -> None:
        text = ""
        for block in blocks:  # a few very long rows may span several blocks
            text += block
            if text.count("\n") >= 3 or len(text) > 8 * _BLOCK:
                break
        ending = text[len(text.rstrip("\n")) :]
        text = text.lstrip("\ufeff").rstrip("\x1a\0\n") + ending
        if not text.strip():
            raise InputError("It is empty.")
        if dialect.is_binary(text):
            if source.suffix == ".dat":
                raise InputError("It is binary. If it is a WFDB signal file, add its .hea header.")
            raise InputError("It is not text: it is damaged, or has the wrong extension.")
        declared = re.match(r'"?sep=(\\t|.)"?[^\w\n]*\n', text, re.I)
        self.name = source.label
        self.declared_delimiter = declared[1].replace("\\t", "\t") if declared else ""
        self._rest = blocks
        self.restart(text[declared.end() :] if declared else text)

    def restart(self, text: str) -> None:
        """Put other text in the place of what has been read so far."""
        self._start = text
        self.lines = text.split("\n", HEAD_ROWS)[:HEAD_ROWS]
        #: The first lines that are not empty, in which an instrument names itself.
        self.top = [line for line in self.lines[:40] if line.strip(" \t,;")][:_TOP_LINES]

    def first_samples(self, start: int) -> int:
        """The first line from ``start`` on that has a number, past any titles and units."""
        for i, line in enumerate(self.lines[start:], start):
            found = cells_of(line, delimiter_in(line))
            if any(math.isfinite(number(cell)) for cell in found):
                return i
        return start

    def below(self, count: int) -> Iterator[str]:
        """The text after the first ``count`` lines, in blocks of whole lines."""
        return chain(_pieces("".join(self._start.split("\n", count)[count:])), self._rest)


def parse(text: Text) -> Table:
    """Any table, whose delimiter and header are found."""
    delimiter = text.declared_delimiter or dialect.delimiter_of(text.lines)
    decimal = "." if delimiter == "," else ","
    if (column := dialect.row_as_column(text.lines, delimiter)) is not None:
        text.restart(column)
        delimiter = dialect.NO_DELIMITER
    head, ends = _head(text.lines, delimiter)
    is_bare = delimiter == dialect.NO_DELIMITER and _BARE_NUMBERS.fullmatch("\n".join(text.lines))
    header = Header(start=0, names=[]) if is_bare else None  # spares many small files the search
    builder = TableBuilder(head, default_decimal=decimal, header=header)
    above = ends[builder.header.start - 1] if builder.header.start else 0
    comments = _COMMENT.findall("\n".join(text.lines[:above]))
    comments += _fill(builder, text.below(above), delimiter)
    return _with_comments(builder.table(), text.lines[:above], comments)


def table_under(names: list[str], blocks: Iterable[str], delimiter: str) -> Table:
    """The table below a header that an instrument's reader has dealt with."""
    blocks = iter(blocks)
    first = next(blocks, "")
    head, _ = _head(first.split("\n", HEAD_ROWS)[:HEAD_ROWS], delimiter)
    decimal = "." if delimiter == "," else ","
    builder = TableBuilder(head, default_decimal=decimal, header=Header(start=0, names=names))
    _fill(builder, chain([first], blocks), delimiter)
    return builder.table()


def delimiter_in(line: str) -> str:
    """What separates the cells of one line of an instrument's table."""
    return next((mark for mark in "\t;|," if mark in line), "\t")


def cells_of(line: str, delimiter: str) -> list[str]:
    """The cells of one line, trimmed, without the empty ones at its end."""
    cells = [cell.strip() for row in _head([line], delimiter)[0] for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _fill(builder: TableBuilder, blocks: Iterable[str], delimiter: str) -> list[str]:
    """Add the rows of some blocks. Returns the first comments among them."""
    comments: list[str] = []
    for block in blocks:
        worth_arrow = len(block) >= _ARROW_FROM or not builder.typed
        if not (worth_arrow and _add_regular(builder, block, delimiter)):
            builder.add_rows(dialect.split(block.removesuffix("\n").split("\n"), delimiter)[0])
            if len(comments) < _MOST_COMMENTS and ("#" in block or "%" in block or "//" in block):
                comments += _COMMENT.findall(block)[:_MOST_COMMENTS]
    return comments


def _with_comments(table: Table, preamble: list[str], comments: list[str]) -> Table:
    """Take the rate, and the columns' names, from comments anywhere in the file."""
    for found in filter(None, map(_LABELS.match, comments)):
        names = re.split(r"\s*[\t,;]\s*", found[1].strip())
        names = names if len(names) == table.width else found[1].split()
        is_unnamed = not any(table.names) or any(table.names[0] in line for line in comments)
        if len(names) == table.width and is_unnamed and not found[1].strip().isdecimal():
            table = replace(table, names=names)
    stated = rates.rates_in([*filter(rates.stated_rate, preamble), *comments])
    if len(stated) > 1:
        note = (
            f"The file states rates of {listing(f'{fs:g}' for fs in stated)} Hz, and the first "
            "was taken. If that is wrong, overrule it (--fs with --force-fs)"
        )
        table = replace(table, notes=(*table.notes, note))
    return replace(table, fs=stated[0]) if stated else table


def _head(lines: list[str], delimiter: str) -> tuple[list[list[str]], list[int]]:
    try:
        return dialect.split(lines, delimiter)
    except csv.Error as error:
        raise InputError("It is text, but not a table of numbers.") from error


def _pieces(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK) + 1 or len(text)
        yield text[start:end]
        start = end


def _add_regular(builder: TableBuilder, block: str, delimiter: str) -> bool:
    """Parse a block with Arrow, ten times as fast. False if anything in it is irregular."""
    if not 0 < builder.width <= 5000 or delimiter == builder.decimal or not delimiter.isascii():
        return False
    names = [str(j) for j in range(builder.width)]
    types = dict.fromkeys(names, pa.float64()) | {str(j): pa.string() for j in builder.typed}
    try:
        parsed = arrow_csv.read_csv(
            pa.BufferReader(block.encode()),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=2**30),
            arrow_csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(
                column_types=types, null_values=_NULLS, decimal_point=builder.decimal
            ),
        )
    except pa.ArrowInvalid:
        return False
    values = np.full((builder.width, parsed.num_rows), np.nan)
    for j, column in enumerate(parsed.columns):
        if j not in builder.typed:
            values[j] = column.to_numpy()
    if np.isnan(values).all(axis=0).any():  # empty rows, which may be spacing or a gap
        return False
    values[np.isinf(values)] = np.nan
    builder.add_block(values, {j: parsed.column(j).combine_chunks() for j in builder.typed})
    return True
