"""When edges are taken, and where a run starts."""

import math

import pytest
from pytest import approx
from spaceex.markup import component, location, params, transition


def times(run):
    return [jump.time for jump in run.jumps]


def window(guard, source="x <= 5", target="", assignment="", asap=False):
    return component(
        "window",
        params("x"),
        location("a", "x' == 1", source),
        location("b", "x' == 0", target),
        transition("a", "b", guard, assignment, asap=asap),
    )


START = "x == 0 & loc() == a"


@pytest.mark.parametrize(
    ("model", "jumps", "when"),
    [
        (window("x >= 2"), "latest", 5),
        (window("x >= 2"), "earliest", 2),
        (window("x >= 2", asap=True), "latest", 2),
        (window("x >= 2", target="x >= 3"), "earliest", 3),
        (window("x >= 2", target="x >= 7", assignment="x := 2*x"), "earliest", 3.5),
        (window("x >= 2", target="x <= 2"), "earliest", 2),
        (window("x >= 4 || x >= 1 && x <= 2"), "earliest", 1),
        (window("x == 0", asap=True), "latest", 0),
        (window("x <= 0", asap=True), "latest", 0),
    ],
)
def test_time_of_the_jump(convert, model, jumps, when):
    run = convert(model, initially=START, jumps=jumps).run()
    assert times(run) == approx([when]) and run.status == "horizon"


def test_asap_fires_on_a_reset_onto_its_guard(convert):
    chain = component(
        "chain",
        params("x"),
        location("a", "x' == 1", "x <= 2"),
        location("b", "x' == 1"),
        location("c", "x' == -1"),
        transition("a", "b", assignment="x := 0"),
        transition("b", "c", "x == 0", asap=True),
    )
    run = convert(chain, initially=START).run()
    assert times(run) == approx([2, 2]) and run.final["x"] == approx(-8)


@pytest.mark.parametrize("assignment", ["v := -v/2", "v' == -v/2 & x' == x", "v = -v/2", "2*v' + v == 0"])
@pytest.mark.parametrize("jumps", ["latest", "earliest"])
def test_ball(convert, assignment, jumps):
    ball = component(
        "ball",
        params("x v"),
        location("air", "x' == v && v' == -2", "x >= 0"),
        transition("air", "air", "x <= 0 & v < 0", assignment),
    )
    assert times(convert(ball, initially="x == 1 & v == 0", horizon=2.2, jumps=jumps).run()) == approx([1, 2])


def test_no_time_passes_under_a_false_flow(convert):
    model = component(
        "steps",
        params("x"),
        location("a", "x' == 1", "x <= 1"),
        location("through", "false"),
        location("b", "x' == 1", "x <= 13"),
        location("end", "false"),
        transition("a", "through"),
        transition("through", "b", assignment="x := x + 10"),
        transition("b", "end"),
    )
    run = convert(model, initially=START, forbidden="loc() == end").run()
    assert times(run) == approx([1, 1, 3])
    assert (run.status, run.location, run.time) == ("blocked", "end", approx(3))
    assert run.scores["forbidden"].falsified


@pytest.mark.parametrize(
    ("model", "jumps", "words"),
    [
        (window("x >= 2", source=""), "latest", "no invariant ends the stay"),
        (window("x >= 2", source="x >= 0"), "latest", "no invariant ends the stay"),
        (window("2 <= x <= 3"), "latest", "no invariant ends the stay"),
        (window("x >= 6"), "earliest", "exclude each other"),
        (window("x > 5"), "latest", "exclude each other"),
        (window("x > 5"), "earliest", "exclude each other"),
        (window("x > 5", source="x < 5"), "earliest", None),
        (window("x >= 5", source="x < 5"), "latest", None),
        (window("x >= 2", source=""), "earliest", None),
        (window("x >= 5"), "latest", None),
    ],
)
def test_warning_about_an_edge_never_taken(convert, model, jumps, words):
    imported = convert(model, initially=START, jumps=jumps)
    assert [words in found.message for found in imported.said("edge-never-taken")] == ([True] if words else [])
    assert bool(imported.run().jumps) == (words is None)


@pytest.mark.parametrize("jumps", ["latest", "earliest"])
def test_warning_about_an_edge_that_an_earlier_one_hides(convert, jumps):
    fork = component(
        "fork",
        params("x"),
        location("a", "x' == 1", "x <= 5"),
        *(location(name, "x' == 0") for name in "bc"),
        transition("a", "b", "x >= 1"),
        transition("a", "c", "x >= 2"),
    )
    [warning] = convert(fork, initially=START, jumps=jumps).said("edge-never-taken")
    assert "from `a` to `c`" in warning.message


def test_loop_that_changes_nothing_does_not_trap_the_run(convert):
    model = component(
        "idle",
        params("x"),
        location("a", "x' == 1", "x <= 1"),
        location("b", "x' == 0"),
        transition("a", "a", assignment="x' == x"),
        transition("a", "b"),
    )
    assert convert(model, initially=START).run().location == "b"


SIDES = component("sides", params("x"), location("left", "x' == -1", "x <= 0"), location("right", "x' == 1", "x >= 1"))


def test_start_in_the_location_whose_invariant_holds(convert):
    assert convert(SIDES, initially="2 <= x <= 3").run().start_location == "right"


