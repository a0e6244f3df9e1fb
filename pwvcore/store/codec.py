"""Dataclasses, frames and arrays <-> JSON, Parquet and NPY. Nothing is ever pickled.

Reading ignores fields it does not know and leaves missing ones at their defaults, so a stored
type can gain a field with a default without a migration. Where older values need another value than
the default, the field says so: ``field(default=False, metadata={"if_absent": True})``.
"""

from __future__ import annotations

import hashlib
import io
import json
import zipfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, is_dataclass
from functools import cache
from pathlib import PurePath
from types import NoneType, UnionType
from typing import Any, TypeVar, Union, cast, get_args, get_origin, get_type_hints

import numpy as np
import pandas as pd
from pyarrow.parquet import ParquetFile

_T = TypeVar("_T")
_hints = cache(get_type_hints)
_PLAIN_TYPES = {str, float, int, bool, NoneType}


def to_json(value: object) -> str:
    """Small values, such as settings, that hold no frame or array."""

    def refuse(table: object) -> dict[str, object]:
        raise TypeError(f"{type(table).__name__} cannot be stored as JSON")

    return json.dumps(_flatten(value, refuse))


def from_json(kind: type[_T], text: str) -> _T:
    return cast(_T, _build(kind, json.loads(text), None))


def to_bytes(value: object) -> bytes:
    """A zip of ``value.json`` and a member for each frame or array."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:

        def attach(table: pd.DataFrame | np.ndarray) -> dict[str, object]:
            if isinstance(table, np.ndarray) and table.dtype == object:
                return {"$objects": _flatten(table.tolist(), attach)}
            name = str(len(archive.namelist()))
            if isinstance(table, pd.DataFrame):
                archive.writestr(name + ".parquet", table.to_parquet())
                return {"$member": name + ".parquet"}
            with archive.open(name + ".npy", "w", force_zip64=True) as member:
                np.save(member, table, allow_pickle=False)
            return {"$member": name + ".npy"}

        archive.writestr("value.json", json.dumps(_flatten(value, attach)))
    return buffer.getvalue()


def from_bytes(kind: type[_T], data: bytes) -> _T:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return cast(_T, _build(kind, json.loads(archive.read("value.json")), archive))


def fingerprint(value: object) -> str:
    """A hash of a value's content."""
    digest = hashlib.sha256()

    def absorb(table: pd.DataFrame | np.ndarray) -> dict[str, object]:
        if isinstance(table, pd.DataFrame):
            digest.update(np.ascontiguousarray(pd.util.hash_pandas_object(table)).data)
            return {"columns": list(map(str, table.columns))}
        if table.dtype == object:
            return {"objects": list(map(str, table.ravel()))}
        digest.update(np.ascontiguousarray(table).reshape(-1).view(np.uint8).data)
        return {"shape": table.shape, "type": table.dtype.str}

    digest.update(json.dumps(_flatten(value, absorb), sort_keys=True).encode())
    return digest.hexdigest()[:32]


def _flatten(value: Any, table: Callable[[Any], dict[str, object]]) -> Any:
    if type(value) in _PLAIN_TYPES:  # nearly all, so they are asked for first
        return value
    if isinstance(value, pd.DataFrame | np.ndarray):
        return table(value)
    if is_dataclass(value):
        return {f.name: _flatten(getattr(value, f.name), table) for f in fields(value)}
    if isinstance(value, Mapping):
        return {str(key): _flatten(item, table) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_flatten(item, table) for item in value]
    if isinstance(value, np.generic):
        return value.item()
    return str(value) if isinstance(value, PurePath) else value


def _read_frame(data: io.BytesIO) -> pd.DataFrame:
    # For the small frames that most are, pandas' reader and threads take over twice as long.
    return ParquetFile(data).read(use_threads=False).to_pandas(use_threads=False)


def _build(kind: Any, value: Any, archive: zipfile.ZipFile | None) -> Any:
    origin, arguments = get_origin(kind) or kind, get_args(kind)
    if value is None:
        return None
    if archive and isinstance(value, dict) and list(value) == ["$objects"]:
        return np.array(value["$objects"], dtype=object)
    if archive and isinstance(value, dict) and list(value) == ["$member"]:
        data = io.BytesIO(archive.read(value["$member"]))
        is_frame = value["$member"].endswith(".parquet")
        return _read_frame(data) if is_frame else np.load(data, allow_pickle=False)
    if origin in (Union, UnionType):
        options = [option for option in arguments if option is not NoneType]
        return _build(options[0] if len(options) == 1 else Any, value, archive)
    if isinstance(origin, type) and is_dataclass(origin):
        hints, given = _hints(origin), {}
        for field in fields(origin):
            if field.init and field.name in value:
                given[field.name] = _build(hints[field.name], value[field.name], archive)
            elif "if_absent" in field.metadata:
                given[field.name] = field.metadata["if_absent"]
        return origin(**given)
    if isinstance(value, dict):
        key_kind, item_kind = arguments or (str, Any)
        as_key = key_kind if key_kind in (int, float) else str
        return {as_key(key): _build(item_kind, item, archive) for key, item in value.items()}
    if isinstance(value, list):
        fixed = origin is tuple and arguments and arguments[-1] is not Ellipsis
        kinds = arguments if fixed else [arguments[0] if arguments else Any] * len(value)
        items = [_build(k, item, archive) for k, item in zip(kinds, value, strict=True)]
        return tuple(items) if origin in (tuple, Sequence) else items
    return origin(value) if isinstance(origin, type) and issubclass(origin, PurePath) else value
