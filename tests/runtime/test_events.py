"""When edges fire, against closed forms."""

from math import acos, pi

import numpy as np
import pytest
from pytest import approx


def times(run):
    return [jump.time for jump in run.jumps]


def test_three_crossings_in_one_step(simulator):
    run = simulator("""
        state x, v, a
        x' = v; v' = a; a' = 6
        location below { when x >= 0 goto above }
        location above { when x <= 0 goto below }
        initial below { x = -1.43; v = 3.83; a = -6.8 }
        horizon 1e6
    """).simulate()
    assert times(run) == approx([1, 1.1, 1.3], rel=1e-12)


@pytest.mark.parametrize(
    ("guard", "expected"),
    [
        ("x >= 1 - 1e-12", [1 - 1e-6]),
        ("x >= 1 + 1e-12", []),
        ("x >= 1", []),
        ("x == 1", [1]),
    ],
)
def test_near_misses_and_touches(simulator, guard, expected):
    run = simulator(f"""
        state x, v
        x' = v; v' = -2
        location free {{ when {guard} goto hit }}
        location hit {{ }}
        initial free {{ x = 0; v = 2 }}
        horizon 50
    """).simulate()
    assert times(run) == approx(expected, abs=1e-7)


def test_touching_an_invariant_does_not_block(simulator):
    run = simulator("""
        state x, v
        location swing { invariant -1 <= x <= 1; x' = v; v' = -x }
        initial { x = 0; v = 1 }
        horizon 100
    """).simulate()
    assert run.status == "horizon"


@pytest.mark.parametrize("flow", ["1 - x", "(1 - x) * (1 + x)", "1e9 * (1 - x)"])
def test_an_asymptote_is_never_reached(simulator, flow):
    run = simulator(f"""
        state x
        x' = {flow}
        location rising {{ when x >= 1 goto there }}
        location there {{ }}
        initial rising {{ x = 0 }}
        horizon 200
        unsafe full: x >= 1
    """).simulate()
    assert run.jumps == () and not run.scores["full"].falsified
    assert run.robustness["full"] == approx(0, abs=1e-8)


def test_equality_fires_on_arrival_only(simulator):
    run = simulator("""
        state x, v, n
        x' = v; v' = -x; n' = 0
        location a { when x == 0 goto a { n := n + 1 } }
        initial { x = 0; v = 1; n = 0 }
        horizon 10
    """).simulate()
    assert times(run) == approx([pi, 2 * pi, 3 * pi]) and run.final["n"] == 3


def test_compound_guard_fires_when_its_last_part_holds(simulator):
    run = simulator("""
        state x, v
        x' = v; v' = -x
        location a { when (x >= 0.5 and v <= -0.6) or time >= 9 goto b }
        location b { }
        initial a { x = 0; v = 1 }
        horizon 10
    """).simulate()
    assert times(run) == approx([acos(-0.6)])


def test_a_ball_stays_inside_a_curved_wall(simulator):
    run = simulator("""
        state p[2], v[2]
        p' = v; v' = [0, -9.8]
        location inside { when norm(p) >= 1 goto inside { v := v - 2 * dot(v, p) / dot(p, p) * p } }
        initial { p = [0.3, 0.2]; v = [1, 0] }
        horizon 100
        unsafe outside: norm(p) > 1
    """).simulate()
    energy = run.final["v"] @ run.final["v"] / 2 + 9.8 * run.final["p"][1]
    assert run.status == "horizon" and energy == approx(0.5 + 9.8 * 0.2, rel=1e-9)
    assert min(np.diff(times(run))) > 1e-4 and not run.scores["outside"].falsified


def test_release_from_a_stop_is_tangent(simulator):
    run = simulator("""
        state x, v
        let force = sin(time) - 0.3
        location stuck { x' = 0; v' = 0; when force > 0 goto free }
        location free { x' = v; v' = force; when x <= 0 goto stuck { v := 0 } }
        initial stuck { x = 0; v = 0 }
        horizon 2
    """).simulate()
    assert run.status == "horizon" and times(run) == approx([np.arcsin(0.3)])


def test_on_exit_waits_and_looks_at_the_target(simulator):
    run = simulator("""
        state x
        x' = 1
        location wait {
          invariant x <= 2
          on exit goto shut { x := 10 }
          on exit when x >= 1 goto open
        }
        location shut { invariant x <= 5 }
        location open { invariant x >= 0
          invariant x <= 3 }
        initial wait { x = 0 }
        horizon 5
    """).simulate()
    assert (times(run), run.location, run.status, run.time) == ([approx(2)], "open", "blocked", approx(3))
    assert run.diagnostics[0].span.line == 11


