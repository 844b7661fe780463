"""A scripted autopilot with the habits of ArduPilot or of PX4, behind a link that can misbehave."""

import math
import random
from collections import deque

from pymavlink.dialects.v20 import common

from rescue_planner.formats.geo.projection import Frame, to_geo
from rescue_planner.mavlink.autopilots import ARDUPILOT
from rescue_planner.model.land import GeoPoint

ORIGIN = GeoPoint(46.5, 10.5)
FRAME = Frame(ORIGIN)
WAYPOINT, LAND, TAKE_OFF = 16, 21, 22
ACCEPTED, ERROR, NO_SPACE, OUT_OF_SEQUENCE, DENIED = 0, 1, 4, 13, 14


class Wire:
    """One direction of a link. It loses and repeats whole packets."""

    def __init__(self, loss=0.0, repeats=0.0, seed=0):
        self.loss, self.repeats = loss, repeats
        self._random, self._packets = random.Random(seed), deque()

    def write(self, packet):
        if self._random.random() >= self.loss:
            self._packets.extend([bytes(packet)] * (1 + (self._random.random() < self.repeats)))

    def read(self):
        return self._packets.popleft() if self._packets else b""


class End:
    def __init__(self, incoming, outgoing):
        self.read, self.write = incoming.read, outgoing.write

    def reopen(self):
        pass


class ScriptedAutopilot:
    """Flies its mission in straight lines, and records what it is told."""

    def __init__(self, port, kind=ARDUPILOT):
        self.port, self.kind, self.codec = port, kind, common.MAVLink(port, 1, 1)
        self.position, self.height, self.speed = (0.0, 0.0), 0.0, 5.0
        self.armed, self.mode, self.battery, self.drain = False, 0, 1.0, 0.0
        self.mission, self.current, self.capacity = [], 0, kind.most_items + kind.first_item
        self.commands, self.track, self.releases = [], [], []
        self.objection = self.garbles = None
        self.reading = None
        """The percent that it reports in place of the truth. -1 means none."""
        self.now = self._held = self._asked_at = 0.0
        self._reported_at, self._climb = -1.0, 0.0
        self._incoming = self._expected = None
        self._sender = (0, 0)

    @property
    def is_receiving(self):
        return self._incoming is not None

    def step(self, seconds):
        self.now += seconds
        while packet := self.port.read():
            for message in self.codec.parse_buffer(packet) or ():
                self._sender = message.get_srcSystem(), message.get_srcComponent()
                getattr(self, f"_on_{message.get_type().lower()}", lambda _: None)(message)
        if self.is_receiving and self.now - self._asked_at > 1:
            self._ask()
        if self.armed and self.mode == self.kind.mission_mode.reported:
            self._fly(seconds)
        self.battery -= self.drain * seconds * self.armed
        if self.now - self._reported_at >= 0.2:
            self._report()

    def _fly(self, seconds):
        self.track.append((*self.position, self.height))
        item, self._climb = self.mission[self.current], 0.0
        if item.command in (WAYPOINT, LAND, TAKE_OFF):
            goal = (*FRAME.locate(GeoPoint(item.x / 1e7, item.y / 1e7)), item.z)
            here = (*self.position, self.height)
            needed = max(math.dist(here[:2], goal[:2]) / self.speed, abs(goal[2] - here[2]) / 3)
            share = seconds / max(needed, seconds)
            x, y, self.height = (a + share * (b - a) for a, b in zip(here, goal, strict=True))
            self.position, self._climb = (x, y), (self.height - here[2]) / seconds
            self._held += seconds * (share == 1)
            if self._held <= item.param1:
                return
        elif (item.command, item.param1) == (178, 1):
            self.speed = item.param2
        self._held = 0.0
        if item.command == LAND:
            self.armed = False
        else:
            self.current += 1

    def _report(self):
        self._reported_at, place = self.now, to_geo(ORIGIN, self.position)
        self.codec.heartbeat_send(2, self.kind.number, 1 + 128 * self.armed, self.mode, 4)
        where = round(place.lat * 1e7), round(place.lon * 1e7), 0, round(self.height * 1000)
        sinking = round(-100 * self._climb)
        self.codec.global_position_int_send(round(self.now * 1000), *where, 0, 0, sinking, 0)
        percent = self.reading or max(round(100 * self.battery), 0)
        self.codec.sys_status_send(*[0] * 6, percent, *[0] * 6)
        self.codec.mission_current_send(self.current)

    def _on_command_long(self, message):
        self.commands.append(message.command)
        refused = message.command == 400 and self.objection
        if refused:
            self.codec.statustext_send(2, self.objection.encode())
        elif message.command == 176:
            main, sub = int(message.param2), int(message.param3)
            self.mode = main if self.kind is ARDUPILOT else main << 16 | sub << 24
        elif message.command == 400:
            self.armed = True
        elif message.command == 300:
            self.mode = self.kind.mission_mode.reported
        elif (message.command, message.param2) == (211, 0):
            self.releases.append(self.position)
        self.codec.command_ack_send(message.command, 4 if refused else 0)

    def _on_mission_count(self, message):
        if message.count > self.capacity:
            self._acknowledge(NO_SPACE)
            return
        self._expected, self._incoming = message.count, []
        if self.kind is ARDUPILOT:
            del self.mission[message.count :]
        self._ask()

    def _ask(self):
        self._asked_at = self.now
        old = self.kind is ARDUPILOT
        send = self.codec.mission_request_send if old else self.codec.mission_request_int_send
        send(*self._sender, len(self._incoming))

    def _on_mission_item_int(self, item):
        if not self.is_receiving or item.seq != len(self._incoming):
            self._acknowledge(OUT_OF_SEQUENCE if self.is_receiving else ERROR)
            return
        item.z += 5 * (item.command == self.garbles)
        self._incoming.append(item)
        if self.kind is ARDUPILOT:
            self.mission[item.seq : item.seq + 1] = [item]
        if len(self._incoming) < self._expected:
            self._ask()
            return
        if self.kind is not ARDUPILOT:
            self.mission, self.current, self._held = self._incoming, 0, 0.0
        self._incoming = None
        self._acknowledge(ACCEPTED)

    def _on_mission_request_list(self, _):
        if self.is_receiving:
            self._acknowledge(DENIED)
        else:
            self.codec.mission_count_send(*self._sender, len(self.mission))

    def _on_mission_request_int(self, message):
        item = self.mission[message.seq]
        item.target_system, item.target_component = self._sender
        self.codec.send(item)

    def _on_mission_set_current(self, message):
        self.current, self._held = message.seq, 0.0
        self.codec.mission_current_send(self.current)

    def _acknowledge(self, result):
        self.codec.mission_ack_send(*self._sender, result)
