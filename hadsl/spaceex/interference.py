"""Jumps that cannot be left to separate automata.

SpaceEx takes one transition at a time and wants every invariant to hold after it. In `.ha`, automata that are due at
one instant jump at once, each looking only at its own invariant. The two agree if the jumps have an order in
which none sees what an earlier one wrote.
"""

import itertools
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter

from hadsl.spaceex.automata import Automaton, Entangled, Label
from hadsl.spaceex.draft import Draft
from hadsl.spaceex.findings import Origin
from hadsl.spaceex.terms import Variable


@dataclass(eq=False)
class _Move:
    """The edges that an automaton takes alone, or all those with one shared label."""

    automata: dict[Automaton, None] = field(default_factory=dict)
    reads: set[Variable] = field(default_factory=set)
    writes: dict[Variable, Origin] = field(default_factory=dict)


def check_interference(draft: Draft) -> None:
    if len(draft.automata) > 1:
        _check_invariants(draft)
        _check_writers(draft)
        _check_order(draft)


def _first(found: set[Variable]) -> Variable:
    return min(found, key=lambda variable: variable.full_name)


def _check_invariants(draft: Draft) -> None:
    watched = {
        automaton: draft.reads(part for location in automaton.locations for part in location.invariant)
        for automaton in draft.automata
    }
    for automaton in draft.automata:
        for edge in automaton.edges:
            written = draft.writes(edge)
            for other in draft.automata if written else []:
                checked_jointly = edge.label in other.alphabet and not edge.urgent
                if other is not automaton and not checked_jointly and (both := written & watched[other]):
                    reason = f"a jump of one changes `{_first(both).full_name}`, which an invariant of another reads"
                    raise Entangled([automaton, other], reason, edge.origins[0])


def _check_writers(draft: Draft) -> None:
    """`x' == x` writes nothing, but it contradicts a partner that assigns `x`."""
    writers: dict[tuple[Variable, Label | None], Automaton] = {}
    for automaton in draft.automata:
        for edge in automaton.edges:
            keys: list[tuple[Variable, Label | None]] = [
                (state, None) for state in edge.resets if state in draft.writes(edge)
            ]
            keys += [(state, edge.label) for state in edge.resets if edge.label in draft.shared_labels]
            for key in keys:
                if writers.setdefault(key, automaton) is not automaton:
                    raise Entangled([writers[key], automaton], f"each assigns `{key[0].full_name}`", edge.origins[0])


def _check_order(draft: Draft) -> None:
    moves: dict[Automaton | Label | None, _Move] = {}
    for automaton in draft.automata:
        for edge in automaton.edges:
            move = moves.setdefault(edge.label if edge.label in draft.shared_labels else automaton, _Move())
            move.automata[automaton] = None
            move.reads |= draft.reads(
                [*edge.guard, *(term for state, term in edge.resets.items() if term is not state)]
            )
            move.writes |= dict.fromkeys(draft.writes(edge), edge.origins[0])
    order: TopologicalSorter[_Move] = TopologicalSorter()
    for reader, writer in itertools.permutations(moves.values(), 2):
        # Moves that share an automaton are never taken at once.
        if reader.automata.keys().isdisjoint(writer.automata) and not reader.reads.isdisjoint(writer.writes):
            order.add(writer, reader)
    try:
        order.prepare()
    except CycleError as error:
        cycle: list[_Move] = error.args[1]
        variable = _first(cycle[0].reads & cycle[1].writes.keys())
        automata = [automaton for move in cycle for automaton in move.automata]
        reason = f"their jumps read what the others write (`{variable.full_name}`), and must be taken one by one"
        raise Entangled(automata, reason, cycle[1].writes[variable]) from None
