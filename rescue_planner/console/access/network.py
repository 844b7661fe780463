"""Who can reach the console, by which address, and what phones will lack."""

import fcntl
import socket
import ssl
from contextlib import ExitStack, suppress
from pathlib import Path

from yarl import URL

from rescue_planner.console.access.certificate import fingerprint_of, keep_certificate
from rescue_planner.console.access.options import Options, is_loopback
from rescue_planner.model.checks import InputError

EVERY_NETWORK = ("0.0.0.0", "::")
_GET_INTERFACE_ADDRESS = 0x8915
"""Linux's SIOCGIFADDR."""


class Listener:
    """Holds the console's ports. On a network the pages are served only over HTTPS."""

    def __init__(self, options: Options, own_certificate: Path) -> None:
        """If a certificate is needed and none is given, one is kept in `own_certificate`."""
        self._options = options
        self.tls: ssl.SSLContext | None = None
        self.fingerprint = ""
        """Of a certificate that was made here, by which people can tell that it is ours."""
        self.trackers: socket.socket | None = None
        """For plain HTTP, since tracker apps cannot be told to accept such a certificate."""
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
            """Of the pages, for a browser on this computer."""
            self._sockets = sockets.pop_all()

    def address_for_phones(self, seen_as: URL, is_tracker: bool) -> str:
        """`seen_as` is how the operator came, which on the same computer is no use to a phone."""
        address = URL(self._options.public_url or seen_as.origin())
        if self._options.host in EVERY_NETWORK and is_loopback(address.host or ""):
            address = address.with_host(_hosts_of(self._options)[0])
        if is_tracker and self.trackers:
            address = address.origin().with_scheme("http").with_port(_port_of(self.trackers))
        return str(address).rstrip("/")

    def close(self) -> None:
        """Gives the ports back."""
        self._sockets.close()


def warnings_for_phones(options: Options) -> list[str]:
    """What would keep a team's phone from working."""
    if options.is_shared:
        return []
    return [
        "Only this computer can reach the console. For phones, use --host 0.0.0.0,"
        " or with ROS the parameter console_host."
    ]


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
    """Those of wireless interfaces are first, since phones come by radio."""
    names = sorted(
        (name for _, name in socket.if_nameindex()), key=lambda n: (n[0] != "w", n[0] != "e")
    )
    addresses = []
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as handle:
        for name in names:
            with suppress(OSError):
                answer = fcntl.ioctl(handle, _GET_INTERFACE_ADDRESS, name.encode().ljust(40, b"\0"))
                addresses.append(socket.inet_ntoa(answer[20:24]))
    return [address for address in addresses if not is_loopback(address)]
