"""Coordinates, times and numbers as people write them."""

import contextlib
import math

import pyproj
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rescue_planner import InputError
from rescue_planner.formats.geo.angles import parse_angle
from rescue_planner.formats.geo.coordinates import (
    FORMS,
    NATIONAL,
    format_coordinates,
    format_position,
    parse_coordinates,
)
from rescue_planner.formats.geo.projection import Frame
from rescue_planner.model.land import GeoPoint
from rescue_planner.model.numerals import parse_number
from rescue_planner.model.times import Clock, parse_duration

EARTH = pyproj.Geod(ellps="WGS84")
HUT = GeoPoint(46.505, 10.51)
HAIRS = st.sampled_from([0, 1e-9, -1e-9, 1e-6, -1e-6, 1e-4, -1e-4])


def angles(limit, edges):
    """Anywhere, and as often a hair's breadth from the edge of a zone or band."""
    near = st.builds(lambda edge, hair: edge + hair, st.sampled_from(edges), HAIRS)
    return st.floats(-limit, limit) | near.filter(lambda angle: abs(angle) <= limit)


PLACES = st.builds(
    GeoPoint,
    angles(90, [-90, *range(-80, 73, 8), 84, 90]),
    angles(180, [*range(-180, 181, 6), 3, 9, 21, 33, -180, 180]),
)


def apart(one, other):
    return EARTH.inv(one.lon, one.lat, other.lon, other.lat)[2]


def full_width(text):
    return "".join("\u3000" if c == " " else chr(ord(c) + 0xFEE0) for c in text)


@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=max(150, settings().max_examples))
@given(PLACES)
def test_every_form_round_trips_over_the_globe(form, place):
    assert apart(parse_coordinates(format_coordinates(place, form)), place) < 2.3


@given(PLACES.filter(lambda place: -80 < place.lat < 84))
def test_utm_agrees_with_proj(place):
    zone, east, north = format_coordinates(place, "utm").split()
    theirs = pyproj.Proj(proj="utm", zone=int(zone[:-1]), south=zone[-1] < "N", ellps="WGS84")
    lon, lat = theirs(int(east), int(north), inverse=True)
    assert apart(GeoPoint(lat, lon), place) < 0.72


@pytest.mark.parametrize(
    ("lat", "lon", "start"), [(60, 4, "32V"), (78, 10, "33X"), (90, 0, "Z AH"), (-17, -180, "1K")]
)
def test_norway_svalbard_the_pole_and_the_antimeridian_have_their_zones(lat, lon, start):
    assert format_coordinates(GeoPoint(lat, lon), "mgrs").startswith(start)


@pytest.mark.parametrize("form", FORMS)
def test_a_typed_position_prints_as_it_was_typed(form):
    place = parse_coordinates(FORMS[form])
    frame = Frame(GeoPoint(place.lat - 0.1, place.lon - 0.2))
    point = frame.locate(place)
    assert format_position(point, frame.origin, form) == FORMS[form]


@pytest.mark.parametrize(
    "text",
    [
        *(example for form, example in FORMS.items() if form not in NATIONAL),
        "46.505 10.51",
        "46,505 10,51",
        "46,505; 10,51",
        "46,505, 10,51",
        "(46.505,10.51)",
        "geo:46.505,10.51",
        "lat: 46.505, lon: 10.51",
        "46.505° N, 10.51° E",
        "46.505N10.51E",
        "E10.51 N46.505",
        "46.505 north 10.51 east",
        "N46 30.300 E010 30.600",
        "N 46° 30,300' E 010° 30,600'",
        "46 30.3 10 30.6",
        "46 30 18 10 30 36",
        "46 30 18 N, 10 30 36 E",
        "46:30:18N 10:30:36E",
        "46-30-18N/010-30-36E",
        "46d30m18s N 10d30m36s E",
        "46º30\u203218\u2033N 10º30\u201936\u2019\u2019E",
        "4630.300N 01030.600E",
        "463018N0103036E",
        full_width("46.505, 10.51"),
        "32 T 0615854 5151267",
        "32T 615854mE 5151267mN",
        "UTM 32N E615854 N5151267",
        "32tps1585451267",
    ],
)
def test_one_place_said_in_many_ways(text):
    assert apart(parse_coordinates(text), HUT) < 1


@pytest.mark.parametrize(
    ("text", "lat", "lon"),
    [
        ("-0 30.0, -0 15.0", -0.5, -0.25),
        ("S33 54 W70 42", -33.9, -70.7),
        ("33 54 S 70 42 W", -33.9, -70.7),
        ("-33 54 -70 42", -33.9, -70.7),
        ("19H 342816 6247631", -33.9, -70.7),
        ("19S 342816 6247631", -33.9, -70.7),
        ("18S 323483 4306480", 38.8895, -77.0352),
        ("18S UJ 2348 0648", 38.8895, -77.0352),
    ],
)
def test_south_and_west(text, lat, lon):
    assert apart(parse_coordinates(text), GeoPoint(lat, lon)) < 15


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("behind the barn", "32T PS 15854 51267"),
        ("46 61.0 N 10 30.0 E", "not a position"),
        ("46.5N 10.5S", "not a position"),
        ("-46.5S 10.5E", "not a position"),
        ("46,5,10,5", "not a position"),
        ("46,505", "not a position"),
        ("96.5, 10.5", "latitude must be from -90 to 90"),
        ("32T PS 15854 5126", "as many digits"),
        ("32T AS 15854 51267", "no square AS"),
        ("32T PF 15854 51267", "no square PF"),
        ("32W 615854 5151267", "not in band W"),
        ("32T 5151267 615854", "easting comes first"),
    ],
)
def test_a_doubtful_position_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        parse_coordinates(text)


