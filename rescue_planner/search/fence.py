"""A fence of sensors, laid ahead of most of the cloud, and a search of what it leaves open.

A sensor catches most where the circle is still short but few have passed yet, so the fence is laid
first and at once. With too few sensors for a whole ring it is a dense arc, and the agents sweep
the other directions, so that the two do not look for the same people.

A dozen numbers describe such a plan, and an evolution strategy tunes them. Each generation is
judged on new people, so nothing is fitted to the luck of a sample.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from rescue_planner.compiled import Floats
from rescue_planner.meter import Spread
from rescue_planner.model.agent import Agent
from rescue_planner.model.search import Track, Walker
from rescue_planner.search.belief import Singles, positions_of
from rescue_planner.search.catches import caught, within
from rescue_planner.search.cloud import TUNING, cloud
from rescue_planner.search.curves import Sector, along_curve, drifting, follow_curves
from rescue_planner.search.detection import Tracks
from rescue_planner.search.drops import place_drops
from rescue_planner.search.evolution import Evolution
from rescue_planner.search.exposure import escape_chances
from rescue_planner.search.legs import positions_at
from rescue_planner.search.workbench import NO_DROPS, Draft, Workbench

PANEL = 4_000
"""The most people that judge one generation."""
ITERATIONS_A_GENERATION = 4
"""It takes about as long as that many passes of steering."""


class Design(NamedTuple):
    """Shares are those of the cloud that are inside a curve. The defaults are a first guess."""

    first_share: float = 0.8
    last_share: float = 0.85
    first_spacing: float = 2.1
    """Between sensors, in their diameters. Winding paths make a sensor wider than it is."""
    last_spacing: float = 2.3
    layers: float = 1.1
    """The share of the agents with sensors that lay the fence. The others search at once."""
    bearing: float = 0.0
    """Of the middle of the fence, in radians."""
    stagger: float = 1.05
    """The angle from one agent's arc to the next, as a multiple of the angle that an arc takes."""
    searched: float = 1.1
    """The share of all bearings that agents sweep, as a multiple of the share that is unfenced."""
    inner_lane: float = 0.1
    outer_lane: float = 0.7
    late_inner_lane: float = 0.1
    late_outer_lane: float = 0.6


STEPS = Design(0.05, 0.04, 0.25, 0.25, 0.2, 0.3, 0.05, 0.2, 0.06, 0.1, 0.06, 0.1)
LEAST = Design(0.1, 0.1, 0.7, 0.7, 0.1, -math.inf, 0.3, 0.4, 0.0, 0.1, 0.0, 0.05)
MOST = Design(0.98, 0.98, 12.0, 12.0, 1.2, math.inf, 3.0, 9.0, 0.6, 0.98, 0.6, 0.98)
NARROWEST_SEARCH = 0.2
"""A fence that leaves less than this share open is taken for a ring, and searched all round."""


class _Laid(NamedTuple):
    trajectories: Sequence[Track]
    drops: Sequence[Track]


def suits(bench: Workbench) -> bool:
    """A fence needs its sensors at once."""
    return _laid_at_once(bench) > 0


