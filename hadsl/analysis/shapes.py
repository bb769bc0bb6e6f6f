"""An unsafe set as a union of shapes, whose distances are exact wherever the language promises it."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace

import sympy

from hadsl.analysis.algebra import Symbols, combine, comparisons, degree, difference, scalar_of, scaled, split
from hadsl.analysis.derivatives import gradient
from hadsl.analysis.intervals import range_of
from hadsl.analysis.linear import Row, UndecidedError, solve
from hadsl.analysis.normal_form import Member, TooLargeError, mapped, members_of, reads_any, without_kinks
from hadsl.analysis.regions import Ball, Margin, Polytope, Region
from hadsl.analysis.spheres import Sphere, sphere_of
from hadsl.model.logic import FALSE, TRUE, AllOf, AnyOf, Compare, Condition, InLocation
from hadsl.model.scalar import Scalar
from hadsl.model.switching import Abs, Max, Min
from hadsl.model.system import TIME, Automaton, Input

# Keeps gap / norm(weights) finite where a param makes every weight zero.
_LEAST_SQUARED_WEIGHT = 1e-100


def regions_of(
    condition: Condition, states: Symbols, automata: Sequence[Automaton] = (), inputs: Sequence[Input] = ()
) -> tuple[Region, ...]:
    """The members of the set, without those that are certainly empty."""
    states = frozenset(states)
    signals = {TIME, *(each.symbol for each in inputs if each.interpolation != "hold")}
    try:
        members = members_of(mapped(condition, lambda compare: _simplest(compare, states, signals)), states)
    except TooLargeError:
        if isinstance(condition, AnyOf):
            return tuple(region for part in condition.parts for region in regions_of(part, states, automata, inputs))
        return (_one_margin(condition, states, automata),)
    regions = (_region(member, states, signals) for member in dict.fromkeys(members))
    return tuple(region for region in regions if region is not None)


def _is_flat(gap: Scalar, states: Symbols) -> bool:
    return all(term.is_Symbol for term in split(gap, states)[0])


def _simplest(compare: Compare, states: Symbols, signals: Symbols) -> Condition:
    """The comparison in terms of half-spaces and balls, or as it stands if it has other shapes in it."""
    try:
        cases = mapped(without_kinks(compare, states), lambda leaf: _without_thin_ball(leaf, states, signals))
        members_of(cases, states)
    except TooLargeError:
        return compare
    if cases == compare:
        return compare
    exact = all(_is_flat(leaf.gap, states) or _distance(leaf.gap, states, signals) for leaf in comparisons(cases))
    return cases if exact else compare


def _without_thin_ball(compare: Compare, states: Symbols, signals: Symbols) -> Condition:
    """A ball with one axis is a slab, and one with a negative radius is empty."""
    sphere = sphere_of(compare.gap, states)
    if sphere is None or _can_be_singular(sphere.radius, signals):
        return compare
    if sphere.radius.is_constant and sphere.radius.constant < 0:
        return TRUE if compare.relation == "!=" or (sphere.outside and compare.relation != "==") else FALSE
    if len(sphere.axes) > 1:
        return compare
    unit = -sphere.unit if sphere.outside else sphere.unit
    length = Scalar(0.0, {Abs(sphere.axes[0].to_sympy()): 1.0})
    return without_kinks(replace(compare, gap=combine([(unit, length), (-unit, sphere.radius)])), states)


def _region(member: Member, states: Symbols, signals: Symbols) -> Region | None:
    faces = tuple(part for part in dict.fromkeys(member) if isinstance(part, Compare) and reads_any(part, states))
    conditions = tuple(part for part in member if not reads_any(part, states))
    gate = conditions[0] if len(conditions) == 1 else AllOf(conditions)
    if _is_empty(faces):
        return None
    if all(_is_flat(face.gap, states) for face in faces):
        return Polytope(gate, faces)
    sphere = sphere_of(faces[0].gap, states) if len(faces) == 1 else None
    if sphere and sphere.radius.is_constant:
        strict = faces[0].relation == "<"
        if strict and not sphere.outside and sphere.radius.constant == 0:
            return None
        return Ball(gate, sphere.axes, sphere.radius.constant, sphere.outside, strict, sphere.unit)
    distances = [found for face in faces if (found := _distance(face.gap, states, signals))]
    # The largest distance is the distance to the intersection only for concentric balls or parallel planes.
    if len(distances) < len(faces) or len({family for family, _ in distances}) > 1:
        return Margin(gate, faces, exact=False)
    return Margin(gate, tuple(replace(f, gap=gap) for f, (_, gap) in zip(faces, distances, strict=True)), exact=True)


def _distance(gap: Scalar, states: Symbols, signals: Symbols) -> tuple[Hashable, Scalar] | None:
    """The signed distance to gap <= 0, after a key that is shared by sets with parallel borders."""
    if sphere := sphere_of(gap, states):
        is_safe = not _can_be_singular(sphere.radius, signals)
        return (frozenset(sphere.axes), _distance_to_sphere(sphere)) if is_safe else None
    if any(degree(term, states) > 1 for term in gap.terms):
        return None
    weights = gradient(gap, states)
    normals = frozenset(frozenset((s, scaled(w, sign)) for s, w in weights.items()) for sign in (1.0, -1.0))
    square = sympy.Add(*(weight.to_sympy() ** 2 for weight in weights.values()))
    if _can_be_singular(Scalar(0.0, {sympy.sqrt(square, evaluate=False): 1.0}), signals):
        return None
    if not any(weight.is_constant for weight in weights.values()):
        square += _LEAST_SQUARED_WEIGHT
    return normals, scalar_of(gap.to_sympy() / sympy.sqrt(square))


def _can_be_singular(length: Scalar, signals: Symbols) -> bool:
    """Whether a root in it can reach zero in mid-run. No step gets past that, so a plain margin is used instead."""
    roots = (node for term in length.terms for node in term.atoms(sympy.Pow) if not node.exp.is_Integer)
    squares = (scalar_of(root.base) for root in roots)
    return any(gradient(each, signals) and range_of(each, {TIME: (0.0, math.inf)})[0] <= 0 for each in squares)


def _distance_to_sphere(sphere: Sphere) -> Scalar:
    length = scalar_of(sympy.sqrt(sympy.Add(*(axis.to_sympy() ** 2 for axis in sphere.axes))))
    return difference(sphere.radius, length) if sphere.outside else difference(length, sphere.radius)


def _is_empty(faces: Sequence[Compare]) -> bool:
    """Whether the faces contradict each other, whatever the values of their nonlinear terms."""
    try:
        return len(faces) > 1 and solve([Row(face.gap, face.relation) for face in faces], {}) is None
    except UndecidedError:
        return False


def _one_margin(condition: Condition, states: Symbols, automata: Sequence[Automaton]) -> Margin:
    """For a set with too many members to list: `and` is the largest gap, and `or` the least."""
    parts = condition.parts if isinstance(condition, AllOf) else (condition,)
    gate = AllOf(tuple(part for part in parts if not reads_any(part, states)))
    body = AllOf(tuple(part for part in parts if reads_any(part, states)))
    leaves = list(comparisons(body))
    # Where strict and closed faces mix, touching does not count: a counterexample must be a true one.
    closed = all(leaf.relation in ("<=", "==") for leaf in leaves)
    face = Compare(scalar_of(_margin(body, automata)), "<=" if closed else "<", leaves[0].span)
    return Margin(gate, (face,), exact=False)


def _margin(condition: Condition, automata: Sequence[Automaton]) -> sympy.Expr:
    if isinstance(condition, Compare):
        gap = condition.gap.to_sympy()
        return {"==": Abs(gap), "!=": -Abs(gap)}.get(condition.relation, gap)
    if isinstance(condition, InLocation):
        flag = automata[condition.automaton].locations[condition.location].flag
        return 2 * flag - 1 if condition.negated else 1 - 2 * flag
    parts = condition.parts
    if len(parts) < 2:
        return _margin(parts[0], automata) if parts else sympy.Integer(-1 if condition == TRUE else 1)
    halves = (parts[: len(parts) // 2], parts[len(parts) // 2 :])
    return (Max if isinstance(condition, AllOf) else Min)(*(_margin(type(condition)(h), automata) for h in halves))
