"""Binds, maps, labels, and the names that come out."""

import re

import pytest
from pytest import approx
from spaceex.markup import bind, component, location, params, transition

RAMP = component("ramp", params("x y", "slope", local="y"), location("on", "x' == y & y' == slope"), note="Speeds up.")
PAIR = component(
    "pair",
    params("x inner", "k", local="inner"),
    bind("ramp", "first", x="x", slope="k"),
    bind("ramp", "second", x="inner", slope="-k/2 + 1"),
)
TREE = component("system", params("p q"), bind("pair", "left", x="p", k=2), bind("pair", "right", x="q", k=4))
REST = "p==0 & q==0 & left.inner==0 & system.right.inner==0 & left.first.y==0 & left.second.y==0 & right.first.y==1"


def test_nested_networks_keep_their_components_and_names(convert):
    model = convert(RAMP, PAIR, TREE, initially=f"{REST} & right.second.y==0", horizon=2, forbidden="right.inner <= -5")
    assert re.findall(r"component (\w+)", model.text) == ["ramp", "pair"]
    assert "# Speeds up." in model.text
    run = model.run()
    assert [run.final[name] for name in ("p", "q", "left.inner", "right.inner")] == approx([4, 10, 0, -2])
    assert run.robustness["forbidden"] == approx(3)


def test_short_name_must_be_unique(refused):
    error, line = refused(RAMP, PAIR, TREE, initially=f"{REST} & second.y == 0")
    assert "`left.second.y` and `right.second.y`" in error.message and line.startswith("initially")


def test_map_to_an_expression_of_variables(convert):
    lag = component("lag", params("x u"), location("on", "x' == 2 * u"))
    clock = component("clock", params("t"), location("on", "t' == 1"))
    system = component("system", params("x t"), bind("lag", "a", "x", u="t + 1"), bind("clock", "b", "t"))
    assert convert(lag, clock, system, initially="x == 0 & t == 0", horizon=2).run().final["x"] == approx(8)


TIMER = component(
    "timer",
    params("c", labels="tick", local="c"),
    location("wait", "c' == 1", "c <= 3"),
    transition("wait", "wait", "c >= 3", "c := 0", "tick"),
)
COUNTER = component(
    "counter",
    params("n", labels="step"),
    location("count", "n' == 0"),
    transition("count", "count", "n <= 1", "n := n + 1", "step"),
)


@pytest.mark.parametrize("jumps", ["latest", "earliest"])
def test_shared_label_needs_every_partner(convert, jumps):
    system = component(
        "system", params("n", labels="go"), bind("timer", "a", tick="go"), bind("counter", "b", "n", step="go")
    )
    model = convert(TIMER, COUNTER, system, initially="c == 0 & n == 0", jumps=jumps)
    run = model.run()
    assert (run.status, run.time, run.final["n"]) == ("blocked", approx(9), 2)
    assert not model.said("edge-never-taken") and not model.said("product")


def test_declaring_a_label_without_an_edge_blocks_it(convert):
    mute = component("mute", params(labels="go"), location("still"))
    system = component("system", params(labels="go"), bind("timer", "a", tick="go"), bind("mute", "b", "go"))
    model = convert(TIMER, mute, system, initially="c == 0")
    run = model.run()
    assert not run.jumps and run.time == approx(3) and model.said("blocked-label")


def test_flow_handed_from_one_component_to_another(convert):
    early = component(
        "early",
        params("x", labels="swap"),
        location("drive", "x' == 1", "x <= 2"),
        location("rest"),
        transition("drive", "rest", label="swap"),
    )
    late = component(
        "late",
        params("x", labels="swap"),
        location("rest"),
        location("drive", "x' == 3"),
        transition("rest", "drive", label="swap"),
    )
    binds = bind("early", "a", "x swap"), bind("late", "b", "x swap"), bind("ramp", "r", x="z", slope=1)
    system = component("system", params("x z", labels="swap"), *binds)
    start = "x == 0 & z == 0 & y == 0 & loc(a) == drive & loc(b) == rest"
    model = convert(early, late, RAMP, system, initially=start, forbidden="loc(b) == drive & x <= 0")
    assert "component ramp" in model.text and model.said("product")
    run = model.run()
    assert run.final["x"] == approx(26) and run.robustness["forbidden"] == approx(2)


