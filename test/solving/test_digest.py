"""A real kernel in a temporary package, which is edited and imported again."""

import compileall
import sys
from importlib import import_module, invalidate_caches

import numba
import pytest
from numba.core.event import install_recorder

FILES = {
    "__init__": "",
    "units": "SCALE = 1\nUNUSED = 0\n",
    "settings": "import numpy as np\nfrom drill.units import SCALE\n"
    "STEP = 2 * SCALE\nOFFSET = 3\nTABLE = np.zeros(2000)\nTABLE[1000] = 4\n",
    "shapes": "from typing import NamedTuple\n"
    "class Pair(NamedTuple):\n    low: float\n    high: float\n"
    "class Box(NamedTuple):\n    pair: Pair\n",
    "inner": "from rescue_planner.solving.compiled import kernel\n"
    "@kernel\ndef doubled(value: float, factor: float = 2.0) -> float:\n"
    '    """Twice."""\n    return value * factor\n',
    "outer": "import drill.units\nfrom drill import settings\nfrom drill.inner import doubled\n"
    "from drill.settings import STEP, TABLE\nfrom drill.shapes import Box\n"
    "from rescue_planner.solving.compiled import kernel\n"
    "@kernel\ndef total(box: Box) -> float:\n"
    "    return doubled(box.pair.high) + STEP + settings.OFFSET + TABLE[1000]\n",
}
FIRST = 2 * 50 + 2 + 3 + 4


class Package:
    def __init__(self, folder):
        self.folder = folder
        folder.mkdir(parents=True)
        for name, text in FILES.items():
            (folder / f"{name}.py").write_text(text)

    def edit(self, name, old, new):
        path = self.folder / f"{name}.py"
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    def run(self):
        """The kernel's result as a new process would get it, and whether it was compiled."""
        invalidate_caches()
        try:
            with pytest.MonkeyPatch.context() as patch, install_recorder("numba:compile") as events:
                patch.syspath_prepend(self.folder.parent)
                shapes = import_module("drill.shapes")
                result = import_module("drill.outer").total(shapes.Box(shapes.Pair(10.0, 50.0)))
        finally:
            for name in [name for name in sys.modules if name.partition(".")[0] == "drill"]:
                del sys.modules[name]
        return result, bool(events.buffer)


@pytest.fixture(scope="module")
def kernel_cache(tmp_path_factory):
    """It holds the kernel of the unedited package."""
    folder = tmp_path_factory.mktemp("kernels")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(numba.config, "CACHE_DIR", str(folder))
        patch.setattr(sys, "dont_write_bytecode", True)
        assert Package(folder / "first" / "drill").run() == (FIRST, True)
        yield


@pytest.fixture
def package(kernel_cache, tmp_path):
    return Package(tmp_path / "drill")


EDITS = {
    "an imported constant": ("settings", "STEP = 2", "STEP = 7", 5),
    "what a constant is worked out from": ("units", "SCALE = 1", "SCALE = 4", 6),
    "an attribute of an imported module": ("settings", "OFFSET = 3", "OFFSET = 4", 1),
    "the middle of an array": ("settings", "] = 4", "] = 6", 2),
    "a kernel that is called": ("inner", "value * factor", "value + factor", -48),
    "its default argument": ("inner", "= 2.0", "= 3.0", 50),
    "the order of fields": ("shapes", "low: float\n    high", "high: float\n    low", -80),
}


@pytest.mark.parametrize("edit", EDITS)
def test_a_change_to_what_a_kernel_uses_compiles_it_again(package, edit):
    *change, difference = EDITS[edit]
    package.edit(*change)
    assert package.run() == (FIRST + difference, True)


def test_a_constant_is_followed_through_a_dotted_name(package):
    package.edit("outer", "+ STEP", "+ drill.units.UNUSED")
    assert package.run() == (FIRST - 2, True)
    package.edit("units", "UNUSED = 0", "UNUSED = 9")
    assert package.run() == (FIRST + 7, True)


def test_another_copy_with_other_comments_and_unused_code_shares_the_cache(package):
    package.edit("outer", "@kernel", "# A comment, which moves the lines below.\n@kernel")
    package.edit("inner", "Twice.", "Two times.")
    package.edit("units", "UNUSED = 0", "UNUSED = 9")
    assert package.run() == (FIRST, False)


def test_a_missing_source_does_not_freeze_the_cache(package):
    package.edit("settings", "STEP = 2", "STEP = 12")
    compileall.compile_dir(package.folder, legacy=True, quiet=1)
    for source in package.folder.glob("*.py"):
        source.unlink()
    assert package.run() == (FIRST + 10, True)
