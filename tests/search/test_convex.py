import math

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.optimize import lsq_linear
from search_models import TRIANGLE, codes, example

from hadsl.search.campaign import falsify
from hadsl.syntax.diagnostics import ModelError

pytestmark = pytest.mark.usefixtures("small_matrices")

SPIRAL = """
state x[2]
x' = [[-0.1, 3], [-3, -0.1]] @ x
initial { x in [[0.5, -0.2], [1, 0.4]] }
horizon 5
unsafe box: -2 <= x[0] <= -1.3 and 0.4 <= x[1] <= 2
unsafe late during [3, 4]: -2 <= x[0] <= -1.3 and 0.4 <= x[1] <= 2
unsafe speck: norm(x - [-0.7, 0.3]) <= 1e-4
unsafe outside: norm(x) >= 2
require small: always x[0] <= 3
"""


def distance_to_box(time):
    """Bounded least squares between the image of the initial box and the unsafe box."""
    system = np.hstack([expm(np.array([[-0.1, 3], [-3, -0.1]]) * time), -np.eye(2)])
    solved = lsq_linear(system, np.zeros(2), ([0.5, -0.2, -2, 0.4], [1, 0.4, -1.3, 2]), method="bvls")
    return math.sqrt(2 * solved.cost)


@pytest.mark.parametrize(("spec", "first", "last"), [("box", 0, 5), ("late", 3, 4)])
def test_the_least_distance_to_a_box_over_all_times(simulator, spec, first, last):
    for _ in range(4):
        times = np.linspace(first, last, 60)
        index = np.argmin([distance_to_box(time) for time in times])
        first, last = times[max(index - 1, 0)], times[min(index + 1, 59)]
    found = falsify(simulator(SPIRAL), specs=[spec], method="convex").results[0]
    assert found.robustness == pytest.approx(distance_to_box(times[index]), abs=1e-7)


def test_a_tiny_ball_is_hit(simulator):
    assert falsify(simulator(SPIRAL), specs=["speck"], method="convex", budget=20).falsified


@pytest.mark.parametrize(
    ("spec", "least"), [("beyond", 0.5 / 2**0.5), ("box", 18**0.5), ("ball", 2.5 * 2**0.5 - 1), ("either", 1.5)]
)
def test_sets_of_each_shape_over_a_cut_box(simulator, spec, least):
    found = falsify(simulator(TRIANGLE), specs=[spec], method="convex").results[0]
    assert found.robustness == pytest.approx(least, abs=1e-7)


def test_a_program_that_simulation_does_not_bear_out_is_noted(simulator):
    model = simulator(
        "param a in [0, 1]\nstate x\nx' = a\ninitial { x = 0 }\nhorizon 1\n"
        "unsafe plain: x >= 2\nunsafe gated: x >= 2 and a <= 0.7"
    )
    (note,) = falsify(model, method="convex", budget=50).diagnostics
    assert note.code == "convex-inexact" and "`gated`" in note.message and "`plain`" not in note.message


@pytest.mark.parametrize("method", ["convex", "red", "auto"])
def test_many_variables_trade_room_under_a_cut(simulator, method):
    model = simulator(
        "state x[104]\nx' = 0\ninitial { x in [0, 1]; sum(x) <= 25 }\nhorizon 1\nunsafe ball: norm(x[0..99] - 0.5) <= 1"
    )
    assert falsify(model, method=method, budget=40).results[0].robustness == pytest.approx(1.5, abs=1e-3)


def test_a_spike_far_from_the_nominal_peak_is_found():
    result = falsify(example("line"), specs=["burnout"], method="convex")
    found = result.results[0]
    assert codes(result) == []
    assert found.robustness == pytest.approx(1.2 - 1.121945, abs=1e-5)
    assert found.witness.time == pytest.approx(0.143e-9, rel=0.01) and found.runs[0].trajectories < 20


def test_inputs_go_bang_bang_at_resonance(simulator):
    model = simulator(
        "input u in [-1, 1] hold 8\nstate x, v\nx' = v; v' = u - x\ninitial { x = 0; v = 0 }\n"
        "horizon 4 * pi\nunsafe far: x >= 9"
    )
    found = falsify(model, method="convex").results[0]
    assert found.robustness == pytest.approx(1)
    assert found.witness.values["u"].tolist() == [-1, -1, 1, 1] * 2


@pytest.mark.parametrize(
    ("name", "spec", "reason"),
    [
        ("nav0", "crash", "has edges"),
        ("laub_loomis", "high", "not affine"),
        (None, "small", "`require`"),
        (None, "outside", "not a union"),
    ],
)
def test_an_unsuitable_spec_is_refused_with_the_reason(simulator, name, spec, reason):
    with pytest.raises(ModelError, match=reason) as refusal:
        falsify(example(name) if name else simulator(SPIRAL), specs=[spec], method="convex")
    (found,) = refusal.value.diagnostics
    assert found.code == "not-convex" and found.span.line > 1
