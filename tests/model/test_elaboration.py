import itertools

import pytest

from hadsl.model.build import build_system
from hadsl.model.printing import format_condition, format_scalar
from hadsl.resources import EXAMPLES

STILL = "state x\nx' = 0\ninitial { x = 0 }\n"


def texts(equations):
    return {equation.state.name: format_scalar(equation.value) for equation in equations}


def outputs(system):
    return {output.name: ", ".join(map(format_scalar, output.entries)) for output in system.outputs}


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.ha")), ids=lambda path: path.stem)
def test_the_examples_compile_without_warnings(path):
    assert build_system(path).warnings == ()


def test_declarations_come_in_any_order(build):
    statements = [
        "for i in 0..last[1] { x[i]' = part[i].y }",
        "for i in 0..1 { const last[i] = i; instance part[i] = Twice(x[1 - i]) }",
        "if part[0].two == 2 { state x[2]; initial { x = 0 } }",
        "component Twice(u) { const two = 2; let y = two * u }",
    ]
    for order in itertools.permutations(statements):
        assert texts(build("\n".join(order)).automata[0].flows) == {"x[0]": "2 * x[1]", "x[1]": "2 * x[0]"}


def test_locations_get_shared_flows_invariants_and_edges_in_file_order(build):
    [automaton] = build("""
        state x, y
        x' = 1; y' = 2
        invariant x <= 9
        when x >= 1 goto b
        location a { const k = 3; y' = k; on exit goto a { x := y; y := x } }
        location b { invariant y >= 0 }
        when x >= 2 goto a
        initial b { x = 0; y = 0 }
    """).automata
    a, b = automaton.locations
    assert automaton.start == 1
    assert texts(automaton.flows_in(a).values()) == {"x": "1", "y": "3"}
    assert [(format_condition(edge.guard), edge.urgent) for edge in a.edges] == [
        ("x >= 1", True),
        ("true", False),
        ("x >= 2", True),
    ]
    assert texts(a.edges[1].resets) == {"x": "y", "y": "x"}
    assert [format_condition(one.condition) for one in b.invariants] == ["x <= 9", "y >= 0"]


def test_a_let_that_every_location_gives_is_an_output(build):
    system = build(
        STILL
        + """
        location a { let level = 1; let rate = x; let only_here = 2; let is_up = x > 0; when x > 1 goto b }
        location b { let level = 5; let rate = 0; let is_up = false }
        initial a
        unsafe u: is_up
    """
    )
    assert outputs(system) == {"level": "where(at a, 1, 0) + 5 * where(at b, 1, 0)", "rate": "where(at a, x, 0)"}
    assert format_condition(system.specs[0].condition, system.automata) == "at a and x > 0"


def test_instances_nest_and_have_full_names(build):
    system = build("""
        component Cell(event, gain = 2 * size, size = 1) {
          param k in [0, size]
          input w in [0, 1] hold 2
          state v
          v' = gain * k + w
          location on { when v >= 1 sync event goto on }
          initial { v in [0, 1] }
          unsafe hot: v >= 2
        }
        component Pack { label trip; for i in 1..2 { instance cell[i] = Cell(trip, size = i) } }
        instance pack = Pack()
    """)
    last = system.automata[-1]
    assert texts(last.flows) == {"pack.cell[2].v": "4 * pack.cell[2].k + pack.cell[2].w"}
    assert (last.locations[0].name, last.locations[0].edges[0].label) == ("pack.cell[2].on", "pack.trip")
    assert [spec.name for spec in system.specs] == ["pack.cell[1].hot", "pack.cell[2].hot"]
    assert len(system.search_variables) == 6


def test_a_state_belongs_to_the_automaton_that_gives_its_flow(build):
    system = build("""
        component Decay(s) { s' = -s }
        component Outer(s) { instance inner = Decay(s) }
        state x[2]
        instance a = Outer(x[1])
        x[0]' = 1
        initial { x = 1 }
    """)
    owned = {automaton.name: [state.name for state in automaton.states] for automaton in system.automata}
    assert owned == {"": ["x[0]"], "a": [], "a.inner": ["x[1]"]}


def test_an_outer_initial_overrides_an_instances(build):
    system = build("""
        component C {
          state a, b
          [a, b]' = 0
          location p { when a > 1 goto q }
          location q { when a < 0 goto p }
          initial p { a = 1; b = 2 * a }
        }
        instance c = C()
        initial c.q { c.a in [3, 4] }
    """)
    assert system.automata[1].start == 1
    assert [(variable.name, variable.lower) for variable in system.search_variables] == [("c.a", (3,))]
    assert texts(system.initial) == {"c.b": "2 * c.a"}


