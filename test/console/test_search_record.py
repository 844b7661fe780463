"""The saved report of a real search, in a real browser."""

from desk_with_history import Base
from serving import MARKUP, square

from rescue_planner.model import events
from rescue_planner.model.events import Order, Verb
from rescue_planner.plots.page import page_of
from rescue_planner.views.record import record_of


def test_the_report_is_the_record_of_the_search_at_every_time(tmp_path, open_page):
    base = Base(tmp_path)
    done = base.done("alpha", 1500)
    for at in (100, 200, 1400, 1500):
        base.tell(events.TeamPosition(at, "alpha", (50 + at / 5, 100)), at)
    base.tell(events.AreaClosed(1600, "fire", tuple(map(tuple, square(500, 450, 80))), True), 1600)
    base.tell(events.AreaReopened("fire"), 1900)
    base.tell(
        events.Sighting(2000, (1400, 300), by="bravo", note="a bag", is_deliberate=True), 2000
    )
    base.tell(Order(Verb.DISMISS, "person-1"), 2200)
    base.tell(events.ClueFound(900, (90, 90), by="alpha", note=MARKUP, is_deliberate=True), 2400)
    base.tell(done, 2400)
    base.tell(events.Sighting(2600, (700, 90), "Ana", by="alpha", is_deliberate=True), 2600)
    base.tell(Order(Verb.CONFIRM, "Ana"), 2800)
    base.tell(Order(Verb.ABORT), 3000)
    path = tmp_path / "report.html"
    path.write_text(page_of(record_of(base.history, False), str), encoding="utf-8")
    page = open_page(path.as_uri(), offline=True, timezone_id="America/Lima")

    def text(name):
        return " ".join(page.locator(name).inner_text().split())

    assert "Ana Found by alpha at 13:43:20" in text("#people") and "a bag" in text("#people")
    assert f"13:15:00 alpha {MARKUP}" in text("#clues")
    assert f"alpha ({done.mode}) at 13:25:00" in text("#areas")
    assert "bravo 13:33:20 Assumed to be at" in text("#agents")
    times = page.locator("#timeline td:first-child").all_inner_texts()
    assert times == sorted(times) and "done (received at 13:40:00)" in text("#timeline")
    assert "Stand by" not in text("body") and "UTC+09:00" in text("body")

    def shown_at(time):
        page.locator("#time").fill(str(time))
        kinds = ".clue .hatching .keep_out .stale .unconfirmed .dismissed .person.waiting"
        return " ".join(kind for kind in kinds.split() if page.locator(f"#map {kind}").count())

    assert shown_at(150) == "" and text("#clock") == "13:02:30 UTC+09:00"
    assert shown_at(1000) == ".clue .stale"
    assert shown_at(1700) == ".clue .hatching .keep_out"
    assert shown_at(2100) == ".clue .hatching .stale .unconfirmed"
    assert shown_at(2700) == ".clue .hatching .stale .unconfirmed .dismissed"
    assert shown_at(2900) == ".clue .hatching .stale .dismissed .person.waiting"
    assert page.evaluate("window.hacked") is None
