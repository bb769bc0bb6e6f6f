"""A bound on the work of an analysis. It counts operations, not seconds, so a verdict is the same on every machine."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import sympy

from hadsl.analysis.linear import UndecidedError
from hadsl.model.scalar import Scalar


@dataclass(slots=True)
class Effort:
    """One unit is about what it takes to evaluate one node of an expression. `may_search` allows numerical search."""

    units: int
    may_search: bool

    def spend(self, units: int) -> None:
        if units > self.units:
            self.units -= self.units // 100 + 1  # so that a long list of oversized questions also ends
            raise UndecidedError
        self.units -= units

    @property
    def is_spent(self) -> bool:
        return self.units < 100


def size_of(scalars: Iterable[Scalar]) -> int:
    return sum(1 + sum(map(_nodes, scalar.terms)) for scalar in scalars)


@lru_cache(maxsize=1 << 16)
def _nodes(expression: sympy.Basic) -> int:
    return 1 + sum(map(_nodes, expression.args))
