"""On random affine automata, proofs are never contradicted by runs, and agree with a plain linear program."""

import numpy as np
from scipy.optimize import linprog

from hadsl.analysis.determinism import judge_determinism
from hadsl.analysis.transversality import judge_transversality


def random_automaton(random):
    """Two locations with two guards each. Small whole numbers make coincidences common."""
    lines, locations = ["state x[2]"], []
    for name, other in ("ab", "ba"):
        flow, offset = random.integers(-1, 2, (2, 2)), random.integers(-3, 4, 2)
        normals = np.array([[1, 0], [0, 1], [-1, 0], [1, 1]])[random.integers(4, size=2)]
        levels, reset = random.integers(1, 4, 2), random.integers(-1, 4, 2)
        lines += [
            f"location {name} {{ x' = {flow.tolist()} @ x + {offset.tolist()}",
            f"when dot({normals[0].tolist()}, x) >= {levels[0]} goto {other} {{ x := {reset.tolist()} }}",
            f"when dot({normals[1].tolist()}, x) >= {levels[1]} goto {other} {{ x := 0.5 * x }} }}",
        ]
        locations.append((flow, offset, normals, levels))
    return "\n".join([*lines, "initial a { x in [0, 0.9] }", "horizon 3"]), locations


def can_graze(flow, offset, normals, levels):
    return any(
        linprog([0, 0], normals, levels, [normal, normal @ flow], [level, -normal @ offset], (None, None)).success
        for normal, level in zip(normals, levels, strict=True)
        if (normal @ flow).any() or normal @ offset
    )


def test_transversality_agrees_with_a_linear_program(static):
    random, verdicts = np.random.default_rng(0), set()
    for _ in range(60):
        text, locations = random_automaton(random)
        expected = "violated" if any(can_graze(*location) for location in locations) else "holds"
        assert judge_transversality(static(text), None).verdict == expected, text
        verdicts.add(expected)
    assert len(verdicts) == 2


def test_no_run_has_two_edges_due_where_that_was_proved_impossible(static, simulator):
    random, outcomes = np.random.default_rng(1), set()
    for _ in range(40):
        text, _ = random_automaton(random)
        is_proved, runs = judge_determinism(static(text), None).verdict == "holds", simulator(text)
        jumps = [jump for x in ([0, 0], [0.5, 0.5], [0.9, 0.1]) for jump in runs.simulate({"x": x}).jumps]
        outcomes.add((is_proved, any(jump.rival for jump in jumps)))
        assert (True, True) not in outcomes, text
    assert outcomes >= {(True, False), (False, True)}
