"""The shapes of which an unsafe set is a union.

A `gate` is the part of a member's condition that reads no state: while it is false, the member is empty.
"""

from dataclasses import dataclass

from hadsl.model.logic import Compare, Condition
from hadsl.model.scalar import Scalar


@dataclass(frozen=True, slots=True)
class Polytope:
    """Every face holds (`<` or `<=`). A face is affine in the states, with constant weights that are not all zero.

    With no face, the member is the whole space.
    """

    gate: Condition
    faces: tuple[Compare, ...]


@dataclass(frozen=True, slots=True)
class Ball:
    """norm(axes) <= radius, or >= when `outside`. The axes' weights on the states are orthonormal.

    One unit of distance is `unit` of the norm that the user wrote.
    """

    gate: Condition
    axes: tuple[Scalar, ...]
    radius: float
    outside: bool
    strict: bool
    unit: float


@dataclass(frozen=True, slots=True)
class Margin:
    """Every face holds (`<` or `<=`), and the score is the largest gap. `exact` says that it is the distance."""

    gate: Condition
    faces: tuple[Compare, ...]
    exact: bool


Region = Polytope | Ball | Margin
