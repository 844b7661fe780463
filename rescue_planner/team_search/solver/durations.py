"""Replaces a search's area over its rate by the time of its path, wherever there is a polygon."""

from rescue_planner.model.access import closed_to
from rescue_planner.model.geometry import path_length
from rescue_planner.team_search.problem import TeamSearchProblem
from rescue_planner.team_search.solver.approaches import Approaches
from rescue_planner.team_search.solver.flights import Flights
from rescue_planner.team_search.solver.sweeps import sweep_of
from rescue_planner.team_search.solver.tables import Tables


def with_true_times(tables: Tables, problem: TeamSearchProblem, approaches: Approaches) -> Tables:
    """A search whose ground is closed or cut off is made too long to be chosen."""
    duration, homeward = tables.duration.copy(), tables.homeward.copy()
    never = 2 * problem.horizon
    drawn = [(area, subarea) for area, subarea in enumerate(problem.subareas) if subarea.polygon]
    for number, agent in enumerate(problem.agents):
        modes = slice(len(agent.modes))
        flights = Flights(agent, problem.land)
        for area, subarea in drawn if agent.kind != "team" else ():
            if not agent.flies:
                sweeps = (sweep_of(agent, mode, subarea, problem.land) for mode in agent.modes)
                drives = (path_length(sweep) * subarea.difficulty / agent.speed for sweep in sweeps)
                duration[number, area, modes] = [seconds or never for seconds in drives]
                continue
            trips = [flights.trip(flights.base, subarea, mode) for mode in agent.modes]
            duration[number, area, modes] = [t.search.seconds if t else never for t in trips]
            # The tables have one time for the way out and the way back, and add the climb to it.
            homeward[number, area] = max(
                (trip.out.seconds + trip.back.seconds - mode.altitude / agent.climb_rate) / 2
                if trip
                else 0.0
                for trip, mode in zip(trips, agent.modes, strict=True)
            )
        for area, subarea in enumerate(problem.subareas) if closed_to(agent, problem.land) else ():
            sweeps = (sweep_of(agent, mode, subarea, problem.land) for mode in agent.modes)
            is_cut_off = not all(approaches.can_reach(agent, sweep[0]) for sweep in sweeps if sweep)
            if is_cut_off or approaches.place_in(subarea, agent) is None:
                duration[number, area, modes] = never
    return tables._replace(duration=duration, homeward=homeward)
