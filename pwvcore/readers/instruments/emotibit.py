"""EmotiBit's raw packets, and the file per sensor that its DataParser makes of them."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pwvcore.cohort import Floats
from pwvcore.errors import InputError
from pwvcore.readers import timing
from pwvcore.readers.content import Meaning, Origin, Record, Table, Trace, left_out, loaded
from pwvcore.readers.instruments.headers import iso_date, session_of
from pwvcore.readers.sources import check_values
from pwvcore.readers.tables.cells import numbers
from pwvcore.readers.tables.delimited import Text

DEVICE = "EmotiBit"
_LIGHTS = {"PI": "PPG infrared", "PR": "PPG red", "PG": "PPG green"}
_NO_PPG = left_out("it is not one of the PPG's lights")
#: Milliseconds, packet number, number of samples, type tag, version, reliability, samples.
_PACKET = re.compile(r"(\d+)[,;\t]\d+[,;\t](\d+)[,;\t]([A-Z][A-Z\d%])[,;\t]\d+[,;\t]\d+(.*)")


def is_raw(text: Text) -> bool:
    found = [packet for line in text.top if (packet := _PACKET.match(_tidy(line[:200])))]
    return 2 * len(found) > len(text.top) and len({packet[3] for packet in found}) > 1


def read_raw(text: Text) -> Iterator[Record]:
    """Every sensor's packets are mixed in one file, each stamped with its last sample's time."""
    stamps: dict[str, list[float]] = {}
    cells: dict[str, list[str]] = {}
    broken = 0
    for block in text.below(0):
        lines = [line for line in _tidy(block).splitlines() if line.strip(",;\t")]
        packets = [packet for line in lines if (packet := _PACKET.match(line))]
        broken += len(lines) - len(packets)
        for packet in packets:
            own = cells.setdefault(packet[3], [])
            samples = re.split(r"[,;\t]", packet[4])[1:][: int(packet[2])]
            if packet[3] in _LIGHTS and len(samples) == int(packet[2]):
                own += samples
                stamps.setdefault(packet[3], []).extend([float(packet[1])] * len(samples))
        check_values(8 * sum(map(len, cells.values())))
    if not stamps:
        raise InputError("It is a raw EmotiBit file without PPG packets (PI, PR or PG).")
    traces = [
        _light(tag, numbers(own), np.array(stamps[tag]))
        if tag in stamps
        else replace(loaded(tag, np.empty(0), None), meaning=_NO_PPG)
        for tag, own in sorted(cells.items())
    ]
    notes = ("Lines that are not whole packets were left out",) if broken else ()
    yield Record(traces=traces, notes=notes, origin=Origin(device=DEVICE, date=iso_date(text.name)))


def _tidy(text: str) -> str:
    """Without what a spreadsheet adds: quotes, spaces, and zeros after the point."""
    return re.sub(r'[" ]|\.0+\b', "", text)


def _light(tag: str, samples: Floats, milliseconds: Floats) -> Trace:
    clock = timing.read_clock(milliseconds, 1e-3, None)
    if clock is None:
        raise InputError("Its packets' times give no rate. Run EmotiBit's DataParser on it.")
    return replace(loaded(_LIGHTS[tag], clock.align(samples), clock.fs), column=tag)


def is_parsed(table: Table) -> bool:
    return "EmotiBitTimestamp" in table.names and "TypeTag" in table.names


def read_parsed(table: Table) -> Iterator[Table]:
    """The last column has the samples, under their type tag."""
    *others, tag = table.names
    if tag not in _LIGHTS:
        raise InputError(f"It holds EmotiBit's {tag}. The PPG is in the _PI, _PR and _PG files.")
    meanings = dict.fromkeys(range(len(others)), left_out("it describes the packet"))
    meanings[others.index("EmotiBitTimestamp")] = Meaning(use="time", unit="ms")
    origin = Origin(device=DEVICE, date=iso_date(table.file), session=session_of(table.file, tag))
    yield replace(table, names=[*others, _LIGHTS[tag]], meanings=meanings, origin=origin)
