"""One method for each rule of the grammar, making its node of the tree. Lark calls them while it parses."""

import unicodedata
from dataclasses import replace
from typing import Any, NamedTuple

from hadsl.syntax import tree
from hadsl.syntax.diagnostics import Span
from hadsl.syntax.tokens import Token

Parts = list[Any]
_RELATIONS = {"≤": "<=", "≥": ">=", "≠": "!="}


class _Group(NamedTuple):
    """Parts of a statement that are no node of their own."""

    span: Span
    items: tuple[Any, ...]


def _span(parts: Parts) -> Span:
    last = parts[-1] or next(part for part in reversed(parts) if part)
    return tree.joined(parts[0].span, last.span)


def _name(token: Token) -> tree.Name:
    return tree.Name(token.span, unicodedata.normalize("NFC", token.text))


def _nodes(parts: Parts) -> tuple[Any, ...]:
    return tuple(part for part in parts if not isinstance(part, Token))


def _items(group: _Group | None) -> tuple[Any, ...]:
    return group.items if group else ()


def _declared(parts: Parts) -> tuple[Span, tree.Name, tuple[tree.Expression, ...]]:
    name, *subscripts = parts[1].items
    return _span(parts), name, tuple(subscripts)


class ExpressionBuilder:
    def number(self, parts: Parts) -> tree.Number:
        return tree.Number(parts[0].span, float(parts[0].text))

    def numbers(self, parts: Parts) -> tree.Numbers:
        return tree.Numbers(parts[0].span, tuple(map(float, parts[0].text[1:-1].replace(",", " ").split())))

    def text(self, parts: Parts) -> tree.Text:
        return tree.Text(parts[0].span, parts[0].text[1:-1])

    def name(self, parts: Parts) -> tree.Name:
        return _name(parts[0])

    def literal(self, parts: Parts) -> tree.Keyword:
        return tree.Keyword(parts[0].span, parts[0].text)

    def call(self, parts: Parts) -> tree.Call:
        return tree.Call(_span(parts), _name(parts[0]), _nodes(parts))

    def vector(self, parts: Parts) -> tree.Vector:
        return tree.Vector(_span(parts), _nodes(parts))

    def group(self, parts: Parts) -> tree.Expression:
        inner: tree.Expression = parts[1]
        return inner if isinstance(inner, tree.Name) else replace(inner, span=_span(parts))

    def range(self, parts: Parts) -> tree.Range:
        return tree.Range(_span(parts), parts[0], parts[2])

    def subscripts(self, parts: Parts) -> _Group:
        return _Group(_span(parts), _nodes(parts))

    def index(self, parts: Parts) -> tree.Index:
        return tree.Index(_span(parts), parts[0], parts[1].items)

    def member(self, parts: Parts) -> tree.Member:
        return tree.Member(_span(parts), parts[0], _name(parts[2]))

    def power(self, parts: Parts) -> tree.Power:
        return tree.Power(_span(parts), parts[0], parts[2])

    def sign(self, parts: Parts) -> tree.Sum:
        return tree.Sum(_span(parts), (1 if parts[0].text == "+" else -1,), (parts[1],))

    def product(self, parts: Parts) -> tree.Product:
        return tree.Product(_span(parts), tuple(token.text for token in parts[1::2]), tuple(parts[::2]))

    def sum(self, parts: Parts) -> tree.Sum:
        signs = (1, *(1 if token.text == "+" else -1 for token in parts[1::2]))
        return tree.Sum(_span(parts), signs, tuple(parts[::2]))

    def comparison(self, parts: Parts) -> tree.Comparison:
        relations = tuple(_RELATIONS.get(token.text) or token.text for token in parts[1::2])
        return tree.Comparison(_span(parts), relations, tuple(parts[::2]))

    def at(self, parts: Parts) -> tree.At:
        return tree.At(_span(parts), parts[1])

    def interval(self, parts: Parts) -> tree.Interval:
        return tree.Interval(_span(parts), parts[1], parts[3])

    def temporal(self, parts: Parts) -> tree.Temporal:
        return tree.Temporal(_span(parts), parts[0].text, parts[1], (parts[2],))

    def until(self, parts: Parts) -> tree.Temporal:
        return tree.Temporal(_span(parts), "until", parts[2], (parts[0], parts[3]))

    def negation(self, parts: Parts) -> tree.Connective:
        return tree.Connective(_span(parts), "not", (parts[1],))

    def implies(self, parts: Parts) -> tree.Connective:
        return tree.Connective(_span(parts), parts[1].text, tuple(parts[::2]))

    conjunction = disjunction = implies


