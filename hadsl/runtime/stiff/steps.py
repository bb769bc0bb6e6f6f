"""Answer the engine when Taylor steps have grown many: supply a longer step, or decline if none is worth its cost."""

import math

import numpy as np

from hadsl.runtime.arrays import Floats, Ints
from hadsl.runtime.engine import tables as t
from hadsl.runtime.engine.machine import Machine
from hadsl.runtime.stiff import collocation
from hadsl.runtime.stiff.exponential import Exponential
from hadsl.runtime.stiff.fitting import DEGREE, Fitter
from hadsl.runtime.stiff.flow import Flow

_EVEN = Fitter(np.linspace(0.0, 1.0, DEGREE + 1))
_POOR_STEPS = 4  # These damp the ripple that Taylor steps leave in the fast modes.
_PATIENCE_ONCE_STIFF = 48

_STEPS_TO_START = 10  # the nonlinear steps that it takes to get up to speed
_AFFINE_STEP, _NONLINEAR_STEP = 1.5e5, 1e6  # rough overheads, in nanoseconds

# The polynomials of some slots, and bounds on their errors.
Fit = tuple[Floats, Floats]


class StiffSteps:
    """A step is DEGREE · 2^level long."""

    def __init__(self, machine: Machine, flow: Flow, taylor_cost: float) -> None:
        self._machine, self._flow, self._taylor_cost = machine, flow, taylor_cost
        self._exponential: Exponential | None = None
        self._expected = (-1, -1)
        self._level = self._poor_steps = 0

    def supply(self) -> None:
        machine, run, count = self._machine, self._machine.run, self._flow.count
        cost = _NONLINEAR_STEP + 10 * count**3 if run.curved_flow else _AFFINE_STEP + 8 * count**2
        if run.curved_flow and run.steps_in_stay * self._taylor_cost < _STEPS_TO_START * cost:
            run.patience = math.ceil(_STEPS_TO_START * cost / self._taylor_cost) + 1
            return
        live = machine.live[: run.live]
        slots = np.concatenate([np.arange(count), live[machine.nodes["needed"][live]]])
        now, noise = machine.series[slots, 0], machine.noise[slots, 0]
        remaining = machine.settings.end - now[count - 1]
        with np.errstate(all="ignore"):
            if (run.stamp, run.steps) != self._expected:
                self._flow.follow()
                self._exponential = None if run.curved_flow else self._flow.exponential()
                self._level, self._poor_steps = math.floor(math.log2(run.unit / DEGREE)), 0
            found = self._longest_fit(slots, now, noise, remaining)
        machine.series[slots, 0], machine.noise[slots, 0] = now, noise
        length = DEGREE * 2.0**self._level
        worthwhile = length >= min(remaining, max(3, cost / self._taylor_cost) * run.unit)
        self._poor_steps = 0 if worthwhile else self._poor_steps + 1
        if found is None or self._poor_steps > _POOR_STEPS:
            run.patience = 2 * run.steps_in_stay + machine.settings.patience
            return
        self._hand_over(slots, found, length)
        if worthwhile and not run.curved_flow:
            run.patience = min(run.patience, _PATIENCE_ONCE_STIFF)

    def _hand_over(self, slots: Ints, found: Fit, length: float) -> None:
        machine, run, count = self._machine, self._machine.run, self._flow.count
        powers, errors = found
        # Whatever the tolerance's floor hides, such as the sign of a fast mode that has died, is unknown from here on.
        floors = self._flow.floor(powers[:count, 0]) * powers[:count, 1:].any(axis=1)
        machine.variables["resolution"] = np.maximum(machine.variables["resolution"], floors)
        machine.series[slots] = 0.0
        machine.series[slots, : DEGREE + 1] = powers
        machine.noise[slots, 0] += errors
        machine.noise[:count, 0] += floors
        run.taylor_unit, run.unit, run.supplied = run.unit, length, True
        self._expected = (run.stamp + 1, run.steps + 1)

    def _longest_fit(self, slots: Ints, now: Floats, noise: Floats, remaining: float) -> Fit | None:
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

    def _fit(self, slots: Ints, now: Floats, noise: Floats, level: int) -> Fit | None:
        flow, count, state = self._flow, self._flow.count, now[: self._flow.count]
        floor = np.maximum(flow.floor(state), self._machine.variables["resolution"])
        states: Floats | None
        if self._exponential:
            fitter, states = _EVEN, self._exponential.samples(state, level, DEGREE)
        else:
            fitter, length = collocation.FITTER, DEGREE * 2.0**level
            states = collocation.collocate(flow.rates, flow.jacobian(state), state, length, flow.tolerance, floor)
        if states is None:
            return None
        samples = (
            np.array([now, *(self._with_nodes(slots, row) for row in states[1:])]) if len(slots) > count else states
        )
        powers, tails = fitter.fit(samples)
        # A node inherits the errors of its operands, as it does their rounding.
        floors = np.concatenate([floor, floor.max() + 100 * noise[count:]])
        is_close = (tails <= flow.tolerance * np.abs(samples).max(axis=0) + floors).all()
        return (powers, tails) if is_close and not self._may_hide_a_pulse(slots, powers) else None

    def _with_nodes(self, slots: Ints, state: Floats) -> Floats:
        self._flow.rate(state)
        return self._machine.series[:, 0].take(slots)

    def _may_hide_a_pulse(self, slots: Ints, powers: Floats) -> bool:
        """Whether an exp or a tanh that is flat now has an argument that covers much of the way to where it is not."""
        nodes = self._machine.nodes[slots[self._flow.count :]]
        for operation, operand in nodes[np.isin(nodes["operation"], (t.EXP, t.TANH))][["operation", "a"]].tolist():
            argument = powers[np.flatnonzero(slots == operand)[0]]
            towards = argument[1:] if operation == t.EXP or argument[0] < 0 else -argument[1:]
            if towards.clip(min=0).sum() > max(4.0, abs(argument[0]) / 2):
                return True
        return False
