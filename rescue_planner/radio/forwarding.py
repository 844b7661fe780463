"""Which stations pass a beacon or a route on, so that it reaches the whole group."""

from rescue_planner.radio.neighbours import Neighbours
from rescue_planner.radio.packets import Beacon, RoutePacket

FORWARDERS = 2
"""How many pass it to any one station. The second is for a link that is lost or just failing."""


def must_forward(name: str, packet: Beacon | RoutePacket, by: str, neighbours: Neighbours) -> bool:
    """Whether this station is to pass on what it has heard from the station `by`.

    Ask once for each packet, when it is new. None then goes round in a loop.
    """
    beacons, senders = neighbours.beacons, {packet.sender, by}
    wanting = set(neighbours.direct)
    if isinstance(packet, RoutePacket):
        addressee = beacons.get(packet.route.agent)
        if addressee is None or senders & addressee.hears:
            return False
        if addressee.sender in wanting and name in addressee.hears:
            wanting = {addressee.sender}
    for target in (beacons[other] for other in wanting - senders if other in beacons):
        if not senders & target.hears:
            others = (beacons[other] for other in target.hears if other in beacons and other < name)
            if sum({by, target.sender} <= other.hears for other in others) < FORWARDERS:
                return True
    return False