def test_a_longitude_is_not_taken_for_a_latitude():
    assert parse_angle("W010 30.600", "longitude") == pytest.approx(-10.51)
    with pytest.raises(InputError, match="is not a latitude"):
        parse_angle("W010 30.600", "latitude")


@pytest.mark.parametrize(
    "text",
    ["5400", "5 400", "1:30:00", "90 min", "90min", "1.5 h", "1,5 hours", "1 h 30 min", "1h30"],
)
def test_durations(text):
    assert parse_duration(text) == Clock().read(text) == parse_duration("PT1H30M") == 5400


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        ("14:30", 85),
        ("14:30:00", 85),
        ("14h30", 85),
        ("1430 hrs", 85),
        ("2:30 pm", 85),
        ("2 PM", 55),
        ("12:30Z", 85),
        ("2026-07-14 14:30", 85),
        ("14.07.2026 14:30", 85),
        ("14/07/2026 14:30", 85),
        ("7/14/2026 2:30 PM", 85),
        ("14 July 2026 14:30", 85),
        ("July 14, 2026 2:30 pm", 85),
        ("7/14/26 14:30", 85),
        ("14.07.26 14:30", 85),
        ("2026/07/12 13:05", -2 * 1440),
        ("10:30-0200", 85),
        ("07/12/2026 13:05", -2 * 1440),
        ("2026-07-15T12:30:00Z", 85 + 1440),
        ("2026-07-14 13:00", -5),
        ("01:05", 720),
        ("24:00", 655),
        ("1:30:00", 90),
        ("+14:30:00", 870),
        ("36:00:00", 2160),
        ("-45 min", -45),
        ("600", 10),
    ],
)
def test_clock_times_count_from_the_incident(text, minutes):
    assert Clock("2026-07-14T13:05+02:00").read(text) == 60 * minutes


@pytest.mark.parametrize(
    ("incident", "text", "message"),
    [
        ("", "14:30", "clock time, which needs .* incident_time, or a duration"),
        ("", "2026-07-14 14:30", "needs the scenario's incident_time"),
        ("", "1430 hrs", "needs the scenario's incident_time"),
        ("13:05", "2026-07-14 14:30", "incident_time needs one too"),
        ("13:05", "14:30Z", "incident_time needs one too"),
        ("13:05", "12:50", "just before the incident or on the next day"),
        ("8:00", "9:15:00", r"write 09:15 or \+9:15:00"),
        ("23:00", "0:10:00", "a clock time or the time since the incident"),
        ("13:05", "25:30", "expected seconds"),
        ("13:05", "07/08/2026 14:30", "the day or the month first"),
        ("2026-07-14 13:05", "46217.604167", "a spreadsheet's date number"),
        ("2026-07-14 13:05", "01/02/03 14:30", "the day or the month first"),
        ("2026-07-14 13:05", "Tue 14 2026 14:30", "no such day|YYYY-MM-DD"),
        ("2026-02-30 13:05", "0", "no such day"),
        ("noon", "0", "expected a time such as"),
    ],
)
def test_a_doubtful_time_is_refused(incident, text, message):
    with pytest.raises(InputError, match=message):
        Clock(incident).read(text)


@given(st.integers(0, 30 * 86400))
def test_a_shown_time_reads_back(seconds):
    clock = Clock("2026-12-30 22:15")
    assert clock.read(clock.show(seconds)) == seconds


def test_times_show_as_elapsed_or_on_the_clock():
    assert [Clock().show(t) for t in (500, 3630, math.inf)] == ["8:20", "1:00:30", "none"]
    assert [Clock("23:00").show(t) for t in (500, 3630)] == ["23:08:20", "00:00:30 +1d"]


@pytest.mark.parametrize(
    "text",
    ["1200.5", "1200,5", "1 200,5", "1\u202f200.5", "1'200.5", "1,200.5", "1.200,5"],
)
def test_numbers(text):
    assert parse_number(text) == parse_number(full_width("1200.5")) == 1200.5


SAMPLES = [*FORMS.values(), "Z AH 00000 00000", "A 1999999 2000000", "2026-07-14T14:30+02:00"]


@settings(max_examples=max(400, settings().max_examples))
@given(
    st.sampled_from([*SAMPLES, "1 h 30 min", "1:30:00"]),
    st.integers(0, 26),
    st.integers(0, 3),
    st.text("0123456789 .,:-°'NSEWTZIh", max_size=4) | st.text(max_size=3),
)
def test_damaged_text_is_read_or_refused(sample, at, length, noise):
    text = sample[:at] + noise + sample[at + length :]
    with contextlib.suppress(InputError):
        assert abs(parse_coordinates(text).lat) <= 90
    with contextlib.suppress(InputError):
        assert not math.isnan(Clock("2026-07-14 13:05Z").read(text))
