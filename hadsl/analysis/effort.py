"""A bound on the work of an analysis. It counts operations, so a verdict is the same on every machine."""

import time
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import sympy

from hadsl.analysis.algebra import symbols_of
from hadsl.analysis.linear import UndecidedError
from hadsl.model.scalar import Scalar

# What it costs to have SymPy rebuild one node, in units of evaluating it.
REBUILD = 20


class Allowance(NamedTuple):
    """A unit is about a microsecond. `seconds` is a backstop for work that costs far more than its size says."""

    units: int
    seconds: float


THOROUGH = Allowance(2_500_000, 15.0)
QUICK = Allowance(80_000, 1.0)


class Effort:
    def __init__(self, allowance: Allowance) -> None:
        self._units, self._deadline = allowance.units, time.thread_time() + allowance.seconds

    def spend(self, units: int) -> None:
        if units > self._units or self.is_spent:
            self._units -= self._units // 20  # so that a long list of oversized questions also ends
            raise UndecidedError
        self._units -= units

    def affords(self, units: int) -> bool:
        """Spends them if it can."""
        try:
            self.spend(units)
        except UndecidedError:
            return False
        return True

    @property
    def is_spent(self) -> bool:
        return self._units < 1000 or time.thread_time() > self._deadline


def size_of(scalars: Iterable[Scalar]) -> int:
    return sum(1 + sum(map(_nodes, scalar.terms)) for scalar in scalars)


def cost_of_derivative(scalar: Scalar) -> int:
    """Each partial derivative of a nonlinear term can be as large as the term."""
    terms = (Scalar(0.0, {term: 1.0}) for term in scalar.terms if not term.is_Symbol)
    return len(scalar.terms) + sum(size_of([term]) * (REBUILD + 4 * len(symbols_of(term))) for term in terms)


@lru_cache(maxsize=1 << 16)
def _nodes(expression: sympy.Basic) -> int:
    return 1 + sum(map(_nodes, expression.args))
