"""What a name stands for, through `use`d files and the insides of instances."""

from collections.abc import Iterator

from hadsl.lsp.documents import Document, Files
from hadsl.lsp.scoping import Block, Symbol, declared_in, nearest, own_symbols, top_of
from hadsl.syntax import tree


class Names:
    """A name can have several declarations: the members of a family, or one in each branch of an `if`."""

    def __init__(self, files: Files) -> None:
        self._files = files

    def visible(self, block: Block) -> list[Symbol]:
        return nearest(level for each in block.enclosing() for level in (own_symbols(each), *self._imported(each)))

    def members(self, base: tree.Expression, block: Block) -> list[Symbol]:
        """What may follow `base.`"""
        return [symbol for body in self._bodies(base, block, frozenset()) for symbol in own_symbols(body)]

    def component_bodies(self, name: str, block: Block) -> list[Block]:
        components = (one for one in self.visible(block) if one.name == name)
        return [one.block.inside(one.node)[0] for one in components if isinstance(one.node, tree.Component)]

    def _imported(self, block: Block) -> Iterator[list[Symbol]]:
        uses = (statement for statement, _ in block.expanded() if isinstance(statement, tree.Use))
        direct = [document for document in map(self._files.used, uses) if document]
        further = (document for used in direct for document in self._files.reached_from(used))
        for document in dict.fromkeys((*direct, *further)):
            yield [one for one in declared_in(top_of(document)) if isinstance(one.node, tree.Const | tree.Component)]

    def _bodies(self, base: tree.Expression, block: Block, seen: frozenset[tree.Node]) -> list[Block]:
        """Of the components that `base` may be an instance of. `seen` ends a chain of names that comes round."""
        if base in seen:
            return []
        seen |= {base}
        bodies = []
        for symbol in self._meanings(base, block, seen):
            if isinstance(symbol.node, tree.Instance):
                bodies += self.component_bodies(symbol.node.component.text, symbol.block)
            for value, its_block in self._values(symbol):
                bodies += self._bodies(value, its_block, seen)
        return list({body.owner: body for body in bodies}.values())

    def _meanings(self, node: tree.Expression, block: Block, seen: frozenset[tree.Node]) -> list[Symbol]:
        match node:
            case tree.Index(base=base, subscripts=subscripts):
                return with_indices(self._meanings(base, block, seen), subscripts)
            case tree.Name(text=name):
                symbols = self.visible(block)
            case tree.Member(base=base, name=tree.Name(text=name)):
                symbols = [symbol for body in self._bodies(base, block, seen) for symbol in own_symbols(body)]
            case _:
                return []
        return [symbol for symbol in symbols if (symbol.space, symbol.name) == ("name", name)]

    def _values(self, symbol: Symbol) -> Iterator[tuple[tree.Expression, Block]]:
        """An instance may be named anew, or be handed to a component."""
        component = symbol.block.owner
        if isinstance(symbol.node, tree.Const | tree.Let):
            yield symbol.node.value, symbol.block
        elif isinstance(symbol.node, tree.Parameter) and isinstance(component, tree.Component):
            position = component.parameters.index(symbol.node)
            for instance, block in self._instances(component, symbol.block.document):
                for index, argument in enumerate(instance.arguments):
                    if argument.name.text == symbol.name if argument.name else index == position:
                        yield argument.value, block

    def _instances(self, component: tree.Component, document: Document) -> Iterator[tuple[tree.Instance, Block]]:
        for block in (block for user in self._files.around(document) for block in top_of(user).all_blocks()):
            for statement in block.statements:
                if isinstance(statement, tree.Instance) and statement.component.text == component.name.text:
                    yield statement, block


def with_indices(family: list[Symbol], subscripts: tuple[tree.Expression, ...]) -> list[Symbol]:
    """Indices that are plain numbers tell the declarations of a family apart."""
    wanted = _numbers(subscripts)
    if wanted is None:
        return family
    declared = [(symbol, _numbers(getattr(symbol.node, "subscripts", ()))) for symbol in family]
    exact = [symbol for symbol, indices in declared if indices == wanted]
    return exact or [symbol for symbol, indices in declared if not indices]


def _numbers(subscripts: tuple[tree.Expression, ...]) -> list[float] | None:
    numbers = [one.value for one in subscripts if isinstance(one, tree.Number)]
    return numbers if len(numbers) == len(subscripts) else None
