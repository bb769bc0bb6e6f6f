"""One traced run and the spec that it is judged by: all that a figure needs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hadsl.report.origin import Origin
from hadsl.report.subject import Subject
from hadsl.report.table import columns
from hadsl.report.text import suggestion
from hadsl.runtime.arrays import Floats
from hadsl.runtime.blueprint import Blueprint, Function, Requirement, Unsafe, entry_names
from hadsl.runtime.results import Score, Simulation, Trace
from hadsl.runtime.space import SearchSpace
from hadsl.syntax.diagnostics import refusal

Flags = NDArray[np.bool_]

# Beyond this, the arithmetic of an axis overflows.
_LARGEST = 1e150


class Points(NamedTuple):
    """The arguments of a blueprint's functions. `x` has the shape (states, points), and the others broadcast."""

    x: Floats
    p: Floats
    u: Floats
    t: Floats | float
    at: Any

    def holds(self, condition: Function) -> Flags:
        with np.errstate(all="ignore"):
            return np.broadcast_to(np.asarray(condition(*self), bool), self.x.shape[1:])

    def evaluate(self, function: Function) -> Floats:
        """The function's entries, of shape (entries, points)."""
        with np.errstate(all="ignore"):
            entries = [np.broadcast_to(entry, self.x.shape[1:]) for entry in function(*self)]
        return np.array(entries, float).reshape(len(entries), self.x.shape[1])


class _LocationFlags:
    """`flags[k]` is 1 in the rows at location k. It is worked out on demand, as there may be thousands."""

    def __init__(self, blueprint: Blueprint, places: tuple[str, ...]) -> None:
        self._locations = [(owner, place.name) for owner in blueprint.automata for place in owner.locations]
        distinct = {place: index for index, place in enumerate(dict.fromkeys(places))}
        self._distinct = [f" {place} " for place in distinct]
        self._place_of_row = np.array([distinct[place] for place in places], int)

    def __getitem__(self, index: int) -> Floats:
        owner, name = self._locations[index]
        there = [len(owner.locations) == 1 or f" {name} " in place for place in self._distinct]
        return np.array(there, float).take(self._place_of_row)


