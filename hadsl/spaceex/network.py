"""The tree of instances that the `bind`s of a system make, with every parameter traced to what it stands for."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from hadsl.spaceex.automata import Label
from hadsl.spaceex.document import Element
from hadsl.spaceex.findings import Findings, Origin, Text, refusal
from hadsl.spaceex.parser import parse_term
from hadsl.spaceex.rewriting import variables
from hadsl.spaceex.terms import Alias, At, Number, Place, Term, Variable
from hadsl.syntax.diagnostics import ModelError
from hadsl.syntax.spelling import listed, nearest

Meaning = Variable | Alias | Label

_MOST_INSTANCES = 10_000
_DEEPEST = 30


@dataclass(eq=False)
class Instance:
    """A component in its place. It is the scope of the texts in that component."""

    place: Place
    component: Element
    note: str = ""
    params: dict[str, Meaning] = field(default_factory=dict)
    constants: set[str] = field(default_factory=set)
    children: list["Instance"] = field(default_factory=list)

    @property
    def component_name(self) -> str:
        return self.component.attributes["id"]

    @property
    def where(self) -> str:
        return f"component `{self.component_name}`"

    def walk(self) -> Iterator["Instance"]:
        yield self
        for child in self.children:
            yield from child.walk()

    @property
    def spellings(self) -> Iterable[str]:
        return self.params

    @property
    def location_spellings(self) -> Iterable[str]:
        return ()

    def term(self, name: str, origin: Origin) -> Term:
        meaning = self.params.get(name)
        if isinstance(meaning, Label):
            raise refusal("name", f"`{name}` is a label, not a number", origin)
        if meaning is None and name == "pi":
            return Number(math.pi)
        if meaning is None:
            raise unknown("parameter", name, self.params, origin)
        return meaning

    def primed(self, name: str, origin: Origin) -> Term:
        raise refusal("syntax", f"`{name}'` belongs in a flow or an assignment", origin)

    def at(self, instance: str, location: str, origin: Origin) -> At:
        raise refusal("syntax", "`loc(...)` belongs in `initially` or `forbidden`", origin)


def unknown(kind: str, name: str, known: Iterable[str], origin: Origin) -> ModelError:
    names = list(known)
    close = nearest(name, names)
    hint = f"did you mean `{close}`?" if close else f"there are {listed(names)}" if names else None
    return refusal("name", f"there is no {kind} `{name}`", origin, hint)


def components_of(document: Element) -> dict[str, Element]:
    components: dict[str, Element] = {}
    for component in document.all("component"):
        if components.setdefault(name := component.attribute("id"), component) is not component:
            raise refusal("duplicate", f"there are two components `{name}`", component.origin())
    return components


def choose_system(components: dict[str, Element], named: Text | None, findings: Findings) -> Element:
    if named is None:
        bound = {bind.attributes.get("component") for each in components.values() for bind in each.all("bind")}
        roots = [name for name in components if name not in bound]
        if len(roots) != 1:
            message = f"nothing says which component is the system: {listed(roots or list(components))}"
            raise refusal("no-system", message, hint="name it with --system")
        return components[roots[0]]
    name = named.value.strip()
    if name in components:
        return components[name]
    if len(components) > 1 or named.file is None:
        raise unknown("component", name, components, named.origin(0, len(name)))
    [(only, component)] = components.items()
    findings.warn("system", f"there is no component `{name}`, so the only one, `{only}`, is used", named.origin())
    return component


def instantiate(system: Element, components: dict[str, Element], findings: Findings) -> Instance:
    root = Instance((), system)
    _declare(root, {}, None, findings)
    pending = [(root, [system])]
    for parent, enclosing in pending:
        if parent.component.all("bind") and parent.component.all("location"):
            raise refusal("xml", "it has both locations and binds", parent.component.origin(parent.where))
        for bind in parent.component.all("bind"):
            origin = bind.origin(parent.where)
            name, kind = bind.attribute("as", parent.where), bind.attribute("component", parent.where)
            if kind not in components:
                raise unknown("component", kind, components, origin)
            if components[kind] in enclosing:
                raise refusal("cycle", f"component `{kind}` contains itself", origin)
            if any(child.place[-1] == name for child in parent.children):
                raise refusal("duplicate", f"there are two instances `{name}`", origin)
            if len(pending) > _MOST_INSTANCES or len(enclosing) > _DEEPEST:
                message = f"the network has over {_MOST_INSTANCES:,} instances or is over {_DEEPEST} levels deep"
                raise refusal("too-large", message, origin)
            child = Instance((*parent.place, name), components[kind], bind.note)
            _declare(child, _maps(bind, parent, child), parent, findings)
            parent.children.append(child)
            pending.append((child, [*enclosing, child.component]))
    return root


def _maps(bind: Element, parent: Instance, child: Instance) -> dict[str, Text]:
    declared = {param.attributes.get("name", "") for param in child.component.all("param")}
    maps: dict[str, Text] = {}
    for entry in bind.all("map"):
        key = entry.attribute("key", parent.where)
        where = f"the map of `{key}` for instance `{child.place[-1]}` in {parent.where}"
        if key not in declared:
            raise unknown("parameter", key, sorted(declared), entry.origin(where))
        if key in maps:
            raise refusal("duplicate", f"`{key}` is mapped twice", entry.origin(where))
        if (text := entry.text(where)).value.strip():
            maps[key] = text
    return maps


def _declare(instance: Instance, maps: dict[str, Text], parent: Instance | None, findings: Findings) -> None:
    for param in instance.component.all("param"):
        name, origin = param.attribute("name", instance.where), param.origin(instance.where)
        kind = param.attributes.get("type", "real")
        if name in instance.params:
            raise refusal("duplicate", f"there are two parameters `{name}`", origin)
        if kind not in ("real", "int", "label"):
            raise refusal("type", f"`{name}` has the type `{kind}`, not `real`, `int` or `label`", origin)
        if kind != "label" and any(param.attributes.get(size, "1") != "1" for size in ("d1", "d2")):
            raise refusal("matrix", f"`{name}` is a matrix parameter", origin, "declare its entries one by one")
        if parent is not None and name in maps:
            meaning = _mapped(name, kind, maps[name], parent, instance)
        else:
            if parent is not None and not param.flag("local"):
                _check_unmapped(name, origin, parent, instance, findings)
            meaning = Label(name, instance.place) if kind == "label" else Variable(name, instance.place, origin)
        if isinstance(meaning, Variable):
            meaning.note = meaning.note or param.note
            meaning.integer |= kind == "int"
        if param.attributes.get("dynamics") == "const" and not isinstance(meaning, Label):
            instance.constants.add(name)
            read = list(variables([meaning]))
            if len(read) == 1:
                read[0].constant = True
        instance.params[name] = meaning


def _mapped(name: str, kind: str, text: Text, parent: Instance, child: Instance) -> Meaning:
    meaning = parent.params.get(text.value.strip())
    if kind == "label":
        if not isinstance(meaning, Label):
            labels = [key for key, value in parent.params.items() if isinstance(value, Label)]
            raise unknown("label", text.value.strip(), labels, text.origin())
        return meaning
    value = meaning if isinstance(meaning, Variable) else parse_term(text, parent)
    return value if isinstance(value, Variable) else Alias(name, child.place, value)


def _check_unmapped(name: str, origin: Origin, parent: Instance, child: Instance, findings: Findings) -> None:
    message = f"`{name}` is not local, but instance `{child.place[-1]}` of {parent.where} does not map it"
    if name in parent.params:
        raise refusal("unmapped", message, origin, f"map it to the network's `{name}`, or make it local")
    findings.warn("unmapped", f"{message}, so it is taken as local", origin)
