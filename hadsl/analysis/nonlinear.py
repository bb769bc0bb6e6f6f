"""Whether smooth nonlinear constraints have a solution: substitution, then proof by bounds or search for a witness."""

import math
from collections.abc import Mapping, Sequence

import sympy

from hadsl.analysis import linear
from hadsl.analysis.algebra import ONE, combine, product, scalar_of, scaled, substituted, symbols_of
from hadsl.analysis.effort import REBUILD, Effort, size_of
from hadsl.analysis.evaluation import value_at
from hadsl.analysis.intervals import EVERYTHING, Box, Interval, range_of
from hadsl.analysis.linear import Point, Row, UndecidedError
from hadsl.analysis.quadratics import without_definite_form
from hadsl.analysis.witnesses import search
from hadsl.model.scalar import Scalar, number

_FEW_BOXES = 12
_MOST_BOXES = 1000


def solve(rows: Sequence[Row], preferred: Mapping[sympy.Symbol, float], effort: Effort) -> Point | None:
    """A solution, or None once it is proved that there is none. Raises `UndecidedError` otherwise."""
    effort.spend(3 * REBUILD * size_of(row.gap for row in rows))
    rows, solved = _reduced(rows)
    if (plain := [each for row in rows for each in without_definite_form(row)]) != rows:
        rows, also_solved = _reduced(plain)
        solved += also_solved
    if all(row.gap.is_affine for row in rows):
        point = linear.solve(rows, preferred)
    elif _has_no_relaxed_solution(rows) or _is_refuted_by_bisection(rows, _FEW_BOXES, effort):
        return None
    elif (point := search(rows, preferred, effort)) is None and not _is_refuted_by_bisection(rows, _MOST_BOXES, effort):
        raise UndecidedError
    if point is not None:
        for symbol, value in reversed(solved):
            point.update({free: preferred.get(free, 0.0) for free in symbols_of(value) - point.keys()})
            point[symbol] = value_at(value, point)
    return point


def relaxed(rows: Sequence[Row]) -> list[Row]:
    """A linear system with at least the same solutions: each nonlinear term is an unknown within its bounds."""
    rows = [*rows, *(implied for row in rows if not row.gap.is_affine for implied in _squared(row))]
    terms = dict.fromkeys(term for row in rows for term in row.gap.terms if not term.is_Symbol)
    box = _box_of(rows) if terms else {}
    bounds = []
    for term in terms:
        low, high = range_of(Scalar(0.0, {term: 1.0}), box)
        is_positive = low == 0 and isinstance(term, sympy.exp)
        bounds += [Row(Scalar(low, {term: -1.0}), "<" if is_positive else "<="), Row(Scalar(-high, {term: 1.0}), "<=")]
    return [*dict.fromkeys(rows), *(row for row in bounds if math.isfinite(row.gap.constant))]


def _has_no_relaxed_solution(rows: Sequence[Row]) -> bool:
    return linear.solve(relaxed([*rows, *(Row(expanded(row.gap), row.relation) for row in rows)]), {}) is None


def _box_of(rows: Sequence[Row]) -> dict[sympy.Symbol, Interval]:
    box: dict[sympy.Symbol, Interval] = {}
    for gap, relation in rows:
        if len(gap.terms) == 1 and gap.is_affine:
            ((symbol, weight),) = gap.terms.items()
            low, high = box.get(symbol, EVERYTHING)
            end = -gap.constant / weight
            low = max(low, end) if weight < 0 or relation == "==" else low
            high = min(high, end) if weight > 0 or relation == "==" else high
            box[symbol] = min(low, high), max(low, high)
    return box


