"""The value of an expression in a scope."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from hadsl.model import indexing, logic, truths
from hadsl.model.algebra import Algebra, of_symbol, symbols_in
from hadsl.model.arrays import Array, Arrays, common_shape, constant, is_constant, packed, scalars
from hadsl.model.calls import call
from hadsl.model.laziness import Lazy
from hadsl.model.logic import Condition
from hadsl.model.lookup import Names, find
from hadsl.model.problems import Abandoned, Budget, Invalid, Log
from hadsl.model.scalar import Scalar
from hadsl.model.scopes import Definition, Entity, Family, Place, Scope, Space, Unit, Value, wrong_kind
from hadsl.model.sources import Sources
from hadsl.model.system import TIME
from hadsl.model.truths import Truth
from hadsl.syntax import tree
from hadsl.syntax.diagnostics import Span
from hadsl.syntax.spelling import listed

T = TypeVar("T")


class Evaluator:
    """A mistake in an expression is logged where it is found, and its evaluation is `Abandoned`."""

    def __init__(self, log: Log, sources: Sources) -> None:
        self.log, self.sources = log, sources
        self.budget = Budget()
        self.algebra = Algebra(self.budget)
        self.arrays = Arrays(self.algebra)
        self.names = Names(log)
        self.lazy = Lazy(log)
        # Of each automaton's locations.
        self.flags: list[list[Scalar]] = []
        self._rules: dict[type, Callable[[Any, Scope], Value]] = {
            tree.Number: lambda node, _: constant(node.value),
            tree.Numbers: self._numbers,
            tree.Text: lambda node, _: node.value,
            tree.Keyword: self._keyword,
            tree.Name: self._reference,
            tree.Member: self._reference,
            tree.Index: self._index,
            tree.Call: lambda node, scope: call(self, node, scope),
            tree.Vector: lambda node, scope: self.arrays.stack(self.each(self.array, node.entries, scope)),
            tree.Sum: self._sum,
            tree.Product: self._product,
            tree.Power: lambda node, scope: self.arrays.power(
                *self.each(self.array, (node.base, node.exponent), scope)
            ),
            tree.Comparison: self._comparison,
            tree.At: self._at,
            tree.Connective: self._connective,
            tree.Temporal: self._temporal,
        }

    def value(self, node: tree.Expression, scope: Scope) -> Value:
        if not self.lazy.depth:
            return self.lazy.settle(lambda: self._evaluate(node, scope))
        return self._evaluate(node, scope)

    def _evaluate(self, node: tree.Expression, scope: Scope) -> Value:
        self.lazy.depth += 1
        try:
            self.budget.spend(1)
            return self._rules[type(node)](node, scope)
        except Invalid as mistake:
            self.log.record(mistake, node.span, scope.unit)
            raise Abandoned from None
        finally:
            self.lazy.depth -= 1

    def force(self, definition: Definition) -> Value:
        return self.lazy.settle(lambda: self.lazy.force(definition))

    def each(self, read: Callable[[Any, Scope], T], nodes: Sequence[tree.Node], scope: Scope) -> list[T]:
        """Read all the nodes, so that a mistake in one does not hide a mistake in the next."""
        values = []
        for node in nodes:
            try:
                values.append(read(node, scope))
            except Invalid as mistake:
                self.log.record(mistake, node.span, scope.unit)
            except Abandoned:
                pass
        if len(values) < len(nodes):
            raise Abandoned
        return values

    def array(self, node: tree.Expression, scope: Scope) -> Array:
        value = self.value(node, scope)
        if isinstance(value, Family) and isinstance(next(iter(value.members.values())), Definition):
            value = self._gather(indexing.as_vector(value))
        if isinstance(value, np.ndarray):
            return value
        hint = "`where(CONDITION, 1, 0)` makes a number of it" if isinstance(value, Truth) else None
        raise wrong_kind("a number", value, node.span, hint)

    def known(self, node: tree.Expression, scope: Scope, what: str, hint: str | None = None) -> Array:
        """An array that must be known at compile time."""
        array = self.array(node, scope)
        if not is_constant(array):
            raise not_constant(what, array, node.span, hint)
        return array

    def number(self, node: tree.Expression, scope: Scope, what: str) -> float:
        array = self.known(node, scope, what)
        if array.size != 1:
            raise wrong_kind(f"one number as {what}", array, node.span)
        return float(array.item())

    def whole(self, node: tree.Expression, scope: Scope, what: str = "an index") -> int:
        return indexing.whole_number(self.known(node, scope, what), what, node.span)

    def range(self, node: tree.Range, scope: Scope) -> range:
        first, last = self.each(lambda end, _: self.whole(end, scope, "an end of `..`"), (node.first, node.last), scope)
        return range(first, last + 1)

    def window(self, node: tree.Interval, scope: Scope) -> tuple[float, float]:
        low, high = self.each(lambda end, _: self.number(end, scope, "a time"), (node.low, node.high), scope)
        if not 0 <= low <= high:
            raise Invalid("bad-interval", f"an interval [A, B] needs 0 <= A <= B, not [{low:g}, {high:g}]", node.span)
        return low, high

    def truth(self, node: tree.Expression, scope: Scope) -> Truth:
        value = self.value(node, scope)
        if not isinstance(value, Truth):
            hint = "compare it with something, as in `x > 0`" if isinstance(value, np.ndarray) else None
            raise wrong_kind("a condition", value, node.span, hint)
        return value

    def condition(self, node: tree.Expression, scope: Scope) -> Condition:
        return self.as_condition(self.truth(node, scope), node.span)

    def as_condition(self, truth: Truth, span: Span) -> Condition:
        if not isinstance(truth.formula, Condition):
            raise wrong_kind("a condition", truth, span, "`always`, `eventually` and `until` belong in a `require`")
        self.budget.spend(truth.size / 10)
        return truth.formula

    def places(self, node: tree.Expression, scope: Scope) -> list[Place]:
        """One location, or those of a family or of a slice of it."""
        found = self._entities(node, scope, "location")
        return [
            self._as_place(one, node.span)
            for entity in found
            for one in (entity.members.values() if isinstance(entity, Family) else [entity])
        ]

    def place(self, node: tree.Expression, scope: Scope) -> Place:
        found = self.places(node, scope)
        if len(found) != 1:
            hint = f"pick one, such as `{found[0].name}`" if found else None
            raise Invalid("wrong-kind", f"expected one location, found {len(found)}", node.span, hint)
        return found[0]

    def _as_place(self, entity: Entity, span: Span) -> Place:
        if not isinstance(entity, Place):
            raise Invalid("wrong-kind", f"`{entity.name}` is not a location", span)
        return entity

    def _entities(self, node: tree.Expression, scope: Scope, space: Space) -> list[Entity]:
        if not isinstance(node, tree.Index):
            return [self.entity(node, scope, space)]
        found = self._entities(node.base, scope, space)
        if len(found) != 1 or not isinstance(family := found[0], Family):
            raise Invalid("shape-mismatch", "this location takes no index", node.span)
        return self._members(family, node, self.each(self._subscript, node.subscripts, scope))

    def entity(self, node: tree.Expression, scope: Scope, space: Space) -> Entity:
        """What a name or `instance.name` stands for."""
        if isinstance(node, tree.Name):
            return self.names.resolve(node, scope, space)
        assert isinstance(node, tree.Member)
        owner = self.value(node.base, scope)
        if not isinstance(owner, Unit):
            hint = "write `transpose(A)`" if node.name.text == "T" else None
            raise wrong_kind("an instance before the `.`", owner, node.base.span, hint)
        return self.names.member(owner, node.name, space)

    def _reference(self, node: tree.Name | tree.Member, scope: Scope) -> Value:
        if isinstance(node, tree.Name) and node.text == "π" and not find(scope, ("name", "π"), node.span):
            return constant(math.pi)
        return self._read(self.entity(node, scope, "name"))

    def _read(self, entity: Entity) -> Value:
        if not isinstance(entity, Definition):
            return entity
        return self.lazy.force(entity) if self.lazy.depth else self.force(entity)

    def _numbers(self, node: tree.Numbers, _: Scope) -> Array:
        self.arrays.reserve((len(node.values),))
        return constant(node.values)

    def _keyword(self, node: tree.Keyword, _: Scope) -> Value:
        if node.word in ("true", "false"):
            return truths.truth_of(node.word == "true")
        return constant(math.pi) if node.word == "pi" else packed([of_symbol(TIME)], ())

    def _subscript(self, node: tree.Expression, scope: Scope) -> indexing.Subscript:
        return self.range(node, scope) if isinstance(node, tree.Range) else self.whole(node, scope)

    def _index(self, node: tree.Index, scope: Scope) -> Value:
        base = self.value(node.base, scope)
        subscripts = self.each(self._subscript, node.subscripts, scope)
        if isinstance(base, Family):
            found = self._members(base, node, subscripts)
            slices = tuple(len(subscript) for subscript in subscripts if isinstance(subscript, range))
            if not slices:
                return self._read(found[0])
            gathered = self._gather(found)
            return self.arrays.join([gathered], slices + gathered.shape[1:])
        if not isinstance(base, np.ndarray):
            raise wrong_kind("a vector or a matrix", base, node.base.span)
        taken = indexing.take(base, subscripts, [subscript.span for subscript in node.subscripts])
        self.budget.spend(0 if is_constant(base) else taken.size / 20)
        return taken

    def _members(self, family: Family, node: tree.Index, subscripts: list[indexing.Subscript]) -> list[Entity]:
        try:
            found = indexing.members(family, subscripts)
        except Invalid as mistake:
            if self.log.doubts(family.name.rpartition(".")[2]):
                raise Abandoned from None
            mistake.span = node.span
            raise
        self.budget.spend(len(found))
        return found

    def _gather(self, members: list[Entity]) -> Array:
        values = [self._read(member) for member in members]
        arrays = [value for value in values if isinstance(value, np.ndarray)]
        if len(arrays) < len(values):
            raise wrong_kind("a number", next(value for value in values if not isinstance(value, np.ndarray)))
        return self.arrays.stack(arrays)

    def _sum(self, node: tree.Sum, scope: Scope) -> Array:
        """The number of a term such as `2.5 * x` joins its sign, so that a long sum needs no products."""
        weights, terms = list[float](node.signs), list(node.terms)
        for index, term in enumerate(terms):
            match term:
                case tree.Product(operators=("*",), factors=(tree.Number(value=weight), tree.Name() as name)):
                    weights[index], terms[index] = weights[index] * weight, name
        return self.arrays.add(weights, self.each(self.array, terms, scope))

    def _product(self, node: tree.Product, scope: Scope) -> Array:
        operations = {"*": self.arrays.multiply, "/": self.arrays.divide, "@": self.arrays.matrix_product}
        result, *factors = self.each(self.array, node.factors, scope)
        for operator, factor in zip(node.operators, factors, strict=True):
            result = operations[operator](result, factor)
        return result

    def _comparison(self, node: tree.Comparison, scope: Scope) -> Truth:
        operands = self.each(self.array, node.operands, scope)
        shape = common_shape(operands)
        self.budget.spend(math.prod(shape) * len(operands))
        links = []
        for relation, (left, right), (first, last) in zip(
            node.relations, itertools.pairwise(operands), itertools.pairwise(node.operands), strict=True
        ):
            span = tree.joined(first.span, last.span)
            gaps = map(self.algebra.subtract, scalars(left, shape), scalars(right, shape))
            links.append([truths.compare(gap, relation, span) for gap in gaps])
        entries = tuple(map(truths.all_of, zip(*links, strict=True)))
        size = len(entries) * len(links)
        return Truth(truths.all_of(entries), size, 2, entries if len(shape) == 1 else None, bool(shape))

    def _at(self, node: tree.At, scope: Scope) -> Truth:
        places = self.places(node.place, scope)
        return Truth(truths.any_of(logic.InLocation(place.unit.index, place.index) for place in places), len(places))

    def _connective(self, node: tree.Connective, scope: Scope) -> Truth:
        decides = node.word != "and"
        operands: list[Truth] = []

        def read(operand: tree.Expression, _: Scope) -> None:
            # What follows a deciding constant may make no sense, as in `k > 0 and A[k - 1] > 0`.
            if not (operands and operands[-1].known is decides):
                truth = self.truth(operand, scope)
                self.budget.spend(truth.size / 2)
                is_negated = node.word in ("not", "implies") and operand is node.operands[0]
                operands.append(truths.negation(truth) if is_negated else truth)

        self.each(read, node.operands, scope)
        if operands[-1].known is decides:
            return truths.truth_of(decides)
        return truths.connect("or" if decides else "and", operands)

    def _temporal(self, node: tree.Temporal, scope: Scope) -> Truth:
        window = None
        with self.log.attempt(node.span, scope.unit):
            window = self.window(node.window, scope) if node.window else None
        operands = self.each(self.truth, node.operands, scope)
        if node.window and not window:
            raise Abandoned
        if node.word == "until":
            return truths.derived(logic.Until(window, operands[0].formula, operands[1].formula), operands)
        operator = logic.Always if node.word == "always" else logic.Eventually
        return truths.derived(operator(window, operands[0].formula), operands)


def not_constant(what: str, array: Array, span: Span, hint: str | None = None) -> Invalid:
    names = sorted(symbol.name for symbol in symbols_in(scalars(array)))
    return Invalid("not-constant", f"{what} must be known at compile time, but depends on {listed(names)}", span, hint)
