"""Answer the engine when Taylor steps have grown many: supply a longer step, or decline if none is worth its cost."""

import math
from collections.abc import Callable

import numpy as np

from hadsl.runtime.arrays import Floats, Ints
from hadsl.runtime.engine.machine import Machine
from hadsl.runtime.engine.tables import EPS
from hadsl.runtime.stiff.exponential import Exponential
from hadsl.runtime.stiff.fitting import DEGREE, POINTS, fit
from hadsl.runtime.stiff.implicit import Solution

_FLOOR = 1e-9  # of the largest state
_POOR_STEPS = 4  # These damp the ripple that Taylor steps leave in the fast modes.
_PATIENCE_ONCE_STIFF = 48
_STEPS_PER_FIT = 2000
_CACHE_BYTES = 256 << 20


class StiffSteps:
    def __init__(self, machine: Machine, evaluate: Callable[..., tuple[Floats, Floats]], taylor_cost: float) -> None:
        self._machine, self._evaluate, self._taylor_cost = machine, evaluate, taylor_cost
        self._count = len(machine.variables)
        self._exponentials: dict[bytes, Exponential] = {}
        self._flows = np.zeros(0, np.int64)
        self._flow: Exponential | Solution | None = None
        self._expected = (-1, -1)
        self._level = self._poor_steps = 0
        self._origin = 0.0

    def supply(self) -> None:
        machine, run = self._machine, self._machine.run
        live = machine.live[: run.live]
        slots = np.concatenate([np.arange(self._count), live[machine.nodes["needed"][live]]])
        now, noise = machine.series[slots, 0], machine.noise[slots, 0]
        remaining = machine.settings.end - now[self._count - 1]
        with np.errstate(all="ignore"):
            if (run.stamp, run.steps) != self._expected:
                self._begin(now[: self._count], remaining)
            found = self._longest_fit(slots, now, noise, remaining)
        machine.series[slots, 0], machine.noise[slots, 0] = now, noise
        length = DEGREE * 2.0**self._level
        # Measured: a fit's overhead in nanoseconds, and its matrix-vector products.
        cost = (1e6 if run.curved_flow else 1.5e5) + 8 * self._count**2
        worthwhile = length >= min(remaining, max(3, cost / self._taylor_cost) * run.unit)
        self._poor_steps = 0 if worthwhile else self._poor_steps + 1
        if found is None or self._poor_steps > _POOR_STEPS:
            run.patience = 2 * run.steps_in_stay + machine.settings.patience
            return
        machine.series[slots] = 0.0
        machine.series[slots, : DEGREE + 1] = found[0]
        machine.noise[slots, 0] += found[1]
        run.taylor_unit, run.unit, run.supplied = run.unit, length, True
        if worthwhile:
            run.patience = min(run.patience, _PATIENCE_ONCE_STIFF)
        self._expected = (run.stamp + 1, run.steps + 1)

    def _begin(self, state: Floats, remaining: float) -> None:
        run = self._machine.run
        self._flows = self._machine.variables["flow"].astype(np.int64)
        self._level, self._poor_steps, self._origin = math.floor(math.log2(run.unit / DEGREE)), 0, run.since_event
        self._flow = (
            self._solution(state, 4 * remaining + DEGREE * run.unit) if run.curved_flow else self._exponential()
        )

    def _longest_fit(self, slots: Ints, now: Floats, noise: Floats, remaining: float) -> tuple[Floats, Floats] | None:
        """The polynomials of the longest step near the last one's length, which is left in `_level`."""
        found = self._fit(slots, now, noise, self._level)
        while found is not None and DEGREE * 2.0**self._level < remaining:
            longer = self._fit(slots, now, noise, self._level + 1)
            if longer is None:
                break
            found, self._level = longer, self._level + 1
        while found is None and DEGREE * 2.0**self._level > self._machine.run.unit / 4:
            self._level -= 1
            found = self._fit(slots, now, noise, self._level)
        return found

    def _fit(self, slots: Ints, now: Floats, noise: Floats, level: int) -> tuple[Floats, Floats] | None:
        machine, flow = self._machine, self._flow
        samples = np.empty((DEGREE + 1, len(slots)))
        if isinstance(flow, Exponential):
            samples[:, : self._count] = flow.samples(now[: self._count], level, DEGREE)
            tolerance = max(10 * machine.settings.tolerance, 1e3 * EPS)
        else:
            assert flow is not None
            times = machine.run.since_event - self._origin + DEGREE * 2.0**level * POINTS
            flow.forget_before(times[0])
            if not flow.reaches(times[-1], _STEPS_PER_FIT):
                return None
            samples[:, : self._count] = [flow(time) for time in times]
            tolerance = 100 * self._tolerance()
        for row in samples[1:] if len(slots) > self._count else ():
            self._rates(0.0, row[: self._count])
            row[:] = machine.series[slots, 0]
        samples[0] = now
        powers, tails = fit(samples)
        scales = np.abs(samples).max(axis=0)
        allowed = tolerance * np.maximum(scales, _FLOOR * scales[: machine.settings.states].max()) + 1e-280
        # A node inherits the solver's error through its operands, as it does their rounding.
        allowed[self._count :] += tolerance / EPS * noise[self._count :] / 100
        return (powers, tails) if (tails <= allowed).all() else None

    def _tolerance(self) -> float:
        return float(max(3 * self._machine.settings.tolerance, 1e-13))

    def _rates(self, _: float, state: Floats) -> Floats:
        self._machine.series[: self._count, 0] = state
        return self._evaluate(self._flows)[0]

    def _jacobian(self, _: float, state: Floats) -> Floats:
        self._machine.series[: self._count, 0] = state
        return self._evaluate(self._flows, rows=self._count)[1]

    def _solution(self, state: Floats, span: float) -> Solution:
        peaks = self._machine.variables["peak"]
        floor = _FLOOR * np.maximum(peaks, 1e-6 * peaks[: self._machine.settings.states].max()) + 1e-250
        return Solution(self._rates, self._jacobian, state, span, self._tolerance(), floor)

    def _exponential(self) -> Exponential:
        machine = self._machine
        live = machine.live[: machine.run.live]
        modes = [self._flows, machine.automata["location"], machine.node_states["branch"][live]]
        key = np.concatenate(modes).tobytes()
        if key not in self._exponentials:
            if sum(known.nbytes for known in self._exponentials.values()) > _CACHE_BYTES:
                self._exponentials.clear()
            origin = np.zeros(self._count)
            self._exponentials[key] = Exponential(self._jacobian(0.0, origin), self._rates(0.0, origin))
        return self._exponentials[key]

    def pull(self) -> None:
        """Take the costate back from the adjoint's position to its target, and leave the state there."""
        machine, adjoint = self._machine, self._machine.adjoint
        start = machine.snapshots[machine.phases[adjoint.phase].snapshot, : self._count]
        costate, position, target = machine.costate[:, 0].copy(), float(adjoint.position), float(adjoint.target)
        self._flows = machine.variables["flow"].astype(np.int64)
        with np.errstate(all="ignore"):
            if machine.run.curved_flow:
                costate, state = self._pull_nonlinear(start, costate, position, target)
            else:
                flow = self._exponential()
                costate, state = flow.carry(costate, position - target, True), flow.carry(start, target, False)
        machine.costate[:, 0], machine.series[: self._count, 0], adjoint.position = costate, state, target

    def _pull_nonlinear(self, start: Floats, costate: Floats, position: float, target: float) -> tuple[Floats, Floats]:
        forward = self._solution(start, position)
        failed = np.full(self._count, np.nan)
        if not forward.reaches(position) or not np.isfinite(costate).all():
            return failed, start
        if not costate.any():
            return costate, forward(target)

        def transposed(back: float, _: Floats) -> Floats:
            return self._jacobian(0.0, forward(position - back)).T

        floor = np.full(self._count, 1e-6 * np.abs(costate).max())
        span = position - target
        backward = Solution(lambda back, at: transposed(back, at) @ at, transposed, costate, span, 1e-9, floor)
        return backward(span) if backward.reaches(span) else failed, forward(target)
