import numpy as np
import pytest

from hadsl.search.exponential import AffineFlow


def test_a_sweep_matches_the_forced_oscillator_and_resolves_it():
    sweep = AffineFlow(np.array([[0, 1], [-1e4, 0]]), np.array([0, 1e4])).sweep(np.eye(3)[:1], 2.0, 8, 10_000)
    assert sweep.table[:, 0] @ [0, 0, 1] == pytest.approx(1 - np.cos(100 * sweep.times), abs=1e-10)
    assert sweep.resolved and sweep.times[[0, -1]].tolist() == [0, 2]
    assert 0 < np.diff(sweep.times).min() <= np.diff(sweep.times).max() <= 0.4 / 100


def test_a_stiff_flow_is_sampled_finely_only_while_its_fast_mode_lives():
    sweep = AffineFlow(np.diag([-1e9, -1.0]), np.zeros(2)).sweep(np.array([[1.0, -1.0, 0.0]]), 10.0, 32, 10_000)
    assert sweep.resolved and len(sweep.times) < 300 and sweep.times[1] < 1e-9
    assert sweep.table[:, 0] @ [1, 1, 1] == pytest.approx(np.exp(-1e9 * sweep.times) - np.exp(-sweep.times), abs=1e-5)


def test_too_many_oscillations_are_capped_and_flagged():
    sweep = AffineFlow(np.array([[0, 1e6], [-1e6, 0]]), np.zeros(2)).sweep(np.eye(3), 1.0, 8, 500)
    assert not sweep.resolved and len(sweep.times) <= 520
