"""Any supported spelling reads back equal, and any bytes give a message."""

import gzip
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from pwvcore.errors import InputError
from tests.readers.files import FS, Read, ppg, times
from tests.readers.test_formats import WRITERS

spellings = st.fixed_dictionaries(
    {
        "encoding": st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
        "marks": st.sampled_from([",.", ";.", ";,", "\t.", "\t,", "|."]),
        "newline": st.sampled_from(["\n", "\r\n", "\r"]),
        "above": st.sampled_from(["", "sep={}", "# Exported 2024-01-05", "Étude de rigidité"]),
        "quoted": st.booleans(),
        "trailing": st.booleans(),
        "empty_rows": st.booleans(),
        "gzipped": st.booleans(),
    }
)


def spell(path, rows, *, encoding, marks, newline, above, quoted, trailing, empty_rows, gzipped):
    delimiter, decimal = marks

    def cell(value):
        text = value if isinstance(value, str) else str(value).replace(".", decimal)
        return f'"{text}"' if quoted else text

    lines = [delimiter.join(map(cell, row)) + delimiter * trailing for row in rows]
    if empty_rows:
        lines = [*lines[:2], "", *lines[2:], delimiter * (len(rows[0]) - 1), ""]
    data = newline.join([above.format(delimiter)] * bool(above) + lines).encode(encoding)
    path.with_name(path.name + ".gz" * gzipped).write_bytes(
        gzip.compress(data) if gzipped else data
    )


def tables(layout, ids, waves):
    stamps = times(waves.shape[1])
    pairs = list(zip(ids, waves, strict=True))
    if layout == "files":
        return {i: [("time", "ppg"), ("s", "mV"), *zip(stamps, w, strict=True)] for i, w in pairs}
    if layout == "column files":
        return {i: [("ppg",), *w[:, None]] for i, w in pairs}
    if layout == "row files":
        return {i: [w] for i, w in pairs}
    if layout == "rows":
        header = ("subject", *(f"pt{k}" for k in range(waves.shape[1])))
        return {"all": [header, *((i, *w) for i, w in pairs)]}
    if layout == "columns":
        return {"all": [("time", *ids), *zip(stamps, *waves, strict=True)]}
    rows = [(i, t, v) for i, w in pairs for t, v in zip(stamps, w, strict=True)]
    return {"all": [("subject", "time", "value"), *rows]}


@settings(max_examples=150)
@given(
    layout=st.sampled_from(["files", "column files", "row files", "rows", "columns", "long"]),
    numbers=st.lists(st.integers(1, 999), min_size=2, max_size=4, unique=True),
    ids=st.sampled_from([("{:03}", "{}"), ("{:03}", "{}.0"), ("S{:02}", "s {}"), ("P{}", "P{}")]),
    scale=st.sampled_from([(1, 0, 4), (1000, 0, 0), (-300, 9000, 1), (1, -5.3, 3), (1e-3, 0, 7)]),
    signals=spellings,
    clinical=spellings,
)
def test_a_cohort_in_any_spelling_reads_back_equal(layout, numbers, ids, scale, signals, clinical):
    gain, offset, places = scale
    waves = np.round([offset + gain * ppg(i, seconds=3) for i in range(len(numbers))], places)
    heights = [1.5 + 0.05 * i for i in range(len(numbers))]
    people = [(ids[1].format(n), h, "FM"[n % 2]) for n, h in zip(numbers, heights, strict=True)]
    with tempfile.TemporaryDirectory() as folder:
        for name, rows in tables(layout, [ids[0].format(n) for n in numbers], waves).items():
            spell(Path(folder, f"{name}.csv"), rows, **signals)
        spell(Path(folder, "table.csv"), [("ID", "Größe (m)", "Sexe"), *people], **clinical)
        read = Read(folder, fs=FS)
    assert not read.skipped
    assert len(read.recordings) == len(numbers)
    for recording in read.recordings:
        person = heights.index(pytest.approx(read.values("height")[recording.subject] / 100))
        assert_array_equal(recording.samples, waves[person])
        assert (recording.fs, read.values("sex")[recording.subject]) == (FS, people[person][2])


def reads_or_explains(name, data, beside=()):
    """Anything but an ``InputError`` fails the test."""
    with tempfile.TemporaryDirectory() as folder:
        for other, content in [*beside, (name, data)]:
            Path(folder, other).write_bytes(content)
        try:
            read = Read(folder, fs=FS)
        except InputError as error:
            assert len(str(error)) > 20
        else:
            assert all(r.fs > 0 and r.subject and len(r.samples) for r in read.recordings)


SUFFIXES = [".csv", ".txt.gz", ".xlsx", ".parquet", ".npy", ".npz", ".mat", ".hea", ".edf", ".zip"]
CELLS = [
    "1",
    "2.5",
    "-3,5",
    "1e999",
    "",
    "NA",
    '"',
    "id",
    "time",
    "ppg",
    "age",
    "sex",
    "12:30",
    "é",
]


@settings(max_examples=100)
@given(suffix=st.sampled_from(SUFFIXES), data=st.binary(max_size=400))
def test_arbitrary_bytes_give_a_message(suffix, data):
    reads_or_explains(f"a{suffix}", data)


@settings(max_examples=150)
@given(
    rows=st.lists(st.lists(st.sampled_from(CELLS), max_size=5), max_size=40),
    delimiter=st.sampled_from(",;\t "),
)
def test_arbitrary_tables_give_a_message(rows, delimiter):
    text = "\n".join(delimiter.join(row) for row in rows)
    reads_or_explains("a.csv", text.encode(), [("1.txt", "\n".join(map(str, ppg())).encode())])


@pytest.fixture(scope="module")
def valid_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("valid")
    for name, writer in WRITERS.items():
        writer(folder / name)
    return {path.name: path.read_bytes() for path in sorted(folder.iterdir())}


@settings(max_examples=150)
@given(
    name=st.sampled_from(list(WRITERS)),
    changes=st.lists(st.tuples(st.floats(0, 1), st.integers(0, 255)), min_size=1, max_size=4),
    kept=st.sampled_from([1, 1, 0.9, 0.3]),
)
def test_damaged_files_give_a_message(valid_files, name, changes, kept):
    data = bytearray(valid_files[name])
    for place, value in changes:
        data[int(place**3 * (len(data) - 1))] = value
    beside = [(n, content) for n, content in valid_files.items() if n[0] == name[0]]
    reads_or_explains(name, bytes(data[: int(kept * len(data))]), beside)
