"""`convex_sets`: the initial set and each unsafe set are convex."""

from collections.abc import Iterator
from dataclasses import replace

import sympy

from hadsl.analysis.algebra import combine, comparisons, degree, scalar_of, split, substituted, symbols_of
from hadsl.analysis.derivatives import gradient
from hadsl.analysis.effort import REBUILD, size_of
from hadsl.analysis.findings import Verdict
from hadsl.analysis.judgement import Judgement, listed
from hadsl.analysis.normal_form import mapped, negation
from hadsl.analysis.quadratics import hessian_of, least_curvature
from hadsl.analysis.regions import Ball, Margin, Region
from hadsl.analysis.scope import Scope, Witness
from hadsl.analysis.shapes import is_exact, regions_of
from hadsl.analysis.solver import Answer, Solver
from hadsl.model.logic import TRUE, Condition
from hadsl.model.scalar import Scalar
from hadsl.model.switching import Abs, Max, Min
from hadsl.model.system import Unsafe
from hadsl.syntax.diagnostics import Diagnostic

_MONOTONE = (sympy.exp, sympy.log, sympy.tanh, sympy.sinh, sympy.atan, sympy.asin, sympy.acos)
_HINT = (
    "The distance to it can have several local minima, and RED descends only towards the nearest part. "
    "To have each part attacked in turn, write one `unsafe` for each."
)


def judge_convexity(scope: Scope) -> Judgement:
    solver = scope.solver()
    verdicts: dict[Verdict, list[str]] = {"holds": [], "violated": [], "unknown": []}
    findings: list[Diagnostic] = []
    for spec in (spec for spec in scope.system.specs if isinstance(spec, Unsafe)):
        regions = tuple(each for each in regions_of(spec.condition, scope.system) if _can_be_there(each, solver))
        verdict, witness = _judge_set(scope, spec, regions, solver)
        verdicts[verdict].append(spec.name)
        findings += _findings(spec, regions, verdict, witness)
    curved = [each for each in scope.system.initial if not each.value.is_affine and _is_free(scope, each.value)]
    if curved:
        message = (
            f"the initial value of `{curved[0].state}` is nonlinear, so the initial states may not be a convex set"
        )
        hint = "The search moves the search variables, whose set is convex, so only `--method convex` is affected."
        findings.append(Diagnostic("note", "convexity-unknown", message, curved[0].span, hint))
    if verdicts["violated"]:
        return Judgement("violated", f"not convex: {listed(verdicts['violated'])}", tuple(findings))
    if verdicts["unknown"] or curved:
        undecided = listed(verdicts["unknown"]) if verdicts["unknown"] else "the initial set"
        return Judgement("unknown", f"undecided for {undecided}", tuple(findings))
    reason = "the initial and unsafe sets are convex" if verdicts["holds"] else "the initial set is convex"
    return Judgement("holds", reason, tuple(findings))


def _can_be_there(region: Region, solver: Solver) -> bool:
    return region.gate == TRUE or solver.decide(region.gate).status != "empty"


def _is_free(scope: Scope, value: Scalar) -> bool:
    return any(low < high for low, high in (scope.ranges.get(symbol, (0, 0)) for symbol in symbols_of(value)))


def _judge_set(
    scope: Scope, spec: Unsafe, regions: tuple[Region, ...], solver: Solver
) -> tuple[Verdict, Witness | None]:
    if len(regions) <= 1 and all(_is_convex(scope, region) for region in regions):
        return "holds", None
    if len(regions) == 1 and isinstance(regions[0], Ball):
        return "violated", None
    if not solver.effort.affords(4 * REBUILD * size_of(each.gap for each in comparisons(spec.condition))):
        return "unknown", None
    answer = _midpoint_outside(scope, spec.condition, solver)
    if answer.status == "found":
        return "violated", scope.witness(answer.point)
    return "holds" if answer.status == "empty" else "unknown", None


def _midpoint_outside(scope: Scope, condition: Condition, solver: Solver) -> Answer:
    """Looks for a state x outside the set, with x + d and x - d inside."""
    read = {s for compare in comparisons(condition) for s in symbols_of(compare.gap) if s in scope.owner}
    offsets = {state: sympy.Dummy(state.name, real=True) for state in sorted(read, key=lambda state: state.name)}

    def shifted(sign: float) -> Condition:
        moved = {state: Scalar(0.0, {state: 1.0, offset: sign}) for state, offset in offsets.items()}
        return mapped(condition, lambda compare: replace(compare, gap=substituted(compare.gap, moved)))

    return solver.decide(negation(condition), shifted(1.0), shifted(-1.0))


