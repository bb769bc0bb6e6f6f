"""The first pass: declare every name, and expand `for`, `if`, `use` and instances.

A statement that needs values before it can declare anything waits until its turn comes or one of its names is
looked up. That is what lets declarations come in any order.
"""

import functools
from collections.abc import Callable, Iterator
from functools import partial

import sympy

from hadsl.model import homes
from hadsl.model.algebra import of_symbol
from hadsl.model.arguments import bind
from hadsl.model.arrays import constant
from hadsl.model.definitions import Definitions
from hadsl.model.evaluation import Evaluator
from hadsl.model.problems import Abandoned, Invalid, over_limit
from hadsl.model.scopes import (
    Definition,
    Entity,
    Place,
    Placed,
    Scope,
    Tag,
    Template,
    Unit,
    Value,
    indexed_name,
)
from hadsl.model.settings import Settings
from hadsl.syntax import limits, tree
from hadsl.syntax.diagnostics import Span

_IN_LIBRARY = (tree.Const, tree.Component, tree.Use, tree.For, tree.If, tree.Refusal)
_STEPS_PER_INSTANCE = 30


class Expander:
    """`units` has the top level and then every instance; `libraries` has the files in use."""

    def __init__(self, evaluator: Evaluator, settings: Settings, source: tree.Source) -> None:
        self._evaluator, self._log = evaluator, evaluator.log
        self._copies = 0
        self._keys = functools.cache(homes.keys_declared_by)
        self.top = Unit("", Span(source.file, 1, 1, 1, 1))
        self.units: list[Unit] = []
        self.libraries: dict[str, Unit] = {source.file: self.top}
        self.definitions = Definitions(evaluator, settings, self.top.scope)
        self._enrol(self.top, partial(self._fill_unit, self.top, source.statements))

    def expand_all(self) -> None:
        # The list grows as instances declare instances of their own.
        for unit in self.units:
            unit.expand()

    def body(self, statements: tree.Block, parent: Scope) -> list[Placed]:
        """The statements of an edge's or an `initial`'s block."""
        return list(self._fill(Scope("body", parent.unit, parent), statements).statements())

    def _enrol(self, unit: Unit, fill: Callable[[], None]) -> None:
        def expand() -> None:
            unit.expand = lambda: None
            unit.has_failed = True
            with self._log.attempt(unit.span, unit.parent):
                self._evaluator.lazy.apart(fill)

        unit.index, unit.expand = len(self.units), expand
        self.units.append(unit)
        self._evaluator.flags.append(unit.flags)

    def _fill_unit(self, unit: Unit, statements: tree.Block) -> None:
        unit.has_failed = False
        self._fill(unit.scope, statements)
        if not unit.places:
            unit.is_implicit = True
            unit.scope.names["location", "main"] = self._place(unit.full_name("main"), unit.span, unit.scope)
        self._export_lets(unit)

    def _fill(self, scope: Scope, statements: tree.Block) -> Scope:
        self._evaluator.budget.spend(3 + 2 * len(statements))
        if scope.unit.is_library:
            statements = tuple(statement for statement in statements if isinstance(statement, _IN_LIBRARY))
        scope.placed = [Placed(statement, scope) for statement in statements]
        waiting = [placed for placed in scope.placed if homes.must_wait(placed)]
        for placed in reversed(waiting):
            for key in self._keys(placed.statement):
                scope.pending.setdefault(key, []).append(partial(self._expand, placed))
        uses = [placed for placed in scope.placed if isinstance(placed.statement, tree.Use)]
        for placed in scope.placed:
            if isinstance(placed.statement, tree.Declaration) and not homes.must_wait(placed):
                self._expand(placed)
        for placed in uses + waiting:
            self._expand(placed)
        scope.pending.clear()
        return scope

    def _expand(self, placed: Placed) -> None:
        if placed.is_started:
            return
        placed.is_started = True
        with self._log.attempt(placed.statement.span, placed.scope.unit):
            try:
                self._evaluator.lazy.apart(partial(self._carry_out, placed))
            except (Invalid, Abandoned) as mistake:
                if getattr(mistake, "code", "") != "duplicate-name" or isinstance(placed.statement, tree.Location):
                    self._log.doubtful.update(homes.words_in(placed.statement))
                raise

    def _carry_out(self, placed: Placed) -> None:
        statement, scope = placed.statement, placed.scope
        match statement:
            case tree.For():
                for values in self._rounds(statement.counters, scope):
                    placed.expansions.append(self._fill(values, statement.body))
            case tree.If():
                known = self._evaluator.truth(statement.condition, scope).known
                if known is None:
                    hint = "for a choice during the run, use `where(CONDITION, A, B)` or locations and edges"
                    message = "the condition of an `if` must be known at compile time"
                    raise Invalid("not-constant", message, statement.condition.span, hint)
                chosen = statement.body if known else statement.otherwise
                placed.expansions.append(self._fill(Scope("if", scope.unit, scope), chosen))
            case tree.Use():
                self._use(statement, scope)
            case tree.Refusal():
                scope.unit.has_failed = scope.unit.is_refused = True
                self._log.record(Invalid("refused", statement.message.value), statement.span, scope.unit)
            case tree.Declaration():
                placed.entity = self._declare(statement, scope)

    def _rounds(self, counters: tuple[tree.Counter, ...], scope: Scope) -> Iterator[Scope]:
        """A scope for each round of a loop. A later counter's range may depend on an earlier counter."""
        if not counters:
            yield scope
            return
        name = counters[0].name
        rounds = self._evaluator.range(counters[0].range, scope)
        self._count_copies(len(rounds), counters[0].span)
        for index in rounds:
            inner = Scope("for", scope.unit, scope)
            counter = Definition("counter", name.text, name.span, scope.unit, partial(_number, index))
            inner.names["name", name.text] = counter
            yield from self._rounds(counters[1:], inner)

    def _count_copies(self, count: int, span: Span) -> None:
        self._copies += count
        if self._copies > limits.COPIES:
            raise over_limit(f"loops and instances expand to more than {limits.COPIES:,} copies", span)

    def _use(self, statement: tree.Use, scope: Scope) -> None:
        try:
            source = self._evaluator.sources.library(statement)
        except Invalid:
            self._log.note_missing_file()
            raise
        is_new = source.file not in self.libraries
        library = self.libraries.setdefault(source.file, Unit("", statement.span, is_library=True))
        scope.outside("if", "for").imports.append(library.scope)
        if is_new:
            self._fill(library.scope, source.statements)

    def _declare(self, statement: tree.Declaration, scope: Scope) -> Entity:
        name = statement.name
        indices: tuple[int, ...] = ()
        if homes.is_indexed(statement, scope):
            indices = tuple(self._evaluator.each(self._evaluator.whole, statement.subscripts, scope))
        home = homes.home_of(statement, scope)
        key = homes.key_of(statement)
        full_name = scope.unit.full_name(indexed_name(name.text, indices))
        homes.check_free(home, key, indices, name.span, scope)
        entity = self._entity(statement, scope, full_name, sizes=() if indices else statement.subscripts)
        home.declare(key, indices, entity)
        if home.kind != "unit":
            self._evaluator.names.local.setdefault(name.text, name.span)
        elif isinstance(statement, tree.Let) and isinstance(entity, Definition):
            scope.unit.outputs.append(entity)
        if isinstance(entity, Place) and isinstance(statement, tree.Location):
            self._fill(entity.scope, statement.body)
        return entity

    def _entity(
        self, statement: tree.Declaration, scope: Scope, name: str, sizes: tuple[tree.Expression, ...]
    ) -> Entity:
        span, unit = statement.name.span, scope.unit
        variable = partial(self.definitions.variable, sizes, scope)
        match statement:
            case tree.Const():
                return Definition("const", name, span, unit, partial(self.definitions.constant, statement.value, scope))
            case tree.Let(value=value):
                return Definition("let", name, span, unit, lambda _: self._evaluator.value(value, scope))
            case tree.State():
                return Definition("state", name, span, unit, variable)
            case tree.Param():
                return Definition("param", name, span, unit, variable)
            case tree.Input():
                return Definition("input", name, span, unit, variable)
            case tree.Location():
                return self._place(name, span, scope)
            case tree.Component():
                return Template(name, span, statement, scope)
            case tree.Instance():
                return self._instance(statement, scope, name)
        return Tag(name, span)

    def _place(self, name: str, span: Span, scope: Scope) -> Place:
        unit = scope.unit
        flag = sympy.Symbol(f"at {name}", real=True)
        unit.places.append(Place(name, span, unit, len(unit.places), flag, Scope("location", unit, scope)))
        unit.flags.append(of_symbol(flag))
        return unit.places[-1]

    def _instance(self, statement: tree.Instance, scope: Scope, name: str) -> Unit:
        unit = Unit(name, statement.name.span, scope.unit)
        self._count_copies(1, statement.span)
        self._evaluator.budget.spend(_STEPS_PER_INSTANCE)
        if unit.depth > limits.BLOCK_NESTING:
            hint = "a component that has an instance of itself needs an `if` to end the recursion"
            raise over_limit(f"instances nest more than {limits.BLOCK_NESTING} deep", statement.component.span, hint)

        def fill() -> None:
            template = self._evaluator.names.resolve(statement.component, scope, "component")
            assert isinstance(template, Template)
            unit.scope.parent = template.scope
            bind(statement, scope, template, unit, self.definitions, self._log)
            self._fill_unit(unit, template.statement.body)

        self._enrol(unit, fill)
        return unit

    def _export_lets(self, unit: Unit) -> None:
        """A `let` that every location gives is seen outside them."""
        given = [dict(homes.lets_in(place.scope)) for place in unit.places]
        hidden = set(unit.scope.names)
        for (key, indices), first in given[0].items():
            if key not in hidden and all((key, indices) in lets for lets in given):
                lets = [(place, lets[key, indices]) for place, lets in zip(unit.places, given, strict=True)]
                output = Definition("let", first.name, first.span, unit, partial(self.definitions.per_location, lets))
                unit.scope.declare(key, indices, output)
                unit.outputs.append(output)


def _number(value: int, _: Definition) -> Value:
    return constant(value)
