"""Logs of a serial port: the Arduino monitor's, PuTTY's or Tera Term's.

A line is "10:00:00.040 -> Red:89870,IR:119609", perhaps without its stamp or its labels. Messages
and broken lines come between the samples.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from pwvcore.cohort import Account
from pwvcore.errors import InputError
from pwvcore.readers import rates, vocabulary
from pwvcore.readers.content import Item, Origin
from pwvcore.readers.instruments.headers import iso_date
from pwvcore.readers.tables import delimited
from pwvcore.readers.tables.delimited import Text

_CLOCK = r"(?:\d{4}-\d\d-\d\d[ T])?\d\d?:\d\d:\d\d(?:[.,]\d+)?"
_STAMP = re.compile(rf"\s*(?:({_CLOCK}) ?-?> ?|\[({_CLOCK})\] )")
_VALUE = re.compile(
    r"[\s,;|>]*(?:(?P<label>[A-Za-z_][\w ]{0,23}?) ?[:=\[] *)?"
    r"(?P<number>[-+]?\d+(?:\.\d+)?(?:e[-+]?\d+)?|nan)\]?(?: ?(?:bpm|ms|mV|V|%))?(?=[\s,;|]|$)"
)
_BANNER = "PuTTY log"
_TIME = "Time of arrival"
_LEAST_SHARE = 0.05  # of the lines; a rarer label belongs to a message
_MOST_MESSAGES = 100


def is_text(text: Text) -> bool:
    if any(_BANNER in line for line in text.top):
        return True
    sample = [line[:500] for line in text.lines[len(text.lines) // 2 :][:12] if line.strip()]
    logged = [
        line
        for line in sample
        if re.search(r"[:=\[]", line) and (_STAMP.match(line) or any(map(_is_label, _values(line))))
    ]
    return len(logged) >= max(6, 0.6 * len(sample))


def read_text(text: Text) -> Iterator[Item]:
    log = _Log(text.lines)
    table = delimited.table_under(log.names(), map(log.tabulate, text.below(0)), "\t")
    notes: tuple[str, ...] = ()
    if log.broken > 1:  # the first line is often cut, as the port opens in the middle of one
        notes = ("Broken lines among the samples were left out",)
    origin = Origin(device="Serial log", date=iso_date(" ".join(text.top[:2])))
    yield replace(table, fs=rates.rate_in(log.messages), notes=notes, origin=origin)
    if log.messages or log.broken:
        yield Account(column="Other lines", used=False, outcome="they are messages, or broken")


def _is_label(key: str | int) -> bool:
    return isinstance(key, str)


def _split(line: str) -> tuple[str, str]:
    """A line's stamp, and the rest."""
    found = _STAMP.match(line)
    return (found[1] or found[2], line[found.end() :]) if found else ("", line)


def _values(line: str) -> dict[str | int, str]:
    """A line's numbers, by label or else by place. A message has none."""
    line = line.replace('"', "").rstrip(" \t,;|")
    if ";" in line:
        line = re.sub(r"(?<=\d),(?=\d)", ".", line)
    values: dict[str | int, str] = {}
    at = 0
    while at < len(line):
        if not (found := _VALUE.match(line, at)):
            return {}
        values[found["label"] or len(values)] = found["number"]
        at = found.end()
    return values


class _Log:
    """Learns the columns from the first lines, then rewrites any lines as a table's."""

    def __init__(self, head: list[str]) -> None:
        self._head = [_split(line) for line in head]
        rows = [values for _, rest in self._head if (values := _values(rest))]
        if not rows:
            raise InputError("It is a serial log, but its lines hold no samples.")
        self._stamped = 2 * sum(bool(stamp) for stamp, _ in self._head) > len(rows)
        places = Counter(sum(not _is_label(key) for key in row) for row in rows)
        self._unlabelled = places.most_common(1)[0][0]
        whole = [row for row in rows if self._is_whole(row)]
        counts = Counter(key for row in whole[len(whole) // 4 :] for key in row)
        self._keys = [key for key, count in counts.items() if count >= _LEAST_SHARE * len(whole)]
        self.messages: list[str] = []
        self.broken = 0

    def names(self) -> list[str]:
        """The labels, or the names that the sketch printed above its numbers."""
        names = [key if isinstance(key, str) else "" for key in self._keys]
        for _, line in self._head if not any(names) else ():
            words = re.split(
                r"\s*[,;\t]\s*" if re.search(r"[,;\t]", line) else " +", line.strip(" \t,;")
            )
            if len(words) == len(names) and all(
                re.fullmatch(r"[A-Za-z][\w ()/]*", w) for w in words
            ):
                names = words if len(words) > 1 or _is_signal(words[0]) else names
        return [_TIME, *names] if self._stamped else names

    def tabulate(self, block: str) -> str:
        rows: list[dict[str | int, str]] = []
        for line in block.splitlines():
            stamp, rest = _split(line)
            values = _values(rest)
            if not any(key in self._keys for key in values):
                self._note(rest)
            elif not self._is_whole(values):
                self.broken += 1
            elif rows and not any(key in rows[-1] for key in values):
                rows[-1] |= values  # a sketch may print each label on a line of its own
            else:
                rows.append({_TIME: stamp, **values})
        keys = [_TIME, *self._keys] if self._stamped else self._keys
        return "".join("\t".join(row.get(key, "") for key in keys) + "\n" for row in rows)

    def _is_whole(self, values: dict[str | int, str]) -> bool:
        return sum(not _is_label(key) for key in values) == self._unlabelled

    def _note(self, line: str) -> None:
        if line.strip() and _BANNER not in line and len(self.messages) < _MOST_MESSAGES:
            self.messages.append(line)


def _is_signal(word: str) -> bool:
    return bool(vocabulary.signal_kind(word))
