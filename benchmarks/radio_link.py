"""The bytes that robots send in a mission, and the time that two need to catch up afterwards."""

import json
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path
from statistics import median

from benchmarks.air import Air
from benchmarks.harness import in_processes, options_for, print_table
from rescue_planner import read_scenario
from rescue_planner.explore.problem import ExploreProblem
from rescue_planner.formats.fields import Field
from rescue_planner.formats.records import decode, encode
from rescue_planner.mission.settings import Settings
from rescue_planner.model.events import Record
from rescue_planner.model.scenario import Scenario
from rescue_planner.radio.briefing import briefing_of
from rescue_planner.radio.packets import Packet
from rescue_planner.radio.station import Station
from rescue_planner.radio.transceiver import Transceiver
from rescue_planner.simulation.radio_link import RadioLink
from rescue_planner.simulation.run import Simulation

APART = 600.0
"""Seconds."""
LOSS = 0.2

Records = tuple[Record, ...]


def with_map(scenario: Scenario, is_known: bool) -> Scenario:
    search = scenario.sections["explore"]
    assert isinstance(search, ExploreProblem)
    return scenario.with_problem("explore", replace(search, known_map=is_known))


def metered(station: Station) -> Transceiver:
    """Puts all that the station sends through a transceiver too, which never has to wait."""
    header, clock = station.runner.state.header, station.runner.clock
    meter = Transceiver(header, station.name, clock, lambda data: None, count().__next__)
    station.transmit = partial(to_both, station.transmit, meter)
    return meter


def to_both(transmit: Callable[[Packet], object], meter: Transceiver, packet: Packet) -> None:
    transmit(packet)
    meter.send(packet)


def own_records(station: Station) -> Records:
    ledger = station.runner.mission.situation.exchange.ledger
    sources = [source for source in ledger.digest if source.radio == station.name]
    return tuple(record for source in sources for record in ledger.since(source, 0))


def read_records(path: Path) -> Records:
    """Those of one robot, as this benchmark stores them. `Runner.take` gives them to a station."""
    records: Records = decode(Field(json.loads(path.read_text()), path), Records)
    return records


def catch_up(scenario: Scenario, records: dict[str, Records], copies: int, seed: int) -> float:
    """The seconds from the link's return until each robot has the other's records."""
    air = Air(1.0, seed, start=APART)
    air.copies = copies
    for name, own in records.items():
        air.add(name, briefing_of(scenario), run="after").runner.take(*own)
    air.run(4 + seed / 7 % 0.5)  # A link returns at any moment between two beacons.
    air.loss = LOSS
    seconds = air.run(60, until=air.is_whole)
    assert seconds is not None, "they never caught up"
    return seconds


def row(out: Path, seeds: int, case: tuple[Path, bool]) -> list[object]:
    path, is_known = case
    name = f"{path.stem}-{'known' if is_known else 'unmapped'}"
    scenario = with_map(read_scenario(path), is_known)
    simulation = Simulation(scenario, Settings())
    link = simulation.link
    assert isinstance(link, RadioLink), f"{path} has no radio"
    link.hear_robots()
    robots = link.on_board
    meters = [metered(station) for station in (link.base, *robots.values())]
    simulation.run(until=APART)
    base, *rates = (meter.bytes_sent / simulation.world.now / 1000 for meter in meters)
    records = {robot: own_records(station) for robot, station in robots.items()}
    for robot, own in records.items():
        (out / f"{name}.{robot}.json").write_text(json.dumps(encode(own)))
    busiest = dict(sorted(records.items(), key=lambda item: len(item[1]))[-2:])
    figures: list[object] = [name, simulation.world.now, max(rates), base]
    for copies in (1, len(robots)):
        seconds = [catch_up(scenario, busiest, copies, seed) for seed in range(seeds)]
        figures.append(f"{median(seconds):.1f}, {max(seconds):.1f}")
    return figures


def main() -> None:
    parser = options_for(__doc__, None)
    parser.add_argument("scenarios", type=Path, nargs="+", help="building searches with a radio")
    parser.add_argument("--seeds", type=int, default=20, help="of the losses while catching up")
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    cases = [(path, is_known) for path in options.scenarios for is_known in (True, False)]
    rows = in_processes(partial(row, options.out, options.seeds), cases, options.jobs)
    traffic = ["Busiest robot (kB/s)", "Base (kB/s)"]
    catching_up = ["Catch-up: median, longest (s)", "With a copy for each peer (s)"]
    print_table(["Case", "Mission (s)", *traffic, *catching_up], rows)


if __name__ == "__main__":
    main()
