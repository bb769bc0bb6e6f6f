import math
from itertools import pairwise

import numpy as np
import pytest
from search_models import NAV0_MINIMUM, TRIANGLE, codes, example

from hadsl.search.campaign import falsify
from hadsl.search.ledger import Ledger
from hadsl.search.red import descend

pytestmark = pytest.mark.usefixtures("small_matrices")


@pytest.mark.parametrize("name", ["nav0", "nav1", "fosc", "ball", "laub_loomis"])
def test_red_never_raises_robustness(name):
    model, rng = example(name), np.random.default_rng(0)
    ledger = Ledger(model.objective(model.spec_names[0]), 10**6, worst=True)
    starts = (ledger.evaluate(ledger.domain.sample(rng)) for _ in range(1000))

    def after_six_steps(values):
        assert all(later <= earlier for earlier, later in pairwise(values))
        return len(values) > 6

    for _ in range(3):
        start = next(sample for sample in starts if sample.robustness < math.inf)
        end = descend(ledger, start, after_six_steps).sample
        assert ledger.objective(ledger.domain.unscaled(end.point)) == end.robustness < start.robustness


def test_red_descends_on_nav0_within_its_location_sequence():
    start = {"x": [0.4, 3.3, -0.1, -0.1]}
    result = falsify(example("nav0"), method="red", start=start)
    before, found = example("nav0").simulate(start), result.results[0]
    assert NAV0_MINIMUM - 1e-8 < found.robustness < 0.3 < before.robustness["crash"]
    assert found.witness.locations[1:7] == tuple(jump.target for jump in before.jumps[:6])
    assert found.runs[0].stop == "converged" and codes(result) == []


def test_red_finds_the_closed_form_worst_case_through_two_jumps():
    found = falsify(example("stitch"), method="red", worst=True).results[0]
    assert found.robustness == pytest.approx(0.6 - 0.5 * math.exp(3) / 16)


def test_a_nonlinear_reset_gets_a_trust_region_and_one_note():
    result = falsify(example("ball"), method="red", worst=True, runs=2)
    assert result.results[0].robustness == pytest.approx(6.5 - 0.8**2 * 10.2)
    assert codes(result) == ["trust-region"]


def test_red_descends_on_a_formula(simulator):
    model = simulator(
        "state x, v\nx' = v; v' = -x\ninitial { x = 0; v in [0.5, 1.5] }\nhorizon 3\nrequire low: always x <= 2"
    )
    result = falsify(model, method="red")
    assert result.results[0].robustness == pytest.approx(0.5) and codes(result) == ["trust-region"]


def test_red_samples_for_a_finite_start():
    result = falsify(example("nav1"), method="red")
    assert result.results[0].robustness < math.inf and "infinite-start" in codes(result)


def test_red_slides_along_a_cut(simulator):
    found = falsify(simulator(TRIANGLE), specs=["ball"], method="red", start={"x": 0.9, "y": -0.9}).results[0]
    assert found.robustness == pytest.approx(2.5 * math.sqrt(2) - 1, abs=1e-6)


def test_annealing_with_red_finds_the_corner_of_32_dimensions_that_annealing_misses():
    alone, with_red = (falsify(example("fosc"), method=method, budget=200).results[0] for method in ("sa", "sa+red"))
    assert with_red.robustness == pytest.approx(0.4 - 0.274658, abs=1e-5) and alone.robustness > 0.13
