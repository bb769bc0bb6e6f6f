"""Conditions and formulas as values, with constants folded and negations pushed into the leaves."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from hadsl.model import logic
from hadsl.model.algebra import Algebra
from hadsl.model.logic import FALSE, TRUE, AllOf, AnyOf, Compare, Condition, Formula, InLocation
from hadsl.model.problems import over_limit
from hadsl.model.scalar import Scalar
from hadsl.syntax import limits
from hadsl.syntax.diagnostics import Span

_AS_WRITTEN: dict[str, logic.Relation] = {"<": "<", "<=": "<=", "==": "==", "!=": "!="}
_MIRRORED: dict[str, logic.Relation] = {">": "<", ">=": "<="}
_OPPOSITE = {"<": ">=", "<=": ">", "==": "!=", "!=": "=="}


@dataclass(frozen=True, slots=True)
class Truth:
    """`size` and `depth` count shared parts every time. A comparison of vectors keeps its `entries` for `where`."""

    formula: Formula
    size: int = 1
    depth: int = 1
    entries: tuple[Condition, ...] | None = None
    compares_vectors: bool = False

    @property
    def known(self) -> bool | None:
        """The value, if it is known at compile time."""
        return True if self.formula == TRUE else False if self.formula == FALSE else None


def truth_of(value: bool) -> Truth:
    return Truth(TRUE if value else FALSE)


def derived(formula: Formula, operands: Sequence[Truth]) -> Truth:
    size, depth = 1 + sum(operand.size for operand in operands), 1 + max(operand.depth for operand in operands)
    if size > limits.TERM_SIZE:
        raise over_limit(f"with every `let` written out, this has more than {limits.TERM_SIZE:,} comparisons")
    if isinstance(formula, AllOf | AnyOf) and all(isinstance(part, Compare | InLocation) for part in formula.parts):
        depth = 2
    if depth > limits.NESTING:
        raise over_limit(f"with every `let` written out, this nests more than {limits.NESTING} deep")
    return Truth(formula, size, depth, compares_vectors=any(operand.compares_vectors for operand in operands))


def compare(gap: Scalar, relation: str, span: Span) -> Condition:
    """`gap RELATION 0`, for any of the six relations."""
    if relation in _MIRRORED:
        negated = Scalar(0.0 - gap.constant, {term: -weight for term, weight in gap.terms.items()})
        return compare(negated, _MIRRORED[relation], span)
    if not gap.is_constant:
        return Compare(gap, _AS_WRITTEN[relation], span)
    value = gap.constant
    return TRUE if {"<": value < 0, "<=": value <= 0, "==": value == 0, "!=": value != 0}[relation] else FALSE


def all_of(parts: Iterable[Condition]) -> Condition:
    flat = [one for part in parts for one in (part.parts if isinstance(part, AllOf) else (part,))]
    return FALSE if FALSE in flat else flat[0] if len(flat) == 1 else AllOf(tuple(flat))


def any_of(parts: Iterable[Condition]) -> Condition:
    flat = [one for part in parts for one in (part.parts if isinstance(part, AnyOf) else (part,))]
    return TRUE if TRUE in flat else flat[0] if len(flat) == 1 else AnyOf(tuple(flat))


def opposite(condition: Condition) -> Condition:
    match condition:
        case Compare(gap, relation, span):
            return compare(gap, _OPPOSITE[relation], span)
        case InLocation(automaton, location, negated):
            return InLocation(automaton, location, not negated)
        case AllOf(parts):
            return any_of([opposite(part) for part in parts])
        case AnyOf(parts):
            return all_of([opposite(part) for part in parts])


def negation(operand: Truth) -> Truth:
    formula = operand.formula
    return derived(opposite(formula) if isinstance(formula, Condition) else logic.Not(formula), [operand])


def connect(word: str, operands: Sequence[Truth]) -> Truth:
    """`and` or `or`."""
    is_and = word == "and"
    operands = [operand for operand in operands if operand.known is not is_and]
    if len(operands) < 2:
        return operands[0] if operands else truth_of(is_and)
    formulas = tuple(operand.formula for operand in operands)
    conditions = [formula for formula in formulas if isinstance(formula, Condition)]
    if len(conditions) == len(formulas):
        return derived(all_of(conditions) if is_and else any_of(conditions), operands)
    return derived(logic.And(formulas) if is_and else logic.Or(formulas), operands)


def reach(formula: Formula) -> float:
    """How far ahead of an instant the formula's bounded operators look."""
    match formula:
        case logic.Always(window, operand) | logic.Eventually(window, operand):
            return (window[1] if window else 0.0) + reach(operand)
        case logic.Until(window, left, right):
            return (window[1] if window else 0.0) + max(reach(left), reach(right))
        case logic.And(operands) | logic.Or(operands):
            return max([reach(operand) for operand in operands])
        case logic.Not(operand):
            return reach(operand)
    return 0.0


class Selector:
    """Lowers `where(condition, yes, no)` to `Branch`."""

    # Beyond this many parts it counts those that hold, to stay shallow.
    _MOST_NESTED = 16

    def __init__(self, algebra: Algebra, flags: Sequence[Sequence[Scalar]]) -> None:
        self._algebra = algebra
        self._flags = flags

    def select(self, condition: Condition, yes: Scalar, no: Scalar) -> Scalar:
        match condition:
            case Compare(gap, relation):
                below, at, above = "<" in relation or relation == "!=", relation in ("<=", "=="), relation == "!="
                return self._algebra.branch(gap, *(yes if holds else no for holds in (below, at, above)))
            case InLocation(automaton, location, negated):
                away, here = (yes, no) if negated else (no, yes)
                return self._algebra.branch(self._flags[automaton][location], away, away, here)
        is_all = isinstance(condition, AllOf)
        if len(condition.parts) > self._MOST_NESTED:
            needed = len(condition.parts) if is_all else 1
            votes = [(1.0, self.select(part, Scalar(1.0), Scalar())) for part in condition.parts]
            return self._algebra.branch(self._algebra.combine([*votes, (1.0, Scalar(0.5 - needed))]), no, no, yes)
        result = yes if is_all else no
        for part in reversed(condition.parts):
            result = self.select(part, result, no) if is_all else self.select(part, yes, result)
        return result
