"""The adjoint across a stiff stretch."""

from bisect import bisect_right

import numpy as np
from numpy.polynomial.polynomial import polyval

from hadsl.runtime.arrays import Floats
from hadsl.runtime.engine.machine import Machine
from hadsl.runtime.stiff.collocation import NODES, Rates, march
from hadsl.runtime.stiff.flow import Flow

_TOLERANCE = 1e-7  # on a step's last terms; its end is far more accurate


def pull_across(machine: Machine, flow: Flow) -> None:
    """Take the costate back from the adjoint's position to its target, and leave the state there."""
    adjoint = machine.adjoint
    start = machine.snapshots[machine.phases[adjoint.phase].snapshot, : flow.count]
    costate, position, target = machine.costate[:, 0].copy(), float(adjoint.position), float(adjoint.target)
    flow.follow()
    with np.errstate(all="ignore"):
        if machine.run.curved_flow:
            costate, state = _pull_nonlinear(flow, start, costate, position, target)
        else:
            exact = flow.exponential()
            costate, state = exact.carry(costate, position - target, True), exact.carry(start, target, False)
    machine.costate[:, 0], machine.series[: flow.count, 0], adjoint.position = costate, state, target


def _pull_nonlinear(
    flow: Flow, start: Floats, costate: Floats, position: float, target: float
) -> tuple[Floats, Floats]:
    """Solve the run again forwards, then λ' = Jᵀλ along it in reversed time."""
    failed = np.full(flow.count, np.nan)
    steps = list(march(lambda _, __, at: (flow.rates, flow.jacobian(at)), start, position, flow.floor, flow.tolerance))
    if not (_covers(steps, position) and np.isfinite(costate).all()):
        return failed, start
    starts = [time for time, _, _ in steps]

    def state_at(time: float) -> Floats:
        first, length, powers = steps[max(bisect_right(starts, time) - 1, 0)]
        return np.asarray(polyval((time - first) / length, powers.T))

    def linearised(back: float, length: float, _: Floats) -> tuple[Rates, Floats]:
        jacobians = np.array([flow.jacobian(state_at(position - back - length * node)) for node in NODES])
        return lambda costates: (costates[:, None, :] @ jacobians)[:, 0], jacobians[len(NODES) // 2].T

    def floor(at: Floats) -> Floats:
        return np.full(flow.count, 1e-4 * _TOLERANCE * np.abs(at).max() + 1e-250)

    back_steps = list(march(linearised, costate, position - target, floor, _TOLERANCE))
    return back_steps[-1][2].sum(axis=1) if _covers(back_steps, position - target) else failed, state_at(target)


def _covers(steps: list[tuple[float, float, Floats]], span: float) -> bool:
    return bool(steps) and steps[-1][0] + steps[-1][1] >= span * (1 - 1e-12)
