"""Several tiles of heights work as one, and heights of some other place are refused."""

import numpy as np
import pytest
from formats.maps.test_rasters import ORIGIN, hillside, tile
from rasterio import Affine
from support import scenario_in

from rescue_planner import InputError
from rescue_planner.model.land import Raster


def shifted(columns, rows=0, cell=30):
    return Affine.scale(cell, -cell) @ Affine.translation(columns, rows)


def elevation(folder, tiles, **more):
    content = {"origin": vars(ORIGIN), "terrain": {"elevation": tiles}, "rescue": {}}
    return scenario_in(folder, **content | more).land.elevation


def tops(raster, points):
    return Raster(raster.highest, raster.corner, raster.cell).at(points)


@pytest.mark.parametrize(
    "east",
    [
        {"cells": shifted(40)},
        {"cells": shifted(40), "unit": 0.3048, "band_unit": "ft"},
        {"cells": shifted(35), "crs": "EPSG:32612"},
        {"cells": shifted(25, cell=90)},
    ],
    ids=["alike", "in feet", "another zone", "coarser"],
)
def test_tiles_join_with_no_seam(tmp_path, east):
    names = [tile(tmp_path / "w.tif").name, tile(tmp_path / "e.tif", **east).name]
    raster = elevation(tmp_path, names)
    across = np.column_stack((np.arange(-400, 1400, 10), np.zeros(180)))
    assert raster.at(across) == pytest.approx(hillside(*across.T), abs=8)
    assert not np.isnan(tops(raster, across)).any()


def test_ground_between_tiles_is_unknown_and_a_far_tile_is_dropped(tmp_path):
    cells = shifted(0), shifted(80), shifted(4000)
    names = [tile(tmp_path / f"{n}.tif", cells=at, unit=9).name for n, at in enumerate(cells)]
    raster = elevation(tmp_path, names)
    assert np.isnan(tops(raster, [(0, 0), (1200, 0), (2400, 0)])).tolist() == [False, True, False]
    assert raster.bounds[2] < 4000


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (
            200,
            r"lies from 35\.69\d+, -105\.84\d+ to .* misses the area round 35\.70000, .* 5\.4 km",
        ),
        (4000, r"it lies at 35\.7\d+, -104\.57\d+, over 50 km from"),
    ],
)
def test_heights_that_miss_the_area_are_refused_with_where_they_lie(tmp_path, columns, message):
    with pytest.raises(InputError, match=message):
        elevation(tmp_path, tile(tmp_path / "a.tif", cells=shifted(columns), unit=9).name)
