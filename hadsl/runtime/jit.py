"""Numba decorators for the engine. With NUMBA_DISABLE_JIT=1 the same source runs as plain Python."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])


def kernel(function: Function) -> Function:
    """A function that only other kernels call. It allocates nothing, so arrays pass without reference counts."""
    return cast(
        Function, numba.njit(error_model="numpy", _nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)(function)
    )


def entry(function: Function) -> Function:
    """A kernel that Python calls. It is compiled on first use and cached on disk."""
    return cast(Function, numba.njit(error_model="numpy", _nrt=False, no_cfunc_wrapper=True, cache=True)(function))
