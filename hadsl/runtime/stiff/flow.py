"""The flow that is in force in a machine, as functions of the variables."""

from collections.abc import Callable

import numpy as np

from hadsl.runtime.arrays import Floats
from hadsl.runtime.engine.machine import Machine
from hadsl.runtime.stiff.exponential import Exponential

_FLOOR = 1e-9  # of the largest state
_CACHE_BYTES = 256 << 20


class Flow:
    """Its nodes must be live. Evaluating it moves the machine's variables."""

    def __init__(self, machine: Machine, evaluate: Callable[..., tuple[Floats, Floats]]) -> None:
        self._machine, self._evaluate = machine, evaluate
        self._exponentials: dict[bytes, Exponential] = {}
        self.count = len(machine.variables)
        self.follow()

    def follow(self) -> None:
        """Take up the flow and the tolerance that the machine has now."""
        self._forms = self._machine.variables["flow"].astype(np.int64)
        self._states = int(self._machine.settings.states)
        self.tolerance = float(max(10 * self._machine.settings.tolerance, 3e-13))

    def rate(self, state: Floats) -> Floats:
        self._machine.series[: self.count, 0] = state
        return self._evaluate(self._forms)[0]

    def rates(self, states: Floats) -> Floats:
        return np.array([self.rate(state) for state in states])

    def jacobian(self, state: Floats) -> Floats:
        self._machine.series[: self.count, 0] = state
        return self._evaluate(self._forms, rows=self.count)[1]

    def floor(self, state: Floats) -> Floats:
        """The absolute error that each variable may have, however small it is."""
        return np.full(self.count, self.tolerance * _FLOOR * np.abs(state[: self._states]).max() + 1e-250)

    def exponential(self) -> Exponential:
        """Of a flow that is affine."""
        machine = self._machine
        branches = machine.node_states["branch"][machine.live[: machine.run.live]]
        key = np.concatenate([self._forms, machine.automata["location"], branches]).tobytes()
        if key not in self._exponentials:
            if sum(known.nbytes for known in self._exponentials.values()) > _CACHE_BYTES:
                self._exponentials.clear()
            origin = np.zeros(self.count)
            self._exponentials[key] = Exponential(self.jacobian(origin), self.rate(origin))
        return self._exponentials[key]
