"""What an agent asks of its navigator."""

from dataclasses import dataclass

from rescue_planner.model.geometry import Point, Pose


@dataclass(frozen=True, eq=False)
class Goal:
    """What a navigator is to do. It replaces the one before."""

    poses: tuple[Pose, ...]
    """The corners of the path ahead. The last one is the stop."""
    through: bool
    """Whether the ground on the way is being searched, so that every pose must be passed."""
    altitude: float = 0.0
    any_way: bool = False
    """Whether only the stop matters, so that the navigator may choose another way there."""
    exact: frozenset[Point] = frozenset()
    """The corners that must not be cut, as a person or a keep-out area lies near."""
    by_controller: bool = False
    """Whether Nav2's controller is to follow the very path, without the planner."""
    turns_first: bool = False
    """Whether the controller must face along the path before it drives off."""
    squeezes: tuple[Point, ...] = ()
    """The people beside whom the controller must then cut no bend."""
