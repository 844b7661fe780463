"""The person whom a simulated search is looking for. The mission never sees inside."""

import math

import numpy as np

from rescue_planner.model.agent import Agent
from rescue_planner.model.events import ClueFound, Outcome, Result, Sighting
from rescue_planner.model.geometry import Point, distance_to_leg
from rescue_planner.model.tasks import Kind
from rescue_planner.search.belief.detection import detection_times
from rescue_planner.search.belief.particles import HIDDEN, cloud
from rescue_planner.search.problem import SearchProblem, Track, Watch
from rescue_planner.search.solver.legs import positions_at
from rescue_planner.simulation.ground_truth import Finding, GroundTruth, Moves
from rescue_planner.team_search.problem import TeamSearchProblem
from rescue_planner.terrain.subarea_graph import Walks

NAME = "missing-person"


class Wanderer(GroundTruth):
    """Walks by the search's own model, leaves clues, and stops when an agent is near."""

    def __init__(self, problem: SearchProblem, seed: int) -> None:
        self._problem = problem
        self._person = next(batch for batch in cloud(problem, seed, HIDDEN, 1) if len(batch.first))
        self.track: Track = self._person.rows[self._person.first[0] : self._person.stop[0]]
        metres = np.append(0, np.cumsum(np.hypot(*np.diff(self.track[:, 1:], axis=0).T)))
        marks = np.arange(problem.clue_spacing, metres[-1], problem.clue_spacing)
        self._clues = positions_at(self.track, np.interp(marks, metres, self.track[:, 0]))
        self._alerts: dict[str, tuple[float, Point]] = {}
        self._found = False

    def add_sensor(self, name: str, position: Point, now: float) -> None:
        watch = Watch.of_sensor(now, position, self._problem.sensors.radius, self._problem.end)
        self._alerts[name] = float(detection_times(self._person, [watch], math.inf)[0]), position

    def look(self, moves: Moves, start: float, end: float) -> list[Finding]:
        findings: list[Finding] = []
        if self._found or not self._problem.start <= end <= self._problem.end:
            return findings
        for name, (at, position) in list(self._alerts.items()):
            if at <= end:
                findings.append(("", ClueFound(end, position, at, name)))
                self.detected_at = self.detected_at or at
                del self._alerts[name]
        _, x, y = positions_at(self.track, [end])[0].tolist()
        for agent, (before, after) in moves.items():
            findings += self._clues_seen(agent, before, after, end)
            if distance_to_leg((x, y), before, after) <= agent.sensing_radius + 3 * (end - start):
                watch = Watch(np.array([(start, *before), (end, *after)]), agent.sensing_radius)
                if detection_times(self._person, [watch], end)[0] <= end:
                    self._found, self.detected_at = True, self.detected_at or end
                    return [*findings, (agent.id, Sighting(end, (x, y), NAME))]
        return findings

    def _clues_seen(self, agent: Agent, before: Point, after: Point, now: float) -> list[Finding]:
        radius = (
            agent.sensing_radius if self._problem.clue_radius is None else self._problem.clue_radius
        )
        gaps = np.hypot(self._clues[:, 1] - after[0], self._clues[:, 2] - after[1])
        findings: list[Finding] = []
        for clue in np.flatnonzero(gaps <= radius + math.dist(before, after)):
            left_at, x, y = self._clues[clue].tolist()
            if left_at <= now and distance_to_leg((x, y), before, after) <= radius:
                findings.append((agent.id, ClueFound(now, (x, y))))
                self._clues[clue, 0] = math.inf
        return findings


class Castaway(GroundTruth):
    """Is in one sub-area, and is detected by a search of it with that search's chance."""

    def __init__(self, problem: TeamSearchProblem, seed: int) -> None:
        self._problem, self._walks = problem, Walks(problem.subareas)
        self._random, priors = (
            np.random.default_rng(seed),
            np.array([s.prior for s in problem.subareas]),
        )
        self._area, self._moved_at = (
            int(self._random.choice(len(priors), p=priors / priors.sum())),
            0.0,
        )

    def difficulty_at(self, position: Point) -> float:
        return self._problem.subareas[self._walks.nearest(position)].difficulty

    def witness(self, agent: Agent, outcome: Outcome) -> list[Finding]:
        task = outcome.task
        if self.detected_at or task.kind is not Kind.SURVEY or outcome.result is not Result.DONE:
            return []
        self._drift(outcome.at)
        subarea = self._problem.subareas[self._area]
        chance = agent.mode(task.mode).detection * (subarea.visibility if agent.flies else 1)
        if task.subject != subarea.id or self._random.random() >= chance:
            return []
        self.detected_at = outcome.at
        return [(agent.id, Sighting(outcome.at, subarea.centre, NAME))]

    def _drift(self, now: float) -> None:
        drift, neighbours = self._problem.drift, sorted(self._walks.neighbours[self._area])
        if drift is not None and neighbours and now > self._moved_at:
            metres = drift.speed * math.exp(-now / drift.tiring) * (now - self._moved_at)
            other, self._moved_at = int(self._random.choice(neighbours)), now
            if self._random.random() < metres / (metres + self._walks.metres[self._area, other]):
                self._area = other
