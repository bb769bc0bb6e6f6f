"""SpaceEx's expressions, by recursive descent.

Which hyphens are minus signs depends on the names in scope, so a fixed grammar cannot split the text.
"""

import math
import re
from collections.abc import Callable, Iterable
from typing import Protocol, cast

from hadsl.spaceex.findings import Origin, Text, refusal
from hadsl.spaceex.linear import value_of
from hadsl.spaceex.rewriting import symbols
from hadsl.spaceex.terms import (
    FALSE,
    TRUE,
    AllOf,
    AnyOf,
    At,
    Call,
    Compare,
    Condition,
    Number,
    Product,
    Relation,
    Sum,
    Term,
    all_of,
    any_of,
    negation,
)
from hadsl.syntax.decoding import with_plain_characters
from hadsl.syntax.diagnostics import ModelError
from hadsl.syntax.spelling import listed

_UNARY = ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "exp", "log", "sqrt", "abs", "sign")
_ARITY = {**dict.fromkeys(_UNARY, 1), "atan2": 2, "min": 2, "max": 2, "^": 2}
_SYNONYMS = {"ln": "log", "arcsin": "asin", "arccos": "acos", "arctan": "atan", "pow": "^"}
_SPELLINGS = {"&&": "&", "||": "|", "**": "^", "=<": "<=", "≤": "<=", "≥": ">="}
_RELATIONS = ("<", "<=", ">", ">=", "==", "!=", "=")
_NAME = r"[^\W\d]\w*(?:\.\w+)*"
_TOKENS = r"""
    (?P<skip>(?:\s|\\\n)+|(?:\#|//)[^\n]*|/\*[\s\S]*?\*/)
  | (?P<at>loc\s*\((?P<instance>[^()]*)\)\s*(?P<test>==|!=|=)\s*(?P<location>{locations}[\w.~$-]+))
  | (?P<name>{names}{name})
  | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
  | (?P<sign>&&|\|\||\*\*|[<>=!:]=|=<|[\s\S])
"""
_DEEPEST = 40

Node = Term | Condition


class Scope(Protocol):
    """What the names in a text mean."""

    @property
    def spellings(self) -> Iterable[str]: ...

    @property
    def location_spellings(self) -> Iterable[str]: ...

    def term(self, name: str, origin: Origin) -> Term: ...

    def primed(self, name: str, origin: Origin) -> Term: ...

    def at(self, instance: str, location: str, origin: Origin) -> At: ...


def parse_condition(text: Text, scope: Scope, assignment: bool = False) -> Condition:
    """With `assignment`, `x := e` and `x = e` are read as `x' == e`."""
    parser = _Parser(text, scope, assignment)
    return TRUE if parser.kind == "end" else parser.condition(parser.whole(), 0)


def parse_term(text: Text, scope: Scope) -> Term:
    parser = _Parser(text, scope, False)
    return parser.term(parser.whole(), 0)


def _alternatives(names: Iterable[str], plain: str) -> str:
    odd = sorted((name for name in names if not re.fullmatch(plain, name)), key=len, reverse=True)
    return "".join(rf"{re.escape(name)}(?![\w.])|" for name in odd)


