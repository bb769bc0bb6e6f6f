"""The `.ha` model as the steps of the import build it up."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal

from hadsl.spaceex.automata import Automaton, Edge, Label, Location
from hadsl.spaceex.findings import Findings, refusal
from hadsl.spaceex.geometry import Range
from hadsl.spaceex.rewriting import variables
from hadsl.spaceex.solving import Chooser, spelled
from hadsl.spaceex.terms import Compare, Condition, Number, Primed, Symbol, Term, Variable

Jumps = Literal["latest", "earliest"]


@dataclass
class Draft:
    """Each of `variables` ends up as one of: constant, input, output, state."""

    automata: list[Automaton]
    variables: list[Variable]
    # The constants whose value is known.
    values: dict[Variable, float]
    findings: Findings = field(default_factory=Findings)
    constants: set[Variable] = field(default_factory=set)
    inputs: dict[Variable, tuple[Term, Term]] = field(default_factory=dict)
    outputs: dict[Variable, Automaton] = field(default_factory=dict)
    # States whose flow is 0 wherever no location gives one.
    resting: set[Variable] = field(default_factory=set)
    shared_labels: set[Label] = field(default_factory=set)
    # The start: a range or a definition for each state and each constant without a value.
    ranges: dict[Variable, Range] = field(default_factory=dict)
    initial: dict[Variable, Term] = field(default_factory=dict)
    cuts: list[Compare] = field(default_factory=list)
    starts: dict[Automaton, Location] = field(default_factory=dict)

    def is_state(self, variable: Variable) -> bool:
        return variable not in self.constants and variable not in self.inputs and variable not in self.outputs

    def definitions(self, output: Variable) -> list[Term]:
        """The different values that an output has in the locations of its automaton."""
        distinct: list[Term] = []
        for location in self.outputs[output].locations:
            if location.outputs[output] not in distinct:
                distinct.append(location.outputs[output])
        return distinct

    def reads(self, nodes: Iterable[Term | Condition]) -> set[Variable]:
        """The variables that the nodes read, directly or through outputs."""
        found: set[Variable] = set()
        pending = list(variables(nodes))
        for variable in pending:
            if variable not in found:
                found.add(variable)
                pending += variables(self.definitions(variable)) if variable in self.outputs else []
        return found

    def writes(self, edge: Edge) -> set[Variable]:
        redefined = {output for output, term in edge.source.outputs.items() if term != edge.target.outputs[output]}
        return redefined | {state for state, term in edge.resets.items() if term is not state}

    def flows_of(self, state: Variable) -> list[Term]:
        """Its flow in each location where time passes."""
        locations = (location for automaton in self.automata for location in automaton.locations)
        return [location.flows[state] for location in locations if state in location.flows and not location.timeless]

    def add_variable(self, name: str, automaton: Automaton, note: str) -> Variable:
        variable = Variable(name, automaton.members[0], automaton.locations[0].origin, note)
        self.variables.append(variable)
        return variable

    def chooser(self, automaton: Automaton, suffix: str, subject: str) -> Chooser:
        """Makes the inputs that pick from a range, one for each symbol. `subject` has `{}` for the variable's name."""
        made: dict[tuple[Symbol, bool], Variable] = {}

        def choose(symbol: Symbol, strict: bool) -> Term:
            variable = symbol.variable if isinstance(symbol, Primed) else symbol
            if variable.integer:
                message = f"the integer `{spelled(symbol)}` may take any value in a range, and searches are over reals"
                raise refusal("integer", message, variable.origin)
            if (symbol, strict) not in made:
                what = subject.format(variable.name)
                note = f"Picks {what} from its range: 0 is the lower end, 1 the upper."
                made[symbol, strict] = choice = self.add_variable(f"{variable.name}_{suffix}", automaton, note)
                lower, upper = Range(0.0, 1.0, strict, strict).closed()
                self.inputs[choice] = (Number(lower), Number(upper))
                self.findings.note("choice", f"{what} is picked from its range by a new input", variable.origin)
            return made[symbol, strict]

        return choose
