"""Journals in the console, those of earlier releases among them."""

import json

import pytest
from support import ROOT

pytest.importorskip("aiohttp", reason="needs the console extra")

from rescue_planner.console.pages.overview import overview_of
from rescue_planner.console.pages.pictures import Pictures
from rescue_planner.console.pages.view import view_of_session
from rescue_planner.console.sessions.session import PlaybackSession

JOURNALS = sorted((ROOT / "test" / "stored").glob("*-journal-1.jsonl"))


@pytest.mark.parametrize("path", JOURNALS, ids=lambda path: path.stem)
def test_going_back_and_forth_shows_the_same_and_offers_no_orders(path):
    session = PlaybackSession(path)
    start, end = session.playback.span
    pictures = Pictures()

    def shown_at(time):
        session.playback.seek(time)
        return json.dumps(overview_of(view_of_session(session), pictures, {}, ()), allow_nan=False)

    last = shown_at(end)
    assert shown_at(start) != last
    assert shown_at(end) == last
    assert "api/orders" not in last
