"""`deterministic`: no two edges of a location, with different outcomes, are ever due at one instant."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

from hadsl.analysis.algebra import comparisons
from hadsl.analysis.effort import cost_of_derivative
from hadsl.analysis.entries import can_happen
from hadsl.analysis.judgement import Judgement, family, grouped, within
from hadsl.analysis.motion import Motion
from hadsl.analysis.scope import Place
from hadsl.analysis.solver import EMPTY, UNDECIDED, Answer, Solver
from hadsl.analysis.trials import Trial, Trials
from hadsl.model.logic import FALSE, AllOf, AnyOf, Condition
from hadsl.model.system import Edge
from hadsl.syntax.diagnostics import Diagnostic
from hadsl.syntax.spelling import counted

_HINT = (
    "The edge that comes first in the file wins. Nearby runs can then take different edges, so robustness may leap and "
    "RED cannot step across. To state which edge is meant, add the opposite of one guard to the other."
)


@dataclass(frozen=True, slots=True)
class _Overlap:
    place: Place
    first: Edge
    second: Edge
    answer: Answer
    seen: tuple[Trial, float] | None

    @property
    def rank(self) -> int:
        """Seen, then possible, then undecided."""
        return 0 if self.seen else 1 if self.answer.status == "found" else 2


def judge_determinism(motion: Motion, trials: Trials | None) -> Judgement:
    solver = motion.scope.solver()
    seen = dict(_seen(motion, trials)) if trials else {}
    overlaps, pairs = [], 0
    for place in motion.reachable:
        for (i, first), (j, second) in combinations(enumerate(place.location.edges), 2):
            if _outcome(first) != _outcome(second):
                pairs += 1
                answer = _overlap(motion, place, first, second, solver)
                if answer.status != "empty" or (place, i, j) in seen:
                    overlaps.append(_Overlap(place, first, second, answer, seen.get((place, i, j))))
    if not overlaps:
        reason = f"no two guards can be due at once ({counted(pairs, 'pair')})"
        return Judgement("holds", reason if pairs else "no location has a choice of edges")
    overlaps.sort(key=lambda each: each.rank)
    findings = tuple(_finding(motion, each, trials) for each in grouped(overlaps, lambda each: family(each.place)))
    if overlaps[0].seen:
        return Judgement("violated", "a run from the initial set has two guards due at once", findings)
    if possible := sum(each.answer.status == "found" for each in overlaps):
        reason = f"{possible:,} of {counted(pairs, 'pair')} of guards meet, but no run was seen to get there"
        return Judgement("unknown", reason, findings)
    return Judgement("unknown", f"undecided for {len(overlaps):,} of {counted(pairs, 'pair')} of guards", findings)


def _outcome(edge: Edge) -> object:
    return edge.target, edge.label, {reset.state: reset.value for reset in edge.resets}


def _seen(motion: Motion, trials: Trials) -> Iterator[tuple[tuple[Place, int, int], tuple[Trial, float]]]:
    """Backwards, so that a dictionary keeps the first sample and its first instant."""
    for trial in reversed(trials.samples):
        for jump in reversed(trial.run.jumps):
            if jump.rival is not None:
                number, index, edge = jump.edge
                first, second = sorted((edge, jump.rival[2]))
                yield (motion.scope.places[number][index], first, second), (trial, jump.time)


def _overlap(motion: Motion, place: Place, first: Edge, second: Edge, solver: Solver) -> Answer:
    if solver.effort.is_spent:
        return UNDECIDED
    edges = (first, second)
    if solver.decide(place.here, *(motion.closure(place, edge.guard) for edge in edges)).status == "empty":
        return EMPTY
    limits = AllOf((first.guard, second.guard, *(invariant.condition for invariant in place.location.invariants)))
    scalars = [*(each.gap for each in comparisons(limits)), *(reset.value for edge in edges for reset in edge.resets)]
    if not all(solver.effort.affords(cost_of_derivative(scalar)) for scalar in scalars):
        return UNDECIDED
    flowing = [motion.about_to_hold(place, edge.guard) if edge.urgent else FALSE for edge in edges]
    forced = [motion.forced(place, edge) for edge in edges]
    if not (first.urgent and second.urgent):
        due: Condition = AllOf(tuple(AnyOf(ways) for ways in zip(flowing, forced, strict=True)))
        return _can_be_met(motion, place, due, solver)
    # Two guards that hold for a moment share a state, which `x < 0` and `x >= 0` do not. An `==` needs no moment.
    has_equation = any(each.relation == "==" for edge in edges for each in comparisons(edge.guard))
    if not has_equation and solver.decide(place.here, first.guard, second.guard).status == "empty":
        return EMPTY
    is_free = first.label is None and second.label is None
    due = AnyOf((AllOf(tuple(flowing)), AllOf(tuple(forced)) if is_free else FALSE))
    return _can_be_met(motion, place, due, solver)


def _can_be_met(motion: Motion, place: Place, due: Condition, solver: Solver) -> Answer:
    """Within what the rates let a run reach from the initial set."""
    envelope = motion.envelope(due, place.location.span)
    return can_happen(motion, place, AllOf((due, envelope)), solver)


def _finding(motion: Motion, overlaps: Sequence[_Overlap], trials: Trials | None) -> Diagnostic:
    overlap = overlaps[0]
    first, second = (overlap.place.automaton.locations[edge.target].name for edge in (overlap.first, overlap.second))
    edges = f"the edges to `{first}` (line {overlap.first.span.line}) and `{second}` (line {overlap.second.span.line})"
    where = within(each.place for each in overlaps if each.rank == overlap.rank)
    span = overlap.second.span
    witness = motion.scope.witness(overlap.answer.point) if overlap.answer.status == "found" else None
    if overlap.seen and trials:
        trial, time = overlap.seen
        message = f"{edges} are due at once{where}. This was seen from the initial set, at time {time:.6g}"
        hint = f"{_HINT}\n{trials.command(trial)}"
        return Diagnostic("error", "guards-overlap", message, span, hint, witness or trials.values(trial))
    if witness is None:
        message = f"could not decide whether {edges} can be due at once{where}"
        return Diagnostic("note", "overlap-unknown", message, span, _HINT)
    message = f"{edges} can be due at once{where}"
    if trials:
        message += f". This is only possible: it was not seen in {counted(len(trials.samples), 'run')}"
    return Diagnostic("warning", "guards-may-overlap", message, span, _HINT, witness)
