"""An automaton from the top level and from each instance: its flows, locations and edges."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import sympy

from hadsl.model.declarations import Expander
from hadsl.model.evaluation import Evaluator
from hadsl.model.logic import TRUE, Condition
from hadsl.model.problems import Invalid
from hadsl.model.scopes import Place, Placed, Scope, Tag, Unit, wrong_kind
from hadsl.model.system import Automaton, Edge, Equation, Invariant, Location
from hadsl.model.targets import Targets
from hadsl.syntax import tree
from hadsl.syntax.diagnostics import Span
from hadsl.syntax.spelling import listed


@dataclass(slots=True)
class _Assignments:
    """`given` has every state that a statement names, even if its right side is wrong."""

    noun: str
    equations: list[Equation] = field(default_factory=list)
    given: dict[sympy.Symbol, Span] = field(default_factory=dict)


class AutomatonBuilder:
    """A state belongs to the automaton that gives its flow, which may have got it as an argument."""

    def __init__(self, evaluator: Evaluator, expander: Expander, targets: Targets) -> None:
        self._evaluator, self._expander, self._targets = evaluator, expander, targets
        self._log = evaluator.log
        self._drivers: dict[sympy.Symbol, tuple[Unit, Span]] = {}

    def build_all(self, declared: Mapping[Unit, Sequence[sympy.Symbol]], starts: Mapping[Unit, int]) -> list[Automaton]:
        """`declared` has each unit with the states that it declares."""
        flows = {
            unit: [self._flows(scope.statements()) for scope in (unit.scope, *(place.scope for place in unit.places))]
            for unit in declared
        }
        owned: dict[Unit, list[sympy.Symbol]] = {unit: [] for unit in declared}
        for unit, states in declared.items():
            for state in states:
                owned[self._drivers[state][0] if state in self._drivers else unit].append(state)
        automata = []
        for unit, (shared, *own) in flows.items():
            with self._log.attempt(unit.span):
                self._check_flows(unit, [state for state in owned[unit] if state not in shared.given], own)
                locations = self._locations(unit, own)
                parts = (tuple(owned[unit]), tuple(shared.equations), locations, starts.get(unit, 0))
                automata.append(Automaton(unit.name, *parts, unit.is_implicit, unit.span))
        return automata

    def _locations(self, unit: Unit, flows: list[_Assignments]) -> tuple[Location, ...]:
        statements = list(unit.scope.statements())
        shared = self._invariants(statements)
        locations = []
        for place, own, edges in zip(unit.places, flows, self._edges(unit, statements), strict=True):
            invariants = shared + self._invariants(place.scope.statements())
            locations.append(Location(place.name, place.flag, tuple(own.equations), invariants, edges, place.span))
        return tuple(locations)

    def _flows(self, statements: Iterable[Placed]) -> _Assignments:
        flows = _Assignments("flow")
        for placed in statements:
            if isinstance(placed.statement, tree.Flow):
                self._assign(placed.statement, placed.scope, flows)
        return flows

    def _assign(self, statement: tree.Flow | tree.Reset, scope: Scope, into: _Assignments) -> None:
        target = None
        with self._log.attempt(statement.span, scope.unit):
            target = self._targets.target(statement.target, scope)
        if target is None:
            self._targets.check_value(statement, scope)
            return
        for state in target.states:
            with self._log.attempt(statement.target.span, scope.unit):
                self._claim(state, statement, scope.unit, into)
        with self._log.attempt(statement.span, scope.unit):
            into.equations += self._targets.equations(statement, scope, target)

    def _claim(self, state: sympy.Symbol, statement: tree.Statement, unit: Unit, into: _Assignments) -> None:
        if isinstance(statement, tree.Flow):
            driver, span = self._drivers.setdefault(state, (unit, statement.span))
            if driver is not unit:
                other = f"`{driver.name}`" if driver.name else "the top level"
                message = f"`{state.name}` already has a flow from {other}, on line {span.line}"
                raise Invalid("foreign-flow", message, hint="one automaton gives all the flows of a state")
        if earlier := into.given.get(state):
            where = "from another round of the loop" if earlier == statement.span else f"on line {earlier.line}"
            raise Invalid("duplicate-value", f"`{state.name}` already has a {into.noun} {where}")
        into.given[state] = statement.span

    def _check_flows(self, unit: Unit, states: list[sympy.Symbol], flows: list[_Assignments]) -> None:
        self._evaluator.budget.spend(len(states) * len(flows) / 20)
        nowhere = [state for state in states if not any(state in own.given for own in flows)]
        declared = self._expander.definitions.declared
        if unit.is_implicit:
            for variable in dict.fromkeys(declared[state] for state in nowhere):
                self._report_missing(
                    [state for state in nowhere if declared[state] is variable], "", variable.span, unit
                )
            return
        # A state with no flow at all is one mistake, however many locations there are.
        elsewhere = set(states) - set(nowhere)
        for place, own in zip(unit.places, flows, strict=True):
            missing = [state for state in states if state not in own.given and (state in elsewhere or not place.index)]
            others = " or any other" if len(flows) > 1 and not elsewhere.intersection(missing) else ""
            self._report_missing(missing, f" in location `{place.name}`{others}", place.span, unit)

    def _report_missing(self, states: list[sympy.Symbol], where: str, span: Span, unit: Unit) -> None:
        if names := self._targets.lacking(states):
            own_name = names[0].rpartition(".")[2]
            message = f"{listed(names)} {'has' if len(names) == 1 else 'have'} no flow{where}"
            hint = f"add `{own_name}' = …`, or `{own_name}' = 0` if it stays as it is"
            self._log.record(Invalid("missing-flow", message, span, hint), span, unit)

    def _invariants(self, statements: Iterable[Placed]) -> tuple[Invariant, ...]:
        found = []
        for placed in statements:
            if isinstance(statement := placed.statement, tree.Invariant):
                with self._log.attempt(statement.span, placed.scope.unit):
                    found.append(
                        Invariant(self._evaluator.condition(statement.condition, placed.scope), statement.span)
                    )
        return tuple(found)

    def _edges(self, unit: Unit, statements: list[Placed]) -> list[tuple[Edge, ...]]:
        """Of each location, in the order of the file. An edge outside the locations leaves every one."""
        edges: list[list[Edge]] = [[] for _ in unit.places]
        for placed in statements:
            if isinstance(place := placed.entity, Place):
                edges[place.index] += [edge for inner in place.scope.statements() for edge in self._edge(inner)]
            elif shared := self._edge(placed):
                self._evaluator.budget.spend(len(edges))
                for own in edges:
                    own += shared
        return [tuple(own) for own in edges]

    def _edge(self, placed: Placed) -> list[Edge]:
        """The statement's edge, unless it is none or has a mistake. Each part is checked on its own."""
        statement, scope = placed.statement, placed.scope
        if not isinstance(statement, tree.Edge):
            return []
        guard: Condition = TRUE
        label = target = None
        with self._log.attempt(statement.span, scope.unit):
            guard = self._evaluator.condition(statement.guard, scope) if statement.guard else TRUE
        with self._log.attempt(statement.span, scope.unit):
            label = self._label(statement.label, scope) if statement.label else None
        with self._log.attempt(statement.target.span, scope.unit):
            target = self._target(statement.target, scope)
        resets = _Assignments("reset")
        for inner in self._expander.body(statement.body, scope) if statement.body else ():
            if isinstance(inner.statement, tree.Reset):
                self._assign(inner.statement, inner.scope, resets)
        if target is None:
            return []
        return [Edge(guard, target.index, tuple(resets.equations), statement.urgent, label, statement.span)]

    def _label(self, node: tree.Expression, scope: Scope) -> str:
        label = self._evaluator.value(node, scope)
        if not isinstance(label, Tag):
            raise wrong_kind("a label", label, node.span, "declare one with `label NAME`")
        return label.name

    def _target(self, node: tree.Expression, scope: Scope) -> Place:
        place = self._evaluator.place(node, scope)
        if place.unit is not scope.unit:
            hint = "to make another automaton jump, give both edges one label with `sync`"
            raise Invalid("foreign-location", f"`{place.name}` is a location of another automaton", hint=hint)
        return place
