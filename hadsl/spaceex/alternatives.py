"""A disjunction in `initially` as a conjunction, with a new param that picks the alternative."""

import itertools
from dataclasses import dataclass, field

from hadsl.spaceex.automata import Automaton
from hadsl.spaceex.findings import Findings, Origin, refusal
from hadsl.spaceex.geometry import Range, may_hold
from hadsl.spaceex.initial_set import InitialSet, initial_set
from hadsl.spaceex.labels import allowed_starts
from hadsl.spaceex.linear import decided
from hadsl.spaceex.rewriting import substitute, variables
from hadsl.spaceex.terms import (
    FALSE,
    TRUE,
    AnyOf,
    At,
    Compare,
    Condition,
    Number,
    Place,
    Symbol,
    Term,
    Variable,
    Where,
    all_of,
    any_of,
    conjuncts,
    leaves,
    negation,
    product,
    total,
)

_MOST_ALTERNATIVES = 64

# The allowed locations of each instance that anything is said about.
Locations = dict[Place, set[str]]


@dataclass
class Initially:
    """A conjunction. `params` are new ones that it reads, and `picks` narrows `locations` for each of their values."""

    origin: Origin
    parts: list[Condition] = field(default_factory=list)
    locations: Locations = field(default_factory=dict)
    params: list[Variable] = field(default_factory=list)
    picks: list[tuple[Condition, Locations]] = field(default_factory=list)


def split_initially(
    condition: Condition, origin: Origin, automata: list[Automaton], findings: Findings, unite: bool
) -> Initially:
    """Without `unite`, only the first alternative is kept."""
    whole = _conjunction(conjuncts(condition), origin, automata)
    for place in (place for place, names in whole.locations.items() if not names):
        raise refusal("empty-start", f"no location of `{'.'.join(place)}` fits the `loc` conditions", origin)
    choices = [part for part in whole.parts if isinstance(part, AnyOf) and part.parts]
    if not choices:
        return whole
    shared = [part for part in whole.parts if part not in choices]
    cases = _cases(all_of(choices))
    options = [_conjunction(case, origin, automata, whole.locations) for case in cases]
    options = [option for option in options if _can_hold(option, shared, automata)]
    if not options:
        return Initially(origin, [FALSE], whole.locations)
    is_complete = len(cases) <= _MOST_ALTERNATIVES
    if unite and len(options) > 1 and (united := _united(options, shared, automata)):
        message = f"a new param, `alternative`, picks one of its {len(options)} alternatives"
        findings.note("alternatives", message, origin)
    else:
        is_complete &= len(options) == 1
        united = Initially(origin, [*shared, *options[0].parts], options[0].locations)
    if not is_complete:
        kept = f"{len(united.picks)} alternatives that can hold are" if united.picks else "alternative that can hold is"
        hint = "import the others with --initially"
        findings.warn("first-alternative", f"only the first {kept} searched", origin, hint)
    return united


def _only_place(condition: Condition) -> Place | None:
    """The instance whose location is all that the condition is about."""
    places = {atom.instance if isinstance(atom, At) else None for atom in leaves(condition)}
    return places.pop() if len(places) == 1 else None


def _conjunction(
    parts: list[Condition], origin: Origin, automata: list[Automaton], known: Locations | None = None
) -> Initially:
    result = Initially(origin, locations=dict(known or {}))
    by_place = {automaton.members[0]: automaton for automaton in automata}
    for part in parts:
        if (place := _only_place(part)) is None:
            result.parts.append(part)
        else:
            names = {location.name for location in by_place[place].locations if location.satisfies(part)}
            result.locations[place] = names & result.locations.get(place, names)
    return result


def _cases(condition: Condition) -> list[list[Condition]]:
    """The first members of the disjunctive normal form."""
    if isinstance(condition, Compare | At) or _only_place(condition) is not None:
        return [[condition]]
    members = [_cases(part) for part in condition.parts]
    joined = ([part for case in choice for part in case] for choice in itertools.product(*members))
    cases = itertools.chain(*members) if isinstance(condition, AnyOf) else joined
    return list(itertools.islice(cases, _MOST_ALTERNATIVES + 1))


