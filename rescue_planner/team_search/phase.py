"""The phase in which teams and UAVs search sub-areas."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace

from shapely.ops import unary_union

from rescue_planner import team_search
from rescue_planner.mission.air_traffic import levels_in
from rescue_planner.mission.commands import Job
from rescue_planner.mission.keeping_out import open_way
from rescue_planner.mission.member import Member
from rescue_planner.mission.phase import SEARCH_WORTH, Bids, Offer, Phase, Question, Routes
from rescue_planner.mission.situation import Situation
from rescue_planner.mission.state import Transient
from rescue_planner.model.agent import Agent
from rescue_planner.model.budget import Budget
from rescue_planner.model.checks import require, require_choice
from rescue_planner.model.events import (
    AreaClosed,
    ClueFound,
    Event,
    Order,
    Outcome,
    Result,
    TeamNews,
    TeamPosition,
    Tick,
    Verb,
    Weather,
)
from rescue_planner.model.geometry import path_length
from rescue_planner.model.passes import Effort, mode_of
from rescue_planner.model.scene import Role, Scene, Shape
from rescue_planner.model.tasks import NOT_WORTH_MOVING, Kind, Task
from rescue_planner.search.period import OperationalPeriod
from rescue_planner.team_search.failures import Failures
from rescue_planner.team_search.priors import posterior
from rescue_planner.team_search.problem import (
    Assignment,
    Subarea,
    TeamRoute,
    TeamSearchPlan,
    TeamSearchProblem,
)
from rescue_planner.team_search.record import SearchRecord
from rescue_planner.team_search.scene import subarea_shape
from rescue_planner.team_search.solver.sweeps import outline_of
from rescue_planner.team_search.tasks import team_tasks
from rescue_planner.team_search.under_way import as_expected, paced, state_after, work_under_way
from rescue_planner.terrain.subarea_graph import SubareaGraph
from rescue_planner.views.backdrop import mark

SEARCHES_SENT = 12
"""Searches in an agent's route. Each finished one brings a new plan, so it needs only enough for a
lost link."""
REDRAWN_EVERY = 60.0
"""Seconds for which a picture of the chances stands if nothing is learned. It is slow to make."""
LEGS_REDRAWN = 10
"""So many legs of the teams' tracks count as something learned."""
PATIENCE_SHARE, MOST_PATIENCE = 0.02, 600.0
"""An agent may be late by this share of the horizon, up to so many seconds. A shorter delay hardly
changes which sub-area is best next."""
SHORTEST_WAIT = 60.0
"""Seconds before the start within which an agent is sent at once."""


