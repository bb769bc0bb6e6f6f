"""Conditions on the states at which things happen in a location: a stay, or an edge that is due.

Each covers at least the states at which the thing can happen, so finding one empty proves that it never does.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import sympy

from hadsl.analysis.algebra import ZERO, combine, comparisons, difference, product, substituted, symbols_of
from hadsl.analysis.derivatives import gradient, lie_derivative
from hadsl.analysis.intervals import range_of
from hadsl.analysis.normal_form import mapped, negation
from hadsl.analysis.scope import Place, Scope
from hadsl.analysis.switches import has_step
from hadsl.model.algebra import of_symbol
from hadsl.model.logic import FALSE, TRUE, AllOf, AnyOf, Compare, Condition, InLocation
from hadsl.model.scalar import Scalar
from hadsl.model.system import TIME, Edge
from hadsl.syntax.diagnostics import Span


class Motion:
    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self._stays: dict[Place, Condition] = {}

    def moves(self, place: Place, gap: Scalar) -> bool:
        """Whether the flow can change the gap. A counter or a mode variable changes only at jumps."""
        scope = self.scope
        return any(
            symbol == TIME or symbol in scope.input_rates or (symbol in scope.owner and place.flows.get(symbol) != ZERO)
            for symbol in symbols_of(gap)
        )

    def closure(self, place: Place, condition: Condition) -> Condition:
        """The condition, with the border that the flow can reach."""

        def close(compare: Compare) -> Condition:
            if compare.relation in ("<=", "==") or not self.moves(place, compare.gap):
                return compare
            return replace(compare, relation="<=") if compare.relation == "<" else TRUE

        return mapped(condition, close)

    def stay(self, place: Place) -> Condition:
        """Where a run can be once time has passed in the location: in its invariant, and past no urgent guard."""
        if place not in self._stays:
            location = place.location
            limits = [invariant.condition for invariant in location.invariants]
            limits += [negation(edge.guard) for edge in location.edges if edge.urgent and edge.label is None]
            kept = (self.closure(place, limit) for limit in limits if not self.can_leap(place, limit))
            self._stays[place] = AllOf(tuple(kept))
        return self._stays[place]

    def envelope(self, condition: Condition, span: Span) -> Condition:
        """How far from its start each state that the condition reads can be, if it is never reset: its rate · time."""
        scope, gaps = self.scope, []
        starts = {each.state: each.value for each in scope.system.initial}
        for state in sorted(symbols_read(condition) & scope.owner.keys() - scope.resetters.keys(), key=str):
            first, last = range_of(starts.get(state, of_symbol(state)), scope.ranges)
            rates = [range_of(place.flows[state], scope.bounds) for place in scope.places[scope.owner[state]]]
            ends = ((-1.0, first, min(low for low, _ in rates)), (1.0, last, max(high for _, high in rates)))
            gaps += [
                combine([(sign, Scalar(-start, {state: 1.0})), (-sign * rate, of_symbol(TIME))])
                for sign, start, rate in ends
                if math.isfinite(start + rate)
            ]
        return AllOf(tuple(Compare(gap, "<=", span) for gap in gaps))

    def neighbours_stay(self, place: Place, condition: Condition) -> Condition:
        """Each other automaton whose states the condition reads is in a stay of its own."""
        owners = {self.scope.owner.get(symbol, place.number) for symbol in symbols_read(condition)} - {place.number}
        stays = ([AllOf((other.here, self.stay(other))) for other in self.scope.places[n]] for n in sorted(owners))
        return AllOf(tuple(AnyOf(tuple(choices)) for choices in stays))

    def rate(self, place: Place, gap: Scalar, span: Span) -> tuple[Scalar, Condition]:
        """The Lie derivative, and the condition that defines the unknowns in it.

        There is one for each other automaton whose location matters, so that locations are added and not multiplied.
        """
        scope = self.scope
        slopes: dict[int, dict[sympy.Symbol, Scalar]] = {}
        for state, slope in gradient(gap, scope.owner).items():
            slopes.setdefault(scope.owner[state], {})[state] = slope
        parts = [lie_derivative(gap, {signal: of_symbol(rate) for signal, rate in scope.input_rates.items()})]
        definitions = []
        for number, slope_of in slopes.items():
            places = [place] if number == place.number else scope.places[number]
            shares = [combine((1.0, product(s, each.flows[state])) for state, s in slope_of.items()) for each in places]
            if len(set(shares)) == 1:
                parts.append(shares[0])
                continue
            parts.append(of_symbol(sympy.Dummy("rate", real=True)))
            equations = (Compare(difference(parts[-1], share), "==", span) for share in shares)
            definitions.append(AnyOf(tuple(AllOf((p.here, e)) for p, e in zip(places, equations, strict=True))))
        return combine((1.0, part) for part in parts), AllOf(tuple(definitions))

    def about_to_hold(self, place: Place, condition: Condition) -> Condition:
        """The condition holds for a moment from now on: on its border, the flow does not point out of it."""

        def ahead(compare: Compare) -> Condition:
            if compare.relation in ("==", "!=") or not self.moves(place, compare.gap) or has_step(compare.gap):
                return self.closure(place, compare)
            rate, definitions = self.rate(place, compare.gap, compare.span)
            entering = AllOf((replace(compare, relation="=="), Compare(rate, "<=", compare.span), definitions))
            return AnyOf((entering, replace(compare, relation="<")))

        return mapped(condition, ahead)

    def forced(self, place: Place, edge: Edge) -> Condition:
        """The invariant ends the stay, and the edge is a way out."""
        if edge.label is not None:  # a partner's invariant can force it, and a partner's resets are not known here
            return edge.guard
        leaving = [self.about_to_hold(place, negation(each.condition)) for each in place.location.invariants]
        if not leaving:
            return FALSE
        after = {reset.state: reset.value for reset in edge.resets}
        target = self.scope.places[place.number][edge.target]
        lands = (self.closure(target, invariant.condition) for invariant in target.location.invariants)
        return AllOf((edge.guard, AnyOf(tuple(leaving)), *(renamed(each, after) for each in lands)))

    @cached_property
    def reachable(self) -> list[Place]:
        """Where a path of edges leads from the start, leaving out edges that are proved never to be enabled."""
        solver = self.scope.solver()
        reached = [places[places[0].automaton.start] for places in self.scope.places]
        known = set(reached)
        for place in reached:
            for edge in place.location.edges:
                target = self.scope.places[place.number][edge.target]
                if target in known or not (edge.urgent or edge.label or place.location.invariants):
                    continue
                if solver.decide(place.here, self.closure(place, edge.guard)).status != "empty":
                    known.add(target)
                    reached.append(target)
        return sorted(reached, key=lambda place: (place.number, place.index))

    @cached_property
    def incoming(self) -> dict[Place, list[tuple[Place, Edge]]]:
        incoming: dict[Place, list[tuple[Place, Edge]]] = {place: [] for place in self.scope.all_places()}
        for place in incoming:
            for edge in place.location.edges:
                incoming[self.scope.places[place.number][edge.target]].append((place, edge))
        return incoming

    @cached_property
    def _held_inputs(self) -> set[sympy.Symbol]:
        return {signal.symbol for signal in self.scope.system.inputs} - self.scope.input_rates.keys()

    def leaps(self, place: Place, symbol: sympy.Symbol) -> bool:
        """Whether the symbol can change at an instant at which this automaton does not jump."""
        if symbol in self.scope.flags:
            return self.scope.flags[symbol].automaton != place.number
        return symbol in self._held_inputs or bool(self.scope.resetters.get(symbol, set()) - {place.number})

    def can_leap(self, place: Place, condition: Condition) -> bool:
        if isinstance(condition, Compare):
            return has_step(condition.gap) or any(self.leaps(place, symbol) for symbol in symbols_of(condition.gap))
        if isinstance(condition, InLocation):
            return condition.automaton != place.number
        return any(self.can_leap(place, part) for part in condition.parts)


def symbols_read(condition: Condition) -> set[sympy.Symbol]:
    return {symbol for compare in comparisons(condition) for symbol in symbols_of(compare.gap)}


def renamed(condition: Condition, names: Mapping[sympy.Symbol, Scalar]) -> Condition:
    """The condition at another instant, at which nothing is known of the locations."""
    if isinstance(condition, Compare):
        return replace(condition, gap=substituted(condition.gap, names))
    if isinstance(condition, InLocation):
        return TRUE
    return type(condition)(tuple(renamed(part, names) for part in condition.parts))
