"""The expected time of the routes by sub-area, so that a change is valued only where it acts.

A *look* is one search of a sub-area. Each sub-area lists its looks in order of time.
"""

from typing import NamedTuple

import numpy as np

from rescue_planner.solving.arrays import Flags, Floats, Ints, later
from rescue_planner.solving.compiled import inlined_kernel, kernel
from rescue_planner.team_search.solver import settings
from rescue_planner.team_search.solver.evaluation import TOLERANCE
from rescue_planner.team_search.solver.tables import Tables
from rescue_planner.team_search.solver.timeline import Routes, chance_of, first_team, seconds_from

MOST_LOOKS = 32  # Searches of one sub-area. Further ones add nothing to the score.
END, CHANCE, REACHED, AGENT, SLOT, TEAM = range(6)
UNCHANGED = 1 << 30


class IncrementalScore(NamedTuple):
    """What every search of the current routes is worth."""

    looks: Floats
    """Indexed [buffer, sub-area, look, field]. One buffer is current, and one is for trials."""
    counts: Ints
    savings: Floats
    """Indexed [buffer, sub-area]: by how long a team is expected to beat the horizon."""
    buffer: Ints
    changed_from: Ints
    """For each agent, the first slot that the trial changes, or UNCHANGED."""
    is_dirty: Flags
    dirty: Ints
    """The sub-areas that the trial changes; the last element counts them."""
    found: Floats
    """Indexed [agent, slot], as are the rest: the chance that this search finds the person."""
    reached: Floats
    team: Ints
    """Who then gets there first."""
    delay_cost: Floats
    """Expected seconds lost for each second by which the agent's route is put off from here."""


def new_incremental_score(tables: Tables, routes: Routes) -> IncrementalScore:
    """An empty one, to be filled by `rebuild`."""
    areas = len(tables.prior)
    return IncrementalScore(
        looks=np.empty((2, areas, MOST_LOOKS + 1, 6)),
        counts=np.zeros((2, areas), np.int64),
        savings=np.zeros((2, areas)),
        buffer=np.zeros(areas, np.int64),
        changed_from=np.full(len(tables.speed), UNCHANGED),
        is_dirty=np.zeros(areas, bool),
        dirty=np.zeros(areas + 1, np.int64),
        found=np.zeros(routes.ends.shape),
        reached=np.zeros(routes.ends.shape),
        team=np.zeros(routes.ends.shape, np.int32),
        delay_cost=np.zeros(routes.ends.shape),
    )


@kernel
def rebuild(tables: Tables, routes: Routes, score: IncrementalScore) -> float:
    """Takes on the routes, and returns the summed savings."""
    score.counts[:] = 0
    score.savings[:] = 0.0
    score.changed_from[:] = 0
    total = trial_gain(tables, routes, score)
    settle(tables, routes, score, total > -np.inf)
    return total


@kernel
def trial_gain(tables: Tables, routes: Routes, score: IncrementalScore) -> float:
    """What the routes in `row_of` save over those in the agents' own rows."""
    teams_differ_from = np.inf
    for team in tables.teams:
        first = score.changed_from[team]
        if first != UNCHANGED and not tables.detection_suffices:
            teams_differ_from = min(teams_differ_from, routes.ends[team, max(first - 1, 0)])
    for agent, first in enumerate(score.changed_from):
        row = routes.row_of[agent]
        for slot in range(first, routes.sizes[agent]):
            _mark(score, routes.areas[agent, slot])
        for slot in range(first, routes.sizes[row]):
            _mark(score, routes.areas[row, slot])
    for area in range(len(tables.prior) if teams_differ_from < np.inf else 0):
        _mark(score, area)
    for area in score.dirty[: score.dirty[-1]]:
        _carry_over(tables, routes, score, area, teams_differ_from)
    for agent, first in enumerate(score.changed_from):
        for slot in range(first, routes.sizes[routes.row_of[agent]]):
            _add_look(tables, routes, score, agent, slot)
    gain = 0.0
    for area in score.dirty[: score.dirty[-1]]:
        buffer = 1 - score.buffer[area]
        unseen = tables.prior[area]
        saving = 0.0
        for index in range(score.counts[buffer, area]):
            found = unseen * score.looks[buffer, area, index, CHANCE]
            saving += found * later(tables.horizon - score.looks[buffer, area, index, REACHED], 0.0)
            unseen -= found
        score.savings[buffer, area] = saving
        gain += saving - score.savings[1 - buffer, area]
    return gain


