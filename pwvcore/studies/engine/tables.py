"""Tables on their way out: as files that spreadsheets cannot misread, and as text for people."""

from __future__ import annotations

import codecs
import math
import re
import secrets
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pandas as pd

from pwvcore.errors import InputError
from pwvcore.studies.engine import xlsx

_LONG_COLUMN = 20  # values
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)


def _as_text(cell: object) -> object:
    runs_as_formula = isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if runs_as_formula else cell


def csv_bytes(table: pd.DataFrame, *, header: bool = True) -> bytes:
    """UTF-8 CSV. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    safe = table.copy(deep=False)
    for position, kind in enumerate(table.dtypes):
        if not pd.api.types.is_numeric_dtype(kind):
            safe.isetitem(position, table.iloc[:, position].astype(object).map(_as_text))
    safe = safe.rename(columns=_as_text)
    return safe.to_csv(index=False, header=header, lineterminator="\r\n").encode()


def spreadsheet_csv(parts: Iterable[pd.DataFrame]) -> bytes:
    """The parts of one table as one CSV file to download. Excel needs the mark to see UTF-8."""
    rows = (csv_bytes(part, header=not position) for position, part in enumerate(parts))
    return b"".join([codecs.BOM_UTF8, *rows])


def parquet_bytes(table: pd.DataFrame) -> bytes:
    return _typed(table).to_parquet(index=False)


def _typed(table: pd.DataFrame) -> pd.DataFrame:
    mixed = {name: "str" for name, kind in table.dtypes.items() if kind == "object"}
    return table.astype(mixed).rename(columns=str)


def write_table(table: pd.DataFrame, path: Path) -> None:
    write_parts([table], path)


def write_parts(parts: Iterable[pd.DataFrame], path: Path) -> int:
    """Write a table part by part, as Parquet or Excel by the name, else CSV. Returns its rows."""
    if path.suffix.lower() == ".xlsx":
        with replacing(path) as file, xlsx.open_book(file) as book:
            return book.add(path.stem, parts).rows

    import pyarrow as pa
    import pyarrow.parquet as pq

    rows, writer = 0, None
    with replacing(path) as file, ExitStack() as stack:
        for position, part in enumerate(parts):
            rows += len(part)
            if path.suffix.lower() != ".parquet":
                file.write(csv_bytes(part, header=not position))
                continue
            table = pa.Table.from_pandas(_typed(part), preserve_index=False)
            writer = writer or stack.enter_context(pq.ParquetWriter(file, table.schema))
            writer.write_table(table.cast(writer.schema))
    return rows


def write_file(path: Path, data: bytes) -> None:
    with replacing(path) as file:
        file.write(data)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of ``path`` only once it is whole."""
    try:
        if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
            with path.open("wb") as file:
                yield file
            return
        partial = path.resolve().with_name(f".{secrets.token_hex(6)}.partial")
        try:
            with partial.open("wb") as file:
                yield file
            partial.replace(path.resolve())
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise unwritable(path, error) from error


def unwritable(path: Path, error: OSError) -> InputError:
    return InputError(
        f"Cannot write {path}: {error.strerror}. Choose a file in a folder that exists and that "
        "you may write to."
    )


def file_name(*parts: str, suffix: str) -> str:
    """A name that is safe on every system, whatever the user called things."""
    return (re.sub(r"[^\w]+", "-", " ".join(parts)).strip("-")[:80].lower() or "pwv") + suffix


def decimals(column: pd.Series) -> int | None:
    """Decimal places that give about three figures; ``None`` if the sizes vary too much."""
    sizes = column.abs()[lambda size: (size > 0) & (size < math.inf)]
    if sizes.empty or (sizes == sizes.round()).all():
        return 0
    if sizes.min() < 1e-4 or sizes.max() >= 1e6:
        return None
    places = 2 - math.floor(math.log10(sizes.quantile(0.75)))
    places = min(max(places, 0), 3 if sizes.max() >= 0.1 else 4)
    # In a long column of mixed units, the small values would keep one figure or none.
    if len(sizes) >= _LONG_COLUMN and sizes.quantile(0.25) < 10 ** (1 - places):
        return None
    return places


def as_text(table: pd.DataFrame) -> pd.DataFrame:
    """Every cell as text, without false precision."""
    shown = table.astype(object)
    for position, kind in enumerate(table.dtypes):
        column, pattern = table.iloc[:, position], "{}"
        if pd.api.types.is_float_dtype(kind):
            places = decimals(column)
            pattern = "{:.3g}" if places is None else f"{{:.{places}f}}"
        shown.isetitem(
            position, column.astype(object).map(pattern.format).where(column.notna(), "")
        )
    return shown


def as_json_value(value: Any) -> Any:
    """Plain Python values, with ``None`` for a number that JSON cannot hold."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: as_json_value(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_json_value(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
