"""Turns packets and briefings into bytes and back, as compressed JSON in the journal's layout."""

import json
import lzma
import zlib
from dataclasses import fields
from pathlib import Path
from typing import Any, get_args

from rescue_planner.formats.fields import Field
from rescue_planner.formats.records import decode, encode
from rescue_planner.model.agent import Agent
from rescue_planner.model.checks import InputError, require
from rescue_planner.model.events import Record, Report
from rescue_planner.model.events.radio import Source, Stream, Tidings
from rescue_planner.model.link import Dispatch, Hold
from rescue_planner.model.tasks import LOOK, Kind, Task
from rescue_planner.radio.packets import Beacon, Packet
from rescue_planner.registry import planner_types
from rescue_planner.runtime.journal import LONGEST_LINE, Header

LONGEST_PACKET = 16 * 2**20
"""Bytes of JSON. It bounds the memory that unpacking can ask for."""


def pack(packet: Packet) -> bytes:
    """Equal packets give equal bytes."""
    compressor = zlib.compressobj(wbits=-zlib.MAX_WBITS, zdict=DICTIONARY)
    return compressor.compress(_json_of(packet)) + compressor.flush()


def unpack(data: bytes) -> Packet:
    """Raises InputError."""
    decompressor = zlib.decompressobj(wbits=-zlib.MAX_WBITS, zdict=DICTIONARY)
    packet: Packet = _read(decompressor, data, LONGEST_PACKET, Packet)
    return packet


def pack_header(header: Header) -> bytes:
    """A scenario names its map several times, and only LZMA looks far enough back to see that."""
    return lzma.compress(_json_of(header), preset=2)


def unpack_header(data: bytes) -> Header:
    """Raises InputError."""
    header: Header = _read(lzma.LZMADecompressor(memlimit=2**26), data, LONGEST_LINE, Header)
    return header


def _json_of(value: object) -> bytes:
    return json.dumps(encode(value), separators=(",", ":")).encode()


def _read(decompressor: Any, data: bytes, limit: int, hint: Any) -> Any:
    try:
        text = decompressor.decompress(data, limit)
        require(decompressor.eof, "it is cut short, or too long")
        return decode(Field(json.loads(text), Path("a packet")), hint, planner_types)
    except (zlib.error, lzma.LZMAError, ValueError, RecursionError) as error:
        raise InputError(f"a packet cannot be read: {error}") from None


def _dictionary() -> bytes:
    """The names of all fields, and then what the most frequent packets mostly say."""
    kinds = (*get_args(Tidings), *get_args(Packet))
    names = [{"type": k.__name__} | {field.name: 0.0 for field in fields(k)} for k in kinds]
    task = Task("", Kind.MOVE, ((0.0, 0.0),), 0.0, 0.0, mode=LOOK)
    route = Dispatch("", "", 0, (task,), hold=Hold(""))
    digest = tuple((Source("", "", stream), 0) for stream in Stream)
    report = Report(0.0, Agent("r", (0.0, 0.0), 1.0))
    beacon = Beacon("", "", 0, "", frozenset(), frozenset(), digest, report)
    return _json_of((names, Record(digest[0][0], 0, 0, 0, None), route, beacon))


DICTIONARY = _dictionary()
"""Primes the compressor. Without it, the names of the fields would be most of a small packet."""
