"""The pointwise minimum of two signals."""

from typing import Any

from hadsl.runtime.arrays import Floats, Ints
from hadsl.runtime.jit import kernel
from hadsl.runtime.temporal.plan import LEAST_SPLIT
from hadsl.runtime.temporal.polynomials import restrict, sign_changes, value_at
from hadsl.runtime.temporal.signals import (
    AFTER,
    CROSSING,
    FIRST,
    FIXED,
    Position,
    Reading,
    Records,
    Signal,
    before,
    between,
    end_of,
    read,
    set_end,
    slot,
    write,
)


@kernel
def least(
    segments: Records,
    top: int,
    step: Any,
    left: Signal,
    right: Signal,
    crossings: Records,
    crossed: Ints,
    coefficients: Floats,
    table: Floats,
    tolerance: float,
) -> int:
    """Write the minimum from row `top` on and return the next free row. `crossed[0]` counts the `crossings`."""
    here, closing = Position(step.start, FIRST, FIXED), Position(step.end, AFTER, FIXED)
    i, j, winner = left.first, right.first, -1
    roots = table[-1]
    while before(here, closing, tolerance):
        i, there = _overlap(segments, i, left.last, here, closing, tolerance)
        j, there = _overlap(segments, j, right.last, here, there, tolerance)
        f0, f1 = read(segments, i, here, coefficients, tolerance), read(segments, i, there, coefficients, tolerance)
        g0, g1 = read(segments, j, here, coefficients, tolerance), read(segments, j, there, coefficients, tolerance)
        left_wins = _stays_below(f0, f1, g0, g1, step.sense)
        is_clear = left_wins or _stays_below(g0, g1, f0, f1, step.sense)
        degree = 0 if is_clear else _difference(segments, f0, f1, g0, g1, coefficients, table)
        count = 0 if is_clear else sign_changes(table, degree, roots)

        start, f_start, g_start, passed = here, f0, g0, 0.0
        for root in range(count + 1):
            end, f_end, g_end, fraction = there, f1, g1, 1.0
            if root < count:
                fraction, cause = roots[root], CROSSING - crossed[0]
                f_end, g_end, order = _meeting(segments, f0, f1, g0, g1, fraction, cause, coefficients)
                end = between(here, there, fraction, order, cause, tolerance)
                if not (before(start, end, tolerance) and before(end, there, tolerance)):
                    continue
                crossing = slot(crossings, crossed[0])
                crossing.left, crossing.left_s, crossing.right, crossing.right_s = i, f_end.s, j, g_end.s
                crossed[0] += 1
            if not is_clear:
                left_wins = step.sense * value_at(table[0], degree, 0.5 * (passed + fraction)) <= 0.0
            first, last = (f_start, f_end) if left_wins else (g_start, g_end)
            if first.segment == winner and step.kind != LEAST_SPLIT:
                set_end(slot(segments, top - 1), end, last.s, last.value)
            else:
                write(segments, top, start, first, end, last)
                top, winner = top + 1, first.segment
            start, f_start, g_start, passed = end, f_end, g_end, fraction
        here = there
    return top


@kernel
def _overlap(
    segments: Records, index: int, last: int, here: Position, limit: Position, tolerance: float
) -> tuple[int, Position]:
    """Move on to the segment that has `here`, and say how far it goes towards `limit`."""
    while index < last:
        end = end_of(segments[index])
        if before(here, end, tolerance):
            return index, end if before(end, limit, tolerance) else limit
        index += 1
    return index, limit


@kernel
def _stays_below(f0: Reading, f1: Reading, g0: Reading, g1: Reading, sense: float) -> bool:
    """Segments are monotone, so their ends bound them."""
    return max(sense * f0.value, sense * f1.value) <= min(sense * g0.value, sense * g1.value)


@kernel
def _difference(
    segments: Records, f0: Reading, f1: Reading, g0: Reading, g1: Reading, coefficients: Floats, table: Floats
) -> int:
    """Write f - g over the stretch between the readings to `table[0]`, and return its degree."""
    degree = max(_expand(segments, f0, f1, coefficients, table[0]), _expand(segments, g0, g1, coefficients, table[1]))
    for power in range(degree + 1):
        table[0, power] -= table[1, power]
    return degree


@kernel
def _expand(segments: Records, first: Reading, last: Reading, coefficients: Floats, polynomial: Floats) -> int:
    segment = segments[first.segment]
    degree = 0 if first.value == last.value else segment.degree
    for power in range(len(polynomial)):
        is_used = degree > 0 and power <= degree
        polynomial[power] = segment.sign * coefficients[segment.piece, segment.predicate, power] if is_used else 0.0
    restrict(polynomial, degree, first.s, last.s)
    polynomial[0] = first.value
    return degree


@kernel
def _meeting(
    segments: Records,
    f0: Reading,
    f1: Reading,
    g0: Reading,
    g1: Reading,
    fraction: float,
    cause: int,
    coefficients: Floats,
) -> tuple[Reading, Reading, float]:
    """Both readings where f and g cross, and the order of that position."""
    f_s, f_value, f_order = _partway(segments[f0.segment], f0, f1, fraction, coefficients)
    g_s, g_value, g_order = _partway(segments[g0.segment], g0, g1, fraction, coefficients)
    # Rounding must not choose the sign: `x <= 1 or x >= 1` scores exactly 0 where its halves meet.
    if f0.value == f1.value or g0.value == g1.value:
        value = f0.value if f0.value == f1.value else g0.value
    elif min(f_value, g_value) <= 0.0 <= max(f_value, g_value):
        value = 0.0
    else:
        value = 0.5 * (f_value + g_value)
    return Reading(f0.segment, f_s, value, cause), Reading(g0.segment, g_s, value, cause), max(f_order, g_order)


@kernel
def _partway(
    segment: Any, first: Reading, last: Reading, fraction: float, coefficients: Floats
) -> tuple[float, float, float]:
    """The unit time, the value and the order at `fraction` of the way between two readings."""
    if segment.held:
        return first.s, first.value, FIRST
    s = first.s + fraction * (last.s - first.s)
    value = segment.sign * value_at(coefficients[segment.piece, segment.predicate], segment.degree, s)
    return s, value, FIRST if segment.shifted else segment.piece + s
