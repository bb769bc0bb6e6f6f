"""One step of flow: how long the series can be trusted, where it first meets a surface, and the state there."""

import math

from hadsl.runtime.arrays import Floats
from hadsl.runtime.engine import tables as t
from hadsl.runtime.engine.expressions import EXP_FLOOR, TANH_CEILING, apply
from hadsl.runtime.engine.log import clock
from hadsl.runtime.engine.machine import Machine
from hadsl.runtime.engine.polynomial import evaluate, first_zero, reach
from hadsl.runtime.engine.tables import EPS, MOST_NOISE, NONE, ORDER
from hadsl.runtime.engine.taylor import expand, form_series
from hadsl.runtime.jit import kernel

# Each state is accurate relative to itself, down to this fraction of the largest.
STATE_FLOOR = 1e-12
_SMALLEST = 1e-280
_HEAD = 4  # the orders that set a series' scale
_RESOLUTION = 1e-15  # of the time since the last event
_MOST_STALLS = 64


@kernel
def plan_step(m: Machine, remaining: float) -> float:
    """Expand the series, and return the s up to which they can be trusted, or NaN if the run cannot go on."""
    run = m.run
    first_unit, overflows = run.unit, 0
    s = math.nan
    # The unit of time follows the step, so that no coefficient overflows or underflows at any time scale.
    for _ in range(40):
        expand(m, ORDER)
        s = _trusted_length(m)
        overflows += s != s
        if overflows > 2 or 1e-4 <= s <= 1e4 or (s > 1 and remaining <= 1e4 * run.unit):
            break
        run.unit *= min(s, 1e6) if s == s else 1e-12
        run.order = 0
    if not s * run.unit > _RESOLUTION * run.since_event:
        length = 4 * _RESOLUTION * run.since_event
        if s != s:
            length = max(length, 4 * EPS * clock(m), (1.3 if run.stalls else 1e-14) * first_unit)
        return _crawl(m, length, s == s)
    run.stalls = 0
    if run.curved:
        end = min(s, remaining / run.unit)
        verified = _verified_length(m, end)
        return verified if verified < end else s
    return s


@kernel
def _crawl(m: Machine, length: float, is_stalled: bool) -> float:
    """Take a tiny Euler step over a point where the flow is finite but has no series, such as sqrt(x) at 0.

    If steps have shrunk to nothing and a state still moves, that is a pole or a blow-up instead.
    """
    run = m.run
    run.unit, run.order = length, 0
    run.stalls += 1
    expand(m, 1)
    for i in range(m.settings.states):
        peak = m.variables[i].peak
        if not abs(m.series[i, 1]) < (1e-6 * peak if is_stalled and peak > 0 else math.inf):
            run.culprit = i
            return math.nan
    for index in range(len(m.variables) + run.live):
        slot = index if index < len(m.variables) else m.live[index - len(m.variables)]
        if m.nodes[slot].needed and not abs(m.series[slot, 0]) < math.inf:
            run.stalls = _MOST_STALLS
        for k in range(2 if abs(m.series[slot, 1]) < math.inf else 1, ORDER + 1):
            m.series[slot, k] = 0.0
    run.culprit = NONE
    return 1.0 if run.stalls < _MOST_STALLS else math.nan


@kernel
def _head(c: Floats) -> float:
    scale = 0.0
    for k in range(_HEAD + 1):
        scale = max(scale, abs(c[k]))
    return scale


@kernel
def _excess(c: Floats, floor: float, tolerance: float) -> float:
    """The last two terms at s = 1, as a multiple of what they may be."""
    tail: float = abs(c[ORDER - 1]) + abs(c[ORDER])
    if tail == 0:
        return 0.0
    scale = max(_head(c), floor)
    if scale == 0:
        for k in range(ORDER - 1):
            scale = max(scale, abs(c[k]))
    return tail / (tolerance * scale + _SMALLEST)


@kernel
def worst_excess(series: Floats, count: int, relative_floor: float, tolerance: float) -> float:
    """The largest excess among the first `count` series: NaN unless all are finite."""
    largest = worst = 0.0
    for i in range(count):
        largest = max(largest, abs(series[i, 0]), abs(series[i, 1]))
    for i in range(count):
        excess = _excess(series[i], relative_floor * largest, tolerance)
        if not excess <= worst:
            if not abs(series[i, ORDER]) < math.inf or excess != excess:
                return math.nan
            worst = min(excess, 1e300)
    return worst


@kernel
def length_for(excess: float) -> float:
    """The s at which the excess is at most 1. The tail grows as s^ORDER at most, and the scale as s^_HEAD."""
    return math.pow(excess + _SMALLEST, -1 / (ORDER if excess < 1 else ORDER - 1 - _HEAD))


