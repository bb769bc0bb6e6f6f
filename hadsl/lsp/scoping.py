"""Which declarations a place in the text can see.

The compiler knows this only for what it expands. Here it is read off the tree, so it also holds in a model with
mistakes, in the branch of an `if` that is not taken, and in a component that has no instance yet.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from hadsl.lsp.documents import Document, Point, start_of, touches
from hadsl.model.scopes import Space
from hadsl.syntax import tree

Declaring = tree.Declaration | tree.Parameter | tree.Counter

_SPACES: dict[type, Space] = {
    tree.Location: "location",
    tree.Component: "component",
    tree.Unsafe: "spec",
    tree.Require: "spec",
}


@dataclass(frozen=True, eq=False)
class Block:
    """Statements, and the statement that holds them. A file's top level has no owner."""

    document: Document
    statements: tree.Block
    owner: tree.Statement | None = None
    parent: Block | None = None

    def inside(self, statement: tree.Statement) -> list[Block]:
        bodies = (getattr(statement, part) for part in ("body", "otherwise") if hasattr(statement, part))
        return [Block(self.document, body, statement, self) for body in bodies]

    def enclosing(self) -> Iterator[Block]:
        block: Block | None = self
        while block:
            yield block
            block = block.parent

    @property
    def is_expanded(self) -> bool:
        return isinstance(self.owner, tree.For | tree.If)

    def expanded(self) -> Iterator[tuple[tree.Statement, Block]]:
        """Each statement with its block, through every `for` and `if`."""
        for statement in self.statements:
            if isinstance(statement, tree.For | tree.If):
                for inner in self.inside(statement):
                    yield from inner.expanded()
            else:
                yield statement, self

    def all_blocks(self) -> Iterator[Block]:
        yield self
        for statement in self.statements:
            for inner in self.inside(statement):
                yield from inner.all_blocks()


@dataclass(frozen=True, eq=False)
class Symbol:
    node: Declaring
    block: Block

    @property
    def name(self) -> str:
        return self.node.name.text

    @property
    def space(self) -> Space:
        return _SPACES.get(type(self.node), "name")

    @property
    def kind(self) -> str:
        return type(self.node).__name__.lower()


def top_of(document: Document) -> Block:
    return Block(document, document.source.statements)


def block_at(document: Document, point: Point) -> Block:
    block = top_of(document)
    while holders := [one for one in block.statements if touches(one.span, point)]:
        inner = [each for each in block.inside(holders[-1]) if _has_begun(each, point)]
        if not inner:
            break
        block = inner[-1]
    return block


def _has_begun(block: Block, point: Point) -> bool:
    """Counters and parameters are seen in the head too."""
    if isinstance(block.owner, tree.For | tree.Component):
        return True
    return bool(block.statements) and start_of(block.statements[0].span) <= point


def declared_at(document: Document, point: Point) -> Symbol | None:
    for block in block_at(document, point).enclosing():
        symbols = (Symbol(one, block) for one in block.statements if isinstance(one, tree.Declaration))
        for symbol in (*head_of(block), *symbols):
            if touches(symbol.node.name.span, point):
                return symbol
    return None


def head_of(block: Block) -> list[Symbol]:
    """A loop's counters, or a component's parameters."""
    if isinstance(block.owner, tree.For):
        return [Symbol(counter, block) for counter in block.owner.counters]
    if isinstance(block.owner, tree.Component):
        return [Symbol(parameter, block) for parameter in block.owner.parameters]
    return []


def own_symbols(block: Block) -> list[Symbol]:
    declared = list(declared_in(block))
    if block.is_expanded:
        # A family is looked up outside, where its other members are.
        declared = [symbol for symbol in declared if not getattr(symbol.node, "subscripts", ())]
    return nearest([[*head_of(block), *declared], [] if block.is_expanded else _shared_lets(declared)])


def declared_in(block: Block) -> Iterator[Symbol]:
    """A plain const stays in its block, and a plain `let` in its loop. All else leaves `for` and `if`."""
    for statement in block.statements:
        if isinstance(statement, tree.Declaration):
            yield Symbol(statement, block)
        elif isinstance(statement, tree.For | tree.If):
            stays = (tree.Const, tree.Let) if isinstance(statement, tree.For) else (tree.Const,)
            for inner in block.inside(statement):
                yield from (one for one in declared_in(inner) if not isinstance(one.node, stays) or one.node.subscripts)


def _shared_lets(declared: list[Symbol]) -> list[Symbol]:
    """A `let` that every location gives is seen outside them."""
    given = [
        [symbol for symbol in declared_in(one.block.inside(one.node)[0]) if isinstance(symbol.node, tree.Let)]
        for one in declared
        if isinstance(one.node, tree.Location)
    ]
    names = [{symbol.name for symbol in lets} for lets in given]
    shared = set.intersection(*names) if names else set()
    return [symbol for lets in given for symbol in lets if symbol.name in shared]


def nearest(levels: Iterable[list[Symbol]]) -> list[Symbol]:
    """A name in one level hides that name in the later ones."""
    found: list[Symbol] = []
    for level in levels:
        hidden = {(symbol.space, symbol.name) for symbol in found}
        found += [symbol for symbol in level if (symbol.space, symbol.name) not in hidden]
    return found
