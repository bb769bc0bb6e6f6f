"""The search variables, with the values that settings fix."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import sympy

from hadsl.model.arrays import Array, describe
from hadsl.model.definitions import symbols_of
from hadsl.model.evaluation import Evaluator
from hadsl.model.initial import InitialSet, Range, read_ranges
from hadsl.model.problems import Invalid, over_limit
from hadsl.model.scopes import Definition, Scope
from hadsl.model.settings import Setting, Settings
from hadsl.model.system import Input, SearchVariable, Variable
from hadsl.syntax import limits, tree
from hadsl.syntax.diagnostics import Span
from hadsl.syntax.spelling import counted

Fixed = list[float | None]


class SearchSpaceBuilder:
    def __init__(self, evaluator: Evaluator, settings: Settings, top: Scope) -> None:
        self._evaluator, self._settings, self._top = evaluator, settings, top

    def param(self, variable: Variable, statement: tree.Param, scope: Scope) -> SearchVariable:
        fixed = self._fixed(variable.name, len(variable.symbols), variable.is_vector)
        ranges = self._ranges(variable, statement.bounds, scope)
        return self._variable(variable, "param", ranges, fixed)

    def inputs(self, variable: Variable, statement: tree.Input, scope: Scope) -> Iterator[tuple[Input, SearchVariable]]:
        """A vector of inputs is one input for each entry."""
        count = self._evaluator.whole(statement.count, scope, "the number of pieces or knots")
        _check_count(count, statement.interpolation, statement.count.span)
        for symbol, bounds in zip(variable.symbols, self._ranges(variable, statement.bounds, scope), strict=True):
            values = self._input_setting(symbol.name, variable, statement)
            length = count if values is None or not values.ndim else len(values)
            self._evaluator.budget.spend(length)
            fixed: Fixed = [None] * length if values is None else np.broadcast_to(values, length).tolist()
            self._fix_entries(symbol.name, fixed)
            signal = Variable(symbol.name, (symbol,), True, variable.span)
            yield (
                Input(symbol.name, symbol, statement.interpolation, variable.span),
                self._variable(signal, "input", [bounds] * length, fixed),
            )

    def _input_setting(self, name: str, variable: Variable, statement: tree.Input) -> Array | None:
        setting = self._settings.whole(name) or self._settings.whole(variable.name)
        if setting is None:
            return None
        values = self._value(setting)
        if values.ndim == 2 and setting.name != name and len(values) == len(variable.symbols):
            values = values[[symbol.name for symbol in variable.symbols].index(name)]
        if values.ndim > 1 or (values.ndim and setting.name != name):
            wanted = "a list of values" if setting.name == name else "one list of values for each entry"
            raise Invalid("shape-mismatch", f"expected {wanted}, found {describe(values.shape)}", setting.span)
        if values.size == 1:
            # One knot is a constant signal, and keeps its length only where a single piece makes sense.
            return values if statement.interpolation == "hold" else values.reshape(())
        _check_count(len(values), statement.interpolation, setting.span)
        return values

    def states(self, variable: Variable, initial: InitialSet) -> list[SearchVariable]:
        """Takes the states that a setting fixes out of the initial values, and gives them a range of one point."""
        fixed = self._fixed(variable.name, len(variable.symbols), variable.is_vector)
        ranged = sum(state in initial.ranges for state in variable.symbols)
        for state, value in zip(variable.symbols, fixed, strict=True):
            if value is not None and state in initial.values:
                initial.ranges[state] = Range(value, value, initial.values.pop(state).span)
        chosen = [
            (state, value) for state, value in zip(variable.symbols, fixed, strict=True) if state in initial.ranges
        ]
        if len(chosen) == len(fixed) and ranged in (0, len(fixed)):
            ranges = [initial.ranges[state] for state in variable.symbols]
            return [self._variable(replace(variable, span=ranges[0].span), "initial", ranges, fixed)]
        return [
            self._variable(Variable(state.name, (state,), False, bounds.span), "initial", [bounds], [value])
            for state, value in chosen
            for bounds in [initial.ranges[state]]
        ]

    def _ranges(self, variable: Variable, bounds: tree.Interval, scope: Scope) -> list[Range]:
        names = [symbol.name for symbol in variable.symbols]
        return read_ranges(self._evaluator, bounds, scope, names, (len(names),) if variable.is_vector else ())

    def _value(self, setting: Setting) -> Array:
        return self._evaluator.known(setting.take(), self._top, "the value")

    def _fixed(self, name: str, length: int, is_vector: bool) -> Fixed:
        fixed: Fixed = [None] * length
        if setting := self._settings.whole(name):
            values = self._value(setting)
            if values.ndim and values.shape != (length,):
                wanted = describe((length,) if is_vector else ())
                raise Invalid("shape-mismatch", f"expected {wanted}, found {describe(values.shape)}", setting.span)
            fixed = np.broadcast_to(values, length).tolist()
        if is_vector:
            self._fix_entries(name, fixed)
        return fixed

    def _fix_entries(self, name: str, fixed: Fixed) -> None:
        for indices, setting in self._settings.entries(name):
            value = self._evaluator.number(setting.take(), self._top, "the value")
            if len(indices) > 1 or indices[0] >= len(fixed):
                message = f"`{name}` has the entries `{name}[0]` to `{name}[{len(fixed) - 1}]`"
                raise Invalid("index-out-of-range", message, setting.span)
            fixed[indices[0]] = value

    def _variable(
        self, variable: Variable, kind: Literal["param", "input", "initial"], ranges: Sequence[Range], fixed: Fixed
    ) -> SearchVariable:
        for index, (bounds, value) in enumerate(zip(ranges, fixed, strict=True)):
            # Computed bounds such as 1.05 - 0.1 are a rounding away from what the user would type.
            slack = 1e-12 * max(abs(bounds.low), abs(bounds.high))
            if value is not None and not bounds.low - slack <= value <= bounds.high + slack:
                name = f"{variable.name}[{index}]" if variable.is_vector else variable.name
                message = f"`{name}` is set to {value:g}, outside its range [{bounds.low:g}, {bounds.high:g}]"
                self._evaluator.log.warn("setting-out-of-range", message, bounds.span)
                break
        lower, upper = tuple(bounds.low for bounds in ranges), tuple(bounds.high for bounds in ranges)
        return SearchVariable(
            variable.name, kind, variable.symbols, variable.is_vector, lower, upper, tuple(fixed), variable.span
        )


def as_variable(definition: Definition, value: Array) -> Variable:
    symbols: tuple[sympy.Symbol, ...] = symbols_of(value)
    return Variable(definition.name, symbols, bool(value.ndim), definition.span)


def _check_count(count: int, interpolation: str, span: Span) -> None:
    least, noun = (1, "piece") if interpolation == "hold" else (2, "knot")
    if count < least:
        raise Invalid(
            "bad-argument", f"a `{interpolation}` input needs at least {counted(least, noun)}, not {count}", span
        )
    if count > limits.PIECES:
        raise over_limit(f"an input has at most {limits.PIECES:,} {noun}s", span)
