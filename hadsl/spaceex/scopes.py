"""The tree of `.ha` scopes, and what each calls the things that it uses.

It mirrors the tree of instances, except that a product replaces its members and that a model with a single
automaton is written without components. Whatever a scope uses and does not contain becomes its argument.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

from hadsl.spaceex.automata import Automaton, Label, Location
from hadsl.spaceex.draft import Draft
from hadsl.spaceex.naming import TAKEN, Namespace, Renames
from hadsl.spaceex.network import Instance
from hadsl.spaceex.terms import Alias, Place, Variable


@dataclass(frozen=True)
class Definition:
    """The `let` that gives an output its value. It lives with the automaton whose invariants define the output."""

    output: Variable


Thing = Variable | Alias | Label | Definition


@dataclass(eq=False)
class Scope:
    """`instances` are the SpaceEx instances that it stands for."""

    wish: str
    instances: list[Instance]
    parent: "Scope | None"
    automaton: Automaton | None = None
    children: list["Scope"] = field(default_factory=list)
    arguments: dict[Thing, str] = field(default_factory=dict)

    def walk(self) -> Iterator["Scope"]:
        """Children first, since their arguments are what their parent uses."""
        for child in self.children:
            yield from child.walk()
        yield self


class Scopes:
    def __init__(self, root: Instance, draft: Draft, renames: Renames) -> None:
        self.draft, self.renames = draft, renames
        self.top = Scope("", [root], None)
        self.by_place: dict[Place, Scope] = {(): self.top}
        if len(draft.automata) == 1:
            self.top.instances, self.top.automaton = list(root.walk()), draft.automata[0]
            self.by_place = {instance.place: self.top for instance in root.walk()}
        else:
            self._grow(self.top, root)
        self.wishes = {scope: _wishes(scope) for scope in self.top.walk()}
        self.spaces = {
            scope: Namespace(renames, [*wishes.values(), *(child.wish for child in scope.children)])
            for scope, wishes in self.wishes.items()
        }
        self.location_spaces = {
            self.of(automaton): Namespace(renames, (each.name for each in automaton.locations if each.members))
            for automaton in draft.automata
        }
        for variable in draft.variables:
            self._own_name(self.home(variable), variable)

    def _grow(self, scope: Scope, instance: Instance) -> None:
        owners = {member: automaton for automaton in self.draft.automata for member in automaton.members}
        for child in instance.children:
            automaton = owners.get(child.place)
            if automaton is None or len(automaton.members) == 1:
                inner = self.by_place[child.place] = Scope(child.place[-1], [child], scope, automaton)
                scope.children.append(inner)
                self._grow(inner, child)
        for automaton in self.draft.automata:
            if len(automaton.members) > 1 and _network_around(automaton.members) == instance.place:
                members = [each for each in instance.walk() if each.place in automaton.members]
                whole = Scope("_".join(member[-1] for member in automaton.members), members, scope, automaton)
                scope.children.append(whole)
                self.by_place |= dict.fromkeys(automaton.members, whole)

    def of(self, automaton: Automaton) -> Scope:
        return self.by_place[automaton.members[0]]

    def home(self, thing: Thing) -> Scope:
        return self.of(self.draft.outputs[thing.output]) if isinstance(thing, Definition) else self.by_place[thing.home]

    def name(self, scope: Scope, thing: Thing) -> str:
        if isinstance(thing, Variable) and thing in self.draft.outputs and self.home(Definition(thing)) is scope:
            thing = Definition(thing)
        home = self.home(thing)
        path = self.path(scope, home)
        if path is None or isinstance(thing, Alias):
            return scope.arguments.setdefault(thing, self._own_name(scope, thing))
        return path + self._own_name(home, thing)

    def name_of_term(self, scope: Scope, term: Variable | Alias) -> str | None:
        if isinstance(term, Variable):
            return self.name(scope, term)
        # Where a chain of maps ends in one scope, its first link names the value.
        relayed = isinstance(term.value, Alias) and self.home(term.value) is scope
        return self.name(scope, term) if self.home(term) is scope and not relayed else None

    def path(self, scope: Scope, inner: Scope) -> str | None:
        """The prefix by which `scope` names the insides of `inner`, if it contains it."""
        if inner is scope:
            return ""
        above = None if inner.parent is None else self.path(scope, inner.parent)
        return None if above is None else f"{above}{self.instance_name(inner)}."

    def instance_name(self, scope: Scope) -> str:
        return self.spaces[scope.parent or scope].name(scope, scope.wish, "instance")

    def location_name(self, scope: Scope, location: Location) -> str:
        return self.location_spaces[scope].name(location, location.name, "location" if location.members else None)

    def _own_name(self, scope: Scope, thing: Thing) -> str:
        # An output that is declared where it is defined is one `let`, as is a scope's own name for its definition.
        if isinstance(thing, Definition) and self.home(thing) is scope:
            thing = thing.output
        space, wish = self.spaces[scope], self.wishes[scope].get(thing)
        if isinstance(thing, Definition):
            return space.name(thing, f"{thing.output.name}_value", None)
        if wish is None:
            return space.name(thing, thing.name, None)
        kind = "label" if isinstance(thing, Label) else "variable"
        if thing not in space.names and wish in space.taken:
            name = space.name(thing, "_".join((*thing.home, thing.name)), None)
            self.renames.record(kind, ".".join((*thing.home, thing.name)), name, TAKEN)
        return space.name(thing, wish, kind)


def _network_around(members: tuple[Place, ...]) -> Place:
    place = members[0]
    while any(member[: len(place)] != place for member in members):
        place = place[:-1]
    return place


def _wishes(scope: Scope) -> dict[Thing, str]:
    wishes: dict[Thing, str] = {}
    for instance in scope.instances:
        for name, meaning in instance.params.items():
            wishes.setdefault(meaning, name)
    return wishes
