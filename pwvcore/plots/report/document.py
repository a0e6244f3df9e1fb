"""One HTML file that needs nothing else. All text is escaped here."""

from __future__ import annotations

import base64
from collections.abc import Iterable
from html import escape
from importlib.resources import files

import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from pwvcore.plots import paper
from pwvcore.plots.style import Section
from pwvcore.studies.engine import tables
from pwvcore.words import first_sentence

_ROWS_SHOWN = 60
_LONGEST_PRINTED = 30  # rows; of a longer table, paper gets at most the start
_START_PRINTED = 10
_WIDEST_STARTED = 12  # columns
_LONGEST_UNBROKEN = 18  # letters in a cell
_KEPT_TOGETHER = 12  # rows; a longer table may go on overleaf, under its head again
# Whatever a figure holds, the browser fetches nothing.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; "
    "img-src data: blob:"
)


class Document:
    """A report that is written from top to bottom, and then rendered."""

    def __init__(self, title: str, *, simulated: bool) -> None:
        self._title, self._simulated = title, simulated
        self.words: list[str] = []  #: all that it says, but for the tables' cells
        self._parts: list[str] = []
        self._chapters: list[str] = []

    def heading(self, text: str) -> None:
        self._chapters.append(text)
        self._parts.append(f'<h2 id="part-{len(self._chapters)}">{escape(text)}</h2>')

    def headline(self, text: str) -> None:
        """The finding in bold, and its figures after it."""
        self.words.append(text)
        finding = first_sentence(text)
        rest = escape(text.removeprefix(finding))
        self._parts.append(f'<p class="lead"><b>{escape(finding)}</b>{rest}</p>')

    def paragraph(self, text: str) -> None:
        self._add("", text)

    def notice(self, text: str) -> None:
        self._add("notice", text)

    def aside(self, text: str) -> None:
        self._add("aside", text)

    def code(self, text: str) -> None:
        self._parts.append(f"<pre>{escape(text)}</pre>")

    def section(self, section: Section, *, whole: bool = False) -> None:
        """A long table is cut short, with a note, unless it is wanted ``whole``."""
        figure, table = section.figure, section.table
        self.words += [section.sentence, *map(str, () if table is None else table.columns)]
        name = tables.file_name(section.title, suffix="")
        opening = f"<h3>{escape(section.title)}</h3>"
        if section.sentence:
            opening += f"<p>{escape(section.sentence)}</p>"
        if figure is not None:
            opening += _figure(paper.saveable(figure, section.title, self._simulated))
        # A figure shows the leading rows, and those of a very wide table would be too small.
        is_shown = figure is None and table is not None and table.shape[1] <= _WIDEST_STARTED
        start = _START_PRINTED if is_shown else 0
        rest = "" if table is None else _table(table, name, start=None if whole else start)
        style = "opening" if figure is not None or table is None else "opening before-table"
        self._parts.append(f'<section><div class="{style}">{opening}</div>{rest}</section>')

    def pairs(self, named: Iterable[tuple[str, str]]) -> None:
        """Names with their values or meanings, in two columns."""
        items = (f"<p><b>{escape(name)}:</b> {escape(text)}</p>" for name, text in named)
        self._parts.append(f'<div class="pairs">{"".join(items)}</div>')

    def subheading(self, text: str) -> None:
        self._parts.append(f"<h3>{escape(text)}</h3>")

    def render(self) -> str:
        assets = files("pwvcore.plots.report")
        links = "".join(
            f'<a href="#part-{number}">{escape(text.partition(":")[0])}</a>'
            for number, text in enumerate(self._chapters, 1)
        )
        return "\n".join(
            [
                '<!doctype html><html lang="en"><head><meta charset="utf-8">',
                f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
                '<meta name="viewport" content="width=device-width, initial-scale=1">',
                f'<link rel="icon" href="data:,"><title>{escape(self._title)}</title>',
                f"<style>{assets.joinpath('document.css').read_text('utf-8')}</style></head>",
                f"<body><h1>{escape(self._title)}</h1><nav>{links}</nav>",
                *self._parts,
                f"<script>{get_plotlyjs()}</script>",
                paper.script(),
                f"<script>{assets.joinpath('document.js').read_text('utf-8')}</script>",
                "</body></html>",
            ]
        )

    def _add(self, style: str, text: str) -> None:
        self.words.append(text)
        self._parts.append(f'<p class="{style}">{escape(text)}</p>')


def _figure(figure: go.Figure) -> str:
    data = figure.update_layout(template=None).to_json().replace("<", "\\u003c")
    return (
        f'<figure><script type="application/json">{data}</script>'
        f'<div style="height:{figure.layout.meta["height"]}px"></div></figure>'
    )


def _table(table: pd.DataFrame, name: str, *, start: int | None) -> str:
    """``start`` is how many rows are printed if it is long; with ``None``, it is never cut."""
    shown = tables.as_text(table if start is None else table.head(_ROWS_SHOWN))
    printed = len(table) if start is None or len(table) <= _LONGEST_PRINTED else start
    styles = [_column_style(kind, shown.iloc[:, i]) for i, kind in enumerate(table.dtypes)]

    def row(tag: str, cells: Iterable[object], *, on_paper: bool = True) -> str:
        pairs = zip(styles, cells, strict=True)
        inner = "".join(f'<{tag} class="{s}">{escape(str(c))}</{tag}>' for s, c in pairs)
        return f"<tr>{inner}</tr>" if on_paper else f'<tr class="screen">{inner}</tr>'

    body = "".join(
        row("td", cells, on_paper=position < printed)
        for position, cells in enumerate(shown.itertuples(index=False, name=None))
    )
    links = "".join(
        f'<a download="{name}.{kind.lower()}" href="data:application/octet-stream;base64,'
        f'{base64.b64encode(data).decode()}">{kind}</a>'
        for kind, data in (
            ("CSV", tables.spreadsheet_csv([table])),
            ("Parquet", tables.parquet_bytes(table)),
        )
    )
    cut = f"The first {len(shown)} of {len(table):,} rows. " if len(table) > len(shown) else ""
    note = ""
    if printed < len(table):
        which = f"Only the first {printed} are printed. All" if printed else "They"
        note = f"The table has {len(table):,} rows. {which} can be saved from this report's file."
    style = "table" if printed > _KEPT_TOGETHER else "table short"
    if len(shown) > _LONGEST_PRINTED:
        style += " scrolls"
    head = row("th", table.columns, on_paper=bool(printed))
    return (
        f'<div class="{style}"><table><thead>{head}</thead><tbody>{body}</tbody></table>'
        f'<p class="aside print">{note}</p></div><p class="save">{cut}Save as {links}</p>'
    )


def _column_style(kind: object, cells: pd.Series) -> str:
    if pd.api.types.is_numeric_dtype(kind):
        return "number"
    return "prose" if any(len(cell) > _LONGEST_UNBROKEN for cell in cells) else "word"
