"""Subscripts, on arrays and on families."""

import itertools
from collections.abc import Sequence

from hadsl.model.arrays import Array, describe, is_constant, tidied
from hadsl.model.problems import Invalid
from hadsl.model.scopes import Entity, Family, indexed_name
from hadsl.syntax.diagnostics import Span
from hadsl.syntax.spelling import listed

Subscript = int | range
# 0.3 / 0.1 is meant to be 3.
_ROUNDING = 1e-9


def whole_number(array: Array, what: str, span: Span | None = None) -> int:
    if array.ndim or not is_constant(array):
        code, found = ("shape-mismatch", describe(array.shape)) if array.ndim else ("not-constant", "a varying value")
        raise Invalid(code, f"{what} must be one number, known at compile time, not {found}", span)
    value = float(array)
    if abs(value - round(value)) > _ROUNDING or abs(value) > 1e15:
        raise Invalid("not-whole", f"{what} must be a whole number of at most 15 digits, not {value:g}", span)
    return round(value)


def take(array: Array, subscripts: Sequence[Subscript], spans: Sequence[Span]) -> Array:
    if len(subscripts) > array.ndim:
        takes = ("no index", "one index", "two indices")[array.ndim]
        raise Invalid("shape-mismatch", f"{describe(array.shape)} takes {takes}", spans[array.ndim])
    selectors: list[int | slice] = []
    for subscript, length, span in zip(subscripts, array.shape, spans, strict=False):
        ends = [subscript] if isinstance(subscript, int) else [subscript[0], subscript[-1]] if subscript else []
        for end in ends:
            if not 0 <= end < length:
                hint = f"indices run from 0 to {length - 1}" if length else None
                raise Invalid("index-out-of-range", f"{describe(array.shape)} has no index {end}", span, hint)
        selectors.append(subscript if isinstance(subscript, int) else slice(ends[0], ends[1] + 1) if ends else slice(0))
    return tidied(array[tuple(selectors)])


def members(family: Family, subscripts: Sequence[Subscript]) -> list[Entity]:
    # A slice longer than the family must miss a member, so no more of it is needed.
    longest = len(family.members) + 1
    ranges = [[subscript] if isinstance(subscript, int) else subscript[:longest] for subscript in subscripts]
    return [_member(family, indices) for indices in itertools.product(*ranges)]


def _member(family: Family, indices: tuple[int, ...]) -> Entity:
    if member := family.members.get(indices):
        return member
    names = [indexed_name(family.name, known) for known in sorted(family.members)]
    hint = f"they run from `{names[0]}` to `{names[-1]}`" if len(names) > 3 else f"there is only {listed(names)}"
    raise Invalid("index-out-of-range", f"there is no `{indexed_name(family.name, indices)}`", hint=hint)


def as_vector(family: Family) -> list[Entity]:
    """A family indexed from 0 without a gap reads as a vector."""
    if any((index,) not in family.members for index in range(len(family.members))):
        first = indexed_name(family.name, min(family.members))
        hint = f"pick one, such as `{first}`, or a slice"
        raise Invalid("wrong-kind", f"`{family.name}` is a family, and is no vector indexed from 0", hint=hint)
    return [family.members[(index,)] for index in range(len(family.members))]
