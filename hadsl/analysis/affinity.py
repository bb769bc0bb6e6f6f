"""`affine`: in each location the flow is A·x + b, with A constant during a run."""

from collections.abc import Sequence
from typing import NamedTuple

import sympy

from hadsl.analysis.algebra import degree, scalar_of, symbols_of
from hadsl.analysis.derivatives import gradient
from hadsl.analysis.judgement import Judgement, grouped, quoted, within
from hadsl.analysis.nonlinear import expanded
from hadsl.analysis.scope import Place, Scope
from hadsl.analysis.switches import calls_in
from hadsl.model.scalar import Scalar
from hadsl.model.system import Equation
from hadsl.syntax.diagnostics import Diagnostic

_HINT = (
    "Gradients stay exact, but there is no robustness ellipsoid: RED uses a trust region that it checks by simulation, "
    "and `--method convex` does not apply. Nothing needs to change unless you want the ellipsoid."
)


class _Term(NamedTuple):
    place: Place
    flow: Equation
    term: sympy.Expr
    kind: str


def judge_affinity(scope: Scope) -> Judgement:
    known: dict[int, tuple[sympy.Expr, str] | None] = {}
    found = []
    for place in scope.all_places():
        for flow in place.automaton.flows_in(place.location).values():
            if id(flow) not in known:
                known[id(flow)] = _departure(scope, flow.value)
            if departure := known[id(flow)]:
                found.append(_Term(place, flow, *departure))
    if not found:
        return Judgement("holds", "every flow is affine in the states")
    first = found[0]
    reason = f"the flow of `{first.flow.state}` has the {first.kind} term {quoted(scalar_of(first.term))}"
    return Judgement("violated", reason, tuple(map(_finding, grouped(found, lambda each: each.kind))))


def _departure(scope: Scope, flow: Scalar) -> tuple[sympy.Expr, str] | None:
    """A term that is not a constant times a state, and what kind it is."""
    if flow.is_affine:
        return None
    if not any(_kind(scope, term) for term in expanded(flow).terms):  # as in (x + 1)² - x²
        return None
    return next(((term, kind) for term in flow.terms if (kind := _kind(scope, term))), None)


def _kind(scope: Scope, term: sympy.Expr) -> str | None:
    scalar = Scalar(0.0, {term: 1.0})
    slopes = gradient(scalar, scope.owner).values()
    if degree(term, scope.owner) > 1:
        is_piecewise = any(calls_in(scalar)) and all(_is_stepwise(scope, slope) for slope in slopes)
        return "switching" if is_piecewise else "nonlinear"
    varying = {symbol for slope in slopes for symbol in symbols_of(slope)} - scope.params
    return "time-varying" if any(symbol not in scope.flags for symbol in varying) else None


def _is_stepwise(scope: Scope, slope: Scalar) -> bool:
    return not gradient(slope, scope.owner)


def _finding(terms: Sequence[_Term]) -> Diagnostic:
    first = terms[0]
    message = (
        f"the flow of `{first.flow.state}`{within([first.place])} is not affine: "
        f"it has the {first.kind} term {quoted(scalar_of(first.term))}"
    )
    if others := len({(each.flow.state, each.flow.span) for each in terms}) - 1:
        message += f", and {others:,} more {'flow has' if others == 1 else 'flows have'} such a term"
    return Diagnostic("warning", "flow-not-affine", message, first.flow.span, _HINT)
