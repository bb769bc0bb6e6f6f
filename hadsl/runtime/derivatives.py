"""Gradients and sensitivities of a finished run by name, with a warning where there are none."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from hadsl.runtime.arrays import Floats, Value
from hadsl.runtime.blueprint import Requirement, Unsafe, entries
from hadsl.runtime.placement import Placement
from hadsl.runtime.runner import Need, Runner, Seed
from hadsl.runtime.scores import Scored
from hadsl.syntax.diagnostics import Diagnostic

_NOT_SMOOTH = "the run grazes a surface, or meets a kink or a singular point of a function"


class Derivatives:
    """At the search variables' entries `point`. Warnings are added to `diagnostics`."""

    def __init__(self, placement: Placement, point: Floats, diagnostics: list[Diagnostic]) -> None:
        self._placement, self._point, self._diagnostics = placement, point, diagnostics

    def gradient(self, spec: Unsafe | Requirement, scored: Scored) -> dict[str, Value] | None:
        is_finite = scored.score.robustness < math.inf
        found = self._of(scored.runner, scored.seeds())
        if is_finite and np.isfinite(found).all():
            return self._placement.space.named(found)
        message = f"`{spec.name}` has no gradient here: {_NOT_SMOOTH if is_finite else 'its robustness is not finite'}"
        self._diagnostics.append(Diagnostic("warning", "no-gradient", message, spec.span))
        return None

    def sensitivity(self, runner: Runner) -> dict[str, dict[str, Value]]:
        program, space = runner.program, self._placement.space
        last_phase = int(runner.machine.run.phases) - 1
        forms = program.variable_forms[: program.states].tolist()
        rows = np.array([self._of(runner, [Seed(0.0, 1.0, last_phase, form)]) for form in forms])
        if not np.isfinite(rows).all():
            message = f"some final values have no derivative here: {_NOT_SMOOTH}"
            self._diagnostics.append(Diagnostic("warning", "no-gradient", message))
        places = {variable.name: (space.places[variable.name], variable.is_vector) for variable in space.variables}
        return {
            state: {name: plain(rows[row, at if is_vector else at.start]) for name, (at, is_vector) in places.items()}
            for state, row in entries(program.blueprint.states).items()
        }

    def _of(self, runner: Runner, seeds: Sequence[Seed]) -> Floats:
        """NaN for each entry that has no derivative. On a kink, there is one only if both sides give the same."""
        runner.ensure(Need.STATES)
        settings, sides = runner.machine.settings, []
        for tie in (1, -1) if runner.machine.run.met_tie else (0,):
            settings.tie = tie
            sides.append(self._placement.pull(self._point, runner.pull(seeds)))
        settings.tie = 0
        one, other = sides[0], sides[-1]
        size = np.abs(one[np.isfinite(one)]).max(initial=0.0)
        with np.errstate(invalid="ignore"):
            return np.where(np.abs(one - other) <= 1e-7 * np.abs(one) + 1e-12 * size, one + 0.0, np.nan)


def plain(value: Any) -> Value:
    return value if isinstance(value, np.ndarray) else float(value)
