"""Numbers, vectors and matrices. An array holds floats if it is known at compile time, and `Scalar`s if not."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hadsl.model.algebra import Algebra
from hadsl.model.problems import Invalid, over_limit
from hadsl.model.scalar import Scalar
from hadsl.model.terms import not_a_number
from hadsl.syntax import limits
from hadsl.syntax.spelling import counted

Array = NDArray[Any]
Shape = tuple[int, ...]
_ENTRIES_PER_STEP = 40
_PRODUCTS_PER_STEP = 10_000


def is_constant(array: Array) -> bool:
    return array.dtype != object


def constant(values: ArrayLike) -> Array:
    array = np.asarray(values, dtype=float)
    if not (math.isfinite(array) if array.ndim == 0 else np.isfinite(array).all()):
        raise not_a_number()
    return array


def scalars(array: Array, shape: Shape | None = None) -> list[Scalar]:
    """The entries row by row. With `shape`, a lone number stands for every entry."""
    entries: list[Any] = array.ravel().tolist()
    if is_constant(array):
        entries = [Scalar(entry) for entry in entries]
    return entries if shape is None or array.ndim else entries * math.prod(shape)


def packed(entries: Sequence[Scalar], shape: Shape) -> Array:
    if all(entry.is_constant for entry in entries):
        return np.array([entry.constant for entry in entries], dtype=float).reshape(shape)
    return np.fromiter(entries, dtype=object, count=len(entries)).reshape(shape)


def tidied(array: Array | Scalar | float) -> Array:
    """What NumPy's indexing gave, as an array of the right kind."""
    if isinstance(array, Scalar):
        return packed([array], ())
    array = np.asarray(array)
    return array if is_constant(array) else packed(scalars(array), array.shape)


def describe(shape: Shape) -> str:
    if len(shape) == 2:
        return f"a {shape[0]}×{shape[1]} matrix"
    return f"a vector of {counted(shape[0], 'entry', 'entries')}" if shape else "a number"


def common_shape(arrays: Sequence[Array]) -> Shape:
    shapes = list(dict.fromkeys(array.shape for array in arrays if array.ndim))
    if len(shapes) > 1:
        hint = (
            "the matrix product is `@`; other operators work entry by entry"
            if len(shapes[0]) != len(shapes[1])
            else None
        )
        raise Invalid("shape-mismatch", f"{describe(shapes[0])} does not match {describe(shapes[1])}", hint=hint)
    return shapes[0] if shapes else ()


def check_fits(array: Array, shape: Shape, subject: str) -> None:
    """A value must have the shape of what it is given to, or be one number for every entry."""
    if array.ndim and array.shape != shape and not (array.size == 1 and math.prod(shape) == 1):
        raise Invalid("shape-mismatch", f"{subject} is {describe(shape)}, but this is {describe(array.shape)}")


class Arrays:
    """The operators on whole arrays."""

    def __init__(self, algebra: Algebra) -> None:
        self.algebra = algebra

    def reserve(self, shape: Shape, are_constant: bool = True) -> None:
        """Account for an array before it is made."""
        size = math.prod(shape)
        if size > limits.ENTRIES:
            raise over_limit(f"{describe(shape)} is more than the limit of {limits.ENTRIES:,} entries")
        self.algebra.budget.spend(size / (_ENTRIES_PER_STEP if are_constant else 4))

    def entrywise(self, numeric: Callable[..., Any], symbolic: Callable[..., Scalar], *operands: Array) -> Array:
        shape = common_shape(operands)
        are_constant = all(map(is_constant, operands))
        self.reserve(shape, are_constant)
        if are_constant:
            return constant(numeric(*operands))
        return packed(list(map(symbolic, *(scalars(operand, shape) for operand in operands))), shape)

    def add(self, weights: Sequence[float], terms: Sequence[Array]) -> Array:
        self.algebra.budget.spend(len(terms) * max(term.size for term in terms) / _ENTRIES_PER_STEP)
        return self.entrywise(
            lambda *values: sum(weight * value for weight, value in zip(weights, values, strict=True)),
            lambda *entries: self.algebra.combine(zip(weights, entries, strict=True)),
            *terms,
        )

    def multiply(self, left: Array, right: Array) -> Array:
        if not (left.ndim or right.ndim):
            # Long sums are mostly this, so it skips the work of matching shapes.
            return packed([self.algebra.multiply(*scalars(left), *scalars(right))], ())
        return self.entrywise(np.multiply, self.algebra.multiply, left, right)

    def divide(self, left: Array, right: Array) -> Array:
        if is_constant(right) and not right.all():
            raise Invalid("not-finite", "this divides by zero")
        return self.entrywise(np.divide, self.algebra.divide, left, right)

    def power(self, base: Array, exponent: Array) -> Array:
        return self.entrywise(np.power, self.algebra.power, base, exponent)

    def total(self, array: Array) -> Array:
        if is_constant(array):
            self.reserve(array.shape)
            return constant(array.sum())
        return packed([self.algebra.combine((1.0, entry) for entry in scalars(array))], ())

    def matrix_product(self, left: Array, right: Array) -> Array:
        if not (left.ndim and right.ndim and left.shape[-1] == right.shape[0]):
            hint = None if left.ndim and right.ndim else "multiply by a number with `*`"
            message = f"`@` cannot multiply {describe(left.shape)} by {describe(right.shape)}"
            raise Invalid("shape-mismatch", message, hint=hint)
        shape = left.shape[:-1] + right.shape[1:]
        self.reserve(shape, is_constant(left) and is_constant(right))
        self.algebra.budget.spend(math.prod(shape) * len(right) / _PRODUCTS_PER_STEP)
        if is_constant(left) and is_constant(right):
            return constant(left @ right)
        rows, columns = np.atleast_2d(left), np.atleast_2d(right.T)
        return packed([self._dot(row, column) for row in rows for column in columns], shape)

    def _dot(self, row: Array, column: Array) -> Scalar:
        if is_constant(column):
            row, column = column, row
        if not is_constant(row):
            return self.algebra.combine((1.0, term) for term in map(self.algebra.multiply, row, column))
        self.algebra.budget.spend(row.size / 1000)
        used = np.flatnonzero(row)
        return self.algebra.combine(zip(row[used].tolist(), column[used].tolist(), strict=True))

    def join(self, parts: Sequence[Array], shape: Shape) -> Array:
        """The entries of the parts, one after another, in a new shape."""
        if len(shape) > 2:
            raise Invalid("shape-mismatch", "arrays have at most two dimensions")
        are_constant = all(map(is_constant, parts))
        self.reserve(shape, are_constant)
        if parts and are_constant:
            return np.concatenate(parts, axis=None).reshape(shape)
        return packed([entry for part in parts for entry in scalars(part)], shape)

    def stack(self, entries: Sequence[Array]) -> Array:
        shapes = list(dict.fromkeys(entry.shape for entry in entries)) or [()]
        if len(shapes) > 1:
            message = f"the entries differ in shape: {describe(shapes[0])} and {describe(shapes[1])}"
            raise Invalid(
                "shape-mismatch", message, hint="rows must be of one length; `concat` joins vectors end to end"
            )
        return self.join(entries, (len(entries), *shapes[0]))
