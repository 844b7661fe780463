"""How much a cache keeps for a fleet."""

import weakref

import pytest

from rescue_planner.model.agent import MOST_AGENTS
from rescue_planner.terrain.fleet_cache import KEPT_A_KIND, LEAST_KEPT, FleetCache


class Value:
    pass


@pytest.mark.parametrize(
    ("request_at", "most"),
    [
        pytest.param(lambda n: ("r", n, "site"), LEAST_KEPT, id="a robot's speed drifts"),
        pytest.param(lambda n: (f"r{n % 50}", "alike", n), LEAST_KEPT, id="robots are alike"),
        pytest.param(lambda n: (f"r{n % 9}", n % 9, n), 9 * KEPT_A_KIND, id="the site changes"),
        pytest.param(lambda n: (f"r{n}", n, "site"), MOST_AGENTS * KEPT_A_KIND, id="robots change"),
    ],
)
def test_what_is_kept_grows_with_the_kinds_of_robot_and_not_with_time(request_at, most):
    cache = FleetCache()
    alive = weakref.WeakSet(cache.get(*request_at(n), Value) for n in range(1000))
    assert len(alive) == most


def test_a_mission_and_a_planner_with_an_older_site_do_not_push_each_other_out():
    cache = FleetCache()
    requests = [(f"r{kind}", kind, site) for site in ("older", "newer") for kind in range(12)]
    first, again = ([cache.get(*request, Value) for request in requests] for _ in range(2))
    assert first == again and len(set(first)) == len(requests)
