"""SciPy's quasi-Newton methods over the unit cube, scaled so that they behave alike in any units."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import Bounds, minimize, nnls

from hadsl.runtime.arrays import Floats, Ints

Smooth = Callable[[Floats], tuple[float, Callable[[], Floats]]]
"""A function's value, and its gradient on demand: a line search needs only the value."""

_MOST_ITERATIONS = 500
_MOST_DENSE = 48  # SLSQP's full Hessian copes better with valleys and kinks, but costs the cube of the variables
_MOST_WITH_CUTS, _MOST_BLOCKS = 96, 40  # only SLSQP takes cuts, so it moves more variables a block at a time


def minimise(function: Smooth, start: Floats, cuts: Floats, bounds: Floats, gain: float = 0.0) -> None:
    """Drive `function` towards a local minimum in the unit cube, with cuts @ u <= bounds. It keeps its own best point.

    The first move is as long as the gradient needs to promise `gain`, up to half a side of the cube.
    """
    if len(cuts) and len(start) > _MOST_WITH_CUTS:
        _by_blocks(function, start, cuts, bounds, gain)
    else:
        _all_at_once(function, start, cuts, bounds, gain)


def promising(slope: Floats, point: Floats, cuts: Floats, bounds: Floats, count: int) -> Ints:
    """The `count` coordinates most worth moving. Against a cut, half are those that make room for the other half."""
    active = cuts[bounds - cuts @ point < 1e-9]
    inner = (point > 1e-9) & (point < 1 - 1e-9)  # on a bound, the bound takes up the slope
    inner = inner if inner.any() else ~inner
    pressure = nnls(active.T[inner], -slope[inner])[0] @ active if len(active) else np.zeros(len(slope))
    reduced = slope + pressure
    gains = np.abs(reduced) * np.where(reduced < 0, 1 - point, point)
    order = np.argsort(-gains, kind="stable")
    makes_room = ((pressure * reduced > 0) & (gains > 0))[order]
    turn = np.where(makes_room, np.cumsum(makes_room), np.cumsum(~makes_room))
    return np.sort(order[np.argsort(turn, kind="stable")[:count]])


def _by_blocks(function: Smooth, start: Floats, cuts: Floats, bounds: Floats, gain: float) -> None:
    point, previous = start.copy(), np.inf
    for _ in range(_MOST_BLOCKS):
        value, gradient = function(point.copy())
        if value >= previous - 1e-9 * abs(value):
            return
        moved, previous = promising(gradient(), point, cuts, bounds, _MOST_WITH_CUTS), value
        room = bounds - cuts @ point + cuts[:, moved] @ point[moved]
        point[moved] = _all_at_once(_restricted(function, point, moved), point[moved], cuts[:, moved], room, gain)


def _all_at_once(function: Smooth, start: Floats, cuts: Floats, bounds: Floats, gain: float) -> Floats:
    first, gradient = function(start)
    slope = gradient()
    free = slope != 0 if len(cuts) else np.where(slope < 0, start < 1, start > 0)
    steepness = float(np.linalg.norm(slope[free]))
    if not 0 < steepness < np.inf:
        return start
    unit = steepness / min(max(gain / steepness, 1e-6) if gain else 0.5, 0.5)
    latest: tuple[bytes, float, Callable[[], Floats]] = (start.tobytes(), first, lambda: slope)

    def at(point: Floats) -> tuple[bytes, float, Callable[[], Floats]]:
        nonlocal latest
        if point.tobytes() != latest[0]:
            latest = (point.tobytes(), *function(point))
        return latest

    def value(point: Floats) -> float:
        return (at(point)[1] - first) / unit

    def derivative(point: Floats) -> Floats:
        return at(point)[2]() / unit

    settings: dict[str, Any] = {"method": "SLSQP", "options": {"maxiter": _MOST_ITERATIONS, "ftol": 1e-13}}
    if len(cuts):
        settings["constraints"] = {"type": "ineq", "fun": lambda point: bounds - cuts @ point, "jac": lambda _: -cuts}
    elif len(start) > _MOST_DENSE:
        settings = {"method": "L-BFGS-B", "options": {**settings["options"], "gtol": 1e-10, "maxls": 10}}
    cube = Bounds(np.zeros(len(start)), np.ones(len(start)))
    return np.asarray(minimize(value, start, jac=derivative, bounds=cube, **settings).x)


def _restricted(function: Smooth, start: Floats, moved: Ints) -> Smooth:
    def restricted(part: Floats) -> tuple[float, Callable[[], Floats]]:
        point = start.copy()
        point[moved] = part
        value, gradient = function(point)
        return value, lambda: gradient()[moved]

    return restricted
