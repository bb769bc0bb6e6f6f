import numpy as np
import pytest
import sympy
from scipy.optimize import linprog

from hadsl.analysis.linear import Row, solve
from hadsl.model.scalar import Scalar

X = sympy.symbols("x:200", real=True)


def row(weights, constant, relation="<="):
    return Row(Scalar(float(constant), {s: float(w) for s, w in zip(X, weights, strict=False) if w}), relation)


def gap(each, point):
    return each.gap.constant + sum(weight * point[symbol] for symbol, weight in each.gap.terms.items())


@pytest.mark.parametrize("scale", [1.0, 1e-17, 1e12])
def test_agrees_with_highs_at_any_scale(scale):
    random = np.random.default_rng(0)
    outcomes = set()
    for _ in range(60):
        matrix, levels = random.integers(-3, 4, (7, 3)), random.integers(-3, 4, 7)
        rows = [row(a, -b * scale, "<=" if k else "==") for k, (a, b) in enumerate(zip(matrix, levels, strict=True))]
        expected = linprog(np.zeros(3), matrix[1:], levels[1:], matrix[:1], levels[:1], bounds=(None, None)).success
        point = solve(rows, {})
        assert (point is not None) == expected
        assert point is None or max(gap(each, point) for each in rows) <= 1e-9 * scale
        outcomes.add(expected)
    assert outcomes == {True, False}


def test_strict_rows_leave_out_their_border():
    assert solve([row([1], -1), row([-1], 1)], {}) == {X[0]: 1}
    assert solve([row([1], -1, "<"), row([-1], 1)], {}) is None
    assert 1 < solve([row([1], -2, "<"), row([-1], 1, "<")], {})[X[0]] < 2


def test_rounding_does_not_part_equal_numbers():
    assert solve([row([1], -0.1, "=="), row([3], -0.3, "==")], {}) is not None


def test_the_solution_is_near_the_preferred_point():
    assert solve([row([1, 0], -1), row([0, 1], -1)], {X[0]: 5.0, X[1]: 0.25}) == {X[0]: 1, X[1]: 0.25}


@pytest.mark.parametrize(("total", "is_feasible"), [(199, True), (201, False)])
def test_large_systems(total, is_feasible):
    rows = [*(row(unit, -1) for unit in np.eye(200)), row(-np.ones(200), total, "<")]
    point = solve(rows, {})
    assert (point is not None) == is_feasible
    assert point is None or gap(rows[-1], point) < 0
