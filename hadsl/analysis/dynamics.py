"""Whether nearby runs of one flow stay near each other, from its Jacobian J.

J is block triangular over the loops of feedback among the states. It is stable if each block is, unless a marginal
block drives another at its own frequency, as velocity drives position.
"""

import itertools
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import sympy

from hadsl.analysis.algebra import ZERO, combine, symbols_of
from hadsl.analysis.effort import size_of
from hadsl.analysis.evaluation import value_at
from hadsl.analysis.graphs import chains, closure, components
from hadsl.analysis.hurwitz import LARGEST_HURWITZ, hurwitz_conditions
from hadsl.analysis.intervals import range_of
from hadsl.analysis.linear import Point, UndecidedError
from hadsl.analysis.runs import Floats
from hadsl.analysis.scope import Scope
from hadsl.analysis.solver import Solver
from hadsl.analysis.spectra import Spectrum, spectrum_of
from hadsl.analysis.switches import STEPS, calls_in, switch_of
from hadsl.model.logic import AnyOf, Compare, Condition
from hadsl.model.scalar import Scalar
from hadsl.model.system import TIME
from hadsl.syntax.diagnostics import Span

Jacobian = Mapping[sympy.Symbol, Mapping[sympy.Symbol, Scalar]]
Block = Sequence[sympy.Symbol]

_LARGEST_EQUILIBRIUM = 40
_SAMPLES = 12
_SEVERITY = {"decays": 0, "marginal": 1, "unknown": 2, "drifts": 3, "grows": 4}


@dataclass(frozen=True, slots=True)
class Outcome:
    """How `states` behave; at `point`, if the Jacobian is not constant."""

    spectrum: Spectrum
    states: Block = ()
    point: Point = field(default_factory=dict)

    @property
    def severity(self) -> int:
        return _SEVERITY[self.spectrum.behaviour]

    @property
    def is_unstable(self) -> bool:
        return self.spectrum.behaviour in ("drifts", "grows")