class _Parser:
    def __init__(self, text: Text, scope: Scope, assignment: bool) -> None:
        self.text, self.scope, self.assignment = text, scope, assignment
        names, locations = _alternatives(scope.spellings, _NAME), _alternatives(scope.location_spellings, r"\w+")
        pattern = re.compile(_TOKENS.format(names=names, name=_NAME, locations=locations), re.VERBOSE)
        self.tokens = [
            token for token in pattern.finditer(with_plain_characters(text.value)) if token.lastgroup != "skip"
        ]
        self.index, self.depth = -1, 0
        self.kind = self.word = ""
        self.advance()

    def advance(self) -> str:
        word = self.word
        self.index += 1
        self.kind, self.word = self.peek(0)
        return word

    def peek(self, ahead: int) -> tuple[str, str]:
        if self.index + ahead >= len(self.tokens):
            return "end", ""
        token = self.tokens[self.index + ahead]
        return str(token.lastgroup), _SPELLINGS.get(token[0], token[0])

    def since(self, first: int) -> Origin:
        return self.text.origin(self.tokens[first].start(), self.tokens[max(first, self.index - 1)].end())

    def unexpected(self, wanted: str) -> ModelError:
        if self.kind == "end":
            end = len(self.text.value.rstrip())
            return refusal("syntax", f"{wanted} is missing at the end", self.text.origin(end, end))
        return refusal("syntax", f"expected {wanted}, not `{self.word}`", self.since(self.index))

    def expect(self, word: str) -> None:
        if self.word != word:
            raise self.unexpected(f"`{word}`")
        self.advance()

    def condition(self, node: Node, first: int) -> Condition:
        if isinstance(node, Compare | At | AllOf | AnyOf):
            return node
        raise refusal("syntax", f"{self.since(first).quote} is not a condition", self.since(first))

    def term(self, node: Node, first: int) -> Term:
        if isinstance(node, Compare | At | AllOf | AnyOf):
            raise refusal("syntax", f"{self.since(first).quote} is a condition, not a number", self.since(first))
        return node

    def operand(self, rule: Callable[[], Node]) -> Term:
        first = self.index
        return self.term(rule(), first)

    def nested(self, rule: Callable[[], Node]) -> Node:
        self.depth += 1
        if self.depth > _DEEPEST:
            raise refusal("syntax", f"this is nested more than {_DEEPEST} deep", self.since(self.index - 1))
        node = rule()
        self.depth -= 1
        return node

    def whole(self) -> Node:
        node = self.disjunction()
        if self.kind != "end":
            raise self.unexpected("an operator")
        return node

    def disjunction(self) -> Node:
        return self.joined(("|", "or"), self.conjunction, any_of)

    def conjunction(self) -> Node:
        return self.joined(("&", "and"), self.comparison, all_of)

    def joined(
        self, words: tuple[str, str], rule: Callable[[], Node], join: Callable[[list[Condition]], Condition]
    ) -> Node:
        first, node = self.index, rule()
        if self.word not in words:
            return node
        parts = [self.condition(node, first)]
        while self.word in words:
            self.advance()
            first = self.index
            parts.append(self.condition(rule(), first))
        return join(parts)

    def comparison(self) -> Node:
        first = self.index
        if self.word == "!":
            self.advance()
            return negation(self.condition(self.nested(self.comparison), first + 1))
        if self.assignment and self.kind == "name" and self.peek(1)[1] in (":=", "="):
            node: Node = self.scope.primed(self.advance(), self.since(first))
        else:
            node = self.sum()
        atoms: list[Compare] = []
        while self.word in _RELATIONS or (self.assignment and self.word == ":="):
            left, word = self.term(node, first), self.advance()
            relation = cast(Relation, "==" if word in ("=", ":=") else word)
            if relation == "==" and self.word == "[":
                return all_of([*atoms, self.interval(left, first)])
            node = right = self.operand(self.sum)
            atoms.append(Compare(left, relation, right, self.since(first)))
        return all_of(atoms) if atoms else node

    def interval(self, value: Term, first: int) -> Condition:
        self.expect("[")
        lower = self.operand(self.sum)
        self.expect(",")
        upper = self.operand(self.sum)
        self.expect("]")
        origin = self.since(first)
        return all_of([Compare(lower, "<=", value, origin), Compare(value, "<=", upper, origin)])

    def sum(self) -> Node:
        first, node = self.index, self.product()
        if self.word not in ("+", "-"):
            return node
        terms = [(1, self.term(node, first))]
        while self.word in ("+", "-"):
            terms.append((1 if self.advance() == "+" else -1, self.operand(self.product)))
        return Sum(tuple(terms))

    def product(self) -> Node:
        first, node = self.index, self.signed()
        if self.word not in ("*", "/"):
            return node
        factors = [(1, self.term(node, first))]
        while self.word in ("*", "/"):
            factors.append((1 if self.advance() == "*" else -1, self.operand(self.signed)))
            if factors[-1][0] == -1 and value_of(factors[-1][1], {}) == 0:
                raise refusal("undefined", f"{self.since(first).quote} divides by zero", self.since(first))
        return Product(tuple(factors))

    def signed(self) -> Node:
        first = self.index
        if self.word in ("+", "-"):
            sign, value = self.advance(), self.term(self.nested(self.signed), first + 1)
            return (
                value
                if sign == "+"
                else Number(0.0 - value.value)
                if isinstance(value, Number)
                else Sum(((-1, value),))
            )
        node = self.atom()
        if self.word != "^":
            return node
        base = self.term(node, first)
        self.advance()
        return self.defined(Call("^", (base, self.term(self.nested(self.signed), first))), first)

    def defined(self, call: Call, first: int) -> Call:
        if not symbols(call) and value_of(call, {}) is None:
            raise refusal("undefined", f"{self.since(first).quote} has no finite real value", self.since(first))
        return call

    def atom(self) -> Node:
        first, kind = self.index, self.kind
        if kind == "number":
            if not math.isfinite(value := float(self.advance())):
                raise refusal("syntax", f"{self.since(first).quote} is too large for a double", self.since(first))
            return Number(value)
        if kind == "name":
            return self.named()
        if kind == "at":
            token = self.tokens[first]
            self.advance()
            at = self.scope.at(token["instance"].strip(), token["location"], self.since(first))
            return negation(at) if token["test"] == "!=" else at
        if self.word != "(":
            raise self.unexpected("a number, a name or `(`")
        self.advance()
        node = self.nested(self.disjunction)
        self.expect(")")
        return node

    def named(self) -> Node:
        first, name = self.index, self.advance()
        if self.word == "(":
            return self.call(name, first)
        if self.word == "'":
            self.advance()
            return self.scope.primed(name, self.since(first))
        if name.lower() in ("true", "false") and name not in self.scope.spellings:
            return TRUE if name.lower() == "true" else FALSE
        return self.scope.term(name, self.since(first))

    def call(self, name: str, first: int) -> Term:
        function = _SYNONYMS.get(name, name)
        if function not in _ARITY:
            known = listed([*_UNARY, "atan2", "min", "max", "pow"], most=30)
            raise refusal("function", f"`{name}` is not a function", self.since(first), f"there are {known}")
        arguments: list[Term] = []
        for opening in "(,"[: _ARITY[function]]:
            self.expect(opening)
            arguments.append(self.operand(lambda: self.nested(self.sum)))
        self.expect(")")
        return self.defined(Call(function, tuple(arguments)), first)
