"""Where the package finds its own files, and where it keeps what it builds."""

import os
import tempfile
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path


def share_folder() -> Path:
    """The folder that holds package.xml, msg/, config/ and examples/."""
    package = Path(__file__).resolve().parent
    in_wheel, in_checkout = package / "share", package.parent
    in_workspace = [prefix / "share" / "rescue_planner" for prefix in package.parents]
    for folder in (in_wheel, in_checkout, *in_workspace):
        if (folder / "package.xml").is_file():
            return folder
    raise FileNotFoundError(f"the installation at {package} lacks package.xml; reinstall it")


@cache
def cache_folder() -> Path:
    """A writable folder of this user's, even where the installation and home are read-only."""
    in_temp = Path(tempfile.gettempdir(), f"rescue_planner-{os.getuid()}")
    for folder in (user_cache_path("rescue_planner"), in_temp):
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError:
            continue
        # Code is loaded from here, so nobody else may own it.
        if folder.stat().st_uid == os.getuid() and os.access(folder, os.W_OK):
            return folder
    return Path(tempfile.mkdtemp(prefix="rescue_planner-"))
