"""The left side of a flow, a reset or an initial value."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import sympy

from hadsl.model.arrays import Shape, check_fits, scalars
from hadsl.model.declarations import Expander
from hadsl.model.evaluation import Evaluator
from hadsl.model.lookup import what_it_is
from hadsl.model.problems import Abandoned, Invalid
from hadsl.model.scopes import Definition, Family, Scope
from hadsl.model.system import Equation
from hadsl.syntax import tree
from hadsl.syntax.spelling import nearest

Assignment = tree.Flow | tree.Reset | tree.StartValue


class Target(NamedTuple):
    states: list[sympy.Symbol]
    shape: Shape

    @property
    def title(self) -> str:
        if len(self.states) == 1:
            return f"`{self.states[0].name}`"
        return f"`{self.states[0].name}` to `{self.states[-1].name}`" if self.states else "the left side"


class Targets:
    def __init__(self, evaluator: Evaluator, expander: Expander) -> None:
        self._evaluator = evaluator
        self._declared = expander.definitions.declared

    def target(self, node: tree.Expression, scope: Scope) -> Target:
        try:
            self._check_form(node, scope)
            array = self._evaluator.array(node, scope)
            states = [next(iter(entry.terms), None) for entry in scalars(array)]
            for state, entry in zip(states, scalars(array), strict=True):
                is_plain = entry.constant == 0 and list(entry.terms.values()) == [1.0]
                if not (is_plain and state in self._declared and self._declared[state].kind == "state"):
                    raise Invalid(
                        "not-a-state", "this argument is not a state, so it cannot be given a value", node.span
                    )
        except (Invalid, Abandoned):
            self._doubt(node)
            raise
        return Target(states, array.shape)

    def _check_form(self, node: tree.Expression, scope: Scope) -> None:
        if isinstance(node, tree.Index):
            self._check_form(node.base, scope)
        elif isinstance(node, tree.Vector):
            self._evaluator.each(self._check_form, node.entries, scope)
        elif isinstance(node, tree.Name | tree.Member):
            entity = self._evaluator.entity(node, scope, "name")
            member = next(iter(entity.members.values())) if isinstance(entity, Family) else entity
            if not (isinstance(member, Definition) and member.kind in ("state", "argument")):
                message = f"`{entity.name}` is {what_it_is(member)}, not a state"
                raise Invalid(
                    "not-a-state", message, node.span, "only a `state` has a flow, a reset or an initial value"
                )
        else:
            if isinstance(node, tree.Call):
                self._evaluator.value(node, scope)
            hint = "solve the equation for one state" if isinstance(node, tree.Sum | tree.Product) else None
            raise Invalid("not-a-state", "the left side must be a state, an entry or a slice", node.span, hint)

    def _doubt(self, node: tree.Expression) -> None:
        """The state that was meant must not be reported as lacking a value too."""
        log = self._evaluator.log
        words = {name.text for name in tree.walk([node]) if isinstance(name, tree.Name)} - log.intended
        if words:
            states = {short_name(state) for state in self._declared}
            log.intended |= words | {nearest(word, states) or word for word in words - states}

    def equations(self, statement: Assignment, scope: Scope, target: Target) -> Iterator[Equation]:
        value = self._evaluator.array(statement.value, scope)
        try:
            check_fits(value, target.shape, target.title)
        except Invalid as mistake:
            mistake.span = statement.value.span
            raise
        self._evaluator.budget.spend(len(target.states))
        for state, entry in zip(target.states, scalars(value, target.shape), strict=True):
            yield Equation(state, entry, statement.span)

    def check_value(self, statement: Assignment, scope: Scope) -> None:
        """Report the mistakes on the right of a left side that is wrong."""
        with self._evaluator.log.attempt(statement.span, scope.unit):
            self._evaluator.array(statement.value, scope)

    def lacking(self, states: Iterable[sympy.Symbol]) -> list[str]:
        """Name the states without a value, unless a mistake explains it. A whole vector is one name."""
        log = self._evaluator.log
        by_variable: dict[Definition, list[str]] = {}
        for state in states:
            if not (log.doubts(short_name(state)) or short_name(state) in log.intended):
                by_variable.setdefault(self._declared[state], []).append(state.name)
        return [
            name
            for variable, names in by_variable.items()
            for name in ([variable.name] if len(names) == getattr(variable.value, "size", 0) else names)
        ]


def short_name(state: sympy.Symbol) -> str:
    """`x` for `car[2].x[0]`."""
    return str(state.name).rpartition(".")[2].partition("[")[0]
