import random
from collections import Counter
from itertools import pairwise

import pytest
from bunker import bunker_in, robot

from benchmarks.air import RATE, Air
from rescue_planner.mission.settings import Settings
from rescue_planner.model.events import Looks, Order, Record, Sighting, Verb
from rescue_planner.model.events.radio import Source, Stream
from rescue_planner.model.link import Dispatch
from rescue_planner.model.radio import BASE
from rescue_planner.radio.datagram import OVERHEAD, Datagram
from rescue_planner.radio.packets import Beacon, Forwarded, RecordPacket
from rescue_planner.simulation.run import Simulation

FIND = Sighting(0.0, (9.0, 6.0), "s1")


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    return bunker_in(tmp_path_factory.mktemp("bunker"))


def group(scenario, names, links=None, **how):
    """Returns the air, and a list that gains each packet that is sent, with its sender."""
    air, packets = Air(**how), []
    for name in names:
        station = air.add(name, scenario)
        station.transmit = lambda packet, name=name: (
            packets.append((name, packet)),
            air.radios[name].send(packet),
        )
    if links is not None:
        air.carries = lambda one, other, data: (one, other) in links or (other, one) in links
    return air, packets


def ledger_of(station):
    return station.runner.mission.situation.exchange.ledger


def write_track(station, stretches, rows=20):
    rng = random.Random(stretches)
    for _ in range(stretches):
        track = tuple((rng.random(), rng.random(), rng.random()) for _ in range(rows))
        ledger_of(station).write(station.name, "1", Looks("nobody", track))


def records_in(packets):
    sent = (packet for _, packet in packets if isinstance(packet, RecordPacket))
    return [record for packet in sent for record in packet.records]


@pytest.mark.parametrize("seed", range(3))
def test_catching_up_sends_little_more_than_what_was_lost(scenario, seed):
    sent = []
    for loss in (0.0, 0.2):
        air, _ = group(scenario, [BASE, "r1"], loss=loss, seed=seed)
        write_track(air.stations["r1"], 150)
        assert air.run(5, until=air.is_whole)
        sent.append(air.radios["r1"].bytes_sent)
    assert sent[1] < 1.5 * sent[0]


def test_a_full_link_is_not_swamped_and_a_find_and_beacons_go_first(scenario):
    air, _ = group(scenario, [BASE, "r1", "r2"])
    for name in ("r1", "r2"):
        write_track(air.stations[name], 400)
    air.run(1)
    air.stations["r2"].runner.take(FIND)
    assert air.run(0.3, until=lambda: air.stations[BASE].runner.mission.situation.cases.get("s1"))
    heard = air.stations[BASE].neighbours.beacons["r1"].serial
    air.run(1.1)
    assert air.stations[BASE].neighbours.beacons["r1"].serial >= heard + 2
    assert not air.is_whole()
    last_second = [data for at, _, data in air.sent if at > air.clock.time - 1]
    assert 0.8 * RATE < sum(len(data) + OVERHEAD for data in last_second) < RATE
    assert air.longest_wait < 0.2


def test_only_the_packet_in_a_gap_goes_again(scenario):
    air, packets = group(scenario, [BASE, "r1"])
    air.run(1)
    write_track(air.stations["r1"], 100, rows=1)
    first = len(air.sent)
    air.stations["r1"].step()
    lost = [data for *_, data in air.sent[first:]]
    key = Datagram.from_bytes(lost[0]).key
    air.carries = lambda sender, listener, data: not (data in lost and key in data)
    assert air.run(3, until=air.is_whole)
    times = Counter(record.number for record in records_in(packets))
    assert {number for number, count in times.items() if count > 1} == set(range(1, 25))


def test_a_record_goes_once_over_each_hop_though_two_could_pass_it_on(scenario):
    diamond = {("r3", "r1"), ("r3", "r2"), ("r1", "r2"), ("r1", BASE), ("r2", BASE)}
    air, packets = group(scenario, [BASE, "r1", "r2", "r3"], diamond)
    air.run(2)
    write_track(air.stations["r3"], 1)
    air.run(3)
    assert air.is_whole()
    assert [name for name, packet in packets if isinstance(packet, RecordPacket)] == ["r3", "r1"]


def test_another_steps_in_for_a_supplier_of_whom_only_beacons_arrive(scenario):
    air, _ = group(scenario, [BASE, "r1", "r2"])
    air.carries = lambda *link: link[:2] != ("r1", BASE) or len(link[2]) < 400
    air.run(1)
    write_track(air.stations["r1"], 1)
    assert air.run(7, until=air.is_whole)
    assert "r1" in air.stations[BASE].neighbours.direct


