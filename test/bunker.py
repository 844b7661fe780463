"""A small building whose walls soon cut a radio link, as users write it."""

from storeys import floor_file
from support import written

from rescue_planner import read_scenario

RADIO = {"base": {"position": [2, 2]}, "budget": 90, "wall": 20}
"""It reaches the next room, and no farther."""


def robot(name, start, **more):
    return {"id": name, "start": start, "speed": 1, "sensing_radius": 3, **more}


def hidden(name, position, **more):
    return {"id": name, "position": position, "hidden": True, **more}


def bunker_file(folder, rooms=4, **content):
    """A row of rooms of 6 by 8 m. Their doors lie at the top and at the bottom in turn."""
    walls = [
        (6 * number, 0, 6 * number + 0.3, 5.5)
        if number % 2
        else (6 * number, 2.5, 6 * number + 0.3, 8)
        for number in range(1, rooms)
    ]
    usual = {
        "version": 1,
        "map": floor_file(folder, size=(6 * rooms, 8), walls=walls),
        "agents": [robot("r1", [2, 2]), robot("r2", [4, 2])],
        "radio": RADIO,
        "explore": {"end": 400},
        "rescue": {"service_time": 2, "reach": 0.8},
    }
    return written(folder, usual | content)


def bunker_in(folder, rooms=4, **content):
    return read_scenario(bunker_file(folder, rooms, **content))
