"""The address to which tracker apps send positions. It alone is served over plain HTTP too."""

from urllib.parse import parse_qsl

from aiohttp import web

from rescue_planner.console.access.guard import holder_of, open_to_trackers, team_of
from rescue_planner.console.bridge.messages import parse
from rescue_planner.console.server.state import STATE
from rescue_planner.console.trackers import osmand

routes = web.RouteTableDef()


@routes.get("/osmand")
@routes.post("/osmand")
@open_to_trackers
async def tracker(request: web.Request) -> web.Response:
    """One position from a tracker app. A team's token says whose it is, whatever the app's id."""
    bridge = request.app[STATE].bridge
    body = await request.read()
    if request.content_type == "application/json":
        reading = osmand.read_json(parse(body))
    else:
        reading = osmand.read_form(request.query or dict(parse_qsl(body.decode(errors="replace"))))
    if reading is not None:
        team = holder_of(request).team or team_of(request, reading.device)
        await bridge.take(lambda reader: reader.reading(reading, team))
    return web.Response()
