"""Reads GeoJSON, which includes CalTopo's exports."""

import re
from pathlib import Path

from rescue_planner.formats.documents import read_document
from rescue_planner.formats.fields import Field
from rescue_planner.formats.geo.crs import ToLonLat, to_lon_lat
from rescue_planner.formats.maps.features.feature import Feature, features_of

_OTHER_JSON = {"arcs": "TopoJSON", "geometryType": "Esri JSON", "elements": "Overpass JSON"}
_NOT_ON_THE_MAP = ("Folder", "OperationalPeriod", "ConfiguredLayer")
"""Classes of CalTopo's features that never have a geometry."""


def read(path: Path, encoding: str) -> list[Feature]:
    """The features of a collection, or the one feature or geometry that the file is."""
    document = read_document(path, encoding=encoding)
    if not isinstance(document.value, dict):
        document.fail("this is a text file or a table, and a file of map features is needed here")
    for key in _OTHER_JSON.keys() & document.value.keys():
        document.fail(f"this is {_OTHER_JSON[key]}, which is not read; export it as GeoJSON")
    if "result" in document:  # A reply of CalTopo's API.
        document = document["result"]["state"]
    entries = document["features"].items() if "features" in document else [document]
    folders = {
        entry["id"].text(): entry["properties"].get("title", lambda title: title.value, "")
        for entry in entries
        if "id" in entry and "properties" in entry and "geometry" not in entry
    }
    features = []
    for number, entry in enumerate(entries, 1):
        is_bare = "coordinates" in entry or "geometries" in entry
        given = entry.get("properties", Field.entries, {})
        properties = {key.lower(): field.value for key, field in given.items()}
        properties.setdefault("folder", folders.get(str(properties.get("folderid"))))
        if is_bare or "geometry" in entry:
            geometry = entry if is_bare else entry["geometry"]
            declared = [holder["crs"] for holder in (geometry, entry, document) if "crs" in holder]
            projection = _read_crs(declared[0]) if declared else None
            features += features_of(geometry.value, properties, path, number, projection)
        elif properties and properties.get("class") not in _NOT_ON_THE_MAP:
            features += features_of(None, properties, path, number)
    return features


def _read_crs(field: Field) -> ToLonLat | None:
    """Only a code is taken: a link, as the standard of 2008 allows, would lead to another file."""
    text = str(field.value)
    if re.search(r"CRS:?84|\b4326\b", text):
        return None
    code = re.search(r"(?i)(EPSG|ESRI)(?::[\d.]*:|/[\d.]+/|\D{1,40})(\d{4,6})\b", text)
    if code is None:
        field.fail("expected a projection named by its code, such as EPSG:32632")
    with field.blamed():
        return to_lon_lat(f"{code[1]}:{code[2]}")
