"""Arithmetic on scalars that keeps affine parts as plain numbers."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import lru_cache

import sympy

from hadsl.analysis.evaluation import value_at
from hadsl.model.logic import AllOf, AnyOf, Compare, Condition
from hadsl.model.scalar import Scalar
from hadsl.model.switching import Abs, Branch, Sign

ZERO = Scalar()
ONE = Scalar(1.0)
Symbols = Collection[sympy.Symbol]

# Products are multiplied out, so that terms can cancel, while that makes no more terms than this.
_MOST_PRODUCTS = 64
# A sum this small beside its largest part is what rounding leaves of zero.
_CANCELLED = 4e-16


def combine(weighted: Iterable[tuple[float, Scalar]]) -> Scalar:
    """Σ weight · scalar"""
    sums: dict[sympy.Expr | None, float] = {}
    for weight, scalar in weighted:
        for term, factor in ((None, scalar.constant), *scalar.terms.items()):
            part = weight * factor
            total = sums.get(term, 0.0) + part
            sums[term] = 0.0 if abs(total) < _CANCELLED * abs(part) else total
    constant = sums.pop(None, 0.0)
    return Scalar(constant, {term: weight for term, weight in sums.items() if weight})


def scaled(scalar: Scalar, factor: float) -> Scalar:
    return combine([(factor, scalar)])


def difference(left: Scalar, right: Scalar) -> Scalar:
    return combine([(1.0, left), (-1.0, right)])


def product(left: Scalar, right: Scalar) -> Scalar:
    if left.is_constant:
        return scaled(right, left.constant)
    if right.is_constant:
        return scaled(left, right.constant)
    if len(left.terms) * len(right.terms) > _MOST_PRODUCTS:
        return scalar_of(left.to_sympy() * right.to_sympy())
    crossed = ((u * v, scalar_of(a * b)) for a, u in left.terms.items() for b, v in right.terms.items())
    return combine([(left.constant, right), (right.constant, Scalar(0.0, left.terms)), *crossed])


def scalar_of(expression: sympy.Expr) -> Scalar:
    if expression.is_Symbol:
        return Scalar(0.0, {expression: 1.0})
    expression = _tidied(expression)
    if expression.is_Add:
        return combine((1.0, scalar_of(part)) for part in expression.args)
    if not _symbols_in(expression):
        return Scalar(value_at(Scalar(0.0, {expression: 1.0}), {}))
    weight, term = expression.as_coeff_Mul()
    if term.is_Add:
        return scaled(scalar_of(term), float(weight))
    return Scalar(0.0, {term: float(weight)})


def substituted(scalar: Scalar, values: Mapping[sympy.Symbol, Scalar]) -> Scalar:
    def value_of(term: sympy.Expr) -> Scalar:
        if term in values:
            return values[term]
        changed = {symbol: values[symbol].to_sympy() for symbol in _symbols_in(term) if symbol in values}
        return scalar_of(term.xreplace(changed)) if changed else Scalar(0.0, {term: 1.0})

    return combine([(scalar.constant, ONE), *((weight, value_of(term)) for term, weight in scalar.terms.items())])


@lru_cache(maxsize=1 << 16)
def _symbols_in(expression: sympy.Basic) -> frozenset[sympy.Symbol]:
    if expression.is_Symbol:
        return frozenset([expression])
    return frozenset().union(*map(_symbols_in, expression.args))


@lru_cache(maxsize=1 << 16)
def _tidied(expression: sympy.Basic) -> sympy.Basic:
    """With settled `where`s resolved, and our own `abs` and `sign` for those that SymPy makes of roots of squares."""
    if not expression.args:
        return expression
    if isinstance(expression, Branch) and (selector := _tidied(expression.args[0])).is_Number and selector.is_finite:
        return _tidied(expression.args[2 + int(sympy.sign(selector))])
    function = {sympy.Abs: Abs, sympy.sign: Sign}.get(expression.func, expression.func)
    arguments = tuple(map(_tidied, expression.args))
    return expression if (function, arguments) == (expression.func, expression.args) else function(*arguments)


def symbols_of(scalar: Scalar) -> set[sympy.Symbol]:
    return {symbol for term in scalar.terms for symbol in _symbols_in(term)}


def reads(expression: sympy.Basic, symbols: Symbols) -> bool:
    return any(symbol in symbols for symbol in _symbols_in(expression))


def split(scalar: Scalar, symbols: Symbols) -> tuple[dict[sympy.Expr, float], Scalar]:
    """The terms that read one of the symbols, and the rest."""
    reading = {term: weight for term, weight in scalar.terms.items() if reads(term, symbols)}
    return reading, Scalar(scalar.constant, {t: w for t, w in scalar.terms.items() if t not in reading})


def common_factor(terms: Iterable[sympy.Expr], symbols: Symbols) -> sympy.Expr:
    """The part of each term that reads none of the symbols, if it is the same in all; else 1."""
    factors = {sympy.Mul(*(f for f in sympy.Mul.make_args(term) if not reads(f, symbols))) for term in terms}
    return factors.pop() if len(factors) == 1 else sympy.S.One


def degree(expression: sympy.Expr, symbols: Symbols) -> float:
    """The degree as a polynomial in the symbols, or infinity if it is none."""
    if not reads(expression, symbols):
        return 0
    if expression.is_Symbol:
        return 1
    if expression.is_Add:
        return max(degree(part, symbols) for part in expression.args)
    if expression.is_Mul:
        return sum(degree(part, symbols) for part in expression.args)
    if expression.is_Pow and expression.exp.is_Integer and expression.exp > 0:
        return int(expression.exp) * degree(expression.base, symbols)
    return float("inf")


def comparisons(condition: Condition) -> Iterator[Compare]:
    if isinstance(condition, Compare):
        yield condition
    elif isinstance(condition, AllOf | AnyOf):
        for part in condition.parts:
            yield from comparisons(part)
