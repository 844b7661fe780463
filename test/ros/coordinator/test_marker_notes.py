"""RViz shows the alerts and reasons that the console does."""

import pytest
from bunker import bunker_in, robot
from desk_with_history import Base

from rescue_planner.mission.settings import Settings
from rescue_planner.model.events import HelpCall, Order, Verb
from rescue_planner.ros.coordinator.markers import markers_of
from rescue_planner.simulation.run import Simulation
from rescue_planner.views.missions import scene_now
from rescue_planner.views.status import alerts_in
from rescue_planner.views.styles import channels, colour_of


def test_rviz_says_who_needs_help_why_an_agent_is_idle_and_what_is_assumed(tmp_path):
    base = Base(tmp_path)
    base.tell(HelpCall(60, "alpha", note="A broken leg"), 60)
    base.tell(Order(Verb.WITHDRAW, agent="bravo"), 60)
    scene = scene_now(base.mission)
    markers = markers_of(scene, 60, "map", alerts=list(alerts_in(base.mission, scene))).markers
    text = " ".join(marker.text for marker in markers)
    for words in ("alpha needs help. A broken leg", "Reinstate it", "assumed", "13:01:00 UTC+09"):
        assert words in text


def test_rviz_draws_the_cover_and_no_alarm_for_a_robot_that_is_out_of_range(tmp_path):
    agents = [robot("r1", [2, 2]), robot("r2", [22, 4])]
    simulation = Simulation(bunker_in(tmp_path, agents=agents), Settings(time_limit=0.02))
    simulation.run(6)
    markers = markers_of(scene_now(simulation.runner.mission), 6, "map").markers
    assert {"base", "cover", "link"} <= {marker.ns for marker in markers}
    (note,) = (marker for marker in markers if marker.text.startswith("Out of range as planned"))
    assert (note.color.r, note.color.g, note.color.b) == pytest.approx(channels(colour_of(1)))
