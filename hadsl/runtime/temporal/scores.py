"""A predicate's recorded score as a signal."""

from typing import Any

from hadsl.runtime.arrays import Floats
from hadsl.runtime.jit import kernel
from hadsl.runtime.temporal.polynomials import sign_changes, value_at
from hadsl.runtime.temporal.recording import Recording
from hadsl.runtime.temporal.signals import (
    AFTER,
    FIRST,
    FIXED,
    Position,
    Records,
    before,
    between,
    constant,
    hold,
    last_of,
    read,
    set_end,
    set_start,
    slot,
)


@kernel
def score(
    segments: Records, first: int, step: Any, recording: Recording, padding: float, table: Floats, tolerance: float
) -> int:
    """Write sense · predicate from row `first` on, split at every extremum, and return the next free row.

    After the end of an incomplete run the signal is `padding`.
    """
    times, lengths, coefficients, complete = recording
    opening, closing = Position(step.start, FIRST, FIXED), Position(step.end, AFTER, FIXED)
    turns = table[-1]
    top = first
    end = Position(times[0], FIRST, 0)
    for piece in range(len(lengths)):
        start, end = end, _end_of_piece(times, piece, end.time, tolerance)
        if not before(opening, end, tolerance):
            continue
        if not before(start, closing, tolerance):
            break
        polynomial = coefficients[piece, step.left]
        degree = len(polynomial) - 1 if lengths[piece] > 0.0 else 0
        while degree > 0 and polynomial[degree] == 0.0:
            degree -= 1
        for power in range(degree):
            table[0, power] = (power + 1) * polynomial[power + 1]
        count = sign_changes(table, degree - 1, turns) if degree > 1 else 0

        here, s, value = start, 0.0, step.sense * polynomial[0]
        for turn in range(count + 1):
            there, next_s = end, 1.0
            if turn < count:
                # The slope is zero at a turn, so its value is the same to first order wherever it moves.
                there, next_s = between(start, end, turns[turn], piece + turns[turn], FIXED, tolerance), turns[turn]
                if not (before(here, there, tolerance) and before(there, end, tolerance)):
                    continue
            next_value = step.sense * value_at(polynomial, degree, next_s)
            if before(opening, there, tolerance) and before(here, closing, tolerance):
                segment = slot(segments, top)
                segment.piece, segment.predicate, segment.degree = piece, step.left, degree
                segment.sign, segment.shifted, segment.held = step.sense, False, False
                set_start(segment, here, s, value)
                set_end(segment, there, next_s, next_value)
                top += 1
            here, s, value = there, next_s, next_value

    if top >= len(segments):
        return top
    if before(end, closing, tolerance):
        # A formula may overshoot the horizon of a complete run by rounding.
        rest = last_of(segments, top - 1) if complete and top > first else constant(padding)
        hold(segments, top, end, closing, rest)
        top += 1
    head = read(segments, first, opening, coefficients, tolerance)
    tail = read(segments, top - 1, closing, coefficients, tolerance)
    set_start(segments[first], opening, head.s, head.value)
    set_end(segments[top - 1], closing, tail.s, tail.value)
    return top


@kernel
def _end_of_piece(times: Floats, piece: int, start: float, tolerance: float) -> Position:
    """A piece too short to move the time on only moves the order on."""
    is_brief = times[piece + 1] - start <= tolerance
    time = start if is_brief else times[piece + 1]
    if piece + 2 == len(times):
        return Position(time, AFTER, piece + 1)
    return Position(time, piece + 1.0 if is_brief else FIRST, piece + 1)
