"""How each kind of definition gets its value."""

from collections.abc import Sequence

import numpy as np
import sympy

from hadsl.model.algebra import of_symbol
from hadsl.model.arrays import Array, check_fits, common_shape, describe, is_constant, packed, scalars
from hadsl.model.evaluation import Evaluator, not_constant
from hadsl.model.logic import Condition, InLocation
from hadsl.model.lookup import find
from hadsl.model.problems import Invalid, over_limit
from hadsl.model.scalar import Scalar
from hadsl.model.scopes import Definition, Place, Scope, Value, kind_of, wrong_kind
from hadsl.model.settings import Setting, Settings
from hadsl.model.truths import Truth, connect
from hadsl.syntax import limits, tree


class Definitions:
    """`declared` has the definition of each state, param and input, by symbol."""

    def __init__(self, evaluator: Evaluator, settings: Settings, top: Scope) -> None:
        self._evaluator, self._settings, self._top = evaluator, settings, top
        self.declared: dict[sympy.Symbol, Definition] = {}

    def constant(self, node: tree.Expression, scope: Scope, definition: Definition) -> Value:
        is_settable = self._is_settable(definition, scope)
        value = self.argument(node, scope, definition) if is_settable else self._evaluator.value(node, scope)
        hint = "name a value that varies with `let`"
        if isinstance(value, np.ndarray) and not is_constant(value):
            raise not_constant(f"the const `{definition.name}`", value, node.span, hint)
        if isinstance(value, Truth) and value.known is None:
            raise Invalid(
                "not-constant", f"the const `{definition.name}` must be known at compile time", node.span, hint
            )
        return value

    def _is_settable(self, definition: Definition, scope: Scope) -> bool:
        """A setting means the const that its name stands for outside all blocks, not one that it hides or is local."""
        if not (self._settings.whole(definition.name) or self._settings.entries(definition.name)):
            return False
        name, is_indexed, _ = definition.name.rpartition(".")[2].partition("[")
        if is_indexed:
            return scope.outside("if", "for").kind == "unit"
        outermost = find(self._top, ("name", name), definition.span) if scope.unit.is_library else None
        visible = outermost or scope.unit.scope.names.get(("name", name), definition)
        return scope.outside("if").kind == "unit" and visible is definition

    def argument(self, node: tree.Expression, scope: Scope, definition: Definition) -> Value:
        """The value written in the model, unless a setting replaces it or some of its entries."""
        setting = self._settings.whole(definition.name)
        value = self._evaluator.value(setting.take(), self._top) if setting else self._evaluator.value(node, scope)
        if setting and isinstance(value, np.ndarray) and not is_constant(value):
            raise not_constant("the value", value, setting.span)
        for indices, entry in self._settings.entries(definition.name):
            value = self._with_entry(value, indices, entry)
        return value

    def _with_entry(self, value: Value, indices: tuple[int, ...], setting: Setting) -> Array:
        entry = self._evaluator.known(setting.take(), self._top, "the value")
        if not (isinstance(value, np.ndarray) and is_constant(value)):
            raise wrong_kind("a constant vector or matrix", value, setting.span)
        if len(indices) > value.ndim or any(index >= size for index, size in zip(indices, value.shape, strict=False)):
            raise Invalid("index-out-of-range", f"{describe(value.shape)} has no such entry", setting.span)
        shape = value.shape[len(indices) :]
        if entry.ndim and entry.shape != shape:
            raise wrong_kind(describe(shape), entry, setting.span)
        changed = value.copy()
        changed[indices] = entry
        return changed

    def variable(self, sizes: Sequence[tree.Expression], scope: Scope, definition: Definition) -> Array:
        """The symbols of a state, a param or an input."""
        if len(sizes) > 1:
            hint = "use one long vector, and `reshape` it where a matrix is needed"
            raise Invalid("shape-mismatch", f"a {definition.kind} is a number or a vector", sizes[1].span, hint)
        shape = tuple(self._evaluator.whole(size, scope, "a size") for size in sizes)
        count = shape[0] if shape else 1
        if count < 1:
            raise Invalid(
                "bad-argument", f"the size of `{definition.name}` must be 1 or more, not {count}", sizes[0].span
            )
        if len(self.declared) + count > limits.VARIABLES:
            raise over_limit(f"the model has more than {limits.VARIABLES:,} states, params and inputs")
        names = [f"{definition.name}[{index}]" for index in range(count)] if shape else [definition.name]
        symbols = [sympy.Symbol(name, real=True) for name in names]
        self.declared.update(dict.fromkeys(symbols, definition))
        return packed([of_symbol(symbol) for symbol in symbols], shape)

    def per_location(self, lets: Sequence[tuple[Place, Definition]], definition: Definition) -> Value:
        """A `let` that every location gives: Σ flag · value."""
        values = [self._evaluator.lazy.force(let) for _, let in lets]
        if len(values) == 1:
            return values[0]
        places = [place for place, _ in lets]
        conditions = [value for value in values if isinstance(value, Truth) and isinstance(value.formula, Condition)]
        if len(conditions) == len(values):
            here = [Truth(InLocation(place.unit.index, place.index)) for place in places]
            pairs = [pair for pair in zip(here, conditions, strict=True) if pair[1].known is not False]
            return connect("or", [connect("and", pair) for pair in pairs])
        arrays = [value for value in values if isinstance(value, np.ndarray)]
        if len(arrays) < len(values):
            kinds = " and ".join(dict.fromkeys(map(kind_of, values)))
            raise Invalid("wrong-kind", f"the locations give `{definition.name}` as {kinds}")
        shape = common_shape(arrays)
        for array in arrays:
            check_fits(array, shape, f"`{definition.name}`")
        columns = zip(*(scalars(array, shape) for array in arrays), strict=True)
        return packed([self._by_flag(places, column) for column in columns], shape)

    def _by_flag(self, places: Sequence[Place], values: Sequence[Scalar]) -> Scalar:
        if len(set(values)) == 1:
            return values[0]
        algebra, zero = self._evaluator.algebra, Scalar()
        parts = []
        for place, value in zip(places, values, strict=True):
            flag = of_symbol(place.flag)
            parts.append(
                (value.constant, flag) if value.is_constant else (1.0, algebra.branch(flag, zero, zero, value))
            )
        return algebra.combine(parts)


def symbols_of(array: Array) -> tuple[sympy.Symbol, ...]:
    """Of a state, a param or an input."""
    return tuple(next(iter(entry.terms)) for entry in scalars(array))
