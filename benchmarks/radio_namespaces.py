"""A radio link over real DDS, between network namespaces. It needs root, nftables and tc.

In `search`, three robots search a small building in real time, with links as the model says.
In `apart`, one robot maps a large building for ten minutes with no link, and then has a poor one.
"""

import json
import math
import shutil
import sys
import time
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from PIL import Image

from benchmarks.harness import options_for, print_table
from benchmarks.namespaces import in_own_network
from benchmarks.processes import Usage, megabytes
from rescue_planner.model.radio import BASE
from rescue_planner.ros.interfaces import ensure_interfaces
from rescue_planner.runtime.replay import replay

if TYPE_CHECKING:
    from benchmarks.radio_fleet import Fleet

TARGET = 5.0
"""Seconds within which the base should be whole."""
APART, FAST = 600.0, 12.0
"""Seconds with no link, most of which are played so many times as fast."""
WATCHED = 15.0
"""Seconds of real time over which a station that plans alone is measured."""


def nine_rooms(folder: Path) -> dict[str, Any]:
    """Rooms of 6 m, with the base in the middle one. Any wall cuts a link."""
    greys = np.full((182, 182), 254, np.uint8)
    for wall in range(0, 181, 60):
        greys[wall : wall + 2] = greys[:, wall : wall + 2] = 0
    for wall in (60, 120):
        for door in (8, 68, 158):
            greys[wall : wall + 2, door : door + 16] = greys[door : door + 16, wall : wall + 2] = (
                254
            )
    Image.fromarray(greys).save(folder / "rooms.png")
    thresholds = {"negate": 0, "free_thresh": 0.2, "occupied_thresh": 0.65}
    plan = {"image": "rooms.png", "resolution": 0.1, "origin": [0, 0, 0], **thresholds}
    (folder / "rooms.yaml").write_text(json.dumps(plan))
    corners = [[2, 2], [16, 2], [2, 16], [16, 16]]
    people = [{"id": f"s{n}", "position": at, "hidden": True} for n, at in enumerate(corners, 1)]
    return {
        "version": 1,
        "map": "rooms.yaml",
        "agents": [
            {"id": f"r{n}", "start": start, "speed": 1.2, "sensing_radius": 4}
            for n, start in enumerate(([8, 8], [10, 9], [8, 10]), 1)
        ],
        "radio": {"base": {"position": [9, 9]}, "budget": 90, "wall": 45},
        "explore": {"end": 300},
        "rescue": {"service_time": 2, "reach": 0.8, "survivors": people},
    }


def alone_in(case: Path) -> dict[str, Any]:
    """With its first robot and no map, which makes the most to tell."""
    document: dict[str, Any] = json.loads(case.read_text())
    document["map"] = str(case.parent.absolute() / document["map"])
    document["agents"] = document["agents"][:1]
    document["explore"] |= {"known_map": False, "end": 3 * APART}
    document["radio"]["longest_silence"] = 2 * APART
    return document


def fleet_for(document: dict[str, Any], folder: Path) -> "Fleet":
    (file := folder / "scenario.json").write_text(json.dumps(document))
    ensure_interfaces()  # Before the simulator, which needs them, is imported.
    from benchmarks.radio_fleet import Fleet

    return Fleet(file)


def search(folder: Path) -> None:
    with closing(fleet_for(nine_rooms(folder), folder)) as fleet:
        began, before = time.monotonic(), {n: fleet.channel.bytes_sent(n) for n in fleet.robots}
        usages = {name: Usage([station.pid]) for name, station in fleet.stations.items()}
        fleet.run(lambda: fleet.simulator.is_over)
        seconds = time.monotonic() - began
        costs = {
            name: [
                (fleet.channel.bytes_sent(name) - before[name]) / seconds / 1000,
                usages[name].share(),
                megabytes(station.pid),
            ]
            for name, station in fleet.stations.items()
        }
    rows = []
    for name, (_, *returns) in fleet.contacts.items():
        lasting = [start for start, end in returns if min(end, fleet.now) - start >= TARGET]
        slowest = max(fleet.seconds_until_whole(name, lasting), default=math.nan)
        rows.append([name, len(returns), len(lasting), slowest, *costs[name]])
    cases = replay(fleet.journal_of(BASE)).mission.situation.cases
    rescues, people = sum(bool(case.rescue) for case in cases), fleet.scenario.rescue.hidden
    print(
        f"The search took {fleet.now:.0f} s ({seconds:.0f} s of real time). The base knows of "
        f"{rescues} rescues, of {len(people)}.\n"
    )
    header = ["Robot", "Returns", "Of 5 s or more", "Base whole, at most (s)", "Sent (kB/s)"]
    print_table([*header, "Station (cores)", "Station (MB)"], rows)


def apart(case: Path, folder: Path) -> None:
    with closing(fleet_for(alone_in(case), folder)) as fleet:
        ((name, station),) = fleet.stations.items()
        body = fleet.simulator.world.robots[name]
        fleet.run(lambda: math.dist(body.pose.position, body.agent.position) > 0.5)
        fleet.all_linked, cut_at, really_cut_at = False, fleet.now, time.monotonic()
        fleet.set_speed(FAST)
        usage, began = Usage([station.pid]), time.monotonic()
        fleet.run(lambda: fleet.now >= cut_at + APART - WATCHED)
        overall = usage.share() * (time.monotonic() - began) / (APART - WATCHED)
        fleet.set_speed(1)
        usage = Usage([station.pid])
        fleet.run(lambda: fleet.now >= cut_at + APART)
        share, memory = usage.share(), megabytes(station.pid)
        fleet.channel.impair("1mbit", 0.2)
        fleet.all_linked, before = True, fleet.channel.bytes_sent(name)
        outage = time.monotonic() - really_cut_at
        fleet.run_for(2 * TARGET)
        sent = fleet.channel.bytes_sent(name) - before
    (seconds,) = fleet.seconds_until_whole(name, [fleet.contacts[name][-1][0]])
    header = ["Case", "Link down (real s)", "Base whole (s)", "Sent in 10 s (kB)"]
    row = [case.stem, outage, seconds, sent / 1000, share, overall, memory]
    print_table([*header, "Station (cores)", "CPU per mission second", "Station (MB)"], [row])


def main() -> None:
    parser = options_for(__doc__, "a scenario with `radio` and `explore` on one floor, for `apart`")
    parser.add_argument("--only", choices=("search", "apart"))
    parser.add_argument("--inside", action="store_true", help="it is in its own namespace already")
    options = parser.parse_args()
    for part in [options.only] if options.only else ["search", "apart"]:
        if not options.inside:
            again = [sys.executable, "-m", "benchmarks.radio_namespaces", *sys.argv[1:]]
            in_own_network([*again, "--inside", "--only", part])
            continue
        folder = options.out.absolute() / f"radio-namespaces-{part}"
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        if part == "search":
            search(folder)
        else:
            apart(options.data, folder)


if __name__ == "__main__":
    main()
