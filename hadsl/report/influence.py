"""Which of a witness's values matter most."""

from typing import NamedTuple

import numpy as np

from hadsl.report.text import number
from hadsl.runtime.arrays import Floats, Values
from hadsl.runtime.simulator import Simulator

# Within this share of its range, a value is at the end of it.
_AT_END = 1e-9
_ROUNDING = 1e-12


class Influence(NamedTuple):
    """One searched number. `slope` is the derivative of the robustness, if there is one."""

    label: str
    value: float
    lower: float
    upper: float
    slope: float | None
    times: str

    @property
    def position(self) -> float:
        """From 0 at the bottom of the range to 1 at its top."""
        return (self.value - self.lower) / (self.upper - self.lower)

    @property
    def weight(self) -> float:
        """The change of robustness over the whole range, to first order; failing that, the way from the centre."""
        return abs(self.position - 0.5) if self.slope is None else abs(self.slope) * (self.upper - self.lower)

    @property
    def tidy(self) -> float:
        """The value to show: the end of the range, if it is only a rounding away from that."""
        return self.lower if self.position <= _AT_END else self.upper if self.position >= 1 - _AT_END else self.value

    @property
    def where(self) -> str:
        place = {self.lower: "bottom of", self.upper: "top of"}.get(self.tidy, "in")
        return f"{place} [{number(self.lower)}, {number(self.upper)}]" + (f", {self.times}" if self.times else "")


def influences(simulator: Simulator, spec: str, values: Values) -> list[Influence]:
    """Every searched number, the weightiest first."""
    space = simulator.space
    if not space.size:
        return []
    point = space.point(values)
    slopes = _slopes(simulator.objective(spec).gradient(point), space.upper - space.lower)
    times = _input_times(simulator)
    columns = zip(space.labels, point.tolist(), space.lower.tolist(), space.upper.tolist(), slopes, strict=True)
    found = (Influence(*column, times.get(column[0], "")) for column in columns)
    return sorted(found, key=lambda influence: -influence.weight)


def inputs_in_time_order(ranked: list[Influence]) -> list[Influence]:
    """Each input's values together, where the weightiest of them stood, so that they read as a signal."""
    groups: dict[str, dict[int, Influence]] = {}
    for value in ranked:
        name, _, index = value.label.rpartition("[") if value.times else (value.label, "", "0")
        groups.setdefault(name, {})[int(index.rstrip("]"))] = value
    return [group[index] for group in groups.values() for index in sorted(group)]


def _slopes(gradient: Floats | None, ranges: Floats) -> list[float | None]:
    """All None unless the gradient tells the values apart. What is only rounding becomes 0."""
    if gradient is None or not gradient.any():
        return [None] * len(ranges)
    weights = np.abs(gradient) * ranges
    return list(np.where(weights > _ROUNDING * weights.max(), gradient, 0.0).tolist())


def _input_times(simulator: Simulator) -> dict[str, str]:
    """When each value of an input applies."""
    times = {}
    for variable in simulator.space.variables:
        if variable.kind == "input":
            held = variable.interpolation == "hold"
            knots = [number(time, 4) for time in np.linspace(0, simulator.horizon, len(variable.lower) + held)]
            for index in range(len(variable.lower)):
                span = f"from time {knots[index]} to {knots[index + 1]}" if held else f"at time {knots[index]}"
                times[f"{variable.name}[{index}]"] = span
    return times
