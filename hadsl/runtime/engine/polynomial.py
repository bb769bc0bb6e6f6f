"""Zeros and minima of a polynomial Σ c[k] s^k for s ≥ 0, none of them missed."""

import math

from hadsl.runtime.arrays import Floats
from hadsl.runtime.engine.tables import EPS
from hadsl.runtime.jit import kernel

_MAX_MARCHING_STEPS = 100_000


@kernel
def evaluate(c: Floats, s: float) -> tuple[float, float, float]:
    """The value, the slope, and the size Σ |c[k]| s^k, which scales the rounding error."""
    value = slope = size = 0.0
    for k in range(len(c) - 1, -1, -1):
        slope = slope * s + value
        value = value * s + c[k]
        size = size * s + abs(c[k])
    return value, slope, size


@kernel
def reach(c: Floats, s: float) -> tuple[float, float]:
    """Bounds on how far the value falls below c[0], and rises above it, on [0, s]."""
    fall = rise = 0.0
    for k in range(len(c) - 1, 0, -1):
        fall = fall * s + (-c[k] if c[k] < 0 else 0.0)
        rise = rise * s + (c[k] if c[k] > 0 else 0.0)
    return fall * s, rise * s


@kernel
def curvature_bound(c: Floats, s: float) -> float:
    """A bound on the size of the second derivative on [0, s]."""
    bound = 0.0
    for k in range(len(c) - 1, 1, -1):
        bound = bound * s + k * (k - 1) * abs(c[k])
    return bound


@kernel
def first_zero(c: Floats, start: float, end: float) -> float:
    """The first point of [start, end] where the value is zero to rounding, or inf.

    With |p''| ≤ M, p has no zero before the parabola p + p'·d - M·d²/2 has one. Stepping to that point never
    passes a zero, and converges quadratically to a simple one.
    """
    s = start
    window, width = end, end - start
    bound = curvature_bound(c, window)
    sign = 0.0
    for _ in range(_MAX_MARCHING_STEPS):
        value, slope, size = evaluate(c, s)
        if sign == 0:
            sign = 1.0 if value > 0 else -1.0
        if sign * value <= EPS * size:
            return s
        rate = slope / value
        bend = bound / abs(value)
        root = math.sqrt(rate * rate + 2 * bend)
        stride = (rate + root) / bend if rate > 0 else 2 / (root - rate)
        if not s + stride <= window:
            if window >= end:
                return math.inf
            s, window = window, min(end, window + 4 * width)
            width = window - s
            bound = curvature_bound(c, window)
        elif s > 0 and s + stride == s:
            return s
        else:
            s += stride
            # Strides that the bound keeps short get a shorter window, on which it is tighter.
            if 2 * bend > rate * rate and window - s > 16 * stride:
                width = (window - s) / 4
                window = s + width
                bound = curvature_bound(c, window)
    return s


@kernel
def lowest_point(c: Floats, start: float, end: float, derivative: Floats) -> float:
    """Where the value is least on [start, end], the earliest of equals. `derivative` is scratch space."""
    degree = len(c) - 1
    while degree > 0 and c[degree] == 0:
        degree -= 1
    for k in range(degree):
        derivative[k] = (k + 1) * c[k + 1]
    # A factor s^k changes no zero but the one at 0.
    lead = 0
    while lead < degree and derivative[lead] == 0:
        lead += 1
    slopes = derivative[lead:degree]
    where = s = start
    least = math.inf
    for zeros_left in range(4 * degree, -1, -1):
        value = evaluate(c[: degree + 1], s)[0]
        if value < least:
            least, where = value, s
        if s >= end or degree == 0:
            break
        s = min(end, first_zero(slopes, _clear_of_zero(slopes, s, end), end)) if zeros_left > 1 else end
    return where


@kernel
def _clear_of_zero(c: Floats, s: float, end: float) -> float:
    """The nearest point from s on where the value stands out from its rounding error."""
    stride = 16 * EPS * s if s > 0 else 1e-30 * end
    while s < end:
        value, _, size = evaluate(c, s)
        if not abs(value) <= 4 * EPS * size:
            break
        s += stride
        stride *= 4
    return min(s, end)
