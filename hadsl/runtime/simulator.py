"""Run a generated module's model."""

import difflib
import functools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from hadsl.runtime import history
from hadsl.runtime.arrays import Floats, Value, Values
from hadsl.runtime.blueprint import Blueprint, entries
from hadsl.runtime.endings import why_it_stopped
from hadsl.runtime.lowering import lower
from hadsl.runtime.objective import Objective
from hadsl.runtime.placement import Placement
from hadsl.runtime.results import Simulation, Trace
from hadsl.runtime.runner import Runner, Seed
from hadsl.runtime.sampling import sample
from hadsl.runtime.scores import Scored, runner_for, score_all
from hadsl.runtime.workspace import TIGHT_TOLERANCE, TOLERANCE
from hadsl.syntax.diagnostics import Diagnostic, ModelError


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
            nearest = difflib.get_close_matches(str(spec), self.spec_names, 1)
            known = f"the specs are: {', '.join(self.spec_names) or 'none'}"
            hint = f"did you mean `{nearest[0]}`?" if nearest else known
            raise ModelError([Diagnostic("error", "unknown-spec", f"the model has no spec `{spec}`", hint=hint)])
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
        runner, program = self._runner, self.program
        machine, point = runner.machine, self.space.entries_of(values or {})
        machine.settings.tolerance = TIGHT_TOLERANCE if tight else TOLERANCE
        self.placement.put(point, machine.start)
        runner.run(need_log=True)
        final, time = machine.series[: program.states, 0].copy(), float(machine.series[program.variables - 1, 0])
        location = history.place_name(program, machine.automata["location"].tolist())
        diagnostics = why_it_stopped(runner, time)
        scored = score_all(runner, self.blueprint.specs)
        return Simulation(
            values=self.space.named(point),
            status=runner.status,
            time=time,
            start_location=history.place_name(program, program.start_locations.tolist()),
            location=location,
            final={name: _plain(final[place]) for name, place in entries(self.blueprint.states).items()},
            jumps=history.jumps(runner),
            scores={name: found.score for name, found in scored.items()},
            gradient=self._gradients(point, scored, diagnostics) if gradient else None,
            sensitivity=self._sensitivities(point, diagnostics) if sensitivity else None,
            trace=self._trace(scored) if trace else None,
            diagnostics=tuple(diagnostics),
        )

    def _derivative(self, point: Floats, seeds: Sequence[Seed]) -> Floats:
        """NaN for each entry with respect to which there is no derivative."""
        runner, settings = self._runner, self._runner.machine.settings
        sides = []
        for tie in (1, -1) if runner.machine.run.met_tie else (0,):
            settings.tie = tie
            sides.append(self.placement.pull(point, runner.pull(seeds)))
        settings.tie = 0
        with np.errstate(all="ignore"):
            agree = np.abs(sides[0] - sides[-1]) <= 1e-7 * np.abs(sides[0]) + 1e-12 * np.abs(sides[0]).max(initial=0)
        return np.where(agree | (sides[0] == sides[-1]) & np.isfinite(sides[0]), sides[0] + 0.0, np.nan)

    def _gradients(
        self, point: Floats, scored: dict[str, Scored], diagnostics: list[Diagnostic]
    ) -> dict[str, dict[str, Value] | None]:
        gradients: dict[str, dict[str, Value] | None] = {}
        for spec in self.blueprint.specs:
            score, seeds = scored[spec.name]
            found = self._derivative(point, seeds())
            exists = score.robustness < math.inf and np.isfinite(found).all()
            gradients[spec.name] = self.space.named(found) if exists else None
            if not exists:
                reason = _NOT_SMOOTH if score.robustness < math.inf else "its robustness is not finite"
                message = f"`{spec.name}` has no gradient here: {reason}"
                diagnostics.append(Diagnostic("warning", "no-gradient", message, spec.span))
        return gradients

    def _sensitivities(self, point: Floats, diagnostics: list[Diagnostic]) -> dict[str, dict[str, Value]]:
        last_phase = int(self._runner.machine.run.phases) - 1
        forms = self.program.variable_forms[: self.program.states].tolist()
        rows = np.array([self._derivative(point, [Seed(0.0, 1.0, last_phase, form)]) for form in forms])
        if not np.isfinite(rows).all():
            message = f"some final values have no derivative here: {_NOT_SMOOTH}"
            diagnostics.append(Diagnostic("warning", "no-gradient", message))
        columns = {
            v.name: at if v.is_vector else at.start
            for v, at in zip(self.space.variables, self.space.places.values(), strict=True)
        }
        return {
            state: {name: _plain(rows[row, column]) for name, column in columns.items()}
            for state, row in entries(self.blueprint.states).items()
        }

    def _trace(self, scored: dict[str, Scored]) -> Trace:
        first = self._runner.machine
        runner = runner_for(self.program, self.blueprint.specs, self.program.variable_forms)
        runner.machine.start[:], runner.machine.settings.tolerance = first.start, first.settings.tolerance
        deciding = [found.score.time for found in scored.values() if found.score.time is not None]
        return sample(runner, int(first.run.steps), deciding)


_NOT_SMOOTH = "the run grazes a surface, or meets a kink or a singular point of a function"


def _plain(value: Any) -> Value:
    return value if isinstance(value, np.ndarray) else float(value)
