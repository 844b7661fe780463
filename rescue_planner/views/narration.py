"""Events in the operator's words."""

from collections.abc import Sequence

from rescue_planner.model import events
from rescue_planner.model.building import ONE_FLOOR, Building, level_in_words
from rescue_planner.model.events import Result, Verb
from rescue_planner.model.hazard import Hazard
from rescue_planner.model.tasks import Kind
from rescue_planner.model.times import Clock
from rescue_planner.views.sheets import wording

_RESULTS = {
    Result.DONE: "done",
    Result.FAILED: "could not be done",
    Result.TOO_LATE: "given up, as it was too late",
    Result.NOBODY: "nobody there",
    Result.UNCONFIRMED: "not confirmed",
    Result.IMPASSABLE: "did not get through",
}
_ORDERS = {
    Verb.START: "starts the mission",
    Verb.PAUSE: "pauses the mission",
    Verb.RESUME: "resumes the mission",
    Verb.ABORT: "ends the mission",
    Verb.REPLAN: "asks for a new plan",
    Verb.PIN: "pins {survivor} to {agent}",
    Verb.DISMISS: "dismisses {survivor}",
    Verb.RESTORE: "restores {survivor}",
    Verb.WITHDRAW: "withdraws {agent}",
    Verb.REINSTATE: "reinstates {agent}",
    Verb.ACKNOWLEDGE: "acknowledges the alert about {agent}",
    Verb.CONFIRM: "confirms {survivor}",
    Verb.COMPLETE: "says that {survivor} is rescued",
    Verb.FAIL: "says that {survivor} has not been helped",
    Verb.LOCK: "locks the assignment of {agent}",
    Verb.UNLOCK: "unlocks the assignment of {agent}",
    Verb.HOLD: "has {agent} hold",
    Verb.RECALL: "recalls {agent}",
    Verb.STAND_DOWN: "stands {agent} down",
    Verb.RELEASE: "hands {agent} back to the planner",
    Verb.CLOSE: "closes {connector}",
    Verb.REOPEN: "reopens {connector}",
    Verb.LIMIT_SILENCE: "limits each robot's silence to {duration}",
    Verb.RETRACT: "retracts {clue}{debrief}",
    Verb.UNRETRACT: "counts {clue}{debrief} again",
    Verb.EXTEND: "extends the search",
    Verb.NEXT_PERIOD: "begins the next operational period",
    Verb.RETRY: "lets {agent} try again",
    Verb.EXCUSE: "leaves to others what {agent} could not search",
}


def words_for(event: events.Event, clock: Clock, building: Building = ONE_FLOOR) -> str:
    """Empty for an event that is no news, or of which the mission itself tells."""
    match event:
        case events.Order(verb=Verb.PIN, agent=""):
            return f"the operator unpins {event.survivor}"
        case events.Order(verb=Verb.ACKNOWLEDGE, agent=""):
            return f"the operator says that {event.survivor} is not the missing person"
        case events.Order(verb=Verb.ACCEPT | Verb.REJECT):
            what = f"the proposal for {event.agent}" if event.agent else "all proposals"
            return f"the operator {event.verb.value}s {what}"
        case events.Order(verb=Verb.MERGE | Verb.SPLIT | Verb.WIDEN):
            return ""  # Only the mission knows whose name stays, or what the second is called.
        case events.Order(verb=Verb.ASSIGN):
            place = event.position and building.named(event.position)
            goal = place or event.subarea or event.survivor
            lock = ", locked" * event.locked
            return f"the operator assigns {event.agent} to {goal or 'a line'}{lock}"
        case events.Order():
            return f"the operator {_ORDERS[event.verb].format_map(vars(event))}"
        case events.ClueFound():
            finder = event.by or event.sensor or "someone"
            age = "" if event.left_at is None else f", left at {clock.show(event.left_at)}"
            way = "" if event.direction is None else f", heading {event.direction:.0f}°"
            trust = "" if event.confidence is None else f", confidence {event.confidence:.0%}"
            return _noted(f"{finder} reports a clue{age}{way}{trust}", event.note)
        case events.Responsiveness():
            return f"the operator puts the chance of an answer at {event.can_answer:.0%}"
        case events.SensorAlert():
            return f"the sensor {event.sensor} detects someone"
        case events.AreaClosed():
            return f"{event.id} is closed {'to all' if event.keep_out else 'on the ground'}"
        case events.AreaReopened():
            return f"{event.id} is open again"
        case events.HazardReported():
            return (
                f"{event.hazard.id} is reported: {words_for_hazard(event.hazard, clock, building)}"
            )
        case events.HazardOut():
            return f"{event.id} is out"
        case events.ParticularsSet():
            return f"the operator changes the details on the sheets of {event.team or 'all teams'}"
        case events.Weather():
            sight, pace = event.visibility, event.mobility
            return f"the weather leaves {sight:.0%} of the visibility and {pace:.0%} of the pace"
    return ""


def words_for_hazard(hazard: Hazard, clock: Clock, building: Building) -> str:
    """What, where, since when and how fast."""
    where, when = building.named(hazard.position), clock.show(hazard.start)
    return f"{hazard.kind} at {where} from {when}, spreading {60 * hazard.speed:.3g} m a minute"


def words_for_sighting(sighting: events.Sighting, found: Sequence[str]) -> str:
    """`found` are the ids of those who were not known before it."""
    if found:
        names = " and ".join(found)
        words = f"{sighting.by} reports a find: {names}" if sighting.by else f"{names} is found"
    else:
        words = f"{sighting.by or 'someone'} reports on {sighting.id or 'a known person'}"
    return _noted(words, sighting.note)


def words_for_outcome(outcome: events.Outcome, building: Building) -> str:
    """For an agent's node. Empty for a mere move, and for a rescue, of which the mission tells."""
    task = outcome.task
    if not task.subject or (
        task.kind in (Kind.RESCUE, Kind.DELIVER) and outcome.result is Result.DONE
    ):
        return ""
    if task.way_out and outcome.result is Result.DONE:
        level = level_in_words(building.locate(task.way_out).level)
        return f"{outcome.agent} has taken {task.subject} to {level}"
    cause = f": {outcome.detail}" if outcome.result is Result.FAILED and outcome.detail else ""
    return f"{outcome.agent}: {wording(task)}: {_RESULTS[outcome.result]}{cause}"


def words_for_news(news: events.TeamNews, what: str, is_repeat: bool) -> str:
    """`what` words the task. A repeat is news only for its note."""
    if is_repeat:
        return news.note and _noted(f"{news.team} adds", news.note)
    state = _RESULTS[news.result] if news.finished else "begun"
    return _noted(f"{news.team}: {what}: {state}", news.note)


def quoted(words: str) -> str:
    """Marks them as someone else's."""
    return f"\N{LEFT DOUBLE QUOTATION MARK}{words}\N{RIGHT DOUBLE QUOTATION MARK}"


def _noted(text: str, note: str) -> str:
    return f"{text}: {quoted(note)}" if note else text
