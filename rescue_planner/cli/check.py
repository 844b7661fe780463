"""`rescue-planner check`: tells what kind of file it is given, and reads it in full."""

import json
import sys
from argparse import ArgumentParser, Namespace
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from rescue_planner.cli.results import require_outputs, say
from rescue_planner.formats.agent_memory import read_memory
from rescue_planner.formats.documents import read_document
from rescue_planner.formats.fields import Field
from rescue_planner.formats.geo.projection import Frame
from rescue_planner.formats.io.files import replacing
from rescue_planner.formats.io.kinds import FileKind, is_json, kind_of
from rescue_planner.formats.maps.features import read_contents
from rescue_planner.formats.maps.features.feature import GEOMETRIES, UNPLACED, UNREAD
from rescue_planner.formats.maps.nav2_map import read_map
from rescue_planner.formats.maps.osm.elements import FORMATS, are_tagged, census_of
from rescue_planner.formats.maps.rasters import read_raster
from rescue_planner.formats.maps.rasters.bands import DRIVERS
from rescue_planner.formats.maps.rmf import read_building
from rescue_planner.formats.maps.selections import listed
from rescue_planner.formats.maps.shapes import with_fix
from rescue_planner.formats.plans import read_plan_and_backdrop
from rescue_planner.formats.scenario import read_scenario
from rescue_planner.formats.survivors import SurvivorReader
from rescue_planner.formats.tables import WORKBOOKS
from rescue_planner.formats.tables.survivors import read_survivor_rows
from rescue_planner.formats.tables.triage import usual_weight
from rescue_planner.mission.settings import Settings
from rescue_planner.mission.situation import Situation
from rescue_planner.model.building import Building, place_in_words
from rescue_planner.model.checks import require
from rescue_planner.model.geometry import path_length
from rescue_planner.model.grid import Grid
from rescue_planner.model.radio import Radio
from rescue_planner.model.scenario import Scenario
from rescue_planner.model.scene import Scene
from rescue_planner.model.site import Site
from rescue_planner.model.times import Clock
from rescue_planner.registry import planner
from rescue_planner.rescue.problem import Vitality
from rescue_planner.rescue.survivor_lists import checked
from rescue_planner.runtime.journal import is_journal
from rescue_planner.terrain.sheet import level_map
from rescue_planner.views.backdrop import backdrop_of
from rescue_planner.views.hazards import with_hazards
from rescue_planner.views.levels import connector_marks
from rescue_planner.views.network import network_now, share_covered
from rescue_planner.views.plans import scene_of

Summary = dict[str, Any]

MOST_NAMES = 30  # In one list of the summary, so that it fits a screen.
_RMF = "Open-RMF building"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="any file that this program reads")
    parser.add_argument("--json", action="store_true", help="print the summary as JSON")
    parser.add_argument("--scenario", type=Path, help="for a plan: verify it against this one")
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="draw a scenario or an Open-RMF building"
    )
    parser.add_argument("--encoding", default="", metavar="NAME", help="of a table or map features")
    parser.add_argument(
        "--incident-time", default="", metavar="TIME", help="for a table that has clock times"
    )
    parser.add_argument("--crs", default="", metavar="GRID", help="of a table's eastings")


def run(options: Namespace) -> None:
    clock = Clock(options.incident_time)
    summary = _summary(options.file, options.encoding, clock, options.crs, options.scenario)
    if options.plot:
        _draw(options.file, summary["kind"], options.encoding, options.plot)
    if options.json:
        print(json.dumps(summary, ensure_ascii=sys.stdout.encoding != "utf-8"))
        return
    say(f"{options.file}: a readable {summary.pop('kind')}")
    for key, value in summary.items():
        if isinstance(value, dict):
            value = [f"{name} {item}" for name, item in value.items()]
        if isinstance(value, list):
            value = ", ".join(map(str, value)) or "none"
        say(f"  {key.replace('_', ' ')}: {value}")


