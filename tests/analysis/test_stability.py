import pytest

from hadsl.analysis.affinity import judge_affinity
from hadsl.analysis.stability import judge_stability

FLOWS = {
    "x' = 1; y' = -y": "holds",
    "x' = y; y' = -y + 3": "holds",
    "x' = y; y' = -4 * x": "holds",
    "x' = 0; y' = 0": "holds",
    "x' = y; y' = -9.81": "violated",
    "x' = 1e-9 * x; y' = 1e12 * (x - y)": "violated",
    "x' = 1e-15 * y; y' = 0": "violated",
    "x' = -k * x + u; y' = x - y": "holds",
    "x' = y; y' = -k * x - k * y": "holds",
    "x' = y; y' = -k * x": "holds",
    "x' = y; y' = -x + (k - 1.9) * y": "violated",
    "x' = y; y' = -x - ((k - 1.2345)^2 - 1e-4) * y": "violated",
    "x' = y; y' = -u * y": "violated",
    "x' = -(1 + u) * x; y' = sin(time) * x - y": "holds",
    "x' = k * (y - x); y' = k * (x - y)": "holds",
    "x' = -(1 + u) * y; y' = (1 + u) * x - y^3": "holds",
    "x' = -x^3; y' = -y": "holds",
    "x' = -clip(x, -1, 1); y' = tanh(x) - y": "holds",
    "x' = y; y' = (1 - x^2) * y - x": "violated",
    "x' = sign(x); y' = 0": "unknown",
    "x' = y; y' = -x^3 - y^3": "unknown",
    "x' = (0.5 - time) * x; y' = 0": "unknown",
}


def model(flows):
    return f"param k in [1, 2]\ninput u in [0, 1] hold 2\nstate x, y\n{flows}\ninitial {{ x = 1; y = 0 }}\nhorizon 1"


@pytest.mark.parametrize("flows", FLOWS)
def test_verdict(static, flows):
    assert judge_stability(static(model(flows))).verdict == FLOWS[flows]


def test_the_witness_is_an_unstable_param_and_a_setting_removes_it(static):
    text = model("x' = y; y' = -x + (k - 1.9) * y")
    assert judge_stability(static(text)).diagnostics[0].witness["k"] > 1.9
    assert judge_stability(static(text, k=1.5)).verdict == "holds"


@pytest.mark.parametrize(("resistance", "verdict"), [(0.5, "holds"), (0, "holds"), (-1e-6, "violated")])
def test_a_line_with_rates_of_1e12(static, resistance, verdict):
    text = f"""
        state u[41], i[40]
        u[0]' = -i[0] / 2e-13; u[1..39]' = (i[0..38] - i[1..39]) / 2e-13; u[40]' = i[39] / 2e-13
        i' = (u[0..39] - u[1..40] - ({resistance}) * i) / 5e-11
        initial {{ u = 0; i = 0 }}
        horizon 2e-9"""
    assert judge_stability(static(text)).verdict == verdict


@pytest.mark.parametrize(("loss", "verdict"), [(0.1, "holds"), (0, "violated"), (-0.1, "violated")])
def test_the_integral_of_a_rod_that_loses_heat_or_keeps_it(static, loss, verdict):
    text = f"""
        state T[30], total
        T[0]' = 0.3 * (T[1] - T[0]) - ({loss}) * T[0]; T[29]' = 0.3 * (T[28] - T[29])
        T[1..28]' = 0.3 * (T[0..27] - 2 * T[1..28] + T[2..29])
        total' = T[29]
        initial {{ T = 1; total = 0 }}
        horizon 1"""
    assert judge_stability(static(text)).verdict == verdict


@pytest.mark.parametrize(("stiffness", "verdict"), [(1, "violated"), (2, "holds")])
def test_one_instance_drives_another_at_or_off_resonance(static, stiffness, verdict):
    text = f"""
        component Spring(k, push) {{ state x, v; x' = v; v' = push - k * x; initial {{ x = 1; v = 0 }} }}
        instance a = Spring(1, 0)
        instance b = Spring({stiffness}, a.x)
        horizon 1"""
    assert judge_stability(static(text)).verdict == verdict


CHAIN = """
    component Lag(source) {
      state x
      location slow { x' = source - x; when x >= 1 goto fast }
      location fast { x' = GAIN * source - 2 * x }
      initial slow { x = 0 }
    }
    instance lag[0] = Lag(FIRST)
    for k in 1..19 { instance lag[k] = Lag(lag[k - 1].x) }
    horizon 1"""


@pytest.mark.parametrize(
    ("first", "gain", "verdict"), [("1", "5", "holds"), ("lag[19].x", "5", "violated"), ("lag[19].x", "1", "unknown")]
)
def test_a_million_combinations_of_locations(static, first, gain, verdict):
    assert judge_stability(static(CHAIN.replace("FIRST", first).replace("GAIN", gain))).verdict == verdict


@pytest.mark.parametrize(
    ("flow", "kind"),
    [
        ("-k * x + u^2 + sin(time)", None),
        ("(x + 1)^2 - x^2", None),
        ("x * y", "nonlinear"),
        ("u * x", "time-varying"),
        ("clip(x, 0, 1)", "switching"),
    ],
)
def test_affine(static, flow, kind):
    judgement = judge_affinity(static(model(f"x' = {flow}; y' = 0")).scope)
    assert judgement.verdict == ("violated" if kind else "holds")
    assert kind is None or f"{kind} term" in judgement.diagnostics[0].message
