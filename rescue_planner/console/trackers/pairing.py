"""Which TAK device speaks for which team. Anyone can take a callsign, so the operator decides."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from rescue_planner.console.access.guard import HttpError
from rescue_planner.console.pages.alerts import alert
from rescue_planner.console.pages.choices import choice
from rescue_planner.console.pages.view import View
from rescue_planner.console.trackers.cot import Contact
from rescue_planner.formats.geo.coordinates import format_coordinates
from rescue_planner.model.scene import Link
from rescue_planner.plots.drawing import Record

MOST_CLAIMS = 5
"""Kept for each team. A further device takes the place of the one that was silent for longest."""


@dataclass(frozen=True)
class Claim:
    """A device that is not paired, and whose callsign is a team's."""

    contact: Contact
    is_ignored: bool = False
    is_sos: bool = False
    """Whether it has raised an emergency since the operator last decided about it."""


class Pairings:
    """Each team's TAK device. With two, the line between them would count as searched ground."""

    def __init__(self, devices: dict[str, str]) -> None:
        """`devices` has the uid for each team, and is changed in place."""
        self._devices = devices
        self._claims: dict[str, dict[str, Claim]] = {}

    def team_of(self, uid: str) -> str | None:
        """The team that the device is paired with, whatever its callsign is now."""
        return next((team for team, device in self._devices.items() if device == uid), None)

    def note_claim(self, contact: Contact, view: View) -> None:
        """Asks the operator about a device whose callsign is that of a team on foot."""
        for team, crew in view.crews.items():
            if crew.link is Link.BY_HAND and team.casefold() == contact.callsign.casefold():
                claims = self._claims.setdefault(team, {})
                earlier = claims.pop(contact.uid, Claim(contact))
                is_sos = earlier.is_sos or contact.is_sos
                claims[contact.uid] = Claim(contact, earlier.is_ignored and not is_sos, is_sos)
                if len(claims) > MOST_CLAIMS:
                    del claims[next(iter(claims))]

    def pair(self, team: str, uid: str) -> None:
        """Takes the place of the team's earlier device."""
        if self._devices.get(team) != uid:
            self._claim(team, uid)
            self._devices[team] = uid
            for claims in self._claims.values():
                claims.pop(uid, None)

    def unpair(self, team: str, uid: str) -> None:
        """Ends a pairing, or the alert about a device that asks for one."""
        if self._devices.get(team) == uid:
            del self._devices[team]
        else:
            self._claims[team][uid] = replace(self._claim(team, uid), is_ignored=True, is_sos=False)

    def alerts(self) -> Iterator[Record]:
        """One for each device about which the operator has not decided."""
        for team, claims in self._claims.items():
            for uid in sorted(uid for uid, claim in claims.items() if not claim.is_ignored):
                text = f"The TAK device {uid} says that it is {team}. Pair it only if it is theirs."
                choices = [self._pairing("Pair", team, uid), _unpairing("Ignore", team, uid)]
                if is_sos := claims[uid].is_sos:
                    text = f"SOS from a device that is not paired: call {team} by radio. {text}"
                yield alert(text, {"table": "agents", "key": team}, choices, is_sos)

    def added_to(self, card: Record, team: str, view: View) -> Record:
        """A team's card with its devices, so that the operator can check where each one is."""
        facts, choices = list(card["facts"]), list(card["choices"])
        if uid := self._devices.get(team):
            facts.append(f"Paired with the TAK device {uid}")
            choices.append(_unpairing("Unpair TAK device", team, uid))
        for uid, claim in sorted(self._claims.get(team, {}).items()):
            place = format_coordinates(claim.contact.reading.place, view.scene.coordinates)
            facts.append(f"The TAK device {uid} is not paired. It is at {place}")
            choices.append(self._pairing(f"Pair {uid}", team, uid))
        return card | {"facts": facts, "choices": choices}

    def _claim(self, team: str, uid: str) -> Claim:
        if uid not in self._claims.get(team, {}):
            raise HttpError(409, f"no TAK device {uid!r} has been heard as {team}")
        return self._claims[team][uid]

    def _pairing(self, label: str, team: str, uid: str) -> Record:
        button = choice(label, "api/tak/pair", {"team": team, "device": uid})
        if team in self._devices:
            button["question"] = f"{team} has the device {self._devices[team]}. Use {uid} instead?"
        return button


def _unpairing(label: str, team: str, uid: str) -> Record:
    return choice(label, "api/tak/unpair", {"team": team, "device": uid})
