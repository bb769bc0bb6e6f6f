"""Questions about sets: intervals, boxes and linear programs."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from mpmath import iv
from scipy.optimize import linprog

from hadsl.spaceex.findings import Origin
from hadsl.spaceex.linear import ROUNDING, Form, Values, form_of
from hadsl.spaceex.terms import (
    FALSE,
    Alias,
    AllOf,
    AnyOf,
    Call,
    Compare,
    Condition,
    Number,
    Product,
    Relation,
    Sum,
    Term,
    Variable,
    Where,
    all_of,
    conjuncts,
)

# The share of a range that is given up at an end that a strict inequality leaves out.
_INSET = 1e-9
_MOST_CASES = 64


@dataclass
class Range:
    lower: float = -math.inf
    upper: float = math.inf
    open_below: bool = False
    open_above: bool = False

    def narrow(self, atom: Compare, form: Form) -> None:
        """Take in a comparison whose gap is `form`, with a single part."""
        [weight] = form.parts.values()
        bound = 0.0 - form.offset / weight
        if (weight > 0 or atom.relation == "==") and (bound, not atom.strict) < (self.upper, not self.open_above):
            self.upper, self.open_above = bound, atom.strict
        if (weight < 0 or atom.relation == "==") and (bound, atom.strict) > (self.lower, self.open_below):
            self.lower, self.open_below = bound, atom.strict

    @property
    def is_bounded(self) -> bool:
        return math.isfinite(self.upper - self.lower)

    @property
    def is_point(self) -> bool:
        return math.isclose(self.lower, self.upper, rel_tol=ROUNDING) and not (self.open_below or self.open_above)

    @property
    def is_empty(self) -> bool:
        return self.lower >= self.upper and not self.is_point

    def conditions(self, term: Term, origin: Origin) -> list[Condition]:
        """That the term is in the range."""
        ends: list[tuple[Relation, float]] = [
            (">" if self.open_below else ">=", self.lower),
            ("<" if self.open_above else "<=", self.upper),
        ]
        return [Compare(term, relation, Number(end), origin) for relation, end in ends if math.isfinite(end)]

    def closed(self) -> tuple[float, float]:
        inset = _INSET * (self.upper - self.lower)
        lower = max(self.lower + inset, math.nextafter(self.lower, math.inf)) if self.open_below else self.lower
        upper = min(self.upper - inset, math.nextafter(self.upper, -math.inf)) if self.open_above else self.upper
        return lower, upper


Box = Mapping[Variable, Range]


def holds_throughout(condition: Condition, box: Box, values: Values) -> bool:
    """True only if every point of the box satisfies the condition."""
    match condition:
        case AllOf(parts):
            return all(holds_throughout(part, box, values) for part in parts)
        case AnyOf(parts):
            return any(holds_throughout(part, box, values) for part in parts)
        case Compare(_, relation):
            form = form_of(condition.gap, values)
            least, most = -_most(form.scaled(-1), box, values), _most(form, box, values)
            if relation in ("==", "!="):
                return least == most == 0 if relation == "==" else least > 0 or most < 0
            return most < 0 if condition.strict else most <= 0
    return False


def _most(form: Form, box: Box, values: Values) -> float:
    terms = [form.offset]
    for part, weight in form.parts.items():
        try:
            enclosure = _enclose(part, box, values)
            terms.append(weight * float(enclosure.b if weight > 0 else enclosure.a))
        except (ArithmeticError, AttributeError, TypeError, ValueError):
            return math.inf
    most = sum(terms)
    return 0.0 if math.isfinite(most) and abs(most) <= ROUNDING * max(map(abs, terms)) else most


def _enclose(term: Term, box: Box, values: Values) -> Any:
    match term:
        case Number(value):
            return iv.mpf(value)
        case Variable() if term in values:
            return iv.mpf(values[term])
        case Variable() if term in box:
            return iv.mpf([box[term].lower, box[term].upper])
        case Alias(_, _, inner):
            return _enclose(inner, box, values)
        case Sum(terms):
            return sum(sign * _enclose(inner, box, values) for sign, inner in terms)
        case Product(factors):
            return math.prod(_enclose(inner, box, values) ** exponent for exponent, inner in factors)
        case Where(_, then, otherwise):
            one, other = _enclose(then, box, values), _enclose(otherwise, box, values)
            return iv.mpf([min(one.a, other.a), max(one.b, other.b)])
        case Call("^", (base, exponent)):
            return iv.mpf(_enclose(base, box, values) ** _enclose(exponent, box, values))
        case Call("abs", (inner,)):
            return abs(_enclose(inner, box, values))
        case Call("sin" | "cos" | "exp" | "log" | "sqrt" as function, (inner,)):
            return iv.mpf(getattr(iv, function)(_enclose(inner, box, values)))
    return iv.mpf([-math.inf, math.inf])


def may_hold(parts: Iterable[Condition], values: Values, box: Box | None = None) -> bool:
    """False only if no point satisfies all the parts. Nonlinear expressions count as unknowns of their own."""
    cases = [list(parts)]
    for tried, case in enumerate(cases):
        whole = all_of(case)
        if whole == FALSE:
            continue
        atoms = [part for part in conjuncts(whole) if isinstance(part, Compare) and part.relation != "!="]
        if not _is_feasible(atoms, values, box or {}):
            continue
        choices = [part for part in conjuncts(whole) if isinstance(part, AnyOf)]
        if not choices or tried > _MOST_CASES:
            return True
        cases += [[*atoms, option, *choices[1:]] for option in choices[0].parts]
    return False


def _is_feasible(atoms: list[Compare], values: Values, box: Box) -> bool:
    """Bounds on single parts, which most guards and invariants are, need no linear program."""
    ranges: dict[Term, Range] = {}
    is_box = True
    for atom in atoms:
        form = form_of(atom.gap, values)
        if len(form.parts) != 1:
            is_box = False
            continue
        [part] = form.parts
        given = box.get(part, Range()) if isinstance(part, Variable) else Range()
        ranges.setdefault(part, replace(given)).narrow(atom, form)
        if ranges[part].is_empty:
            return False
    return is_box or _solve(atoms, None, values, box) is not None


def largest(form: Form, atoms: list[Compare], values: Values, box: Box) -> float:
    most = _solve(atoms, form, values, box)
    return -math.inf if most is None else most


def _solve(atoms: list[Compare], goal: Form | None, values: Values, box: Box) -> float | None:
    """The largest value of `goal`, or None if the atoms cannot hold. The last unknown is the room in strict ones."""
    forms = [form_of(atom.gap, values) for atom in atoms]
    columns = list(dict.fromkeys(part for form in [*forms, goal or Form({}, 0)] for part in form.parts))
    rows, limits = [], []
    for atom, form in zip(atoms, forms, strict=True):
        scale = max(map(abs, form.parts.values()), default=abs(form.offset) or 1.0)
        for sign in (1, -1) if atom.relation == "==" else (1,):
            rows.append([*(sign * form.parts.get(part, 0.0) / scale for part in columns), float(atom.strict)])
            limits.append(-sign * form.offset / scale)
    matrix = np.array(rows).reshape(-1, len(columns) + 1)
    if not (np.isfinite(matrix).all() and np.isfinite(limits).all()):
        return math.inf
    ranges = [box.get(part, Range()) if isinstance(part, Variable) else Range() for part in columns]
    bounds = [*((each.lower, each.upper) for each in ranges), (0.0, 1.0)]
    costs = [*(-goal.parts.get(part, 0.0) for part in columns), 0.0] if goal else [*(0.0 for _ in columns), -1.0]
    result = linprog(costs, A_ub=matrix, b_ub=np.array(limits), bounds=bounds)
    if result.status == 2:
        return None
    if result.status != 0 or result.fun is None:
        return math.inf
    if goal is not None:
        return goal.offset - float(result.fun)
    return 0.0 if -result.fun > 1e-12 else None
