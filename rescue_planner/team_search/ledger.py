"""The searches of each sub-area in order of time, so that a change is valued where it applies."""

from typing import NamedTuple

import numpy as np

from rescue_planner.compiled import Flags, Floats, Ints, kernel
from rescue_planner.team_search.evaluation import TOLERANCE
from rescue_planner.team_search.tables import Tables
from rescue_planner.team_search.timeline import Routes, chance_of, first_team, hint_for, seconds_to

MOST_LOOKS = 32
"""A sub-area's further searches add nothing to the ledger's value."""
END, CHANCE, REACHED, AGENT, SLOT, TEAM = range(6)
UNCHANGED = 1 << 30


class Ledger(NamedTuple):
    looks: Floats
    """Indexed [page, sub-area, look, field]. One page is current, and one is for trials."""
    counts: Ints
    savings: Floats
    """Indexed [page, sub-area]: by how long a team is expected to beat the horizon."""
    page: Ints
    changed_from: Ints
    """For each agent, the first slot that the trial changes, or UNCHANGED."""
    is_dirty: Flags
    dirty: Ints
    """The sub-areas that the trial changes; the last element counts them."""


def new_ledger(tables: Tables) -> Ledger:
    areas = len(tables.area)
    return Ledger(
        np.zeros((2, areas, MOST_LOOKS + 1, 6)),
        np.zeros((2, areas), np.int64),
        np.zeros((2, areas)),
        np.zeros(areas, np.int64),
        np.full(len(tables.speed), UNCHANGED),
        np.zeros(areas, bool),
        np.zeros(areas + 1, np.int64),
    )


@kernel
def rebuild(tables: Tables, routes: Routes, ledger: Ledger) -> float:
    """Returns the summed savings."""
    ledger.counts[:], ledger.savings[:], ledger.changed_from[:] = 0, 0.0, 0
    total = trial_gain(tables, routes, ledger)
    settle(ledger, True)
    return total


@kernel
def trial_gain(tables: Tables, routes: Routes, ledger: Ledger) -> float:
    """What the routes in `row_of` save over those in the agents' own rows."""
    teams_differ_from = np.inf
    for agent, first in enumerate(ledger.changed_from):
        if first != UNCHANGED and not tables.flies[agent] and not tables.detection_suffices:
            teams_differ_from = min(teams_differ_from, routes.ends[agent, max(first - 1, 0)])
    if teams_differ_from < np.inf:
        for area in range(len(tables.area)):
            _open(tables, routes, ledger, area, teams_differ_from)
    for agent, first in enumerate(ledger.changed_from):
        row = routes.row_of[agent]
        for slot in range(first, routes.sizes[agent]):
            _open(tables, routes, ledger, routes.areas[agent, slot], np.inf)
        for slot in range(first, routes.sizes[row]):
            _open(tables, routes, ledger, routes.areas[row, slot], np.inf)
            _enter(tables, routes, ledger, agent, slot)
    gain = 0.0
    for area in ledger.dirty[: ledger.dirty[-1]]:
        page, unseen, saving = 1 - ledger.page[area], tables.prior[area], 0.0
        for index in range(ledger.counts[page, area]):
            found = unseen * ledger.looks[page, area, index, CHANCE]
            saving += found * max(tables.horizon - ledger.looks[page, area, index, REACHED], 0.0)
            unseen -= found
        ledger.savings[page, area] = saving
        gain += saving - ledger.savings[1 - page, area]
    return gain


@kernel
def settle(ledger: Ledger, accepted: bool) -> None:
    for area in ledger.dirty[: ledger.dirty[-1]]:
        ledger.is_dirty[area] = False
        ledger.page[area] ^= accepted
    ledger.dirty[-1], ledger.changed_from[:] = 0, UNCHANGED


@kernel
def _open(
    tables: Tables, routes: Routes, ledger: Ledger, area: int, teams_differ_from: float
) -> None:
    """Copies to the trial page the looks that stay, with the times at which teams now get there."""
    if ledger.is_dirty[area]:
        return
    ledger.is_dirty[area], ledger.dirty[ledger.dirty[-1]] = True, area
    ledger.dirty[-1] += 1
    page, count = ledger.page[area], 0
    old, new = ledger.looks[page, area], ledger.looks[1 - page, area]
    for index in range(ledger.counts[page, area]):
        agent, end = int(old[index, AGENT]), old[index, END]
        if old[index, SLOT] >= ledger.changed_from[agent]:
            continue
        for field in range(6):
            new[count, field] = old[index, field]
        if end > teams_differ_from and tables.flies[agent]:
            if ledger.changed_from[int(old[index, TEAM])] != UNCHANGED:
                new[count, REACHED], new[count, TEAM] = first_team(tables, routes, agent, area, end)
            else:
                for team in tables.teams:
                    if ledger.changed_from[team] != UNCHANGED:
                        reached = end + seconds_to(
                            tables, routes, team, area, end, hint_for(tables, end)
                        )
                        if reached < new[count, REACHED]:
                            new[count, REACHED], new[count, TEAM] = reached, team
        count += 1
    ledger.counts[1 - page, area] = count


@kernel
def _enter(tables: Tables, routes: Routes, ledger: Ledger, agent: int, slot: int) -> None:
    row = routes.row_of[agent]
    area, end = routes.areas[row, slot], routes.ends[row, slot]
    if end > tables.horizon + TOLERANCE:
        return
    page = 1 - ledger.page[area]
    looks, index = ledger.looks[page, area], ledger.counts[page, area]
    ledger.counts[page, area] = min(index + 1, MOST_LOOKS)
    while index and looks[index - 1, END] > end:
        for field in range(6):
            looks[index, field] = looks[index - 1, field]
        index -= 1
    looks[index, END], looks[index, AGENT], looks[index, SLOT] = end, agent, slot
    looks[index, CHANCE] = chance_of(tables, agent, area, routes.modes[row, slot])
    looks[index, REACHED], looks[index, TEAM] = first_team(tables, routes, agent, area, end)
