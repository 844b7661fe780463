"""The web pages of a live mission: one for the person in charge, and one for each team's phone."""

from importlib.util import find_spec

from rescue_planner.model.checks import require

_LIBRARIES = {
    "aiohttp": "aiohttp",
    "cryptography": "cryptography",
    "segno": "segno",
    "xstatic": "xstatic-leaflet",
}


def require_extra() -> None:
    """Says what to install. Call it before importing the server."""
    missing = [package for module, package in _LIBRARIES.items() if find_spec(module) is None]
    require(
        not missing, f"this needs the `console` extra, or at least: pip install {' '.join(missing)}"
    )
