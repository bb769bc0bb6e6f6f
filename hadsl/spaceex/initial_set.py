"""A conjunction of initial conditions as the `.ha` language wants it: values, ranges, and cuts through the box."""

from collections.abc import Collection
from dataclasses import dataclass, field

from hadsl.spaceex.findings import Origin, refusal
from hadsl.spaceex.geometry import Range, holds_throughout, largest, may_hold
from hadsl.spaceex.linear import Form, Values, collected, decided, form_of, value_of, with_equalities
from hadsl.spaceex.rewriting import restate, substitute, variables
from hadsl.spaceex.solving import definition
from hadsl.spaceex.terms import FALSE, TRUE, Compare, Condition, Number, Symbol, Term, Variable, conjuncts, leaves
from hadsl.syntax.diagnostics import ModelError


@dataclass
class InitialSet:
    """`definitions` read only variables with a range, and constants. `tests` are the conditions that are no cuts."""

    values: dict[Variable, float]
    ranges: dict[Variable, Range] = field(default_factory=dict)
    definitions: dict[Symbol, Term] = field(default_factory=dict)
    cuts: list[Compare] = field(default_factory=list)
    tests: list[Condition] = field(default_factory=list)

    def contained_in(self, condition: Condition) -> bool:
        """True only if it is."""
        return holds_throughout(restate(condition, self.definitions.get), self.ranges, self.values)

    def may_meet(self, condition: Condition) -> bool:
        return may_hold([restate(condition, self.definitions.get), *self.cuts], self.values, self.ranges)


def initial_set(parts: list[Condition], values: Values, constants: Collection[Variable]) -> InitialSet:
    found = InitialSet(dict(values))
    rest = _narrow(found, parts)
    while (solved := _solve_equality(found, rest, constants)) is not None:
        rest = _narrow(found, solved)
    fixed_states: dict[Symbol, Term] = {
        key: Number(value) for key, value in found.values.items() if key not in constants
    }
    for symbol, term in list(found.definitions.items()):
        found.definitions[symbol] = substitute(term, fixed_states.get)
        if isinstance(symbol, Variable) and (value := value_of(term, found.values)) is not None:
            found.values[symbol] = value
    for part in (restate(part, fixed_states.get) for part in rest):
        if holds_throughout(part, found.ranges, found.values):
            continue
        if (
            isinstance(part, Compare)
            and part.relation not in ("==", "!=")
            and form_of(part.gap, found.values).is_linear
        ):
            found.cuts.append(part)
        elif isinstance(part, Compare) and part.relation == "==":
            message = f"{part.origin.quote} cannot be solved for a variable, so no initial state can be found on it"
            raise refusal("nonlinear-start", message, part.origin, "write it as `x == ...`")
        else:
            found.tests.append(part)
    _bound_by_cuts(found)
    return found


def _empty(part: Condition) -> ModelError:
    origin = _origin(part)
    message = f"no initial state satisfies {origin.quote} and the other conditions" if origin else "no state is initial"
    return refusal("empty-start", message, origin)


def _origin(part: Condition) -> Origin | None:
    return next((atom.origin for atom in leaves(part) if isinstance(atom, Compare)), None)


def _narrow(found: InitialSet, parts: list[Condition]) -> list[Condition]:
    """Take in the bounds on single variables, and return the other parts."""
    while True:
        rest: list[Condition] = []
        for whole in parts:
            for part in conjuncts(decided(whole, found.values)):
                if part == FALSE or not _take(found, part, rest):
                    raise _empty(whole)
        points = [variable for variable, bounds in found.ranges.items() if bounds.is_point]
        found.values |= {variable: found.ranges.pop(variable).lower for variable in points}
        parts = with_equalities(rest, found.values)
        if not points:
            return parts


def _take(found: InitialSet, part: Condition, rest: list[Condition]) -> bool:
    """False if no value is left."""
    if isinstance(part, Compare) and part.relation != "!=":
        form = form_of(part.gap, found.values)
        if len(form.parts) == 1 and isinstance(variable := next(iter(form.parts)), Variable):
            bounds = found.ranges.setdefault(variable, Range())
            bounds.narrow(part, form)
            return not bounds.is_empty
    rest += [part] if part != TRUE else []
    return True


def _solve_equality(
    found: InitialSet, parts: list[Condition], constants: Collection[Variable]
) -> list[Condition] | None:
    """Define one variable by one equality, and return the parts in terms of the others."""
    for atom in (part for part in parts if isinstance(part, Compare) and part.relation == "=="):
        open_ones = [variable for variable in variables([atom]) if variable not in found.values]
        candidates = [variable for variable in open_ones if variable not in constants] or open_ones
        candidates.sort(key=lambda variable: found.ranges.get(variable, Range()).is_bounded)
        if (step := definition(atom, candidates, found.values)) and isinstance(variable := step[0], Variable):
            term = step[1] if variable in (atom.left, atom.right) else collected(step[1])
            return _define(found, variable, term, atom.origin, [part for part in parts if part is not atom])
    return None


def _define(
    found: InitialSet, variable: Variable, term: Term, origin: Origin, parts: list[Condition]
) -> list[Condition]:
    """The variable's bounds become conditions on its definition."""
    new: dict[Symbol, Term] = {variable: term}
    found.definitions = {symbol: substitute(old, new.get) for symbol, old in found.definitions.items()} | new
    bounds = found.ranges.pop(variable, Range())
    return [*(restate(part, new.get) for part in parts), *bounds.conditions(term, origin)]


def _bound_by_cuts(found: InitialSet) -> None:
    if found.cuts and not may_hold(found.cuts, found.values, found.ranges):
        raise _empty(found.cuts[-1])
    for variable in (variable for variable in variables(found.cuts) if variable not in found.values):
        bounds = found.ranges.setdefault(variable, Range())
        if not bounds.is_bounded:
            most, least = (
                largest(Form({variable: sign}, 0), found.cuts, found.values, found.ranges) for sign in (1, -1)
            )
            bounds.lower, bounds.upper = max(bounds.lower, 0.0 - least), min(bounds.upper, most)
