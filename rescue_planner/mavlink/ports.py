"""The byte stream to an autopilot: UDP, TCP or a serial line."""

import re
import select
from contextlib import suppress
from importlib import import_module
from types import ModuleType
from typing import Any, Protocol

from rescue_planner.model.checks import InputError, require

_ADDRESS = re.compile(r"(udpin|udpout|tcp):[^:]+:(?P<port>\d{1,5})|/dev/[^,:]+(,\d+)?")
_LONGEST_READ = 4096  # Bytes, which is room for many messages.


class Port(Protocol):
    """Carries bytes, and may lose them."""

    def read(self) -> bytes:
        """Some of what has come, without waiting; nothing if that is all."""

    def write(self, data: bytes) -> None:
        """Sends, without waiting."""

    def reopen(self) -> None:
        """Called now and then while the other end is silent."""


def pymavlink(module: str) -> ModuleType:
    """A module of that library, which only those who fly need to install."""
    try:
        return import_module(f"pymavlink.{module}")
    except ImportError:
        raise InputError("this needs the `mavlink` extra, or: pip install pymavlink") from None


class Connection:
    """A port that outlives a pulled cable or a restart of the autopilot."""

    def __init__(self, address: str) -> None:
        # Given anything else, pymavlink would replay a file of that name, or run it.
        known = _ADDRESS.fullmatch(address)
        require(
            known and int(known["port"] or 0) < 2**16,
            "the autopilot's address must be udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT "
            f"or /dev/NAME,BAUD, not {address!r}",
        )
        self._address = address
        self._connect = pymavlink("mavutil").mavlink_connection
        self._stream: Any = None
        self.trouble = ""
        """Why the port could not be opened."""
        self.reopen()

    def read(self) -> bytes:
        if not self.wait(0.0):
            return b""
        with suppress(OSError):
            if data := self._stream.recv(_LONGEST_READ):
                return bytes(data)
        if not self._address.startswith("udp"):  # A stream that is ready and empty has ended.
            self.close()
        return b""

    def write(self, data: bytes) -> None:
        if self._stream is not None:
            with suppress(OSError):
                self._stream.write(data)

    def wait(self, seconds: float) -> bool:
        """Whether there is something to read, within that time."""
        return self._stream is not None and any(select.select([self._stream.fd], [], [], seconds))

    def reopen(self) -> None:
        if self._stream is None:
            try:
                self._stream = self._connect(self._address, retries=0)
                self.trouble = ""
            except (OSError, ImportError) as error:
                self.trouble = f"{self._address}: {error}"

    def close(self) -> None:
        if self._stream is not None:
            self._stream.close()
            self._stream = None
