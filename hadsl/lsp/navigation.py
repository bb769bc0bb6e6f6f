"""Go to definition, and the outline of a file."""

from lsprotocol import types
from lsprotocol.types import SymbolKind

from hadsl.lsp.cursor import cursor_at
from hadsl.lsp.documents import Document, Files, Point, touches
from hadsl.lsp.scoping import Block, Symbol, top_of
from hadsl.syntax import tree
from hadsl.syntax.diagnostics import Span

_KINDS = {
    "const": SymbolKind.Constant,
    "location": SymbolKind.EnumMember,
    "component": SymbolKind.Class,
    "instance": SymbolKind.Object,
    "label": SymbolKind.Event,
    "unsafe": SymbolKind.Boolean,
    "require": SymbolKind.Boolean,
}


def definitions(files: Files, document: Document, point: Point) -> list[types.Location]:
    for use in document.uses:
        if touches(use.span, point) and (used := files.used(use)):
            return [used.location(Span(used.file, 1, 1, 1, 1))]
    cursor = cursor_at(files, document, point)
    symbols = cursor.meanings() if cursor else []
    return [symbol.block.document.location(symbol.node.name.span) for symbol in symbols]


def outline(document: Document) -> list[types.DocumentSymbol]:
    return _outline(top_of(document))


def _outline(block: Block) -> list[types.DocumentSymbol]:
    entries = []
    for statement, home in block.expanded():
        if isinstance(statement, tree.Declaration):
            kind, document = Symbol(statement, home).kind, block.document
            entries.append(
                types.DocumentSymbol(
                    name=statement.name.text,
                    detail=kind,
                    kind=_KINDS.get(kind, SymbolKind.Variable),
                    range=document.range(statement.span),
                    selection_range=document.range(statement.name.span),
                    children=[entry for inner in home.inside(statement) for entry in _outline(inner)],
                )
            )
    return entries
