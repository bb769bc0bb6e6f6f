"""Where a run starts: `initially`, inside the invariants of the locations that it leaves open."""

from hadsl.spaceex.alternatives import Initially
from hadsl.spaceex.automata import Automaton, Edge, Location
from hadsl.spaceex.draft import Draft
from hadsl.spaceex.findings import Origin, refusal
from hadsl.spaceex.geometry import Range
from hadsl.spaceex.initial_set import InitialSet, initial_set
from hadsl.spaceex.labels import allowed_starts
from hadsl.spaceex.rewriting import restate, substitute, variables
from hadsl.spaceex.solving import solve
from hadsl.spaceex.terms import (
    FALSE,
    TRUE,
    ZERO,
    Compare,
    Condition,
    Number,
    Symbol,
    Term,
    Variable,
    all_of,
    any_of,
    conjuncts,
    leaves,
)
from hadsl.syntax.spelling import listed


def settle_start(draft: Draft, initially: Initially) -> None:
    options = {automaton: allowed_starts(automaton, initially.locations) for automaton in draft.automata}
    draft.starts = {automaton: allowed[0] for automaton, allowed in options.items() if len(allowed) == 1}
    given = [*initially.parts, *(part for automaton in draft.automata for part in automaton.common_invariant())]
    rough = initial_set(_on_states(draft, given, strict=False), draft.values, draft.constants)
    targets = {automaton: _targets(draft, automaton, initially, rough) for automaton in draft.automata}
    draft.starts |= {automaton: next(iter(found)) for automaton, found in targets.items() if len(found) == 1}
    given += [part for location in draft.starts.values() for part in location.invariant]
    found = initial_set(_on_states(draft, given, strict=True), draft.values, draft.constants)
    _record(draft, found, initially.origin)
    undecided = [automaton for automaton in draft.automata if automaton not in draft.starts]
    for index, automaton in enumerate(undecided or draft.automata[: bool(found.tests)]):
        _add_dispatch(draft, automaton, targets[automaton], found.tests if index == 0 else [])


def at_start(draft: Draft, symbol: Symbol) -> Term | None:
    """An output in terms of states and inputs, unless that depends on a location that is still open."""
    if not isinstance(symbol, Variable) or symbol not in draft.outputs:
        return None
    start = draft.starts.get(draft.outputs[symbol])
    terms = [start.outputs[symbol]] if start else draft.definitions(symbol)
    return substitute(terms[0], lambda inner: at_start(draft, inner)) if len(terms) == 1 else None


def _on_states(draft: Draft, parts: list[Condition], strict: bool) -> list[Condition]:
    """What the parts ask of states and constants. An input's value at the one instant 0 is free to fit them."""
    kept: list[Condition] = []
    on_inputs: list[Compare] = []
    for part in (restate(part, lambda symbol: at_start(draft, symbol)) for part in parts):
        read = variables([part])
        atoms = [atom for atom in leaves(part) if isinstance(atom, Compare)]
        if undefined := [variable.full_name for variable in read if variable in draft.outputs]:
            if strict:
                message = f"{atoms[0].origin.quote} reads {listed(undefined)}, which depends on the initial location"
                raise refusal("start-location", message, atoms[0].origin, "name that with `loc(...) == ...`")
        elif isinstance(part, Compare) and any(variable in draft.inputs for variable in read):
            on_inputs.append(part)
        else:
            kept.append(part)
    inputs = [variable for variable in variables(on_inputs) if variable in draft.inputs]
    for variable in inputs:
        origin, (lower, upper) = on_inputs[0].origin, draft.inputs[variable]
        message = f"a condition on `{variable.full_name}` at the one instant 0 does not limit that input"
        draft.findings.note("initial-input", message, origin)
        on_inputs += [Compare(lower, "<=", variable, origin), Compare(variable, "<=", upper, origin)]
    conditions = solve(on_inputs, inputs, draft.values, lambda symbol, strict: ZERO).conditions
    if FALSE in conditions:
        raise refusal("empty-start", "an input starts outside its bounds", on_inputs[0].origin)
    return kept + conditions


