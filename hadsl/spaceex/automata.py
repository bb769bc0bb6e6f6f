"""The automata of a network. The later steps fill in the fields that SpaceEx leaves implicit."""

from dataclasses import dataclass, field, replace

from hadsl.spaceex.findings import Origin
from hadsl.spaceex.terms import AllOf, AnyOf, At, Compare, Condition, Place, Term, Variable


@dataclass(eq=False, slots=True)
class Label:
    name: str
    home: Place


@dataclass(eq=False)
class Location:
    """`members` has the location of each instance that this one stands for. No time passes in a `timeless` one.

    `flow` is the relation as written; `flows` and `outputs` are what it and the invariant were solved for.
    """

    name: str
    members: dict[Place, str]
    origin: Origin
    note: str = ""
    invariant: list[Condition] = field(default_factory=list)
    flow: list[Compare] = field(default_factory=list)
    timeless: bool = False
    flows: dict[Variable, Term] = field(default_factory=dict)
    outputs: dict[Variable, Term] = field(default_factory=dict)

    def satisfies(self, condition: Condition) -> bool:
        """For a condition on locations alone."""
        if isinstance(condition, AllOf | AnyOf):
            return (all if isinstance(condition, AllOf) else any)(map(self.satisfies, condition.parts))
        if not isinstance(condition, At) or condition.instance not in self.members:
            return False
        return (self.members[condition.instance] == condition.location) != condition.negated


@dataclass(eq=False)
class Edge:
    """`origins` has the transition of each instance that takes part. `resets` is `assignment`, solved."""

    source: Location
    target: Location
    origins: tuple[Origin, ...]
    note: str = ""
    label: Label | None = None
    guard: list[Condition] = field(default_factory=list)
    assignment: list[Compare] = field(default_factory=list)
    asap: bool = False
    resets: dict[Variable, Term] = field(default_factory=dict)
    urgent: bool = False


@dataclass(eq=False)
class Automaton:
    """One instance of a base component, or the product of several. It takes part in every label of its `alphabet`."""

    members: tuple[Place, ...]
    locations: list[Location]
    edges: list[Edge]
    alphabet: list[Label]
    note: str = ""

    def edges_from(self, location: Location) -> list[Edge]:
        return [edge for edge in self.edges if edge.source is location]

    def common_invariant(self) -> list[Condition]:
        first, *others = self.locations
        return [part for part in first.invariant if all(part in other.invariant for other in others)]

    def copy(self) -> "Automaton":
        twins = {
            old: replace(old, invariant=list(old.invariant), flow=list(old.flow), flows={}, outputs={})
            for old in self.locations
        }
        edges = [
            replace(old, source=twins[old.source], target=twins[old.target], guard=list(old.guard), resets={})
            for old in self.edges
        ]
        return replace(self, locations=list(twins.values()), edges=edges)


class Entangled(Exception):
    """These automata keep their meaning only as one product."""

    def __init__(self, automata: list[Automaton], reason: str, origin: Origin) -> None:
        super().__init__(reason)
        self.members = {member for automaton in automata for member in automaton.members}
        self.reason = reason
        self.origin = origin