class TeamSearchPhase(Phase):
    """Bids for every agent that has a search mode, until a find is confirmed or time is up."""

    name = "team_search"
    fallback_method = "greedy"
    iterations_a_second = 30_000.0

    def __init__(self, situation: Situation, problem: TeamSearchProblem) -> None:
        super().__init__(situation)
        self._brief = problem
        self._graph = SubareaGraph(problem.subareas)
        self.plan: TeamSearchPlan | None = None
        self._period = OperationalPeriod(situation, problem.start, problem.horizon)
        self._record = SearchRecord(problem)
        self._failures = Failures(situation)
        self._weather = Weather(1.0, 1.0)
        self._kept: dict[str, set[str]] = {}
        """By agent, the ids of the tasks under way that the plan in the making leaves alone."""
        self._given_up: dict[str, set[str]] = {}
        """By agent, the ids of the tasks that went with one that failed. None is to be finished."""
        self._shapes = tuple(map(subarea_shape, problem.subareas))
        self._drawing: Transient[dict[object, list[Shape]]] = Transient(dict)
        """The sub-areas as they were last drawn, by what had been learned then."""

    @property
    def subareas(self) -> tuple[Subarea, ...]:
        """With the chances as they are now. What these lack of 1 lies outside them all."""
        return self._record.state(self.situation.now)[0]

    @property
    def clues(self) -> list[ClueFound]:
        """All that it has been told of."""
        return self._record.clues

    def bids(self) -> Bids:
        members = self.situation.available if self._period.is_searching else ()
        return {member.id: SEARCH_WORTH for member in members if member.agent.modes}

    @property
    def patience(self) -> float:
        return max(min(PATIENCE_SHARE * self._brief.horizon, MOST_PATIENCE), super().patience)

    def take(self, event: Event) -> bool:
        match event:
            case ClueFound():
                if not any(map(event.repeats, self.clues)) and self._record.add_clue(event):
                    self.replan("a clue was found")
            case Weather():
                if event != self._weather:
                    self.replan("the weather has changed")
                self._weather = event
            case TeamNews() if event.task:
                # The fleet passes this on without the task, and it is then known by its time.
                if event.finished and (search := self._record.search_for(event.team, event.task)):
                    search.reported_at.add(event.at)
            case TeamNews() if not self.situation.cases.get(event.subject):
                self._hear_team(self.situation.member(event.team), event)
            case TeamPosition():
                self._record.walked.take(self.situation.member(event.agent), event)
            case Outcome() if event.agent in self.situation.members:
                self._note(self.situation.members[event.agent], event)
            case AreaClosed():
                self.replan(f"{event.id} is closed")
            case Order(verb=Verb.EXTEND):
                self._period.extend()
                self.plan = self.plan and replace(self.plan, needs_time=False)
                self.replan("the search was extended")
            case Order(verb=Verb.RETRY | Verb.EXCUSE):
                self._failures.obey(event)
                if event.verb is Verb.RETRY:
                    self.replan(f"{event.agent} may try again")
            case Tick():
                self._period.announce()
            case _:
                return False
        return True

    def job(self, offers: Sequence[Offer]) -> Job:
        situation, whole = self.situation, self._brief
        now = max(situation.now, whole.start)
        members = [offer.member for offer in offers]
        work = {m.id: as_expected(self._under_way(m), m, situation.now) for m in members}
        self._kept = {name: {task.id for task in tasks} for name, tasks in work.items()}
        footings = {m.id: state_after(work[m.id], m, now, self._graph) for m in members}
        levels = levels_in(situation)
        agents = (paced(member, situation.settings.safe_margin, levels) for member in members)
        brief = replace(
            whole,
            horizon=self._period.end,
            footings=footings,
            agents=tuple(self._setting_out(agent, work[agent.id]) for agent in agents),
            land=situation.land if situation.closed_areas else whole.land,
            barred=self._failures.barred,
        )
        # The planner counts one whole pass of a search that is under way, when it ends.
        under_way = {team: state.subarea for team, state in footings.items() if state.searching}
        searches, clues = self._record.evidence(now, under_way.items())
        for member in (member for member in members if member.id in under_way):
            effort = Effort.read(member.agent, work[member.id][-1].mode)
            others = 1 - (1 - member.agent.mode(effort.mode).detection) ** (effort.passes - 1)
            searches.append((now, self._record.missed_in(under_way[member.id], others)))
        weather = self._weather
        start_from = self.plan
        method = self.method_among(team_search.METHODS)
        seed = situation.settings.seed

        def job(budget: Budget) -> TeamSearchPlan:
            subareas = tuple(
                _in_weather(s, weather) for s in posterior(whole, searches, now, clues)
            )
            outside = max(1 - sum(subarea.prior for subarea in subareas), 0.0)
            problem = replace(brief, subareas=subareas, outside=outside)
            return team_search.solve(problem, budget, seed, start_from, method=method)

        return job

    def adopt(self, plan: TeamSearchPlan, label: str) -> Routes:
        self.plan = plan
        members = self.situation.members
        routes = {
            route.agent: self._tasks(members[route.agent], route, label)
            for route in plan.routes
            if route.agent in members
        }
        for agent, tasks in routes.items():
            self._record.expect(agent, tasks, self.situation.now)
        return routes

    def questions(self) -> list[Question]:
        about_time = self._period.questions(is_short=bool(self.plan and self.plan.needs_time))
        return about_time + (self._failures.questions() if self._period.is_searching else [])

    def areas_at(self, time: float) -> Mapping[str, tuple[float, float]]:
        subareas, searched = self._record.state_at(time)
        return {s.id: (s.prior, float(share)) for s, share in zip(subareas, searched, strict=True)}

    def draw(self, scene: Scene) -> Scene:
        notes = self._left_out
        areas = (replace(s, note=notes[s.label]) if s.label in notes else s for s in self._drawn())
        clues = (mark(Role.CLUE, c.position, c.sensor or c.note, c.at) for c in self.clues)
        return replace(scene, shapes=(*scene.shapes, *areas, *clues))

    def explain(self, name: str) -> list[str]:
        """For an agent, this is about the sub-area that it searches next."""
        searches = [
            (member.id, task)
            for member in self.situation.available
            for task in member.tasks
            if task.kind is Kind.SURVEY and name in (member.id, task.subject)
        ]
        if searches:
            agent, task = min(searches, key=lambda pair: pair[1].leave_at)
            start = self.situation.clock.show(task.leave_at)
            planned = f"{agent} searches {task.subject} from {start}, in mode {task.mode}."
            return [planned, *self._standing_of(task.subject)]
        if name in self._graph.numbers:
            return [self._why_unassigned(name), *self._standing_of(name)]
        member = self.situation.members.get(name)
        if member is None or (member.current(self.situation.now) and not self.holds(member)):
            return []
        if not member.agent.modes:
            return [f"{name} cannot search, as the scenario gives it no modes to search in."]
        reason = self.plan.idle.get(name) if self.plan else None
        return self._period.why_stopped(name) or ([reason] if reason else [])

    @property
    def _left_out(self) -> Mapping[str, str]:
        return self.plan.left_out if self.plan and self._period.is_searching else {}

    def _drawn(self) -> list[Shape]:
        record, now = self._record, self.situation.now
        state = record.changes, record.walked.legs // LEGS_REDRAWN, now // REDRAWN_EVERY
        if state not in self._drawing.value:
            shapes = [
                replace(shape, value=subarea.prior, searched=float(searched))
                for shape, subarea, searched in zip(self._shapes, *record.state(now), strict=True)
            ]
            self._drawing.value = {state: shapes}
        return self._drawing.value[state]

    def _standing_of(self, name: str) -> list[str]:
        chances = [subarea.prior for subarea in self.subareas]
        chance = chances[self._graph.numbers[name]]
        rank = 1 + sum(other > chance for other in chances)
        return [
            f"{name} holds {chance:.1%} of the chance: rank {rank} of {len(chances)}.",
            "The plan weighs that against the time to get there and to search it.",
        ]

    def _why_unassigned(self, name: str) -> str:
        if name in self._left_out:
            return self._left_out[name]
        if self.situation.cases.has_confirmed_find:
            return f"{name} is not searched, as the missing person has been found."
        if self._period.is_over:
            return f"{name} is not searched, as the time is up. Extend the search to go on."
        if self.plan is None or not self.bids():
            return f"{name} has nobody to search it yet."
        if not self.subareas[self._graph.numbers[name]].prior:
            return f"{name} is left out, as it has no chance left."
        if any(visit.subarea == name for route in self.plan.routes for visit in route.visits):
            return f"{name} comes later in the plan."
        return f"{name} is left out, as the time goes to likelier ground. More agents would help."

    def _hear_team(self, member: Member, news: TeamNews) -> None:
        """Infers what the team's node would have said, if it had one."""
        task = self._survey(member, news)
        is_failure = news.finished and not _is_searched(news.result)
        if not is_failure and (search := self._record.search_meant_by(news)):
            if news.finished:
                search.reported_at.add(news.at)
                self.situation.say(f"{member.id}'s search of {news.subject} is already counted")
            return
        current = member.current(self.situation.now)
        if not news.finished:
            as_planned = current and (current.subject, current.mode) == (task.subject, task.mode)
            self._redirect(member, (task,))
            self._record.expect(member.id, (task,), self.situation.now)
            self.replan(
                f"{member.id} has begun {task.subject}" + ("" if as_planned else " out of turn")
            )
            return
        is_elsewhere = current and current.kind is Kind.SURVEY and current.subject != task.subject
        if not (current and is_elsewhere and current.leave_at > news.at):  # Or it has moved on.
            self._redirect(member, ())
        outcome = Outcome(news.at, member.id, task, news.result, task.path[-1], news.at)
        self.situation.inferred.append(replace(outcome, detail=news.note))

    def _survey(self, member: Member, news: TeamNews) -> Task:
        """The search that a team speaks of. A planned one that is over keeps its id."""
        require_choice("sub-area", news.subject, self._graph.numbers)
        require(member.agent.modes, f"{member.id} has no modes to search in")
        planned = next((task for task in member.tasks if task.subject == news.subject), None)
        mode = news.mode or (planned and planned.mode) or member.agent.modes[0].name
        area = self._brief.subareas[self._graph.numbers[news.subject]]
        rate = mode_of(member.agent, mode).search_rate * self._weather.mobility
        seconds = area.area * area.difficulty / rate
        name, began = f"{member.id}/{area.id}/{news.at:.0f}", news.at
        if news.finished:
            name, began = (planned.id, planned.leave_at) if planned else (name, news.at - seconds)
        path = planned.path[-1:] if planned else (area.centre,)
        return Task(name, Kind.SURVEY, path, began, began, area.id, duration=seconds, mode=mode)

    def _redirect(self, member: Member, tasks: tuple[Task, ...]) -> None:
        """Sets a team's tasks to what it says it does, unless another phase has it at work."""
        if member.phase == self.name or not member.tasks:
            member.phase = self.name
            member.tasks = tasks

    def _note(self, member: Member, outcome: Outcome) -> None:
        task = outcome.task
        if task.kind is Kind.RECHARGE and outcome.result is Result.DONE:
            member.charged_at = max(outcome.at, member.charged_at or 0.0)
        elif task.kind is Kind.RECHARGE:
            failure = f"{member.id} did not swap its battery"
            self.situation.say(f"{failure}: {outcome.detail}", logging.ERROR)
            self._give_up(member, task.subject)
            self.replan(failure)
        elif task.kind is Kind.SURVEY and task.subject in self._graph.numbers:
            if not _is_searched(outcome.result):
                self._failures.note(member, task.subject, outcome.detail)
                self._give_up(member, task.subject)
                self.replan(f"{member.id} did not search {task.subject}")
            elif search := self._record.search_for(member.id, task.id):
                search.reported_at.add(outcome.at)
            else:
                self._note_search(member, _with_passes_made(outcome, member.agent))

    def _note_search(self, member: Member, outcome: Outcome) -> None:
        """Lowers the chance of a searched sub-area."""
        task, agent = outcome.task, member.agent
        subarea = self._brief.subareas[self._graph.numbers[task.subject]]
        effort = Effort.read(agent, task.mode)
        of_one_pass = agent.mode(effort.mode).detection
        if agent.flies:
            of_one_pass *= subarea.visibility * self._weather.visibility
        share = min(self._record.walked.finish(member, outcome), self._open_share(subarea, agent))
        self._record.add_search(member.id, task, outcome.at, share * effort.detection(of_one_pass))
        self._failures.note_search(member.id, task.subject)
        part = f" (part {effort.part} of {effort.parts})" * (effort.parts > 1)
        self.replan(f"{member.id} has searched {task.subject}{part}")

    def _open_share(self, subarea: Subarea, agent: Agent) -> float:
        """Ground that has been closed is not searched, though the person may be on it."""
        areas = self.situation.closed_areas.values()
        closed = [area.polygon for area in areas if area.keep_out or not agent.flies]
        outline = outline_of(subarea)
        return outline.difference(unary_union(closed)).area / outline.area if closed else 1.0

    def _give_up(self, member: Member, subarea: str) -> None:
        ids = self._given_up[member.id] = {t.id for t in member.tasks if t.subject in ("", subarea)}
        if ids & self._kept.get(member.id, set()):
            del self._kept[member.id]

    def _under_way(self, member: Member) -> tuple[Task, ...]:
        work = work_under_way(member, self.situation)
        return () if work and work[0].id in self._given_up.get(member.id, ()) else work

    def _setting_out(self, agent: Agent, work: Sequence[Task]) -> Agent:
        """Its ways begin where it will be. A UAV's start stays, as it swaps batteries there."""
        here = self.situation.members[agent.id].position(self.situation.now)
        return agent if agent.flies else replace(agent, start=work[-1].path[-1] if work else here)

    def _tasks(self, member: Member, route: TeamRoute, label: str) -> tuple[Task, ...]:
        now, start = self.situation.now, self._brief.start
        if member.charged_at is None:
            member.charged_at = max(now, start)
        ids = self._kept.get(member.id, ())
        kept = as_expected([task for task in member.tasks if task.id in ids], member, now)
        here = kept[-1].path[-1] if kept else member.position(now)
        if not kept and route.visits and start - now > SHORTEST_WAIT:
            kept = (Task(f"{label}/ready", Kind.MOVE, (here,), start, start, not_before=start),)
        leaves = kept[-1].done_at if kept else now
        altitude = state_after(self._under_way(member), member, now, self._graph).altitude
        uav = member.agent if member.agent.flies else None
        sent = replace(route, visits=_to_send(route.visits))
        tasks = list(team_tasks(sent, label, leaves, altitude, uav))
        if tasks:
            # The plan sets out from the middle of a sub-area, and not from where the agent is.
            corner, *rest = tasks[0].path[1:] or tasks[0].path
            way = open_way(member.agent, here, corner, self.situation)
            tasks = [replace(tasks[0], path=(*way, *rest)), *tasks[1:]] if way else []
        is_in_position = len(tasks) == 1 and path_length(tasks[0].path) < NOT_WORTH_MOVING
        return kept if is_in_position else (*kept, *tasks)


