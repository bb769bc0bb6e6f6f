"""`smooth_resets`: each reset is differentiable wherever its edge can be taken."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import sympy

from hadsl.analysis.algebra import ONE, ZERO, difference, scalar_of, scaled, symbols_of
from hadsl.analysis.derivatives import gradient, slopes_of
from hadsl.analysis.effort import cost_of_derivative
from hadsl.analysis.entries import can_happen
from hadsl.analysis.judgement import Judgement, family, grouped, quoted, surface_text, within
from hadsl.analysis.motion import Motion
from hadsl.analysis.scope import Place
from hadsl.analysis.solver import UNDECIDED, Answer, Solver
from hadsl.analysis.switches import STEPS, SWITCHING, on_side, switch_of
from hadsl.model.logic import TRUE, AllOf, AnyOf, Compare, Condition
from hadsl.model.scalar import Scalar
from hadsl.model.switching import Branch, Lookup
from hadsl.model.system import Edge, Equation
from hadsl.syntax.diagnostics import Diagnostic, Span

_EFFECT = "A run that jumps there has no gradient, so RED stops at it and sampling takes over."
_ADVICE = {
    "kink": "Round it off, or split the edge in two with a smooth reset on each side.",
    "step": "Round it off, or split the edge in two with a smooth reset on each side.",
    "pole": "The run itself ends as `diverged`. Keep the guard away from it, or change the formula.",
    "singular point": "Beyond it the run may end as `diverged`. Keep the guard away from it, or change the formula.",
}


@dataclass(frozen=True, slots=True)
class _Flaw:
    """The `call` has no derivative where `condition` holds, which is on or beyond `surface` = 0."""

    kind: str
    call: sympy.Expr
    surface: Scalar
    condition: Condition


@dataclass(frozen=True, slots=True)
class _Trouble:
    place: Place
    reset: Equation
    flaw: _Flaw
    answer: Answer


def judge_smoothness(motion: Motion) -> Judgement:
    solver = motion.scope.solver()
    troubles: list[_Trouble] = []
    count = 0
    for place in motion.reachable:
        for edge in place.location.edges:
            for reset in edge.resets:
                count += 1
                if not (troubles and troubles[-1].answer.status == "undecided" and solver.effort.is_spent):
                    troubles += _troubles(motion, place, edge, reset, solver)
    troubles = sorted((t for t in troubles if t.answer.status != "empty"), key=lambda t: t.answer.status != "found")
    if not troubles:
        return Judgement("holds", "each reset is differentiable on its guard" if count else "there are no resets")
    findings = tuple(_finding(motion, each) for each in grouped(troubles, lambda t: (family(t.place), t.flaw.kind)))
    first = troubles[0]
    if first.answer.status == "found":
        reason = f"the reset of `{first.reset.state}` has a {first.flaw.kind} at `{surface_text(first.flaw.surface)}`"
        return Judgement("violated", reason, findings)
    return Judgement("unknown", f"undecided for the reset of `{first.reset.state}`", findings)


def _troubles(motion: Motion, place: Place, edge: Edge, reset: Equation, solver: Solver) -> Iterator[_Trouble]:
    """Stops at the first flaw that is shown, and once the effort is spent."""
    for flaw in (flaw for term in reset.value.terms for flaw in _flaws(term, reset.span, TRUE)):
        if symbols_of(flaw.surface) <= motion.scope.flags.keys():
            continue
        if not solver.effort.affords(cost_of_derivative(reset.value)):
            yield _Trouble(place, reset, flaw, UNDECIDED)
            return
        taken = motion.closure(place, edge.guard if edge.urgent else motion.forced(place, edge))
        differs = _sides_differ(reset.value, flaw.surface, reset.span) if isinstance(flaw.call, SWITCHING) else TRUE
        answer = can_happen(motion, place, AllOf((flaw.condition, differs, taken)), solver)
        yield _Trouble(place, reset, flaw, answer)
        if answer.status == "found":
            return


def _flaws(expression: sympy.Expr, span: Span, reached: Condition) -> Iterator[_Flaw]:
    """`reached` is where the `where`s around the expression choose it."""
    for kind, surface, condition in _own_flaws(expression, span):
        yield _Flaw(kind, expression, surface, AllOf((condition, reached)))
    if isinstance(expression, Branch):
        selector = scalar_of(expression.args[0])
        sides = (Compare(selector, "<", span), Compare(selector, "==", span), Compare(scaled(selector, -1), "<", span))
        for side, case in zip(sides, expression.args[1:], strict=True):
            yield from _flaws(case, span, AllOf((reached, side)))
    else:
        for argument in expression.args[:1] if isinstance(expression, Lookup) else expression.args:
            yield from _flaws(argument, span, reached)


def _own_flaws(call: sympy.Expr, span: Span) -> Iterator[tuple[str, Scalar, Condition]]:
    if isinstance(call, SWITCHING):
        for selector in _selectors(call):
            yield "step" if isinstance(call, STEPS) else "kink", selector, Compare(selector, "==", span)
    if not (call.is_Pow or call.is_Function):
        return
    first = scalar_of(call.args[0])
    if call.is_Pow and call.exp.is_Number and float(call.exp).is_integer():
        if call.exp < 0:
            yield "pole", first, Compare(first, "==", span)
    elif call.is_Pow and call.exp.is_Number and call.exp > 1:
        yield "singular point", first, Compare(first, "<", span)
    elif call.is_Pow or isinstance(call, sympy.log):
        is_pole = not call.is_Pow or call.exp.is_negative
        yield "pole" if is_pole else "singular point", first, Compare(first, "<=", span)
    elif isinstance(call, sympy.tan):
        cosine = scalar_of(sympy.cos(call.args[0]))
        yield "pole", cosine, Compare(cosine, "==", span)
    elif isinstance(call, sympy.asin | sympy.acos):
        for gap in (difference(ONE, first), difference(ONE, scaled(first, -1.0))):
            yield "singular point", gap, Compare(gap, "<=", span)
    elif isinstance(call, sympy.atan2):
        yield "step", first, AllOf((Compare(first, "==", span), Compare(scalar_of(call.args[1]), "<=", span)))


def _selectors(call: sympy.Expr) -> list[Scalar]:
    if isinstance(call, Lookup):
        points, slopes = call.args[1], slopes_of(call)
        corners = (point for point, pair in zip(points, pairwise(slopes), strict=True) if not math.isclose(*pair))
        return [scalar_of(call.args[0] - point) for point in corners]
    return [switch_of(call).selector]


def _sides_differ(value: Scalar, selector: Scalar, span: Span) -> Condition:
    """The formulas on the two sides differ in value or in slope. Those of v·abs(v) do not."""
    below, at, above = (on_side(value, selector, side) for side in (-1, 0, 1))
    if below == at == above == value:  # a table's corner, which only its own halves resolve
        return TRUE
    change = difference(above, below)
    changes = [*gradient(change, symbols_of(change)).values(), change, difference(at, below)]
    return AnyOf(tuple(Compare(each, "!=", span) for each in changes if each != ZERO))


def _finding(motion: Motion, troubles: Sequence[_Trouble]) -> Diagnostic:
    trouble = troubles[0]
    flaw, reset = trouble.flaw, trouble.reset
    subject = f"the reset of `{reset.state}`{within(each.place for each in troubles)}"
    fault = f"{quoted(scalar_of(flaw.call))} has a {flaw.kind} at `{surface_text(flaw.surface)}`"
    hint = f"{_EFFECT} {_ADVICE[flaw.kind]}"
    if trouble.answer.status != "found":
        message = f"could not decide whether {subject} is differentiable on its guard: {fault}"
        return Diagnostic("note", "smoothness-unknown", message, reset.span, hint)
    message = f"{subject} is not differentiable on its guard: {fault}"
    return Diagnostic(
        "warning", "reset-not-smooth", message, reset.span, hint, motion.scope.witness(trouble.answer.point)
    )
