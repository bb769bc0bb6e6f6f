"""Arithmetic on `Scalar`s. Affine work is done in floats, and only nonlinear terms go through SymPy."""

import functools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np
import sympy

from hadsl.model import switching
from hadsl.model.problems import Budget, Invalid
from hadsl.model.scalar import Scalar, number
from hadsl.model.terms import SMOOTH, Terms, not_a_number, restrictions

NUMERIC: dict[str, np.ufunc] = {
    **{name: getattr(np, name) for name in SMOOTH},
    "abs": np.abs,
    "sign": np.sign,
    "sqrt": np.sqrt,
    "min": np.minimum,
    "max": np.maximum,
}
_SYMBOLIC = {**SMOOTH, "abs": switching.Abs, "sign": switching.Sign, "min": switching.Min, "max": switching.Max}
_LONG_SUM = 64
_NAMES = {function: name for name, function in _SYMBOLIC.items()}


def of_symbol(symbol: sympy.Symbol) -> Scalar:
    return Scalar(0.0, {symbol: 1.0})


def symbols_in(scalars: Iterable[Scalar]) -> set[sympy.Symbol]:
    return {symbol for scalar in scalars for term in scalar.terms for symbol in term.free_symbols}


def _finite(function: np.ufunc, *arguments: float) -> float:
    with np.errstate(all="ignore"):
        value = float(function(*arguments))
    if not math.isfinite(value):
        raise not_a_number()
    return value


def _factored(scalar: Scalar) -> tuple[float, sympy.Expr]:
    """weight · expression, with the weight of a lone term kept out of SymPy's exact arithmetic."""
    if scalar.constant == 0 and len(scalar.terms) == 1:
        [(term, weight)] = scalar.terms.items()
        return weight, term
    return 1.0, scalar.to_sympy()


