"""Zeno, sliding, blocked and diverging runs, against honest ones."""

from math import exp, log, pi, sqrt

import pytest
from pytest import approx


@pytest.mark.parametrize("floor", ["0", "1000", "y"])
@pytest.mark.parametrize("c", [0.5, 0.95])
def test_a_ball_that_comes_to_rest_is_zeno(simulator, c, floor):
    run = simulator(f"""
        state h, v, y
        location flying {{ h' = v; v' = -9.8; y' = 0; when h <= {floor} goto flying {{ v := -{c} * v }} }}
        initial {{ h = {floor.replace("y", "3")} + 1; v = 0; y = 3 }}
        horizon 50
        unsafe through: h <= {floor} - 1e-6
    """).simulate()
    assert run.status == "zeno" and run.time == approx(sqrt(2 / 9.8) * (1 + c) / (1 - c), rel=1e-4)
    assert not run.scores["through"].falsified and len(run.jumps) < 3000
    assert run.diagnostics[0].span.line == 3


@pytest.mark.parametrize(("band", "status", "jumps"), [(0.00013, "horizon", 34615), (0, "zeno", None)])
def test_fast_switching_is_not_sliding(simulator, band, status, jumps):
    run = simulator(f"""
        state x
        location down {{ x' = -1; when x <= -{band} goto up }}
        location up {{ x' = 1; when x >= {band} goto down }}
        initial down {{ x = 1 }}
        horizon 10
    """).simulate()
    assert run.status == status and (len(run.jumps) == jumps or run.time == approx(1))


@pytest.mark.parametrize(("force", "status", "time"), [(0, "horizon", 5), (0.5, "zeno", 2), (-2, "horizon", 5)])
def test_friction_rests_slides_or_reverses(simulator, force, status, time):
    run = simulator(f"state v\nv' = {force} - sign(v)\ninitial {{ v = 1 }}\nhorizon 5").simulate()
    assert (run.status, run.time) == (status, approx(time))
    assert run.final["v"] == approx(-14 / 3 if force == -2 else 0)


def test_a_loop_of_jumps_that_ends_is_not_zeno(simulator):
    run = simulator("""
        state n
        location count { n' = 0; when n < 5000 goto count { n := n + 1 } }
        initial { n = 0 }
        horizon 1
    """).simulate()
    assert run.status == "horizon" and run.final["n"] == 5000


@pytest.mark.parametrize("c", [0.5, 0.01, 1e-7])
def test_a_ball_on_an_equality_never_falls_through(simulator, c):
    text = f"state h, v; h' = v; v' = -2; when h == 0 goto main {{ v := -{c} * v }}; initial {{ h = 1; v = 0 }}"
    run = simulator(text + "; horizon 9").simulate()
    assert (run.status, run.time) == ("zeno", approx((1 + c) / (1 - c)))


def test_a_stiff_rate_limit_does_not_slide(simulator):
    text = "state x; x' = clip(1e6 * (sin(time) - x), -0.5, 0.5); initial { x = 0 }; horizon 3"
    run = simulator(text).simulate()
    assert (run.status, run.final["x"]) == ("horizon", approx(sqrt(3) / 2 - (3 - 2 * pi / 3) / 2, abs=1e-5))


@pytest.mark.parametrize(
    ("flow", "time"),
    [
        ("x^2", 1),
        ("1 / (1 - time)", 1),
        ("sqrt(1 - time)", 1),
        ("log(2 - time)", 2),
        ("exp(x)", exp(-1)),
        ("-1 / x", 0.5),
        ("tan(time)", pi / 2),
        ("1 / (2 - time^2)", sqrt(2)),
        ("1000 * x", log(1e308) / 1000),
    ],
)
def test_divergence(simulator, flow, time):
    run = simulator(f"state x\nx' = {flow}\ninitial {{ x = 1 }}\nhorizon 3").simulate()
    assert run.status == "diverged" and run.time == approx(time, rel=2e-2) and run.diagnostics[0].span.line == 2


def test_a_spec_without_a_value_does_not_end_the_run_for_others(simulator):
    run = simulator("""
        state x
        x' = -1
        initial { x = 2 }
        horizon 5
        require root: always sqrt(x) >= -1
        require floor: always x >= -1
    """).simulate()
    assert run.status == "horizon" and run.robustness["floor"] == approx(-2)
    assert [found.span.line for found in run.diagnostics] == [6]


def test_touching_a_strict_invariant_blocks(simulator):
    run = simulator("state x, v; x' = v; v' = -x; invariant x < 1; initial { x = 0; v = 1 }; horizon 3").simulate()
    assert (run.status, run.time) == ("blocked", approx(pi / 2))


def test_a_super_twisting_controller_converges_in_finite_time(simulator):
    flows = "x' = -1.5 * sqrt(abs(x)) * sign(x) + v; v' = -1.1 * sign(x)"
    run = simulator(f"state x, v; {flows}; initial {{ x = 1; v = 0 }}; horizon 20").simulate()
    assert run.status == "zeno" and [run.final["x"], run.final["v"]] == approx([0, 0], abs=1e-9)
