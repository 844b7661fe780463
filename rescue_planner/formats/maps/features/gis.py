"""Reads shapefiles and GeoPackages with GDAL.

GDAL follows whatever a file or its name refers to, so it only ever sees a plain copy, under a name
of ours, in a folder that holds nothing else.
"""

import json
import logging
import math
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any

from rescue_planner.formats.geo.crs import to_lon_lat
from rescue_planner.formats.geo.projection import geo_library
from rescue_planner.formats.io.archives import unpack
from rescue_planner.formats.io.decoding import CURE, decode
from rescue_planner.formats.io.errors import errors_in, library_errors
from rescue_planner.formats.io.files import companion, read_bytes
from rescue_planner.formats.maps.features.feature import UNREAD, Feature, features_of, shapeless
from rescue_planner.model.checks import InputError, require

_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_SHAPEFILE_MARK = b"\0\0\x27\x0a"
_LANGUAGE_BYTE = slice(29, 30)
_NO_LANGUAGE = (b"\x00", b"\x57")
"""The language bytes of a .dbf that name no code page. 0x57 is that of any computer."""

log = logging.getLogger(__name__)


def read_shapefile(path: Path, encoding: str) -> list[Feature]:
    """A .shp, with the names in the .dbf and the projection in the .prj beside it."""
    beside = {suffix: companion(path, suffix) for suffix in _PARTS[1:]}
    parts = {suffix: read_bytes(file) for suffix, file in beside.items() if file}
    return _shapefile({".shp": read_bytes(path), **parts}, path.stem, path, encoding)


def read_zipped_shapefiles(path: Path, encoding: str) -> list[Feature]:
    """Each shapefile in an archive, as a folder of its name."""
    layers: dict[PurePosixPath, dict[str, bytes]] = {}
    for name, data in unpack(path, r".*[^/]\.(shp|shx|dbf|prj|cpg)").items():
        member = PurePosixPath(name)
        layers.setdefault(member.with_suffix(""), {})[member.suffix.lower()] = data
    return [
        feature
        for layer, parts in layers.items()
        if ".shp" in parts
        for feature in _shapefile(parts, layer.name, path, encoding)
    ]


def read_geopackage(path: Path, _: str) -> list[Feature]:
    """Each layer, as a folder of its name. A -wal file has the edits that QGIS has just made."""
    parts = {".gpkg": read_bytes(path)}
    if edits := companion(path, f"{path.suffix}-wal"):
        parts[".gpkg-wal"] = read_bytes(edits)
    with _copied(parts, path) as copy:
        views = _keep_only_tables(copy)
        layers = [name for name, geometry in geo_library("pyogrio").list_layers(copy) if geometry]
        return [
            feature
            for layer in layers
            for feature in _features(*_read_layer(copy, layer=layer), layer, path)
        ] + [shapeless(UNREAD, {"name": view, "folder": view}, path) for view in views]


def _shapefile(parts: dict[str, bytes], layer: str, path: Path, encoding: str) -> list[Feature]:
    require(parts[".shp"].startswith(_SHAPEFILE_MARK), f"{path}: {layer}.shp is damaged")
    for part in (".shx", ".dbf"):
        require(part in parts, f"{path}: {layer}{part}, a part of the shapefile, is missing")
    has_language = parts[".dbf"][_LANGUAGE_BYTE] not in _NO_LANGUAGE
    with _copied(parts, path) as copy:
        if ".cpg" in parts or (has_language and not encoding):
            return _features(*_read_layer(copy), layer, path)
        crs, shapes, columns = _read_layer(copy, encoding="ISO-8859-1")  # Byte for byte.
        decoded = {
            _decoded(name, encoding): [_decoded(cell, encoding) for cell in column]
            for name, column in columns.items()
        }
        return _features(crs, shapes, decoded, layer, path)


@contextmanager
def _copied(parts: Mapping[str, bytes], path: Path) -> Iterator[Path]:
    """Yields the first of the parts, and blames the original for what goes wrong with it."""
    with TemporaryDirectory() as folder:
        for suffix, data in parts.items():
            Path(folder, f"copy{suffix}").write_bytes(data)
        with errors_in(path), library_errors("the file is damaged", folder):
            yield Path(folder, "copy.shp" if ".shp" in parts else "copy.gpkg")


def _keep_only_tables(database: Path) -> list[str]:
    """Drops all but plain tables, and returns the names of the views.

    A view can run for ever, and a virtual table can stand for any other file.
    """
    with closing(sqlite3.connect(database)) as connection, connection:
        views = connection.execute("SELECT name FROM sqlite_master WHERE type = 'view'").fetchall()
        connection.execute("PRAGMA writable_schema = ON")
        connection.execute(
            "DELETE FROM sqlite_master WHERE sql IS NOT NULL AND sql NOT LIKE 'CREATE TABLE%'"
        )
    return [name for (name,) in views]


def _read_layer(copy: Path, **options: str) -> tuple[str | None, Any, dict[str, list[Any]]]:
    """Its CRS, its geometries as well-known binary, and its columns."""
    about, _, shapes, columns = geo_library("pyogrio.raw").read(copy, force_2d=True, **options)
    named = zip(about["fields"], columns, strict=True)
    return about["crs"], shapes, {name: column.tolist() for name, column in named}


def _decoded(cell: Any, encoding: str) -> Any:
    if not isinstance(cell, str):
        return cell
    try:
        return decode(cell.encode("latin-1"), encoding)
    except InputError:
        raise InputError(f"the text {cell!a} is not {encoding or 'UTF-8'}; {CURE}") from None


def _features(
    crs: str | None, shapes: Any, columns: dict[str, list[Any]], layer: str, path: Path
) -> list[Feature]:
    from shapely import wkb  # Slow to import.

    if crs is None:
        log.warning("%s: %s declares no projection, and is taken as WGS 84 degrees", path, layer)
    projection = to_lon_lat(crs) if crs else None
    features = []
    for row, shape in enumerate(shapes):
        geometry = None if shape is None else wkb.loads(shape)
        properties = {"folder": layer} | {name: _cell(c[row]) for name, c in columns.items()}
        nested = json.loads(json.dumps(geometry.__geo_interface__)) if geometry else None
        features += features_of(nested, properties, path, row + 1, projection)
    return features


def _cell(value: Any) -> Any:
    """GDAL gives an empty number as NaN, and whole numbers as floats in a column that has one."""
    if isinstance(value, float):
        return None if math.isnan(value) else int(value) if value.is_integer() else value
    return value
