"""Requirements from the text of a model to a score and a gradient."""

from math import cos, inf, sin, sqrt
from pathlib import Path

import numpy as np
import pytest
from temporal.peer import rtamt_robustness
from temporal.recordings import random_formula

from hadsl.runtime.temporal.formula import Always, And, Eventually, Not, Or, Predicate, Until

RELAY = """
param top in [0.5, 1.5]
state x
location on { x' = 1; when x >= top goto off }
location off { x' = -1; when x <= 0 goto on }
initial on { x = 0 }
horizon 6.5
"""

# x = sin t throughout; y is a sawtooth that steps at its jumps, and z a triangle that only bends.
SAWTOOTH = """
param period in [1.2, 1.8]
param lift in [0, 0.4]
state x, v, y, z
x' = v; v' = -x; y' = 1
location up { z' = 0.7; when y >= period goto down { y := lift } }
location down { z' = -0.9; when y >= period goto up { y := 0 } }
initial up { x = 0; v in [0.8, 1.2]; y = 0; z = 0 }
horizon 8
"""
PREDICATES = ["x >= 0.1", "y <= 0.9", "z >= 0.4", "x * z <= 0.3", "at up"]


def text(formula):
    def bounds(window):
        return str(list(window)) if window else ""

    match formula:
        case Predicate(index):
            return f"({PREDICATES[index]})"
        case Not(operand):
            return f"(not {text(operand)})"
        case And(operands) | Or(operands):
            return f"({f' {type(formula).__name__.lower()} '.join(map(text, operands))})"
        case Always(window, operand) | Eventually(window, operand):
            return f"({type(formula).__name__.lower()}{bounds(window)} {text(operand)})"
        case Until(window, left, right):
            return f"({text(left)} until{bounds(window)} {text(right)})"


def requiring(formulas):
    return "".join(f"require r{number}: {formula}\n" for number, formula in enumerate(formulas))


def test_a_sine_has_its_closed_forms(simulator):
    model = "state x, v\nx' = v; v' = -x\ninitial { x = 0; v in [0.5, 1.5] }\nhorizon 10\n"
    expected = {
        "always[0, 3] x <= 1.25": (0.25, -1),
        "eventually[0, 1] x >= 0.5": (sin(1) - 0.5, sin(1)),
        "always[0, 4] eventually[0, 2] x >= 0": (-cos(1), -cos(1)),
        "x <= 0.9 until[0, 3] x >= 0.5": (0.2, 0),
        "eventually[0, 1] x == 2": (sin(1) - 2, sin(1)),
        "always[0, 3] abs(x - 0.75) <= 1": (0.25, 0),
        "always[0, 3] max(x, v + 0.5) <= 2": (0.5, -1),
        "eventually[0, 1] min(x, v) >= 0": (sqrt(0.5), sqrt(0.5)),
        "eventually[0, 2] x >= time - 1": (1, 0),
    }
    run = simulator(model + requiring(expected)).simulate(gradient=True)
    found = [(run.robustness[name], run.gradient[name]["v"]) for name in run.scores]
    np.testing.assert_allclose(found, list(expected.values()), atol=1e-9)


def test_the_example_in_the_manual_scores_what_it_says(simulator):
    manual = (Path(__file__).parents[2] / "docs" / "requirements.md").read_text(encoding="utf-8")
    run = simulator(manual.split("```")[1]).simulate()
    assert run.robustness == pytest.approx({"recovers": 0.25, "rests": inf})


def test_random_formulas_on_a_run_with_jumps_match_rtamt(simulator):
    rate, rng = 32, np.random.default_rng(0)
    formulas = [random_formula(rng, 3, 16, unit=0.5, open_windows=0, predicates=4) for _ in range(25)]
    # With these values no jump is a whole number of half units from another, where sampling would be ambiguous.
    period, lift = 1.41, 0.23
    run = simulator(SAWTOOTH + requiring(map(text, formulas))).simulate({"period": period, "lift": lift})

    t = np.arange(8 * rate + 1) / rate
    cycles, phase = np.divmod(t, 2 * period - lift)
    rising, falling = np.minimum(phase, period), np.maximum(phase - period, 0)
    x, y = np.sin(t), np.where(phase < period, phase, lift + falling)
    z = 0.7 * (rising + cycles * period) - 0.9 * (falling + cycles * (period - lift))
    expected = [rtamt_robustness(formula, [x - 0.1, 0.9 - y, z - 0.4, 0.3 - x * z], rate) for formula in formulas]
    np.testing.assert_allclose(list(run.robustness.values()), expected, atol=2 / rate)


def test_gradients_of_random_formulas_match_central_differences(simulator, seed=0):
    rng, step = np.random.default_rng(seed), 1e-6
    formulas = [random_formula(rng, 4, 10, unit=0.77, predicates=5) for _ in range(60)]
    model = simulator(SAWTOOTH + requiring(map(text, formulas)))
    compared = 0
    for point in rng.uniform(model.space.lower, model.space.upper, (3, model.space.size)):
        values = model.space.values(point)
        run = model.simulate(values, gradient=True)
        for variable, value in values.items():
            below, above = (model.simulate(values | {variable: value + d}).robustness for d in (-step, step))
            for name in (name for name, score in run.robustness.items() if score < inf):
                slope = (above[name] - below[name]) / (2 * step)
                assert run.gradient[name][variable] == pytest.approx(slope, abs=1e-6), text(formulas[int(name[1:])])
                compared += abs(slope) > 0.01
    assert compared > 100


