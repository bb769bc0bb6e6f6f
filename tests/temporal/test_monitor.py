"""Closed forms, and the conventions at jumps and early ends."""

import os
import subprocess
import sys
from math import asin, cos, inf, pi, sin

import numpy as np
import pytest
from numpy.polynomial import Chebyshev, Polynomial
from temporal.recordings import Piece, record, waves

from hadsl.runtime.temporal import evaluation
from hadsl.runtime.temporal.formula import Always, And, Eventually, Not, Or, Predicate, Until
from hadsl.runtime.temporal.monitor import Recording, monitor

P, Q, R = map(Predicate, range(3))
# sin t ≥ 0, sin t ≤ 0.9 and sin t ≥ 0.5
SINE = waves(np.linspace(0, 10, 14), (1, 1, 0, 0), (-1, 1, 0, 0.9), (1, 1, 0, -0.5))


def implies(premise, conclusion):
    return Or((Not(premise), conclusion))


def robustness(formula, *pieces):
    recording = record(*pieces)
    return monitor(formula, recording, recording.times[-1]).robustness


def two_stays(first):
    """P is being in the first location, Q in the second. The run lasts 4."""
    return Piece(first, [inf, -inf]), Piece(0, [inf, -inf]), Piece(4 - first, [-inf, inf]), Piece(0, [-inf, inf])


@pytest.mark.parametrize(
    ("formula", "value", "times"),
    [
        (Always((0, 3), Q), -0.1, [pi / 2]),
        (Eventually((0, 1), R), sin(1) - 0.5, [1]),
        (Always((0, 4), Eventually((0, 2), P)), -cos(1), [1.5 * pi - 1, 1.5 * pi + 1]),
        (Until((0, 3), Q, R), 0.2, [asin(0.7)]),
        (Until((2, 3), Q, R), -0.1, [pi / 2]),
        (Always((2, 2), P), sin(2), [2]),
        (Always((10 + 5e-12, 10 + 5e-12), P), sin(10), [10]),
        (Always(None, Eventually(None, P)), sin(10), [10]),
        (Always(None, Eventually((0, 7), P)), 1, [pi / 2, 2.5 * pi]),
        (Eventually(None, Always((8, 8), Not(P))), -sin(10), [10]),
    ],
)
def test_a_sine_has_its_closed_forms(formula, value, times):
    verdict = monitor(formula, SINE, 10)
    assert verdict.robustness == pytest.approx(value, abs=1e-13)
    assert any(verdict.time == pytest.approx(time) for time in times)


def test_true_and_false_are_infinite_and_do_not_vary():
    verdicts = [monitor(Always((0, 1), formula), SINE, 10) for formula in (And(()), Or(()), Not(And(())))]
    assert [(v.robustness, v.samples, v.shifts) for v in verdicts] == [(inf, [], []), (-inf, [], []), (-inf, [], [])]


def test_every_extremum_of_one_piece_is_found():
    curve = Chebyshev.basis(9, [0, 1]).convert(kind=Polynomial) + Polynomial([0, 0.01])
    for turn in curve.deriv().roots():
        window = (turn - 0.02, turn + 0.02)
        extremum = (Always if curve(turn) < 0 else Eventually)(window, P)
        assert robustness(extremum, Piece(1, [curve.coef])) == pytest.approx(curve(turn), abs=1e-9)


def test_a_dip_between_two_close_crossings_is_found():
    above = Polynomial([0, 1]) + Polynomial.fromroots([0.5 - 1e-5, 0.5 + 1e-5])
    verdict = monitor(Always((0.5, 0.5), And((P, Q))), record(Piece(1, [[0, 1], above.coef])), 1)
    assert verdict.robustness == pytest.approx(0.5 - 1e-10, abs=1e-15)


