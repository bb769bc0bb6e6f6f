"""Lowers a formula to a list of steps, each of which makes one signal on just the times that later steps read.

Negations are pushed into the predicates. What they turn into its dual has `sense` -1: a step takes minima of
sense · value.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from hadsl.runtime.temporal.formula import (
    Always,
    And,
    Eventually,
    Formula,
    Not,
    Or,
    Predicate,
    Until,
    Window,
    lookahead,
)
from hadsl.runtime.temporal.signals import Records

# Times this close, relative to the last time that the formula reads, are equal. Event times carry the rounding of
# every step before them, so one unit in the last place would be too little.
RESOLUTION = 2.0**-44
_HORIZON_SLACK = 1e-9

(
    SCORE,  # sense · predicate number `left`
    NEUTRAL,  # sense · ∞
    LEAST,  # the pointwise minimum of `left` and `right`
    LEAST_SPLIT,  # the same, with a breakpoint wherever either has one
    VALLEYS,  # the least of the segments' minima that lie in the window [t + near, t + far]
    NEAR_EDGE,  # `left` at t + near, where it rises
    FAR_EDGE,  # `left` at t + far, where it falls
    AHEAD,  # the first value of `left` at t + near
    PROSPECT,  # for `left until right`, the best that can be had from the end of each segment of the step before
) = range(9)

STEP = np.dtype(
    (
        np.record,
        [
            ("kind", "i8"),
            ("sense", "f8"),
            ("start", "f8"),
            ("end", "f8"),
            ("left", "i8"),
            ("right", "i8"),
            ("near", "f8"),
            ("far", "f8"),
            ("closed", "?"),
        ],
    ),
    align=True,
)


class Plan(NamedTuple):
    """`steps` ends with the formula itself at time 0, and reads the predicates below number `predicates`."""

    steps: Records
    tolerance: float
    predicates: int


class _Span(NamedTuple):
    start: float
    end: float


class _Step(NamedTuple):
    kind: int
    sense: float
    start: float
    end: float
    left: int = 0
    right: int = 0
    near: float = 0.0
    far: float = 0.0
    closed: bool = True


@lru_cache(maxsize=256)
def plan(formula: Formula, horizon: float, stretch: float = 1.0) -> Plan:
    """`stretch` scales the bounds of all windows."""
    if lookahead(formula) > horizon * (1.0 + _HORIZON_SLACK):
        raise ValueError(f"the formula needs a run of length {lookahead(formula):g}, but the horizon is {horizon:g}")
    planner = _Planner(horizon, stretch)
    planner.signal(formula, 1.0, _Span(0.0, 0.0))
    steps = planner.steps
    return Plan(
        steps=np.array([tuple(step) for step in steps], STEP),
        tolerance=RESOLUTION * max(step.end for step in steps),
        predicates=max((step.left + 1 for step in steps if step.kind == SCORE), default=0),
    )


class _Planner:
    """Each method appends steps and returns the number of the last, which is its result."""

    def __init__(self, horizon: float, stretch: float) -> None:
        self.horizon = horizon
        self.stretch = stretch
        self.steps: list[_Step] = []

    def signal(self, formula: Formula, sign: float, span: _Span) -> int:
        match formula:
            case Predicate(index):
                # A window that rounding puts wholly past the horizon still reads the final state.
                return self.add(_Step(SCORE, sign, min(span.start, self.horizon), span.end, index))
            case Not(operand):
                return self.signal(operand, -sign, span)
            case And(operands) | Or(operands):
                sense = sign if isinstance(formula, And) else -sign
                return self.least(sense, span, *(self.signal(operand, sign, span) for operand in operands))
            case Always(window, operand) | Eventually(window, operand):
                sense = sign if isinstance(formula, Always) else -sign
                near, far = self.bounds(window)
                inner = self.signal(operand, sign, _Span(span.start + near, self.reach(formula, window, span)))
                return self.sliding(sense, span, inner, near, far)
            case Until():
                return self.until(formula, sign, span)

    def add(self, step: _Step) -> int:
        self.steps.append(step)
        return len(self.steps) - 1

    def bounds(self, window: Window) -> tuple[float, float]:
        return (self.stretch * window[0], self.stretch * window[1]) if window else (0.0, math.inf)

    def reach(self, formula: Formula, window: Window, span: _Span) -> float:
        """The last time at which a temporal formula reads its operands."""
        if window:
            return span.end + self.stretch * window[1]
        return max(span.end, self.horizon - self.stretch * lookahead(formula))

    def least(self, sense: float, span: _Span, *signals: int) -> int:
        """A balanced tree of minima. The earlier signal wins a tie."""
        if len(signals) < 2:
            return signals[0] if signals else self.add(_Step(NEUTRAL, sense, *span))
        half = len(signals) // 2
        left, right = self.least(sense, span, *signals[:half]), self.least(sense, span, *signals[half:])
        return self.add(_Step(LEAST, sense, *span, left, right))

    def sliding(self, sense: float, span: _Span, signal: int, near: float, far: float, closed: bool = True) -> int:
        """The minimum over a window is at one of its edges, or at the lower end of a segment inside it."""
        kinds = (VALLEYS, NEAR_EDGE, FAR_EDGE) if math.isfinite(far) else (VALLEYS, NEAR_EDGE)
        parts = [self.add(_Step(kind, sense, *span, signal, near=near, far=far, closed=closed)) for kind in kinds]
        return self.least(sense, span, *parts)

    def until(self, formula: Until, sense: float, span: _Span) -> int:
        """f until[a, b] g = min(always[0, a) f, eventually[a, b] g, V(t + a)), and f itself if a = 0.

        V(t) = max over u ≥ t of min(g(u), min of f on [t, u)). On a segment where f and min(f, g) are monotone,
        V = max(g, min(f, K)) for a constant K, the prospect.
        """
        near, far = self.bounds(formula.window)
        later = _Span(span.start + near, self.reach(formula, formula.window, span))
        left = self.signal(formula.left, sense, _Span(span.start, later.end))
        right = self.signal(formula.right, sense, later)
        self.add(_Step(LEAST_SPLIT, sense, *later, left, right))
        prospect = self.add(_Step(PROSPECT, sense, *later, left, right))

        begun = _Span(later.start, span.end + near)
        unbounded = self.least(-sense, begun, right, self.least(sense, begun, prospect, left))
        parts = [left, unbounded]
        if near > RESOLUTION * later.end:
            waiting = self.sliding(sense, span, left, 0.0, near, closed=False)
            parts = [left, waiting, self.add(_Step(AHEAD, sense, *span, unbounded, near=near))]
        if formula.window:
            parts.append(self.sliding(-sense, span, right, near, far))
        return self.least(sense, span, *parts)