def test_nothing_fires_at_the_horizon(simulator):
    run = simulator("""
        state c
        location tick { c' = 1; when c >= 0.1 goto tick { c := 0 } }
        initial { c = 0 }
        horizon 100
    """).simulate()
    assert len(run.jumps) == 999 and run.final["c"] == approx(0.1)


def test_instances_read_the_state_before_any_jump(simulator):
    run = simulator("""
        component Delay(u, period, first) {
          state c, y
          c' = 1; y' = 0
          location wait { when c >= period goto wait { c := 0; y := u } }
          initial { c = 0; y = first }
        }
        instance a = Delay(b.y, 0.3, 1)
        instance b = Delay(a.y, 0.1 * 3, 2)
        horizon 30.4
    """).simulate()
    assert (run.final["a.y"], run.final["b.y"], len(run.jumps)) == (2, 1, 202)


def test_synchronised_edges_wait_for_each_other(simulator):
    run = simulator("""
        label go
        component Timer(delay, signal) {
          state c
          c' = 1
          location early { when c >= delay sync signal goto late }
          location late { }
          initial early { c = 0 }
        }
        instance a = Timer(1, go)
        instance b = Timer(2, go)
        horizon 3
    """).simulate()
    assert times(run) == approx([2, 2]) and run.location == "a.late b.late"


def test_an_urgent_edge_waits_until_its_partner_can_land(simulator):
    run = simulator("""
        label go
        component Gate(signal) {
          state c
          c' = 1
          location shut { on exit sync signal goto open { c := c - 1 } }
          location open { invariant c >= 1 }
          initial shut { c = 0 }
        }
        instance gate = Gate(go)
        location waiting { when time >= 0.5 sync go goto through }
        location through { }
        initial waiting { }
        horizon 3
    """).simulate()
    assert times(run) == approx([2, 2]) and run.status == "horizon"


@pytest.mark.parametrize(("push", "expected"), [("0", []), ("max(time - 100, 0)", [100])])
def test_an_overdamped_response_reaches_its_set_point_only_when_pushed(simulator, push, expected):
    run = simulator(f"""
        state x, v
        x' = v; v' = 1 - x - 2 * v + {push}
        location a {{ when x >= 1 goto b }}
        location b {{ }}
        initial a {{ x = 0; v = 0 }}
        horizon 200
    """).simulate()
    assert times(run) == approx(expected, abs=1e-3)


def test_a_corner_takes_both_bounces(simulator):
    run = simulator("""
        state x, y, a, b
        location free {
          x' = a; y' = b; a' = 0; b' = 0
          invariant 0 <= x <= 1 and 0 <= y <= 1
          when x >= 1 or x <= 0 goto free { a := -a }
          when y >= 1 or y <= 0 goto free { b := -b }
        }
        initial { x = 0.5; y = 0.5; a = 0.3; b = 0.9 }
        horizon 1000
    """).simulate()
    assert (run.status, len(run.jumps)) == ("horizon", 1200)


@pytest.mark.parametrize("guard", ["(x - 1)^3 >= 0", "(x - 1)^5 >= 0", "(x - 1)^2 == 0", "sin(x - 1)^3 > 0"])
def test_a_multiple_zero_is_found_in_full_precision(simulator, guard):
    text = f"state x; x' = 1; location a {{ when {guard} goto b }}; location b {{ }}; initial a {{ x = 0 }}; horizon 3"
    assert times(simulator(text).simulate()) == approx([1], abs=1e-11)


def test_a_summed_clock_still_meets_the_knots(simulator):
    run = simulator("""
        input u in [0, 9] hold 10
        state c, s, x
        c' = 0; s' = 0; x' = s
        location a { when time >= c + 0.01 goto a { c := c + 0.01; s := u } }
        initial { c = 0; s = 0; x = 0 }
        horizon 100
    """).simulate({"u": np.arange(10)})
    assert (len(run.jumps), run.final["x"]) == (9999, approx(450, abs=1e-6))


def test_a_knot_that_changes_nothing_leaves_an_asymptote_unreached(simulator):
    run = simulator("""
        input u in [0, 2] hold 50
        state x
        x' = u - x
        location a { when x >= 1 goto b }
        location b { }
        initial a { x = 0 }
        horizon 100
    """).simulate({"u": [1] * 45 + [2] * 5})
    assert times(run) == approx([90])
