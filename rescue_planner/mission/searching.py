"""The phase in which agents look for someone who is walking, and drop sensors."""

import logging
import math
from dataclasses import replace
from functools import partial
from itertools import cycle, islice, pairwise

import numpy as np

from rescue_planner import search
from rescue_planner.mission.commands import Job
from rescue_planner.mission.itineraries import search_tasks, sensor_names
from rescue_planner.mission.roster import Member
from rescue_planner.mission.situation import Routes, Situation
from rescue_planner.model.agent import Agent
from rescue_planner.model.checks import require, require_choice
from rescue_planner.model.events import ClueFound, Outcome, Result
from rescue_planner.model.plans import Plan
from rescue_planner.model.search import SearchPlan, SearchProblem, Watch
from rescue_planner.model.tasks import Kind
from rescue_planner.search.clues import require_on_map, with_clues
from rescue_planner.search.planner import PASSES_A_SECOND

FAILURES_A_REPLAN = 3
LONGEST_PAUSE = 30.0
"""Sweeps that follow each other more closely than this many seconds count as one."""


class Searching:
    name = "search"
    iterations_a_second = float(PASSES_A_SECOND)

    def __init__(self, situation: Situation) -> None:
        assert situation.scenario.search is not None
        self._situation, self._brief = situation, situation.scenario.search
        self.plan: SearchPlan | None = None
        self.clues: list[ClueFound] = []
        self.drops: dict[str, Outcome] = {}
        self._loads: dict[str, int] | None = None
        self._swept: dict[str, list[Watch]] = {}
        self._failures: dict[str, int] = {}

    @property
    def patience(self) -> float:
        return max(
            0.05 * (self._brief.end - self._brief.start), self._situation.settings.late_after
        )

    def take_clue(self, clue: ClueFound) -> str:
        require_on_map(self._brief, clue)
        if any(old.position == clue.position and old.left_at == clue.left_at for old in self.clues):
            return ""
        before = with_clues(self._brief, self.clues).fix
        self.clues.append(clue)
        after = with_clues(self._brief, self.clues)
        if after.fix == before and after.target is self._brief.target:
            self._situation.say("a clue was found, but an earlier one is fresher")
            return ""
        return f"{clue.sensor} has detected someone" if clue.sensor else "a clue was found"

    def alert_from(self, sensor: str, at: float) -> ClueFound:
        require_choice("sensor", sensor, self.drops)
        return ClueFound(at, self.drops[sensor].position, at, sensor)

    def job(self) -> Job:
        situation = self._situation
        require(situation.now < self._brief.end, "the time for the search is over")
        method, seed = situation.method_among(search.METHODS), situation.settings.seed
        return partial(search.solve, self._problem(), seed=seed, method=method)

    def adopt(self, plan: Plan, label: str) -> Routes:
        assert isinstance(plan, SearchPlan)
        self.plan = plan
        if self._loads is None:
            self._loads = {route.agent: len(route.drops) for route in plan.routes}
            carriers = [agent.id for agent in self._brief.agents if agent.capacity is None]
            for name in islice(
                cycle(carriers), self._brief.sensors.count - sum(self._loads.values())
            ):
                self._loads[name] = self._loads.get(name, 0) + 1
            if self._brief.sensors.count:
                loads = ", ".join(f"{name} {count}" for name, count in self._loads.items())
                self._situation.say(f"sensors to carry: {loads}")
        return {
            route.agent: tuple(search_tasks(route, label, self._free_sensors(route.agent)))
            for route in plan.routes
        }

    def note(self, outcome: Outcome) -> str:
        task, member = outcome.task, self._situation.members.get(outcome.agent)
        if task.kind not in (Kind.SWEEP, Kind.DROP) or member is None:
            return ""
        if outcome.result is Result.FAILED:
            self._situation.say(f"{member.id} missed a stretch: {outcome.detail}", logging.WARNING)
            count = self._failures[member.id] = self._failures.get(member.id, 0) + 1
            return f"{member.id} cannot follow its trajectory" if count == FAILURES_A_REPLAN else ""
        self._failures[member.id] = 0
        self._note_sweep(member, outcome)
        if task.kind is Kind.DROP:
            self.drops.setdefault(task.id, outcome)
        if outcome.result is Result.UNCONFIRMED:
            self._situation.say(f"the drop of {task.id} was not acknowledged", logging.WARNING)
        return ""

    def _note_sweep(self, member: Member, outcome: Outcome) -> None:
        path, watches = outcome.task.path, self._swept.setdefault(member.id, [])
        metres = np.cumsum([0.0, *(math.dist(*leg) for leg in pairwise(path))])
        if metres[-1] == 0 or outcome.seconds <= 0:
            return
        times = outcome.started - outcome.seconds * (1 - metres / metres[-1])
        track = np.column_stack((times, path))
        if watches and -1e-6 <= times[0] - watches[-1].track[-1, 0] < LONGEST_PAUSE:
            last = watches[-1].track
            if tuple(last[-1, 1:]) == path[0]:
                track = np.vstack((watches.pop().track, track[1:]))
        watches.append(Watch(track, member.agent.sensing_radius))

    def _free_sensors(self, agent: str) -> list[str]:
        """Named before any plan uses them, so that two routes cannot drop one sensor twice."""
        names = sensor_names(agent, (self._loads or {}).get(agent, 0))
        member = self._situation.members.get(agent)
        return [n for n in names if n not in self.drops and not (member and n == member.working_on)]

    def _problem(self) -> SearchProblem:
        brief, situation = self._brief, self._situation
        alerted = {clue.sensor for clue in self.clues}
        watching = [
            Watch.of_sensor(drop.started, drop.position, brief.sensors.radius, brief.end)
            for name, drop in self.drops.items()
            if drop.result is Result.DONE and name not in alerted
        ]
        swept = [watch for watches in self._swept.values() for watch in watches]
        loads = self._loads and {name: len(self._free_sensors(name)) for name in self._loads}
        return replace(
            with_clues(brief, self.clues),
            agents=tuple(map(self._agent, situation.available)),
            start=max(brief.start, situation.now),
            site=situation.site,
            watched=(*brief.watched, *watching, *swept),
            loads=loads,
        )

    def _agent(self, member: Member) -> Agent:
        speed = min(member.speed, member.agent.speed) / (1 + self._situation.settings.margin)
        return replace(member.agent, start=member.position(self._situation.now), speed=speed)