class TreeBuilder(ExpressionBuilder):
    def source(self, parts: Parts) -> Any:
        return parts[0]

    setting = source

    def second(self, parts: Parts) -> _Group:
        return _Group(_span(parts), parts[1].items if isinstance(parts[1], _Group) else (parts[1],))

    otherwise = second

    def statements(self, parts: Parts) -> tree.Block:
        return tuple(one for part in _nodes(parts) for one in (part if isinstance(part, list) else [part]))

    def block(self, parts: Parts) -> _Group:
        return _Group(_span(parts), parts[1])

    def declared(self, parts: Parts) -> _Group:
        return _Group(_span(parts), (_name(parts[0]), *_nodes(parts)))

    def model_name(self, parts: Parts) -> tree.ModelName:
        return tree.ModelName(_span(parts), _name(parts[1]))

    def use(self, parts: Parts) -> tree.Use:
        return tree.Use(_span(parts), self.text(parts[1:]))

    def refusal(self, parts: Parts) -> tree.Refusal:
        return tree.Refusal(_span(parts), self.text(parts[1:]))

    def const(self, parts: Parts) -> tree.Const:
        return tree.Const(*_declared(parts), parts[3])

    def let(self, parts: Parts) -> tree.Let:
        return tree.Let(*_declared(parts), parts[3])

    def param(self, parts: Parts) -> tree.Param:
        return tree.Param(*_declared(parts), parts[3])

    def input(self, parts: Parts) -> tree.Input:
        return tree.Input(*_declared(parts), parts[3], parts[4].text, parts[5])

    def states(self, parts: Parts) -> list[tree.State]:
        return [tree.State(one.span, one.items[0], one.items[1:]) for one in parts[1::2]]

    def labels(self, parts: Parts) -> list[tree.Label]:
        return [tree.Label(one.span, one.items[0], one.items[1:]) for one in parts[1::2]]

    def location(self, parts: Parts) -> tree.Location:
        return tree.Location(*_declared(parts), parts[2].items)

    def invariant(self, parts: Parts) -> tree.Invariant:
        return tree.Invariant(_span(parts), parts[1])

    def urgent(self, parts: Parts) -> _Group:
        return _Group(_span(parts), (True, parts[1]))

    def on_exit(self, parts: Parts) -> _Group:
        return _Group(_span(parts), (False, next(iter(_nodes(parts)), None)))

    def edge(self, parts: Parts) -> tree.Edge:
        trigger, sync, _, target, body = parts
        urgent, guard = trigger.items
        return tree.Edge(_span(parts), urgent, guard, sync and sync.items[0], target, _items(body))

    places = parameters = arguments = ExpressionBuilder.subscripts

    def initial(self, parts: Parts) -> tree.Initial:
        return tree.Initial(_span(parts), parts[1].items, _items(parts[2]))

    def initial_anywhere(self, parts: Parts) -> tree.Initial:
        return tree.Initial(_span(parts), (), parts[1].items)

    def horizon(self, parts: Parts) -> tree.Horizon:
        return tree.Horizon(_span(parts), parts[1])

    def unsafe(self, parts: Parts) -> tree.Unsafe:
        places, during, region = parts[2:]
        return tree.Unsafe(*_declared(parts), _items(places), during and during.items[0], region and region.items[0])

    def require(self, parts: Parts) -> tree.Require:
        return tree.Require(*_declared(parts), parts[3])

    def parameter(self, parts: Parts) -> tree.Parameter:
        return tree.Parameter(_span(parts), _name(parts[0]), parts[2] if len(parts) > 1 else None)

    def component(self, parts: Parts) -> tree.Component:
        return tree.Component(_span(parts), _name(parts[1]), (), _items(parts[2]), parts[3].items)

    def argument(self, parts: Parts) -> tree.Argument:
        return tree.Argument(_span(parts), _name(parts[0]) if len(parts) > 1 else None, parts[-1])

    def instance(self, parts: Parts) -> tree.Instance:
        return tree.Instance(*_declared(parts), _name(parts[3]), _items(parts[4]))

    def counter(self, parts: Parts) -> tree.Counter:
        return tree.Counter(_span(parts), _name(parts[0]), parts[2])

    def loop(self, parts: Parts) -> tree.For:
        return tree.For(_span(parts), _nodes(parts[:-1]), parts[-1].items)

    def choice(self, parts: Parts) -> tree.If:
        return tree.If(_span(parts), parts[1], parts[2].items, _items(parts[3]))

    def flow(self, parts: Parts) -> tree.Flow:
        return tree.Flow(_span(parts), parts[0], parts[3])

    def reset(self, parts: Parts) -> tree.Reset:
        return tree.Reset(_span(parts), parts[0], parts[2])

    def start_value(self, parts: Parts) -> tree.StartValue:
        return tree.StartValue(_span(parts), parts[0], parts[2])

    def start_range(self, parts: Parts) -> tree.StartRange:
        return tree.StartRange(_span(parts), parts[0], parts[2])

    def cut(self, parts: Parts) -> tree.Cut:
        return tree.Cut(parts[0].span, parts[0])

    def broken(self, parts: Parts) -> tree.Broken:
        return tree.Broken(_span(parts), tuple(one for group in parts[1:] for one in _items(group)), parts[0].text)
