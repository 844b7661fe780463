"""The memory that the worst uploads take, and how long they keep other requests waiting."""

import asyncio
import resource
import time
from collections.abc import AsyncIterator
from pathlib import Path
from tempfile import TemporaryDirectory

from rescue_planner.console.setup.uploads import Uploads
from rescue_planner.formats.geo.projection import geo_library
from rescue_planner.formats.io.files import LARGEST_TEXT
from rescue_planner.model.checks import InputError

MIB = 2**20
TEXTS = {
    "lists.json": (b"[", b"[],", b"[]]"),
    "tags.kml": (b"<kml>", b'<a b="1" c="2" d="3"/>', b"</kml>"),
    "rows.csv": (b"id,x,y\n", b"a,1,2\n", b""),
}
"""The start, what is repeated up to the largest size, and the end."""


async def text(start: bytes, repeated: bytes, end: bytes) -> AsyncIterator[bytes]:
    yield start
    for _ in range(LARGEST_TEXT // MIB - 1):
        yield repeated * (MIB // len(repeated))
    yield end


async def raster(folder: Path) -> AsyncIterator[bytes]:
    """The most cells that are let in."""
    rasterio = geo_library("rasterio")
    place = {"crs": "EPSG:32632", "transform": rasterio.Affine(1, 0, 6e5, 0, -1, 5.15e6)}
    shape = {"width": 10_000, "height": 10_000, "count": 1, "dtype": "float32"}
    rasterio.open(folder / "source", "w", "GTiff", sparse_ok=True, **place, **shape).close()
    yield (folder / "source").read_bytes()


async def measure(uploads: Uploads, name: str, chunks: AsyncIterator[bytes]) -> None:
    began = time.monotonic()
    upload = asyncio.ensure_future(uploads.store(name, None, chunks))
    delay = 0.0
    while not upload.done():
        asked = time.monotonic()
        await asyncio.sleep(0.01)
        delay = max(delay, time.monotonic() - asked)
    try:
        upload.result()
        result = "taken"
    except InputError as error:
        result = str(error)
    own, readers = (
        resource.getrusage(who).ru_maxrss / 1024
        for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)
    )
    print(
        f"| {name} | {time.monotonic() - began:.1f} s | {delay * 1000:.0f} ms "
        f"| {own:.0f} MiB | {readers:.0f} MiB | {result} |"
    )


async def main() -> None:
    print("| File | Time | Longest wait of others | Server's peak | Readers' peak | Result |")
    with TemporaryDirectory() as folder:
        uploads = Uploads(Path(folder))
        await measure(uploads, "cells.tif", raster(Path(folder)))
        for name, parts in TEXTS.items():
            await measure(uploads, name, text(*parts))


if __name__ == "__main__":
    asyncio.run(main())
