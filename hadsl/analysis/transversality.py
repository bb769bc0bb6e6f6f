"""`transversal`: wherever a run could leave through a surface, the Lie derivative is not zero."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from hadsl.analysis.algebra import ZERO, comparisons, difference, scaled
from hadsl.analysis.crossings import Crossing, slowest_crossings
from hadsl.analysis.effort import cost_of_derivative
from hadsl.analysis.judgement import Judgement, family, grouped, quoted, surface_text, upright, within
from hadsl.analysis.motion import Motion
from hadsl.analysis.normal_form import negation
from hadsl.analysis.runs import EdgeId
from hadsl.analysis.scope import Place
from hadsl.analysis.solver import EMPTY, UNDECIDED, Answer, Solver
from hadsl.analysis.switches import STEPS, calls_in, on_side, surface_key, switch_of
from hadsl.analysis.trials import Trials
from hadsl.model.logic import TRUE, AllOf, AnyOf, Compare, Condition
from hadsl.model.scalar import Scalar
from hadsl.syntax.diagnostics import Diagnostic, Span
from hadsl.syntax.spelling import counted

_EFFECT = (
    "Near such a run the jump time has no derivative, so RED's steps shrink to nothing there and sampling takes over."
)


@dataclass(frozen=True, slots=True)
class Surface:
    """gap = 0, which decides what happens where `relevant` holds."""

    place: Place
    kind: Literal["guard", "invariant", "switch"]
    gap: Scalar
    relevant: Condition
    span: Span


@dataclass(frozen=True, slots=True)
class _Trouble:
    surface: Surface
    answer: Answer

    def edges(self) -> Iterator[EdgeId]:
        """Those whose jump the surface can time."""
        place, key = self.surface.place, surface_key(self.surface.gap)
        invariant = AllOf(tuple(each.condition for each in place.location.invariants))
        for number, edge in enumerate(place.location.edges if self.surface.kind != "switch" else ()):
            if any(surface_key(each.gap) == key for each in comparisons(edge.guard if edge.urgent else invariant)):
                yield place.number, place.index, number


def surfaces_of(motion: Motion, place: Place) -> Iterator[Surface]:
    """The borders of urgent guards and of invariants, and the steps in the flow.

    A kink in the flow leaves it continuous, and the guard of an `on exit` edge does not time its jump.
    """
    location = place.location
    exits: list[tuple[Literal["guard", "invariant"], Condition]] = [
        *(("guard", edge.guard) for edge in location.edges if edge.urgent),
        *(("invariant", negation(invariant.condition)) for invariant in location.invariants),
    ]
    for kind, condition in exits:
        for compare, relevant in _leaves(condition, TRUE):
            if motion.moves(place, compare.gap):
                yield Surface(place, kind, compare.gap, motion.closure(place, relevant), compare.span)
    steps = [
        (switch_of(call).selector, flow)
        for flow in place.automaton.flows_in(location).values()
        for call in calls_in(flow.value)
        if isinstance(call, STEPS)
    ]
    for alike in grouped(steps, lambda step: surface_key(step[0])):
        selector, span = alike[0][0], alike[0][1].span
        if motion.moves(place, selector):
            leaps = (difference(on_side(f.value, selector, 1), on_side(f.value, selector, -1)) for _, f in alike)
            yield Surface(place, "switch", selector, AnyOf(tuple(Compare(leap, "!=", span) for leap in leaps)), span)


def _leaves(condition: Condition, relevant: Condition) -> Iterator[tuple[Compare, Condition]]:
    """Each comparison, with the condition under which the whole depends on it."""
    if isinstance(condition, Compare):
        yield condition, relevant
    elif isinstance(condition, AllOf | AnyOf):
        needed = condition.parts if isinstance(condition, AllOf) else tuple(map(negation, condition.parts))
        for index, part in enumerate(condition.parts):
            yield from _leaves(part, AllOf((relevant, *needed[:index], *needed[index + 1 :])))


def judge_transversality(motion: Motion, trials: Trials | None) -> Judgement:
    solver = motion.scope.solver()
    troubles, count = [], 0
    for place in motion.reachable:
        for twins in grouped(surfaces_of(motion, place), lambda each: (each.kind == "switch", surface_key(each.gap))):
            count += 1
            answers = [_Trouble(surface, _tangency(motion, surface, solver)) for surface in twins]
            troubles += _worst_first([each for each in answers if each.answer.status != "empty"])[:1]
    if not troubles:
        reason = f"no Lie derivative is zero where a run could leave ({counted(count, 'surface')})"
        return Judgement("holds", reason if count else "no surface is ever crossed")
    suspects = {edge: family(each.surface.place) for each in troubles for edge in each.edges()}
    crossings = slowest_crossings(trials, suspects) if trials else {}
    families = grouped(troubles, lambda each: (family(each.surface.place), each.surface.kind == "switch"))
    findings = [_finding(motion, _worst_first(each), crossings, trials) for each in families]
    shown = sum(each.answer.status == "found" for each in troubles)
    was_seen = any(crossing.is_graze for crossing in crossings.values())
    if not shown:
        reason = f"undecided on {len(troubles):,} of {counted(count, 'surface')}"
        return Judgement("unknown", reason + ("; a run all but grazes one" if was_seen else ""), tuple(findings))
    evidence = "; seen in a run" if was_seen else "; no run was seen to graze" if crossings else ""
    share = f"{'at least ' if shown < len(troubles) else ''}{shown:,} of {counted(count, 'surface')}"
    reason = f"the Lie derivative has a zero on {share}{evidence}"
    return Judgement("violated", reason, tuple(findings))


def _worst_first(troubles: Sequence[_Trouble]) -> list[_Trouble]:
    return sorted(troubles, key=lambda each: each.answer.status != "found")


def _tangency(motion: Motion, surface: Surface, solver: Solver) -> Answer:
    place, gap, span = surface.place, surface.gap, surface.span
    if not solver.effort.affords(100 + cost_of_derivative(gap)):
        return UNDECIDED
    rate, definitions = motion.rate(place, gap, span)
    if rate == ZERO:  # the gap is conserved, so no run crosses here
        return EMPTY
    stalls: Condition = Compare(rate, "==", span)
    if surface.kind == "switch":
        # A run gets through only if the flows on the two sides point the same way.
        below, above = (Compare(on_side(rate, gap, side), "<=", span) for side in (-1, 1))
        slides = AllOf((replace(below, gap=scaled(below.gap, -1.0)), above))
        stalls = AnyOf((replace(below, relation="=="), replace(above, relation="=="), slides))
    on_surface = AllOf((Compare(gap, "==", span), stalls, definitions, surface.relevant))
    return solver.decide(place.here, on_surface, motion.stay(place), motion.neighbours_stay(place, on_surface))


def _finding(
    motion: Motion, troubles: Sequence[_Trouble], crossings: dict[EdgeId, Crossing], trials: Trials | None
) -> Diagnostic:
    alike = [each for each in troubles if each.answer.status == troubles[0].answer.status]
    places = [each.surface.place for each in alike]
    met = [(each, crossings[edge]) for each in alike for edge in each.edges() if edge in crossings]
    chosen, slowest = min(met, key=lambda pair: pair[1].rank) if met else (alike[0], None)
    surface, is_shown = chosen.surface, chosen.answer.status == "found"
    where = f"the {surface.kind} surface `{surface_text(surface.gap)}`{within([surface.place, *places])}"
    if not is_shown:
        code, message = "transversality-unknown", f"could not decide whether the flow can be tangent to {where}"
    elif surface.kind == "switch":
        code, message = "sliding", f"the flow can stall or slide on {where}: it does not cross it from both sides alike"
    else:
        code, message = "grazing", f"the flow can be tangent to {where}: {_rate_text(motion, surface)} is zero there"
    if others := sorted({each.surface.span.line for each in alike} - {surface.span.line}):
        message += f" (also on {'line' if len(others) == 1 else 'lines'} {', '.join(map(str, others[:10]))})"
    hint = f"{_EFFECT} {_advice(surface)}"
    if trials and surface.kind != "switch":
        message += ". " + _evidence(slowest, len(trials.samples), is_shown)
        hint += f"\n{trials.command(slowest.trial)}" if slowest else ""
    severity: Literal["warning", "note"] = "warning" if is_shown or (slowest and slowest.is_graze) else "note"
    witness = motion.scope.witness(chosen.answer.point) if is_shown else None
    return Diagnostic(severity, code, message, surface.span, hint, witness)


def _rate_text(motion: Motion, surface: Surface) -> str:
    rate, definitions = motion.rate(surface.place, scaled(surface.gap, upright(surface.gap)), surface.span)
    return f"the Lie derivative {quoted(rate)}" if definitions == TRUE else "the Lie derivative"


def _advice(surface: Surface) -> str:
    if surface.kind == "switch":
        return "A run that slides ends as `zeno`. Replace the step by a steep `clip` or `tanh`, or add hysteresis."
    return "If no run is meant to come that close, move the surface or narrow the initial set."


def _evidence(slowest: Crossing | None, runs: int, is_shown: bool) -> str:
    opening = "This is only possible" if is_shown else "No run was seen to graze"
    if slowest is None:
        return f"{opening}: no crossing was met in {counted(runs, 'run')} from the initial set"
    crossing = f"has speed {slowest.speed:.3g}, at time {slowest.time:.6g}"
    if slowest.is_graze:
        return f"This was seen from the initial set: the slowest crossing {crossing}"
    return f"{opening}: the slowest crossing met from the initial set {crossing}"
