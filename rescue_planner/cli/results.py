"""Prints scenes, and writes the files that a command was asked for."""

import math
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

from rich.cells import cell_len, set_cell_size

from rescue_planner.cli.terminal import printable
from rescue_planner.formats.io.files import replacing, require_writable
from rescue_planner.model.building import Building, level_in_words
from rescue_planner.model.checks import require
from rescue_planner.model.geometry import path_length
from rescue_planner.model.scene import Crew, Scene
from rescue_planner.model.tasks import CARRY, FETCH, LOOK, RIDE, Kind, Task
from rescue_planner.views.history import MissionHistory
from rescue_planner.views.missions import distance_of
from rescue_planner.views.sheets import begins
from rescue_planner.views.status import name_of, remedy_for, trouble_of

PICTURES = (".png", ".svg", ".pdf", ".jpg")
MOST_NAMES = 8
"""Names that one line lists, so that it fits a terminal."""
_STOPS_OF_A_LIFT = {RIDE: "drop-off by {}", FETCH: "pick-up of {}", CARRY: "drop-off of {}"}


def require_outputs(*outputs: Path | None, plot: Path | None = None) -> None:
    """Lets a command fail before its long work, not after. Call it once the inputs are read."""
    paths = [path for path in (*outputs, plot) if path is not None]
    for path in paths:
        require_writable(path)
    require(len({path.resolve() for path in paths}) == len(paths), "two outputs have one name")
    if plot is not None:
        require(
            plot.suffix.lower() in PICTURES, f"{plot}: a picture must end in {', '.join(PICTURES)}"
        )


def write_picture(scene: Scene, path: Path, until: float = math.inf) -> None:
    """Draws the scene as far as the mission time `until`."""
    from rescue_planner.plots.picture import draw  # Slow to import.

    with replacing(path) as scratch:
        draw(scene, scratch, until)


def print_scene(scene: Scene) -> None:
    """Prints the headline, each agent's work, and who is missed and why."""
    say(scene.headline)
    width = max((cell_len(printable(crew.agent.id)) for crew in scene.crews), default=0)
    for crew in scene.crews:
        name = set_cell_size(printable(crew.agent.id), width)
        say(f"  {name}  {_work_of(crew, scene)}")
    is_mission = any(crew.link for crew in scene.crews)
    missed = defaultdict(list)
    for person in scene.people:
        if person.reason is not None and not person.visited:
            what = "reached late" if person.late else "missed"
            missed[f"{what} ({person.reason.explanation})"].append(person)
    for heading, people in sorted(missed.items(), key=lambda group: -len(group[1])):
        say(f"  {heading}: {_listed(person.id for person in people)}")
        for person in [person for person in people if person.detail][:MOST_NAMES]:
            say(f"    {person.id}: {person.detail}")
        if is_mission and (remedy := remedy_for(people[0])):
            say(f"    {remedy}")
    if visited := [person.id for person in scene.people if person.visited]:
        say(f"  visited, and not confirmed: {_listed(visited)}")
    if carried := [person.id for person in scene.people if person.on_board]:
        say(f"  being carried out: {_listed(carried)}")
    waiting = defaultdict(list)
    for person in scene.people:
        if person.reached_at is None and person.reason is None and not person.on_board:
            waiting[person.delay].append(person.id + " (unconfirmed)" * (not person.confirmed))
    for delay, names in waiting.items():
        say(f"  still waiting: {_listed(names)}" + f". {delay}" * bool(delay))
    left_out = defaultdict(list)
    for shape in scene.shapes:
        if shape.note:
            left_out[shape.note].append(name_of(shape, scene.building))
    for note, names in left_out.items():
        say(f"  left out: {_listed(names)}. {note}")


def print_reporting(history: MissionHistory) -> None:
    """Prints how soon the base heard of the finds, and of whom it never did."""
    finds = [c for c in history.mission.situation.cases if not (c.briefed or c.dismissed)]
    times = {case: history.reported_at(case) for case in finds}
    if delays := [at - case.found_at for case, at in times.items() if at is not None]:
        mean, longest = sum(delays) / len(delays), max(delays)
        say(f"  finds reached the base in {mean:.0f} s on average, and {longest:.0f} s at most")
    if unheard := [case.survivor.id for case, at in times.items() if at is None]:
        say(f"  found, but never reported to the base: {_listed(unheard)}")


def print_written(*paths: Path | None) -> None:
    """Names the files that were written. None stands for one that was not asked for."""
    if written := [str(path) for path in paths if path is not None]:
        say(f"Wrote {_listed(written)}")


def say(text: str) -> None:
    """Prints one line, without the control characters that names from files may hold."""
    print(printable(text), flush=True)


def _work_of(crew: Crew, scene: Scene) -> str:
    show, building = scene.clock.show, scene.building
    stops = [
        f"{_stop_of(task, building)} at {show(task.done_at if task.way_out else begins(task))}"
        for task in crew.tasks
        if task.subject
    ]
    if crew.link is not None:
        return _record_of(crew, stops, building)
    if looked := sum(path_length(task.path) for task in crew.tasks if task.mode == LOOK):
        stops.insert(0, f"{looked:,.0f} m searched")
    if swept := sum(path_length(t.path) for t in crew.tasks if t.kind in (Kind.SWEEP, Kind.DROP)):
        drops = sum(task.kind is Kind.DROP for task in crew.tasks)
        stops.insert(
            0, f"{swept / 1000:.1f} km searched" + f", sensors dropped: {drops}" * bool(drops)
        )
    return _listed(stops) or "stands by"


def _stop_of(task: Task, building: Building) -> str:
    if task.way_out:
        return f"{level_in_words(building.locate(task.way_out).level)} by {task.subject}"
    if task.kind is Kind.DELIVER:
        return f"the exit with {task.subject}"
    if task.kind is Kind.UNLOAD:
        return f"where it left {task.subject}"
    if task.kind is Kind.MOVE and task.mode in _STOPS_OF_A_LIFT:
        return _STOPS_OF_A_LIFT[task.mode].format(task.subject)
    return task.subject + f" ({task.mode})" * bool(task.mode)


def _record_of(crew: Crew, stops: list[str], building: Building) -> str:
    """In a mission the track tells the distance, as most tasks are replaced before they end."""
    metres = distance_of(crew, building)
    relays = sum(task.drops_a_relay for task in crew.tasks)
    drops = sum(task.kind is Kind.DROP for task in crew.tasks) - relays
    facts = [
        f"{metres:,.0f} m travelled" * (metres >= 1),
        f"sensors dropped: {drops}" * bool(drops),
        f"relays dropped: {relays}" * bool(relays),
        f"reached {_listed(stops)}" * bool(stops),
    ]
    work = ", ".join(filter(None, facts)) or f"has done nothing. {crew.why_idle}".rstrip(". ")
    return ". ".join(filter(None, (work, trouble_of(crew))))


def _listed(names: Iterable[str]) -> str:
    every = list(names)
    shown = every if len(every) <= MOST_NAMES + 1 else every[:MOST_NAMES]
    return ", ".join(shown) + f" and {len(every) - len(shown)} more" * (shown != every)
