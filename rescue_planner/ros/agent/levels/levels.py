"""All that the agent node knows of levels. On one floor it shifts nothing, and creates nothing."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property, partial

from std_msgs.msg import String

import rescue_planner.msg as msg
from rescue_planner.model.geometry import Point, Pose
from rescue_planner.model.link import Area
from rescue_planner.model.tasks import Task
from rescue_planner.onboard.executor import Executor
from rescue_planner.onboard.goal import Goal
from rescue_planner.onboard.whereabouts import Stage
from rescue_planner.ros.agent.levels.changer import LevelChanger
from rescue_planner.ros.agent.levels.map_files import MapFiles
from rescue_planner.ros.navigators.navigator import Navigator
from rescue_planner.ros.node import LATCHED
from rescue_planner.ros.parameters import AgentParameters

SET_LEVEL = "~/set_level"


class Levels:
    """Stands between the executor, which has the robot's sheet, and the robot, which has a map."""

    def __init__(
        self,
        navigator: Navigator,
        work: Executor,
        options: AgentParameters,
        save: Callable[[], None],
    ) -> None:
        self._navigator = navigator
        self._work = work
        self._timeout = options.climb_timeout
        self._save = save
        node = navigator.node
        self._maps = MapFiles(
            options.maps, node.own_file(options.memory, ".json").with_suffix(".maps")
        )
        self.where = where = replace(work.memory.whereabouts)
        if options.level not in ("", where.given):  # Whoever changed it knows best.
            where.enter(options.level)
            where.doubt = ""
            self._forget_climb()
        where.given = options.level
        work.level_at = where.level_at
        self._has_levels = bool(where.passage or where.sessions)
        self._goals: tuple[Goal | None, Goal | None] = None, None
        node.listen(msg.LevelMaps, "level_maps", self._take_maps, LATCHED)
        node.listen(String, SET_LEVEL, lambda name: self._put_on(name.data.strip()))

    @property
    def fault(self) -> str:
        """Why the robot may not drive on the level that it takes itself to be on."""
        where = self.where
        if self._has_levels and self._changer.awaited:
            return f"it is on {where.level}, and {self._changer.awaited}"
        if where.doubt:
            topic = self._navigator.node.resolve_topic_name(SET_LEVEL)
            return f"{where.doubt}; set its pose, and publish its level on {topic}"
        return ""

    def wake(self) -> None:
        """After a reboot Nav2 has its first map again, and anyone may have moved the robot."""
        where = self.where
        if where.passage is not None and where.passage.stage is not Stage.WAIT:
            where.doubt = f"it was switched off in {where.passage.task.subject}"
        elif where.level != (where.given or where.levels[0]):
            where.doubt = where.doubt or f"it was switched off on {where.level}"
        elif not (where.given or where.doubt or self._work.memory.news):
            where.levels, where.index = ("",), 0  # The next scenario may start it elsewhere.
        self._forget_climb()

    def name_level(self, level: str) -> None:
        """A robot that was never told its level takes the coordinator's word for it."""
        if not self.where.level:
            self.where.enter(level)

    def take_route(self, route: msg.Route) -> None:
        """Call it for each route that the executor takes."""
        self.where.lifts, self.where.shut = frozenset(route.lifts), frozenset(route.shut)
        self._has_levels = self._has_levels or bool(route.level)
        if not route.level:
            self.where.doubt = ""  # This mission has only one.

    def step(self, now: float) -> Point | None:
        """Goes on with any climb. If that has just ended, returns where it has left the robot."""
        climb = self._work.stays.climb
        if not (self._has_levels or climb):
            return None
        self._has_levels = True
        if climb and self.where.passage is None:
            self._changer.begin(climb)
        if ending := self._changer.step():
            self._work.answer(ending.task.id, ending.result, now, ending.detail)
        self._save()
        self._changer.send()
        if ending is None:
            return None
        task = ending.task
        return task.ends_at if self.where.is_here(task.ends_at) else task.path[-1]

    def close(self) -> None:
        """Stops a climb, and gives back any lift."""
        if self._has_levels:
            self._changer.stop()
        if self.where.passage is None or self.where.passage.stage is Stage.WAIT:
            self._forget_climb()

    def placer(self, level: str) -> Callable[[Point], Point]:
        """For what is seen just now. What is seen on the stairs is put at their nearer end."""
        passage = self.where.passage
        if level or passage is None or passage.stage is Stage.WAIT:
            return partial(self.where.place, level=level or self.where.level)
        is_out = passage.stage in (Stage.LEAVE, Stage.LOCALISE) and not passage.failure
        end = passage.task.ends_at if is_out else passage.task.path[-1]
        return lambda _: end

    def goal_on_map(self, goal: Goal | None) -> Goal | None:
        """The same object for as long as the executor's goal is."""
        if goal is None or not self.where.index:
            return goal
        if goal is not self._goals[0]:
            poses = tuple(Pose(*self._on_map(pose.position), pose.yaw) for pose in goal.poses)
            exact, squeezes = frozenset(self._all(goal.exact)), self._all(goal.squeezes)
            self._goals = goal, replace(goal, poses=poses, exact=exact, squeezes=squeezes)
        return self._goals[1]

    def goal_on_sheet(self, goal: Goal) -> Goal:
        """The opposite of `goal_on_map`."""
        original, on_map = self._goals
        return original if original and goal is on_map else goal

    def task_on_map(self, task: Task | None) -> Task | None:
        """A task on the robot's level, as its navigator should see it."""
        if task is None or len(self.where.levels) == 1:
            return task
        return replace(
            task,
            path=self._all(task.path),
            facing=task.facing and self._on_map(task.facing),
            exact_corners=self._all(task.exact_corners),
            way_out=task.way_out and self._on_map(task.way_out),
        )

    def areas_on_map(self, areas: tuple[Area, ...]) -> tuple[Area, ...]:
        """Those on the robot's level."""
        if len(self.where.levels) == 1:
            return areas
        here = (area for area in areas if self.where.is_here(area.outline[0]))
        return tuple(Area(self._all(a.outline), tuple(map(self._all, a.holes))) for a in here)

    @cached_property
    def _changer(self) -> LevelChanger:
        return LevelChanger(self._navigator, self.where, self._maps, self._timeout, self._save)

    def _forget_climb(self) -> None:
        """It has not failed, so its connector stays open."""
        self.where.passage = None
        if self._work.stays.climb:
            self._work.memory.stay = None
            self._work.stand_down()

    def _take_maps(self, maps: msg.LevelMaps) -> None:
        self._has_levels = True
        self._maps.store(maps)

    def _put_on(self, level: str) -> None:
        self._changer.put_on(level)
        self._has_levels = True

    def _on_map(self, point: Point) -> Point:
        return self.where.locate(point).position

    def _all(self, points: Iterable[Point]) -> tuple[Point, ...]:
        return tuple(map(self._on_map, points))