def _draw(path: Path, kind: str, encoding: str, plot: Path) -> None:
    from rescue_planner.plots.picture import draw_ground  # Slow to import.

    require(kind in ("scenario", _RMF), f"--plot draws a scenario or a building, not this {kind}")
    if kind == _RMF:
        sheet, building = read_building(path, encoding)
        marks = tuple(connector_marks(building.connectors, Site(sheet, building=building)))
        scene = Scene("", grid=sheet, shapes=marks, building=building)
    else:
        scenario = read_scenario(path)
        scene = with_hazards(backdrop_of(scenario, scenario.main_planner), scenario.site, 0.0)
        if scenario.radio:
            cover = network_now(Situation(scenario, Settings()), ())
            scene = replace(scene, shapes=(*scene.shapes, *cover))
    require_outputs(plot=plot)
    with replacing(plot) as scratch:
        draw_ground(replace(scene, headline=path.name), scratch)


def _summary(path: Path, encoding: str, clock: Clock, crs: str, scenario: Path | None) -> Summary:
    if is_journal(path):
        return _journal(path)
    suffix = path.suffix.lower()
    require(suffix not in (".pgm", ".png"), f"{path}: an image; check the map YAML that names it")
    kind = kind_of(path)
    if kind in DRIVERS or suffix == ".asc":
        return _raster(path)
    if kind in FORMATS:
        return {"kind": "OpenStreetMap extract", **_census(path)}
    is_text = kind is FileKind.TEXT and not is_json(path)
    if kind in WORKBOOKS or (is_text and suffix in (".csv", ".tsv", ".txt")):
        source = {"file": path.name, "crs": crs or None}
        return _table(Field(source, path, clock=clock, encoding=encoding))
    if kind is not FileKind.TEXT:
        return _features(path, kind, encoding)
    document = read_document(path, encoding=encoding)
    require("fileType" not in document, f"{path}: QGroundControl plans are written, but not read")
    if "image" in document or "resolution" in document:
        grid = read_map(path, encoding)
        size = list(grid.cells.shape[::-1])
        return {"kind": "map", "size": size, "resolution": grid.resolution, "cells": grid.counts()}
    if "levels" in document and "version" not in document and "agents" not in document:
        return {"kind": _RMF, **_ground(*read_building(path, encoding))}
    if "outbox" in document:
        memory = read_memory(path)
        return {"kind": "agent memory", "tasks": len(memory.tasks), "undelivered": len(memory.news)}
    if "features" in document or "type" in document or "result" in document:
        return _features(path, kind, encoding)
    require("rescued" not in document, f"{path}: mission reports are written, but not read")
    if "routes" in document:
        return _plan(path, scenario)
    return _scenario(path)


def _plan(path: Path, scenario: Path | None) -> Summary:
    from rescue_planner.views.audit import audit  # Brings in shapely, which is slow.

    plan, backdrop = read_plan_and_backdrop(path)
    if scenario is not None:
        backdrop = backdrop_of(read_scenario(scenario), backdrop.kind)
    scene = scene_of(plan, backdrop)
    found = audit(scene, backdrop)
    require(not found.faults, f"{path}: the plan does not hold: {'; '.join(found.faults[:10])}")
    return {
        "kind": f"{scene.kind} plan",
        "routes": len(scene.crews),
        "claims": scene.headline,
        "verified": found.verified,
        "not_verified": found.unverified,
    }


def _scenario(path: Path) -> Summary:
    scenario = read_scenario(path)
    summary: Summary = {"kind": "scenario", "planner": scenario.main_planner}
    summary |= {"agents": len(scenario.agents), "events": len(scenario.events)}
    if scenario.site is not None:
        summary |= _ground(scenario.site.grid, scenario.building)
        if hazards := scenario.site.hazards:
            summary["hazards"] = [f"{hazard.id} ({hazard.kind})" for hazard in hazards]
    if scenario.radio:
        summary |= _radio(scenario, scenario.radio)
    for name, problem in scenario.problems.items():
        summary |= planner(name).summary(problem)
    return summary | ({"origin": vars(scenario.origin)} if scenario.origin else {})


def _radio(scenario: Scenario, radio: Radio) -> Summary:
    (x, y), level = scenario.building.locate(radio.base)
    facts: Summary = {"base": place_in_words(f"({x:g}, {y:g})", level)}
    facts |= {key: f"{getattr(radio, key):g} dB" for key in ("budget", "wall", "floor")}
    summary = {
        "radio": facts,
        "longest_silence": f"{radio.longest_silence:g} s",
        "relays": sum(agent.relays for agent in scenario.agents),
    }
    network = Situation(scenario, Settings()).network
    if network and (share := share_covered(network)) is not None:
        summary["base_covers"] = f"{share:.0%} of the floor"
    return summary


