"""The Routh–Hurwitz conditions of a small symbolic matrix."""

from collections.abc import Sequence
from functools import reduce
from itertools import combinations

from hadsl.analysis.algebra import ONE, combine, difference, product
from hadsl.model.scalar import Scalar

LARGEST_HURWITZ = 4

_Matrix = Sequence[Sequence[Scalar]]


def hurwitz_conditions(matrix: _Matrix) -> list[Scalar]:
    """All are positive just when every eigenvalue is in the open left half-plane. The first is minus the trace."""
    size = len(matrix)
    # The characteristic polynomial is Σ a[k]·s^(size - k), where a[k] is (-1)^k times the sum of principal minors.
    a = [
        combine(((-1.0) ** k, _minor(matrix, rows, rows)) for rows in combinations(range(size), k))
        for k in range(size + 1)
    ]
    if size <= 2:
        return a[1:]
    second = difference(product(a[1], a[2]), a[3])
    if size == 3:
        return [a[1], a[3], second]
    return [a[1], a[3], a[4], difference(product(second, a[3]), reduce(product, (a[1], a[1], a[4])))]


def _minor(matrix: _Matrix, rows: tuple[int, ...], columns: tuple[int, ...]) -> Scalar:
    if not rows:
        return ONE
    return combine(
        ((-1.0) ** k, product(matrix[rows[0]][column], _minor(matrix, rows[1:], columns[:k] + columns[k + 1 :])))
        for k, column in enumerate(columns)
    )
