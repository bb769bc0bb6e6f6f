"""Whether something can hold in a location, counting the states at which a run comes in."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import sympy

from hadsl.analysis.algebra import comparisons, difference, substituted, symbols_of
from hadsl.analysis.effort import REBUILD, Effort, size_of
from hadsl.analysis.linear import UndecidedError
from hadsl.analysis.motion import Motion, renamed, symbols_read
from hadsl.analysis.normal_form import negation
from hadsl.analysis.scope import Place
from hadsl.analysis.solver import EMPTY, UNDECIDED, Answer, Solver
from hadsl.model.algebra import of_symbol
from hadsl.model.logic import FALSE, TRUE, AllOf, AnyOf, Compare, Condition
from hadsl.model.scalar import Scalar
from hadsl.model.system import TIME, Edge

# How many jumps of one instant are followed back, and through how many edges each. Beyond that any state may come in.
_DEPTH = 2
_MOST_EDGES = 12

_Names = Mapping[sympy.Symbol, Scalar]


def can_happen(motion: Motion, place: Place, condition: Condition, solver: Solver) -> Answer:
    """Whether the condition can hold during a stay, or at the instant of entry."""
    answer = solver.decide(place.here, condition, motion.stay(place))
    if answer.status != "empty" or solver.decide(place.here, condition).status == "empty":
        return answer
    try:
        entry = _History(motion, solver.effort, TRUE).entry(place, symbols_read(condition), {}, _DEPTH)
        answer = solver.decide(place.here, condition, entry)
        return EMPTY if answer.status != "empty" and _enters_only_stays(motion, place, solver) else answer
    except UndecidedError:
        return UNDECIDED


def _enters_only_stays(motion: Motion, place: Place, solver: Solver) -> bool:
    """By induction on the jumps: here and upstream, the start and each jump from a stay land in a stay."""
    history, upstream = _History(motion, solver.effort, FALSE), [place]
    for each in upstream:
        outside = negation(motion.stay(each))
        if solver.decide(each.here, outside, history.entry(each, symbols_read(outside), {}, 1)).status != "empty":
            return False
        upstream += dict.fromkeys(source for source, _ in motion.incoming[each] if source not in upstream)
    return True


@dataclass(frozen=True, slots=True)
class _History:
    """Follows jumps backwards. `names` has a new unknown for each symbol that a later jump may have changed.

    `before_that` stands for the entries that are too far back to be followed.
    """

    motion: Motion
    effort: Effort
    before_that: Condition

    def entry(self, place: Place, wanted: set[sympy.Symbol], names: _Names, depth: int) -> Condition:
        incoming = self.motion.incoming[place]
        if depth == 0:
            return self.before_that
        if len(incoming) > _MOST_EDGES:
            return TRUE
        ways = [self._arrival(source, edge, wanted, names, depth) for source, edge in incoming]
        if place.index == place.automaton.start:
            ways.insert(0, renamed(AllOf(tuple(self._start(place, wanted))), names))
        return AnyOf(tuple(ways))

    def _arrival(self, source: Place, edge: Edge, wanted: set[sympy.Symbol], names: _Names, depth: int) -> Condition:
        motion = self.motion
        guard, stay = motion.closure(source, edge.guard), motion.stay(source)
        resets = [reset for reset in edge.resets if reset.state in wanted and not motion.leaps(source, reset.state)]
        scalars = [*(reset.value for reset in resets), *(each.gap for each in comparisons(AllOf((guard, stay))))]
        self.effort.spend(REBUILD * (size_of(scalars) + len(wanted)))
        read = wanted.union(*map(symbols_of, scalars))
        changed = {reset.state for reset in edge.resets}
        changed |= {symbol for symbol in read if motion.leaps(source, symbol) or symbol in motion.scope.flags}
        before = {**names, **{symbol: of_symbol(sympy.Dummy(symbol.name, real=True)) for symbol in changed}}
        assigned = (
            Compare(difference(names.get(r.state, of_symbol(r.state)), substituted(r.value, before)), "==", r.span)
            for r in resets
        )
        earlier = AnyOf((renamed(stay, before), self.entry(source, read, before, depth - 1)))
        return AllOf((*assigned, renamed(guard, before), earlier))

    def _start(self, place: Place, wanted: set[sympy.Symbol]) -> Iterator[Condition]:
        """What the initial set says of the wanted states."""
        scope, span = self.motion.scope, place.location.span
        values = (each for each in scope.system.initial if each.state in wanted)
        facts = [Compare(of_symbol(TIME), "==", span), *scope.system.cuts]
        facts += [Compare(difference(of_symbol(each.state), each.value), "==", span) for each in values]
        for symbol in sorted(wanted | symbols_read(AllOf(tuple(facts))), key=lambda symbol: symbol.name):
            if symbol in scope.owner and symbol in scope.ranges:
                low, high = scope.ranges[symbol]
                facts += [Compare(gap, "<=", span) for gap in (Scalar(low, {symbol: -1}), Scalar(-high, {symbol: 1}))]
        return (fact for fact in facts if not self.motion.can_leap(place, fact))
