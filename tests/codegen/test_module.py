"""The generated module, used as plain Python."""

import ast
import runpy
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from hadsl.compiler.driver import compile_model
from hadsl.runtime.simulator import from_source

ROOT = Path(__file__).parents[2]


def module_of(path):
    namespace = {}
    exec(compile_model(path).source, namespace)
    return namespace


@pytest.mark.parametrize("path", sorted((ROOT / "generated").glob("*.py")), ids=lambda path: path.name)
def test_generated_examples_are_current(path, monkeypatch):
    monkeypatch.chdir(ROOT)
    advice = f"run: hadsl compile models/{path.stem}.ha -o generated/{path.name}"
    assert path.read_text(encoding="utf-8") == compile_model(f"models/{path.stem}.ha").source, advice


def test_entry_points():
    module = runpy.run_path(str(ROOT / "generated" / "stitch.py"))
    assert module["simulate"]({"x": 0.25}).final["x"] == approx(0.25 * np.exp(3) / 16)
    assert module["sensitivity"]({"x": 0.25})["x"]["x"] == approx(np.exp(3) / 16)
    assert module["gradient"]({"x": 0.25})["large"]["x"] == approx(-np.exp(3) / 16)


def test_the_module_is_what_runs():
    source = compile_model(ROOT / "models" / "ball.ha").source.replace("-9.81,", "-1.62,")
    assert from_source(source).simulate().jumps[0].time == approx(np.sqrt(2 * 10.1 / 1.62))


def test_written_derivatives_agree_with_the_engine():
    module = module_of(ROOT / "models" / "ball.ha")
    jump = module["simulate"]().jumps[0]
    point = ([0.0, -9.81 * jump.time], [0.75], [], jump.time, [1])
    assert module["lie_flying"](*point) == approx([jump.speed, -jump.speed])
    assert module["jacobian_flying_to_flying"](*point) == [[0, -0.75]]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a / b / (a + b)^2 - -a^2", lambda a, b: a / b / (a + b) ** 2 + a**2),
        ("(a - b) * -(a + 2 * b) / (3 * a * b)", lambda a, b: (a - b) * -(a + 2 * b) / (3 * a * b)),
        ("2^-a + a^b^2 + 1 / sqrt(b)", lambda a, b: 2**-a + a**b**2 + b**-0.5),
        (
            "where(a > 1 and b <= 1 or a == b, sin(a)^2, min(a, b, 1.2))",
            lambda a, b: np.where((a > 1) & (b <= 1), np.sin(a) ** 2, min(a, b, 1.2)),
        ),
        (
            "lookup(a, [0.7, 1, 1.5], [2, 0, 1]) * sign(a - b) + atan2(b - 1, a - 1)",
            lambda a, b: np.interp(a, [0.7, 1, 1.5], [2, 0, 1]) * np.sign(a - b) + np.arctan2(b - 1, a - 1),
        ),
    ],
)
def test_expressions_keep_their_meaning_in_numpy_and_in_the_engine(simulator, text, expected):
    model = simulator(
        f"param a in [0, 2]; param b in [0, 2]; state x; let y = {text}; x' = y; initial {{ x = 0 }}; horizon 1"
    )
    for a, b in np.random.default_rng(0).uniform(0.5, 2, (8, 2)):
        run = model.simulate({"a": a, "b": b}, trace=True)
        assert [run.final["x"], run.trace.signals["y"][0]] == approx([float(expected(a, b))] * 2)


def test_long_sums_compile(simulator):
    waves = " + ".join(f"sin({k} * x)" for k in range(1, 1501))
    run = simulator(
        f"state x, y, z[5000]\nx' = 0; y' = sum(z) + {waves}; z' = 0\ninitial {{ x = 1; y = 0; z = 1 }}\nhorizon 1"
    ).simulate()
    assert run.final["y"] == approx(5000 + np.sin(np.arange(1, 1501)).sum())


def test_large_linear_parts_are_tables():
    assert compile_model(ROOT / "models" / "line.ha", {"N": "500"}).source.count("x[") < 20


def test_names_reach_the_module_only_as_data(write_model):
    text = """
        state np, θ
        location import { np' = 1; θ' = 0 }
        initial { np = 0; θ = 0 }
        horizon 1
        unsafe __class__: np >= 2
    """
    path = write_model(text, 'it\'s """ {{ 1 }} \\n.ha')
    tree = ast.parse(compile_model(path).source)
    assert not {"θ", "__class__"} & {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    assert module_of(path)["simulate"]().robustness == {"__class__": approx(1)}
