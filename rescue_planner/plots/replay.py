"""A plan or a mission as the data that `web/report.js` replays."""

import base64
import math
from dataclasses import replace

from rescue_planner.mission.member import FRESH_POSITION
from rescue_planner.model.scene import Crew, Link, Person, Role, Scene, Shape
from rescue_planner.plots.drawing import (
    Record,
    Table,
    agent_record,
    layer_record,
    level_table,
    marker_of,
    png_of,
    shape_table,
    state_of,
)
from rescue_planner.plots.layers import layers_of
from rescue_planner.views.extent import extent_of
from rescue_planner.views.hazards import HAZARD_ROLES, Spell, site_of_plan, spreading
from rescue_planner.views.levels import CONNECTOR_ROLES
from rescue_planner.views.missions import stretches_of
from rescue_planner.views.network import NETWORK_ROLES
from rescue_planner.views.record import Frame, MissionRecord
from rescue_planner.views.stages import Stage


def replay_of(scene: Scene, record: MissionRecord | None) -> Record:
    """`record` is that of the scene's mission, if it shows one."""
    firsts = (float(crew.track[0, 0]) for crew in scene.crews if len(crew.track))
    start, end = (record.start, record.end) if record else (min(firsts, default=0), scene.end)
    end = max(end, start + 1)
    ground = _layers(replace(scene, belief=None) if record else scene)
    known = record.stages if record else {}
    return {
        "start": start,
        "end": end,
        "incident": scene.clock.zone and scene.clock.show(0),
        "zone": scene.clock.zone,
        "bounds": extent_of(scene),
        "layers": ground,
        "levels": level_table(scene.building),
        # A mission keeps only its latest belief, which says nothing of earlier times.
        "last_layers": _layers(Scene(scene.kind, belief=scene.belief), len(ground))
        if record
        else {},
        "shapes": shape_table(replace(scene, shapes=_shapes(scene, record, start, end))),
        "frames": [_shading(scene, frame) for frame in record.frames] if record else [],
        "survivors": [
            {"id": person.id, "stages": _stages(person, known.get(person.id, ()), scene, end)}
            for person in scene.people
        ],
        "agents": [_agent(crew, number, scene) for number, crew in enumerate(scene.crews)],
    }


def _shapes(
    scene: Scene, record: MissionRecord | None, start: float, end: float
) -> tuple[Shape, ...]:
    """Hazards and connectors as they were at each time, and not only at the end."""
    shapes = [shape for shape in scene.shapes if shape.role not in HAZARD_ROLES]
    if record and record.connectors:
        shapes = [*(s for s in shapes if s.role not in CONNECTOR_ROLES), *record.connectors]
    if record and record.network:  # Only the latest of the robots' own links are known.
        ended = {(shape.role, shape.label) for shape in record.network if shape.until == math.inf}
        latest = (s for s in shapes if s.role in NETWORK_ROLES and (s.role, s.label) not in ended)
        others = (shape for shape in shapes if shape.role not in NETWORK_ROLES)
        shapes = [*others, *record.network, *(replace(shape, since=end) for shape in latest)]
    site = record.site if record else site_of_plan(scene)
    spells = record.spells if record else map(Spell, scene.hazards)
    return (*shapes, *(spreading(spells, site, start, end) if site else ()))


def _layers(scene: Scene, lowest: int = 0) -> Table:
    layers = {}
    for order, layer in enumerate(layers_of(scene), lowest):
        address = f"data:image/png;base64,{base64.b64encode(png_of(layer)).decode()}"
        layers[str(order)] = layer_record(layer, address, order)
    return layers


def _shading(scene: Scene, frame: Frame) -> Record:
    areas = tuple(
        replace(area, value=frame.areas[area.label][0], searched=frame.areas[area.label][1])
        for area in scene.with_role(Role.SUBAREA)
        if area.label in frame.areas
    )
    table = shape_table(replace(scene, shapes=areas))
    names = "chance", "searched", "opacity"
    return {"at": frame.at, "shapes": {k: {n: table[k][n] for n in names} for k in table}}


def _stages(person: Person, known: tuple[Stage, ...], scene: Scene, end: float) -> list[Stage]:
    """Ends as the person stands. A plan knows only that, and when they stop waiting."""
    stages = list(known or [Stage(person.since, "waiting", person.position)])
    settled = person.deadline if person.reached_at is None else person.reached_at
    if person.delivered_at is not None and not known:
        stages.append(Stage(settled, "carried", person.position, person.agent))
        settled = person.delivered_at
    if stages[-1].state != state_of(person):
        stages.append(Stage(max(min(settled, end), stages[-1].at), state_of(person), None))
    stages[-1] = stages[-1]._replace(position=marker_of(person, scene))
    return stages


def _agent(crew: Crew, number: int, scene: Scene) -> Record:
    stretches = stretches_of(crew, crew.track, scene.building)
    return agent_record(crew, number) | {
        "stretches": [stretch.round(2).tolist() for stretch in stretches],
        "fresh_for": FRESH_POSITION if crew.link is Link.BY_HAND else None,
    }
