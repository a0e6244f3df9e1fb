"""How a text file is spelled: its encoding, and what separates its cells."""

from __future__ import annotations

import codecs
import csv
import math
import re
from collections.abc import Sequence

import numpy as np

from pwvcore.readers.tables.cells import is_date, is_missing, number
from pwvcore.readers.vocabulary import key_kind

#: For a file of one column: a character that text does not hold.
NO_DELIMITER = "\x1f"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "big5"]
_WESTERN = set("àâäáãåæçèéêëíîïìñóôöòõøœùúûüßÿµ°²³ºª±·×€£§–—‘’“”…«»¿¡®™\u00a0")


def encoding_of(start: bytes) -> str:
    """The encoding, from a byte-order mark or else from the bytes."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[:2000:2].count(0), start[1:2000:2].count(0)
    if max(even, odd) > 0.4 * len(start[:2000]) > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start, final=len(start) < 2**20)
    except UnicodeDecodeError:
        # A code page hardly ever gives valid UTF-8 by chance, so the odd byte is a stray.
        foreign = re.findall(r"[^\0-\x7f]", start[:100_000].decode("utf-8", "replace"))
        if 2 * foreign.count("\ufffd") >= len(foreign):
            return _code_page(start)
    return "utf-8"


def _code_page(start: bytes) -> str:
    # A table has too few words for a detector, so it is asked only if Western readings fail.
    sample = b"\n".join([line for line in start.splitlines() if not line.isascii()][:200])[:20_000]
    if not re.search(rb"[\x80-\xff]{4}", sample):
        for encoding in ("cp1252", "cp850", "mac_roman"):
            text = sample.decode(encoding, "replace")
            if all(c.isascii() or c.lower() in _WESTERN for c in text):
                return encoding
    from charset_normalizer import from_bytes

    # Words of small letters, perhaps after a capital, are Cyrillic or Greek and no two-byte script.
    runs = re.findall(rb"[\x80-\xff]{3,}", sample)
    words = sum(bool(re.fullmatch(rb"[\xc0-\xff][\xe0-\xff]+", run)) for run in runs)
    pages = ["cp1251", "cp1253"] if 2 * words > len(runs) else _CODE_PAGES
    best = from_bytes(sample, cp_isolation=pages).best()
    return best.encoding if best else "cp1252"


def is_binary(text: str) -> bool:
    start = text[:4096]
    return 100 * len(re.findall(r"[\x00-\x08\x0e-\x19\x1c-\x1f]", start)) > len(start)


def split(lines: Sequence[str], delimiter: str) -> tuple[list[list[str]], list[int]]:
    """The rows of cells, and how many lines have been used by the end of each."""
    if not any('"' in line for line in lines):
        if delimiter == " ":
            rows = [line.split() for line in lines]
        else:
            rows = [line.split(delimiter) if line else [] for line in lines]
        return rows, list(range(1, len(rows) + 1))
    if delimiter == " ":
        lines = [line.strip() for line in lines]
    reader = csv.reader(
        (line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    try:
        found = [(row, reader.line_num) for row in reader]
    except csv.Error:  # a quote that never closes must not swallow the rows below it
        rows = [next(csv.reader([line], delimiter=delimiter), []) for line in lines]
        return rows, list(range(1, len(rows) + 1))
    return [row for row, _ in found], [end for _, end in found]


def delimiter_of(lines: Sequence[str]) -> str:
    """What separates the cells: a space stands for any run of spaces and tabs."""
    filled = [line for line in lines if line.strip()]
    plain = [line for line in filled if not line.lstrip().startswith(("#", "//", "%"))] or filled
    body = [re.sub(r'"[^"]*"', "0", line[:2000]) for line in plain[len(plain) // 2 :][:40]]

    def is_common(mark: str) -> bool:
        return 2 * sum(mark in line for line in body) > len(body)

    def share_of_numbers(mark: str | None) -> float:
        found = [cell for line in body for cell in line.split(mark)[:20] if cell.strip()]
        values = sum(math.isfinite(number(cell)) or is_date(cell) for cell in found)
        return values / max(1, len(found))

    for mark in "\t;|":
        if is_common(mark) and (mark == "\t" or _leads(mark, plain, body)):
            return mark
    if all(re.fullmatch(r" *\d{1,3}( [1-9]\d\d)+ *", line) for line in plain[len(plain) // 2 :]):
        return " "  # were these thousands, some group would start with 0
    # In "P1,month 12,6" the comma beside a letter shows that 12,6 is no number.
    beside_word = any(re.search(r"[^\W\d],|,[^\W\d]", line) for line in body)
    spaced = any(len(line.split()) > 1 for line in body) and not (beside_word and is_common(","))
    if spaced and share_of_numbers(None) > max(map(share_of_numbers, (",", NO_DELIMITER))):
        return " "
    return "," if is_common(",") and not _is_decimal_comma(plain) else NO_DELIMITER


def _leads(mark: str, lines: Sequence[str], body: Sequence[str]) -> bool:
    """False for a mark that only occurs within the text cells of a comma-separated table."""
    commas = {line.count(",") for line in body}
    return mark in lines[0] or not (len(commas) == 1 and lines[0].count(",") in commas - {0})


def _is_decimal_comma(lines: Sequence[str]) -> bool:
    """Whether lines such as 512,25 are one number each, rather than two whole numbers."""
    pattern = re.compile(r"\s*([-+−]?[\d.]+)(?:,(\d+)([eE][-+]?\d+)?)?\s*")
    first = next((i for i, line in enumerate(lines) if pattern.fullmatch(line)), len(lines))
    data = [line for line in lines[first:] if not is_missing(line)]
    found = [match for line in data if (match := pattern.fullmatch(line))]
    if len(found) < max(3, 0.9 * len(data)):
        return False
    if any("." in m[1] and not re.fullmatch(r"-?[1-9]\d{0,2}(\.\d{3})+", m[1]) for m in found):
        return False
    if first and lines[first - 1].count(",") == 1 and ", " not in lines[first - 1]:
        return False  # a header of two names
    pairs = [match for match in found if match[2]]
    if len(pairs) < len(found) - 1 or any(re.match(r"0\d", m[2]) or m[3] for m in pairs):
        return True
    left, right = np.array([(number(m[1]), number(m[2][:15])) for m in pairs]).T
    if (np.diff(left) > 0).all():
        return False  # times or sample numbers
    smooth = np.abs(np.diff(right)).mean() < 0.5 * right.std()
    return bool(first and "," not in lines[first - 1]) or len(set(left)) <= 3 or not smooth


def row_as_column(lines: Sequence[str], delimiter: str) -> str | None:
    """A file whose samples are all on one line, rewritten with one to a line."""
    filled = [line for line in lines if line.strip(f" \t{delimiter}")]
    if not filled or len(lines) > 20 or delimiter == NO_DELIMITER:
        return None
    *above, row = filled
    if row.count(delimiter) < 20 or any(
        line.strip(delimiter).count(delimiter) > 3 for line in above
    ):
        return None
    if '"' in row:
        column = "\n".join(
            cell or "nan" for cell in split([row.rstrip(delimiter)], delimiter)[0][0]
        )
    elif delimiter == " ":
        column = re.sub(r"\s+", "\n", row.strip("[] \t"))
    else:
        column = row.strip("[] ").rstrip(delimiter).replace(delimiter, "\n")
        if "\n\n" in column or "\n " in column:
            column = re.sub(r"\n *(?=\n)", "\nnan", column)
    titles = [f"# {line.replace(delimiter, ' ')}" for line in above if not key_kind(line)]
    return "\n".join([*titles, column, ""])
