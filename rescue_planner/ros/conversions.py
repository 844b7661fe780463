"""Paired conversions between the model and messages.

`epoch` is time 0 on the ROS clock. The model's points are on `sheet`, and a message has each
level's own x and y, with the level's id.
"""

import math
from array import array
from collections.abc import Iterable, Mapping
from typing import Any, Protocol

import numpy as np
from geometry_msgs.msg import Point as PointMessage
from geometry_msgs.msg import Pose as PoseMessage
from geometry_msgs.msg import PoseStamped, Quaternion
from nav_msgs.msg import OccupancyGrid
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Header
from transforms3d.euler import quat2euler

import rescue_planner.msg as msg
from rescue_planner.model.agent import Agent
from rescue_planner.model.building import ONE_FLOOR, Location
from rescue_planner.model.checks import chosen, require, require_coordinates, require_not_negative
from rescue_planner.model.events import (
    ClueFound,
    News,
    Outcome,
    Report,
    Result,
    SensorAlert,
    Sighting,
)
from rescue_planner.model.geometry import Point, Pose
from rescue_planner.model.grid import Grid, require_grid_size
from rescue_planner.model.link import Area, Dispatch, Hold, Status
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.ros.clock import seconds_of, stamp_of

UNSET = -1.0  # Stands for None in a message's field of seconds, which is never negative.
_TASK_TIMES = ("leave_at", "due", "not_before", "deadline")

# Fields that the model and its message have alike, each with the one type that the message takes.
_TASK = {"subject": str, "mode": str, "altitude": float, "duration": float}
_TASK |= {"any_way": bool, "carry": bool}
_DRIVE = dict.fromkeys(("metres", "seconds", "turning", "opening_turn"), float)
_OUTCOME = {"detail": str, "by_timer": bool, **_DRIVE}
_AGENT = {"id": str, "kind": str, "speed": float, "radius": float, "sensing_radius": float}
_REPORT = {"sequence": int, "task": str, "behind": float, "fault": str, "input_trouble": str}


class Sheet(Protocol):
    """Where the levels lie: the mission's `Building`, or a robot's `Whereabouts`."""

    def place(self, position: Point, level: str = "") -> Point: ...

    def locate(self, point: Point) -> Location: ...


def _copied(source: object, fields: Mapping[str, type]) -> dict[str, Any]:
    return {name: kind(getattr(source, name)) for name, kind in fields.items()}


def header_at(seconds: float, frame: str) -> Header:
    """`seconds` are on the ROS clock."""
    return Header(stamp=stamp_of(seconds), frame_id=frame)


def point_message(point: Point, z: float = 0.0) -> PointMessage:
    """A point on the map, `z` metres up."""
    return PointMessage(x=float(point[0]), y=float(point[1]), z=float(z))


def point_from(message: PointMessage) -> Point:
    """Drops the height. Raises InputError unless the rest is finite."""
    require_coordinates("a position", (message.x, message.y))
    return message.x, message.y


def place_message(point: Point, sheet: Sheet) -> msg.Place:
    """A point of the sheet, as its level's map has it."""
    position, level = sheet.locate(point)
    return msg.Place(position=point_message(position), level=level)


def place_from(message: Any, sheet: Sheet) -> Point:
    """The point of the sheet, for any message that has a `position` and a `level`."""
    return sheet.place(point_from(message.position), message.level)


def _position_and_level(point: Point, sheet: Sheet) -> dict[str, Any]:
    position, level = sheet.locate(point)
    return {"position": point_message(position), "level": level}


def _point_messages(points: Iterable[Point], sheet: Sheet) -> list[PointMessage]:
    return [point_message(sheet.locate(point).position) for point in points]


def _points_from(points: Iterable[PointMessage], level: str, sheet: Sheet) -> tuple[Point, ...]:
    return tuple(sheet.place(point_from(point), level) for point in points)


def pose_message(pose: Pose, z: float = 0.0) -> PoseMessage:
    """A level pose, `z` metres up."""
    turn = Quaternion(z=math.sin(pose.yaw / 2), w=math.cos(pose.yaw / 2))
    return PoseMessage(position=point_message(pose.position, z), orientation=turn)


def stamped_poses(poses: Iterable[Pose], header: Header, z: float = 0.0) -> list[PoseStamped]:
    """Level poses, `z` metres up, as Nav2's goals and paths have them."""
    return [PoseStamped(header=header, pose=pose_message(pose, z)) for pose in poses]


