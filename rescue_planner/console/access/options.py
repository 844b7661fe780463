"""How the console is served. These are options of `serve` and parameters of the coordinator."""

import ipaddress
import re
from dataclasses import dataclass, field, fields, make_dataclass

from rescue_planner.model.checks import require
from rescue_planner.model.parameters import parameter, require_in_range

SHORTEST_TOKEN = 12
"""Characters. It holds on this computer too, since a proxy or a tunnel can open that to anyone."""
_TOKEN = re.compile(r"(?!\.+$)[!-~]{1,200}")
_HTTPS_ADDRESS = re.compile(
    r"https://([\w-]+(\.[\w-]+)*\.?|\[[\da-fA-F:.]+\])(:\d{1,5})?(/[^?#]*)?"
)


def is_loopback(host: str) -> bool:
    """Whether only this computer can reach that name or address."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


@dataclass(frozen=True)
class Options:
    """The console's settings. This module imports nothing from the `console` extra."""

    host: str = parameter("127.0.0.1", "The address to listen on; 0.0.0.0 lets phones in")
    port: int = parameter(8780, "The port to listen on; 0 takes any that is free", 0, 65535)
    token: str = parameter("", "The operator's token; made up if empty")
    certificate: str = parameter("", "A PEM file, to serve HTTPS")
    key: str = parameter("", "The certificate's private key, if that is a file of its own")
    public_url: str = parameter("", "Where phones reach the console, such as https://base:8780")
    tiles: str = parameter("", "A base map: an MBTiles file, a folder, or an address")
    tiles_credit: str = parameter("", "The line of credit that the base map's licence asks for")
    tak: str = parameter("", "A TAK server, as tcp://host:8087 or tls://host:8089")
    tak_certificate: str = parameter("", "A PEM file with the client's certificate and key")
    tak_authority: str = parameter("", "A PEM file with the authority that signed the server's")

    def __post_init__(self) -> None:
        require_in_range(self)
        require(self.host, "the host must not be empty; 0.0.0.0 listens on every network")
        require(self.certificate or not self.key, "a key needs its certificate")
        if self.token:
            require(
                _TOKEN.fullmatch(self.token),
                "a token is up to 200 ASCII letters, digits and signs, with no spaces",
            )
            require(
                len(self.token) >= SHORTEST_TOKEN,
                f"a token needs at least {SHORTEST_TOKEN} characters; with none, one is made up",
            )
        require(
            not self.public_url or _HTTPS_ADDRESS.fullmatch(self.public_url),
            f"the public URL must be like https://base:8780, not {self.public_url!r}, "
            "since links and casualties must not travel unencrypted",
        )

    @property
    def is_on_network(self) -> bool:
        """Whether other computers can connect to the console itself."""
        return not is_loopback(self.host)

    @property
    def is_shared(self) -> bool:
        """Whether they can reach it at all, if only through a proxy."""
        return self.is_on_network or bool(self.public_url)

    @property
    def warnings_for_phones(self) -> list[str]:
        """What would keep a team's phone from working."""
        if self.is_shared:
            return []
        return [
            "Only this computer can reach the console. For phones, use --host 0.0.0.0,"
            " or with ROS the parameter console_host."
        ]


Parameters: type = make_dataclass(
    "Parameters",
    [
        ("console", bool, parameter(False, "Serve the web console")),
        *(
            (f"console_{o.name}", o.type, field(default=o.default, metadata=o.metadata))
            for o in fields(Options)
        ),
    ],
    frozen=True,
)
"""The options as the coordinator's parameters, prefixed with `console`, which switches it on."""
