"""Tells what a file is from its content, so that a wrong one is named for what it is."""

import re
from collections.abc import Collection
from enum import Enum
from pathlib import Path

from rescue_planner.formats.io.archives import member_names
from rescue_planner.formats.io.files import read_start
from rescue_planner.model.checks import InputError


class FileKind(Enum):
    """The kinds of file that some reader takes. Each value is what messages call it."""

    TEXT = "a text file"
    GPX = "a GPX file"
    KML = "a KML file"
    KMZ = "a KMZ file"
    SHAPEFILE = "a shapefile"
    ZIPPED_SHAPEFILE = "a zipped shapefile"
    GEOPACKAGE = "a GeoPackage"
    WORKBOOK = "an Excel workbook"
    OLD_WORKBOOK = "an Excel 97 workbook"
    TIFF = "a TIFF image"
    ASCII_GRID = "an ESRI ASCII grid"
    SRTM = "an SRTM tile"
    DTED = "a DTED tile"
    BINARY_GRID = "an ESRI binary grid"


_AS_FEATURES = "; export it as GeoJSON, KML or GPX"
_AS_RASTER = "; convert it to GeoTIFF"
_AS_TABLE = "; save it as .xlsx or CSV"
_UNPACK = "; unpack it first"

_BY_START: dict[bytes, FileKind | str] = {
    rb"II[*+]\0|MM\0[*+]": FileKind.TIFF,
    rb"\0\0\x27\x0a": FileKind.SHAPEFILE,
    rb"SQLite format 3\0.{52}GP": FileKind.GEOPACKAGE,
    rb"\xd0\xcf\x11\xe0": FileKind.OLD_WORKBOOK,
    rb"UHL1": FileKind.DTED,
    rb"SQLite format 3\0": "an SQLite database, such as MBTiles or a ROS bag",
    rb"%PDF-": "a PDF document",
    rb"\x89PNG": "a PNG image",
    rb"\xff\xd8\xff": "a JPEG image",
    rb"\0\0\0\x0cjP  ": "a JPEG 2000 image" + _AS_RASTER,
    rb"GIF8[79]a": "a GIF image",
    rb"P[1-6]\s+[#\d]": "a PGM image",
    rb"\{\\rtf": "a rich text document; save it as plain text",
    rb"\x1f\x8b": "a gzip archive" + _UNPACK,
    rb"7z\xbc\xaf": "a 7-Zip archive" + _UNPACK,
    rb"Rar!\x1a": "a RAR archive" + _UNPACK,
    rb".{257}ustar": "a tar archive" + _UNPACK,
    rb"[\x0c\x0e].{7}\.FIT": "a Garmin FIT file" + _AS_FEATURES,
    rb"MsRcf": "a Garmin GDB file" + _AS_FEATURES,
    rb"fgb\x03": "a FlatGeobuf file" + _AS_FEATURES,
    rb"AC10\d\d\0|\s*0\r?\nSECTION": "a CAD drawing" + _AS_FEATURES,
    rb"\$G[PN][A-Z]{3},": "an NMEA log" + _AS_FEATURES,
    rb"OziExplorer ": "an OziExplorer file" + _AS_FEATURES,
    rb"....\x0a\x09OSMHeader": "an OpenStreetMap extract" + _AS_FEATURES,
    rb"LASF": "a LAS point cloud" + _AS_RASTER,
    rb"EHFA_HEADER": "an ERDAS image" + _AS_RASTER,
    rb"DS(AA\s|BB|RB)": "a Surfer grid" + _AS_RASTER,
    rb"CDF[\x01\x02]|\x89HDF": "a NetCDF or HDF file" + _AS_RASTER,
    rb"\x89MCAP|#ROSBAG": "a ROS bag",
}
_BY_SUFFIX: dict[str, FileKind | str] = {
    ".hgt": FileKind.SRTM,
    ".bil": FileKind.BINARY_GRID,
    ".flt": FileKind.BINARY_GRID,
    ".adf": "an ArcInfo grid" + _AS_RASTER,
    ".dem": "a USGS DEM" + _AS_RASTER,
    ".doc": "a Word document",
    ".msg": "an Outlook message",
    ".ppt": "a PowerPoint presentation",
    **dict.fromkeys((".dbf", ".shx", ".prj", ".cpg"), "a part of a shapefile; name the .shp"),
}
_BY_ROOT: dict[str, FileKind | str] = {
    "gpx": FileKind.GPX,
    "kml": FileKind.KML,
    "document": FileKind.KML,
    "folder": FileKind.KML,
    "placemark": FileKind.KML,
    "html": "a web page, perhaps saved in place of a download",
    "svg": "an SVG drawing",
    "osm": "OpenStreetMap XML" + _AS_FEATURES,
    "trainingcenterdatabase": "a Garmin TCX file" + _AS_FEATURES,
    "featurecollection": "a GML file" + _AS_FEATURES,
    "qgis": "a QGIS project, which only points to its layers" + _AS_FEATURES,
    "vrtdataset": "a GDAL virtual raster, which only points to other files" + _AS_RASTER,
    "workbook": "an XML spreadsheet" + _AS_TABLE,
}
_BY_MEMBER: dict[str, FileKind | str] = {
    r"xl/workbook\.xml": FileKind.WORKBOOK,
    r"xl/workbook\.bin": "a binary Excel workbook" + _AS_TABLE,
    r"word/.*": "a Word document",
    r"ppt/.*": "a PowerPoint presentation",
    r"content\.xml": "an OpenDocument file" + _AS_TABLE,
    r"index/.*\.iwa": "an Apple Numbers or Pages document" + _AS_TABLE,
    r".*\.qgs": _BY_ROOT["qgis"],
    r".*\.kml": FileKind.KMZ,
    r".*\.shp": FileKind.ZIPPED_SHAPEFILE,
}
_HEAD = 8192


