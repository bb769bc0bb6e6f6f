"""How long a step may be."""

import math

from hadsl.runtime.arrays import Floats
from hadsl.runtime.engine import tables as t
from hadsl.runtime.engine.expressions import EXP_FLOOR, TANH_CEILING, apply, value_and_noise
from hadsl.runtime.engine.log import clock
from hadsl.runtime.engine.machine import Machine
from hadsl.runtime.engine.polynomial import evaluate, reach
from hadsl.runtime.engine.tables import EPS, NONE, ORDER
from hadsl.runtime.engine.taylor import expand
from hadsl.runtime.jit import kernel

# Each state is accurate relative to itself; one that starts at 0, once it has reached this fraction of the largest.
_STATE_FLOOR = 1e-12
_SMALLEST = 1e-280
_HEAD = 4  # the orders that set a series' scale
_RESOLUTION = 1e-15  # of the time since the last event
_MOST_STALLS = 64
_SHORTEST_STEP = 1e-250


@kernel
def plan_step(m: Machine, remaining: float) -> float:
    """Expand the series, and return the s up to which they can be trusted, or NaN if the run cannot go on."""
    run = m.run
    escape = _time_to_leave_a_root(m) if run.curved else 0.0
    if escape > 0:
        return _crawl(m, escape)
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
        if s == s:
            run.racing = _is_racing(m, s)
        if not run.racing:
            nudge = 0.0 if s == s else max(4 * EPS * clock(m), (1.3 if run.stalls else 1e-14) * first_unit)
            return _crawl(m, max(4 * _RESOLUTION * run.since_event, nudge))
        # A blow-up is followed while it can be, although the clock stands still, since a guard may yet end it.
        if s != s or run.unit < _SHORTEST_STEP or _is_at_pole(m):
            return math.nan
    run.stalls, run.culprit = 0, NONE
    if run.curved:
        end = min(s, remaining / run.unit)
        verified = _verified_length(m, end)
        return verified if verified < end else s
    return s


@kernel
def _time_to_leave_a_root(m: Machine) -> float:
    """How long the argument of a root needs to get clear of a zero that it is crossing; 0 if there is none.

    Within its error bound, the root's series would ask for steps too short to move the state.
    """
    longest = 0.0
    for index in range(m.run.live):
        border = m.nodes[m.live[index]].border
        if border != NONE and m.nodes[m.live[index]].needed:
            state = m.surface_states[border]
            if state.now == 0 and state.lead == 1:
                change = abs(value_and_noise(m, m.surfaces[border].form, 1)[0])
                longest = max(longest, 8 * state.noise / change * m.run.unit)
    return min(max(longest, 4 * EPS * clock(m)), 1e-9 * m.settings.horizon) if longest > 0 else 0.0


@kernel
def _is_racing(m: Machine, s: float) -> bool:
    """Whether steps have shrunk to nothing because some state's rate grows without bound."""
    for i in range(m.settings.states):
        change = abs(m.series[i, 1])
        is_fast = change * (m.run.since_event / m.run.unit) > 1e4 * m.variables[i].peak
        if is_fast and abs(m.series[i, 2]) * s > 1e-3 * change:
            m.run.culprit = i
            return True
    return False


@kernel
def _is_at_pole(m: Machine) -> bool:
    """Whether rounding could carry the run over a pole unnoticed."""
    for index in range(m.run.live):
        slot = m.live[index]
        has_pole = m.nodes[slot].operation in (t.RECIPROCAL, t.POWER, t.TAN) and m.nodes[slot].needed
        if has_pole and m.noise[slot, 0] > 1e-3 * abs(m.series[slot, 0]) > 0:
            return True
    return False


@kernel
def _crawl(m: Machine, length: float) -> float:
    """Take a tiny Euler step over a point where the flow has no series, such as sqrt(x) at 0."""
    run = m.run
    run.unit, run.order, run.culprit = length, 0, NONE
    run.stalls += 1
    expand(m, 1)
    # On a switch, the branch ahead may have only a limit, as where(x > 0, x * log(x), 0) has.
    excused = False
    for index in range(run.watched if run.stalls <= 2 else 0):
        state = m.surface_states[m.watched[index]]
        excused |= state.switch_stamp == run.stamp and state.now == 0 and state.after != 0
    for index in range(len(m.variables) + run.live):
        is_variable = index < len(m.variables)
        slot = index if is_variable else m.live[index - len(m.variables)]
        value = m.series[slot, 1 if is_variable else 0]
        if (
            (is_variable or m.nodes[slot].needed)
            and not abs(value) < math.inf
            and not (excused and (value != value or not is_variable))
        ):
            run.culprit = slot if is_variable else NONE
            return math.nan
        for k in range(2 if abs(m.series[slot, 1]) < math.inf else 1, ORDER + 1):
            m.series[slot, k] = 0.0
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
def largest_of(series: Floats, count: int) -> float:
    largest = 0.0
    for i in range(count):
        largest = max(largest, abs(series[i, 0]), abs(series[i, 1]))
    return largest


@kernel
def worse(worst: float, c: Floats, floor: float, tolerance: float) -> float:
    """The larger of an excess and that of one more series: NaN if either is not finite."""
    excess = _excess(c, floor, tolerance)
    if not abs(c[0]) + abs(c[ORDER]) < math.inf or excess != excess:
        return math.nan
    return min(excess, 1e300) if excess > worst else worst


@kernel
def length_for(excess: float) -> float:
    """The s at which the excess is at most 1. The tail grows as s^ORDER at most, and the scale as s^_HEAD."""
    return math.pow(excess + _SMALLEST, -1 / (ORDER if excess < 1 else ORDER - 1 - _HEAD))


@kernel
def _trusted_length(m: Machine) -> float:
    """The s up to which the series of the states and the live nodes meet the tolerance: NaN if they are not finite."""
    tolerance = m.settings.tolerance
    worst, floor = 0.0, _STATE_FLOOR * largest_of(m.series, m.settings.states)
    for i in range(m.settings.states):
        is_waking = m.start[i] == 0 and m.variables[i].peak < floor
        worst = worse(worst, m.series[i], floor if is_waking else m.variables[i].resolution / tolerance, tolerance)
    for index in range(m.run.live if m.run.curved else 0):
        slot = m.live[index]
        if m.nodes[slot].operation >= t.PRODUCT and m.nodes[slot].needed:
            worst = worse(worst, m.series[slot], m.noise[slot, 0] / tolerance, tolerance)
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
