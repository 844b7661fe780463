"""What the operator, and programs with the operator's token, may ask and order."""

import asyncio

from aiohttp import web

from rescue_planner.console.access.guard import HttpError
from rescue_planner.console.bridge import hazards
from rescue_planner.console.bridge.messages import EventReader, parse
from rescue_planner.console.pages.building import building_of
from rescue_planner.console.pages.details import card_of
from rescue_planner.console.pages.evidence import figures_of
from rescue_planner.console.pages.hazards import hazards_of
from rescue_planner.console.pages.locating import located
from rescue_planner.console.pages.overview import bounds_of
from rescue_planner.console.pages.radio import radio_of
from rescue_planner.console.server.routes.taking import taking
from rescue_planner.console.server.state import STATE
from rescue_planner.console.sessions.session import PlaybackSession, Session
from rescue_planner.formats.photos import photos_of
from rescue_planner.plots.page import page_of
from rescue_planner.views.record import MissionRecord, record_of

routes = web.RouteTableDef()

routes.post("/api/orders")(taking(EventReader.order))
routes.post("/api/survivors")(taking(EventReader.survivor))
routes.post("/api/survivors/update")(taking(EventReader.update))
routes.post("/api/survivors/place")(taking(EventReader.placing))
routes.post("/api/agents/seen")(taking(EventReader.robot_seen))
routes.post("/api/areas")(taking(EventReader.area))
routes.post("/api/areas/reopen")(taking(EventReader.reopening))
routes.post("/api/hazards")(taking(hazards.report))
routes.post("/api/hazards/update")(taking(hazards.correction))
routes.post("/api/hazards/out")(taking(hazards.putting_out))


@routes.get("/api/mission")
async def mission(request: web.Request) -> web.Response:
    """The mission as it stands, for programs."""
    state = request.app[STATE]
    if state.setup is not None:
        return web.json_response({"state": "empty", "agents": [], "survivors": []})
    view, content = await state.bridge.latest()
    origin, building = view.scene.origin, view.scene.building
    lists = ("agents", "survivors", "alerts", "timeline")
    return web.json_response(
        {
            "name": view.name,
            "state": view.state.value,
            "time": view.now,
            "origin": origin and {"lat": origin.lat, "lon": origin.lon},
            **{name: located(list(content.tables[name].values()), building) for name in lists},
            "hazards": located(hazards_of(view), building),
            **building_of(view),
            **located(radio_of(view), building),
            **figures_of(view),
        }
    )


@routes.get("/api/extent")
async def extent(request: web.Request) -> web.Response:
    """The part of the world that is worth showing."""
    view, _ = await request.app[STATE].bridge.latest()
    return web.json_response(await asyncio.to_thread(bounds_of, view))


@routes.get("/api/details")
async def details(request: web.Request) -> web.Response:
    """The card of the `key` in a `table`, with the planner's reasons."""
    state = request.app[STATE]
    bridge = state.bridge
    view, _ = await bridge.latest()
    table, key = request.query.get("table", ""), request.query.get("key", "")
    card = card_of(view, table, key)
    if table == "agents":
        card = state.pairings.added_to(card, key, view)
    subject = card.pop("subject")
    why = await bridge.ask(lambda: bridge.session.history.mission.why(subject)) if subject else []
    return web.json_response(card | {"why": why})


@routes.get("/api/report")
async def report(request: web.Request) -> web.Response:
    """The HTML report of the mission so far."""
    bridge = request.app[STATE].bridge
    view, _ = await bridge.latest()
    record = await bridge.ask(lambda: _record_of(bridge.session))
    page = await asyncio.to_thread(
        page_of, record, view.place, photos_of(request.app[STATE].journal)
    )
    return _download(page.encode(), "report.html")


@routes.get("/api/scenario")
async def scenario(request: web.Request) -> web.Response:
    """The scenario that was made on the page, with its files."""
    state = request.app[STATE]
    if state.setup is not None:
        archive = await asyncio.to_thread(state.setup.archive, request.query.get("plan", ""))
        return _download(archive, "scenario.zip")
    path = state.scenario_file(state.bridge.session)
    if not path.is_file():
        raise HttpError(404, "this mission was not set up on the console")
    return _download(await asyncio.to_thread(path.read_bytes), "scenario.zip")


@routes.post("/api/playback")
async def playback(request: web.Request) -> web.Response:
    """Moves a playback to a `time`."""
    bridge = request.app[STATE].bridge
    session = bridge.session
    if not isinstance(session, PlaybackSession):
        raise HttpError(409, "a mission that is under way cannot be played back")
    time = parse(await request.read())["time"].number()
    await bridge.change(lambda: session.playback.seek(time))
    await bridge.latest()
    return web.json_response({})


def _record_of(session: Session) -> MissionRecord:
    state = session.playback.state if isinstance(session, PlaybackSession) else session.live.state
    return record_of(state.history, bool(state.header.simulated))


def _download(content: bytes, name: str) -> web.Response:
    disposition = {"Content-Disposition": f'attachment; filename="{name}"'}
    return web.Response(body=content, content_type="application/octet-stream", headers=disposition)
