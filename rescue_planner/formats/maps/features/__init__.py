"""Reads points, lines and polygons from every kind of file that holds them."""

from collections.abc import Callable
from pathlib import Path

from rescue_planner.formats.io.kinds import FileKind, require_kind
from rescue_planner.formats.maps.features import geojson, gis, gpx, kml
from rescue_planner.formats.maps.features.feature import GEOMETRIES, Feature

__all__ = ["READERS", "Feature", "read_contents", "read_features"]

READERS: dict[FileKind, Callable[[Path, str], list[Feature]]] = {
    FileKind.TEXT: geojson.read,
    FileKind.GPX: gpx.read,
    FileKind.KML: kml.read,
    FileKind.KMZ: kml.read_zipped,
    FileKind.SHAPEFILE: gis.read_shapefile,
    FileKind.ZIPPED_SHAPEFILE: gis.read_zipped_shapefiles,
    FileKind.GEOPACKAGE: gis.read_geopackage,
}


def read_features(path: Path, encoding: str = "") -> list[Feature]:
    """The points, lines and polygons of a file, in its order."""
    return [feature for feature in read_contents(path, encoding) if feature.geometry in GEOMETRIES]


def read_contents(path: Path, encoding: str = "") -> list[Feature]:
    """Also what the file has that gives no shape. Its content tells its format, not its name."""
    kind = require_kind(path, READERS, "GeoJSON, KML, GPX, a shapefile or a GeoPackage")
    return READERS[kind](path, encoding)
