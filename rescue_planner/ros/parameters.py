"""The parameters of the nodes, beside the mission's `Settings` and the executor's `Limits`."""

import math
from dataclasses import asdict, dataclass

from rescue_planner.console.access.options import Parameters as ConsoleParameters
from rescue_planner.mission.settings import Settings
from rescue_planner.model.agent import Agent
from rescue_planner.model.land import Land
from rescue_planner.model.parameters import parameter
from rescue_planner.model.scenario import Scenario
from rescue_planner.onboard.drive import Limits

SIMULATED_RESCUE_TIMEOUT = 3600.0
"""Seconds. The simulator always answers, however far a racing clock has gone meanwhile."""
USUAL_DETECTION = 0.7
"""The chance for one look of a camera that states none. A cautious guess, as detectors often miss
someone who lies or is partly hidden."""


@dataclass(frozen=True)
class MapFrame:
    """The frames that every node needs."""

    map_frame: str = parameter("map", "The frame of maps, routes and goals")


@dataclass(frozen=True)
class BaseFrame:
    """How to find the robot in tf."""

    base_frame: str = parameter("", "By default the child frame of `odom`, or else `base_link`")


@dataclass(frozen=True)
class DetectionFilters:
    """Which detections count."""

    min_confidence: float = parameter(0.5, "Lower scores on `detections` are ignored", 0, 1)
    classes: str = parameter("person", "Class ids that count, apart by commas; empty for all")
    max_detection_rate: float = parameter(
        100.0, "A second, once repeats are merged; ten seconds' worth may come at once", 0.1
    )


@dataclass(frozen=True)
class CoordinatorParameters:
    """Which mission the coordinator runs, and where it keeps the journal."""

    scenario: str = parameter("", "A scenario file; without one, the next four apply")
    reach: float = parameter(
        0.0, "Most metres from a survivor at which a robot stands; 0 for its radius and 0.3"
    )
    service_time: float = parameter(10.0, "Seconds spent on a survivor")
    decay: float = parameter(0.001, "Strength falls as exp(-decay * t)")
    threshold: float = parameter(1.0, "The strength at which help is too late", 1e-9)
    incident_time: float = parameter(
        -1.0, "Time 0 on the ROS clock; -1 takes the scenario's, or else the node's start", -1
    )
    map_topic: str = parameter("map", "A map or costmap; patches come on its name plus `_updates`")
    allow_rotated_map: bool = parameter(False, "Take a rotated map, which Nav2 would misplace")
    journal: str = parameter("", "By default under `ROS_HOME`, named after the node")
    resume: str = parameter(
        "auto",
        "`auto` resumes an unfinished mission of this scenario, `always` whichever is in the "
        "journal, and `never` begins anew",
    )


@dataclass(frozen=True)
class RadioTopics:
    """Where stations talk. Two topics suit a simulator, or a bridge to a radio that has no IP."""

    transmit_topic: str = parameter("/radio", "Where it sends its packets, with a `radio`")
    receive_topic: str = parameter("/radio", "Where it hears those of the other stations")


SIMULATED_RADIO = RadioTopics("radio_out", "radio_in")


@dataclass(frozen=True)
class StationParameters:
    """A robot's station gets all else from the base, by radio."""

    map_topic: str = parameter("map", "The robot's own map or costmap, with its `_updates`")
    allow_rotated_map: bool = parameter(False, "Take a rotated map, which Nav2 would misplace")
    journal: str = parameter("", "By default under `ROS_HOME`, named after the node")


