"""Expressions and conditions in `.ha` syntax."""

from collections.abc import Callable
from dataclasses import dataclass

from hadsl.spaceex.terms import (
    Alias,
    AllOf,
    AnyOf,
    At,
    Call,
    Compare,
    Condition,
    Number,
    Product,
    Sum,
    Term,
    Variable,
    Where,
)

_SUM, _PRODUCT, _SIGNED, _POWER, _ATOM = range(5)


def number(value: float) -> str:
    """The shortest text that reads back as the same double."""
    return repr(float(value) + 0.0).removesuffix(".0").replace("e-0", "e-").replace("e+", "e")


@dataclass
class Printer:
    """`name` gives None for an alias that is out of scope, whose value is then written out."""

    name: Callable[[Variable | Alias], str | None]
    place: Callable[[At], str]
    functions: set[str]

    def term(self, term: Term, context: int = _SUM) -> str:
        text, strength = self._ranked(term)
        return text if strength >= context else f"({text})"

    def _ranked(self, term: Term) -> tuple[str, int]:
        match term:
            case Number(value):
                return number(value), _SIGNED if value < 0 else _ATOM
            case Variable() | Alias() if name := self.name(term):
                return name, _ATOM
            case Alias(_, _, value):
                return self._ranked(value)
            case Sum(terms):
                return self._sum(terms)
            case Product(((_, first), *others)):
                rest = (f" {'*' if power == 1 else '/'} {self.term(factor, _POWER)}" for power, factor in others)
                return self.term(first, _PRODUCT) + "".join(rest), _PRODUCT
            case Call("^", (base, exponent)):
                return f"{self.term(base, _ATOM)}^{self.term(exponent, _ATOM)}", _POWER
            case Call(function, arguments):
                self.functions.add(function)
                return f"{function}({', '.join(map(self.term, arguments))})", _ATOM
            case Where(condition, then, otherwise):
                self.functions.add("where")
                return f"where({self.condition(condition)}, {self.term(then)}, {self.term(otherwise)})", _ATOM
        raise TypeError(f"{term} has no value of its own")

    def _sum(self, terms: tuple[tuple[int, Term], ...]) -> tuple[str, int]:
        pieces = []
        for sign, term in terms:
            text = self.term(term, _PRODUCT)
            # A leading minus belongs to the first factor, so it can join the sign: a + -2 * b is a - 2 * b.
            negative = (sign < 0) != text.startswith("-")
            pieces.append(f"{' - ' if negative else ' + '}{text.removeprefix('-')}")
        text = "".join(pieces)
        return ("-" if text.startswith(" -") else "") + text[3:], _SUM if len(terms) > 1 else self._lone(terms[0][1])

    def _lone(self, term: Term) -> int:
        return _PRODUCT if self._ranked(term)[1] == _PRODUCT else _SIGNED

    def condition(self, condition: Condition) -> str:
        match condition:
            case Compare(left, relation, right):
                return f"{self.term(left)} {relation} {self.term(right)}"
            case At():
                return self.place(condition)
            case AllOf(parts):
                return " and ".join(self.conjuncts(list(parts))) or "true"
            case AnyOf(parts):
                texts = (self._grouped(part, isinstance(part, AllOf)) for part in parts)
                return " or ".join(texts) or "false"

    def conjuncts(self, parts: list[Condition]) -> list[str]:
        """With `a <= x` and `x <= b` joined into a chain again."""
        texts: list[str] = []
        for before, part in zip([None, *parts], parts, strict=False):
            if isinstance(before, Compare) and isinstance(part, Compare) and _chains(before, part):
                texts[-1] += f" {part.relation} {self.term(part.right)}"
            else:
                texts.append(self._grouped(part, isinstance(part, AnyOf) and len(parts) > 1 and bool(part.parts)))
        return texts

    def _grouped(self, condition: Condition, needed: bool) -> str:
        return f"({self.condition(condition)})" if needed else self.condition(condition)


def _chains(first: Compare, second: Compare) -> bool:
    alike = first.relation[0] == second.relation[0] and first.relation[0] in "<>"
    return alike and first.right == second.left and not isinstance(first.right, Number)
