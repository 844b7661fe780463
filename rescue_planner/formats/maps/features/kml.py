"""Reads the placemarks of KML and KMZ files, as Google Earth and CalTopo write them."""

import re
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path, PurePosixPath

from lxml import html

from rescue_planner.formats.io.archives import unpack
from rescue_planner.formats.io.files import read_bytes
from rescue_planner.formats.io.xml_tree import Element, attribute_of, parse_xml, text_in
from rescue_planner.formats.maps.features.feature import UNREAD, Feature, features_of, shapeless
from rescue_planner.model.checks import require

_NULL = "<Null>"
"""What ArcGIS writes for an empty attribute."""


def read(path: Path, encoding: str) -> list[Feature]:
    """The placemarks of a KML file. One that links to others is refused."""
    return _features({path.name: read_bytes(path)}, path, encoding)


def read_zipped(path: Path, encoding: str) -> list[Feature]:
    """The placemarks of all the KML files in a KMZ file."""
    return _features(unpack(path, r".*\.kml"), path, encoding)


def _features(documents: dict[str, bytes], path: Path, encoding: str) -> list[Feature]:
    roots = [parse_xml(data, path, encoding) for data in documents.values()]
    included = {PurePosixPath(name).name for name in documents}
    for link in (link for root in roots for link in root.iter("networklink")):
        target = text_in(link, ".//href")
        require(
            PurePosixPath(target).name in included,
            f"{path}: the link to {target[:100]} is not followed, so what it holds would be lost; "
            "save those features in the file itself, or delete the link",
        )
    features = []
    placemarks = (found for root in roots for found in _placemarks(root, ""))
    for number, (placemark, folder) in enumerate(placemarks, 1):
        if placemark.tag == "groundoverlay":
            features.append(shapeless(UNREAD, _properties(placemark, folder), path))
            continue
        geometry = {"type": "GeometryCollection", "geometries": list(_geometries(placemark))}
        features += features_of(geometry, _properties(placemark, folder), path, number)
    return features


def _placemarks(container: Element, folder: str) -> Iterator[tuple[Element, str]]:
    for child in container:
        if child.tag in ("placemark", "groundoverlay"):
            yield child, folder
        elif child.tag in ("kml", "document", "folder"):
            yield from _placemarks(child, text_in(child, "name") or folder)


def _properties(placemark: Element, folder: str) -> dict[str, object]:
    """KML's own `visibility` says what to draw, and is left out."""
    tabled = _tabled_in(text_in(placemark, "description"))
    values = {
        attribute_of(data, "name"): text_in(data, "value" if data.tag == "data" else ".")
        for data in placemark.iter("data", "simpledata")
    }
    values |= {key: text for key in ("name", "description") if (text := text_in(placemark, key))}
    return {key: value for key, value in (tabled | {"folder": folder} | values).items() if value}


def _tabled_in(description: str) -> dict[str, str]:
    """ArcGIS and others write a feature's attributes only as an HTML table of two columns."""
    if "<tr" not in description.lower():
        return {}
    table = html.fragment_fromstring(description, create_parent="div")
    rows = (
        [text_in(cell, ".") for cell in row.iterchildren("td", "th")] for row in table.iter("tr")
    )
    pairs = (cells for cells in rows if len(cells) == 2)
    return {key.rstrip(":").lower(): value for key, value in pairs if value != _NULL}


def _geometries(parent: Element) -> Iterator[object]:
    for element in parent:
        if element.tag in ("multigeometry", "multitrack"):
            yield from _geometries(element)
        elif element.tag == "point":
            yield {"type": "MultiPoint", "coordinates": _positions(element)}
        elif element.tag in ("linestring", "linearring"):
            yield {"type": "LineString", "coordinates": _positions(element)}
        elif element.tag == "track":
            places = (text_in(fix, ".").split() for fix in element.iterfind("coord"))
            times = (text_in(time, ".") for time in element.iterfind("when"))
            fixes = [[*at[:2], None, time] for at, time in zip_longest(places, times) if at]
            yield {"type": "LineString", "coordinates": fixes}
        elif element.tag == "polygon":
            outline = element.findall("outerboundaryis/linearring")
            holes = element.findall("innerboundaryis/linearring")
            yield {"type": "Polygon", "coordinates": list(map(_positions, outline + holes))}


def _positions(geometry: Element) -> list[object]:
    """Spaces part the positions, but are often found after the commas within one as well."""
    text = re.sub(" ?, ?", ",", " ".join(text_in(geometry, "coordinates").split()))
    # Positions that were run together stay as text, for the message that says so.
    return [part.split(",") if part.count(",") <= 3 else part for part in text.split()]
