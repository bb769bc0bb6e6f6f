"""Polynomials on [0, 1], as coefficients in ascending powers."""

from hadsl.runtime.arrays import Floats
from hadsl.runtime.jit import kernel

_ROOT_RESOLUTION = 2.0**-52
_MOST_ITERATIONS = 100


@kernel
def value_at(polynomial: Floats, degree: int, s: float) -> float:
    value: float = polynomial[degree]
    for power in range(degree - 1, -1, -1):
        value = value * s + polynomial[power]
    return value


@kernel
def restrict(polynomial: Floats, degree: int, start: float, end: float) -> None:
    """Replace p(s) by p(start + s·(end - start))."""
    if start != 0.0:
        for lowest in range(degree):
            for power in range(degree - 1, lowest - 1, -1):
                polynomial[power] += start * polynomial[power + 1]
    scale = 1.0
    for power in range(1, degree + 1):
        scale *= end - start
        polynomial[power] *= scale


@kernel
def sign_changes(table: Floats, degree: int, roots: Floats) -> int:
    """Write where the polynomial in `table[0]` changes sign to `roots`, in ascending order, and count them.

    Row k gets the k-th derivative, up to the first whose constant term outweighs all others, which keeps its sign.
    Each row is monotone between the sign changes of the next, so on the way back none can be missed.
    """
    depth = 0
    while True:
        rest = 0.0
        for power in range(1, degree - depth + 1):
            rest += abs(table[depth, power])
        if depth == degree or rest <= abs(table[depth, 0]):
            break
        for power in range(1, degree - depth + 1):
            table[depth + 1, power - 1] = power * table[depth, power]
        depth += 1

    count = 0
    for row in range(depth - 1, -1, -1):
        turns, count = count, 0
        low, negative_at_low = 0.0, table[row, 0] < 0.0
        for turn in range(turns + 1):
            high = roots[turn] if turn < turns else 1.0
            negative_at_high = value_at(table[row], degree - row, high) < 0.0
            if negative_at_low != negative_at_high:
                roots[count] = _root_between(table[row], degree - row, low, high, negative_at_low)
                count += 1
            low, negative_at_low = high, negative_at_high
    return count


@kernel
def _root_between(polynomial: Floats, degree: int, low: float, high: float, rising: bool) -> float:
    """Newton's method, with bisection whenever it leaves the bracket or fails to halve its step."""
    s, step = 0.5 * (low + high), high - low
    for _ in range(_MOST_ITERATIONS):
        value, slope = polynomial[degree], 0.0
        for power in range(degree - 1, -1, -1):
            value, slope = value * s + polynomial[power], slope * s + value
        if abs(value) <= _ROOT_RESOLUTION * abs(slope) or high - low <= _ROOT_RESOLUTION:
            break
        if (value < 0.0) == rising:
            low = s
        else:
            high = s
        if abs(value) <= 0.5 * step * abs(slope) and low < s - value / slope < high:
            s, step = s - value / slope, abs(value / slope)
        else:
            s, step = 0.5 * (low + high), high - low
    return s
