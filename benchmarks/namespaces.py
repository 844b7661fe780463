"""Computers that share a radio channel, each made of a network namespace. It needs root.

Each has a second interface, a wire to this process alone, on which a simulator plays its hardware.
"""

import json
import subprocess
from collections.abc import Iterable

HOST = "10.78.0.1"
"""This process, on the wires."""
OWN_NETWORK = ["unshare", "--net", "--mount", "sh", "-ec"]
SET_UP = "mount -t tmpfs tmpfs /dev/shm; ip link set lo up"
"""Each has its own shared memory, or DDS would go round the network."""


def shell(script: str, prefix: Iterable[str] = ()) -> str:
    command = [*prefix, "sh", "-ec", script]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def in_own_network(command: list[str]) -> None:
    """Runs it where there is nothing but loopback."""
    subprocess.run([*OWN_NETWORK, f'{SET_UP}; exec "$@"', "sh", *command], check=True)


class Channel:
    """Nobody hears anybody until `link` says so. Make it only `in_own_network`."""

    def __init__(self, names: Iterable[str]) -> None:
        if shell("ip -o -4 address show scope global"):
            raise SystemExit("this must run in a network namespace of its own")
        shell(
            f"""
            ip link add name air up type bridge mcast_snooping 0
            ip link add name wires up type bridge mcast_snooping 0
            ip address add {HOST}/24 dev wires
            nft add table bridge t
            nft add set bridge t links '{{ type ifname . ifname; }}'
            nft add chain bridge t sent '{{ type filter hook prerouting priority 0; }}'
            nft add chain bridge t heard '{{ type filter hook forward priority 0; policy drop; }}'
            nft add rule bridge t heard iifname . oifname @links accept
            """
        )
        self._holders: dict[str, subprocess.Popen[bytes]] = {}
        self._ports: dict[str, str] = {}
        self._links: set[tuple[str, str]] = set()
        for number, name in enumerate(names, 2):
            self._add(name, number)

    def on(self, name: str) -> list[str]:
        """What runs a command on that computer."""
        return ["nsenter", "--target", str(self._holders[name].pid), "--net", "--mount", "--wd=."]

    def link(self, links: set[tuple[str, str]]) -> None:
        """From now on only these senders and listeners are joined, even for ARP."""
        if links != self._links:
            self._links = links
            pairs = (f"{self._ports[one]} . {self._ports[other]}" for one, other in links)
            additions = (f"add element bridge t links {{ {pair} }}" for pair in pairs)
            script = "\n".join(("flush set bridge t links", *additions))
            subprocess.run(["nft", "-f", "-"], input=script + "\n", text=True, check=True)

    def impair(self, rate: str, loss: float) -> None:
        """Holds each sender to that rate, and has each listener miss that share of all frames."""
        shell(f"nft insert rule bridge t heard numgen random mod 100 '<' {loss * 100:.0f} drop")
        for name in self._holders:
            shell(
                f"tc qdisc add dev radio root tbf rate {rate} burst 3k latency 200ms", self.on(name)
            )

    def bytes_sent(self, name: str) -> int:
        """All that it has put on the air, whether or not anyone heard it."""
        listing = json.loads(shell(f"nft --json list counter bridge t {self._ports[name]}"))
        return int(listing["nftables"][-1]["counter"]["bytes"])

    def close(self) -> None:
        for holder in self._holders.values():
            holder.communicate()

    def _add(self, name: str, number: int) -> None:
        holder = self._holders[name] = subprocess.Popen(
            [*OWN_NETWORK, f"{SET_UP}; echo ready; exec cat"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        assert holder.stdout is not None and holder.stdout.readline()
        port = self._ports[name] = f"air{number}"
        shell(
            f"""
            ip link add name {port} up master air type veth peer name radio netns {holder.pid}
            ip link add name w{number} up master wires type veth peer name wire netns {holder.pid}
            nft add counter bridge t {port}
            nft add rule bridge t sent iifname {port} counter name {port}
            """
        )
        shell(
            f"""
            ip address add 10.77.0.{number}/24 dev radio
            ip address add 10.78.0.{number} peer {HOST} dev wire
            ip link set radio up
            ip link set wire up
            ip route add 224.0.0.0/4 dev radio
            """,
            self.on(name),
        )
