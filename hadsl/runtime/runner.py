"""Drive the kernels: give them room and stiff steps when they ask, and read what they found."""

from collections import namedtuple
from collections.abc import Callable, Iterable, Sequence
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from hadsl.runtime.arrays import Floats, Ints
from hadsl.runtime.engine.adjoint import pull_back
from hadsl.runtime.engine.expressions import FROZEN
from hadsl.runtime.engine.gradients import probe
from hadsl.runtime.engine.log import PHASES_PER_TURN
from hadsl.runtime.engine.machine import CLOSEST, FULL, HORIZON, RUNNING, SEED, STIFF, Rows
from hadsl.runtime.engine.run import advance
from hadsl.runtime.engine.tables import NONE
from hadsl.runtime.program import Program
from hadsl.runtime.results import Status
from hadsl.runtime.stiff.costate import pull_across
from hadsl.runtime.stiff.flow import Flow
from hadsl.runtime.stiff.steps import StiffSteps
from hadsl.runtime.workspace import allocate, step_cost

STATUSES: tuple[Status, ...] = ("horizon", "blocked", "zeno", "zeno", "diverged", "limit", "limit")  # by outcome

# Past this size the log is given up, unless it is needed, so that memory does not grow with the horizon.
_SPARE_LOG_BYTES = 4 << 20
_LARGEST_DENSE_SYSTEM = 3000
_NO_PHASES = np.zeros(0, np.int64)

Closest: Any = namedtuple("Closest", CLOSEST.names or ())  # type: ignore[misc]


class Need(IntEnum):
    """What must be kept of a run: its scores, also its jumps, or also the states that derivatives start from."""

    SCORES = 0
    EVENTS = 1
    STATES = 2


class Seed(NamedTuple):
    """A row of `machine.seeds`."""

    offset: float
    weight: float
    phase: int
    form: int
    is_shift: bool = False


class Runner:
    """One machine. Its `start` vector is the caller's to fill."""

    def __init__(self, program: Program, unsafe: Iterable[int], signals: Ints) -> None:
        self.program = program
        self.machine = allocate(program, unsafe, signals, _patience(program))
        self.outcome = HORIZON
        self._kept = Need.SCORES
        self._region_forms = [
            self.machine.faces["form"][first:end].tolist()
            for first, end in self.machine.regions[["first_face", "end_face"]].tolist()
        ]

    def run(self, *, need: Need = Need.SCORES, drain: Callable[[], None] | None = None) -> None:
        """Simulate. `drain` is called to take the recorded pieces away, in place of making room for more."""
        machine, self._kept = self.machine, Need.STATES
        outcome = advance(machine, True)
        while outcome >= RUNNING:
            if outcome == FULL:
                self._make_room(need, drain)
            elif outcome == STIFF:
                self._stiff.supply()
            outcome = advance(machine, False)
        self.outcome = outcome

    def _make_room(self, need: Need, drain: Callable[[], None] | None) -> None:
        machine, run = self.machine, self.machine.run
        if run.pieces + 2 > len(machine.pieces):
            if drain:
                drain()
                run.pieces = 0
            else:
                for name in ("pieces", "recording", "recorded_noise"):
                    setattr(machine, name, _doubled(getattr(machine, name)))
        reserve = len(machine.automata) + len(machine.surfaces) + len(machine.knots) + 1
        records = (
            ("snapshots", PHASES_PER_TURN, Need.STATES),
            ("phases", PHASES_PER_TURN, Need.EVENTS),
            ("events", reserve, Need.EVENTS),
        )
        for name, spare, use in records:
            rows = getattr(machine, name)
            if self._kept >= use and run[name] + spare > len(rows):
                if need >= use or rows.nbytes < _SPARE_LOG_BYTES:
                    setattr(machine, name, _doubled(rows))
                else:
                    self._kept = Need(use - 1)
        run.logging, run.keeps_states = self._kept >= Need.EVENTS, self._kept >= Need.STATES

    def ensure(self, need: Need) -> None:
        """Repeat the last run if it gave up a record that is now needed."""
        if self._kept < need:
            self.run(need=need)

    @cached_property
    def _stiff(self) -> StiffSteps:
        return StiffSteps(self.machine, self._flow, step_cost(self.program))

    @cached_property
    def _flow(self) -> Flow:
        return Flow(self.machine, self.evaluate)

    @property
    def status(self) -> Status:
        return STATUSES[self.outcome]

    @property
    def time(self) -> float:
        """When the run ended. Derivatives move the machine back, so read this before taking any."""
        return float(self.machine.series[self.program.variables - 1, 0])

    @property
    def events(self) -> Rows:
        return self.machine.events[: self.machine.run.events]

    @property
    def phases(self) -> Rows:
        return self.machine.phases[: self.machine.run.phases]

    def closest(self, target: int) -> Any:
        return Closest._make(self.machine.closest.item(target))

    def seeds_of(self, target: int) -> list[Seed]:
        """What the closest approach to an unsafe set, or to the guards before it, is made of."""
        found = self.closest(target)
        weights = self.machine.closest_weights[target].tolist()
        seeds = [
            Seed(found.offset, weight, found.phase, form)
            for weight, form in zip(weights, self._region_forms[found.region], strict=False)
            if weight != 0
        ]
        if found.edge_phase != NONE and found.slope != 0:
            seeds.append(Seed(0.0, found.slope, found.edge_phase, seeds[0].form, is_shift=True))
        return seeds

    def pull(self, seeds: Sequence[Seed]) -> Floats:
        """The gradient of a sum of seeds with respect to the start vector. The next pull overwrites it."""
        machine = self.machine
        if not seeds:
            return np.zeros_like(machine.start)
        if len(seeds) > len(machine.seeds):
            machine.seeds = np.zeros(2 * len(seeds), SEED)
        machine.seeds[: len(seeds)] = sorted(seeds, key=lambda seed: (seed.phase, seed.offset))
        outcome = pull_back(machine, len(seeds))
        while outcome != HORIZON:
            if outcome == STIFF:
                pull_across(machine, self._flow)
            outcome = pull_back(machine, 0)
        return machine.start_gradient

    def evaluate(
        self, forms: Ints, *, rows: int = 0, phases: Sequence[int] = (), manner: int = FROZEN
    ) -> tuple[Floats, Floats]:
        """The values of some forms and the first `rows` of their Jacobian, as `probe` describes."""
        values, jacobian = np.empty(len(forms)), np.zeros((rows, self.program.variables))
        probe(self.machine, np.array(phases, np.int64) if phases else _NO_PHASES, manner, forms, values, jacobian)
        return values, jacobian


def _patience(program: Program) -> int:
    """The Taylor steps in one stay after which a stiff method is worth a try: about what the try costs."""
    if program.variables > _LARGEST_DENSE_SYSTEM:
        return 2**60
    return int(max(32, (5e5 + 0.3 * program.variables**3) / step_cost(program)))


def _doubled(rows: Rows) -> Rows:
    larger = np.zeros((2 * len(rows), *rows.shape[1:]), rows.dtype)
    larger[: len(rows)] = rows
    return larger
