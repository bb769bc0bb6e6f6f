import math
import tracemalloc
from itertools import pairwise

import numpy as np
import pytest
from search_models import TRIANGLE, codes, essence, example

from hadsl.runtime.objective import Objective
from hadsl.search.campaign import falsify
from hadsl.search.results import METHODS
from hadsl.syntax.diagnostics import ModelError

GENERAL = [method for method in METHODS if method != "convex"]


@pytest.fixture
def simulated(monkeypatch):
    """Every point that the objective simulates, with the call that did it."""
    calls, held, depth = [], [None], [0]

    def counting(name, reuses):
        original = getattr(Objective, name)

        def call(self, z, *rest):
            if not depth[0] and not (reuses and held[0] == z.tobytes()):
                calls.append((name, z.copy()))
            held[0] = None if name == "distance_at" else z.tobytes()
            depth[0] += 1
            try:
                return original(self, z, *rest)
            finally:
                depth[0] -= 1

        monkeypatch.setattr(Objective, name, call)

    for name in ("evaluate", "confirm", "distance_at"):
        counting(name, reuses=False)
    for name in ("gradient", "guard_gradient", "stays", "locations"):
        counting(name, reuses=True)
    return calls


@pytest.mark.parametrize("worst", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_every_trajectory_is_counted_and_the_budget_holds(method, worst, simulated):
    for budget in (1, 2, 3, 4, 5, 9, 40):
        for spec in ("far", "close"):
            simulated.clear()
            found = falsify(example("planar"), specs=[spec], method=method, budget=budget, worst=worst).results[0]
            (run,) = found.runs
            assert len(simulated) == run.trajectories <= budget
            assert run.history[-1].robustness == run.robustness == found.robustness
            assert all(
                a.trajectories < b.trajectories and a.robustness > b.robustness for a, b in pairwise(run.history)
            )
            if found.falsified:
                confirmed = [z.tolist() for name, z in simulated if name == "confirm"]
                assert found.witness.values["x"].tolist() in confirmed


@pytest.mark.parametrize("method", METHODS)
def test_no_trajectory_starts_outside_the_cuts(method, simulator, simulated):
    falsify(simulator(TRIANGLE), specs=["tip", "beyond"], method=method, budget=100, worst=True)
    points = np.array([z for _, z in simulated])
    assert np.abs(points).max() <= 1 and points.sum(axis=1).max() <= 1


@pytest.mark.parametrize("method", GENERAL)
def test_the_seed_fixes_each_run(method):
    first, again = (falsify(example("nav0"), method=method, budget=25, runs=2, seed=6) for _ in range(2))
    alone = falsify(example("nav0"), method=method, budget=25, seed=7)
    assert essence(first) == essence(again)
    assert essence(alone)[0][0][1] == essence(first)[0][0][1][1:]


def test_the_witness_replays():
    found = falsify(example("nav1")).results[0]
    run = example("nav1").simulate(found.witness.values)
    assert found.falsified and found.runs[0].stop == "falsified"
    assert (run.robustness["corner"], run.scores["corner"].time) == (found.robustness, found.witness.time)
    assert found.witness.locations == (run.start_location, *(jump.target for jump in run.jumps))


def test_worst_goes_on_past_the_first_counterexample():
    first, worst = (
        falsify(example("planar"), specs=["close"], method="uniform", budget=100, worst=flag).results[0]
        for flag in (False, True)
    )
    assert worst.robustness < first.robustness < 0
    assert (first.runs[0].stop, worst.runs[0].stop) == ("falsified", "budget")


@pytest.mark.parametrize("worst", [False, True])
def test_a_counterexample_that_fails_confirmation_is_not_reported(worst, monkeypatch):
    confirm = Objective.confirm

    def doubting(self, z):
        return confirm(self, z)._replace(falsified=False, robustness=0.5) if z[1] > 0.5 else confirm(self, z)

    monkeypatch.setattr(Objective, "confirm", doubting)
    result = falsify(example("planar"), specs=["close"], method="uniform", start={"x": [6, 0.9]}, worst=worst)
    found = result.results[0]
    assert found.falsified and found.witness.values["x"][1] <= 0.5
    assert found.runs[0].history[-1].robustness == found.robustness
    assert codes(result) == ["unconfirmed-counterexample"]


@pytest.mark.parametrize("method", METHODS)
def test_a_space_of_one_point_takes_one_trajectory(method):
    far, close = falsify(example("planar", x="[6, 1]"), method=method).results
    assert (far.falsified, far.runs[0].trajectories, far.runs[0].stop) == (False, 1, "converged")
    assert close.falsified and close.witness.values["x"].tolist() == [6, 1]


@pytest.mark.parametrize("method", GENERAL)
def test_infinite_robustness_everywhere_and_runs_that_end_early(method, simulator):
    model = simulator(
        "state x\nlocation up { invariant x <= 2; x' = 1 }\ninitial up { x in [0, 1] }\n"
        "horizon 5\nunsafe late during [4, 5]: x >= 0"
    )
    result = falsify(model, method=method, budget=80)
    found = result.results[0]
    assert (found.falsified, found.robustness, found.witness.time) == (False, math.inf, None)
    assert found.runs[0].history == () and {"never-reached", "runs-end-early"} <= set(codes(result))


@pytest.mark.parametrize("method", ["auto", "red", "sa+red"])
def test_missing_gradients_fall_back_to_sampling_with_one_note(method, monkeypatch):
    monkeypatch.setattr(Objective, "gradient", lambda self, z: None)
    result = falsify(example("planar"), specs=["close"], method=method, start={"x": [5, -1]}, runs=2)
    assert all(run.falsified for run in result.results[0].runs)
    assert codes(result) == ["sampling-fallback"]


@pytest.mark.parametrize("method", ["auto", "red", "sa+red", "sa"])
def test_units_do_not_matter(method, simulator):
    model = simulator(
        "param a in [1e-12, 3e-12]\nparam b in [1e9, 1e9 + 1000]\nstate x\nx' = 0\ninitial { x = 0 }\nhorizon 1\n"
        "require tiny: 1e-15 * ((a * 1e12 - 1.2)^2 + ((b - 1e9) / 500 - 0.3)^2 - 1e-3) >= x\n"
        "require huge: 1e15 * ((a * 1e12 - 1.2)^2 + ((b - 1e9) / 500 - 0.3)^2 - 1e-3) >= x"
    )
    assert all(found.falsified for found in falsify(model, method=method, budget=3000).results)


def test_the_time_limit_is_shared_among_the_runs():
    runs = falsify(example("nav0"), method="uniform", budget=10**9, runs=3, time_limit=0.05).results[0].runs
    assert [run.stop for run in runs] == ["time_limit"] * 3 and all(run.trajectories >= 1 for run in runs)


def test_ctrl_c_returns_the_best_so_far():
    seen = []

    def interrupt(progress):
        seen.append(progress)
        raise KeyboardInterrupt

    result = falsify(example("nav0"), budget=10**9, runs=2, progress=interrupt)
    (run,) = result.results[0].runs
    assert result.interrupted and run.stop == "interrupted"
    assert (seen[0].spec, seen[0].robustness, seen[0].runs) == ("crash", run.robustness, 2)


def test_progress_ends_at_one():
    seen = []
    result = falsify(example("planar"), budget=30, runs=2, progress=seen.append)
    assert (seen[-1].fraction, seen[-1].runs_done) == (1, 4)
    assert seen[-1].trajectories == sum(run.trajectories for each in result.results for run in each.runs)


@pytest.mark.parametrize("method", ["auto", "sa+red"])
def test_memory_is_flat_in_the_budget(method):
    def peak(budget):
        tracemalloc.start()
        falsify(example("planar"), specs=["far"], method=method, budget=budget)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(100) + 150_000 > peak(1000)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "sa-red"}, r"did you mean `sa\+red`"),
        ({"specs": ["farr"]}, "did you mean `far`"),
        ({"specs": []}, "empty"),
        ({"budget": 0}, "budget must be"),
        ({"budget": 1.5}, "budget must be"),
        ({"runs": 10**9}, "at most"),
        ({"seed": -1}, "seed must be"),
        ({"jobs": 0}, "jobs must be"),
        ({"scheduler": " "}, "must be an address"),
        ({"time_limit": math.nan}, "time limit"),
        ({"start": {"x": [7, 0]}}, r"x\[0\] = 7, outside \[5, 6\]"),
        ({"start": {"y": 1}}, "`y`"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ModelError, match=message):
        falsify(example("planar"), **arguments)


def test_a_start_must_keep_the_cuts_and_what_is_fixed(simulator):
    with pytest.raises(ModelError, match="breaks an inequality"):
        falsify(simulator(TRIANGLE), start={"x": 1, "y": 1})
    with pytest.raises(ModelError, match="fixed"):
        falsify(example("ball", c=0.75), start={"c": 0.8})
