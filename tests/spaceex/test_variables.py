"""What becomes of constants, and of variables without a flow."""

import math

import pytest
from pytest import approx
from spaceex.markup import bind, component, location, params, transition


def single(flow, invariant="", names="x u", constants=""):
    return component("plant", params(names, constants), location("only", flow, invariant))


def test_bounded_variable_is_an_input(convert):
    model = convert(single("x' == u", "-2*u <= 2 & u <= 3"), initially="x == 0 & u == 0", pieces=5)
    assert "input u in [-1, 3] hold 5" in model.text
    assert model.run(u=[3, 3, 0, -1, 0]).final["x"] == approx(10)
    assert model.said("initial-input")


def test_strict_bounds_leave_out_their_ends(convert):
    space = convert(single("x' == u", "0 < u < 1"), initially="2 < x <= 3", pieces=1).simulator.space
    bounds = dict(zip(space.kinds, zip(space.lower, space.upper, strict=True), strict=True))
    assert 0 < bounds["input"][0] < 1e-6 and 1 - 1e-6 < bounds["input"][1] < 1
    assert 2 < bounds["initial"][0] < 2 + 1e-6 and bounds["initial"][1] == 3


def test_constants_by_what_initially_says(convert):
    model = convert(
        single("x' == a + b + c", names="x", constants="a b c"), initially="x == a & 1<=a<=2 & b==3 & c==2*a"
    )
    assert "param a in [1, 2]" in model.text and "const b = 3" in model.text
    assert model.run(a=2).final["x"] == approx(2 + 10 * 9)


def test_bounds_that_differ_by_location(convert):
    gears = component(
        "gears",
        params("x t u"),
        location("low", "x' == u & t' == 1", "0 <= u <= 1 & t <= 4"),
        location("high", "x' == u & t' == 1", "2 <= u <= 5"),
        transition("low", "high"),
    )
    model = convert(gears, initially="x == 0 & t == 0 & loc() == low", pieces=1)
    assert [model.run(u_choice=[end]).final["x"] for end in (0, 1)] == approx([6 * 2, 4 + 6 * 5])


def test_bounds_that_depend_on_the_state(convert):
    model = convert(single("x' == u", "0 <= u & u <= x & u <= 4"), initially="x == 1", horizon=2, pieces=1)
    assert model.run(u_choice=[1]).final["x"] == approx(4 + 4 * (2 - math.log(4)))


def test_no_input_can_break_an_invariant(convert):
    plant = single("x' == y", "0 <= u <= 1 & 0 <= v <= 1 & y == u + v & y <= 1.5", names="x u v y")
    model = convert(plant, initially="x == 0", horizon=1, pieces=1)
    corners = [model.run(u_choice=[a], v_choice=[b]) for a in (0, 1) for b in (0, 1)]
    assert {run.status for run in corners} == {"horizon"}
    assert sorted(run.final["x"] for run in corners) == approx([0, 1, 1, 1.5])


def test_bounds_from_two_components(convert):
    wide = component("wide", params("x u"), location("on", "x' == u", "-5 <= u <= 1"))
    narrow = component("narrow", params("u"), location("on", invariant="u >= -2"))
    system = component("system", params("x u"), bind("wide", "a", "x u"), bind("narrow", "b", "u"))
    assert "input u in [-2, 1]" in convert(wide, narrow, system, initially="x == 0").text


def test_outputs_cut_the_initial_box_and_serve_in_specs(convert):
    plant = single("a' == 0 & b' == 0", "2*y == a + b", names="a b y")
    model = convert(plant, initially="0<=a<=1 & 0<=b<=1 & y <= 0.5", forbidden="y >= 1")
    space = model.simulator.space
    assert space.contains(space.point({"a": 0.5, "b": 0.4})) and not space.contains(space.centre * 0 + 0.6)
    assert model.run(a=0.5, b=0.5).robustness["forbidden"] == approx(1 / math.sqrt(2))


def test_simultaneous_equalities(convert):
    circuit = single("q' == i", "v + 2*i == 6 & v - i == q", names="q i v")
    assert convert(circuit, initially="q == 0", horizon=3).run().final["q"] == approx(6 * (1 - math.exp(-1)))


