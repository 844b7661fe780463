"""The pages, their scripts and styles, and the images of the map."""

import asyncio
from functools import cache
from pathlib import Path

from aiohttp import web
from xstatic.pkg import leaflet

from rescue_planner import plots
from rescue_planner.console.access.guard import HttpError, holder_of, open_to_teams, token_in
from rescue_planner.console.pages.feed import feed
from rescue_planner.console.pages.pictures import GROUND
from rescue_planner.console.pages.tiles import media_type
from rescue_planner.console.server.state import STATE

routes = web.RouteTableDef()

_OWN = Path(__file__).parents[2] / "static"
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_KEEP = {"Cache-Control": "private, max-age=86400"}


@cache
def _files() -> dict[str, Path]:
    """Every file that is served, by name. No path is ever made from a request."""
    shared = Path(plots.__file__).parent.glob("web/drawing.*")
    library = (Path(leaflet.BASE_DIR, name) for name in ("leaflet.js", "leaflet.css"))
    return {path.name: path for path in (*_OWN.iterdir(), *shared, *library)}


def _file(name: str) -> web.Response:
    if name not in _files():
        raise HttpError(404, f"there is no {name!r}")
    path = _files()[name]
    response = web.Response(body=path.read_bytes(), content_type=_TYPES[path.suffix])
    response.charset = "utf-8"
    response.enable_compression()
    return response


@routes.get("/")
@open_to_teams
async def home(request: web.Request) -> web.Response:
    """The page of whoever holds the token."""
    if holder_of(request).team is not None:
        return _file("team.html")
    return _file("setup.html" if request.app[STATE].setup else "console.html")


@open_to_teams
async def to_home(request: web.Request) -> web.Response:
    """For a link that has lost its last slash, without which a page cannot find its scripts."""
    raise web.HTTPFound(f"{request.rel_url.raw_path}/")


@routes.get(r"/{name:[\w-]+\.(?:html|css|js)}")
@open_to_teams
async def static_file(request: web.Request) -> web.Response:
    """These hold nothing of any mission."""
    return _file(request.match_info["name"])


@routes.get("/api/ping")
@open_to_teams
async def ping(request: web.Request) -> web.Response:
    """Tells a page that the server is there, and that its token is good."""
    return web.json_response({"has_mission": request.app[STATE].setup is None})


@routes.get("/api/feed")
@open_to_teams
async def live_feed(request: web.Request) -> web.WebSocketResponse:
    """A WebSocket with the tables of the holder's page, and then their changes."""
    state = request.app[STATE]
    contents = state.bridge.contents(holder_of(request).team)
    return await feed(request, contents, lambda: state.holder_of(token_in(request)) is not None)


@routes.get("/api/tables")
@open_to_teams
async def tables(request: web.Request) -> web.Response:
    """The same tables once, for a browser that cannot open the WebSocket."""
    bridge, team = request.app[STATE].bridge, holder_of(request).team
    content = (await bridge.latest())[1].tables if team is None else await bridge.assignment(team)
    response = web.json_response(content)
    response.enable_compression()
    return response


@routes.get("/layers/{raster}/{version}.png")
@open_to_teams
async def layer(request: web.Request) -> web.Response:
    """The version in the address only keeps a browser from showing an old image."""
    state = request.app[STATE]
    raster = request.match_info["raster"]
    if holder_of(request).team is not None and raster not in GROUND:
        raise HttpError(403, "a team's token reaches only that team's work")
    png = (state.setup or state.bridge).pictures.png(raster)
    if png is None:
        raise HttpError(404, f"there is no layer {raster!r}")
    return web.Response(body=png, content_type="image/png", headers=_KEEP)


@routes.get(r"/tiles/{zoom:\d{1,2}}/{column:\d{1,9}}/{row:\d{1,9}}")
@open_to_teams
async def tile(request: web.Request) -> web.Response:
    """One tile of an offline base map."""
    zoom, column, row = (int(request.match_info[key]) for key in ("zoom", "column", "row"))
    image = await asyncio.to_thread(request.app[STATE].tiles.image, zoom, column, row)
    if not image or not media_type(image):
        raise HttpError(404, "the base map has no such tile")
    return web.Response(body=image, content_type=media_type(image), headers=_KEEP)
