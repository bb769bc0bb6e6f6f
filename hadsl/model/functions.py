"""The built-in functions, that take arrays and give one."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from hadsl.model.algebra import NUMERIC
from hadsl.model.arrays import Array, Arrays, constant, describe, is_constant, packed, scalars, tidied
from hadsl.model.indexing import whole_number
from hadsl.model.problems import Invalid
from hadsl.model.scalar import Scalar


class Function(NamedTuple):
    """`form` shows a call, for messages and editors. `most` is None if any number of arguments will do."""

    form: str
    least: int
    most: int | None
    apply: Callable[..., Array]


def _entrywise(name: str, arrays: Arrays, *operands: Array) -> Array:
    return arrays.entrywise(NUMERIC[name], functools.partial(arrays.algebra.apply, name), *operands)


def _extreme(name: str, arrays: Arrays, *operands: Array) -> Array:
    if len(operands) > 1:
        return arrays.entrywise(
            lambda *values: functools.reduce(NUMERIC[name], values),
            lambda *entries: arrays.algebra.reduce(name, entries),
            *operands,
        )
    [array] = operands
    if not array.size:
        raise Invalid("bad-argument", f"an empty vector has no `{name}`")
    if is_constant(array):
        arrays.reserve(array.shape)
        return constant(NUMERIC[name].reduce(array, axis=None))
    return packed([arrays.algebra.reduce(name, scalars(array))], ())


def _clip(arrays: Arrays, value: Array, low: Array, high: Array) -> Array:
    clipped = _extreme("min", arrays, _extreme("max", arrays, value, low), high)
    if is_constant(low) and is_constant(high) and (low > high).any():
        raise Invalid("bad-argument", "the lower limit of `clip` is above the upper", hint="write `clip(x, low, high)`")
    return clipped


def _norm(arrays: Arrays, vector: Array) -> Array:
    if vector.ndim > 1:
        raise Invalid("shape-mismatch", f"`norm` takes a vector, not {describe(vector.shape)}")
    if vector.size == 1:
        return _entrywise("abs", arrays, vector.reshape(()))
    return _entrywise("sqrt", arrays, arrays.total(arrays.power(vector, constant(2))))


def _dot(arrays: Arrays, left: Array, right: Array) -> Array:
    if left.ndim > 1 or right.ndim > 1 or left.size != right.size:
        shapes = f"{describe(left.shape)} and {describe(right.shape)}"
        raise Invalid("shape-mismatch", f"`dot` takes two vectors of one length, not {shapes}")
    return arrays.matrix_product(left.reshape(-1), right.reshape(-1))


def _concat(arrays: Arrays, *parts: Array) -> Array:
    """Vectors go end to end. Matrices go one under another, and a vector among them is a row."""
    if all(part.ndim < 2 for part in parts):
        return arrays.join(parts, (sum(part.size for part in parts),))
    blocks = [np.atleast_2d(part) for part in parts]
    if len({block.shape[1] for block in blocks}) > 1:
        raise Invalid("shape-mismatch", "matrices that `concat` stacks need the same number of columns")
    return arrays.join(blocks, (sum(len(block) for block in blocks), blocks[0].shape[1]))


def _shape(arrays: Arrays, *sizes: Array) -> tuple[int, ...]:
    shape = tuple(whole_number(size, "a size") for size in sizes)
    if min(shape) < 0:
        raise Invalid("bad-argument", f"a size cannot be {min(shape)}")
    arrays.reserve(tuple(max(size, 1) for size in shape))
    return shape


def _eye(arrays: Arrays, *sizes: Array) -> Array:
    rows, columns = _shape(arrays, sizes[0], sizes[-1])
    return np.eye(rows, columns)


def _diag(arrays: Arrays, array: Array) -> Array:
    if array.ndim == 2:
        return tidied(array.diagonal())
    arrays.reserve((array.size, array.size), is_constant(array))
    matrix = np.full((array.size, array.size), 0.0 if is_constant(array) else Scalar())
    np.fill_diagonal(matrix, array.reshape(-1))
    return matrix


def _reshape(arrays: Arrays, array: Array, *sizes: Array) -> Array:
    shape = _shape(arrays, *sizes)
    if np.prod(shape) != array.size:
        raise Invalid("shape-mismatch", f"{describe(array.shape)} does not fill {describe(shape)}")
    return array.reshape(shape)


def _lookup(arrays: Arrays, argument: Array, points: Array, values: Array) -> Array:
    if not (is_constant(points) and is_constant(values)):
        raise Invalid("not-constant", "the points and values of `lookup` must be known at compile time")
    if points.ndim != 1 or points.shape != values.shape or points.size < 2:
        shapes = f"{describe(points.shape)} and {describe(values.shape)}"
        raise Invalid("shape-mismatch", f"`lookup` takes two or more points and as many values, not {shapes}")
    if (np.diff(points) <= 0).any():
        raise Invalid("bad-argument", "the points of `lookup` must rise")
    arrays.algebra.budget.spend(10 * points.size * argument.size)
    return arrays.entrywise(
        lambda where: np.interp(where, points, values),
        lambda entry: arrays.algebra.lookup(entry, points.tolist(), values.tolist()),
        argument,
    )


def _of_constants(name: str, numeric: Callable[..., Any], arrays: Arrays, *operands: Array) -> Array:
    def refuse(*_: Scalar) -> Scalar:
        hint = "for a value that steps or wraps during a run, use a state that an edge resets"
        raise Invalid("not-constant", f"`{name}` takes only values known at compile time", hint=hint)

    return arrays.entrywise(numeric, refuse, *operands)


def _round(value: Array) -> Any:
    return np.sign(value) * np.floor(np.abs(value) + 0.5)


_ONE_ARGUMENT = (
    "sin",
    "cos",
    "tan",
    "asin",
    "acos",
    "atan",
    "sinh",
    "cosh",
    "tanh",
    "exp",
    "log",
    "sqrt",
    "abs",
    "sign",
)
_ROUNDINGS: dict[str, Callable[..., Any]] = {"floor": np.floor, "ceil": np.ceil, "round": _round}

FUNCTIONS = {
    **{name: Function(f"{name}(x)", 1, 1, functools.partial(_entrywise, name)) for name in _ONE_ARGUMENT},
    "atan2": Function("atan2(y, x)", 2, 2, functools.partial(_entrywise, "atan2")),
    "min": Function("min(a, b, …)", 1, None, functools.partial(_extreme, "min")),
    "max": Function("max(a, b, …)", 1, None, functools.partial(_extreme, "max")),
    "clip": Function("clip(x, low, high)", 3, 3, _clip),
    "lookup": Function("lookup(x, points, values)", 3, 3, _lookup),
    "norm": Function("norm(v)", 1, 1, _norm),
    "sum": Function("sum(v)", 1, 1, Arrays.total),
    "dot": Function("dot(v, w)", 2, 2, _dot),
    "concat": Function("concat(v, w, …)", 1, None, _concat),
    "zeros": Function("zeros(rows, columns)", 1, 2, lambda arrays, *sizes: np.zeros(_shape(arrays, *sizes))),
    "ones": Function("ones(rows, columns)", 1, 2, lambda arrays, *sizes: np.ones(_shape(arrays, *sizes))),
    "eye": Function("eye(n)", 1, 2, _eye),
    "diag": Function("diag(v)", 1, 1, _diag),
    "transpose": Function("transpose(A)", 1, 1, lambda _, array: array.T),
    "reshape": Function("reshape(A, rows, columns)", 2, 3, _reshape),
    "len": Function("len(v)", 1, 1, lambda _, array: constant(len(array) if array.ndim else 1)),
    "size": Function("size(A)", 1, 1, lambda _, array: constant(array.size)),
    "mod": Function("mod(a, b)", 2, 2, functools.partial(_of_constants, "mod", np.mod)),
    **{
        name: Function(f"{name}(x)", 1, 1, functools.partial(_of_constants, name, numeric))
        for name, numeric in _ROUNDINGS.items()
    },
}