def _targets(draft: Draft, automaton: Automaton, initially: Initially, rough: InitialSet) -> dict[Location, Condition]:
    """The locations to start in, each with the alternatives that allow it."""
    allowed = [allowed_starts(automaton, locations) for _, locations in initially.picks]
    if all(each == allowed[0] for each in allowed):
        common = allowed[0] if allowed else allowed_starts(automaton, initially.locations)
        return dict.fromkeys(_candidates(draft, common, rough, initially.origin), TRUE)
    targets: dict[Location, Condition] = {}
    for (picked, _), locations in zip(initially.picks, allowed, strict=True):
        for location in _candidates(draft, locations, rough, initially.origin):
            targets[location] = any_of([targets.get(location, FALSE), picked])
    return targets


def _candidates(draft: Draft, allowed: list[Location], rough: InitialSet, origin: Origin) -> list[Location]:
    """The locations to start in. Each initial state takes the first whose invariant it satisfies."""
    invariants = {
        location: restate(all_of(location.invariant), lambda symbol: at_start(draft, symbol)) for location in allowed
    }
    possible = [location for location in allowed if rough.may_meet(invariants[location])]
    if not possible:
        names = listed([location.name for location in allowed])
        raise refusal("empty-start", f"no initial state is inside the invariant of {names}", origin)
    possible.sort(key=lambda location: location.timeless)
    certain = [location for location in possible if rough.contained_in(invariants[location])]
    # A location without an invariant, such as one for errors, does not displace those before it.
    chosen = certain[:1] if certain and certain[0].invariant else possible
    chosen = chosen[: chosen.index(certain[0]) + 1] if certain else chosen
    if certain and (others := [location.name for location in certain[1:] if not location.timeless]):
        message = f"runs may also start in {listed(others)}; only {listed([each.name for each in chosen])} is used"
        draft.findings.warn(
            "start-location", message, certain[0].origin, "choose with `loc(...) == ...` in `initially`"
        )
    return chosen


def _record(draft: Draft, found: InitialSet, origin: Origin) -> None:
    unbounded = []
    for variable in draft.variables:
        if variable in draft.constants and variable in found.values:
            draft.values[variable] = found.values[variable]
        elif variable in found.values:
            draft.initial[variable] = Number(found.values[variable])
        elif variable in found.definitions:
            draft.initial[variable] = found.definitions[variable]
        elif found.ranges.get(variable, Range()).is_bounded:
            if variable.integer:
                message = f"the integer `{variable.full_name}` starts in a range, and searches are over reals"
                raise refusal("integer", message, variable.origin, "give it one value")
            draft.ranges[variable] = found.ranges[variable]
        elif variable in draft.constants or draft.is_state(variable):
            unbounded.append(variable)
    if unbounded:
        first, names = unbounded[0], listed([variable.full_name for variable in unbounded])
        hint = f"add `{first.full_name} == ...` or a range"
        if first in draft.constants and not first.constant:
            hint += "; to make it an input, bound it on both sides in an invariant"
        message = f"there is no value or bounded range for {names} (declared in {first.origin.text.where})"
        raise refusal("unbounded-start", message, origin, hint)
    draft.cuts = found.cuts


def _add_dispatch(
    draft: Draft, automaton: Automaton, targets: dict[Location, Condition], tests: list[Condition]
) -> None:
    """Start in a new location that is left at once, and only by initial states that SpaceEx has."""
    first = next(iter(targets))
    note = "Not in the SpaceEx model: each initial state moves on at once to the location that it belongs in."
    flows: dict[Variable, Term] = dict.fromkeys(first.flows, ZERO)
    start = Location("start", {}, first.origin, note, [FALSE], flows=flows, outputs=dict(first.outputs))
    automaton.locations.append(start)
    for target, picked in targets.items():
        automaton.edges.append(Edge(start, target, (target.origin,), guard=[*conjuncts(picked), *tests]))
    draft.starts[automaton] = start
    names = listed([target.name for target in targets])
    message = f"the initial set is no polytope within one invariant, so a new location `start` leads to {names}"
    draft.findings.note("start-location", message, first.origin)
