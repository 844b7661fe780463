"""The phase that takes agents home: when they have nothing to do, and before a battery is flat."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from rescue_planner.mission.battery import FULL
from rescue_planner.mission.commands import Job
from rescue_planner.mission.member import Member
from rescue_planner.mission.phase import Bids, Offer, Phase, Routes
from rescue_planner.mission.reserves import (
    SPARE_SHARE,
    least_seconds_home,
    seconds_for_a_climb,
    seconds_left,
    seconds_to_spare,
)
from rescue_planner.mission.retries import Retries
from rescue_planner.mission.situation import Situation
from rescue_planner.mission.state import Transient
from rescue_planner.mission.ways import located, rescue_job
from rescue_planner.model.budget import Budget
from rescue_planner.model.events import Charging, Event, Outcome, Report, Result, Tick
from rescue_planner.model.geometry import Point, distance_to_path, path_ahead
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.rescue.plan import Reason, RescuePlan, Route
from rescue_planner.rescue.problem import Progress
from rescue_planner.terrain.router import RouterCache

HOME_SUFFIX = "/home"
"""Ends the id of each task that takes an agent home."""
AT_HOME = 1.0
"""Metres from its home within which an agent is there. Nav2 and autopilots stop a little off."""
AT_THE_DOCK = 3.0
"""Metres from its start or home within which an agent that reports no charge is taken to charge."""
WORTH_A_PLAN = 0.1
"""The share of a full charge that an idle agent gains between two plans for those left out."""
BEYOND_A_CHARGE = (Reason.NO_CAPABILITY, Reason.NO_SUPPLIES, Reason.NAVIGATION_FAILED)
"""Besides being out of reach, the reasons for a miss that a fuller battery cannot change."""
MOST_RETURNS = 2
"""Times that a robot goes back home when it has been moved off for others that only go home too.
Two whose homes are on each other's way would otherwise push each other off for ever."""
PASSING_ROOM = 1.5
"""Metres from a robot's home within which another's path may need that place."""


