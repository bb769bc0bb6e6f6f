"""Reverse-mode derivatives of forms, at a point of the run that the log has kept."""

from hadsl.runtime.arrays import Floats, Ints
from hadsl.runtime.engine import tables as t
from hadsl.runtime.engine.expressions import FROZEN, enliven, evaluate_node, forget, value_and_noise
from hadsl.runtime.engine.jumps import enter
from hadsl.runtime.engine.machine import Machine
from hadsl.runtime.engine.tables import NONE
from hadsl.runtime.jit import entry, kernel


@kernel
def restore(m: Machine, mode_phase: int, state_phase: int) -> None:
    """Take the locations and switches from the start of one phase, and the variables from the start of another."""
    count = len(m.variables)
    modes, state = m.snapshots[m.phases[mode_phase].snapshot], m.snapshots[m.phases[state_phase].snapshot]
    for i in range(count):
        m.series[i, 0], m.noise[i, 0] = state[i], state[count + i]
    for a in range(len(m.automata)):
        if m.automata[a].location != modes[2 * count + a]:
            enter(m, int(modes[2 * count + a]))
    for surface in range(len(m.surfaces) if m.settings.has_nodes else 0):
        m.surface_states[surface].side = int(modes[2 * count + len(m.automata) + surface])


@kernel
def enliven_flows(m: Machine) -> None:
    forget(m)
    for i in range(m.settings.states if m.settings.has_nodes else 0):
        enliven(m, m.variables[i].flow, FROZEN)
    m.run.curved_flow = m.run.curved


@kernel
def clear_pulled(m: Machine, k: int) -> None:
    for i in range(len(m.variables)):
        m.pulled[i, k] = 0.0
    for index in range(m.run.live):
        m.pulled[m.live[index], k] = 0.0


@kernel
def pull_form(m: Machine, form: int, weight: float, k: int) -> None:
    row = m.forms[form]
    for term in range(row.first_term, row.end_term):
        m.pulled[m.term_slots[term], k] += weight * m.term_weights[term]


@kernel
def pull_nodes(m: Machine, k: int) -> None:
    """Pass coefficient k of each live node's cotangent on to its operands: a product of series with the slopes."""
    pulled, series = m.pulled, m.series
    for index in range(m.run.live - 1, -1, -1):
        slot = m.live[index]
        node = m.nodes[slot]
        if not node.needed:
            continue
        if node.operation == t.SUM:
            pull_form(m, node.form, pulled[slot, k], k)
        elif node.operation == t.SELECT:
            pulled[m.node_states[slot].branch, k] += pulled[slot, k]
        elif node.operation != t.FLAG:
            slope_a = node.b if node.operation == t.PRODUCT else node.slope_a
            slope_b = node.a if node.operation == t.PRODUCT else node.slope_b
            to_a = to_b = 0.0
            for j in range(k + 1):
                if pulled[slot, j] != 0:  # A zero hides an infinite slope.
                    to_a += pulled[slot, j] * series[slope_a, k - j]
                    to_b += pulled[slot, j] * series[slope_b, k - j] if slope_b != NONE else 0.0
            pulled[node.a, k] += to_a
            pulled[node.b, k] += to_b


@kernel
def add_live_gradient(m: Machine, form: int, weight: float, out: Floats) -> None:
    """out += weight · ∇form, for a form whose nodes are live."""
    row = m.forms[form]
    if not row.has_nodes:
        for term in range(row.first_term, row.end_term):
            out[m.term_slots[term]] += weight * m.term_weights[term]
        return
    clear_pulled(m, 0)
    pull_form(m, form, weight, 0)
    pull_nodes(m, 0)
    for i in range(len(m.variables)):
        out[i] += m.pulled[i, 0]


@kernel
def add_gradient(m: Machine, form: int, weight: float, manner: int, out: Floats) -> None:
    if weight != 0:
        if m.forms[form].has_nodes:
            forget(m)
            enliven(m, form, manner)
        add_live_gradient(m, form, weight, out)


@entry
def probe(m: Machine, phases: Ints, manner: int, forms: Ints, values: Floats, jacobian: Floats) -> None:
    """Write the values of some forms, and their gradients into as many zeroed rows as `jacobian` has.

    With two `phases`, the point is the one that `restore` takes from them. With none, it is the variables' present
    value, and the forms' nodes must be live.
    """
    if len(phases) > 0:
        restore(m, phases[0], phases[1])
        forget(m)
        for index in range(len(forms)):
            enliven(m, forms[index], manner)
    else:
        for index in range(m.run.live):
            evaluate_node(m, m.live[index])
    for index in range(len(forms)):
        values[index] = value_and_noise(m, forms[index], 0)[0]
        if index < len(jacobian):
            add_live_gradient(m, forms[index], 1.0, jacobian[index])
