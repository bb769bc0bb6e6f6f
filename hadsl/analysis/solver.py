"""Whether a condition can hold. `empty` is a proof, `found` comes with a witness, and anything else is `undecided`."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Literal

import sympy

from hadsl.analysis import linear, nonlinear
from hadsl.analysis.algebra import comparisons, scaled, symbols_of
from hadsl.analysis.effort import REBUILD, Effort, size_of
from hadsl.analysis.intervals import Box
from hadsl.analysis.linear import Point, Row, UndecidedError
from hadsl.analysis.normal_form import TooLargeError, without_kinks
from hadsl.analysis.switches import calls_in, on_side, switch_of
from hadsl.model.logic import AllOf, AnyOf, Compare, Condition, InLocation
from hadsl.model.scalar import Scalar
from hadsl.model.switching import Abs, Max, Min

_MOST_CASES = 400
_MOST_UNDECIDED_CASES = 3


@dataclass(frozen=True, slots=True)
class Answer:
    status: Literal["empty", "found", "undecided"]
    point: Point = field(default_factory=dict)


EMPTY = Answer("empty")
UNDECIDED = Answer("undecided")


@dataclass(frozen=True, slots=True)
class _Case:
    """A conjunction, and the disjunctions that are still to be split."""

    rows: tuple[Row, ...] = ()
    places: frozenset[InLocation] = frozenset()
    choices: tuple[AnyOf, ...] = ()


@dataclass(frozen=True, slots=True)
class Solver:
    """`bounds` always hold. `flags` says which symbols stand for being in a location, and `sizes` counts locations."""

    bounds: Box
    preferred: Mapping[sympy.Symbol, float]
    flags: Mapping[sympy.Symbol, InLocation]
    sizes: tuple[int, ...]
    effort: Effort

    def decide(self, *conditions: Condition) -> Answer:
        """Whether they can all hold at once."""
        undecided = 0
        try:
            for rows, point in self._conjunctions(AllOf(conditions)):
                if all(row.gap.is_affine for row in rows):
                    return Answer("found", point)
                try:
                    if (found := nonlinear.solve(rows, self.preferred, self.effort)) is not None:
                        return Answer("found", found)
                except UndecidedError:
                    if (undecided := undecided + 1) == _MOST_UNDECIDED_CASES:
                        break
        except (UndecidedError, RecursionError):
            return UNDECIDED
        return UNDECIDED if undecided else EMPTY

    def _conjunctions(self, condition: Condition) -> Iterator[tuple[tuple[Row, ...], Point]]:
        """Depth first through the disjunctions, leaving out each branch whose linear relaxation has no solution."""
        self.effort.spend(50 + size_of(compare.gap for compare in comparisons(condition)))
        stack = [(_Case(), AllOf((condition, *self._domain(condition))))]
        for _ in range(_MOST_CASES):
            if not stack:
                return
            case = self._with(*stack.pop())
            if case is None:
                continue
            self.effort.spend(30 + 8 * size_of(row.gap for row in case.rows))
            point = linear.solve(nonlinear.relaxed(case.rows), self.preferred)
            if point is not None and not case.choices:
                yield case.rows, point
            elif point is not None:
                first, *others = sorted(case.choices, key=lambda choice: len(choice.parts))
                stack += [(replace(case, choices=tuple(others)), AllOf((part,))) for part in reversed(first.parts)]
        raise UndecidedError

    def _domain(self, condition: Condition) -> Iterator[Condition]:
        """The ranges of the params, inputs and flags that the condition reads."""
        read = {s: compare.span for compare in comparisons(condition) for s in symbols_of(compare.gap)}
        for symbol in sorted(read.keys() & self.bounds.keys(), key=lambda symbol: symbol.name):
            low, high = self.bounds[symbol]
            at_low, at_high = (Compare(Scalar(-end, {symbol: 1.0}), "==", read[symbol]) for end in (low, high))
            if place := self.flags.get(symbol):
                yield AnyOf((AllOf((place, at_high)), AllOf((replace(place, negated=True), at_low))))
            elif low == high:
                yield at_low
            else:
                yield from (Compare(gap, "<=", read[symbol]) for gap in (scaled(at_low.gap, -1.0), at_high.gap))

    def _with(self, case: _Case, condition: Condition) -> _Case | None:
        rows, places, choices, pending = list(case.rows), set(case.places), list(case.choices), [condition]
        while pending:
            part = pending.pop()
            if isinstance(part, AllOf) or (isinstance(part, AnyOf) and len(part.parts) == 1):
                pending += reversed(part.parts)
            elif isinstance(part, AnyOf):
                choices.append(part)
            elif isinstance(part, InLocation):
                places.add(part)
            elif cases := self._split(part):
                pending.append(cases)
            else:
                rows.append(Row(part.gap, part.relation))
        if not self._can_be_in(places):
            return None
        return _Case(tuple(dict.fromkeys(rows)), frozenset(places), tuple(choices))

    def _split(self, compare: Compare) -> Condition | None:
        gap, span = compare.gap, compare.span
        if compare.relation == "!=":
            return AnyOf((Compare(gap, "<", span), Compare(scaled(gap, -1.0), "<", span)))
        call = next(calls_in(gap), None)
        if call is None:
            return None
        self.effort.spend(REBUILD * size_of([gap]))
        if compare.relation != "==" and isinstance(call, Abs | Min | Max) and call in gap.terms:
            with suppress(TooLargeError):
                return without_kinks(compare, symbols_of(gap))
        selector = switch_of(call).selector
        sides = {
            -1: Compare(selector, "<", span),
            1: Compare(scaled(selector, -1.0), "<", span),
            0: Compare(selector, "==", span),
        }
        return AnyOf(
            tuple(AllOf((where, replace(compare, gap=on_side(gap, selector, side)))) for side, where in sides.items())
        )

    def _can_be_in(self, places: Iterable[InLocation]) -> bool:
        left: dict[int, set[int]] = {}
        for place in sorted(places, key=lambda place: place.negated):
            every = range(self.sizes[place.automaton]) if place.negated else (place.location,)
            allowed = left.setdefault(place.automaton, set(every))
            allowed -= {place.location} if place.negated else allowed - {place.location}
        return all(left.values())
