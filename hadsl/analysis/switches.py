"""The surfaces on which `abs`, `sign`, `min`, `max`, `where` and lookup tables change their formula."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import sympy

from hadsl.analysis.algebra import combine, scalar_of, scaled
from hadsl.model.scalar import Scalar
from hadsl.model.switching import Abs, Branch, Lookup, Max, Min, Sign

SWITCHING = (Abs, Sign, Min, Max, Branch, Lookup)
STEPS = (Sign, Branch)


class Switch(NamedTuple):
    """A call that equals one of `cases` as the selector is below, at or above zero."""

    selector: Scalar
    cases: tuple[sympy.Expr, sympy.Expr, sympy.Expr]


def calls_in(scalar: Scalar) -> Iterator[sympy.Expr]:
    """The calls of switching functions, outermost first."""
    return (call for term in scalar.terms for call in _calls(term))


def has_step(scalar: Scalar) -> bool:
    return any(isinstance(call, STEPS) for call in calls_in(scalar))


@lru_cache(maxsize=1 << 14)
def _calls(expression: sympy.Basic) -> tuple[sympy.Expr, ...]:
    inner = dict.fromkeys(call for argument in expression.args for call in _calls(argument))
    return (expression, *inner) if isinstance(expression, SWITCHING) else tuple(inner)


@lru_cache(maxsize=1 << 12)
def switch_of(call: sympy.Expr) -> Switch:
    first, *others = call.args
    if isinstance(call, Abs):
        return Switch(scalar_of(first), (-first, sympy.S.Zero, first))
    if isinstance(call, Sign):
        return Switch(scalar_of(first), (sympy.S.NegativeOne, sympy.S.Zero, sympy.S.One))
    if isinstance(call, Branch):
        return Switch(scalar_of(first), (others[0], others[1], others[2]))
    if isinstance(call, Lookup):
        return _halves(first, tuple(others[0]), tuple(others[1]))
    second = others[0]
    return Switch(
        scalar_of(first - second), (first, first, second) if isinstance(call, Min) else (second, first, first)
    )


def _halves(argument: sympy.Expr, points: tuple[sympy.Expr, ...], values: tuple[sympy.Expr, ...]) -> Switch:
    """A table splits at its middle point. Each half keeps the formula of the piece that adjoins that point."""

    def piece(index: int) -> sympy.Expr:
        if not 0 < index < len(points):
            return values[max(index - 1, 0)]
        slope = (values[index] - values[index - 1]) / (points[index] - points[index - 1])
        return values[index - 1] + slope * (argument - points[index - 1])

    def tree(first: int, last: int) -> sympy.Expr:
        if first == last:
            return piece(first)
        middle = (first + last) // 2
        above = tree(middle + 1, last)
        return Branch(argument - points[middle], tree(first, middle), above, above)

    return switch_of(tree(0, len(points)))


def on_side(scalar: Scalar, selector: Scalar, side: int) -> Scalar:
    """The scalar where the selector has the sign `side`, with every call that switches on that surface resolved."""
    signs = {_direction(selector): side, _direction(scaled(selector, -1.0)): -side}
    picked = {
        call: switch.cases[1 + signs[direction]]
        for call in calls_in(scalar)
        if (direction := _direction((switch := switch_of(call)).selector)) in signs
    }
    if not picked:
        return scalar
    terms = ((weight, scalar_of(term.xreplace(picked))) for term, weight in scalar.terms.items())
    return on_side(combine([(1.0, Scalar(scalar.constant)), *terms]), selector, side)


def surface_key(gap: Scalar) -> frozenset[Scalar]:
    """The same for gaps that differ by a factor, and so have one surface."""
    return frozenset((_direction(gap), _direction(scaled(gap, -1.0))))


def _direction(gap: Scalar) -> Scalar:
    size = max(map(abs, gap.terms.values()), default=abs(gap.constant)) or 1.0
    return Scalar(gap.constant / size, {term: weight / size for term, weight in gap.terms.items()})
