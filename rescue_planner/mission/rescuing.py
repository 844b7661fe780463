"""The phase in which people are located, and agents go to them."""

import logging
from collections.abc import Collection
from dataclasses import replace
from functools import partial

from rescue_planner import rescue
from rescue_planner.mission.commands import Job
from rescue_planner.mission.itineraries import RESCUE_PREFIX, rescue_tasks
from rescue_planner.mission.register import Case, Rescue
from rescue_planner.mission.roster import Member
from rescue_planner.mission.situation import Routes, Situation
from rescue_planner.model.agent import Agent
from rescue_planner.model.events import Outcome, Result
from rescue_planner.model.plans import Plan
from rescue_planner.model.rescue import Progress, RescueProblem, Survivor
from rescue_planner.model.rescue_plan import Reason, RescuePlan
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.rescue.planner import SINGLE_ROBOT_METHODS
from rescue_planner.team_search.walks import Walks
from rescue_planner.terrain.router import Atlas


class Rescuing:
    name = "rescue"
    iterations_a_second = 50_000.0

    def __init__(self, situation: Situation) -> None:
        self._situation, self._atlas = situation, Atlas()
        self.plan: RescuePlan | None = None

    @property
    def patience(self) -> float:
        return self._situation.settings.late_after

    @property
    def can_improve(self) -> bool:
        """Whether someone who is left out might yet be fitted in."""
        return any(
            case.waiting
            and case.reason in (Reason.TRADE_OFF, Reason.MARGIN)
            and case.survivor.deadline > self._situation.now
            for case in self._situation.register
        )

    @property
    def has_choices(self) -> bool:
        """Whether more time for planning could lead to other routes."""
        return self.plan is not None and self.plan.saved + self.can_improve > 1

    def job(self) -> Job:
        problem, method = self._problem(), self._situation.method_among(rescue.METHODS)
        if method in SINGLE_ROBOT_METHODS and len(problem.agents) > 1:
            self._situation.say(f"`{method}` plans for one robot; using `auto`", logging.WARNING)
            method = "auto"
        reserve = self._situation.scenario.team_search
        on_foot = reserve and not any(agent.flies for agent in problem.agents)
        return partial(
            rescue.solve,
            problem,
            seed=self._situation.settings.seed,
            start_from=self.plan,
            method=method,
            atlas=self._atlas,
            wayfinder=Walks(reserve.subareas) if reserve and on_foot else None,
        )

    def adopt(self, plan: Plan, label: str) -> Routes:
        assert isinstance(plan, RescuePlan)
        situation, self.plan = self._situation, plan
        reasons = {miss.survivor: miss.reason for miss in plan.missed}
        for case in situation.register:
            self._explain(case, reasons.get(case.survivor.id))
        positions = {depot.id: depot.position for depot in situation.scenario.rescue.depots}
        positions |= {case.survivor.id: case.survivor.position for case in situation.register}
        return {
            route.agent: tuple(
                self._with_limits(task)
                for task in rescue_tasks(route, positions, label)
                if task.kind is not Kind.RESCUE
                or self._is_open(situation.register.get(task.subject))
            )
            for route in plan.routes
        }

    def note(self, outcome: Outcome) -> str:
        situation, task = self._situation, outcome.task
        member, case = situation.members.get(outcome.agent), situation.register.get(task.subject)
        if task.kind is Kind.RESTOCK and member and outcome.result is Result.DONE:
            member.restocked_at = max(member.restocked_at, outcome.at)
        if outcome.result is Result.FAILED and task.kind in (Kind.RESCUE, Kind.RESTOCK):
            return self._note_failure(outcome, case)
        if task.kind is not Kind.RESCUE or case is None:
            return ""
        if outcome.result is Result.TOO_LATE:
            return f"{outcome.agent} is too late for {task.subject}" if case.waiting else ""
        if member is not None:
            member.used.append((outcome.at, case.survivor.demand))
        if case.rescue is None or outcome.started < case.rescue.time:
            case.rescue, case.reason = Rescue(outcome.agent, outcome.started), None
            situation.say(f"{outcome.agent} has rescued {task.subject}")
        still_sent = any(task.id == t.id for m in situation.available for t in m.tasks)
        return f"{task.subject} is safe" if still_sent or self.can_improve else ""

    def reached(self, member: Member, case: Case, at: float) -> Outcome:
        """The outcome that a team would have reported if it had a node."""
        name = case.survivor.id
        task = Task(RESCUE_PREFIX + name, Kind.RESCUE, (case.position,), at, at, subject=name)
        return Outcome(at, member.id, task, Result.DONE, case.position, at)

    def _note_failure(self, outcome: Outcome, case: Case | None) -> str:
        """A depot that is out of reach counts against the survivor whom the supplies were for."""
        member = self._situation.members.get(outcome.agent)
        if case is None and member is not None:
            case = self._situation.register.get(_target(member) or "")
        if case is not None:
            case.failures[outcome.agent] += 1
        return f"{outcome.agent} did not reach {outcome.task.subject}: {outcome.detail}"

    def _explain(self, case: Case, reason: Reason | None) -> None:
        """Everyone who is left out is too late in the end; the first reason says more."""
        lasting = case.reason not in (None, Reason.NO_AGENT)
        if not case.waiting or (reason in (Reason.TOO_LATE, Reason.NO_AGENT) and lasting):
            return
        if reason in (Reason.OFF_MAP, Reason.NO_PATH) and reason is not case.reason:
            where = ", ".join(f"{number:.1f}" for number in case.position)
            self._situation.say(
                f"{case.survivor.id} at ({where}) is kept, but {reason.explanation}",
                logging.WARNING,
            )
        case.reason = reason

    def _is_open(self, case: Case | None) -> bool:
        if case is None or not case.waiting:
            return False
        task = RESCUE_PREFIX + case.survivor.id
        return not any(member.working_on == task for member in self._situation.members.values())

    def _with_limits(self, task: Task) -> Task:
        if task.kind is not Kind.RESCUE:
            return task
        survivor = self._situation.register[task.subject].survivor
        return replace(task, deadline=survivor.deadline, not_before=survivor.available_from)

    def _problem(self) -> RescueProblem:
        situation, members = self._situation, self._rescuers()
        served = {member.working_on for member in situation.members.values()}
        cases = [
            case
            for case in situation.register
            if case.waiting and RESCUE_PREFIX + case.survivor.id not in served
        ]
        progress = {
            member.id: Progress(
                member.ready_at(situation.now),
                None if member.working_on else _target(member),
                frozenset(
                    case.survivor.id
                    for case in cases
                    if case.failures.get(member.id, 0) >= situation.settings.attempts
                ),
            )
            for member in members
        }
        everyone = sum(case.survivor.priority for case in cases)
        return replace(
            situation.scenario.rescue,
            agents=tuple(map(self._agent, members)),
            survivors=tuple(_pinned(case, progress.keys(), everyone) for case in cases),
            site=situation.site,
            distances=None,
            margin=situation.settings.margin,
            progress=progress,
        )

    def _rescuers(self) -> list[Member]:
        """A UAV can find someone in the wild, but helping them takes an agent on the ground."""
        scenario, members = self._situation.scenario, self._situation.available
        on_ground = [member for member in members if not member.agent.flies]
        return on_ground if on_ground and (scenario.search or scenario.team_search) else members

    def _agent(self, member: Member) -> Agent:
        supplies = member.supplies
        in_hand = self._situation.register.get(member.working_on.removeprefix(RESCUE_PREFIX))
        if supplies is not None and in_hand is not None and in_hand.rescue is None:
            supplies = max(supplies - in_hand.survivor.demand, 0)
        return replace(
            member.agent,
            start=member.position(self._situation.now),
            speed=member.speed,
            supplies=supplies,
            capabilities=member.agent.capabilities | {f"is {member.id}"},
        )


def _target(member: Member) -> str | None:
    return next((task.subject for task in member.tasks if task.kind is Kind.RESCUE), None)


def _pinned(case: Case, agents: Collection[str], everyone: float) -> Survivor:
    """A pinned survivor needs that very agent, and outweighs all the others together."""
    if case.pinned_to not in agents:
        return case.survivor
    needs = case.survivor.needs | {f"is {case.pinned_to}"}
    return replace(case.survivor, needs=needs, priority=case.survivor.priority + everyone + 1)
