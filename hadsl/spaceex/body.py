"""The statements of one scope: its declarations and its automaton."""

import itertools

from hadsl.spaceex.automata import Automaton, Edge, Location
from hadsl.spaceex.printing import Printer, number
from hadsl.spaceex.rewriting import variables
from hadsl.spaceex.scopes import Definition, Scope, Scopes
from hadsl.spaceex.terms import Alias, At, Term, Variable, all_of
from hadsl.spaceex.wrapping import WIDTH, comment, indented, packed, paragraphs, statement


class Body:
    def __init__(self, scopes: Scopes, scope: Scope, pieces: int, functions: set[str]) -> None:
        self.scopes, self.scope, self.draft, self.pieces = scopes, scope, scopes.draft, pieces
        self.printer = Printer(lambda term: scopes.name_of_term(scope, term), self.place, functions)

    def name(self, variable: Variable) -> str:
        return self.scopes.name(self.scope, variable)

    def location_name(self, automaton: Automaton, location: Location) -> str:
        inner = self.scopes.of(automaton)
        return f"{self.scopes.path(self.scope, inner)}{self.scopes.location_name(inner, location)}"

    def place(self, at: At) -> str:
        [automaton] = (automaton for automaton in self.draft.automata if at.instance in automaton.members)
        names = [f"at {self.location_name(automaton, here)}" for here in automaton.locations if here.satisfies(at)]
        return f"({' or '.join(names)})" if len(names) > 1 else "".join(names) or "false"

    def assignment(self, head: str, variable: Variable, sign: str, term: Term) -> list[str]:
        return statement(f"{head}{self.name(variable)}{sign}", self.printer.term(term))

    def declarations(self) -> list[str]:
        own = [variable for variable in self.draft.variables if self.scopes.home(variable) is self.scope]
        lines = []
        for variable in sorted((each for each in own if not self.draft.is_state(each)), key=self._rank):
            declaration = self._declaration(variable)
            lines += comment(variable.note) + declaration if declaration else []
        for note, states in itertools.groupby(filter(self.draft.is_state, own), key=lambda state: state.note):
            lines += comment(note) + packed(map(self.name, states), ", ", "state ")
        lines += [f"{self.name(state)}' = 0" for state in own if state in self.draft.resting]
        labels = {edge.label: None for automaton in self.draft.automata for edge in automaton.edges}
        for label in labels:
            if label is not None and label in self.draft.shared_labels and self.scopes.home(label) is self.scope:
                lines.append(f"label {self.scopes.name(self.scope, label)}")
        return lines

    def _rank(self, variable: Variable) -> tuple[bool, bool]:
        return variable not in self.draft.constants, variable in self.draft.outputs

    def _declaration(self, variable: Variable) -> list[str]:
        draft, name = self.draft, self.name(variable)
        if variable in draft.values:
            return [f"const {name} = {number(draft.values[variable])}"]
        if variable in draft.ranges:
            return [f"param {name} in [{', '.join(map(number, draft.ranges[variable].closed()))}]"]
        if variable in draft.constants:
            return self.assignment("let ", variable, " = ", draft.initial[variable])
        if variable in draft.inputs:
            return [f"input {name} in [{', '.join(map(self.printer.term, draft.inputs[variable]))}] hold {self.pieces}"]
        if self.scopes.home(Definition(variable)) is self.scope:
            return []
        return [f"let {name} = {self.scopes.name(self.scope, Definition(variable))}"]

    def mapped_values(self) -> list[str]:
        """At the top level, which has no arguments, the values that maps gave to the parameters that were used."""
        written: dict[Alias, list[str]] = {}
        while pending := [each for each in self.scope.arguments if isinstance(each, Alias) and each not in written]:
            for alias in pending:
                word = "const" if variables([alias]).keys() <= self.draft.values.keys() else "let"
                written[alias] = statement(f"{word} {self.scope.arguments[alias]} = ", self.printer.term(alias.value))
        return [
            line
            for thing in self.scopes.wishes[self.scope]
            if isinstance(thing, Alias)
            for line in written.get(thing, [])
        ]

    def automaton(self) -> list[str]:
        automaton = self.scope.automaton
        if automaton is None:
            return []
        outputs = {output: self.draft.definitions(output) for output in automaton.locations[0].outputs}
        lets = [
            line
            for output, terms in outputs.items()
            if len(terms) == 1
            for line in comment(output.note) + self.assignment("let ", output, " = ", terms[0])
        ]
        varying = [output for output, terms in outputs.items() if len(terms) > 1]
        return paragraphs([lets, *(self._location(automaton, location, varying) for location in automaton.locations)])

    def _location(self, automaton: Automaton, location: Location, varying: list[Variable]) -> list[str]:
        parts = self.printer.conjuncts(list(dict.fromkeys(location.invariant)))
        lines = [line for text in packed(parts, " and ") for line in statement("invariant ", text)]
        lines += [
            line for output in varying for line in self.assignment("let ", output, " = ", location.outputs[output])
        ]
        lines += [line for state, flow in location.flows.items() for line in self.assignment("", state, "' = ", flow)]
        lines += [line for edge in automaton.edges_from(location) for line in self._edge(edge)]
        name = self.scopes.location_name(self.scope, location)
        return [*comment(location.note), f"location {name} {{", *indented(lines), "}"]

    def _edge(self, edge: Edge) -> list[str]:
        lines, tail = comment(edge.note), f" goto {self.scopes.location_name(self.scope, edge.target)}"
        if edge.label is not None and edge.label in self.draft.shared_labels:
            tail = f" sync {self.scopes.name(self.scope, edge.label)}{tail}"
        elif edge.label is not None:
            lines = comment(f"label {edge.label.name}") + lines
        guard = self.printer.condition(all_of(edge.guard))
        if edge.urgent or guard != "true":
            lines += statement("when " if edge.urgent else "on exit when ", guard, tail)
        else:
            lines.append(f"on exit{tail}")
        resets = [
            line
            for state, term in edge.resets.items()
            if term is not state
            for line in self.assignment("", state, " := ", term)
        ]
        short = f"{lines[-1]} {{ {'; '.join(resets)} }}"
        if len(short) <= WIDTH and not any(line.endswith("(") for line in resets):
            return [*lines[:-1], short] if resets else lines
        return [*lines[:-1], f"{lines[-1]} {{", *indented(resets), "}"] if resets else lines
