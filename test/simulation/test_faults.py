"""Whole missions over a link that drops, repeats, delays and reorders, while nodes crash.

Half of them search and rescue at once. All have false alarms, and batteries that run low.
"""

import heapq
import json
import math
from collections import Counter
from dataclasses import replace
from itertools import count
from pathlib import Path
from random import Random

import numpy as np
import pytest
from support import rescue_scenario

from rescue_planner import Agent, Budget, Fix, SearchProblem, Sensors, Survivor, Walker
from rescue_planner.formats.fields import Field
from rescue_planner.formats.records import decode, encode
from rescue_planner.mission.commands import PlanRequest
from rescue_planner.mission.core import Mission
from rescue_planner.mission.inbox import Inbox
from rescue_planner.mission.settings import Settings
from rescue_planner.model.events import (
    ClueFound,
    PlanReady,
    Report,
    Restart,
    Result,
    Sighting,
    Tick,
)
from rescue_planner.model.link import Dispatch
from rescue_planner.model.stats import Stats
from rescue_planner.model.tasks import Kind
from rescue_planner.onboard.drive import Limits
from rescue_planner.onboard.executor import Executor
from rescue_planner.onboard.memory import Memory
from rescue_planner.search.problem import SearchPlan, SearchRoute
from rescue_planner.simulation.follower import Follower
from rescue_planner.simulation.robot import Robot

AGENTS = (
    Agent("r1", (0.0, 0.0), 2.0, sensing_radius=1),
    Agent("r2", (9.0, 9.0), 2.0, sensing_radius=1),
)
SEARCH = SearchProblem(AGENTS, Walker(0.2, 0.05, 1, 50), 0, 5000, Fix((0.0, 0.0)), Sensors(6, 5))
STORMY_UNTIL, SERVICE = 40, 3


