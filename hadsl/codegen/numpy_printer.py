"""Expressions and conditions as NumPy code over x, p, u, t and at. No text of the model is in that code."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import sympy

from hadsl.model import switching
from hadsl.model.logic import AllOf, Compare, Condition, InLocation
from hadsl.model.scalar import Scalar
from hadsl.model.system import TIME, System

_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_LONGEST_INLINE = 80  # characters
_LONGEST_CHAIN = 12  # operands; Python's compiler recurses once for each
_MIRRORED = {"<": ">", "<=": ">=", "==": "==", "!=": "!="}
_FUNCTIONS = {
    **{getattr(sympy, name): name for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "exp", "log")},
    **{getattr(sympy, "a" + name): "arc" + name for name in ("sin", "cos", "tan", "tan2")},
    switching.Abs: "abs",
    switching.Sign: "sign",
    switching.Min: "minimum",
    switching.Max: "maximum",
}


class _Code(NamedTuple):
    text: str
    level: int

    def within(self, level: int) -> str:
        return self.text if self.level >= level else f"({self.text})"


class Names:
    """How generated code reads each of a system's symbols."""

    def __init__(self, system: System) -> None:
        self.states = {symbol: index for index, symbol in enumerate(system.state_symbols)}
        params = [symbol for variable in system.params for symbol in variable.symbols]
        self.params = {symbol: index for index, symbol in enumerate(params)}
        self.inputs = {signal.symbol: index for index, signal in enumerate(system.inputs)}
        self.flags = [[location.flag for location in automaton.locations] for automaton in system.automata]
        flags = {flag: index for index, flag in enumerate(flag for own in self.flags for flag in own)}
        groups = (("x", self.states), ("p", self.params), ("u", self.inputs), ("at", flags))
        self.code = {symbol: f"{name}[{index}]" for name, group in groups for symbol, index in group.items()}
        self.code[TIME] = "t"
        self.columns = {symbol: index for index, symbol in enumerate([*self.states, *params, *self.inputs, TIME])}


def number(value: float) -> str:
    if not math.isfinite(value):
        return f'float("{value}")'
    return repr(int(value)) if abs(value) < 1e6 and value == int(value) else repr(float(value))


