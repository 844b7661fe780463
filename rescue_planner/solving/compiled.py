"""What every compiled inner loop shares: the decorators, array types and random numbers."""

import hashlib
import math
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from rescue_planner.folders import cache_folder

try:
    import numba as numba
except Exception as error:  # Beside a wrong NumPy or coverage, it raises almost anything.
    raise ImportError(
        f"numba cannot be imported ({error}); run `{sys.executable} -m pip install -U numba`"
    ) from error

Floats = NDArray[np.float64]
if TYPE_CHECKING:
    Ints = NDArray[np.integer[Any]]
else:  # Before NumPy 1.22, its scalar types take no parameters at run time.
    Ints = NDArray[np.integer]
Flags = NDArray[np.bool_]
RandomState = NDArray[np.uint64]
"""The state of one random number stream."""

Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def _digest(module: str) -> str:
    """Changes with the kernels of `module` and of all that it imports.

    Numba watches only the file that defines a kernel, not those of the kernels that it calls.
    """
    path = Path(__file__).parents[1].joinpath(*module.split(".")[1:]).with_suffix(".py")
    source = path.read_text(encoding="utf-8") if path.is_file() else ""
    if "kernel\n" not in source:
        return ""
    imported = re.findall(r"^from (rescue_planner\.[\w.]+) import", source, re.MULTILINE)
    return hashlib.sha256("".join([source, *map(_digest, imported)]).encode()).hexdigest()[:12]


@cache
def _kept_source(module: str, file: str) -> Path:
    """A copy of a module's source, in a folder of the cache that only its contents name.

    Numba files a kernel under the path and date of its source. With the copy in their place, what
    was compiled once serves every checkout and installation of the same code.
    """
    kernels = Path(numba.config.CACHE_DIR or cache_folder() / "kernels")
    copy = kernels / f"{module}-{_digest(module)}" / Path(file).name
    if not copy.exists():
        copy.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=copy.parent) as scratch:
            os.utime(draft := shutil.copy(file, scratch), (0, 0))
            Path(draft).replace(copy)
    return copy


@cache
def _load_numba() -> None:
    """Numba registers its types on first use, which breaks a call that another thread is making."""
    with numba.core.compiler_lock.global_compiler_lock:
        numba.core.registry.cpu_target.target_context.refresh()


def _compile(function: Function, **options: object) -> Function:
    """Only a kernel that Python calls gets the code to unpack Python's arguments, and a cache.

    For a kernel that takes a tuple of arrays, that code takes longer to compile than its own.
    """
    options |= {"nogil": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    source = _kept_source(function.__module__, function.__code__.co_filename)
    function.__code__ = function.__code__.replace(co_filename=str(source))

    @cache
    def entry_point() -> Any:
        _load_numba()
        return numba.njit(cache=True, **options)(function)

    @wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        return entry_point()(*arguments, **named)

    # Within another kernel, `call` stands for the function itself.
    numba.extending.overload(call, jit_options=options, strict=False)(lambda *_, **__: function)
    return cast(Function, call)


def on_first_compilation(say: Callable[[str], object]) -> None:
    """Has `say` called once, if a kernel turns out not to be in the cache."""

    class Listener(numba.core.event.Listener):  # type: ignore[misc]
        has_spoken = False

        def on_start(self, _: object) -> None:
            if not self.has_spoken:
                self.has_spoken = True
                say("compiling, which takes a minute; `rescue-planner prepare` does it beforehand")

        def on_end(self, _: object) -> None:
            pass

    numba.core.event.register("numba:compile", Listener())


def kernel(function: Function) -> Function:
    """Compiles a function that creates no arrays, and so need not count references to them.

    That counting would cost more than the work of most small kernels.
    """
    return _compile(function, _nrt=False)


def inlined_kernel(function: Function) -> Function:
    """As `kernel`, but copied into its callers, where passing its arrays would halve the speed."""
    return _compile(function, _nrt=False, forceinline=True)


def allocating_kernel(function: Function) -> Function:
    """Compiles a function that creates arrays or lists."""
    return _compile(function, _nrt=True)


@kernel
def later(one: float, other: float) -> float:
    """One instruction, where `max` would also look out for NaN."""
    return one if one > other else other


@kernel
def earlier(one: float, other: float) -> float:
    return one if one < other else other


def new_dice(*seed: int) -> RandomState:
    return np.random.SeedSequence(seed).generate_state(1, np.uint64).astype(np.uint64)


@kernel
def uniform(dice: RandomState) -> float:
    """A number in (0, 1), by SplitMix64. Explicit state keeps threads reproducible."""
    dice[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = dice[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (float(np.int64(bits >> np.uint64(12))) + 0.5) * 2.0**-52


@kernel
def below(dice: RandomState, limit: int) -> int:
    return int(uniform(dice) * limit)


@kernel
def accepts(dice: RandomState, gain: float, temperature: float) -> bool:
    """The Metropolis rule: takes every gain, and a loss with chance exp(-loss / temperature)."""
    return gain >= temperature * math.log(uniform(dice))


@kernel
def reverse(items: Ints, first: int, last: int) -> None:
    while first < last:
        items[first], items[last] = items[last], items[first]
        first, last = first + 1, last - 1


@kernel
def rotate(items: Ints, first: int, middle: int, stop: int) -> None:
    """Swaps the adjacent stretches [first, middle) and [middle, stop)."""
    reverse(items, first, middle - 1)
    reverse(items, middle, stop - 1)
    reverse(items, first, stop - 1)


@kernel
def copy_into(target: NDArray[Any], source: NDArray[Any], count: int) -> None:
    for index in range(count):
        target[index] = source[index]
