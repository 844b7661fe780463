"""A fence of sensors, laid ahead of most of the people, and a search of what it leaves open.

A sensor catches most where the circle is still short but few have passed yet, so the fence is laid
first and at once. With too few sensors for a whole ring it is a dense arc, and the agents sweep
the other directions, so that the two do not look for the same people.

Sixteen numbers describe such a plan, and an evolution strategy tunes them. Each generation is
judged on new people, so nothing is fitted to the luck of a sample.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from rescue_planner.search.belief.density import Singles, positions_of
from rescue_planner.search.belief.particles import TUNING, particles
from rescue_planner.search.problem import SearchRoute
from rescue_planner.search.solver import settings
from rescue_planner.search.solver.arcs import Arc, ArcDrops, drops_on, lay_out
from rescue_planner.search.solver.context import Draft, SolverContext
from rescue_planner.search.solver.curves import Sector, follow_curves
from rescue_planner.search.solver.drops import place_drops
from rescue_planner.search.solver.evolution import Evolution
from rescue_planner.search.solver.exposure import escape_chances
from rescue_planner.search.solver.sensor_probability import PolarLegs, catch_chances, polar_legs
from rescue_planner.solving.arrays import Floats
from rescue_planner.solving.threads import ThreadPool


class Design(NamedTuple):
    """Shares are those of the people who are inside a curve. The defaults are a first guess."""

    share: float = 0.84
    """Of the curve that the fence follows."""
    widening: float = 0.0
    """By what share an arc moves out from that curve, from its start to its end."""
    run_up: float = 0.08
    """By what share it starts further in, so that the agent cuts the corner on its way out."""
    first_spacing: float = 2.5
    """Between sensors, in their diameters. Winding paths make a sensor wider than it is."""
    last_spacing: float = 3.3
    layers: float = 1.0
    """The share of the agents with sensors that lay the fence. The others search at once."""
    bearing: float = 0.0
    """Of the middle of the fence, in radians."""
    seam: float = 1.4
    """The gap between two agents' arcs, as a multiple of that between two sensors."""
    inner_overlap: float = 0.0
    """The share of the fenced bearings that the innermost lane sweeps too."""
    outer_overlap: float = -0.1
    inner_lane: float = 0.15
    outer_lane: float = 0.7
    late_inner_lane: float = 0.1
    late_outer_lane: float = 0.6
    weave: float = 0.12
    """The share of its radius by which an agent may be off its lane."""
    opening: float = 0.1
    """The least share of all bearings that the fence leaves open."""


STEPS = Design(
    0.04, 0.06, 0.07, 0.2, 0.2, 0.2, 0.3, 0.3, 0.15, 0.2, 0.06, 0.1, 0.06, 0.1, 0.08, 0.04
)
LEAST = Design(0.1, -0.5, 0.0, 0.7, 0.7, 0.1, -math.inf, 0.3, -0.3, -0.3, 0.0, 0.1, 0.0, 0.05, 0, 0)
MOST = Design(
    0.98, 1.0, 0.7, 12.0, 12.0, 1.2, math.inf, 9.0, 1.2, 1.2, 0.6, 0.98, 0.6, 0.98, 0.6, 0.7
)


def suits(context: SolverContext) -> bool:
    """Whether any sensors may be dropped at once, as a fence needs."""
    return _laid_at_once(context) > 0