class Algebra:
    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self._terms = Terms(budget)
        self._admit = self._terms.admit
        self._product = functools.cache(functools.partial(self._build, sympy.Mul))

    def combine(self, weighted: Iterable[tuple[float, Scalar]], divisor: float = 1.0) -> Scalar:
        """Σ weight · scalar / divisor."""
        constant, count = 0.0, 0
        sums: dict[sympy.Expr, float] = {}
        for weight, scalar in weighted:
            constant += weight * scalar.constant
            count += 1 + len(scalar.terms)
            for term, factor in scalar.terms.items():
                sums[term] = sums.get(term, 0.0) + weight * factor
        self.budget.spend(1 + count / 10)
        terms = {term: quotient for term, total in sums.items() if (quotient := total / divisor)}
        if not (math.isfinite(constant / divisor) and all(map(math.isfinite, terms.values()))):
            raise not_a_number()
        return Scalar(constant / divisor + 0.0, terms)

    def subtract(self, left: Scalar, right: Scalar) -> Scalar:
        return self.combine([(1.0, left), (-1.0, right)])

    def multiply(self, left: Scalar, right: Scalar) -> Scalar:
        if left.is_constant:
            return self.combine([(left.constant, right)])
        if right.is_constant:
            return self.combine([(right.constant, left)])
        short, long = sorted((left, right), key=lambda scalar: len(scalar.terms))
        weight, factor = _factored(short)
        if len(long.terms) > _LONG_SUM and long.is_affine and len(short.terms) == 1:
            # The rows of k · (A @ x) share the products k · x[j], and the weights stay plain numbers.
            products = [(weight * own, self._product(factor, term)) for term, own in long.terms.items()]
            return self.combine([(long.constant, short), *products])
        other_weight, other = _factored(long)
        return self.combine([(weight * other_weight, self._product(factor, other))])

    def divide(self, left: Scalar, right: Scalar) -> Scalar:
        if not right.is_constant:
            return self.multiply(left, self.power(right, Scalar(-1.0)))
        if right.constant == 0:
            raise Invalid("not-finite", "this divides by zero")
        return self.combine([(1.0, left)], right.constant)

    def power(self, base: Scalar, exponent: Scalar) -> Scalar:
        if base.is_constant and exponent.is_constant:
            return Scalar(_finite(np.power, base.constant, exponent.constant))
        if base.is_constant:
            if base.constant <= 0:
                raise Invalid("not-finite", "with an exponent that varies, the base must be positive")
            return self.apply("exp", self.combine([(math.log(base.constant), exponent)]))
        if not exponent.is_constant:
            return self._build(sympy.Pow, base.to_sympy(), exponent.to_sympy())
        degree = exponent.constant
        if degree in (0, 1):
            return base if degree else Scalar(1.0)
        weight, term = _factored(base)
        if weight < 0 and degree % 1:
            weight, term = -weight, -term
        exact = sympy.Rational(degree) if degree % 1 == 0.5 else number(degree)
        return self.combine([(_finite(np.power, weight, degree), self._build(sympy.Pow, term, exact))])

    def apply(self, name: str, *arguments: Scalar) -> Scalar:
        """One of the functions in `NUMERIC`."""
        first = arguments[0]
        if all(argument.is_constant for argument in arguments):
            return Scalar(_finite(NUMERIC[name], *(argument.constant for argument in arguments)))
        if name == "sqrt":
            return self.power(first, Scalar(0.5))
        if name in ("min", "max") and first == arguments[1]:
            return first
        if name == "atan2" and first == Scalar():
            return self.branch(arguments[1], Scalar(math.pi), first, first)
        if name == "exp":
            # With a float there, SymPy would split exp(x - 800.5) into a factor that underflows and one that overflows.
            return self._build(sympy.exp, Scalar(0.0, first.terms).to_sympy() + sympy.Rational(first.constant))
        if name in ("sin", "cos", "tan") and _is_bare_angle(first):
            # SymPy would write cos(atan2(y, x)) as x / √(x² + y²), which has no value at the origin.
            arguments = (Scalar(2 * math.pi, first.terms),)
        return self._build(_SYMBOLIC[name], *(argument.to_sympy() for argument in arguments))

    def reduce(self, name: str, operands: Sequence[Scalar]) -> Scalar:
        """`min` or `max` of many, as a balanced tree."""
        if len(operands) == 1:
            return operands[0]
        half = (len(operands) + 1) // 2
        return self.apply(name, self.reduce(name, operands[:half]), self.reduce(name, operands[half:]))

    def branch(self, gap: Scalar, below: Scalar, at: Scalar, above: Scalar) -> Scalar:
        if gap.is_constant:
            return below if gap.constant < 0 else above if gap.constant > 0 else at
        if below == at == above:
            return at
        repeated = at if at in (below, above) else below if below == above else Scalar()
        if self._terms.size(repeated) > _LONG_SUM:
            # A chain of `where`s would double in size with each link, so first turn the gap into ±1.
            other = next(side for side in (below, at, above) if side != repeated)
            gap = self.branch(gap, *(Scalar(-1.0 if side == repeated else 1.0) for side in (below, at, above)))
            below, at, above = repeated, Scalar(), other
        return self._admit(switching.Branch(*(part.to_sympy() for part in (gap, below, at, above))))

    def lookup(self, argument: Scalar, points: Sequence[float], values: Sequence[float]) -> Scalar:
        if argument.is_constant:
            return Scalar(float(np.interp(argument.constant, points, values)))
        tables = (sympy.Tuple(*map(number, column)) for column in (points, values))
        return self._admit(switching.Lookup(argument.to_sympy(), *tables))

    def substitute(self, scalar: Scalar, values: Mapping[sympy.Symbol, Scalar]) -> Scalar:
        @functools.cache
        def rebuild(node: sympy.Expr) -> Scalar:
            if node.is_Symbol:
                return values.get(node) or of_symbol(node)
            if node.is_Number:
                return Scalar(float(node))
            if node.func is switching.Lookup:
                points, heights = ([float(entry) for entry in column] for column in node.args[1:])
                return self.lookup(rebuild(node.args[0]), points, heights)
            if node.func is switching.Branch and (gap := rebuild(node.args[0])).is_constant:
                return rebuild(node.args[2 + int(np.sign(gap.constant))])
            return self._operate(node.func, [rebuild(argument) for argument in node.args])

        parts = [(weight, rebuild(term)) for term, weight in scalar.terms.items()]
        return self.combine([(1.0, Scalar(scalar.constant)), *parts])

    def _operate(self, function: type, operands: list[Scalar]) -> Scalar:
        if function is sympy.Add:
            return self.combine((1.0, operand) for operand in operands)
        if function is sympy.Mul:
            return functools.reduce(self.multiply, operands)
        if function is sympy.Pow:
            return self.power(*operands)
        return self.branch(*operands) if function is switching.Branch else self.apply(_NAMES[function], *operands)

    def _build(self, function: Callable[..., sympy.Expr], *arguments: sympy.Expr) -> Scalar:
        """Apply a SymPy function, and keep the domain where it cancels a root or a logarithm, as in sqrt(x)^2."""
        self.budget.spend(5 + sum(len(argument.args) for argument in arguments))
        result = function(*arguments)
        if result.args != arguments:
            for argument in arguments:
                for restricted, factor in restrictions(argument).items():
                    if not _still_restricts(result, restricted) and not restricted.is_nonnegative:
                        # 1 wherever the factor is defined.
                        result *= switching.Sign(2 + sympy.tanh(factor, evaluate=False))
        return self._admit(result)


def _is_bare_angle(scalar: Scalar) -> bool:
    return scalar.constant == 0 and len(scalar.terms) == 1 and next(iter(scalar.terms)).func is sympy.atan2


def _still_restricts(result: sympy.Expr, restricted: sympy.Expr) -> bool:
    return any(restricted in restrictions(node) for node in sympy.preorder_traversal(result))