def pose_from(message: PoseMessage) -> Pose:
    """Keeps only the position on the map and the yaw."""
    turn = message.orientation
    require(math.isfinite(turn.w + turn.x + turn.y + turn.z), "the orientation is not finite")
    _, _, yaw = quat2euler((turn.w, turn.x, turn.y, turn.z))
    return Pose(message.position.x, message.position.y, float(yaw))


def grid_message(grid: Grid, header: Header) -> OccupancyGrid:
    """A map as ROS has it."""
    message = OccupancyGrid(header=header, data=array("b", grid.cells.tobytes()))
    message.info.height, message.info.width = grid.cells.shape
    message.info.resolution = float(grid.resolution)
    message.info.origin = pose_message(grid.origin)
    return message


def grid_from(message: OccupancyGrid) -> Grid:
    """The reverse of `grid_message`."""
    info = message.info
    cells = cells_from(message.data, info.width, info.height)
    # The shortest decimal of a float32 is the number that the map file had.
    return Grid(cells, float(str(np.float32(info.resolution))), pose_from(info.origin))


def cells_from(data: Any, width: int, height: int) -> Any:
    """The values of a grid or a patch, as rows. Raises InputError if they do not fit."""
    require_grid_size(width, height)
    require(
        len(data) == width * height,
        f"the grid has {width} by {height} cells, but {len(data)} values",
    )
    return np.array(data, np.int8).reshape(height, width)


def sighting_message(
    sighting: Sighting, frame: str, epoch: float, sheet: Sheet = ONE_FLOOR
) -> msg.Survivor:
    """Times become seconds from the stamp, and what is not known becomes negative."""

    def optional(value: float | None, since: float = 0.0) -> float:
        return UNSET if value is None else max(float(value) - since, 0.0)

    return msg.Survivor(
        header=header_at(sighting.at + epoch, frame),
        id=sighting.id,
        time_left=optional(sighting.deadline, sighting.at),
        strength=optional(sighting.strength),
        priority=optional(sighting.priority),
        service_time=optional(sighting.service_time),
        available_in=optional(sighting.available_from, sighting.at),
        demand=int(optional(sighting.demand)),
        needs=sorted(sighting.needs or ()),
        carry=bool(sighting.carry),
        **_position_and_level(sighting.position, sheet),
    )


def sighting_from(message: msg.Survivor, at: float, position: Point) -> Sighting:
    """`at` and `position` are the stamp and the point, already in mission time and on the map."""

    def optional(value: float, since: float = 0.0) -> float | None:
        return None if value < 0 else value + since

    return Sighting(
        at,
        position,
        message.id.strip(),
        optional(message.time_left, at),
        optional(message.strength),
        optional(message.priority),
        optional(message.service_time),
        optional(message.available_in, max(at, 0.0)),
        frozenset(need.strip().lower() for need in message.needs) or None,
        None if message.demand < 0 else message.demand,
        carry=message.carry or None,
    )


def clue_message(clue: ClueFound, frame: str, epoch: float, sheet: Sheet = ONE_FLOOR) -> msg.Clue:
    """The time at which the clue was left becomes its age."""
    return msg.Clue(
        header=header_at(clue.at + epoch, frame),
        position=point_message(sheet.locate(clue.position).position),
        age_known=clue.left_at is not None,
        age=0.0 if clue.left_at is None else float(clue.at - clue.left_at),
        confidence_known=clue.confidence is not None,
        confidence=float(clue.confidence or 0),
        direction_known=clue.direction is not None,
        direction=float(clue.direction or 0),
    )


def clue_from(message: msg.Clue, at: float, position: Point) -> ClueFound:
    """`at` and `position` are the stamp and the point, already in mission time and on the map."""
    return ClueFound(
        at,
        position,
        at - message.age if message.age_known else None,
        confidence=message.confidence if message.confidence_known else None,
        direction=message.direction if message.direction_known else None,
    )


def task_message(task: Task, epoch: float, sheet: Sheet = ONE_FLOOR) -> msg.Task:
    """Mission times become seconds on the ROS clock."""
    return msg.Task(
        id=task.id,
        kind=task.kind.value,
        path=_point_messages(task.path, sheet),
        facing=_point_messages([task.facing] if task.facing else [], sheet),
        exact_corners=_point_messages(task.exact_corners, sheet),
        level=sheet.locate(task.path[-1]).level,
        way_out=[place_message(task.way_out, sheet)] if task.way_out else [],
        **_copied(task, _TASK),
        **{name: float(getattr(task, name) + epoch) for name in _TASK_TIMES},
    )


