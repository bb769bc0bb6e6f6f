"""When each edge is taken. SpaceEx allows any time at which the guard holds and the target's invariant will."""

from hadsl.spaceex.automata import Automaton, Edge, Entangled, Location
from hadsl.spaceex.draft import Draft, Jumps
from hadsl.spaceex.geometry import holds_throughout, may_hold
from hadsl.spaceex.linear import decided, form_of, value_of, with_equalities
from hadsl.spaceex.rewriting import restate, substitute
from hadsl.spaceex.start import at_start
from hadsl.spaceex.terms import (
    FALSE,
    ONE,
    TRUE,
    ZERO,
    AnyOf,
    Compare,
    Condition,
    Replace,
    Symbol,
    Term,
    Variable,
    Where,
    all_of,
    conjuncts,
    leaves,
)


def after(draft: Draft, automaton: Automaton, edge: Edge) -> Replace:
    """Each symbol's value after the edge, in terms of the values before it."""
    written = draft.writes(edge)

    def replace(symbol: Symbol) -> Term | None:
        if not isinstance(symbol, Variable):
            return None
        if symbol not in draft.outputs or not draft.reads([symbol]) & written:
            return edge.resets.get(symbol)
        terms = [edge.target.outputs[symbol]] if symbol in edge.target.outputs else draft.definitions(symbol)
        if len(terms) > 1:
            reason = f"a jump of one changes `{symbol.full_name}`, which the locations of another define"
            raise Entangled([automaton, draft.outputs[symbol]], reason, edge.origins[0])
        return substitute(terms[0], replace)

    return replace


def landing(draft: Draft, automaton: Automaton, edge: Edge) -> list[Condition]:
    """What the target's invariant asks of the state before the edge, beyond what the source's ensures."""
    parts = conjuncts(decided(restate(all_of(edge.target.invariant), after(draft, automaton, edge)), {}))
    return [part for part in parts if part not in edge.source.invariant]


def drop_idle_loops(draft: Draft) -> None:
    """A loop that changes nothing adds no behaviour, and would be taken again and again."""
    for automaton in draft.automata:
        for edge in list(automaton.edges):
            if edge.source is edge.target and not draft.writes(edge) and edge.label not in draft.shared_labels:
                draft.findings.note("idle-loop", "it changes nothing, so it is left out", edge.origins[0])
                automaton.edges.remove(edge)


def set_urgency(draft: Draft, jumps: Jumps) -> None:
    for automaton in draft.automata:
        for edge in automaton.edges:
            edge.urgent = bool(edge.source.members) and (edge.asap or jumps == "earliest")
            if edge.urgent:
                # An urgent `.ha` edge does not look at its target, and needs `==` to fire on a surface.
                parts = [*edge.guard, *_barriers(draft, edge), *landing(draft, automaton, edge)]
                edge.guard = with_equalities(parts, draft.values)
        guards = {edge: list(edge.guard) for edge in automaton.edges if edge.asap}
        for edge in guards:
            _catch_on_entry(draft, automaton, edge, guards)
        _stop_time(draft, automaton)


def _barriers(draft: Draft, edge: Edge) -> list[Condition]:
    """An urgent `x > 5` fires at 5, which it must not if the invariant `x <= 5` keeps the run from going further."""
    gaps = [form_of(part.gap, draft.values) for part in edge.guard if isinstance(part, Compare) and part.strict]
    bounds = [part for part in edge.source.invariant if isinstance(part, Compare) and part.relation in ("<=", ">=")]
    return [part for part in bounds if any((form_of(part.gap, draft.values).ratio_to(gap) or 0) < 0 for gap in gaps)]


