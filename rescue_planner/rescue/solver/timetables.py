"""Optimistic travel times for each kind of robot, from which `proof` takes an upper bound."""

import math
from typing import NamedTuple

import numpy as np

from rescue_planner.rescue.solver.ng_routes import Course
from rescue_planner.rescue.solver.tables import Tables
from rescue_planner.solving.arrays import Flags, Floats, Ints

MOST_KINDS = 4  # In a more varied fleet, robots of like pace count as the best of them.
LEISURE = 3.0
"""A deadline is far off if it leaves time for so many of the shortest ways from every survivor."""


class Timetable(NamedTuple):
    """A `Course` in seconds. Supplies are not counted.

    Each time is that of the quickest way by any stops, so a route stays in time without a visit.
    """

    legs: Floats
    """Indexed [from, to]."""
    closes: Floats
    """Minus infinity for a survivor whom no robot of the kind may visit."""
    arrivals: Floats

    def of_only(self, survivors: Flags) -> "Timetable":
        """The timetable of only these survivors."""
        legs = self.legs[np.ix_(survivors, survivors)]
        return Timetable(legs, self.closes[survivors], self.arrivals[:, survivors])

    def far_off(self) -> Flags:
        """Marks those with deadlines so late that a walk could circle almost for ever."""
        shortest = self.legs.min(axis=1)
        ready = self.arrivals.max(initial=0.0, where=self.arrivals < math.inf)
        return np.asarray(self.closes > ready + LEISURE * shortest[shortest < math.inf].sum())

    def in_ticks(self, ticks: int) -> Course:
        """With so many ticks from the first arrival to the last deadline."""
        began = min(self.arrivals.min(), 1e30)
        tick = max(self.closes.max() - began, 1e-3) / ticks

        def rounded(seconds: Floats, favour: float) -> Ints:
            whole = np.floor(seconds / tick + favour)
            return np.ascontiguousarray(np.clip(whole, -1, ticks + 1), np.int32)

        arrivals = np.maximum(rounded(self.arrivals - began, -1e-9), 0)
        legs = np.maximum(rounded(self.legs.T, -1e-9), 0)
        return Course(legs, arrivals.min(axis=0), rounded(self.closes - began, 1e-9), arrivals)


def kinds_in(tables: Tables) -> list[list[int]]:
    """The agents, in groups that differ only in where and when they start."""
    viable = tables.viable
    kinds: dict[object, list[int]] = {}
    by_pace: list[int] = np.argsort(tables.pace, kind="stable").tolist()
    for agent in by_pace:
        arrivals, homeward = _direct(tables, agent, viable)
        closes = _latest_starts(tables, agent, homeward)
        barred = ~tables.allowed[agent, viable] & (arrivals <= closes)
        traits = tables.layer[agent], tables.pace[agent], closes.tobytes(), barred.tobytes()
        kinds.setdefault(traits, []).append(agent)
    if len(kinds) > MOST_KINDS:
        return [part.tolist() for part in np.array_split(by_pace, MOST_KINDS)]
    return list(kinds.values())


def timetable_of(tables: Tables, agents: list[int]) -> Timetable:
    """For the viable survivors, and the best of these agents in every respect."""
    viable = tables.viable
    stops = np.concatenate((viable, np.arange(tables.survivors, tables.first_start)))
    drives = (tables.metres[tables.layer[a]][np.ix_(stops, stops)] * tables.pace[a] for a in agents)
    legs = np.min(list(drives), axis=0) + tables.service[stops, None]
    for stop in range(len(stops)):
        np.minimum(legs, legs[:, stop, None] + legs[stop], out=legs)
    np.fill_diagonal(legs, math.inf)
    people = slice(len(viable))
    arrivals = np.full((len(agents), len(viable)), math.inf)
    closes = np.full(len(viable), -math.inf)
    for row, agent in zip(arrivals, agents, strict=True):
        there, homeward = _direct(tables, agent, stops)
        there = np.minimum(there, (there[:, None] + legs).min(axis=0))[people]
        homeward = np.minimum(homeward, (legs + homeward).min(axis=1))[people]
        latest = _latest_starts(tables, agent, homeward)
        allowed = tables.allowed[agent, viable]
        row[allowed] = np.maximum(there, tables.opens[viable])[allowed]
        closes[allowed] = np.maximum(closes, latest)[allowed]
    return Timetable(legs[people, people], closes, arrivals)


def _direct(tables: Tables, agent: int, stops: Ints) -> tuple[Floats, Floats]:
    """When the agent can be at each stop, and the seconds from then until it is at its end."""
    metres = tables.metres[tables.layer[agent]]
    start = tables.first_start + agent
    arrivals = tables.opens[start] + metres[start, stops] * tables.pace[agent]
    homeward = tables.service[stops] + metres[stops, tables.first_end + agent] * tables.pace[agent]
    return arrivals, homeward


def _latest_starts(tables: Tables, agent: int, homeward: Floats) -> Floats:
    limit = tables.closes[tables.first_end + agent]
    return np.asarray(np.minimum(tables.closes[tables.viable], limit - homeward))
