"""Gradients, Lie derivatives and reset Jacobians.

At a kink the derivative of `abs` is 0, that of `min` or `max` is its first argument's, and that of a lookup table is
the slope to the right. A step (`sign`, `where`) adds nothing to the derivative.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise

import sympy

from hadsl.analysis.algebra import ONE, Symbols, combine, product, scalar_of
from hadsl.model.scalar import Scalar, number
from hadsl.model.switching import Abs, Branch, Lookup, Max, Min, Sign
from hadsl.model.system import TIME, Equation

_Partials = Mapping[sympy.Symbol, sympy.Expr]


def gradient(scalar: Scalar, states: Symbols) -> dict[sympy.Symbol, Scalar]:
    """The partial derivatives that are not zero. `states` may hold any symbols, such as params and `TIME`."""
    wanted = states if isinstance(states, set | frozenset | Mapping) else frozenset(states)
    if scalar.is_affine:
        return {symbol: Scalar(weight) for symbol, weight in scalar.terms.items() if symbol in wanted}
    parts: dict[sympy.Symbol, list[tuple[float, Scalar]]] = {}
    for term, weight in scalar.terms.items():
        for symbol, partial in _partials(term).items():
            if symbol in wanted:
                parts.setdefault(symbol, []).append((weight, ONE if term.is_Symbol else scalar_of(partial)))
    sums = {symbol: combine(weighted) for symbol, weighted in parts.items()}
    return {symbol: partial for symbol, partial in sums.items() if partial.constant or partial.terms}


def lie_derivative(scalar: Scalar, flows: Mapping[sympy.Symbol, Scalar]) -> Scalar:
    """The rate of change along the flow: ∇g · f + ∂g/∂t.

    A symbol with no entry in `flows` is held. That is exact for params, and for a `hold` input between its knots.
    For an input that varies, give its rate as an entry.
    """
    rates = [
        product(partial, ONE if symbol == TIME else flows[symbol])
        for symbol, partial in gradient(scalar, {s for t in scalar.terms for s in _partials(t)}).items()
        if symbol == TIME or symbol in flows
    ]
    return combine((1.0, rate) for rate in rates)


def reset_jacobian(resets: Iterable[Equation], states: Symbols) -> dict[sympy.Symbol, dict[sympy.Symbol, Scalar]]:
    """A sparse row for each state that is assigned. The other rows are those of the identity."""
    wanted = frozenset(states)
    return {reset.state: gradient(reset.value, wanted) for reset in resets}


def slopes_of(lookup: Lookup) -> list[float]:
    """Before the first point of the table, between each two, and after the last."""
    points, values = ([float(entry) for entry in table] for table in lookup.args[1:])
    return [0.0, *((d - c) / (b - a) for (a, b), (c, d) in zip(pairwise(points), pairwise(values), strict=True)), 0.0]


@lru_cache(maxsize=1 << 14)
def _partials(expression: sympy.Expr) -> _Partials:
    """All partial derivatives in one pass, so that a sum of n terms costs n and not n²."""
    if expression.is_Symbol:
        return {expression: sympy.S.One}
    if isinstance(expression, Min | Max):
        a, b = expression.args
        return _branch_partials(a - b, (a, a, b) if isinstance(expression, Min) else (b, a, a))
    if isinstance(expression, Branch):
        return _branch_partials(expression.args[0], expression.args[1:])
    if isinstance(expression, Sign):
        return {}
    parts: dict[sympy.Symbol, list[sympy.Expr]] = {}
    for index, argument in enumerate(expression.args):
        if inner := _partials(argument):
            outer = _outer_derivative(expression, index)
            for symbol, partial in inner.items():
                parts.setdefault(symbol, []).append(outer * partial)
    return {symbol: sympy.Add(*terms) for symbol, terms in parts.items()}


def _branch_partials(selector: sympy.Expr, cases: Sequence[sympy.Expr]) -> _Partials:
    partials = [_partials(case) for case in cases]
    symbols = dict.fromkeys(symbol for case in partials for symbol in case)
    picked = {symbol: [case.get(symbol, sympy.S.Zero) for case in partials] for symbol in symbols}
    return {symbol: each[0] if len(set(each)) == 1 else Branch(selector, *each) for symbol, each in picked.items()}


def _outer_derivative(expression: sympy.Expr, index: int) -> sympy.Expr:
    """The derivative of the outermost operation by its argument number `index`."""
    arguments = expression.args
    if expression.is_Add:
        return sympy.S.One
    if expression.is_Mul:
        return sympy.Mul(*arguments[:index], *arguments[index + 1 :])
    if expression.is_Pow:
        base, exponent = arguments
        if index == 0:
            return exponent * base ** (exponent - 1)
        return sympy.S.Zero if base.is_Number and base <= 0 else expression * sympy.log(base)
    if isinstance(expression, Abs):
        return Sign(arguments[0])
    if isinstance(expression, Lookup):
        return _steps(arguments[0], [float(point) for point in arguments[1]], slopes_of(expression))
    return expression.fdiff(index + 1)


def _steps(argument: sympy.Expr, points: Sequence[float], levels: Sequence[float]) -> sympy.Expr:
    """The level between the points around the argument, as a balanced tree so that long tables nest little."""
    if not points:
        return number(levels[0])
    middle = len(points) // 2
    below = _steps(argument, points[:middle], levels[: middle + 1])
    above = _steps(argument, points[middle + 1 :], levels[middle + 1 :])
    return Branch(argument - number(points[middle]), below, above, above)
