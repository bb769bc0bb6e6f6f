import math
import operator

import numpy as np
import pytest

from hadsl.analysis.evaluation import value_at
from hadsl.analysis.regions import Ball, Margin, Polytope
from hadsl.analysis.shapes import regions_of
from hadsl.model.logic import AllOf, Compare

RELATIONS = {"<": operator.lt, "<=": operator.le, "==": operator.eq, "!=": operator.ne}
MODEL = "param p in [0.5, 2]\nstate x, y, z\nx' = 0; y' = 0; z' = 0\ninitial { x = 0; y = 0; z = 0 }\nhorizon 1\n"
MANY = " and ".join(f"(x >= {k / 10 - 2} or y + z <= {k / 7})" for k in range(12))
SETS = {
    "x + 2 * y >= p": "P",
    "abs(x - y) >= 1": "PP",
    "abs(x) <= 1 and y > 0": "P",
    "norm([x]) <= p": "P",
    "x^2 >= 2": "PP",
    "abs(x) + abs(y) <= 2": "P",
    "max(x, y, z) > 1": "PPP",
    "clip(x, -1, 1) >= 0.5": "P",
    "where(x > 0, y, -y) >= 1": "PP",
    "x != 1": "PP",
    "p > 1 and x >= 0 or y >= 1": "PP",
    "x >= 1 and x < 1": "",
    "x <= 1 and y <= 1 and x + y >= 3": "",
    "norm([x, y]) <= -1": "",
    "norm([x - 1, y]) <= 2": "B",
    "3 * (x - p)^2 + 3 * y^2 < 9": "B",
    "x^2 - 2 * x + y^2 + 4 * p * y <= 1 - 4 * p^2": "B",
    "norm([x - y, sqrt(2) * z]) >= 1": "B",
    "norm([x, y, 1]) <= 2": "B",
    "norm([x, y]) <= p": "E",
    "(x^2 + y^2) / p^2 <= 1": "E",
    "x^2 + y^2 <= p - 1": "E",
    "1 <= norm([x, y]) <= 2": "E",
    "p * x + y >= 1": "E",
    "cos(time) * x + sin(time) * y >= 1": "E",
    "x^2 + y^2 <= 1 + time": "E",
    "x^2 + y^2 <= 0.4 - time": "E",
    "x^2 <= 4 - time": "P",
    "(time - 4) * x >= 1": "E",
    "(time - 0.4) * x >= 1": "M",
    "p * ((x - 1)^2 + y^2) <= 2": "EM",
    "p * x >= 2 and y >= 1": "PM",
    "(p - 3) * x >= 2 and y / p >= 1": "PM",
    "(p - 1) * x >= 2 and y >= 1": "M",
    "x^2 + 2 * y^2 <= 3": "M",
    "x^2 + y^2 <= z": "M",
    "norm([x, y]) <= 2 and x >= 0": "M",
    "sin(x) * y >= 0.1": "M",
    MANY: "M",
}


@pytest.fixture
def shapes(build):
    def regions(condition):
        system = build(f"{MODEL}unsafe bad: {condition}")
        symbols = [*system.state_symbols, *system.params[0].symbols]
        return system.specs[0].condition, regions_of(system.specs[0].condition, system), symbols

    return regions


def holds(condition, point):
    if isinstance(condition, Compare):
        return RELATIONS[condition.relation](value_at(condition.gap, point), 0)
    return (all if isinstance(condition, AllOf) else any)(holds(part, point) for part in condition.parts)


def contains(region, point):
    if not holds(region.gate, point):
        return False
    if isinstance(region, Ball):
        return (math.hypot(*(value_at(axis, point) for axis in region.axes)) < region.radius) != region.outside
    return holds(AllOf(region.faces), point)


def letter(region):
    return {Polytope: "P", Ball: "B", Margin: "E" if getattr(region, "exact", False) else "M"}[type(region)]


@pytest.mark.parametrize("text", SETS, ids=lambda text: text[:40])
def test_the_members_have_the_right_shapes_and_make_up_the_set(shapes, text):
    condition, regions, symbols = shapes(text)
    assert "".join(map(letter, regions)) == SETS[text]
    for values in np.random.default_rng(0).uniform([-3, -3, -3, 0.5], [3, 3, 3, 2], (100, 4)):
        point = dict(zip(symbols, values.tolist(), strict=True))
        assert any(contains(region, point) for region in regions) == holds(condition, point)


@pytest.mark.parametrize("text", ["(time - 0.4) * x >= 1", "(x - 5)^2 + y^2 <= time - 0.4"])
def test_a_set_that_degenerates_in_mid_run_does_not_stop_the_run(simulator, text):
    assert simulator(f"{MODEL}unsafe bad: {text}").simulate().status == "horizon"


@pytest.mark.parametrize(
    ("text", "distance"),
    [
        ("p * ((x - 5)^2 + y^2) <= 2", 5 - math.sqrt(2 / 1.25)),
        ("p * norm([x - 5, y]) <= 2", 5 - 2 / 1.25),
        ("(x - 3)^2 + y^2 <= time", 2),
        ("(x - 3)^2 <= time", 2),
        ("(x - 3)^2 + y^2 <= time - 0.36", 2.2),
        ("(x - 3)^2 + y^2 <= 0.25 - time", 2.5),
        ("(x - 3)^2 + y^2 <= p - 1.5", math.inf),
        ("w * x >= 3", 1),
        ("w * x + w * y >= 3 and z >= 1", math.sqrt(1.5)),
        ("p * x >= 5 and y >= 3", 5),
        ("p * abs(x - 5) <= 1.25 and y >= 3", 5),
    ],
)
def test_params_inputs_and_time_are_held_while_the_distance_is_measured(simulator, checked, text, distance):
    model = f"{MODEL}input w in [1, 3] linear 2\nunsafe bad: {text}"
    assert simulator(model).simulate({"w": [1, 3]}).robustness["bad"] == pytest.approx(distance)
    assert "robustness-is-margin" not in {found.code for found in checked(model).diagnostics}


@pytest.mark.parametrize(("p", "is_inside"), [(-1, False), (0, False), (1, True)])
def test_a_factor_outside_its_range_keeps_the_set(simulator, p, is_inside):
    run = simulator(f"{MODEL}unsafe bad: p * (x + 3) >= 2 and y >= -1").simulate({"p": p})
    assert (run.status, run.robustness["bad"] < 0) == ("horizon", is_inside)


def test_a_ball_between_two_moving_points_is_measured_in_state_space(shapes):
    _, (ball,), _ = shapes("(x - y)^2 + 2 * z^2 <= 4")
    assert (ball.radius, ball.unit) == pytest.approx((math.sqrt(2), math.sqrt(2)))


@pytest.mark.parametrize(("text", "distance"), [("p * x + 1.5 * y >= 17", 2), ("4 * x^2 + 4 * y^2 <= p^2", 4)])
def test_an_exact_margin_is_the_distance(shapes, text, distance):
    _, (margin,), symbols = shapes(text)
    point = dict(zip(symbols, [3, 4, 0, 2], strict=True))
    assert value_at(margin.faces[0].gap, point) == pytest.approx(distance)
