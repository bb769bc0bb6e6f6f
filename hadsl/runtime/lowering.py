"""Trace a blueprint's functions, and lay the result out as the engine's tables."""

from collections import defaultdict

import numpy as np

from hadsl.runtime.blueprint import Automaton, Blueprint, Equations, Requirement, Unsafe, entry_names
from hadsl.runtime.engine import tables as t
from hadsl.runtime.engine.tables import HOLDS, NONE, ZERO
from hadsl.runtime.graph import Graph, table
from hadsl.runtime.inputs import Pieces
from hadsl.runtime.layout import Layout
from hadsl.runtime.program import InputPlace, Program
from hadsl.runtime.results import EdgeId
from hadsl.runtime.tracing import Traced, join
from hadsl.runtime.unsafe_sets import Exit, UnsafeSets


def lower(blueprint: Blueprint) -> Program:
    return _Lowering(blueprint).program()


def _place_inputs(blueprint: Blueprint, first_variable: int) -> tuple[tuple[InputPlace, ...], int]:
    """Each input's place, and the number of variables."""
    searched = {variable.name: variable for variable in blueprint.search_variables}
    all_pieces = [
        Pieces(searched[name].interpolation or "hold", len(searched[name].lower), blueprint.horizon)
        for name in blueprint.inputs
    ]
    source = variables = first_variable + sum(pieces.width for pieces in all_pieces) + 1
    places = []
    for pieces in all_pieces:
        places.append(InputPlace(pieces, first_variable, slice(source, source + pieces.count * pieces.width)))
        first_variable += pieces.width
        source = places[-1].coefficients.stop
    return tuple(places), variables


