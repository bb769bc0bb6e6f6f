"""The text of the `.ha` file."""

from dataclasses import dataclass

from hadsl.spaceex.automata import Automaton, Location
from hadsl.spaceex.body import Body
from hadsl.spaceex.draft import Draft, Jumps
from hadsl.spaceex.horizon import Horizon
from hadsl.spaceex.naming import Namespace, Renames, identifier
from hadsl.spaceex.network import Instance
from hadsl.spaceex.printing import number
from hadsl.spaceex.scopes import Scope, Scopes, Thing
from hadsl.spaceex.terms import Alias, At, Condition, Variable, all_of, conjuncts, leaves
from hadsl.spaceex.wrapping import WIDTH, call, comment, indented, packed, paragraphs, statement

_JUMPS = {
    "latest": "Edges are taken as late as SpaceEx allows, when an invariant ends the stay (--jumps latest).",
    "earliest": "Edges are taken as early as SpaceEx allows, so each guard includes the invariant of its target "
    "(--jumps earliest).",
}


@dataclass(frozen=True)
class Layout:
    """What the file says besides the automata. `sources` are the names of the files that it came from."""

    name: str
    sources: list[str]
    note: str
    jumps: Jumps
    pieces: int
    horizon: Horizon
    forbidden: Condition | None


def write_model(root: Instance, draft: Draft, layout: Layout) -> str:
    writer = _Writer(root, draft, layout, frozenset())
    text = writer.text()
    if any(writer.functions & space.taken for space in writer.scopes.spaces.values()):
        writer = _Writer(root, draft, layout, frozenset(writer.functions))
        text = writer.text()
    draft.findings.said |= writer.renames.findings.said
    return text


