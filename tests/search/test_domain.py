from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import linprog

from hadsl.search.domain import Domain


def domain(lower, upper, cuts=(), bounds=(), centre=None):
    lower, upper = np.array(lower, dtype=float), np.array(upper, dtype=float)
    space = SimpleNamespace(
        size=len(lower),
        lower=lower,
        upper=upper,
        centre=(lower + upper) / 2 if centre is None else np.array(centre, dtype=float),
        cut_matrix=np.array(cuts, dtype=float).reshape(-1, len(lower)),
        cut_bound=np.array(bounds, dtype=float),
    )
    return Domain(space), space


def chain(unit, steps, start=None):
    rng, points = np.random.default_rng(0), [unit.centre if start is None else start]
    for _ in range(steps):
        points.append(unit.hit_and_run(points[-1], 1.0, rng))
    return np.array([unit.unscaled(point) for point in points])


def test_corners_map_to_the_bounds_exactly():
    unit, space = domain([0.1, -1e-17, 1e6], [0.3, 3e-17, 1e6 + 0.7])
    assert unit.unscaled(np.zeros(3)).tolist() == space.lower.tolist()
    assert unit.unscaled(np.ones(3)).tolist() == space.upper.tolist()


def test_any_point_is_moved_inside_the_cuts_in_the_users_units():
    rng = np.random.default_rng(1)
    for _ in range(20):
        scale = 10.0 ** rng.integers(-9, 9, 5)
        lower = scale * rng.uniform(-1e3, 1e3, 5)
        cuts, centre = rng.standard_normal((3, 5)) / scale, lower + scale / 2
        unit, space = domain(lower, lower + scale, cuts, cuts @ centre + rng.uniform(0.01, 0.3, 3))
        for point in rng.uniform(-1, 2, (30, 5)):
            z = unit.unscaled(unit.inside(point))
            assert (cuts @ z <= space.cut_bound).all() and (space.lower <= z).all() and (z <= space.upper).all()


def test_hit_and_run_is_uniform_on_a_triangle():
    unit, _ = domain([0, 0], [3, 6], [[2, 1]], [6], centre=[1, 1])
    points = chain(unit, 4000)
    assert (points @ [2, 1] <= 6).all()
    assert points.mean(axis=0) == pytest.approx([1, 2], rel=0.07)


def test_a_sliver_of_the_box_is_sampled_uniformly():
    unit, _ = domain([0] * 6, [1] * 6, [[1] * 6], [0.1], centre=[0.01] * 6)
    rng = np.random.default_rng(0)
    points = np.array([unit.sample(rng) for _ in range(300)])
    assert points.min() >= 0 and points.sum(axis=1).max() <= 0.1
    assert points.mean(axis=0) == pytest.approx([0.1 / 7] * 6, rel=0.3)


def test_hit_and_run_leaves_a_corner():
    unit, _ = domain([0] * 40, [1] * 40)
    assert np.abs(chain(unit, 1, start=np.ones(40))[1] - 1).min() > 0


def test_a_set_without_interior_is_explored_along_itself():
    unit, _ = domain([0, 0, 0], [1, 1, 1], [[1, 1, 0], [-1, -1, 0]], [1, -1])
    rng = np.random.default_rng(0)
    points = np.vstack([chain(unit, 100), [unit.inside(point) for point in rng.random((50, 3))]])
    assert points[:, :2].sum(axis=1) == pytest.approx(1, abs=1e-12)
    assert np.ptp(points[:100], axis=0).min() > 0.8


def test_lowest_agrees_with_a_linear_program():
    rng = np.random.default_rng(2)
    cuts = rng.standard_normal((3, 4))
    unit, space = domain([0] * 4, [1] * 4, cuts, cuts.sum(axis=1) / 2 + 0.2)
    for slope in rng.standard_normal((5, 4)):
        vertex = unit.lowest(1e-12 * slope, unit.centre)
        assert slope @ vertex.point == pytest.approx(linprog(slope, cuts, space.cut_bound, bounds=(0, 1)).fun)
