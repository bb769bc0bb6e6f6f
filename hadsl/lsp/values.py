"""What a const, a `let` or a parameter comes to, in each round of a loop and in each instance.

Only the compiler's first pass is run, so a mistake elsewhere in the model does not hide a value.
"""

import contextlib
from collections.abc import Iterator

import numpy as np

from hadsl.analysis.judgement import shortened, text_of
from hadsl.lsp.documents import Document, Files
from hadsl.lsp.scoping import Symbol
from hadsl.model.arrays import Array, describe, scalars
from hadsl.model.declarations import Expander
from hadsl.model.evaluation import Evaluator
from hadsl.model.problems import Abandoned, Invalid, Log
from hadsl.model.scopes import Definition, Placed, Scope, Value, kind_of
from hadsl.model.settings import Settings
from hadsl.model.sources import Sources
from hadsl.model.truths import Truth
from hadsl.syntax import tree
from hadsl.syntax.diagnostics import ModelError

_MOST_COPIES = 6
_MOST_ENTRIES = 8
_WIDEST = 100


def values_of(symbol: Symbol, path: str, files: Files, model: Document) -> list[str]:
    """A line for each copy, or for the one whose full name is `path`."""
    if symbol.kind not in ("const", "let", "parameter"):
        return []
    log = Log()
    evaluator = Evaluator(log, Sources(log, files.overlay(), False))
    lines = []
    with contextlib.suppress(ModelError, Invalid, RecursionError), np.errstate(all="ignore"):
        expander = Expander(evaluator, Settings({}, log), evaluator.sources.source(model.file, None))
        expander.expand_all()
        copies = list(dict.fromkeys(_copies(symbol, expander)))
        copies = [copy for copy in copies if copy.name == path] or copies
        for copy in copies[:_MOST_COPIES]:
            with contextlib.suppress(Abandoned):
                if text := _text(evaluator.force(copy), len(copy.name) + 4):
                    lines.append(f"{copy.name} = {text}")
        if lines and len(copies) > _MOST_COPIES:
            lines.append(f"# and {len(copies) - _MOST_COPIES:,} more")
    return list(dict.fromkeys(lines))


def _copies(symbol: Symbol, expander: Expander) -> Iterator[Definition]:
    # A unit does not know its component, but it has that component's statements.
    is_parameter = isinstance(symbol.node, tree.Parameter)
    marks = [node.span for node in (symbol.block.statements[:1] if is_parameter else [symbol.node])]
    scopes = [unit.scope for unit in (*expander.libraries.values(), *expander.units[1:])]
    scopes += [place.scope for unit in expander.units for place in unit.places]
    for scope in scopes:
        for placed in _statements(scope, expander) if not is_parameter else scope.placed[:1]:
            entity = scope.names.get(("name", symbol.name)) if is_parameter else placed.entity
            if placed.statement.span in marks and isinstance(entity, Definition):
                yield entity


def _statements(scope: Scope, expander: Expander) -> Iterator[Placed]:
    for placed in scope.statements():
        yield placed
        if isinstance(placed.statement, tree.Edge | tree.Initial):
            yield from expander.body(placed.statement.body, placed.scope)


def _text(value: Value, indent: int) -> str:
    if isinstance(value, np.ndarray):
        return _array(value, indent)
    if isinstance(value, Truth):
        # A condition that varies reads best as it is declared.
        return "" if value.known is None else str(value.known).lower()
    return shortened(f'"{value}"', _WIDEST) if isinstance(value, str) else kind_of(value)


def _array(array: Array, indent: int) -> str:
    if not array.ndim:
        return text_of(scalars(array)[0], _WIDEST)
    rows = [array[:_MOST_ENTRIES]] if array.ndim == 1 else list(array[:_MOST_ENTRIES, :_MOST_ENTRIES])
    more = ["…"] * (array.shape[-1] > _MOST_ENTRIES)
    lines = [f"[{', '.join([*(text_of(entry) for entry in scalars(row)), *more])}]" for row in rows]
    size = f"  # {describe(array.shape)}" if max(array.shape) > _MOST_ENTRIES else ""
    if array.ndim == 1:
        return lines[0] + size
    return "[" + f",\n{' ' * indent}".join(lines + ["…"] * (len(array) > _MOST_ENTRIES)) + "]" + size