def task_from(message: msg.Task, epoch: float, sheet: Sheet = ONE_FLOOR) -> Task:
    """The reverse of `task_message`."""
    kind = chosen("kind of task", message.kind, Kind)
    require(kind is not Kind.CLIMB or message.way_out, f"the climb {message.id!r} has no way out")
    return Task(
        id=message.id,
        kind=kind,
        path=tuple(sheet.place((point.x, point.y), message.level) for point in message.path),
        facing=next(iter(_points_from(message.facing, message.level, sheet)), None),
        exact_corners=_points_from(message.exact_corners, message.level, sheet),
        way_out=place_from(message.way_out[0], sheet) if message.way_out else None,
        **_copied(message, _TASK),
        **{name: getattr(message, name) - epoch for name in _TASK_TIMES},
    )


def area_message(area: Area, sheet: Sheet = ONE_FLOOR) -> msg.Area:
    """An outline with its holes."""
    outline, *holes = (
        msg.Ring(points=_point_messages(ring, sheet)) for ring in (area.outline, *area.holes)
    )
    return msg.Area(outline=outline, holes=holes, level=sheet.locate(area.outline[0]).level)


def area_from(message: msg.Area, sheet: Sheet = ONE_FLOOR) -> Area:
    """The reverse of `area_message`."""
    rings = [
        _points_from(ring.points, message.level, sheet)
        for ring in (message.outline, *message.holes)
    ]
    require(min(map(len, rings)) >= 3, "an area needs at least 3 corners")
    return Area(rings[0], tuple(rings[1:]))


def route_message(route: Dispatch, epoch: float, sheet: Sheet = ONE_FLOOR) -> msg.Route:
    """The agent's id is left out, as the topic tells it."""
    tasks = [task_message(task, epoch, sheet) for task in route.tasks]
    return msg.Route(
        mission_id=route.mission,
        sequence=route.sequence,
        tasks=tasks,
        called_off=route.called_off,
        hold_task=route.hold.task if route.hold else "",
        hold_short_by=float(route.hold.short_by) if route.hold else 0.0,
        keep_out=[area_message(area, sheet) for area in route.keep_out],
        people=[place_message(person, sheet) for person in route.people],
        escape=[task_message(task, epoch, sheet) for task in route.escape],
        lease=float(route.lease) if route.lease < math.inf else 0.0,
    )


def route_from(message: msg.Route, agent: str, epoch: float, sheet: Sheet = ONE_FLOOR) -> Dispatch:
    """The reverse of `route_message`, for the agent of this id."""
    tasks = tuple(task_from(task, epoch, sheet) for task in message.tasks)
    hold = Hold(message.hold_task, message.hold_short_by) if message.hold_task else None
    areas = tuple(area_from(area, sheet) for area in message.keep_out)
    people = tuple(place_from(person, sheet) for person in message.people)
    escape = tuple(task_from(task, epoch, sheet) for task in message.escape)
    return Dispatch(
        message.mission_id,
        agent,
        message.sequence,
        tasks,
        message.called_off,
        hold,
        areas,
        people,
        escape,
        message.lease if message.lease > 0 else math.inf,
    )


def news_message(news: News, frame: str, epoch: float, sheet: Sheet = ONE_FLOOR) -> msg.News:
    """Fills in the one array that suits the news."""
    if isinstance(news, Sighting):
        return msg.News(survivor=[sighting_message(news, frame, epoch, sheet)])
    if isinstance(news, ClueFound):
        return msg.News(clue=[clue_message(news, frame, epoch, sheet)])
    if isinstance(news, SensorAlert):
        return msg.News(
            alert=[msg.SensorAlert(stamp=stamp_of(news.at + epoch), sensor=news.sensor)]
        )
    rows = ((t + epoch, *sheet.locate((x, y)).position) for t, x, y in news.track)
    outcome = msg.Outcome(
        task=task_message(news.task, epoch, sheet),
        result=news.result.value,
        started=float(news.started + epoch),
        ended=float(news.at + epoch),
        track=[float(number) for row in rows for number in row],
        blocked=_point_messages(news.blocked, sheet),
        **_position_and_level(news.position, sheet),
        **_copied(news, _OUTCOME),
    )
    return msg.News(outcome=[outcome])


