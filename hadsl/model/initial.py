"""The `initial` statements: where each automaton starts, a range or a value for each state, and the cuts."""

import graphlib
from dataclasses import replace
from typing import NamedTuple

import sympy

from hadsl.model.algebra import symbols_in
from hadsl.model.arrays import Shape, check_fits
from hadsl.model.declarations import Expander
from hadsl.model.evaluation import Evaluator
from hadsl.model.logic import FALSE, AllOf, Compare, Condition
from hadsl.model.problems import Abandoned, Invalid
from hadsl.model.scalar import Scalar
from hadsl.model.scopes import Placed, Scope, Unit
from hadsl.model.system import TIME, Equation
from hadsl.model.targets import Targets
from hadsl.model.truths import compare
from hadsl.syntax import tree
from hadsl.syntax.diagnostics import Span
from hadsl.syntax.spelling import listed


class Range(NamedTuple):
    low: float
    high: float
    span: Span


def read_ranges(
    evaluator: Evaluator, bounds: tree.Interval, scope: Scope, names: list[str], shape: Shape
) -> list[Range]:
    """A range for each name."""

    def read_end(node: tree.Expression, _: Scope) -> list[float]:
        hint = "give a constant range, and cut it with an inequality in `initial`"
        array = evaluator.known(node, scope, "the end of a range", hint)
        check_fits(
            array, shape, f"`{names[0].rpartition('[')[0] if shape else names[0]}`" if names else "the left side"
        )
        return [float(array)] * len(names) if not array.ndim else list(array.ravel().tolist())

    lows, highs = evaluator.each(read_end, (bounds.low, bounds.high), scope)
    for name, low, high in zip(names, lows, highs, strict=True):
        if low > high:
            message = f"the range of `{name}` is empty: {low:g} is above {high:g}"
            hint = "write `[LOW, HIGH]`" + ("; for a vector, all the lows and then all the highs" if shape else "")
            raise Invalid("empty-range", message, bounds.span, hint)
        if high - low == float("inf"):
            raise Invalid("not-finite", f"the range of `{name}` is too wide to search", bounds.span)
    return [Range(low, high, bounds.span) for low, high in zip(lows, highs, strict=True)]


