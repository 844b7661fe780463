"""The orders that correct records and steer a search, as services."""

from rescue_planner.srv import Select
from ros.coordinator.test_coordinator import Station
from std_srvs.srv import Trigger
from support import written


def test_two_records_are_merged_and_split_again(bench):
    station = Station(bench)
    station.sight("a", 2, 0)
    station.sight("b", 9, 0)
    assert not bench.call(Select, "merge", survivor="b").success
    assert bench.call(Select, "merge", survivor="b", other="a").success
    assert "merged into a" in bench.call(Select, "dismiss", survivor="b").message
    assert bench.call(Select, "split", survivor="a").success
    assert bench.call(Select, "dismiss", survivor="b").success
    assert not bench.call(Trigger, "extend").success


def test_a_team_search_hears_its_orders(bench):
    mode = {"name": "line", "search_rate": 20, "detection": 0.6}
    team = {"id": "t", "kind": "team", "start": [0, 0], "speed": 1, "modes": [mode]}
    search = {"horizon": 3600, "boundary": [[0, 0], [200, 0], [200, 100], [0, 100]], "size": 10_000}
    scenario = written(bench.folder, {"version": 1, "agents": [team], "team_search": search})
    Station(bench, scenario=str(scenario))
    assert bench.call(Trigger, "extend").success
    for service in ("retry", "excuse"):
        assert "no sub-area that t could not" in bench.call(Select, service, agent="t").message
