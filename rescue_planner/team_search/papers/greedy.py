"""Two one-pass methods from Zheng, Du, Sheng and Ling (2019).

`greedy` is their algorithm A.1. Where it is silent: it moves from one finished search to the
next, not in ticks; and a team with no unsearched neighbour may choose from all sub-areas.
`office` is the method that their rescue office used before, which they describe in one sentence.

The paper searches each sub-area once, and says itself that a miss should only lower its chance.
So its methods get the same `second_pass` with which our own fills the time that is left.
"""

from itertools import pairwise

import numpy as np

from rescue_planner.solving.arrays import Floats
from rescue_planner.team_search.solver.evaluation import (
    DRIFT_STEPS,
    Evaluator,
    drift,
    drift_time,
    new_scratch,
)
from rescue_planner.team_search.solver.extension import extend
from rescue_planner.team_search.solver.tables import Tables, VisitSequences
from rescue_planner.team_search.solver.timeline import retime, sequences_of

PARTS = ("second_pass",)
BEAM = 12  # Paths that `office` keeps at each length.


def modes_by_detail(tables: Tables, agent: int) -> list[int]:
    """The paper numbers modes from the most detailed."""
    return sorted(range(tables.modes[agent]), key=lambda mode: -tables.detection[agent, mode])


class Builder:
    """Routes that grow at their ends."""

    def __init__(self, tables: Tables, sequences: VisitSequences | None = None) -> None:
        self.tables, evaluator = tables, Evaluator(tables)
        evaluator(sequences)
        self.routes, self._agents = evaluator.routes, np.arange(len(tables.speed))

    @property
    def free_at(self) -> Floats:
        return np.asarray(self.routes.ends[self._agents, self.routes.sizes[self._agents] - 1])

    def at(self, agent: int) -> int:
        return int(self.routes.areas[agent, self.routes.sizes[agent] - 1])

    def add(self, agent: int, area: int, mode: int) -> bool:
        routes, size = self.routes, int(self.routes.sizes[agent])
        if size < routes.areas.shape[1] - 1:
            routes.areas[agent, size], routes.modes[agent, size] = area, mode
            routes.sizes[agent] += 1
            retime(self.tables, routes, agent, agent, size)
        return bool(routes.sizes[agent] > size)


class _Whereabouts:
    """The paper's p_v(t): the chance of each sub-area as the person moves on."""

    def __init__(self, tables: Tables) -> None:
        steps = DRIFT_STEPS if tables.drift_speed else 0
        scratch = new_scratch(tables)
        self._times = np.array([drift_time(tables, float(step)) for step in range(steps + 1)])
        chances = [tables.prior]
        for start, end in pairwise(self._times):
            drift(tables, scratch, start, end)
            chances.append(scratch.unseen.copy())
        self._chances = np.array(chances)

    def at(self, arrivals: Floats) -> Floats:
        """For each sub-area, its chance at its own time."""
        steps = np.maximum(np.searchsorted(self._times, arrivals, side="right") - 1, 0)
        return np.asarray(self._chances[steps, np.arange(len(arrivals))])


def with_second_pass(tables: Tables, sequences: VisitSequences) -> VisitSequences:
    """Agents who have finished go on to where a further search finds the most."""
    routes = Builder(tables, sequences).routes
    extend(tables, routes)
    return sequences_of(routes)


def greedy(tables: Tables) -> VisitSequences:
    builder = Builder(tables)
    whereabouts = _Whereabouts(tables)
    detail = 0
    unsearched, working = np.ones(len(tables.prior), bool), np.ones(len(tables.speed), bool)
    watched: dict[int, tuple[int, float]] = {}  # For each UAV, its sub-area and chance to detect.

    def mode_of(agent: int) -> int:
        return modes_by_detail(tables, agent)[min(detail, tables.modes[agent] - 1)]

    def flights(uav: int) -> Floats:
        return np.asarray(tables.straight[builder.at(uav)] / tables.speed[uav])

    def chances(uav: int) -> Floats:
        there = whereabouts.at(builder.free_at[uav] + flights(uav))
        return np.asarray(there * tables.visibility * tables.detection[uav, mode_of(uav)])

    def uav_merits(uav: int) -> Floats:
        seconds = flights(uav) + tables.duration[uav, :, mode_of(uav)]
        return np.where(unsearched, chances(uav) / seconds, -1)

    def team_merits(team: int) -> Floats:
        here = builder.at(team)
        options = np.zeros_like(unsearched)
        options[tables.links[tables.first_link[here] : tables.first_link[here + 1]]] = True
        options = options & unsearched if (options & unsearched).any() else unsearched
        pulls = [chance / (tables.walk[area] + 1) for area, chance in watched.values()]
        merits = np.max(pulls, axis=0) * tables.speed[team] if pulls else tables.prior
        return np.where(options & np.isfinite(tables.walk[here]), merits, -1)

    while unsearched.any() and working.any():
        idle = working & (builder.free_at <= builder.free_at[working].min())
        for flies, merits_of in ((True, uav_merits), (False, team_merits)):
            waiting = np.flatnonzero(idle & (tables.flies == flies)).tolist()
            while waiting:
                merits = np.array([merits_of(agent) for agent in waiting])
                index, area = map(int, np.unravel_index(merits.argmax(), merits.shape))
                agent = waiting.pop(index)
                chance = chances(agent)[area] if flies else 0.0
                has_option = merits[index, area] >= 0
                working[agent] = has_option and builder.add(agent, area, mode_of(agent))
                unsearched[area] &= not working[agent]
                if flies and working[agent]:
                    watched[agent] = area, chance
        if watched and builder.free_at[list(watched)].max() > tables.horizon / (detail + 2):
            detail += 1
    return sequences_of(builder.routes)


def office(tables: Tables) -> VisitSequences:
    """UAVs take the likeliest sub-areas in turn. Each team walks the path of most probability."""
    builder, uavs = Builder(tables), np.flatnonzero(tables.flies)
    for area in np.argsort(-tables.prior, kind="stable").tolist() if len(uavs) else ():
        uav = int(uavs[builder.free_at[uavs].argmin()])
        builder.add(uav, area, modes_by_detail(tables, uav)[0])
    left = tables.prior.copy()
    for team in tables.teams.tolist():
        mode = modes_by_detail(tables, team)[0]
        for area in _richest_path(tables, team, mode, left):
            builder.add(team, area, mode)
            left[area] = 0
    return sequences_of(builder.routes)


def _richest_path(tables: Tables, team: int, mode: int, left: Floats) -> tuple[int, ...]:
    best: tuple[float, float, tuple[int, ...]] = (0.0, float(tables.ready_at[team]), ())
    beam = [best]
    while beam:
        longer = []
        for gathered, now, path in beam:
            here = path[-1] if path else int(tables.start[team])
            neighbours = tables.links[tables.first_link[here] : tables.first_link[here + 1]]
            for area in {here, *neighbours.tolist()}.difference(path):
                done = now + tables.walk[here, area] / tables.speed[team]
                done += tables.duration[team, area, mode]
                if done <= tables.horizon:
                    longer.append((gathered + left[area], done, (*path, area)))
        beam = sorted(longer, reverse=True)[:BEAM]
        best = max([best, *beam], key=lambda option: option[0])
    return best[2]
