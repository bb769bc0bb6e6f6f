"""When edges fire and how runs end, against closed forms."""

from math import acos, exp, log, pi, sqrt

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


@pytest.mark.parametrize(
    "signal", ["exp(-100 * (time - 50)^2)", "(tanh(1000 * (time - 49.9)) - tanh(1000 * (time - 50.1))) / 2"]
)
def test_a_narrow_pulse_is_not_stepped_over(simulator, signal):
    run = simulator(f"state x\nx' = {signal}\ninitial {{ x = 0 }}\nhorizon 100").simulate()
    assert run.final["x"] == approx(sqrt(pi) / 10 if "exp" in signal else 0.2, rel=1e-9)


@pytest.mark.parametrize(("flow", "expected"), [("time^18", 2**19 / 19), ("4 * time^3 * cos(time^4)", np.sin(16))])
def test_a_series_with_gaps(simulator, flow, expected):
    assert simulator(f"state x\nx' = {flow}\ninitial {{ x = 0 }}\nhorizon 2").simulate().final["x"] == approx(
        expected, rel=1e-9
    )


@pytest.mark.parametrize("floor", ["0", "1000", "y"])
@pytest.mark.parametrize("c", [0.5, 0.95])
def test_a_ball_that_comes_to_rest_is_zeno(simulator, c, floor):
    run = simulator(f"""
        state h, v, y
        location flying {{ h' = v; v' = -9.8; y' = 0; when h <= {floor} goto flying {{ v := -{c} * v }} }}
        initial {{ h = {floor.replace("y", "3")} + 1; v = 0; y = 3 }}
        horizon 50
        unsafe through: h <= {floor} - 1e-6
    """).simulate()
    assert run.status == "zeno" and run.time == approx(sqrt(2 / 9.8) * (1 + c) / (1 - c), rel=1e-4)
    assert not run.scores["through"].falsified and len(run.jumps) < 3000
    assert run.diagnostics[0].span.line == 3


@pytest.mark.parametrize(("band", "status", "jumps"), [(0.00013, "horizon", 34615), (0, "zeno", None)])
def test_fast_switching_is_not_sliding(simulator, band, status, jumps):
    run = simulator(f"""
        state x
        location down {{ x' = -1; when x <= -{band} goto up }}
        location up {{ x' = 1; when x >= {band} goto down }}
        initial down {{ x = 1 }}
        horizon 10
    """).simulate()
    assert run.status == status and (len(run.jumps) == jumps or run.time == approx(1))


@pytest.mark.parametrize(("force", "status", "time"), [(0, "horizon", 5), (0.5, "zeno", 2), (-2, "horizon", 5)])
def test_friction_rests_slides_or_reverses(simulator, force, status, time):
    run = simulator(f"state v\nv' = {force} - sign(v)\ninitial {{ v = 1 }}\nhorizon 5").simulate()
    assert (run.status, run.time) == (status, approx(time))
    assert run.final["v"] == approx(-14 / 3 if force == -2 else 0)


def test_a_loop_of_jumps_that_ends_is_not_zeno(simulator):
    run = simulator("""
        state n
        location count { n' = 0; when n < 5000 goto count { n := n + 1 } }
        initial { n = 0 }
        horizon 1
    """).simulate()
    assert run.status == "horizon" and run.final["n"] == 5000


@pytest.mark.parametrize("c", [0.5, 0.01, 1e-7])
def test_a_ball_on_an_equality_never_falls_through(simulator, c):
    text = f"state h, v; h' = v; v' = -2; when h == 0 goto main {{ v := -{c} * v }}; initial {{ h = 1; v = 0 }}"
    run = simulator(text + "; horizon 9").simulate()
    assert (run.status, run.time) == ("zeno", approx((1 + c) / (1 - c)))


def test_a_stiff_rate_limit_does_not_slide(simulator):
    text = "state x; x' = clip(1e6 * (sin(time) - x), -0.5, 0.5); initial { x = 0 }; horizon 3"
    run = simulator(text).simulate()
    assert (run.status, run.final["x"]) == ("horizon", approx(sqrt(3) / 2 - (3 - 2 * pi / 3) / 2, abs=1e-5))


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


@pytest.mark.parametrize("rate", [1e-6, 1, 1e17, 1e30])
def test_time_scales(simulator, rate):
    run = simulator(f"""
        state x, v
        x' = {rate} * v; v' = -{rate} * x
        location a {{ when x <= 0 goto b }}
        location b {{ }}
        initial a {{ x = 1; v = 0 }}
        horizon 5 / {rate}
    """).simulate()
    assert run.jumps[0].time * rate == approx(pi / 2, rel=1e-12) and run.final["x"] == approx(np.cos(5), rel=1e-11)


def test_a_small_state_beside_a_large_one(simulator):
    run = simulator("state p, q\np' = 0; q' = -30 * q\ninitial { p = 1e7; q = 1e-9 }\nhorizon 0.1").simulate()
    assert run.final["q"] == approx(1e-9 * exp(-3), rel=1e-8, abs=0)


def test_a_fast_transient_late_in_a_long_run(simulator):
    run = simulator("""
        state x
        location idle { x' = 0; when time >= 1e5 goto fast }
        location fast { x' = -1e17 * x; when x <= 0.5 goto done }
        location done { x' = 0 }
        initial idle { x = 1 }
        horizon 1e6
    """).simulate()
    assert run.status == "horizon" and run.final["x"] == approx(0.5)


