"""What the operator does on an empty console, to get from nothing to a mission."""

import asyncio

from aiohttp import web

from rescue_planner.console.access.guard import HttpError
from rescue_planner.console.bridge.messages import SOURCE, parse
from rescue_planner.console.server.state import STATE
from rescue_planner.console.setup.draft import Setup
from rescue_planner.console.setup.form import choices_of_form
from rescue_planner.formats.fields import Field
from rescue_planner.formats.io.files import replacing

routes = web.RouteTableDef()


def _setup(request: web.Request) -> Setup:
    setup = request.app[STATE].setup
    if setup is None:
        raise HttpError(409, "the mission has begun already; reload this page")
    return setup


@routes.get("/api/setup")
async def form(request: web.Request) -> web.Response:
    """What the form offers."""
    state = request.app[STATE]
    tiles = state.tiles.record(state.options.tiles_credit)
    files = _setup(request).uploads.descriptions
    return web.json_response(choices_of_form() | {"tiles": tiles, "files": list(files.values())})


@routes.get("/api/setup/place")
async def place(request: web.Request) -> web.Response:
    """The latitude and longitude of a `text` in any notation."""
    point = Field(request.query.get("text", ""), SOURCE).geo_point()
    return web.json_response({"lat": point.lat, "lon": point.lon})


@routes.put("/api/setup/files")
async def upload(request: web.Request) -> web.Response:
    """Stores the body as the map file `name`, and says what is in it."""
    name = request.query.get("name", "")
    chunks = request.content.iter_chunked(2**20)
    stored = _setup(request).uploads.store(name, request.content_length, chunks)
    return web.json_response(await stored)


@routes.delete("/api/setup/files")
async def remove(request: web.Request) -> web.Response:
    """Forgets the map file `name`."""
    _setup(request).uploads.remove(request.query.get("name", ""))
    return web.json_response({})


@routes.post("/api/setup/plan")
async def plan(request: web.Request) -> web.Response:
    """Makes a scenario of the form, and shows the plan that a mission would begin with."""
    setup = _setup(request)
    body = parse(await request.read())
    async with setup.busy:
        return web.json_response(await asyncio.to_thread(setup.plan, body))


@routes.post("/api/setup/start")
async def start(request: web.Request) -> web.Response:
    """Begins the mission with the `plan` that the page shows."""
    state = request.app[STATE]
    shown = parse(await request.read()).get("plan", Field.text, "")
    async with _setup(request).busy:
        setup = _setup(request)
        archive = await asyncio.to_thread(setup.archive, shown)
        session = await asyncio.to_thread(setup.begin, shown)
        try:
            with replacing(state.scenario_file(session)) as scratch:
                scratch.write_bytes(archive)
        finally:
            state.show(session)
    return web.json_response({})
