"""The console on the coordinator's mission."""

from concurrent.futures import ThreadPoolExecutor

import pytest
import rescue_planner.msg as msg
from rig import Puppet


def test_an_order_on_the_console_reaches_the_robot_over_dds(bench):
    pytest.importorskip("aiohttp", reason="needs the console extra")
    robot = Puppet(bench)
    routes = bench.heard(msg.Route, "r1/route")
    bench.start("coordinator", console=True, console_port=0, time_limit=0.1)
    operator = bench.operator()

    def ask(*request):
        """The puppet must go on answering meanwhile."""
        with ThreadPoolExecutor(1) as thread:
            answer = thread.submit(operator.ok, *request)
            bench.until(answer.done)
        return answer.result()

    assert operator.send("/api/mission", Authorization=None)[0] == 401
    ask("/api/survivors", {"id": "ana", "position": [6, 0]})
    bench.until(lambda: robot.goals)
    assert 5 < robot.target()[0] <= 6
    (agent,) = ask("/api/mission")["agents"]
    assert (agent["link"], agent["doing"]) == ("linked", "Rescue ana")
    ask("/api/orders", {"verb": "withdraw", "agent": "r1"})
    bench.until(lambda: robot.cancels and routes and not routes[-1].tasks)
