"""The phase in which teams and UAVs search sub-areas."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from rescue_planner import team_search
from rescue_planner.mission.air_traffic import levels_in
from rescue_planner.mission.commands import Job
from rescue_planner.mission.member import Member
from rescue_planner.mission.phase import SEARCH_WORTH, Bids, Offer, Phase, Routes
from rescue_planner.mission.situation import Situation
from rescue_planner.mission.state import Transient, read_only
from rescue_planner.model.agent import Agent
from rescue_planner.model.budget import Budget
from rescue_planner.model.checks import require, require_choice
from rescue_planner.model.events import (
    ClueFound,
    Event,
    Outcome,
    Result,
    TeamNews,
    TeamPosition,
    Weather,
)
from rescue_planner.model.flight import RESERVE
from rescue_planner.model.scene import Role, Scene, Shape
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.team_search.priors import Evidence, clue_evidence, posterior
from rescue_planner.team_search.problem import (
    AgentState,
    Subarea,
    TeamRoute,
    TeamSearchPlan,
    TeamSearchProblem,
)
from rescue_planner.team_search.scene import subarea_shape
from rescue_planner.team_search.solver.uavs import at_levels
from rescue_planner.team_search.tasks import team_tasks
from rescue_planner.team_search.walked import WalkedGround
from rescue_planner.terrain.subarea_graph import SubareaGraph
from rescue_planner.views.backdrop import mark

OVERRUN = 0.25
"""The share of its planned time that an overdue search is taken to need yet. With none, the team
would be planned for as if it were free."""
REPEATED = 120.0
"""Seconds within which a team's second word of the same search is taken for a repeat."""
VISITS_SENT = 12
"""Sub-areas in an agent's route. Each finished search brings a new plan, so it needs only enough
for a lost link."""
REDRAWN_EVERY = 60.0
"""Seconds for which a picture of the chances stands if nothing is learned. It is slow to make."""
LEGS_REDRAWN = 10
"""So many legs of the teams' tracks count as something learned."""
PATIENCE_SHARE, MOST_PATIENCE = 0.02, 600.0
"""An agent may be late by this share of the horizon, up to so many seconds. A shorter delay hardly
changes which sub-area is best next."""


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
        self.clues: list[ClueFound] = []
        self._evidence: list[Evidence] = []
        self._missed = np.ones(len(problem.subareas))
        """For each sub-area, the chance that all its searches would have overlooked the person."""
        self._walked = WalkedGround(problem.subareas)
        self._weather = Weather(1.0, 1.0)
        self._kept: dict[str, str] = {}
        """By agent, the id of the task under way that the plan in the making leaves alone."""
        self._last_word: dict[str, Outcome] = {}
        self._shapes = tuple(map(subarea_shape, problem.subareas))
        self._drawing: Transient[dict[object, list[Shape]]] = Transient(dict)
        """The sub-areas as they were last drawn, by what had been learned then."""

    @property
    def subareas(self) -> tuple[Subarea, ...]:
        """With the chances as they are now."""
        now = self.situation.now
        return posterior(self._brief, [*self._evidence, (now, self._walked.missed())], now)

    def bids(self) -> Bids:
        situation = self.situation
        if situation.now >= self._brief.horizon or situation.cases.has_confirmed_find:
            return {}
        return {member.id: SEARCH_WORTH for member in situation.available if member.agent.modes}

    @property
    def patience(self) -> float:
        return max(min(PATIENCE_SHARE * self._brief.horizon, MOST_PATIENCE), super().patience)

    def take(self, event: Event) -> bool:
        match event:
            case ClueFound():
                self._take_clue(event)
            case Weather():
                if event != self._weather:
                    self.replan("the weather has changed")
                self._weather = event
            case TeamNews() if not event.task and not self.situation.cases.get(event.subject):
                self._hear_team(self.situation.member(event.team), event)
            case TeamPosition():
                self._walked.take(self.situation.member(event.agent), event)
            case Outcome() if event.agent in self.situation.members:
                self._note(self.situation.members[event.agent], event)
            case _:
                return False
        return True

    def job(self, offers: Sequence[Offer]) -> Job:
        situation = self.situation
        members = [offer.member for offer in offers]
        self._kept = {m.id: task.id for m in members if (task := self._under_way(m))}
        whole, levels = self._brief, levels_in(situation)
        brief = replace(
            whole,
            footings={member.id: self._state_of(member) for member in members},
            agents=tuple(_paced(m, situation.settings.safe_margin, levels) for m in members),
            land=situation.land if situation.closed_areas else whole.land,
        )
        weather = self._weather
        now = situation.now
        # The planner counts a search that is under way whole, when it ends.
        under_way = [(team, f.subarea) for team, f in brief.footings.items() if f.searching]
        evidence = (*self._evidence, (now, self._walked.missed(left_out=under_way)))
        start_from = self.plan
        method = self.method_among(team_search.METHODS)
        seed = situation.settings.seed

        def job(budget: Budget) -> TeamSearchPlan:
            subareas = tuple(_in_weather(s, weather) for s in posterior(whole, evidence, now))
            problem = replace(brief, subareas=subareas)
            return team_search.solve(problem, budget, seed, start_from, method=method)

        return job

    def adopt(self, plan: TeamSearchPlan, label: str) -> Routes:
        self.plan = plan
        members = self.situation.members
        return {
            route.agent: self._tasks(members[route.agent], route, label)
            for route in plan.routes
            if route.agent in members
        }

    def draw(self, scene: Scene) -> Scene:
        walked = self._walked
        state = (
            len(self._evidence),
            walked.legs // LEGS_REDRAWN,
            self.situation.now // REDRAWN_EVERY,
        )
        if state not in self._drawing.value:
            shapes = [
                replace(shape, value=subarea.prior, searched=1 - float(missed))
                for shape, subarea, missed in zip(
                    self._shapes, self.subareas, self._missed * walked.missed(), strict=True
                )
            ]
            self._drawing.value = {state: shapes}
        clues = (mark(Role.CLUE, c.position, c.sensor or c.note, c.at) for c in self.clues)
        return replace(scene, shapes=(*scene.shapes, *self._drawing.value[state], *clues))

    def explain(self, name: str) -> list[str]:
        """For an agent, this is about the sub-area that it searches next."""
        searches = [
            (member.id, task)
            for member in self.situation.available
            for task in member.tasks
            if task.kind is Kind.SURVEY and name in (member.id, task.subject)
        ]
        sentences = []
        if searches:
            agent, task = min(searches, key=lambda pair: pair[1].leave_at)
            name = task.subject
            start = self.situation.clock.show(task.leave_at)
            sentences.append(f"{agent} searches {name} from {start}, in mode {task.mode}.")
        if name in self._graph.numbers:
            chances = [subarea.prior for subarea in self.subareas]
            chance = chances[self._graph.numbers[name]]
            rank = 1 + sum(other > chance for other in chances)
            sentences.append(
                f"{name} holds {chance:.1%} of the chance: rank {rank} of {len(chances)}."
            )
            sentences.append("The plan weighs that against the time to get there and to search it.")
        return sentences

    def _take_clue(self, clue: ClueFound) -> None:
        if any(old.position == clue.position for old in self.clues):
            return
        age = None if clue.left_at is None else clue.at - clue.left_at
        self._evidence.append((clue.at, clue_evidence(self._brief.subareas, clue.position, age)))
        self.clues.append(clue)
        self.replan("a clue was found")

    def _hear_team(self, member: Member, news: TeamNews) -> None:
        """Infers what the team's node would have said, if it had one."""
        task = self._survey(member, news)
        if not news.finished:
            planned = member.current(news.at)
            as_planned = planned and planned.subject == task.subject and planned.mode == task.mode
            self._redirect(member, (task,))
            self.replan(
                f"{member.id} has begun {task.subject}" + ("" if as_planned else " out of turn")
            )
            return
        last = self._last_word.get(member.id)
        if last is None or last.task.subject != task.subject or abs(news.at - last.at) > REPEATED:
            outcome = Outcome(news.at, member.id, task, news.result, task.path[-1], news.at)
            self._redirect(member, ())
            self.situation.inferred.append(outcome)

    def _redirect(self, member: Member, tasks: tuple[Task, ...]) -> None:
        """Sets a team's tasks to what it says it does, unless another phase has it at work."""
        if member.phase == self.name or not member.tasks:
            member.phase = self.name
            member.tasks = tasks

    def _tasks(self, member: Member, route: TeamRoute, label: str) -> tuple[Task, ...]:
        now = self.situation.now
        if member.charged_at is None:
            member.charged_at = now
        state = self._state_of(member)
        kept = [task for task in member.tasks if task.id == self._kept.get(member.id)]
        leaves = state.ready_at if kept else now
        kept = [_ending_at(task, leaves) for task in kept]
        sent = replace(route, visits=route.visits[:VISITS_SENT])
        uav = member.agent if member.agent.flies else None
        tasks = list(team_tasks(sent, label, leaves, state.altitude, uav))
        if tasks:
            here = kept[0].path[-1] if kept else member.position(now)
            tasks[0] = replace(tasks[0], path=(here, *(tasks[0].path[1:] or tasks[0].path)))
        return (*kept, *tasks)

    def _note(self, member: Member, outcome: Outcome) -> None:
        task = outcome.task
        if task.kind is Kind.RECHARGE and outcome.result is Result.DONE:
            member.charged_at = max(outcome.at, member.charged_at or 0.0)
        elif task.kind is Kind.RECHARGE:
            failure = f"{member.id} did not swap its battery"
            self.situation.say(f"{failure}: {outcome.detail}", logging.ERROR)
            self.replan(failure)
        elif task.kind is Kind.SURVEY and task.subject in self._graph.numbers:
            self._note_search(member, outcome)

    def _note_search(self, member: Member, outcome: Outcome) -> None:
        """Lowers the chance of a searched sub-area. "Nobody here" also means that it is done."""
        task = outcome.task
        self._last_word[member.id] = outcome
        if outcome.result not in (Result.DONE, Result.NOBODY):
            self.situation.warn(f"{member.id} did not search {task.subject}: {outcome.detail}")
            self.replan(f"{member.id} did not search {task.subject}")
            return
        number = self._graph.numbers[task.subject]
        detection = member.agent.mode(task.mode).detection * self._walked.finish(member, outcome)
        if member.agent.flies:
            detection *= self._brief.subareas[number].visibility * self._weather.visibility
        missed = np.ones(len(self._brief.subareas))
        missed[number] = 1 - detection
        self._evidence.append((outcome.at, read_only(missed)))
        self._missed *= missed
        self.replan(f"{member.id} has searched {task.subject}")

    def _survey(self, member: Member, news: TeamNews) -> Task:
        require_choice("sub-area", news.subject, self._graph.numbers)
        require(member.agent.modes, f"{member.id} has no modes to search in")
        planned = next((task.mode for task in member.tasks if task.subject == news.subject), "")
        mode = member.agent.mode(news.mode or planned or member.agent.modes[0].name)
        area = self._brief.subareas[self._graph.numbers[news.subject]]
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
        task = member.current(self.situation.now)
        return task if task and task.kind in (Kind.SURVEY, Kind.RECHARGE) else None

    def _state_of(self, member: Member) -> AgentState:
        now = self.situation.now
        task = self._under_way(member)
        charged_at = now if member.charged_at is None else member.charged_at
        if task is None:
            here = self._graph.nearest(member.position(now))
            current = member.current(now)
            altitude = current.altitude if current else 0.0
            return AgentState(now, self._brief.subareas[here].id, None, altitude, now - charged_at)
        if member.working_on:
            ready = member.ready_at(now)
        elif member.by_hand:
            ready = task.done_at if now < task.done_at else now + OVERRUN * task.duration
        else:
            ready = max(task.done_at + member.behind(now), now)
        if task.kind is Kind.RECHARGE:
            return AgentState(ready, self._brief.subareas[self._graph.nearest(task.path[-1])].id)
        return AgentState(ready, task.subject, task.mode, task.altitude, ready - charged_at)


