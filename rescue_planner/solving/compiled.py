"""Decorators that compile inner loops, called kernels, with numba and keep them in a cache."""

import os
import sys
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

from rescue_planner.folders import cache_folder
from rescue_planner.solving.digest import KERNELS, digest_of

try:
    import numba as numba
except Exception as error:  # Beside a wrong NumPy or coverage, it raises almost anything.
    raise ImportError(
        f"numba cannot be imported ({error}); run `{sys.executable} -m pip install -U numba`"
    ) from error

Function = TypeVar("Function", bound=Callable[..., Any])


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


def _compile(function: Function, **options: object) -> Function:
    """Only a kernel that Python calls gets the code to unpack Python's arguments, and a cache.

    For a kernel that takes a tuple of arrays, that code takes longer to compile than its own.
    """
    options |= {"nogil": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    entry_point = cache(lambda: _cached(function, digest_of(call), options))

    @wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        return entry_point()(*arguments, **named)

    KERNELS[call] = function, options
    # Within another kernel, `call` stands for the function itself.
    numba.extending.overload(call, jit_options=options, strict=False)(lambda *_, **__: function)
    return cast(Function, call)


def _cached(function: Callable[..., Any], digest: str, options: dict[str, object]) -> Any:
    """Has numba file the machine code under `digest`, so that every copy of the code shares it.

    Numba goes by the path, date and line of a function's source. While it notes those, the
    function claims to come from an empty, undated file that is named after the digest.
    """
    kernels = Path(numba.config.CACHE_DIR or cache_folder() / "kernels")
    stand_in = kernels / function.__module__ / f"{digest}.py"
    if not stand_in.exists() or stand_in.stat().st_mtime:
        stand_in.parent.mkdir(parents=True, exist_ok=True)
        stand_in.open("a").close()
        os.utime(stand_in, (0, 0))
    with numba.core.compiler_lock.global_compiler_lock:
        # Numba registers its types on first use, which breaks a call that another thread is making.
        numba.core.registry.cpu_target.target_context.refresh()
        code = function.__code__
        function.__code__ = code.replace(co_filename=str(stand_in), co_firstlineno=1)
        try:
            return numba.njit(cache=True, **options)(function)
        finally:
            function.__code__ = code
