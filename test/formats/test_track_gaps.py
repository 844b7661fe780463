"""The straight line across a gap in a logged track was not searched."""

import pytest
from support import scenario_in, written

SEARCH = {"start": 60, "end": 99, "target": {"preset": "hiker"}, "last_known_position": [0, 0]}


def gpx(*fixes):
    """Each is thousandths of a degree north, which are 111 m, and its minute or None."""
    points = "".join(
        f'<trkpt lat="{46.5 + north / 1000}" lon="10.5">'
        + ("" if minute is None else f"<time>2026-07-14T10:{minute:02}:00Z</time>")
        + "</trkpt>"
        for north, minute in fixes
    )
    return f"<gpx><trk><trkseg>{points}</trkseg></trk></gpx>"


@pytest.mark.parametrize(
    ("fixes", "sizes"),
    [
        ([(0, 0), (1, 2), (3, 30), (4, 32)], [2, 2]),
        ([(0, 0), (1, 2), (1.1, 30), (2, 32)], [4]),
        ([(0, None), (0.1, None), (9, None), (9.1, None)], [2, 2]),
        ([(0, None), (3, None), (9, None)], [3]),
    ],
    ids=["silence", "rest", "jump", "drawn"],
)
def test_a_track_is_split_at_its_gaps(tmp_path, fixes, sizes):
    searched = [{"track": written(tmp_path, gpx(*fixes), "a.gpx").name, "radius": 20}]
    scenario = scenario_in(tmp_path, origin="46.5, 10.5", search=SEARCH, searched=searched)
    assert [len(watch.track) for watch in scenario.search.watched] == sizes
