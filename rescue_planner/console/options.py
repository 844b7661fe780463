"""How the console is served. These are options of `serve` and parameters of the coordinator."""

from dataclasses import dataclass, field, fields, make_dataclass

from rescue_planner.model.checks import require
from rescue_planner.model.parameters import parameter, require_in_range


@dataclass(frozen=True)
class Options:
    """Importing this needs none of the `console` extra."""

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
        require(
            not self.public_url or self.public_url.startswith(("http://", "https://")),
            f"the public URL must begin with http:// or https://, not {self.public_url!r}",
        )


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
"""The same for the coordinator: `console` switches it on, and each option has that prefix."""