def _ground(sheet: Grid, building: Building) -> Summary:
    """The cells of all levels together, and the levels that each connector serves."""
    if not building.levels:
        return {"cells": sheet.counts()}
    cells = Counter[str]()
    for index in range(len(building.levels)):
        cells.update(level_map(sheet, building, index).counts())
    connectors = [
        f"{one.id} ({one.kind}: {', '.join(building.locate(end).level for end in one.ends)})"
        for one in building.connectors
    ]
    levels = [level.id for level in building.levels]
    return {"levels": levels, "connectors": connectors, "cells": dict(cells)}


def _table(source: Field) -> Summary:
    """Strengths and colours mean something only in a scenario, for which any values stand in."""
    casualties = read_survivor_rows(source, on_map=False)
    keys = ("priority", "triage")
    colours = {one.row[key].word() for one in casualties for key in keys if key in one.row}
    rows = checked(
        casualties, SurvivorReader(Vitality(1.0, 1.0), triage=dict.fromkeys(colours, 1.0))
    )
    ids = [row["id"].text() for row, _, _ in rows]
    summary: Summary = {"kind": "survivor table", "survivors": len(ids), "ids": ids[:MOST_NAMES]}
    remarks = {
        "not_located": [row["id"].text() for row, at, cause in rows if not (at or cause)],
        "not_read": [f"{row['id'].text()} ({cause})" for row, _, cause in rows if cause],
        "needing_a_weight": sorted(c for c in colours if c[:1].isalpha() and not usual_weight(c)),
    }
    return summary | {key: names[:MOST_NAMES] for key, names in remarks.items() if names}


def _features(path: Path, kind: FileKind, encoding: str) -> Summary:
    contents, frame = read_contents(path, encoding), Frame()
    features = [feature for feature in contents if feature.geometry in GEOMETRIES]
    points = with_fix([feature for feature in features if feature.geometry == "Point"])
    others = [feature for feature in features if feature.geometry != "Point"]
    shapes = [(feature.geometry, feature.rings(frame)) for feature in (*others, *points)]
    summary: Summary = {
        "kind": "GeoJSON file" if kind is FileKind.TEXT else kind.value.partition(" ")[2],
        "features": dict(Counter(feature.geometry for feature in features)),
        "names": list(dict.fromkeys(f.name for f in features if f.title))[:MOST_NAMES],
    }
    if shapeless := [feature for feature in contents if feature.geometry in (UNPLACED, UNREAD)]:
        summary["not_read"] = listed(shapeless)
    if kind is FileKind.TEXT and are_tagged(features):
        summary |= _census(path)
    if kind is FileKind.GPX:
        require(features or shapeless, f"{path}: there is no waypoint, track or route in it")
        lines = [rings[0] for geometry, rings in shapes if geometry == "LineString"]
        metres = round(sum(map(path_length, lines)))
        summary |= {"lines": len(lines), "points": sum(map(len, lines)), "metres": metres}
    return summary


def _census(path: Path) -> Summary:
    counts, names, bounds = census_of(path)
    edges = dict(zip(("west", "south", "east", "north"), bounds, strict=True))
    return {"mapped": counts, "lines_named": names[:MOST_NAMES], "degrees": edges}


def _raster(path: Path) -> Summary:
    raster = read_raster(path, Frame())
    values = {"least": float(np.nanmin(raster.values)), "most": float(np.nanmax(raster.values))}
    size = list(raster.values.shape[::-1])
    return {"kind": "raster", "size": size, "resolution": round(raster.cell, 3), "values": values}


def _journal(path: Path) -> Summary:
    from rescue_planner.runtime.replay import replay  # Brings in the planners.

    history = replay(path)
    mission = history.mission
    return {
        "kind": "journal",
        "mission": mission.name,
        "state": mission.state.value,
        "outcome": history.scene().headline,
    } | ({"alert": mission.alert} if mission.alert else {})
