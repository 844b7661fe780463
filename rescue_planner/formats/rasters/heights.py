"""Makes sure that the numbers of an elevation file are heights, and in metres."""

import logging
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rescue_planner.formats.coordinates import format_position
from rescue_planner.formats.crs import crs_of
from rescue_planner.formats.rasters.bands import Band
from rescue_planner.model.checks import require_choice
from rescue_planner.model.land import GeoPoint, Raster

METRES_IN = {"m": 1.0, "dm": 0.1, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "us-ft": 1200 / 3937}
"""The units of height, by the names that a scenario gives them."""

_SPELLINGS = {
    "us-ft": r".*(survey|us.?f(oo|ee)?t|f(oo|ee)?t.{0,2}us).*",
    "ft": r"(.*[ _(])?(ft|foot|feet)\b.*",
    "dm": r"dm|decimet(er|re)s?",
    "cm": r"cm|centimet(er|re)s?",
    "mm": r"mm|millimet(er|re)s?",
    "m": r"(m|met(er|re)s?)\b.*",
}
_LOW_VOIDS = (-999_999, -99_999, -32_768, -32_767, -32_766, -9_999, -8_888, -999)
_HIGH_VOIDS = (32_767, 65_535, 99_999, 999_999)
"""What survey agencies and programs put for no data. The limits of number types come on top."""
_LOWEST = -450.0
_HIGHEST = 8_900.0
"""Metres: the shore of the Dead Sea, and Everest."""
_STEEPEST = 5.0
_HIGHEST_STEP = 100.0
"""A rise of this many cell widths, and of this many metres, from one cell to the next."""

log = logging.getLogger(__name__)


def metres_per_unit(band: Band, stated: str, path: Path) -> float:
    """By the unit that the scenario states, or else by the one that the file does."""
    if stated:
        require_choice("unit", _unit_named(stated) or stated, METRES_IN)
    if unit := _unit_named(stated or band.unit):
        return METRES_IN[unit]
    if band.unit:
        log.warning("%s: the unit %r is unknown, and is taken as metres", path, band.unit)
    elif band.crs and "foot" in crs_of(band.crs).axis_info[0].unit_name.lower():
        log.warning(
            "%s is laid out in feet, but its heights have no unit and are taken as metres; "
            "if they are feet, write {file: %s, unit: ft}",
            *(path, path.name),
        )
    return 1.0


def without_voids(band: Band, path: Path, are_heights: bool = True) -> Band:
    """Marks the customary values for no data, which many files use without saying so."""
    cells = band.cells
    voids = np.isin(cells, _LOW_VOIDS) | (cells < -2e9) | (cells > 1e30)
    if are_heights:
        voids |= np.isin(cells, _HIGH_VOIDS) | (cells > 2e9)
        # Real ground at that height, in feet, has neighbours that are nearly as high.
        if not ((cells > 9_000) & (cells != 9_999) & ~voids).any():
            voids |= cells == 9_999
    if not voids.any():
        return band
    log.warning(
        "%s: %s cells of %g are taken as no data", path, f"{voids.sum():,}", cells[voids][0]
    )
    return replace(band, cells=np.where(voids, np.float32("nan"), cells))


def warn_of_impossible_ground(raster: Raster, origin: GeoPoint | None, path: Path) -> None:
    """Names the worst place, since a false cliff or trench makes people seem out of reach."""

    def place_of_most(values: NDArray[np.float32]) -> str:
        row, column = np.unravel_index(np.nanargmax(values), values.shape)
        x, y = (np.array((column, row)) + 0.5) * raster.cell + raster.corner
        return format_position((float(x), float(y)), origin)

    ground = raster.values
    beyond = np.fmax(ground - _HIGHEST, _LOWEST - ground)
    steps = np.nan_to_num(
        np.fmax(*(abs(np.diff(ground, axis=axis, prepend=np.float32("nan"))) for axis in (0, 1)))
    )
    advice = "check its unit and its value for no data"
    if np.nanmax(beyond) > 0:
        height = ground.flat[np.nanargmax(beyond)]
        log.warning(
            "%s: no land is %.0f m high, as at %s; %s", path, height, place_of_most(beyond), advice
        )
    elif steps.max() > max(_HIGHEST_STEP, _STEEPEST * raster.cell):
        log.warning(
            "%s: a slope of %.0f m in %.0f m, as at %s, is hardly possible; %s",
            *(path, steps.max(), raster.cell, place_of_most(steps), advice),
        )
    elif (steps > raster.cell).mean() > 0.5:
        log.warning(
            "%s: most slopes are over 45 degrees, and steepest at %s; %s",
            *(path, place_of_most(steps), advice),
        )


def _unit_named(text: str) -> str:
    name = text.strip().lower()[:60]
    return next((unit for unit, pattern in _SPELLINGS.items() if re.fullmatch(pattern, name)), "")
