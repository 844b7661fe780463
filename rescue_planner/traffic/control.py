"""Decides, each time that it is asked, how far every robot may drive."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, permutations

from rescue_planner.model.geometry import Point, distance_to_path, path_ahead, path_length
from rescue_planner.model.link import Hold
from rescue_planner.model.site import Site
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.solving.arrays import Floats
from rescue_planner.traffic.connectors import ConnectorPermits, climb_at_hand
from rescue_planner.traffic.crossings import MARGIN, Crossing, Wait, crossings_of, first_contact
from rescue_planner.traffic.driver import Driver
from rescue_planner.traffic.jams import Jam, jammed_with
from rescue_planner.traffic.manoeuvres import ON_PATH, Diversion, is_walled_off, nears_a_hazard
from rescue_planner.traffic.resolution import FLEEING, ConflictResolver
from rescue_planner.traffic.way import STEP, RobotState

NEAR = 6.0
"""Metres. A wait that is farther ahead may yet come to nothing, so it causes no manoeuvre."""
SHORT_WAIT = 2.5
"""Seconds of waiting that are not worth a manoeuvre."""
LOYALTY = 1.0
"""Seconds that a new order must gain over one for which a robot is released already."""
THINK_PERIOD = 2.0
"""Seconds between attempts to find a manoeuvre for one robot."""
SHUNT_PERIOD = 10.0
"""The same for the shunts that would get it out of a jam, which take much longer to find."""
STANDING = 3.0
"""Seconds without motion after which a robot counts as standing."""
PRECEDENCE = 8.0
"""Seconds for which a robot goes first once it has been let past one that stands."""
NEAR_ENOUGH = 2.0
"""Metres from a parking place that is taken, within which a robot parks where it is."""
PATIENCE = 45.0
"""Seconds in which nothing moves that a robot waits for, before its task is given up."""
UNBIDDEN = 1e9
"""Seconds that it counts to hold up a robot of another leader. That is only hoped for, where the
robot that would have to wait for it is in its way already."""
MOST_DIVERSIONS = 15
"""On the way to one stop, before it is given up."""


@dataclass(frozen=True)
class DrivePermit:
    """What a robot is to do now."""

    tasks: tuple[Task, ...]
    hold: Hold | None
    is_new: bool
    """Whether it differs from what the robot was last told."""
    waits_for: str = ""
    """The robot for which it stands."""
    seconds: float = 0.0
    """For how long it is expected to stand."""
    is_stuck: bool = False
    """Whether neither waiting nor any manoeuvre will get it past that robot."""
    connector: str = ""
    """The one that it waits for, if that robot has the permit for it."""


class TrafficControl:
    """Gives each robot a permit to drive, never onto floor that another may be on."""

    def __init__(self, release_ahead: float) -> None:
        self._release_ahead = release_ahead
        self._drivers: dict[str, Driver] = {}
        self.connectors = ConnectorPermits()
        self._goes_first: dict[tuple[str, str], float] = {}
        """Until when one robot goes before another, whatever their times."""
        self._jams: list[Jam] = []
        self._now = 0.0

    def direct(
        self,
        site: Site,
        robots: Iterable[RobotState],
        now: float,
        label: str,
        hurry: bool = False,
        people: Sequence[Point] = (),
    ) -> dict[str, DrivePermit]:
        """Returns no permit for a robot that follows another leader.

        `label` is new whenever a robot has been told anything, and makes task ids unique.

        In a `hurry`, manoeuvres, which are slow to plan, are left to the next round. They keep
        off the `people`.
        """
        self._now = now
        states = {robot.id: robot for robot in robots}
        for robot in states.values():
            self.connectors.update(robot)
            if not robot.is_solid:
                self._take_off_the_floor(robot.id)
                continue
            if robot.id not in self._drivers:
                self._drivers[robot.id] = Driver(robot, now, self._release_ahead)
            self._drivers[robot.id].update(robot, now)
        for driver, other in permutations(self._drivers.values(), 2):
            if driver.planned.is_lost and driver.planned.released is not None:
                driver.end_claim_at(other.planned)
        for_all = ConflictResolver(site, people, self._drivers, now, f"{label}/all")
        if site.hazards:
            self._end_manoeuvres_towards_hazards(site)
        self._end_stale_side_steps()
        self._lead_back(for_all)
        self._order()
        self._let_one_past()
        if not hurry:
            self._clear_jams(for_all)
        walled_in = set()
        for driver in self._drivers.values():
            is_due = now >= driver.thinks_at and not hurry
            if is_due and driver.way.last and self._is_ours_to_resolve(driver):
                resolver = ConflictResolver(
                    site, people, self._drivers, now, f"{label}/{driver.id}"
                )
                if not self._resolve(driver, resolver):
                    walled_in.add(driver.id)
        claims = {name: driver.claim for name, driver in self._drivers.items()}
        permits = {}
        commanded = [name for name, robot in states.items() if not robot.follows_another]
        for name in sorted(commanded, key=lambda name: not states[name].is_fleeing):
            if states[name].is_solid:
                permits[name] = self._release(self._drivers[name], claims, name in walled_in)
                claims[name] = self._drivers[name].claim
            else:
                permits[name] = self._admit(states[name])
        return {name: self._with_queue(permits[name], name, states) for name in permits}

    def places_of(self, robot: str) -> Floats:
        """The points at which the robot may stand."""
        return self._drivers[robot].way.standing

    def finish(self, robot: str, task: str, is_done: bool) -> None:
        """A task has ended, which may be a move of a manoeuvre."""
        if is_done:
            self.connectors.finish(robot, task)
        if robot in self._drivers:
            self._drivers[robot].finish(task, is_done)

    def forget(self, robot: str) -> None:
        """Frees the floor and the connectors that the robot had."""
        self.connectors.forget(robot)
        self._take_off_the_floor(robot)

    def cancel_manoeuvres(self) -> None:
        """Drops every detour and side-step, for when all robots must stop."""
        for driver in self._drivers.values():
            if driver.diversion:
                driver.divert(None)

    def _take_off_the_floor(self, robot: str) -> None:
        """Also ends any jam that it was part of, and the manoeuvres that make way for it."""
        if (driver := self._drivers.pop(robot, None)) is None:
            return
        if any(jam.involves(driver) for jam in self._jams):
            self._jams = []
            self.cancel_manoeuvres()
        for other in self._drivers.values():
            if other.diversion and other.diversion.yields_to == robot:
                other.divert(None)

    def _end_manoeuvres_towards_hazards(self, site: Site) -> None:
        """A front has come nearer, or been reported, since they were planned."""
        for driver in self._drivers.values():
            moves = {move.id for move in driver.diversion.moves} if driver.diversion else ()
            points = driver.way.points[[task in moves for task in driver.way.task_ids]]
            if moves and nears_a_hazard(points, driver.planned.position, site, self._now).any():
                driver.divert(None)

    def _end_stale_side_steps(self) -> None:
        """An idle robot has no task to give up. If it is still in the way, it is asked anew."""
        for driver in self._drivers.values():
            is_idle = driver.diversion and not (driver.planned.tasks or driver.is_suspended)
            if is_idle and self._now - driver.stirred_at > PATIENCE:
                driver.divert(None)

    def _lead_back(self, resolver: ConflictResolver) -> None:
        """A manoeuvre that is cut short may leave a wall between a robot and its path.

        Nav2 would go round that, over floor for which the robot has no permit.
        """
        for driver in self._drivers.values():
            robot = driver.planned
            if driver.diversion or not (robot.tasks and driver.can_divert):
                continue
            path = robot.tasks[0].path
            is_off = distance_to_path(robot.position, path) >= ON_PATH
            if is_off and is_walled_off(
                path_ahead(path, robot.position), resolver.site, robot.radius
            ):
                way_back = resolver.manoeuvres_of(driver).rejoin()
                # Without one, this keeps the search from being made again in every round.
                driver.divert(way_back or Diversion((), None, path))

    def _order(self) -> None:
        """Settles who goes first at each crossing, and so where each robot must wait."""
        waits: list[Wait] = []
        for one, other in combinations(self._drivers.values(), 2):
            for crossing in crossings_of(one.way, other.way):
                waits += self._waits_at(crossing)
        for name, driver in self._drivers.items():
            own = (wait for wait in waits if wait.robot == name)
            driver.wait = min(own, key=lambda wait: wait.entry, default=None)

    def _waits_at(self, crossing: Crossing) -> list[Wait]:
        """Decides who waits at a crossing: the robot that loses less, or both if they block."""

        def loss(wait: Wait) -> float:
            driver = self._drivers[wait.robot]
            if driver.planned.follows_another and wait.seconds < math.inf:
                return UNBIDDEN
            if wait.entry and self._goes_first.get((wait.other, wait.robot), 0) > self._now:
                return wait.seconds - 1e6
            is_urgent = driver.planned.is_fleeing and wait.seconds > 0
            return wait.seconds + LOYALTY * (driver.released >= wait.entry) + FLEEING * is_urgent

        if min(wait.seconds for wait in crossing) < math.inf:
            return [min(crossing, key=loss)]
        return [wait for wait in crossing if self._drivers[wait.robot].way.last]

    def _let_one_past(self) -> None:
        """Breaks a deadlock: no robot waits for one that stands still and is not in its way."""
        for driver in self._drivers.values():
            if not (driver.wait and self._stands(driver)):
                continue
            other = self._drivers[driver.wait.other]
            is_in_the_way = first_contact(driver.way, other.planned, other.way.standing)
            is_settled = self._goes_first.get((other.id, driver.id), 0) > self._now + STANDING
            if self._stands(other) and is_in_the_way is None and not is_settled:
                self._goes_first.pop((other.id, driver.id), None)
                self._goes_first[driver.id, other.id] = self._now + PRECEDENCE
                self._order()
                return

    def _clear_jams(self, resolver: ConflictResolver) -> None:
        """Begins at most one in a round."""
        now = self._now
        candidates = [
            driver
            for held in self._drivers.values()
            for driver in jammed_with(held, self._drivers, now)
            if driver.stop and now >= driver.shunts_at
            if not any(jam.involves(driver) for jam in self._jams)
        ]
        if candidates:
            leader = min(candidates, key=_rank)
            leader.shunts_at = now + SHUNT_PERIOD
            self._jams += filter(None, [Jam.led_by(leader, resolver)])
        if self._jams:
            self._jams = [jam for jam in self._jams if jam.advance(resolver)]
            self._order()

    def _is_ours_to_resolve(self, driver: Driver) -> bool:
        """Another leader's robot may not hear an idle one in its way, which never waits for it."""
        if not driver.planned.follows_another:
            return True
        return driver.wait is not None and self._drivers[driver.wait.other].way.is_parked

    def _resolve(self, driver: Driver, resolver: ConflictResolver) -> bool:
        """Tries a manoeuvre, if one is called for. False if it is walled in by a dead robot."""
        wait = driver.wait
        is_steered = not (driver.is_suspended or driver.planned.follows_another)
        if is_steered and self._parks_short(driver):
            return True
        if touched := self._touched_by(driver) if is_steered else None:
            choice = resolver.way_round(driver, touched)
        elif wait and (seconds := self._loss_at(wait)) > SHORT_WAIT:
            choice = resolver.best(driver, self._drivers[wait.other], seconds)
        else:
            return True
        driver.thinks_at = self._now + (2 * STANDING if touched else THINK_PERIOD)
        if choice is None:
            return wait is None or self._drivers[wait.other].planned.obeys
        choice.driver.divert(choice.diversion)
        self._order()
        return True

    def _loss_at(self, wait: Wait) -> float:
        other = self._drivers[wait.other]
        if wait.entry * STEP > NEAR:
            return 0.0
        return wait.seconds + (self._now - other.stirred_at)

    def _parks_short(self, driver: Driver) -> bool:
        """Whether to stop short of a place where another robot stands, and not push it off."""
        robot = driver.planned
        if driver.wait is None or len(robot.tasks) != 1 or robot.tasks[0].kind is not Kind.MOVE:
            return False
        path = path_ahead(robot.tasks[0].path, robot.position)
        takers = [
            other.id
            for other in self._drivers.values()
            if other.way.is_parked
            and not other.is_suspended
            and math.dist(other.planned.position, path[-1])
            < robot.radius + other.planned.radius + MARGIN
        ]
        is_next = driver.wait.other in takers
        if takers and driver.is_held and (is_next or path_length(path) < NEAR_ENOUGH):
            driver.divert(Diversion((), robot.tasks[0], (robot.position,)))
            self._order()
            return True
        return is_next

    def _touched_by(self, driver: Driver) -> Driver | None:
        """The robot that blocks this one by contact, though this one is permitted to drive."""
        if not self._stands(driver) or driver.is_held or not driver.released:
            return None
        own = driver.planned
        for other in self._drivers.values():
            apart = math.dist(own.position, other.planned.position)
            if other is not driver and apart < own.radius + other.planned.radius + MARGIN / 2:
                return other
        return None

    def _stands(self, driver: Driver) -> bool:
        return self._now - driver.stirred_at >= STANDING

    def _admit(self, robot: RobotState) -> DrivePermit:
        """Releases an agent that is not solid as far as the first connector that it cannot have."""
        connectors, climb = self.connectors, climb_at_hand(robot)
        is_new = connectors.grant(robot, None if climb is connectors.first_barred(robot) else climb)
        return DrivePermit(robot.tasks, connectors.hold_for(robot.id, robot.tasks), is_new)

    def _with_queue(
        self, permit: DrivePermit, name: str, robots: Mapping[str, RobotState]
    ) -> DrivePermit:
        """Adds the wait of a robot whose connector another has, or may be fleeing by."""
        climb = climb_at_hand(robots[name])
        if climb is None or permit.is_stuck:
            return permit
        if (seconds := robots[name].barred_for) > permit.seconds:
            permit = replace(permit, seconds=seconds)
        holder = self.connectors.holder_of(climb.subject, besides=name)
        if not (other := robots.get(holder or self.connectors.oncoming(robots[name], climb))):
            return permit
        return replace(
            permit,
            waits_for=other.id,
            seconds=max(permit.seconds, other.busy_for or climb.duration),
            is_stuck=other.is_lost and other.id == holder,
            connector=climb.subject,
        )

    def _release(
        self, driver: Driver, claims: Mapping[str, Floats], is_walled_in: bool
    ) -> DrivePermit:
        way = driver.way
        wait = driver.wait
        farthest = round(self._release_ahead / STEP)
        passage = way.passage_at(farthest)
        entries = [way.last + 1, (passage.beyond if passage else farthest) + 1]
        entries += [wait.entry] if wait else []
        if barred := self.connectors.first_barred(way.robot):
            entries += [passage.beyond for passage in way.passages if passage.climb == barred.id]
        if (uncleared := driver.planned.uncleared) and uncleared in way.task_ids:
            entries.append(way.task_ids.index(uncleared))
        for other in self._drivers.values():
            if other is not driver and way.last:
                contact = first_contact(way, other.planned, claims[other.id])
                entries += [] if contact is None else [contact]
        is_new = driver.release(way.stop_for(min(entries)))
        is_new |= self.connectors.grant(driver.planned, driver.released_climb)
        if wait is None or driver.is_suspended or not (driver.is_held or is_walled_in):
            driver.hopeful_at = self._now if way.last else driver.hopeful_at
            return DrivePermit(way.robot.tasks, driver.hold, is_new)
        driver.hopeful_at = max(driver.hopeful_at, self._drivers[wait.other].hopeful_at)
        is_hopeless = (
            self._now - driver.hopeful_at > PATIENCE or driver.diversions > MOST_DIVERSIONS
        )
        if is_hopeless:
            driver.hopeful_at = self._now
            driver.diversions = 0
        seconds = max(wait.seconds, 0.0) if wait.seconds < math.inf else 0.0
        is_stuck = is_walled_in or is_hopeless
        return DrivePermit(way.robot.tasks, driver.hold, is_new, wait.other, seconds, is_stuck)


def _rank(driver: Driver) -> tuple[bool, bool, float]:
    """Who leads a jam: flight before work, work before parking, and then the longest held up."""
    return not driver.planned.is_fleeing, driver.planned.is_parking, driver.advanced_at
