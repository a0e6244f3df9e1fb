"""The participant flow diagram: boxes and arrows, laid out in pixels."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd
import plotly.graph_objects as go

from pwvcore.plots.style import NEUTRAL, Section, add_meta, colour, plain
from pwvcore.studies.report.flow import ANALYSED, LISTED, RECORDED, UNRECORDED, USABLE, Flow, Step
from pwvcore.words import counted, listing

_WIDE, _NARROW = 832, 412  # pixels: two columns of a journal, and one
_NARROWEST_ARM, _WIDEST_ARM = 195, 440
_LETTER, _LINE, _PADDING, _GAP = 7.2, 15.6, 6, 12
_SPINE, _INDENT = 11, 26
_COUNT = re.compile(r"n = |\d of \d")  # never split over two lines
_MOST_REASONS = 4
_MOST_VISITS = 6


class _Box(NamedTuple):
    heading: str
    lines: Sequence[str] = ()
    kind: str = "step"  #: "step" on the way down, or a "loss" or a "branch" beside it


def flow_section(flow: Flow) -> Section:
    usable = len(flow.usable.kept)
    sentence = f"Of {counted(len(flow.recorded), 'subject')} with recordings, {usable:,} "
    sentence += f"{'has' if usable == 1 else 'have'} a usable pulse."
    if flow.visits or flow.analyses:
        sentence += " Each visit and analysis is counted on its own."
    if len(flow.visits) > _MOST_VISITS:
        sentence += f" The diagram shows {_MOST_VISITS} of the {len(flow.visits)} visits."
    narrow = {"below": _WIDE, "layout": _layout(flow, _NARROW)}
    figure = add_meta(go.Figure(layout=_layout(flow, _WIDE)), diagram=True, narrow=narrow)
    return Section(
        title="Participant flow",
        sentence=" ".join([sentence, *flow.notes]),
        figure=figure,
        table=flow.table(),
    )


def _layout(flow: Flow, width: int) -> dict[str, Any]:
    """A column for each arm where they fit; else one column, with the arms' counts in its boxes."""
    trunk = [_Box(f"{RECORDED}: {len(flow.recorded):,}")]
    if flow.unrecorded is not None:
        trunk.insert(0, _Box(f"{LISTED}: {len(flow.recorded) + flow.unrecorded:,}"))
    if flow.unrecorded:
        trunk.insert(1, _loss({UNRECORDED: flow.unrecorded}))
    if 0 < len(flow.arms) * _NARROWEST_ARM <= width:
        columns = [
            [_Box(f"{name} (n = {len(members):,})"), *_boxes(flow, members)]
            for name, members in flow.arms.items()
        ]
    else:
        trunk[-1] = trunk[-1]._replace(lines=_by_arm(flow, flow.recorded))
        columns = [list(_boxes(flow, None))]
    used = min(width, _WIDEST_ARM * len(columns))
    sheet = _Sheet(left=(width - used) / 2, width=used)
    for box in trunk:
        sheet.add_row([box])
    for row in zip(*columns, strict=True):
        sheet.add_row(row)
    height, hidden = round(sheet.top - _GAP + 2), {"visible": False, "fixedrange": True}
    return {
        "annotations": sheet.texts,
        "shapes": sheet.shapes,
        "height": height,
        "margin": dict.fromkeys("lrtb", 0),
        "xaxis": {"range": [-1, width + 1], **hidden},
        "yaxis": {"range": [height, 0], **hidden},
    }


def _boxes(flow: Flow, arm: pd.Index | None) -> Iterator[_Box]:
    """The boxes of one arm, or of everyone."""

    def count(subjects: pd.Index) -> int:
        return len(subjects) if arm is None else int(subjects.isin(arm).sum())

    def by_arm(step: Step) -> list[str]:
        return _by_arm(flow, step.kept) if arm is None else []

    if flow.usable.losses():
        yield _loss(flow.usable.losses(arm))
    yield _Box(f"{USABLE}: {count(flow.usable.kept):,}", by_arm(flow.usable))
    visits = [*flow.visits[:-1][: _MOST_VISITS - 1], *flow.visits[-1:]]
    for step in (*visits, *_merged(flow.analyses)):
        among = " with recordings" if step.source == RECORDED else ""
        heading = f"{step.title}: {count(step.kept):,} of {count(step.verdicts.index):,}{among}"
        lost = [f"Lost: {reason}" for reason in _reasons(step.losses(arm))]
        yield _Box(heading, [*by_arm(step), *lost], "branch")


