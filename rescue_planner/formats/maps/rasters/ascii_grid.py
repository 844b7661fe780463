"""Reads ESRI ASCII grids, the one raster format that needs no GDAL."""

import re

import numpy as np
from numpy.typing import NDArray

from rescue_planner.model.checks import InputError, require, require_positive
from rescue_planner.model.grid import require_grid_size

Transform = tuple[float, float, float, float, float, float]
"""From column and row to x and y: x = a column + b row + c, and y = d column + e row + f."""

_HEADER_LINE = re.compile(r"\s*(n(?:cols|rows|odata\w*)|[xy]ll\w+|cell\w+|d[xy])\s+(\S+)")
_DEFAULT_VOID = -9999.0
"""The format's own value for no data."""


def parse_ascii_grid(text: str) -> tuple[NDArray[np.float32], Transform]:
    """The cells, north row first and with NaN for no data, and where they lie."""
    # GRASS writes a void as * or null.
    text = text.lower().replace(",", ".").replace("*", "nan").replace("null", "nan")
    header: dict[str, float] = {}
    start = 0
    try:
        while line := _HEADER_LINE.match(text, start):
            header[line[1]] = float(line[2])
            start = line.end()
        width, height = int(header["ncols"]), int(header["nrows"])
        dx, dy = (header[key if key in header else "cellsize"] for key in ("dx", "dy"))
        west, south = _edge(header, "x", dx), _edge(header, "y", dy)
        values = np.array(text[start:].split(), float)
    except KeyError as error:
        raise InputError(f"the header lacks {error}") from None
    except (ValueError, OverflowError) as error:
        raise InputError(f"not an ESRI ASCII grid: {error}") from None
    require_grid_size(width, height)
    require_positive(cellsize=dx, dy=dy)
    require(len(values) == width * height, f"{width} by {height} cells, but {len(values):,} values")
    void = header.get("nodata_value", header.get("nodata", _DEFAULT_VOID))
    values[(values == void) | (abs(values) > np.finfo(np.float32).max)] = np.nan
    cells = values.reshape(height, width).astype(np.float32)
    return cells, (dx, 0.0, west, 0.0, -dy, south + height * dy)


def _edge(header: dict[str, float], axis: str, step: float) -> float:
    centre = header.get(f"{axis}llcenter", header.get(f"{axis}llcentre"))
    return header[f"{axis}llcorner"] if centre is None else centre - step / 2
