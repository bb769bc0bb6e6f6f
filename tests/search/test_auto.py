"""`auto` on one model of each kind that defeats plain descent or plain sampling."""

import numpy as np
import pytest
from search_models import NAV0_MINIMUM, example

from hadsl.search.campaign import falsify

LOCK = """
state c, key[4]
c' = 1; key' = 0
for k in 0..3 {
  location stage[k] { when c >= k + 1 and abs(key[k] - 0.2 * (k + 1)) <= 0.005 goto stage[k + 1] }
}
location stage[4] { }
initial stage[0] { c = 0; key in [0, 1] }
horizon 6
unsafe opened at stage[4]
"""

STAIRCASE = """
param p in [0, 1]
param q in [0, 1]
param r in [0, 1]
state x
x' = STEPS
initial { x = 0 }
horizon 1
unsafe top: x >= 23.5
""".replace(
    "STEPS",
    " + ".join(
        f"where(abs({name} - {middle}) <= {0.08 * k:.2f} - 0.05, 1, 0)"
        for name, middle in (("p", 0.3), ("q", 0.8), ("r", 0.6))
        for k in range(1, 9)
    ),
)

RIDGE = """
state x[6]
x' = 0
initial { x in [-1, 1] }
horizon 1
require apart: max(abs(x[0] - 0.3), abs(x[1] + x[0]), abs(x[2] - x[1]), abs(x[3] + 0.7), abs(x[4] - x[5] - 1)) >= 1e-3
"""

PENDULUM = """
input torque in [-0.25, 0.25] hold 30
state angle, rate
angle' = rate; rate' = torque - sin(angle) - 0.05 * rate
initial { angle = 0; rate = 0 }
horizon 30
unsafe over: angle >= pi
"""

HELD = """
input u in [0, 1] hold 50
state x
x' = 5 * (u - x)
initial { x = 0 }
horizon 50
require moves: eventually[2, 50] abs(x - 0.8) >= 0.02
"""

SHELL = """
state x[3]
x' = [[-0.05, 2, 0], [-8, -0.05, 1], [0, 0, -1]] @ x
initial { x in [-0.5, 0.5] }
horizon 6
unsafe escaped: norm(x) >= 1.17
"""


def runs(model, count, **arguments):
    return falsify(model, runs=count, **arguments).results[0].runs


def test_nav0_is_solved_to_the_last_digits():
    assert [run.robustness for run in runs(example("nav0"), 3)] == pytest.approx([NAV0_MINIMUM] * 3, abs=1e-7)


def test_a_needle_in_nav0_is_found_quickly():
    found = runs(example("nav0", radius=0.58512), 15)
    assert all(run.falsified for run in found) and np.median([run.trajectories for run in found]) <= 150


def test_a_spike_at_another_time_than_the_nominal_peak():
    assert runs(example("line"), 1, specs=["spike"], budget=40)[0].falsified


def test_guard_gaps_lead_to_a_rare_location():
    assert all(run.falsified for run in runs(example("nav2"), 3, budget=50))


@pytest.mark.parametrize(
    "text", [LOCK, STAIRCASE, RIDGE, PENDULUM, HELD, SHELL], ids=["lock", "stairs", "ridge", "swing", "held", "shell"]
)
def test_auto_falsifies_where_uniform_sampling_does_not(text, simulator):
    model = simulator(text)
    assert all(run.falsified for run in runs(model, 3, budget=1000))
    assert not runs(model, 1, budget=200, method="uniform")[0].falsified