def _in_weather(subarea: Subarea, weather: Weather) -> Subarea:
    return replace(
        subarea,
        visibility=subarea.visibility * weather.visibility,
        difficulty=subarea.difficulty / weather.mobility,
    )


def _paced(member: Member, margin: float, levels: Mapping[str, Mapping[float, float]]) -> Agent:
    """An agent that is slower than it says also sweeps more slowly, in lanes of the same width."""
    agent = at_levels(member.agent, levels.get(member.id, {}))
    share = member.speed / agent.speed
    modes = tuple(
        replace(m, search_rate=m.search_rate * share, swath=m.swath or m.search_rate / agent.speed)
        for m in agent.modes
    )
    paced = replace(agent, speed=member.speed, modes=modes)
    if not agent.flies:
        return paced
    # The reserve is there for a slower flight, so only a greater margin takes more off a battery.
    kept = min(1 / (1 + margin) / (1 - RESERVE), 1.0)
    return replace(paced, endurance=kept * agent.endurance, battery_life=kept * agent.battery_life)


def _ending_at(task: Task, end: float) -> Task:
    """The task moved in time. The plan allows for the delay, so the agent is no longer behind."""
    delay = end - task.done_at
    return replace(task, leave_at=task.leave_at + delay, due=task.due + delay)
