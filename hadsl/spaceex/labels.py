"""Synchronisation: who takes part in a label, and products of automata."""

import itertools

from hadsl.spaceex.automata import Automaton, Edge, Entangled, Label, Location
from hadsl.spaceex.findings import Findings, refusal
from hadsl.spaceex.terms import Place
from hadsl.syntax.spelling import listed

_MOST_LOCATIONS = 1_000
_MOST_EDGES = 10_000


def participants(automata: list[Automaton]) -> dict[Label, list[Automaton]]:
    """The labels that several automata declare."""
    found: dict[Label, list[Automaton]] = {}
    for automaton in automata:
        for label in automaton.alphabet:
            found.setdefault(label, []).append(automaton)
    return {label: sharing for label, sharing in found.items() if len(sharing) > 1}


def names_of(automata: list[Automaton]) -> str:
    return listed([".".join(member) for automaton in automata for member in automaton.members])


def drop_blocked_edges(automata: list[Automaton], findings: Findings) -> set[Label]:
    """Return the labels that are still shared.

    An automaton that declares a label and has no edge with it blocks the label in SpaceEx, but not in `.ha`.
    """
    shared = set()
    for label, sharing in participants(automata).items():
        idle = [automaton for automaton in sharing if all(edge.label is not label for edge in automaton.edges)]
        if not idle:
            shared.add(label)
            continue
        for automaton in sharing:
            for edge in (edge for edge in automaton.edges if edge.label is label):
                reason = f"{names_of(idle)} declares its label `{label.name}` and has no transition to take with it"
                findings.warn("blocked-label", f"it is left out, since {reason}", edge.origins[0])
            automaton.edges = [edge for edge in automaton.edges if edge.label is not label]
    return shared


def check_urgent_labels(automata: list[Automaton]) -> None:
    sharing = participants(automata)
    for edge in (edge for automaton in automata for edge in automaton.edges):
        if edge.asap and edge.label is not None and edge.label in sharing:
            raise Entangled(sharing[edge.label], f"they share the urgent label `{edge.label.name}`", edge.origins[0])


def compose(parts: list[Automaton], starts: dict[Place, set[str]], tangle: Entangled) -> Automaton:
    """The product, as far as edges lead from the locations that `starts` allows."""
    note = f"{names_of(parts)} are written as one automaton, because {tangle.reason}."
    whole = Automaton(
        tuple(member for part in parts for member in part.members),
        [],
        [],
        list(dict.fromkeys(label for part in parts for label in part.alphabet)),
        note,
    )
    reached: dict[tuple[Location, ...], Location] = {}
    pending: list[tuple[Location, ...]] = []

    def reach(key: tuple[Location, ...]) -> Location:
        if len(reached) > _MOST_LOCATIONS or len(whole.edges) > _MOST_EDGES:
            size = f"over {_MOST_LOCATIONS:,} locations or {_MOST_EDGES:,} edges"
            message = f"{names_of(parts)} must be one automaton, because {tangle.reason}, and it would have {size}"
            raise refusal("too-large", message, tangle.origin)
        if key not in reached:
            reached[key] = _joint_location(parts, key)
            pending.append(key)
        return reached[key]

    for key in itertools.product(*(allowed_starts(part, starts) for part in parts)):
        reach(key)
    for key in pending:
        for move in _moves(parts, key):
            target = tuple(move[index].target if index in move else stay for index, stay in enumerate(key))
            whole.edges.append(_joint_edge(list(move.values()), reached[key], reach(target)))
    whole.locations = list(reached.values())
    return whole


def allowed_starts(automaton: Automaton, starts: dict[Place, set[str]]) -> list[Location]:
    return [
        location
        for location in automaton.locations
        if all(name in starts.get(member, {name}) for member, name in location.members.items())
    ]


def _moves(parts: list[Automaton], key: tuple[Location, ...]) -> list[dict[int, Edge]]:
    """Each way to leave the locations `key`, as the edge of each part that moves."""
    leaving = [part.edges_from(location) for part, location in zip(parts, key, strict=True)]
    moves: list[dict[int, Edge]] = []
    for index, edges in enumerate(leaving):
        for edge in edges:
            first, *others = [i for i, part in enumerate(parts) if i == index or edge.label in part.alphabet]
            if first == index:
                partners = [[other for other in leaving[i] if other.label is edge.label] for i in others]
                moves += [
                    {index: edge, **dict(zip(others, rest, strict=True))} for rest in itertools.product(*partners)
                ]
    return moves


def _joint_location(parts: list[Automaton], key: tuple[Location, ...]) -> Location:
    telling = [location for part, location in zip(parts, key, strict=True) if len(part.locations) > 1] or [key[0]]
    return Location(
        "_".join(location.name for location in telling),
        {member: name for location in key for member, name in location.members.items()},
        telling[0].origin,
        "\n".join(location.note for location in key if location.note),
        [part for location in key for part in location.invariant],
        [atom for location in key for atom in location.flow],
        any(location.timeless for location in key),
    )


def _joint_edge(edges: list[Edge], source: Location, target: Location) -> Edge:
    return Edge(
        source,
        target,
        tuple(origin for edge in edges for origin in edge.origins),
        "\n".join(edge.note for edge in edges if edge.note),
        edges[0].label,
        [part for edge in edges for part in edge.guard],
        [atom for edge in edges for atom in edge.assignment],
        any(edge.asap for edge in edges),
    )
