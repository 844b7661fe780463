"""Whatever kernel `prepare` leaves out is compiled in the middle of someone's mission."""

import ast
import subprocess
import sys
from pathlib import Path

import rescue_planner

PACKAGE = Path(rescue_planner.__file__).parent
PRINT_KERNELS_CALLED = """
from rescue_planner.solving import compiled
digest_of = compiled.digest_of
called = []  # Printed at the end, since the lines of two threads would run together.
compiled.digest_of = lambda k: called.append(f"{k.__module__}.{k.__name__}") or digest_of(k)
from rescue_planner.cli.rehearsals import REHEARSALS
for rehearse in REHEARSALS.values():
    rehearse()
print(*called)
"""


def kernels_that_python_calls():
    kernels, used = set(), set()
    for path in PACKAGE.rglob("*.py"):
        module = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
        tree = ast.parse(path.read_text())
        imports = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
        homes = {a.asname or a.name: f"{i.module}.{a.name}" for i in imports for a in i.names}
        for node in tree.body:
            if any(ast.unparse(d).endswith("kernel") for d in getattr(node, "decorator_list", ())):
                kernels.add(f"{module}.{node.name}")
            else:
                names = (part.id for part in ast.walk(node) if isinstance(part, ast.Name))
                used.update(homes.get(name, f"{module}.{name}") for name in names)
    return kernels & used


def test_prepare_calls_every_kernel_that_python_can():
    wanted = kernels_that_python_calls()
    assert "rescue_planner.rescue.solver.bound._least_late_walk" in wanted
    called = subprocess.check_output([sys.executable, "-c", PRINT_KERNELS_CALLED], text=True)
    assert wanted - set(called.split()) == set()
