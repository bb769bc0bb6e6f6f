"""Automata as the template's slots."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

from hadsl.analysis.algebra import comparisons, symbols_of
from hadsl.analysis.derivatives import lie_derivative, reset_jacobian
from hadsl.codegen.functions import Functions
from hadsl.codegen.numpy_printer import Names
from hadsl.model.printing import format_condition
from hadsl.model.scalar import Scalar
from hadsl.model.system import Automaton, Edge, Equation, Location, System

# Written-out derivatives are for people to read, and past this size nobody does.
_MOST_STATES_DERIVED = 40
_MOST_EDGES_DERIVED = 100
_MOST_TERMS_QUOTED = 12


class Automata:
    def __init__(self, system: System, names: Names, functions: Functions) -> None:
        self._system, self._names, self._functions = system, names, functions
        edges = sum(len(location.edges) for automaton in system.automata for location in automaton.locations)
        self._derives = len(names.states) <= _MOST_STATES_DERIVED and edges <= _MOST_EDGES_DERIVED

    def equations(self, title: str, about: str, equations: Sequence[Equation], mark: str) -> dict[str, Any] | None:
        if not equations:
            return None
        states = [self._names.states[equation.state] for equation in equations]
        labels = [equation.state.name + mark for equation in equations]
        lines = groupby(zip(states, equations, strict=True), key=lambda pair: pair[1].span)
        return {
            "states": states,
            "function": self._functions.values(title, about, [equation.value for equation in equations], labels),
            "spans": [(next(pairs)[0], span) for span, pairs in lines],
        }

    def slots(self, automaton: Automaton) -> dict[str, Any]:
        about = f"The flow that the locations of {automaton.name or 'the model'} share."
        return {
            "name": automaton.name,
            "states": [self._names.states[state] for state in automaton.states],
            "flow": self.equations(f"flow {automaton.name}", about, automaton.flows, "'"),
            "locations": [self._location(automaton, location) for location in automaton.locations],
            "start": automaton.start,
            "implicit": automaton.implicit,
        }

    def _location(self, automaton: Automaton, location: Location) -> dict[str, Any]:
        name = location.name
        slots = {
            "name": name,
            "span": location.span,
            "flow": self.equations(f"flow {name}", f"The flow in {name}.", location.flows, "'"),
            "invariants": [
                (
                    self._functions.condition(f"invariant {name}", f"An invariant of {name}.", bound.condition),
                    bound.span,
                )
                for bound in location.invariants
            ],
            "edges": [self._edge(name, automaton.locations[edge.target].name, edge) for edge in location.edges],
        }
        if self._derives:
            self._add_lie_derivatives(automaton, location)
        return slots

    def _edge(self, source: str, target: str, edge: Edge) -> dict[str, Any]:
        title, way = f"{source} to {target}", f"from {source} to {target}"
        guard = self._functions.condition(f"guard {title}", f"The guard {way}.", edge.guard)
        reset = self.equations(f"reset {title}", f"The reset {way}.", edge.resets, "")
        if reset and self._derives:
            rows = reset_jacobian(edge.resets, self._names.states).values()
            about = f"The Jacobian of the reset {way}: a row for each state that it sets."
            matrix = [[row.get(state, Scalar()) for state in self._names.states] for row in rows]
            self._functions.matrix(f"jacobian {title}", about, matrix)
        return {"guard": guard, "reset": reset, "edge": edge}

    def _add_lie_derivatives(self, automaton: Automaton, location: Location) -> None:
        """For the surfaces whose rate this location settles, whatever the other automata do."""
        flows = automaton.flows_in(location)
        for other in self._system.automata:
            if other is not automaton:
                varying = {flow.state for place in other.locations for flow in place.flows}
                flows |= {flow.state: flow for flow in other.flows if flow.state not in varying}
        unsettled = self._names.states.keys() - flows.keys()
        conditions = [*(bound.condition for bound in location.invariants), *(edge.guard for edge in location.edges)]
        surfaces = [
            compare
            for condition in conditions
            for compare in comparisons(condition)
            if len(compare.gap.terms) <= _MOST_TERMS_QUOTED and unsettled.isdisjoint(symbols_of(compare.gap))
        ]
        rates = {state: flow.value for state, flow in flows.items()}
        self._functions.values(
            f"lie {location.name}",
            f"Lie derivatives in {location.name}, with inputs held: each is negative on the way into its condition.",
            [lie_derivative(surface.gap, rates) for surface in surfaces],
            [format_condition(surface, digits=6) for surface in surfaces],
        )