class Storm:
    """The coordinator keeps only its journal through a crash, and an agent only its memory."""

    def __init__(self, seed):
        self.random, self.now, self.order = Random(seed), 0.0, count()
        self.scenario = replace(rescue_scenario(AGENTS, ()), search=SEARCH if seed % 2 else None)
        bodies = (Follower(agent, lambda _, start, goal: [goal]) for agent in AGENTS)
        self.robots = {body.agent.id: Robot(body, self) for body in bodies}
        self.post, self.journal, self.drops, self.tended = [], [], Counter(), Counter()
        self.people, self.phantoms = {}, set()
        self.charges = dict.fromkeys(self.robots, 1.0)
        self.seen, self.rides = set(), {}
        self.cut_until = dict.fromkeys(self.robots, 0)
        self.restart_coordinator()

    def drop(self, agent, name):
        self.drops[name] += 1

    def witness(self, outcome):
        pass

    def restart_coordinator(self):
        self.mission = Mission(
            self.scenario, Settings(time_limit=0.004, quick_time_limit=0.002, link_timeout=4), "m"
        )
        self.inbox, self.requests = Inbox("m"), {}
        for at, event in self.journal:
            self.mission.handle(event, at)
        if self.journal:
            self.take(Restart())

    def take(self, event):
        if not isinstance(event, Tick | Report) or (
            isinstance(event, Report) and self.now % 3 == 0
        ):
            self.journal.append((self.now, event))
        for command in self.mission.handle(event, self.now):
            if isinstance(command, Dispatch):
                self.send(command.agent, "take_route", command)
            elif isinstance(command, PlanRequest):
                self.requests[command.planner] = command

    def send(self, agent, method, message):
        stormy = self.now < STORMY_UNTIL
        if self.now >= self.cut_until[agent]:
            for _ in range(self.random.choice((0, 1, 1, 2)) if stormy else 1):
                delay = self.random.choice((0, 0, 1, 3, 9)) if stormy else 0
                heapq.heappush(
                    self.post, (self.now + delay, next(self.order), agent, method, message)
                )

    def deliver(self):
        while self.post and self.post[0][0] <= self.now:
            *_, agent, method, message = heapq.heappop(self.post)
            if method != "status":
                getattr(self.robots[agent].executor, method)(message, self.now)
                continue
            events, receipt = self.inbox.unpack(message)
            for event in events:
                self.take(event)
            self.send(agent, "take_receipt", receipt)

    def plan(self):
        """A search plan is made up, with a drop for every sensor that the mission offers."""
        request = self.requests.pop(self.random.choice(sorted(self.requests)))
        if request.planner != "search":
            return request.run(Budget(iterations=request.iterations))
        problem, routes = request.job.args[0], []
        for agent in problem.agents:
            rows = np.array(
                [(problem.start + 4 * n, *np.add(agent.start, (2 * n, 0))) for n in range(5)]
            )
            routes.append(
                SearchRoute(
                    agent.id, rows, rows[1 : 1 + (problem.loads or {agent.id: 3}).get(agent.id, 0)]
                )
            )
        return PlanReady(SearchPlan(tuple(routes), 0, (0, 0), np.empty((0, 2)), Stats("", 0, 0, 0)))

    def misfortune(self, name, robot):
        chance = self.random.random()
        if chance < 0.02:
            stored = json.loads(json.dumps(encode(robot.executor.memory)))
            robot.executor = Executor(
                robot.body.agent, Limits(), decode(Field(stored, Path()), Memory)
            )
        elif chance < 0.04:
            self.cut_until[name] = self.now + self.random.randrange(12)
        elif chance < 0.06:
            self.restart_coordinator()
        elif chance < 0.1:
            robot.body.stop()
        elif chance < 0.16 and self.scenario.search and self.now < 25:
            robot.executor.post(ClueFound(self.now, robot.body.pose.position, self.now))
        elif chance < 0.22 and (self.now >= 25 or not self.scenario.search):
            self.sight(robot, f"s{len(self.people)}")
        elif 0.22 <= chance < 0.24:
            self.phantoms.add(self.sight(robot, f"phantom{len(self.people)}"))
        elif 0.24 <= chance < 0.25:
            self.charges[name] = 0.05

    def sight(self, robot, person):
        position = self.people[person] = self.random.uniform(0, 9), self.random.uniform(0, 9)
        robot.executor.post(Sighting.of(Survivor(person, position, service_time=SERVICE), self.now))
        return person

    def play_hardware(self, name, robot):
        """It says what it finds at a stop, and charges only at home."""
        executor, stay = robot.executor, robot.executor.memory.stay
        executor.stays.answer_timeout = 10
        if stay and stay.task.subject in self.phantoms:
            executor.answer(stay.task.id, Result.NOBODY, self.now)
        elif stay and stay.task.kind is Kind.RESCUE and self.now - stay.started >= SERVICE:
            executor.answer(stay.task.id, Result.DONE, self.now)
        if (
            self.charges[name] < 1
            and math.dist(robot.body.pose.position, robot.body.agent.start) <= 1
        ):
            self.charges[name] = min(self.charges[name] + 0.3, 1.0)
            self.seen.add("charging")
        executor.charge = self.charges[name]

    def note_jobs(self):
        members, phases = self.mission.situation.available, self.mission.phases
        jobs = {name for name, phase in phases.items() if any(map(phase.holds, members))}
        if {"search", "rescue"} <= jobs:
            self.seen.add("side by side")
        if "search" in jobs and any(case.was_absent for case in self.mission.situation.cases):
            self.seen.add("searching after a false alarm")

    def run(self):
        while self.now < 300 and (self.now < STORMY_UNTIL + 12 or not self.mission.idle):
            self.now += 1
            for name, robot in self.robots.items():
                robot.body.advance(1)
                if self.now < STORMY_UNTIL:
                    self.misfortune(name, robot)
                self.play_hardware(name, robot)
                robot.step()
                here = robot.body.pose.position
                self.tended.update(
                    (p, name) for p, at in self.people.items() if math.dist(here, at) <= 0.4
                )
                self.send(name, "status", robot.executor.status(self.now, here))
            self.deliver()
            self.take(Tick())
            if self.requests and self.random.random() < 0.7:
                self.take(self.plan())
            self.note_jobs()


@pytest.mark.parametrize("hundred", range(10))
def test_no_survivor_is_lost_no_rescue_invented_and_no_sensor_dropped_twice(hundred):
    rescues = drops = 0
    seen = Counter()
    for seed in range(100 * hundred, 100 * hundred + 100):
        storm = Storm(seed)
        storm.run()
        cases = {case.survivor.id: case for case in storm.mission.situation.cases}
        assert storm.mission.idle and cases.keys() == storm.people.keys(), seed
        for name, case in cases.items():
            if name in storm.phantoms:
                assert case.dismissed and case.rescue is None, seed
            else:
                assert case.rescue is not None and not case.dismissed, seed
                assert storm.tended[name, case.rescue.agent] >= SERVICE, seed
        assert set(storm.drops.values()) <= {1} and len(storm.drops) <= SEARCH.sensors.count, seed
        assert storm.drops.keys() == (
            storm.mission.phases["search"].drops.keys() if seed % 2 else set()
        ), seed
        assert min(storm.charges.values()) > Settings.battery_reserve, seed
        rescues, drops = rescues + len(cases), drops + len(storm.drops)
        seen.update(storm.seen)
    assert rescues > 100 and drops > 100
    assert len(seen) == 3 and min(seen.values()) >= 10
