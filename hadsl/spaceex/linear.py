"""Expressions as numbers: values, linear forms and bounds."""

import math
import operator
from collections.abc import Callable, Mapping
from typing import NamedTuple

from hadsl.spaceex.rewriting import symbols
from hadsl.spaceex.terms import (
    ONE,
    ZERO,
    Alias,
    AllOf,
    AnyOf,
    Call,
    Compare,
    Condition,
    Number,
    Primed,
    Product,
    Sum,
    Symbol,
    Term,
    Variable,
    all_of,
    any_of,
    product,
    total,
)

Values = Mapping[Variable, float]

_FUNCTIONS: dict[str, Callable[..., float]] = {
    "^": math.pow,
    "abs": abs,
    "min": min,
    "max": max,
    "sign": lambda value: math.copysign(1, value) if value else 0.0,
}
_TESTS: dict[str, Callable[[float, float], bool]] = {
    **dict.fromkeys(("<", ">"), operator.lt),
    **dict.fromkeys(("<=", ">="), operator.le),
    "==": operator.eq,
    "!=": operator.ne,
}
# Decimal input that is equal on paper, such as 0.1 + 0.2 and 0.3, differs by a few roundings.
ROUNDING = 1e-14


class Form(NamedTuple):
    """Σ coefficient · part + offset. A part is a symbol, or a nonlinear expression taken whole."""

    parts: dict[Term, float]
    offset: float

    @property
    def is_linear(self) -> bool:
        return all(isinstance(part, Variable | Primed) for part in self.parts)

    def scaled(self, factor: float) -> "Form":
        return Form({part: factor * weight for part, weight in self.parts.items() if factor}, factor * self.offset)

    def ratio_to(self, other: "Form") -> float | None:
        """The factor that makes `other` this form, if there is one."""
        if not self.parts or self.parts.keys() != other.parts.keys():
            return None
        first = next(iter(self.parts))
        ratio = self.parts[first] / other.parts[first]
        pairs = [(self.offset, other.offset), *((weight, other.parts[part]) for part, weight in self.parts.items())]
        return ratio if all(math.isclose(mine, ratio * theirs, rel_tol=ROUNDING) for mine, theirs in pairs) else None


def form_of(term: Term, values: Values) -> Form:
    match term:
        case Number(value):
            return Form({}, value)
        case Variable() if term in values:
            return Form({}, values[term])
        case Alias(_, _, inner):
            return form_of(inner, values)
        case Sum(terms):
            return _sum([form_of(inner, values).scaled(sign) for sign, inner in terms])
        case Product(factors):
            return _product([(exponent, form_of(inner, values)) for exponent, inner in factors]) or Form({term: 1}, 0)
        case Call(function, arguments):
            forms = [form_of(argument, values) for argument in arguments]
            if not any(form.parts for form in forms):
                try:
                    return Form({}, (_FUNCTIONS.get(function) or getattr(math, function))(*(f.offset for f in forms)))
                except (ValueError, OverflowError):
                    pass
    return Form({term: 1.0}, 0.0)


def _sum(forms: list[Form]) -> Form:
    weights: dict[Term, list[float]] = {}
    for form in forms:
        for part, weight in form.parts.items():
            weights.setdefault(part, []).append(weight)
    parts = {part: weight for part, each in weights.items() if (weight := _cancelling_sum(each))}
    return Form(parts, _cancelling_sum([form.offset for form in forms]))


def _cancelling_sum(numbers: list[float]) -> float:
    result = sum(numbers)
    return 0.0 if math.isfinite(result) and abs(result) <= ROUNDING * max(map(abs, numbers)) else result


def _product(factors: list[tuple[int, Form]]) -> Form | None:
    result = Form({}, 1.0)
    for exponent, form in factors:
        if exponent == -1 and (form.parts or not form.offset):
            return None
        if exponent == -1:
            result = Form(
                {part: weight / form.offset for part, weight in result.parts.items()}, result.offset / form.offset
            )
        elif result.parts and form.parts:
            return None
        else:
            result = form.scaled(result.offset) if form.parts else result.scaled(form.offset)
    return result


def value_of(term: Term, values: Values) -> float | None:
    form = form_of(term, values)
    return None if form.parts or not math.isfinite(form.offset) else form.offset


def collected(term: Term) -> Term:
    """The term with like parts gathered, and without the digits that gathering them in binary adds."""
    form = form_of(term, {})
    parts = [(weight, part) for part, weight in form.parts.items()] + [(form.offset, ONE)]
    return total((1, product([(1, Number(float(f"{weight:.15g}"))), (1, part)])) for weight, part in parts)


def decided(condition: Condition, values: Values) -> Condition:
    """The condition with the comparisons of numbers worked out."""
    match condition:
        case Compare() if (gap := value_of(condition.gap, values)) is not None:
            return AllOf(()) if _TESTS[condition.relation](gap, 0) else AnyOf(())
        case AllOf(parts):
            return all_of(decided(part, values) for part in parts)
        case AnyOf(parts):
            return any_of(decided(part, values) for part in parts)
    return condition


def isolate(term: Term, symbol: Symbol) -> tuple[Term, Term] | None:
    """(a, b) with term = a · symbol + b and the symbol in neither, or None if it is not linear in the symbol."""
    if symbol not in symbols(term):
        return ZERO, term
    match term:
        case Variable() | Primed():
            return ONE, ZERO
        case Alias(_, _, value):
            return isolate(value, symbol)
        case Sum(terms):
            pairs = [(sign, pair) for sign, inner in terms if (pair := isolate(inner, symbol))]
            if len(pairs) == len(terms):
                return total((sign, a) for sign, (a, _) in pairs), total((sign, b) for sign, (_, b) in pairs)
        case Product(factors):
            holders = [index for index, (_, factor) in enumerate(factors) if symbol in symbols(factor)]
            exponent, factor = factors[holders[0]]
            if len(holders) == 1 and exponent == 1 and (pair := isolate(factor, symbol)):
                a, b = (product([*factors[: holders[0]], (1, part), *factors[holders[0] + 1 :]]) for part in pair)
                return a, b
    return None


def with_equalities(parts: list[Condition], values: Values) -> list[Condition]:
    """The conjunction without repeats, and with `a <= b and a >= b` as `a == b`."""
    kept: list[Condition] = []
    seen: dict[frozenset[Term], list[tuple[int, Form]]] = {}
    for part in parts:
        if isinstance(part, Compare) and part.relation in ("<=", ">=", "=="):
            form = form_of(part.gap, values)
            alike = seen.setdefault(frozenset(form.parts), [])
            twin = next(((index, ratio) for index, other in alike if (ratio := form.ratio_to(other))), None)
            if twin is not None:
                first = kept[twin[0]]
                if isinstance(first, Compare) and (twin[1] < 0 or part.relation == "=="):
                    kept[twin[0]] = Compare(first.left, "==", first.right, first.origin)
                continue
            alike.append((len(kept), form))
        elif part in kept:
            continue
        kept.append(part)
    return kept
