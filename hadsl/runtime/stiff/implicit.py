"""A stiff nonlinear flow, solved ahead as far as it is asked for by SciPy's LSODA."""

import warnings
from bisect import bisect_left
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.integrate import LSODA

from hadsl.runtime.arrays import Floats

Field = Callable[[float, Floats], Floats]

_MOST_STEPS_AT_ONCE = 200_000


class Solution:
    """z(τ) from z(0) = `state`, up to `span`. Errors are relative, down to `floor` for each variable."""

    def __init__(
        self, rates: Field, jacobian: Field, state: Floats, span: float, tolerance: float, floor: Floats
    ) -> None:
        self._state = state.copy()
        self._solver: Any = LSODA(
            rates, 0.0, self._state.copy(), span, rtol=tolerance, atol=tolerance * floor, jac=jacobian
        )
        self._ends: list[float] = []
        self._pieces: list[Callable[[float], Floats]] = []

    def reaches(self, time: float, most_steps: int = _MOST_STEPS_AT_ONCE) -> bool:
        solver = self._solver
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Failure is an answer here: the flow may end at a guard that lies ahead.
            for _ in range(most_steps):
                if solver.t >= time or solver.status != "running":
                    break
                solver.step()
                if solver.status == "failed" or not np.isfinite(solver.y).all():
                    solver.status = "failed"
                elif solver.t > solver.t_old:
                    self._ends.append(solver.t)
                    self._pieces.append(solver.dense_output())
        return bool(self._ends) and self._ends[-1] >= time

    def forget_before(self, time: float) -> None:
        first = bisect_left(self._ends, time)
        del self._ends[:first], self._pieces[:first]

    def __call__(self, time: float) -> Floats:
        if time <= 0:
            return self._state
        return self._pieces[min(bisect_left(self._ends, time), len(self._ends) - 1)](time)
