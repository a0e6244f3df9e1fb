"""The user's word on what columns are, as ``--map`` and a saved mapping give it.

An entry is a column and its reading: ``CH2:carotid_bp,kPa``, ``CH3:ppg``, ``ts:time,ms`` or
``Aux:none``. ``CH2@3fa9c1`` stands for that column in the files of one layout only.
"""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterable, Sequence

from pwvcore.cohort import SIGNAL_NAMES
from pwvcore.errors import InputError
from pwvcore.readers import rates, vocabulary
from pwvcore.readers.content import Meaning
from pwvcore.readers.sources import Files, Source
from pwvcore.readers.tables import dialect

SUFFIX = ".pwvmap"
SITE_NAME = re.compile(r"[^\W\d_][\w -]{0,39}")
_SCOPED = re.compile(r"(.+)@([0-9a-f]{6})")
_EXAMPLES = "such as CH2:carotid_bp,kPa or CH3:ppg or ts:time,ms or Aux:none"
_LONGEST_UNIT = 20
_LARGEST_FILE = 2**20  # bytes

Pairs = Sequence[tuple[str, str]]


def layout_of(titles: Iterable[str]) -> str:
    """A short code that files with the same columns share."""
    joined = "\0".join(title.casefold() for title in titles)
    return hashlib.sha256(joined.encode("utf-8", "replace")).hexdigest()[:6]


def parse_meaning(column: str, text: str) -> Meaning:
    """One entry's reading, such as "carotid_bp,kPa"."""
    channel, _, unit = (part.strip() for part in text.partition(","))
    site, _, use = channel.lower().rpartition("_")
    entry = f"'{column}:{text}' (--map entry)"
    if use not in SIGNAL_NAMES and (site or use not in ("time", "none")):
        raise InputError(
            f"The mapping {entry} names no signal. Use ppg, bp, ecg, time or none, {_EXAMPLES}."
        )
    if not column.strip() or (site and not SITE_NAME.fullmatch(site)) or len(unit) > _LONGEST_UNIT:
        raise InputError(f"The mapping {entry} needs a column, and a short site and unit.")
    if use == "time" and unit and not rates.seconds_in(unit):
        raise InputError(f"The mapping {entry} has no unit of time. Use s, ms, us, ns or min.")
    reason = "the mapping leaves it out" if use == "none" else ""
    return Meaning(use=use, site=vocabulary.site_name(site), unit=unit, reason=reason, by_user=True)


def spell_meaning(meaning: Meaning) -> str:
    channel = f"{meaning.site}_{meaning.use}" if meaning.site else meaning.use
    return f"{channel},{meaning.unit}" if meaning.unit else channel


def to_text(pairs: Pairs) -> str:
    """A mapping as the text of its file."""
    lines = ["# PWV Explorer column mapping: COLUMN:[SITE_]SIGNAL[,UNIT], one per line"]
    return "\n".join([*lines, *(f"{column}:{reading}" for column, reading in pairs), ""])


def read_mapping(source: Source, files: Files) -> list[tuple[str, str]]:
    """The entries of a saved mapping."""
    data, pairs = files.read(source, _LARGEST_FILE), []
    text = data.decode(dialect.encoding_of(data), "replace")
    for number, line in enumerate(text.splitlines(), 1):
        if line.strip() and not line.startswith("# "):
            column, colon, reading = line.strip().rpartition(":")
            try:
                if not colon:
                    raise InputError(f"Give a column, a colon and its reading, {_EXAMPLES}.")
                parse_meaning(column, reading)
            except InputError as error:
                raise InputError(
                    f"Line {number} of {source.name} is not a mapping. {error}"
                ) from None
            pairs.append((column, reading))
    return pairs


class ColumnMap:
    """Looks up columns in a mapping, and remembers which entries have found theirs."""

    def __init__(self, pairs: Pairs) -> None:
        self._entries = {_key(column): parse_meaning(column, text) for column, text in pairs}
        self._found: set[tuple[str, str]] = set()

    def meaning(self, title: str, position: int, layout: str) -> Meaning | None:
        """The entry for a column, by its title, its title without a unit, or its place from 1."""
        if not self._entries:
            return None
        names = [title, vocabulary.split_unit(title)[0], f"column {position}"]
        keys = [(name.casefold(), scope) for scope in (layout, "") for name in names]
        found = [key for key in keys if key in self._entries]
        self._found.update(found)
        return self._entries[found[0]] if found else None

    def unmatched(self, pairs: Pairs) -> list[str]:
        """The columns of these entries that no file has had."""
        return [column for column, _ in pairs if _key(column) not in self._found]


def _key(column: str) -> tuple[str, str]:
    column = column.strip().casefold()
    scoped = _SCOPED.fullmatch(column)
    return (scoped[1], scoped[2]) if scoped else (column, "")
