"""Warnings about the edges that no run takes once the time of each jump is chosen."""

from hadsl.spaceex.automata import Automaton, Edge, Location
from hadsl.spaceex.draft import Draft, Jumps
from hadsl.spaceex.findings import Origin
from hadsl.spaceex.geometry import may_hold
from hadsl.spaceex.terms import TRUE, AllOf, AnyOf, Compare, Condition, Relation, all_of, leaves, negation
from hadsl.spaceex.timing import landing, rate_of

_CLOSED: dict[Relation, Relation] = {"<": "<=", ">": ">="}


def warn_of_untaken_edges(draft: Draft, jumps: Jumps) -> None:
    """An edge is reported only if linear reasoning proves that it is never taken."""
    taken: set[Origin] = set()
    reasons: dict[Origin, tuple[str, str | None]] = {}
    for automaton in draft.automata:
        for edge in automaton.edges:
            if edge.source.members and not taken.issuperset(edge.origins):
                reason = _obstacle(draft, automaton, edge, jumps)
                taken.update(() if reason else edge.origins)
                reasons |= dict.fromkeys(edge.origins, reason) if reason else {}
    for origin, (message, hint) in reasons.items():
        if origin not in taken:
            draft.findings.warn("edge-never-taken", message, origin, hint)


def _obstacle(draft: Draft, automaton: Automaton, edge: Edge, jumps: Jumps) -> tuple[str, str | None] | None:
    def enabled(some: Edge) -> Condition:
        return all_of([*some.guard, *landing(draft, automaton, some)])

    # A run reaches the border of a strict invariant, but a strict guard does not hold there.
    urgent = edge.asap or jumps == "earliest"
    possible = [_closure(all_of([*edge.source.invariant, *landing(draft, automaton, edge)])), *edge.guard]
    if urgent and any(isinstance(part, Compare) and part.strict for part in edge.source.invariant):
        possible = [_closure(all_of(possible))]
    if not may_hold(possible, draft.values):
        borderline = may_hold([_closure(all_of(possible))], draft.values)
        hint = "to have it taken on the invariant's border, write the guard with `<=` or `>=`" if borderline else None
        return "it is never taken: its guard and the invariants at its ends exclude each other", hint
    moments = [TRUE] if urgent or _partner_may_be_due(draft, automaton, edge) else _exits(draft, edge.source)
    moments = [moment for moment in moments if may_hold([*possible, moment], draft.values)]
    if not moments:
        return "--jumps latest never takes it: no invariant ends the stay while its guard holds", "try --jumps earliest"
    siblings = automaton.edges_from(edge.source)
    rivals = [rival for rival in siblings[: siblings.index(edge)] if rival.label not in draft.shared_labels]
    unrivalled = [negation(enabled(rival)) for rival in rivals if rival.asap or not edge.asap or jumps == "earliest"]
    if unrivalled and not any(may_hold([*possible, moment, *unrivalled], draft.values) for moment in moments):
        other = "earliest" if jumps == "latest" else "latest"
        message = f"--jumps {jumps} never takes it: an earlier transition is enabled whenever this one is due"
        return message, f"put it first, or try --jumps {other}"
    return None


def _partner_may_be_due(draft: Draft, automaton: Automaton, edge: Edge) -> bool:
    partners = (other for each in draft.automata if each is not automaton for other in each.edges)
    return edge.label in draft.shared_labels and any(
        other.label is edge.label and _exits(draft, other.source) for other in partners
    )


def _exits(draft: Draft, location: Location) -> list[Condition]:
    """The borders of the invariant that the flow may cross."""
    if location.timeless:
        return [TRUE]
    borders: list[Condition] = []
    for atom in (atom for part in location.invariant for atom in leaves(part) if isinstance(atom, Compare)):
        rate = rate_of(draft, atom.gap, location)
        if rate is None or rate > 0 or (rate < 0 and atom.relation in ("==", "!=")):
            borders.append(Compare(atom.left, "==", atom.right, atom.origin))
    return borders


def _closure(condition: Condition) -> Condition:
    if isinstance(condition, AllOf | AnyOf):
        return type(condition)(tuple(map(_closure, condition.parts)))
    if isinstance(condition, Compare) and condition.strict:
        return Compare(condition.left, _CLOSED[condition.relation], condition.right, condition.origin)
    return condition
