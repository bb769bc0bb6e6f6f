"""The symbolic verdicts on guards, invariants, resets and sets."""

import pytest

from hadsl.analysis.convexity import judge_convexity
from hadsl.analysis.determinism import judge_determinism
from hadsl.analysis.reachability import judge_reachability
from hadsl.analysis.smoothness import judge_smoothness
from hadsl.analysis.transversality import judge_transversality


def model(body, flows="x' = y; y' = -1", rest=""):
    return f"""
        param k in [1, 2]
        input held in [1, 2] hold 2
        input ramp in [0, 1] linear 2
        state x, y
        {flows}
        location a {{ {body} }}
        location b {{ }}
        location c {{ }}
        initial a {{ x in [0, 0.5]; y in [0, 0.5] }}
        horizon 4
        {rest}"""


@pytest.mark.parametrize(
    ("body", "flows", "verdict"),
    [
        ("when x >= 1 goto b", "x' = y; y' = -1", "violated"),
        ("when x >= 1 and y >= 0.1 goto b", "x' = y; y' = -1", "holds"),
        ("invariant y >= 0.1; when x >= 1 goto b", "x' = y; y' = -1", "holds"),
        ("when y <= 0.1 goto c; when x >= 1 goto b", "x' = y; y' = -1", "holds"),
        ("when y <= 0.1 or x >= 1 goto b", "x' = y; y' = -1", "holds"),
        ("invariant x <= 1", "x' = y; y' = -1", "violated"),
        ("invariant y >= 0; on exit when x >= 1 goto b", "x' = y; y' = -1", "holds"),
        ("when x >= 1 goto b", "x' = 1 - x; y' = 0", "violated"),
        ("when x >= 1 goto b", "x' = 1.000000001 - x; y' = 0", "holds"),
        ("when x >= 1 and y >= 3 goto b", "x' = 1e-17; y' = 0", "holds"),
        ("when x >= 1 goto b", "x' = k * held - 0.9 * x; y' = 0", "holds"),
        ("when x >= 1 goto b", "x' = k * held - 3 * x; y' = 0", "violated"),
        ("when x >= ramp goto b", "x' = 0.3; y' = 0", "holds"),
        ("when x >= ramp goto b", "x' = 0.2; y' = 0", "violated"),
        ("when time >= k goto b", "x' = y; y' = -1", "holds"),
        ("when abs(x) >= 1 goto b", "x' = x; y' = 0", "holds"),
        ("when x^2 + y^2 >= 1 goto b", "x' = x - y; y' = x + y", "holds"),
        ("when norm([x, y]) >= 1 goto b", "x' = x - y; y' = x + y", "holds"),
        ("when x^2 + y^2 >= 1 goto b", "x' = 1; y' = 0", "violated"),
        ("when x >= 1 goto b", "x' = 2 + sin(x * y); y' = 1", "holds"),
        ("when x >= 1 goto b", "x' = exp(-y); y' = 1", "holds"),
        ("invariant -1 <= y <= 1; when x >= 1 goto b", "x' = cos(y) - 0.5 * y^3; y' = 1", "holds"),
        ("when x >= 1 goto b", "x' = cos(y) - y^3; y' = 1", "violated"),
        ("when x >= 1 goto b", "x' = exp(-y^2) * (1 + y + y^2); y' = 1", "unknown"),
        ("when x >= 1 goto b", "x' = y^2 - 2 * y + 1.1; y' = 1", "holds"),
        ("when x >= 1 goto b", "x' = y^2 - 2 * y + 1; y' = 1", "violated"),
        ("when x^2 + y^2 <= 0.01 goto b", "x' = -x + 1.999 * y; y' = -y", "holds"),
        ("when x^2 + y^2 <= 0.01 goto b", "x' = -x + 2.001 * y; y' = -y", "violated"),
        ("", "x' = -clip(x, -1, 1); y' = 0", "holds"),
        ("", "x' = 2 + sign(x); y' = 0", "holds"),
        ("", "x' = y + where(x > 0, x, 0); y' = -1", "holds"),
        ("", "x' = y; y' = -sign(x)", "violated"),
        ("", "x' = -sign(x); y' = 0", "violated"),
    ],
)
def test_transversal(static, body, flows, verdict):
    assert judge_transversality(static(model(body, flows)), None).verdict == verdict


def test_a_nonlinear_witness_is_on_the_surface_and_tangent(static):
    text = model("when x^2 + 2 * y^2 >= 3 goto b", "x' = 1; y' = x^2")
    witness = judge_transversality(static(text), None).diagnostics[0].witness
    x, y = witness["x"], witness["y"]
    assert (x**2 + 2 * y**2, 2 * x + 4 * y * x**2) == pytest.approx((3, 0), abs=1e-7)


@pytest.mark.parametrize(("speed", "verdict"), [(2, "holds"), (1, "violated")])
def test_a_guard_reads_the_flow_of_each_location_of_another_instance(static, speed, verdict):
    text = f"""
        component Hare() {{
          state x
          location rests {{ x' = 0; when time >= 1 goto runs }}
          location runs {{ x' = {speed} }}
          initial rests {{ x = 5 }}
        }}
        instance hare = Hare()
        state x
        x' = 1
        location behind {{ when x >= hare.x goto ahead }}
        location ahead {{ }}
        initial behind {{ x = 0 }}
        horizon 9"""
    assert judge_transversality(static(text), None).verdict == verdict


