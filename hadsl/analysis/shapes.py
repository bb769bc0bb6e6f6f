"""An unsafe set as a union of shapes, whose distances are exact wherever the language promises it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy

from hadsl.analysis.algebra import Symbols, combine, comparisons, scalar_of, split
from hadsl.analysis.distances import Metric
from hadsl.analysis.linear import Row, UndecidedError, solve
from hadsl.analysis.normal_form import Member, TooLargeError, mapped, members_of, negation, reads_any, without_kinks
from hadsl.analysis.regions import Ball, Margin, Polytope, Region
from hadsl.model.logic import FALSE, TRUE, AllOf, AnyOf, Compare, Condition, InLocation
from hadsl.model.scalar import Scalar
from hadsl.model.switching import Abs, Max, Min
from hadsl.model.system import Automaton, System


def regions_of(condition: Condition, system: System) -> tuple[Region, ...]:
    """The members of the set, without those that are certainly empty."""
    return tuple(_regions(condition, Metric(system), system.automata))


def is_exact(region: Region) -> bool:
    return not isinstance(region, Margin) or region.exact


def _regions(condition: Condition, metric: Metric, automata: Sequence[Automaton]) -> list[Region]:
    try:
        members = members_of(mapped(condition, lambda compare: _simplest(compare, metric)), metric.states)
    except TooLargeError:
        if isinstance(condition, AnyOf):
            return [region for part in condition.parts for region in _regions(part, metric, automata)]
        return [_one_margin(condition, metric.states, automata)]
    return [region for member in dict.fromkeys(members) for region in _shapes(member, metric, automata)]


def _is_flat(gap: Scalar, states: Symbols) -> bool:
    return all(term.is_Symbol for term in split(gap, states)[0])


def _simplest(compare: Compare, metric: Metric) -> Condition:
    """The comparison in terms of half-spaces and balls, or as it stands if it has other shapes in it."""
    try:
        cases = mapped(without_kinks(compare, metric.states), lambda leaf: _without_thin_ball(leaf, metric))
        members_of(cases, metric.states)
    except TooLargeError:
        return compare
    if cases == compare:
        return compare
    exact = all(_is_flat(leaf.gap, metric.states) or metric.distance(leaf.gap) for leaf in comparisons(cases))
    return cases if exact else compare


def _without_thin_ball(compare: Compare, metric: Metric) -> Condition:
    """A ball with one axis is a slab, and one with a negative radius is empty."""
    sphere = metric.sphere(compare.gap)
    if sphere is None:
        return compare
    if sphere.radius.is_constant and sphere.radius.constant < 0:
        return TRUE if compare.relation == "!=" or (sphere.outside and compare.relation != "==") else FALSE
    if len(sphere.axes) > 1:
        return compare
    unit = -sphere.unit if sphere.outside else sphere.unit
    length = Scalar(0.0, {Abs(sphere.axes[0].to_sympy()): 1.0})
    slab = without_kinks(replace(compare, gap=combine([(unit, length), (-unit, sphere.radius)])), metric.states)
    presence = metric.presence(compare) if compare.relation in ("<", "<=") else None
    return AllOf((presence, slab)) if presence else slab


def _shapes(member: Member, metric: Metric, automata: Sequence[Automaton]) -> Iterator[Region]:
    """Where dividing faces by a factor makes the distance exact, a margin serves for values that flip its sign."""
    region = _region(member, metric)
    if isinstance(region, Margin) and not region.exact:
        found = {face: pair for face in region.faces if (pair := metric.unscaled(face))}
        signs = AllOf(tuple(dict.fromkeys(sign for _, sign in found.values())))
        plain = AllOf((signs, region.gate, *(found[face][0] if face in found else face for face in region.faces)))
        parts = _regions(plain, metric, automata) if found else [region]
        if all(map(is_exact, parts)):
            yield from parts
            region = replace(region, gate=AllOf((negation(signs), region.gate)))
    if region is not None:
        yield region


def _region(member: Member, metric: Metric) -> Region | None:
    states = metric.states
    faces = tuple(part for part in dict.fromkeys(member) if isinstance(part, Compare) and reads_any(part, states))
    conditions = [part for part in member if not reads_any(part, states)]
    if _is_empty(faces):
        return None
    if all(_is_flat(face.gap, states) for face in faces):
        return Polytope(_gate(conditions), faces)
    sphere = metric.sphere(faces[0].gap) if len(faces) == 1 else None
    if sphere and sphere.radius.is_constant:
        strict = faces[0].relation == "<"
        if strict and not sphere.outside and sphere.radius.constant == 0:
            return None
        return Ball(_gate(conditions), sphere.axes, sphere.radius.constant, sphere.outside, strict, sphere.unit)
    distances = [found for face in faces if (found := metric.distance(face.gap))]
    # The largest distance is the distance to the intersection only for concentric balls or parallel planes.
    if len(distances) < len(faces) or len({family for family, _ in distances}) > 1:
        return Margin(_gate(conditions), faces, exact=False)
    gate = _gate([*conditions, *filter(None, map(metric.presence, faces))])
    return Margin(gate, tuple(replace(f, gap=gap) for f, (_, gap) in zip(faces, distances, strict=True)), exact=True)


def _gate(conditions: Sequence[Condition]) -> Condition:
    return conditions[0] if len(conditions) == 1 else AllOf(tuple(conditions))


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