class Body:
    """The statements of one function. A subexpression that is shared or long gets a name of its own."""

    def __init__(self, names: Names, scalars: Iterable[Scalar]) -> None:
        self.lines: list[str] = []
        self._names = names
        self._printed: dict[sympy.Expr, _Code] = {}
        self._uses: Counter[sympy.Expr] = Counter()
        pending = [term for scalar in scalars for term in scalar.terms]
        while pending:
            term = pending.pop()
            self._uses[term] += 1
            if self._uses[term] == 1 and not isinstance(term, sympy.Tuple):
                pending += term.args

    def name(self, text: str) -> str:
        self.lines.append(f"v{len(self.lines)} = {text}")
        return f"v{len(self.lines) - 1}"

    def scalar(self, scalar: Scalar) -> str:
        return self._sum(scalar.terms, scalar.constant).text

    def condition(self, condition: Condition, gaps: Mapping[Scalar, str]) -> str:
        """`gaps` has the code for those that come from a table."""
        if isinstance(condition, InLocation):
            flag = self._names.code[self._names.flags[condition.automaton][condition.location]]
            return f"{flag} {'<' if condition.negated else '>'} 0.5"
        if isinstance(condition, Compare):
            return self._comparison(condition, gaps)
        parts = [self.condition(part, gaps) for part in condition.parts]
        if len(parts) <= 1:
            return parts[0] if parts else str(isinstance(condition, AllOf))
        return self._chain([f"({part})" for part in parts], " & " if isinstance(condition, AllOf) else " | ")

    def _comparison(self, compare: Compare, gaps: Mapping[Scalar, str]) -> str:
        gap, relation = compare.gap, compare.relation
        if gap in gaps:
            return f"{gaps[gap]} {relation} 0"
        if gap.terms and next(iter(gap.terms.values())) < 0:
            flipped = {term: -weight for term, weight in gap.terms.items()}
            return f"{self._sum(flipped, 0.0).text} {_MIRRORED[relation]} {number(gap.constant)}"
        return f"{self._sum(gap.terms, 0.0).text} {relation} {number(-gap.constant)}"

    def _chain(self, operands: list[str], operator: str) -> str:
        while len(operands) > _LONGEST_CHAIN:
            groups = [operands[first : first + _LONGEST_CHAIN] for first in range(0, len(operands), _LONGEST_CHAIN)]
            operands = [self.name(_joined(group, operator)) for group in groups]
        return _joined(operands, operator)

    def _sum(self, terms: Mapping[sympy.Expr, float], constant: float) -> _Code:
        if not constant and list(terms.values()) == [1.0]:
            return self._term(next(iter(terms)))
        addends = []
        for term, weight in terms.items():
            code = self._term(term).within(_PRODUCT)
            addends.append({1.0: code, -1.0: f"-{code}"}.get(weight, f"{number(weight)} * {code}"))
        if constant or not addends:
            addends.append(number(constant))
        return _Code(self._chain(addends, " + "), _SUM if terms or constant < 0 else _ATOM)

    def _term(self, term: sympy.Expr) -> _Code:
        if term.is_Symbol:
            return _Code(self._names.code[term], _ATOM)
        if term.is_Number or term.is_NumberSymbol:
            return self._sum({}, float(term))
        if term not in self._printed:
            code = self._compound(term)
            deserves_name = self._uses[term] > 1 or len(code.text) > _LONGEST_INLINE
            self._printed[term] = _Code(self.name(code.text), _ATOM) if deserves_name else code
        return self._printed[term]

    def _compound(self, term: sympy.Expr) -> _Code:
        if term.is_Add or (term.is_Mul and term.args[0].is_Number):
            weights: dict[sympy.Expr, float] = {}
            for weight, rest in (addend.as_coeff_Mul() for addend in sympy.Add.make_args(term)):
                weights[rest] = weights.get(rest, 0.0) + float(weight)
            constant = weights.pop(sympy.S.One, 0.0)
            return self._sum(weights, constant)
        if term.is_Mul or (term.is_Pow and term.exp.is_Number and term.exp < 0):
            return self._quotient(sympy.Mul.make_args(term))
        if term.is_Pow:
            return self._power(term.base, term.exp)
        if term.func is switching.Branch:
            return _Code(self._branch(*term.args), _ATOM)
        if term.func is switching.Lookup:
            tables = (f"[{', '.join(number(float(entry)) for entry in table)}]" for table in term.args[1:])
            return _Code(f"np.interp({self._term(term.args[0]).text}, {', '.join(tables)})", _ATOM)
        return _Code(f"np.{_FUNCTIONS[term.func]}({', '.join(self._term(arg).text for arg in term.args)})", _ATOM)

    def _quotient(self, factors: Iterable[sympy.Expr]) -> _Code:
        above, below = [], ""
        for factor in factors:
            if factor.is_Pow and factor.exp.is_Number and factor.exp < 0:
                below += f" / {self._power(factor.base, -factor.exp).within(_POWER)}"
            else:
                above.append(self._term(factor).within(_POWER))
        return _Code(self._chain(above or ["1"], " * ") + below, _PRODUCT)

    def _power(self, base: sympy.Expr, exponent: sympy.Expr) -> _Code:
        if exponent.is_Number and float(exponent) in (0.5, 1.0):
            return _Code(f"np.sqrt({self._term(base).text})", _ATOM) if exponent < 1 else self._term(base)
        return _Code(f"{self._term(base).within(_ATOM)} ** {self._term(exponent).within(_ATOM)}", _POWER)

    def _branch(self, gap: sympy.Expr, below: sympy.Expr, on: sympy.Expr, above: sympy.Expr) -> str:
        sign, low, middle, high = (self._term(part).text for part in (gap, below, on, above))
        if below == above:
            return f"np.where({sign} == 0, {middle}, {low})"
        if on in (below, above):
            return f"np.where({sign} {'<=' if on == below else '<'} 0, {low}, {high})"
        return f"np.where({sign} < 0, {low}, np.where({sign} > 0, {high}, {middle}))"


def _joined(operands: list[str], operator: str) -> str:
    return operator.join(operands).replace(" + -", " - ")
