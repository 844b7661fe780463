"""Makes sure that the numbers of an elevation file are heights, and in metres."""

import logging
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rescue_planner.formats.geo.coordinates import format_position
from rescue_planner.formats.geo.crs import crs_of
from rescue_planner.formats.maps.rasters.bands import Band
from rescue_planner.model.checks import InputError, require, require_choice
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
"""The limits of land, in metres: just below the Dead Sea's shore, and just above Everest."""
_STEEPEST = 5.0
_HIGHEST_STEP = 100.0
"""Cell widths, and metres. A rise of over both between two cells may be an undeclared void."""

log = logging.getLogger(__name__)


def metres_per_unit(band: Band, stated: str, path: Path) -> float:
    """Metres in one unit of height: the unit that the scenario states, or else the file's own."""
    if stated:
        require_choice("unit", _unit_named(stated) or stated, METRES_IN)
    if unit := _unit_named(stated or band.unit):
        return METRES_IN[unit]
    require(not band.unit, f"the unit {band.unit!r} is unknown; {_asking_for_the_unit(path)}")
    require(
        not (band.crs and "foot" in crs_of(band.crs).axis_info[0].unit_name.lower()),
        f"it is laid out in feet, and names no unit for its heights; {_asking_for_the_unit(path)}",
    )
    return 1.0


def in_metres(band: Band, stated: str, path: Path) -> Band:
    """With its scale, offset and unit applied, and NaN for all that is no height of land."""
    metres = metres_per_unit(band, stated, path)
    cells = without_voids(band, path).cells * np.float32(band.scale) + np.float32(band.offset)
    cells *= np.float32(metres)
    if (too_low := cells < _LOWEST).any():
        log.warning(
            "%s: no land is as low as %.0f m, so %s cells are taken as no data",
            *(path, np.nanmin(cells), f"{too_low.sum():,}"),
        )
    cells[too_low | np.isinf(cells)] = np.nan
    return replace(band, cells=cells, unit="m", scale=1.0, offset=0.0)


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


def require_possible_ground(
    raster: Raster, origin: GeoPoint | None, path: Path, has_unit: bool
) -> None:
    """Refuses what only a wrong unit explains. A cliff may be real, so it is only pointed out."""

    def place_of_most(values: NDArray[np.float32]) -> str:
        row, column = np.unravel_index(np.nanargmax(values), values.shape)
        x, y = (np.array((column, row)) + 0.5) * raster.cell + raster.corner
        return format_position((float(x), float(y)), origin)

    ground = raster.values
    steps = np.nan_to_num(
        np.fmax(*(abs(np.diff(ground, axis=axis, prepend=np.float32("nan"))) for axis in (0, 1)))
    )
    if (summit := np.nanmax(ground)) > _HIGHEST:
        raise InputError(
            f"no land is {summit:.0f} m high, as at {place_of_most(ground)}; "
            f"declare its value for no data, or {_asking_for_the_unit(path)}"
        )
    if (steps > raster.cell).mean() > 0.5 and not has_unit:
        raise InputError(f"most slopes are over 45 degrees; {_asking_for_the_unit(path)}")
    if steps.max() > max(_HIGHEST_STEP, _STEEPEST * raster.cell):
        log.warning(
            "%s: a slope of %.0f m in %.0f m, as at %s, is taken as a cliff; "
            "if there is none, check its value for no data",
            *(path, steps.max(), raster.cell, place_of_most(steps)),
        )


def _asking_for_the_unit(path: Path) -> str:
    return (
        f"state the `unit` of its heights ({', '.join(METRES_IN)}), "
        f"as in elevation: {{file: {path.name}, unit: ft}}"
    )


def _unit_named(text: str) -> str:
    name = text.strip().lower()[:60]
    return next((unit for unit, pattern in _SPELLINGS.items() if re.fullmatch(pattern, name)), "")