@kernel
def _trusted_length(m: Machine) -> float:
    """The s up to which the series of the states and the live nodes meet the tolerance: NaN if they are not finite."""
    tolerance = m.settings.tolerance
    worst = worst_excess(m.series, m.settings.states, STATE_FLOOR, tolerance)
    for index in range(m.run.live if m.run.curved else 0):
        slot = m.live[index]
        if m.nodes[slot].operation >= t.PRODUCT and m.nodes[slot].needed:
            if not abs(m.series[slot, 0]) + abs(m.series[slot, ORDER]) < math.inf:
                return math.nan
            excess = _excess(m.series[slot], m.noise[slot, 0] / tolerance, tolerance)
            if excess > worst:
                worst = min(excess, 1e300)
    return length_for(worst)


@kernel
def _verified_length(m: Machine, s: float) -> float:
    """Shorten a step until each nonlinear node's series ends where its function does.

    The last terms alone miss gaps in a series, as in sin(t^4) at 0, and pulses that start below the rounding error.
    """
    for index in range(m.run.live):
        slot = m.live[index]
        node = m.nodes[slot]
        if node.operation < t.PRODUCT or not node.needed:
            continue
        for _ in range(200):
            if _node_agrees(m, slot, s):
                break
            s /= 2
    return s


@kernel
def _node_agrees(m: Machine, slot: int, s: float) -> bool:
    node = m.nodes[slot]
    start = m.series[node.a, 0]
    if node.operation == t.EXP and start < EXP_FLOOR:
        return bool(start + reach(m.series[node.a], s)[1] < EXP_FLOOR + 10)
    if node.operation == t.TANH and abs(start) > TANH_CEILING:
        fall, rise = reach(m.series[node.a], s)
        return bool(abs(start) - (fall if start > 0 else rise) > TANH_CEILING - 1)
    if node.surface != NONE or node.operation == t.ATAN2:
        return True  # The series runs on past a zero or a cut, and the step stops there.
    value, _, size = evaluate(m.series[slot], s)
    a, _, a_size = evaluate(m.series[node.a], s)
    b, _, b_size = evaluate(m.series[node.b], s)
    if node.operation == t.PRODUCT:
        size += 1e-6 * a_size * b_size
    error = abs(apply(node.operation, a, b) - value)
    return not error > 1e-10 * size + 16 * m.noise[slot, 0] + 1e-250


@kernel
def first_crossing(m: Machine, end: float) -> tuple[float, int]:
    """The first zero of a watched surface on (0, end], and that surface; or `end` and NONE."""
    trigger = NONE
    c = m.polynomials[0, : ORDER + 1]
    for index in range(m.run.watched):
        surface = m.watched[index]
        state = m.surface_states[surface]
        if state.after == 0 or state.lead == NONE:
            continue
        form_series(m, m.surfaces[surface].form, c)
        # On the surface, dividing by s^lead removes the zero that the run is leaving.
        rest = c[state.lead :]
        fall, rise = reach(rest, end)
        if rest[0] * state.after <= 0 or abs(rest[0]) > (fall if state.after > 0 else rise) * (1 + 8 * EPS):
            continue
        zero = first_zero(rest, 0.0, end)
        if zero <= end:
            value, slope, _ = evaluate(c, zero)
            polish = value / slope
            end, trigger = min(end, zero - polish if abs(polish) < 1e-9 * zero else zero), surface
    return end, trigger


@kernel
def move(m: Machine, s: float) -> None:
    """Set the variables to their values at s, and add this step's error to their bounds."""
    series = m.series
    last_power = 0.25 * s**ORDER
    for i in range(len(m.variables) - 1):
        variable = m.variables[i]
        if variable.flow == 0:
            continue
        value = size = 0.0
        for k in range(ORDER, 0, -1):
            value = value * s + series[i, k]
            size = size * s + abs(series[i, k])
        if size == 0:
            continue
        size = size * s + abs(series[i, 0])
        # Old errors fade as the variable shrinks.
        inherited = m.noise[i, 0] * (size / variable.magnitude if size < variable.magnitude else 1.0)
        truncation = abs(series[i, ORDER]) * last_power
        m.noise[i, 0] = min(inherited, MOST_NOISE * size) + 2 * EPS * size + truncation
        series[i, 0] += value * s
        variable.magnitude = size
        variable.peak = max(variable.peak, abs(series[i, 0]))
    for index in range(m.run.watched):
        state = m.surface_states[m.watched[index]]
        state.step, state.before = m.run.steps + 1, state.after
        state.was_clear, state.earlier_value = state.now != 0, state.value
        state.creeping, state.slack = state.lead == NONE, 0.0


@kernel
def land_on(m: Machine, surface: int) -> None:
    """Put the run exactly on a surface that reads one variable."""
    row = m.surfaces[surface]
    if row.pivot != NONE:
        form = m.forms[row.form]
        m.series[row.pivot, 0] = 0.0 - form.constant / m.term_weights[form.first_term]
        if row.pivot == len(m.variables) - 1:
            m.run.carry = 0.0