def _by_arm(flow: Flow, subjects: pd.Index) -> list[str]:
    return [f"{name} (n = {subjects.isin(own).sum():,})" for name, own in flow.arms.items()]


def _loss(losses: dict[str, int]) -> _Box:
    lines = [text[0].upper() + text[1:] for text in _reasons(losses)]
    return _Box(f"Lost: {sum(losses.values()):,}", lines, "loss")


def _reasons(losses: dict[str, int]) -> list[str]:
    shown = list(losses.items())
    if len(shown) > _MOST_REASONS:
        rest = sum(count for _, count in shown[_MOST_REASONS - 1 :])
        shown[_MOST_REASONS - 1 :] = [("other reasons", rest)]
    return [f"{reason} (n = {count:,})" for reason, count in shown]


def _merged(analyses: Sequence[Step]) -> Iterator[Step]:
    """Analyses of the very same subjects share a box."""
    for position, step in enumerate(analyses):
        same = [other for other in analyses if other.verdicts.equals(step.verdicts)]
        if same[0] is analyses[position]:
            names = [other.title.removeprefix(f"{ANALYSED} ") for other in same]
            if len(same) > 1:  # their targets would fill the box
                names = [name.partition(" (")[0] for name in names]
            yield Step(f"{ANALYSED} {listing(names)}", step.source, step.verdicts)


class _Sheet:
    """Rows of boxes, from the top down. A line on the left of each column joins them."""

    def __init__(self, left: float, width: float) -> None:
        self.left, self.width = left, width
        self.top = 1.0
        self.texts: list[dict[str, Any]] = []
        self.shapes: list[dict[str, Any]] = []
        self._last_step: float | None = None  # the bottom of the boxes that the lines start from

    def add_row(self, boxes: Sequence[_Box]) -> None:
        each = (self.width + _GAP) / len(boxes) - _GAP
        indent = 0 if boxes[0].kind == "step" else _INDENT
        texts = [_wrapped(box, each - indent - 2 * _PADDING) for box in boxes]
        height = _LINE * max(map(len, texts)) + 2 * _PADDING
        top, middle = self.top, self.top + height / 2
        for column, (box, lines) in enumerate(zip(boxes, texts, strict=True)):
            start = self.left + column * (each + _GAP)
            x, spine = start + indent, start + _SPINE
            if indent:
                self._path(f"M{spine},{self._last_step}V{middle}H{x}")
                self._path(f"M{x},{middle}L{x - 6},{middle - 3}V{middle + 3}Z", fillcolor=NEUTRAL)
            elif self._last_step is not None:
                self._path(f"M{spine},{self._last_step}V{top}")
                self._path(f"M{spine},{top}L{spine - 3},{top - 6}H{spine + 3}Z", fillcolor=NEUTRAL)
            self._path(
                f"M{x},{top}H{start + each}V{top + height}H{x}Z",
                fillcolor=colour(0, 0.14 if box.kind == "step" else 0),
                dash="dot" if box.kind == "loss" else "solid",
            )
            place = {"x": x + _PADDING, "y": middle, "xanchor": "left", "yanchor": "middle"}
            style = {"align": "left", "showarrow": False, "borderpad": 0, "font": {"size": 12}}
            self.texts.append({"text": "<br>".join(lines), **place, **style})
        if not indent:
            self._last_step = top + height
        self.top += height + _GAP

    def _path(self, path: str, *, dash: str = "solid", **style: str) -> None:
        line = {"color": NEUTRAL, "width": 1, "dash": dash}
        self.shapes.append({"type": "path", "path": path, "line": line, **style})


def _wrapped(box: _Box, width: float) -> list[str]:
    def lines(text: str, letters: float) -> list[str]:
        unbroken = _COUNT.sub(lambda count: count[0].replace(" ", "\u00a0"), text)
        return [plain(line) for line in textwrap.wrap(unbroken, int(letters))]

    letters = width / _LETTER
    heading = [f"<b>{line}</b>" for line in lines(box.heading, 0.9 * letters)]
    return [*heading, *(line for text in box.lines for line in lines(text, letters))]
