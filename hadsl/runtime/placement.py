"""Where the search variables' entries go in the engine's start vector, and their gradient on the way back."""

import numpy as np

from hadsl.runtime.arrays import Floats
from hadsl.runtime.program import InputPlace, Program
from hadsl.runtime.space import SearchSpace


class Placement:
    def __init__(self, program: Program) -> None:
        targets: list[int] = []
        self._curves: list[tuple[slice, InputPlace]] = []
        for variable in program.blueprint.search_variables:
            if variable.kind != "input":
                targets += [target + (program.states if variable.kind == "param" else 0) for target in variable.targets]
                continue
            place, count = program.inputs[variable.targets[0]], len(variable.lower)
            if not place.pieces.is_held:
                self._curves.append((slice(len(targets), len(targets) + count), place))
            targets += range(place.coefficients.start, place.coefficients.start + count)
        self._targets, self._start_size = np.array(targets, np.intp), len(program.start)
        cuts = np.zeros((len(program.cuts), len(program.start)))
        cuts[:, : program.variables] = program.cuts[:, :-1]
        self.space = SearchSpace(program.blueprint.search_variables, cuts[:, self._targets], -program.cuts[:, -1])

    def put(self, entries: Floats, start: Floats) -> None:
        start[self._targets] = entries
        for values, (pieces, _, coefficients) in self._curves:
            start[coefficients] = pieces.coefficients(entries[values])

    def pull(self, entries: Floats, start_gradient: Floats) -> Floats:
        gradient = start_gradient[self._targets]
        for values, (pieces, _, coefficients) in self._curves:
            gradient[values] = pieces.pull(entries[values], start_gradient[coefficients])
        return gradient

    def jacobian(self, entries: Floats) -> Floats:
        """∂ start vector / ∂z"""
        jacobian = np.zeros((self._start_size, len(self._targets)))
        jacobian[self._targets, np.arange(len(self._targets))] = 1.0
        for values, (pieces, _, coefficients) in self._curves:
            rows = np.eye(coefficients.stop - coefficients.start)
            jacobian[coefficients, values] = [pieces.pull(entries[values], row) for row in rows]
        return jacobian[:, self.space.free]
