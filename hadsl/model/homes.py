"""In which scope a declaration ends up, and under what key."""

import itertools
from collections.abc import Iterator

from hadsl.model.problems import Invalid
from hadsl.model.scopes import Definition, Family, Key, Placed, Scope, Space, indexed_name
from hadsl.syntax import tree
from hadsl.syntax.diagnostics import Span

_SPACES: dict[type, Space] = {
    tree.Location: "location",
    tree.Component: "component",
    tree.Unsafe: "spec",
    tree.Require: "spec",
}
_SIZED = (tree.State, tree.Param, tree.Input)


def key_of(statement: tree.Declaration) -> Key:
    return _SPACES.get(type(statement), "name"), statement.name.text


def is_indexed(statement: tree.Declaration, scope: Scope) -> bool:
    """Outside a loop, the brackets of a state, a param or an input give its size."""
    return bool(statement.subscripts) and (scope.is_in_loop or not isinstance(statement, _SIZED))


def must_wait(placed: Placed) -> bool:
    statement = placed.statement
    if isinstance(statement, tree.For | tree.If | tree.Location | tree.Refusal):
        return True
    return isinstance(statement, tree.Declaration) and is_indexed(statement, placed.scope)


def home_of(statement: tree.Declaration, scope: Scope) -> Scope:
    """A plain const stays in its block, and a plain `let` in its round of a loop. All else leaves `for` and `if`."""
    if isinstance(statement, tree.Const | tree.Let) and not statement.subscripts:
        return scope if isinstance(statement, tree.Const) else scope.outside("if")
    return scope.outside("if", "for")


def keys_declared_by(statement: tree.Statement) -> frozenset[Key]:
    if isinstance(statement, tree.For | tree.If):
        inner = (*statement.body, *getattr(statement, "otherwise", ()))
        stays = (tree.Const, tree.Let) if isinstance(statement, tree.For) else (tree.Const,)
        leaving = [one for one in inner if not (isinstance(one, stays) and not one.subscripts)]
        return frozenset(itertools.chain.from_iterable(map(keys_declared_by, leaving)))
    if isinstance(statement, tree.Declaration):
        return frozenset([key_of(statement)])
    return frozenset()


def words_in(statement: tree.Statement) -> Iterator[str]:
    """What a statement that could not be expanded might have declared or given."""
    for node in tree.walk([statement]):
        if isinstance(node, tree.Declaration):
            yield node.name.text
        elif isinstance(node, tree.Flow | tree.StartValue | tree.StartRange):
            yield from (name.text for name in tree.walk([node.target]) if isinstance(name, tree.Name))
        if isinstance(node, tree.Statement):
            yield type(node).__name__.lower()


def check_free(home: Scope, key: Key, indices: tuple[int, ...], span: Span, scope: Scope) -> None:
    earlier = home.names.get(key)
    if isinstance(earlier, Family) and indices:
        earlier = earlier.members.get(indices)
    if earlier is None:
        return
    name = indexed_name(key[1], indices)
    if earlier.span == span and scope.is_in_loop:
        hint = f"give it the loop's counter as an index, as in `{key[1]}[i]`"
        raise Invalid("duplicate-name", f"`{name}` is declared in more than one round of the loop", span, hint)
    first, second = sorted((earlier.span, span), key=lambda one: (one.line, one.column))
    raise Invalid("duplicate-name", f"`{name}` is already declared on line {first.line}", second)


def lets_in(scope: Scope) -> Iterator[tuple[tuple[Key, tuple[int, ...]], Definition]]:
    for key, entity in scope.names.items():
        for indices, member in entity.members.items() if isinstance(entity, Family) else [((), entity)]:
            if isinstance(member, Definition) and member.kind == "let":
                yield (key, indices), member
