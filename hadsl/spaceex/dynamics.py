"""Which variables are states, and their flows and resets."""

from hadsl.spaceex.automata import Automaton, Edge, Entangled, Location
from hadsl.spaceex.draft import Draft
from hadsl.spaceex.findings import refusal
from hadsl.spaceex.free_variables import settle_free_variables
from hadsl.spaceex.geometry import Range, holds_throughout
from hadsl.spaceex.linear import decided, value_of
from hadsl.spaceex.reading import keeps_value
from hadsl.spaceex.rewriting import primed, restate_atom, variables
from hadsl.spaceex.solving import Chooser, Solution, solve, spelled
from hadsl.spaceex.terms import FALSE, TRUE, ZERO, Compare, Condition, Primed, Symbol, Term, Variable, leaves
from hadsl.syntax.spelling import listed


def assigned_variables(automata: list[Automaton]) -> set[Variable]:
    atoms = (atom for automaton in automata for edge in automaton.edges for atom in edge.assignment)
    return set(primed(atom for atom in atoms if not keeps_value(atom)))


def solve_dynamics(draft: Draft, unbounded: set[Variable]) -> None:
    """The `unbounded` variables have no flow and no range to search, and are held at their initial value."""
    assigned = assigned_variables(draft.automata)
    draft.constants = {variable for variable in draft.variables if variable.constant and variable not in assigned}
    _drop_flows_of_constants(draft)
    owners = _owners(draft.automata)
    idle = [variable for variable in draft.variables if variable not in owners and variable not in draft.constants]
    for variable in (variable for variable in idle if variable in assigned or variable in unbounded):
        (draft.resting if variable in assigned else draft.constants).add(variable)
        how = "changes only when it is assigned" if variable in assigned else "is held at its initial value"
        message = f"`{variable.full_name}` has no flow, so SpaceEx lets it vary; here it {how}"
        hint = f"the flow `{variable.name}' == 0` says so" + (
            "" if variable in assigned else "; bounds make it an input"
        )
        draft.findings.warn("held", message, variable.origin, hint)
    settle_free_variables(draft, [variable for variable in idle if variable not in assigned | unbounded])
    for automaton in draft.automata:
        owned = [state for state, owner in owners.items() if owner is automaton]
        pick_rate = draft.chooser(automaton, "rate", "the derivative of `{}`")
        pick_value = draft.chooser(automaton, "jump", "the value of `{}` after a jump")
        for location in automaton.locations:
            _solve_flow(draft, location, owned, pick_rate)
        for edge in automaton.edges:
            _solve_assignment(draft, edge, pick_value)
    for location in (location for automaton in draft.automata for location in automaton.locations):
        _check_held_equalities(draft, location, owners)


def _drop_flows_of_constants(draft: Draft) -> None:
    still: dict[Symbol, Term] = {Primed(constant): ZERO for constant in draft.constants}
    for location in (location for automaton in draft.automata if still for location in automaton.locations):
        kept = []
        for atom in location.flow:
            rates = primed([atom])
            if rates.keys() - draft.constants:
                kept.append(restate_atom(atom, still.get) if rates.keys() & draft.constants else atom)
            elif decided(restate_atom(atom, still.get), draft.values) != TRUE:
                message = f"`{next(iter(rates)).full_name}` is declared constant, but has the flow {atom.origin.quote}"
                raise refusal("constant-changes", message, atom.origin, 'declare it with dynamics="any" everywhere')
        location.flow = kept


