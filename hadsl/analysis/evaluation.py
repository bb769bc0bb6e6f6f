"""The value of an expression at a point, by walking its tree."""

import math
from collections.abc import Callable, Mapping

import numpy as np
import sympy

from hadsl.model.scalar import Scalar
from hadsl.model.switching import Abs, Branch, Lookup, Max, Min, Sign

_OPERATIONS: dict[type, Callable[..., float]] = {
    sympy.Add: lambda *terms: sum(terms),
    sympy.Mul: lambda *factors: math.prod(factors),
    sympy.Pow: math.pow,
    Abs: abs,
    Sign: lambda value: float(np.sign(value)),
    Min: min,
    Max: max,
    **{
        getattr(sympy, name): getattr(math, name)
        for name in ("sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh", "exp", "log")
    },
}


def value_at(scalar: Scalar, point: Mapping[sympy.Symbol, float]) -> float:
    """NaN outside the domain. A symbol that the point lacks is 0."""
    try:
        return scalar.constant + sum(weight * _value(term, point) for term, weight in scalar.terms.items())
    except (ArithmeticError, ValueError, TypeError):
        return math.nan


def _value(expression: sympy.Expr, point: Mapping[sympy.Symbol, float]) -> float:
    arguments = expression.args
    if not arguments:
        return point.get(expression, 0.0) if expression.is_Symbol else float(expression)
    if isinstance(expression, Branch):
        return _value(arguments[2 + int(np.sign(_value(arguments[0], point)))], point)
    if isinstance(expression, Lookup):
        points, values = ([float(entry) for entry in table] for table in arguments[1:])
        return float(np.interp(_value(arguments[0], point), points, values))
    operation = _OPERATIONS.get(type(expression))
    return operation(*(_value(argument, point) for argument in arguments)) if operation else math.nan
