"""Expressions mean what they say, whatever SymPy makes of them, and print as text that means the same."""

import math
import operator
import random

import numpy as np
import pytest
import sympy

from hadsl.model import switching
from hadsl.model.printing import format_condition, format_scalar
from hadsl.syntax.diagnostics import ModelError

MODEL = "state x, y\nx' = {}\ny' = 0\ninitial {{ x = 0; y = 0 }}\n"
SMOOTH = ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "exp", "log")
MEANINGS = {
    **{getattr(sympy, name): getattr(math, name) for name in (*SMOOTH, "atan2")},
    sympy.Add: lambda *terms: sum(terms),
    sympy.Mul: lambda *factors: math.prod(factors),
    sympy.Pow: math.pow,
    sympy.Tuple: lambda *entries: entries,
    switching.Abs: abs,
    switching.Sign: np.sign,
    switching.Min: min,
    switching.Max: max,
    switching.Lookup: np.interp,
}


def value_of(node, point):
    """Fails on any function that a Scalar must not hold."""
    if node.is_Symbol:
        return point[node.name]
    if node.is_Number:
        return float(node)
    if node.func is switching.Branch:
        return value_of(node.args[2 + int(np.sign(value_of(node.args[0], point)))], point)
    return MEANINGS[node.func](*(value_of(argument, point) for argument in node.args))


@pytest.fixture
def flow(build):
    return lambda text: build(MODEL.format(text)).automata[0].flows[0].value


def random_expression(rng, depth):
    """Its text, and a function of the point that does not go through hadsl."""
    if depth == 0:
        leaf = rng.choice(["x", "y", "x", "y", 2, -1, 0.5, 3.25])
        return f"({leaf})", lambda point: point.get(leaf, leaf)
    (a, first), (b, second), (c, third) = (random_expression(rng, rng.randrange(depth)) for _ in range(3))
    kind = rng.randrange(6)
    if kind < 2:
        sign, apply = rng.choice(
            [("+", operator.add), ("-", operator.sub), ("*", operator.mul), ("/", operator.truediv)]
        )
        return f"({a} {sign} {b})", lambda point: apply(first(point), second(point))
    if kind == 2:
        degree = rng.choice([2, 3, -1, -2, 0.5, 1.5, 0.3])
        return f"({a}^{degree})", lambda point: math.pow(first(point), degree)
    if kind == 3:
        name = rng.choice([*SMOOTH, "sqrt", "abs"])
        return f"{name}({a})", lambda point: getattr(math, name, abs)(first(point))
    if kind == 4:
        name, apply = rng.choice([("min", min), ("max", max), ("atan2", math.atan2)])
        return f"{name}({a}, {b})", lambda point: apply(first(point) + 0.0, second(point) + 0.0)
    text = f"where(x < y or not x >= 0.1 and {c} != 7, {a}, {b})"
    return text, lambda p: first(p) if p["x"] < p["y"] or (p["x"] < 0.1 and third(p) != 7) else second(p)


def test_random_expressions_keep_their_value_when_built_and_when_printed(flow):
    rng = random.Random(0)
    compared = 0
    for _ in range(150):
        text, meaning = random_expression(rng, 4)
        try:
            built = flow(text)
        except ModelError as error:
            assert {found.code for found in error.diagnostics} == {"not-finite"}
            continue
        reread = flow(format_scalar(built, digits=17))
        for _ in range(4):
            point = {"x": rng.uniform(-1, 1), "y": rng.uniform(-1, 1)}
            try:
                expected = meaning(point)
            except (ValueError, ArithmeticError):
                continue
            compared += 1
            for scalar in (built, reread):
                assert value_of(scalar.to_sympy(), point) == pytest.approx(expected, rel=1e-7, abs=1e-9), text
    assert compared > 250


@pytest.mark.parametrize(
    ("text", "x", "expected"),
    [
        ("sqrt(x^2)", -3, 3),
        ("exp(1000 * (x - 1.0005))", 1.0005, 1),
        ("cos(atan2(y, x))", 0, 1),
        ("atan2(0, x)", -1, math.pi),
        ("2^x", 3, 8),
        ("2 * y + x * lookup(x, [0, 1, 3], [0, 2, 0])", 2, 2),
        ("where(x <= 1, 5, 6) + where(x < 1, 10, 20) + where(x == 1, 100, 200)", 1, 125),
        ("sum(where([x, -x] > 0, [1, 10], 0))", -1, 10),
        ("max([x, 2, -x]) + min(x, 0, 7)", -5, 0),
        ("dot(concat(x, [1, 2]), diag(transpose(diag([2, 3, x]))))", 4, 19),
        ("[x, 1] @ [[1, 2], [3, 4]] @ [1, x]", 2, 21),
        ("x * sum([x, y] @ ones(2, 70)) + len(eye(3)) + size(zeros(2, 3)) + mod(-1, 3) + round(2.5)", 2, 294),
    ],
)
def test_known_values(flow, text, x, expected):
    assert value_of(flow(text).to_sympy(), {"x": x, "y": 0}) == pytest.approx(expected)


@pytest.mark.parametrize("text", ["sqrt(x)^2", "sqrt(x) * sqrt(x)", "exp(log(x))", "x^0.3 * x^0.7", "sin(asin(x))"])
def test_a_function_that_cancels_keeps_its_domain(flow, text):
    expression = flow(text).to_sympy()
    assert value_of(expression, {"x": 0.25}) == pytest.approx(0.25)
    with pytest.raises(ValueError):
        value_of(expression, {"x": -2})


def test_long_chains_of_choices_stay_small_and_right(flow):
    pieces = "".join(f"where(x < {k}, {k} * y, " for k in range(40)) + "-1" + ")" * 40
    many = " and ".join(f"x != {k}" for k in range(40))
    expression = flow(f"{pieces} + where({many}, 100, 0)").to_sympy()
    values = [value_of(expression, {"x": x, "y": 1}) for x in (-1, 4.5, 5, 38.5, 50)]
    assert values == [100, 105, 6, 139, 99]


@pytest.mark.parametrize(
    "text",
    [
        "always[0, 0.5] (x > 1 or eventually not at main) and y <= 2 * x",
        "not (x < 1 until[0, 1] y == 2) or always (x != y and y >= -1e-7)",
    ],
)
def test_formulas_print_as_written(build, text):
    system = build(MODEL.format(0) + f"require r: {text}")
    assert format_condition(system.specs[0].formula, system.automata) == text
