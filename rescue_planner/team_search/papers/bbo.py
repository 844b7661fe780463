"""The biogeography-based optimisation of Zheng, Du, Sheng and Ling (2019), algorithm A.2.

Where the paper is silent or at odds with itself, these choices are ours:

- Global migration is preferred early, as the text says; the listing has it the other way round.
- There are 30 solutions, the chance of global migration falls from 0.7 to 0.4, and a solution is
  replaced after 12 generations without a gain.
- A team passes through a sub-area that another searches by simply walking on.
- In a random solution, teams walk from neighbour to neighbour, and UAVs share out the rest.
- The greedy solution gets the local search too, which the listing keeps for improved offspring.
- A solution is judged with the second pass that `greedy.py` describes.
"""

import math
from collections.abc import Collection, Sequence
from random import Random

import numpy as np

from rescue_planner.solving.arrays import Floats, Ints
from rescue_planner.solving.budget_tracker import BudgetTracker
from rescue_planner.solving.compiled import allocating_kernel
from rescue_planner.team_search.papers.greedy import Builder, greedy, modes_by_detail
from rescue_planner.team_search.solver.evaluation import Evaluator
from rescue_planner.team_search.solver.extension import extend
from rescue_planner.team_search.solver.tables import Tables, VisitSequences
from rescue_planner.team_search.solver.timeline import chance_of, load, sequences_of

PARTS = ("greedy_start", "global_migration", "neh", "mode_search", "replacement", "second_pass")
POPULATION = 30  # Plans in each generation.
FIRST_GLOBAL, LAST_GLOBAL = 0.7, 0.4
PATIENCE = 12  # Generations without a gain, after which a plan is replaced.


def migration_rates(values: Floats) -> tuple[Floats, Floats]:
    """Equations A.12 and A.13: the worse a solution, the more it takes and the less it gives."""
    span = values.max() - values.min() + 1e-9
    immigration = 0.5 + 0.5 * np.cos((values.max() - values + 1e-9) / span * math.pi)
    return immigration, 0.5 + 0.5 * np.cos((values - values.min() + 1e-9) / span * math.pi)


def migrate_team(own: Sequence[int], donor: Sequence[int], pivot: int | None) -> list[int]:
    """Follows the donor from `pivot`, a sub-area that both search, or wholly if there is none."""
    if pivot is None:
        return list(donor)
    tail = list(donor[donor.index(pivot) :])
    return [area for area in own[: own.index(pivot)] if area not in tail] + tail


def migrate_uav(own: Sequence[int], removed: Collection[int], added: Sequence[int]) -> list[int]:
    return [area for area in own if area not in removed] + list(added)


@allocating_kernel
def neh_order(tables: Tables, agent: int, areas: Ints, modes: Ints) -> Ints:
    """Nawaz, Enscore and Ham: inserts each search where the probability-weighted time is least.

    Expects the searches with the likeliest first, and returns indices into them.
    """
    sequence, pace = np.zeros(len(areas), np.int64), 1 / tables.speed[agent]
    for count in range(len(areas)):
        area, after = areas[count], 0.0
        search = tables.duration[agent, area, modes[count]]
        for index in sequence[:count]:
            after += tables.prior[areas[index]]
        best, least, now, here = 0, math.inf, 0.0, tables.start[agent]
        for place in range(count + 1):
            delay = tables.straight[here, area] * pace + search
            cost = tables.prior[area] * (now + delay)
            if place < count:
                there = areas[sequence[place]]
                detour = tables.straight[area, there] - tables.straight[here, there]
                cost += after * (delay + detour * pace)
                now += tables.straight[here, there] * pace
                now += tables.duration[agent, there, modes[sequence[place]]]
                here, after = there, after - tables.prior[there]
            if cost < least:
                best, least = place, cost
        for place in range(count, best, -1):
            sequence[place] = sequence[place - 1]
        sequence[best] = count
    return sequence


