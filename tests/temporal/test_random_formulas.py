import numpy as np
import pytest
from temporal.brute_force import Grid
from temporal.peer import rtamt_robustness
from temporal.recordings import Piece, random_formula, random_pieces, record, waves, wiggle

from hadsl.runtime.temporal.monitor import monitor

HORIZON = 10


def level(rng):
    return [rng.choice([rng.normal(), np.inf, -np.inf], p=[0.9, 0.05, 0.05])]


def line(rng):
    return rng.uniform(-1, 1, 2)


def test_steps_and_instants_match_the_definition_exactly(seeds=range(500)):
    for seed in seeds:
        rng = np.random.default_rng(seed)
        recording, formula = record(*random_pieces(rng, HORIZON, level)), random_formula(rng, 4, HORIZON)
        assert monitor(formula, recording, HORIZON).robustness == Grid(recording, HORIZON, 2).robustness(formula), seed


def test_early_ends_match_the_definition_exactly(seeds=range(300)):
    for seed in seeds:
        rng = np.random.default_rng(seed)
        recording = record(*random_pieces(rng, rng.integers(1, HORIZON), level), complete=False)
        formula, grid = random_formula(rng, 3, HORIZON), Grid(recording, HORIZON, 2)
        best, worst = grid.robustness(formula, np.inf), grid.robustness(formula, -np.inf)
        assert monitor(formula, recording, HORIZON).robustness == (worst if best == np.inf and worst >= 0 else best)


@pytest.mark.parametrize(("curve", "rate", "error"), [(line, 64, 0.04), (wiggle, 512, 0.1)])
def test_curves_with_steps_match_a_fine_grid(curve, rate, error, seeds=range(25)):
    for seed in seeds:
        rng = np.random.default_rng(seed)
        recording, formula = record(*random_pieces(rng, 6, curve)), random_formula(rng, 3, 6)
        expected = Grid(recording, 6, rate).robustness(formula)
        assert monitor(formula, recording, 6).robustness == pytest.approx(expected, abs=error), seed


@pytest.mark.parametrize("unit", [1e-17, 0.1, 1e6 / 3])
def test_neither_the_unit_of_time_nor_rounded_jump_times_matter(unit, seeds=range(60)):
    for seed in seeds:
        pieces = random_pieces(np.random.default_rng([seed, 0]), HORIZON, wiggle)
        whole, scaled = (random_formula(np.random.default_rng(seed), 4, HORIZON, unit=size) for size in (1.0, unit))
        rounding = 1 + np.random.default_rng(seed).integers(-8, 9, len(pieces)) * 2.0**-52
        recording = record(
            *(Piece(n * unit * error, scores) for (n, scores), error in zip(pieces, rounding, strict=True))
        )
        expected = monitor(whole, record(*pieces), HORIZON).robustness
        assert monitor(scaled, recording, HORIZON * unit).robustness == pytest.approx(expected, abs=1e-10), seed


def test_formulas_without_bounds_see_pieces_of_any_length(seeds=range(200)):
    for seed in seeds:
        rng = np.random.default_rng(seed)
        pieces, formula = random_pieces(rng, HORIZON, wiggle), random_formula(rng, 4, 0, open_windows=1)
        squeezed = record(*(Piece(n * rng.choice([1, 1e-11, 1e-12, 1e-13, 1e-30]), scores) for n, scores in pieces))
        expected = monitor(formula, record(*pieces), HORIZON).robustness
        assert monitor(formula, squeezed, squeezed.times[-1]).robustness == pytest.approx(expected, abs=1e-10), seed


def random_waves(rng):
    return [(1, rng.uniform(0.3, 1), rng.uniform(0, 7), rng.uniform(-0.5, 0.5)) for _ in range(3)]


def test_smooth_signals_match_rtamt(seeds=range(30)):
    rate = 16
    times = np.arange(HORIZON * rate + 1) / rate
    for seed in seeds:
        rng = np.random.default_rng(seed)
        shapes, formula = random_waves(rng), random_formula(rng, 3, HORIZON, open_windows=0)
        scores = [np.sin(frequency * times + phase) + offset for _, frequency, phase, offset in shapes]
        found = monitor(formula, waves(np.linspace(0, HORIZON, 12), *shapes), HORIZON).robustness
        # No slope exceeds 1, so each of the three levels is off by at most half a step.
        assert found == pytest.approx(rtamt_robustness(formula, scores, rate), abs=1.5 / rate), seed


def test_where_a_smooth_signal_is_cut_into_pieces_does_not_matter(seeds=range(150)):
    for seed in seeds:
        rng = np.random.default_rng(seed)
        shapes, formula = random_waves(rng), random_formula(rng, 5, 25, unit=0.4)
        coarse = waves(np.linspace(0, HORIZON, 11), *shapes)
        fine = waves(np.sort([0, *rng.uniform(0, HORIZON, 200), HORIZON]), *shapes)
        expected = monitor(formula, coarse, HORIZON).robustness
        assert monitor(formula, fine, HORIZON).robustness == pytest.approx(expected, abs=1e-11), seed