@dataclass(frozen=True, slots=True)
class Dynamics:
    """The flow of some states in one choice of locations, which `stay` confines. Other states act as inputs."""

    scope: Scope
    solver: Solver
    flows: Mapping[sympy.Symbol, Scalar]
    jacobian: Jacobian
    stay: Condition
    span: Span

    def outcome(self) -> Outcome:
        try:
            worst = self._cascade()
            if worst.spectrum.behaviour != "unknown" or self._is_constant(list(self.jacobian)):
                return worst
            return next((each for each in self._counterexamples(worst) if each.is_unstable), worst)
        except UndecidedError:
            return _unknown(list(self.jacobian))

    def _cascade(self) -> Outcome:
        self.solver.effort.spend(200 + sum(20 + size_of(row.values()) for row in self.jacobian.values()))
        outcomes = [self._block(block) for block in components(self.jacobian, "strong")]
        marginal = [each for each in outcomes if each.spectrum.behaviour == "marginal"]
        for alike in _resonant(marginal):
            for chain in chains(self.jacobian, [each.states for each in alike]):
                outcomes.append(self._numeric(chain, is_loop=False) if self._is_constant(chain) else _unknown(chain))
        # Blocks that are stable apart can be unstable together if a coupling has no bound, or if a flow has a step.
        outcomes += [_unknown([state]) for state in self.jacobian if not self._is_lipschitz(state)]
        return max(outcomes, key=lambda each: each.severity, default=Outcome(Spectrum("decays")))

    def _block(self, block: Block) -> Outcome:
        if self._is_constant(block):
            return self._numeric(block, is_loop=True)
        measure = self._measure(block)
        if measure <= 0:
            return Outcome(Spectrum("decays" if measure < 0 else "marginal"), block)
        if len(block) <= LARGEST_HURWITZ and self._symbols(block) <= self.scope.params:
            return self._hurwitz(block)
        return _unknown(block)

    def _numeric(self, block: Block, is_loop: bool) -> Outcome:
        self.solver.effort.spend(10 + len(block) ** 3 // 2000)
        return Outcome(spectrum_of(self._matrix(block, {}), is_irreducible=is_loop), block)

    def _entries(self, block: Block) -> Iterator[tuple[int, int, Scalar]]:
        columns = {state: index for index, state in enumerate(block)}
        for row, state in enumerate(block):
            yield from ((row, columns[s], entry) for s, entry in self.jacobian[state].items() if s in columns)

    def _is_constant(self, block: Block) -> bool:
        return all(entry.is_constant for _, _, entry in self._entries(block))

    def _symbols(self, block: Block) -> set[sympy.Symbol]:
        return {symbol for _, _, entry in self._entries(block) for symbol in symbols_of(entry)}

    def _matrix(self, block: Block, point: Point) -> Floats:
        matrix = np.zeros((len(block), len(block)))
        for row, column, entry in self._entries(block):
            matrix[row, column] = value_at(entry, point) if entry.terms else entry.constant
        return matrix

    def _is_lipschitz(self, state: sympy.Symbol) -> bool:
        """Whether the flow of the state has no step in the states, and bounded slopes in the other states."""
        if self.flows[state].is_affine:
            return True
        steps = (switch_of(call).selector for call in calls_in(self.flows[state]) if isinstance(call, STEPS))
        slopes = (range_of(entry, self.scope.bounds) for s, entry in self.jacobian[state].items() if s != state)
        has_step = any(symbol in self.scope.owner for selector in steps for symbol in symbols_of(selector))
        return not has_step and all(math.isfinite(end) for ends in slopes for end in ends)

    def _measure(self, block: Block) -> float:
        """A bound on the logarithmic ∞-norm, 1-norm or 2-norm of J: no distance between runs grows faster."""
        entries = {(row, column): entry for row, column, entry in self._entries(block)}
        mirrored = {(column, row): entry for (row, column), entry in entries.items()}
        measure = min(self._row_measure(entries), self._row_measure(mirrored))
        if measure < 0:
            return measure
        halves = {at: combine((0.5, each.get(at, ZERO)) for each in (entries, mirrored)) for at in entries | mirrored}
        return min(measure, self._row_measure(halves))

    def _row_measure(self, entries: Mapping[tuple[int, int], Scalar]) -> float:
        """The furthest that a Gershgorin disc reaches. Entries of one sign are added first, so that they can cancel."""
        rows: dict[int, list[tuple[float, Scalar]]] = {row: [] for at in entries for row in at}
        for (row, column), entry in entries.items():
            low, high = range_of(entry, self.scope.bounds)
            if row == column or low >= 0 or high <= 0:
                rows[row].append((1.0 if row == column or low >= 0 else -1.0, entry))
            else:
                rows[row].append((1.0, Scalar(max(-low, high))))
        return max(range_of(combine(parts), self.scope.bounds)[1] for parts in rows.values())

    def _hurwitz(self, block: Block) -> Outcome:
        """The Routh–Hurwitz conditions, over the whole range of the params."""
        matrix = [[self.jacobian[row].get(column, ZERO) for column in block] for row in block]
        trace, *others = hurwitz_conditions(matrix)
        broken = [Compare(each, "<=", self.span) for each in (trace, *others)]
        if self.solver.decide(AnyOf(tuple(broken))).status == "empty":
            return Outcome(Spectrum("decays"), block)
        undamped = AnyOf((Compare(trace, "<", self.span), *broken[1:]))
        if len(block) <= 2 and self.solver.decide(undamped).status == "empty":
            return Outcome(Spectrum("marginal"), block)
        growing = self.solver.decide(AnyOf(tuple(replace(each, relation="<") for each in broken)))
        return Outcome(Spectrum("unknown"), block, growing.point)

    def _counterexamples(self, undecided: Outcome) -> Iterator[Outcome]:
        """Fixes the params and inputs where that leaves a linear flow. Otherwise looks at equilibria."""
        held = self.scope.ranges.keys() - self.scope.owner.keys()
        blocks = components(self.jacobian, "strong")
        linear = [state for block in blocks if all(self._is_linear(s, held) for s in block) for state in block]
        read = sorted(self._symbols(linear), key=lambda symbol: symbol.name)
        for point in _samples(self.scope, read, undecided.point) if read else ():
            frozen = {
                state: {
                    s: Scalar(value) for s, entry in self.jacobian[state].items() if (value := value_at(entry, point))
                }
                for state in linear
            }
            yield replace(replace(self, jacobian=frozen)._cascade(), point=point)
        for block in blocks:
            if not self._symbols(block).isdisjoint(self.scope.owner):
                yield from self._at_equilibrium(block)

    def _is_linear(self, state: sympy.Symbol, held: Collection[sympy.Symbol]) -> bool:
        """Whether the flow of the state is affine in the states once the held symbols are fixed."""
        read = {symbol for entry in self.jacobian[state].values() for symbol in symbols_of(entry)}
        return all(symbol in held for symbol in read) and self._is_lipschitz(state)

    def _at_equilibrium(self, block: Block) -> Iterator[Outcome]:
        """Lyapunov's indirect method: an equilibrium is unstable if J has a growing mode there."""
        upstream = closure(self.jacobian, block)
        flows = [flow for state, flow in self.flows.items() if state in upstream]
        if (
            len(upstream) != len(flows)
            or len(flows) > _LARGEST_EQUILIBRIUM
            or any(TIME in symbols_of(f) for f in flows)
        ):
            return
        answer = self.solver.decide(*(Compare(flow, "==", self.span) for flow in flows), self.stay)
        if answer.status == "found":
            point = {**{s: self.scope.centre.get(s, 0.0) for s in self._symbols(block)}, **answer.point}
            spectrum = spectrum_of(self._matrix(block, point))
            # The point is only near the equilibrium, so a rate that is all but zero shows nothing.
            if spectrum.behaviour == "grows" and spectrum.eigenvalue.real * self.scope.system.horizon > 1e-3:
                yield Outcome(spectrum, block, point)


def _unknown(block: Block) -> Outcome:
    return Outcome(Spectrum("unknown"), block)


def _resonant(marginal: Sequence[Outcome]) -> Iterator[Sequence[Outcome]]:
    """The groups of blocks that share a frequency. One whose frequencies are not known may share any."""
    if not all(each.spectrum.frequencies for each in marginal):
        yield marginal
        return
    tones = sorted(
        (frequency, number) for number, each in enumerate(marginal) for frequency in each.spectrum.frequencies
    )
    group: dict[int, Outcome] = {}
    for (frequency, number), (following, _) in itertools.pairwise([*tones, (math.inf, 0)]):
        group[number] = marginal[number]
        if not math.isclose(frequency, following, rel_tol=1e-9):
            yield list(group.values())
            group = {}


def _samples(scope: Scope, symbols: Sequence[sympy.Symbol], suggested: Point) -> Iterator[Point]:
    low, high = np.array([scope.ranges[symbol] for symbol in symbols]).T
    random = np.random.default_rng(0).random((_SAMPLES, len(symbols)))
    for share in (0.5, 0.0, 1.0, *random.round(), *random):
        yield dict(zip(symbols, (low * (1 - share) + high * share).tolist(), strict=True))
    yield {symbol: suggested.get(symbol, scope.centre[symbol]) for symbol in symbols}
