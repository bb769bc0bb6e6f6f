"""Run a generated module's model."""

import functools
from typing import Any

from hadsl.runtime import history
from hadsl.runtime.arrays import Floats, Values
from hadsl.runtime.blueprint import Blueprint, entries
from hadsl.runtime.derivatives import Derivatives, plain
from hadsl.runtime.endings import why_it_stopped
from hadsl.runtime.engine.machine import DIVERGED
from hadsl.runtime.lowering import lower
from hadsl.runtime.objective import Objective
from hadsl.runtime.placement import Placement
from hadsl.runtime.results import Simulation
from hadsl.runtime.runner import Need, Runner
from hadsl.runtime.sampling import sample
from hadsl.runtime.scores import Scored, runner_for, score_all
from hadsl.runtime.workspace import TIGHT_TOLERANCE, TOLERANCE
from hadsl.syntax.diagnostics import Diagnostic, refusal
from hadsl.syntax.spelling import nearest


def from_source(source: str) -> "Simulator":
    """Run the text of a generated module, and return its simulator."""
    module: dict[str, Any] = {"__name__": "hadsl_model"}
    exec(compile(source, "<generated module>", "exec"), module)
    simulator: Simulator = module["SIMULATOR"]
    simulator.source = source
    return simulator


class Simulator:
    """Serves one thread. It pickles as the source that it came from."""

    def __init__(self, blueprint: Blueprint) -> None:
        self.blueprint, self.name, self.horizon = blueprint, blueprint.name, blueprint.horizon
        self.spec_names = tuple(spec.name for spec in blueprint.specs)
        self.program = lower(blueprint)
        self.placement = Placement(self.program)
        self.space = self.placement.space
        self.source: str | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return (Simulator, (self.blueprint,)) if self.source is None else (from_source, (self.source,))

    def objective(self, spec: str) -> Objective:
        if spec not in self.spec_names:
            match = nearest(str(spec), self.spec_names)
            known = f"the specs are: {', '.join(self.spec_names) or 'none'}"
            hint = f"did you mean `{match}`?" if match else known
            raise refusal("unknown-spec", f"the model has no spec `{spec}`", hint)
        return Objective(self, self.blueprint.specs[self.spec_names.index(spec)])

    @functools.cached_property
    def _runner(self) -> Runner:
        return runner_for(self.program, self.blueprint.specs)

    def simulate(
        self,
        values: Values | None = None,
        *,
        gradient: bool = False,
        sensitivity: bool = False,
        trace: bool = False,
        tight: bool = False,
    ) -> Simulation:
        """One run, from the centre of whatever `values` leaves out."""
        program, specs = self.program, self.blueprint.specs
        point = self.space.entries_of(values or {})
        tolerance = TIGHT_TOLERANCE if tight else TOLERANCE
        runner, scored_together = self._run(self._runner, point, tolerance), specs
        if runner.outcome == DIVERGED and specs:
            # The cause may be one spec's expression, which must not end the run for the others.
            runner, scored_together = self._run(runner_for(program, ()), point, tolerance), ()
        final = runner.machine.series[: program.states, 0].copy()
        location = history.place_name(program, runner.machine.automata["location"].tolist())
        time, diagnostics = runner.time, why_it_stopped(runner)
        scored = score_all(runner, specs) if scored_together else self._score_apart(runner, point, diagnostics)
        derivatives = Derivatives(self.placement, point, diagnostics)
        return Simulation(
            values=self.space.named(point),
            status=runner.status,
            time=time,
            start_location=history.place_name(program, program.start_locations.tolist()),
            location=location,
            final={name: plain(final[place]) for name, place in entries(self.blueprint.states).items()},
            jumps=history.jumps(runner),
            scores={name: found.score for name, found in scored.items()},
            gradient={spec.name: derivatives.gradient(spec, scored[spec.name]) for spec in specs} if gradient else None,
            sensitivity=derivatives.sensitivity(runner) if sensitivity else None,
            trace=sample(runner, scored_together, [found.score.time for found in scored.values()]) if trace else None,
            diagnostics=tuple(diagnostics),
        )

    def _run(self, runner: Runner, point: Floats, tolerance: float) -> Runner:
        runner.machine.settings.tolerance = tolerance
        self.placement.put(point, runner.machine.start)
        runner.run(need=Need.EVENTS)
        return runner

    def _score_apart(self, whole: Runner, point: Floats, diagnostics: list[Diagnostic]) -> dict[str, Scored]:
        scored: dict[str, Scored] = {}
        for spec in self.blueprint.specs:
            runner = self._run(runner_for(self.program, [spec]), point, whole.machine.settings.tolerance)
            if runner.outcome == DIVERGED and runner.time < (1 - 1e-9) * whole.time:
                message = f"`{spec.name}` has no value from time {runner.time:.9g}, so only the run until then counts"
                diagnostics.append(Diagnostic("warning", "spec-undefined", message, spec.span))
            scored |= score_all(runner, [spec])
        return scored
