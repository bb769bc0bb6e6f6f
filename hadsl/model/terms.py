"""The gate through which nonlinear terms come back from SymPy, which rewrites whatever it builds."""

import math
import sys

import sympy

from hadsl.model import switching
from hadsl.model.problems import Budget, Invalid, over_limit
from hadsl.model.scalar import Scalar, number
from hadsl.syntax import limits

SMOOTH = {
    name: getattr(sympy, name)
    for name in ("sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh", "exp", "log")
}
_SWITCHING = (switching.Abs, switching.Sign, switching.Min, switching.Max, switching.Branch, switching.Lookup)
_ALLOWED = frozenset((sympy.Add, sympy.Mul, sympy.Pow, sympy.Tuple, *SMOOTH.values(), *_SWITCHING))
_STEPS_PER_NODE = 20
_STEPS_PER_LEVEL = 30
_FRAMES_PER_LEVEL = 15


def not_a_number() -> Invalid:
    return Invalid("not-finite", "this is not a finite real number")


class Terms:
    """Keeps to the functions that `Scalar` lists, and to a size that later stages can walk."""

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        # The size that each term has with its shared parts written out, and its depth.
        self._measures: dict[sympy.Basic, tuple[int, int]] = {}

    def admit(self, expression: sympy.Expr) -> Scalar:
        constant = 0.0
        terms = {}
        for addend in sympy.Add.make_args(self._clean(expression)):
            weight, term = addend.as_coeff_Mul()
            if term is sympy.S.One:
                constant += float(weight)
            else:
                terms[self._clean(term)] = float(weight)
        return Scalar(constant, terms)

    def size(self, scalar: Scalar) -> int:
        return sum(self._measures.get(term, (1, 1))[0] for term in scalar.terms)

    def _clean(self, node: sympy.Basic) -> sympy.Basic:
        if node.is_Symbol or node in self._measures:
            return node
        if node.is_number:
            return _plain_number(node)
        arguments = tuple(map(self._clean, node.args))
        if node.func is sympy.Abs:
            return self._clean(switching.Abs(*arguments))
        if arguments != node.args:
            return self._clean(node.func(*arguments))
        if node.func not in _ALLOWED:
            raise Invalid("not-finite", "this is not a real number for every value of its variables")
        self._measure(node)
        return node

    def _measure(self, node: sympy.Basic) -> None:
        self._budget.spend(_STEPS_PER_NODE + 2 * len(node.args))
        parts = [self._measures.get(argument, (1, 1)) for argument in node.args]
        size, depth = 1 + sum(size for size, _ in parts), 1 + max(depth for _, depth in parts)
        if size > limits.TERM_SIZE:
            message = f"with every `let` written out, this has more than {limits.TERM_SIZE:,} operations"
            raise over_limit(message)
        if depth > limits.TERM_DEPTH:
            message = f"with every `let` written out, this nests more than {limits.TERM_DEPTH:,} deep"
            raise over_limit(message, hint="put a state in the chain, such as a fast lag")
        if depth > limits.NESTING:
            # Every later stage walks the term by recursion too, so the room is never taken back.
            sys.setrecursionlimit(max(sys.getrecursionlimit(), _FRAMES_PER_LEVEL * limits.TERM_DEPTH))
            if node.is_Pow or node.func in SMOOTH.values():
                # SymPy asks about the sign of such an argument, and walks all the way down to answer.
                self._budget.spend(_STEPS_PER_LEVEL * (depth - limits.NESTING))
        if node.is_Pow and node.exp.is_Number and abs(node.exp) > limits.EXPONENT:
            raise over_limit(f"a variable is raised to a power beyond ±{limits.EXPONENT:,}")
        self._measures[node] = (size, depth)


def _plain_number(node: sympy.Expr) -> sympy.Expr:
    """Fold √2, e or π to a float, and refuse what a float cannot hold."""
    try:
        value = float(node)
    except (TypeError, OverflowError):
        raise not_a_number() from None
    if not math.isfinite(value) or (value == 0 and not node.is_zero):
        raise not_a_number()
    return node if node.is_Rational or (node.is_Float and value % 1) else number(value)


def restrictions(expression: sympy.Expr) -> dict[sympy.Expr, sympy.Expr]:
    """The factors and addends that are defined only for some values, by the argument that is restricted."""
    found = {}
    for addend in sympy.Add.make_args(expression):
        for factor in sympy.Mul.make_args(addend):
            is_root = factor.is_Pow and not (factor.exp.is_Number and float(factor.exp).is_integer())
            if is_root or factor.func in (sympy.log, sympy.asin, sympy.acos):
                found[factor.args[0]] = factor
    return found