@dataclass(frozen=True)
class Scene:
    origin: Origin
    blueprint: Blueprint
    space: SearchSpace
    run: Simulation
    trace: Trace
    spec: Unsafe | Requirement | None

    @classmethod
    def of(cls, subject: Subject, run: Simulation, spec: str | None) -> "Scene":
        """With no `spec` named, it is the one that the run violates or comes closest to."""
        simulator = subject.simulator_for(run.values)
        if spec is None:
            spec = min(
                run.scores, key=lambda name: (not run.scores[name].falsified, run.robustness[name]), default=None
            )
        elif spec not in run.scores:
            raise refusal("unknown-spec", f"the model has no spec `{spec}`", suggestion(spec, run.scores))
        if run.trace is None:
            run = simulator.simulate(run.values, trace=True, tight=spec is not None and run.scores[spec].falsified)
        assert run.trace is not None
        chosen = next((found for found in simulator.blueprint.specs if found.name == spec), None)
        return cls(subject.origin, simulator.blueprint, simulator.space, run, run.trace, chosen)

    @property
    def unsafe(self) -> Unsafe | None:
        return self.spec if isinstance(self.spec, Unsafe) else None

    @property
    def score(self) -> Score | None:
        return self.run.scores[self.spec.name] if self.spec else None

    @property
    def deciding_time(self) -> float | None:
        return self.score.time if self.score else None

    @property
    def statement(self) -> str:
        return self.origin.quote(self.spec.span) if self.spec else ""

    @cached_property
    def columns(self) -> dict[str, Floats]:
        return columns(self.trace)

    def drawable(self, column: str) -> Floats:
        """A column without the last values of a run that blows up, which would flatten all the others."""
        values, most = self.columns[column], _LARGEST
        if self.run.status == "diverged" and not (self.score and self.score.falsified):
            earlier = np.abs(values[self.trace.time <= 0.95 * self.run.time])
            most = min(10 * earlier.max(initial=0), most) or most
        return np.where(np.abs(values) <= most, values, np.nan)

    @cached_property
    def points(self) -> Points:
        """The rows of the trace."""
        blueprint, rows = self.blueprint, len(self.trace.time)
        x, u = (
            np.array([self.columns[name] for name in names]).reshape(len(names), rows)
            for names in (entry_names(blueprint.states), blueprint.inputs)
        )
        p = np.zeros((len(entry_names(blueprint.params)), 1))
        for variable in blueprint.search_variables:
            if variable.kind == "param":
                p[list(variable.targets), 0] = self.run.values[variable.name]
        return Points(x, p, u, self.trace.time, _LocationFlags(blueprint, self.trace.locations))

    def row(self, index: int) -> Points:
        x, p, u, _, _ = self.points
        there = set(self.trace.locations[index].split())
        automata = self.blueprint.automata
        at = [
            float(len(owner.locations) == 1 or place.name in there) for owner in automata for place in owner.locations
        ]
        return Points(x[:, [index]], p, u[:, [index]], float(self.trace.time[index]), at)

    @cached_property
    def watched(self) -> Flags:
        """The rows in the spec's locations and interval."""
        time, unsafe = self.trace.time, self.unsafe
        start, end = (unsafe and unsafe.during) or (0.0, math.inf)
        watched = (start <= time) & (time <= end)
        firsts = np.cumsum([0, *(len(owner.locations) for owner in self.blueprint.automata)])
        for automaton, places in unsafe.at.items() if unsafe else ():
            watched &= np.any([self.points.at[firsts[automaton] + place] for place in places], axis=0)
        return watched

    @property
    def violating(self) -> Flags:
        """The rows in the unsafe set. A requirement has none: it is violated by the run as a whole."""
        if self.unsafe and self.score and self.score.falsified:
            return self.watched & self.points.holds(self.unsafe.holds)
        return np.zeros(len(self.trace.time), bool)

    @cached_property
    def gaps(self) -> list[Floats]:
        """For each comparison in the spec, a series over the rows that is 0 where the run is at its limit."""
        return list(self._gaps(self.points))

    def _gaps(self, points: Points) -> Iterator[Floats]:
        if isinstance(self.spec, Requirement):
            yield from points.evaluate(self.spec.scores)
        for region in self.unsafe.regions if self.unsafe else ():
            faces = points.evaluate(region.faces)
            yield from [np.linalg.norm(faces, axis=0) - region.radius] if region.kind == "ball" else faces

    @cached_property
    def scales(self) -> Floats:
        """A typical size for each state."""
        sizes = np.abs(np.nan_to_num(self.points.x, posinf=0, neginf=0)).max(axis=1, initial=0)
        return np.where(sizes > 0, sizes, 1.0)

    @cached_property
    def states_in_spec(self) -> set[str]:
        """The states whose change at the deciding time moves one of the gaps."""
        if not len(self.trace.time):
            return set()
        here = self.row(self.deciding_row or 0)
        steps = np.column_stack([np.zeros(len(self.scales)), np.diag(self.scales)])
        names = np.array(entry_names(self.blueprint.states))
        moved = self._gaps(here._replace(x=here.x + steps))
        return {name for gap in moved for name in names[gap[1:] != gap[0]].tolist()}

    @cached_property
    def deciding_row(self) -> int | None:
        """Of the rows on the two sides of a jump, it is the one whose gap is the spec's margin."""
        score = self.score
        if score is None or score.time is None or not len(self.trace.time):
            return None
        lag = np.abs(self.trace.time - score.time)
        margin = abs(score.margin or 0.0)

        def misfit(row: int) -> tuple[bool, float]:
            return not self.watched[row], min((abs(abs(gap[row]) - margin) for gap in self.gaps), default=0.0)

        return min(np.flatnonzero(lag == lag.min()).tolist(), key=misfit)
