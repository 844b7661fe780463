"""What a plan may ask of a UAV: a battery less its reserve, at levels of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from rescue_planner.model.agent import Agent, Mode
from rescue_planner.model.flight import RESERVE
from rescue_planner.terrain.separation import levels_for

KEPT_FOR_TRAFFIC = 0.03  # The share of a battery left for the way to a pad, and for passing.


def flight_limit(agent: Agent) -> float:
    """Seconds from take-off to landing. Here `endurance` is one battery, as `battery_life` is."""
    return (1 - RESERVE - KEPT_FOR_TRAFFIC) * min(agent.endurance, agent.battery_life)


def at_own_levels(agents: Sequence[Agent], ceiling: float) -> tuple[Agent, ...]:
    """Each UAV's modes, moved under the ceiling and to heights that no other UAV has."""
    wanted = {a.id: [m.altitude for m in a.modes if m.altitude] for a in agents if a.flies}
    levels = levels_for(wanted, ceiling)
    return tuple(at_levels(agent, levels.get(agent.id, {})) for agent in agents)


def at_levels(agent: Agent, levels: Mapping[float, float]) -> Agent:
    """With each mode at the level that `levels` has for its altitude."""
    return replace(agent, modes=tuple(_at(mode, levels.get(mode.altitude)) for mode in agent.modes))


def _at(mode: Mode, level: float | None) -> Mode:
    """From lower down a camera sees a narrower strip, so the lanes must be closer."""
    if level is None:
        return mode
    share = min(level / mode.altitude, 1.0)
    swath = mode.swath and share * mode.swath
    return replace(mode, altitude=level, search_rate=share * mode.search_rate, swath=swath)
