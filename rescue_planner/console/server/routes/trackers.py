"""The address to which tracker apps send positions. It alone is served over plain HTTP too."""

from urllib.parse import parse_qsl

from aiohttp import web

from rescue_planner.console.access.guard import holder_of, open_to_trackers, team_of
from rescue_planner.console.bridge.messages import parse
from rescue_planner.console.server.state import STATE
from rescue_planner.console.trackers import osmand
from rescue_planner.console.trackers.signals import take_signal

routes = web.RouteTableDef()


@routes.get("/osmand")
@routes.post("/osmand")
@open_to_trackers
async def tracker(request: web.Request) -> web.Response:
    """One message from a tracker app. A team's token says whose it is, whatever the app's id."""
    bridge = request.app[STATE].bridge
    body = await request.read()
    if request.content_type == "application/json" and body:
        signal = osmand.signal_in_json(parse(body))
    else:
        form = dict(parse_qsl(body.decode(errors="replace")))
        signal = osmand.signal_in_form({**request.query, **form})
    await take_signal(bridge, signal, holder_of(request).team or team_of(request, signal.device))
    return web.Response()
