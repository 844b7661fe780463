"""The console over real DDS: from a click to a robot's route, and from a change to every page."""

import json
import os
import secrets
import shutil
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any
from urllib.request import ProxyHandler, build_opener

import numpy as np
from playwright.sync_api import BrowserContext, Page, sync_playwright

from benchmarks.harness import options_for, print_table
from benchmarks.latency import MAP, places
from rescue_planner import read_scenario
from rescue_planner.model.geometry import Point
from rescue_planner.ros.interfaces import ensure_interfaces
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


class Station:
    """The coordinator as a process, with its console, and the robots that it commands."""

    def __init__(self, scenario: Path, log: Path) -> None:
        from benchmarks.remote_robots import RemoteRobots  # Needs the messages to be built.

        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        token = f"t{secrets.token_hex(16)}"
        self.link = f"http://127.0.0.1:{port}/link/{token}/"
        console = {"console": True, "console_port": port, "console_token": token}
        command = node_command("coordinator", "", {"scenario": str(scenario), **console})
        with log.open("w") as file:
            self._process = subprocess.Popen(command, stdout=file, stderr=file)
        self.robots = RemoteRobots(read_scenario(scenario))

    def listed(self, table: str) -> dict[str, Any]:
        """The console's agents or survivors by id; none until it answers."""
        try:
            with build_opener(ProxyHandler({})).open(f"{self.link}api/mission") as answer:
                return {record["id"]: record for record in json.load(answer)[table]}
        except OSError:
            return {}

    def is_at_work(self) -> bool:
        """Whether every robot has someone to go to."""
        agents = self.listed("agents").values()
        return bool(agents) and all(agent["doing"].startswith("Rescue") for agent in agents)

    def delay(self, page: Page, robot: str, fits: Callable[[list[str]], bool]) -> float:
        """Seconds from the page's last click until the robot had a route with such stops."""
        time.sleep(PAUSE)
        clicked_at: float = page.evaluate("clickedAt") / 1000
        for until in (clicked_at, clicked_at + LONGEST):
            time.sleep(max(until - time.time(), 0))
            for at, stops in self.robots.routes_since(robot, clicked_at):
                if fits(stops):
                    return at - clicked_at
        return LONGEST

    def close(self) -> None:
        stop_nodes([self._process])
        self.robots.close()


def write_scenario(path: Path, robots: int, survivors: int, spots: list[Point]) -> None:
    agents = [
        {"id": f"r{number}", "start": spots.pop(), "speed": 0.4, "radius": 0.22}
        for number in range(robots)
    ]
    people = [
        {"id": f"s{number}", "position": spots.pop(), "deadline": 600 + 4 * number}
        for number in range(survivors)
    ]
    rescue = {"survivors": people, "service_time": 60, "reach": 0.6}
    path.write_text(json.dumps({"version": 1, "map": str(MAP), "agents": agents, "rescue": rescue}))


def wait_for(condition: Callable[[], object]) -> None:
    give_up = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > give_up:
            raise TimeoutError("the nodes did not answer")
        time.sleep(0.5)


def withdrawal(page: Page, station: Station, number: int) -> float:
    """From a click on Withdraw until that robot's empty route."""
    robot = f"r{number}"
    page.get_by_role("tab", name="Agents").click()
    page.locator("#agents li").nth(number).click()
    page.locator("#details-title").get_by_text(robot, exact=True).wait_for()
    page.get_by_role("button", name="Withdraw", exact=True).click()
    seconds = station.delay(page, robot, lambda stops: not stops)
    page.get_by_role("button", name="Reinstate").click()
    time.sleep(PAUSE)
    return seconds


def pinning(page: Page, station: Station) -> float:
    """From pinning a waiting person to another robot until its new route, which takes a plan."""
    waiting = [p for p in station.listed("survivors").values() if p["status"].endswith("to help")]
    person = max(waiting, key=lambda person: person["deadline"])
    name = person["id"]
    robot = "r1" if person["agent"] == "r0" else "r0"
    page.get_by_role("tab", name="People").click()
    page.get_by_label("Find by name").fill(name)
    page.locator("#people").get_by_text(name, exact=True).click()
    page.locator("#details-title").get_by_text(name, exact=True).wait_for()
    page.get_by_role("combobox").select_option(robot)
    return station.delay(page, robot, lambda stops: name in stops)


def detection(pages: list[Page], station: Station, name: str, spot: Point) -> float:
    """From a detection on its topic until the last of the pages has the person."""
    began = time.time()
    station.robots.detect(name, spot)
    time.sleep(PAUSE)
    drawn = [page.wait_for_function("name => drawnAt[name]", arg=name) for page in pages]
    return float(max(at.json_value() for at in drawn)) / 1000 - began


def figures(seconds: list[float]) -> str:
    return ", ".join(f"{1000 * s:.0f}" for s in np.quantile(seconds, (0.5, 0.95, 1)))


def measured(
    pages: list[Page], station: Station, trials: range, spots: list[Point]
) -> Iterator[tuple[str, str]]:
    """The rows of the table."""
    robots = len(station.listed("agents"))
    detections = [detection(pages, station, f"new{n}", spots.pop()) for n in trials]
    yield "A detection to the last page", figures(detections)
    withdrawals = [withdrawal(pages[0], station, n % robots) for n in trials]
    yield "A click on Withdraw to the route", figures(withdrawals)
    yield "A pin to the replanned route", figures([pinning(pages[0], station) for _ in trials])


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
        scenario = Path(folder, "scenario.json")
        write_scenario(scenario, options.robots, known, spots)
        station = stack.enter_context(closing(Station(scenario, options.out / "coordinator.log")))
        wait_for(station.is_at_work)
        chromium = stack.enter_context(sync_playwright()).chromium
        browser = chromium.launch(executable_path=shutil.which("chromium"))
        for run, drawn in enumerate(options.drawn):
            trials = range(run * options.trials, (run + 1) * options.trials)
            with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
                context.set_default_timeout(1000 * PATIENCE)
                pages = open_pages(context, station.link, options.pages, drawn)
                heading = f"{drawn} of {options.pages} pages drawn"
                rows = measured(pages, station, trials, spots)
                print_table((heading, "Median, 95th percentile, worst (ms)"), rows)


if __name__ == "__main__":
    main()
