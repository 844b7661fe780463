"""The console on real nodes: from a click to a robot's route, and from a change to every page."""

import json
import os
import secrets
import shutil
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from threading import Thread
from typing import Any
from urllib.request import ProxyHandler, build_opener

import numpy as np
from playwright.sync_api import BrowserContext, Page, sync_playwright

from benchmarks.harness import options_for, print_table
from benchmarks.latency import MAP, places
from rescue_planner.model.geometry import Point
from rescue_planner.ros.interfaces import ensure_interfaces
from rescue_planner.ros.parameters import for_simulation
from rescue_planner.ros.session import node_command, private_domain, stop_nodes

PATIENCE = 300.0
LONGEST = 4.0
"""Seconds. A click that brings no route counts as this long."""
PAUSE = 1.6
"""Seconds between trials, in which the full plan of the last one is made."""

STOPWATCH = """
    window.drawnAt = {};
    addEventListener("click", () => (window.clickedAt = Date.now()), true);
    addEventListener("change", () => (window.clickedAt = Date.now()), true);
    new MutationObserver(changes => {
        for (const node of changes.flatMap(change => [...change.addedNodes])) {
            if (node.dataset?.table === "survivors") drawnAt[node.dataset.key] ??= Date.now();
        }
    }).observe(document, {childList: true, subtree: true});
"""
"""Runs in each page, and notes the time of the last click and of each person's first marker."""
LISTENER = """
    window.drawnAt = {};
    const socket = new WebSocket(new URL("feed", location).href.replace("http", "ws"));
    socket.onmessage = ({data}) => {
        for (const name in JSON.parse(data).survivors) drawnAt[name] ??= Date.now();
    };
"""
"""Stands for a page on another computer: it takes the same feed, and draws nothing here."""


class Fleet:
    """The nodes as processes, and one more node that notes when each route comes."""

    def __init__(
        self, folder: Path, log: Path, robots: int, survivors: int, spots: list[Point]
    ) -> None:
        import rclpy
        import rescue_planner.msg as msg
        from rclpy.executors import SingleThreadedExecutor

        self.robots = [f"r{number}" for number in range(robots)]
        agents = [
            {"id": r, "start": spots.pop(), "speed": 0.4, "radius": 0.22} for r in self.robots
        ]
        people = [
            {"id": f"s{number}", "position": spots.pop(), "deadline": 600 + 4 * number}
            for number in range(survivors)
        ]
        rescue = {"survivors": people, "service_time": 60, "reach": 0.6}
        scenario = folder / "scenario.json"
        content = {"version": 1, "map": str(MAP), "agents": agents, "rescue": rescue}
        scenario.write_text(json.dumps(content))
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        token = f"t{secrets.token_hex(16)}"
        self.link = f"http://127.0.0.1:{port}/link/{token}/"
        scaled = for_simulation(1.0)
        file = {"scenario": str(scenario)}
        console = {"console": True, "console_port": port, "console_token": token}
        room = {"link_timeout": 60.0}
        commands = [
            node_command("coordinator", "", file | scaled["coordinator"] | console | room),
            node_command("simulator", "", file | {"rate": 10}),
            *(node_command("agent", name, scaled["agent"]) for name in self.robots),
        ]
        with log.open("w") as file:
            self._processes = [subprocess.Popen(c, stdout=file, stderr=file) for c in commands]
        self._routes: dict[str, list[tuple[float, bytes]]] = {r: [] for r in self.robots}
        self._node = rclpy.create_node("watcher")
        self._survivors = self._node.create_publisher(msg.Survivor, "survivors", 100)
        self._messages = msg
        for name in self.robots:
            self._node.create_subscription(
                msg.Route, f"{name}/route", partial(self._note, name), 10, raw=True
            )
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self._node)
        Thread(target=self._executor.spin, daemon=True).start()

    def listed(self, table: str) -> dict[str, Any]:
        """The console's agents or survivors by id; none until it answers."""
        try:
            with build_opener(ProxyHandler({})).open(f"{self.link}api/mission") as answer:
                return {record["id"]: record for record in json.load(answer)[table]}
        except OSError:
            return {}

    def is_at_work(self) -> bool:
        agents = self.listed("agents").values()
        return sum(agent["doing"].startswith("Rescue") for agent in agents) == len(self.robots)

    def detect(self, name: str, spot: Point) -> None:
        survivor = self._messages.Survivor(id=name, time_left=3000.0)
        survivor.position.x, survivor.position.y = spot
        self._survivors.publish(survivor)

    def route_after(self, robot: str, since: float, fits: Callable[[list[str]], bool]) -> float:
        """When the robot was first sent a route with such stops, or LONGEST after `since`."""
        while True:
            is_over = time.time() > since + LONGEST
            for at, route in self._routes[robot]:
                if at >= since and fits(self._stops(route)):
                    return at
            if is_over:
                return since + LONGEST
            time.sleep(0.5)

    def close(self) -> None:
        stop_nodes(self._processes)
        self._executor.shutdown()

    def _note(self, robot: str, route: bytes) -> None:
        """Routes are unpacked later, or the watcher would be busy just when the next arrives."""
        self._routes[robot].append((time.time(), route))

    def _stops(self, route: bytes) -> list[str]:
        from rclpy.serialization import deserialize_message

        return [task.subject for task in deserialize_message(route, self._messages.Route).tasks]


