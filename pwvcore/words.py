"""Numbers, counts and lists as they read in a sentence."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

import pandas as pd

#: Begins a warning that does not change how its result is read. Pages give these less room.
NOTE = "Note: "
#: A loss of more than this share of the subjects is a warning, and a smaller one a note.
NOTABLE_LOSS = 0.05
_SENTENCE_END = re.compile(r"(?<=[.?])\s+(?=[A-Z\d“'])")


def counted(count: int, noun: str) -> str:
    """A count with its noun: "1 subject", "1,200 subjects"."""
    return f"{count:,} {noun if count == 1 else noun + 's'}"


def listing(items: Iterable[str]) -> str:
    """One or more items joined as in "age, sex and height"."""
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def in_sentence(name: str) -> str:
    """One of our own names, in the middle of a sentence. Abbreviations keep their capitals."""
    return name if name[1:2].isupper() else name[:1].lower() + name[1:]


def number(value: float, *, ratio: bool = False, like: float | None = None) -> str:
    """About three figures, with a real minus sign; ``like`` is the value that sets the decimals.

    A ``ratio``, such as R², has two decimals, or three near 1.
    """
    if pd.isna(value):
        return "undefined"
    like = value if like is None else like
    size = abs(like)
    if ratio:
        places = 3 if like > 0.99 else 2
    elif 0 < size < 0.1:
        places = min(1 - math.floor(math.log10(size)), 8)
    elif size >= 100:
        places = 0
    else:
        places = 1 if size >= 10 else 2
    return f"{value:z,.{places}f}".replace("-", "−")


def span(low: float, high: float, *, ratio: bool = False) -> str:
    """An interval, with the same decimals at both ends: "0.39 to 1.00"."""
    like = high if ratio else (abs(low) + abs(high)) / 2
    return " to ".join(number(end, ratio=ratio, like=like) for end in (low, high))


def p_cell(p: float) -> str:
    """A p-value for a table: "< 0.001", "0.046", or nothing where there was no test."""
    if pd.isna(p):
        return ""
    if p < 0.001:
        return "< 0.001"
    return f"{p:.3f}" if p < 0.1 else f"{p:.2f}"


def format_p(p: float) -> str:
    """A p-value for a sentence: "p < 0.001" or "p = 0.046"."""
    return f"p {p_cell(p)}" if p < 0.001 else f"p = {p_cell(p)}"


def visit_name(visit: str) -> str:
    """A visit as it reads after "at": "baseline", but "visit 2" for a bare number."""
    return f"visit {visit}" if visit.isdecimal() else visit


def first_sentence(text: str) -> str:
    return _SENTENCE_END.split(text, maxsplit=1)[0]


def as_sentence(clause: str) -> str:
    """A clause with a capital and a full stop. A name such as "cfPWV" keeps its spelling."""
    is_plain_word = clause.partition(" ")[0].islower()
    return f"{clause[:1].upper()}{clause[1:]}." if is_plain_word else f"{clause}."


def warn_if_many(text: str, count: int, total: int) -> str:
    """A sentence on some of the subjects: a warning if they are many, and else a note."""
    return text if count > NOTABLE_LOSS * total else NOTE + text


def grave(warnings: Iterable[str]) -> list[str]:
    """The warnings that change how a result is read."""
    return [text for text in warnings if not text.startswith(NOTE)]


def shortened(text: str, most: int = 34) -> str:
    """Cut in the middle, since a unit or a number at the end often tells names apart."""
    return text if len(text) <= most else f"{text[: most - 11]}…{text[-10:]}"
