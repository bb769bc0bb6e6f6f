"""A model as the engine reads it.

A *slot* holds a Taylor series. The first slots are the *variables*: states, params, each input with its
derivatives, and time last. The others are *nodes*, the nonlinear operations. A *form* is
constant + Σ weight · slot, and a *surface* is a form whose sign matters. Ranges leave out their end.
"""

from typing import Any

import numpy as np

ORDER = 16
EPS = float(np.finfo(float).eps)
NONE = -1

# Error bounds only ever add up, so each is capped at this fraction of its variable's size.
MOST_NOISE = 1e-11

# Operations. Those from RECIPROCAL on are functions w(a, b), with w' = slope_a · a' + slope_b · b'.
SUM, SELECT, FLAG, PRODUCT, RECIPROCAL, SQRT, POWER, EXP, LOG, SIN, COS, TAN = range(12)
ASIN, ACOS, ATAN, ATAN2, SINH, COSH, TANH = range(12, 19)

# A test accepts a set of signs, and leads to another test or to an answer.
NEGATIVE, ZERO, POSITIVE = 1, 2, 4
FAILS, HOLDS = -1, -2

MARGIN, BOX, POLYTOPE, BALL = range(4)


def record(*, ints: str = "", floats: str = "", flags: str = "", indices: str = "") -> np.dtype[Any]:
    """A structured type whose fields read as attributes. Indices are unsigned, which spares a test for wrap-around."""
    kinds = ((floats, "f8"), (ints, "i8"), (indices, "u4"), (flags, "?"))
    fields = [(name, kind) for names, kind in kinds for name in names.split()]
    return np.dtype((np.record, np.dtype(fields, align=True)), align=True)


FORM = record(floats="constant", indices="first_term end_term", flags="has_nodes")

# A SELECT copies `below`, `on` or `above`, by the side of its surface; at a kink they agree. A FLAG is 1 while
# automaton `a` is in location `b`. A root has two surfaces, since its series would run on through zero: the root
# itself, and its argument as `border`. A node that is not `needed` serves only as another's slope.
NODE = record(ints="operation form surface border a b slope_a slope_b below on above", flags="is_kink needed")

# `pivot` is the only variable that the surface reads, if there is just one. A mere touch matters to `==`, for one.
SURFACE = record(ints="form pivot", flags="feels_touch")
TEST = record(ints="surface signs if_true if_false")
ASSIGNMENT = record(ints="variable form")

# Ranges of surfaces, and a label's automata, index `lists`. Flows and resets index `assignments`.
LOCATION = record(
    ints="automaton first_flow end_flow first_edge end_edge first_surface end_surface "
    "invariant first_invariant_surface end_invariant_surface"
)
EDGE = record(
    ints="automaton source target guard first_surface end_surface first_reset end_reset "
    "label first_partner end_partner",
    flags="urgent has_equality",
)

# At `time`, `count` variables from `variable` on take the values at `source` in the start vector.
KNOT = record(floats="time", ints="variable count source")

# A face has a unit normal, and `unit` turns its value into the user's units. A ball's faces are its axes, and its
# `sign` is -1 for the outside. `gram` is where the products of a polytope's normals start in `grams`.
FACE = record(ints="form", floats="unit", flags="strict")
REGION = record(ints="kind gate first_surface end_surface first_face end_face gram", floats="radius sign")

# `first_automaton` to `end_automaton` index `lists`: the automata whose locations the spec names.
UNSAFE = record(ints="first_region end_region first_automaton end_automaton", floats="start end")

# For one spec and location: the edges still to take, and the regions in which the next one can be taken.
ROUTE = record(ints="hops first_region end_region")
