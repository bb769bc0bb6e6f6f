"""Taylor series of the run, order by order: z[k] = unit · f[k - 1] / k."""

from hadsl.runtime.arrays import Floats
from hadsl.runtime.engine import tables as t
from hadsl.runtime.engine.expressions import value_and_noise
from hadsl.runtime.engine.machine import Machine
from hadsl.runtime.engine.tables import EPS, NONE, ORDER
from hadsl.runtime.jit import kernel


@kernel
def expand(m: Machine, order: int) -> None:
    """Extend the series of the variables and the live nodes up to `order`."""
    series, slots, weights, forms, variables = m.series, m.term_slots, m.term_weights, m.forms, m.variables
    unit, has_nodes = m.run.unit, m.run.live > 0
    for k in range(max(m.run.order, 0), order):
        factor = unit / (k + 1)
        for i in range(len(variables)):
            flow = forms[variables[i].flow]
            rate = flow.constant if k == 0 else 0.0
            for term in range(flow.first_term, flow.end_term):
                rate += weights[term] * series[slots[term], k]
            series[i, k + 1] = factor * rate
        if has_nodes:
            _expand_nodes(m, k + 1)
    m.run.order = max(order, m.run.order)


@kernel
def _expand_nodes(m: Machine, k: int) -> None:
    series = m.series
    for index in range(m.run.live):
        slot = m.live[index]
        node = m.nodes[slot]
        total = 0.0
        if node.operation == t.SUM:
            form = m.forms[node.form]
            for term in range(form.first_term, form.end_term):
                total += m.term_weights[term] * series[m.term_slots[term], k]
        elif node.operation == t.SELECT:
            total = series[m.node_states[slot].branch, k]
        elif node.operation == t.PRODUCT:
            total = convolve(series[node.a], series[node.b], k)
        elif node.operation != t.FLAG:
            total = _chain_rule(series[node.a], series[node.slope_a], k)
            if node.slope_b != NONE:
                total += _chain_rule(series[node.b], series[node.slope_b], k)
        series[slot, k] = total


@kernel
def convolve(a: Floats, b: Floats, k: int) -> float:
    """Coefficient k of a product."""
    total = 0.0
    for j in range(k + 1):
        total += a[j] * b[k - j]
    return total


@kernel
def _chain_rule(argument: Floats, slope: Floats, k: int) -> float:
    """Coefficient k of w, from w' = slope · argument'. An argument at rest hides an infinite slope, as in sqrt(0)."""
    total = 0.0
    for j in range(1, k + 1):
        if argument[j] != 0:
            total += j * argument[j] * slope[k - j]
    return total / k


@kernel
def expand_noise(m: Machine, k: int) -> None:
    """Error bounds for the coefficients of order k, given those of the lower orders."""
    series, noise = m.series, m.noise
    for i in range(len(m.variables)):
        noise[i, k] = m.run.unit / k * value_and_noise(m, m.variables[i].flow, k - 1)[1]
    for index in range(m.run.live):
        slot = m.live[index]
        node = m.nodes[slot]
        total = 0.0
        if node.operation == t.SUM:
            total = value_and_noise(m, node.form, k)[1]
        elif node.operation == t.SELECT:
            total = noise[m.node_states[slot].branch, k]
        elif node.operation != t.FLAG:
            other = node.b if node.operation == t.PRODUCT else node.slope_a
            for j in range(0 if node.operation == t.PRODUCT else 1, k + 1):
                total += noise[node.a, j] * abs(series[other, k - j]) + abs(series[node.a, j]) * noise[other, k - j]
        noise[slot, k] = total + EPS * abs(series[slot, k])


@kernel
def form_series(m: Machine, form: int, out: Floats) -> None:
    """Write the whole series of a form to `out`."""
    row = m.forms[form]
    for k in range(ORDER + 1):
        out[k] = 0.0
    for term in range(row.first_term, row.end_term):
        weight, source = m.term_weights[term], m.series[m.term_slots[term]]
        for k in range(ORDER + 1):
            out[k] += weight * source[k]
    out[0] += row.constant
