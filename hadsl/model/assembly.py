"""The second pass: from declared names to the parts of a `System`."""

from collections.abc import Iterator
from pathlib import PurePath

import numpy as np
import sympy

from hadsl.model.arrays import is_constant, scalars
from hadsl.model.automata import AutomatonBuilder
from hadsl.model.declarations import Expander
from hadsl.model.evaluation import Evaluator
from hadsl.model.feasibility import check_cuts
from hadsl.model.initial import InitialSet
from hadsl.model.lookup import what_it_is
from hadsl.model.problems import Invalid, Log
from hadsl.model.scopes import Definition, Entity, Family, Placed, Scope, Unit
from hadsl.model.search_space import SearchSpaceBuilder, as_variable
from hadsl.model.settings import Settings
from hadsl.model.specs import read_horizon, read_specs
from hadsl.model.system import Input, Output, SearchVariable, System, Variable
from hadsl.model.targets import Targets
from hadsl.model.truths import Truth
from hadsl.syntax import tree
from hadsl.syntax.spelling import did_you_mean


class Assembler:
    """What it builds is sound only if the log has no error."""

    def __init__(self, evaluator: Evaluator, settings: Settings, source: tree.Source) -> None:
        self._evaluator, self._settings, self._source, self._log = evaluator, settings, source, evaluator.log
        self._expander = Expander(evaluator, settings, source)
        self._targets = Targets(evaluator, self._expander)
        self._space = SearchSpaceBuilder(evaluator, settings, self._expander.top.scope)
        self._states: list[Variable] = []
        self._params: list[Variable] = []
        self._inputs: list[Input] = []
        self._searched: list[SearchVariable] = []

    def build(self, horizon: float | None) -> System:
        self._expander.expand_all()
        units = [unit for unit in self._expander.units if unit.places]
        self._force_definitions(units)
        states = {unit: self._read_variables(unit) for unit in units}
        self._check_not_empty()
        initial = self._read_initial(states)
        values, cuts = initial.resolved()
        check_cuts(cuts, self._searched, self._log)
        automata = AutomatonBuilder(self._evaluator, self._expander, self._targets).build_all(states, initial.starts)
        horizon = read_horizon(self._evaluator, self._expander.top, horizon)
        specs = tuple(spec for unit in units for spec in read_specs(self._evaluator, unit, horizon))
        self._check_settings()
        return System(
            name=self._name(),
            states=tuple(self._states),
            params=tuple(self._params),
            inputs=tuple(self._inputs),
            outputs=tuple(output for unit in units for output in _outputs(unit)),
            automata=tuple(automata),
            search_variables=tuple(self._searched),
            initial=tuple(values[state] for unit in units for state in states[unit] if state in values),
            cuts=tuple(cuts),
            horizon=horizon or 0.0,
            specs=specs,
            constants=self._constants(),
            files=self._evaluator.sources.files,
            warnings=(),
        )

    def _force_definitions(self, units: list[Unit]) -> None:
        """Even a name that nothing uses must make sense."""
        for unit in (*self._expander.libraries.values(), *units[1:]):
            scopes = [unit.scope, *(place.scope for place in unit.places)]
            placed = [one.entity for scope in scopes for one in scope.statements()]
            for entity in (*placed, *_entities(unit.scope)):
                if isinstance(entity, Definition) and entity.value is None:
                    with self._log.attempt(entity.span, unit):
                        self._evaluator.force(entity)

    def _read_variables(self, unit: Unit) -> list[sympy.Symbol]:
        """Note the unit's states, params and inputs, and return the symbols of its states."""
        count = len(self._states)
        for placed in unit.scope.statements():
            with self._log.attempt(placed.statement.span, unit):
                self._read_variable(placed)
        return [state for variable in self._states[count:] for state in variable.symbols]

    def _read_variable(self, placed: Placed) -> None:
        statement, definition = placed.statement, placed.entity
        if not (isinstance(definition, Definition) and isinstance(definition.value, np.ndarray)):
            return
        if isinstance(statement, tree.State):
            self._states.append(as_variable(definition, definition.value))
        elif isinstance(statement, tree.Param):
            self._params.append(as_variable(definition, definition.value))
            self._searched.append(self._space.param(self._params[-1], statement, placed.scope))
        elif isinstance(statement, tree.Input):
            for signal, searched in self._space.inputs(
                as_variable(definition, definition.value), statement, placed.scope
            ):
                self._inputs.append(signal)
                self._searched.append(searched)

    def _check_not_empty(self) -> None:
        has_locations = any(not unit.is_implicit for unit in self._expander.units)
        if not (self._states or self._params or self._inputs or has_locations or self._log.errors):
            hint = "declare a `state`; a file of components and constants is meant for `use`"
            self._log.record(
                Invalid("empty-model", "the model has nothing to simulate", hint=hint), self._expander.top.span
            )
            self._log.stop()

    def _read_initial(self, states: dict[Unit, list[sympy.Symbol]]) -> InitialSet:
        initial = InitialSet(self._evaluator, self._expander, self._targets)
        for unit in sorted(states, key=lambda unit: unit.depth):
            with self._log.attempt(unit.span):
                initial.read(unit)
        for unit, own in states.items():
            initial.check_complete(unit, own)
        for variable in self._states:
            with self._log.attempt(variable.span):
                self._searched += self._space.states(variable, initial)
        return initial

    def _name(self) -> str:
        names = [
            one.statement for one in self._expander.top.scope.statements() if isinstance(one.statement, tree.ModelName)
        ]
        for repeated in names[1:]:
            self._log.record(
                Invalid("duplicate-value", f"the model is already named on line {names[0].span.line}"), repeated.span
            )
        return names[0].name.text if names else PurePath(self._source.file).stem

    def _named(self) -> dict[str, Entity]:
        """By full name. The model's own names hide those of the files that it uses."""
        units = (*reversed(self._expander.libraries.values()), *self._expander.units)
        return {entity.name: entity for unit in units for entity in _entities(unit.scope)}

    def _constants(self) -> dict[str, object]:
        constants: dict[str, object] = {}
        for name, entity in self._named().items():
            value = entity.value if isinstance(entity, Definition) and entity.kind in ("const", "argument") else None
            if isinstance(value, np.ndarray) and is_constant(value):
                constants[name] = value if value.ndim else float(value)
            elif isinstance(value, Truth) and value.known is not None:
                constants[name] = value.known
        return constants

    def _check_settings(self) -> None:
        for setting in self._settings.unused():
            with self._log.attempt(None):
                _refuse_setting(setting.name, self._named(), self._log)


