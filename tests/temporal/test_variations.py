"""Samples and shifts against central differences."""

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from temporal.recordings import Piece, random_formula, record, wiggle

from hadsl.runtime.temporal.formula import Always, Eventually, Not, Or, Predicate
from hadsl.runtime.temporal.monitor import monitor

HORIZON = 8.0
P, Q = Predicate(0), Predicate(1)


class Family:
    """Runs with a parameter θ. Stretch k lasts from jumps[k] + θ·speeds[k] and scores curves[k] + θ·changes[k]."""

    def __init__(self, jumps, speeds, curves, changes):
        self.jumps, self.speeds, self.curves, self.changes = np.array(jumps), np.array(speeds), curves, changes

    def recording(self, theta):
        """Each stretch ends with an instant, as the engine records one."""
        times, pieces = self.jumps + theta * self.speeds, []
        for start, end, curves, changes in zip(times, times[1:], self.curves, self.changes, strict=False):
            scores = [curve + theta * change for curve, change in zip(curves, changes, strict=True)]
            pieces.append(Piece(end - start, [score(Polynomial([start, end - start])).coef for score in scores]))
            pieces.append(Piece(0, [score(end) for score in scores]))
        return record(*pieces)

    def derivative(self, verdict):
        total = sum(weight * self.speeds[(boundary + 1) // 2] for boundary, weight in verdict.shifts)
        for piece, predicate, s, weight in verdict.samples:
            stretch, is_instant = divmod(piece, 2)
            start, end = self.jumps[stretch : stretch + 2]
            total += weight * self.changes[stretch][predicate](end if is_instant else start + s * (end - start))
            if is_instant:
                total += weight * self.curves[stretch][predicate].deriv()(end) * self.speeds[stretch + 1]
        return total


def random_family(rng):
    jumps = np.array([0, *(np.arange(1, 5) * 1.6 + rng.uniform(-0.6, 0.6, 4)), HORIZON])

    def polynomials():
        return [[Polynomial(wiggle(rng), jumps[k : k + 2], [0, 1]) for _ in range(3)] for k in range(5)]

    return Family(jumps, [0, *rng.normal(size=4), 0], polynomials(), polynomials())


def test_random_formulas_match_central_differences(seeds=range(25)):
    step, with_shifts, with_crossings = 1e-6, 0, 0
    for seed in seeds:
        rng = np.random.default_rng(seed)
        family = random_family(rng)
        below, centre, above = (family.recording(theta) for theta in (-step, 0, step))
        for _ in range(40):
            formula = random_formula(rng, 4, 10, unit=0.77)
            rise = monitor(formula, above, HORIZON).robustness - monitor(formula, below, HORIZON).robustness
            verdict = monitor(formula, centre, HORIZON)
            assert family.derivative(verdict) == pytest.approx(rise / (2 * step), rel=1e-4, abs=1e-6), (seed, formula)
            with_shifts += bool(verdict.shifts)
            with_crossings += len(verdict.samples) > 1
    assert min(with_shifts, with_crossings) > 20


def test_a_window_that_opens_at_a_jump_moves_with_it():
    t, zero = Polynomial([0, 1]), Polynomial([0])
    family = Family([0, 2.5, 8], [0, 1, 0], [[zero - 99, t**2], [zero + 99, t**2]], [[zero, zero]] * 2)
    verdict = monitor(Always(None, Or((Not(P), Eventually((0, 1), Q)))), family.recording(0), HORIZON)
    assert (verdict.robustness, verdict.time, family.derivative(verdict)) == pytest.approx((3.5**2, 3.5, 7))


@pytest.mark.parametrize(
    "formula", [Eventually((0, 2), P), Always((2, 3), P), Eventually((0, 1), Always((1, 3), P))], ids=str
)
def test_an_edge_that_meets_an_unrelated_jump_stays_where_it_is(formula):
    t = Polynomial([0, 1])
    family = Family([0, 2, 8], [0, 1, 0], [[t**2]] * 2, [[t]] * 2)
    assert family.derivative(monitor(formula, family.recording(0), HORIZON)) == pytest.approx(2)


def test_an_edge_on_a_step_keeps_the_sample_that_decides():
    verdict = monitor(Always((0, 1), P), record(Piece(1, [5]), Piece(0, [-3]), Piece(1, [4]), Piece(0, [4])), 2)
    assert (verdict.robustness, verdict.samples, verdict.shifts) == (-3, [(1, 0, 0, 1)], [])
