"""Whether the cuts leave anything of the initial box."""

import bisect
from collections.abc import Sequence

import numpy as np
import sympy

from hadsl.model.logic import Compare
from hadsl.model.problems import Invalid, Log
from hadsl.model.system import SearchVariable

Box = dict[sympy.Symbol, tuple[float, float]]
# In units of how much a cut varies over the box.
_TOLERANCE = 1e-9


def check_cuts(cuts: Sequence[Compare], variables: Sequence[SearchVariable], log: Log) -> None:
    if not cuts:
        return
    declared: Box = {}
    chosen: Box = {}
    for variable in variables:
        if variable.kind != "input":
            for symbol, low, high, value in zip(
                variable.symbols, variable.lower, variable.upper, variable.fixed, strict=True
            ):
                declared[symbol] = (low, high)
                chosen[symbol] = (low, high) if value is None else (value, value)
    if any(symbol not in declared for cut in cuts for symbol in cut.gap.terms):
        return
    if cut := _first_to_empty(cuts, declared):
        message = "the initial set is empty: no point in the ranges meets this and the inequalities before it"
        log.record(Invalid("empty-initial-set", message), cut.span)
    elif chosen != declared and (cut := _first_to_empty(cuts, chosen)):
        if all(chosen[symbol][0] == chosen[symbol][1] for one in cuts for symbol in one.gap.terms):
            log.warn("setting-out-of-range", "the values that are set break this inequality", cut.span)
        else:
            message = "with the values that are set, no point in the other ranges meets this inequality"
            log.record(Invalid("empty-initial-set", message), cut.span)


def _first_to_empty(cuts: Sequence[Compare], box: Box) -> Compare | None:
    if _has_point(cuts, box):
        return None
    return cuts[bisect.bisect_left(range(len(cuts)), True, key=lambda last: not _has_point(cuts[: last + 1], box))]


def _has_point(cuts: Sequence[Compare], box: Box) -> bool:
    """With z = centre + radius · u and |u| <= 1, look for a margin m >= 0 that the strict cuts leave."""
    symbols = list(dict.fromkeys(symbol for cut in cuts for symbol in cut.gap.terms))
    low, high = np.array([box[symbol] for symbol in symbols]).T
    weights = np.array([[cut.gap.terms.get(symbol, 0.0) for symbol in symbols] for cut in cuts])
    constants = np.array([cut.gap.constant for cut in cuts])
    rows, at_centre = weights * (high - low) / 2, constants + weights @ (low / 2 + high / 2)
    is_strict = np.array([cut.relation == "<" for cut in cuts])
    if (at_centre < 0).all():
        return True
    scale = np.abs(rows).sum(axis=1)
    scale = np.where(scale > 0, scale, np.abs(constants) + np.abs(weights) @ np.abs(low) + np.finfo(float).tiny)
    room = np.clip(np.nan_to_num(-at_centre / scale, nan=-2.0), -2, 2)

    from scipy.optimize import linprog

    result = linprog(
        [0.0] * len(symbols) + [-1.0],
        A_ub=np.column_stack([np.nan_to_num(rows / scale[:, None]), is_strict]),
        b_ub=room + _TOLERANCE * ~is_strict,
        bounds=[(-1.0, 1.0)] * len(symbols) + [(0.0, 1.0)],
        options={"primal_feasibility_tolerance": _TOLERANCE},
    )
    return bool(result.success and result.fun is not None and -result.fun > 2 * _TOLERANCE)
