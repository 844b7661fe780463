"""Who can reach the console, by which address, and what phones will lack."""

import fcntl
import ipaddress
import socket
import ssl
from contextlib import suppress

from yarl import URL

from rescue_planner.console.options import Options
from rescue_planner.model.checks import InputError

EVERY_NETWORK = ("0.0.0.0", "::")
_GET_INTERFACE_ADDRESS = 0x8915
"""Linux's SIOCGIFADDR."""


def is_loopback(host: str) -> bool:
    """Whether only this computer can reach that name or address."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def listen(host: str, port: int) -> socket.socket:
    """A socket that holds the port."""
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (")[0]
        raise InputError(f"cannot listen on {host}, port {port}: {cause}") from None


def tls_of(options: Options) -> ssl.SSLContext | None:
    """None if no certificate is given."""
    if not options.certificate:
        return None
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(options.certificate, options.key or None, password="")
    except OSError as error:
        files = " and ".join(filter(None, (options.certificate, options.key)))
        is_content = isinstance(error, ssl.SSLError)
        cause = "expected a PEM certificate and its unlocked key" if is_content else error.strerror
        raise InputError(f"{files}: {cause}") from None
    return context


def address_for_phones(options: Options, seen_as: URL) -> str:
    """`seen_as` is how the operator reached the console, which on the same computer is no use."""
    if options.public_url:
        return options.public_url.rstrip("/")
    address = seen_as.origin()
    if options.host in EVERY_NETWORK and is_loopback(address.host or ""):
        address = address.with_host(_own_address() or "127.0.0.1")
    return str(address)


def warnings_for_phones(options: Options) -> list[str]:
    """What would keep a team's phone from working fully."""
    warnings = []
    if is_loopback(options.host) and not options.public_url:
        warnings.append(
            "Only this computer can reach the console. For phones, use --host 0.0.0.0,"
            " or with ROS the parameter console_host."
        )
    if not options.certificate and not options.public_url.startswith("https:"):
        warnings.append(
            "Phones give their position only to an HTTPS page, which needs a certificate. "
            "Without one, reports and tracker apps still work, but travel unencrypted."
        )
    return warnings


def _own_address() -> str | None:
    """That of a wireless interface if there is one, since phones come by radio."""
    names = sorted(
        (name for _, name in socket.if_nameindex()), key=lambda n: (n[0] != "w", n[0] != "e")
    )
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as handle:
        for name in names:
            with suppress(OSError):
                answer = fcntl.ioctl(handle, _GET_INTERFACE_ADDRESS, name.encode().ljust(40, b"\0"))
                if not is_loopback(address := socket.inet_ntoa(answer[20:24])):
                    return address
    return None
