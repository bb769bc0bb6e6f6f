"""Functions with kinks or steps. SymPy's own versions try to simplify their arguments, which has no time bound."""

import sympy


class Abs(sympy.Function):  # type: ignore[misc]
    """Abs(a)"""


class Sign(sympy.Function):  # type: ignore[misc]
    """Sign(a): -1, 0 or 1."""


class Min(sympy.Function):  # type: ignore[misc]
    """Min(a, b)"""


class Max(sympy.Function):  # type: ignore[misc]
    """Max(a, b)"""


class Branch(sympy.Function):  # type: ignore[misc]
    """Branch(g, below, at, above): the argument that the sign of g picks."""


class Lookup(sympy.Function):  # type: ignore[misc]
    """Lookup(a, Tuple(*points), Tuple(*values)): linear between rising points, and flat beyond the ends."""

    # SymPy would ask the tuples, which do not know.
    is_commutative = True
