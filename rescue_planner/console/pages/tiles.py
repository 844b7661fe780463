"""The base map: tiles from an MBTiles file or a folder, or from an address that the user gives."""

import re
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from rescue_planner.model.checks import InputError, require
from rescue_planner.plots.drawing import Record

DEEPEST_ZOOM = 19  # About 0.3 m a pixel, the deepest that OpenStreetMap serves.
_SERVED_AT = "tiles/{z}/{x}/{y}"
_SIGNATURES = {b"\x89PNG": "image/png", b"\xff\xd8": "image/jpeg", b"RIFF": "image/webp"}
_SUFFIXES = (".png", ".jpg", ".jpeg", ".webp")
_HOST = re.compile(r"(\{s\}\.)?[\w.-]+(:\d+)?")


class Tiles:
    """The base class of base maps. By itself it stands for having none."""

    address = ""
    """The template from which pages load a tile."""
    origin = ""
    """The foreign site that pages may load them from, as a content security policy names it."""
    zooms = (0, DEEPEST_ZOOM)

    def image(self, zoom: int, column: int, row: int) -> bytes | None:
        """A tile that is served from here. Rows count from the north."""
        return None

    def record(self, credit: str) -> Record | None:
        """What a page needs to show them."""
        record = {"address": self.address, "zooms": self.zooms, "credit": credit}
        return record if self.address else None


class _Remote(Tiles):
    def __init__(self, address: str) -> None:
        parts = urlsplit(address)
        names = set(re.findall(r"\{(.*?)\}", address.replace("{-y}", "{y}")))
        require(
            names - {"s", "r"} == {"z", "x", "y"} and _HOST.fullmatch(parts.netloc),
            f"{address}: a tile address is like https://host/{{z}}/{{x}}/{{y}}.png",
        )
        self.address = address
        self.origin = f"{parts.scheme}://{parts.netloc.replace('{s}', '*')}"


class _Folder(Tiles):
    address = _SERVED_AT

    def __init__(self, folder: Path) -> None:
        zooms = [int(child.name) for child in folder.iterdir() if child.name.isdecimal()]
        require(zooms, f"{folder}: expected tiles in it as ZOOM/X/Y.png")
        self.zooms = (min(zooms), max(zooms))
        self._folder = folder

    def image(self, zoom: int, column: int, row: int) -> bytes | None:
        paths = (self._folder / f"{zoom}/{column}/{row}{suffix}" for suffix in _SUFFIXES)
        return next((path.read_bytes() for path in paths if path.is_file()), None)


class _MbTiles(Tiles):
    address = _SERVED_AT

    def __init__(self, path: Path) -> None:
        self._uri = f"{path.absolute().as_uri()}?mode=ro"
        try:
            sample = self._first("tile_data FROM tiles LIMIT 1")
            least, most = (self._first(f"{end}(zoom_level) FROM tiles") for end in ("min", "max"))
            self.zooms = least, most
        except sqlite3.Error as error:
            raise InputError(f"{path}: not an MBTiles file: {error}") from None
        require(sample, f"{path}: it holds no tiles")
        require(media_type(sample), f"{path}: vector tiles are not drawn; export it as PNG or JPEG")

    def image(self, zoom: int, column: int, row: int) -> bytes | None:
        if zoom > self.zooms[1]:
            return None
        from_south = 2**zoom - 1 - row
        query = "tile_data FROM tiles WHERE zoom_level = ? AND tile_column = ? AND tile_row = ?"
        image: bytes | None = self._first(query, zoom, column, from_south)
        return image

    def _first(self, query: str, *values: int) -> Any:
        with closing(sqlite3.connect(self._uri, uri=True)) as database:
            row = database.execute(f"SELECT {query}", values).fetchone()
        return row[0] if row else None


def open_tiles(source: str) -> Tiles:
    """`source` is an address, an MBTiles file, a folder, or empty for no base map."""
    if not source:
        return Tiles()
    if source.startswith(("http://", "https://")):
        return _Remote(source)
    path = Path(source)
    require(path.exists(), f"{path}: no such file or folder of tiles")
    return _Folder(path) if path.is_dir() else _MbTiles(path)


def media_type(image: bytes) -> str:
    """Empty if it is no picture that browsers show."""
    return next((kind for start, kind in _SIGNATURES.items() if image[:4].startswith(start)), "")
