"""Whoever is on the ROS graph learns nothing that opens the console."""

import re

import pytest
from rcl_interfaces.msg import Log, ParameterEvent
from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.qos import DurabilityPolicy, QoSProfile
from serving import Client
from std_srvs.srv import Trigger


@pytest.mark.parametrize("given", [{}, {"console_token": "a-token-of-our-own-choosing"}])
def test_the_token_is_in_no_log_and_no_parameter(bench, given):
    pytest.importorskip("aiohttp", reason="needs the console extra")
    from_the_start = QoSProfile(depth=1000, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    logs = bench.heard(Log, "/rosout", from_the_start)
    changes = bench.heard(ParameterEvent, "/parameter_events", 1000)
    bench.start("coordinator", console=True, console_port=0, **given)
    link = bench.until(lambda: re.search(r"Console: (\S+)", bench.log))[1]
    token = link.split("/")[-2]
    assert token == given.get("console_token", token) and Client(link).ok("/api/mission")
    bench.call(Trigger, "pause")
    bench.until(lambda: any("operator: pause" in log.msg for log in logs))
    names = bench.call(ListParameters, "list_parameters").result.names
    values = bench.call(GetParameters, "get_parameters", names=names).values
    assert len(values) == len(names) > 0
    assert token not in repr((logs, changes, values))
    (kept,) = [file for file in bench.folder.glob("rescue_planner/*") if link in file.read_text()]
    assert kept.stat().st_mode & 0o777 == 0o600
