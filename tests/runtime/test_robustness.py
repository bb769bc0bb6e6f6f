"""Distances to unsafe sets over continuous time."""

from math import inf, sqrt

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize, minimize_scalar

CIRCLE = "state x, y\nx' = -y; y' = x\ninitial { x in [0.5, 1.5]; y = 0 }\nhorizon 7\n"


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        (": 3 * x + 4 * y >= 10", 1),
        (": 3 <= x <= 5 and 4 <= y <= 6", 4),
        (": y >= x + 2 and y >= 2 - x", 1),
        (": abs(x) >= 3 or y <= -2.5", 1.5),
        (": norm([x, y] - [3, 4]) <= 2", 2),
        (": x^2 + y^2 >= 4", 1),
        (": x >= 0 and y >= 0", -sqrt(0.5)),
        (" during [0, 1]: y >= 2", 2 - np.sin(1)),
        (" during [1, 1]: x >= 2", 2 - np.cos(1)),
        (": time >= 2 and time <= 3 and y >= 2", 2 - np.sin(2)),
        (": time >= 8 and y >= 2", inf),
        (": x == 0.5", 0),
    ],
)
def test_closed_forms(simulator, spec, expected):
    score = simulator(f"{CIRCLE}unsafe bad{spec}").simulate().scores["bad"]
    assert score.robustness == approx(expected, abs=1e-11) and score.falsified == (expected <= 0)


def test_margin_is_in_the_users_units(simulator):
    assert simulator(f"{CIRCLE}unsafe bad: 3 * x + 4 * y >= 10").simulate().scores["bad"].margin == approx(5)


def test_touching_counts_only_for_closed_sets(simulator):
    scores = (
        simulator("""
        state T
        location heating { T' = -0.1 * (T - 37); when T >= 22 goto cooling }
        location cooling { T' = -0.1 * T; when T <= 18 goto heating }
        initial heating { T = 19.3 }
        horizon 250
        unsafe closed: T >= 22
        unsafe open: T > 22
        require bounded: always 18 <= T <= 22
    """)
        .simulate()
        .scores
    )
    assert [(score.robustness, score.falsified) for score in scores.values()] == [(0, True), (0, False), (0, False)]


def test_an_open_end_in_time_is_not_touched(simulator):
    text = "state x; x' = 1; initial { x = 0 }; horizon 5; unsafe early: x >= 3 and time < 3"
    scores = simulator(text + "; unsafe just: x >= 3 and time <= 3").simulate().scores
    assert [score.falsified for score in scores.values()] == [False, True]


def test_a_location_passed_in_no_time_counts(simulator):
    robustness = (
        simulator("""
        state x
        x' = 1
        location a { when x >= 1 goto b { x := 7 } }
        location b { when true goto c { x := 0 } }
        location c { }
        location d { }
        initial a { x = 0 }
        horizon 2
        unsafe passed at b
        unsafe spike: x >= 5
        unsafe never at d
    """)
        .simulate()
        .robustness
    )
    assert robustness == {"passed": 0, "spike": -2, "never": inf}


@pytest.mark.parametrize("seed", range(6))
def test_random_polytopes_against_a_quadratic_program(simulator, seed):
    random = np.random.default_rng(seed)
    normals = random.normal(size=(6, 3)).round(2)
    limits = (normals @ random.uniform(2, 4, 3) + random.uniform(0.1, 1, 6)).round(2)
    run = simulator(f"""
        state x[3]
        x' = [-x[1], x[0], 0.2]
        initial {{ x = [1, 0, 0] }}
        horizon 6
        unsafe inside: {normals.tolist()} @ x <= {limits.tolist()}
    """).simulate()

    def distance(time):
        point = np.array([np.cos(time), np.sin(time), 0.2 * time])
        inside = {"type": "ineq", "fun": lambda y: limits - normals @ y, "jac": lambda y: -normals}
        found = minimize(
            lambda y: ((y - point) @ (y - point), 2 * (y - point)), point, jac=True, constraints=inside, tol=1e-14
        )
        return (
            max(sqrt(found.fun), 0)
            if (normals @ point > limits).any()
            else ((normals @ point - limits) / np.linalg.norm(normals, axis=1)).max()
        )

    best = min(np.linspace(0, 6, 25), key=distance)
    refined = minimize_scalar(distance, bounds=(max(best - 0.25, 0), min(best + 0.25, 6)), options={"xatol": 1e-9})
    assert run.robustness["inside"] == approx(min(refined.fun, distance(best)), abs=1e-7)


def test_missed_locations_are_scored_by_their_guards(simulator):
    objective = simulator("""
        state c, key
        c' = 1; key' = 0
        location a { when c >= 1 goto b }
        location b { when c >= 2 and key >= 0.9 goto c }
        location c { when c >= 3 goto d }
        location d { }
        initial a { c = 0; key in [0, 1] }
        horizon 4
        unsafe opened at d
    """).objective("opened")
    missed = objective.evaluate([0.5])
    assert (missed.robustness, missed.hops, missed.guard_gap) == (inf, 2, approx(0.4))
    assert objective.guard_gradient([0.5]) == approx([-1]) and objective.gradient([0.5]) is None
    assert objective.evaluate([0.95]).falsified and objective.locations([0.95]) == ["a", "b", "c", "d"]


def test_distance_at_one_time(simulator):
    objective = simulator(f"{CIRCLE}unsafe bad during [5, 6]: y >= 2").objective("bad")
    for time in (0.0, 0.7, 7.0):
        distance, gradient, rate = objective.distance_at([1.2], time)
        assert (distance, gradient[0], rate) == approx((2 - 1.2 * np.sin(time), -np.sin(time), -1.2 * np.cos(time)))