@dataclass(frozen=True)
class AgentParameters:
    """How an agent describes itself, and how its node is set up."""

    id: str = parameter("", "By default the last part of the namespace, or `robot`")
    kind: str = parameter("robot", "`robot`, `uav` or `team`")
    speed: float = parameter(0.3, "Metres a second; the real pace is learned from there", 0.001)
    radius: float = parameter(0.22, "Metres")
    sensing_radius: float = parameter(0.0, "Metres within which it detects a person")
    field_of_view: float = parameter(
        0.0, "Radians within which it sees people; needed to search a building", 0, math.tau
    )
    detection: float = parameter(
        0.0, f"The chance that one look finds a person; 0 takes {USUAL_DETECTION}", 0, 1
    )
    capacity: int = parameter(-1, "Units of supplies; -1 if it never runs out", -1, 1e9)
    capabilities: str = parameter("", "Apart by commas")
    status_period: float = parameter(0.5, "Seconds of real time between statuses", 0.01)
    memory: str = parameter("", "The file that outlives a crash; by default under `ROS_HOME`")
    rescue_timeout: float = parameter(
        0.0,
        "Seconds past the service time to wait for `rescue_result`; with 0 only a carrier waits",
    )
    navigator: str = parameter("nav2", "`nav2`, `mavlink`, or your own as `package.module:Class`")
    level: str = parameter("", "The level on which it starts; by default as the scenario says")
    maps: str = parameter("", "A folder of `LEVEL.yaml` to load in place of the coordinator's maps")
    climb_timeout: float = parameter(
        120.0, "Seconds past a climb's time for which each of its steps is awaited", 0.1
    )


@dataclass(frozen=True)
class SimulatorParameters:
    """What the simulator plays, and how fast."""

    scenario: str = parameter("", "The scenario file to play")
    seed: int = parameter(0, "Seeds the missing person")
    speed: float = parameter(1.0, "Simulated seconds a second; 1 while a plan is made", 0.01, 250)
    rate: float = parameter(50.0, "Odometry and clock messages a second", 1, 1000)
    wait_for_plan: bool = parameter(True, "Hold the clock until the first plan is made")


@dataclass(frozen=True)
class DetectorParameters:
    """What the stand-in detector sees."""

    scenario: str = parameter("", "The scenario whose survivors are to be seen")
    range: float = parameter(3.0, "Metres within which they are, unless a wall is in between")


PARAMETERS: dict[str, tuple[type, ...]] = {
    "coordinator": (
        CoordinatorParameters,
        Settings,
        DetectionFilters,
        MapFrame,
        RadioTopics,
        ConsoleParameters,
    ),
    "station": (StationParameters, MapFrame, RadioTopics),
    "agent": (AgentParameters, Limits, DetectionFilters, BaseFrame, MapFrame),
    "simulator": (SimulatorParameters, MapFrame),
    "detector": (DetectorParameters, BaseFrame, MapFrame),
}


def is_outdoors(scenario: Scenario) -> bool:
    """Whether it is set in open country. If not, having no map means that the walls are unknown."""
    has_country = scenario.origin is not None or scenario.land != Land()
    return scenario.is_outdoor_search or (has_country and "explore" not in scenario.problems)


def identity_of(agent: Agent, scenario: Scenario | None = None) -> dict[str, object]:
    """The parameters of a simulated agent's node. Give the scenario if our simulator plays it."""
    identity = {"id": agent.id, "kind": agent.kind, "speed": agent.speed, "radius": agent.radius}
    identity |= {"field_of_view": min(agent.field_of_view, math.tau), "detection": agent.detection}
    if scenario is not None:
        identity["rescue_timeout"] = SIMULATED_RESCUE_TIMEOUT
    return identity


SCENARIO_IS_OVER = "The scenario is over."
"""The simulator prints this line, for which whoever started it may wait."""


def for_simulation(speed: float) -> dict[str, dict[str, object]]:
    """Delays in DDS are in real time, so at a higher speed they count for more."""
    return {
        "coordinator": {
            "use_sim_time": True,
            "link_timeout": max(Settings.link_timeout, 5.0 * speed),
            "allow_rotated_map": True,
            **asdict(SIMULATED_RADIO),
        },
        "station": {"use_sim_time": True, "allow_rotated_map": True, **asdict(SIMULATED_RADIO)},
        "agent": {
            "use_sim_time": True,
            "status_period": max(AgentParameters.status_period / speed, 0.05),
            "result_grace": max(Limits.result_grace, 0.5 * speed),
            "stall_timeout": max(Limits.stall_timeout, 3.0 * speed),
            "drop_timeout": max(Limits.drop_timeout, 3.0 * speed),
            "goal_range": Limits.goal_range * max(speed, 1.0),
        },
    }
