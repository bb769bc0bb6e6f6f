"""Warnings about a model that compiles: names that nothing uses, and locations that no run can reach."""

from collections import Counter
from collections.abc import Sequence

from hadsl.model.logic import FALSE
from hadsl.model.problems import BLOCKS_FILE, Log
from hadsl.model.system import Automaton, Output
from hadsl.syntax import tree
from hadsl.syntax.diagnostics import Span
from hadsl.syntax.spelling import listed

_NOUNS = {
    tree.Const: "const",
    tree.Param: "param",
    tree.Input: "input",
    tree.Label: "label",
    tree.Component: "component",
}


def warn_of_unused(source: tree.Source, outputs: Sequence[Output], log: Log) -> None:
    """Judged on the text, so a name counts as used even in the branch of an `if` that is not taken."""
    nodes = list(tree.walk(source.statements))
    read_from_outside = {node.name.text for node in nodes if isinstance(node, tree.Member)}
    shown = {output.name.rpartition(".")[2] for output in outputs}

    def check(name: tree.Name, noun: str, uses: Counter[str]) -> None:
        if not (uses[name.text] > 0 or name.text in read_from_outside or name.text.startswith("_")):
            hint = "remove it, or start its name with `_`"
            log.warn("unused-name", f"the {noun} `{name.text}` is never used", name.span, hint)

    def check_block(statements: Sequence[tree.Statement], uses: Counter[str], is_local: bool) -> None:
        for statement in statements:
            body = (*getattr(statement, "body", ()), *getattr(statement, "otherwise", ()))
            match statement:
                case tree.Let(name=name, subscripts=()) if is_local and name.text not in shown:
                    check(name, "local `let`", uses)
                case tree.Declaration(name=name) if type(statement) in _NOUNS:
                    check(name, _NOUNS[type(statement)], uses)
            if isinstance(statement, tree.Component):
                inside = _uses(list(tree.walk([statement])))
                for parameter in statement.parameters:
                    check(parameter.name, "parameter", inside)
                check_block(body, inside, is_local=False)
            else:
                check_block(body, uses, is_local or not isinstance(statement, tree.If))

    check_block(source.statements, _uses(nodes), is_local=False)


def _uses(nodes: list[tree.Node]) -> Counter[str]:
    """How often each word stands other than as the name that is being declared."""
    uses = Counter(node.text for node in nodes if isinstance(node, tree.Name))
    naming = (tree.Declaration, tree.Parameter, tree.Argument, tree.Counter, tree.ModelName)
    uses.subtract(node.name.text for node in nodes if isinstance(node, naming) and node.name)
    return uses


def warn_of_unreachable(automata: Sequence[Automaton], log: Log) -> None:
    """One warning for each `location` statement, however many locations it makes."""
    unreachable: dict[Span, list[str]] = {}
    for automaton in automata:
        reached = {automaton.start}
        frontier = [automaton.start]
        while frontier:
            targets = {edge.target for edge in automaton.locations[frontier.pop()].edges if edge.guard != FALSE}
            frontier += targets - reached
            reached |= targets
        for index, location in enumerate(automaton.locations):
            if index not in reached and location.span.file != BLOCKS_FILE:
                unreachable.setdefault(location.span, []).append(location.name)
    for span, names in unreachable.items():
        message = f"no path of edges leads from the initial location to {listed(names, 'or')}"
        log.warn("unreachable-location", message, span)