def test_test_and_set_stays_mutually_exclusive(convert):
    process = component(
        "process",
        params("lock"),
        location("idle", "lock' == 0"),
        location("busy", "lock' == 0"),
        transition("idle", "busy", "lock == 0", "lock := 1"),
    )
    system = component("system", params("lock"), bind("process", "a", "lock"), bind("process", "b", "lock"))
    start, both = "lock == 0 & loc(a) == idle & loc(b) == idle", "loc(a) == busy & loc(b) == busy"
    run = convert(process, system, initially=start, forbidden=both, jumps="earliest").run()
    assert len(run.jumps) == 1 and not run.scores["forbidden"].falsified


def test_jump_that_would_break_another_invariant_is_not_taken(convert):
    plant = component("plant", params("x"), location("on", "x' == 1", "x <= 8"))
    kick = component("kick", params("x"), location("a"), location("b"), transition("a", "b", "x >= 4", "x := 20 - 2*x"))
    system = component("system", params("x"), bind("plant", "p", "x"), bind("kick", "k", "x"))
    run = convert(plant, kick, system, initially="x == 0 & loc(k) == a", jumps="earliest").run()
    assert run.jumps[0].time == approx(6)


def test_awkward_names_are_renamed_with_a_note(convert):
    odd = component(
        "2nd-stage",
        params("time time_ fuel-level fuel level θ max"),
        location("in", "time' == 1 & time_' == 2 & fuel-level' == fuel - level & θ' == max(max, 1)", "time <= 1"),
        location("warm up", "fuel' == 0 & level' == 0 & max' == 0"),
        transition("in", "warm up"),
    )
    other = component("state", params("x"), location("state", "x' == 1"))
    binds = bind("2nd-stage", "my-stage", "time time_ fuel-level fuel level θ max"), bind("state", "x", "x")
    system = component("system", params("time time_ fuel-level fuel level θ max x"), *binds)
    start = "time==0 & time_==0 & fuel-level==0 & fuel==5 & level==2 & θ==0 & max==4 & x==0 & loc(my-stage)==in"
    model = convert(odd, other, system, initially=start, forbidden="loc(my-stage) == warm up & fuel-level >= 4")
    run = model.run()
    assert [run.final[name] for name in ("time_2", "time_", "fuel_level", "θ", "x")] == approx([1, 2, 3, 4, 10])
    assert run.robustness["forbidden"] == approx(1)
    for old in ("time", "fuel-level", "in", "warm up", "my-stage", "2nd-stage", "max"):
        assert f"`{old}` is renamed" in model.text
        assert any(f"`{old}`" in note.message for note in model.said("renamed"))


def test_notes_stay_comments_and_lines_stay_short(convert):
    names = [f"x{index}" for index in range(40)]
    row = " + ".join(f"0.0123456789 * {name}" for name in names)
    flow = " & ".join(f"{name}' == {row}" for name in names[:1]) + "".join(f" & {name}' == 0" for name in names[1:])
    wide = component("wide", params(" ".join(names)), location("on", flow, note="one\u2028horizon 1\n" + "word " * 60))
    model = convert(wide, initially=" & ".join(f"{name} == 1" for name in names), forbidden=f"{row} >= 99")
    assert max(map(len, model.text.splitlines())) <= 120
    assert "# horizon 1" in model.text and model.run().time == 10


@pytest.mark.parametrize(
    ("binding", "words"),
    [
        (bind("rump", "a"), "did you mean `ramp`"),
        (bind("ramp", "a", x="p", slope=1, speed=2), "no parameter `speed`"),
        (bind("ramp", "a", x="w", slope=1), "no parameter `w`"),
        (bind("ramp", "a", x="p + 1", slope=1), "maps it to an expression"),
        (bind("ramp", "a", slope=1), "does not map it"),
        (bind("ramp", "a", x="p", slope=1) * 2, "two instances `a`"),
        (bind("system", "a"), "contains itself"),
    ],
)
def test_bad_binds(refused, binding, words):
    error, _ = refused(RAMP, component("system", params("p x"), binding), initially="p == 0", system="system")
    assert words in f"{error.message} {error.hint}" and error.span
