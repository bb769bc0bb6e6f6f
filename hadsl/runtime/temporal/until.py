"""The backward scan behind `until`."""

from typing import Any

import numpy as np

from hadsl.runtime.arrays import Floats
from hadsl.runtime.jit import kernel
from hadsl.runtime.temporal.signals import (
    AFTER,
    Reading,
    Records,
    Signal,
    before,
    constant,
    end_of,
    hold,
    last_of,
    read,
    start_of,
)


@kernel
def prospect(
    segments: Records,
    top: int,
    step: Any,
    left: Signal,
    right: Signal,
    both: Signal,
    coefficients: Floats,
    tolerance: float,
) -> int:
    """Write K for each segment of `both` = min(f, g), from row `top` on, and return the next free row.

    K = max(min(f, g)(end), min(f(end), V(end))) is the best score for meeting g at the segment's end or later.
    V = max(g, min(f, K)) is the best score from its start on.
    """
    sense = step.sense
    i, j = left.last, right.last
    onwards = constant(-sense * np.inf)
    for index in range(both.last, both.first - 1, -1):
        start, end = start_of(segments[index]), end_of(segments[index])
        while i > left.first and before(start, start_of(segments[i]), tolerance):
            i -= 1
        while j > right.first and before(start, start_of(segments[j]), tolerance):
            j -= 1
        carried = _lesser(onwards, read(segments, i, end, coefficients, tolerance), sense)
        best = _lesser(last_of(segments, index), carried, -sense)
        hold(segments, top + index - both.first, start, end, best)

        f, g = read(segments, i, start, coefficients, tolerance), read(segments, j, start, coefficients, tolerance)
        if start.order == AFTER:
            # An open segment has no first state, so f must last into it.
            g = _lesser(g, f, sense)
        onwards = _lesser(g, _lesser(best, f, sense), -sense)
    return top + both.last + 1 - both.first


@kernel
def _lesser(one: Reading, other: Reading, sense: float) -> Reading:
    return one if sense * one.value <= sense * other.value else other