@kernel
def settle(tables: Tables, routes: Routes, score: IncrementalScore, accepted: bool) -> None:
    """Ends a trial, once the routes have been concluded."""
    for agent, first in enumerate(score.changed_from):
        for slot in range(first, routes.sizes[agent] if accepted else 0):
            score.found[agent, slot] = 0.0  # It stays so for a search that is not entered.
            score.reached[agent, slot] = np.inf
    for area in score.dirty[: score.dirty[-1]]:
        score.is_dirty[area] = False
        if accepted:
            score.buffer[area] ^= 1
            _write_to_routes(tables, score, area)
    for agent, first in enumerate(score.changed_from):
        if accepted and first != UNCHANGED:
            sum_delay_costs(tables, routes, score, agent)
    score.dirty[-1] = 0
    score.changed_from[:] = UNCHANGED


@inlined_kernel
def sum_delay_costs(tables: Tables, routes: Routes, score: IncrementalScore, agent: int) -> None:
    """Brings the agent's `delay_cost` up to date. Changes to other routes slowly outdate it."""
    cost = 0.0
    for slot in range(routes.sizes[agent] - 1, -1, -1):
        reached = score.reached[agent, slot]
        if reached < tables.horizon:
            slope = 1.0
            if tables.flies[agent] and not tables.detection_suffices:
                # A later find costs nothing if the team is on its way there, and double if leaving.
                end = routes.ends[agent, slot] + settings.DELAY
                team, area = score.team[agent, slot], routes.areas[agent, slot]
                seconds = seconds_from(tables, routes, team, area, end)
                slope = (end + seconds - reached) / settings.DELAY
            cost += score.found[agent, slot] * slope
        score.delay_cost[agent, slot] = cost


@inlined_kernel
def _mark(score: IncrementalScore, area: int) -> None:
    if not score.is_dirty[area]:
        score.is_dirty[area] = True
        score.dirty[score.dirty[-1]] = area
        score.dirty[-1] += 1


@inlined_kernel
def _carry_over(
    tables: Tables, routes: Routes, score: IncrementalScore, area: int, teams_differ_from: float
) -> None:
    """Copies the looks that stay to the trial buffer, with the times when teams now get there."""
    buffer = score.buffer[area]
    old = score.looks[buffer, area]
    new = score.looks[1 - buffer, area]
    count = 0
    for index in range(score.counts[buffer, area]):
        agent = int(old[index, AGENT])
        end = old[index, END]
        if old[index, SLOT] >= score.changed_from[agent]:
            continue
        for field in range(6):
            new[count, field] = old[index, field]
        if end > teams_differ_from and tables.flies[agent]:
            if score.changed_from[int(old[index, TEAM])] != UNCHANGED:
                new[count, REACHED], new[count, TEAM] = first_team(tables, routes, agent, area, end)
            else:
                for team in tables.teams:
                    if score.changed_from[team] != UNCHANGED:
                        reached = end + seconds_from(tables, routes, team, area, end)
                        if reached < new[count, REACHED]:
                            new[count, REACHED] = reached
                            new[count, TEAM] = team
        count += 1
    score.counts[1 - buffer, area] = count


@inlined_kernel
def _add_look(
    tables: Tables, routes: Routes, score: IncrementalScore, agent: int, slot: int
) -> None:
    row = routes.row_of[agent]
    area = routes.areas[row, slot]
    end = routes.ends[row, slot]
    if end > tables.horizon + TOLERANCE:
        return
    buffer = 1 - score.buffer[area]
    looks = score.looks[buffer, area]
    index = score.counts[buffer, area]
    score.counts[buffer, area] = min(index + 1, MOST_LOOKS)
    while index and looks[index - 1, END] > end:
        for field in range(6):
            looks[index, field] = looks[index - 1, field]
        index -= 1
    looks[index, END] = end
    looks[index, AGENT] = agent
    looks[index, SLOT] = slot
    looks[index, CHANCE] = chance_of(tables, agent, area, routes.modes[row, slot])
    looks[index, REACHED], looks[index, TEAM] = first_team(tables, routes, agent, area, end)


@inlined_kernel
def _write_to_routes(tables: Tables, score: IncrementalScore, area: int) -> None:
    """Copies what the sub-area's looks are worth to their places in the routes."""
    buffer = score.buffer[area]
    looks = score.looks[buffer, area]
    unseen = tables.prior[area]
    for index in range(score.counts[buffer, area]):
        search = int(looks[index, AGENT]), int(looks[index, SLOT])
        score.found[search] = unseen * looks[index, CHANCE]
        score.reached[search] = looks[index, REACHED]
        score.team[search] = int(looks[index, TEAM])
        unseen *= 1 - looks[index, CHANCE]