def test_a_supplier_that_does_not_hear_the_neighbour_is_not_waited_for(scenario):
    air, _ = group(scenario, [BASE, "r1", "r2"])
    write_track(air.stations["r1"], 1)
    air.carries = lambda sender, listener, data: BASE not in (sender, listener)
    air.run(2)
    air.carries = lambda sender, listener, data: (sender, listener) != (BASE, "r1")
    assert air.run(1.5, until=air.is_whole)


def test_beacons_stay_small_after_many_runs_and_a_newcomer_still_catches_up(scenario):
    air, packets = group(scenario, [BASE, "r1"], loss=0.2)
    rng = random.Random(0)
    for _ in range(400):
        source = Source(f"r{rng.randrange(20)}", rng.randbytes(4).hex(), rng.choice([*Stream]))
        ledger_of(air.stations["r1"]).merge(Record(source, 0, rng.randint(1, 999), 0, None))
    air.loss = 1.0
    air.run(4)
    air.loss = 0.2
    assert air.run(10, until=air.is_whole)
    air.run(5)
    del packets[:], air.sent[:]
    write_track(air.stations["r1"], 1, rows=1)
    air.run(3)
    assert air.is_whole()
    assert max(len(data) for *_, data in air.sent) < 300
    assert len(records_in(packets)) < 4


@pytest.mark.parametrize("shape", ["chain", "ring", "crowd"])
def test_beacons_and_routes_reach_all_with_no_storm(scenario, shape):
    names = [BASE, *(f"r{number}" for number in range(1, 8))]
    links = {
        "chain": set(pairwise(names)),
        "ring": {*pairwise(names), ("r7", BASE)},
        "crowd": {(one, other) for one in names for other in names} - {("r7", BASE), (BASE, "r7")},
    }[shape]
    air, packets = group(scenario, names, links)
    air.run(1.75)
    assert all(len(station.neighbours.beacons) == 7 for station in air.stations.values())
    packets.clear()
    routes = []
    air.stations["r7"]._take_route = lambda sender, route: routes.append(route)
    air.stations[BASE]._send_route(Dispatch("m1", "r7", 1, ()))
    air.run(0.7)
    forwards = [(name, packet.packet) for name, packet in packets if isinstance(packet, Forwarded)]
    assert len(routes) == 1
    assert len(forwards) == len(set(forwards))
    assert max(Counter(packet for _, packet in forwards).values()) <= (2 if shape == "crowd" else 7)


def test_the_base_learns_the_links_and_of_an_order_that_a_third_robot_carried(scenario):
    links = {(BASE, "r1")}
    air, _ = group(scenario, [BASE, "r1", "r2"], links)
    base = air.stations[BASE]
    base.runner.take(Order(Verb.ABORT))
    [order] = ledger_of(base)
    reception = base.runner.mission.situation.reception
    for link, has in (((BASE, "r1"), False), (("r1", "r2"), False), ((BASE, "r1"), True)):
        links.clear()
        links.add(link)
        air.run(6)
        assert reception.has("r1", order)
        assert reception.has("r2", order) == has
        assert reception.links == ((link,) if BASE in link else ())


def test_a_chain_that_meets_is_whole_within_one_instant_of_a_simulation(scenario):
    air, names, waiting = Air(), [BASE, "r1", "r2", "r3", "r4"], []
    stations = [air.add(name, scenario) for name in names]
    for place, station in enumerate(stations):
        station.has_room = lambda stream: True
        station.transmit = lambda packet, place=place: waiting.append((place, packet))
        write_track(station, 30, rows=1)
    sent = []
    for _ in range(12):
        for station in stations:
            station.step()
        is_quiet = not waiting
        while waiting:
            place, packet = waiting.pop(0)
            sent.append((place, packet))
            for listener in {place - 1, place + 1} & set(range(len(names))):
                stations[listener].receive(packet)
    assert is_quiet
    assert air.is_whole()
    assert len(records_in(sent)) <= 30 * len(names) * (len(names) - 1)


def test_a_simulated_robot_sends_a_few_beacons_and_a_fresh_one_at_each_second(tmp_path):
    scenario = bunker_in(tmp_path, agents=[robot("r1", [2, 2])])
    simulation, beacons = Simulation(scenario, Settings(time_limit=0.02)), []
    simulation.run(until=1)
    station = simulation.link.on_board["r1"]
    transmit = station.transmit
    station.transmit = lambda packet: (transmit(packet), beacons.append(packet))
    simulation.run(until=4.5)
    times = [beacon.report.at for beacon in beacons if isinstance(beacon, Beacon)]
    assert {2, 3, 4} <= {round(at, 5) for at in times}
    assert len(times) < 16
