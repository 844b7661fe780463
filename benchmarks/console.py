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

import numpy as np
from playwright.sync_api import Page, sync_playwright

from benchmarks.harness import options_for, print_table
from benchmarks.latency import MAP, places
from rescue_planner.model.geometry import Point
from rescue_planner.ros.interfaces import ensure_interfaces
from rescue_planner.ros.parameters import for_simulation
from rescue_planner.ros.session import node_command, private_domain, stop_nodes

PATIENCE = 600.0
PAUSE = 2.5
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
HEADSET = """
    window.drawnAt = {};
    const socket = new WebSocket(new URL("feed", location).href.replace("http", "ws"));
    socket.onmessage = ({data}) => {
        for (const name in JSON.parse(data).survivors) drawnAt[name] ??= Date.now();
    };
"""
"""Stands for a page on another computer: it takes the same feed, and draws nothing here."""


class Fleet:
    """The nodes as processes, and one more node that notes when each route comes."""

    def __init__(self, folder: Path, robots: int, survivors: int, spots: list[Point]) -> None:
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
        quiet = subprocess.DEVNULL
        self._processes = [subprocess.Popen(c, stdout=quiet, stderr=quiet) for c in commands]
        self.routes: dict[str, list[tuple[float, list[str]]]] = {r: [] for r in self.robots}
        self._node = rclpy.create_node("watcher")
        self._survivors = self._node.create_publisher(msg.Survivor, "survivors", 100)
        self._survivor = msg.Survivor
        for name in self.robots:
            self._node.create_subscription(msg.Route, f"{name}/route", partial(self._note, name), 1)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self._node)
        Thread(target=self._executor.spin, daemon=True).start()

    def detect(self, name: str, spot: Point) -> None:
        survivor = self._survivor(id=name, time_left=3000.0)
        survivor.position.x, survivor.position.y = spot
        self._survivors.publish(survivor)

    def route_after(self, robot: str, since: float, fits: Callable[[list[str]], bool]) -> float:
        """When the robot was first sent a route with such stops."""

        def arrivals() -> list[float]:
            return [at for at, stops in self.routes[robot] if at >= since and fits(stops)]

        wait_for(arrivals)
        return arrivals()[0]

    def close(self) -> None:
        stop_nodes(self._processes)
        self._executor.shutdown()

    def _note(self, robot: str, route: Any) -> None:
        self.routes[robot].append((time.time(), [task.subject for task in route.tasks]))


def wait_for(condition: Callable[[], object]) -> None:
    give_up = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > give_up:
            raise TimeoutError("the nodes did not answer")
        time.sleep(0.05)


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
    robot = next(r for r in fleet.robots if person not in fleet.routes[r][-1][1])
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


def main() -> None:
    parser = options_for(__doc__, None)
    parser.add_argument("--robots", type=int, default=20)
    parser.add_argument("--survivors", type=int, default=1000, help="by the last trial")
    parser.add_argument("--pages", type=int, default=30)
    parser.add_argument(
        "--drawn", type=int, default=30, help="the pages that draw on this computer"
    )
    parser.add_argument("--trials", type=int, default=20)
    options = parser.parse_args()
    ensure_interfaces()
    import rclpy

    spots = places(options.robots + options.survivors)
    trials = range(options.trials)
    with ExitStack() as stack:
        os.environ.update(stack.enter_context(private_domain()))
        folder = os.environ["ROS_HOME"] = stack.enter_context(tempfile.TemporaryDirectory())
        rclpy.init()
        known = options.survivors - options.trials
        fleet = stack.enter_context(closing(Fleet(Path(folder), options.robots, known, spots)))
        wait_for(lambda: all(routes and routes[-1][1] for routes in fleet.routes.values()))
        chromium = stack.enter_context(sync_playwright()).chromium
        browser = chromium.launch(executable_path=shutil.which("chromium"))
        context = browser.new_context(viewport={"width": 1366, "height": 768})
        context.set_default_timeout(1000 * PATIENCE)
        pages = [context.new_page() for _ in range(options.pages)]
        for number, page in enumerate(pages):
            is_drawn = number < options.drawn
            page.add_init_script(STOPWATCH if is_drawn else HEADSET)
            page.goto(fleet.link if is_drawn else f"{fleet.link}api/ping")
            page.wait_for_function("() => drawnAt.s0")
        results = {
            "A detection to the last page": [
                detection(pages, fleet, f"new{n}", spots.pop()) for n in trials
            ],
            "A click on Withdraw to the route": [
                withdrawal(pages[0], fleet, fleet.robots[n % options.robots]) for n in trials
            ],
            "A pin to the replanned route": [
                pinning(pages[0], fleet, f"s{known - 1 - n}") for n in trials
            ],
        }
    header = ("From, to", f"Median, 95th percentile, worst of {options.trials} (ms)")
    print_table(header, [(name, figures(seconds)) for name, seconds in results.items()])


if __name__ == "__main__":
    main()