def _catch_on_entry(draft: Draft, automaton: Automaton, edge: Edge, guards: dict[Edge, list[Condition]]) -> None:
    """An urgent `.ha` edge ignores a guard that holds only at the instant of entry. An `asap` one must not."""
    guard, source = all_of(guards[edge]), edge.source
    borders = [atom for atom in leaves(guard) if isinstance(atom, Compare) and _may_slip(draft, atom, source)]
    entries: dict[Edge | None, Term] = {}
    starts: list[Edge | None] = [None] if draft.starts[automaton] is source else []
    for entry in [*starts, *(other for other in automaton.edges if other.target is source)]:
        jump = entry if entry and entry.source.members else None
        replace = after(draft, automaton, jump) if jump else _initial_values(draft)
        passed = (
            guards.get(entry, entry.guard) if entry and entry.source is not edge.target and entry is not edge else []
        )
        met = [atom for atom in borders if _is_on(draft, substitute(atom.gap, replace), passed)]
        can_be_on = bool(met) or (not jump and any(_may_start_on(draft, atom) for atom in borders))
        holds = decided(restate(_assuming(guard, met), replace), draft.values) if can_be_on else FALSE
        if may_hold([holds, *(guards.get(entry, entry.guard) if entry else [])], draft.values):
            entries[entry] = ONE if holds == TRUE else Where(holds, ONE, ZERO)
    if not entries:
        return
    note = f"1 if the guard of an urgent edge out of {source.name} held at the instant of entry."
    due = draft.add_variable("due", automaton, note)
    draft.resting.add(due)
    draft.initial[due] = entries.pop(None, ZERO)
    for other in automaton.edges:
        if other in entries or other.source is source:
            other.resets[due] = entries.get(other, ZERO)
    edge.guard = [AnyOf((guard, Compare(due, ">", ZERO, edge.origins[0])))]


def _may_slip(draft: Draft, atom: Compare, location: Location) -> bool:
    """Whether the atom holds on its border, and the flow may carry the state off it to where it does not."""
    rate = rate_of(draft, atom.gap, location)
    return atom.relation in ("<=", ">=", "==") and rate != 0 and (rate is None or rate > 0 or atom.relation == "==")


def _is_on(draft: Draft, gap: Term, passed: list[Condition]) -> bool:
    form = form_of(gap, draft.values)
    surfaces = [part.gap for part in passed if isinstance(part, Compare) and part.relation == "=="]
    return value_of(gap, draft.values) == 0 or any(form.ratio_to(form_of(other, draft.values)) for other in surfaces)


def _may_start_on(draft: Draft, atom: Compare) -> bool:
    """The end of a range, or one of several alternatives, is a start that a search does try."""
    gap = substitute(atom.gap, _initial_values(draft))
    return not holds_throughout(Compare(gap, "!=", ZERO, atom.origin), draft.ranges, draft.values)


def _assuming(condition: Condition, true_atoms: list[Compare]) -> Condition:
    parts = [part for part in conjuncts(condition) if part not in true_atoms]
    return all_of(
        AnyOf(tuple(_assuming(each, true_atoms) for each in part.parts)) if isinstance(part, AnyOf) else part
        for part in parts
    )


def _initial_values(draft: Draft) -> Replace:
    def replace(symbol: Symbol) -> Term | None:
        if (output := at_start(draft, symbol)) is not None:
            return substitute(output, replace)
        return draft.initial.get(symbol) if isinstance(symbol, Variable) else None

    return replace


def rate_of(draft: Draft, term: Term, location: Location) -> float | None:
    """The derivative of `term` in the location, if clocks and constants make it a number."""
    rate = 0.0
    for part, weight in form_of(term, draft.values).parts.items():
        if not isinstance(part, Variable):
            if any(rate_of(draft, variable, location) != 0 for variable in draft.reads([part])):
                return None
            continue
        if part in draft.inputs or part in draft.outputs:
            return None
        flows = [location.flows[part]] if part in location.flows else draft.flows_of(part) or [ZERO]
        speeds = {value_of(flow, draft.values) for flow in flows}
        if len(speeds) > 1 or (speed := speeds.pop()) is None:
            return None
        rate += weight * speed
    return rate


def _stop_time(draft: Draft, automaton: Automaton) -> None:
    """A `false` flow becomes a clock that may not pass 0. `invariant false` would also bar the way in."""
    timeless = [location for location in automaton.locations if location.timeless]
    if timeless:
        stay = draft.add_variable("stay", automaton, "Keeps time from passing where the SpaceEx flow is `false`.")
        draft.resting.add(stay)
        draft.initial[stay] = ZERO
        for location in timeless:
            location.flows[stay] = ONE
            location.invariant.append(Compare(stay, "<=", ZERO, location.origin))