def test_a_window_that_opens_at_a_jump_moves_with_it(simulator):
    model = simulator(RELAY + requiring(["always[0, 2] (at off implies eventually[0, 1] time^2 >= 0)"]))
    run = model.simulate({"top": 1.2}, gradient=True)
    assert (run.robustness["r0"], run.gradient["r0"]["top"]) == pytest.approx((2.2**2, 2 * 2.2))


def test_a_window_that_ends_on_an_unrelated_jump_does_not_move_with_it(simulator):
    run = simulator(RELAY + requiring(["eventually[0, 1] time >= 0.5"])).simulate(gradient=True)
    assert (run.robustness["r0"], run.gradient["r0"]["top"]) == pytest.approx((0.5, 0))


def test_locations_alone_hold_or_fail_outright(simulator):
    expected = {
        "at on until at off": inf,
        "at on until (at on and at off)": -1,
        "always at on": -1,
        "eventually[0, 1] at off": inf,
        "eventually[0, 0.99] at off": -1,
        "always (at off implies eventually[0, 1] at on)": inf,
        "always (at off implies eventually[0, 0.99] at on)": -1,
    }
    run = simulator(RELAY + requiring(expected)).simulate()
    assert list(run.robustness.values()) == list(expected.values())
    assert run.scores["r2"].time == pytest.approx(1)


def test_a_deadline_met_exactly_holds_over_thousands_of_jumps(simulator):
    model = RELAY.replace("6.5", "3000") + requiring(["always (at off implies eventually[0, 0.7] at on)"])
    assert simulator(model).simulate({"top": 0.7}).robustness == {"r0": inf}


def test_a_limit_that_the_run_turns_back_on_is_not_broken(simulator):
    ball = "state h, v\nlocation air { h' = v; v' = -9.81; when h <= 0 goto air { v := -0.8 * v } }\n"
    formulas = ["always h >= 0", "always (v >= 0 or v <= 0)", "h >= 1 until h <= 1", "eventually h <= 0"]
    model = simulator(ball + "initial air { h in [9, 11]; v = 0 }\nhorizon 8\n" + requiring(formulas))
    for height in np.linspace(9, 11, 20):
        scores = model.simulate({"h": height}).scores.values()
        assert [(score.robustness, score.falsified) for score in scores] == [(pytest.approx(0), False)] * 4


def test_a_held_input_has_only_its_new_value_at_a_step(simulator):
    model = "input u in [-5, 5] hold 10\nstate x\nx' = u\ninitial { x = 0 }\nhorizon 1\n"
    formulas = ["always[0.3, 0.35] u >= 0", "eventually[0.25, 0.3] u >= 0", "always[0.3, 0.35] x >= 0"]
    run = simulator(model + requiring(formulas)).simulate({"u": np.arange(10) / 2}, gradient=True)
    assert list(run.robustness.values()) == pytest.approx([1.5, 1.5, 0.15])
    found = [run.gradient[name]["u"][:5] for name in run.scores]
    np.testing.assert_allclose(found, [[0, 0, 0, 1, 0], [0, 0, 0, 1, 0], [0.1, 0.1, 0.1, 0, 0]], atol=1e-9)


def test_a_blocked_run_falsifies_only_by_what_ran(simulator):
    model = (
        "param top in [1, 3]\nstate x\nlocation on { invariant x <= top; x' = 1 }\ninitial on { x = 0 }\nhorizon 5\n"
    )
    expected = {"always x <= 1.5": -0.5, "always x <= 3": 1, "eventually x >= 1": 1, "eventually x >= 3": inf}
    run = simulator(model + requiring(expected)).simulate(gradient=True)
    assert run.status == "blocked"
    assert list(run.robustness.values()) == pytest.approx(list(expected.values()))
    assert [run.gradient[name]["top"] for name in ("r0", "r1", "r2")] == pytest.approx([-1, -1, 1])


def test_a_spike_far_shorter_than_the_run_is_seen(simulator):
    model = """
    state a, b
    location rest { a' = 0; b' = 0; when time >= 1000 goto kicked { a := 1; b := 1 } }
    location kicked { a' = -1e12 * a; b' = -2e12 * b }
    initial rest { a = 0; b = 0 }
    horizon 2000
    """
    formulas = ["always a - b <= 0.2", "always not (a <= 0.5 and b >= 0.2)"]
    run = simulator(model + requiring(formulas)).simulate()
    meeting = (sqrt(1 + 4 * 0.7) - 1) / 2  # a - 0.5 = 0.2 - a²
    assert list(run.robustness.values()) == pytest.approx([-0.05, meeting - 0.5], abs=1e-8)
