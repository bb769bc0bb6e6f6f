"""Each block of the library against a closed form."""

from math import cos, exp, sin

import pytest

from hadsl.compiler.driver import compile_model
from hadsl.resources import EXAMPLES


@pytest.fixture
def run(simulator):
    """Run a block named `b`, with the integral of its output as the state `area`."""

    def run(block, horizon, output="b.y"):
        result = simulator(f"""
            use "blocks.ha"
            instance b = {block}
            state area
            area' = {output}
            initial {{ area = 0 }}
            horizon {horizon}
        """).simulate()
        assert result.status == "horizon"
        return result

    return run


@pytest.mark.parametrize(
    ("block", "horizon", "area"),
    [
        ("Lag(1, tau = 2, gain = 3, start = 1)", 4, 12 - 4 * (1 - exp(-2))),
        # y = 2t + 3t²/2 + 4(1 - exp(-2t))
        ("PID(time, kp = 2, ki = 3, kd = 4, filter = 0.5)", 1, 1 + 0.5 + 4 - 2 * (1 - exp(-2))),
        # The integral winds up to 2 and is back at the limit at t = 3.
        ("PID(where(time < 2, 1, -1), kp = 0, ki = 1, high = 1)", 4, 0.5 + 2 + 0.5),
        ("PID(-1, kp = 0, ki = 1, low = -1, high = 1)", 3, -2.5),
        # y = 1 - cos t + 2
        ("StateSpace(1, A = [[0, 1], [-1, 0]], B = [0, 1], C = [1, 0], D = 2)", 2, 6 - sin(2)),
        # Unit feedback around an integrator.
        ("StateSpace(1 - b.y, A = 0, B = 1, C = 1)", 2, 1 + exp(-2)),
        ("Saturation(time - 2, low = -1, high = 2)", 5, -1 + 1.5 + 2),
        ("DeadZone(time - 2, low = -1, high = 1)", 5, -0.5 + 2),
        # Samples 0, 1, 4 and 9.
        ("SampleAndHold(time^2, period = 1)", 3.5, 5 + 4.5),
        ("SampleAndHold(time, period = 2, offset = 1, start = 7)", 4, 7 + 2 + 3),
    ],
)
def test_the_integral_of_the_output(run, block, horizon, area):
    assert run(block, horizon).final["area"] == pytest.approx(area, abs=1e-8)


def test_anti_windup_holds_the_integral_near_the_limit(run):
    # Past t = 1, integral' = 1 + 2 (1 - integral).
    result = run("PID(1, kp = 0, ki = 1, high = 1, anti_windup = 2)", 3)
    assert result.final["b.integral"] == pytest.approx(1.5 - 0.5 * exp(-4))


def test_state_space_with_two_inputs_and_outputs(run):
    block = "StateSpace([1, 2], -eye(2), [[1, 1], [0, 1]], [[1, 0], [1, 1]], D = [[0, 0], [0, 1]], start = [3, 0])"
    # x = (3, 2 - 2 exp(-t))
    assert run(block, 1, "b.y[1]").final["area"] == pytest.approx(7 - 2 * (1 - exp(-1)))


def test_the_relay_switches_at_both_thresholds(run):
    result = run("Relay(sin(time), off_at = -0.5, on_at = 0.5, off_value = -1, on_value = 2)", 4)
    on, off = (jump.time for jump in result.jumps)
    assert (sin(on), sin(off)) == pytest.approx((0.5, -0.5))
    assert cos(on) > 0 > cos(off)
    assert result.final["area"] == pytest.approx(3 * (off - on) - 4)


@pytest.mark.parametrize(
    ("signal", "horizon", "expected"),
    [("5", 1, 2), ("-5", 1, -1), ("5", 4, 5), ("time", 3, 3 - 0.001), ("2 * time", 3, 6 - 0.002)],
)
def test_the_rate_limiter_ramps_and_then_follows_without_sliding(run, signal, horizon, expected):
    assert run(f"RateLimiter({signal}, rise = 2, fall = 1)", horizon).final["b.y"] == pytest.approx(expected)


def test_cruise_control_overshoots_until_it_has_anti_windup():
    def margin(values, **settings):
        simulator = compile_model(EXAMPLES / "cruise_control.ha", settings).simulator
        return simulator.simulate(values).robustness["no_overshoot"]

    long_climb = {"mass": 1800, "slope": [0.12, 0.12, 0.12, 0, 0, 0, 0]}
    assert margin({}) > 0 > margin(long_climb)
    assert margin(long_climb, anti_windup="0.5") > 0
