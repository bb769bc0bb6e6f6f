"""What the checks look up about a system: who owns a state, what range a symbol has, where a run can be."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import sympy

from hadsl.analysis.effort import Allowance, Effort
from hadsl.analysis.evaluation import value_at
from hadsl.analysis.intervals import Interval
from hadsl.analysis.ranges import entry_ranges, ranges_of
from hadsl.analysis.solver import Solver
from hadsl.model.logic import InLocation
from hadsl.model.scalar import Scalar
from hadsl.model.system import TIME, Automaton, Location, System

Witness = dict[str, float | list[float]]

# A witness names every state of a model up to this size, and otherwise only the variables that matter.
_MOST_STATES_IN_A_WITNESS = 8
# The slope of a pchip curve is at most three times that of its chords.
_PCHIP_STEEPNESS = 3.0


@dataclass(frozen=True, eq=False)
class Place:
    """One location of one automaton."""

    number: int
    automaton: Automaton
    index: int
    location: Location

    @cached_property
    def flows(self) -> dict[sympy.Symbol, Scalar]:
        return {state: flow.value for state, flow in self.automaton.flows_in(self.location).items()}

    @property
    def here(self) -> InLocation:
        return InLocation(self.number, self.index)


class Scope:
    """Each solver that is made from it gets the `allowance` anew."""

    def __init__(self, system: System, allowance: Allowance) -> None:
        self.system, self._allowance = system, allowance
        self.places = [
            [Place(number, automaton, index, location) for index, location in enumerate(automaton.locations)]
            for number, automaton in enumerate(system.automata)
        ]
        self.owner = {state: number for number, automaton in enumerate(system.automata) for state in automaton.states}
        self.ranges = ranges_of(system)
        self.params = frozenset(symbol for param in system.params for symbol in param.symbols)
        self.flags = {place.location.flag: place.here for place in self.all_places()}
        self.input_rates = {
            signal.symbol: sympy.Symbol(f"{signal.name}'", real=True)
            for signal in system.inputs
            if signal.interpolation != "hold"
        }

    def all_places(self) -> Iterator[Place]:
        return (place for places in self.places for place in places)

    def solver(self) -> Solver:
        sizes = tuple(map(len, self.places))
        return Solver(self.bounds, self.centre, self.flags, sizes, Effort(self._allowance))

    @cached_property
    def bounds(self) -> dict[sympy.Symbol, Interval]:
        """What holds throughout every run."""
        bounds = {symbol: ends for symbol, ends in self.ranges.items() if symbol not in self.owner}
        values = {variable.name: variable for variable in self.system.search_variables}
        for signal in self.system.inputs:
            if signal.symbol in self.input_rates:
                knots = entry_ranges(values[signal.name])
                rises = [end for a, b in pairwise(knots) for end in (b[0] - a[1], b[1] - a[0])] or [0.0]
                if signal.interpolation == "pchip":
                    rises = [0.0, *(_PCHIP_STEEPNESS * rise for rise in rises)]
                pace = (len(knots) - 1) / (self.system.horizon or 1.0)
                bounds[self.input_rates[signal.symbol]] = (min(rises) * pace, max(rises) * pace)
        return bounds | dict.fromkeys(self.flags, (0.0, 1.0)) | {TIME: (0.0, self.system.horizon)}

    @cached_property
    def centre(self) -> dict[sympy.Symbol, float]:
        """The middle of the initial set, near which witnesses are chosen."""
        centre = {symbol: (low + high) / 2 for symbol, (low, high) in self.ranges.items()}
        starts = {equation.state: value_at(equation.value, centre) for equation in self.system.initial}
        return centre | {state: value for state, value in starts.items() if abs(value) < float("inf")}

    @cached_property
    def resetters(self) -> dict[sympy.Symbol, set[int]]:
        """The automata that assign each state."""
        resetters: dict[sympy.Symbol, set[int]] = {}
        for place in self.all_places():
            for reset in (reset for edge in place.location.edges for reset in edge.resets):
                resetters.setdefault(reset.state, set()).add(place.number)
        return resetters

    def witness(self, point: Mapping[sympy.Expr, float]) -> Witness:
        """The point by the names of whole variables. Entries that it leaves free are those of the centre."""
        system = self.system
        is_whole = len(self.owner) <= _MOST_STATES_IN_A_WITNESS and not self.owner.keys().isdisjoint(point)
        witness: Witness = {}
        for variable in (*system.states, *system.params):
            if any(symbol in point or (is_whole and symbol in self.owner) for symbol in variable.symbols):
                values = [_tidy(point.get(symbol, self.centre.get(symbol, 0.0))) for symbol in variable.symbols]
                witness[variable.name] = values if variable.is_vector else values[0]
        others = (*(signal.symbol for signal in system.inputs), *self.input_rates.values(), TIME)
        return witness | {symbol.name: _tidy(point[symbol]) for symbol in others if symbol in point}


def _tidy(value: float) -> float:
    """0.42 and not 0.42000000000000004."""
    return float(f"{value:.15g}") + 0.0
