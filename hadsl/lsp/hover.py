"""What the editor shows for the text under the pointer."""

import re
from collections.abc import Iterable, Iterator

from lsprotocol import types

from hadsl.lsp.builds import Builds, is_library
from hadsl.lsp.cursor import Cursor, cursor_at
from hadsl.lsp.derivations import Subject, derivations, subject_at
from hadsl.lsp.descriptions import comment_on, declaration_of
from hadsl.lsp.documents import Document, Files, Point
from hadsl.lsp.values import values_of
from hadsl.model.calls import FORMS
from hadsl.syntax import tree

_MOST_DECLARATIONS = 4
_MARKUP = re.compile(r"(`[^`]*`)|([\\*_\[\]<>#&~|`])")


def hover(files: Files, builds: Builds, document: Document, point: Point) -> types.Hover | None:
    """Of the name there, and then of the statement."""
    models = files.around(document)
    cursor, subject = cursor_at(files, document, point), subject_at(document, point)
    parts = list(_about_name(cursor, files, models)) if cursor else []
    if subject:
        parts += _about_statement(subject, files, builds, models)
    if not parts:
        return None
    where = document.range(cursor.word.span) if cursor else None
    return types.Hover(types.MarkupContent(types.MarkupKind.Markdown, "\n\n".join(parts)), where)


def _about_name(cursor: Cursor, files: Files, models: list[Document]) -> Iterator[str]:
    symbols = cursor.meanings()
    if not symbols and cursor.following == "(" and cursor.text in FORMS:
        yield _fenced("ha", [FORMS[cursor.text]])
    for symbol in symbols[:_MOST_DECLARATIONS]:
        declaration = declaration_of(symbol)
        values = next(filter(None, (values_of(symbol, cursor.path, files, model) for model in models)), [])
        news = [line for line in values if not declaration.endswith(f" {line}")]
        owners = (block.owner for block in symbol.block.enclosing())
        where = "".join(f"  # in {owner.name.text}" for owner in owners if isinstance(owner, tree.Location))
        yield _fenced("ha", [declaration + where, *news])
        if comment := comment_on(symbol):
            yield _MARKUP.sub(lambda found: found[1] or f"\\{found[2]}", comment)


def _about_statement(subject: Subject, files: Files, builds: Builds, models: list[Document]) -> Iterator[str]:
    """A component's statement has derivatives only in its instances, which may be in another open model."""
    systems = [builds.of(files, model).system for model in models if not is_library(model)]
    found = next(filter(None, (derivations(system, subject) for system in systems if system)), [])
    for title, lines in found:
        yield title + (f"\n{_fenced('text', lines)}" if lines else "")
    if not found and subject.kind != "flow":
        if not systems:
            yield "Open a model that has an instance of this component to see derivatives."
        elif any(system is None for system in systems):
            yield "Derivatives are shown once the model has no errors."


def _fenced(language: str, lines: Iterable[str]) -> str:
    return "\n".join([f"```{language}", *lines, "```"])
