"""Stand-ins for numbers, which record in a graph what a generated module's NumPy code does with them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hadsl.runtime.engine import tables as t
from hadsl.runtime.engine.tables import NEGATIVE, POSITIVE, ZERO
from hadsl.runtime.graph import Graph, Terms


class _Logic:
    def __and__(self, other: "Condition") -> "Condition":
        return join(True, [self, other])  # type: ignore[list-item]

    def __or__(self, other: "Condition") -> "Condition":
        return join(False, [self, other])  # type: ignore[list-item]

    __rand__, __ror__ = __and__, __or__


@dataclass(frozen=True, eq=False)
class Test(_Logic):
    """The sign of `gap` is one of `signs`."""

    gap: "Traced"
    signs: int

    def __array_function__(self, function: Any, types: object, arguments: tuple[Any, ...], options: object) -> Any:
        """np.where"""
        return _where(*arguments)


@dataclass(frozen=True, eq=False)
class Junction(_Logic):
    needs_all: bool
    parts: tuple["Test | Junction", ...]


Condition = Test | Junction | bool


def join(needs_all: bool, conditions: Sequence[Condition]) -> Condition:
    parts: list[Test | Junction] = []
    for condition in conditions:
        if isinstance(condition, Junction) and condition.needs_all == needs_all:
            parts += condition.parts
        elif isinstance(condition, Test | Junction):
            parts.append(condition)
        elif condition != needs_all:
            return not needs_all
    return Junction(needs_all, tuple(parts)) if parts else needs_all


class Traced:
    """constant + Σ weight · slot"""

    __slots__ = ("constant", "graph", "terms")

    def __init__(self, graph: Graph, constant: float, terms: Terms) -> None:
        self.graph, self.constant, self.terms = graph, constant, terms

    def lift(self, value: "Number") -> "Traced":
        return value if isinstance(value, Traced) else Traced(self.graph, float(value), {})

    def of_slot(self, slot: int) -> "Traced":
        return Traced(self.graph, 0.0, {slot: 1.0})

    def slot(self) -> int:
        if self.constant == 0 and list(self.terms.values()) == [1.0]:
            return next(iter(self.terms))
        return self.graph.node(t.SUM, form=self.graph.form(self.constant, self.terms))[0]

    def __add__(self, other: "Number") -> "Traced":
        other = self.lift(other)
        terms = dict(self.terms)
        for slot, weight in other.terms.items():
            terms[slot] = terms.get(slot, 0.0) + weight
            if terms[slot] == 0:
                del terms[slot]
        return Traced(self.graph, self.constant + other.constant, terms)

    def __mul__(self, other: "Number") -> "Traced":
        other = self.lift(other)
        if not other.terms:
            factor = other.constant
            terms = {slot: weight * factor for slot, weight in self.terms.items() if weight * factor != 0}
            return Traced(self.graph, self.constant * factor, terms)
        if not self.terms:
            return other * self
        (a, a_factor), (b, b_factor) = sorted([self._factored(), other._factored()])
        return self.of_slot(self.graph.node(t.PRODUCT, a=a, b=b)[0]) * (a_factor * b_factor)

    def _factored(self) -> tuple[int, float]:
        is_multiple = self.constant == 0 and len(self.terms) == 1
        return next(iter(self.terms.items())) if is_multiple else (self.slot(), 1.0)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Traced":
        return self * -1.0

    def __sub__(self, other: "Number") -> "Traced":
        return self + -other

    def __rsub__(self, other: "Number") -> "Traced":
        return -self + other

    def __truediv__(self, other: "Number") -> "Traced":
        return self * _reciprocal(self.lift(other))

    def __rtruediv__(self, other: "Number") -> "Traced":
        return _reciprocal(self) * other

    def __pow__(self, other: "Number") -> "Traced":
        return _power(self, self.lift(other))

    def __rpow__(self, other: "Number") -> "Traced":
        return _power(self.lift(other), self)

    def _test(self, other: "Number", signs: int) -> Condition:
        gap = self - other
        if gap.terms:
            return Test(gap, signs)
        return bool(signs & (NEGATIVE if gap.constant < 0 else POSITIVE if gap.constant > 0 else ZERO))

    def __lt__(self, other: "Number") -> Condition:
        return self._test(other, NEGATIVE)

    def __le__(self, other: "Number") -> Condition:
        return self._test(other, NEGATIVE | ZERO)

    def __gt__(self, other: "Number") -> Condition:
        return (-self)._test(-other, NEGATIVE)

    def __ge__(self, other: "Number") -> Condition:
        return (-self)._test(-other, NEGATIVE | ZERO)

    def __eq__(self, other: "Number") -> Condition:  # type: ignore[override]
        return self._test(other, ZERO)

    def __ne__(self, other: "Number") -> Condition:  # type: ignore[override]
        return self._test(other, NEGATIVE | POSITIVE)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *arguments: "Number") -> "Traced":
        return _UFUNCS[ufunc.__name__](*map(self.lift, arguments))

    def __array_function__(self, function: Any, types: object, arguments: tuple[Any, ...], options: object) -> "Traced":
        """np.interp; and np.where when only its branches are traced."""
        if function is np.interp:
            return _interpolate(*arguments)
        return self.lift(_where(*arguments))


Number = Traced | float


def _where(condition: Test | bool, then: Number, otherwise: Number) -> Any:
    if not isinstance(condition, Test):
        return then if condition else otherwise
    branches = [then if condition.signs & sign else otherwise for sign in (NEGATIVE, ZERO, POSITIVE)]
    return _select(condition.gap, *branches)


def short_circuited(condition: Test | Junction, needed_if: Sequence[tuple[Test, bool]] = ()) -> Test | Junction:
    """The same condition, in which `v > 0 and d / v <= 1` divides only while the division can matter."""
    if isinstance(condition, Junction):
        siblings = [
            (part, condition.needs_all) for part in condition.parts if isinstance(part, Test) and not _is_partial(part)
        ]
        parts = (short_circuited(part, [*needed_if, *siblings]) for part in condition.parts)
        return Junction(condition.needs_all, tuple(parts))
    gap = condition.gap
    for sibling, outcome in needed_if if _is_partial(condition) else ():
        gap = _where(sibling, gap, 1.0) if outcome else _where(sibling, 1.0, gap)
    return Test(gap, condition.signs)


def _is_partial(test: Test) -> bool:
    return not test.gap.graph.partial.isdisjoint(test.gap.terms)


def weighted_sum(weights: Sequence[float], values: Sequence[Any]) -> Any:
    """Σ weight · value, in one pass however long it is."""
    traced = next((value for value in values if isinstance(value, Traced)), None)
    if traced is None:
        return sum((weight * value for weight, value in zip(weights, values, strict=True)), 0.0)
    constant, terms = 0.0, dict[int, float]()
    for weight, value in zip(weights, map(traced.lift, values), strict=True):
        constant += weight * value.constant
        for slot, inner in value.terms.items():
            terms[slot] = terms.get(slot, 0.0) + weight * inner
    return Traced(traced.graph, constant, {slot: weight for slot, weight in terms.items() if weight != 0})


def _select(gap: Traced, below: Number, on: Number, above: Number, *, is_kink: bool = False) -> Traced:
    if not gap.terms:
        return gap.lift(below if gap.constant < 0 else above if gap.constant > 0 else on)
    graph = gap.graph
    surface, flipped = graph.surface(gap.constant, gap.terms)
    low, middle, high = (gap.lift(branch).slot() for branch in ((above, on, below) if flipped else (below, on, above)))
    form = graph.form(gap.constant, gap.terms) if not flipped else graph.form(-gap.constant, (-gap).terms)
    slot, _ = graph.node(t.SELECT, surface=surface, form=form, below=low, on=middle, above=high, is_kink=is_kink)
    return gap.of_slot(slot)


def _interpolate(a: Traced, points: Sequence[float], values: Sequence[float]) -> Traced:
    """A balanced tree of switches, so that only the two nearest points of each level are watched."""

    def between(first: int, last: int) -> Traced:
        if last - first > 1:
            middle = (first + last) // 2
            above = between(middle, last)
            return _select(a - points[middle], between(first, middle), above, above, is_kink=True)
        if first < 0 or last == len(points):
            return a.lift(values[max(first, 0)])
        slope = (values[last] - values[first]) / (points[last] - points[first])
        return (a - points[first]) * slope + values[first]

    return between(-1, len(points))


def _function(operation: int, a: Traced, slopes: Callable[[Traced], list[Number]], b: Traced | None = None) -> Traced:
    """The node w(a, b). `slopes` gives its partial derivatives in terms of w, from which its series follows."""
    graph = a.graph
    slot, is_new = graph.node(operation, a=a.slot(), b=(a if b is None else b).slot())
    w = a.of_slot(slot)
    if is_new:
        node = graph.nodes[slot]
        node.update(zip(("slope_a", "slope_b"), (a.lift(slope).slot() for slope in slopes(w)), strict=False))
        if operation in (t.SQRT, t.POWER) and a.terms:
            node.update(surface=graph.surface(0.0, w.terms)[0], border=graph.surface(a.constant, a.terms)[0])
    return w


def _reciprocal(a: Traced) -> Traced:
    if not a.terms and a.constant != 0:
        return a.lift(1 / a.constant)
    if len(a.terms) == 1:
        ((slot, weight),) = a.terms.items()
        node = a.graph.nodes[slot]
        if node.get("operation") == t.EXP and weight * a.constant > 0:
            # A steep logistic curve overflows as 1 / (1 + exp(v)), but not as (1 - tanh(v / 2)) / 2.
            return (1 - _tanh((a.of_slot(node["a"]) + math.log(weight / a.constant)) * 0.5)) * (0.5 / a.constant)
    return _function(t.RECIPROCAL, a, lambda w: [-w * w])


def _power(base: Traced, exponent: Traced) -> Traced:
    if exponent.terms:
        if not base.terms and base.constant > 0:
            return _exp(exponent * math.log(base.constant))
        return _function(t.POWER, base, lambda w: [exponent * w / base, w * _log(base)], exponent)
    n = exponent.constant
    if n == 0.5:
        return _sqrt(base)
    if n != int(n):
        return _function(t.POWER, base, lambda w: [n * w / base], exponent)
    if n < 0:
        return _reciprocal(base) ** -n
    if n <= 1:
        return base if n else base.lift(1.0)
    half = base ** (n // 2)
    return half * half * base if n % 2 else half * half


def _exp(a: Traced) -> Traced:
    return _function(t.EXP, a, lambda w: [w])


def _log(a: Traced) -> Traced:
    return _function(t.LOG, a, lambda _: [1 / a])


def _sqrt(a: Traced) -> Traced:
    return _function(t.SQRT, a, lambda w: [0.5 / w])


def _tanh(a: Traced) -> Traced:
    return _function(t.TANH, a, lambda w: [1 - w * w])


def _atan2(y: Traced, x: Traced) -> Traced:
    """Mirrored below the axis, so that the cut is a switch and no series has to cross it."""

    def upper(height: Traced) -> Traced:
        return _function(t.ATAN2, height, lambda _: [x / (x * x + y * y), -height / (x * x + y * y)], x)

    return _select(y, -upper(-y), upper(y), upper(y))


_UFUNCS: dict[str, Callable[..., Traced]] = {
    "add": Traced.__add__,
    "subtract": Traced.__sub__,
    "multiply": Traced.__mul__,
    "divide": Traced.__truediv__,
    "power": _power,
    "sqrt": _sqrt,
    "exp": _exp,
    "log": _log,
    "tanh": _tanh,
    "arctan2": _atan2,
    "sin": lambda a: _function(t.SIN, a, lambda _: [np.cos(a)]),
    "cos": lambda a: _function(t.COS, a, lambda _: [-np.sin(a)]),
    "tan": lambda a: _function(t.TAN, a, lambda w: [1 + w * w]),
    "arcsin": lambda a: _function(t.ASIN, a, lambda w: [1 / np.cos(w)]),
    "arccos": lambda a: _function(t.ACOS, a, lambda w: [-1 / np.sin(w)]),
    "arctan": lambda a: _function(t.ATAN, a, lambda _: [1 / (1 + a * a)]),
    "sinh": lambda a: _function(t.SINH, a, lambda _: [np.cosh(a)]),
    "cosh": lambda a: _function(t.COSH, a, lambda _: [np.sinh(a)]),
    "absolute": lambda a: _select(a, -a, a, a, is_kink=True),
    "sign": lambda a: _select(a, -1.0, 0.0, 1.0),
    "minimum": lambda a, b: _select(a - b, a, a, b, is_kink=True),
    "maximum": lambda a, b: _select(a - b, b, a, a, is_kink=True),
}