def test_initial_values_and_cuts_are_in_terms_of_search_variables(build):
    system = build("""
        param p in [0, 1]
        state x[2], y[2], z
        x' = 0; y' = 0; z' = 0
        initial { z = sin(y[1]) + time + where(at main, 1, 0); y[1] = p + y[0] }
        initial { y[0] in [0, 1]; x in [0, [1, 2]]; y[1] <= 1 }
    """)
    assert [(one.name, one.upper) for one in system.search_variables] == [("p", (1,)), ("x", (1, 2)), ("y[0]", (1,))]
    assert texts(system.initial) == {"y[1]": "p + y[0]", "z": "sin(p + y[0]) + 1"}
    assert [format_condition(cut) for cut in system.cuts] == ["p + y[0] <= 1"]


@pytest.mark.parametrize("cut", ["x + y >= 2", "1e-9 * x >= 1e-9", "x + y >= 1 and x + y <= 1", "x > 0.999 and y < x"])
def test_a_thin_initial_set_is_not_empty(build, cut):
    assert build(f"state x, y\n[x, y]' = 0\ninitial {{ [x, y] in [0, 1]; {cut} }}").cuts


@pytest.mark.parametrize(
    "cut", ["x + y > 2", "1e-9 * x >= 1.001e-9", "x < y and y < x", "x >= 0.6 and y >= x and x + y <= 1"]
)
def test_an_empty_polytope_is_an_error(refusal, cut):
    assert refusal(f"state x, y\n[x, y]' = 0\ninitial {{ [x, y] in [0, 1]; {cut} }}").code == "empty-initial-set"


def test_families_read_as_vectors(build):
    system = build(
        STILL
        + """
        for i in 0..2 { param k[i] in [0, i]; let step = i + 1; let y[i] = step * k[i] }
        input u[2] in [0, [1, 2]] linear 3
        let total = sum(y) + u[1]
        let tail = y[1..2]
    """
    )
    assert outputs(system)["total"] == "k[0] + 2 * k[1] + 3 * k[2] + u[1]"
    assert outputs(system)["tail"] == "2 * k[1], 3 * k[2]"
    assert [(one.name, one.upper) for one in system.search_variables][2:] == [
        ("k[2]", (2,)),
        ("u[0]", (1, 1, 1)),
        ("u[1]", (2, 2, 2)),
    ]


def test_at_lists_are_grouped_by_automaton(build):
    system = build(
        STILL
        + """
        component C { for i in 0..2 { location l[i] { when x > 0 goto l[mod(i + 1, 3)] } }; initial l[0] }
        instance a = C(); instance b = C()
        unsafe u at a.l[2], b.l[1..2], a.l[0] during [0, 1]
    """
    )
    assert system.specs[0].at == {1: (2, 0), 2: (1, 2)}


def test_constant_conditions_guard_what_follows(build):
    system = build(STILL + "const a = [4, 5]\nfor k in 0..1 { let y[k] = where(k > 0 and a[k - 1] > 0, a[k - 1], -1) }")
    assert outputs(system) == {"y[0]": "-1", "y[1]": "4"}


def test_used_files_give_constants_and_components_only(build):
    files = {
        "lib/parts.ha": """
            use "../base.ha"
            const k = 2; const A = load("k.csv")
            component Gain(u) { let y = k * g * A[0] * u }
            state ignored
        """,
        "lib/k.csv": "5",
        "base.ha": 'use "lib/parts.ha"\nconst g = 3',
    }
    system = build('use "lib\\parts.ha"\nconst k = 100\ninstance a = Gain(k * g * x)\n' + STILL, {"k": "1"}, files)
    assert outputs(system) == {"a.y": "90 * x"}
    assert [state.name for state in system.states] == ["x"]
    assert list(system.files) == ["m.ha", "lib/parts.ha", "base.ha", "lib/k.csv"]


def test_a_file_beside_the_model_hides_the_block_library(build):
    text = 'use "blocks.ha"\ninstance a = Saturation(x, 0, 1)\n' + STILL
    shipped = build(text)
    assert (outputs(shipped), list(shipped.files)) == ({"a.y": "min(max(x, 0), 1)"}, ["m.ha"])
    assert outputs(build(text, files={"blocks.ha": "component Saturation(u, a, b) { let y = 7 }"})) == {"a.y": "7"}


def test_the_overlay_comes_before_the_disk(write_model):
    write_model("const k = 1", "constants.ha")
    path = write_model('use "constants.ha"\nlet y = k\nhorizon 1\n' + STILL)
    assert outputs(build_system(path)) == {"y": "1"}
    assert outputs(build_system(path, files={path.with_name("constants.ha").as_posix(): b"const k = 2"})) == {"y": "2"}
