"""`rescue-planner check`: tells what kind of file it is given, and reads it in full."""

import json
from argparse import ArgumentParser, Namespace
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from rescue_planner.cli.results import say
from rescue_planner.formats.agent_memory import read_memory
from rescue_planner.formats.documents import read_document
from rescue_planner.formats.geojson import read_features
from rescue_planner.formats.gpx import read_gpx
from rescue_planner.formats.journal import is_journal
from rescue_planner.formats.nav2_map import read_map
from rescue_planner.formats.plans import read_plan_and_backdrop
from rescue_planner.formats.projection import Frame
from rescue_planner.formats.rasters import read_raster
from rescue_planner.formats.rescue_section import SurvivorReader
from rescue_planner.formats.scenario import read_scenario
from rescue_planner.model.checks import require, require_unique
from rescue_planner.model.geometry import path_length
from rescue_planner.model.rescue import Vitality
from rescue_planner.views.plans import scene_of

Summary = dict[str, Any]


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="any file that this program reads")
    parser.add_argument("--json", action="store_true", help="print the summary as JSON")


def run(options: Namespace) -> None:
    summary = _summary(options.file)
    if options.json:
        print(json.dumps(summary))
        return
    say(f"{options.file}: a valid {summary.pop('kind')}")
    for key, value in summary.items():
        parts = (
            [f"{name} {item}" for name, item in value.items()] if isinstance(value, dict) else value
        )
        text = ", ".join(map(str, parts)) if isinstance(parts, list) else value
        say(f"  {key.replace('_', ' ')}: {text}")


def _summary(path: Path) -> Summary:
    if is_journal(path):
        return _journal(path)
    suffix = path.suffix.lower()
    require(suffix not in (".pgm", ".png"), f"{path}: an image; check the map YAML that names it")
    if suffix in _BY_SUFFIX:
        return _BY_SUFFIX[suffix](path)
    document = read_document(path)
    require("fileType" not in document, f"{path}: QGroundControl plans are written, but not read")
    if "image" in document or "resolution" in document:
        grid = read_map(path)
        size = list(grid.cells.shape[::-1])
        return {"kind": "map", "size": size, "resolution": grid.resolution, "cells": grid.counts()}
    if "outbox" in document:
        memory = read_memory(path)
        return {"kind": "agent memory", "tasks": len(memory.tasks), "undelivered": len(memory.news)}
    if "features" in document or "type" in document or "result" in document:
        return _geojson(path)
    require("rescued" not in document, f"{path}: mission reports are written, but not read")
    if "routes" in document:
        scene = scene_of(*read_plan_and_backdrop(path))
        return {"kind": f"{scene.kind} plan", "routes": len(scene.crews), "worth": scene.headline}
    return _scenario(path)


def _scenario(path: Path) -> Summary:
    scenario = read_scenario(path)
    summary: Summary = {"kind": "scenario", "planner": scenario.main_planner}
    summary |= {"agents": len(scenario.agents), "survivors": len(scenario.rescue.survivors)}
    summary |= {"events": len(scenario.events)}
    if scenario.site is not None:
        summary["cells"] = scenario.site.grid.counts()
    if scenario.search is not None:
        summary["sensors"] = scenario.search.sensors.count
    if scenario.team_search is not None:
        summary["subareas"] = len(scenario.team_search.subareas)
    return summary | ({"origin": vars(scenario.origin)} if scenario.origin else {})


def _table(path: Path) -> Summary:
    # A strength means something only with a scenario's vitality, for which any will stand in.
    survivors = SurvivorReader(Vitality(1.0, 1.0)).table(path, Frame())
    require_unique(f"survivors in {path}", (survivor.id for survivor in survivors))
    return {"kind": "survivor table", "survivors": len(survivors)}


def _geojson(path: Path) -> Summary:
    features, frame = read_features(path), Frame()
    for feature in features:
        feature.rings(frame)
    names = list(dict.fromkeys(feature.name for feature in features if feature.name))
    counts = Counter(feature.geometry for feature in features)
    return {"kind": "GeoJSON file", "features": dict(counts), "names": names[:30]}


def _gpx(path: Path) -> Summary:
    lines = read_gpx(path, Frame())
    metres = round(sum(map(path_length, lines)))
    return {
        "kind": "GPX file",
        "lines": len(lines),
        "points": sum(map(len, lines)),
        "metres": metres,
    }


def _raster(path: Path) -> Summary:
    raster = read_raster(path, Frame())
    values = {"least": float(np.nanmin(raster.values)), "most": float(np.nanmax(raster.values))}
    size = list(raster.values.shape[::-1])
    return {"kind": "raster", "size": size, "resolution": round(raster.cell, 3), "values": values}


def _journal(path: Path) -> Summary:
    from rescue_planner.formats.mission_report import replay  # Brings in all three planners.

    chronicle = replay(path)
    mission = chronicle.mission
    return {
        "kind": "journal",
        "mission": mission.name,
        "state": mission.state.value,
        "outcome": chronicle.scene().headline,
    }


_BY_SUFFIX = {
    ".csv": _table,
    ".tsv": _table,
    ".gpx": _gpx,
    ".tif": _raster,
    ".tiff": _raster,
    ".asc": _raster,
}
