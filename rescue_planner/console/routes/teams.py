"""What a team may see and say. With the operator's token, a request names the team."""

from urllib.parse import parse_qsl

from aiohttp import web

from rescue_planner.console import osmand
from rescue_planner.console.guard import holder_of, open_to_teams, team_of
from rescue_planner.console.messages import Reader, key_of, parse
from rescue_planner.console.state import STATE
from rescue_planner.formats.fields import Field

routes = web.RouteTableDef()


@routes.get("/api/assignment")
@open_to_teams
async def assignment(request: web.Request) -> web.Response:
    """All that the team's page shows."""
    team = team_of(request, request.query.get("team", ""))
    return web.json_response(await request.app[STATE].desk.assignment(team))


@routes.post("/api/reports")
@open_to_teams
async def report(request: web.Request) -> web.Response:
    """Done, clue, found or help. It counts once for each `key`."""
    desk = request.app[STATE].desk
    body = parse(await request.read())
    team = team_of(request, body.get("team", Field.text, ""))
    key = key_of(team, body.get("key", Field.text, ""))
    await desk.take(lambda now: Reader(desk.session, now).report(body, team), key)
    return web.json_response({"stored": True})


@routes.post("/api/positions")
@open_to_teams
async def positions(request: web.Request) -> web.Response:
    """Where the team has been since it last had coverage."""
    desk = request.app[STATE].desk
    body = parse(await request.read())
    team = team_of(request, body.get("team", Field.text, ""))
    await desk.take(lambda now: Reader(desk.session, now).walk(body, team))
    return web.json_response({"stored": True})


@routes.get("/osmand")
@routes.post("/osmand")
@open_to_teams
async def tracker(request: web.Request) -> web.Response:
    """One position from a tracker app. A team's token says whose it is, whatever the app's id."""
    desk = request.app[STATE].desk
    body = await request.read()
    if request.content_type == "application/json":
        reading = osmand.read_json(parse(body))
    else:
        reading = osmand.read_form(request.query or dict(parse_qsl(body.decode(errors="replace"))))
    if reading is not None:
        team = holder_of(request).team or team_of(request, reading.device)
        await desk.take(lambda now: Reader(desk.session, now).reading(reading, team))
    return web.Response()