def wait_for(condition: Callable[[], object]) -> None:
    give_up = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > give_up:
            raise TimeoutError("the nodes did not answer")
        time.sleep(0.5)


def withdrawal(page: Page, fleet: Fleet, robot: str) -> float:
    """From a click on Withdraw until the robot's empty route."""
    page.get_by_role("tab", name="Agents").click()
    page.locator("#agents li").nth(fleet.robots.index(robot)).click()
    page.locator("#details-title").get_by_text(robot, exact=True).wait_for()
    page.get_by_role("button", name="Withdraw").click()
    time.sleep(PAUSE)
    clicked_at: float = page.evaluate("clickedAt") / 1000
    seconds = fleet.route_after(robot, clicked_at, lambda stops: not stops) - clicked_at
    page.get_by_role("button", name="Reinstate").click()
    time.sleep(PAUSE)
    return seconds


def pinning(page: Page, fleet: Fleet, person: str) -> float:
    """From pinning a person to another robot until its new route, which takes a plan."""
    sent = fleet.listed("survivors")[person]["agent"]
    robot = next(robot for robot in fleet.robots if robot != sent)
    page.get_by_role("tab", name="People").click()
    page.get_by_label("Find by name").fill(person)
    page.locator("#people li").first.click()
    page.locator("#details-title").get_by_text(person, exact=True).wait_for()
    page.get_by_role("combobox").select_option(robot)
    time.sleep(PAUSE)
    clicked_at: float = page.evaluate("clickedAt") / 1000
    return fleet.route_after(robot, clicked_at, lambda stops: person in stops) - clicked_at


def detection(pages: list[Page], fleet: Fleet, name: str, spot: Point) -> float:
    """From a detection on its topic until the last of the pages has the person."""
    began = time.time()
    fleet.detect(name, spot)
    time.sleep(PAUSE)
    drawn = [page.wait_for_function("name => drawnAt[name]", arg=name) for page in pages]
    return float(max(at.json_value() for at in drawn)) / 1000 - began


def figures(seconds: list[float]) -> str:
    return ", ".join(f"{1000 * s:.0f}" for s in np.quantile(seconds, (0.5, 0.95, 1)))


def open_pages(context: BrowserContext, link: str, count: int, drawn: int) -> list[Page]:
    pages = [context.new_page() for _ in range(count)]
    for number, page in enumerate(pages):
        page.add_init_script(STOPWATCH if number < drawn else LISTENER)
        page.goto(link if number < drawn else f"{link}api/ping")
        page.wait_for_function("() => drawnAt.s0")
    time.sleep(PAUSE)
    return pages


def main() -> None:
    parser = options_for(__doc__, None)
    parser.add_argument("--robots", type=int, default=20)
    parser.add_argument("--survivors", type=int, default=1000, help="by the last trial")
    parser.add_argument("--pages", type=int, default=30)
    parser.add_argument(
        "--drawn", type=int, nargs="+", default=[1, 30], help="pages that draw on this computer"
    )
    parser.add_argument("--trials", type=int, default=12)
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    ensure_interfaces()
    import rclpy

    spots = places(options.robots + options.survivors)
    known = options.survivors - options.trials * len(options.drawn)
    with ExitStack() as stack:
        os.environ.update(stack.enter_context(private_domain()))
        folder = os.environ["ROS_HOME"] = stack.enter_context(tempfile.TemporaryDirectory())
        rclpy.init()
        fleet = stack.enter_context(
            closing(
                Fleet(Path(folder), options.out / "console-nodes.log", options.robots, known, spots)
            )
        )
        wait_for(fleet.is_at_work)
        chromium = stack.enter_context(sync_playwright()).chromium
        browser = chromium.launch(executable_path=shutil.which("chromium"))
        for run, drawn in enumerate(options.drawn):
            trials = range(run * options.trials, (run + 1) * options.trials)
            with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
                context.set_default_timeout(1000 * PATIENCE)
                pages = open_pages(context, fleet.link, options.pages, drawn)
                robots = [fleet.robots[n % options.robots] for n in trials]
                results = {
                    "A detection to the last page": [
                        detection(pages, fleet, f"new{n}", spots.pop()) for n in trials
                    ],
                    "A click on Withdraw to the route": [
                        withdrawal(pages[0], fleet, robot) for robot in robots
                    ],
                    "A pin to the replanned route": [
                        pinning(pages[0], fleet, f"s{known - 1 - n}") for n in trials
                    ],
                }
            print_table(
                (f"{drawn} of {options.pages} pages drawn", "Median, 95th percentile, worst (ms)"),
                [(name, figures(seconds)) for name, seconds in results.items()],
            )


if __name__ == "__main__":
    main()
