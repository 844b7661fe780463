"""Names a kernel's machine code by all that goes into it, so that the cache is never stale.

Numba builds into a kernel the kernels that it calls, the constants that they read and the order
of the fields in their named tuples, but watches only the file that defines the first. The digest
is taken from the live objects, so it holds however they were imported or worked out, and needs no
source file. Comments, docstrings and code that the kernel does not use are no part of it.
"""

import hashlib
import pickle
from collections.abc import Callable, Iterator
from enum import EnumMeta
from types import CodeType, FunctionType, ModuleType
from typing import Any, get_args, get_type_hints

KERNELS: dict[object, tuple[Callable[..., Any], dict[str, object]]] = {}
"""For each kernel, its Python function and the options with which it is compiled."""


def digest_of(kernel: object) -> str:
    """Twenty hexadecimal digits. The named tuples that it takes are known by its annotations."""
    return hashlib.sha256(repr(list(_parts(kernel, set()))).encode()).hexdigest()[:20]


def _parts(value: Any, seen: set[object]) -> Iterator[object]:
    """Describes a value and all that it refers to, in terms that are the same in every process."""
    if arguments := get_args(value):  # An annotation, such as tuple[Splice, Splice].
        yield from _parts(arguments, seen)
    elif isinstance(value, FunctionType | type):
        yield value.__module__, value.__qualname__
        if value not in seen:
            seen.add(value)
            yield from _parts(_definition_of(value), seen)
    elif isinstance(value, tuple):
        yield len(value)
        for item in (type(value), *value):
            yield from _parts(item, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
    else:
        yield pickle.dumps(value, protocol=4)


def _definition_of(value: Any) -> tuple[object, ...]:
    if value in KERNELS:
        function, options = KERNELS[value]
        cells = tuple(cell.cell_contents for cell in function.__closure__ or ())
        hints = tuple(get_type_hints(function).values())
        return options, function.__defaults__, cells, hints, *_code_of(function, function.__code__)
    if hasattr(value, "_fields"):
        return value._fields, *value._field_defaults.items(), *get_type_hints(value).values()
    if isinstance(value, EnumMeta):
        return (repr(value.__members__),)
    return ()


def _code_of(function: Callable[..., Any], code: CodeType) -> Iterator[object]:
    """The bytecode, its literals, and each global or attribute of our modules that it may read."""
    yield code.co_code, code.co_names, code.co_varnames
    for literal in code.co_consts:
        if isinstance(literal, CodeType):
            yield from _code_of(function, literal)
        else:
            yield None if literal is function.__doc__ else literal
    package = function.__module__.partition(".")[0]
    scopes = [function.__globals__]
    for scope in scopes:
        for value in (scope[name] for name in code.co_names if name in scope):
            yield value
            is_ours = isinstance(value, ModuleType) and value.__name__.partition(".")[0] == package
            if is_ours and not any(vars(value) is other for other in scopes):
                scopes.append(vars(value))
