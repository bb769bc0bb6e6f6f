"""Whole runs against solutions that share nothing with the engine."""

import os
import subprocess
import sys
from math import exp, log

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.optimize import brentq

HORIZON = 4.0


def random_automaton(seed):
    """Two locations that share the border normal @ x = 0, with resets that keep the run on it."""
    random = np.random.default_rng(seed)
    normal = random.normal(size=3).round(2)
    turn = np.cross(np.eye(3), random.normal(size=3)) * 2
    flow = np.zeros((4, 4))
    flow[:3] = np.column_stack([turn, np.zeros(3)]) + 0.2 * random.normal(size=(3, 4))
    along = np.cross(normal, random.normal(size=3))
    # Differences that lie along the border leave the crossing speed alone, so that no run slides.
    flows = [flow, flow + np.outer([*along, 0], 0.2 * random.normal(size=4))]
    stay = np.cross(normal, normal @ flow[:3, :3])
    resets = [np.eye(4) + np.outer([*stay / np.linalg.norm(stay), 0], 0.2 * random.normal(size=4)) for _ in flows]
    start = random.normal(size=3)
    return np.append(normal * np.sign(normal @ start), 0), flows, resets, start


def exponential_run(normal, flows, resets, start):
    state, time, side, times = np.append(start, 1), 0.0, 0, []
    while True:
        grid = np.linspace(0, HORIZON - time, 400)
        hop, points = expm(flows[side] * grid[1]), [state]
        for _ in grid[1:]:
            points.append(hop @ points[-1])
        beyond = np.flatnonzero((-1) ** side * (np.array(points[1:]) @ normal) < 0)
        if len(beyond) == 0:
            return times, (expm(flows[side] * grid[-1]) @ state)[:3]
        gap = lambda s, side=side, state=state: normal @ expm(flows[side] * s) @ state  # noqa: E731
        stay = brentq(gap, max(grid[beyond[0]], 1e-9), grid[beyond[0] + 1], xtol=1e-15)
        state, time, side = resets[side] @ expm(flows[side] * stay) @ state, time + stay, 1 - side
        times.append(time)


@pytest.mark.parametrize("seed", range(6))
def test_random_affine_automata_against_matrix_exponentials(simulator, seed):
    normal, flows, resets, start = random_automaton(seed)
    affine = lambda matrix: f"{matrix[:3, :3].tolist()} @ x + {matrix[:3, 3].tolist()}"  # noqa: E731
    run = simulator(f"""
        state x[3]
        let gap = dot({normal[:3].tolist()}, x)
        location a {{ x' = {affine(flows[0])}; when gap <= 0 goto b {{ x := {affine(resets[0])} }} }}
        location b {{ x' = {affine(flows[1])}; when gap >= 0 goto a {{ x := {affine(resets[1])} }} }}
        initial a {{ x in [-9, 9] }}
        horizon {HORIZON}
    """).simulate({"x": start}, sensitivity=True)
    times, final = exponential_run(normal, flows, resets, start)
    ends = [[exponential_run(normal, flows, resets, start + h * unit)[1] for h in (1e-6, -1e-6)] for unit in np.eye(3)]
    assert [jump.time for jump in run.jumps] == approx(times, abs=1e-10)
    assert run.final["x"] == approx(final, abs=1e-10)
    assert run.sensitivity["x"]["x"] == approx(np.array([(up - down) / 2e-6 for up, down in ends]).T, abs=1e-6)


@pytest.mark.parametrize(
    ("flow", "rates", "horizon", "method"),
    [
        (
            "[x[1], 2 * (1 - x[0]^2) * x[1] - x[0]]",
            lambda t, x: [x[1], 2 * (1 - x[0] ** 2) * x[1] - x[0]],
            20,
            "DOP853",
        ),
        (
            "[x[1], cos(time) - sin(x[0]) - 0.1 * x[1] * abs(x[1])]",
            lambda t, x: [x[1], np.cos(t) - np.sin(x[0]) - 0.1 * x[1] * abs(x[1])],
            10,
            "DOP853",
        ),
        (
            "[x[1], 1000 * (1 - x[0]^2) * x[1] - x[0]]",
            lambda t, x: [x[1], 1000 * (1 - x[0] ** 2) * x[1] - x[0]],
            1000,
            "LSODA",
        ),
    ],
)
def test_nonlinear_flows_against_scipy(simulator, flow, rates, horizon, method):
    run = simulator(f"state x[2]\nx' = {flow}\ninitial {{ x = [2, 0] }}\nhorizon {horizon}").simulate()
    expected = solve_ivp(rates, (0, horizon), [2, 0], method, rtol=1e-12, atol=1e-14).y[:, -1]
    assert run.final["x"] == approx(expected, rel=1e-7)


def test_robertson(simulator):
    run = simulator("""
        state a, b, c
        a' = -0.04 * a + 1e4 * b * c
        b' = 0.04 * a - 1e4 * b * c - 3e7 * b^2
        c' = 3e7 * b^2
        initial { a = 1; b = 0; c = 0 }
        horizon 1e5
    """).simulate()
    assert run.final["a"] == approx(0.0178659211423, rel=1e-7)


@pytest.mark.parametrize("rate", [1e5, 1e8, 1e12])
def test_stiffness_does_not_multiply_the_steps(simulator, rate):
    model = simulator(f"""
        state x, y
        x' = -{rate} * (x - y); y' = -y
        location a {{ when x >= 0.5 goto b }}
        location b {{ when x^2 <= 0.0625 goto c }}
        location c {{ }}
        initial a {{ x = 0; y = 1 }}
        horizon 10
    """)
    run, gain = model.simulate(), rate / (rate - 1)
    assert run.jumps[1].time == approx(log(4 * gain), rel=1e-9) and run.final["x"] == approx(gain * exp(-10), rel=1e-9)
    assert model._runner.machine.run.steps < 3000


def test_the_engine_runs_as_plain_python(simulator, write_model):
    text = """
        state h, v
        location flying { h' = v; v' = -9.8 - 0.1 * v * abs(v); when h <= 0 goto flying { v := -0.8 * v } }
        initial { h in [1, 2]; v = 0 }
        horizon 2
        unsafe high during [1, 2]: h >= 3 and v + h >= 3
    """
    script = "import sys, hadsl; print(*hadsl.load(sys.argv[1]).objective('high').value_and_gradient([1.5])[1])"
    plain = subprocess.run(
        [sys.executable, "-c", script, write_model(text)],
        env={**os.environ, "NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        check=True,
    )
    assert float(plain.stdout) == approx(simulator(text).objective("high").gradient([1.5])[0], rel=1e-9)