class Fence:
    """The strategy, with the best design so far."""

    def __init__(self, context: SolverContext) -> None:
        self._context = context
        fleet = np.mean([agent.position for agent in context.problem.agents], axis=0)
        east, north = fleet - context.belief.centre
        opening = min(max(_agents_share(context), Design().opening), MOST.opening)
        first = Design(bearing=math.atan2(north, east), opening=opening)
        self._evolution = Evolution(first, STEPS, LEAST, MOST, context.seed)
        self._stream = TUNING

    def improve(self, pool: ThreadPool) -> int:
        """Breeds one generation."""
        context, problem, belief = self._context, self._context.problem, self._context.belief
        plans = pool.map(self._lay, map(Design._make, self._evolution.offspring()))
        drops = np.concatenate([route.drops for plan in plans for route in plan])
        reaches = np.hypot(*(drops[:, 1:] - belief.centre).T) if len(drops) else np.zeros(1)
        radius = problem.sensors.radius
        ring = max(float(reaches.min()) - radius, 0.0), float(reaches.max()) + radius
        missed = np.zeros(len(plans))
        self._stream += 1
        for people in particles(
            problem,
            context.seed,
            self._stream,
            min(settings.PEOPLE_A_GENERATION, context.particle_count // 2),
        ):
            positions = positions_of(people, belief.times, belief.centre)
            span = float(problem.start), float(problem.end)
            walks = polar_legs(people, belief.centre, span, ring)
            missed += pool.map(partial(self._missed, walks, positions), plans)
        self._evolution.select(-missed)
        return settings.ITERATIONS_A_GENERATION

    def drafts(self) -> Iterator[Draft]:
        """Evenly spaced sensors, and then, if that may be better, ones placed one by one."""
        context = self._context
        routes = self._lay(Design._make(self._evolution.best))
        yield Draft(routes)
        if context.is_uneven or sum(len(route.drops) for route in routes) < context.sensors:
            trajectories = [route.trajectory for route in routes]
            escapes = escape_chances(context, trajectories, context.belief.positions)
            yield Draft(context.routes(trajectories, place_drops(context, trajectories, escapes)))

    def _missed(self, walks: PolarLegs, positions: Singles, routes: Sequence[SearchRoute]) -> float:
        context, problem = self._context, self._context.problem
        context.check_time()
        drops = np.concatenate([route.drops for route in routes])
        radius = problem.sensors.radius
        caught = catch_chances(walks, context.belief.centre, drops, radius, problem.end)
        escapes = escape_chances(context, [route.trajectory for route in routes], positions)
        return float(escapes @ (1 - caught))

    def _lay(self, design: Design) -> tuple[SearchRoute, ...]:
        context, problem = self._context, self._context.problem
        layout = _layout(context, design)
        lead_ins = [
            np.vstack(((context.legs.sets_out_at(agent), *agent.position), spots))
            for agent, spots in zip(problem.agents, layout.spots, strict=True)
        ]
        sectors = _sectors(context, design, layout)
        tracks = follow_curves(context, _lanes(context, design), lead_ins, sectors)
        pairs = zip(tracks, layout.spots, strict=True)
        drops = [drops_on(track, spots, problem.last_drop) for track, spots in pairs]
        return context.routes(tracks, drops)


def _agents_share(context: SolverContext) -> float:
    """The agents' share of all ground swept each second. A sensor sweeps as fast as people pass."""
    problem, belief = context.problem, context.belief
    median = belief.circles(0.5)[:, 0]
    # Their paths wind, and are about twice as long as the distance that they gain.
    walking = 2 * max(float(median[-1] - median[0]), 0.0) / max(problem.end - problem.start, 1.0)
    agents = sum(agent.sensing_radius * agent.speed for agent in problem.agents)
    return agents / max(agents + _laid_at_once(context) * problem.sensors.radius * walking, 1e-9)


def _layout(context: SolverContext, design: Design) -> ArcDrops:
    """Where the sensors go. They are put closer together if the fence would overlap itself."""
    curve = _curve(context, design.share)
    diameter = 2 * context.problem.sensors.radius
    loads = _shared_out(context, design.layers)
    tightness = 1.0
    for _ in range(3):
        arcs = []
        for agent, load in zip(context.problem.agents, loads, strict=True):
            progress = (np.arange(load) + 0.5) / max(load, 1)
            growth = design.last_spacing - design.first_spacing
            spacings = design.first_spacing + progress * growth
            gaps = diameter * np.maximum(spacings / tightness, np.minimum(spacings, 1.0))
            gaps *= 1 + settings.LAST_GAP / np.arange(load, 0, -1)
            run_up = settings.RUN_UP * curve[0].mean() + diameter
            corner = np.exp((gaps[:1] - np.cumsum(gaps)) / run_up)
            corner -= corner.sum() / max(load, 1)
            scales = 1 + design.widening * (progress - 0.5) - design.run_up * corner
            arcs.append(Arc(agent, gaps, scales))
        layout = lay_out(context, curve, arcs, design.bearing, design.seam)
        fenced = (layout.left - layout.right) / (2 * math.pi)
        laps = fenced * (1 + 1 / sum(loads)) / (1 - design.opening)
        if laps < 1.002:
            break
        tightness *= laps
    return layout


def _curve(context: SolverContext, share: float) -> Floats:
    return context.belief.radii(share) if context.is_uneven else context.belief.circles(share)


def _lanes(context: SolverContext, design: Design) -> list[Floats]:
    progress = np.linspace(0, 1, len(context.belief.times))[:, None]
    early = _by_lane(context, design.inner_lane, design.outer_lane)
    late = _by_lane(context, design.late_inner_lane, design.late_outer_lane)
    return [
        (1 - progress) * _curve(context, first) + progress * _curve(context, last)
        for first, last in zip(early, late, strict=True)
    ]


def _sectors(context: SolverContext, design: Design, layout: ArcDrops) -> list[Sector]:
    fenced = (layout.left - layout.right) / (2 * math.pi)
    opposite = (layout.left + layout.right) / 2 + math.pi
    overlaps = _by_lane(context, design.inner_overlap, design.outer_overlap)
    widths = np.clip(1 - fenced * (1 - overlaps), settings.NARROWEST_SECTOR, 1.0)
    return [Sector(opposite, math.pi * width, design.weave) for width in widths]


def _by_lane(context: SolverContext, inner: float, outer: float) -> Floats:
    count = len(context.problem.agents)
    return np.asarray(inner + (np.arange(count) + 0.5) / count * (outer - inner))


def _laid_at_once(context: SolverContext) -> int:
    return context.sensors - round(context.problem.sensors.held_back * context.sensors)


def _shared_out(context: SolverContext, layers: float) -> list[int]:
    """The fastest agents lay the fence, each as much of it as it can in the same time."""
    speeds = np.array([agent.speed for agent in context.problem.agents])
    room, count = np.array(context.loads), _laid_at_once(context)
    carriers = [agent for agent in np.argsort(-speeds, kind="stable") if room[agent]]
    needed = int(np.searchsorted(np.cumsum(room[carriers]), count)) + 1
    del carriers[max(round(layers * len(carriers)), needed) :]
    takers = np.repeat(carriers, room[carriers])
    times = np.concatenate([np.arange(1, room[agent] + 1) / speeds[agent] for agent in carriers])
    soonest = takers[np.argsort(times, kind="stable")[:count]]
    return list(map(int, np.bincount(soonest, minlength=len(room))))
