"""Costly intermediate results, as files beside the database. Any of them can be deleted."""

import os
import secrets
import zipfile
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar, cast

import numpy as np

from pwvcore.store import codec
from pwvcore.store.workspace import Workspace

_T = TypeVar("_T")


def cached(
    workspace: Workspace, cohort_id: str, kind: type[_T], key: object, compute: Callable[[], _T]
) -> _T:
    """``compute()``, or what it gave before for a key of the same content."""
    is_array = kind is np.ndarray
    path = workspace.path / "cache" / cohort_id / codec.fingerprint(key)
    with suppress(OSError, ValueError, EOFError, KeyError, zipfile.BadZipFile):
        return cast(_T, np.load(path)) if is_array else codec.from_bytes(kind, path.read_bytes())
    value = compute()
    partial = path.with_suffix(f".{secrets.token_hex(4)}")
    # A full disk costs only the reuse. The folder is missing if the cohort was deleted meanwhile.
    with suppress(OSError):
        try:
            with partial.open("wb") as file:
                if is_array:
                    np.save(file, np.asarray(value), allow_pickle=False)
                else:
                    file.write(codec.to_bytes(value))
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    return value