def kind_of(path: Path) -> FileKind:
    """Raises InputError, with what the file is, if no reader takes it."""
    kind = _identify(path)
    if isinstance(kind, FileKind):
        return kind
    name, _, advice = kind.partition(";")
    raise InputError(f"{path}: this is {name}, which is not read{';' * bool(advice)}{advice}")


def require_kind(path: Path, kinds: Collection[FileKind], wanted: str) -> FileKind:
    """The kind of a file that must be one of these, which the message calls `wanted`."""
    kind = kind_of(path)
    if kind not in kinds:
        raise InputError(f"{path}: this is {kind.value}, and {wanted} is needed here")
    return kind


def _identify(path: Path) -> FileKind | str:
    head = read_start(path, _HEAD)
    if head.startswith(b"PK\x03\x04"):
        names = "\n".join(member_names(path)).lower()
        found = (kind for name, kind in _BY_MEMBER.items() if re.search(f"(?m)^{name}$", names))
        return next(found, "a ZIP archive of other files" + _UNPACK)
    marked = next((kind for start, kind in _BY_START.items() if re.match(start, head, re.S)), None)
    suffix = path.suffix.lower()
    # Some formats have no mark, and some share theirs with another.
    if suffix in _BY_SUFFIX and marked is not FileKind.TIFF:
        return _BY_SUFFIX[suffix]
    return marked or _kind_of_text(head, suffix)


def _kind_of_text(head: bytes, suffix: str) -> FileKind | str:
    # Without its zeros and its byte-order mark, the ASCII in UTF-16 reads as in any other text.
    text = head.replace(b"\0", b"").decode("ascii", "ignore").lstrip().lower()
    if re.match(r"n(cols|rows)\s+\d", text):
        return FileKind.ASCII_GRID
    if not re.match(r"<[?!a-z]", text):
        return FileKind.TEXT
    root = re.search(r"<(?:[\w.-]+:)?([a-z][\w.-]*)", re.sub(r"(?s)<!--.*?(-->|$)", "", text))
    return _BY_ROOT.get(root[1] if root else suffix[1:], "XML of an unknown kind")
