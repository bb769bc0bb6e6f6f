import pytest

from hadsl.model.build import evaluate_setting
from hadsl.syntax.diagnostics import ModelError

MODEL = """
const N = 2; const K = [1, 2]; const fast = false
param p in [0, 1]
input u in [0, 1] hold 4
input w in [0, 1] linear 3
state x[N], y, z[2]
component Part(gain) { const offset = 1; let out = gain + offset }
for i in 1..2 { instance part[i] = Part(i) }
let rate = where(fast, 100, 1) * sum(K) + part[2].out
x' = p * u * w; y' = rate; z' = 0
initial { x in [0, 1]; y = 0; z[0] in [0, 1]; z[1] = y; x[0] + x[1] <= 1.5 }
horizon 5
"""


def fixed(system):
    return {variable.name: variable.fixed for variable in system.search_variables}


@pytest.mark.parametrize(
    ("settings", "rate"),
    [
        ({}, 6),
        ({"K": "[N, 2 * N, 4]"}, 13),
        ({"K[1]": "5"}, 9),
        ({"fast": "true"}, 303),
        ({"part[2].offset": "0"}, 5),
        ({"part[ 2 ].gain": "−1"}, 3),
    ],
)
def test_a_setting_replaces_a_const(build, settings, rate):
    assert next(one for one in build(MODEL, settings).outputs if one.name == "rate").entries[0].constant == rate


@pytest.mark.parametrize(
    ("settings", "name", "expected"),
    [
        ({"p": "1 / 4"}, "p", (0.25,)),
        ({"x": "0.5", "N": "3"}, "x", (0.5, 0.5, 0.5)),
        ({"x[1]": "1"}, "x", (None, 1)),
        ({"x[1]": "1", "x": "0"}, "x", (0, 1)),
        ({"u": "[0, 1]"}, "u", (0, 1)),
        ({"u": "1"}, "u", (1, 1, 1, 1)),
        ({"w": "[1]"}, "w", (1, 1, 1)),
        ({"w[2]": "1"}, "w", (None, None, 1)),
        ({"y": "7"}, "y", (7,)),
        ({"z": "[1, 9]"}, "z[1]", (9,)),
    ],
)
def test_a_setting_fixes_a_search_variable(build, settings, name, expected):
    system = build(MODEL, settings)
    assert fixed(system)[name] == expected
    assert system.warnings == ()


@pytest.mark.parametrize("settings", [{"p": "2"}, {"x": "1"}])
def test_a_value_outside_the_search_space_is_a_warning(build, settings):
    assert [found.code for found in build(MODEL, settings).warnings] == ["setting-out-of-range"]


@pytest.mark.parametrize(
    ("settings", "code", "words"),
    [
        ({"fsat": "1"}, "unknown-setting", "did you mean `fast`"),
        ({"rate": "1"}, "unknown-setting", "is a let"),
        ({"p[0]": "1"}, "unknown-setting", "not a vector"),
        ({"x": "[1, 2, 3]"}, "shape-mismatch", "the setting of `x`"),
        ({"x[2]": "1"}, "index-out-of-range", "`x[0]` to `x[1]`"),
        ({"K[2]": "1"}, "index-out-of-range", "no such entry"),
        ({"u": "[]"}, "bad-argument", "at least 1 piece"),
        ({"p": "1 +"}, "syntax-error", "expected a value"),
        ({"p": "y"}, "not-constant", "depends on `y`"),
        ({"p": "__import__(1)"}, "unknown-function", "__import__"),
    ],
)
def test_a_bad_setting_is_one_error_in_no_file(refusal, settings, code, words):
    error = refusal(MODEL, settings)
    assert (error.code, error.span) == (code, None)
    assert words in error.message


def test_the_horizon_can_be_overridden(build, refusal):
    assert build(MODEL, horizon=2).horizon == 2
    assert refusal(MODEL + "require r: always[0, 3] y < 1", horizon=2).code == "past-horizon"
    assert refusal(MODEL, horizon=float("nan")).code == "bad-horizon"


def test_a_value_may_use_the_models_consts(build):
    system = build(MODEL)
    assert evaluate_setting("N * part[2].gain + where(fast, 1, 0)", system) == 4
    assert evaluate_setting("K / 2", system).tolist() == [0.5, 1]
    with pytest.raises(ModelError, match="did you mean `K`"):
        evaluate_setting("k", system)