def _to_send(visits: Sequence[Assignment]) -> tuple[Assignment, ...]:
    """The first few searches, each whole. A team that is to stand by waits for the next plan."""
    for count, (visit, before) in enumerate(zip(visits[1:], visits, strict=False), 1):
        goes_on = visit.part[0] > 1 or (visit.subarea == before.subarea and not visit.sweep)
        if before.stands_by or (count >= SEARCHES_SENT and not goes_on):
            return tuple(visits[:count])
    return tuple(visits)


def _with_passes_made(outcome: Outcome, agent: Agent) -> Outcome:
    """A team that is done early has made only the passes that it has had the time for."""
    task = outcome.task
    effort = Effort.read(agent, task.mode)
    if effort.passes == 1 or not task.duration:
        return outcome
    each = task.duration / effort.passes
    passes = min(max(round((outcome.at - task.leave_at) / each), 1), effort.passes)
    made = replace(task, mode=str(replace(effort, passes=passes)), duration=passes * each)
    return replace(outcome, task=made)


def _is_searched(result: Result) -> bool:
    """Finding nobody also means that a search is done."""
    return result in (Result.DONE, Result.NOBODY)


def _in_weather(subarea: Subarea, weather: Weather) -> Subarea:
    return replace(
        subarea,
        visibility=subarea.visibility * weather.visibility,
        difficulty=subarea.difficulty / weather.mobility,
    )