class _Lowering:
    def __init__(self, blueprint: Blueprint) -> None:
        self.blueprint = blueprint
        self.states, self.params = len(entry_names(blueprint.states)), len(entry_names(blueprint.params))
        self.inputs, variables = _place_inputs(blueprint, self.states + self.params)
        self.graph = Graph(variables)
        self.slots = [Traced(self.graph, 0.0, {slot: 1.0}) for slot in range(variables)]
        self.first_locations = np.cumsum([0, *(len(automaton.locations) for automaton in blueprint.automata)]).tolist()
        arguments = (
            self.slots[: self.states],
            self.slots[self.states : self.states + self.params],
            [self.slots[place.variable] for place in self.inputs],
            self.slots[-1],
            _Flags(self.graph, self.first_locations),
        )
        self.layout = Layout(self.graph, arguments)
        self.flows, self.owners = np.zeros(variables, np.int64), np.zeros(variables, np.int64)
        self.locations: list[dict[str, int]] = []
        self.edges: list[dict[str, int]] = []
        self.edge_ids: list[EdgeId] = []
        self.invariants: list[tuple[int, ...]] = []
        self.exits: list[list[Exit]] = []
        self.labels = self._labels()

    def program(self) -> Program:
        blueprint, layout = self.blueprint, self.layout
        for index, automaton in enumerate(blueprint.automata):
            self._add_automaton(index, automaton)
        knots = self._drive_inputs()
        start = self._add_start_edge()
        unsafe = [spec for spec in blueprint.specs if isinstance(spec, Unsafe)]
        unsafe_tables = UnsafeSets(layout, self.states, self.first_locations, self.exits).tables(unsafe)
        predicates = {
            spec.name: np.array([layout.form(score) for score in layout.values(spec.scores)], np.int64)
            for spec in blueprint.specs
            if isinstance(spec, Requirement)
        }
        variable_forms = np.array([layout.form(slot) for slot in self.slots])
        starts = [first + a.start for first, a in zip(self.first_locations, blueprint.automata, strict=False)]
        return Program(
            blueprint=blueprint,
            cuts=self._cuts(),
            tables={
                "locations": table(t.LOCATION, self.locations),
                "edges": table(t.EDGE, self.edges),
                "knots": table(t.KNOT, knots),
                **unsafe_tables,
                **layout.tables(),
            },
            states=self.states,
            params=self.params,
            inputs=self.inputs,
            flows=self.flows,
            owners=self.owners,
            start=start,
            start_locations=np.array(starts, np.int64),
            start_edge=len(self.edges) - 1,
            locations=tuple(location for automaton in blueprint.automata for location in automaton.locations),
            invariants=tuple(self.invariants),
            edges=tuple(self.edge_ids),
            unsafe={spec.name: index for index, spec in enumerate(unsafe)},
            predicates=predicates,
            variable_forms=variable_forms,
        )

    def _labels(self) -> dict[str | None, dict[str, int]]:
        """The fields that each label gives its edges."""
        users: dict[str, set[int]] = defaultdict(set)
        for index, automaton in enumerate(self.blueprint.automata):
            for label in {edge.label for location in automaton.locations for edge in location.edges if edge.label}:
                users[label].add(index)
        fields: dict[str | None, dict[str, int]] = {None: {"label": NONE}}
        for number, label in enumerate(sorted(users)):
            fields[label] = {"label": number, **self.layout.listed("partner", sorted(users[label]))}
        return fields

    def _equations(self, equations: Equations | None) -> dict[int, Traced]:
        return dict(zip(equations.states, self.layout.values(equations.values), strict=True)) if equations else {}

    def _add_automaton(self, index: int, automaton: Automaton) -> None:
        self.owners[list(automaton.states)] = index
        shared = self._equations(automaton.flow)
        for state, flow in shared.items():
            self.flows[state] = self.layout.form(flow)
        own_flows = [self._equations(location.flow) for location in automaton.locations]
        varying = sorted({state for flows in own_flows for state in flows})
        for number, flows in enumerate(own_flows):
            self._add_location(
                index, number, {state: flows[state] if state in flows else shared[state] for state in varying}
            )

    def _add_location(self, automaton: int, number: int, flows: dict[int, Traced]) -> None:
        layout, first_location = self.layout, self.first_locations[automaton]
        location = self.blueprint.automata[automaton].locations[number]
        invariants = [layout.condition(invariant.holds) for invariant in location.invariants]
        self.invariants.append(tuple(map(layout.tests, invariants)))
        invariant = join(True, invariants)
        bounds = layout.surfaces(invariant)
        for surface in (surface for surface, sets in bounds.items() if any(not signs & ZERO for signs in sets)):
            self.graph.feel_touches(surface)
        watched, exits, first_edge = dict(bounds), [], len(self.edges)
        for position, edge in enumerate(location.edges):
            guard = layout.condition(edge.guard)
            surfaces = layout.surfaces(guard)
            resets = self._equations(edge.reset)
            watched |= surfaces
            if edge.label and not edge.urgent:
                # A partner may be waiting for this edge, which opens when its target's invariant comes to hold.
                for bound in self.blueprint.automata[automaton].locations[edge.target].invariants:
                    watched |= layout.surfaces(layout.condition(bound.holds, resets))
            exits.append(Exit(first_location + edge.target, guard, None if edge.urgent else invariant))
            self.edge_ids.append(EdgeId(automaton, number, position))
            self.edges.append(
                {
                    "automaton": automaton,
                    "source": first_location + number,
                    "target": first_location + edge.target,
                    "guard": layout.tests(guard),
                    "urgent": edge.urgent,
                    "has_equality": any(ZERO in signs for signs in surfaces.values()),
                    **layout.listed("surface", surfaces),
                    **layout.assigned("reset", resets),
                    **self.labels[edge.label],
                }
            )
        self.exits.append(exits)
        self.locations.append(
            {
                "automaton": automaton,
                "first_edge": first_edge,
                "end_edge": len(self.edges),
                "invariant": layout.tests(invariant),
                **layout.listed("invariant_surface", bounds),
                **layout.listed("surface", watched),
                **layout.assigned("flow", flows),
            }
        )

    def _drive_inputs(self) -> list[dict[str, float]]:
        """Give time and the inputs' polynomials their flows, and return the knots."""
        self.flows[-1] = self.graph.form(1.0, {})
        knots = []
        for pieces, variable, coefficients in self.inputs:
            for slot in range(variable, variable + pieces.width - 1):
                self.flows[slot] = self.graph.form(0.0, {slot + 1: 1.0})
            sources = range(coefficients.start, coefficients.stop, pieces.width)
            knots += [
                {"time": time, "variable": variable, "count": pieces.width, "source": source}
                for time, source in zip(pieces.starts.tolist(), sources, strict=True)
            ]
        return sorted(knots, key=lambda knot: knot["time"])

    def _add_start_edge(self) -> np.typing.NDArray[np.float64]:
        """Return the start vector with the constant initial values. The others are this edge's resets."""
        start = np.zeros(self.inputs[-1].coefficients.stop if self.inputs else len(self.slots))
        initial = self._equations(self.blueprint.initial)
        for state, value in initial.items():
            start[state] = value.constant
        dependent = {state: value for state, value in initial.items() if value.terms}
        self.edges.append({"guard": HOLDS, "label": NONE, **self.layout.assigned("reset", dependent)})
        return start

    def _cuts(self) -> np.typing.NDArray[np.float64]:
        cuts = self.layout.values(self.blueprint.cuts)
        rows = np.zeros((len(cuts), len(self.slots) + 1))
        for row, cut in zip(rows, cuts, strict=True):
            row[list(cut.terms)], row[-1] = list(cut.terms.values()), cut.constant
        return rows


class _Flags:
    """The `at` argument. A flag becomes a node only if the model reads it."""

    def __init__(self, graph: Graph, first_locations: list[int]) -> None:
        self._graph, self._first_locations = graph, first_locations

    def __getitem__(self, location: int) -> Traced:
        automaton = int(np.searchsorted(self._first_locations, location, side="right")) - 1
        return Traced(self._graph, 0.0, {self._graph.node(t.FLAG, a=automaton, b=location)[0]: 1.0})
