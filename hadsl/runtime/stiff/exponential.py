"""Exact steps of an affine flow z' = A z + b, for lengths that are powers of two."""

import math

import numpy as np

from hadsl.runtime.arrays import Floats

_BASE_NORM = 2.0**-6
_TAYLOR_TERMS = 8  # (2^-6)^8 / 9! is below rounding


class Exponential:
    """Holds exp(M h) - I for M = [[A, b], [0, 0]], doubling h by (I + F)² - I = 2F + F².

    Squaring exp(M h) itself, as `scipy.linalg.expm` does, rounds away the slow modes of a stiff flow: they differ
    from I by less than one part in the stiffness.
    """

    def __init__(self, matrix: Floats, offset: Floats) -> None:
        self._generator = np.vstack([np.column_stack([matrix, offset]), np.zeros(len(offset) + 1)])
        norm = max(float(np.abs(matrix).sum(axis=1).max()), 1e-300)
        self._base = min(math.floor(math.log2(_BASE_NORM / norm)), 500)
        self._ladder: list[Floats] = []

    @property
    def nbytes(self) -> int:
        return self._generator.nbytes * (1 + len(self._ladder))

    def _increment(self, level: int) -> Floats:
        if level < self._base:
            return self._series(2.0**level, np.eye(len(self._generator)))
        if not self._ladder:
            self._ladder.append(self._series(2.0**self._base, np.eye(len(self._generator))))
        while self._base + len(self._ladder) <= level:
            self._ladder.append(2 * self._ladder[-1] + self._ladder[-1] @ self._ladder[-1])
        return self._ladder[level - self._base]

    def _series(self, length: float, operand: Floats, transposed: bool = False) -> Floats:
        """(exp(M · length) - I) @ operand, for a length of at most the base."""
        generator = self._generator.T if transposed else self._generator
        total = np.zeros_like(operand)
        for k in range(_TAYLOR_TERMS, 0, -1):
            total = length / k * (generator @ (operand + total))
        return total

    def samples(self, state: Floats, level: int, count: int) -> Floats:
        """The states at 0, h, …, count · h, with h = 2^level."""
        increment = self._increment(level)
        rows = np.empty((count + 1, len(state) + 1))
        rows[0] = *state, 1.0
        for k in range(count):
            rows[k + 1] = rows[k] + increment @ rows[k]
        return rows[:, :-1]

    def carry(self, vector: Floats, length: float, transposed: bool) -> Floats:
        """A state after `length`, or a costate that much earlier, through the binary digits of the length."""
        carried = np.append(vector, 0.0 if transposed else 1.0)
        while length >= 2.0**self._base:
            level = math.frexp(length)[1] - 1
            increment = self._increment(level)
            carried = carried + (increment.T if transposed else increment) @ carried
            length -= 2.0**level
        return np.delete(carried + self._series(length, carried, transposed), -1)