@pytest.mark.parametrize("level", np.linspace(0.05, 0.95, 7))
def test_a_predicate_and_its_opposite_meet_at_exactly_zero(level):
    recording = waves(np.linspace(0, 10, 14), (1, 1, 0, -level))
    touching = [
        Always(None, Or((P, Not(P)))),
        Until((0, 3), Not(P), P),
        Always(None, implies(P, Eventually((0, 1), P))),
    ]
    for formula in touching:
        assert monitor(formula, recording, 10).robustness == 0
        assert monitor(Not(formula), recording, 10).robustness == 0


def test_a_band_crossed_below_the_resolution_of_time_is_seen():
    pieces = Piece(1e6, [-1, 2]), Piece(1e-14, [[-1, 3], [2, -3]]), Piece(1, [2, -1])
    assert robustness(Always((0, 1e6 + 1), Not(And((P, Q)))), *pieces) == pytest.approx(-0.5)


def test_a_transient_state_counts():
    assert robustness(Always(None, P), Piece(1, [1]), Piece(0, [1]), Piece(0, [-2]), Piece(1, [1])) == -2


@pytest.mark.parametrize("jump", [1, np.nextafter(1, 0), np.nextafter(1, 2)])
def test_a_window_has_both_sides_of_a_jump_at_its_edge(jump):
    assert robustness(Eventually((0, 1), Q), *two_stays(jump)) == inf
    assert robustness(Eventually((1, 2), P), *two_stays(jump)) == inf


def test_a_window_that_starts_now_has_no_state_from_before_the_jump():
    assert robustness(Always(None, implies(Q, Always((0, 1), Q))), *two_stays(1)) == inf


def test_an_input_has_its_new_value_at_a_step():
    pieces = Piece(1, [-1]), Piece(1, [2])
    assert robustness(Always((1, 2), P), *pieces) == 2
    assert robustness(Eventually((0, 1), P), *pieces) == 2


@pytest.mark.parametrize(
    ("window", "value"), [(None, inf), ((0, 1), inf), ((1, 2), inf), ((0, 0.5), -inf), ((1.5, 2), -inf)]
)
def test_until_lets_one_jump_end_the_left_side_and_start_the_right(window, value):
    assert robustness(Until(window, P, Q), *two_stays(1)) == value


def test_until_needs_its_left_side_at_the_start():
    assert robustness(Until(None, P, Q), Piece(1, [-1, 5])) == -1


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        (Always(None, P), 1),
        (Always(None, Q), -3),
        (Eventually(None, P), 2),
        (Eventually((0, 1), Q), -2),
        (Eventually(None, Q), inf),
        (Not(Always(None, P)), inf),
        (Always((2, 3), Q), inf),
    ],
)
def test_an_early_end_falsifies_only_by_what_ran(formula, value):
    recording = record(Piece(1, [[1, 1], [-3, 1]]), Piece(0, [2, -2]), complete=False)
    assert monitor(formula, recording, 5).robustness == value


def test_a_run_without_a_state_decides_nothing():
    assert monitor(P, Recording(np.zeros(1), np.zeros(0), np.zeros((0, 1, 18)), False), 1).robustness == inf


def test_signals_that_outgrow_their_arrays_start_again(monkeypatch):
    monkeypatch.setattr(evaluation, "_LARGEST_FIRST_TRY", 2)
    formula = And((Always((0, 4), Eventually((0, 2), P)), Until((1, 3), Q, R)))
    assert monitor(formula, SINE, 10).robustness == pytest.approx(-cos(1))


def test_a_formula_that_does_not_fit_the_recording_is_refused():
    with pytest.raises(ValueError, match="length 11"):
        monitor(Always((0, 6), Eventually((0, 5), P)), SINE, 10)
    with pytest.raises(ValueError, match="do not match"):
        monitor(Predicate(3), SINE, 10)


def test_the_kernels_run_as_plain_python():
    script = (
        "from temporal.test_monitor import *;"
        "print(monitor(And((Always((0, 4), Eventually((0, 2), P)), Until((1, 3), Q, R))), SINE, 10).robustness)"
    )
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": os.pathsep.join(sys.path)}
    output = subprocess.check_output([sys.executable, "-W", "error::RuntimeWarning", "-c", script], env=environment)
    assert float(output) == pytest.approx(-cos(1))