def _refuse_setting(name: str, named: dict[str, Entity], log: Log) -> None:
    settable = [known for known, entity in named.items() if isinstance(entity, Definition) and entity.kind != "let"]
    base = name.rpartition("[")[0] if name.endswith("]") else name
    entity = named.get(name) or named.get(base)
    if log.doubts_name(base.rpartition(".")[2]) or (log.errors and entity and entity.name in settable):
        return
    if entity is None:
        message = f"the model has no const or search variable `{name}`{did_you_mean(name, settable)}"
    elif entity.name in settable:
        message = f"`{base}` is not a vector, so `{name}` cannot be set"
    else:
        message = f"`{entity.name}` is {what_it_is(entity)}; only a const or a search variable can be set"
    raise Invalid("unknown-setting", message, hint="use `--horizon`" if name == "horizon" else None)


def _entities(scope: Scope) -> Iterator[Entity]:
    for (space, _), entity in scope.names.items():
        if space == "name":
            yield from entity.members.values() if isinstance(entity, Family) else [entity]


def _outputs(unit: Unit) -> Iterator[Output]:
    """The `let`s that are numbers or vectors, but for those that a leading `_` keeps private."""
    for let in sorted(unit.outputs, key=lambda let: (let.span.line, let.span.column)):
        is_private = let.name.rpartition(".")[2].startswith("_")
        if isinstance(let.value, np.ndarray) and let.value.ndim < 2 and let.value.size and not is_private:
            yield Output(let.name, tuple(scalars(let.value)), bool(let.value.ndim), let.span)
