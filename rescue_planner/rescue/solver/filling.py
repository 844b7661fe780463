"""Makes a plan valid, and gives a place to anyone who still fits without moving the others."""

from rescue_planner.rescue.solver.incumbent import Incumbent, review
from rescue_planner.rescue.solver.schedule import Prices, Schedule, load, mend, store_route
from rescue_planner.rescue.solver.splices import Splice, gain_of, make, no_splice
from rescue_planner.rescue.solver.tables import NOBODY, Tables, unsigned
from rescue_planner.rescue.solver.tours import Tours
from rescue_planner.solving.arrays import Ints
from rescue_planner.solving.compiled import inlined_kernel, kernel


@kernel
def fill(
    tables: Tables,
    schedule: Schedule,
    incumbent: Incumbent,
    prices: Prices,
    tours: Tours,
    agents: Ints,
    candidates: Ints,
) -> None:
    """Offers each candidate their best place, and keeps the result in `incumbent` if it is best.

    The penalty must be so high that no lateness or shortage pays.
    """
    mend(tables, schedule, tours)
    load(tables, schedule, prices, tours, agents)
    for agent in agents:
        _drop_needless_restocks(tables, schedule, prices, agent)
    review(tables, schedule, incumbent)
    stops = schedule.stops
    for survivor in candidates:
        if stops[survivor].owner != NOBODY:
            continue
        schedule.drafts[0, 0] = survivor
        best = no_splice()
        best_depot = NOBODY
        most = 0.0
        for agent in agents:
            here = unsigned(tables.first_start + agent)
            while here < tables.first_end and stops[here].time <= stops[survivor].closes:
                gap = Splice(here, stops[here].next, 1)
                is_short = stops[survivor].demand + stops[gap.after].needed > stops[here].stock
                depots = tables.first_start - tables.survivors if is_short else 0
                for call in range(max(depots, 1)):
                    depot = stops[survivor].depot = tables.survivors + call if depots else NOBODY
                    gain = gain_of(tables, schedule, prices, gap, 0)
                    if gain > most:
                        best = gap
                        best_depot = depot
                        most = gain
                here = gap.after
        if best.length > 0:
            stops[survivor].depot = best_depot
            make(tables, schedule, prices, best, no_splice())
    review(tables, schedule, incumbent)
    for agent in agents:
        store_route(tables, schedule, tours, agent)


@inlined_kernel
def _drop_needless_restocks(tables: Tables, schedule: Schedule, prices: Prices, agent: int) -> None:
    stops = schedule.stops
    node = stops[tables.first_start + agent].next
    while node < tables.survivors:
        stop = stops[node]
        depot = stop.depot
        if depot != NOBODY:
            stop.depot = NOBODY
            schedule.drafts[0, 0] = node
            direct = Splice(stop.previous, stop.next, 1)
            if gain_of(tables, schedule, prices, direct, 0) >= 0:
                make(tables, schedule, prices, direct, no_splice())
            else:
                stop.depot = depot
        node = stop.next
