"""Recognising a ball, however it was written."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import sympy

from hadsl.analysis.algebra import (
    ZERO,
    Symbols,
    combine,
    common_factor,
    degree,
    difference,
    product,
    scalar_of,
    scaled,
    split,
    substituted,
)
from hadsl.analysis.derivatives import gradient
from hadsl.analysis.quadratics import hessian_of
from hadsl.model.scalar import Scalar
from hadsl.model.switching import Abs, Sign

_ROUNDING = 1e-12


@dataclass(frozen=True, slots=True)
class Sphere:
    """The set norm(axes) <= radius, or >= when `outside`, as in `Ball`. The radius reads no state.

    Where the radius is the signed root of something, `square` is that.
    """

    axes: tuple[Scalar, ...]
    radius: Scalar
    outside: bool
    unit: float
    square: Scalar | None = None


@dataclass(frozen=True, slots=True)
class _Squares:
    """weight · Σ axis² + rest"""

    weight: float
    axes: tuple[Scalar, ...]
    rest: Scalar


def sphere_of(gap: Scalar, states: Symbols) -> Sphere | None:
    """The set gap <= 0, if it is a ball or the outside of one in the space of some states."""
    gap = _without_common_factor(gap, states)
    terms, rest = split(gap, states)
    if len(terms) == 1:
        ((term, weight),) = terms.items()
        if term.is_Pow and term.exp.is_Number and float(term.exp) == 0.5:
            return _sphere_of_norm(scalar_of(term.base), scaled(rest, -1 / weight), weight, states)
    squares = _squares_of(gap, states)
    if squares is None:
        return None
    square = scaled(squares.rest, -1 / squares.weight)
    return Sphere(squares.axes, _signed_root(square), squares.weight < 0, math.sqrt(abs(squares.weight)), square)


def _without_common_factor(gap: Scalar, states: Symbols) -> Scalar:
    """Turns (x² + y²) / p² - 1 into x² + y² - p²."""
    terms, rest = split(gap, states)
    factor = common_factor(terms, states)
    if not (factor.is_Pow and factor.exp.is_even and factor.exp < 0):
        return gap
    cleared = ((weight, scalar_of(term / factor)) for term, weight in terms.items())
    return combine([*cleared, (1.0, product(rest, scalar_of(1 / factor)))])


def _sphere_of_norm(square: Scalar, bound: Scalar, weight: float, states: Symbols) -> Sphere | None:
    """weight · (sqrt(square) - bound) <= 0"""
    squares = _squares_of(square, states)
    if squares is None or squares.weight < 0:
        return None
    stretch = math.sqrt(squares.weight)
    if squares.rest == ZERO or (bound.is_constant and bound.constant < 0):
        radius = scaled(bound, 1 / stretch)
    elif bound.is_constant:
        radius = _signed_root(scaled(difference(Scalar(bound.constant**2), squares.rest), 1 / squares.weight))
    else:
        return None
    return Sphere(squares.axes, radius, weight < 0, abs(weight) * stretch)


def _signed_root(square: Scalar) -> Scalar:
    """A negative square gives a negative radius, and so an empty ball."""
    if square.is_constant:
        return Scalar(math.copysign(math.sqrt(abs(square.constant)), square.constant))
    if len(square.terms) == 1 and not square.constant:
        ((term, weight),) = square.terms.items()
        if term.is_Pow and term.exp == 2:
            return Scalar(0.0, {Abs(term.base): math.copysign(math.sqrt(abs(weight)), weight)})
    value = square.to_sympy()
    return scalar_of(Sign(value) * sympy.sqrt(Abs(value)))


def _squares_of(scalar: Scalar, states: Symbols) -> _Squares | None:
    terms, rest = split(scalar, states)
    if max((degree(term, states) for term in terms), default=0) != 2:
        return None
    return _written_squares(terms, rest, states) or _completed_squares(scalar, states)


def _written_squares(terms: Mapping[sympy.Expr, float], rest: Scalar, states: Symbols) -> _Squares | None:
    """Keeps the user's own axes, which is quick for any size and rounds neither centre nor radius."""
    if not all(term.is_Pow and term.exp == 2 for term in terms):
        return None
    bases = [scalar_of(term.base) for term in terms]
    rows = [split(base, states)[0] for base in bases]
    if not all(term.is_Symbol for row in rows for term in row):
        return None
    lengths = [math.hypot(*row.values()) for row in rows]
    weights = [weight * length**2 for weight, length in zip(terms.values(), lengths, strict=True)]
    if not all(math.isclose(weight, weights[0], rel_tol=_ROUNDING) for weight in weights):
        return None
    if not _are_orthogonal(rows, lengths):
        return None
    return _Squares(weights[0], tuple(scaled(b, 1 / length) for b, length in zip(bases, lengths, strict=True)), rest)


def _are_orthogonal(rows: Sequence[Mapping[sympy.Expr, float]], lengths: Sequence[float]) -> bool:
    columns = {symbol: column for column, symbol in enumerate(dict.fromkeys(s for row in rows for s in row))}
    if len(columns) == sum(map(len, rows)):
        return True
    matrix = np.zeros((len(rows), len(columns)))
    for index, (row, length) in enumerate(zip(rows, lengths, strict=True)):
        matrix[index, [columns[symbol] for symbol in row]] = np.array(list(row.values())) / length
    return bool(np.abs(matrix @ matrix.T - np.eye(len(rows))).max() < _ROUNDING)


def _completed_squares(scalar: Scalar, states: Symbols) -> _Squares | None:
    """xᵀHx + gᵀx + c is a ball if H = λVᵀV with V orthonormal and g = Vᵀs: then the axes are Vx + s / 2λ."""
    slopes = dict(sorted(gradient(scalar, states).items(), key=lambda item: item[0].name))
    if (hessian := hessian_of(slopes)) is None:
        return None
    symbols, origin = list(slopes), dict.fromkeys(slopes, ZERO)
    values, vectors = np.linalg.eigh(hessian / 2)
    kept = np.abs(values) > 1e-15 * len(symbols) * np.abs(values).max()
    if not kept.any() or not np.allclose(values[kept], values[kept][0], rtol=_ROUNDING, atol=0):
        return None
    weight = float(values[kept][0])
    basis = np.eye(len(symbols)) if kept.all() else vectors.T[kept]
    linear = [substituted(slopes[symbol], origin) for symbol in symbols]
    strays = [combine(zip(row.tolist(), linear, strict=True)) for row in vectors.T[~kept]]
    if max(map(_size, strays), default=0.0) > _ROUNDING * max(map(_size, linear)):
        return None
    shifts = [combine(zip((row / (2 * weight)).tolist(), linear, strict=True)) for row in basis]
    axes = tuple(
        combine([(1.0, Scalar(0.0, dict(zip(symbols, row.tolist(), strict=True)))), (1.0, shift)])
        for row, shift in zip(basis, shifts, strict=True)
    )
    rest = combine([(1.0, substituted(scalar, origin)), *((-weight, product(shift, shift)) for shift in shifts)])
    return _Squares(weight, axes, rest)


def _size(scalar: Scalar) -> float:
    return max(map(abs, (scalar.constant, *scalar.terms.values())))
