import math
import random
import struct
import zlib
from dataclasses import replace

import numpy as np
import pytest
from bunker import bunker_in
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.air import Air
from rescue_planner.model.agent import Agent
from rescue_planner.model.checks import InputError
from rescue_planner.model.events import Looks, MapTile, Record, Report, TooDeep
from rescue_planner.model.events.radio import Source, Stream
from rescue_planner.model.land import Raster
from rescue_planner.model.link import Dispatch, Hold
from rescue_planner.model.radio import BASE
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.radio import codec, pieces
from rescue_planner.radio.datagram import LARGEST, PIECE, Content, Datagram
from rescue_planner.radio.packets import Beacon, Forwarded, RecordPacket, RoutePacket

SOURCE = Source("r1", "1", Stream.FLOOR)
REPORT = Report(1.25, Agent("Ærø", (0.1 + 0.2, 2.0), 1.0), 3, "t", math.inf)
BEACON = Beacon("Ærø", "1", 7, BASE, frozenset({BASE}), frozenset({BASE, "r2"}), ((SOURCE, 4),))


def long_route(points):
    rng = random.Random(points)
    path = tuple((rng.random(), rng.random()) for _ in range(points))
    route = Dispatch("m1", "r1", 1, (Task("t", Kind.MOVE, path, 0.0, 9.0),), hold=Hold("t", 0.5))
    return RoutePacket(BASE, "1", 10**6, route)


def piece_of(message, **changes):
    datagram = Datagram("m1", Content.PACKET, 5, pieces.key_of(message), body=message)
    return replace(datagram, **changes)


def signed(data):
    return data + struct.pack("!I", zlib.crc32(data))


@pytest.mark.parametrize(
    "packet",
    [
        replace(BEACON, report=REPORT, total=9, asks=frozenset({BASE}), early=((SOURCE, 6, 8),)),
        Forwarded("r2", BEACON),
        Forwarded("r2", long_route(3)),
        RecordPacket(BASE, (Record(SOURCE, 0, 1, 1, Looks("r1", ((1.0, 2.0, 3.0),))),)),
        RecordPacket("r1", (Record(SOURCE, 0, 5, 0, None),)),
    ],
)
def test_a_packet_comes_back_exactly(packet):
    assert codec.unpack(codec.pack(packet)) == packet


def test_the_ground_that_is_too_deep_comes_back_exactly_and_packs_small():
    ground = Raster(np.tri(200, 300, dtype=np.float32), (1.0, 2.0), 0.5)
    data = codec.pack(RecordPacket(BASE, (Record(SOURCE, 0, 1, 1, TooDeep(3.0, ground)),)))
    assert np.array_equal(codec.unpack(data).records[0].event.ground.values, ground.values)
    assert len(data) < 3000


def test_a_tile_comes_back_exactly():
    cells = np.random.default_rng(0).integers(-1, 101, (64, 64), np.int8)
    packet = RecordPacket("r1", (Record(SOURCE, 0, 1, 1, MapTile("r1", -3, 2, cells)),))
    assert np.array_equal(codec.unpack(codec.pack(packet)).records[0].event.cells, cells)


@given(st.integers(1, 6 * PIECE), st.randoms(use_true_random=False))
def test_pieces_make_their_message_once_in_any_order_and_however_often(size, rng):
    message = random.Random(size).randbytes(size)
    parts = pieces.cut(message)
    sent = [
        piece_of(message, index=index, count=len(parts), body=part).to_bytes()
        for index, part in enumerate(parts)
    ] * 2
    rng.shuffle(sent)
    assembler = pieces.Assembler()
    arrived = [assembler.add(Datagram.from_bytes(data), 0.0) for data in sent]
    assert list(filter(None, arrived)) == [message]
    assert max(map(len, sent)) <= LARGEST


@given(st.data())
def test_any_changed_or_missing_byte_is_noticed(data):
    sound = piece_of(codec.pack(BEACON)).to_bytes()
    at, flip = data.draw(st.integers(0, len(sound) - 1)), data.draw(st.integers(1, 255))
    for damaged in (sound[:at], sound[:at] + bytes([sound[at] ^ flip]) + sound[at + 1 :]):
        with pytest.raises(InputError, match="damaged"):
            Datagram.from_bytes(damaged)


def test_what_is_of_no_use_is_dropped_and_counted(tmp_path):
    air = Air()
    station = air.add(BASE, bunker_in(tmp_path))
    sound = piece_of(codec.pack(BEACON))
    deflate = zlib.compressobj(wbits=-15)
    useless = [
        replace(sound, mission="m2").to_bytes(),
        signed(b"\1\2\3\4" + sound.to_bytes()[4:-4]),
        replace(sound, body=bytes(LARGEST)).to_bytes(),
        replace(sound, count=60_000).to_bytes(),
        b"",
        signed(sound.to_bytes()[:20]),
        replace(sound, time=math.nan).to_bytes(),
        replace(sound, key=b"mistaken").to_bytes(),
        replace(sound, content=Content.REQUEST, body=b"?").to_bytes(),
        piece_of(b"no packet").to_bytes(),
        piece_of(deflate.compress(b'{"type":"RecordPacket"}') + deflate.flush()).to_bytes(),
    ]
    for data in useless:
        air.radios[BASE].receive(data)
    counts = {"of another mission": 1, "of another version": 1, "oversized": 2, "damaged": 7}
    assert air.radios[BASE].dropped == counts
    assert not station.neighbours.beacons
    air.radios[BASE].receive(sound.to_bytes())
    assert station.neighbours.beacons == {"Ærø": BEACON}


def test_a_packet_that_unpacks_to_too_much_is_refused():
    deflate = zlib.compressobj(1, wbits=-15)
    with pytest.raises(InputError, match="too long"):
        codec.unpack(deflate.compress(b" " * (codec.LONGEST_PACKET + 9)) + deflate.flush())


def test_messages_that_never_finish_take_bounded_memory():
    assembler = pieces.Assembler()
    for number in range(3 * pieces.MOST_UNFINISHED):
        assembler.add(piece_of(str(number).encode(), count=2), 0.0)
    assert assembler.held == pieces.MOST_UNFINISHED


@pytest.mark.parametrize("seed", range(3))
def test_a_long_route_gets_through_loss_and_only_lost_pieces_go_again(tmp_path, seed):
    air, scenario, routes = Air(loss=0.2, seed=seed), bunker_in(tmp_path), []
    air.add(BASE, scenario)
    air.add("r1", scenario)._take_route = lambda sender, route: routes.append(route)
    packet = long_route(3000)
    air.radios[BASE].send(packet)
    assert air.run(3, until=lambda: routes)
    assert routes == [packet.route]
    assert air.radios[BASE].bytes_sent < 1.9 * len(codec.pack(packet))
    assert max(len(data) for *_, data in air.sent) == LARGEST
