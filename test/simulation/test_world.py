import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import BUILDING, run

from rescue_planner.formats.exports.sdf import rectangles


@given(st.integers(0, 10**6))
def test_boxes_cover_exactly_the_walls(seed):
    walls = np.random.default_rng(seed).random((9, 12)) < 0.6
    covered = np.zeros_like(walls)
    for bottom, top, left, right in rectangles(walls):
        covered[bottom:top, left:right] = True
    assert np.array_equal(covered, walls)


def test_a_thick_room_is_four_boxes():
    walls = np.ones((30, 40), bool)
    walls[3:-3, 3:-3] = False
    assert len(list(rectangles(walls))) == 4


def test_the_world_has_the_survivors_and_passes_the_real_parser(tmp_path):
    world = tmp_path / "world.sdf"
    assert (
        run("world", BUILDING.with_name("building.yaml"), "--scenario", BUILDING, "--output", world)
        == 0
    )
    poses = {
        model.get("name"): model.findtext("pose")
        for model in ElementTree.parse(world).iter("model")
    }
    assert len(poses) == 17 and poses["survivor0_s1"] == "4.5 1.5 0 0 0 0"
    parser = shutil.which("ign") or shutil.which("gz") or pytest.skip("no SDF parser")
    assert (
        "Valid"
        in subprocess.run(
            [parser, "sdf", "-k", world], capture_output=True, text=True, check=True
        ).stdout
    )
