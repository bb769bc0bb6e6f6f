"""SciPy's quasi-Newton methods over the unit cube, scaled so that they behave alike in any units."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import Bounds, minimize

from hadsl.runtime.arrays import Floats

Smooth = Callable[[Floats], tuple[float, Callable[[], Floats]]]
"""A function's value, and its gradient on demand: a line search needs only the value."""

_MOST_ITERATIONS = 500
_MOST_DENSE = 48  # SLSQP's full Hessian copes better with valleys and kinks, but costs the cube of the variables


def minimise(function: Smooth, start: Floats, cuts: Floats, bounds: Floats, gain: float = 0.0) -> None:
    """Drive `function` towards a local minimum in the unit cube, with cuts @ u <= bounds. It keeps its own best point.

    The first move is as long as the gradient needs to promise `gain`, up to half a side of the cube.
    """
    first, gradient = function(start)
    slope = gradient()
    free = slope != 0 if len(cuts) else np.where(slope < 0, start < 1, start > 0)
    steepness = float(np.linalg.norm(slope[free]))
    if not 0 < steepness < np.inf:
        return
    unit = steepness / min(max(gain / steepness, 1e-6) if gain else 0.5, 0.5)
    latest: tuple[bytes, float, Callable[[], Floats]] = (start.tobytes(), first, lambda: slope)

    def at(point: Floats) -> tuple[bytes, float, Callable[[], Floats]]:
        nonlocal latest
        if point.tobytes() != latest[0]:
            latest = (point.tobytes(), *function(point))
        return latest

    settings: dict[str, Any] = {"method": "SLSQP", "options": {"maxiter": _MOST_ITERATIONS, "ftol": 1e-13}}
    if len(cuts):
        settings["constraints"] = {"type": "ineq", "fun": lambda point: bounds - cuts @ point, "jac": lambda _: -cuts}
    elif len(start) > _MOST_DENSE:
        settings = {"method": "L-BFGS-B", "options": {**settings["options"], "gtol": 1e-10, "maxls": 10}}
    minimize(
        lambda point: (at(point)[1] - first) / unit,
        start,
        jac=lambda point: at(point)[2]() / unit,
        bounds=Bounds(np.zeros(len(start)), np.ones(len(start))),
        **settings,
    )
