"""Rounding and truncation must make neither a jump nor a counterexample."""

from math import pi

import numpy as np
import pytest
from pytest import approx


@pytest.mark.parametrize(
    "flows",
    [
        "x' = -1e6 * x; z' = -z",
        "x' = -1e5 * x * z; z' = -z^2",
        "x' = -x / (1e-4 + x); z' = x",
        "x' = 1e6 * (z^200 - x); z' = -z",
    ],
)
def test_a_fast_mode_that_dies_stays_positive(simulator, flows):
    run = simulator(f"""
        state x, z
        {flows}
        location a {{ when x <= 0 goto b }}
        location b {{ }}
        initial a {{ x = 1; z = 1 }}
        horizon 10
        unsafe negative: x < 0
        require positive: always x >= 0
    """).simulate()
    assert (run.status, run.jumps) == ("horizon", ()) and not any(score.falsified for score in run.scores.values())


def test_a_norm_survives_its_decay(simulator):
    text = "state x, v; x' = -50 * x; v' = -60 * v; initial { x = 1; v = 1 }; horizon 10"
    run = simulator(text + "; require alive: always[9, 10] norm([x, v]) >= 0.1").simulate()
    assert (run.status, run.robustness["alive"]) == ("horizon", approx(-0.1))


def test_a_state_grows_back_from_a_deep_dip(simulator):
    text = "state x, z; x' = where(time < 10, -10, 10) * x; z' = 0; initial { x = 1; z = 1 }; horizon 20"
    assert simulator(text).simulate().final["x"] == approx(1, rel=1e-9)


def test_equality_fires_at_every_touch(simulator):
    run = simulator(
        "state x, v; x' = v; v' = -x; when x == 1 goto main; initial { x = 0; v = 1 }; horizon 100"
    ).simulate()
    assert [jump.time for jump in run.jumps] == approx(pi / 2 + 2 * pi * np.arange(16), abs=1e-5)


def test_a_window_that_opens_on_a_knot_sees_the_new_piece(simulator):
    text = "input u in [0, 1] hold 10; state x; x' = 0; initial { x = 0 }; horizon 1"
    run = simulator(text + "; unsafe low during [0.3, 0.35]: x + u <= 0.5").simulate({"u": np.arange(10) == 3})
    assert run.robustness["low"] == approx(0.5)


def test_a_gap_between_large_positions_keeps_to_its_asymptote(simulator):
    run = simulator("""
        state a, b, v
        a' = 20; b' = v; v' = (a - b - 10) + 3 * (20 - v)
        initial { a = 30; b = 0; v = 20 }
        horizon 300
        require apart: always a - b >= 10
    """).simulate()
    assert not run.scores["apart"].falsified


def test_a_pendulum_never_passes_its_starting_height(simulator):
    run = simulator("""
        state x, v
        x' = v; v' = -sin(x)
        location a { when x > 1 goto b }
        location b { }
        initial a { x = 1; v = 0 }
        horizon 300
        unsafe higher: x > 1
        require bounded: always abs(x) <= 1
    """).simulate()
    assert run.jumps == () and not any(score.falsified for score in run.scores.values())


@pytest.mark.parametrize(
    ("guard", "time"), [("(x - 1000)^2 <= 1e-10", 999.99999), ("(x - 1) * (x - 1.00000001) < 0", 1)]
)
def test_a_small_curved_guard_is_met(simulator, guard, time):
    text = (
        f"state x; x' = 1; location a {{ when {guard} goto b }}; location b {{ }}; initial a {{ x = 0 }}; horizon 2000"
    )
    assert [jump.time for jump in simulator(text).simulate().jumps] == approx([time], abs=1e-9)


def test_a_stiff_step_does_not_skip_a_pulse(simulator):
    text = "state x, y; x' = 1e6 * (y - x); y' = exp(-((time - 50) / 0.01)^2); initial { x = 0; y = 1 }; horizon 100"
    assert simulator(text).simulate().final["x"] == approx(1 + 0.01 * np.sqrt(pi), rel=1e-9)


def test_a_slow_crossing_in_a_very_stiff_flow(simulator):
    run = simulator("""
        state x, v
        x' = 1e9 * (v - x); v' = -1e-6 * v
        location a { invariant x >= 0.5; on exit goto b { v := 1 } }
        location b { }
        initial a { x = 1; v in [0.5, 1.5] }
        horizon 1e6
    """).simulate(sensitivity=True)
    assert [jump.time for jump in run.jumps] == approx([1e6 * np.log(2)], rel=1e-9)
    assert run.sensitivity["x"]["v"] == approx(2 / np.e, rel=1e-6)


def test_a_stiff_nonlinear_run_that_starts_on_its_slow_manifold(simulator):
    text = (
        "state x, v; x' = 1e9 * (v^2 - x); v' = -1e-4 * v; invariant x >= 0.25; initial { x = 1; v = 1 }; horizon 1e4"
    )
    run = simulator(text).simulate()
    assert (run.status, run.time) == ("blocked", approx(1e4 * np.log(2), rel=1e-9))