class _Writer:
    def __init__(self, root: Instance, draft: Draft, layout: Layout, called: frozenset[str]) -> None:
        self.root, self.draft, self.layout = root, draft, layout
        self.functions: set[str] = set()
        self.renames = Renames(called)
        self.scopes = Scopes(root, draft, self.renames)
        self.bodies = {
            scope: Body(self.scopes, scope, layout.pieces, self.functions) for scope in self.scopes.top.walk()
        }
        self.top = self.bodies[self.scopes.top]
        self.component_names = Namespace(self.renames, (instance.component_name for instance in root.walk()))
        self.components: dict[str, list[str]] = {}
        self.component_of: dict[Scope, str] = {}

    def text(self) -> str:
        *inner, top = self.bodies
        for scope in inner:
            self._add_component(scope)
        declarations, behaviour = self.top.declarations(), [self._instances(top), self.top.automaton()]
        ending = [self._initial(), self._horizon(), self._spec()]
        model = [*self.top.mapped_values(), *declarations]
        name = identifier(self.layout.name)
        title = [f"model {name}_" if self.renames.obstacle(name) else f"model {name}"]
        return (
            "\n".join(paragraphs([self._header(), title, *self.components.values(), model, *behaviour, *ending])) + "\n"
        )

    def _header(self) -> list[str]:
        top, sources = self.scopes.top, " and ".join(self.layout.sources)
        facts = [f"Imported from SpaceEx: system `{self.root.component_name}` of {sources}."]
        if top.automaton is not None and self.root.children:
            members = [instance for instance in top.instances if instance.place in top.automaton.members]
            parts = ", ".join(f"`{'.'.join(each.place)}` (component `{each.component_name}`)" for each in members)
            facts.append(f"Its only automaton, {parts}, is written at the top level.")
        if any(edge.source.members for automaton in self.draft.automata for edge in automaton.edges):
            facts.append(_JUMPS[self.layout.jumps])
        return comment(
            "\n\n".join(
                filter(None, ["\n".join([*facts, *self.renames.lines]), self.layout.note, _notes(top, binds=True)])
            )
        )

    def _add_component(self, scope: Scope) -> None:
        """Instances of one component share its text, unless the import gave them different ones."""
        body, automaton = self.bodies[scope], scope.automaton
        groups = [body.declarations(), self._instances(scope), body.automaton()]
        if automaton is not None and len(automaton.locations) > 1:
            groups.append([f"initial {body.location_name(automaton, self.draft.starts[automaton])}"])
        lines = paragraphs(groups)
        parameters = [scope.arguments[thing] for thing in self._arguments(scope)]
        wish = "_".join(instance.component_name for instance in scope.instances)
        is_variant = wish in self.component_names.taken
        name = self.component_names.name((wish, *parameters, *lines), wish, None if is_variant else "component")
        note = f"Component `{wish}` again, as it differs in the instances that use this one." if is_variant else ""
        head = call(f"component {name}", parameters, " {")
        self.components.setdefault(name, [*comment(note or _notes(scope)), *head, *indented(lines), "}"])
        self.component_of[scope] = name

    def _arguments(self, scope: Scope) -> list[Thing]:
        order = {thing: index for index, thing in enumerate(self.scopes.wishes[scope])}
        return sorted(scope.arguments, key=lambda thing: order.get(thing, len(order)))

    def _instances(self, scope: Scope) -> list[str]:
        lines = []
        for child in scope.children:
            arguments, by_name = [], False
            for thing in self._arguments(child):
                parameter = child.arguments[thing]
                printer = self.bodies[scope].printer
                value = printer.term(thing.value) if isinstance(thing, Alias) else self.scopes.name(scope, thing)
                by_name = by_name or value != parameter
                arguments.append(f"{parameter} = {value}" if by_name else value)
            lines += comment("\n".join(instance.note for instance in child.instances if instance.note))
            lines += call(f"instance {self.scopes.instance_name(child)} = {self.component_of[child]}", arguments)
        return lines

    def _initial(self) -> list[str]:
        items = []
        for state in filter(self.draft.is_state, self.draft.variables):
            if state in self.draft.ranges:
                ends = ", ".join(map(number, self.draft.ranges[state].closed()))
                items.append([f"{self.top.name(state)} in [{ends}]"])
            else:
                items.append(self.top.assignment("", state, " = ", self.draft.initial[state]))
        cuts = [line for cut in self.top.printer.conjuncts(list(self.draft.cuts)) for line in statement("", cut)]
        lines = packed((item[0] for item in items if len(item) == 1), "; ")
        lines += [line for item in items if len(item) > 1 for line in item] + cuts
        head, automaton = "initial", self.scopes.top.automaton
        if automaton is not None and len(automaton.locations) > 1:
            head += f" {self.top.location_name(automaton, self.draft.starts[automaton])}"
        if len(lines) == 1 and len(head) + len(lines[0]) < WIDTH:
            return [f"{head} {{ {lines[0]} }}"]
        return [f"{head} {{", *indented(lines), "}"]

    def _horizon(self) -> list[str]:
        return [*comment(self.layout.horizon.comment), f"horizon {number(self.layout.horizon.length)}"]

    def _spec(self) -> list[str]:
        if self.layout.forbidden is None:
            return comment("The configuration forbids nothing. A spec is written `unsafe NAME: CONDITION`.")
        # A location that the import added is no state of the original, so the spec must not look there.
        watched: dict[Automaton, list[Location]] = {
            automaton: [location for location in automaton.locations if location.members]
            for automaton, start in self.draft.starts.items()
            if not start.members
        }
        rest = []
        for part in conjuncts(self.layout.forbidden):
            automaton = self._only_automaton(part)
            here = (
                [each for each in watched.get(automaton, automaton.locations) if each.satisfies(part)]
                if automaton
                else []
            )
            if automaton and here:
                watched[automaton] = here
            else:
                rest.append(part)
        places = [self.top.location_name(automaton, each) for automaton, here in watched.items() for each in here]
        head = f"unsafe forbidden at {', '.join(places)}" if places else "unsafe forbidden"
        return statement(f"{head}: ", self.top.printer.condition(all_of(rest))) if rest or not places else [head]

    def _only_automaton(self, condition: Condition) -> Automaton | None:
        """The automaton whose location is all that the condition is about."""
        places = {atom.instance if isinstance(atom, At) else None for atom in leaves(condition)}
        return next((automaton for automaton in self.draft.automata if places <= set(automaton.members)), None)


def _notes(scope: Scope, binds: bool = False) -> str:
    notes = [scope.automaton.note] if scope.automaton else []
    for instance in scope.instances:
        notes += [instance.component.note, instance.note if binds else "", _parameter_notes(instance)]
    return "\n\n".join(dict.fromkeys(filter(None, notes)))


def _parameter_notes(instance: Instance) -> str:
    """Those that no variable's declaration carries."""
    lines = []
    for param in instance.component.all("param"):
        meaning = instance.params[param.attributes["name"]]
        if param.note and not (isinstance(meaning, Variable) and meaning.note == param.note):
            lines.append(f"{param.attributes['name']}: {param.note}")
    return "\n".join(lines)
