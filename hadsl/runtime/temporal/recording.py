"""What the monitor reads."""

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
