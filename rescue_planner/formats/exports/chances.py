"""A map of chances for other programs: as a grid, a GeoTIFF, or regions in GeoJSON."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
from shapely.geometry import Polygon
from shapely.geometry.polygon import orient

from rescue_planner.formats.geo.projection import geo_library, local_crs, to_geo
from rescue_planner.formats.io.files import replacing, write_json
from rescue_planner.model.geometry import Point
from rescue_planner.model.land import GeoPoint, Raster
from rescue_planner.views.styles import CHANCE


def write_ascii_grid(path: Path, chances: Raster) -> None:
    """An ESRI ASCII grid, in the scenario's metres."""
    rows, columns = chances.values.shape
    west, south = chances.corner
    header = f"ncols {columns}\nnrows {rows}\nxllcorner {west}\nyllcorner {south}\n"
    with replacing(path) as scratch:
        top_down = chances.values[::-1]
        np.savetxt(
            scratch, top_down, "%.5g", header=f"{header}cellsize {chances.cell}", comments=""
        )


def write_geotiff(path: Path, chances: Raster, origin: GeoPoint | None) -> None:
    """In the scenario's own projection, as resampling would change what the cells add up to."""
    rasterio = geo_library("rasterio")
    rows, columns = chances.values.shape
    west, _, _, north = chances.bounds
    profile = {
        "driver": "GTiff",
        "dtype": "float32",
        "compress": "deflate",
        "count": 1,
        "crs": origin and local_crs(origin),
        "transform": rasterio.Affine(chances.cell, 0, west, 0, -chances.cell, north),
    }
    with rasterio.MemoryFile() as memory, replacing(path) as scratch:
        with memory.open(width=columns, height=rows, **profile) as image:
            image.write(chances.values[::-1], 1)
        scratch.write_bytes(memory.read())


def write_regions(path: Path, regions: Mapping[float, Sequence[Polygon]], origin: GeoPoint) -> None:
    """One feature for each region, with the largest first so that it is drawn underneath."""

    def ring(points: Iterable[Point]) -> list[list[float]]:
        return [[place.lon, place.lat] for place in (to_geo(origin, point) for point in points)]

    def rings(part: Polygon) -> list[list[list[float]]]:
        return [ring(outline.coords) for outline in (part.exterior, *part.interiors)]

    features = [
        {
            "type": "Feature",
            "properties": {
                "title": f"{share:.0%}",
                "share": share,
                "area": round(sum(part.area for part in parts)),
                "stroke": CHANCE,
                "fill": CHANCE,
                "fill-opacity": 0.15,
            },
            "geometry": {
                "type": "MultiPolygon",
                "coordinates": [rings(orient(part)) for part in parts],
            },
        }
        for share, parts in sorted(regions.items(), reverse=True)
    ]
    write_json(path, {"type": "FeatureCollection", "features": features})
