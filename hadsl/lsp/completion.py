"""The words that may stand at the cursor."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from lsprotocol import types
from lsprotocol.types import CompletionItem, CompletionItemKind

from hadsl.lsp.cursor import Cursor, cursor_at
from hadsl.lsp.descriptions import comment_on, declaration_of
from hadsl.lsp.documents import Document, Files, Point, end_of, start_of
from hadsl.lsp.scoping import Symbol
from hadsl.model.calls import FORMS
from hadsl.model.sources import BLOCKS_PATH, file_beside
from hadsl.syntax import tree
from hadsl.syntax.diagnostics import Span
from hadsl.syntax.tokens import STATEMENT_WORDS

_ANYWHERE = ("const", "let", "for", "if", "else", "error")
_AT_TOP = (*STATEMENT_WORDS, "label", "on exit", "else", "error")
_STATEMENTS: dict[type, tuple[str, ...]] = {
    tree.Component: tuple(word for word in _AT_TOP if word not in ("model", "horizon")),
    tree.Location: (*_ANYWHERE, "invariant", "when", "on exit"),
    tree.Edge: _ANYWHERE,
    tree.Initial: _ANYWHERE,
}
_NAMING = ("model", "const", "let", "param", "input", "state", "label", "location", "component", "instance")
_NAMING_WORDS = (*_NAMING, "unsafe", "require", "for")
_JOINING = ("and", "or", "implies")
# What may follow a value, by the first word of the statement.
_AFTER_A_VALUE = {
    "when": ("goto", "sync", *_JOINING),
    "on": ("exit", "when", "goto", "sync", *_JOINING),
    "param": ("in",),
    "input": ("in", "hold", "linear", "pchip"),
    "for": ("in",),
    "unsafe": ("at", "during", *_JOINING),
    "require": (*_JOINING, "until"),
    "let": (*_JOINING, "until"),
    **dict.fromkeys(("const", "if", "invariant"), _JOINING),
    **dict.fromkeys(("model", "state", "label", "location", "component", "initial", "horizon"), ()),
}
_VALUES = ("pi", "time", "true", "false", "not", "at")
_TEMPORAL = ("always", "eventually")
_BEFORE_A_VALUE = ("at", "sync", "hold", "linear", "pchip")
_KINDS = {
    "const": CompletionItemKind.Constant,
    "location": CompletionItemKind.EnumMember,
    "component": CompletionItemKind.Class,
    "instance": CompletionItemKind.Module,
    "label": CompletionItemKind.Event,
}
_IN_USE = re.compile(r'(?:^|[;{])\s*use\s*"((?:[^"]*/)?)([^"/]*)$')


def completions(files: Files, document: Document, point: Point, trigger: str | None = None) -> list[CompletionItem]:
    """`trigger` is the character that made the editor ask, if the user did not."""
    if typed := _IN_USE.search(document.lines[point[0] - 1][: point[1] - 1]):
        name = Span(document.file, point[0], point[1] - len(typed[2]), *point)
        return _file_names(document, typed[1], document.range(name))
    # With one more letter there is a word at the cursor, and most half-typed lines parse.
    cursor = cursor_at(files, document.with_inserted(point, "_"), point)
    if cursor is None or _is_in_literal(cursor) or (trigger and not (trigger == "." and cursor.is_member)):
        return []
    return list({item.label: item for item in reversed(_items(cursor))}.values())[::-1]


def _is_in_literal(cursor: Cursor) -> bool:
    if any(token.text == '"' for token in cursor.before):
        return True
    last = cursor.before[-1] if cursor.before else None
    return last is not None and last.type == "NUMBER" and end_of(last.span) == start_of(cursor.word.span)


def _items(cursor: Cursor) -> list[CompletionItem]:
    if _is_new_name(cursor):
        return []
    if _follows_a_value(cursor):
        return _keywords(_AFTER_A_VALUE.get(cursor.head, ("in", *_JOINING)))
    symbols = cursor.reachable()
    if cursor.is_place:
        return _places(cursor, symbols)
    if cursor.is_component:
        return _named(symbols, "component")
    if cursor.introducer == "sync":
        return _named(symbols, "label", "parameter", "instance")
    if cursor.is_member:
        return _values(symbols)
    if not cursor.before:
        owner = next(block.owner for block in cursor.block.enclosing() if not block.is_expanded)
        words = _STATEMENTS.get(type(owner), _AT_TOP)
        return [*_keywords(words), *_named(symbols, "state", "instance", "parameter")]
    words = (*_VALUES, *(_TEMPORAL if cursor.head in ("require", "let") else ()))
    functions = [CompletionItem(name, kind=CompletionItemKind.Function, detail=form) for name, form in FORMS.items()]
    arguments = [_item(parameter, " = ") for parameter in cursor.parameters()]
    return [*arguments, *_values(symbols), *functions, *_keywords(words)]


def _is_new_name(cursor: Cursor) -> bool:
    if len(cursor.before) == 1 and cursor.head in _NAMING_WORDS:
        return True
    if cursor.word.inside:
        return cursor.head == "component" and cursor.previous in ("(", ",") and not cursor.word.inside.inside
    return cursor.head in ("state", "label", "for") and cursor.previous == ","


def _follows_a_value(cursor: Cursor) -> bool:
    if not cursor.before or cursor.previous in _BEFORE_A_VALUE:
        return False
    last = cursor.before[-1]
    if last.inside and last.inside.type == "OPEN_WINDOW" and last.text == "]":
        return False
    return last.type in ("NAME", "NUMBER", "STRING") or last.text in (")", "]", "pi", "time", "true", "false")


def _places(cursor: Cursor, symbols: list[Symbol]) -> list[CompletionItem]:
    """An edge stays in its automaton. One that declares no location has `main`."""
    unit = next(block for block in cursor.block.enclosing() if isinstance(block.owner, tree.Component | None))
    locations = _named((one for one in symbols if cursor.is_member or unit in one.block.enclosing()), "location")
    if not locations and (symbols or not cursor.is_member):
        locations = [CompletionItem("main", kind=_KINDS["location"], detail="the implicit location")]
    return locations if cursor.introducer == "goto" else [*locations, *_named(symbols, "instance")]


def _values(symbols: list[Symbol]) -> list[CompletionItem]:
    return [_item(symbol) for symbol in symbols if symbol.space == "name"]


def _named(symbols: Iterable[Symbol], *kinds: str) -> list[CompletionItem]:
    return [_item(symbol) for symbol in symbols if symbol.kind in kinds]


def _item(symbol: Symbol, suffix: str = "") -> CompletionItem:
    return CompletionItem(
        symbol.name + suffix,
        kind=_KINDS.get(symbol.kind, CompletionItemKind.Variable),
        detail=declaration_of(symbol),
        documentation=comment_on(symbol) or None,
    )


def _keywords(words: Iterable[str]) -> list[CompletionItem]:
    return [CompletionItem(word, kind=CompletionItemKind.Keyword) for word in words]


def _file_names(document: Document, folder: str, typed: types.Range) -> list[CompletionItem]:
    kinds = {} if folder else {BLOCKS_PATH.name: CompletionItemKind.File}
    try:
        for path in sorted(Path(file_beside(document.file, folder)).iterdir()):
            if os.path.isdir(path) and not path.name.startswith("."):
                kinds[f"{path.name}/"] = CompletionItemKind.Folder
            elif path.suffix == ".ha" and path != Path(document.file):
                kinds[path.name] = CompletionItemKind.File
    except (OSError, ValueError):
        pass
    return [CompletionItem(name, kind=kind, text_edit=types.TextEdit(typed, name)) for name, kind in kinds.items()]
