"""A keep-out area or a lake is used whole, however it was drawn, or else it is refused."""

import pytest
from shapely.geometry import LineString, Point
from support import scenario_in, written

from rescue_planner import InputError, rescue

ORIGIN = {"lat": 46.5, "lon": 10.5}
RING = [[10.501, 46.499], [10.502, 46.499], [10.502, 46.501], [10.501, 46.501], [10.501, 46.499]]
"""It lies across the way from the origin to [300, 0]."""
FAR = {"type": "Polygon", "coordinates": [[[lon, lat + 0.01] for lon, lat in RING]]}


def collection(**geometries):
    features = [{"properties": {"name": n}, "geometry": g} for n, g in geometries.items()]
    return {"type": "FeatureCollection", "features": features}


def line(points):
    return {"type": "LineString", "coordinates": points}


def gpx(points, end="</trkseg></trk></gpx>"):
    fixes = "".join(f'<trkpt lon="{lon}" lat="{lat}"/>' for lon, lat in points)
    return f"<gpx><trk><trkseg>{fixes}{end}"


def kml(points, more=""):
    text = " ".join(f"{lon},{lat}" for lon, lat in points)
    outline = f"<LineString><coordinates>{text}</coordinates></LineString>"
    return f"<kml><Document><Placemark>{outline}</Placemark>{more}</Document></kml>"


def with_hazards(folder, content, key="keep_out", **picks):
    name = written(folder, content, "h.xml" if isinstance(content, str) else "h.json").name
    survivors = [{"id": "s", "position": [300, 0]}]
    terrain = {key: {"file": name, **picks}}
    return scenario_in(folder, origin=ORIGIN, terrain=terrain, rescue={"survivors": survivors})


@pytest.mark.parametrize("key", ["keep_out", "water"])
@pytest.mark.parametrize(
    "content",
    [
        collection(far=FAR, quarry=line(RING)),
        collection(quarry=line(RING), label={"type": "Point", "coordinates": [10.5015, 46.5]}),
        kml(RING),
        gpx([*RING[:-1], [10.501, 46.4991]]),
    ],
    ids=["beside a polygon", "with a label", "KML", "walked"],
)
def test_a_closed_line_is_an_area(tmp_path, content, key):
    areas = getattr(with_hazards(tmp_path, content, key).land, key)
    assert areas[-1].contains(Point(115, 0)) and areas[-1].area == pytest.approx(17_060, rel=0.01)


def test_the_route_goes_round_a_closed_line(tmp_path):
    scenario = with_hazards(tmp_path, collection(far=FAR, quarry=line(RING)))
    (visit,) = rescue.solve(scenario.rescue).routes[0].visits
    assert LineString(visit.path).distance(Point(115, 0)) > 90


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (collection(far=FAR, cable=line(RING[:3])), "leave out the line 'cable'"),
        (collection(far=FAR, shaft={"type": "Point", "coordinates": RING[0]}), "point 'shaft'"),
        (collection(far=FAR, gas=None), "no position 'gas'"),
        (kml(RING, "<GroundOverlay><name>Flood</name></GroundOverlay>"), "'Flood'"),
        (kml(RING, "<NetworkLink><href>more.kml</href></NetworkLink>"), "link to more.kml"),
        (gpx(RING, "</trkseg></trk><trk>"), "cut off"),
    ],
    ids=["open line", "point", "no geometry", "picture", "link", "cut off"],
)
def test_a_hazard_that_cannot_be_used_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        with_hazards(tmp_path, content)


def test_the_areas_can_be_picked_by_their_geometry(tmp_path):
    content = collection(far=FAR, quarry=line(RING), trail=line(RING[:3]))
    assert len(with_hazards(tmp_path, content, where={"geometry": "polygon"}).land.keep_out) == 2


def test_a_small_loop_of_a_hazard_is_kept(tmp_path):
    outline = [(0, 0), (1000, 0), (1000, 1030), (1030, 1000), (0, 1000)]
    (area,) = scenario_in(tmp_path, terrain={"keep_out": [outline]}, rescue={}).land.keep_out
    assert area.contains(Point(1005, 1005))


def test_a_segment_is_a_closed_line_and_an_open_one_is_refused(tmp_path):
    modes = [{"name": "m", "search_rate": 100, "detection": 0.5}]
    team = {"id": "t", "kind": "team", "start": ORIGIN, "speed": 1, "modes": modes}
    section = {"horizon": 9000, "subareas": {"file": "s.json", "name": "A*"}}
    written(tmp_path, collection(A1=FAR, A2=line(RING)), "s.json")
    assert len(scenario_in(tmp_path, agents=[team], team_search=section).team_search.subareas) == 2
    written(tmp_path, collection(A1=FAR, A2=line(RING[:-1])), "s.json")
    with pytest.raises(InputError, match="the line 'A2'"):
        scenario_in(tmp_path, agents=[team], team_search=section)