@pytest.mark.parametrize(
    ("flow", "time"),
    [
        ("x^2", 1),
        ("1 / (1 - time)", 1),
        ("sqrt(1 - time)", 1),
        ("log(2 - time)", 2),
        ("exp(x)", exp(-1)),
        ("-1 / x", 0.5),
        ("tan(time)", pi / 2),
        ("1 / (2 - time^2)", sqrt(2)),
        ("1000 * x", log(1e308) / 1000),
    ],
)
def test_divergence(simulator, flow, time):
    run = simulator(f"state x\nx' = {flow}\ninitial {{ x = 1 }}\nhorizon 3").simulate()
    assert run.status == "diverged" and run.time == approx(time, rel=2e-2) and run.diagnostics[0].span.line == 2


@pytest.mark.parametrize(
    ("flow", "start", "final"),
    [
        ("-sqrt(x)", 1, 0),
        ("-x^(1/3)", 1, 0),
        ("where(time > 1, (time - 1) * log(time - 1), 0)", 0, 2 * log(2) - 1),
        ("sign(time - 1) * sqrt(abs(time - 1))", 0, (2**1.5 - 1) / 1.5),
        ("sqrt(time)", 0, 2 / 3 * 3**1.5),
        ("sqrt((time - 1)^2 + 0 * x)", 0, 2.5),
        ("where(time > 1, log(time), 0)", 0, 3 * log(3) - 2),
        ("1 / (1 + exp(-2000 * (time - 1)))", 0, 2),
    ],
)
def test_flows_that_touch_the_edge_of_a_domain(simulator, flow, start, final):
    run = simulator(f"state x\nx' = {flow}\ninitial {{ x = {start} }}\nhorizon 3").simulate()
    assert run.status == "horizon" and run.final["x"] == approx(final, abs=1e-9)


def test_drag_from_rest(simulator):
    run = simulator("state v[2]\nv' = [0, -1] - norm(v) * v\ninitial { v = 0 }\nhorizon 2").simulate()
    assert run.final["v"] == approx([0, -np.tanh(2)], abs=1e-10)


def test_an_empty_tank_fires_its_guard(simulator):
    run = simulator("""
        state h
        location draining { h' = -sqrt(h); when h <= 0 goto empty }
        location empty { h' = 0 }
        initial draining { h = 1 }
        horizon 3
    """).simulate()
    assert times(run) == approx([2], rel=1e-6)


def test_a_chain_from_rest(simulator):
    from scipy.special import gammainc

    run = simulator("""
        state f[40]
        f[0]' = 1 - f[0]
        f[1..39]' = f[0..38] - f[1..39]
        initial { f = 0 }
        horizon 50
        unsafe high: f[39] >= 2
    """).simulate()
    assert run.robustness["high"] == approx(2 - gammainc(40, 50), rel=1e-11)


def test_a_spec_without_a_value_does_not_end_the_run_for_others(simulator):
    run = simulator("""
        state x
        x' = -1
        initial { x = 2 }
        horizon 5
        require root: always sqrt(x) >= -1
        require floor: always x >= -1
    """).simulate()
    assert run.status == "horizon" and run.robustness["floor"] == approx(-2)
    assert [found.span.line for found in run.diagnostics] == [6]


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


def test_touching_a_strict_invariant_blocks(simulator):
    run = simulator("state x, v; x' = v; v' = -x; invariant x < 1; initial { x = 0; v = 1 }; horizon 3").simulate()
    assert (run.status, run.time) == ("blocked", approx(pi / 2))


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


def test_a_guard_ends_a_spike_that_takes_no_time(simulator):
    text = "state x; x' = exp(x); when x >= 45 goto main { x := 0 }; initial { x = 0 }; horizon 3.5"
    assert times(simulator(text).simulate()) == approx([1, 2, 3])


def test_a_tiny_threshold_beside_a_huge_state(simulator):
    run = simulator("""
        state x, v
        x' = 1; v' = -1e3 * v
        location a { when v <= 1e-20 goto b }
        location b { }
        initial a { x = 1e12; v = 1e-9 }
        horizon 1
    """).simulate()
    assert times(run) == approx([log(1e11) / 1e3], rel=1e-10)


def test_a_flow_that_reverses_through_an_orifice(simulator):
    run = simulator("state x; x' = -1 - sign(x) * sqrt(abs(x)); initial { x = 1 }; horizon 1").simulate()
    assert (run.status, run.final["x"]) == ("horizon", approx(-0.25))


@pytest.mark.parametrize(
    ("guard", "start", "time"),
    [("v >= 0 and sqrt(v) >= 1", -1, 2), ("v > 0 and d / v <= 1", 0, 2), ("d / v <= 1 and v > 0", -1, sqrt(10))],
)
def test_a_guard_may_protect_its_own_domain(simulator, guard, start, time):
    run = simulator(f"""
        state d, v
        d' = -v; v' = 1
        location a {{ when {guard} goto b }}
        location b {{ }}
        initial a {{ d = 4; v = {start} }}
        horizon 4
    """).simulate()
    assert (run.status, times(run)) == ("horizon", approx([time]))


@pytest.mark.parametrize("flow", ["sign(a - b) * sqrt(abs(a - b))", "where(a > b, sqrt(a - b), -sqrt(b - a))"])
def test_coupled_tanks_pass_through_level(simulator, flow):
    run = simulator(
        f"state a, b; let q = {flow}; a' = -q; b' = 1 + q; initial {{ a = 1; b = 0 }}; horizon 20"
    ).simulate()
    assert (run.status, run.final["a"]) == ("horizon", approx(10.375))
