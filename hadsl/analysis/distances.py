"""Distances to half-spaces and balls that depend on params, inputs and `time`, which are held while measuring."""

import math
from collections.abc import Hashable
from dataclasses import replace

import sympy

from hadsl.analysis.algebra import combine, common_factor, degree, difference, product, reads, scalar_of, scaled, split
from hadsl.analysis.derivatives import gradient
from hadsl.analysis.intervals import range_of
from hadsl.analysis.ranges import ranges_of
from hadsl.analysis.spheres import Sphere, sphere_of
from hadsl.model.logic import Compare
from hadsl.model.scalar import Scalar
from hadsl.model.switching import Max
from hadsl.model.system import TIME, System

# Keeps a quotient finite where a param makes its divisor zero.
_LEAST_DIVISOR = 1e-50
# A squared radius that passes zero in mid-run has its root rounded off over this share of its range.
_ROUNDED_SHARE = 1e-11


class Metric:
    """The distance in the state space of one system."""

    def __init__(self, system: System) -> None:
        self.states = frozenset(system.state_symbols)
        self._signals = {TIME, *(each.symbol for each in system.inputs if each.interpolation != "hold")}
        self._box = {symbol: ends for symbol, ends in ranges_of(system).items() if symbol not in self.states}
        self._box[TIME] = (0.0, system.horizon)

    def sphere(self, gap: Scalar) -> Sphere | None:
        """The set gap <= 0, if it is a ball whose radius a run can follow."""
        sphere = sphere_of(gap, self.states)
        if sphere is None or not self._can_be_singular(sphere.radius):
            return sphere
        if sphere.square is None or self._can_be_singular(sphere.square):
            return None
        width = _ROUNDED_SHARE * max(map(abs, range_of(sphere.square, self._box)))
        if not 0 < width < math.inf:
            return None
        square = sphere.square.to_sympy()
        return replace(sphere, radius=scalar_of(square / (square**2 + width**2) ** sympy.Rational(1, 4)))

    def presence(self, face: Compare) -> Compare | None:
        """The condition under which a ball is not empty, if it can be."""
        sphere = sphere_of(face.gap, self.states)
        if sphere is None or sphere.outside:
            return None
        size = sphere.radius if sphere.square is None else sphere.square
        return replace(face, gap=scaled(size, -1.0), relation="<=") if range_of(size, self._box)[0] < 0 else None

    def distance(self, gap: Scalar) -> tuple[Hashable, Scalar] | None:
        """The signed distance to gap <= 0, after a key that is shared by sets with parallel borders."""
        if sphere := self.sphere(gap):
            length = scalar_of(sympy.sqrt(sympy.Add(*(axis.to_sympy() ** 2 for axis in sphere.axes))))
            return frozenset(sphere.axes), scaled(difference(length, sphere.radius), -1.0 if sphere.outside else 1.0)
        if any(degree(term, self.states) > 1 for term in gap.terms):
            return None
        weights = gradient(gap, self.states)
        normals = frozenset(frozenset((s, scaled(w, sign)) for s, w in weights.items()) for sign in (1.0, -1.0))
        square = sympy.Add(*(weight.to_sympy() ** 2 for weight in weights.values()))
        if self._can_be_singular(Scalar(0.0, {sympy.sqrt(square, evaluate=False): 1.0})):
            return None
        if not any(weight.is_constant for weight in weights.values()):
            square += _LEAST_DIVISOR**2
        return normals, scalar_of(gap.to_sympy() / sympy.sqrt(square))

    def unscaled(self, face: Compare) -> tuple[Compare, Compare] | None:
        """Turns p·x <= 2 into x <= 2 / p and the condition p > 0, if the ranges give the common factor one sign."""
        terms, rest = split(face.gap, self.states)
        if (factor := common_factor(terms, self.states)) == 1:
            return None
        low, high = range_of(scalar_of(factor), self._box)
        if low < 0 < high or (0 in (low, high) and reads(factor, self._signals)):
            return None
        sign = 1.0 if high > 0 else -1.0
        size = scaled(scalar_of(factor), sign)
        cleared = ((sign * weight, scalar_of(term / factor)) for term, weight in terms.items())
        bound = product(rest, scalar_of(1 / Max(size.to_sympy(), sympy.Float(_LEAST_DIVISOR))))
        return replace(face, gap=combine([*cleared, (1.0, bound)])), Compare(scaled(size, -1.0), "<", face.span)

    def _can_be_singular(self, length: Scalar) -> bool:
        """Whether a root in it can reach zero in mid-run. No step gets past that."""
        roots = (node for term in length.terms for node in term.atoms(sympy.Pow) if not node.exp.is_Integer)
        squares = (scalar_of(root.base) for root in roots)
        return any(gradient(each, self._signals) and range_of(each, self._box)[0] <= 0 for each in squares)
