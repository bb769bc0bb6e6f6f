"""Imported expressions against the source's, evaluated by code that the importer does not share."""

import random
from pathlib import Path

import pytest
from spaceex.markup import bind, component, location, params, transition

from hadsl.model.build import build_system
from hadsl.spaceex.importer import import_model


@pytest.fixture
def difference(benchmark_module, write_model):
    def compare(xml, text):
        network = benchmark_module("spaceex_reference").Network(xml, "system")
        return benchmark_module("spaceex_equations").worst_difference(
            network, build_system(write_model(text)), points=3
        )

    return compare


def expression(rng, depth):
    """Few parentheses, so that signs and precedence matter."""
    if depth == 0:
        return rng.choice(["x", "y", "k", "u", "2", "1.5e-1", ".5", "-3", "-x", "-k"])
    a, b = expression(rng, depth - 1), expression(rng, depth - 1)
    shapes = [f"{a} + {b}", f"{a} - {b}", f"{a}*{b}", f"-({a})*{b}", f"{a} - ({b})", f"{a} - -({b})", f"-({a})^2"]
    shapes += [f"{a}/(1 + ({b})^2)/2", f"sin({a}) * -{rng.choice('xku')}^2", f"2^-cos({a})^2", f"{a}*({b})", f"{a}/-k"]
    return rng.choice(shapes)


@pytest.mark.parametrize("instances", [1, 2])
@pytest.mark.parametrize("seed", range(6))
def test_random_expressions(convert, difference, seed, instances):
    rng = random.Random(seed)
    flow, reset = (f"x' == {expression(rng, 3)} & y' == {expression(rng, 3)}" for _ in range(2))
    guard = f"{expression(rng, 2)} <= x | y > 1 && (x < 0 || {expression(rng, 1)} >= y + 7)"
    part = component(
        "part",
        params("x y u", "k", local="y"),
        location("a", flow, "-90 <= x + y <= 90"),
        transition("a", "a", guard, reset),
    )
    names = ["p", "q"][:instances]
    binds = [bind("part", f"i{name}", x=name, k=rng.choice([-2, "1 - 4", "-1/3"]), u=f"1 - {name}") for name in names]
    start = " & ".join(f"{name} == 0 & i{name}.y == 0" for name in names)
    model = convert(part, component("system", params(" ".join(names)), *binds), initially=start)
    assert difference(model.path, model.text) < 1e-9


def test_example_and_that_the_comparison_sees_a_change(difference):
    example = Path(__file__).parents[2] / "models" / "spaceex" / "heater.xml"
    text = import_model(example).text
    assert difference(example, text) < 1e-12
    for old, new in [("+ power", "- power"), (":= 0", ":= 1"), ("when reading <= low", "when reading >= low")]:
        assert difference(example, text.replace(old, new)) > 1e-3
