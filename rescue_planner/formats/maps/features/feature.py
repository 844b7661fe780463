"""A point, line or polygon of a file, in the same terms whatever the file's format."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from rescue_planner.formats.fields import Field
from rescue_planner.formats.geo.crs import ToLonLat
from rescue_planner.formats.geo.projection import NEAR_ZERO, Frame
from rescue_planner.model.checks import require, require_choice
from rescue_planner.model.geometry import Point
from rescue_planner.model.land import GeoPoint

GEOMETRIES = ("Point", "LineString", "Polygon")
UNPLACED = "Unplaced"
"""In place of a geometry, for a feature that has none."""
UNREAD = "Unread"
"""For a picture on the map, or a database's view."""
CUT_OFF = "CutOff"
"""For whatever came after the end of a file that is cut off."""

_NAME_KEYS = ("title", "name", "letter", "id", "label")
_DISPLAY_KEYS = {"tessellate", "extrude", "altitudemode", "draworder", "styleurl"}
"""Properties that show a file was converted from KML, where `visibility` is a flag for display."""

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Feature:
    """One point, line or polygon. A geometry of several parts gives one feature for each."""

    geometry: str
    """One of GEOMETRIES, or else UNPLACED, UNREAD or CUT_OFF."""
    coordinates: Field
    """Nested as in GeoJSON. They are checked only if the feature is used."""
    properties: Field
    """With keys in lower case, and `folder` set to the title of its folder or layer."""
    to_lon_lat: ToLonLat | None = None
    """None if the coordinates are longitudes and latitudes already."""

    @property
    def title(self) -> str:
        """Its name, or nothing."""
        return _title_in(self.properties.value)

    @property
    def name(self) -> str:
        """Its title for use as an id, which must be valid Unicode."""
        return replace(self.properties, value=self.title).text()

    def text(self, key: str) -> str:
        """A property, or nothing."""
        return _text_in(self.properties.value, key)

    def places(self) -> list[list[GeoPoint]]:
        """A polygon's outline and holes, a line's points, or one point."""
        if self.geometry == "Point":
            return [[self.place(self.coordinates)]]
        rings = self.coordinates.items() if self.geometry == "Polygon" else [self.coordinates]
        return [self._with_fix(list(map(self.place, ring.items()))) for ring in rings]

    def rings(self, frame: Frame) -> list[list[Point]]:
        """Its `places` in local metres."""
        with self.coordinates.blamed():
            return [list(map(frame.locate, ring)) for ring in self.places()]

    def place(self, position: Field) -> GeoPoint:
        """From the first two numbers only. CalTopo adds others that are not elevations."""
        x, y = replace(position, value=[n.value for n in position.items()[:2]]).numbers("x", "y")
        lon, lat = self.to_lon_lat(x, y) if self.to_lon_lat and (x or y) else (x, y)
        with self.coordinates.blamed():
            require(
                max(abs(lon), abs(lat)) <= 360,
                f"{x:.0f}, {y:.0f} is not on Earth; does the file declare its projection?",
            )
            return GeoPoint(lat, lon)

    def _with_fix(self, places: list[GeoPoint]) -> list[GeoPoint]:
        kept = [place for place, fixed in zip(places, have_fix(places), strict=True) if fixed]
        if len(kept) < len(places):
            log.warning(
                "%s: points at latitude 0, longitude 0, where a GPS unit had no fix, "
                "are left out: %d",
                *(self.coordinates.address, len(places) - len(kept)),
            )
        return kept


def have_fix(places: list[GeoPoint]) -> list[bool]:
    """False for each place at 0, 0 among others that are far from there."""
    is_far = any(max(abs(place.lat), abs(place.lon)) > NEAR_ZERO for place in places)
    return [not is_far or max(abs(place.lat), abs(place.lon)) > 1e-6 for place in places]


def features_of(
    geometry: object,
    properties: Mapping[str, object],
    file: Path,
    number: int,
    to_lon_lat: ToLonLat | None = None,
) -> list[Feature]:
    """From a geometry as GeoJSON has it. Messages give the `number` if there is no title."""
    values = {key.lower(): value for key, value in properties.items() if value is not None}
    if _is_display_flag(values):
        del values["visibility"]
        log.warning("%s: `visibility` is a flag for display here, and is passed over", file)
    title = _title_in(values)
    source = Field(values, file, f"feature {title!r}" if title else f"feature {number}")
    parts = [] if geometry is None else _parts(replace(source, value=geometry))
    features = [
        Feature(kind, replace(source, value=coordinates), source, to_lon_lat)
        for kind, coordinates in parts
        if coordinates not in ([], [None, None])
    ]
    return features or [Feature(UNPLACED, source, source)]


def shapeless(kind: str, properties: Mapping[str, object], file: Path) -> Feature:
    """A placeholder for a part of a file that cannot be read, so that messages can name it."""
    source = Field(dict(properties), file)
    return Feature(kind, source, source)


def _parts(geometry: Field) -> Iterator[tuple[str, object]]:
    kind = geometry["type"].text()
    if kind == "GeometryCollection":
        for member in geometry["geometries"].items():
            yield from _parts(member)
        return
    single = kind.removeprefix("Multi")
    with geometry["type"].blamed():
        require_choice("geometry", single, GEOMETRIES)
    coordinates = geometry["coordinates"]
    for part in [coordinates] if kind == single else coordinates.items():
        yield single, part.value


def _is_display_flag(properties: Mapping[str, object]) -> bool:
    """Whether `visibility` is KML's flag. Read as our share, its 0 would blind every UAV."""
    word = str(properties.get("visibility")).lower().removesuffix(".0")
    if word in ("0", "1"):
        return not _DISPLAY_KEYS.isdisjoint(properties)
    return "visibility" in properties and (word == "-1" or word.isalpha())


def _title_in(properties: object) -> str:
    return next((name for key in _NAME_KEYS if (name := _text_in(properties, key))), "")


def _text_in(properties: object, key: str) -> str:
    value = properties.get(key) if isinstance(properties, dict) else None
    return str(value).strip() if isinstance(value, str | int | float) else ""
