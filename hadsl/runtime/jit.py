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
from llvmlite import binding
from numba.core import caching, codegen, compiler, serialize, types

from hadsl import cache

Function = TypeVar("Function", bound=Callable[..., object])

# Kernels allocate nothing, so arrays pass without reference counts. Division by zero gives inf, as in NumPy.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True, "fastmath": {"contract"}}
_listeners: list[Callable[[str], None]] = []


def kernel(function: Function) -> Function:
    """A function that only other kernels call."""
    dispatcher = numba.njit(no_cpython_wrapper=True, pipeline_class=_LinkOnlyCompiler, **_OPTIONS)(function)
    if dispatcher is not function:
        # Numba would compile a copy for each constant and each width of integer that callers pass.
        resolve = dispatcher.get_call_template
        dispatcher.get_call_template = lambda arguments, keywords: resolve(tuple(map(_general, arguments)), keywords)
    return cast(Function, dispatcher)


def _general(argument: object) -> object:
    return types.int64 if isinstance(argument, types.Integer) else getattr(argument, "literal_type", argument)


def entry(function: Function) -> Function:
    """A kernel that Python calls. It is compiled on first use and cached on disk."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    if dispatcher is not function:
        dispatcher._cache = _ContentCache(function)
    return cast(Function, dispatcher)


def on_compile(listener: Callable[[str], None]) -> None:
    """Have `listener` told, once, that the engine is not in the cache and is being compiled."""
    _listeners.append(listener)


class _LinkOnlyLibrary(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Code that is optimised and turned into machine code only as part of an entry.

    Numba would do both for every kernel, with all that it calls, which takes most of the time to compile.
    """

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        self._shared_module = self._final_module.clone()
        for module, linkage in ((self._shared_module, "linkonce_odr"), (self._final_module, "internal")):
            for function in module.functions:
                if not function.is_declaration and function.linkage != binding.Linkage.internal:
                    function.linkage = linkage
        passes = binding.create_new_module_pass_manager()
        passes.add_global_dead_code_eliminate_pass()
        passes.run(self._final_module, self._codegen._module_pass_manager()[1])


class _LinkOnlyCompiler(compiler.Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()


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

    def _path(self, signature: object, target: Any) -> Path:
        key = cache.fingerprint([self._source.encode(), repr((signature, target.magic_tuple())).encode()])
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