@pytest.mark.parametrize(
    ("body", "is_proved"),
    [
        ("when x >= 1 goto b; when x <= -1 goto c", True),
        ("when x >= 1 goto b; when x >= 2 goto c", True),
        ("when x >= 0.1 goto b; when x >= 0.2 goto c", False),
        ("when x >= 1 goto b; when x >= 2 goto c; when x <= -1 goto a { x := 5 }", False),
        ("when x >= 1 goto b; when x >= 2 goto c; when x <= -1 goto a { x := 0 }", True),
        ("when x + held >= 3 goto b; when x + held >= 3.5 goto c", False),
        ("when x >= 1 and y > 0 goto b; when x >= 1 and y <= 0 goto c", True),
        ("when y >= 1 goto b; when y <= 1 goto c", True),
        ("when x >= 1 goto b; when y <= -1 goto c", True),
        ("when x <= -1 goto b; when y <= -1 goto c", False),
        ("when x <= -1 goto b; when y <= -1 goto b", True),
        ("invariant y >= -1; on exit when x >= 1 goto b; on exit when x >= 2 goto c", False),
        ("invariant x <= 1; on exit when x >= 0 goto b; on exit when x <= 0.5 goto c", True),
        ("when x^2 + y^2 >= 4 goto b; when x^2 + y^2 <= 0 goto c", True),
    ],
)
def test_deterministic(static, body, is_proved):
    assert judge_determinism(static(model(body)), None).verdict == ("holds" if is_proved else "unknown")


@pytest.mark.parametrize(
    ("value", "fault"),
    [
        ("-k * y", None),
        ("abs(x)", None),
        ("abs(x - 2)", None),
        ("y * abs(y)", None),
        ("max(y, 0)^2", None),
        ("y / (1 + y^2) + log(x) + sqrt(k)", None),
        ("norm([x, y])", None),
        ("where(x > 0, y, 1 / y)", None),
        ("lookup(x, [0, 1, 2], [0, 3, 6])", None),
        ("lookup(y, [0, 1, 2], [0, 3, 6])", "kink"),
        ("abs(y)", "kink"),
        ("clip(y, -1, 1)", "kink"),
        ("sign(y)", "step"),
        ("where(y > 2, 1, 0)", "step"),
        ("1 / (x - y)", "pole"),
        ("1 / (k - 1.5)", "pole"),
        ("tan(y)", "pole"),
        ("sqrt(y)", "singular point"),
        ("asin(y)", "singular point"),
    ],
)
def test_smooth_resets(static, value, fault):
    judgement = judge_smoothness(static(model(f"when x >= 1 goto b {{ y := {value} }}")))
    assert judgement.verdict == ("violated" if fault else "holds")
    assert fault is None or f"has a {fault} at" in judgement.diagnostics[0].message
    assert fault is None or judgement.diagnostics[0].witness["x"] == 1


@pytest.mark.parametrize(
    ("condition", "verdict", "codes"),
    [
        ("1 <= x <= 2 and y >= k", "holds", []),
        ("x >= 1 or x >= 2", "holds", []),
        ("0 <= x <= 1 or 1 <= x <= 2", "holds", []),
        ("norm([x, y]) <= k", "holds", []),
        ("x^2 + x * y + y^2 <= 1 and x >= 0", "holds", ["robustness-is-margin"]),
        ("exp(x) <= y", "holds", ["robustness-is-margin"]),
        ("(x + y)^3 >= 8 and tanh(x) >= 0.5", "holds", ["robustness-is-margin"]),
        ("sqrt(x) >= y + 2", "holds", ["robustness-is-margin"]),
        ("k * x >= 2 and y >= 1", "holds", []),
        ("x^3 >= y", "violated", ["set-not-convex", "robustness-is-margin"]),
        ("x >= 1 and k >= 3", "holds", ["unsafe-empty"]),
        ("abs(x) >= 1", "violated", ["set-not-convex"]),
        ("x >= 1 or y >= 1", "violated", ["set-not-convex"]),
        ("norm([x, y]) >= 1", "violated", ["set-not-convex"]),
        ("x * y >= 1", "violated", ["set-not-convex", "robustness-is-margin"]),
        ("x >= 1 and x <= 0", "holds", ["unsafe-empty"]),
    ],
)
def test_convex_sets(static, condition, verdict, codes):
    judgement = judge_convexity(static(model("", rest=f"unsafe bad: {condition}")).scope)
    assert (judgement.verdict, [found.code for found in judgement.diagnostics]) == (verdict, codes)


@pytest.mark.parametrize("body", ["when x >= 1 goto c", "when k >= 3 goto b", "on exit goto b"])
def test_no_path_of_edges_leads_to_the_unsafe_location(static, body):
    assert judge_reachability(static(model(body, rest="unsafe bad at b")), None).verdict == "violated"


@pytest.mark.parametrize(("flows", "verdict"), [("x' = 1; y' = 1", "holds"), ("x' = 1; y' = 2", "unknown")])
def test_guards_overlap_only_where_the_rates_can_take_a_run(static, flows, verdict):
    assert judge_determinism(static(model("when x >= 1 goto b; when y >= 2 goto c", flows)), None).verdict == verdict


@pytest.mark.parametrize(("reset", "verdict"), [("abs(x - 1.5)", "holds"), ("abs(x - 1.5) + 1", "violated")])
def test_a_kink_beyond_the_guard_counts_only_if_a_jump_can_land_there(static, reset, verdict):
    assert judge_smoothness(static(model(f"when x >= 1 goto a {{ x := {reset} }}"))).verdict == verdict


def test_no_run_leaves_a_location_that_none_enters(static):
    motion = static(model("", rest="location d { when x >= 1 goto a { y := abs(y) } }"))
    assert judge_transversality(motion, None).verdict == judge_smoothness(motion).verdict == "holds"
