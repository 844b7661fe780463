"""Reads the tracks and routes of a GPX file."""

from pathlib import Path

from rescue_planner.formats.files import read_text
from rescue_planner.formats.projection import Frame, geo_library
from rescue_planner.model.checks import InputError, require
from rescue_planner.model.geometry import Point
from rescue_planner.model.land import GeoPoint


def read_gpx(path: Path, frame: Frame) -> list[list[Point]]:
    """One line for each segment. Times are left out: receivers too often get them wrong."""
    text, gpxpy = read_text(path), geo_library("gpxpy")
    require("<!ENTITY" not in text, f"{path}: GPX needs no XML entities, and they are not read")
    try:
        gpx = gpxpy.parse(text.lstrip())
        segments = [*(segment for track in gpx.tracks for segment in track.segments), *gpx.routes]
        lines = [
            [frame.locate(GeoPoint(point.latitude, point.longitude)) for point in segment.points]
            for segment in segments
        ]
    except (gpxpy.gpx.GPXException, ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from None
    lines = [line for line in lines if len(set(line)) > 1]
    require(lines, f"{path}: there is no track or route in it")
    return lines
