"""Adjoints against closed forms and central differences."""

from math import e, exp

import numpy as np
import pytest
from pytest import approx
from scipy.interpolate import PchipInterpolator

MODELS = {
    "nonlinear guard and reset": """
        param k in [0.8, 1.2]
        state x, v
        x' = v; v' = -k * sin(x) - 0.1 * v
        location swing {
          when x^2 + 0.3 * v <= 0.05 and v < 0 goto swing { v := 0.4 + k * tanh(-v); x := x + 0.01 * v^2 }
        }
        initial { x in [0.9, 1.1]; v in [-0.1, 0.1] }
        horizon 9
        unsafe bad during [4, 9]: norm([x, v] - [2, 0.3]) <= 0.1
    """,
    "every function": """
        param k in [1.1, 1.4]
        state x, y
        x' = atan2(y, x - 0.6) * 0.1 + asin(0.3 * cos(y)) - sinh(0.2 * x) + acos(0.1 * x) - tan(0.1 * y) - 1.5
        y' = log(2 + x^2) * atan(x) - y / cosh(x) + (3 + y)^k * 0.05 - sqrt(1 + exp(-y)) * 0.4
        initial { x in [0.4, 0.5]; y in [0.2, 0.4] }
        horizon 3
        unsafe bad during [2, 3]: x * y >= 5
    """,
    "switches and inputs": """
        input u in [-1, 1] pchip 5
        input w in [0, 1] linear 3
        input d in [0, 1] hold 4
        state x, v
        x' = v
        v' = clip(3 * u - x, -1, 1) - 0.2 * w * v + where(x > 0.1, d, -0.3) + lookup(v, [-1, 0, 0.5], [0.2, 0, -0.3])
        initial { x in [0, 0.05]; v = 2 * x }
        horizon 6
        unsafe bad during [3, 6]: x >= 9 and v >= 1
    """,
    "a switch that changes its own surface's rate": """
        param k in [2, 3]
        state x, y
        x' = where(x > 0, -1, -k); y' = x
        initial { x in [0.5, 1]; y = 0 }
        horizon 2
        unsafe bad: x + y <= -20
    """,
    "a switch that brings a state to rest": """
        input a in [-8, -4] hold 3
        state d, w
        d' = w; w' = where(w > 0, a, 0)
        initial { d = 0; w in [10, 20] }
        horizon 6
        unsafe bad during [5.5, 6]: d >= 200
    """,
    "a clamped integrator": """
        param k in [3, 4]
        state x, i
        x' = i - x
        i' = where(i >= 0.8 and x < 0.7, 0, k * (0.7 - x))
        initial { x in [0, 0.1]; i in [0, 0.1] }
        horizon 3
        unsafe bad during [2.9, 3]: x + i >= 9
    """,
    "least just after a jump": """
        param c in [0.6, 0.9]
        state h, v
        location flying { h' = v; v' = -9.8; when h <= 0 goto flying { v := -c * v } }
        initial { h in [1, 2]; v = 0 }
        horizon 1.5
        unsafe bad: v >= 9
    """,
    "least where two faces take turns": """
        state x, y
        x' = -y; y' = x
        initial { x in [0.8, 1.2]; y in [0, 0.1] }
        horizon 3
        unsafe bad: x >= -0.1 and y >= 0.2
    """,
    "a gate that opens with the state": """
        param p in [1, 2]
        state x
        x' = -x
        initial { x in [1, 2] }
        horizon 3
        unsafe bad: time >= p and x >= 3
    """,
    "stiff and affine": """
        input u in [0, 1] hold 2
        state x, y
        location a { x' = -1e7 * (x - y); y' = u - y; when x <= 1.2 goto b }
        location b { x' = -1e7 * (x - y); y' = u - 2 * y }
        initial a { x in [1.5, 2]; y in [1.5, 2] }
        horizon 3
        unsafe bad during [2.9, 3]: x <= -1
    """,
    "stiff and nonlinear": """
        param k in [1, 2]
        state x, y
        x' = -1e6 * (x - y^2); y' = -k * x
        initial { x in [0, 1]; y in [1, 2] }
        horizon 2
        unsafe bad during [1, 2]: x + y <= -1
    """,
}


def central_differences(function, z, step):
    return np.array([(function(z + step * unit) - function(z - step * unit)) / (2 * step) for unit in np.eye(len(z))])


@pytest.mark.parametrize("name", MODELS)
def test_gradient_against_central_differences(simulator, name):
    objective = simulator(MODELS[name]).objective("bad")
    random = np.random.default_rng(0)
    for _ in range(1 if "stiff" in name else 4):
        z = random.uniform(objective.space.lower, objective.space.upper)
        expected = central_differences(objective, z, 1e-4 if "stiff" in name else 1e-6)
        assert np.abs(expected).max() > 1e-3
        assert objective.gradient(z) == approx(expected, rel=1e-5, abs=2e-6)


def test_sensitivity_through_chained_resets(simulator):
    sensitivity = (
        simulator("""
        state x, y
        x' = x; y' = 0
        location a { when x >= 2 goto b { x := x - 1; y := 2 * y } }
        location b { when true goto c { y := y^2 } }
        location c { }
        initial a { x in [0.9, 1.1]; y in [2, 4] }
        horizon 1
    """)
        .simulate(sensitivity=True)
        .sensitivity
    )
    assert (sensitivity["x"]["x"], sensitivity["y"]["y"], sensitivity["y"]["x"]) == approx((e / 2, 24, 0))


