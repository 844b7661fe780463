"""Turns a problem into the arrays that the optimiser works on."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import partial

import numpy as np

from rescue_planner.explore.problem import Departure, ExplorePlan, ExploreProblem
from rescue_planner.explore.solver import settings
from rescue_planner.explore.solver.delay_cost import LONGEST, delay_cost_of
from rescue_planner.explore.solver.fleet_graph import FleetGraph
from rescue_planner.explore.solver.scraps import with_remnants_raised, worth_seeing
from rescue_planner.explore.solver.spots import SPOT, Spots
from rescue_planner.explore.solver.tours import Robots, Tables, TravelGraph, first_person
from rescue_planner.explore.solver.views import NOWHERE, Camera, Scenery, Views, shown_by, views_of
from rescue_planner.explore.solver.weights import weights_of
from rescue_planner.model.agent import Agent
from rescue_planner.model.geometry import Point
from rescue_planner.rescue.problem import Survivor
from rescue_planner.solving.arrays import Floats, Ints
from rescue_planner.terrain.neighbours import nearest_first


def tabulate(
    problem: ExploreProblem, graph: FleetGraph, people: Mapping[Survivor, int]
) -> tuple[Tables, Scenery] | None:
    """None if nothing is left that a robot could go and see. `people` gives their viewpoints."""
    entries = [graph.entries(agent.position, agent.radius) for agent in problem.agents]
    if not any(entries):
        return None
    from_robots = graph.metres_from([viewpoint for own in entries for viewpoint in own])
    carriers: dict[Camera, list[int]] = {}
    for agent, own in zip(problem.agents, entries, strict=True):
        carriers.setdefault(Camera.of(agent), []).extend(own)
    cameras = {
        camera: graph.metres_from(carriers[camera]) < math.inf for camera in sorted(carriers)
    }
    eyes = np.where(from_robots[:, None] < math.inf, graph.points, NOWHERE)
    spots = Spots(graph.site.grid, problem.known_map, also=problem.unseen)
    weights = weights_of(problem, graph.widest_floor, spots)
    unseen = spots.carried_over(problem.unseen, 1.0)
    worth = with_remnants_raised(spots, weights * unseen)
    choose = partial(worth_seeing, spots, worth, eyes=eyes, metres=from_robots)
    views, scenery = views_of(spots, worth, eyes, cameras, choose)
    first_views = np.cumsum([0, *(camera.headings * len(eyes) for camera in cameras)])
    sizes = np.split(np.diff(views.first), first_views[1:-1])
    shows = sum(size.reshape(len(eyes), -1).sum(axis=1) for size in sizes)
    showing = np.flatnonzero(shows)
    stops = np.concatenate([_thinned(own, from_robots) for own in graph.by_size(showing)])
    if not len(stops):
        return None
    travel = _travel_graph(problem.agents, graph, stops, list(people.values()), entries)
    kinds = [[*cameras].index(Camera.of(agent)) for agent in problem.agents]
    robots = _robots(problem, graph, first_views[kinds])
    searched = float((weights * (1 - unseen))[spots.is_floor].sum()) * SPOT**2
    searched = problem.finds.searched or searched + problem.finds.searched_elsewhere
    unmapped = _unmapped_seconds(problem, robots) / worth_in_view(views)
    delay_cost = delay_cost_of(problem.finds, list(people), searched, unmapped)
    return Tables(travel, robots, views, delay_cost), scenery


def people_of(problem: ExploreProblem, graph: FleetGraph) -> dict[Survivor, int]:
    """Those who wait, most urgent first, each with the nearest viewpoint if there is one."""
    people = sorted(problem.finds.waiting, key=lambda person: person.deadline)
    radius = graph.commonest_radius(problem.agents)
    entries = {each: graph.entries(each.position, radius) for each in people if each.position}
    return {person: min(own, key=own.__getitem__) for person, own in entries.items() if own}


def sequences_from(
    plan: ExplorePlan, problem: ExploreProblem, tables: Tables, people: Iterable[Survivor]
) -> list[list[int]]:
    """The stops of an earlier plan that are still worth a visit, and still ahead."""
    travel = tables.travel
    visits = {person.position: stop for stop, person in enumerate(people, first_person(tables))}
    places = travel.points[travel.node_of[: first_person(tables)]]
    routes = {route.agent: route.legs for route in plan.routes}
    sequences = []
    for start, agent in enumerate(problem.agents, len(travel.points) - len(problem.agents)):
        sequence = []
        is_out_of_reach = travel.metres[: len(places), start] == math.inf
        for point in (point for leg in routes.get(agent.id, ()) for point in leg.stops):
            gaps = np.where(is_out_of_reach, math.inf, np.hypot(*(places - point).T))
            if point in visits or gaps.min() < agent.sensing_radius / 4:
                sequence.append(visits.get(point, int(gaps.argmin())))
        while len(sequence) > 1 and sequence[0] < len(places):
            onward = travel.metres[sequence[1]]
            if onward[start] > onward[travel.node_of[sequence[0]]]:
                break
            del sequence[0]
        sequences.append(sequence)
    return sequences


def worth_in_view(views: Views) -> float:
    """The weighted square metres that some viewpoint shows."""
    return float(shown_by(views).reshape(-1, 64).sum(axis=1) @ views.worth)


def latest_of(agent: Agent, departure: Departure, graph: FleetGraph) -> Floats:
    """For each viewpoint, when the robot must leave it to get to its `end`, or to its charger."""
    latest = np.full(len(graph.points), float(agent.endurance))
    if agent.home and agent.endurance < math.inf:
        latest -= _seconds_to(agent.home, agent, graph)
    if departure.charger:
        way_back = departure.allowance * _seconds_to(departure.charger, agent, graph)
        latest = np.minimum(latest, departure.due_back - way_back)
    return latest


def _unmapped_seconds(problem: ExploreProblem, robots: Robots) -> float:
    """How long all robots together are expected to search floor that no map shows yet."""
    left = np.clip(problem.end - robots.ready, 0, LONGEST).sum()
    return 0.0 if problem.known_map else settings.UNMAPPED_SHARE * float(left)


def _thinned(stops: Ints, from_robots: Floats) -> Ints:
    if len(stops) <= settings.MOST_STOPS:
        return stops
    by_distance = stops[from_robots[stops].argsort(kind="stable")]
    near, far = np.split(by_distance, [settings.MOST_STOPS // 2])
    picks = np.random.default_rng(0).choice(far, settings.MOST_STOPS - len(near), replace=False)
    return np.sort(np.concatenate((near, picks)))


def _travel_graph(
    agents: Sequence[Agent],
    graph: FleetGraph,
    viewpoints: Ints,
    people: Sequence[int],
    entries: Sequence[dict[int, float]],
) -> TravelGraph:
    stops = np.array([*viewpoints, *people], np.int64)
    metres, nexts = graph.ways_to(stops.tolist())
    first_metres = np.full((len(stops), len(agents)), np.inf, np.float32)
    first_nexts = np.full(first_metres.shape, -1, np.int32)
    for robot, own in enumerate(entries):
        for viewpoint, lead_in in own.items():
            is_better = metres[:, viewpoint] + lead_in < first_metres[:, robot]
            first_metres[is_better, robot] = metres[is_better, viewpoint] + lead_in
            first_nexts[is_better, robot] = viewpoint
    return TravelGraph(
        np.concatenate((graph.points, [agent.position for agent in agents])),
        stops,
        np.hstack((metres, first_metres)),
        np.hstack((nexts, first_nexts)),
        _neighbours(metres[:, viewpoints]),
    )


def _neighbours(metres: Floats) -> Ints:
    """Nearest first. A lone stop is its own."""
    count = min(settings.NEIGHBOURS + 1, metres.shape[1])
    return np.ascontiguousarray(nearest_first(metres, count)[:, min(count - 1, 1) :])


def _robots(problem: ExploreProblem, graph: FleetGraph, first_views: Ints) -> Robots:
    agents = problem.agents
    departures = [problem.departures.get(agent.id, Departure(0.0)) for agent in agents]
    yaws = np.array([math.nan if d.heading is None else d.heading for d in departures])
    about_turns = [math.pi / agent.turn_rate + agent.stop_time for agent in agents]
    return Robots(
        ready=np.array([departure.at for departure in departures], float),
        pace=np.array([1 / agent.speed for agent in agents]),
        about_turn=settings.TURN_SHARE * np.array(about_turns),
        heading=np.nan_to_num(np.column_stack((np.cos(yaws), np.sin(yaws)))),
        first_view=first_views.astype(np.int64),
        headings=np.array([Camera.of(agent).headings for agent in agents], np.int64),
        latest=np.array([latest_of(*each, graph) for each in zip(agents, departures, strict=True)]),
        end=float(problem.end),
    )


def _seconds_to(place: Point, agent: Agent, graph: FleetGraph) -> Floats:
    """From each viewpoint. Where the way is shut, the robot searches on, as it may open again."""
    if not (entries := graph.entries(place, agent.radius)):
        return np.zeros(len(graph.points))
    metres = graph.metres_from(list(entries)) + max(entries.values())
    beelines = np.hypot(*(graph.points - place).T)
    return np.asarray(np.where(metres < math.inf, metres, beelines) / agent.speed)
