"""From a .ha file to a `System`."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from types import MappingProxyType

import numpy as np
from numpy.typing import NDArray

from hadsl.model.arrays import constant
from hadsl.model.assembly import Assembler
from hadsl.model.evaluation import Evaluator
from hadsl.model.lint import warn_of_unreachable, warn_of_unused
from hadsl.model.problems import Log, over_limit
from hadsl.model.scopes import Definition, Entity, Unit
from hadsl.model.settings import Settings, parse_setting, without_setting_span
from hadsl.model.sources import Sources
from hadsl.model.system import System
from hadsl.model.truths import truth_of
from hadsl.syntax.diagnostics import Diagnostic, ModelError
from hadsl.syntax.garbage import collector_paused


@collector_paused()
def build_system(
    path: Path | str,
    settings: Mapping[str, str] = MappingProxyType({}),
    horizon: float | None = None,
    files: Mapping[str, bytes] | None = None,
    *,
    only_files: bool = False,
) -> System:
    """Compile a model, or raise `ModelError` with all its independent mistakes in the order of the file.

    `settings` are as `--set` takes them. `files` is read before the disk, and is keyed as `System.files` is;
    with `only_files` the disk is not read at all.
    """
    log = Log()
    sources = Sources(log, files or {}, only_files)
    with _reporting(log, str(path)):
        source = sources.source(str(path), None)
        system = Assembler(Evaluator(log, sources), Settings(settings, log), source).build(horizon)
        if not log.errors:
            warn_of_unused(source, system.outputs, log)
            warn_of_unreachable(system.automata, log)
    return replace(system, warnings=_in_order(log.findings(), str(path)))


def evaluate_setting(text: str, system: System) -> float | NDArray[np.float64]:
    """The value of a constant expression, which may use the model's consts. Raises `ModelError`."""
    log = Log()
    with _reporting(log, ""):
        setting = parse_setting("", text, f"the value `{text.strip()[:60]}`", log)
        unit = Unit("", setting.span)
        for name, value in system.constants.items():
            _install(unit, name, value)
        array = Evaluator(log, Sources(log, {}, False)).known(setting.take(), unit.scope, "the value")
    return array.copy() if array.ndim else float(array)


def _install(unit: Unit, full_name: str, value: object) -> None:
    """Declare a constant under its full name, with the instances and families on the way to it."""
    *owners, last = full_name.split(".")
    for owner in owners:
        inner = _declare(unit, owner, Unit(unit.full_name(owner), unit.span, unit))
        assert isinstance(inner, Unit)
        unit = inner
    known = truth_of(value) if isinstance(value, bool) else constant(np.asarray(value))
    _declare(unit, last, Definition("const", full_name, unit.span, unit, lambda _: known))


def _declare(unit: Unit, written: str, entity: Entity) -> Entity:
    name, *indices = re.split(r"[\[,]", written.rstrip("]"))
    return unit.scope.declare(("name", name), tuple(map(int, indices)), entity)


@contextmanager
def _reporting(log: Log, file: str) -> Iterator[None]:
    """End with a `ModelError` if there was any error."""
    try:
        with log.attempt(None), np.errstate(all="ignore"):
            try:
                yield
            except RecursionError:
                raise over_limit("loops, instances and their arguments depend on one another too deeply") from None
        if log.errors:
            log.stop()
    except ModelError as error:
        raise ModelError(_in_order(error.diagnostics, file)) from None


def _in_order(findings: Iterable[Diagnostic], file: str) -> tuple[Diagnostic, ...]:
    def position(found: Diagnostic) -> tuple[bool, str, int, int]:
        span = found.span
        return (span.file != file, span.file, span.line, span.column) if span else (found.severity == "note", "", 0, 0)

    return tuple(sorted(map(without_setting_span, findings), key=position))
