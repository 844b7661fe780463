"""A flat of 12 by 6 metres: two rooms with two doors between them, and a cupboard."""

import numpy as np
import yaml
from PIL import Image

CELL = 0.05
WALLS = (0, 0, 12, 0.1), (0, 5.9, 12, 6), (0, 0, 0.1, 6), (11.9, 0, 12, 6)
PARTITION = (6, 0, 6.1, 1), (6, 2.2, 6.1, 4.3), (6, 5.5, 6.1, 6)
CUPBOARD = (2, 4.3, 2.1, 6), (0, 4.2, 0.5, 4.3), (1.6, 4.2, 2.1, 4.3)
SOUTH_DOOR, CUPBOARD_DOOR = (6, 1, 6.1, 2.2), (0.5, 4.2, 1.6, 4.3)


def flat_map(folder, *shut):
    pixels = np.full((round(6 / CELL), round(12 / CELL)), 254, np.uint8)
    for box in (*WALLS, *PARTITION, *CUPBOARD, *shut):
        left, bottom, right, top = (round(metres / CELL) for metres in box)
        pixels[bottom:top, left:right] = 0
    path = folder / f"flat{len(shut)}.yaml"
    Image.fromarray(pixels[::-1]).save(path.with_suffix(".pgm"))
    header = {"image": path.with_suffix(".pgm").name, "resolution": CELL, "origin": [0.0, 0.0, 0.0]}
    rules = {"negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.196}
    path.write_text(yaml.safe_dump(header | rules))
    return path


def flat_scenario(folder, survivors, starts=((3, 1.6),)):
    agents = [
        {"id": f"r{number}", "start": list(start), "speed": 0.45, "radius": 0.22}
        for number, start in enumerate(starts, 1)
    ]
    people = [{"id": name, "position": list(at), "deadline": 900} for name, at in survivors.items()]
    rescue = {"service_time": 2, "survivors": people}
    path = folder / "scenario.yaml"
    content = {"version": 1, "map": flat_map(folder).name, "agents": agents, "rescue": rescue}
    path.write_text(yaml.safe_dump(content))
    return path
