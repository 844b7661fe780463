import math
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import distance_transform_edt
from shapely.geometry import box
from support import site_of, touches_a_wall

from rescue_planner.formats.maps.nav2_map import read_map
from rescue_planner.model.geometry import path_length
from rescue_planner.model.grid import Grid
from rescue_planner.model.site import Site, Zone
from rescue_planner.terrain.free_space import FreeSpace
from rescue_planner.terrain.router import Router


def way(site, start, end, radius=0.0):
    router = Router(site, radius)
    cells = [router.free_space.entry(start), router.free_space.entry(end)]
    return router.distances(cells)[0, 1], router.path(*cells)


def test_every_real_map_loads_with_its_listed_counts(shared):
    rows = re.findall(
        r"^\| (\w+) \|.*\| (\d+) / (\d+) / (\d+) / (\d+) \|",
        (shared / "data/README.md").read_text(),
        re.M,
    )
    assert len(rows) == len(list((shared / "data/maps").iterdir()))
    loaded_as_free_by_nav2 = {"nav2_depot": 8_894, "aws_hospital": 119_064}
    for folder, *counts in rows:
        grid = read_map(min((shared / "data/maps" / folder).glob("*.yaml")))
        free, occupied, unknown, graded = map(int, counts)
        grey = loaded_as_free_by_nav2.get(folder, 0)
        assert [*grid.counts().values()] == [free - grey, occupied, unknown + grey, graded], folder


@pytest.mark.parametrize("free_thresh", [0.196, 0.25, 0.5])
def test_unexplored_grey_is_unknown_whatever_the_threshold(tmp_path, free_thresh):
    (tmp_path / "map.pgm").write_bytes(b"P5 3 1 255 " + bytes([254, 205, 0]))
    text = "image: map.pgm\nresolution: 1\norigin: [0, 0, 0]\nnegate: 0\noccupied_thresh: 0.65\n"
    (tmp_path / "map.yaml").write_text(f"{text}free_thresh: {free_thresh}")
    assert read_map(tmp_path / "map.yaml").cells.tolist() == [[0, -1, 100]]


def test_a_rotated_map_round_trips_with_a_warning(shared, caplog):
    grid = read_map(shared / "data/maps/mit_stata_basement/stata_basement.yaml")
    assert grid.cell_at(tuple(grid.to_map((700.5, 300.5)))) == (300, 700)
    assert "Nav2's costmaps ignore" in caplog.text


@pytest.mark.parametrize("name", ["8room_000", "Berlin_0_512"])
def test_paths_are_within_two_percent_of_published_optima(shared, name):
    rows = (shared / f"data/movingai/{name}.map").read_text().splitlines()[4:]
    router = Router(site_of(*(re.sub("[@T]", "#", row) for row in reversed(rows))), 0.0)
    for line in (shared / f"data/movingai/{name}.map.scen").read_text().splitlines()[1:]:
        *_, x0, y0, x1, y1, optimum = line.split()
        ends = [
            router.free_space.cell_at((int(x) + 0.5, int(y) + 0.5)) for x, y in ((x0, y0), (x1, y1))
        ]
        assert router.distances(ends)[0, 1] <= 1.02 * float(optimum) + 1e-6


@given(st.integers(0, 10_000), st.floats(0, 3))
def test_clearance_agrees_with_a_distance_transform(seed, radius):
    walls = np.random.default_rng(seed).random((12, 15)) < 0.05
    free_space = FreeSpace(Site(Grid(walls.astype(np.int8) * 100, 1.0)), round(radius, 2))
    assert np.array_equal(
        free_space.drivable, distance_transform_edt(np.pad(~walls, 1)) > round(radius, 2)
    )


@given(st.integers(0, 10_000))
def test_paths_avoid_walls_and_follow_a_changing_map(seed):
    random = np.random.default_rng(seed)
    cells = (random.random((14, 14)) < 0.2).astype(np.int8) * 100
    router = Router(Site(Grid(cells, 1.0)), 0.0)
    for _ in range(3):
        site = Site(Grid(cells.copy(), 1.0))
        router.move_to(site)
        places = np.flatnonzero(router.free_space.drivable)[::17].tolist()
        metres, fresh = router.distances(places), Router(site, 0.0).distances(places)
        assert np.array_equal(np.isinf(metres), np.isinf(fresh))
        assert (metres <= 1.1 * fresh + 1e-9).all()
        for end, length in zip(places[1:], metres[0, 1:], strict=True):
            path = router.path(places[0], end)
            assert not touches_a_wall(site.grid, path)
            assert path_length(path) == pytest.approx(length if path else 0)
        cells[tuple(random.integers(14, size=2))] ^= 100


def test_a_wide_robot_does_not_fit_a_narrow_door():
    site = site_of(*["......."] * 3, "###.###", *["......."] * 3)
    assert way(site, (3.5, 1.5), (3.5, 5.5), radius=0.5)[0] == 4
    assert way(site, (3.5, 1.5), (3.5, 5.5), radius=1.2)[0] == math.inf


def test_unknown_space_is_driven_only_when_allowed():
    site = site_of("..?..")
    assert way(site, (0.5, 0.5), (4.5, 0.5))[0] == math.inf
    assert way(replace(site, allow_unknown=True), (0.5, 0.5), (4.5, 0.5))[0] == 4


def test_costmap_inflation_is_driven_but_inscribed_cells_are_not():
    for value, metres in ((98, 2), (99, math.inf)):
        site = Site(Grid(np.array([[0, value, 0]], np.int8), 1.0))
        assert way(site, (0.5, 0.5), (2.5, 0.5))[0] == metres


def test_a_stand_is_on_the_survivors_side_of_a_wall():
    free_space = FreeSpace(site_of(*[".........###.........."] * 9, cell=0.1), 0.2)
    left, right = (free_space.region_of(free_space.entry((x, 0.45))) for x in (0.4, 1.7))
    for x, own, other in ((0.87, left, right), (0.93, left, right), (1.17, right, left)):
        assert free_space.region_of(free_space.stand((x, 0.45), 0.9, {left, right})) == own
        assert free_space.stand((x, 0.45), 0.9, {other}) is None


def test_zones_close_slow_and_direct_a_corridor():
    def there_and_back(**rule):
        site = site_of(*["." * 30] * 3, zones=[Zone(box(10.6, -1, 19.4, 4), **rule)])
        return way(site, (0.5, 1.5), (29.5, 1.5))[0], way(site, (29.5, 1.5), (0.5, 1.5))[0]

    assert there_and_back(keep_out=True) == (math.inf, math.inf)
    assert there_and_back(one_way=(1.0, 0.0)) == (29, math.inf)
    assert there_and_back(speed_factor=0.5) == pytest.approx((39, 39), abs=0.5)
