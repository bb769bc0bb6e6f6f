"""Gradients and sensitivities of a finished run by name, with a warning where there are none.

The adjoint differentiates the path that the run took. It cannot see that a nearby run takes another, as one does
next to a touch, a tie or a kink. So two nearby runs are held against what it predicts. They decide only whether the
derivative exists, and have no part in its value.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from hadsl.runtime.arrays import Floats, Value
from hadsl.runtime.blueprint import Requirement, Unsafe, entries
from hadsl.runtime.placement import Placement
from hadsl.runtime.runner import Need, Runner, Seed
from hadsl.runtime.scores import Scored, runner_for, score_all
from hadsl.syntax.diagnostics import Diagnostic

_NOT_SMOOTH = "nearby runs differ, as they do at a graze, a tie, or a kink or singular point of a function"
_NUDGE = 1e-7  # of each range
_NOISE = 1e-10  # of the states' size


class Derivatives:
    """At the search variables' entries `point`. Warnings are added to `diagnostics`."""

    def __init__(self, placement: Placement, point: Floats, diagnostics: list[Diagnostic]) -> None:
        self._placement, self._point, self._diagnostics = placement, point, diagnostics

    def gradient(self, spec: Unsafe | Requirement, scored: Scored) -> dict[str, Value] | None:
        def robustness(runner: Runner) -> Floats:
            return np.array([score_all(runner, [spec])[spec.name].score.robustness])

        is_finite = scored.score.robustness < math.inf
        found = self._pull(scored.runner, scored.seeds())
        if is_finite and self._predicts(found[None], scored.runner, [spec], robustness):
            return self._placement.space.named(found)
        message = f"`{spec.name}` has no gradient here: {_NOT_SMOOTH if is_finite else 'its robustness is not finite'}"
        self._diagnostics.append(Diagnostic("warning", "no-gradient", message, spec.span))
        return None

    def sensitivity(self, runner: Runner) -> dict[str, dict[str, Value]]:
        program, space = runner.program, self._placement.space
        last_phase = int(runner.machine.run.phases) - 1
        forms = program.variable_forms[: program.states].tolist()
        rows = np.array([self._pull(runner, [Seed(0.0, 1.0, last_phase, form)]) for form in forms])
        if forms and not self._predicts(rows, runner, [], lambda near: near.machine.series[: len(forms), 0].copy()):
            message = f"the final state has no derivative here, so these hold on one side at most: {_NOT_SMOOTH}"
            self._diagnostics.append(Diagnostic("warning", "no-gradient", message))
        places = {variable.name: (space.places[variable.name], variable.is_vector) for variable in space.variables}
        return {
            state: {name: plain(rows[row, at if is_vector else at.start]) for name, (at, is_vector) in places.items()}
            for state, row in entries(program.blueprint.states).items()
        }

    def _pull(self, runner: Runner, seeds: Sequence[Seed]) -> Floats:
        runner.ensure(Need.STATES)
        return self._placement.pull(self._point, runner.pull(seeds)) + 0.0

    def _predicts(
        self, rows: Floats, finished: Runner, specs: Sequence[Unsafe | Requirement], measure: Callable[[Runner], Floats]
    ) -> bool:
        """Whether the Jacobian `rows` of a measure of the run holds on both sides, as far as the ranges go."""
        if not np.isfinite(rows).all():
            return False
        runner, (lower, upper) = runner_for(finished.program, specs), self._placement.space.ranges
        runner.machine.settings.tolerance = finished.machine.settings.tolerance

        def measured(point: Floats) -> Floats:
            self._placement.put(point, runner.machine.start)
            runner.run()
            return measure(runner)

        here = measured(self._point)
        size = max(np.abs(here).max(), runner.machine.variables["peak"][: runner.program.states].max(initial=0.0))
        # Multiples of the golden angle give a direction that shares no symmetry with the model.
        direction = (upper - lower) * np.cos(1 + 2.399963 * np.arange(len(lower)))
        swing = (np.abs(rows) @ np.abs(direction)).max()
        direction *= _NUDGE * min(1.0, max(1e-4, 10 * size / swing)) if swing > 0 else _NUDGE
        for side in (direction, -direction):
            change = (
                np.clip(self._point + side, np.minimum(lower, self._point), np.maximum(upper, self._point))
                - self._point
            )
            allowed = np.abs(rows) @ (0.01 * np.abs(change) + 1e-13 * np.abs(self._point)) + _NOISE * size
            if not (np.abs(measured(self._point + change) - here - rows @ change) <= allowed).all():
                return False
        return True


def plain(value: Any) -> Value:
    return value if isinstance(value, np.ndarray) else float(value)