def _invariants(option: Initially, automata: list[Automaton]) -> list[Condition]:
    """For each automaton, that some location that the option allows has its invariant hold."""
    return [
        any_of(all_of(location.invariant) for location in allowed_starts(automaton, option.locations))
        for automaton in automata
    ]


def _can_hold(option: Initially, shared: list[Condition], automata: list[Automaton]) -> bool:
    parts = [*shared, *option.parts, *_invariants(option, automata)]
    return may_hold(conjuncts(decided(all_of(parts), {})), {})


def _united(options: list[Initially], shared: list[Condition], automata: list[Automaton]) -> Initially | None:
    """None unless each option bounds each variable that any of them reads, and fixes each integer."""
    origin = options[0].origin
    varying = variables(part for option in options for part in option.parts)
    constants = [variable for variable in varying if variable.constant]
    sets = []
    for option in options:
        parts = conjuncts(all_of([*shared, *option.parts, *_invariants(option, automata)]))
        sets.append(initial_set([part for part in parts if variables([part]).keys() <= varying.keys()], {}, constants))
    if not all(_is_settled(variable, found) for variable in varying for found in sets):
        return None
    note = "Rounded, the number of the alternative of `initially` that the run starts in."
    pick = Variable("alternative", (), origin, note, constant=True)
    united = Initially(origin, [part for part in shared if not variables([part]).keys() <= varying.keys()])
    _add_param(united, pick, Range(0.5, len(options) + 0.5))
    borders = [Compare(pick, "<=", Number(count + 0.5), origin) for count in range(1, len(options))]
    for index, option in enumerate(options):
        chosen = [*map(negation, borders[max(index - 1, 0) : index]), *borders[index : index + 1]]
        united.picks.append((all_of(chosen), option.locations))
    for variable, terms in _values(united, list(varying), sets).items():
        united.parts.append(Compare(variable, "==", _picked(borders, terms), origin))
    limits = [all_of([*found.cuts, *found.tests]) for found in sets]
    if any(limit != TRUE for limit in limits):
        united.parts.append(
            any_of(all_of([when, limit]) for (when, _), limit in zip(united.picks, limits, strict=True))
        )
    for place in options[0].locations:
        if all(place in option.locations for option in options):
            united.locations[place] = {name for option in options for name in option.locations[place]}
    return united


def _is_settled(variable: Variable, found: InitialSet) -> bool:
    if variable in found.values:
        return True
    return not variable.integer and (variable in found.definitions or found.ranges.get(variable, Range()).is_bounded)


def _add_param(united: Initially, param: Variable, bounds: Range) -> None:
    united.params.append(param)
    united.parts += bounds.conditions(param, united.origin)


def _values(united: Initially, varying: list[Variable], sets: list[InitialSet]) -> dict[Variable, list[Term]]:
    """Each variable's value in each set. One that has the same range in all keeps it, and is left out."""
    columns: list[dict[Symbol, Term]] = [{key: Number(value) for key, value in each.values.items()} for each in sets]
    kept = set()
    for variable in varying:
        ranges = [found.ranges.get(variable) for found in sets]
        if ranges[0] and all(bounds == ranges[0] for bounds in ranges):
            united.parts += ranges[0].conditions(variable, united.origin)
            kept.add(variable)
        elif any(ranges):
            note = f"Picks the initial `{variable.full_name}` from its range: 0 is the lower end, 1 the upper."
            share = Variable(f"{variable.name}_start", (), united.origin, note, constant=True)
            _add_param(united, share, Range(0.0, 1.0))
            for column, (lower, upper) in ((c, r.closed()) for c, r in zip(columns, ranges, strict=True) if r):
                column[variable] = total([(1, Number(lower)), (1, product([(1, Number(upper - lower)), (1, share)]))])
    return {
        variable: [
            substitute(found.definitions.get(variable, variable), column.get)
            for found, column in zip(sets, columns, strict=True)
        ]
        for variable in varying
        if variable not in kept
    }


def _picked(borders: list[Compare], terms: list[Term]) -> Term:
    if all(term == terms[0] for term in terms):
        return terms[0]
    middle = len(terms) // 2
    below, above = _picked(borders[: middle - 1], terms[:middle]), _picked(borders[middle:], terms[middle:])
    return Where(borders[middle - 1], below, above)
