"""The agent node flies a scripted autopilot over UDP on this machine."""

import math
import socket

import pytest

pytest.importorskip("pymavlink")
pytest.importorskip("pyproj")

import rescue_planner.msg as msg
from autopilot import ORIGIN, ScriptedAutopilot
from std_srvs.srv import Trigger
from support import written

from rescue_planner.model.link import Dispatch
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.ros.conversions import route_message


class Datagrams:
    """Answers whoever last wrote to it."""

    def __init__(self):
        self.socket, self._peer = socket.socket(socket.AF_INET, socket.SOCK_DGRAM), None
        self.socket.bind(("127.0.0.1", 0))
        self.socket.setblocking(False)

    def read(self):
        try:
            packet, self._peer = self.socket.recvfrom(4096)
        except BlockingIOError:
            return b""
        return packet

    def write(self, packet):
        if self._peer:
            self.socket.sendto(packet, self._peer)


def test_a_uav_waits_for_the_word_then_drops_a_sensor_and_lands(bench, tmp_path):
    port = Datagrams()
    uav = ScriptedAutopilot(port)
    bench.node.create_timer(0.02, lambda: uav.step(0.1))
    agents = [{"id": "u", "kind": "uav", "start": [0, 0], "speed": 10}]
    content = {"version": 1, "origin": vars(ORIGIN), "agents": agents, "rescue": {"survivors": []}}
    scenario = written(tmp_path, content)
    statuses = bench.heard(msg.AgentStatus, "u/status")
    with port.socket:
        bench.start(
            "agent",
            "u",
            navigator="mavlink",
            autopilot=f"udpout:127.0.0.1:{port.socket.getsockname()[1]}",
            scenario=str(scenario),
            altitude=6.0,
            hover_time=3000.0,
            stall_timeout=600,
            drop_timeout=600,
        )
        bench.until(lambda: statuses and "operator" in statuses[-1].fault)
        drop = Task("u/sensor1", Kind.DROP, ((0.0, 0.0), (40.0, 0.0), (40.0, 50.0)), 0, 0)
        home = Task("plan/home", Kind.MOVE, ((40.0, 50.0), (0.0, 0.0)), 0, 0)
        route = route_message(Dispatch("m", "u", 1, (drop, home)), 0.0)
        bench.insist("u/route", route, lambda: statuses[-1].sequence == 1)
        assert not uav.armed

        client = bench.node.create_client(Trigger, "u/agent/take_off")
        bench.until(client.service_is_ready)
        word = client.call_async(Trigger.Request())
        bench.until(lambda: len(statuses[-1].news) == 2)
    assert word.result().success
    assert [news.outcome[0].result for news in statuses[-1].news] == ["done", "done"]
    assert math.dist(uav.releases[0], (40, 50)) < 3
    assert not uav.armed and math.hypot(*uav.position) < 1
