"""Points inside the robustness ellipsoid keep the location sequence up to the closest approach."""

import numpy as np
import pytest
from search_models import example

from hadsl.search.ledger import Ledger
from hadsl.search.red import ellipsoid_around, stays_to_closest_approach

pytestmark = pytest.mark.usefixtures("small_matrices")

# Unstable, with resets that stretch, a compound guard, an invariant, and an input that changes between jumps.
PINBALL = """
input push in [-0.3, 0.3] hold 3
state x, y, v
location right {
  invariant x <= 1
  x' = v; y' = 0.4 * y + 0.3 * x + push; v' = 0.2 * v
  when x >= 1 goto left { v := -1.3 * v; y := 0.5 * y - 0.2 * v }
  when y >= 0.9 and x >= 0.4 goto out
}
location left {
  x' = v; y' = 0.5 - x; v' = push
  when x <= -1 goto right { v := 0.9 - 0.2 * y; x := -0.8 }
  when y <= -0.6 goto out
}
location out { x' = 0; y' = 0; v' = 0 }
initial right { x in [-0.5, 0]; y in [-0.4, 0.4]; v in [0.8, 1.4] }
horizon 6
unsafe late during [5, 6]: x >= 5
"""


def rim_points(ledger, centre, factor, rng, count):
    """Random points on the ellipsoid's rim, or as far out as the box allows. Half lie along its longest axes."""
    _, stiffness, directions = np.linalg.svd(np.vstack([factor, np.eye(len(centre))]))
    for index in range(count):
        step = rng.standard_normal(len(centre))
        step = directions.T @ (step / stiffness) if index % 2 else step
        point = ledger.domain.inside(centre + step / max(np.linalg.norm(factor @ step), 1e-9))
        yield centre + (point - centre) / max(np.linalg.norm(factor @ (point - centre)), 1.0)


def ellipsoids(model, rng, count):
    objective = model.objective(model.spec_names[0])
    ledger = Ledger(objective, 10**6, worst=True)
    while count:
        sample = ledger.evaluate(ledger.domain.sample(rng))
        if np.isfinite(sample.robustness):
            count -= 1
            yield ledger, sample, ellipsoid_around(ledger, stays_to_closest_approach(ledger, sample))


def edges(model, ledger, point, before=np.inf):
    run = model.simulate(model.space.values(ledger.domain.unscaled(point)))
    return [jump.edge for jump in run.jumps if jump.time < before]


@pytest.mark.parametrize("name", ["nav0", "nav1", "stitch", "fosc", "pinball"])
def test_points_inside_take_the_same_edges(name, simulator):
    model, rng = simulator(PINBALL) if name == "pinball" else example(name), np.random.default_rng(0)
    jumps = 0
    for ledger, sample, factor in ellipsoids(model, rng, 8):
        expected = edges(model, ledger, sample.point, before=sample.time)
        jumps += len(expected)
        for point in rim_points(ledger, sample.point, factor, rng, 24):
            assert edges(model, ledger, point)[: len(expected)] == expected
    assert jumps >= 8


@pytest.mark.parametrize("name", ["nav0", "pinball"])
def test_an_ellipsoid_a_hundred_times_wider_does_not_keep_the_edges(name, simulator):
    model, rng = simulator(PINBALL) if name == "pinball" else example(name), np.random.default_rng(1)
    broken = []
    for ledger, sample, factor in ellipsoids(model, rng, 10):
        expected = edges(model, ledger, sample.point, before=sample.time)
        wider = rim_points(ledger, sample.point, factor / 100, rng, 20)
        broken.append(any(edges(model, ledger, point)[: len(expected)] != expected for point in wider))
    assert sum(broken) >= 5


def test_states_that_reach_no_guard_are_not_confined():
    model = example("fosc")
    _, _, factor = next(ellipsoids(model, np.random.default_rng(0), 1))
    assert not factor[:, model.space.groups["f"]].any()
    assert factor[:, model.space.groups["x"]].any()
