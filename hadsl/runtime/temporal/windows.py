"""The parts of a minimum over the sliding window [t + near, t + far].

A window has every state at the times of its edges, with two exceptions. If near = 0 it starts at the present state,
and so leaves out the states before a jump that has just been taken. If it is not `closed` it has none at t + far.
"""

from typing import Any

import numpy as np

from hadsl.runtime.arrays import Ints
from hadsl.runtime.jit import kernel
from hadsl.runtime.temporal.plan import AHEAD, FAR_EDGE
from hadsl.runtime.temporal.signals import (
    AFTER,
    FIRST,
    FIXED,
    Position,
    Records,
    Signal,
    before,
    constant,
    end_of,
    first_of,
    hold,
    last_of,
    set_end,
    slot,
    start_of,
    write,
)


@kernel
def edge(segments: Records, top: int, step: Any, operand: Signal, tolerance: float) -> int:
    """Write the operand as one edge of the window sees it, from row `top` on, and return the next free row.

    Where the operand falls away into the window, the edge cannot be the minimum, and the signal is infinite.
    """
    opening, closing = Position(step.start, FIRST, FIXED), Position(step.end, AFTER, FIXED)
    is_far = step.kind == FAR_EDGE
    is_shifted = is_far or step.near > 0.0
    first, in_gap = top, False
    for index in range(operand.first, operand.last + 1):
        source = segments[index]
        start = _entering(start_of(source), step) if is_far else _leaving(start_of(source), step)
        end = _entering(end_of(source), step) if is_far else _leaving(end_of(source), step)
        if not before(start, closing, tolerance):
            break
        if not (before(opening, end, tolerance) and before(start, end, tolerance)):
            continue
        rises, falls = _trend(source, step.sense)
        if step.kind != AHEAD and not (falls if is_far else rises):
            if in_gap:
                set_end(slot(segments, top - 1), end, 0.0, step.sense * np.inf)
            else:
                hold(segments, top, start, end, constant(step.sense * np.inf))
                top, in_gap = top + 1, True
            continue
        if is_shifted and source.time1 - source.time0 <= tolerance:
            hold(segments, top, start, end, first_of(segments, index))
        else:
            segment = write(segments, top, start, first_of(segments, index), end, last_of(segments, index))
            segment.shifted = source.shifted or is_shifted
        top, in_gap = top + 1, False
    if top == first:
        hold(segments, top, opening, closing, constant(step.sense * np.inf))
        top += 1
    return top


@kernel
def valleys(segments: Records, top: int, step: Any, operand: Signal, queue: Ints, tolerance: float) -> int:
    """Write the least of the segments' lower ends inside the window, from row `top` on; return the next free row.

    `queue[head:tail]` has the segments inside the window that no later one undercuts, so its head is the least
    (Lemire's streaming minimum).
    """
    here, closing = Position(step.start, FIRST, FIXED), Position(step.end, AFTER, FIXED)
    waiting, head, tail, written = operand.first, 0, 0, -1
    while before(here, closing, tolerance):
        there = closing
        while waiting <= operand.last:
            arrival = _arrival(segments[waiting], step, tolerance)
            if before(here, arrival, tolerance):
                there = arrival if before(arrival, there, tolerance) else there
                break
            depth = _depth(segments[waiting], step.sense)
            while tail > head and depth < _depth(segments[queue[tail - 1]], step.sense):
                tail -= 1
            queue[tail] = waiting
            tail, waiting = tail + 1, waiting + 1

        lowest = constant(step.sense * np.inf)
        while head < tail:
            source = segments[queue[head]]
            rises, falls = _trend(source, step.sense)
            departure = _leaving(start_of(source) if rises else end_of(source), step)
            if before(here, departure, tolerance):
                there = departure if before(departure, there, tolerance) else there
                lowest = last_of(segments, queue[head]) if falls else first_of(segments, queue[head])
                break
            head += 1

        if lowest.segment == written:
            set_end(slot(segments, top - 1), there, lowest.s, lowest.value)
        else:
            hold(segments, top, here, there, lowest)
            top, written = top + 1, lowest.segment
        here = there
    return top


@kernel
def _trend(segment: Any, sense: float) -> tuple[bool, bool]:
    """Whether sense · value rises, and whether it falls."""
    return sense * segment.value0 < sense * segment.value1, sense * segment.value0 > sense * segment.value1


@kernel
def _depth(segment: Any, sense: float) -> float:
    depth: float = min(sense * segment.value0, sense * segment.value1)
    return depth


@kernel
def _arrival(segment: Any, step: Any, tolerance: float) -> Position:
    """From where on the window has the segment's lower end."""
    _, falls = _trend(segment, step.sense)
    if falls and segment.time1 - segment.time0 > tolerance:
        return Position(segment.time1 - step.far, FIRST, segment.cause1)
    return _entering(start_of(segment), step)


@kernel
def _entering(position: Position, step: Any) -> Position:
    """From where on the window reaches `position`."""
    order = FIRST if step.closed and position.order < AFTER else AFTER
    return Position(position.time - step.far, order, position.cause)


@kernel
def _leaving(position: Position, step: Any) -> Position:
    """From where on the window has nothing before `position`."""
    if step.near == 0.0:
        return position
    return Position(position.time - step.near, FIRST if position.order == FIRST else AFTER, position.cause)
