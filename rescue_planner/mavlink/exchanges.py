"""MAVLink's mission and command protocols, over a link that loses and repeats messages.

Each exchange is a generator, so that it reads from top to bottom and still never blocks. Its
driver sends it every message that comes, and None whenever time has passed.
"""

from collections.abc import Callable, Generator, Sequence
from functools import partial
from typing import TypeVar

from rescue_planner.mavlink.autopilots import FlightMode
from rescue_planner.mavlink.items import Command, MissionItem
from rescue_planner.mavlink.link import AutopilotLink
from rescue_planner.mavlink.vehicle import Message
from rescue_planner.model.land import GeoPoint

Result = TypeVar("Result")
Exchange = Generator[None, Message | None, Result]
Test = Callable[[Message], bool]

MISSION = 0  # MAV_MISSION_TYPE_MISSION, as against the lists of fences and rally points.
TIMEOUT = 0.5  # Seconds without an answer before a message is sent again.
TRIES = 12  # Of one message, so that a radio may be silent for six seconds.
UPLOADS = 3  # Attempts at a whole mission, as an autopilot may give one up midway.
PASSED_AT_ONCE = 4
"""Items that an autopilot may have finished by the time it confirms a jump."""
_ACCEPTED, _IN_PROGRESS, _OUT_OF_SEQUENCE = 0, 5, 13
_CUSTOM_MODE = 1  # MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
_REFUSALS = {2: "an unknown frame", 3: "an unknown command", 4: "no space", 14: "it is busy"}


class NoAnswerError(Exception):
    """The autopilot did not answer. It may or may not have done what was asked."""


class RefusedError(Exception):
    """The autopilot will not do what was asked."""


def command(link: AutopilotLink, code: Command, *parameters: float) -> Exchange[None]:
    """Sends a command until it is acknowledged, so it must do no harm if it is obeyed twice."""
    assert link.vehicle is not None
    link.vehicle.warning = ""
    send = partial(link.send, "command_long", code, 0, *(*parameters, *[0] * 7)[:7])

    def answers(message: Message) -> bool:
        is_ack = message.get_type() == "COMMAND_ACK"
        return bool(is_ack and message.command == code and message.result != _IN_PROGRESS)

    reply = yield from _ask(link, send, answers)
    if reply.result != _ACCEPTED:
        yield from pause(link, TIMEOUT)  # The reason comes in a message of its own.
        reason = link.vehicle.warning or f"result {reply.result}"
        raise RefusedError(f"the autopilot refused to {_in_words(code)}: {reason}")


def select_mode(link: AutopilotLink, mode: FlightMode) -> Exchange[None]:
    """Ends when a heartbeat shows the mode."""
    yield from command(link, Command.SET_MODE, _CUSTOM_MODE, *mode.selected_by)
    yield from heartbeat(link, lambda beat: beat.custom_mode == mode.reported)


def heartbeat(link: AutopilotLink, shows: Test) -> Exchange[None]:
    """Waits for a heartbeat that passes a test."""
    if not (yield from _await(link, lambda m: _is(m, "HEARTBEAT") and shows(m), TRIES * TIMEOUT)):
        raise NoAnswerError("the autopilot agreed to a command, and did not carry it out")


def pause(link: AutopilotLink, seconds: float) -> Exchange[None]:
    """Lets time pass."""
    yield from _await(link, lambda _: False, seconds)


def store(link: AutopilotLink, items: Sequence[MissionItem], checked: range) -> Exchange[None]:
    """Uploads `items`, and reads back those whose numbers are in `checked`."""
    for attempts_left in reversed(range(UPLOADS)):
        try:
            yield from _upload(link, items, checked.start)
            yield from _verify(link, items, checked)
            return
        except RefusedError:
            if not attempts_left:
                raise
            yield from pause(link, TIMEOUT)  # Lets the answers to that attempt drain.


