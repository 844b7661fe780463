"""Runs nodes as processes on this machine alone, for `simulate --ros`, tests and benchmarks."""

import fcntl
import json
import os
import random
import select
import signal
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import IO, Any

from rescue_planner.folders import cache_folder
from rescue_planner.mission.settings import Settings
from rescue_planner.model.scenario import Scenario
from rescue_planner.ros.interfaces import ensure_interfaces
from rescue_planner.ros.names import namespaces_of
from rescue_planner.ros.parameters import SCENARIO_IS_OVER, for_simulation, identity_of
from rescue_planner.runtime.clock import FASTEST, require_speed

DOMAINS = range(32, 100)
RESCUE_SPEED = 15.0  # Times real time, for a mission that is short.
RADIO_SPEED = 5.0
"""The same with a radio, over which a link counts as lost after seconds."""
SEARCH_SECONDS = 20.0
"""About how long a whole search takes to watch."""


def local_domain(domain_id: str) -> dict[str, str]:
    """Environment variables that keep DDS in this domain, and on this machine."""
    values = {"ROS_DOMAIN_ID": domain_id, "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
    values["ROS_STATIC_PEERS"] = ""  # Static peers are reached whatever the range is.
    if os.environ.get("ROS_DISTRO") == "humble":  # It knows no range, and later ones warn of this.
        values["ROS_LOCALHOST_ONLY"] = "1"
    return values


@contextmanager
def private_domain() -> Iterator[dict[str, str]]:
    """Environment variables that keep DDS on this machine, away from any other run of ours."""
    taken = os.environ.get("ROS_DOMAIN_ID")
    for domain in random.SystemRandom().sample(DOMAINS, len(DOMAINS)):
        with (cache_folder() / f"domain-{domain}.lock").open("w") as lock:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            if str(domain) != taken:
                yield local_domain(str(domain))
                return
    raise OSError("every ROS domain that simulations use is busy")


def node_command(name: str, namespace: str, parameters: Mapping[str, object]) -> list[str]:
    """The command line that starts one of our nodes with these parameters."""
    command = [sys.executable, "-m", "rescue_planner.ros", name]
    command += ["--ros-args", "-r", f"__ns:=/{namespace}"]
    for key, value in parameters.items():
        command += ["-p", f"{key}:={json.dumps(value, ensure_ascii=False)}"]
    return command


def stop_nodes(processes: Sequence["subprocess.Popen[Any]"]) -> None:
    """Interrupts the nodes, and kills any that has not stopped after ten seconds."""
    for process in processes:
        process.send_signal(signal.SIGINT)
    for process in processes:
        try:
            process.communicate(timeout=10)
        except subprocess.TimeoutExpired:
            process.kill()
            process.communicate()


def run_nodes(
    path: Path, scenario: Scenario, settings: Settings, journal: Path, speed: float | None
) -> None:
    """Returns when the mission is over, or at Ctrl-C, with its journal written."""
    speed = _natural_speed(scenario) if speed is None else speed
    require_speed(speed)
    ensure_interfaces()
    scaled = for_simulation(speed)
    file = str(path.absolute())
    mission = asdict(settings) | scaled["coordinator"] | {"scenario": file, "journal": str(journal)}
    options = {"scenario": file, "seed": settings.seed, "speed": speed}
    commands = [node_command("simulator", "", options), node_command("coordinator", "", mission)]
    namespaces = namespaces_of(agent.id for agent in scenario.agents)
    for agent in scenario.agents:
        parameters = identity_of(agent, scenario) | scaled["agent"]
        commands.append(node_command("agent", namespaces[agent.id], parameters))
        if scenario.radio:
            commands.append(node_command("station", namespaces[agent.id], scaled["station"]))
    home = {"ROS_HOME": str(journal.parent), "RCUTILS_CONSOLE_OUTPUT_FORMAT": "[{name}] {message}"}
    with private_domain() as isolation:
        simulator, *others = processes = [
            subprocess.Popen(
                [*command, "--log-level", "error"],  # The caller tells the story, from the journal.
                bufsize=0,
                env=os.environ | isolation | home,
                stdout=subprocess.PIPE,
            )
            for command in commands
        ]
        closed = None
        try:
            closed = _await_the_end([process.stdout for process in processes if process.stdout])
        except KeyboardInterrupt:
            pass
        finally:
            stop_nodes(others[:1])
            stop_nodes([*others[1:], simulator])
    for command, process in zip(commands, processes, strict=True):
        # A node that is slow to leave DDS is killed, which takes nothing from a finished mission.
        is_vital = process.stdout is closed or process is others[0]
        if process.returncode > 0 or (process.returncode and is_vital):
            raise OSError(
                f"the {command[3]} node failed with status {process.returncode}; "
                "any messages of its own are above"
            )


def _await_the_end(outputs: list[IO[bytes]]) -> IO[bytes] | None:
    """Until the simulator says so, or a node dies, whose output is then returned."""
    while True:
        for output in select.select(outputs, [], [])[0]:
            if not (line := output.readline()):
                return output
            if line == f"{SCENARIO_IS_OVER}\n".encode():  # ROS prints warnings there too.
                return None


def _natural_speed(scenario: Scenario) -> float:
    if scenario.radio:
        return RADIO_SPEED
    region, search = scenario.team_search, scenario.search
    span = region.horizon if region else search.end if search else 0.0
    return min(max(span / SEARCH_SECONDS, RESCUE_SPEED), FASTEST)
