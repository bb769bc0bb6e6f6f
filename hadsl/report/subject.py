"""A compiled model together with what it was made from."""

from dataclasses import dataclass, field, replace

import numpy as np

from hadsl.compiler.driver import Compiled, compile_model
from hadsl.report.origin import Origin
from hadsl.runtime.arrays import Values
from hadsl.runtime.blueprint import Requirement, Unsafe
from hadsl.runtime.simulator import Simulator


@dataclass(frozen=True)
class Subject:
    compiled: Compiled
    origin: Origin
    _resized: dict[tuple[tuple[str, str], ...], Simulator] = field(default_factory=dict)

    @classmethod
    def rebuilt(cls, origin: Origin) -> "Subject":
        """Compile from the files that `origin` holds, without reading any from the disk."""
        return cls(compile_model(origin.path, origin.settings, origin.horizon, origin.files, only_files=True), origin)

    @property
    def simulator(self) -> Simulator:
        return self.compiled.simulator

    def simulator_for(self, values: Values) -> Simulator:
        """The number of an input's values is compiled in, so a list of another length needs another module."""
        settings = tuple(
            (variable.name, str([float(variable.lower[0])] * np.size(values[variable.name])))
            for variable in self.simulator.space.variables
            if variable.kind == "input"
            and np.ndim(values.get(variable.name, 0)) == 1
            and np.size(values[variable.name]) != len(variable.lower)
        )
        if settings and settings not in self._resized:
            origin = replace(self.origin, settings={**self.origin.settings, **dict(settings)})
            self._resized[settings] = Subject.rebuilt(origin).simulator
        return self._resized[settings] if settings else self.simulator

    def spec(self, name: str) -> Unsafe | Requirement:
        return self.simulator.blueprint.specs[self.simulator.spec_names.index(name)]
