"""What searches and reports read off a run: the space, the trace and the linearised stays."""

import pickle

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm

from hadsl.syntax.diagnostics import ModelError

CART = """
    input u in [-1, 1] linear 3
    param wall in [0.9, 1.1]
    state x, v
    let energy = v^2 / 2
    x' = v; v' = 1 + 0.3 * u - 0.1 * v
    location out { when x >= wall goto back { v := -0.5 * v + 0.1 * x } }
    location back { when x >= wall + 0.5 goto out { x := 0 } }
    initial out { x in [0, 0.2]; v = x }
    horizon 4
    unsafe far: x >= 9
"""


def test_the_centre_of_a_cut_box_is_inside(simulator):
    space = simulator("state x[3]\nx' = 0\ninitial { x in [0, 1]; x[0] + x[1] <= 0.5 }\nhorizon 1").space
    inradius = (1 - np.sqrt(0.5)) / 2
    assert space.centre == approx([inradius, inradius, 0.5]) and space.contains(space.centre)
    assert space.contains(space.point({"x[0]": 0.45}))


@pytest.mark.parametrize(
    ("values", "words"), [({"wal": 1}, "did you mean `wall`"), ({"u": [1, 2]}, "3 numbers"), ({"x": "fast"}, "finite")]
)
def test_bad_values_are_refused(simulator, values, words):
    with pytest.raises(ModelError, match=words):
        simulator(CART).simulate(values)


def test_the_trace_has_a_row_on_each_side_of_a_jump(simulator):
    run = simulator(CART).simulate(trace=True)
    trace = run.trace
    before, after = np.flatnonzero(trace.time == run.jumps[0].time)
    assert (trace.locations[before], trace.locations[after]) == ("out", "back")
    assert trace.signals["v"][after] == approx(-0.5 * trace.signals["v"][before] + 0.1)
    assert (np.diff(trace.time) >= 0).all() and trace.time[[0, -1]].tolist() == [0, 4]
    assert trace.signals["energy"] == approx(trace.signals["v"] ** 2 / 2)


def test_stays_multiply_out_to_the_sensitivity(simulator):
    model = simulator(CART)
    objective, z = model.objective("far"), np.random.default_rng(0).uniform(model.space.lower, model.space.upper)
    stays = objective.stays(z)
    variation = np.zeros((len(stays[0].state), len(z)))
    for stay in stays:
        variation = expm(stay.flow.toarray() * (stay.end - stay.start)) @ (stay.saltation @ variation + stay.entry)
    expected = model.simulate(model.space.values(z), sensitivity=True).sensitivity
    assert len(stays) > 2 and all(stay.affine for stay in stays)
    assert variation[:2] == approx(np.array([np.hstack(list(expected[state].values())) for state in "xv"]))


def test_an_objective_survives_pickling(simulator):
    objective = simulator(CART).objective("far")
    assert pickle.loads(pickle.dumps(objective))(objective.space.lower) == objective(objective.space.lower)
