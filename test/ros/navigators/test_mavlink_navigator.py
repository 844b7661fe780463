"""The agent node flies a scripted autopilot over UDP on this machine."""

import math
import socket

import pytest

pytest.importorskip("pymavlink")
pytest.importorskip("pyproj")

import rescue_planner.msg as msg
from autopilot import ORIGIN, ScriptedAutopilot
from rig import PATIENCE
from shapely.geometry import LineString, Polygon
from std_srvs.srv import Trigger
from support import written

from rescue_planner.model.link import Area, Dispatch
from rescue_planner.model.tasks import Kind, Task
from rescue_planner.ros.conversions import route_message

UAV = {"id": "u", "kind": "uav", "start": [0, 0], "speed": 10, "battery_life": 36_000}
SCENARIO = {
    "version": 1,
    "origin": vars(ORIGIN),
    "terrain": {"level": True},
    "agents": [UAV],
    "rescue": {"survivors": []},
}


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


def test_a_uav_waits_for_the_word_then_drops_a_sensor_beyond_a_closed_area_and_lands(
    bench, tmp_path
):
    port = Datagrams()
    uav = ScriptedAutopilot(port)
    bench.node.create_timer(0.02, lambda: uav.step(0.1))
    scenario = written(tmp_path, SCENARIO)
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
        closed = Area(((15.0, 20.0), (25.0, 20.0), (25.0, 30.0), (15.0, 30.0)))
        route = route_message(Dispatch("m", "u", 1, (drop, home), keep_out=(closed,)), 0.0)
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
    assert not LineString(uav.track).intersects(Polygon(closed.outline))


@pytest.mark.parametrize(
    ("change", "advice"),
    [
        ({"terrain": {}}, "terrain: {level: true}"),
        ({"agents": [{k: v for k, v in UAV.items() if k != "battery_life"}]}, "states no battery"),
        ({"agents": [UAV | {"id": "other"}]}, "has no agent 'u'"),
    ],
)
def test_a_uav_is_refused_with_what_its_scenario_must_state(bench, tmp_path, change, advice):
    port = Datagrams()
    with port.socket:
        node = bench.start(
            "agent",
            "u",
            navigator="mavlink",
            autopilot=f"udpout:127.0.0.1:{port.socket.getsockname()[1]}",
            scenario=str(written(tmp_path, SCENARIO | change)),
        )
        assert node.wait(PATIENCE) == 2
    assert advice in bench.log