def jump_to(link: AutopilotLink, number: int) -> Exchange[None]:
    """Makes that item of the mission the one that is flown next."""

    def confirms(message: Message) -> bool:
        return _is(message, "MISSION_CURRENT") and 0 <= message.seq - number <= PASSED_AT_ONCE

    yield from _ask(link, partial(link.send, "mission_set_current", number), confirms)


def _upload(link: AutopilotLink, items: Sequence[MissionItem], current: int) -> Exchange[None]:
    """The vehicle asks for each item, and gets it as often as it asks."""
    send = partial(link.send, "mission_count", len(items), MISSION)
    sent_last = not items

    def answers(message: Message) -> bool:
        if _is(message, "MISSION_REQUEST", "MISSION_REQUEST_INT"):
            return bool(message.mission_type == MISSION and message.seq < len(items))
        if not _is(message, "MISSION_ACK") or message.mission_type != MISSION:
            return False
        # ArduPilot objects to a repeated item, and carries on.
        return sent_last if message.type == _ACCEPTED else bool(message.type != _OUT_OF_SEQUENCE)

    while not _is(reply := (yield from _ask(link, send, answers)), "MISSION_ACK"):
        send = partial(_send_item, link, reply.seq, items[reply.seq], reply.seq == current)
        sent_last = sent_last or reply.seq == len(items) - 1
    # If the acceptance is lost, repeating the last item draws an error. Reading back will tell.
    if not sent_last:
        reason = _REFUSALS.get(reply.type, f"error {reply.type}")
        raise RefusedError(f"the autopilot refused {len(items)} items: {reason}")


def _send_item(link: AutopilotLink, number: int, item: MissionItem, current: bool) -> None:
    place = round(item.place.lat * 1e7), round(item.place.lon * 1e7), item.height
    what = item.frame, item.command, current, True, *item.parameters
    link.send("mission_item_int", number, *what, *place, MISSION)


def _verify(link: AutopilotLink, items: Sequence[MissionItem], checked: range) -> Exchange[None]:
    def counts(message: Message) -> bool:
        return _is(message, "MISSION_COUNT") and message.mission_type == MISSION

    reply = yield from _ask(link, partial(link.send, "mission_request_list", MISSION), counts)
    try:
        if reply.count != len(items):
            raise RefusedError(f"the autopilot kept {reply.count} of {len(items)} items")
        for number in checked:
            if not items[number].matches((yield from _read(link, number))):
                raise RefusedError(f"the autopilot did not keep item {number} as it was sent")
    finally:
        link.send("mission_ack", _ACCEPTED, MISSION)


def _read(link: AutopilotLink, number: int) -> Exchange[MissionItem]:
    def is_it(message: Message) -> bool:
        is_item = _is(message, "MISSION_ITEM_INT")
        return is_item and (message.seq, message.mission_type) == (number, MISSION)

    item = yield from _ask(link, partial(link.send, "mission_request_int", number, MISSION), is_it)
    parameters = item.param1, item.param2, item.param3, item.param4
    place = GeoPoint(item.x / 1e7, item.y / 1e7)
    return MissionItem(item.command, parameters, place, item.z, item.frame)


def _ask(link: AutopilotLink, send: Callable[[], None], answers: Test) -> Exchange[Message]:
    for _ in range(TRIES):
        send()
        if reply := (yield from _await(link, answers, TIMEOUT)):
            return reply
    raise NoAnswerError("the autopilot does not answer")


def _await(link: AutopilotLink, wanted: Test, seconds: float) -> Exchange[Message | None]:
    deadline = link.now + seconds
    while (message := (yield)) is not None or link.now < deadline:
        if message is not None and wanted(message):
            return message
    return None


def _is(message: Message, *types: str) -> bool:
    return message.get_type() in types


def _in_words(code: Command) -> str:
    return "work the gripper" if code is Command.GRIPPER else code.name.lower().replace("_", " ")
