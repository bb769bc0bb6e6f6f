"""What the monitor reads and what it answers."""

from typing import NamedTuple

from hadsl.runtime.arrays import Floats


class Recording(NamedTuple):
    """The scores of a formula's predicates along one run, as polynomials.

    times: (pieces + 1,), nondecreasing from 0.
    lengths: (pieces,), exact even where they are below the resolution of `times`. A piece of length 0 is an instant:
        the state before a round of jumps, or the final state. Any other piece has its start but not its end.
    coefficients: (pieces, predicates, order + 1), in ascending powers of the unit time s = (t - start) / length.
        They are finite, but for a constant score of ±inf. Of an instant only the constant term is read.
    complete: whether the run reached the horizon.
    """

    times: Floats
    lengths: Floats
    coefficients: Floats
    complete: bool


class Sample(NamedTuple):
    """`weight` times the variation of a predicate at the fixed time `s` of a piece; at an instant, its total variation."""

    piece: int
    predicate: int
    s: float
    weight: float


class Shift(NamedTuple):
    """`weight` times the variation of `times[boundary]`."""

    boundary: int
    weight: float


class Verdict(NamedTuple):
    """A formula's robustness, and the time that decides it. Its variation is the sum of `samples` and `shifts`."""

    robustness: float
    time: float
    samples: list[Sample]
    shifts: list[Shift]
