"""The phase in which teams and UAVs search sub-areas."""

from dataclasses import replace

import numpy as np

from rescue_planner import team_search
from rescue_planner.mission.commands import Job
from rescue_planner.mission.itineraries import team_tasks
from rescue_planner.mission.roster import Member
from rescue_planner.mission.situation import Routes, Situation
from rescue_planner.model.agent import Agent
from rescue_planner.model.budget import Budget
from rescue_planner.model.checks import require, require_choice
from rescue_planner.model.events import ClueFound, Outcome, Result, TeamNews, Weather
from rescue_planner.model.plans import Plan
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.model.team_search import Footing, Subarea, TeamSearchPlan
from rescue_planner.team_search.priors import Evidence, clue_evidence, posterior
from rescue_planner.team_search.walks import Walks

OVERRUN = 0.25
"""A search that is overdue is taken to need this share of its time yet."""
REPEATED = 120.0
"""Seconds within which a team's second word of the same search is taken for a repeat."""
VISITS_SENT = 12
"""Every finished search brings a new plan, so agents need only enough for a lost link."""


class Surveying:
    name = "team_search"
    iterations_a_second = 30_000.0

    def __init__(self, situation: Situation) -> None:
        assert situation.scenario.team_search is not None
        self._situation, self._brief = situation, situation.scenario.team_search
        self._walks = Walks(self._brief.subareas)
        self.plan: TeamSearchPlan | None = None
        self.clues: list[ClueFound] = []
        self._evidence: list[Evidence] = []
        self._weather = Weather(1.0, 1.0)
        self._charged_at: dict[str, float] = {}
        self._kept: dict[str, str] = {}
        self._last_word: dict[str, Outcome] = {}

    @property
    def patience(self) -> float:
        return max(min(0.02 * self._brief.horizon, 600.0), self._situation.settings.late_after)

    @property
    def subareas(self) -> tuple[Subarea, ...]:
        """With the chances as they are now."""
        return posterior(self._brief, self._evidence, self._situation.now)

    def take_clue(self, clue: ClueFound) -> str:
        if any(old.position == clue.position for old in self.clues):
            return ""
        age = None if clue.left_at is None else clue.at - clue.left_at
        self._evidence.append((clue.at, clue_evidence(self._brief.subareas, clue.position, age)))
        self.clues.append(clue)
        return "a clue was found"

    def take_weather(self, weather: Weather) -> str:
        before, self._weather = self._weather, weather
        return "the weather has changed" if weather != before else ""

    def begun(self, member: Member, news: TeamNews) -> str:
        planned, task = member.current(news.at), self._survey(member, news)
        member.tasks = (task,)
        as_planned = planned and planned.subject == task.subject and planned.mode == task.mode
        return f"{member.id} has begun {task.subject}" + ("" if as_planned else " out of turn")

    def searched(self, member: Member, news: TeamNews) -> Outcome:
        """The outcome that a team would have reported if it had a node."""
        task, last = self._survey(member, news), self._last_word.get(member.id)
        if last is None or last.task.subject != task.subject or abs(news.at - last.at) > REPEATED:
            last = Outcome(news.at, member.id, task, Result.DONE, task.path[-1], news.at)
            self._last_word[member.id], member.tasks = last, ()
        return last

    def job(self) -> Job:
        situation, weather = self._situation, self._weather
        require(situation.now < self._brief.horizon, "the horizon of the search has passed")
        members = [member for member in situation.available if member.agent.modes]
        self._kept = {m.id: task.id for m in members if (task := self._under_way(m))}
        brief = replace(
            self._brief,
            footings={member.id: self._footing(member) for member in members},
            agents=tuple(_paced(member, situation.settings.margin) for member in members),
        )
        everyone, evidence, now, start_from = (
            self._brief,
            tuple(self._evidence),
            situation.now,
            self.plan,
        )
        method, seed = situation.method_among(team_search.METHODS), situation.settings.seed

        def job(budget: Budget) -> Plan:
            subareas = tuple(
                replace(
                    s,
                    visibility=s.visibility * weather.visibility,
                    difficulty=s.difficulty / weather.mobility,
                )
                for s in posterior(everyone, evidence, now)
            )
            problem = replace(brief, subareas=subareas)
            return team_search.solve(problem, budget, seed, start_from, method=method)

        return job

    def adopt(self, plan: Plan, label: str) -> Routes:
        assert isinstance(plan, TeamSearchPlan)
        situation, routes, self.plan = self._situation, {}, plan
        for route in plan.routes:
            if (member := situation.members.get(route.agent)) is None:
                continue
            self._charged_at.setdefault(member.id, situation.now)
            kept = [task for task in member.tasks if task.id == self._kept.get(member.id)]
            leaves = self._footing(member).ready_at if kept else situation.now
            kept = [_ending_at(task, leaves) for task in kept]
            tasks = list(
                team_tasks(replace(route, visits=route.visits[:VISITS_SENT]), label, leaves)
            )
            if tasks:
                here = kept[0].path[-1] if kept else member.position(situation.now)
                tasks[0] = replace(tasks[0], path=(here, *(tasks[0].path[1:] or tasks[0].path)))
            routes[member.id] = (*kept, *tasks)
        return routes

    def note(self, outcome: Outcome) -> str:
        task, member = outcome.task, self._situation.members.get(outcome.agent)
        if task.kind is Kind.RECHARGE and outcome.result is Result.DONE:
            self._charged_at[outcome.agent] = max(
                outcome.at, self._charged_at.get(outcome.agent, 0)
            )
        if (
            task.kind is not Kind.SURVEY
            or member is None
            or task.subject not in self._walks.numbers
        ):
            return ""
        if outcome.result is not Result.DONE:
            self._situation.say(f"{member.id} did not search {task.subject}: {outcome.detail}")
            return ""
        number, missed = self._walks.numbers[task.subject], np.ones(len(self._brief.subareas))
        seen = self._brief.subareas[number].visibility * self._weather.visibility
        missed[number] = 1 - member.agent.mode(task.mode).detection * (
            seen if member.agent.flies else 1
        )
        self._evidence.append((outcome.at, missed))
        return f"{member.id} has searched {task.subject}"

    def _survey(self, member: Member, news: TeamNews) -> Task:
        require_choice("sub-area", news.subject, self._walks.numbers)
        require(member.agent.modes, f"{member.id} has no modes to search in")
        planned = next((task.mode for task in member.tasks if task.subject == news.subject), "")
        mode = member.agent.mode(news.mode or planned or member.agent.modes[0].name)
        area = self._brief.subareas[self._walks.numbers[news.subject]]
        seconds = area.area * area.difficulty / self._weather.mobility / mode.search_rate
        return Task(
            f"{member.id}/{area.id}/{news.at:.0f}",
            Kind.SURVEY,
            (area.centre,),
            news.at,
            news.at,
            area.id,
            duration=seconds,
            mode=mode.name,
        )

    def _under_way(self, member: Member) -> Task | None:
        task = member.current(self._situation.now)
        return task if task and task.kind in (Kind.SURVEY, Kind.RECHARGE) else None

    def _footing(self, member: Member) -> Footing:
        now, task = self._situation.now, self._under_way(member)
        charged_at = self._charged_at.get(member.id, now)
        if task is None:
            here, current = self._walks.nearest(member.position(now)), member.current(now)
            altitude = current.altitude if current else 0.0
            return Footing(now, self._brief.subareas[here].id, None, altitude, now - charged_at)
        if member.working_on:
            ready = member.ready_at(now)
        elif member.on_foot:
            ready = task.done_at if now < task.done_at else now + OVERRUN * task.duration
        else:
            ready = max(task.done_at + member.behind(now), now)
        if task.kind is Kind.RECHARGE:
            return Footing(ready, self._brief.subareas[self._walks.nearest(task.path[-1])].id)
        return Footing(ready, task.subject, task.mode, task.altitude, ready - charged_at)


def _paced(member: Member, margin: float) -> Agent:
    """An agent that is slower than it says also sweeps more slowly, in lanes of the same width."""
    agent, share = member.agent, member.speed / member.agent.speed
    modes = tuple(
        replace(m, search_rate=m.search_rate * share, swath=m.swath or m.search_rate / agent.speed)
        for m in agent.modes
    )
    battery = agent.endurance / (1 + margin) if agent.flies else agent.endurance
    return replace(agent, speed=member.speed, modes=modes, endurance=battery)


def _ending_at(task: Task, end: float) -> Task:
    """The plan allows for the delay so far, so the agent is no longer behind."""
    delay = end - task.done_at
    return replace(task, leave_at=task.leave_at + delay, due=task.due + delay)
