"""Expressions, conditions and formulas as .ha text, in the model's own names."""

from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import NamedTuple

import sympy

from hadsl.model import logic, switching
from hadsl.model.logic import AllOf, AnyOf, Compare, Formula, InLocation
from hadsl.model.scalar import Scalar
from hadsl.model.system import Automaton

_FLAG_PREFIX = "at "
_MIRRORED = {"<": ">", "<=": ">=", "==": "==", "!=": "!="}


class _Level(IntEnum):
    """How tightly a piece of text holds together."""

    OR, AND, UNTIL, PREFIX, SUM, PRODUCT, POWER, ATOM = range(8)


class _Text(NamedTuple):
    text: str
    level: _Level

    def within(self, level: int) -> str:
        return self.text if self.level >= level else f"({self.text})"


def format_scalar(scalar: Scalar, digits: int = 12) -> str:
    """Numbers get `digits` significant digits; with 17 the text reads back exactly."""
    return _Printer(digits).scalar(scalar).text


def format_condition(formula: Formula, automata: Sequence[Automaton] = (), digits: int = 12) -> str:
    """A condition or a temporal formula. `automata` is needed to name locations."""
    return _Printer(digits, automata).formula(formula).text


class _Printer:
    def __init__(self, digits: int, automata: Sequence[Automaton] = ()) -> None:
        self._digits, self._automata = digits, automata

    def number(self, value: float) -> str:
        text = f"{value + 0.0:.{self._digits}g}"
        text = min(text, repr(value), key=len) if float(text) == value else text
        return text.replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")

    def scalar(self, scalar: Scalar) -> _Text:
        addends = [(weight, term) for term, weight in scalar.terms.items()]
        return self._sum([*addends, (scalar.constant, sympy.S.One)] if scalar.constant or not addends else addends)

    def term(self, node: sympy.Expr) -> _Text:
        if node.is_Symbol:
            is_flag = node.name.startswith(_FLAG_PREFIX)
            return _Text(f"where({node.name}, 1, 0)" if is_flag else node.name, _Level.ATOM)
        if node.is_Add or node.is_Mul or node.is_Number or _is_reciprocal(node):
            pairs = [addend.as_coeff_Mul() for addend in sympy.Add.make_args(node)]
            pairs.sort(key=lambda pair: pair[1] is sympy.S.One)
            return self._sum([(float(weight), rest) for weight, rest in pairs])
        if node.is_Pow:
            return self._power(node.base, node.exp)
        if node.func is switching.Branch:
            return self._branch(*node.args)
        arguments = ", ".join(self.term(argument).text for argument in node.args)
        if isinstance(node, sympy.Tuple):
            return _Text(f"[{arguments}]", _Level.ATOM)
        return _Text(f"{node.func.__name__.lower()}({arguments})" if node.args else str(node), _Level.ATOM)

    def _sum(self, addends: list[tuple[float, sympy.Expr]]) -> _Text:
        # `1 - x` reads better than `-x + 1`.
        if len(addends) == 2 and addends[0][0] < 0 < addends[1][0]:
            addends.reverse()
        parts = [self._product(abs(weight), term) for weight, term in addends]
        if len(parts) == 1 and addends[0][0] >= 0:
            return parts[0]
        text = "".join(
            (" - " if weight < 0 else " + ") + part.within(_Level.PRODUCT)
            for (weight, _), part in zip(addends, parts, strict=True)
        )
        return _Text(("-" if addends[0][0] < 0 else "") + text[3:], _Level.SUM)

    def _product(self, weight: float, term: sympy.Expr) -> _Text:
        factors = [factor for factor in sympy.Mul.make_args(term) if factor is not sympy.S.One]
        above = [self.term(factor) for factor in factors if not _is_reciprocal(factor)]
        below = [self._power(factor.base, -factor.exp) for factor in factors if _is_reciprocal(factor)]
        if self.number(weight) != "1" or not above:
            above.insert(0, _Text(self.number(weight), _Level.ATOM))
        if len(above) == 1 and not below:
            return above[0]
        text = " * ".join(part.within(_Level.POWER) for part in above)
        return _Text(" / ".join([text, *(part.within(_Level.POWER) for part in below)]), _Level.PRODUCT)

    def _power(self, base: sympy.Expr, exponent: sympy.Expr) -> _Text:
        inner = self.term(base)
        if exponent is sympy.S.One:
            return inner
        if exponent is sympy.S.Half:
            return _Text(f"sqrt({inner.text})", _Level.ATOM)
        return _Text(f"{inner.within(_Level.ATOM)}^{self.term(exponent).within(_Level.ATOM)}", _Level.POWER)

    def _branch(self, gap: sympy.Expr, below: sympy.Expr, at: sympy.Expr, above: sympy.Expr) -> _Text:
        def where(test: str, yes: sympy.Expr, no: str) -> str:
            return f"where({test}, {self.term(yes).text}, {no})"

        if gap.is_Symbol and gap.name.startswith(_FLAG_PREFIX):
            return _Text(where(gap.name, above, self.term(at).text), _Level.ATOM)
        pairs = [addend.as_coeff_Mul() for addend in sympy.Add.make_args(gap)]
        terms = {term: float(weight) for weight, term in pairs}
        scalar = Scalar(terms.pop(sympy.S.One, 0.0), terms)
        if at in (below, above):
            text = where(self._compare(scalar, "<=" if at == below else "<"), below, self.term(above).text)
        elif below == above:
            text = where(self._compare(scalar, "=="), at, self.term(above).text)
        else:
            rest = where(self._compare(scalar, "=="), at, self.term(above).text)
            text = where(self._compare(scalar, "<"), below, rest)
        return _Text(text, _Level.ATOM)

    def _compare(self, gap: Scalar, relation: str) -> str:
        """With the terms on the sides that make their weights positive, and the constant on the right."""
        rising = {term: weight for term, weight in gap.terms.items() if weight > 0}
        falling = {term: -weight for term, weight in gap.terms.items() if weight < 0}
        if rising:
            left, right = Scalar(0.0, rising), Scalar(-gap.constant, falling)
        else:
            left, right, relation = Scalar(0.0, falling), Scalar(gap.constant), _MIRRORED[relation]
        return f"{self.scalar(left).text} {relation} {self.scalar(right).text}"

    def formula(self, formula: Formula) -> _Text:
        match formula:
            case Compare(gap, relation):
                return _Text(self._compare(gap, relation), _Level.PREFIX)
            case InLocation(automaton, location, negated):
                known = automaton < len(self._automata)
                name = self._automata[automaton].locations[location].name if known else "…"
                return _Text(f"{'not ' * negated}at {name}", _Level.PREFIX)
            case AllOf(parts) | logic.And(parts):
                return self._connect("and", parts, _Level.AND, "true")
            case AnyOf(parts) | logic.Or(parts):
                return self._connect("or", parts, _Level.OR, "false")
            case logic.Not(operand):
                return _Text(f"not {self.formula(operand).within(_Level.PREFIX)}", _Level.PREFIX)
            case logic.Until(window, left, right):
                first, second = self.formula(left).within(_Level.PREFIX), self.formula(right).within(_Level.UNTIL)
                return _Text(f"{first} until{self._window(window)} {second}", _Level.UNTIL)
        word = "always" if isinstance(formula, logic.Always) else "eventually"
        inner = self.formula(formula.operand).within(_Level.PREFIX)
        return _Text(f"{word}{self._window(formula.window)} {inner}", _Level.PREFIX)

    def _connect(self, word: str, parts: Iterable[Formula], level: _Level, empty: str) -> _Text:
        texts = [self.formula(part).within(level) for part in parts]
        return _Text(f" {word} ".join(texts), level) if texts else _Text(empty, _Level.ATOM)

    def _window(self, window: logic.Window) -> str:
        return f"[{self.number(window[0])}, {self.number(window[1])}]" if window else ""


def _is_reciprocal(node: sympy.Expr) -> bool:
    return bool(node.is_Pow and node.exp.is_Number and node.exp < 0)