def _reduced(rows: Sequence[Row]) -> tuple[list[Row], list[tuple[sympy.Symbol, Scalar]]]:
    """Solves each affine equation for a symbol and puts that into the rest, which may make more of them affine."""
    left, solved = _without_roots(rows), []
    while equations := [row for row in left if row.relation == "==" and row.gap.is_affine and row.gap.terms]:
        gap = min((row.gap for row in equations), key=lambda gap: len(gap.terms))
        nonlinear = {symbol for row in left if not row.gap.is_affine for symbol in symbols_of(row.gap)}
        symbol = min(gap.terms, key=lambda symbol: symbol in nonlinear)
        value = scaled(
            Scalar(gap.constant, {s: w for s, w in gap.terms.items() if s != symbol}), -1 / gap.terms[symbol]
        )
        left = [Row(substituted(row.gap, {symbol: value}), row.relation) for row in left if row.gap is not gap]
        solved.append((symbol, value))
    return left, solved


def _without_roots(rows: Sequence[Row]) -> list[Row]:
    """Where sqrt(q) = r, turns that into q = r² and every other power of q into a number."""
    for index, row in enumerate(rows):
        if row.relation == "==" and (found := _root_in(row)):
            square, value = found
            others = [Row(scalar_of(r.gap.to_sympy().xreplace({square: number(value)})), r.relation) for r in rows]
            return [*others[:index], *_squared(row), *others[index + 1 :]]
    return list(rows)


def _root_in(row: Row) -> tuple[sympy.Expr, float] | None:
    """q and r², if the row compares sqrt(q) with a positive number r."""
    term, weight = next(iter(row.gap.terms.items()), (sympy.S.One, 1.0))
    root = -row.gap.constant / weight
    is_root = len(row.gap.terms) == 1 and term.is_Pow and term.exp == sympy.S.Half and 1e-150 < root < 1e150
    return (term.base, root**2) if is_root else None


def _squared(row: Row) -> list[Row]:
    """What the row says of q, if it is about sqrt(q)."""
    found = _root_in(row)
    if found is None:
        return []
    sign = math.copysign(1.0, *row.gap.terms.values())
    return [Row(combine([(sign, scalar_of(found[0])), (-sign * found[1], ONE)]), row.relation)]


def expanded(scalar: Scalar) -> Scalar:
    """Small products of sums multiplied out."""

    def expand(term: sympy.Expr) -> Scalar:
        is_small_power = term.is_Pow and term.exp in (2, 3, 4) and term.base.is_Add
        factors = [term.base] * int(term.exp) if is_small_power else sympy.Mul.make_args(term)
        if len(factors) == 1:
            return scalar_of(term)
        result = ONE
        for factor in factors:
            result = product(result, expanded(scalar_of(factor)))
        return result

    return combine([(scalar.constant, ONE), *((weight, expand(term)) for term, weight in scalar.terms.items())])


def _is_refuted_by_bisection(rows: Sequence[Row], most_boxes: int, effort: Effort) -> bool:
    """Whether boxes that each break a constraint cover the whole space."""
    symbols = sorted({symbol for row in rows for symbol in symbols_of(row.gap)}, key=lambda symbol: symbol.name)
    boxes = [(0, dict.fromkeys(symbols, EVERYTHING) | _box_of(rows))]
    cost = 4 * size_of(row.gap for row in rows)
    for _ in range(most_boxes):
        effort.spend(cost)
        depth, box = boxes.pop()
        if not any(_is_broken(row, box) for row in rows):
            if not symbols or depth > 40 * len(symbols):
                break
            symbol = symbols[depth % len(symbols)]
            low, high = box[symbol]
            middle = _middle(low, high)
            boxes += [(depth + 1, box | {symbol: half}) for half in dict.fromkeys([(low, middle), (middle, high)])]
        if not boxes:
            return True
    return False


def _is_broken(row: Row, box: Box) -> bool:
    low, high = range_of(row.gap, box)
    return low > 0 or (high < 0 and row.relation == "==") or (low == 0 and row.relation == "<")


def _middle(low: float, high: float) -> float:
    if low < 0 < high:
        return 0.0
    if math.isinf(high) or math.isinf(low):
        return 4 * low + 1 if math.isinf(high) else 4 * high - 1
    return (low + high) / 2
