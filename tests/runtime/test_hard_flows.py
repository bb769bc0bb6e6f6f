"""Pulses, extreme scales and the edges of domains."""

from math import exp, log, pi, sqrt

import numpy as np
import pytest
from pytest import approx


def times(run):
    return [jump.time for jump in run.jumps]


@pytest.mark.parametrize(
    "signal", ["exp(-100 * (time - 50)^2)", "(tanh(1000 * (time - 49.9)) - tanh(1000 * (time - 50.1))) / 2"]
)
def test_a_narrow_pulse_is_not_stepped_over(simulator, signal):
    run = simulator(f"state x\nx' = {signal}\ninitial {{ x = 0 }}\nhorizon 100").simulate()
    assert run.final["x"] == approx(sqrt(pi) / 10 if "exp" in signal else 0.2, rel=1e-9)


@pytest.mark.parametrize(("flow", "expected"), [("time^18", 2**19 / 19), ("4 * time^3 * cos(time^4)", np.sin(16))])
def test_a_series_with_gaps(simulator, flow, expected):
    assert simulator(f"state x\nx' = {flow}\ninitial {{ x = 0 }}\nhorizon 2").simulate().final["x"] == approx(
        expected, rel=1e-9
    )


@pytest.mark.parametrize("rate", [1e-6, 1, 1e17, 1e30])
def test_time_scales(simulator, rate):
    run = simulator(f"""
        state x, v
        x' = {rate} * v; v' = -{rate} * x
        location a {{ when x <= 0 goto b }}
        location b {{ }}
        initial a {{ x = 1; v = 0 }}
        horizon 5 / {rate}
    """).simulate()
    assert run.jumps[0].time * rate == approx(pi / 2, rel=1e-12) and run.final["x"] == approx(np.cos(5), rel=1e-11)


def test_a_small_state_beside_a_large_one(simulator):
    run = simulator("state p, q\np' = 0; q' = -30 * q\ninitial { p = 1e7; q = 1e-9 }\nhorizon 0.1").simulate()
    assert run.final["q"] == approx(1e-9 * exp(-3), rel=1e-8, abs=0)


def test_a_fast_transient_late_in_a_long_run(simulator):
    run = simulator("""
        state x
        location idle { x' = 0; when time >= 1e5 goto fast }
        location fast { x' = -1e17 * x; when x <= 0.5 goto done }
        location done { x' = 0 }
        initial idle { x = 1 }
        horizon 1e6
    """).simulate()
    assert run.status == "horizon" and run.final["x"] == approx(0.5)


@pytest.mark.parametrize(
    ("flow", "start", "final"),
    [
        ("-sqrt(x)", 1, 0),
        ("-x^(1/3)", 1, 0),
        ("where(time > 1, (time - 1) * log(time - 1), 0)", 0, 2 * log(2) - 1),
        ("sign(time - 1) * sqrt(abs(time - 1))", 0, (2**1.5 - 1) / 1.5),
        ("sqrt(time)", 0, 2 / 3 * 3**1.5),
        ("sqrt((time - 1)^2 + 0 * x)", 0, 2.5),
        ("where(time > 1, log(time), 0)", 0, 3 * log(3) - 2),
        ("1 / (1 + exp(-2000 * (time - 1)))", 0, 2),
    ],
)
def test_flows_that_touch_the_edge_of_a_domain(simulator, flow, start, final):
    run = simulator(f"state x\nx' = {flow}\ninitial {{ x = {start} }}\nhorizon 3").simulate()
    assert run.status == "horizon" and run.final["x"] == approx(final, abs=1e-9)


def test_drag_from_rest(simulator):
    run = simulator("state v[2]\nv' = [0, -1] - norm(v) * v\ninitial { v = 0 }\nhorizon 2").simulate()
    assert run.final["v"] == approx([0, -np.tanh(2)], abs=1e-10)


def test_an_empty_tank_fires_its_guard(simulator):
    run = simulator("""
        state h
        location draining { h' = -sqrt(h); when h <= 0 goto empty }
        location empty { h' = 0 }
        initial draining { h = 1 }
        horizon 3
    """).simulate()
    assert times(run) == approx([2], rel=1e-6)


def test_a_chain_from_rest(simulator):
    from scipy.special import gammainc

    run = simulator("""
        state f[40]
        f[0]' = 1 - f[0]
        f[1..39]' = f[0..38] - f[1..39]
        initial { f = 0 }
        horizon 50
        unsafe high: f[39] >= 2
    """).simulate()
    assert run.robustness["high"] == approx(2 - gammainc(40, 50), rel=1e-11)


def test_a_guard_ends_a_spike_that_takes_no_time(simulator):
    text = "state x; x' = exp(x); when x >= 45 goto main { x := 0 }; initial { x = 0 }; horizon 3.5"
    assert times(simulator(text).simulate()) == approx([1, 2, 3])


def test_a_tiny_threshold_beside_a_huge_state(simulator):
    run = simulator("""
        state x, v
        x' = 1; v' = -1e3 * v
        location a { when v <= 1e-20 goto b }
        location b { }
        initial a { x = 1e12; v = 1e-9 }
        horizon 1
    """).simulate()
    assert times(run) == approx([log(1e11) / 1e3], rel=1e-10)


def test_a_flow_that_reverses_through_an_orifice(simulator):
    run = simulator("state x; x' = -1 - sign(x) * sqrt(abs(x)); initial { x = 1 }; horizon 1").simulate()
    assert (run.status, run.final["x"]) == ("horizon", approx(-0.25))


@pytest.mark.parametrize(
    ("guard", "start", "time"),
    [("v >= 0 and sqrt(v) >= 1", -1, 2), ("v > 0 and d / v <= 1", 0, 2), ("d / v <= 1 and v > 0", -1, sqrt(10))],
)
def test_a_guard_may_protect_its_own_domain(simulator, guard, start, time):
    run = simulator(f"""
        state d, v
        d' = -v; v' = 1
        location a {{ when {guard} goto b }}
        location b {{ }}
        initial a {{ d = 4; v = {start} }}
        horizon 4
    """).simulate()
    assert (run.status, times(run)) == ("horizon", approx([time]))


@pytest.mark.parametrize("flow", ["sign(a - b) * sqrt(abs(a - b))", "where(a > b, sqrt(a - b), -sqrt(b - a))"])
def test_coupled_tanks_pass_through_level(simulator, flow):
    run = simulator(
        f"state a, b; let q = {flow}; a' = -q; b' = 1 + q; initial {{ a = 1; b = 0 }}; horizon 20"
    ).simulate()
    assert (run.status, run.final["a"]) == ("horizon", approx(10.375))