def test_output_by_location_feeds_another_component(convert):
    relay = component(
        "relay",
        params("x out"),
        location("up", invariant="out == 2 & x <= 4"),
        location("down", invariant="out == -x"),
        transition("up", "down"),
    )
    tank = component("tank", params("level inflow"), location("open", "level' == inflow"))
    system = component(
        "system", params("h q"), bind("relay", "r", x="h", out="q"), bind("tank", "k", level="h", inflow="q")
    )
    model = convert(relay, tank, system, initially="h == 0 & loc(r) == up", horizon=3)
    assert not model.said("product")
    assert model.run().final["h"] == approx(4 / math.e)


def test_differential_inclusion(convert):
    model = convert(single("0.9 <= x' <= 1.1 & y' == 2*x'", names="x y"), initially="x == 0 & y == 0", pieces=2)
    assert model.run(x_rate=[1, 1]).final == approx({"x": 11, "y": 22})
    assert model.run(x_rate=[0, 1]).final == approx({"x": 10, "y": 20})


@pytest.mark.parametrize("assignment", ["x' >= 0 & x' <= x/2", "x := [0, x/2]"])
def test_nondeterministic_reset(convert, assignment):
    saw = component("saw", params("x"), location("up", "x' == 1", "x <= 4"), transition("up", "up", "", assignment))
    run = convert(saw, initially="x == 0", pieces=2, horizon=9).run(x_jump=[1, 0])
    assert [jump.time for jump in run.jumps] == approx([4, 6])
    assert run.final["x"] == approx(3)


def test_nothing_is_held_silently(convert):
    plant = component(
        "plant",
        params("x y count gain"),
        location("a", "x' == gain & y' == 1", "x <= 1"),
        location("b", "x' == 1"),
        transition("a", "b", assignment="count := count + 1"),
    )
    model = convert(plant, initially="x == 0 & y == 0 & count == 0 & gain == 2 & loc() == a")
    warnings = " ".join(found.message for found in model.said("held") if found.severity == "warning")
    assert all(f"`{name}`" in warnings for name in ("y", "count", "gain"))
    assert model.run().final == approx({"x": 10.5, "y": 0.5, "count": 1})


@pytest.mark.parametrize(
    ("plant", "code", "words", "tag"),
    [
        (single("x' >= 1", names="x"), "unbounded-choice", "differential inclusion for `x'`", "<flow>"),
        (single("x' == 1 | x' == 2", names="x"), "disjunctive-flow", "`x' == 1`", "<flow>"),
        (single("x' == u", "u^2 <= 1"), "nonlinear-choice", "`u^2 <= 1`", "<invariant>"),
        (single("x' == u", "u == 0 | u == 1"), "disjunctive-input", "`u == 0`", "<invariant>"),
        (single("x' == u", "2 <= u <= 1"), "empty-range", "`u`", "<invariant>"),
        (single("x' == u", "u >= 0"), "unbounded-start", "`u`", "initially"),
        (single("u <= x' <= 1", "0 <= u <= 2"), "input-in-flow", "some values of the inputs", "<flow>"),
        (single("x' == 1 & c' == 1", names="x", constants="c"), "constant-changes", "`c`", "<flow>"),
    ],
)
def test_refusals_name_construct_component_and_line(refused, plant, code, words, tag):
    error, line = refused(plant, initially="x == 0")
    assert error.code == f"spaceex-{code}"
    assert words in error.message and "component `plant`" in error.message
    assert line.startswith(tag)


def test_unbounded_reset_is_refused(refused):
    saw = component("saw", params("x"), location("up", "x' == 1", "x <= 4"), transition("up", "up", "", "x' <= 0"))
    error, line = refused(saw, initially="x == 0")
    assert "nondeterministic reset" in error.message and line.startswith("<assignment>")


def test_state_that_turns_algebraic_is_refused(refused):
    clutch = component(
        "clutch",
        params("x y"),
        location("slip", "x' == 1 & y' == 2", "y <= x"),
        location("stick", "x' == 1", "y == x"),
        transition("slip", "stick"),
    )
    error, _ = refused(clutch, initially="x == 1 & y == 0")
    assert error.code == "spaceex-algebraic-state"
