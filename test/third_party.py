"""Installs planners as pip would, for the processes that a test starts."""

import os
import re

from support import EXAMPLES, ROOT

RELEASED_PAGE = (
    (ROOT / "test/stored/manual-2.md").read_text().split("\n## extending")[1].split("\n## ")[0]
)
COMMANDS = """
import sys
from rescue_planner.cli.main import main
sys.exit(any(main(line.split()) for line in sys.argv[1:]))
"""


def blocks(language, page):
    return re.findall(rf"```{language}\n(.*?)```", page, re.S)


def install_example(folder):
    """Installs `examples/patrol` and `examples/slider.py`, and returns the PYTHONPATH."""
    return _declare(folder, (EXAMPLES / "patrol/pyproject.toml").read_text(), EXAMPLES)


def install_released(folder):
    """The same for the one-file planner of the last release's manual, and its `scenario.yaml`."""
    (folder / "patrol.py").write_text("\n\n".join(blocks("python", RELEASED_PAGE)))
    (folder / "scenario.yaml").write_text(blocks("yaml", RELEASED_PAGE)[0])
    return _declare(folder, blocks("toml", RELEASED_PAGE)[0])


def _declare(folder, pyproject, *more_paths):
    group, entry = re.search(r'entry-points."(.+)"\]\n(.*)\n', pyproject).groups()
    metadata = folder / "patrol-1.0.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: patrol\nVersion: 1.0\n")
    (metadata / "entry_points.txt").write_text(f"[{group}]\n{entry.replace(chr(34), '')}\n")
    paths = (folder, *more_paths, ROOT, os.environ.get("PYTHONPATH"))
    return os.pathsep.join(str(path) for path in paths if path)
