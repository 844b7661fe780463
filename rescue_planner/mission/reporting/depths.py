"""Gives up what lies too far from the cover for a robot to get there and be back in time."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rescue_planner.mission.command.standing import StandingOrder
from rescue_planner.mission.member import Member
from rescue_planner.mission.phase import Phase
from rescue_planner.mission.relays.network import Network
from rescue_planner.mission.reporting.calls import REPORT, Cause
from rescue_planner.mission.reporting.way_back import well_inside
from rescue_planner.mission.reserves import TURNING_BACK, allowance
from rescue_planner.mission.situation import Situation
from rescue_planner.model.events import Event, Intent, Tick, TooDeep
from rescue_planner.model.geometry import Point
from rescue_planner.model.land import Raster
from rescue_planner.model.radio import FIRST_METRE
from rescue_planner.model.times import format_duration
from rescue_planner.terrain.depth import seconds_from

SHRINKAGE = 0.8
"""What is left of the reach after a trip that has achieved nothing. Its plan was too bold."""
PROGRESS = 1.0
"""The square metres that a trip must show, if it helps nobody."""
OPEN_CELLS = 128
"""Cells along each side of the ground that is marked where there is no map."""


class Depths:
    """Only the base decides, or it would send robots to what their own missions then decline.

    Nothing is given up until the silence has turned a robot back, as links may beat the prediction.
    """

    def __init__(self, situation: Situation, network: Network, planners: Sequence[Phase]) -> None:
        self._situation = situation
        self._network = network
        self._planners = planners
        self._trust = 0.0
        """The share of the reach that plans count on. It is 0 until a robot has turned back."""
        self._judged_by: tuple[float, tuple[Point, ...]] = math.inf, ()
        """The longest silence and the radios of the cover, at the last decision."""
        self._turned_at: dict[str, float] = {}
        self._interrupted: dict[str, StandingOrder | None] = {}
        self._work_left: dict[str, tuple[float, int]] = {}
        """By robot, the square metres and the people that were left when it last turned back."""

    def take(self, event: Event, silence: float, is_running: bool) -> None:
        """`silence` is the longest that now holds."""
        situation = self._situation
        if situation.exchange.is_on_board:
            return
        match event:
            case Intent(tasks=[*_, last]) if event.phase == REPORT and is_running:
                member = situation.members.get(event.agent)
                is_new = event.at > self._turned_at.get(event.agent, -math.inf) + silence / 2
                if member and is_new and last.mode == Cause.SILENCE.value:
                    self._turned_at[member.id] = event.at
                    if member.order:
                        self._tell_of_order(member, silence)
                    else:
                        self._note_turn(member)
                        self._decide(silence)
            case Tick() if self._trust and (silence, self._network.linked) != self._judged_by:
                self._trust, self._work_left = 1.0, {}
                self._decide(silence)

    @property
    def _floors_left(self) -> list[Raster]:
        return [floor for phase in self._planners if (floor := phase.floor_left())]

    def _tell_of_order(self, member: Member, silence: float) -> None:
        """Only the operator gives an order up, so the robot tries again."""
        if self._interrupted.get(member.id) is not member.order:
            self._interrupted[member.id] = member.order
            self._situation.warn(
                f"a silence of {format_duration(silence)} is too short for {member.id}'s order, so "
                "it comes back and sets out again; `limit_silence` allows more"
            )

    def _note_turn(self, member: Member) -> None:
        area = sum(float(floor.values.sum()) * floor.cell**2 for floor in self._floors_left)
        people = sum(case.waiting for case in self._situation.cases)
        area_before, people_before = self._work_left.pop(member.id, (math.inf, 0))
        self._trust = self._trust or 1.0
        if abs(area - area_before) < PROGRESS and people == people_before:
            self._trust *= SHRINKAGE
        else:
            self._work_left[member.id] = area, people

    def _decide(self, silence: float) -> None:
        situation = self._situation
        self._judged_by = silence, self._network.linked
        ground = self._beyond(self._trust * (silence - TURNING_BACK) / (1 + allowance(situation)))
        if ground and not situation.too_deep.ground and self._has_work_in(ground):
            situation.warn(
                f"a robot had to turn back, and what lies too far from radio cover for a silence "
                f"of {format_duration(silence)} is now left out; `limit_silence` allows more"
            )
        if ground or situation.too_deep.ground:
            event = TooDeep(situation.now, ground)
            situation.exchange.publish(event)
            situation.inferred.append(event)

    def _has_work_in(self, ground: Raster) -> bool:
        people = np.reshape([c.position for c in self._situation.cases if c.waiting], (-1, 2))
        floors = (floor.centres()[floor.values > 0] for floor in self._floors_left)
        return bool(ground.at(np.concatenate([people, *floors])).any())

    def _beyond(self, seconds: float) -> Raster | None:
        """Marks what no robot gets to from the cover in that time. None if there is nothing."""
        site, cover = self._situation.site, self._network.cover
        members = self._situation.members.values()
        robots = [m.agent for m in members if not (m.by_hand or m.withdrawn or m.fault)]
        if robots and site is None:
            return self._beyond_in_the_open(seconds * max(robot.speed for robot in robots))
        if site is None or cover is None or not robots or not len(sources := well_inside(cover)):
            return None
        points = cover.centres().reshape(-1, 2)
        unlike = {(robot.speed, robot.capabilities): robot for robot in robots}.values()
        depths = np.min([seconds_from(sources, points, robot, site) for robot in unlike], axis=0)
        is_beyond = (depths > seconds).reshape(cover.values.shape)
        return replace(cover, values=is_beyond.astype(np.float32)) if is_beyond.any() else None

    def _beyond_in_the_open(self, metres: float) -> Raster:
        """With no walls, the cover is a disc round each radio."""
        radios = np.array(self._network.linked)
        metres += 10 ** ((self._network.radio.budget - FIRST_METRE) / 20)
        cell = (np.ptp(radios, axis=0).max() + 2 * metres) / (OPEN_CELLS - 4)
        west, south = (radios.min(axis=0) - metres - 2 * cell).tolist()
        ground = Raster(np.ones((OPEN_CELLS, OPEN_CELLS), np.float32), (west, south), float(cell))
        gaps = np.linalg.norm(ground.centres()[:, :, None] - radios, axis=3).min(axis=2)
        ground.values[gaps <= metres] = 0
        return ground
