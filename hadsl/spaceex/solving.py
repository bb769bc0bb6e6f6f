"""Turn a relation into assignments: solve its equalities, and let a search variable pick among what is left."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field

from hadsl.spaceex.findings import Origin, refusal
from hadsl.spaceex.linear import Values, decided, form_of, isolate, value_of, with_equalities
from hadsl.spaceex.rewriting import restate_atom, substitute, symbols
from hadsl.spaceex.terms import (
    ZERO,
    Call,
    Compare,
    Condition,
    Number,
    Primed,
    Symbol,
    Term,
    all_of,
    conjuncts,
    minus,
    product,
    total,
)

_MOST_ATOMS = 400

# Gives the number in [0, 1] that picks a symbol's value; in (0, 1) if the second argument is true.
Chooser = Callable[[Symbol, bool], Term]


@dataclass
class Solution:
    """With the `definitions`, in which no unknown is left, the relation holds exactly when `conditions` do.

    The `unbounded` unknowns are at their one bound, or at 0.
    """

    definitions: dict[Symbol, Term] = field(default_factory=dict)
    conditions: list[Condition] = field(default_factory=list)
    unbounded: dict[Symbol, Origin | None] = field(default_factory=dict)


def spelled(symbol: Symbol) -> str:
    return f"{symbol.variable.full_name}'" if isinstance(symbol, Primed) else symbol.full_name


def solved_for(atom: Compare, symbol: Symbol, values: Values) -> tuple[Term, float | None] | None:
    """The value of the symbol at which the atom's gap is 0, and the gap's slope if that is a number."""
    direction = -1.0 if atom.relation in (">", ">=") else 1.0
    for side, other, slope in ((atom.left, atom.right, direction), (atom.right, atom.left, -direction)):
        if side == symbol and symbol not in symbols(other):
            return other, slope
    pair = isolate(atom.gap, symbol)
    if pair is None or (weight := value_of(pair[0], values)) == 0:
        return None
    factor, rest = pair
    if weight is None or not isinstance(factor, Number):
        return product([(1, minus(ZERO, rest)), (-1, factor)]), weight
    signed = rest if weight < 0 else minus(ZERO, rest)
    if isinstance(signed, Number):
        return Number(signed.value / abs(weight)), weight
    return product([(1, signed), (-1, Number(abs(weight)))]), weight


def definition(atom: Compare, candidates: Iterable[Symbol], values: Values) -> tuple[Symbol, Term] | None:
    """The first candidate that an equality can be solved for, with its value. A number as divisor is preferred."""
    fallback = None
    for symbol in candidates:
        if (solved := solved_for(atom, symbol, values)) is None:
            continue
        if solved[1] is not None:
            return symbol, solved[0]
        fallback = fallback or (symbol, solved[0])
    return fallback


def solve(atoms: list[Compare], unknowns: Collection[Symbol], values: Values, choose: Chooser) -> Solution:
    solution = Solution()
    coupled = _take_plain_definitions(atoms, unknowns, solution)
    rest = _tidy((restate_atom(atom, solution.definitions.get) for atom in coupled), values, solution)
    steps: list[tuple[Symbol, Term]] = []
    left = [symbol for symbol in unknowns if symbol not in solution.definitions]
    while left:
        step, rest = _eliminate_by_equality(rest, left, values) or _eliminate_by_bounds(
            rest, left[-1], values, choose, solution
        )
        steps.append(step)
        left.remove(step[0])
        rest = _tidy(rest, values, solution)
    for symbol, term in reversed(steps):
        solution.definitions[symbol] = substitute(term, solution.definitions.get)
    solution.conditions += rest
    return solution


def _take_plain_definitions(atoms: list[Compare], unknowns: Collection[Symbol], solution: Solution) -> list[Compare]:
    """Nearly every atom is `x' == e`. Those take one pass; the others are returned."""
    others = []
    for atom in atoms:
        target = atom.left
        plain = atom.relation == "==" and isinstance(target, Primed) and target not in solution.definitions
        if plain and isinstance(target, Primed) and not any(symbol in unknowns for symbol in symbols(atom.right)):
            solution.definitions[target] = atom.right
        else:
            others.append(atom)
    return others


def _tidy(atoms: Iterable[Compare], values: Values, solution: Solution) -> list[Compare]:
    parts = with_equalities(conjuncts(decided(all_of(atoms), values)), values)
    solution.conditions += [part for part in parts if not isinstance(part, Compare)]
    return [part for part in parts if isinstance(part, Compare)]


Step = tuple[tuple[Symbol, Term], list[Compare]]


def _eliminate_by_equality(atoms: list[Compare], unknowns: list[Symbol], values: Values) -> Step | None:
    for atom in atoms:
        candidates = [symbol for symbol in symbols(atom) if symbol in unknowns] if atom.relation == "==" else []
        if step := definition(atom, candidates, values):
            return step, [restate_atom(other, dict([step]).get) for other in atoms if other is not atom]
    return None


def _eliminate_by_bounds(
    atoms: list[Compare], symbol: Symbol, values: Values, choose: Chooser, solution: Solution
) -> Step:
    """Fourier–Motzkin: a value exists exactly when no lower bound is above an upper one."""
    lower: list[tuple[Term, Compare]] = []
    upper: list[tuple[Term, Compare]] = []
    rest = []
    for atom in atoms:
        if symbol not in symbols(*form_of(atom.gap, values).parts):
            rest.append(restate_atom(atom, {symbol: ZERO}.get))
        elif (solved := solved_for(atom, symbol, values)) and solved[1] and atom.relation != "!=":
            (upper if solved[1] > 0 else lower).append((solved[0], atom))
        else:
            message = f"{atom.origin.quote} leaves `{spelled(symbol)}` a choice, but is not linear in it"
            raise refusal("nonlinear-choice", message, atom.origin, "bound it by linear inequalities")
    for low, low_atom in lower:
        rest += [
            Compare(low, "<" if low_atom.strict or atom.strict else "<=", high, atom.origin) for high, atom in upper
        ]
    if len(rest) > _MOST_ATOMS and lower and upper:
        message = f"the bounds on `{spelled(symbol)}` have over {_MOST_ATOMS} combinations"
        raise refusal("too-large", message, lower[0][1].origin)
    strict = any(atom.strict for _, atom in lower + upper)
    if not (lower and upper):
        solution.unbounded[symbol] = next((atom.origin for _, atom in lower + upper), None)
        edge = _extreme("max" if lower else "min", lower or upper) if lower or upper else ZERO
        return (symbol, total([(1, edge), (1 if lower else -1, Number(float(strict)))])), rest
    low, high = _extreme("max", lower), _extreme("min", upper)
    return (symbol, total([(1, low), (1, product([(1, minus(high, low)), (1, choose(symbol, strict))]))])), rest


def _extreme(function: str, bounds: list[tuple[Term, Compare]]) -> Term:
    numbers = [term.value for term, _ in bounds if isinstance(term, Number)]
    terms: list[Term] = [term for term, _ in bounds if not isinstance(term, Number)]
    if numbers:
        terms.append(Number(max(numbers) if function == "max" else min(numbers)))
    result = terms[0]
    for term in terms[1:]:
        result = Call(function, (result, term))
    return result
