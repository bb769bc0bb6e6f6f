"""Values of forms and nodes at one point, each with a bound on its error.

Only the branch in force of a SELECT is visited, so `where(x > 0, log(x), 0)` never sees a bad argument and a
lookup table costs the logarithm of its length. The nodes visited since `forget` are the live ones.
"""

import math

from hadsl.runtime.engine import tables as t
from hadsl.runtime.engine.machine import Machine
from hadsl.runtime.engine.tables import EPS, NONE
from hadsl.runtime.jit import kernel

# How a SELECT picks its side: by the surface's sign, but staying as it is on the surface; by the sign alone; as it is.
FLOWING, POINTWISE, FROZEN = range(3)

# Beyond these, exp is flushed to zero and tanh is ±1, so their series say nothing of what comes next.
EXP_FLOOR = -600.0
TANH_CEILING = 18.0


@kernel
def forget(m: Machine) -> None:
    m.run.stamp += 1
    m.run.live = 0
    m.run.watched = 0
    m.run.curved = False


@kernel
def value_and_noise(m: Machine, form: int, k: int) -> tuple[float, float]:
    """Coefficient k of a form whose nodes are live, and the bound on its error."""
    row = m.forms[form]
    value = row.constant if k == 0 else 0.0
    noise = 2 * EPS * abs(value)
    for term in range(row.first_term, row.end_term):
        slot, weight = m.term_slots[term], m.term_weights[term]
        value += weight * m.series[slot, k]
        noise += abs(weight) * m.noise[slot, k]
    return value, noise


@kernel
def sign_of(value: float, noise: float) -> int:
    if abs(value) <= 2 * noise and noise < math.inf:
        return 0
    return 1 if value > 0 else -1 if value < 0 else 0


@kernel
def watch(m: Machine, surface: int) -> None:
    """Read the sign of a surface whose nodes are live, and have the next step stop at its zeros."""
    state = m.surface_states[surface]
    if state.stamp == m.run.stamp:
        return
    state.stamp = m.run.stamp
    m.watched[m.run.watched] = surface
    m.run.watched += 1
    state.value, state.noise = value_and_noise(m, m.surfaces[surface].form, 0)
    if state.step != m.run.steps:
        state.slack = 0.0
    elif m.run.arriving:
        # A step that ends on a surface, or a hair past it, is on it for the rest of this instant.
        overshot = state.value * state.before < 0 and abs(state.value) < 1e-8 * abs(state.earlier_value)
        if (overshot or surface == m.run.trigger) and not m.run.disturbed:
            state.slack = abs(state.value)
        elif state.creeping:
            state.slack = 2 * state.noise
    state.noise += state.slack
    state.now = sign_of(state.value, state.noise)


@kernel
def enliven(m: Machine, form: int, manner: int) -> None:
    """Evaluate the nodes that a form needs, depth first, and list them as live."""
    top = _push_terms(m, form, 0)
    while top > 0:
        slot = m.stack[top - 1]
        node, state = m.nodes[slot], m.node_states[slot]
        if state.stamp == m.run.stamp:
            top -= 1
            continue
        ready = top
        if node.form != NONE:
            top = _push_terms(m, node.form, top)
        if top == ready and node.operation == t.SELECT:
            state.branch = _pick_branch(m, slot, manner)
            top = _push(m, state.branch, top)
        elif node.operation >= t.PRODUCT:
            top = _push(m, node.b, _push(m, node.a, top))
        if top > ready:
            continue
        evaluate_node(m, slot)
        state.stamp = m.run.stamp
        m.live[m.run.live] = slot
        m.run.live += 1
        top -= 1
        if node.operation >= t.PRODUCT:
            m.run.curved = True
            top = _push(m, node.slope_b, _push(m, node.slope_a, top))
            if node.surface != NONE and manner == FLOWING:
                watch(m, node.surface)
                watch(m, node.border)


