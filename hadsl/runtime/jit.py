"""Numba decorators for the engine. With NUMBA_DISABLE_JIT=1 the same source runs as plain Python."""

import functools
import inspect
import pickle
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, compiler, serialize, types

from hadsl import cache

Function = TypeVar("Function", bound=Callable[..., object])

# Kernels allocate nothing, so arrays pass without reference counts. Division by zero gives inf, as in NumPy.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True, "fastmath": {"contract"}}
_listeners: list[Callable[[str], None]] = []


def kernel(function: Function) -> Function:
    """A function that only other kernels call."""
    dispatcher = numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)
    if dispatcher is not function:
        # Numba would compile a copy for each constant and each width of integer that callers pass.
        resolve = dispatcher.get_call_template
        dispatcher.get_call_template = lambda arguments, keywords: resolve(tuple(map(_general, arguments)), keywords)
    return cast(Function, dispatcher)


def _general(argument: object) -> object:
    return types.int64 if isinstance(argument, types.Integer) else types.unliteral(argument)


def entry(function: Function) -> Function:
    """A kernel that Python calls. It is compiled on first use and cached on disk."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    if dispatcher is not function:
        dispatcher._cache = _ContentCache(function)
    return cast(Function, dispatcher)


def on_compile(listener: Callable[[str], None]) -> None:
    """Have `listener` told, once, that the engine is not in the cache and is being compiled."""
    _listeners.append(listener)


@functools.cache
def _source_fingerprint(package: Path) -> str:
    here = Path(__file__)
    sources = [here, here.with_name("bundle.py"), *sorted(package.glob("*.py"))]
    return cache.fingerprint([sys.version.encode(), numba.__version__.encode(), *map(Path.read_bytes, sources)])


class _ContentCache(caching.NullCache):  # type: ignore[misc]
    """Machine code keyed by the source of the kernel's whole package.

    Numba's own cache misses edits to the kernels that an entry calls, and raises on a damaged file.
    """

    seconds_compiling = 0.0

    def __init__(self, function: Callable[..., object]) -> None:
        self._name = function.__name__
        self._source = _source_fingerprint(Path(inspect.getfile(function)).parent)
        self._missed_at = 0.0

    def _path(self, signature: object, codegen: Any) -> Path:
        key = cache.fingerprint([self._source.encode(), repr((signature, codegen.magic_tuple())).encode()])
        return cache.folder() / "engine" / f"{self._name}-{key}"

    def load_overload(self, signature: object, context: Any) -> object:
        context.refresh()
        stored = cache.read(self._path(signature, context.codegen()))
        if stored is not None:
            return compiler.CompileResult._rebuild(context, *pickle.loads(stored))
        while _listeners:
            _listeners.pop()("Compiling the engine for this machine. This happens once and takes about half a minute.")
        self._missed_at = time.perf_counter()
        return None

    def save_overload(self, signature: object, compiled: Any) -> None:
        cache.write(self._path(signature, compiled.codegen), serialize.dumps(compiled._reduce()))
        _ContentCache.seconds_compiling += time.perf_counter() - self._missed_at


def seconds_compiling() -> float:
    """The time that this process has spent compiling kernels, for timings that leave it out."""
    return _ContentCache.seconds_compiling
