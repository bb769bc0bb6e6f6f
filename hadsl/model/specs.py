"""The horizon, and the `unsafe` and `require` statements."""

import math
from collections.abc import Iterator

from hadsl.model.evaluation import Evaluator
from hadsl.model.logic import TRUE, Condition
from hadsl.model.problems import Invalid
from hadsl.model.scopes import Scope, Unit
from hadsl.model.system import Requirement, Unsafe
from hadsl.model.truths import reach
from hadsl.syntax import tree
from hadsl.syntax.diagnostics import Span

# Windows of 0.1 and 0.2 fit in a horizon of 0.3.
_ROUNDING = 1 + 1e-12


def read_horizon(evaluator: Evaluator, top: Unit, override: float | None) -> float | None:
    """None if there is a mistake in it."""
    log = evaluator.log
    found = [(one.statement, one.scope) for one in top.scope.statements() if isinstance(one.statement, tree.Horizon)]
    for statement, _ in found[1:]:
        log.record(
            Invalid("duplicate-value", f"the horizon is already given on line {found[0][0].span.line}"), statement.span
        )
    if override is not None:
        with log.attempt(None):
            return _checked(float(override))
    elif found:
        statement, scope = found[0]
        with log.attempt(statement.value.span):
            return _checked(evaluator.number(statement.value, scope, "the horizon"))
    elif not log.doubts("horizon"):
        hint = "add the length of a run, as in `horizon 10`"
        last = top.scope.placed[-1].statement.span if top.scope.placed else top.span
        end = Span(last.file, last.end_line, last.end_column, last.end_line, last.end_column + 1)
        log.record(Invalid("missing-horizon", "the model has no horizon", hint=hint), end)
    return None


def _checked(horizon: float) -> float:
    if not (horizon > 0 and math.isfinite(horizon)):
        raise Invalid("bad-horizon", f"the horizon must be positive and finite, not {horizon:g}")
    return horizon


def read_specs(evaluator: Evaluator, unit: Unit, horizon: float | None) -> Iterator[Unsafe | Requirement]:
    for placed in unit.scope.statements():
        statement = placed.statement
        if isinstance(statement, tree.Unsafe | tree.Require):
            name = placed.entity.name if placed.entity else statement.name.text
            with evaluator.log.attempt(statement.span, unit):
                if isinstance(statement, tree.Unsafe):
                    yield _unsafe(evaluator, name, statement, placed.scope, horizon or math.inf)
                else:
                    yield _requirement(evaluator, name, statement, placed.scope, horizon or math.inf)


def _unsafe(evaluator: Evaluator, name: str, statement: tree.Unsafe, scope: Scope, horizon: float) -> Unsafe:
    log = evaluator.log
    at: dict[int, dict[int, None]] = {}
    during = None
    for node in statement.places:
        with log.attempt(node.span, scope.unit):
            places = evaluator.places(node, scope)
            if not places:
                raise Invalid("bad-argument", "this slice names no location")
            for place in places:
                at.setdefault(place.unit.index, {})[place.index] = None
    if statement.during:
        with log.attempt(statement.span, scope.unit):
            during = evaluator.window(statement.during, scope)
            _warn_if_late(evaluator, name, during[0], horizon, statement.during.span)
    condition: Condition = evaluator.condition(statement.condition, scope) if statement.condition else TRUE
    return Unsafe(
        name, {automaton: tuple(indices) for automaton, indices in at.items()}, during, condition, statement.span
    )


def _warn_if_late(evaluator: Evaluator, name: str, start: float, horizon: float, span: Span) -> None:
    if start > horizon:
        message = f"`{name}` applies from time {start:g}, after the horizon of {horizon:g}, so no run can falsify it"
        evaluator.log.warn("after-horizon", message, span)


def _requirement(evaluator: Evaluator, name: str, statement: tree.Require, scope: Scope, horizon: float) -> Requirement:
    truth = evaluator.truth(statement.formula, scope)
    evaluator.budget.spend(truth.size)
    if (needed := reach(truth.formula)) > horizon * _ROUNDING:
        message = f"`{name}` looks ahead to time {needed:.12g}, past the horizon of {horizon:.12g}"
        raise Invalid("past-horizon", message, statement.formula.span, "shorten its intervals, or lengthen the horizon")
    if isinstance(truth.formula, Condition) and truth.known is None:
        message = f"`{name}` has no temporal operator, so it is checked at time 0 only"
        evaluator.log.warn(
            "start-only", message, statement.formula.span, "put `always` before it to check the whole run"
        )
    return Requirement(name, truth.formula, statement.span)