class HomingPhase(Phase):
    """Bids nothing for an agent that could go home, and everything for one that must.

    The way home is never longer than when it was last measured, plus what has been driven since.
    So it is measured again only when the charge would not cover that much.
    """

    name = "home"
    is_routine = True

    def __init__(self, situation: Situation) -> None:
        super().__init__(situation)
        self._low: dict[str, float] = {}
        """Agents that get no other work until they have charged, and their charge when recalled."""
        self._in_doubt: set[str] = set()
        """Agents whose way home is being measured."""
        self._measured: dict[str, float] = {}
        """The metres of each agent's way home, less what its odometer read then."""
        self._last_way: dict[str, float] = {}
        """The metres of the last way home that each agent has had since it set out."""
        self._parked: dict[str, Point] = {}
        self._resting: set[str] = set()
        """Agents that have had no task since they were home. Only traffic control moves them."""
        self._returns: Counter[str] = Counter()
        """How often each has got home since it last had work, or made way for a robot at work."""
        self._planned_with: dict[str, float] = {}
        """For each agent that charges of its own accord, the charge that plans have known."""
        self._retries: defaultdict[str, Retries] = defaultdict(Retries)
        self._ticked_at = 0.0
        self._routers = Transient(RouterCache)

    def bids(self) -> Bids:
        urgent = self._low.keys() | self._in_doubt
        return {
            member.id: math.inf if member.id in urgent else 0.0
            for member in self.situation.available
            if member.id in urgent or self.holds(member) or self._should_return(member)
            if not member.carrying  # It spends its reserve on reaching an exit.
        }

    def holds(self, member: Member) -> bool:
        return (member.id in self._low and not member.carrying) or super().holds(member)

    @property
    def patience(self) -> float:
        return math.inf

    @property
    def is_waiting(self) -> bool:
        now = self.situation.now
        return any(
            ((member.id in self._low or self._needs_more_charge(member)) and self._is_home(member))
            or (member.id in self._retries and self._retries[member.id].is_awaited(now))
            for member in self.situation.available
        )

    def take(self, event: Event) -> bool:
        if isinstance(event, Tick):
            for member in self.situation.available:
                if member.battery.charge is not None:
                    self._watch_battery(member, member.battery.charge)
                    self._watch_top_up(member, member.battery.charge)
                if any(map(_is_at_work, (member, *self._passers_of(member)))):
                    self._returns.pop(member.id, None)
                if member.tasks:
                    self._resting.discard(member.id)
                elif self._is_home(member):
                    self._resting.add(member.id)
                retries = self._retries.get(member.id)
                if retries and self._ticked_at < retries.due_at <= self.situation.now:
                    self.replan(f"{member.id} tries again")
            self._ticked_at = self.situation.now
        elif isinstance(event, Report):
            member = self.situation.member(event.agent.id)
            member.battery.reckon(member.agent, event, self._is_docked(member))
        elif isinstance(event, Outcome) and event.task.id.endswith(HOME_SUFFIX):
            self._note_trip(event)
        elif isinstance(event, Charging):
            self._note_charging(event)
        return False

    def job(self, offers: Sequence[Offer]) -> Job:
        """Plans each way home as a rescue with nobody to visit, apart, as UAVs fly over walls."""
        jobs = []
        for member in (offer.member for offer in offers):
            agent = replace(located(member, self.situation), end=member.home, endurance=math.inf)
            progress = {member.id: Progress(member.ready_at(self.situation.now))}
            jobs.append(rescue_job(self.situation, (agent,), (), progress))
        cache = self._routers

        def plan_all(budget: Budget) -> RescuePlan:
            with cache.borrowed() as routers:
                plans = [job(budget, routers=routers) for job in jobs]
            return replace(plans[0], routes=tuple(plan.routes[0] for plan in plans))

        return plan_all

    def adopt(self, plan: RescuePlan, label: str) -> Routes:
        routes = {}
        for route in plan.routes:
            if (member := self.situation.members.get(route.agent)) is None:
                continue
            was_in_doubt = member.id in self._in_doubt
            if was_in_doubt:
                self._settle_doubt(member, route)
            is_idle = not member.tasks and self._should_return(member)
            goes_home = not was_in_doubt or is_idle or self.holds(member)
            if goes_home and self._may_set_out(member, route):
                task = Task(
                    label + HOME_SUFFIX, Kind.MOVE, route.return_path, route.start, route.finish
                )
                routes[member.id] = (task,)
        return routes

    def explain(self, name: str) -> list[str]:
        member = self.situation.members.get(name)
        if member is None:
            return []
        if name not in self._low and self._needs_more_charge(member) and self._is_home(member):
            return [f"{name} is charging, as its battery may be too low for those who are left."]
        if self._passers_of(member):
            return [f"{name} has made way for another robot, and goes home once that has passed."]
        if self._is_crowded_out(member):
            return [f"{name} stays near its home, as it would push another robot off its own."]
        if not self.holds(member):
            return []
        if name not in self._low:
            return [f"{name} is going home, as no other work needs it."]
        ready = self.situation.settings.battery_ready
        return [f"{name} must charge at home, and gets work again from {ready:.0%}."]

    def _should_return(self, member: Member) -> bool:
        """A robot with no `end` stays where it is unless it needs charge. A UAV must land."""
        must_land = member.agent.flies and self.situation.scenario.is_outdoor_search
        belongs_home = member.agent.end is not None or must_land or self._needs_more_charge(member)
        is_away = belongs_home and not self._is_home(member)
        return is_away and not (self._passers_of(member) or self._is_crowded_out(member))

    def _is_crowded_out(self, member: Member) -> bool:
        is_away = not member.tasks and not self._is_home(member)
        is_done = self._returns[member.id] > MOST_RETURNS and not self._needs_more_charge(member)
        return is_away and is_done

    def _needs_more_charge(self, member: Member) -> bool:
        """Whether it is idle with a part of its charge, while plans send nobody to someone."""
        is_idle = not member.tasks and not member.working_on
        return is_idle and member.battery.limits_range and self._could_help_someone(member)

    def _could_help_someone(self, member: Member) -> bool:
        members = self.situation.members.values()
        is_helper = self.situation.scenario.can_help(member.agent)
        taken = {task.id for other in self.situation.available for task in other.tasks}
        taken.update(other.working_on for other in members)
        return any(
            case.reason is not None
            and not (case.reason.out_of_reach or case.reason in BEYOND_A_CHARGE)
            and case.due
            and (is_helper or case.needs_a_look)
            and case.task_id not in taken
            and case.survivor.all_needs <= member.agent.capabilities
            for case in self.situation.cases
        )

    def _passers_of(self, member: Member) -> list[Member]:
        """If it was moved off its home, the robots that have yet to get clear of the way."""
        if member.id not in self._resting or member.tasks or self._is_home(member):
            return []
        home = self._parked.get(member.id, member.home)
        reach = math.dist(member.last_position, home) + PASSING_ROOM
        return [
            other
            for other in self.situation.in_traffic
            if other.tasks
            and other.available
            and (math.dist(other.last_position, home) < reach or _will_pass(other, home))
        ]

    def _may_set_out(self, member: Member, route: Route) -> bool:
        is_rested = self.situation.now >= self._retries[member.id].due_at
        return bool(route.return_path) and is_rested and not self._is_home(member)

    def _is_home(self, member: Member) -> bool:
        """Nav2 and the planner may both stop short of a home that is close to a wall."""
        here = member.origin(self.situation.now)
        places = member.home, self._parked.get(member.id, member.home)
        is_near = any(math.dist(here, place) <= AT_HOME for place in places)
        return is_near and not super().holds(member)

    def _is_docked(self, member: Member) -> bool:
        docks = member.home, member.agent.position, self._parked.get(member.id, member.home)
        is_near = any(math.dist(member.last_position, dock) <= AT_THE_DOCK for dock in docks)
        return is_near and not member.climb

    def _note_trip(self, outcome: Outcome) -> None:
        if outcome.result is Result.DONE:
            self._parked[outcome.agent] = outcome.position
            self._returns[outcome.agent] += 1
            self._retries[outcome.agent].forgive()
        else:
            self._retries[outcome.agent].fail(self.situation.now)
            self.situation.warn(f"{outcome.agent} did not get home: {outcome.detail}")

    def _watch_battery(self, member: Member, charge: float) -> None:
        settings = self.situation.settings
        left = seconds_left(member, self.situation)
        if self._is_home(member):
            self._measured[member.id] = -member.odometer
            self._last_way.pop(member.id, None)
        if member.id in self._low:
            has_charged = charge > self._low[member.id] or self._is_home(member)
            if has_charged and charge >= settings.battery_ready:
                self._note_charging(Charging(member.id, is_over=True))
        elif not left or self._is_too_weak_to_help(member, charge):
            self._note_charging(Charging(member.id))
        elif member.id in self._in_doubt or self._is_home(member):
            return
        elif self._seconds_to_spare(member) < 0:
            self._in_doubt.add(member.id)
            self.replan(f"{member.id} may be running low")

    def _watch_top_up(self, member: Member, charge: float) -> None:
        """Asks for a new plan as the charge rises, so the agent sets out as soon as it can."""
        if member.tasks or member.id in self._low:
            self._planned_with.pop(member.id, None)
            return
        known = self._planned_with.setdefault(member.id, charge)
        if charge >= known + WORTH_A_PLAN or charge >= FULL > known:
            self._planned_with[member.id] = charge
            if self._could_help_someone(member):
                member.battery.topped_up_at = self.situation.now

    def _is_too_weak_to_help(self, member: Member, charge: float) -> bool:
        """Whether it stands idle while someone is out of its range, and so should charge now."""
        is_idle = not member.tasks and not member.working_on
        return (
            is_idle
            and charge < self.situation.settings.battery_ready
            and seconds_left(member, self.situation) < math.inf
            and any(c.waiting and c.reason is Reason.OUT_OF_RANGE for c in self.situation.cases)
        )

    def _seconds_to_spare(self, member: Member, share: float = 0.0) -> float:
        metres = self._measured.get(member.id, math.inf) + member.odometer
        seconds = metres / member.speed + seconds_for_a_climb(member, self.situation)
        return seconds_to_spare(member, self.situation, seconds, share)

    def _settle_doubt(self, member: Member, route: Route) -> None:
        """Takes the measured way home, and recalls the agent if its charge only just covers it.

        A way that is shut may open again, so it counts as long as it last was, or as a beeline.
        """
        self._in_doubt.remove(member.id)
        if route.return_path:
            metres = self._last_way[member.id] = (route.finish - route.start) * member.speed
        else:
            beeline = least_seconds_home(member, self.situation) * member.speed
            driven = self._measured.get(member.id, 0.0) + member.odometer
            metres = max(self._last_way.setdefault(member.id, driven), beeline)
            self.situation.warn(f"{member.id} is running low, and has no way home")
        self._measured[member.id] = metres - member.odometer
        if member.id not in self._low and self._seconds_to_spare(member, SPARE_SHARE) < 0:
            self._note_charging(Charging(member.id))

    def _note_charging(self, charging: Charging) -> None:
        member, exchange = self.situation.member(charging.agent), self.situation.exchange
        if not exchange.is_hearsay:  # Whichever mission has the robot next must go by the same.
            exchange.publish(charging)
        if charging.is_over:
            self._low.pop(member.id, None)
            member.charged_at = self.situation.now
            self.situation.say(f"{member.id} has charged, and can work again")
        else:
            charge = self._low[member.id] = member.battery.charge or 0.0
            how_low = "is low" if exchange.is_hearsay else f"is down to {charge:.0%}"
            self.situation.warn(f"{member.id} {how_low}, and must charge")
            self.replan(f"{member.id} is low")


def _is_at_work(member: Member) -> bool:
    return bool(member.tasks) and not member.tasks[-1].id.endswith(HOME_SUFFIX)


def _will_pass(member: Member, place: Point) -> bool:
    """Whether it comes by on the way to its next stop, which may lie beyond some climbs."""
    paths = [path_ahead(member.tasks[0].path, member.last_position)]
    for climb, task in pairwise(member.tasks):
        if climb.kind is not Kind.CLIMB:
            break
        paths.append(task.path)
    return any(distance_to_path(place, path) < PASSING_ROOM for path in paths)
