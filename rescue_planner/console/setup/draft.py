"""An empty console's way to a mission: files and a form, a plan to look at, and the start."""

import asyncio
import io
import logging
import time
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from pathlib import Path

import yaml

from rescue_planner.console.pages.overview import bounds_of, overview_of
from rescue_planner.console.pages.pictures import Pictures
from rescue_planner.console.pages.view import view_of
from rescue_planner.console.sessions.session import Session
from rescue_planner.console.setup.form import document_of
from rescue_planner.console.setup.uploads import Uploads
from rescue_planner.formats.fields import Field
from rescue_planner.formats.scenario import read_scenario
from rescue_planner.mission.commands import PlanRequest
from rescue_planner.mission.core import Mission
from rescue_planner.mission.settings import Settings
from rescue_planner.model.budget import Budget
from rescue_planner.model.checks import InputError, require
from rescue_planner.model.events import Tick
from rescue_planner.model.scenario import Scenario
from rescue_planner.plots.drawing import Record
from rescue_planner.views.missions import MissionHistory

SCENARIO = "scenario.yaml"


class Setup:
    """A mission that is being drafted in the empty `folder`. `begin_mission` starts it."""

    def __init__(self, folder: Path, begin_mission: Callable[[Scenario], Session]) -> None:
        self.uploads = Uploads(folder)
        self.pictures = Pictures()
        self.busy = asyncio.Lock()
        """Held while a plan is made or the mission begins."""
        self._begin_mission = begin_mission
        self._scenario: Scenario | None = None

    def plan(self, form: Field) -> Record:
        """The tables of the console as a mission on this form would begin. Nobody is sent."""
        self._scenario = None
        document = document_of(form, self.uploads.descriptions, time.time())
        path = self.uploads.folder / SCENARIO
        text = yaml.safe_dump(
            document, sort_keys=False, allow_unicode=True, default_flow_style=None
        )
        path.write_text(text, encoding="utf-8")
        with self.uploads.reading(), _warnings_kept() as records:
            scenario = read_scenario(path)
        warnings = [r.getMessage().replace(f"{self.uploads.folder}/", "") for r in records]
        view = view_of(_first_plan(scenario, document["search"]["start"]))
        idle = (name for name, crew in view.crews.items() if crew.agent.flies and not crew.tasks)
        warnings += [f"{name} gets no area; it must finish one on a battery" for name in idle]
        self._scenario = scenario
        tables = overview_of(view, self.pictures, {}, ())
        return {"tables": tables, "warnings": warnings, **bounds_of(view)}

    def archive(self) -> bytes:
        """A ZIP file of the scenario that was last planned, with the map files."""
        self._planned()
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
            for name in (SCENARIO, *self.uploads.descriptions):
                archive.write(self.uploads.folder / name, name)
        return content.getvalue()

    def begin(self) -> Session:
        """Starts the scenario that was last planned."""
        return self._begin_mission(self._planned())

    def _planned(self) -> Scenario:
        if self._scenario is None:
            raise InputError("make a plan first")
        return self._scenario


def _first_plan(scenario: Scenario, now: float) -> MissionHistory:
    """Runs a mission with no agents attached, until it has its first routes."""
    history = MissionHistory(Mission(scenario, Settings(by_hand=True)))
    commands = history.handle(Tick(), now)
    for request in commands:
        if isinstance(request, PlanRequest):
            ready = request.run(Budget(request.time_limit))
            require(not ready.failure, f"no plan could be made: {ready.failure}")
            history.handle(ready, now)
    return history


@contextmanager
def _warnings_kept() -> Iterator[list[logging.LogRecord]]:
    """Collects the readers' warnings from the log, to show them on the page."""
    handler = BufferingHandler(capacity=1000)
    logger = logging.getLogger("rescue_planner")
    logger.addHandler(handler)
    try:
        yield handler.buffer
    finally:
        logger.removeHandler(handler)
