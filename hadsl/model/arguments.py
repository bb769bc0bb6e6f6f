"""Matching an instance's arguments to its component's parameters."""

from functools import partial

from hadsl.model.definitions import Definitions
from hadsl.model.problems import Invalid, Log
from hadsl.model.scopes import Definition, Scope, Template, Unit
from hadsl.syntax import tree
from hadsl.syntax.spelling import counted, did_you_mean, listed


def bind(
    instance: tree.Instance, scope: Scope, template: Template, unit: Unit, definitions: Definitions, log: Log
) -> None:
    """Declare each parameter in the instance. Arguments are read only when needed, which allows feedback."""
    parameters = template.statement.parameters
    given, mistakes = _match(instance, template.statement)
    missing = [one.name.text for one in parameters if one.name.text not in given and one.default is None]
    if missing and not mistakes:
        message = f"`{instance.component.text}` needs a value for {listed(missing)}"
        mistakes.append(Invalid("argument-count", message, instance.component.span, _form(template.statement)))
    for parameter in parameters:
        name = parameter.name.text
        if ("name", name) in unit.scope.names:
            mistakes.append(Invalid("duplicate-name", f"there are two parameters named `{name}`", parameter.span))
        node = given.get(name) or parameter.default or parameter.name
        compute = partial(definitions.argument, node, scope if name in given else unit.scope)
        definition = Definition("argument", unit.full_name(name), node.span, unit, compute, has_failed=name in missing)
        unit.scope.names["name", name] = definition
    for mistake in mistakes:
        log.record(mistake, instance.span, scope.unit)


def _match(instance: tree.Instance, component: tree.Component) -> tuple[dict[str, tree.Expression], list[Invalid]]:
    names = [parameter.name.text for parameter in component.parameters]
    given: dict[str, tree.Expression] = {}
    mistakes: list[Invalid] = []
    for position, argument in enumerate(instance.arguments):
        if argument.name is None and position and instance.arguments[position - 1].name:
            message = "an argument without a name cannot follow one with a name"
            return given, [*mistakes, Invalid("bad-argument", message, argument.span)]
        if argument.name is None and position >= len(names):
            message = f"`{component.name.text}` takes {counted(len(names), 'argument')}, not {len(instance.arguments)}"
            return given, [Invalid("argument-count", message, argument.span, _form(component))]
        name = argument.name.text if argument.name else names[position]
        span = (argument.name or argument).span
        if name not in names:
            message = f"`{component.name.text}` has no parameter `{name}`{did_you_mean(name, names)}"
            mistakes.append(Invalid("unknown-parameter", message, span, _form(component)))
        elif name in given:
            mistakes.append(Invalid("bad-argument", f"`{name}` is given twice", span))
        given.setdefault(name, argument.value)
    return given, mistakes


def _form(component: tree.Component) -> str:
    parameters = [one.name.text + (" = …" if one.default else "") for one in component.parameters]
    return f"the form is `{component.name.text}({', '.join(parameters)})`"
