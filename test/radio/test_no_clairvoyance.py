"""No radio acts on what it cannot have heard."""

import json
import re

import pytest
from bunker import bunker_in, hidden, robot

from rescue_planner.mission.settings import Settings
from rescue_planner.runtime.journal import Journal
from rescue_planner.simulation.run import Simulation

FAR = hidden("far", [28, 5], deadline=100)
RUBBLE = [[27, 6], [29, 6], [29, 7], [27, 7]]
WORLDS = {
    "a person": {"rescue": {"survivors": [FAR]}},
    "a breakdown": {"events": [{"at": 2, "agent_lost": "r1"}]},
    "a collapse": {"events": [{"at": 1, "blocked": RUBBLE}]},
}


class Run:
    """Has r1 begin four walls from the base, and goes on until some radio hears it."""

    def __init__(self, folder, until=20, **content):
        folder.mkdir()
        agents = [robot("r1", [27, 3], speed=0.5), robot("r2", [2, 2])]
        scenario = bunker_in(folder, rooms=5, agents=agents, **content)
        journal = Journal(folder / "base.0.jsonl", durable=False)
        simulation = Simulation(
            scenario, Settings(time_limit=0.01, link_timeout=1), journal=journal
        )
        link, world = simulation.link, simulation.world
        link.journals = self._folder = folder
        link.interference.loss = 0.1
        self.poses = []
        while world.now < until and not any(True for _ in link.ether.listeners_of("r1")):
            self.poses.append((world.now, world.robots["r2"].pose))
            simulation.run(until=world.now + 1e-3)
            if world.now == self.poses[-1][0]:
                break
        self.ended_at = world.now

    def journal(self, radio, until):
        """Without its header, and without the real seconds that each plan took."""
        lines = (self._folder / f"{radio}.0.jsonl").read_text().splitlines()[1:]
        lines = [line for line in lines if time_of(json.loads(line)) < until]
        return [re.sub(r'"\w+_seconds": [^,}]+', "", line) for line in lines]


def time_of(entry):
    return entry[0] if isinstance(entry, list) else entry["at"]


@pytest.mark.parametrize("kind", ["search", "rescue"])
def test_what_befalls_a_robot_out_of_range_changes_nothing_for_the_others(tmp_path, kind):
    def content(world):
        if kind == "search":
            return world
        # All are soon at rest, but for whatever r1 finds. The order keeps the simulation going.
        people = [{"id": "near", "position": [4, 4]}, *world.get("rescue", {}).get("survivors", ())]
        events = [*world.get("events", ()), {"at": 30, "order": {"verb": "replan"}}]
        return {"explore": None, "rescue": {"survivors": people, "reach": 0.8}, "events": events}

    plain = Run(tmp_path / "plain", **content({}))
    for name, world in WORLDS.items():
        other = Run(tmp_path / name, **content(world))
        until = min(plain.ended_at, other.ended_at)
        assert plain.journal("r1", until - 5) != other.journal("r1", until - 5), name
        for radio in ("base", "r2"):
            assert plain.journal(radio, until) == other.journal(radio, until), (name, radio)
        shared = min(len(plain.poses), len(other.poses))
        assert plain.poses[:shared] == other.poses[:shared]
        assert plain.poses[0][1] != plain.poses[shared - 1][1]
