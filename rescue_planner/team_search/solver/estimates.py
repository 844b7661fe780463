"""What a change would gain, to first order, so that most can be turned down without timing them."""

import math

from rescue_planner.solving.arrays import earlier, later
from rescue_planner.solving.compiled import inlined_kernel, kernel
from rescue_planner.team_search.solver import settings
from rescue_planner.team_search.solver.incremental_score import (
    AGENT,
    CHANCE,
    END,
    REACHED,
    SLOT,
    UNCHANGED,
    IncrementalScore,
)
from rescue_planner.team_search.solver.splices import Splices
from rescue_planner.team_search.solver.tables import Tables
from rescue_planner.team_search.solver.timeline import (
    Routes,
    altitude_at,
    chance_of,
    first_team,
    seconds_from,
    slot_at,
    travel_seconds,
)


@inlined_kernel
def searches_gain(
    tables: Tables, routes: Routes, score: IncrementalScore, splices: Splices, splice: int
) -> float:
    """Seconds of expected time gained by one splice, if teams were where they are now.

    The searches that come and go are valued one by one. The tail only starts sooner or later,
    which costs that time for everyone whom it finds. Battery swaps are taken to stay as they are.
    """
    agent = splices.agent[splice]
    first = splices.first[splice]
    gain = 0.0
    for slot in range(first, splices.stop[splice]):
        area = routes.areas[agent, slot]
        chance = chance_of(tables, agent, area, routes.modes[agent, slot])
        end = routes.ends[agent, slot]
        gain -= chance * _worth(tables, score, splices, area, end, score.reached[agent, slot])
    now = routes.ends[agent, first - 1]
    here = routes.areas[agent, first - 1]
    height = altitude_at(tables, routes, agent, agent, first - 1)
    for index in range(splices.length[splice]):
        area = splices.areas[splice, index]
        mode = splices.modes[splice, index]
        now += travel_seconds(tables, agent, here, area, tables.altitude[agent, mode] - height)
        now += tables.duration[agent, area, mode]
        reached = first_team(tables, routes, agent, area, now)[0]
        chance = chance_of(tables, agent, area, mode)
        gain += chance * _worth(tables, score, splices, area, now, reached)
        here = area
        height = tables.altitude[agent, mode]
    tail = splices.tail_agent[splice]
    slot = splices.tail_slot[splice]
    if slot == routes.sizes[tail]:
        return gain
    climb = altitude_at(tables, routes, tail, tail, slot) - height
    delay = now + travel_seconds(tables, agent, here, routes.areas[tail, slot], climb)
    delay -= routes.begins[tail, slot]
    for swapped in range(first if tail == agent else slot, slot + 1):
        if not math.isnan(routes.lands[tail, swapped]):
            delay += _swap_seconds(tables, routes, tail, swapped)
    return float(gain - delay * score.delay_cost[tail, slot])


@kernel
def _swap_seconds(tables: Tables, routes: Routes, uav: int, slot: int) -> float:
    """By how much the fresh battery before this search puts it off."""
    climb = altitude_at(tables, routes, uav, uav, slot)
    climb -= altitude_at(tables, routes, uav, uav, slot - 1)
    way = travel_seconds(tables, uav, routes.areas[uav, slot - 1], routes.areas[uav, slot], climb)
    return float(routes.begins[uav, slot] - routes.ends[uav, slot - 1] - way)


@inlined_kernel
def _worth(
    tables: Tables, score: IncrementalScore, splices: Splices, area: int, end: float, reached: float
) -> float:
    """The expected seconds saved by one more search of the sub-area, if it could not miss."""
    buffer = score.buffer[area]
    last = splices.used[0] - 1
    unseen = tables.prior[area]
    missed = 1.0
    saving = later(tables.horizon - reached, 0.0)
    for index in range(score.counts[buffer, area]):
        agent = score.looks[buffer, area, index, AGENT]
        slot = score.looks[buffer, area, index, SLOT]
        if (agent == splices.agent[0] and splices.first[0] <= slot < splices.stop[0]) or (
            agent == splices.agent[last] and splices.first[last] <= slot < splices.stop[last]
        ):
            continue
        chance = score.looks[buffer, area, index, CHANCE]
        if score.looks[buffer, area, index, END] <= end:
            unseen *= 1 - chance
        else:
            spare = later(tables.horizon - score.looks[buffer, area, index, REACHED], 0.0)
            saving -= missed * chance * spare
            missed *= 1 - chance
    return float(unseen * saving)


@kernel
def response_gain(
    tables: Tables, routes: Routes, score: IncrementalScore, splices: Splices, needed: float
) -> float:
    """Seconds of expected time gained for those whom UAVs find, by the teams' routes on trial.

    Minus infinity, as soon as the first few UAVs show that it will be less than `needed`.
    """
    teams = splices.agent[0], splices.agent[splices.used[0] - 1]
    since = math.inf
    for team in teams:
        since = earlier(since, routes.ends[team, score.changed_from[team] - 1])
    gain = 0.0
    squares = 0.0
    done = 0
    uavs = len(tables.speed) - len(tables.teams)
    for uav in range(len(tables.speed)):
        if not tables.flies[uav]:
            continue
        first = slot_at(routes, uav, since)
        for slot in range(first, routes.sizes[uav]):
            if score.delay_cost[uav, slot] < settings.TAIL_SHARE * score.delay_cost[uav, first]:
                break
            area = routes.areas[uav, slot]
            end = routes.ends[uav, slot]
            before = reached = score.reached[uav, slot]
            if score.changed_from[score.team[uav, slot]] != UNCHANGED:
                reached = first_team(tables, routes, uav, area, end)[0]
            else:
                for team in splices.agent[: splices.used[0]]:
                    if not tables.flies[team]:
                        seconds = seconds_from(tables, routes, team, area, end)
                        reached = earlier(reached, end + seconds)
            sooner = earlier(before, tables.horizon) - earlier(reached, tables.horizon)
            gain += score.found[uav, slot] * sooner
            squares += (score.found[uav, slot] * sooner) ** 2
        done += 1
        scale = uavs / done
        error = math.sqrt(squares * scale * (scale - 1))
        if done > 1 and gain * scale + settings.STANDARD_ERRORS * error < needed:
            return -math.inf
    return gain
