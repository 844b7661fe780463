"""Divides the floor that is left among the robots of a plan: a spot is for the first to see it."""

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import distance_transform_edt

from rescue_planner.explore.coverage import Coverage
from rescue_planner.explore.levels.sharing import sweep_rate
from rescue_planner.explore.problem import ExplorePlan, ExploreRoute, Leg
from rescue_planner.explore.solver.spots import SPOT, Spots
from rescue_planner.model.agent import Agent
from rescue_planner.model.building import Building
from rescue_planner.model.climbs import Climb
from rescue_planner.model.events.radio import SHARE_STEP, Share
from rescue_planner.rescue.problem import Survivor
from rescue_planner.solving.arrays import Flags, Floats

MARGIN = 1.2
"""Metres round what a tour shows that go with it, or the slivers there would draw other robots."""


def divide(
    plan: ExplorePlan,
    agents: Mapping[str, Agent],
    coverage: Coverage,
    is_others: Flags,
    building: Building,
    before: Mapping[str, Floats],
) -> dict[str, Floats]:
    """For each of these agents that has a route, when it sees each spot; never, if not its own.

    A replan ends with each robot's level, so on other levels each keeps what it had `before`.
    """
    spots, routes = coverage.spots, [route for route in plan.routes if route.agent in agents]
    is_open = (coverage.to_search().values > 0) & ~is_others
    levels = building.locate_all(spots.points)[1].reshape(spots.shape)
    times = np.full((len(routes), *spots.shape), math.inf)
    for route, own in zip(routes, times, strict=True):
        _mark_views(own, route, agents[route.agent], coverage, is_open)
        if climb := route.legs[-1].climb:  # It goes to map that level.
            own[is_open & (levels == building.level_at(climb.way_out))] = route.legs[-1].due
    if not routes:
        return {}
    owners, first = times.argmin(axis=0), times.min(axis=0)
    if np.isfinite(first).any():
        gaps, nearest = distance_transform_edt(np.isinf(first), return_indices=True)
        is_near = (gaps * SPOT <= MARGIN) & ~(is_others | spots.is_unknown)
        owners, first = owners[tuple(nearest)], np.where(is_near, first[tuple(nearest)], first)
    ends = [
        leg.climb.way_out if leg.climb else leg.path[-1] for *_, leg in (r.legs for r in routes)
    ]
    is_for_later = is_open & np.isinf(first) & ~np.isin(levels, [*map(building.level_at, ends)])
    parts = {}
    for number, route in enumerate(routes):
        own = parts[route.agent] = np.where(owners == number, first, math.inf)
        is_kept = is_for_later & np.isfinite(before.get(route.agent, math.inf))
        own[is_kept] = route.legs[-1].due + area_of(is_kept) / sweep_rate(agents[route.agent])
    return parts


def area_of(is_in: Flags) -> float:
    """In square metres."""
    return float(is_in.sum()) * SPOT**2


def share_of(
    route: ExploreRoute, times: Floats, spots: Spots, visits: Mapping[Survivor, float], now: float
) -> Share:
    """The route and its floor in few bytes. `visits` are those that the whole plan makes."""
    rows, columns = np.nonzero(np.isfinite(times))
    corner, steps = (0, 0), np.zeros((1, 1), np.uint8)
    if len(rows):
        west, south = _corner_of(spots).tolist()
        corner = west + int(columns.min()), south + int(rows.min())
        steps = np.zeros((np.ptp(rows) + 1, np.ptp(columns) + 1), np.uint8)
        due = np.ceil((times[rows, columns] - now) / SHARE_STEP).clip(1, 255)
        steps[rows - rows.min(), columns - columns.min()] = due
    stops = [stop for leg in route.legs for stop in leg.stops]
    people = {person: time for person, time in visits.items() if person.position in stops}
    exact = {person.position for person in people}
    climbs = [leg.climb for leg in route.legs]
    trip = climbs[: climbs.index(None)] if None in climbs else climbs
    return Share(
        now,
        route.agent,
        corner,
        steps,
        tuple((x, y) if (x, y) in exact else (round(x, 1), round(y, 1)) for x, y in stops),
        trip[-1].way_out if trip and trip[-1] else None,
        {person.id: round(time, 1) for person, time in people.items()},
    )


def times_of(share: Share, spots: Spots) -> Floats:
    """For each spot, the time by which the share's plan sees it, which may be never."""
    times = np.full(spots.shape, math.inf)
    own_rows, own_columns = np.nonzero(share.steps)
    west, south = np.subtract(share.corner, _corner_of(spots))
    rows, columns = own_rows + south, own_columns + west
    is_on = (rows >= 0) & (rows < times.shape[0]) & (columns >= 0) & (columns < times.shape[1])
    steps = share.steps[own_rows, own_columns][is_on]
    times[rows[is_on], columns[is_on]] = share.at + SHARE_STEP * steps.astype(float)
    return times


def route_of(share: Share) -> ExploreRoute:
    """As much of the route as another plan needs to start from. It cannot be driven."""
    legs = [Leg(share.stops, share.at, share.at, stops=share.stops)] if share.stops else []
    if landing := share.landing:
        legs.insert(0, Leg((landing,), share.at, share.at, climb=Climb("", landing, landing, 0.0)))
    return ExploreRoute(share.agent, tuple(legs))


def _mark_views(
    times: Floats, route: ExploreRoute, agent: Agent, coverage: Coverage, is_open: Flags
) -> None:
    is_wanted = is_open.copy()
    for leg in route.legs:
        for number, view in enumerate(leg.views, 1):
            seen = coverage.in_view(agent, view, is_wanted)
            times.flat[seen] = leg.leave_at + (leg.due - leg.leave_at) * number / len(leg.views)
            is_wanted.flat[seen] = False


def _corner_of(spots: Spots) -> NDArray[np.intp]:
    """Its column and row in the raster that all maps have in common."""
    return np.round(np.divide(spots.corner, SPOT)).astype(np.intp)
