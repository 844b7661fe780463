"""The console's listening sockets, and the addresses by which browsers and phones reach them."""

import socket
import ssl
from contextlib import ExitStack
from pathlib import Path

import psutil
from yarl import URL

from rescue_planner.console.access.certificate import fingerprint_of, keep_certificate
from rescue_planner.console.access.options import Options, is_loopback
from rescue_planner.model.checks import InputError

EVERY_NETWORK = ("0.0.0.0", "::")


class Listener:
    """Holds the console's ports. On a network the pages are served only over HTTPS."""

    def __init__(self, options: Options, own_certificate: Path) -> None:
        """If a certificate is needed and none is given, one is kept in `own_certificate`."""
        self._options = options
        self.tls: ssl.SSLContext | None = None
        self.fingerprint = ""
        """The SHA-256 of a self-signed certificate, for people to compare in their browser."""
        self.trackers: socket.socket | None = None
        """A second port with plain HTTP, since tracker apps refuse a self-signed certificate."""
        with ExitStack() as sockets:
            self.pages = sockets.enter_context(_listen(options.host, options.port))
            if options.certificate:
                self.tls = _tls_with(options.certificate, options.key)
            elif options.is_on_network:
                next_port = options.port and options.port + 1
                self.trackers = sockets.enter_context(
                    _listen(options.host, next_port, ", the next one, which tracker apps use")
                )
                keep_certificate(own_certificate, _hosts_of(options))
                self.tls = _tls_with(str(own_certificate))
                self.fingerprint = fingerprint_of(own_certificate)
            host = "localhost" if options.host in EVERY_NETWORK else options.host
            scheme = "https" if self.tls else "http"
            self.address = str(URL.build(scheme=scheme, host=host, port=_port_of(self.pages)))
            """Where a browser on this computer finds the pages."""
            self._sockets = sockets.pop_all()

    def address_for_phones(self, seen_as: URL, is_tracker: bool) -> str:
        """The address by which the operator came, `seen_as`, unless phones cannot reach that."""
        address = URL(self._options.public_url or seen_as.origin())
        if self._options.host in EVERY_NETWORK and is_loopback(address.host or ""):
            address = address.with_host(_hosts_of(self._options)[0])
        if is_tracker and self.trackers:
            address = address.origin().with_scheme("http").with_port(_port_of(self.trackers))
        return str(address).rstrip("/")

    def close(self) -> None:
        """Closes the sockets."""
        self._sockets.close()


def _listen(host: str, port: int, purpose: str = "") -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except (OSError, OverflowError) as error:
        cause = (getattr(error, "strerror", "") or str(error)).partition(" (")[0]
        raise InputError(f"cannot listen on {host}, port {port}{purpose}: {cause}") from None


def _port_of(listening: socket.socket) -> int:
    return int(listening.getsockname()[1])


def _tls_with(certificate: str, key: str = "") -> ssl.SSLContext:
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(certificate, key or None, password="")
    except OSError as error:
        files = " and ".join(filter(None, (certificate, key)))
        is_content = isinstance(error, ssl.SSLError)
        cause = "expected a PEM certificate and its unlocked key" if is_content else error.strerror
        raise InputError(f"{files}: {cause}") from None
    return context


def _hosts_of(options: Options) -> list[str]:
    """Every name and address of the console, beginning with the one that phones are given."""
    own = _own_addresses() if options.host in EVERY_NETWORK else [options.host]
    hosts = (URL(options.public_url).host, *own, "127.0.0.1", "::1", "localhost")
    return list(dict.fromkeys(filter(None, hosts)))


def _own_addresses() -> list[str]:
    """This computer's IPv4 addresses: wireless first, since phones use Wi-Fi, and then wired."""
    interfaces = psutil.net_if_addrs()
    return [
        entry.address
        for name in sorted(interfaces, key=lambda name: (name[0] != "w", name[0] != "e"))
        for entry in interfaces[name]
        if entry.family == socket.AF_INET and not is_loopback(entry.address)
    ]
