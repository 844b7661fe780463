"""Keeps an autopilot flying what is wanted. It has no clock, thread or ROS in it.

Three rules come before any goal. The UAV is armed only on the operator's word. Once a pilot or
a failsafe has changed its mode, it is sent no more commands. And whenever the link dies, the
mission on board ends in a landing, unless it was stopped for leading into a closed area.
"""

import logging
import math
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from shapely.geometry import Polygon

from rescue_planner.mavlink import exchanges
from rescue_planner.mavlink.autopilots import FlightMode
from rescue_planner.mavlink.exchanges import Exchange, NoAnswerError, RefusedError
from rescue_planner.mavlink.flight import Flight, FlightRules, Territory
from rescue_planner.mavlink.gauge import BatteryGauge
from rescue_planner.mavlink.identity import doubt_about_identity
from rescue_planner.mavlink.items import GRAB, GRIPPER, RELEASE, RELEASE_SECONDS, Command
from rescue_planner.mavlink.link import SILENCE, AutopilotLink
from rescue_planner.mavlink.missions import AutopilotMission
from rescue_planner.mavlink.vehicle import STREAMS, Message, Vehicle
from rescue_planner.model.agent import Agent
from rescue_planner.model.checks import InputError, require
from rescue_planner.model.flight import Stop, stopping_seconds
from rescue_planner.model.geometry import Point
from rescue_planner.model.link import Area
from rescue_planner.terrain.airspace import UnsafeFlightError
from rescue_planner.terrain.flight_safety import OutOfRangeError

CLIMBING = 0.5
"""Metres a second, up or down, that count as progress."""
SLOW_UPLOAD = 10.0
"""Seconds after which waiting for a mission counts as a manoeuvre, and not as a stall."""
AFTER_A_REFUSAL = 5.0
"""Seconds before anything else is tried."""
AT_REST = 1.0
"""Metres a second, below which a UAV that was told to stop has stopped."""

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class FlightGoal:
    """Fly through `path`, and then hover or land."""

    path: Sequence[Point]
    height: float = 0.0
    """Metres above the ground; 0 keeps the present height."""
    lands: bool = False
    swaps: bool = False
    """Whether it lands for a fresh battery."""