def _owners(automata: list[Automaton]) -> dict[Variable, Automaton]:
    """The automaton that gives each flow. Others may only repeat what it says in all its locations."""
    givers: dict[Variable, dict[Automaton, list[Compare]]] = {}
    for automaton in automata:
        for atom in (atom for location in automaton.locations for atom in location.flow):
            for state in primed([atom]):
                givers.setdefault(state, {}).setdefault(automaton, []).append(atom)
    owners = {state: next(iter(giving)) for state, giving in givers.items()}
    for state, giving in ((state, giving) for state, giving in givers.items() if len(giving) > 1):
        first, *others = (atom for atoms in giving.values() for atom in atoms)
        always = [automaton for automaton in giving if all(first in here.flow for here in automaton.locations)]
        if not always or any(other != first for other in others) or len(primed([first])) > 1:
            raise Entangled(list(giving), f"each gives a flow for `{state.full_name}`", others[-1].origin)
        owners[state] = always[0]
        for location in (here for automaton in giving if automaton is not always[0] for here in automaton.locations):
            location.flow = [atom for atom in location.flow if atom != first]
    return owners


def _solve_flow(draft: Draft, location: Location, owned: list[Variable], choose: Chooser) -> None:
    solution = Solution() if location.timeless else _solved(draft, location.flow, choose, "differential inclusion")
    if FALSE in solution.conditions:
        draft.findings.warn("timeless", "the flows contradict each other, so no time passes here", location.origin)
        location.timeless, solution = True, Solution()
    location.invariant += [part for part in solution.conditions if not _holds_for_all_inputs(draft, part)]
    location.flows = {state: solution.definitions.get(Primed(state), ZERO) for state in owned}
    missing = [state.full_name for state in owned if Primed(state) not in solution.definitions]
    if missing and not location.timeless:
        message = f"there is no flow for {listed(missing)}; SpaceEx allows any, and here it is 0"
        draft.findings.warn("held", message, location.origin)


def _holds_for_all_inputs(draft: Draft, condition: Condition) -> bool:
    """An invariant must not be one that an input can break, since the run would see the broken state."""
    if not draft.reads([condition]) & draft.inputs.keys():
        return False
    ends = {name: [value_of(end, draft.values) or 0.0 for end in both] for name, both in draft.inputs.items()}
    if holds_throughout(condition, {name: Range(lower, upper) for name, (lower, upper) in ends.items()}, draft.values):
        return True
    atom = next(atom for atom in leaves(condition) if isinstance(atom, Compare))
    message = f"{atom.origin.quote} has no solution for some values of the inputs"
    raise refusal("input-in-flow", message, atom.origin, "state that bound on the inputs in the invariant")


def _solve_assignment(draft: Draft, edge: Edge, choose: Chooser) -> None:
    atoms = [atom for atom in edge.assignment if all(map(draft.is_state, primed([atom])))]
    solution = _solved(draft, atoms, choose, "nondeterministic reset")
    edge.guard += solution.conditions
    edge.resets = {state: solution.definitions[Primed(state)] for state in primed(atoms)}


def _solved(draft: Draft, atoms: list[Compare], choose: Chooser, construct: str) -> Solution:
    solution = solve(atoms, dict.fromkeys(map(Primed, primed(atoms))), draft.values, choose)
    for symbol, origin in solution.unbounded.items():
        message = f"the {construct} for `{spelled(symbol)}` is unbounded, so it cannot be searched"
        raise refusal("unbounded-choice", message, origin or atoms[0].origin, "bound it on both sides")
    return solution


def _check_held_equalities(draft: Draft, location: Location, owners: dict[Variable, Automaton]) -> None:
    """Holding a state still is no way to keep it equal to something that moves."""
    for atom in (part for part in location.invariant if isinstance(part, Compare) and part.relation == "=="):
        flowing = primed(location.flow)
        unsaid = [state for state in location.flows if state not in flowing and not location.timeless]
        held = [variable for variable in variables([atom]) if variable in draft.resting or variable in unsaid]
        moving = [state for state in draft.reads([atom]) if state in owners and state not in held]
        if held and any(flow != ZERO for state in moving for flow in draft.flows_of(state)):
            name = held[0].full_name
            message = f"{atom.origin.quote} defines `{name}` here, but elsewhere it has a flow or is assigned"
            raise refusal("algebraic-state", message, atom.origin, f"give `{held[0].name}` a flow here too")
