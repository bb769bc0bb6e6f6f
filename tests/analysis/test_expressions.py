"""Derivatives against central differences, and interval bounds against values, on random expressions."""

import math
import random

import pytest
import sympy

from hadsl.analysis.algebra import ONE, ZERO, scalar_of, substituted
from hadsl.analysis.derivatives import gradient, lie_derivative, reset_jacobian
from hadsl.analysis.evaluation import value_at
from hadsl.analysis.intervals import range_of
from hadsl.analysis.switches import calls_in, on_side, switch_of
from hadsl.model.scalar import Scalar
from hadsl.model.switching import Abs, Branch, Lookup, Max, Min, Sign
from hadsl.model.system import TIME, Equation

x, y, p = SYMBOLS = sympy.symbols("x y p", real=True)
UNARY = [
    *(sympy.sin, sympy.cos, sympy.tan, sympy.atan, sympy.tanh, sympy.exp, sympy.cosh, sympy.sinh, Abs, Sign),
    *(sympy.log, sympy.sqrt, sympy.asin, sympy.acos),
    *(lambda a, k=k: a**k for k in (2, 3, -1, -2)),
    lambda a: Lookup(a, sympy.Tuple(-1, 0, 0.5, 2), sympy.Tuple(1, -1, 3, 0)),
]
BINARY = [sympy.Add, sympy.Mul, Min, Max, sympy.atan2, lambda a, b: Branch(a, b, a, a * b), lambda a, b: 2**a - b]


def expressions(count):
    draws = random.Random(0)

    def draw(depth):
        if depth == 0:
            return draws.choice(SYMBOLS) + sympy.Float(draws.uniform(-1, 1))
        if draws.random() < 0.5:
            return draws.choice(UNARY)(draw(depth - 1))
        return draws.choice(BINARY)(draw(depth - 1), draw(depth - 1))

    return [(scalar_of(draw(2)), {s: draws.uniform(-1, 1) for s in SYMBOLS}) for _ in range(count)]


@pytest.fixture(scope="module")
def samples():
    found = [(scalar, point) for scalar, point in expressions(150) if abs(value_at(scalar, point)) < 100]
    assert len(found) > 100
    return found


def test_gradients_match_central_differences(samples):
    for scalar, point in samples:
        slopes = gradient(scalar, SYMBOLS)
        for symbol in SYMBOLS:
            high, low = (value_at(scalar, {**point, symbol: point[symbol] + step}) for step in (1e-6, -1e-6))
            assert value_at(slopes.get(symbol, ZERO), point) == pytest.approx((high - low) / 2e-6, 1e-4, 1e-6)


def test_bounds_cover_the_values(samples):
    for scalar, point in samples:
        for below, above in [(0, 1e-3), (0.3, 0.1), (5, 5), (math.inf, 0), (math.inf, math.inf)]:
            low, high = range_of(scalar, {s: (value - below, value + above) for s, value in point.items()})
            assert low - 1e-9 <= value_at(scalar, point) <= high + 1e-9


def test_resolving_a_switch_keeps_the_value(samples):
    switching = [(scalar, point, call) for scalar, point in samples for call in calls_in(scalar)]
    assert switching
    for scalar, point, call in switching:
        selector = switch_of(call).selector
        resolved = on_side(scalar, selector, int(math.copysign(1, value_at(selector, point))))
        assert value_at(selector, point) == 0 or value_at(resolved, point) == pytest.approx(value_at(scalar, point))
        assert call not in calls_in(resolved)


def test_a_conserved_quantity_has_no_lie_derivative():
    assert lie_derivative(scalar_of(x**2 + y**2), {x: scalar_of(-y), y: scalar_of(x)}) == ZERO


def test_substitution_resolves_a_where_that_it_settles():
    assert substituted(scalar_of(sympy.sin(y * Branch(p - 1, x, x, y))), {p: ZERO}) == scalar_of(sympy.sin(x * y))


def test_time_advances_and_params_are_held():
    assert lie_derivative(scalar_of(x - p * TIME), {x: scalar_of(y)}) == scalar_of(y - p)


def test_a_reset_jacobian_has_the_assigned_rows():
    resets = [Equation(y, scalar_of(x - p * y), None)]
    assert reset_jacobian(resets, [x, y]) == {y: {x: ONE, y: Scalar(0.0, {p: -1.0})}}
