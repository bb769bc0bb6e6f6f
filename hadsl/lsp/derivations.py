"""The derivatives that belong to a guard, an invariant, a reset or a flow, as `check --explain` words them."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from hadsl.analysis.algebra import comparisons
from hadsl.analysis.effort import QUICK
from hadsl.analysis.explanation import Explainer
from hadsl.analysis.judgement import grouped, listed
from hadsl.analysis.motion import Motion
from hadsl.analysis.scope import Place, Scope
from hadsl.analysis.switches import surface_key
from hadsl.lsp.documents import Document, Point, end_of, touches
from hadsl.model.logic import Condition
from hadsl.model.system import Edge, Equation, Invariant, System
from hadsl.syntax import tree
from hadsl.syntax.diagnostics import Span
from hadsl.syntax.spelling import counted

_MOST_COPIES = 3
_MOST_SURFACES = 6


class Subject(NamedTuple):
    """`span` is that of the statement, which its copies in a `System` keep."""

    kind: Literal["guard", "invariant", "jump", "flow"]
    span: Span


class Derivation(NamedTuple):
    title: str
    lines: tuple[str, ...] = ()


def subject_at(document: Document, point: Point) -> Subject | None:
    for node in tree.walk(one for one in document.source.statements if touches(one.span, point)):
        if isinstance(node, tree.Edge) and touches(node.span, point):
            return Subject("guard" if node.guard and point <= end_of(node.guard.span) else "jump", node.span)
        if isinstance(node, tree.Invariant) and touches(node.span, point):
            return Subject("invariant", node.span)
        if isinstance(node, tree.Flow) and touches(node.target.span, point):
            return Subject("flow", node.span)
    return None


def derivations(system: System, subject: Subject) -> list[Derivation]:
    """For the first few copies that loops, instances and locations make of the statement."""
    scope = Scope(system, QUICK)
    explainer = Explainer(Motion(scope))
    copies = [(place, part) for place in scope.all_places() for part in _parts(place, subject)]
    shown = [(place, tuple(_lines(explainer, subject, place, part))) for place, part in copies[:_MOST_COPIES]]
    found = []
    for alike in grouped((pair for pair in shown if pair[1]), lambda pair: pair[1]):
        names = list(filter(None, dict.fromkeys(_name(place) for place, _ in alike)))
        found.append(Derivation(subject.kind.capitalize() + (f" in {listed(names)}" if names else ""), alike[0][1]))
    if found and len(copies) > _MOST_COPIES:
        found.append(Derivation(f"… and {len(copies) - _MOST_COPIES:,} more like it"))
    return found


def _name(place: Place) -> str:
    return place.automaton.name if place.automaton.implicit else place.location.name


def _parts(place: Place, subject: Subject) -> Sequence[Edge | Invariant | Equation]:
    if subject.kind == "flow":
        flows = place.automaton.flows_in(place.location).values()
        return [flow for flow in flows if flow.span == subject.span][:1]
    parts: tuple[Edge | Invariant, ...] = (*place.location.edges, *place.location.invariants)
    return [part for part in parts if part.span == subject.span]


def _lines(explainer: Explainer, subject: Subject, place: Place, part: Edge | Invariant | Equation) -> Iterator[str]:
    if isinstance(part, Equation):
        return explainer.flow(place)
    if isinstance(part, Edge) and subject.kind == "jump":
        return explainer.edge(place, part)
    return _surfaces(explainer, place, part.guard if isinstance(part, Edge) else part.condition)


def _surfaces(explainer: Explainer, place: Place, condition: Condition) -> Iterator[str]:
    distinct = grouped((compare.gap for compare in comparisons(condition)), surface_key)
    for gap, *_ in distinct[:_MOST_SURFACES]:
        yield from explainer.surface(place, gap)
    if len(distinct) > _MOST_SURFACES:
        yield f"… and {counted(len(distinct) - _MOST_SURFACES, 'more surface')}"