class Fence:
    """The strategy, with the best design so far."""

    def __init__(self, bench: Workbench) -> None:
        self._bench = bench
        fleet = np.mean([agent.position for agent in bench.problem.agents], axis=0)
        east, north = fleet - bench.belief.centre
        first = Design(bearing=math.atan2(north, east))
        self._evolution = Evolution(first, STEPS, LEAST, MOST, bench.seed)
        self._stream = TUNING

    def improve(self, spread: Spread) -> int:
        """Breeds one generation."""
        bench, problem, belief = self._bench, self._bench.problem, self._bench.belief
        plans = list(spread(self._lay, map(Design._make, self._evolution.offspring())))
        drops = np.concatenate([rows for plan in plans for rows in plan.drops])
        reach = np.hypot(*(drops[:, 1:] - belief.centre).T).max(initial=0.0) + self._margin
        missed = np.zeros(len(plans))
        self._stream += 1
        for people in cloud(problem, bench.seed, self._stream, min(PANEL, bench.cloud_size // 2)):
            positions = positions_of(people, belief.times, belief.centre)
            near = within(people, float(problem.start), belief.centre, float(reach))
            missed += list(spread(partial(self._missed, near, positions), plans))
        self._evolution.select(-missed)
        return ITERATIONS_A_GENERATION

    def drafts(self) -> Iterator[Draft]:
        """Evenly spaced sensors, and then, if that may be better, ones placed one by one."""
        bench = self._bench
        trajectories, drops = self._lay(Design._make(self._evolution.best))
        yield Draft(bench.routes(trajectories, drops))
        if bench.is_uneven or sum(map(len, drops)) < bench.sensors:
            escapes = escape_chances(bench, trajectories, bench.belief.positions)
            yield Draft(bench.routes(trajectories, place_drops(bench, trajectories, escapes)))

    @property
    def _margin(self) -> float:
        """Metres beyond the farthest sensor from which one leg could still reach it."""
        problem = self._bench.problem
        leg = problem.target.max_leg if isinstance(problem.target, Walker) else 0.0
        return problem.sensors.radius + leg

    def _missed(self, people: Tracks, positions: Singles, plan: _Laid) -> float:
        problem = self._bench.problem
        is_caught = caught(people, np.concatenate(plan.drops), problem.sensors.radius, problem.end)
        return float(escape_chances(self._bench, plan.trajectories, positions)[~is_caught].sum())

    def _lay(self, design: Design) -> _Laid:
        bench = self._bench
        loads = zip(bench.problem.agents, _shared_out(bench, design.layers), strict=True)
        arcs = [_Arc(bench, agent, load, design) for agent, load in loads]
        angles = np.array([arc.angle for arc in arcs]) * design.stagger
        angles *= min(2 * math.pi / max(angles.sum(), 1e-9), 1.0)
        bearings = design.bearing + np.cumsum(angles) - angles - angles.sum() / 2
        lead_ins = [arc.lay_from(bearing) for arc, bearing in zip(arcs, bearings, strict=True)]
        unfenced = 1 - angles.sum() / (2 * math.pi)
        searched = min(design.searched * unfenced, 1.0) if unfenced > NARROWEST_SEARCH else 1.0
        sector = Sector(design.bearing + math.pi, math.pi * searched)
        tracks = follow_curves(bench, _lanes(bench, design), lead_ins, sector)
        return _Laid(tracks, [arc.drops_on(track) for arc, track in zip(arcs, tracks, strict=True)])


class _Arc:
    """One agent's part of the fence."""

    def __init__(self, bench: Workbench, agent: Agent, load: int, design: Design) -> None:
        self._bench = bench
        self._agent = agent
        belief, problem = bench.belief, bench.problem
        diameter = 2 * problem.sensors.radius
        gaps = diameter * np.linspace(design.first_spacing, design.last_spacing, load)
        self._marks = np.cumsum(gaps) - gaps[:1]
        """Metres to each drop: at first from the start of the arc, and then from the agent's."""
        self._spots = NO_DROPS
        radius = belief.radii(design.first_share)[0].mean()
        begins = (
            problem.start + abs(radius - math.dist(agent.position, belief.centre)) / agent.speed
        )
        times = begins + self._marks / agent.speed
        progress = np.interp(belief.times, (begins, times.max(initial=begins) + 1), (0.0, 1.0))
        self._curve = drifting(bench, design.first_share, design.last_share, progress)
        radii = np.interp(times, belief.times, self._curve.mean(axis=1))
        self.angle = float((gaps / np.maximum(radii, diameter)).sum())
        """The radians that it will take, roughly."""

    def lay_from(self, bearing: float) -> Track:
        """The trajectory up to the last drop."""
        bench, agent, last_drop = self._bench, self._agent, self._bench.problem.last_drop
        start = np.array((bench.problem.start, *agent.position))
        if len(self._marks):
            rows, met_at = along_curve(bench, agent, self._curve, start, bearing, until=last_drop)
            track = bench.legs.realise(agent, rows)
            self._marks = self._marks + agent.speed * (met_at - start[0])
            self._spots = _rows_after(track, self._marks, last_drop)
        if not len(self._spots):
            return start[None]
        return np.vstack((track[track[:, 0] < self._spots[-1, 0]], self._spots[-1:]))

    def drops_on(self, track: Track) -> Track:
        """Those that the whole trajectory makes: it may be later, or turn for home too soon."""
        drops = _rows_after(track, self._marks[: len(self._spots)], self._bench.problem.last_drop)
        offsets = (drops - self._spots[: len(drops)])[:, 1:]
        return np.asarray(drops[np.hypot(*offsets.T) < 1])


def _rows_after(track: Track, metres: Floats, until: float) -> Track:
    """Where `track` is after so many metres, for those that it reaches by the time `until`."""
    along = np.append(0, np.cumsum(np.hypot(*np.diff(track[:, 1:], axis=0).T)))
    times = np.interp(metres[metres <= along[-1]], along, track[:, 0])
    return positions_at(track, times[times <= until])


def _lanes(bench: Workbench, design: Design) -> list[Floats]:
    count = len(bench.problem.agents)
    ranks = (np.arange(count) + 0.5) / count
    early = design.inner_lane + ranks * (design.outer_lane - design.inner_lane)
    late = design.late_inner_lane + ranks * (design.late_outer_lane - design.late_inner_lane)
    progress = np.linspace(0, 1, len(bench.belief.times))
    return [drifting(bench, first, last, progress) for first, last in zip(early, late, strict=True)]


def _laid_at_once(bench: Workbench) -> int:
    return bench.sensors - round(bench.problem.sensors.held_back * bench.sensors)


def _shared_out(bench: Workbench, layers: float) -> list[int]:
    """The fastest agents lay the fence, each as much of it as it can in the same time."""
    speeds = np.array([agent.speed for agent in bench.problem.agents])
    room, count = np.array(bench.loads), _laid_at_once(bench)
    carriers = [agent for agent in np.argsort(-speeds, kind="stable") if room[agent]]
    needed = int(np.searchsorted(np.cumsum(room[carriers]), count)) + 1
    del carriers[max(round(layers * len(carriers)), needed) :]
    takers = np.repeat(carriers, room[carriers])
    times = np.concatenate([np.arange(1, room[agent] + 1) / speeds[agent] for agent in carriers])
    soonest = takers[np.argsort(times, kind="stable")[:count]]
    return list(map(int, np.bincount(soonest, minlength=len(room))))