def news_from(message: msg.News, agent: str, epoch: float, sheet: Sheet = ONE_FLOOR) -> News:
    """The reverse of `news_message`, for news from the agent of this id."""
    for seen in message.survivor:
        return sighting_from(seen, seconds_of(seen.header.stamp) - epoch, place_from(seen, sheet))
    for clue in message.clue:
        place = sheet.place(point_from(clue.position))
        return clue_from(clue, seconds_of(clue.header.stamp) - epoch, place)
    for alert in message.alert:
        return SensorAlert(seconds_of(alert.stamp) - epoch, alert.sensor)
    require(message.outcome, "an item of news is empty")
    outcome = message.outcome[0]
    require_not_negative(**_copied(outcome, _DRIVE))
    # Work that began before the clock was reset has a negative time.
    require(math.isfinite(outcome.started + outcome.ended), "the time of an outcome is not finite")
    require(
        len(outcome.track) % 3 == 0 and math.isfinite(sum(outcome.track)),
        "a track must be finite numbers, in rows of t, x and y",
    )
    level, rows = outcome.task.level, np.reshape(outcome.track, (-1, 3)).tolist()
    return Outcome(
        outcome.ended - epoch,
        agent,
        task_from(outcome.task, epoch, sheet),
        chosen("result", outcome.result, Result),
        place_from(outcome, sheet),
        outcome.started - epoch,
        track=tuple((t - epoch, *sheet.place((x, y), level)) for t, x, y in rows),
        blocked=_points_from(outcome.blocked, level, sheet),
        **_copied(outcome, _OUTCOME),
    )


def charge_from(state: BatteryState) -> float | None:
    """From 0 to 1. A plain 0 is a field that was never filled: a flat robot sends nothing."""
    share = state.percentage
    if not share > 0 and state.capacity > 0:
        share = state.charge / state.capacity
    return min(float(share), 1.0) if 0 < share < math.inf else None


def battery_message(charge: float) -> BatteryState:
    """For a battery of which only the charge is known. NaN is the standard's "not measured"."""
    unknown = ("voltage", "temperature", "current", "charge", "capacity", "design_capacity")
    return BatteryState(percentage=float(charge), present=True, **dict.fromkeys(unknown, math.nan))


def status_message(
    status: Status, frame: str, epoch: float, sheet: Sheet = ONE_FLOOR
) -> msg.AgentStatus:
    """A status with all its news."""
    report = status.report
    agent = report.agent
    return msg.AgentStatus(
        header=header_at(report.at + epoch, frame),
        capacity=-1 if agent.capacity is None else agent.capacity,
        capabilities=sorted(agent.capabilities),
        mission_id=status.mission,
        busy_until=[] if report.busy_until is None else [float(report.busy_until + epoch)],
        outbox=status.outbox,
        delivered=status.delivered,
        news=[news_message(news, frame, epoch, sheet) for news in status.news],
        field_of_view=float(agent.field_of_view),
        detection=float(agent.detection),
        battery=[] if report.battery is None else [battery_message(report.battery)],
        **_position_and_level(agent.position, sheet),
        **_copied(agent, _AGENT),
        **_copied(report, _REPORT),
    )


def status_from(
    message: msg.AgentStatus, at: float, epoch: float, sheet: Sheet = ONE_FLOOR
) -> Status:
    """The reverse of `status_message`. `at` is the stamp, in mission time."""
    require(math.isfinite(message.behind + sum(message.busy_until)), "a time is not finite")
    agent = Agent(
        start=place_from(message, sheet),
        capabilities=frozenset(message.capabilities),
        capacity=None if message.capacity < 0 else message.capacity,
        field_of_view=message.field_of_view or Agent.field_of_view,
        detection=message.detection or Agent.detection,
        **_copied(message, _AGENT),
    )
    busy_until = message.busy_until[0] - epoch if message.busy_until else None
    charge = charge_from(message.battery[0]) if message.battery else None
    report = Report(at, agent, busy_until=busy_until, battery=charge, **_copied(message, _REPORT))
    news = tuple(news_from(item, agent.id, epoch, sheet) for item in message.news)
    return Status(message.mission_id, report, message.outbox, message.delivered, news)
