"""Small buildings whose walls cut a radio link, and what goes wrong in them."""

import json
import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from random import Random
from typing import NamedTuple

import numpy as np
from PIL import Image

from rescue_planner import read_scenario
from rescue_planner.model.events import Sighting
from rescue_planner.model.geometry import Point
from rescue_planner.model.radio import BASE
from rescue_planner.model.scenario import Scenario
from rescue_planner.rescue.problem import Survivor
from rescue_planner.simulation.fleet import SimulatedFleet
from rescue_planner.simulation.radio_link import RadioLink
from rescue_planner.simulation.senses import Cameras
from rescue_planner.simulation.world import World

CELL = 0.2
ROOM, DEPTH, DOOR = 4.0, 6.0, 2.6
"""Metres. A door is wide enough that a dead robot does not shut it."""
SPAN = 20.0
"""The seconds within which things go wrong. The robots are at work for about that long."""
NOISE = 0.15
"""Metres along each axis, at most, by which a sighting is off."""


def small_bunker(random: Random, folder: Path) -> tuple[Scenario, list[Survivor]]:
    """A row of rooms, and the people in it, of whom the scenario says nothing."""
    rooms = random.choice((3, 3, 4))
    room, depth, door = (round(metres / CELL) for metres in (ROOM, DEPTH, DOOR))
    pixels = np.zeros((depth, rooms * room), np.uint8)
    pixels[1:-1, 1:-1] = 254
    for number in range(1, rooms):
        pixels[slice(door, None) if random.random() < 0.5 else slice(-door), number * room] = 0
    Image.fromarray(pixels).save(folder / "floor.png")
    thresholds = {"negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.2}
    floor = {"image": "floor.png", "resolution": CELL, "origin": [0, 0, 0], **thresholds}
    (folder / "floor.yaml").write_text(json.dumps(floor))
    starts = ((1.2, 1.2), (1.2, 4.8), (2.8, 3.0))[: random.choice((2, 2, 3))]
    robot = {"speed": 1.5, "radius": 0.2, "sensing_radius": 3}
    budget = {"budget": random.choice((56, 70))}
    document = {
        "version": 1,
        "map": "floor.yaml",
        "agents": [{"id": f"r{n}", "start": start, **robot} for n, start in enumerate(starts, 1)],
        "radio": {"base": {"position": [1, 3]}, "wall": 20, "longest_silence": 40, **budget},
        "explore": {"end": 120},
        "rescue": {"service_time": 1, "reach": 0.8},
    }
    (folder / "scenario.json").write_text(json.dumps(document))
    places = [(n * ROOM + 2, y) for n in range(1, rooms) for y in (1.0, DEPTH - 1)]
    people = [
        Survivor(f"p{n}", (x + random.uniform(-0.5, 0.5), y), 900.0, 1.0, 1.0)
        for n, (x, y) in enumerate(random.sample(places, random.randint(2, 3)), 1)
    ]
    return read_scenario(folder / "scenario.json"), people


class Detector:
    """Like a real one, it reports whoever is in view again and again, a little off."""

    def __init__(self, people: Sequence[Survivor], random: Random) -> None:
        self._people = people
        self._random = random
        self._named = {person.id for person in people if random.random() < 0.2}
        self._looked_at = -math.inf

    def who_is_at(self, place: Point) -> str:
        return min(self._people, key=lambda person: math.dist(person.position or place, place)).id

    def look(self, fleet: SimulatedFleet) -> None:
        world = fleet.world
        if world.now < self._looked_at + 1:
            return
        assert world.site is not None
        self._looked_at = world.now
        for robot in (each for each in fleet.robots.values() if not each.body.broken):
            for _, seen in Cameras(self._people, 0).look([robot.body], world.site.grid, world.now):
                assert isinstance(seen, Sighting)
                x, y = (value + self._random.uniform(-NOISE, NOISE) for value in seen.position)
                name = seen.id if seen.id in self._named else ""
                robot.executor.post(replace(seen, id=name, position=(x, y)))


class Mishap(NamedTuple):
    at: float
    kind: str
    radio: str
    other: str = ""
    """The far end of a link."""

    def befall(self, link: RadioLink, world: World) -> None:
        match self.kind:
            case "cut" | "one-way cut":
                link.interference.cut(self.radio, self.other, both_ways=self.kind == "cut")
            case "restored link":
                link.interference.restore(self.radio, self.other)
            case "restart":
                link.restart(self.radio)
            case "lost journal":
                link.switch_on(self.radio)
            case "dead robot":
                world.robots[self.radio].broken = True


def mishaps_for(robots: Sequence[str], random: Random) -> list[Mishap]:
    """In the order of time. One cut in five is for good."""
    radios, mishaps = [BASE, *robots], []
    for pair in (pair for pair in combinations(radios, 2) if random.random() < 0.6):
        at, ends = random.uniform(1, SPAN), random.sample(pair, 2)
        mishaps.append(Mishap(at, random.choice(("cut", "cut", "one-way cut")), *ends))
        if random.random() < 0.8:
            mishaps.append(Mishap(at + random.uniform(1, SPAN), "restored link", *ends))
    for _ in range(random.randint(0, 2)):
        mishaps.append(Mishap(random.uniform(1, SPAN), "restart", random.choice(radios)))
    for kind in (kind for kind in ("lost journal", "dead robot") if random.random() < 0.3):
        mishaps.append(Mishap(random.uniform(1, SPAN), kind, random.choice(robots)))
    return sorted(mishaps)
