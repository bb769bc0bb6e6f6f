"""Expressions and conditions, kept in the shape their author gave them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal

from hadsl.spaceex.findings import Origin

# The names of the instances on the way down from the system.
Place = tuple[str, ...]
Relation = Literal["<", "<=", ">", ">=", "==", "!="]


@dataclass(eq=False, slots=True)
class Variable:
    """One quantity, whatever the components that it is mapped into call it. `home` is the instance that declares it."""

    name: str
    home: Place
    origin: Origin
    note: str = ""
    constant: bool = False
    integer: bool = False

    @property
    def full_name(self) -> str:
        return ".".join((*self.home, self.name))


@dataclass(frozen=True, slots=True)
class Primed:
    """A derivative in a flow; the new value in an assignment."""

    variable: Variable


@dataclass(frozen=True, slots=True)
class Alias:
    """A parameter that a `map` binds to a number or an expression."""

    name: str
    home: Place
    value: "Term"


@dataclass(frozen=True, slots=True)
class Number:
    value: float


@dataclass(frozen=True, slots=True)
class Sum:
    """Each term with its sign, 1 or -1."""

    terms: tuple[tuple[int, "Term"], ...]


@dataclass(frozen=True, slots=True)
class Product:
    """Each factor with its exponent, 1 or -1. The first is 1."""

    factors: tuple[tuple[int, "Term"], ...]


@dataclass(frozen=True, slots=True)
class Call:
    """A function of the `.ha` language, or `^`."""

    function: str
    arguments: tuple["Term", ...]


@dataclass(frozen=True, slots=True)
class Where:
    condition: "Condition"
    then: "Term"
    otherwise: "Term"


@dataclass(frozen=True, slots=True)
class Compare:
    left: "Term"
    relation: Relation
    right: "Term"
    origin: Origin = field(compare=False)

    @property
    def gap(self) -> "Term":
        """The side that must be the smaller, less the other."""
        return minus(self.right, self.left) if self.relation in (">", ">=") else minus(self.left, self.right)

    @property
    def strict(self) -> bool:
        return self.relation in ("<", ">")


@dataclass(frozen=True, slots=True)
class At:
    """`loc(instance) == location`, or `!=`."""

    instance: Place
    location: str
    negated: bool = False


@dataclass(frozen=True, slots=True)
class AllOf:
    parts: tuple["Condition", ...]


@dataclass(frozen=True, slots=True)
class AnyOf:
    parts: tuple["Condition", ...]


Symbol = Variable | Primed
Term = Variable | Primed | Alias | Number | Sum | Product | Call | Where
Condition = Compare | At | AllOf | AnyOf
Replace = Callable[[Symbol], Term | None]

ZERO, ONE = Number(0.0), Number(1.0)
TRUE, FALSE = AllOf(()), AnyOf(())
_OPPOSITE: dict[Relation, Relation] = {"<": ">=", "<=": ">", ">": "<=", ">=": "<", "==": "!=", "!=": "=="}


def total(terms: Iterable[tuple[int, Term]]) -> Term:
    """A sum without zeros, with sums inside it opened."""
    kept: list[tuple[int, Term]] = []
    for sign, term in terms:
        if isinstance(term, Sum):
            kept += [(sign * inner_sign, inner) for inner_sign, inner in term.terms]
        elif term != ZERO:
            kept.append((sign, term))
    if all(isinstance(term, Number) for _, term in kept):
        return Number(sum(sign * term.value for sign, term in kept if isinstance(term, Number)) + 0.0)
    return kept[0][1] if len(kept) == 1 and kept[0][0] == 1 else Sum(tuple(kept))


def minus(left: Term, right: Term) -> Term:
    return total([(1, left), (-1, right)])


def product(factors: Iterable[tuple[int, Term]]) -> Term:
    """A product without ones."""
    kept = [(exponent, factor) for exponent, factor in factors if factor != ONE]
    if (1, ZERO) in kept:
        return ZERO
    if not kept or kept[0][0] == -1:
        kept.insert(0, (1, ONE))
    return kept[0][1] if len(kept) == 1 else Product(tuple(kept))


def conjuncts(condition: Condition) -> list[Condition]:
    if isinstance(condition, AllOf):
        return [inner for part in condition.parts for inner in conjuncts(part)]
    return [condition]


def all_of(parts: Iterable[Condition]) -> Condition:
    kept = tuple(inner for part in parts for inner in conjuncts(part))
    return FALSE if FALSE in kept else kept[0] if len(kept) == 1 else AllOf(kept)


def any_of(parts: Iterable[Condition]) -> Condition:
    kept = tuple(inner for part in parts for inner in (part.parts if isinstance(part, AnyOf) else [part]))
    return TRUE if TRUE in kept else kept[0] if len(kept) == 1 else AnyOf(kept)


def negation(condition: Condition) -> Condition:
    match condition:
        case Compare(left, relation, right, origin):
            return Compare(left, _OPPOSITE[relation], right, origin)
        case At(instance, location, negated):
            return At(instance, location, not negated)
        case AllOf(parts):
            return any_of(map(negation, parts))
        case AnyOf(parts):
            return all_of(map(negation, parts))


def leaves(condition: Condition) -> Iterator[Compare | At]:
    if isinstance(condition, AllOf | AnyOf):
        for part in condition.parts:
            yield from leaves(part)
    else:
        yield condition
