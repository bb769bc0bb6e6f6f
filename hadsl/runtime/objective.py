"""One spec's robustness as a function of the search variables."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from hadsl.runtime import history
from hadsl.runtime.arrays import Floats
from hadsl.runtime.blueprint import Requirement, Unsafe
from hadsl.runtime.engine import tables as t
from hadsl.runtime.engine.machine import HORIZON
from hadsl.runtime.results import Evaluation
from hadsl.runtime.runner import Need, Runner, Seed
from hadsl.runtime.scores import Scored, runner_for, score_requirement
from hadsl.runtime.workspace import TIGHT_TOLERANCE, TOLERANCE

if TYPE_CHECKING:
    from hadsl.runtime.linearisation import Linearisation, Shape, Stay
    from hadsl.runtime.simulator import Simulator


class Objective:
    """Robustness at a point z, whose coordinates are the free entries of the search variables.

    A gradient at the point that was evaluated last reuses that run. One objective serves one thread.
    """

    def __init__(self, simulator: "Simulator", spec: Unsafe | Requirement) -> None:
        self._simulator, self._spec = simulator, spec
        self._program, self._placement = simulator.program, simulator.placement
        self.spec, self.space, self.horizon = spec.name, simulator.space, simulator.horizon
        self.is_requirement = isinstance(spec, Requirement)
        self.during = (spec.during if isinstance(spec, Unsafe) else None) or (0.0, self.horizon)
        self._runner = runner_for(self._program, [spec])
        self._index = self._program.unsafe.get(spec.name, t.NONE)
        self._guards = self._index + len(self._program.unsafe)
        self._has_locations = isinstance(spec, Unsafe) and bool(spec.at)
        self._guided = False
        self._entries = self.space.entries(self.space.lower)
        self._last_point: bytes | None = None
        self._scored: Scored | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return self._simulator.objective, (self.spec,)

    @property
    def bounds(self) -> list[tuple[float, float]]:
        return list(zip(self.space.lower.tolist(), self.space.upper.tolist(), strict=True))

    def __call__(self, z: ArrayLike) -> float:
        self._run(z)
        return self._robustness()

    def value_and_gradient(self, z: ArrayLike) -> tuple[float, Floats]:
        """The gradient is zero where there is none."""
        value, gradient = self(z), self.gradient(z)
        return value, np.zeros(self.space.size) if gradient is None else gradient

    def evaluate(self, z: ArrayLike) -> Evaluation:
        self._run(z, guided=self._has_locations)
        runner = self._runner
        if self._scored is not None:
            score = self._scored.score
            time = self.horizon if score.time is None else score.time
            return Evaluation(
                score.robustness, score.falsified, time, int(runner.machine.run.path), 0, 0.0, runner.status
            )
        closest = runner.closest(self._index)
        if closest.value < math.inf:
            return Evaluation(closest.value, closest.inside, closest.time, closest.path, 0, 0.0, runner.status)
        guards = runner.closest(self._guards)
        hops, gap = (min(guards.hops, len(self._program.locations)), guards.value) if self._guided else (0, 0.0)
        return Evaluation(math.inf, False, self.horizon, int(runner.machine.run.path), hops, gap, runner.status)

    def confirm(self, z: ArrayLike) -> Evaluation:
        """Evaluate at a tighter tolerance."""
        settings = self._runner.machine.settings
        settings.tolerance = TIGHT_TOLERANCE
        try:
            return self.evaluate(z)
        finally:
            settings.tolerance = TOLERANCE

    def gradient(self, z: ArrayLike) -> Floats | None:
        self._recall(z)
        if self._robustness() == math.inf:
            return None
        return self._pull(self._runner, self._scored.seeds() if self._scored else self._runner.seeds_of(self._index))

    def guard_gradient(self, z: ArrayLike) -> Floats | None:
        """The gradient of `Evaluation.guard_gap`."""
        self._recall(z)
        if not self._guided or self._runner.closest(self._guards).value == math.inf:
            return None
        return self._pull(self._runner, self._runner.seeds_of(self._guards))

    def distance_at(self, z: ArrayLike, time: float) -> tuple[float, Floats, float] | None:
        """The distance from the state at one time to the unsafe set, wherever the run is; its gradient and rate."""
        runner, time = self._snapshot_runner, min(max(time, 0.0), self.horizon)
        machine, entries = runner.machine, self.space.entries(z)
        machine.settings.end = machine.unsafe["start"] = time
        self._placement.put(entries, machine.start)
        runner.run(need=Need.STATES)
        closest = runner.closest(self._index)
        if runner.outcome != HORIZON or closest.value == math.inf:
            return None
        gradient = self._pull(runner, runner.seeds_of(self._index), entries)
        return None if gradient is None else (closest.value, gradient, closest.slope)

    def locations(self, z: ArrayLike) -> list[str]:
        self._recall(z, Need.EVENTS)
        return history.visited(self._runner)

    def stays(self, z: ArrayLike, until: float = math.inf) -> list["Stay"]:
        """The run as affine stretches, of which those that start after `until` are left out."""
        self._recall(z)
        return self._linearisation.stays(self._entries, until)

    @cached_property
    def shapes(self) -> tuple["Shape", ...]:
        return self._linearisation.shapes()

    @cached_property
    def is_affine(self) -> bool:
        return self._program.has_affine_flows()

    @cached_property
    def has_jumps(self) -> bool:
        return bool(self._program.edges) or t.SELECT in self._program.flow_operations()

    def warm(self) -> None:
        """Load the kernels, by a run that ends where it starts."""
        runner = self._runner
        runner.machine.settings.end = 0.0
        try:
            self._run(self.space.lower)
            runner.pull([Seed(0.0, 0.0, 0, 0)])
        finally:
            runner.machine.settings.end, self._last_point = self.horizon, None

    def _run(self, z: ArrayLike, guided: bool = False) -> None:
        """A `guided` run also measures the guards on the way to the spec's locations, which takes time."""
        self._last_point = None
        if guided != self._guided:
            self._runner.machine.settings.guided = self._guided = guided
        self._entries[self.space.free] = z
        self._placement.put(self._entries, self._runner.machine.start)
        self._runner.run()
        if isinstance(self._spec, Requirement):
            self._scored = score_requirement(self._runner, self._spec, 0)
        self._last_point = self._entries.tobytes()

    def _recall(self, z: ArrayLike, need: Need = Need.STATES) -> None:
        self._entries[self.space.free] = z
        if self._entries.tobytes() != self._last_point:
            self.evaluate(z)
        self._runner.ensure(need)

    def _robustness(self) -> float:
        return self._scored.score.robustness if self._scored else float(self._runner.closest(self._index).value)

    def _pull(self, runner: Runner, seeds: Sequence[Seed], entries: Floats | None = None) -> Floats | None:
        gradient = self._placement.pull(self._entries if entries is None else entries, runner.pull(seeds))
        gradient = gradient[self.space.free]
        return gradient if math.isfinite(gradient.sum()) else None

    @cached_property
    def _snapshot_runner(self) -> Runner:
        runner = runner_for(self._program, [self._spec])
        unsafe = runner.machine.unsafe
        unsafe["end"], unsafe["end_automaton"] = math.inf, unsafe["first_automaton"]
        return runner

    @cached_property
    def _linearisation(self) -> "Linearisation":
        from hadsl.runtime.linearisation import Linearisation

        return Linearisation(self._runner, self._placement, self._spec)
