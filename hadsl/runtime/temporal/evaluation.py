"""Runs a plan on a recording."""

from typing import NamedTuple

import numpy as np

from hadsl.runtime.arrays import Floats, Ints
from hadsl.runtime.jit import entry
from hadsl.runtime.temporal.plan import LEAST, LEAST_SPLIT, NEUTRAL, PROSPECT, SCORE, VALLEYS, Plan
from hadsl.runtime.temporal.pointwise import least
from hadsl.runtime.temporal.recording import Recording
from hadsl.runtime.temporal.scores import score
from hadsl.runtime.temporal.signals import (
    AFTER,
    BLANK,
    CROSSING_POINT,
    FIRST,
    FIXED,
    SEGMENT,
    Position,
    Records,
    Signal,
    constant,
    hold,
)
from hadsl.runtime.temporal.until import prospect
from hadsl.runtime.temporal.windows import edge, valleys

_FULL = -1
# Rows that are never written cost no memory, so the first try is generous, up to this many rows.
_LARGEST_FIRST_TRY = 1 << 22


class Signals(NamedTuple):
    """The signals of all steps. The formula's value is at the start of segment number `result`."""

    segments: Records
    crossings: Records
    result: int

    @property
    def robustness(self) -> float:
        # Adding zero turns the -0.0 of a negated predicate into 0.0.
        return float(self.segments[self.result]["value0"]) + 0.0


def evaluate(plan: Plan, recording: Recording, padding: float) -> Signals:
    """Every predicate, with its negations applied, scores `padding` after the end of an incomplete run."""
    pieces, predicates, terms = recording.coefficients.shape
    if len(recording.times) != pieces + 1 or len(recording.lengths) != pieces or predicates < plan.predicates:
        raise ValueError("the recording's arrays do not match each other or the formula")
    table = np.empty((terms + 2, terms))
    firsts = np.empty(len(plan.steps) + 1, np.int64)
    capacity = min(2 * len(plan.steps) * (pieces + 4), _LARGEST_FIRST_TRY)
    while True:
        segments, crossings = np.empty(capacity, SEGMENT), np.empty(capacity, CROSSING_POINT)
        integers = np.empty(capacity + 1, np.int64)
        result = _run(plan.steps, *recording, padding, plan.tolerance, segments, crossings, firsts, integers, table)
        if result != _FULL:
            return Signals(segments, crossings, result)
        capacity *= 2


@entry
def _run(
    steps: Records,
    times: Floats,
    lengths: Floats,
    coefficients: Floats,
    complete: bool,
    padding: float,
    tolerance: float,
    segments: Records,
    crossings: Records,
    firsts: Ints,
    integers: Ints,
    table: Floats,
) -> int:
    """Step n writes the segments from `firsts[n]` up to `firsts[n + 1]`. `integers` and `table` are scratch space."""
    recording = Recording(times, lengths, coefficients, complete)
    crossed, queue = integers[:1], integers[1:]
    crossed[0] = 0
    segments[BLANK].piece, segments[BLANK].held, segments[BLANK].pin = -1, True, FIXED
    firsts[0] = BLANK + 1
    for number in range(len(steps)):
        step, top = steps[number], firsts[number]
        if step.kind == SCORE:
            top = score(segments, top, step, recording, padding, table, tolerance)
        elif step.kind == NEUTRAL:
            opening, closing = Position(step.start, FIRST, FIXED), Position(step.end, AFTER, FIXED)
            hold(segments, top, opening, closing, constant(step.sense * np.inf))
            top += 1
        else:
            left = Signal(firsts[step.left], firsts[step.left + 1] - 1)
            right = Signal(firsts[step.right], firsts[step.right + 1] - 1)
            if step.kind in (LEAST, LEAST_SPLIT):
                top = least(segments, top, step, left, right, crossings, crossed, coefficients, table, tolerance)
            elif step.kind == PROSPECT:
                both = Signal(firsts[number - 1], top - 1)
                top = prospect(segments, top, step, left, right, both, coefficients, tolerance)
            elif step.kind == VALLEYS:
                top = valleys(segments, top, step, left, queue, tolerance)
            else:
                top = edge(segments, top, step, left, tolerance)
        if top >= len(segments) or crossed[0] >= len(crossings):
            return _FULL
        firsts[number + 1] = top
    return int(firsts[len(steps) - 1])
