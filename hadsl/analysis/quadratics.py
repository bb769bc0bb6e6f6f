"""Quadratic forms with constant weights."""

from collections.abc import Mapping

import numpy as np
import sympy

from hadsl.analysis.algebra import ONE, ZERO, degree, symbols_of
from hadsl.analysis.derivatives import gradient
from hadsl.analysis.evaluation import value_at
from hadsl.analysis.linear import Row
from hadsl.analysis.runs import Floats
from hadsl.model.scalar import Scalar

_MOST_SYMBOLS = 300
_DEFINITE = 1e-6
_ROUNDING = 1e-9


def hessian_of(slopes: Mapping[sympy.Symbol, Scalar]) -> Floats | None:
    """From a gradient, in its order. None unless it is constant."""
    if not 0 < len(slopes) <= _MOST_SYMBOLS:
        return None
    rows = [gradient(slope, slopes) for slope in slopes.values()]
    if not all(entry.is_constant for row in rows for entry in row.values()):
        return None
    return np.array([[row.get(symbol, ZERO).constant for symbol in slopes] for row in rows])


def least_curvature(hessian: Floats) -> float:
    """The least eigenvalue once the diagonal is scaled to 1, which no choice of units changes."""
    scale = np.sqrt(np.abs(np.diag(hessian)))
    return float(np.linalg.eigvalsh(hessian / np.outer(scale, scale))[0]) if scale.all() else -np.inf


def without_definite_form(row: Row) -> list[Row]:
    """The same constraint in affine rows, if its gap is a bowl that stays clear of zero or just touches it."""
    gap, symbols = row.gap, sorted(symbols_of(row.gap), key=str)
    if max((degree(term, symbols) for term in gap.terms), default=0) != 2:
        return [row]
    slopes, origin = gradient(gap, symbols), dict.fromkeys(symbols, 0.0)
    hessian = hessian_of(slopes)
    if hessian is None:
        return [row]
    sign = -1.0 if row.relation == "==" and hessian[0, 0] < 0 else 1.0
    if not least_curvature(sign * hessian) > _DEFINITE:
        return [row]
    linear = np.array([value_at(slope, origin) for slope in slopes.values()])
    lowest = np.linalg.solve(hessian, -linear)
    height, fall = sign * value_at(gap, origin), -sign * float(linear @ lowest) / 2
    if height - fall > _ROUNDING * fall:
        return [Row(ONE, "<=")]
    if height == fall == 0 and row.relation != "<":
        return [Row(Scalar(0.0, {symbol: 1.0}), "==") for symbol in slopes]
    return [row]
