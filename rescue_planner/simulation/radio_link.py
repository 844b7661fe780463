"""Joins a simulated fleet to a mission by radio. Each robot has a mission of its own on board."""

from collections import Counter, deque
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from rescue_planner.mission.core import Mission
from rescue_planner.mission.lifecycle import State
from rescue_planner.model.events import MapChange, Restart, Tick
from rescue_planner.model.events.radio import Stream
from rescue_planner.model.radio import BASE, Radio
from rescue_planner.model.scenario import Scenario
from rescue_planner.radio.briefing import briefing_of
from rescue_planner.radio.packets import Packet
from rescue_planner.radio.robot_station import RobotStation
from rescue_planner.radio.station import Station
from rescue_planner.runtime.journal import VERSION, Journal, JournalReader
from rescue_planner.runtime.planning import InlinePlanning, Planning
from rescue_planner.runtime.replay import MissionState, replay_from
from rescue_planner.runtime.runner import Runner
from rescue_planner.simulation.clock import SimulatedClock
from rescue_planner.simulation.ether import Ether
from rescue_planner.simulation.fleet import SimulatedFleet
from rescue_planner.simulation.interference import Interference

SOON = 1e-6
"""Seconds within which two sums of steps are the same moment."""


class RadioLink:
    """As `FleetLink`, but no word passes between two missions except through the `Ether`."""

    def __init__(self, runner: Runner, fleet: SimulatedFleet, radio: Radio) -> None:
        assert isinstance(runner.clock, SimulatedClock)
        self._clock = runner.clock
        self._fleet = fleet
        self._followed: Scenario | None = None
        fleet.world.now = self._clock.time
        if network := runner.mission.situation.network:  # A resumed mission's are still down.
            fleet.world.relays |= {name: relay.position for name, relay in network.relays.items()}
        self.ether = Ether(fleet.world, radio)
        self._in_the_air: deque[tuple[str, Packet]] = deque()
        self.interference = Interference()
        self.journals: Path | None = None
        """A folder for the robots' journals. Set it before the simulation first runs."""
        self.planning: Callable[[], Planning] = InlinePlanning
        """Makes the planning of each robot's mission. Set it likewise."""
        self._starts: Counter[str] = Counter()
        self._past_runs = {source[:2] for source in runner.mission.situation.exchange.ledger.digest}
        """Of a resumed mission, by radio and run. New records under those would pass for old."""
        self.on_board: dict[str, RobotStation] = {}
        self._start(BASE, runner)

    @property
    def runner(self) -> Runner:
        """That of the base. A restart replaces it."""
        return self.base.runner

    @property
    def is_quiet(self) -> bool:
        """Whether no robot has work left, or news for a radio that it can reach.

        Records go only to a radio that is heard to lack them, so none cross a one-way link.
        """
        stations = self._stations.values()
        digests = {s.name: s.runner.mission.situation.exchange.ledger.digest for s in stations}
        return all(
            station.leader is not None
            and (station.leader != station.name or _is_at_rest(station.runner.mission))
            and all(
                digests.get(name) == digests[station.name]
                for name in station.neighbours.direct
                if not self.interference.is_cut(station.name, name)
            )
            for station in stations
        )

    def hear_robots(self) -> None:
        """Brings each station its robot's status, and lets the radios talk if that is due."""
        self._clock.time = now = self._fleet.world.now
        if (scenario := self.runner.mission.situation.scenario) is not self._followed:
            self._followed = scenario
            self._fleet.follow(scenario)
            for name in (name for name in self._fleet.robots if name not in self.on_board):
                self.switch_on(name)
        for status in self._fleet.statuses():
            station = self.on_board[status.report.agent.id]
            self._fleet.take_receipt(status, station.take_status(status))
        if now >= self.ether.next_due - SOON:
            self.ether.measure()
            for name, station in self.on_board.items():
                station.meter.read(self.ether.readings_of(name), now)
        self._talk()

    def advance(self, seconds: float) -> None:
        """Lets time pass. What the scenario's events tell of, the base is told."""
        world = self._fleet.world
        for station in self._stations.values():
            if station is not self.base:
                station.runner.take(Tick())
        self._talk()
        happenings = self._fleet.advance(min(seconds, self.ether.next_due - world.now))
        while world.own_maps and world.own_maps.news:
            name, grid = world.own_maps.news.popitem()
            self.on_board[name].runner.take(MapChange(grid))
        self.hear_robots()
        if happenings:
            self.runner.take(*happenings)
        while world.orders:
            self.runner.take(world.orders.pop(0))

    def switch_on(self, name: str) -> None:
        """Gives a robot a station that knows nothing but its briefing."""
        header = self.runner.state.header
        header = replace(header, scenario=briefing_of(header.scenario))
        if name in self.on_board:
            self.on_board[name].runner.release()
        if own_maps := self._fleet.world.own_maps:
            own_maps.repeat(name)
        journal = None
        if self.journals is not None:
            journal = Journal(self.journals / f"{name}.{self._starts[name]}.jsonl", durable=False)
            journal.begin(header)
        self._start(name, Runner(MissionState(header), self._clock, self.planning(), journal))

    def resume_robots(self) -> None:
        """For a mission of which only the base's journal is left. Robots know what the base does.

        Only the orders that a robot had not confirmed are still to reach it.
        """
        situation = self.runner.mission.situation
        for name in self._fleet.robots:
            self.switch_on(name)
            records = [
                record
                for record in situation.exchange.ledger.beyond({})
                if (record.source.radio, record.source.stream) != (BASE, Stream.NEWS)
                or situation.reception.has(name, record)
            ]
            self.on_board[name].runner.take(*records)

    def restart(self, name: str) -> None:
        """As after a crash, the station keeps only what its journal holds.

        One with no journal keeps its mission's state, which is what a replay would give.
        """
        old = (self.base if name == BASE else self.on_board[name]).runner
        old.release()
        state, journal = old.state, None
        if old.journal is not None:
            reader = JournalReader(old.journal.path)
            state = replay_from(lambda: MissionState(reader.header), reader.entries)
            journal = Journal(reader.path, durable=False)
        restart = Restart("", VERSION)
        self._start(name, Runner(state, self._clock, InlinePlanning(), journal, restart=restart))

    def _start(self, name: str, runner: Runner) -> None:
        self._starts[name] += 1
        while (name, str(self._starts[name])) in self._past_runs:
            self._starts[name] += 1
        transmit, run = self._transmitter_of(name), str(self._starts[name])
        if name == BASE:
            self.base = Station(runner, transmit, run)
            self.base.start()
        else:
            self.on_board[name] = RobotStation(runner, transmit, run, name, self._fleet.take_route)
            self.on_board[name].start()

    @property
    def _stations(self) -> dict[str, Station]:
        """Those that work."""
        bodies = self._fleet.world.robots
        return {BASE: self.base} | {n: s for n, s in self.on_board.items() if not bodies[n].broken}

    def _transmitter_of(self, name: str) -> Callable[[Packet], None]:
        return lambda packet: self._in_the_air.append((name, packet))

    def _talk(self) -> None:
        """Packets wait for the next moment at which links are measured, and are answered in it.

        Only a station that has sent or heard something gets another turn. Otherwise it would act
        sooner for the talk of radios that it cannot hear.
        """
        stations = self._stations
        awake = set(stations)
        while awake:
            for station in (station for name, station in stations.items() if name in awake):
                station.step()
                if station is not self.base:
                    station.runner.take_plans()
            awake = set()
            while self._in_the_air and self.ether.measured_at == self._clock.time:
                sender, packet = self._in_the_air.popleft()
                awake.add(sender)
                for name in self.ether.listeners_of(sender):
                    if name in stations and self.interference.lets_pass(sender, name):
                        stations[name].receive(packet)
                        awake.add(name)


def _is_at_rest(mission: Mission) -> bool:
    return mission.idle or mission.state is not State.RUNNING
