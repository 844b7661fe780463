"""The record of a mission: all that its saved report tells."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from rescue_planner.mission.core import Mission
from rescue_planner.mission.lifecycle import State
from rescue_planner.model.events import ClueFound
from rescue_planner.model.scene import Crew, Role, Scene, Shape
from rescue_planner.model.site import Site
from rescue_planner.model.tasks import Kind
from rescue_planner.views.hazards import Spell
from rescue_planner.views.history import MissionHistory
from rescue_planner.views.logbook import OPERATOR
from rescue_planner.views.missions import scene_now
from rescue_planner.views.network import network_in_turn
from rescue_planner.views.stages import Stage
from rescue_planner.views.status import alerts_in
from rescue_planner.views.timeline import LogEntry

MOST_FRAMES = 60
"""Times at which a replay shades the sub-areas anew. Each takes a while to work out."""


class Frame(NamedTuple):
    """By sub-area, its chance and how well it had been searched at one time."""

    at: float
    areas: Mapping[str, tuple[float, float]]


@dataclass(frozen=True)
class MissionRecord:
    """An unchanging copy, so that the page can be made off the mission's thread."""

    name: str
    state: State
    is_simulated: bool
    start: float
    end: float
    scene: Scene
    """With the people who were dismissed, each crew's track, and the tasks that it has done."""
    crews: tuple[Crew, ...]
    """As they stand at the end, with the tasks that they still have to do."""
    alerts: tuple[str, ...]
    clues: tuple[tuple[ClueFound, str], ...]
    """Each with what has become of it."""
    stages: Mapping[str, tuple[Stage, ...]]
    frames: tuple[Frame, ...]
    timeline: tuple[LogEntry, ...]
    connectors: tuple[Shape, ...]
    """Their marks, each with the time for which it was open or closed."""
    network: tuple[Shape, ...]
    """The relays and the cover, each with the time for which it was so."""
    spells: tuple[Spell, ...]
    reported: Mapping[str, float | None]
    """With a radio, when the base heard of each find."""
    site: Site | None
    """What the hazards of `spells` spread over."""


def record_of(
    history: MissionHistory, is_simulated: bool, with_frames: bool = True
) -> MissionRecord:
    """The mission so far. Only a replay needs the frames, which are slow to make."""
    mission = history.mission
    scene = history.scene(with_dismissed=True)
    timeline = history.logbook.timeline.lines()
    firsts = [float(crew.track[0, 0]) for crew in scene.crews if len(crew.track)]
    start = min([history.began_at or 0.0, *firsts, *(line.at for line in timeline[:1])])
    clues = sorted(history.clues, key=lambda clue: clue.at)
    done = [task.done_at for c in scene.crews for task in c.tasks if task.kind is Kind.SURVEY]
    times = sorted({start, *done, *(clue.at for clue in clues)})
    times = times[:: math.ceil(len(times) / MOST_FRAMES)] if with_frames else []
    arrivals = history.arrivals if with_frames else None
    network = network_in_turn(mission.situation, arrivals.relay_news) if arrivals else ()
    return MissionRecord(
        name=mission.name,
        state=mission.state,
        is_simulated=is_simulated,
        start=start,
        end=mission.situation.now,
        scene=scene,
        crews=scene_now(mission).crews,
        alerts=tuple(alerts_in(mission, scene)),
        clues=tuple((_signed(clue, mission), _fate_of(clue, mission, scene)) for clue in clues),
        stages=dict(history.stages.by_person),
        frames=tuple(_frame(mission, at) for at in times),
        timeline=tuple(timeline),
        connectors=tuple(_in_turn(history.connectors)),
        network=tuple(network),
        spells=tuple(history.spells),
        reported=history.arrivals.by_find() if history.arrivals else {},
        site=mission.situation.site,
    )


def _in_turn(changes: Sequence[tuple[float, tuple[Shape, ...]]]) -> Iterator[Shape]:
    ends = [*(at for at, _ in changes[1:]), math.inf]
    for (since, shapes), until in zip(changes, ends, strict=False):
        yield from (replace(shape, since=since, until=until) for shape in shapes)


def _signed(clue: ClueFound, mission: Mission) -> ClueFound:
    """With the name of the operator who entered it, if their link has one."""
    known = next((old.id for old in mission.clues.reported.values() if old == clue), "")
    name = mission.clues.entered_by.get(known)
    return replace(clue, by=name) if name and clue.by == OPERATOR else clue


def _fate_of(clue: ClueFound, mission: Mission, scene: Scene) -> str:
    same = [old for old in mission.clues.reported.values() if old == clue]
    if same and all(old.id in mission.situation.retracted for old in same):
        return "Retracted"
    for held in mission.clues.held.values():
        if (held.clue.position, held.clue.note) == (clue.position, clue.note):
            return f"Held as impossible: it {held.doubt}"
    is_followed = any(shape.rings[0][0] == clue.position for shape in scene.with_role(Role.CLUE))
    return "Followed" if is_followed else "Not followed"


def _frame(mission: Mission, at: float) -> Frame:
    phases = mission.phases.values()
    return Frame(at, {name: area for p in phases for name, area in p.areas_at(at).items()})