def test_start_is_cut_to_the_invariant(convert):
    assert "x in [1, 3]" in convert(SIDES, initially="-1 <= x <= 3 & loc() != left").text


def test_start_across_locations_never_counts_a_state_outside_them(convert):
    model = convert(SIDES, initially="-1 <= x <= 2", forbidden="0.4 <= x <= 0.6")
    assert [model.run(x=x).final["x"] for x in (-1, 2)] == approx([-11, 12])
    between = model.run(x=0.5)
    assert between.status == "blocked" and not between.scores["forbidden"].falsified


def test_start_in_a_disc(convert):
    still = component("still", params("x y"), location("here", "x' == 0 & y' == 0"))
    model = convert(still, initially="-1<=x<=1 & -1<=y<=1 & x^2 + y^2 <= 1", forbidden="x + y >= 1.5")
    assert model.run(x=0.9, y=0.9).robustness["forbidden"] == math.inf
    assert model.run(x=0.5, y=0.5).robustness["forbidden"] == approx(0.5 / math.sqrt(2))


def test_start_on_a_circle_is_refused(refused):
    still = component("still", params("x y"), location("here", "x' == 0 & y' == 0"))
    error, _ = refused(still, initially="-1<=x<=1 & -1<=y<=1 & x^2 + y^2 == 1")
    assert error.code == "spaceex-nonlinear-start"


def test_start_on_a_segment_and_in_a_triangle(convert):
    still = component("still", params("x y z"), location("here", "x' == 0 & y' == 0 & z' == 0"))
    model = convert(still, initially="x >= 0 & y >= 0 & x + y <= 2 & 2*z - 1 == x + 3")
    assert list(model.simulator.space.upper) == approx([2, 2])
    assert model.run(x=1, y=0).final["z"] == approx(2.5)


def test_a_param_picks_the_alternative_of_a_disjunctive_start(convert):
    model = convert(SIDES, initially="(loc() == right & x == 4) | (loc() == left & -4 <= x <= -2) | 6 <= x <= 8")
    assert [model.run(alternative=k, x_start=0.25).final["x"] for k in (1, 2, 3)] == approx([14, -13.5, 16.5])
    assert model.said("alternatives") and not model.said("first-alternative")


def test_an_alternative_keeps_its_own_location_cuts_and_constants(convert):
    ways = [location("up", "x' == c & y' == 0"), location("down", "x' == -c & y' == 0")]
    first, second = "loc() == up & c == 1 & x + y <= 1", "loc() == down & c == 2 & y == x / 2"
    initially = f"0 <= x <= 1 & 0 <= y <= 1 & (({first}) | ({second}))"
    model = convert(
        component("ways", params("x y", "c"), *ways), initially=initially, forbidden="x + y >= 1.9 & x <= 1"
    )
    assert model.run(alternative=1, x=0.25, y_start=0.5).final == approx({"x": 10.25, "y": 0.5})
    assert model.run(alternative=2, x=0.5, y_start=1).final == approx({"x": -19.5, "y": 0.25})
    outside = model.run(alternative=1, x=1, y_start=1)
    assert outside.status == "blocked" and not outside.scores["forbidden"].falsified


@pytest.mark.parametrize(("start", "values"), [("(x == 0 | x == 1)", {"alternative": 2}), ("0 <= x <= 1", {"x": 1})])
def test_one_start_of_several_on_the_border_of_an_asap_guard_jumps(convert, start, values):
    places = [location("a", "x' == -1"), location("b", "x' == 0"), transition("a", "b", "x >= 1", asap=True)]
    model = convert(component("drop", params("x"), *places), initially=f"loc() == a & {start}")
    assert model.run(**values).final["x"] == approx(1) and model.run().final["x"] < -9


def test_alternatives_on_an_output_that_depends_on_the_location_keep_the_first(convert):
    places = [location("on", "x' == u", "u == 1"), location("off", "x' == u", "u == -1")]
    initially = "x == 0 & ((u == 1 & loc() == on) | (u == -1 & loc() == off))"
    model = convert(component("relay", params("x u"), *places), initially=initially)
    assert model.run().final["x"] == approx(10) and model.said("first-alternative") and not model.said("alternatives")


def test_an_alternative_outside_the_invariants_is_no_choice(convert):
    model = convert(SIDES, initially="x == 0.5 | x == 4")
    assert model.run().final["x"] == approx(14) and not model.said("first-alternative")


def test_only_the_first_alternative_is_kept_if_another_is_unbounded(convert):
    model = convert(SIDES, initially="x == 4 | x <= -4")
    assert model.run().final["x"] == approx(14) and model.said("first-alternative")


@pytest.mark.parametrize("initially", ["x == 0.5", "x >= 3 & x <= 2", "x == 2 & loc() == left", "false"])
def test_empty_start_is_refused(refused, initially):
    assert refused(SIDES, initially=initially)[0].code == "spaceex-empty-start"


def test_clock_invariant_shortens_the_horizon(convert):
    clock = component("clock", params("t", "stop"), location("on", "t' == 2", "t <= stop"))
    model = convert(clock, initially="t == 1 & stop == 7")
    assert "bounds each stay" in model.text
    run = model.run()
    assert (run.status, run.time) == ("horizon", 3)
