"""RViz shows the alerts and reasons that the console does."""

from desk_with_history import Base

from rescue_planner.model.events import HelpCall, Order, Verb
from rescue_planner.ros.coordinator.markers import markers_of
from rescue_planner.views.missions import scene_now
from rescue_planner.views.status import alerts_in


def test_rviz_says_who_needs_help_why_an_agent_is_idle_and_what_is_assumed(tmp_path):
    base = Base(tmp_path)
    base.tell(HelpCall(60, "alpha", note="A broken leg"), 60)
    base.tell(Order(Verb.WITHDRAW, agent="bravo"), 60)
    scene = scene_now(base.mission)
    markers = markers_of(scene, 60, "map", alerts=list(alerts_in(base.mission, scene))).markers
    text = " ".join(marker.text for marker in markers)
    for words in ("alpha needs help. A broken leg", "Reinstate it", "assumed", "13:01:00 UTC+09"):
        assert words in text
