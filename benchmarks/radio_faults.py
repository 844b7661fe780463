"""Seeded missions beyond radio range, with cut links, restarts and dead robots. No find is lost.

    python -m benchmarks.radio_faults --missions 1000 --first-seed 0 --jobs 2

Exits with 1 if any mission breaks a rule, and names its seed.
"""

import argparse
import logging
import math
import tempfile
import time
from collections import Counter
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path
from random import Random

from benchmarks.harness import in_processes, print_table
from benchmarks.radio_mishaps import Detector, Mishap, mishaps_for, small_bunker
from rescue_planner.mission.settings import Settings
from rescue_planner.mission.situation import Situation
from rescue_planner.model.events import Sighting
from rescue_planner.model.radio import BASE
from rescue_planner.runtime.journal import Journal
from rescue_planner.simulation.radio_link import RadioLink
from rescue_planner.simulation.run import Simulation

LONGEST = 900.0
"""Seconds after which a mission counts as one that never ends."""


@dataclass
class Verdict:
    seed: int
    broken: dict[str, str] = field(default_factory=dict)
    """By rule, how it was first broken."""
    counts: Counter[str] = field(default_factory=Counter)
    cpu: float = 0.0


class Trial(logging.Handler):
    """One mission. As a handler of the log, it hears of each exception that the product catches."""

    def __init__(self, seed: int, folder: Path) -> None:
        super().__init__()
        random = Random(seed)
        scenario, people = small_bunker(random, folder)
        self.mishaps = mishaps_for([agent.id for agent in scenario.agents], random)
        restarted = {mishap.radio for mishap in self.mishaps if mishap.kind == "restart"}
        journal = Journal(folder / "base.jsonl", durable=False) if BASE in restarted else None
        settings = Settings(seed=seed, time_limit=0.005, quick_time_limit=0.005)
        self.simulation = Simulation(scenario, settings, journal=journal)
        assert isinstance(self.simulation.link, RadioLink)
        self.link = self.simulation.link
        self.link.journals = folder if restarted - {BASE} else None
        self.link.interference.seed = seed
        self.link.interference.loss = random.choice((0.0, 0.1, 0.2))
        self.detector = Detector(people, random)
        self.verdict = Verdict(seed)
        self._held: dict[str, set[str]] = {}
        """By radio, the people of whom it must go on knowing."""

    def emit(self, record: logging.LogRecord) -> None:
        if record.exc_info:
            self._breaks("nothing raises", repr(record.exc_info[1]))

    def run(self) -> Verdict:
        simulation, world = self.simulation, self.simulation.world
        while world.now < LONGEST:
            before = world.now
            simulation.run(until=before + 1e-3)
            if world.now == before and not self.mishaps:
                break
            if world.now == before:
                self.link.advance(world.step)
            self.detector.look(simulation.fleet)
            while self.mishaps and self.mishaps[0].at <= world.now:
                self._suffer(self.mishaps.pop(0))
            self._check_bodies()
        else:
            self._breaks("the mission ends", f"it still runs after {LONGEST:g} s")
        self._check_finds()
        self._check_people()
        self.verdict.counts["seconds"] = round(world.now)
        self.verdict.counts["emergency stops"] = sum(
            body.emergency_stops for body in world.robots.values()
        )
        for station in (self.link.base, *self.link.on_board.values()):
            if damage := station.runner.state.cursor.alert:
                self._breaks("journals can be read", damage)
            station.runner.release()
        return self.verdict

    def _suffer(self, mishap: Mishap) -> None:
        if mishap.radio not in self._survivors and mishap.kind in ("restart", "lost journal"):
            return
        if mishap.kind == "restart":
            self._held.setdefault(mishap.radio, set()).update(self._finds_at(mishap.radio))
        elif mishap.kind == "lost journal":
            self._held.pop(mishap.radio, None)
        self.verdict.counts[mishap.kind] += 1
        mishap.befall(self.link, self.simulation.world)

    @property
    def _survivors(self) -> list[str]:
        bodies = self.simulation.world.robots
        return [BASE, *(name for name, body in bodies.items() if not body.broken)]

    def _situation_at(self, radio: str) -> Situation:
        station = self.link.base if radio == BASE else self.link.on_board[radio]
        return station.runner.mission.situation

    def _finds_at(self, radio: str) -> set[str]:
        """By their true names, those in its mission or its ledger."""
        situation = self._situation_at(radio)
        events = (record.event for record in situation.exchange.ledger)
        known = *situation.cases, *(event for event in events if isinstance(event, Sighting))
        return {self.detector.who_is_at(each.position) for each in known}

    def _within_reach(self) -> set[str]:
        """The radios from which links that work both ways lead to the base, once robots meet."""
        is_cut, reached = self.link.interference.is_cut, [BASE]
        for one in reached:
            others = (name for name in self._survivors if name not in reached)
            reached += [name for name in others if not (is_cut(one, name) or is_cut(name, one))]
        return set(reached)

    def _check_bodies(self) -> None:
        for one, other in combinations(self.simulation.world.robots.values(), 2):
            gap = math.dist(one.pose.position, other.pose.position)
            if gap < one.agent.radius + other.agent.radius - 1e-6:
                self._breaks("no robots collide", f"{one.agent.id} and {other.agent.id} have")

    def _check_finds(self) -> None:
        at_base = {self.detector.who_is_at(c.position) for c in self._situation_at(BASE).cases}
        reached, everyone = self._within_reach(), set()
        for radio in self._survivors:
            holds = self._finds_at(radio)
            everyone |= holds
            if forgotten := self._held.get(radio, set()) - holds:
                self._breaks("no find is lost", f"{radio or 'the base'} forgot {min(forgotten)}")
            if radio in reached and (unreported := holds - at_base):
                self._breaks("no find is lost", f"{radio} has not reported {min(unreported)}")
        self.verdict.counts["finds held"] = len(everyone)
        self.verdict.counts["finds at the base"] = len(at_base)

    def _check_people(self) -> None:
        for radio in self._survivors:
            cases = self._situation_at(radio).cases
            for name, times in Counter(self.detector.who_is_at(c.position) for c in cases).items():
                if times > 1:
                    self._breaks("nobody counts twice", f"{name} does at {radio or 'the base'}")
        cases = self._situation_at(BASE).cases
        self.verdict.counts["helped, by the base's count"] = sum(bool(c.rescue) for c in cases)
        self.verdict.counts["known by several names"] = sum(bool(c.mergers) for c in cases)

    def _breaks(self, rule: str, how: str) -> None:
        self.verdict.broken.setdefault(rule, f"{how}, at {self.simulation.world.now:.0f} s")


def judge(seed: int) -> Verdict:
    began, log = time.process_time(), logging.getLogger("rescue_planner")
    with tempfile.TemporaryDirectory() as folder:
        trial = Trial(seed, Path(folder))
        log.addHandler(trial)
        try:
            verdict = trial.run()
        finally:
            log.removeHandler(trial)
    verdict.cpu = time.process_time() - began
    return verdict


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--missions", type=int, default=100)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=1, help="missions at a time")
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.missions)
    verdicts = in_processes(judge, seeds, options.jobs)
    totals = sum((verdict.counts for verdict in verdicts), Counter(missions=len(verdicts)))
    cpu = sum(verdict.cpu for verdict in verdicts)
    print_table(("In all", "Count"), [*sorted(totals.items()), ("seconds of CPU", cpu)])
    failures = [(v.seed, rule, how) for v in verdicts for rule, how in v.broken.items()]
    if failures:
        print_table(("Seed", "Rule", "How it was broken"), failures)
        raise SystemExit(1)
    print("No mission has broken a rule.")


if __name__ == "__main__":
    main()
