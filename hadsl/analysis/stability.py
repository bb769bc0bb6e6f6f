"""`stable`: in each location, runs that start near each other stay near each other.

Automata are judged together only if they feed back on each other, or if one that is marginal drives another.
"""

import itertools
import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from threadpoolctl import threadpool_limits

from hadsl.analysis.algebra import substituted
from hadsl.analysis.derivatives import gradient
from hadsl.analysis.dynamics import Dynamics, Jacobian, Outcome
from hadsl.analysis.graphs import chains, components
from hadsl.analysis.judgement import Judgement, grouped, listed, within
from hadsl.analysis.motion import Motion
from hadsl.analysis.scope import Place
from hadsl.analysis.spectra import Spectrum
from hadsl.model.logic import AllOf
from hadsl.model.scalar import Scalar
from hadsl.syntax.diagnostics import Diagnostic, Span

_MOST_COMBINATIONS = 256
_SAMPLED_COMBINATIONS = 8
_HINT = (
    "Nearby runs move apart there, so RED bounds their growth over the horizon and its ellipsoids are smaller. "
    "If that is not intended, look for a wrong sign or a missing damping term."
)


@dataclass(frozen=True, slots=True)
class _Result:
    """`place` is the location of the automaton that owns the first of the outcome's states."""

    place: Place
    outcome: Outcome

    @property
    def span(self) -> Span:
        return self.place.automaton.flows_in(self.place.location)[self.outcome.states[0]].span


def judge_stability(motion: Motion) -> Judgement:
    # At these sizes more threads gain little, and on a busy machine they wait for each other for seconds.
    with threadpool_limits(1):
        results = _Composition(motion).results()
    unstable = [each for each in results if each.outcome.is_unstable]
    if unstable:
        findings = tuple(_finding(motion, each) for each in grouped(unstable, lambda each: each.span))
        return Judgement("violated", f"{_cause(unstable[0].outcome)}{within([unstable[0].place])}", findings)
    undecided = next((each for each in results if each.outcome.spectrum.behaviour == "unknown"), None)
    if undecided:
        states = listed([state.name for state in undecided.outcome.states])
        return Judgement("unknown", f"neither proved nor refuted for {states}{within([undecided.place])}")
    if any(each.outcome.spectrum.behaviour == "marginal" for each in results):
        return Judgement("holds", "every location is stable, if only marginally")
    return Judgement("holds", "every location is asymptotically stable")


class _Composition:
    def __init__(self, motion: Motion) -> None:
        self._motion, self._scope, self._solver = motion, motion.scope, motion.scope.solver()
        scope = self._scope
        self._fixed = {symbol: Scalar(low) for symbol, (low, high) in scope.bounds.items() if low == high}
        self._rows: dict[int, dict[object, Scalar]] = {}
        self._jacobians: dict[Place, Jacobian] = {
            place: {state: self._row(flow) for state, flow in place.flows.items()} for place in scope.all_places()
        }
        self._reads = {
            number: {scope.owner[s] for place in places for row in self._jacobians[place].values() for s in row}
            for number, places in enumerate(scope.places)
        }

    def results(self) -> list[_Result]:
        loops = [(loop, list(self._judge(loop))) for loop in components(self._reads, "strong")]
        results = [result for _, found in loops for result in found]
        if not any(result.outcome.is_unstable for result in results):
            marginal = [loop for loop, found in loops if any(r.outcome.severity > 0 for r in found)]
            results += [result for chain in chains(self._reads, marginal) for result in self._judge(chain)]
        return results

    def _row(self, flow: Scalar) -> dict[object, Scalar]:
        if id(flow) not in self._rows:
            value = flow if flow.is_affine else substituted(flow, self._fixed)
            self._rows[id(flow)] = gradient(value, self._scope.owner)
        return self._rows[id(flow)]

    def _variants(self, number: int) -> list[list[Place]]:
        """The locations, grouped by Jacobian. The offset and the invariant matter only to a flow that is not affine."""

        def key(place: Place) -> object:
            if not all(flow.is_affine for flow in place.flows.values()):
                return place
            return frozenset((state, frozenset(row.items())) for state, row in self._jacobians[place].items())

        places = self._scope.places[number]
        return grouped(places, key) if len(places) > 1 else [places]

    def _judge(self, numbers: Sequence[int]) -> Iterator[_Result]:
        variants = [self._variants(number) for number in numbers]
        states = [state for number in numbers for state in self._scope.system.automata[number].states]
        is_complete = len(numbers) == 1 or math.prod(map(len, variants)) <= _MOST_COMBINATIONS
        for choice in itertools.product(*variants) if is_complete else _some_combinations(variants):
            if self._solver.effort.is_spent:
                is_complete = False
                break
            outcome = self._dynamics([alike[0] for alike in choice]).outcome()
            owner = self._scope.owner[outcome.states[0]] if outcome.states else numbers[0]
            yield from (_Result(place, outcome) for place in choice[numbers.index(owner)])
        if not is_complete and states:
            yield _Result(variants[0][0][0], Outcome(Spectrum("unknown"), states))

    def _dynamics(self, places: Sequence[Place]) -> Dynamics:
        flows = {state: flow for place in places for state, flow in place.flows.items()}
        jacobian = {state: row for place in places for state, row in self._jacobians[place].items()}
        stay = AllOf(tuple(part for place in places for part in (place.here, self._motion.stay(place))))
        return Dynamics(self._scope, self._solver, flows, jacobian, stay, places[0].location.span)


def _some_combinations(variants: Sequence[Sequence[list[Place]]]) -> Iterator[tuple[list[Place], ...]]:
    """All in their first location, all in their second, and so on; then seeded draws."""
    for index in range(min(max(map(len, variants)), _SAMPLED_COMBINATIONS)):
        yield tuple(each[index % len(each)] for each in variants)
    draws = random.Random(0)
    for _ in range(_SAMPLED_COMBINATIONS):
        yield tuple(draws.choice(each) for each in variants)


def _cause(outcome: Outcome) -> str:
    value, states = outcome.spectrum.eigenvalue, listed([state.name for state in outcome.states])
    turning = f"±{abs(value.imag):.4g}i" if value.imag else ""
    if outcome.spectrum.behaviour == "drifts":
        return f"a Jordan block at {turning or 'zero'} makes {states} drift"
    return f"the eigenvalue {value.real:.4g}{turning and ' ' + turning} makes {states} grow"


def _finding(motion: Motion, results: Sequence[_Result]) -> Diagnostic:
    outcome = results[0].outcome
    message = f"the flow{within(each.place for each in results)} is not stable: {_cause(outcome)}"
    is_equilibrium = not outcome.point.keys().isdisjoint(motion.scope.owner)
    if outcome.point:
        message += " near the equilibrium in the witness" if is_equilibrium else " at the values in the witness"
    witness = motion.scope.witness(outcome.point) if outcome.point else None
    return Diagnostic("warning", "flow-not-stable", message, results[0].span, _HINT, witness)