@pytest.mark.parametrize(
    "body",
    [
        "h' = v; v' = -2\nlocation a { when h <= 0 goto a { v := -v } }",
        "h' = v; v' = where(h > 0, -2, 8)",
    ],
)
def test_twins_that_cross_together_keep_their_own_derivatives(simulator, body):
    model = simulator(f"""
        component Ball() {{ state h, v\n{body}\ninitial {{ h in [0.5, 1.5]; v = 0 }} }}
        instance a = Ball(); instance b = Ball()
        horizon 1.2
    """)
    sensitivity = model.simulate(sensitivity=True).sensitivity
    expected = central_differences(lambda z: model.simulate({"a.h": z[0]}).final["a.h"], np.ones(1), 1e-6)[0]
    assert [sensitivity[f"{i}.h"][f"{j}.h"] for i in "ab" for j in "ab"] == approx([expected, 0, 0, expected], abs=1e-8)


@pytest.mark.parametrize("rate", [1, 1e9])
def test_a_run_at_rest_still_has_a_sensitivity(simulator, rate):
    model = simulator(f"state x, y\nx' = {rate} * (y - x); y' = -y\ninitial {{ x = 0; y in [-1, 1] }}\nhorizon 20")
    assert model.simulate(sensitivity=True).sensitivity["y"]["y"] == approx(exp(-20), rel=1e-7, abs=0)


@pytest.mark.parametrize(("reset", "exists"), [("y := abs(y)", False), ("y := y + max(c - 1, 0)", True)])
def test_a_kink_has_no_gradient_unless_the_guard_pins_it(simulator, reset, exists):
    run = simulator(f"""
        state c, y
        c' = 1; y' = 0
        location a {{ when c >= 1 goto b {{ {reset} }} }}
        location b {{ }}
        initial a {{ c in [-0.1, 0.1]; y in [-1, 1] }}
        horizon 2
        unsafe big at b: y >= 2
    """).simulate(gradient=True)
    assert (run.gradient["big"] is not None) == exists == (not run.diagnostics)


@pytest.mark.parametrize(
    "rest",
    [
        "location a { x' = v; v' = -2; when x >= 1 goto b { v := 5 } }; initial a { x = 0; v in [1.5, 2.5] }",
        "location a { x' = 0; v' = 0 }; initial a { x in [-1, 1]; v = 0 }",
        "location a { x' = 1; v' = 0; when x >= 3 goto b { x := 8 } }; initial a { x in [-1, 1]; v = 0 }",
    ],
    ids=["graze", "tie", "jump at the horizon"],
)
def test_no_gradient_is_given_where_nearby_runs_differ(simulator, rest):
    run = simulator(
        f"state x, v; location b {{ x' = v; v' = 0 }}; {rest}; horizon 3; unsafe far: abs(x) >= 20"
    ).simulate(gradient=True)
    assert run.gradient == {"far": None} and run.diagnostics[0].code == "no-gradient"


def test_both_bounces_at_a_corner_keep_their_derivatives(simulator):
    sensitivity = (
        simulator("""
        state x, y, a, b
        x' = a; y' = b; a' = 0; b' = 0
        when x >= 1 goto main { a := -0.5 * a }
        when y >= 1 goto main { b := -0.8 * b }
        initial { x in [0, 1]; y in [0, 1]; a = 1; b = 1 }
        horizon 2
    """)
        .simulate(sensitivity=True)
        .sensitivity
    )
    assert [sensitivity[i][j] for i in "xy" for j in "xy"] == approx([-0.5, 0, 0, -0.8])


def test_a_knot_is_not_charged_to_a_crossing_at_the_same_time(simulator):
    run = simulator("""
        input u in [0, 3] hold 2
        state x, y
        x' = 1
        location a { y' = u; when x >= 1 goto b }
        location b { y' = u + 3 }
        initial a { x in [-1, 1]; y = 0 }
        horizon 2
    """).simulate({"u": [1, 2]}, sensitivity=True)
    assert run.sensitivity["y"]["x"] == approx(3) and run.diagnostics == ()


def test_a_requirement_on_one_twin_ignores_the_other(simulator):
    run = simulator("""
        component Ball() {
          state h, v; h' = v; v' = -2; when h <= 0 goto main { v := -v }; initial { h in [0, 2]; v = 0 }
        }
        instance a = Ball(); instance b = Ball()
        horizon 1.5
        require slow: always b.v <= 9
    """).simulate(gradient=True)
    assert run.gradient["slow"] == approx({"a.h": 0, "b.h": -1})


@pytest.mark.parametrize("count", [2, 3, 7])
def test_pchip_is_scipys(simulator, count):
    values = np.random.default_rng(count).uniform(-1, 1, count)
    model = simulator(f"input u in [-1, 1] pchip {count}\nstate x\nx' = u\ninitial {{ x = 0 }}\nhorizon 3")
    trace = model.simulate({"u": values}, trace=True).trace
    assert trace.signals["u"] == approx(PchipInterpolator(np.linspace(0, 3, count), values)(trace.time), abs=1e-12)


def test_a_log_that_was_given_up_is_made_again(simulator):
    objective = simulator("""
        state x, v
        x' = v; v' = -x - 1e-9 * x^3
        initial { x in [1, 2]; v = 0 }
        horizon 60000
        unsafe far during [59990, 60000]: x >= 3
    """).objective("far")
    assert objective.value_and_gradient([1.5])[1] == approx([-1], rel=1e-5)
