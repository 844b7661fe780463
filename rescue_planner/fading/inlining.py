"""A kernel decorator for the few functions that are called millions of times a second."""

from rescue_planner.compiled import Function, _compile


def inlined_kernel(function: Function) -> Function:
    """As `kernel`, but copied into its callers: passing tuples of arrays would halve the speed."""
    return _compile(function, _nrt=False, forceinline=True)
