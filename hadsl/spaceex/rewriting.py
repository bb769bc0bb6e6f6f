"""Finding and replacing the symbols of expressions."""

from collections.abc import Iterable

from hadsl.spaceex.terms import (
    Alias,
    AllOf,
    AnyOf,
    At,
    Call,
    Compare,
    Condition,
    Number,
    Primed,
    Product,
    Replace,
    Sum,
    Symbol,
    Term,
    Variable,
    Where,
    all_of,
    any_of,
    product,
    total,
)


def symbols(*nodes: Term | Condition) -> dict[Symbol, None]:
    """The symbols that the nodes read, in order of appearance."""
    found: dict[Symbol, None] = {}
    pending = list(reversed(nodes))
    while pending:
        node = pending.pop()
        if isinstance(node, Variable | Primed):
            found[node] = None
        elif not isinstance(node, Number):
            pending += reversed(_children(node))
    return found


def variables(nodes: Iterable[Term | Condition]) -> dict[Variable, None]:
    return {symbol.variable if isinstance(symbol, Primed) else symbol: None for symbol in symbols(*nodes)}


def primed(nodes: Iterable[Term | Condition]) -> dict[Variable, None]:
    return {symbol.variable: None for symbol in symbols(*nodes) if isinstance(symbol, Primed)}


def _children(node: Term | Condition) -> list[Term | Condition]:
    match node:
        case Product(parts) | Sum(parts):
            return [part for _, part in parts]
        case Compare(left, _, right):
            return [left, right]
        case Alias(_, _, value):
            return [value]
        case Call(_, arguments):
            return list(arguments)
        case Where(condition, then, otherwise):
            return [condition, then, otherwise]
        case AllOf(conditions) | AnyOf(conditions):
            return list(conditions)
    return []


def substitute(term: Term, replace: Replace) -> Term:
    """`term` with each symbol for which `replace` has a value replaced. What holds none of them keeps its shape."""
    match term:
        case Variable() | Primed():
            return replace(term) or term
        case Alias(_, _, value):
            changed = substitute(value, replace)
            return term if changed is value else changed
        case Sum(parts) | Product(parts):
            new = [(sign, substitute(part, replace)) for sign, part in parts]
            if all(after is before for (_, after), (_, before) in zip(new, parts, strict=True)):
                return term
            return total(new) if isinstance(term, Sum) else product(new)
        case Call(function, arguments):
            return Call(function, tuple(substitute(argument, replace) for argument in arguments))
        case Where(condition, then, otherwise):
            return Where(restate(condition, replace), substitute(then, replace), substitute(otherwise, replace))
    return term


def restate_atom(atom: Compare, replace: Replace) -> Compare:
    return Compare(substitute(atom.left, replace), atom.relation, substitute(atom.right, replace), atom.origin)


def restate(condition: Condition, replace: Replace) -> Condition:
    """`substitute`, for a condition."""
    match condition:
        case Compare():
            return restate_atom(condition, replace)
        case At():
            return condition
        case AllOf(parts):
            return all_of(restate(part, replace) for part in parts)
        case AnyOf(parts):
            return any_of(restate(part, replace) for part in parts)