class _Habitats:
    def __init__(self, tables: Tables, seed: int, without: Collection[str]) -> None:
        self.tables, self.without = tables, without
        self.evaluate, self.random = Evaluator(tables), Random(seed)
        self._ladders = [modes_by_detail(tables, agent) for agent in range(len(tables.speed))]

    def value(self, sequences: VisitSequences) -> float:
        """The expected seconds until a team is with the person."""
        load(self.tables, self.evaluate.routes, sequences)
        if "second_pass" not in self.without:
            extend(self.tables, self.evaluate.routes)
        return self.evaluate().reach_time

    def random_solution(self) -> VisitSequences:
        tables, random = self.tables, self.random
        builder = Builder(tables)
        left = random.sample(range(len(tables.prior)), len(tables.prior))
        working = np.ones(len(tables.speed), bool)
        while left and working.any():
            agent = int(np.where(working, builder.free_at, math.inf).argmin())
            here = builder.at(agent)
            near = {here, *tables.links[tables.first_link[here] : tables.first_link[here + 1]]}
            area = next((area for area in left if tables.flies[agent] or area in near), None)
            if area is not None and builder.add(agent, area, random.choice(self._ladders[agent])):
                left.remove(area)
            else:
                working[agent] = False
        return sequences_of(builder.routes)

    def migrated(
        self, agent: int, own: list[tuple[int, int]], donor: list[tuple[int, int]]
    ) -> list[tuple[int, int]]:
        mine, theirs, random = dict(own), dict(donor), self.random
        if not self.tables.flies[agent]:
            shared = [area for area in mine if area in theirs]
            pivot = random.choice(shared) if shared else None
            areas = migrate_team(list(mine), list(theirs), pivot)
            return [(area, (mine | theirs)[area]) for area in areas]
        removed = {area for area in mine if area not in theirs and random.random() < 0.5}
        added = [area for area in theirs if area not in mine and random.random() < 0.5]
        modes = theirs | mine
        visits = [(area, modes[area]) for area in migrate_uav(list(mine), removed, added)]
        if "neh" in self.without or not visits:
            return visits
        visits.sort(key=lambda visit: -self.tables.prior[visit[0]])
        return [visits[i] for i in neh_order(self.tables, agent, *np.array(visits).T.copy())]

    def repaired(self, sequences: VisitSequences) -> VisitSequences:
        """Leaves each sub-area to one UAV and one team, then hands out the unsearched ones."""
        tables, routes = self.tables, self.evaluate.routes
        self.evaluate(sequences)
        sequences, claims = sequences_of(routes), dict[tuple[int, bool], tuple[float, int]]()
        for agent, sequence in enumerate(sequences):
            for slot, (area, mode) in enumerate(sequence, 1):
                merit = chance_of(tables, agent, area, mode) / routes.ends[agent, slot]
                key = area, bool(tables.flies[agent])
                claims[key] = max(claims.get(key, (-1.0, 0)), (merit, agent))
        for agent, sequence in enumerate(sequences):
            flies = bool(tables.flies[agent])
            sequence[:] = [visit for visit in sequence if claims[visit[0], flies][1] == agent]
        builder, searched = Builder(tables, sequences), {area for area, _ in claims}
        for area in np.argsort(-tables.prior, kind="stable").tolist():
            if area not in searched:
                self._assign(builder, area)
        return sequences_of(builder.routes)

    def with_best_mode_changes(
        self, sequences: VisitSequences, tracker: BudgetTracker
    ) -> tuple[VisitSequences, float]:
        """Tries one mode up and one down for each search, keeping each gain."""
        best_value = self.value(sequences)
        for sequence, ladder in zip(sequences, self._ladders, strict=True):
            for index, (area, mode) in enumerate(sequence if tracker.spent < 1 else ()):
                rung = ladder.index(mode)
                for other in ladder[max(rung - 1, 0) : rung] + ladder[rung + 1 : rung + 2]:
                    kept = sequence[index]
                    sequence[index] = area, other
                    if (value := self.value(sequences)) < best_value:
                        best_value = value
                    else:
                        sequence[index] = kept
        return sequences, best_value

    def _assign(self, builder: Builder, area: int) -> None:
        tables, modes = self.tables, [self.random.choice(ladder) for ladder in self._ladders]
        agents, here = np.arange(len(modes)), [builder.at(agent) for agent in range(len(modes))]
        metres = np.where(tables.flies, tables.straight[here, area], tables.walk[here, area])
        search = tables.duration[agents, area, modes]
        agent = int((builder.free_at + metres / tables.speed + search).argmin())
        builder.add(agent, area, modes[agent])


def search(
    tables: Tables,
    start: VisitSequences,
    tracker: BudgetTracker,
    seed: int,
    without: Collection[str],
) -> VisitSequences:
    habitats = _Habitats(tables, seed, without)
    random, size = habitats.random, POPULATION
    solutions = [habitats.random_solution() for _ in range(size)]
    if "greedy_start" not in without:
        solutions[0] = greedy(tables)
        if "mode_search" not in without:
            solutions[0], _ = habitats.with_best_mode_changes(solutions[0], tracker)
    if any(start):
        solutions[1] = start
    values = np.array([habitats.value(solution) for solution in solutions])
    ages = np.zeros(size, int)
    while (spent := tracker.spent) < 1:
        own = tracker.iterations % size
        if own == 0:
            immigration, emigration = migration_rates(values)
        ring = [(own - 1) % size, (own + 1) % size]
        far = [other for other in range(size) if other not in (own, *ring)]
        roaming = FIRST_GLOBAL + (LAST_GLOBAL - FIRST_GLOBAL) * spent
        roaming *= "global_migration" not in without
        child = [list(sequence) for sequence in solutions[own]]
        for agent in np.argsort(~tables.flies, kind="stable").tolist():
            if random.random() < immigration[own]:
                donors = far if random.random() < roaming else ring
                donor = random.choices(donors, (emigration[donors] + 1e-12).tolist())[0]
                child[agent] = habitats.migrated(agent, child[agent], solutions[donor][agent])
        child = habitats.repaired(child)
        value, ages[own] = habitats.value(child), ages[own] + 1
        if value < values[own]:
            if "mode_search" not in without:
                child, value = habitats.with_best_mode_changes(child, tracker)
            solutions[own], values[own], ages[own] = child, value, 0
        elif ages[own] >= PATIENCE and own != values.argmin() and "replacement" not in without:
            solutions[own], ages[own] = habitats.random_solution(), 0
            values[own] = habitats.value(solutions[own])
        tracker.iterations += 1
        tracker.report(float(values.min()))
    return solutions[int(values.argmin())]
