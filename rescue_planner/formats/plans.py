"""Writes and reads plan files of all three kinds."""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from rescue_planner.formats import rescue_plan, search_plan, team_plan
from rescue_planner.formats.documents import read_document
from rescue_planner.formats.fields import Field
from rescue_planner.formats.files import write_json
from rescue_planner.formats.records import decode, encode
from rescue_planner.model.checks import require_choice
from rescue_planner.model.plans import KINDS, Plan
from rescue_planner.model.rescue_plan import RescuePlan
from rescue_planner.model.scenario import Scenario
from rescue_planner.model.scene import Scene
from rescue_planner.model.search import SearchPlan
from rescue_planner.model.stats import Stats
from rescue_planner.views.plans import backdrop_for

VERSION = 1
_READERS: dict[str, Callable[[Field, Stats], Plan]] = {
    "rescue": rescue_plan.from_record,
    "search": search_plan.from_record,
    "team_search": team_plan.from_record,
}


def write_plan(path: Path | str, plan: Plan, scenario: Scenario) -> None:
    """The file holds what its plan is drawn on, so that it can be exported and shown alone."""
    record: dict[str, Any]
    if isinstance(plan, RescuePlan):
        record = rescue_plan.to_record(plan, scenario.rescue)
    elif isinstance(plan, SearchPlan):
        record = search_plan.to_record(plan)
    else:
        record = team_plan.to_record(plan)
    kind = KINDS[type(plan)]
    scene = encode(backdrop_for(plan, scenario))
    write_json(
        Path(path),
        {"version": VERSION, "kind": kind, **record, "stats": asdict(plan.stats), "scene": scene},
    )


def read_plan(path: Path | str) -> Plan:
    """Reads a plan, ours or another program's, of which only the routes must be there."""
    return read_plan_and_backdrop(Path(path))[0]


def read_plan_and_backdrop(path: Path) -> tuple[Plan, Scene]:
    document = read_document(path)
    document.require_version(VERSION)
    kind = document["kind"].word()
    with document["kind"].blamed():
        require_choice("kind of plan", kind, _READERS)
    stats = document["stats"] if "stats" in document else Field({}, document.file)
    with document.blamed():
        plan = _READERS[kind](
            document,
            Stats(
                stats.get("method", Field.text, "unknown"),
                stats.get("solve_seconds", Field.number, 0.0),
                stats.get("travel_seconds", Field.number, 0.0),
                stats.get("iterations", lambda field: decode(field, int), 0),
                stats.get("interrupted", Field.flag, False),
            ),
        )
    return plan, document.get("scene", lambda field: decode(field, Scene), Scene(kind))
