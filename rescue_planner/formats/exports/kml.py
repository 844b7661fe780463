"""KML for Google Earth and the apps that follow it, with a folder for each kind of thing."""

import zipfile
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from rescue_planner.formats.exports.marks import Mark, marks_of
from rescue_planner.formats.exports.routes import xml_safe
from rescue_planner.formats.io.files import replacing, write_text
from rescue_planner.model.land import GeoPoint
from rescue_planner.model.scene import Scene

NAMESPACE = "http://www.opengis.net/kml/2.2"


def export(scene: Scene, path: Path) -> list[Path]:
    """Writes one file, zipped if its name ends in .kmz, and returns its path."""
    root = Element("kml", xmlns=NAMESPACE)
    document = SubElement(root, "Document")
    _add(document, "name", scene.headline)
    folders: dict[str, Element] = {}
    for mark in marks_of(scene):
        if mark.role not in folders:
            folders[mark.role] = SubElement(document, "Folder")
            _add(folders[mark.role], "name", mark.role)
        folders[mark.role].append(_placemark(mark))
    indent(root)
    text = f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'
    if path.suffix.lower() == ".kmz":
        with replacing(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
            archive.writestr("doc.kml", text, zipfile.ZIP_DEFLATED)
    else:
        write_text(path, text)
    return [path]


def _placemark(mark: Mark) -> Element:
    """Its children are in the order that KML's schema requires."""
    placemark = Element("Placemark")
    details = {key: value for key, value in mark.details.items() if value not in (None, "")}
    _add(placemark, "name", mark.title)
    if description := details.pop("description", None):
        _add(placemark, "description", description)
    placemark.append(_style(mark))
    extended = SubElement(placemark, "ExtendedData")
    for key, value in {"role": mark.role, **details}.items():
        _add(SubElement(extended, "Data", name=key), "value", value)
    geometry = SubElement(placemark, mark.geometry)
    if mark.geometry != "Point":
        _add(geometry, "tessellate", 1)  # Follows the ground, and does not cut through hills.
    if mark.geometry == "Polygon":
        for number, ring in enumerate(mark.rings):
            boundary = SubElement(geometry, "innerBoundaryIs" if number else "outerBoundaryIs")
            _add(SubElement(boundary, "LinearRing"), "coordinates", _coordinates(ring))
    else:
        _add(geometry, "coordinates", _coordinates(mark.rings[0]))
    return placemark


def _style(mark: Mark) -> Element:
    """KML writes a colour as opacity, blue, green and red."""
    colour = bytes.fromhex(mark.colour[1:])[::-1].hex()
    style = Element("Style")
    if mark.geometry == "Point":
        _add(SubElement(style, "IconStyle"), "color", f"ff{colour}")
        return style
    line = SubElement(style, "LineStyle")
    _add(line, "color", f"ff{colour}")
    _add(line, "width", 3 if mark.role == "route" else 2)
    _add(SubElement(style, "PolyStyle"), "color", f"30{colour}")
    return style


def _coordinates(places: list[GeoPoint]) -> str:
    return " ".join(f"{place.lon:.8f},{place.lat:.8f}" for place in places)


def _add(parent: Element, tag: str, value: object) -> None:
    SubElement(parent, tag).text = xml_safe(str(value))