class Pilot:
    """Set `goal` and `on_duty` as they change, and call `step` often.

    `on_end` is told once of each goal that has been flown or cannot be, and why.
    """

    def __init__(
        self,
        link: AutopilotLink,
        agent: Agent,
        rules: FlightRules,
        territory: Territory,
        on_end: Callable[[FlightGoal, str], None],
    ) -> None:
        self.goal: FlightGoal | None = None
        """None means hovering where it is."""
        self.on_duty = False
        """Whether it is still needed in the air. If not, it flies home after `hover_time`."""
        self._link = link
        self._agent = agent
        self._rules = rules
        self._territory = self._stated_territory = territory
        self._closed: Sequence[Area] = ()
        self._gauge = BatteryGauge(agent, rules.battery_reserve)
        self._on_end = on_end
        self._flight: Flight | None = None
        self._exchange: Exchange[None] | None = None
        self._essential: Exchange[None] | None = None
        """The last exchange that must not be broken off: a take-off, or working the gripper."""
        self._releases: deque[Callable[[], None]] = deque()
        self._on_board: FlightGoal | None = None
        self._ended: FlightGoal | None = None
        self._own_modes: tuple[int, ...] = ()
        self._recall: FlightGoal | None = None
        self._yielded = False
        self._is_blocked = False
        """Whether the mission on board leads into a closed area."""
        self._no_way_home = ""
        self._permitted_until = self._streams_asked_at = self._idle_at = -math.inf
        self._return_height = 0.0

    @property
    def position(self) -> Point:
        """Raises InputError while it is not known."""
        vehicle = self._link.vehicle
        if vehicle is None or not self._link.is_up:
            raise InputError("no multirotor's autopilot is heard")
        if vehicle.place is None or self._link.now - vehicle.located_at > SILENCE:
            raise InputError("the autopilot reports no position")
        return self._territory.to_map(vehicle.place)

    @property
    def battery(self) -> float | None:
        """The share that is left, by the autopilot's reading or else by the time flown."""
        vehicle = self._link.vehicle
        if vehicle is None:
            return None
        return self._gauge.charge if vehicle.battery is None else vehicle.battery

    @property
    def has_landed(self) -> bool:
        """Whether it is on the ground and disarmed, with its goal behind it."""
        is_done = self.goal is None or self.goal is self._ended
        return is_done and self._link.is_up and not self._vehicle.armed

    @property
    def is_idle(self) -> bool:
        """Whether it has done all that it can to stop the UAV's work."""
        return (
            self._flight is None or not self._link.is_up or self._on_board in (None, self._recall)
        )

    @property
    def is_talking(self) -> bool:
        """Whether an exchange with the autopilot is under way."""
        return self._exchange is not None

    @property
    def is_manoeuvring(self) -> bool:
        """Whether it is taking off, climbing, slow to take a mission, or coming in to land."""
        if self._flight is None:
            return self.is_talking
        flight, vehicle = self._flight, self._vehicle
        lands = self._on_board is not None and self._on_board.lands
        climbs = flight.is_vertical or abs(vehicle.climb) > max(vehicle.ground_speed, CLIMBING)
        return lands or climbs or self._is_blocked or self._link.now - self._idle_at > SLOW_UPLOAD

    @property
    def fault(self) -> str:
        """Why it cannot take work."""
        if not self._link.is_up:
            return "no multirotor's autopilot is heard"
        if self._yielded:
            return "a pilot or a failsafe has taken over"
        if self._no_way_home:
            return f"it has no way home, as {self._no_way_home}; open the area, or take it over"
        if self._flight is None and self._mistaken_identity:
            return self._mistaken_identity
        if self._recall:
            return "the battery is low, so it is returning for a swap"
        if self._flight is None and self._link.now > self._permitted_until:
            return "it is waiting for the operator's word to take off"
        return ""

    def permit_take_off(self) -> None:
        """The operator's word, for one take-off soon. Raises InputError if there can be none."""
        _ = self.position
        require(not self._vehicle.armed, "the UAV is armed already")
        require(not self._mistaken_identity, self._mistaken_identity)
        is_timed = self._vehicle.battery is None
        require(
            self._gauge.seconds_left > 0,
            "the battery is down to its reserve; swap it first"
            + (", and restart the autopilot, as it reports no charge" if is_timed else ""),
        )
        self._yielded = False
        self._permitted_until = self._link.now + self._rules.permission_time

    def keep_out_of(self, areas: Sequence[Area]) -> None:
        """Every area that is closed now. A mission that leads into a new one is stopped at once."""
        if areas == self._closed:
            return
        polygons = {area: Polygon(area.outline, area.holes) for area in areas}
        added = [polygons[area] for area in areas if area not in self._closed]
        self._closed = areas
        airspace = self._stated_territory.airspace.closing(polygons.values())
        self._territory = replace(self._territory, airspace=airspace)
        if self._flight is not None:
            self._flight.keep_to(self._territory)
            if self._flight.would_enter(added):
                log.warning("an area has closed in the UAV's way, so it stops to find another")
                self._is_blocked = True
                if self._exchange is not self._essential:
                    self._exchange = None

    def release(self, on_done: Callable[[], None]) -> None:
        """Drops a sensor now or never, and calls `on_done` if the autopilot confirms it."""
        if self._link.is_up and not self._yielded:
            self._releases.append(on_done)

    def step(self, now: float) -> None:
        """`now` is in seconds, on any clock that does not jump."""
        for message in self._link.receive(now):
            self._gauge.follow(self._vehicle)
            if message.get_type() == "HEARTBEAT":
                self._notice_who_flies()
            self._advance(message)
        if not self._link.is_up:
            self._releases.clear()
        elif self._exchange is None:
            self._idle_at = now
            self._exchange = self._next_exchange()
        self._advance(None)

    @property
    def _vehicle(self) -> Vehicle:
        assert self._link.vehicle is not None
        return self._link.vehicle

    @property
    def _mistaken_identity(self) -> str:
        return doubt_about_identity(self._link, self._agent, self._territory)

    def _notice_who_flies(self) -> None:
        vehicle = self._vehicle
        if self._own_modes == (vehicle.autopilot.mission_mode.reported,) and not vehicle.armed:
            log.info("the UAV has landed")
            if self._on_board and self._on_board.swaps:
                self._gauge.reset()
            self._end(self._on_board, "the UAV has landed")
            self._let_go()
        elif vehicle.armed and vehicle.mode not in self._own_modes and not self._yielded:
            log.warning("a pilot or a failsafe has the UAV, in mode %d", vehicle.mode)
            self._yielded = True
            self._let_go()

    def _end(self, goal: FlightGoal | None, why: str) -> None:
        if goal is not None and goal is self.goal and goal is not self._ended:
            self._ended = goal
            self._on_end(goal, why)

    def _let_go(self) -> None:
        self._flight = self._exchange = self._on_board = self._recall = None
        self._own_modes = ()
        self._is_blocked, self._no_way_home = False, ""
        self._permitted_until = -math.inf
        self._releases.clear()

    def _advance(self, message: Message | None) -> None:
        if self._exchange is not None:
            try:
                self._exchange.send(message)
            except StopIteration:
                self._exchange = None
            except (NoAnswerError, RefusedError, UnsafeFlightError) as error:
                log.warning("%s", error)
                self._exchange = exchanges.pause(self._link, AFTER_A_REFUSAL)
                next(self._exchange)

    def _next_exchange(self) -> Exchange[None] | None:
        now = self._link.now
        is_over = self.goal is self._ended and self.goal is not self._on_board
        goal = None if is_over else self.goal
        if now - self._vehicle.located_at > SILENCE or self._streams_asked_at == -math.inf:
            return self._ask_for_streams() if now - self._streams_asked_at > SILENCE else None
        if self._yielded:
            return None
        flight = self._flight
        if flight and not flight.is_vertical and flight.must_return():
            home = FlightGoal([flight.launch.position], lands=True, swaps=True)
            self._recall = self._recall or home
        goal = self._recall or goal
        if flight and self._is_blocked and not flight.is_vertical:
            return self._divert(flight, goal)
        if self._releases:
            self._essential = self._work_gripper(self._releases.popleft())
            return self._essential
        if flight is None:
            self._essential = self._take_off(goal) if goal and self._may_take_off else None
            return self._essential
        return None if flight.is_vertical else self._next_mission(flight, goal)

    @property
    def _may_take_off(self) -> bool:
        link = self._link
        is_known = bool(link.system) or (link.has_heard_all and not self._mistaken_identity)
        return is_known and link.now <= self._permitted_until

    def _next_mission(self, flight: Flight, goal: FlightGoal | None) -> Exchange[None] | None:
        if goal is not self._on_board:
            return self._fly(flight, goal, _stops_of(goal, flight))
        waited, mission = flight.waited(), flight.mission
        if waited is None or mission is None:
            return None
        if mission.rest:
            return self._fly(flight, goal, mission.rest)
        if goal and goal.lands:
            return None
        self._end(goal, "the autopilot has flown it")
        stays_up = self.on_duty and waited > self._rules.hover_time / 2
        return self._fly(flight, goal, []) if stays_up else None

    def _ask_for_streams(self) -> Exchange[None]:
        self._streams_asked_at = self._link.now
        for stream, hertz in STREAMS.items():
            with suppress(RefusedError):
                yield from exchanges.command(
                    self._link, Command.SET_MESSAGE_INTERVAL, stream, 1e6 / hertz
                )

    def _take_off(self, goal: FlightGoal) -> Exchange[None]:
        link, autopilot = self._link, self._vehicle.autopilot
        territory = self._territory
        flight = Flight(self._agent, self._rules, territory, self._vehicle, self._gauge)
        self._return_height = 0.0
        try:
            yield from self._fly(flight, goal, _stops_of(goal, flight))
            yield from exchanges.select_mode(link, autopilot.arming_mode)
            is_current = self.goal is goal and self._territory is territory
            if not (is_current and self._may_take_off):
                return
            self._flight = flight
            self._permitted_until = -math.inf
            mission_mode = autopilot.mission_mode.reported
            self._own_modes = autopilot.arming_mode.reported, mission_mode
            yield from exchanges.command(link, Command.ARM, 1)
            yield from exchanges.heartbeat(link, lambda _: self._vehicle.armed)
            yield from exchanges.command(link, Command.START_MISSION)
            yield from exchanges.heartbeat(link, lambda beat: beat.custom_mode == mission_mode)
            self._own_modes = (mission_mode,)
        except (NoAnswerError, RefusedError):
            self._let_go()
            raise

    def _divert(self, flight: Flight, goal: FlightGoal | None) -> Exchange[None]:
        """Flies round a newly closed area. It stops first, as it would fly on during the upload."""
        autopilot = self._vehicle.autopilot
        left = flight.work_left() if goal and goal is self._on_board else None
        stops = _stops_of(goal, flight) if left is None else left
        yield from self._change_mode(autopilot.arming_mode)
        stopped_by = self._link.now + stopping_seconds(self._agent)
        while self._vehicle.ground_speed > AT_REST and self._link.now < stopped_by:
            yield
        self._on_board = None
        try:
            yield from self._fly(flight, goal, stops)
        except UnsafeFlightError as error:
            if goal is None:
                self._no_way_home = str(error)
            if goal is None or goal is not self._recall:
                raise
            log.warning("the battery is low and there is no way home, so the UAV lands where it is")
            yield from self._fly(flight, goal, [])
        if self._on_board is goal and (mission := flight.mission):
            yield from self._change_mode(autopilot.mission_mode)
            # ArduPilot can be set to begin its list anew whenever it enters that mode.
            yield from exchanges.jump_to(self._link, mission.first)
            self._is_blocked, self._no_way_home = False, ""

    def _change_mode(self, mode: FlightMode) -> Exchange[None]:
        self._own_modes = tuple({*self._own_modes, mode.reported})
        yield from exchanges.select_mode(self._link, mode)
        self._own_modes = (mode.reported,)

    def _fly(
        self, flight: Flight, goal: FlightGoal | None, stops: Sequence[Stop]
    ) -> Exchange[None]:
        lands = bool(goal and goal.lands)
        try:
            items, mission = flight.draft(stops, lands, goes_home=lands and goal is self._recall)
            yield from self._hovering(flight, exchanges.store(self._link, items, mission.numbers))
        except OutOfRangeError as error:
            if flight.break_off_for_range():
                return
            self._end(goal, str(error))
            raise
        except (RefusedError, UnsafeFlightError) as error:
            self._end(goal, str(error))
            raise
        if not flight.can_join(mission):
            return
        flight.expect(mission)
        yield from exchanges.jump_to(self._link, mission.first)
        self._on_board = goal
        self._state_return_height(flight, mission)

    def _hovering(self, flight: Flight, upload: Exchange[None]) -> Exchange[None]:
        """Keeps a UAV that waits for a long upload from setting off home."""
        message = None
        with suppress(StopIteration):
            while True:
                upload.send(message)
                if self._vehicle.armed and (hover := flight.hover_to_prolong()) is not None:
                    self._link.send("mission_set_current", hover)
                message = yield

    def _state_return_height(self, flight: Flight, mission: AutopilotMission) -> None:
        if (height := math.ceil(flight.return_height(mission))) > self._return_height:
            self._return_height = height
            setting = self._vehicle.autopilot.return_setting(height)
            log.info("a failsafe's return needs at least %s", setting)

    def _work_gripper(self, on_done: Callable[[], None]) -> Exchange[None]:
        yield from exchanges.command(self._link, Command.GRIPPER, GRIPPER, RELEASE)
        on_done()
        yield from exchanges.pause(self._link, RELEASE_SECONDS)
        yield from exchanges.command(self._link, Command.GRIPPER, GRIPPER, GRAB)


def _stops_of(goal: FlightGoal | None, flight: Flight) -> list[Stop]:
    if goal is None:
        return []
    flight.height = goal.height or flight.height
    return [Stop(point, flight.height) for point in goal.path]
