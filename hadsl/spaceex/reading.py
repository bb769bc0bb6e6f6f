"""The locations and transitions of an instance of a base component."""

from collections.abc import Iterable
from dataclasses import dataclass

from hadsl.spaceex.automata import Automaton, Edge, Label, Location
from hadsl.spaceex.document import Element
from hadsl.spaceex.findings import Findings, Origin, refusal
from hadsl.spaceex.network import Instance
from hadsl.spaceex.parser import parse_condition
from hadsl.spaceex.rewriting import primed, symbols, variables
from hadsl.spaceex.terms import FALSE, ZERO, At, Compare, Condition, Primed, Term, Variable, conjuncts, leaves


@dataclass
class _Dynamics:
    """The scope of a flow or an assignment, where names may be primed."""

    instance: Instance
    is_flow: bool

    @property
    def spellings(self) -> Iterable[str]:
        return self.instance.spellings

    @property
    def location_spellings(self) -> Iterable[str]:
        return ()

    def term(self, name: str, origin: Origin) -> Term:
        return self.instance.term(name, origin)

    def primed(self, name: str, origin: Origin) -> Term:
        meaning = self.instance.term(name, origin)
        if isinstance(meaning, Variable):
            return Primed(meaning)
        if any(not variable.constant for variable in variables([meaning])):
            message = f"`{name}` is primed, but instance `{'.'.join(self.instance.place)}` maps it to an expression"
            raise refusal("primed-expression", message, origin, "map it to a variable")
        return ZERO if self.is_flow else meaning

    def at(self, instance: str, location: str, origin: Origin) -> At:
        return self.instance.at(instance, location, origin)


def location_name(element: Element) -> str:
    return element.attributes.get("name") or element.attribute("id")


def read_automaton(instance: Instance, findings: Findings) -> Automaton:
    locations: dict[str, Location] = {}
    names: set[str] = set()
    for element in instance.component.all("location"):
        location, key = _location(element, instance), element.attribute("id", instance.where)
        if key in locations or location.name in names:
            message = f"there are two locations with the id `{key}` or the name `{location.name}`"
            raise refusal("duplicate", message, element.origin(instance.where))
        locations[key] = location
        names.add(location.name)
    edges = [_edge(element, locations, instance, findings) for element in instance.component.all("transition")]
    alphabet = dict.fromkeys(meaning for meaning in instance.params.values() if isinstance(meaning, Label))
    return Automaton((instance.place,), list(locations.values()), edges, list(alphabet))


def _location(element: Element, instance: Instance) -> Location:
    name = location_name(element)
    where = f"location `{name}` of {instance.where}"
    flow = _parts(element, "flow", where, instance)
    relation, state_constraints = _split(flow, "flow")
    invariant = _parts(element, "invariant", where, instance)
    # A flow's constraints without a derivative must hold while time passes, which an invariant ensures.
    invariant += [part for part in state_constraints if part != FALSE and not _is_identity(part)]
    members = {instance.place: name}
    return Location(name, members, element.origin(where), element.note, invariant, relation, timeless=FALSE in flow)


def _edge(element: Element, locations: dict[str, Location], instance: Instance, findings: Findings) -> Edge:
    for end in ("source", "target"):
        if (key := element.attribute(end, instance.where)) not in locations:
            raise refusal("name", f"the {end} `{key}` is no location's id", element.origin(instance.where))
    source, target = locations[element.attributes["source"]], locations[element.attributes["target"]]
    where = f"the transition from `{source.name}` to `{target.name}` of {instance.where}"
    assignment, tests = _split(_parts(element, "assignment", where, instance), "assignment")
    tests = [test for test in tests if not _is_identity(test)]
    for atom in (atom for test in tests for atom in leaves(test) if isinstance(atom, Compare)):
        message = f"{atom.origin.quote} sets no variable, so it is part of the guard"
        findings.warn("assignment-as-guard", message, atom.origin, "an assignment is written `x := e` or `x' == e`")
    _check_constants(assignment, instance)
    guard = _parts(element, "guard", where, instance) + tests
    origin = element.origin(where)
    label = _label(element, instance, origin)
    return Edge(source, target, (origin,), element.note, label, guard, assignment, element.flag("asap"))


def _label(element: Element, instance: Instance, origin: Origin) -> Label | None:
    name = "".join(label.text().value.strip() for label in element.all("label")[:1])
    if not name:
        return None
    label = instance.params.setdefault(name, Label(name, instance.place))
    if not isinstance(label, Label):
        raise refusal("name", f"`{name}` is a variable, not a label", origin)
    return label


def _parts(element: Element, tag: str, where: str, instance: Instance) -> list[Condition]:
    scope = _Dynamics(instance, tag == "flow") if tag in ("flow", "assignment") else instance
    texts = [child.text(f"the {tag} of {where}") for child in element.all(tag)]
    return [part for text in texts for part in conjuncts(parse_condition(text, scope, tag == "assignment"))]


def _split(parts: list[Condition], kind: str) -> tuple[list[Compare], list[Condition]]:
    """The parts with a primed variable, and those without."""
    relation: list[Compare] = []
    others: list[Condition] = []
    for part in parts:
        if not (isinstance(part, Compare) and isinstance(part.left, Primed)) and not primed([part]):
            others.append(part)
        elif isinstance(part, Compare) and part.relation != "!=":
            relation.append(part)
        else:
            atom = next(atom for atom in leaves(part) if isinstance(atom, Compare) and primed([atom]))
            message = f"{atom.origin.quote} is part of a disjunctive {kind}"
            hint = f"give each alternative its own {'location' if kind == 'flow' else 'transition'}"
            raise refusal(f"disjunctive-{kind}", message, atom.origin, hint)
    return relation, others


def _is_identity(part: Condition) -> bool:
    return isinstance(part, Compare) and part.relation == "==" and part.left == part.right


def keeps_value(atom: Compare) -> bool:
    """Whether the atom is `x' == x`."""
    sides = (atom.left, atom.right)
    return atom.relation == "==" and any(isinstance(side, Primed) and side.variable in sides for side in sides)


def _check_constants(assignment: list[Compare], instance: Instance) -> None:
    for atom in assignment:
        for name in sorted(instance.constants):
            meaning = instance.params[name]
            if isinstance(meaning, Variable) and Primed(meaning) in symbols(atom) and not keeps_value(atom):
                hint = f'declare it with dynamics="any" and give it the flow `{name}\' == 0`'
                raise refusal("constant-changes", f"the constant `{name}` is assigned", atom.origin, hint)
