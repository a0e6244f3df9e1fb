import io
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from pwvcore.store import codec


@dataclass(frozen=True)
class Inner:
    name: str
    level: float | None = None


@dataclass(frozen=True)
class Outer:
    items: tuple[Inner, ...] = ()
    by_number: Mapping[int, tuple[str, float]] = field(default_factory=dict)
    path: Path | None = None


@dataclass(frozen=True, eq=False)
class Bulky:
    frame: pd.DataFrame
    numbers: np.ndarray
    names: np.ndarray


reals = st.floats(allow_nan=False)
outers = st.builds(
    Outer,
    st.lists(st.builds(Inner, st.text(), st.none() | reals)).map(tuple),
    st.dictionaries(st.integers(), st.tuples(st.text(), reals)),
    st.none() | st.just(Path("a/b.csv")),
)


@given(outers)
def test_settings_read_back_equal(value):
    assert codec.from_json(Outer, codec.to_json(value)) == value
    assert codec.from_bytes(Outer, codec.to_bytes(value)) == value


def test_tables_read_back_equal_without_pickles():
    frame = pd.DataFrame({"a b": [1.5, np.nan], "who": ["x", None]}, index=["007", "7"])
    value = Bulky(frame, np.eye(3, dtype="f4"), np.array(["é", "=1"], dtype=object))
    data = codec.to_bytes(value)
    back = codec.from_bytes(Bulky, data)
    pd.testing.assert_frame_equal(back.frame, frame)
    np.testing.assert_array_equal(back.numbers, value.numbers, strict=True)
    np.testing.assert_array_equal(back.names, value.names, strict=True)
    suffixes = {Path(name).suffix for name in zipfile.ZipFile(io.BytesIO(data)).namelist()}
    assert suffixes == {".json", ".parquet", ".npy"}


def test_a_stored_type_may_gain_and_lose_fields():
    assert codec.from_json(Inner, '{"name": "a", "retired": 1}') == Inner("a")


def test_fingerprints_follow_content():
    values = np.arange(6.0)
    assert codec.fingerprint(("a", values)) == codec.fingerprint(("a", values.copy()))
    others = [values, values + 1e-12, values.reshape(2, 3), values.astype("f4"), Inner("a")]
    others += [pd.DataFrame({"a": values}), pd.DataFrame({"b": values})]
    assert len({codec.fingerprint(value) for value in others}) == len(others)
