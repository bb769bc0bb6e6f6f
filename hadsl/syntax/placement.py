"""Which statements may stand in which block, and how deep things may nest."""

import re
from collections.abc import Iterable
from dataclasses import replace

from hadsl.syntax import limits, tree
from hadsl.syntax.diagnostics import Diagnostic
from hadsl.syntax.spelling import did_you_mean
from hadsl.syntax.tokens import STATEMENT_WORDS

_ANYWHERE = (tree.Const, tree.Let, tree.For, tree.If, tree.Refusal, tree.Broken)
_IN_LOCATION = (*_ANYWHERE, tree.Flow, tree.Invariant, tree.Edge)
_IN_COMPONENT = (*_IN_LOCATION, tree.Declaration, tree.Initial, tree.Use)
_TOP, _COMPONENT, _LOCATION, _EDGE, _INITIAL = (
    "at the top level",
    "in a component",
    "in a location",
    "among an edge's resets",
    "in `initial`",
)
_ALLOWED: dict[str, tuple[type[tree.Statement], ...]] = {
    _TOP: (*_IN_COMPONENT, tree.ModelName, tree.Horizon),
    _COMPONENT: _IN_COMPONENT,
    _LOCATION: _IN_LOCATION,
    _EDGE: (*_ANYWHERE, tree.Reset),
    _INITIAL: (*_ANYWHERE, tree.StartValue, tree.StartRange, tree.Cut),
}
_INSIDE = {tree.Component: _COMPONENT, tree.Location: _LOCATION, tree.Edge: _EDGE, tree.Initial: _INITIAL}
_OPENED_BY = {"component": _COMPONENT, "location": _LOCATION, "when": _EDGE, "on": _EDGE, "initial": _INITIAL}
_TITLES = {tree.Flow: "a flow", tree.Edge: "an edge", tree.ModelName: "`model`"}
_DERIVATIVES = ("der", "diff", "dot", "ddt", "D", "d")


def check_depth(nodes: Iterable[tree.Node]) -> Diagnostic | None:
    """Refuse a tree so deep that walking it by recursion would overflow the stack."""
    level = list(nodes)
    for _ in range(limits.NESTING):
        level = [child for node in level for child in tree.children(node)]
    if not level:
        return None
    message = f"blocks and expressions nest more than {limits.NESTING} deep here"
    return Diagnostic("error", "limit-exceeded", message, level[0].span, "name some parts with `let`")


def check_placement(source: tree.Source) -> tree.Source:
    """Turn each statement that is out of place into an error and a `Broken`."""
    errors = list(source.errors)
    doubtful = set(source.doubtful)

    def check(statement: tree.Statement, where: str) -> tree.Statement:
        if not isinstance(statement, _ALLOWED[where]) or _is_value_at_zero(statement):
            errors.append(_misplaced(statement, where))
            doubtful.update(_words(statement))
            return tree.Broken(statement.span, ())
        if isinstance(statement, tree.Broken) and statement.word in _OPENED_BY:
            return replace(statement, body=tuple(check(one, _OPENED_BY[statement.word]) for one in statement.body))
        if isinstance(statement, tree.If):
            statement = replace(statement, otherwise=tuple(check(one, where) for one in statement.otherwise))
        if isinstance(statement, tree.If | tree.For | tree.Component | tree.Location | tree.Edge | tree.Initial):
            inner = _INSIDE.get(type(statement), where)
            return replace(statement, body=tuple(check(one, inner) for one in statement.body))
        return statement

    statements = tuple(check(statement, _TOP) for statement in source.statements)
    return replace(source, statements=statements, errors=tuple(errors), doubtful=frozenset(doubtful))


def _words(statement: tree.Statement) -> set[str]:
    subject = statement.target if isinstance(statement, tree.StartValue | tree.Reset | tree.Flow) else statement
    names = {node.text for node in tree.walk([subject]) if isinstance(node, tree.Name)}
    # `dx/dt`, `xdot` and `x_dot` stand for the flow of x.
    rates = {re.sub(r"^d_?|_?dot$|_?dt$", "", name) for name in names}
    return names | rates | {type(statement).__name__.lower()}


def _misplaced(statement: tree.Statement, where: str) -> Diagnostic:
    def error(code: str, message: str, hint: str) -> Diagnostic:
        return Diagnostic("error", code, message, statement.span, hint)

    assigned = getattr(statement, "target", None)
    name = assigned.text if isinstance(assigned, tree.Name) else "x"
    match statement:
        case tree.StartValue(target=tree.Call(function=state)) if _is_value_at_zero(statement):
            hint = f"in `initial`, write `{state.text} = …`, or `{state.text}[0] = …` for a vector's first entry"
            return error("foreign-syntax", "an initial value is written without `(0)`", hint)
        case tree.StartValue(target=target) if derived := _derived_state(target):
            return error("foreign-syntax", "a derivative is written with a prime", f"write `{derived}' = …`")
        case tree.StartValue() | tree.Flow() | tree.Cut(condition=tree.Comparison(relations=("==",))) if where == _EDGE:
            return error("foreign-syntax", "a reset is written with `:=`", f"write `{name} := …`")
        case tree.Reset() if where == _INITIAL:
            return error("foreign-syntax", "an initial value is written with `=`", f"write `{name} = …`")
        case tree.Reset():
            return error("misplaced-statement", f"a reset cannot stand {where}", "write `when … goto … { x := … }`")
        case tree.StartValue():
            hint = "write `x' = …` for a flow, start with `const` or `let` to define a name, or move it into `initial`"
            return error("misplaced-statement", f"a bare `=` cannot stand {where}", hint)
        case tree.StartRange():
            hint = "move it into `initial { … }`, or start with `param`"
            return error("misplaced-statement", f"a range cannot stand {where}", hint)
        case tree.Cut(condition=tree.Name(text="end")):
            return error("foreign-syntax", "a block does not close with `end`", "blocks go in `{ … }`")
        case tree.Cut(condition=tree.Comparison() | tree.Connective() | tree.Temporal()):
            hint = "start with `invariant`, `when`, `unsafe NAME:` or `require NAME:`"
            return error("misplaced-statement", f"a bare condition cannot stand {where}", hint)
        case tree.Cut(condition=condition):
            slip = did_you_mean(condition.text, STATEMENT_WORDS) if isinstance(condition, tree.Name) else ""
            hint = "a statement ends with its line; put `( )` around an expression to spread it over several"
            return error("syntax-error", f"expected a statement, found a bare value{slip}", hint)
    title = _TITLES.get(type(statement), f"`{type(statement).__name__.lower()}`")
    return error("misplaced-statement", f"{title} cannot stand {where}", "move it out of this block")


def _is_value_at_zero(statement: tree.Statement) -> bool:
    match statement:
        case tree.StartValue(target=tree.Call(arguments=(tree.Number(value=0),))):
            return True
    return False


def _derived_state(target: tree.Expression) -> str | None:
    """The `x` of `der(x)`, `dx/dt` or `xdot`."""
    match target:
        case tree.Call(function=function, arguments=arguments) if function.text in _DERIVATIVES:
            return arguments[0].text if arguments and isinstance(arguments[0], tree.Name) else "x"
        case tree.Product(factors=(first, tree.Name(text="dt"), *_)):
            return (first.text.removeprefix("d") if isinstance(first, tree.Name) else "") or "x"
        case tree.Name(text=text) if text.endswith("dot"):
            return text.removesuffix("dot").rstrip("_") or "x"
    return None
