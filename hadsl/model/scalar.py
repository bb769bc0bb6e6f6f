"""Scalar expressions, with the affine part held as plain numbers because SymPy is slow on long sums."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import sympy


@dataclass(frozen=True, slots=True)
class Scalar:
    """constant + Σ weight · term. A term is a symbol or a nonlinear SymPy expression, and no weight is zero.

    Nonlinear terms are made of Add, Mul, Pow, numbers, SymPy's sin, cos, tan, asin, acos, atan, atan2, sinh,
    cosh, tanh, exp and log, and the functions of `hadsl.model.switching`.
    """

    constant: float = 0.0
    terms: Mapping[sympy.Expr, float] = field(default_factory=dict)

    def __hash__(self) -> int:
        return hash((self.constant, frozenset(self.terms.items())))

    @property
    def is_constant(self) -> bool:
        return not self.terms

    @property
    def is_affine(self) -> bool:
        return all(term.is_Symbol for term in self.terms)

    def to_sympy(self) -> sympy.Expr:
        return sympy.Add(number(self.constant), *(number(weight) * term for term, weight in self.terms.items()))


def number(value: float) -> sympy.Expr:
    """Whole numbers stay integers, so that x^2 is a polynomial and 1·x is x."""
    return sympy.Integer(int(value)) if abs(value) < 2**53 and value == int(value) else sympy.Float(value)
