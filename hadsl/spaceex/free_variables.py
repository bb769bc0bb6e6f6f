"""Variables that have no flow and are never assigned. SpaceEx lets them take any value that the invariants allow.

One that an equality fixes becomes an output, and one with constant bounds an input. Otherwise a new input picks
its value between the bounds, so that no value of any input can break an invariant.
"""

from typing import NamedTuple

from hadsl.spaceex.automata import Automaton, Entangled, Location
from hadsl.spaceex.draft import Draft
from hadsl.spaceex.findings import refusal
from hadsl.spaceex.geometry import Range
from hadsl.spaceex.linear import form_of, value_of, with_equalities
from hadsl.spaceex.rewriting import variables
from hadsl.spaceex.solving import solve, solved_for
from hadsl.spaceex.terms import Compare, Condition, Number, Term, Variable, leaves


class Unbounded(Exception):
    """No location bounds these variables on both sides, so the import must start again with them held constant."""

    def __init__(self, loose: list[Variable]) -> None:
        super().__init__()
        self.variables = loose


class _Constraint(NamedTuple):
    automaton: Automaton
    location: Location
    part: Condition
    free: set[Variable]


def settle_free_variables(draft: Draft, free: list[Variable]) -> None:
    _Settler(draft, free).run()


class _Settler:
    def __init__(self, draft: Draft, free: list[Variable]) -> None:
        self.draft = draft
        self.open = dict.fromkeys(free)
        self.constraints: list[_Constraint] = []
        for automaton in draft.automata if free else []:
            for location in automaton.locations:
                loose = [part for part in location.invariant if self.open.keys() & variables([part]).keys()]
                location.invariant = [part for part in location.invariant if part not in loose]
                for part in with_equalities(loose, draft.values):
                    free_here = self.open.keys() & variables([part]).keys()
                    self.constraints.append(_Constraint(automaton, location, part, free_here))

    def run(self) -> None:
        while [variable for variable in list(self.open) if self.define_from_states(variable)]:
            pass
        while any(self.define_from_others(variable) for variable in self.left_sides_first()):
            pass
        loose = [variable for variable in list(self.open) if not self.make_input(variable) and not self.about(variable)]
        self.open = {variable: None for variable in self.open if variable not in loose}
        while self.open:
            loose += self.pick_by_location(self.cluster(next(iter(self.open))))
        if loose:
            raise Unbounded(loose)
        for constraint in self.constraints:
            constraint.location.invariant.append(constraint.part)

    def about(self, variable: Variable) -> list[_Constraint]:
        return [constraint for constraint in self.constraints if variable in constraint.free]

    def close(self, variable: Variable, used: list[_Constraint]) -> None:
        del self.open[variable]
        spent = set(map(id, used))
        self.constraints = [constraint for constraint in self.constraints if id(constraint) not in spent]
        for constraint in self.constraints:
            constraint.free.discard(variable)

    def left_sides_first(self) -> list[Variable]:
        atoms = (constraint.part for constraint in self.constraints if isinstance(constraint.part, Compare))
        sides = {atom.left for atom in atoms if isinstance(atom.left, Variable)}
        return sorted(self.open, key=lambda variable: variable not in sides)

    def define_from_states(self, variable: Variable) -> bool:
        alone = [constraint for constraint in self.about(variable) if len(constraint.free) == 1]
        automata = dict.fromkeys(constraint.automaton for constraint in alone)
        return any(self.define(variable, automaton, alone) for automaton in automata)

    def define_from_others(self, variable: Variable) -> bool:
        """It may depend on inputs if nothing else constrains it."""
        found = self.about(variable)
        return (
            bool(found)
            and len(found) == len(found[0].automaton.locations)
            and self.define(variable, found[0].automaton, found)
        )

    def define(self, variable: Variable, automaton: Automaton, among: list[_Constraint]) -> bool:
        chosen: dict[Location, tuple[_Constraint, Term]] = {}
        for constraint in among:
            atom = constraint.part
            if constraint.automaton is not automaton or not isinstance(atom, Compare) or atom.relation != "==":
                continue
            if solved := solved_for(atom, variable, self.draft.values):
                chosen.setdefault(constraint.location, (constraint, solved[0]))
        if len(chosen) < len(automaton.locations):
            return False
        self.draft.outputs[variable] = automaton
        for location, (_, term) in chosen.items():
            location.outputs[variable] = term
        self.close(variable, [constraint for constraint, _ in chosen.values()])
        return True

    def make_input(self, variable: Variable) -> bool:
        """If its bounds are numbers, and the same wherever the run is."""
        found, whole = self.about(variable), Range()
        ranges = {location: Range() for constraint in found for location in constraint.automaton.locations}
        atoms = [constraint.part for constraint in found if isinstance(constraint.part, Compare)]
        forms = [form_of(atom.gap, self.draft.values) for atom in atoms if atom.relation != "!="]
        if len(forms) < len(found) or any(list(form.parts) != [variable] for form in forms):
            return False
        for constraint, atom, form in zip(found, atoms, forms, strict=True):
            ranges[constraint.location].narrow(atom, form)
            whole.narrow(atom, form)
        uniform = all(ranges[here] == ranges[each.location] for each in found for here in each.automaton.locations)
        if not uniform or not whole.is_bounded or variable.integer:
            return False
        if whole.is_empty:
            raise refusal("empty-range", f"no value of `{variable.full_name}` fits its bounds", atoms[-1].origin)
        bounds = [solved[0] for atom in atoms if (solved := solved_for(atom, variable, self.draft.values))]
        written = {value_of(bound, self.draft.values): bound for bound in bounds}
        lower, upper = (written.get(end, Number(end)) for end in whole.closed())
        self.draft.inputs[variable] = (lower, upper)
        self.draft.findings.note(
            "input", f"`{variable.full_name}` has bounds and no flow, so it is an input", atoms[0].origin
        )
        self.close(variable, found)
        return True

    def cluster(self, first: Variable) -> list[Variable]:
        """The free variables that constraints tie to this one."""
        members = [first]
        for member in members:
            tied = {variable for constraint in self.about(member) for variable in constraint.free}
            members += [variable for variable in self.open if variable in tied and variable not in members]
        return members

    def pick_by_location(self, cluster: list[Variable]) -> list[Variable]:
        """Define the variables in each location of one automaton, and return those that none of them bounds."""
        found = [constraint for constraint in self.constraints if constraint.free.intersection(cluster)]
        atoms = [(constraint, _atom(constraint)) for constraint in found]
        varying = [
            automaton for automaton in dict.fromkeys(each.automaton for each in found) if _varies(automaton, found)
        ]
        if len(varying) > 1:
            reason = f"their locations each constrain `{cluster[0].full_name}`, which has no flow"
            raise Entangled(varying, reason, atoms[0][1].origin)
        owner = varying[0] if varying else found[0].automaton
        choose = self.draft.chooser(owner, "choice", "the value of `{}`")
        nowhere_bounded = list(cluster)
        for location in owner.locations:
            here = [atom for each, atom in atoms if each.location is location or each.automaton is not owner]
            solution = solve(here, cluster, self.draft.values, choose)
            location.invariant += solution.conditions
            location.outputs |= {variable: solution.definitions[variable] for variable in cluster}
            nowhere_bounded = [variable for variable in nowhere_bounded if variable in solution.unbounded]
            for variable in (variable for variable in cluster if variable in solution.unbounded):
                message = f"`{variable.full_name}` has no flow and is unbounded here, so it is given one allowed value"
                self.draft.findings.warn("held", message, location.origin, "bound it on both sides to have it searched")
        for variable in cluster:
            self.draft.outputs[variable] = owner
            self.close(variable, found)
        return nowhere_bounded


def _varies(automaton: Automaton, constraints: list[_Constraint]) -> bool:
    first, *others = ([each.part for each in constraints if each.location is here] for here in automaton.locations)
    return any(other != first for other in others)


def _atom(constraint: _Constraint) -> Compare:
    if isinstance(constraint.part, Compare):
        return constraint.part
    atoms = (atom for atom in leaves(constraint.part) if isinstance(atom, Compare))
    atom = next(atom for atom in atoms if constraint.free & variables([atom]).keys())
    message = f"{atom.origin.quote} is part of a disjunction that bounds a variable without a flow"
    raise refusal("disjunctive-input", message, atom.origin, "give each alternative its own location")
