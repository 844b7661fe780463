"""Missions with a radio, in which each robot has a station node."""

import rescue_planner.msg as msg
from bunker import bunker_file, hidden, robot
from rig import Puppet
from ros.coordinator.test_coordinator import Station as Coordinator
from ros.test_policy_fits_nodes import uses_of
from ros.test_reference import documented, on_the_graph
from security_policy import grants, refused

from rescue_planner import read_scenario
from rescue_planner.mission.settings import Settings
from rescue_planner.ros.launching.local_nodes import stop_nodes
from rescue_planner.ros.names import enclave_of
from rescue_planner.ros.parameters import for_simulation, identity_of
from rescue_planner.runtime.replay import replay


def assert_the_policy_allows(bench, *nodes):
    for node, namespace in nodes:
        bench.until(
            lambda n=node, s=namespace: (n, s) in bench.graph.get_node_names_and_namespaces()
        )
        granted = grants()[enclave_of(node, namespace)]
        uses = uses_of(bench.graph, node, namespace)
        assert [use for use in uses if refused(granted, *use)] == [], node


def test_the_base_hears_of_a_rescue_out_of_range_though_the_station_was_killed(bench):
    people = {"service_time": 2, "reach": 0.8, "survivors": [hidden("far", [22, 6])]}
    file = bunker_file(
        bench.folder, agents=[robot("r1", [2, 2])], rescue=people, explore={"end": 3600}
    )
    scenario, scaled = read_scenario(file), for_simulation(10)
    bench.start("simulator", scenario=str(file), speed=10)
    bench.start("agent", "r1", **identity_of(scenario.agents[0], scenario), **scaled["agent"])
    station = bench.start("station", "r1", **scaled["station"])
    base = Coordinator(bench, scenario=str(file), **scaled["coordinator"])
    bench.until_logged("joining mission")
    assert_the_policy_allows(bench, ("station", "/r1"), ("coordinator", "/"), ("simulator", "/"))

    bench.until_logged("[r1.station]: r1 has rescued far")
    bench.kill(station)
    bench.start("station", "r1", **scaled["station"])
    bench.until_logged(f"[r1.station]: resuming mission {base.plans[-1].mission_id}")
    bench.until(lambda: "far" in base.people and base.people["far"].state == "rescued")
    on_board = replay(bench.folder / "rescue_planner/r1.station.jsonl").mission.situation
    assert on_board.cases["far"].rescue.agent == "r1"


def test_an_agent_obeys_its_station_with_a_radio_and_the_coordinator_without(bench):
    file = bunker_file(bench.folder, agents=[robot("r1", [2, 2], field_of_view=6)])
    puppet = Puppet(bench, offset=(2, 2))
    routes, base = bench.heard(msg.Route, "r1/route"), Coordinator(bench, scenario=str(file))
    bench.until(lambda: "no station runs beside the agent in /r1" in base.health("radio"))
    assert not routes

    bench.start("station", "r1")
    bench.until(lambda: base.health("radio") == "hears r1" and puppet.goals)
    assert bench.until(lambda: routes)[-1].lease == Settings.link_timeout
    bench.until(lambda: ("station", "/r1") in bench.graph.get_node_names_and_namespaces())
    bench.until_equal(lambda: on_the_graph(bench.graph, "station", "/r1"), documented("station"))
    assert_the_policy_allows(bench, ("station", "/r1"), ("coordinator", "/"))

    with_radio = base.plans[-1].mission_id
    bench.processes.remove(base.process)
    stop_nodes([base.process])
    direct = bench.heard(msg.Receipt, "r1/receipt")
    bench.start("coordinator", resume="never")
    bench.until_logged("as a coordinator commands the agent directly")
    bench.until(lambda: puppet.statuses[-1].mission_id != with_radio)
    assert bench.after_more(direct).mission_id == puppet.statuses[-1].mission_id
    bench.until(lambda: any(bench.folder.glob("rescue_planner/r1.station-*.jsonl")))
