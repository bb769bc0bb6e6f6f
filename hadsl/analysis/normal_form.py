"""Conditions as unions of intersections of `<` and `<=`."""

import itertools
import math
import operator
from collections.abc import Callable, Iterable

import sympy

from hadsl.analysis.algebra import ONE, Symbols, combine, comparisons, reads, scalar_of, scaled, symbols_of
from hadsl.model.logic import FALSE, TRUE, AllOf, AnyOf, Compare, Condition, Relation
from hadsl.model.scalar import Scalar
from hadsl.model.switching import Abs, Branch, Max, Min, Sign

Member = tuple[Condition, ...]

_MOST_MEMBERS = 256
_MOST_SPLITS = 5000
_MOST_KINKS_IN_A_SUM = 8
_RELATIONS: dict[Relation, Callable[[float, float], bool]] = {
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
}


class TooLargeError(Exception):
    """The normal form would have too many members or faces."""


def members_of(condition: Condition, states: Symbols) -> list[Member]:
    """The disjunctive normal form. A part that reads no state is kept whole."""
    if isinstance(condition, Compare) and condition.gap.is_constant:
        return [()] if _RELATIONS[condition.relation](condition.gap.constant, 0.0) else []
    if condition in (TRUE, FALSE):
        return [()] if condition == TRUE else []
    if not reads_any(condition, states):
        return [(condition,)]
    if isinstance(condition, Compare):
        return _sides(condition)
    if isinstance(condition, AnyOf):
        return [member for part in condition.parts for member in members_of(part, states)]
    if isinstance(condition, AllOf):
        return _intersection([members_of(part, states) for part in condition.parts])
    return [(condition,)]


def _intersection(unions: list[list[Member]]) -> list[Member]:
    """Only growth by multiplication is bounded: a union as long as the user wrote it is fine."""
    if math.prod(map(len, unions)) > max(_MOST_MEMBERS, *map(len, unions), 1):
        raise TooLargeError
    return [tuple(itertools.chain(*choice)) for choice in itertools.product(*unions)]


def reads_any(condition: Condition, symbols: Symbols) -> bool:
    return any(symbol in symbols for compare in comparisons(condition) for symbol in symbols_of(compare.gap))


def negation(condition: Condition) -> Condition:
    if isinstance(condition, Compare):
        if condition.relation in ("==", "!="):
            return Compare(condition.gap, "!=" if condition.relation == "==" else "==", condition.span)
        return Compare(scaled(condition.gap, -1.0), "<=" if condition.relation == "<" else "<", condition.span)
    if isinstance(condition, AllOf):
        return AnyOf(tuple(map(negation, condition.parts)))
    if isinstance(condition, AnyOf):
        return AllOf(tuple(map(negation, condition.parts)))
    return type(condition)(condition.automaton, condition.location, not condition.negated)


def mapped(condition: Condition, change: Callable[[Compare], Condition]) -> Condition:
    if isinstance(condition, Compare):
        return change(condition)
    if isinstance(condition, AllOf | AnyOf):
        return type(condition)(tuple(mapped(part, change) for part in condition.parts))
    return condition


def without_kinks(compare: Compare, states: Symbols) -> Condition:
    """The same set, with each `abs`, `min`, `max`, `sign` and `where` that is a term of the gap split into cases."""
    splits = itertools.count()

    def unfold(leaf: Compare) -> Condition:
        kinks = [t for t in leaf.gap.terms if isinstance(t, Abs | Min | Max | Sign | Branch) and reads(t, states)]
        if not kinks:
            return leaf
        if len(kinks) > _MOST_KINKS_IN_A_SUM or next(splits) > _MOST_SPLITS:
            raise TooLargeError
        if leaf.relation in ("==", "!="):
            return mapped(AnyOf(tuple(AllOf(member) for member in _sides(leaf))), unfold)
        return mapped(_cases(leaf, kinks[0]), unfold)

    try:
        return unfold(compare)
    except RecursionError:
        raise TooLargeError from None


def _sides(compare: Compare) -> list[Member]:
    if compare.relation in ("<", "<="):
        return [(compare,)]
    relation: Relation = "<=" if compare.relation == "==" else "<"
    sides = tuple(Compare(scaled(compare.gap, sign), relation, compare.span) for sign in (1.0, -1.0))
    return [sides] if compare.relation == "==" else [(side,) for side in sides]


def _cases(compare: Compare, kink: sympy.Expr) -> Condition:
    weight = compare.gap.terms[kink]
    rest = Scalar(compare.gap.constant, {term: w for term, w in compare.gap.terms.items() if term != kink})

    def given(values: Iterable[Scalar]) -> tuple[Compare, ...]:
        return tuple(Compare(combine([(1.0, rest), (weight, v)]), compare.relation, compare.span) for v in values)

    first, *others = map(scalar_of, kink.args)
    if isinstance(kink, Abs | Min | Max):
        cases = given([first, *others] if others else [first, scaled(first, -1.0)])
        return AllOf(cases) if (weight > 0) != isinstance(kink, Min) else AnyOf(cases)
    below, at, above = given(others or [scaled(ONE, sign) for sign in (-1.0, 0.0, 1.0)])
    pieces = [
        (Compare(first, "<=" if at == below else "<", compare.span), below),
        (Compare(scaled(first, -1.0), "<=" if at == above else "<", compare.span), above),
    ]
    if at not in (below, above):
        pieces.append((Compare(first, "==", compare.span), at))
    return AnyOf(tuple(AllOf(piece) for piece in pieces))
