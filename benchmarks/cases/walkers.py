"""Searches for one person outdoors."""

import math
import shutil
from pathlib import Path

import numpy as np

from benchmarks.cases import Case, fleet
from rescue_planner.model.checks import require

HEATMAP_CELL = 30
HEATMAP_CENTRE = 330
"""The row and column of the last known position in SAREnv's heatmaps of these sites."""
MEDIUM = 60
"""The radius of its medium size, in cells."""


def shin(agents: int, sensors: int) -> Case:
    """The set-up of Table 1 of Shin et al. (2019)."""
    walker = {"speed": {"mean": 0.24, "std": 0.08}, "wander": math.pi / 3, "max_leg": 100}
    return {
        "agents": fleet("a", [[0, 0]] * agents, speed=2.4, sensing_radius=3),
        "search": {
            "start": 3600,
            "end": 53_000,
            "last_known_position": [0, 0],
            "target": walker,
            "sensors": {"count": sensors, "radius": 15, "last_drop": 10_800},
        },
    }


def sarenv(data: Path, site: int, folder: Path) -> Case:
    """SAREnv's medium task, of 100 km between five UAVs. Its raster is written to `folder`.

    `data` is that project's `sarenv_dataset`, or holds the rasters of an earlier run.
    """
    name = f"site{site:02}.asc"
    if (data / name).exists():
        shutil.copyfile(data / name, folder / name)
    else:
        _write_medium(data / str(site) / "heatmap.npy", folder / name)
    return {
        "agents": fleet("d", [[0, 0]] * 5, kind="uav", speed=10, sensing_radius=33.137),
        "search": {
            "start": 0,
            "end": 2000,
            "target": {"probability_map": str((folder / name).resolve())},
        },
    }


def _write_medium(heatmap: Path, raster: Path) -> None:
    """The disc round the last known position, as an ESRI ASCII grid."""
    with heatmap.open("rb") as file:
        require(file.read(6) == np.lib.format.MAGIC_PREFIX, f"{heatmap} is not a NumPy file")
    whole = np.load(heatmap)
    require(
        whole.ndim == 2 and np.allclose(whole.shape, 2 * HEATMAP_CENTRE, atol=1),
        f"{heatmap} is not {2 * HEATMAP_CENTRE} cells a side",
    )
    offsets = np.arange(-MEDIUM, MEDIUM)
    chances = whole[np.ix_(HEATMAP_CENTRE + offsets, HEATMAP_CENTRE + offsets)]
    chances[np.hypot(offsets, offsets[:, None]) > MEDIUM] = 0
    side, corner = len(offsets), -MEDIUM * HEATMAP_CELL
    header = f"ncols {side}\nnrows {side}\nxllcorner {corner}\nyllcorner {corner}\n"
    header += f"cellsize {HEATMAP_CELL}"
    np.savetxt(raster, chances[::-1] / chances.sum(), "%.4g", header=header, comments="")
