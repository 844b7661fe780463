"""The map files that are dropped on the page: kept in a folder of their own, and described."""

import asyncio
import re
from collections import defaultdict
from collections.abc import AsyncIterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from shapely.geometry import box

from rescue_planner.console.access.guard import HttpError
from rescue_planner.formats.geo.projection import Frame, to_geo
from rescue_planner.formats.io.files import LARGEST_TEXT, confined_to
from rescue_planner.formats.maps.features import Feature, read_features
from rescue_planner.formats.maps.rasters import read_elevation
from rescue_planner.model.checks import InputError, require
from rescue_planner.model.geometry import Point
from rescue_planner.plots.drawing import Record

ELEVATION = (".tif", ".tiff", ".hgt", ".dt0", ".dt1", ".dt2")
FEATURES = (".geojson", ".json", ".kml", ".kmz", ".gpx", ".gpkg", ".zip")
LARGEST_RASTER = 512 * 2**20
"""Bytes. The readers limit a raster by its cells, which are known only once it is here."""
MOST_FILES = 20  # With the size limits, this bounds the disk that one form can take.
MOST_PLACES = 200  # Points of one file that the page offers, to keep its lists usable.
MOST_CORNERS = 20_000
"""Of all the outlines by which the page shows one file."""
GROUPING_KEYS = ("folder", "kind", "class", "type")
_NAME = re.compile(r"\w[\w .,()+&'-]{0,100}")


class Uploads:
    """Files by their plain names. Nothing outside `folder` is ever read or written."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.descriptions: dict[str, Record] = {}
        self._storing = asyncio.Lock()

    async def store(self, name: str, length: int | None, chunks: AsyncIterable[bytes]) -> Record:
        """Returns what is in the file. One that is too large or unreadable is not kept."""
        limit = _limit_of(name)
        async with self._storing:
            self.remove(name)
            require(len(self.descriptions) < MOST_FILES, f"the limit is {MOST_FILES} files")
            path = self.folder / name
            try:
                _require_within(name, length or 0, limit)
                with path.open("wb") as file:
                    async for chunk in chunks:
                        _require_within(name, file.tell() + len(chunk), limit)
                        file.write(chunk)
                self.descriptions[name] = await asyncio.to_thread(self._describe, path)
            except OSError as error:
                raise HttpError(507, f"{name}: cannot store it: {error.strerror}") from None
            finally:
                if name not in self.descriptions:
                    path.unlink(missing_ok=True)
        return self.descriptions[name]

    def remove(self, name: str) -> None:
        """Does nothing for a name that was never stored."""
        if self.descriptions.pop(name, None):
            (self.folder / name).unlink()

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Keeps readers inside the folder, and its path out of what they say."""
        try:
            with confined_to(self.folder):
                yield
        except InputError as error:
            raise InputError(str(error).replace(f"{self.folder}/", "")) from None

    def _describe(self, path: Path) -> Record:
        frame = Frame()
        with self.reading():
            if path.suffix.lower() in ELEVATION:
                bounds = read_elevation(path, frame).bounds
                require(frame.origin, f"{path}: it does not say where on Earth it lies")
                outlines = [_places(box(*bounds).exterior.coords, frame)]
                return {"name": path.name, "groups": [], "places": [], "outlines": outlines}
            features = read_features(path)
            require(features, f"{path}: it has no points, lines or areas")
            return {"name": path.name, **_contents(features, frame)}


def _limit_of(name: str) -> int:
    require(_NAME.fullmatch(name), f"{name!r} is not a plain file name; rename the file")
    suffix = Path(name).suffix.lower()
    require(
        suffix in ELEVATION + FEATURES,
        f"{name}: expected a map file that ends in {', '.join(FEATURES + ELEVATION)}",
    )
    return LARGEST_RASTER if suffix in ELEVATION else LARGEST_TEXT


def _require_within(name: str, size: int, limit: int) -> None:
    if size > limit:
        raise HttpError(413, f"{name}: larger than {limit >> 20} MiB")


def _contents(features: list[Feature], frame: Frame) -> Record:
    """Lines and areas come in groups, for each of which the user says what it is."""
    points = [feature for feature in features if feature.geometry == "Point"]
    shapes = [feature for feature in features if feature.geometry != "Point"]
    key = next((key for key in GROUPING_KEYS if any(shape.text(key) for shape in shapes)), "")
    groups: dict[tuple[str, str], list[str]] = defaultdict(list)
    for shape in shapes:
        groups[shape.geometry, shape.text(key).lower() if key else ""].append(shape.title)
    rings = [shape.rings(frame)[0] for shape in shapes]
    step = sum(map(len, rings)) // MOST_CORNERS + 1
    return {
        "groups": [
            {
                "geometry": geometry,
                "where": {key: value} if key else {},
                "title": value or ", ".join(filter(None, names[:3])),
                "count": len(names),
            }
            for (geometry, value), names in groups.items()
        ],
        "places": [
            {"name": point.title, "place": _places(point.rings(frame)[0], frame)[0]}
            for point in points[:MOST_PLACES]
        ],
        "outlines": [_places([*ring[:-1:step], ring[-1]], frame) for ring in rings[:MOST_CORNERS]],
    }


def _places(points: list[Point], frame: Frame) -> list[tuple[float, float]]:
    assert frame.origin is not None
    places = (to_geo(frame.origin, point) for point in points)
    return [(round(place.lat, 6), round(place.lon, 6)) for place in places]
