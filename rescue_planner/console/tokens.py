"""The tokens that open the console: the operator's, and one for each team."""

import base64
import hmac
import json
import os
import re
import secrets
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from rescue_planner.formats.documents import read_document
from rescue_planner.model.checks import InputError, require

VERSION = 1
SECRET_BYTES = 32
TOKEN_BYTES = 16
_USABLE = re.compile(r"(?!\.+$)[!-~]{1,200}")


@dataclass(frozen=True)
class Holder:
    """Whose token a request carries."""

    team: str | None = None
    """None for the operator."""


OPERATOR = Holder()


class Tokens:
    """All tokens follow from one stored secret, so that links still work after a restart."""

    def __init__(self, secret: str, operator: str = "") -> None:
        self._secret = secret.encode()
        self.operator = operator or self._derived("operator")
        require(
            _USABLE.fullmatch(self.operator),
            "a token is up to 200 ASCII letters, digits and signs, with no spaces",
        )

    @classmethod
    def kept_in(cls, path: Path | None, operator: str = "") -> "Tokens":
        """Reads the secret, or stores a new one that only this user can read. None keeps none."""
        if path is None:
            return cls(secrets.token_hex(SECRET_BYTES), operator)
        if not path.exists():
            _store_secret(path)
        document = read_document(path)
        document.require_version(VERSION)
        return cls(document["secret"].text(), operator)

    def of_team(self, mission: str, team: str) -> str:
        """Good for this mission only, and only while the operator's token stays the same."""
        return self._derived("team", self.operator, mission, team)

    def holder_of(self, token: str, mission: str, teams: Iterable[str]) -> Holder | None:
        """None if the token is nobody's."""
        if not token.isascii():
            return None
        if hmac.compare_digest(token, self.operator):
            return OPERATOR
        holders = (t for t in teams if hmac.compare_digest(token, self.of_team(mission, t)))
        return next(map(Holder, holders), None)

    def _derived(self, *words: str) -> str:
        digest = hmac.digest(self._secret, json.dumps(words).encode(), "sha256")
        return base64.b32encode(digest[:TOKEN_BYTES]).decode().rstrip("=").lower()


def _store_secret(path: Path) -> None:
    scratch = path.with_name(f".{os.getpid()}-{path.name}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with os.fdopen(os.open(scratch, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
            json.dump({"version": VERSION, "secret": secrets.token_hex(SECRET_BYTES)}, file)
            file.flush()
            os.fsync(file.fileno())
        scratch.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror}") from None
