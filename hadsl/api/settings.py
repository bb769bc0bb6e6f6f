"""Between Python's values and the constant expressions that `--set` takes."""

import json
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from hadsl.compiler.driver import Compiled
from hadsl.report.text import exact
from hadsl.runtime.arrays import Value
from hadsl.syntax.diagnostics import refusal

# A number, a list, an array, or an expression such as "pi / 4".
Settings = Mapping[str, ArrayLike]


def as_expressions(settings: Settings) -> dict[str, str]:
    """Each value as text that reads back to the same bits."""
    return {name: value if isinstance(value, str) else _literal(name, value) for name, value in settings.items()}


def as_values(settings: Settings, compiled: Compiled) -> dict[str, Value]:
    """Each value as a float or an array. An expression may use the model's consts."""
    values = {
        name: _numbers(name, _evaluate(value, compiled) if isinstance(value, str) else value)
        for name, value in settings.items()
    }
    for variable in compiled.simulator.space.variables:
        # One knot is a constant signal, as it is in a setting.
        if variable.interpolation in ("linear", "pchip") and np.shape(values.get(variable.name, 0)) == (1,):
            values[variable.name] = np.ravel(values[variable.name]).item()
    return values


def _literal(name: str, value: ArrayLike) -> str:
    return str(value).lower() if isinstance(value, bool | np.bool_) else exact(_numbers(name, value))


def _numbers(name: str, value: object) -> Value:
    try:
        numbers = np.asarray(value)
        usable = numbers.dtype.kind in "biuf" and bool(np.isfinite(numbers).all())
    except ValueError:
        usable = False
    if not usable:
        raise refusal("bad-value", f"the value of `{name}` must be a finite number or a list of them")
    return numbers.astype(float) if numbers.ndim else float(numbers)


def _evaluate(expression: str, compiled: Compiled) -> object:
    """Plain numbers and lists are read without the front end, which would import SymPy."""
    try:
        return json.loads(expression, parse_int=float)
    except (ValueError, RecursionError):
        from hadsl.model.build import evaluate_setting

        return evaluate_setting(expression, compiled.system)
