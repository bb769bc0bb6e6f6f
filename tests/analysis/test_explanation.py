import numpy as np
import pytest

from hadsl.analysis.algebra import ZERO
from hadsl.analysis.evaluation import value_at
from hadsl.analysis.explanation import explanation_of
from hadsl.analysis.saltation import saltation_rows
from hadsl.model.system import TIME


def lines_of(motion):
    return [" ".join(line.split()) for section in explanation_of(motion) for line in (section.title, *section.lines)]


def test_the_saltation_matrix_is_the_derivative_of_a_run_through_the_jump(static, simulator):
    text = """
        state x, y
        location a { x' = 2 + y; y' = -x; when x + y^2 >= 2 - time goto b { y := x * y + 3 * time } }
        location b { x' = -y; y' = 4 * x }
        initial a { x in [0, 2]; y in [0, 2] }
        horizon 2e-7"""
    before, after = static(text).scope.places[0]
    edge, states = before.location.edges[0], list(before.flows)
    rows = saltation_rows(edge.guard.gap, edge.resets, before.flows, after.flows)
    point = {**dict.fromkeys(states, 1.0), TIME: 0.0}
    symbolic = [[value_at(rows[row].get(column, ZERO), point) for column in states] for row in states]

    def end(start):
        run = simulator(text).simulate({"x": start[0], "y": start[1]})
        assert len(run.jumps) == 1
        return np.array([run.final["x"], run.final["y"]])

    start = np.array([1 - 2e-7, 1.0])
    numeric = np.column_stack([(end(start + step) - end(start - step)) / 2e-8 for step in 1e-8 * np.eye(2)])
    assert symbolic == pytest.approx(numeric, abs=1e-4)


def test_the_ball_is_explained_in_its_own_names(static):
    text = """
        state h, v
        h' = v; v' = -10
        location flying { when h <= 0 goto flying { v := -0.5 * v } }
        initial { h = 1; v = 0 }
        horizon 1"""
    lines = lines_of(static(text))
    assert "Lie derivative v" in lines
    assert lines[-4:] == ["saltation matrix", "h v", "h⁺ -0.5 0", "v⁺ -15 / v -0.5"]


def test_large_models_and_families_stay_short(static):
    text = """
        state x[300]
        x' = 1 - x
        for k in 0..49 { location p[k] { when norm(x) >= k + 1 goto p[0] { x := x / 2 } } }
        initial p[0] { x = 0 }
        horizon 1"""
    lines = lines_of(static(text))
    assert "Derivatives in `p[0]` and 49 like it" in lines
    assert len(lines) < 50 and max(map(len, lines)) < 250
