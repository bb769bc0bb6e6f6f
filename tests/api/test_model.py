import math
import pickle

import numpy as np
import pytest
from scipy.optimize import minimize

import hadsl
from hadsl.resources import EXAMPLES

INPUTS = """
const gain = 1
input u in [0, 6] hold 4
input w in [0, 1] linear 3
state x, y
x' = gain * u; y' = w
initial { x = 0; y = 0 }
horizon 12
unsafe far: x >= 70
unsafe high: y >= 20
"""


def code_of(call):
    with pytest.raises(hadsl.ModelError) as caught:
        call()
    return caught.value.diagnostics[0].code


def test_every_export_exists_and_nothing_else():
    assert [getattr(hadsl, name).__name__ for name in hadsl.__all__] == hadsl.__all__
    assert set(hadsl.__all__) <= set(dir(hadsl))
    assert not hasattr(hadsl, "simulate")


@pytest.mark.parametrize("gain", [0.1, "1 / 10", np.float64(0.1), np.array(0.1)])
def test_a_setting_is_a_number_an_array_or_an_expression(write_model, gain):
    model = hadsl.load(write_model(INPUTS), set={"gain": gain, "u": np.array([1, 3])}, horizon=10)
    assert model.simulate().final["x"] == pytest.approx(2)
    assert (model.name, model.horizon, model.specs) == ("model", 10, ("far", "high"))


@pytest.mark.parametrize("value", [math.nan, math.inf, None, [1, [2]], 1j, {"a": 1}])
def test_a_value_that_is_no_number_is_refused(write_model, value):
    path = write_model(INPUTS)
    assert code_of(lambda: hadsl.load(path, set={"gain": value})) == "bad-value"
    assert code_of(lambda: hadsl.load(path).simulate({"u": value})) == "bad-value"


def test_an_input_of_another_length_has_that_many_pieces(write_model):
    path = write_model(INPUTS)
    model = hadsl.load(path)
    path.unlink()
    run = model.simulate({"u": [1, 2, 6], "w": [0, 1]}, sensitivity=True)
    assert run.final == pytest.approx({"x": 36, "y": 6})
    assert run.sensitivity["x"]["u"] == pytest.approx([4, 4, 4])
    assert model.simulate({"u": [2, 2, 2]}).final["x"] == pytest.approx(24)
    assert model.simulate({"u": [5], "w": [1]}).final == pytest.approx({"x": 60, "y": 12})
    assert model.simulate().values["u"].shape == (4,)


def test_falsify_takes_one_spec_several_or_all(write_model):
    model = hadsl.load(write_model(INPUTS))
    assert [result.spec for result in model.falsify("high", budget=10).results] == ["high"]
    campaign = model.falsify(budget=50, start={"u": [1, 1, 1, 2]})
    assert [(result.spec, result.falsified) for result in campaign.results] == [("far", True), ("high", False)]
    assert model.simulate(campaign.results[0].witness.values).scores["far"].falsified


def test_scipy_can_minimise_an_objective(write_model):
    objective = hadsl.load(EXAMPLES / "ball.ha").objective()
    found = minimize(objective.value_and_gradient, np.mean(objective.bounds, axis=1), jac=True, bounds=objective.bounds)
    assert found.fun == pytest.approx(6.5 - 0.8**2 * 10.2)
    assert code_of(hadsl.load(write_model(INPUTS)).objective) == "unknown-spec"


def test_check_includes_the_compilers_warnings(write_model):
    report = hadsl.load(write_model(INPUTS + "const spare = 1")).check()
    assert report.assumptions["affine"] == "holds"
    assert any("spare" in found.message for found in report.diagnostics)


def test_a_model_can_be_sent_to_another_process(write_model):
    model = hadsl.load(write_model(INPUTS), set={"gain": 2})
    model.check()
    assert pickle.loads(pickle.dumps(model)).simulate().final["x"] == pytest.approx(72)


def test_saving_never_overwrites_the_model(write_model):
    path = write_model(INPUTS)
    model = hadsl.load(path)
    assert code_of(lambda: model.save_csv({}, path)) == "output-clash"
    assert path.read_text() == INPUTS
