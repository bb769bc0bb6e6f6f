"""Bounds on an expression over a box. They cover every point of the box at which the expression has a value."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import reduce

import sympy

from hadsl.model.scalar import Scalar
from hadsl.model.switching import Abs, Branch, Lookup, Max, Min, Sign

Interval = tuple[float, float]
Box = Mapping[sympy.Symbol, Interval]

EVERYTHING = (-math.inf, math.inf)
_ROUNDING = 1e-14
# Functions that rise or fall throughout, with their domains.
_MONOTONE: dict[type, tuple[Callable[[float], float], Interval]] = {
    sympy.exp: (lambda x: math.exp(x) if x < 709 else math.inf, EVERYTHING),
    sympy.log: (lambda x: math.log(x) if x else -math.inf, (0.0, math.inf)),
    sympy.sinh: (lambda x: math.sinh(x) if abs(x) < 709 else x * math.inf, EVERYTHING),
    sympy.tanh: (math.tanh, EVERYTHING),
    sympy.atan: (math.atan, EVERYTHING),
    sympy.asin: (math.asin, (-1.0, 1.0)),
    sympy.acos: (math.acos, (-1.0, 1.0)),
    Sign: (lambda x: (x > 0) - (x < 0), EVERYTHING),
}


def range_of(scalar: Scalar, box: Box) -> Interval:
    """A symbol that the box lacks may have any value."""
    terms = (_times((weight, weight), _range(term, box)) for term, weight in scalar.terms.items())
    return _total([(scalar.constant, scalar.constant), *terms])


def _range(expression: sympy.Expr, box: Box) -> Interval:
    kind, arguments = type(expression), expression.args
    if expression.is_Symbol:
        return box.get(expression, EVERYTHING)
    if not arguments:
        return (float(expression),) * 2 if expression.is_real else EVERYTHING
    if kind is Lookup:
        return _hull(map(float, arguments[2]))
    parts = [_range(argument, box) for argument in arguments]
    low, high = parts[0]
    if expression.is_Add:
        return _total(parts)
    if expression.is_Mul:
        return reduce(_times, parts)
    if expression.is_Pow:
        return _power(parts[0], parts[1])
    if kind in _MONOTONE:
        function, (least, most) = _MONOTONE[kind]
        return _hull(function(min(max(end, least), most)) for end in parts[0])
    if kind in (Min, Max):
        pick = min if kind is Min else max
        return pick(low, parts[1][0]), pick(high, parts[1][1])
    if kind is Branch:
        reached = (low < 0, low <= 0 <= high, high > 0)
        return _hull(end for part, is_reached in zip(parts[1:], reached, strict=True) if is_reached for end in part)
    if kind in (sympy.sin, sympy.cos):
        return _sine(low, high) if kind is sympy.sin else _sine(low + math.pi / 2, high + math.pi / 2)
    return _other(kind, low, high)


def _other(kind: type, low: float, high: float) -> Interval:
    if kind is Abs:
        return _magnitude(low, high)
    if kind is sympy.cosh:
        least, most = _magnitude(low, high)
        return math.cosh(min(least, 709)), math.cosh(most) if most < 709 else math.inf
    if kind is sympy.tan and high - low < math.pi and math.tan(low) <= math.tan(high):
        return math.tan(low), math.tan(high)
    return (-math.pi, math.pi) if kind is sympy.atan2 else EVERYTHING


def _hull(values: Iterable[float]) -> Interval:
    ends = list(values)
    return EVERYTHING if any(map(math.isnan, ends)) else (min(ends), max(ends))


def _magnitude(low: float, high: float) -> Interval:
    return max(low, -high, 0.0), max(-low, high)


def _total(parts: list[Interval]) -> Interval:
    """An end that rounding could have moved off zero is put back on it."""
    ends = []
    for side, outward in enumerate((min, max)):
        total, size = sum(part[side] for part in parts), sum(abs(part[side]) for part in parts)
        ends.append(outward(total, 0.0) if abs(total) < _ROUNDING * size else total)
    return _hull(ends)


def _times(left: Interval, right: Interval) -> Interval:
    return _hull(a * b if a and b else 0.0 for a in left for b in right)


def _power(base: Interval, exponent: Interval) -> Interval:
    low, high = base
    power = exponent[0]
    if power != exponent[1]:
        if low < 0:
            return EVERYTHING
        return _hull(_signed_power(end, each) for end in base for each in exponent)
    if power % 2 == 0:
        low, high = _magnitude(low, high)
    elif power % 1:
        low, high = max(low, 0.0), max(high, 0.0)
    elif power < 0 and low < 0 <= high:
        return EVERYTHING
    return _hull((_signed_power(low, power), _signed_power(high, power)))


def _signed_power(base: float, exponent: float) -> float:
    try:
        return math.copysign(math.pow(abs(base), exponent), base or 1.0)
    except (OverflowError, ValueError):
        return math.copysign(math.inf, base or 1.0)


def _sine(low: float, high: float) -> Interval:
    if not high - low < math.tau or max(-low, high) > 1e6:
        return -1.0, 1.0
    # The margin covers the rounding of π.
    ends = [math.sin(end) + margin for end in (low, high) for margin in (-1e-9, 1e-9)]
    ends += [(-1.0) ** k for k in range(math.ceil(low / math.pi - 0.5), math.floor(high / math.pi - 0.5) + 1)]
    return max(min(ends), -1.0), min(max(ends), 1.0)
