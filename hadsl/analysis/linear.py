"""Whether linear equations and inequalities, strict ones included, have a solution.

Small systems are settled by Fourier–Motzkin elimination. It has no absolute tolerance, so it treats rates of 1e17 and
gaps of 1e-17 alike, and it knows `<` from `<=`. A system on which elimination would swell goes to HiGHS.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import sympy

from hadsl.model.logic import Relation
from hadsl.model.scalar import Scalar

Point = dict[sympy.Expr, float]

_MOST_ROWS = 150
# Numbers this close, relative to their size, are equal: 3 * 0.1 is 0.3.
_ROUNDING = 1e-12


class UndecidedError(Exception):
    """The question is too large, or too ill-conditioned, to settle."""


class Row(NamedTuple):
    """gap RELATION 0, where the relation is not `!=`. Each term of the gap is one unknown."""

    gap: Scalar
    relation: Relation


def solve(rows: Sequence[Row], preferred: Mapping[sympy.Expr, float]) -> Point | None:
    """A solution, near `preferred` where there is a choice, or None if there is none."""
    if not all(math.isfinite(value) for row in rows for value in (row.gap.constant, *row.gap.terms.values())):
        raise UndecidedError
    steps: list[tuple[sympy.Expr, list[Row]]] = []
    left = list(rows)
    while True:
        if not all(row.gap.terms or _is_true(row) for row in left):
            return None
        left = [row for row in left if row.gap.terms]
        if not left:
            break
        if len(left) > _MOST_ROWS:
            return _solve_with_highs(rows)
        unknown = _easiest_unknown(left)
        bounding = [row for row in left if unknown in row.gap.terms]
        left = [row for row in left if unknown not in row.gap.terms] + _eliminated(unknown, bounding)
        steps.append((unknown, bounding))
    point = {term: preferred.get(term, 0.0) for row in rows for term in row.gap.terms}
    for unknown, bounding in reversed(steps):
        point[unknown] = _value_within(unknown, bounding, point)
    return point


def _is_true(row: Row) -> bool:
    value = row.gap.constant
    return value == 0 if row.relation == "==" else value < 0 or (value == 0 and row.relation == "<=")


def _easiest_unknown(rows: Sequence[Row]) -> sympy.Expr:
    """One that an equation gives, or else the one whose elimination makes the fewest rows."""
    signs = Counter((term, weight > 0) for row in rows for term, weight in row.gap.terms.items())
    equations = [row for row in rows if row.relation == "=="]
    candidates = (term for row in equations[:1] or rows for term in row.gap.terms)
    return min(candidates, key=lambda term: signs[term, True] * signs[term, False])


def _eliminated(unknown: sympy.Expr, rows: Sequence[Row]) -> list[Row]:
    equation = next((row for row in rows if row.relation == "=="), None)
    if equation is not None:
        return [Row(_cancel(unknown, row.gap, equation.gap), row.relation) for row in rows if row is not equation]
    return [
        Row(_cancel(unknown, upper.gap, lower.gap), "<" if "<" in (upper.relation, lower.relation) else "<=")
        for upper in rows
        if upper.gap.terms[unknown] > 0
        for lower in rows
        if lower.gap.terms[unknown] < 0
    ]


def _cancel(unknown: sympy.Expr, gap: Scalar, other: Scalar) -> Scalar:
    """The gap plus the multiple of the other one that removes the unknown."""
    factor = -gap.terms[unknown] / other.terms[unknown]
    terms = dict(gap.terms)
    for term, weight in other.terms.items():
        terms[term] = _sum(terms.get(term, 0.0), factor * weight)
    constant = _sum(gap.constant, factor * other.constant)
    if not math.isfinite(factor + constant):
        raise UndecidedError
    return Scalar(constant, {term: weight for term, weight in terms.items() if weight})


def _sum(a: float, b: float) -> float:
    return 0.0 if abs(a + b) < _ROUNDING * abs(a) else a + b


def _value_within(unknown: sympy.Expr, rows: Iterable[Row], point: Point) -> float:
    low, high, open_ends = -math.inf, math.inf, []
    for gap, relation in rows:
        weight = gap.terms[unknown]
        end = -(gap.constant + sum(w * point[term] for term, w in gap.terms.items() if term != unknown)) / weight + 0.0
        if relation == "==":
            return end
        low, high = (low, min(high, end)) if weight > 0 else (max(low, end), high)
        if relation == "<":
            open_ends.append(end)
    value = min(max(point[unknown], low), high)
    if value not in open_ends:
        return value
    step = min((high - low) / 2, abs(value) or 1.0)
    return value + step if value == low else value - step


def _solve_with_highs(rows: Sequence[Row]) -> Point | None:
    """Maximises the slack of the strict rows, after scaling rows and constants to about 1."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csr_array

    columns = {term: index for index, term in enumerate(dict.fromkeys(t for row in rows for t in row.gap.terms))}
    sizes = [max(map(abs, row.gap.terms.values()), default=1.0) for row in rows]
    entries = [
        (weight / size, index, columns[term])
        for index, (row, size) in enumerate(zip(rows, sizes, strict=True))
        for term, weight in row.gap.terms.items()
    ]
    entries += [(1.0, index, len(columns)) for index, row in enumerate(rows) if row.relation == "<"]
    weights, *positions = map(np.array, zip(*entries, strict=True))
    matrix = csr_array((weights, (positions[0], positions[1])), shape=(len(rows), len(columns) + 1))
    levels = -np.array([row.gap.constant for row in rows]) / sizes
    unit = float(np.median(np.abs(levels[levels != 0]))) if levels.any() else 1.0
    least = np.where([row.relation == "==" for row in rows], levels / unit, -np.inf)
    free = np.full(len(columns), np.inf)
    found = milp(
        np.append(np.zeros(len(columns)), -1.0),
        constraints=LinearConstraint(matrix, least, levels / unit),
        bounds=Bounds(np.append(-free, 0.0), np.append(free, 1.0)),
    )
    # HiGHS drops tiny weights, so its word that there is no solution is taken only where it dropped none.
    if found.status == 2 and np.abs(weights).min() > 1e-9:
        return None
    if found.x is None or found.x[-1] < 1e-6:
        raise UndecidedError
    return dict(zip(columns, (unit * found.x[:-1]).tolist(), strict=True))
