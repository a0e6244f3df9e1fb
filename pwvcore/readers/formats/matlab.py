"""MATLAB files, from version 4 to 7.3."""

from __future__ import annotations

import io
import shutil
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pwvcore.errors import InputError
from pwvcore.readers.content import Record, Table
from pwvcore.readers.formats.variables import contents
from pwvcore.readers.sources import Files, Source, check_values


def read(source: Source, files: Files) -> Iterator[Table | Record]:
    from pymatreader import read_mat

    with tempfile.TemporaryDirectory(dir=files.scratch) as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about MATLAB classes, which are left out
        path = Path(folder, "data.mat")
        with files.open(source) as stream, path.open("wb") as copy:
            shutil.copyfileobj(stream, copy)
        with path.open("rb") as stream:
            version_4 = 0 in stream.read(4)
            _check_size(path, stream)
        variables = {k: v for k, v in read_mat(path).items() if not k.startswith(("__", "#"))}
    if version_4 and list(variables) == ["val"]:
        raise InputError("It is a WFDB signal file. Add its .hea header, which names the signals.")
    yield from contents(variables)


def _check_size(path: Path, stream: io.BufferedReader) -> None:
    """Refuse what would not fit in memory and, in HDF5, what points to other files."""
    import h5py
    import numpy as np
    from scipy.io import whosmat

    if not h5py.is_hdf5(path):
        stream.seek(0)
        check_values(sum(np.prod(shape, dtype=float) for _, shape, _ in whosmat(stream)))
        return
    with h5py.File(path, "r") as file:
        links: list[tuple[str, Any]] = []
        file.visititems_links(lambda name, link: links.append((name, link)))
        outside = not all(isinstance(link, h5py.HardLink) for _, link in links)
        arrays = [] if outside else [file[name] for name, _ in links]
        arrays = [array for array in arrays if isinstance(array, h5py.Dataset)]
        if outside or any(array.external or array.is_virtual for array in arrays):
            raise InputError("It refers to data in other files, which is never followed.")
        check_values(sum(array.size or 0 for array in arrays))
