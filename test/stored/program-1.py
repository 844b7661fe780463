"""A program written against release 0.1.0. That release printed `program-1.txt`."""

import sys
from dataclasses import replace
from pathlib import Path

from rescue_planner import (
    Agent,
    Budget,
    Fix,
    InputError,
    Mode,
    RescueProblem,
    SearchProblem,
    Sensors,
    Subarea,
    Survivor,
    TeamSearchProblem,
    Walker,
    read_plan,
    read_scenario,
    rescue,
    search,
    team_search,
    write_plan,
)

here, scratch = Path(__file__).parent, Path(sys.argv[1])

people = (Survivor("ana", (10, 0), 60), Survivor("ben", (0, 20), 25), Survivor("cy", (90, 0), 5))
problem = RescueProblem((Agent("r1", (0, 0), 1.0),), people)
for method in ("auto", "anneal", "exact", "pso", "iig"):
    plan = rescue.solve(problem, Budget(iterations=500), 1, None, method=method)
    visits = [(visit.id, round(visit.arrival, 3)) for visit in plan.routes[0].visits]
    print(
        method, visits, [(miss.survivor, miss.reason.value) for miss in plan.missed], plan.optimal
    )

scenario = read_scenario(here / "rescue-scenario-1.yaml")
plan = rescue.solve(replace(scenario.rescue, margin=0.1), Budget(iterations=5000), method="anneal")
write_plan(scratch / "plan.json", plan, scenario)
for route in read_plan(scratch / "plan.json").routes:
    print(route.agent, [(visit.id, round(visit.start, 2)) for visit in route.visits])
print(plan.score, plan.saved, plan.upper_bound, round(plan.finish, 2))

areas = tuple(
    Subarea(f"z{n}", (900 * n, 0), 1e5, n + 1, (f"z{n - 1}",) * (n > 0)) for n in range(3)
)
team = Agent("team", (0, 0), 1.0, "team", modes=(Mode("walk", 100, 0.9),))
plan = team_search.solve(TeamSearchProblem((team,), areas, 6000), method="exact")
print([(visit.subarea, round(visit.end)) for visit in plan.routes[0].visits], round(plan.score, 1))
scenario = read_scenario(here / "team_search-scenario-1.yaml")
print([(area.id, round(area.prior, 4)) for area in scenario.team_search.subareas])
teams = tuple(agent for agent in scenario.agents if agent.kind == "team")
print(round(team_search.solve(replace(scenario.team_search, agents=teams), method="greedy").score))

scout = Agent("scout", (0, 0), 5.0, sensing_radius=500)
problem = SearchProblem((scout,), Walker(0.5, 0.1, 1, 50), 60, 600, Fix((0, 0)), Sensors())
print(search.solve(problem, Budget(iterations=2)).score)
problem = read_scenario(here / "search-scenario-1.yaml").search
print(problem.start, problem.end, problem.sensors.count, problem.target.mean_speed, problem.fix)

try:
    Agent("r1", (0, 0), -1.0)
except InputError as error:
    print(isinstance(error, ValueError), error)
