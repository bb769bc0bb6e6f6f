"""Robustness signals: runs of monotone segments, each of which remembers where its values and its ends come from.

Several states can share a time, so a position is a pair (time, order). A position of the recording has the order
piece + s, which also tells apart what the resolution of times cannot. The order FIRST comes before every state of its
time and AFTER follows them all. A segment has its start but not its end, so one that starts at AFTER is open.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hadsl.runtime.arrays import Floats
from hadsl.runtime.jit import kernel
from hadsl.runtime.temporal.polynomials import value_at

FIRST = 0.0
AFTER = np.inf

# The cause of a position says how it moves when the run varies. It is the number of a boundary of the recording,
# FIXED, or CROSSING - n for row n of the crossings.
FIXED = -1
CROSSING = -2

# Row 0 of the segments follows no predicate. Infinite constants are held copies of it.
BLANK = 0

Records = NDArray[Any]

SEGMENT = np.dtype(
    (
        np.record,
        [
            *[(f"{field}{end}", "f8") for end in "01" for field in ("time", "order", "s", "value")],
            ("cause0", "i8"),
            ("cause1", "i8"),
            # The segment follows sign · coefficients[piece, predicate] from s0 to s1 ...
            ("piece", "i8"),
            ("predicate", "i8"),
            ("degree", "i8"),
            ("sign", "i1"),
            # ... at the times of the recording, unless a window has shifted it ...
            ("shifted", "?"),
            # ... or it holds the value at s0, which was read at a position with the cause `pin`.
            ("held", "?"),
            ("pin", "i8"),
        ],
    ),
    align=True,
)
CROSSING_POINT = np.dtype((np.record, [("left", "i8"), ("left_s", "f8"), ("right", "i8"), ("right_s", "f8")]))


class Position(NamedTuple):
    time: float
    order: float
    cause: int


class Reading(NamedTuple):
    """The value of a segment at the unit time `s` of its piece, which it passes at a position with this `cause`."""

    segment: int
    s: float
    value: float
    cause: int


class Signal(NamedTuple):
    """The segments from `first` to `last`, both included."""

    first: int
    last: int


@kernel
def before(one: Position, other: Position, tolerance: float) -> bool:
    """Times within `tolerance` are equal, so that rounding opens no gap between a jump and the end of a window."""
    both_recorded = FIRST < one.order < AFTER and FIRST < other.order < AFTER
    if both_recorded or abs(one.time - other.time) <= tolerance:
        return one.order < other.order
    return one.time < other.time


@kernel
def between(start: Position, end: Position, fraction: float, order: float, cause: int, tolerance: float) -> Position:
    """The position that lies `fraction` of the way, kept clear of an end that its order would put it after."""
    time = start.time + fraction * (end.time - start.time)
    if order >= end.order:
        time = max(start.time, min(time, end.time - 2.0 * tolerance))
    return Position(time, order, cause)


@kernel
def start_of(segment: Any) -> Position:
    return Position(segment.time0, segment.order0, segment.cause0)


@kernel
def end_of(segment: Any) -> Position:
    return Position(segment.time1, segment.order1, segment.cause1)


@kernel
def first_of(segments: Records, index: int) -> Reading:
    segment = segments[index]
    return Reading(index, segment.s0, segment.value0, segment.cause0)


@kernel
def last_of(segments: Records, index: int) -> Reading:
    segment = segments[index]
    return Reading(index, segment.s1, segment.value1, segment.cause1)


@kernel
def constant(value: float) -> Reading:
    return Reading(BLANK, 0.0, value, FIXED)


@kernel
def read(segments: Records, index: int, position: Position, coefficients: Floats, tolerance: float) -> Reading:
    """A segment's value at a position on it; at its end, the limit."""
    segment = segments[index]
    if segment.held or not before(start_of(segment), position, tolerance):
        return Reading(index, segment.s0, segment.value0, position.cause)
    if not before(position, end_of(segment), tolerance):
        return Reading(index, segment.s1, segment.value1, position.cause)
    if not segment.shifted and FIRST < position.order < AFTER:
        s = position.order - segment.piece
    elif segment.time1 > segment.time0:
        s = segment.s0 + (segment.s1 - segment.s0) * (position.time - segment.time0) / (segment.time1 - segment.time0)
    else:
        s = segment.s0
    s = min(max(s, segment.s0), segment.s1)
    value = segment.sign * value_at(coefficients[segment.piece, segment.predicate], segment.degree, s)
    low, high = min(segment.value0, segment.value1), max(segment.value0, segment.value1)
    return Reading(index, s, min(max(value, low), high), position.cause)


@kernel
def slot(rows: Records, index: int) -> Any:
    """Writes past the end all land on the last row; the caller sees the count and starts again with more room."""
    return rows[min(index, len(rows) - 1)]


@kernel
def set_start(segment: Any, position: Position, s: float, value: float) -> None:
    segment.time0, segment.order0, segment.cause0 = position
    segment.s0, segment.value0 = s, value


@kernel
def set_end(segment: Any, position: Position, s: float, value: float) -> None:
    segment.time1, segment.order1, segment.cause1 = position
    segment.s1, segment.value1 = s, value


@kernel
def write(segments: Records, index: int, start: Position, first: Reading, end: Position, last: Reading) -> Any:
    """Write the part of a segment between two of its readings to row `index`."""
    segments[min(index, len(segments) - 1)] = segments[first.segment]
    segment = slot(segments, index)
    set_start(segment, start, first.s, first.value)
    set_end(segment, end, last.s, last.value)
    return segment


@kernel
def hold(segments: Records, index: int, start: Position, end: Position, reading: Reading) -> None:
    """Write a segment that keeps the value of one reading to row `index`."""
    segment = write(segments, index, start, reading, end, reading)
    if not segment.held:
        segment.held, segment.pin = True, reading.cause