class InitialSet:
    """An outer `initial` overrides what a component says of its own states and location."""

    def __init__(self, evaluator: Evaluator, expander: Expander, targets: Targets) -> None:
        self._evaluator, self._expander, self._targets = evaluator, expander, targets
        self._log = evaluator.log
        self._givers: dict[sympy.Symbol | Unit, tuple[Unit, Span]] = {}
        self._spans: dict[Unit, Span] = {}
        self._cuts: list[tuple[Compare, Unit]] = []
        self.ranges: dict[sympy.Symbol, Range] = {}
        self.values: dict[sympy.Symbol, Equation] = {}
        self.starts: dict[Unit, int] = {}

    def read(self, unit: Unit) -> None:
        """Call it on outer units before inner ones."""
        for placed in unit.scope.statements():
            if isinstance(statement := placed.statement, tree.Initial):
                self._spans.setdefault(unit, statement.span)
                for node in statement.places:
                    self._start_at(node, placed.scope)
                for inner in self._expander.body(statement.body, placed.scope):
                    with self._log.attempt(inner.statement.span, unit):
                        self._read_entry(inner)

    def _start_at(self, node: tree.Expression, scope: Scope) -> None:
        place = None
        with self._log.attempt(node.span, scope.unit):
            place = self._evaluator.place(node, scope)
            if self._claim(place.unit, scope.unit, node.span):
                self.starts[place.unit] = place.index
        if place is None:
            self._log.intended.add("initial")

    def _read_entry(self, placed: Placed) -> None:
        statement, scope = placed.statement, placed.scope
        if isinstance(statement, tree.Cut):
            self._read_cut(statement, scope)
        elif isinstance(statement, tree.StartValue | tree.StartRange):
            target = self._targets.target(statement.target, scope)
            claimed = {state for state in target.states if self._claim(state, scope.unit, statement.target.span)}
            if isinstance(statement, tree.StartValue):
                equations = self._targets.equations(statement, scope, target)
                self.values.update((equation.state, equation) for equation in equations if equation.state in claimed)
            else:
                names = [state.name for state in target.states]
                ranges = read_ranges(self._evaluator, statement.bounds, scope, names, target.shape)
                self.ranges.update(pair for pair in zip(target.states, ranges, strict=True) if pair[0] in claimed)

    def _claim(self, subject: sympy.Symbol | Unit, unit: Unit, span: Span) -> bool:
        """Whether this statement is the one that counts."""
        if subject not in self._givers:
            self._givers[subject] = (unit, span)
            return True
        giver, earlier = self._givers[subject]
        if giver.depth >= unit.depth:
            what = (
                "the initial location is" if isinstance(subject, Unit) else f"the initial value of `{subject.name}` is"
            )
            self._log.record(Invalid("duplicate-value", f"{what} already given on line {earlier.line}"), span, unit)
        return False

    def _read_cut(self, statement: tree.Cut, scope: Scope) -> None:
        condition = self._evaluator.condition(statement.condition, scope)
        parts: tuple[Condition, ...] = condition.parts if isinstance(condition, AllOf) else (condition,)
        if condition == FALSE:
            raise Invalid("empty-initial-set", "this is never true, so the initial set is empty")
        for part in parts:
            if not isinstance(part, Compare) or part.relation not in ("<", "<="):
                self._log.intended.update(node.text for node in tree.walk([statement]) if isinstance(node, tree.Name))
                message = "only `<`, `<=`, `>`, `>=` and `and` may cut the initial set"
                raise Invalid("bad-cut", message, hint="give a value with a single `=`, as in `y = 1 - x`")
            self._cuts.append((part, scope.unit))

    def check_complete(self, unit: Unit, states: list[sympy.Symbol]) -> None:
        if self._log.doubts("initial") and unit not in self._spans:
            return
        span = self._spans.get(unit)
        is_lost = unit not in self.starts and len(unit.places) > 1 and "initial" not in self._log.intended
        if is_lost and not self._log.doubts("initial"):
            hint = f"write `initial {unit.places[0].name.rpartition('.')[2]} {{ … }}`"
            message = "the initial location is not given" if span else "there is no `initial` statement"
            keyword = span and replace(span, end_line=span.line, end_column=span.column + len("initial"))
            self._log.record(Invalid("missing-initial", message, hint=hint), keyword or unit.places[0].span, unit)
        missing = [state for state in states if state not in self._givers]
        if (names := self._targets.lacking(missing)) and (span or not is_lost):
            own_name = names[0].rpartition(".")[2]
            message = f"{listed(names)} {'has' if len(names) == 1 else 'have'} no initial value"
            hint = f"add `{own_name} = 0` or `{own_name} in [LOW, HIGH]` to `initial {{ … }}`"
            where = span or self._expander.definitions.declared[missing[0]].span
            self._log.record(Invalid("missing-initial", message, hint=hint), where, unit)

    def resolved(self) -> tuple[dict[sympy.Symbol, Equation], list[Compare]]:
        """The values and the cuts, in terms of nothing but params and states that have a range."""
        known = {TIME: Scalar()}
        for unit in self._expander.units:
            known.update((place.flag, Scalar(float(place.index == self.starts.get(unit, 0)))) for place in unit.places)
        equations = {}
        for state in self._in_order():
            equation = self.values[state]
            with self._log.attempt(equation.span, self._givers[state][0]):
                known[state] = self._at_start(equation.value, known)
                equations[state] = Equation(state, known[state], equation.span)
        cuts = []
        for cut, unit in self._cuts:
            with self._log.attempt(cut.span, unit):
                cuts += _affine_cut(compare(self._at_start(cut.gap, known), cut.relation, cut.span))
        return equations, cuts

    def _in_order(self) -> list[sympy.Symbol]:
        reads = {
            state: sorted((symbol for symbol in symbols_in([equation.value]) if symbol in self.values), key=str)
            for state, equation in self.values.items()
        }
        try:
            return list(graphlib.TopologicalSorter(reads).static_order())
        except graphlib.CycleError as error:
            cycle = error.args[1]
            message = f"initial values depend on one another: {' → '.join(f'`{state.name}`' for state in cycle[:12])}"
            self._log.record(
                Invalid("circular-definition", message), self.values[cycle[0]].span, self._givers[cycle[0]][0]
            )
            return []

    def _at_start(self, scalar: Scalar, known: dict[sympy.Symbol, Scalar]) -> Scalar:
        if scalar.is_constant:
            return scalar
        result = self._evaluator.algebra.substitute(scalar, known)
        for symbol in sorted(symbols_in([result]), key=str):
            kind = self._expander.definitions.declared[symbol].kind
            if kind == "input":
                message = f"the initial set cannot depend on the input `{symbol.name}`"
                raise Invalid(
                    "initial-reads-input", message, hint="use a `param`, or set the state on an edge `when true`"
                )
            if kind == "state" and symbol not in self.ranges:
                raise Abandoned
        return result


def _affine_cut(cut: Condition) -> list[Compare]:
    if cut == FALSE:
        raise Invalid("empty-initial-set", "the initial values break this, so the initial set is empty")
    if isinstance(cut, Compare) and not cut.gap.is_affine:
        raise Invalid("bad-cut", "an inequality in `initial` must be linear in the states and params")
    return [cut] if isinstance(cut, Compare) else []
