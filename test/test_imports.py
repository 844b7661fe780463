"""How the modules depend on each other. `make lint` holds the order of the folders."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter

from support import ROOT

MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "rescue_planner").rglob("*.py")
}


def imported_by(path):
    """Also within functions, and under `TYPE_CHECKING`."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (name.name for name in node.names)
        elif isinstance(node, ast.ImportFrom):
            members = (f"{node.module}.{name.name}" for name in node.names)
            yield from (member if member in MODULES else node.module for member in members)


def test_no_module_imports_itself_through_others():
    graph = {name: MODULES.keys() & imported_by(path) for name, path in MODULES.items()}
    assert set(TopologicalSorter(graph).static_order()) == set(MODULES)


def test_what_runs_on_a_robot_loads_no_compiler():
    code = (
        "import sys, rescue_planner.onboard.executor, rescue_planner.formats.agent_memory\n"
        "from rescue_planner import explore, rescue, search, team_search, RescueProblem\n"
        "print('numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
