"""The drill's steps in a building with levels, and the rules of connectors, hazards and carrying.

The rules compare what the console's API shows with what the simulated robots really do.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from random import Random

from benchmarks.rules.post import Answer, CommandPost, Json
from benchmarks.small_buildings import DEPTH, DOOR, WIDTH, some_hazard, somewhere
from rescue_planner.model.geometry import Point
from rescue_planner.model.hazard import Hazard
from rescue_planner.model.link import Dispatch
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.terrain.spread import arrival_at

Send = Callable[[str, Json], Answer]

NEWS_TAKES = 3.0
"""Seconds within which the mission and a robot that is in range know what the other does."""
FAIR_WARNING = 45.0
"""Seconds. A report is late if the hazard is sooner than this at a robot or on its way out."""
LONGEST_ENDING = 600.0
OFF_THE_MAP = 3.0
"""Metres beyond a level's map at which the drill may enter a position."""
_PAIR = re.compile(r"(-?\d+(?:\.\d+)?), (-?\d+(?:\.\d+)?)[\])]")


class Warden:
    """Keeps its own note of the hazards and of the connectors that are shut."""

    def __init__(self, post: CommandPost, random: Random, send: Send) -> None:
        assert post.fleet is not None
        assert post.scenario.site is not None
        self._post, self._random, self._send = post, random, send
        self._robots, self._world = post.fleet.robots, post.fleet.world
        self._site, self._building = post.scenario.site, post.scenario.building
        self._levels = [level.id for level in self._building.levels]
        self._connectors = {each.id: each for each in self._building.connectors}
        self._hazards = {hazard.id: hazard for hazard in self._site.hazards}
        self._closed: set[str] = set()
        self._climbs: dict[str, Task | None] = {}
        self._unheard_at = dict.fromkeys(self._robots, -math.inf)
        """When each robot was last dead or out of range."""
        self._caught_at: dict[str, float] = {}
        """Since when each robot has been in a hazard."""
        self._excused: set[str] = set()
        """The robots that something has kept from getting away."""
        self._breaches: list[str] = []
        self._note_hazards()
        post.watch(self._watch_route, self._watch_robots)

    @property
    def steps(self) -> dict[Callable[[], None], float]:
        """With their weights."""
        return {
            self.report_hazard: 5,
            self.correct_or_put_out: 3,
            self.close_or_reopen_connector: 3,
            self.jam: 1.5,
            self.break_down: 1,
            self.add_person_to_carry: 3,
            self.read_cards: 2,
        }

    def report_hazard(self) -> None:
        body = some_hazard(self._levels, self._random)
        body["id"] = f"h{self._post.clock.time:.0f}"
        if self._send("/api/hazards", body).status == 200:
            place = self._building.place(tuple(body["position"]), body["level"])
            hazard = Hazard(body["id"], place, body["speed"], self._post.clock.time, body["kind"])
            self._hazards[hazard.id] = hazard
            self._note_hazards()

    def correct_or_put_out(self) -> None:
        if not self._hazards:
            return
        name = self._random.choice(list(self._hazards))
        if self._random.random() < 0.5:
            self._expect("/api/hazards/out", {"id": name})
            del self._hazards[name]
            return
        body: Json = {**somewhere(self._levels, self._random), "id": name}
        if self._send("/api/hazards/update", body).status == 200:
            place = self._building.place(tuple(body["position"]), body["level"])
            self._hazards[name] = replace(self._hazards[name], position=place)
            self._note_hazards()

    def close_or_reopen_connector(self) -> None:
        """One that a failed climb has closed is reopened too, and may still be jammed."""
        name = self._random.choice(list(self._connectors))
        if self._send("/api/orders", {"verb": "reopen", "connector": name}).status == 200:
            self._closed.discard(name)
        else:
            self._expect("/api/orders", {"verb": "close", "connector": name})
            self._closed.add(name)

    def jam(self) -> None:
        """Or frees one that is jammed. The mission is not told."""
        self._world.connectors.jammed ^= {self._random.choice(list(self._connectors))}

    def break_down(self) -> None:
        self._random.choice(list(self._robots.values())).body.broken = True

    def add_person_to_carry(self) -> None:
        self._send("/api/survivors", somewhere(self._levels, self._random) | {"carry": True})

    def read_cards(self) -> None:
        """And the papers. Only their words count, as their maps are drawn on the sheet."""
        mission, paths = self._post.mission(), ["/handover", "/victims"]
        for table in ("agents", "survivors"):
            paths += (f"/api/details?table={table}&key={each['id']}" for each in mission[table])
        for path in paths:
            words = re.findall(r"[^<>()]{0,80} \([-\d., ]+\)", self._post.page(path))
            self._breaches += self.sheet_coordinates(words)

    def let_it_end(self, settle: Callable[[float], None]) -> str:
        """Returns the breach, if robots that are left alone do not come to rest."""
        ends_at = self._post.clock.time + LONGEST_ENDING
        while self._post.clock.time < ends_at:
            settle(5.0)
            if not (busy := list(self._unfinished(self._post.mission()))):
                return ""
        return f"rule 8: the mission does not end: {busy}"

    def breaches(self, mission: Json) -> Iterator[str]:
        """Call it after each step."""
        if self._is_hindered(mission):
            self._excused |= set(self._robots)
        yield from self._breaches
        for name, route in self._post.routes.items():
            ways = {task.subject for task in route.escape if task.way_out}
            if self._is_in_touch(name) and (shut := ways & self._closed):
                yield f"rule 5: {name} is to get away by the {shut.pop()}, which is closed"
        yield from (f"rule 6: {breach}" for breach in self._caught(mission))
        yield from (f"rule 7: {breach}" for breach in self._carrying(mission))
        yield from self.sheet_coordinates(mission)

    def sheet_coordinates(self, shown: object) -> Iterator[str]:
        """Finds them in numbers and in words alike."""
        text = str(shown)
        for pair in _PAIR.finditer(text):
            if float(pair[1]) > WIDTH + OFF_THE_MAP or float(pair[2]) > DEPTH + OFF_THE_MAP:
                words = text[max(pair.start() - 80, 0) : pair.end()]
                yield f"rule 4: a point of the sheet is shown: {words}"

    def _expect(self, path: str, body: Json) -> None:
        if (answer := self._send(path, body)).status != 200:
            self._breaches.append(f"rule 1: {body} gets {answer}")

    def _watch_route(self, route: Dispatch) -> None:
        for task in (*route.tasks, *route.escape):
            if len(set(map(self._building.level_at, task.path))) > 1:
                self._breaches.append(f"rule 5: {task.id} of {route.agent} holds a jump")

    def _watch_robots(self) -> None:
        now = self._post.clock.time
        for name, robot in self._robots.items():
            if robot.body.broken or name in self._post.out_of_range:
                self._unheard_at[name] = now
            climb = robot.executor.stays.climb
            if climb and climb != self._climbs.get(name):
                entries = self._wrong_entry(name, climb.subject)
                self._breaches += (f"rule 5: at {now:.1f} s {name} {what}" for what in entries)
            self._climbs[name] = climb
            if not climb and self._reaches([robot.body.pose.position]) <= now:
                self._caught_at.setdefault(name, now)
            else:
                self._caught_at.pop(name, None)

    def _wrong_entry(self, name: str, into: str) -> Iterator[str]:
        connector = self._connectors[into]
        inside = {n: c for n, r in self._robots.items() if (c := r.executor.stays.climb)}
        inside = {n: climb for n, climb in inside.items() if climb.subject == into}
        # One that flees while it is out of touch has nobody to ask for its turn.
        if len(inside) > 1 and not any(climb.id.startswith("lost") for climb in inside.values()):
            yield f"enters the {into}, which then holds {', '.join(inside)}"
        if not connector.needs <= self._robots[name].body.agent.capabilities:
            yield f"enters the {into}, which it cannot use"
        if self._is_in_touch(name) and into in self._closed:
            yield f"enters the {into}, which is closed"
        if self._is_in_touch(name) and self._is_stopped_by_fire(into):
            yield "enters the lift during a fire"

    def _is_stopped_by_fire(self, name: str) -> bool:
        connector = self._connectors[name]
        is_on_fire = any(hazard.kind == "fire" for hazard in self._hazards.values())
        return is_on_fire and connector.kind == "lift" and not connector.fireproof

    def _is_in_touch(self, name: str) -> bool:
        return self._post.clock.time > self._unheard_at[name] + NEWS_TAKES

    def _reaches(self, places: list[Point]) -> float:
        """When the first hazard gets to any of these."""
        return float(arrival_at(self._site, places, list(self._hazards.values())).min())

    def _note_hazards(self) -> None:
        """Excuses the robots for which the news is late, or takes their only way down."""
        ways = [self._building.place(DOOR, level) for level in self._levels]
        ways += [end for connector in self._connectors.values() for end in connector.ends]
        for name, robot in self._robots.items():
            able = robot.body.agent.capabilities & set(self._connectors)
            is_late = self._reaches([robot.body.pose.position, *ways]) < (
                self._post.clock.time + FAIR_WARNING
            )
            if is_late or all(map(self._is_stopped_by_fire, able)):
                self._excused.add(name)

    def _is_hindered(self, mission: Json) -> bool:
        """Whether anything may keep a robot from getting out. The map ends at the exits."""
        exits = [door.position for door in self._post.scenario.rescue.exits if door.position]
        return bool(self._hazards) and bool(
            mission["state"] != "running"
            or any(agent["trouble"] for agent in mission["agents"])
            or not all(map(self._is_in_touch, self._robots))
            or self._closed
            or self._world.connectors.jammed
            or self._post.has_closed_areas
            or self._reaches(exits) < self._post.clock.time + FAIR_WARNING
        )

    def _caught(self, mission: Json) -> Iterator[str]:
        alerts = " ".join(alert["text"] for alert in mission["alerts"])
        for name, since in self._caught_at.items():
            if name not in self._excused:
                yield f"{name} has been in a hazard since {since:.1f} s, and had a way out"
            is_known = self._is_in_touch(name) or self._robots[name].body.broken
            has_alert = re.search(f"{name} at [^:]* is threatened", alerts)
            if is_known and not has_alert and self._post.clock.time > since + 2 * NEWS_TAKES:
                yield f"{name} has been in a hazard since {since:.1f} s, with no alert: {alerts}"

    def _carrying(self, mission: Json) -> Iterator[str]:
        """Someone to carry is on one robot, or lies somewhere, or has been delivered."""
        agents = {agent["id"]: agent for agent in mission["agents"]}
        people = [person for person in mission["survivors"] if person.get("carry")]
        loads = Counter(person["agent"] for person in people if person["state"] == "carried")
        yield from (f"{name} carries {count} people" for name, count in loads.items() if count > 1)
        for person in people:
            name, state = person["id"], person["state"]
            if state in ("saved", "late") and person["delivered"] is None:
                yield f"{name} is {state}, and was not delivered"
            if state in ("waiting", "missed", "carried") and person["delivered"] is not None:
                yield f"{name} was delivered, and is {state}"
            if state == "carried":
                yield from self._on_board(person, agents[person["agent"]])

    def _on_board(self, person: Json, agent: Json) -> Iterator[str]:
        name, robot = person["id"], self._robots[agent["id"]]
        if "carry" not in robot.body.agent.capabilities:
            yield f"{agent['id']} cannot carry, and has {name} on board"
        if (
            person["level"] != agent["level"]
            or math.dist(person["position"], agent["position"]) > 1
        ):
            yield f"{name} is on {agent['id']}, and is shown elsewhere"
        stay = robot.executor.memory.stay
        is_helping = stay and stay.task.kind is Kind.RESCUE and stay.task.subject != name
        if is_helping and self._is_in_touch(agent["id"]):
            yield f"{agent['id']} helps another with {name} on board"

    def _unfinished(self, mission: Json) -> Iterator[str]:
        alerts = " ".join(alert["text"] for alert in mission["alerts"])
        for agent in mission["agents"]:
            robot = self._robots[agent["id"]]
            if not robot.body.broken and (robot.executor.task or not _is_at_rest(agent)):
                yield f"{agent['id']} at {agent['position']} on {agent['level']}: {agent['doing']}"
        held = {agent["id"] for agent in mission["agents"] if agent["order"]}
        for person in mission["survivors"]:
            name, carrier = person["id"], person["agent"]
            if person["state"] == "carried" and carrier not in held and name not in alerts:
                yield f"{name} is still on {carrier}"


def _is_at_rest(agent: Json) -> bool:
    return bool(agent["trouble"] or agent["doing"].startswith("Standing by"))