def _is_convex(scope: Scope, region: Region) -> bool:
    if isinstance(region, Ball):
        return not region.outside or (region.radius == 0 and not region.strict)
    gaps = (face.gap for face in region.faces) if isinstance(region, Margin) else ()
    return all(_is_convex_function(scope, gap) or _is_monotone_along_a_line(scope, gap) for gap in gaps)


def _is_monotone_along_a_line(scope: Scope, gap: Scalar) -> bool:
    """Whether the gap is a monotone function of one affine expression, so that its sets are half-spaces or slabs."""
    term, *others = split(gap, scope.owner)[0]
    is_rising_power = term.is_Pow and term.exp.is_Number and term.exp > 0 and float(term.exp) % 2 != 0
    if others or not (is_rising_power or isinstance(term, _MONOTONE)):
        return False
    return degree(term.args[0], scope.owner) == 1 or _is_monotone_along_a_line(scope, scalar_of(term.args[0]))


def _is_convex_function(scope: Scope, scalar: Scalar) -> bool:
    """By the usual rules of composition. False means only that they do not show it."""
    terms = {term: w for term, w in split(scalar, scope.owner)[0].items() if degree(term, scope.owner) > 1}
    if all(_is_convex_term(scope, term, weight) for term, weight in terms.items()):
        return True
    quadratic = {term: weight for term, weight in terms.items() if degree(term, scope.owner) == 2}
    others = (_is_convex_term(scope, term, weight) for term, weight in terms.items() if term not in quadratic)
    return bool(quadratic) and _is_semidefinite(scope, Scalar(0.0, quadratic)) and all(others)


def _is_convex_term(scope: Scope, term: sympy.Expr, weight: float) -> bool:
    arguments = [scalar_of(argument) for argument in term.args if isinstance(argument, sympy.Expr)]
    if isinstance(term, Max | Min) and (weight > 0) == isinstance(term, Max):
        return all(_is_convex_function(scope, combine([(weight, argument)])) for argument in arguments)
    is_root = term.is_Pow and term.exp.is_Number and 0 < term.exp < 1
    if (is_root or isinstance(term, sympy.log)) and weight < 0:
        return _is_convex_function(scope, combine([(-1.0, arguments[0])]))
    if weight < 0:
        return False
    if isinstance(term, sympy.exp):
        return _is_convex_function(scope, arguments[0])
    if isinstance(term, Abs | sympy.cosh) or (term.is_Pow and term.exp.is_even and term.exp > 0):
        return degree(term.args[0], scope.owner) == 1
    if term.is_Pow and term.exp == sympy.S.Half:  # a norm
        squares = arguments[0].terms.items()
        are_squares = all(w > 0 and t.is_Pow and t.exp == 2 and degree(t, scope.owner) <= 2 for t, w in squares)
        return are_squares and arguments[0].constant >= 0
    return False


def _is_semidefinite(scope: Scope, quadratic: Scalar) -> bool:
    hessian = hessian_of(gradient(quadratic, scope.owner))
    return hessian is not None and least_curvature(hessian) > -1e-12


def _findings(
    spec: Unsafe, regions: tuple[Region, ...], verdict: Verdict, witness: Witness | None
) -> Iterator[Diagnostic]:
    if verdict == "violated":
        why = ": the witness lies outside it, midway between two of its states" if witness else ": it surrounds a ball"
        yield Diagnostic("warning", "set-not-convex", f"`{spec.name}` is not convex{why}", spec.span, _HINT, witness)
    elif verdict == "unknown":
        message = f"could not decide whether `{spec.name}` is convex"
        yield Diagnostic(
            "note", "convexity-unknown", message, spec.span, f"If it is not: {_HINT[0].lower()}{_HINT[1:]}"
        )
    if not regions:
        message = f"no state is in `{spec.name}`: its conditions contradict each other, or the ranges"
        hint = "Its robustness is +∞ on every run, so no search can falsify it. Look for an `and` that should be `or`."
        yield Diagnostic("warning", "unsafe-empty", message, spec.span, hint)
    if not all(map(is_exact, regions)):
        message = f"the robustness of `{spec.name}` is a margin of the right sign, and not the distance to the set"
        hint = (
            "Verdicts are unaffected, and RED descends on it. Half-spaces, polytopes, balls and their unions are exact."
        )
        yield Diagnostic("note", "robustness-is-margin", message, spec.span, hint)