@kernel
def _push(m: Machine, slot: int, top: int) -> int:
    if slot < m.settings.variables or m.node_states[slot].stamp == m.run.stamp:
        return top
    m.stack[top] = slot
    return top + 1


@kernel
def _push_terms(m: Machine, form: int, top: int) -> int:
    row = m.forms[form]
    if row.has_nodes:
        for term in range(row.first_term, row.end_term):
            top = _push(m, m.term_slots[term], top)
    return top


@kernel
def _pick_branch(m: Machine, slot: int, manner: int) -> int:
    node = m.nodes[slot]
    state = m.surface_states[node.surface]
    side = state.side
    if manner == FLOWING:
        watch(m, node.surface)
        state.switch_stamp = m.run.stamp
        if not node.is_kink:
            state.leap_stamp = m.run.stamp
        if state.now != 0:
            side = state.side = state.now
    elif manner == POINTWISE:
        value, noise = value_and_noise(m, node.form, 0)
        side = sign_of(value, noise + state.slack)
    branch: int = node.below if side < 0 else node.above if side > 0 else node.on
    return branch


@kernel
def evaluate_node(m: Machine, slot: int) -> None:
    node = m.nodes[slot]
    if node.operation == t.SUM:
        value, noise = value_and_noise(m, node.form, 0)
    elif node.operation == t.SELECT:
        branch = m.node_states[slot].branch
        value, noise = m.series[branch, 0], m.noise[branch, 0]
    elif node.operation == t.FLAG:
        value, noise = 1.0 if m.automata[node.a].location == node.b else 0.0, 0.0
    else:
        a, a_noise = m.series[node.a, 0], m.noise[node.a, 0]
        b, b_noise = m.series[node.b, 0], m.noise[node.b, 0]
        if node.operation == t.PRODUCT:
            value, noise = a * b, abs(a) * b_noise + a_noise * (abs(b) + b_noise)
        else:
            a = _into_domain(node.operation, a, a_noise)
            value = apply(node.operation, a, b)
            inward = -a_noise if node.operation in (t.ASIN, t.ACOS) and a > 0 else math.copysign(a_noise, a)
            noise = abs(apply(node.operation, a + inward, b) - value)
    m.series[slot, 0] = value
    m.noise[slot, 0] = noise + EPS * abs(value)


@kernel
def _into_domain(operation: int, a: float, noise: float) -> float:
    """An argument that only rounding has put outside the domain is on its edge."""
    if operation in (t.SQRT, t.POWER) and -2 * noise <= a <= 0:
        return 0.0
    if operation in (t.ASIN, t.ACOS) and 1 < abs(a) <= 1 + 2 * noise:
        return math.copysign(1.0, a)
    return a


@kernel
def apply(operation: int, a: float, b: float) -> float:
    """The value of a product or a function: NaN outside its domain."""
    if operation == t.PRODUCT:
        return a * b
    if operation == t.RECIPROCAL:
        return 1 / a
    if operation in (t.SQRT, t.POWER, t.LOG):
        if not a > 0:
            if a != 0 or operation == t.LOG or (operation == t.POWER and b < 0):
                return math.nan
            return 1.0 if operation == t.POWER and b == 0 else 0.0
        return math.sqrt(a) if operation == t.SQRT else math.log(a) if operation == t.LOG else math.pow(a, b)
    if operation == t.EXP:
        return 0.0 if a < EXP_FLOOR else math.exp(a)
    if operation <= t.TAN:
        return math.sin(a) if operation == t.SIN else math.cos(a) if operation == t.COS else math.tan(a)
    if operation <= t.ACOS:
        return math.nan if abs(a) > 1 else math.asin(a) if operation == t.ASIN else math.acos(a)
    if operation <= t.ATAN2:
        return math.atan(a) if operation == t.ATAN else math.atan2(abs(a), b)
    if operation == t.TANH:
        return math.copysign(1.0, a) if abs(a) > TANH_CEILING else math.tanh(a)
    return math.sinh(a) if operation == t.SINH else math.cosh(a)
