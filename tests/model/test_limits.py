"""Large real models compile, and runaway ones are refused."""

import io

import numpy as np
import pytest

from hadsl.syntax import limits
from hadsl.syntax.diagnostics import ModelError

STILL = "state x\nx' = 0\ninitial { x = 0 }\n"


def test_a_sum_of_five_thousand_terms(build):
    system = build(STILL + "let y = " + " + ".join(f"{k} * x" for k in range(5000)))
    assert list(system.outputs[0].entries[0].terms.values()) == [sum(range(5000))]


@pytest.mark.parametrize("factor", ["2", "k"])
def test_a_dense_matrix_stays_numbers(build, factor):
    matrix, stream = np.random.default_rng(0).uniform(1, 2, (350, 350)), io.BytesIO()
    np.save(stream, matrix)
    text = f'param k in [0, 1]\nstate x[350]\nx\' = {factor} * (load("A.npy") @ x)\ninitial {{ x = 0 }}'
    flows = build(text, files={"A.npy": stream.getvalue()}).automata[0].flows
    assert np.array_equal([list(flow.value.terms.values()) for flow in flows], matrix * (2 if factor == "2" else 1))


def test_a_long_chain_declared_against_its_direction(build):
    chain = (
        "component Step(u) { let y = u + 1 }\nfor k in 0..499 { instance s[k] = Step(where(k == 499, x, s[k + 1].y)) }"
    )
    assert build(STILL + chain).outputs[0].entries[0].constant == 500


def test_a_long_algebraic_loop_is_found(refusal):
    error = refusal(STILL + "for k in 0..499 { let y[k] = y[mod(k + 1, 500)] + 1 }")
    assert error.code == "algebraic-loop"
    assert error.message.startswith("algebraic loop: `y[0]` → `y[1]`")


RUNAWAYS = {
    "shared subexpressions": "let a[0] = x\nfor k in 1..200 { let a[k] = sin(a[k - 1]) + cos(a[k - 1]) }",
    "deep terms": "let a[0] = x\nfor k in 1..600 { let a[k] = abs(1 - a[k - 1]) }",
    "shared conditions": "let a[0] = x > 0\nfor k in 1..200 { let a[k] = a[k - 1] or a[k - 1] }",
    "powers": "let a[0] = x + 1\nfor k in 1..200 { let a[k] = a[k - 1]^2 }",
    "deep text": "let a = " + "-" * 2000 + "x",
    "deep blocks": "if true {" * 2000 + "}" * 2000,
    "loop": "for k in 0..1e12 { }",
    "states": "state y[1e9]",
    "pieces": "input u in [0, 1] hold 1e9",
    "entries": "const A = zeros(1e5, 1e5)",
    "products": "const A = zeros(4000, 4000)\nconst B = A @ A",
    "recursion": "component A { instance a = A() }\ninstance a = A()",
    "text": "#" * limits.SOURCE_BYTES,
}


@pytest.mark.parametrize("kind", RUNAWAYS)
def test_runaways_are_refused(refusal, kind):
    assert refusal(STILL + RUNAWAYS[kind]).code == "limit-exceeded"


def test_the_deepest_text_allowed_compiles(build):
    depth = limits.NESTING - 3
    assert build(STILL + "let a = " + "sin(" * depth + "x" + ")" * depth).outputs
    assert build(STILL + "if true {" * depth + "let a = 1" + "}" * depth).outputs


def test_a_long_chain_without_states_runs(simulator):
    chain = "let _a[0] = time\nfor k in 1..120 { let _a[k] = min(_a[k - 1] + 0.001, 9) }\n"
    run = simulator(chain + "state x\nx' = _a[120]\ninitial { x = 0 }\nhorizon 1").simulate({})
    assert run.final["x"] == pytest.approx(0.62)


def test_long_rows_of_numbers_read_as_short_ones_do(build, refusal):
    row = ["-1.5e-3", "+2", ".5", "4."] * 10
    text = "const A = [[" + ",\n ".join(row) + ",], [" + ", ".join([*row[:-1], "2 * 2"]) + "]]"
    assert build(STILL + text).constants["A"].tolist() == [list(map(float, row))] * 2
    assert refusal(STILL + text + " + oops").span.line == STILL.count("\n") + len(row)
    assert refusal(STILL + text.replace("+2", "1e999", 1)).code == "not-finite"


def test_plain_terms_of_a_sum_keep_their_precedence(build):
    text = (
        "const a = 3; const v = [1, 2]\nconst s = -2 * a - 4 * a + 5 * a^2 - -6 * a + 2^-1 * a - 7 * v + 8 * v[1] - 1"
    )
    assert build(STILL + text).constants["s"].tolist() == [54.5, 47.5]


def test_errors_stop_at_the_limit(build):
    with pytest.raises(ModelError) as raised:
        build(STILL + "let $ = 1\n" * 1000)
    assert [found.code for found in raised.value.diagnostics] == ["stray-character"] * limits.ERRORS + [
        "too-many-errors"
    ]
