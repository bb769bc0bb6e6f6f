"""The derivations that `check --explain` prints, in the model's own names."""

from collections.abc import Iterable, Iterator, Sequence

import sympy

from hadsl.analysis.algebra import ONE, ZERO, comparisons, scaled, substituted, symbols_of
from hadsl.analysis.derivatives import gradient, lie_derivative, reset_jacobian
from hadsl.analysis.effort import THOROUGH, Effort, cost_of_derivative, size_of
from hadsl.analysis.findings import Section
from hadsl.analysis.judgement import family, grouped, listed, shortened, text_of, upright, within
from hadsl.analysis.motion import Motion
from hadsl.analysis.saltation import Flows, Rows, saltation_rows
from hadsl.analysis.scope import Place
from hadsl.analysis.switches import surface_key
from hadsl.analysis.transversality import surfaces_of
from hadsl.model.algebra import of_symbol
from hadsl.model.scalar import Scalar
from hadsl.model.system import Edge
from hadsl.syntax.spelling import counted

_LARGEST_TABLE = 8
_WIDEST_LINE = 100
_MOST_LISTED = 8
_TOO_LARGE = "too large to show"
# In nodes of the surface, times the states that are reset.
_LARGEST_SALTATION = 2_000
_LEGEND = Section(
    "Notation",
    (
        "A surface is g = 0. Its Lie derivative L g = ∇g · f + ∂g/∂t is the speed at which the flow f crosses it.",
        "With a reset r whose Jacobian is R, the saltation matrix S = R + (f⁺ - R f⁻ - ∂r/∂t) ∇gᵀ / L g carries a",
        "small change of the state across the jump. Both are in terms of the state just before it.",
    ),
)


def explanation_of(motion: Motion) -> tuple[Section, ...]:
    """One section for each family of locations, which its first member stands for."""
    explainer = Explainer(motion)
    sections = [explainer.section(places) for places in grouped(motion.scope.all_places(), family)]
    has_surfaces = any(any(surfaces_of(motion, place)) for place in motion.scope.all_places())
    return (*([_LEGEND] if has_surfaces else []), *(section for section in sections if section.lines))


class Explainer:
    """The lines about one flow, edge or surface. The editor shows the same ones."""

    def __init__(self, motion: Motion) -> None:
        self._motion, self._scope = motion, motion.scope
        self._order = {state: index for index, state in enumerate(self._scope.system.state_symbols)}
        self._input_rates = {signal: of_symbol(rate) for signal, rate in self._scope.input_rates.items()}
        self._starts = [places[places[0].automaton.start] for places in self._scope.places]

    def section(self, places: Sequence[Place]) -> Section:
        first = places[0]
        lines = list(self.flow(first))
        surfaces = (surface for place in places for surface in surfaces_of(self._motion, place))
        for surface, *_ in grouped((each for each in surfaces if each.kind != "guard"), lambda each: each.span):
            lines.append(f"{surface.kind.capitalize()} on line {surface.span.line}{_if_other(surface.place, first)}")
            lines += _indented(self.surface(surface.place, surface.gap))
        edges = ((place, edge) for place in places for edge in place.location.edges)
        for (place, edge), *_ in grouped(edges, lambda pair: pair[1].span):
            target = place.automaton.locations[edge.target].name
            lines.append(f"Edge on line {edge.span.line}{_if_other(place, first)}, to `{target}`")
            lines += _indented(self.edge(place, edge))
        return Section(f"Derivatives{within(places)}", tuple(lines))

    def flow(self, place: Place) -> Iterator[str]:
        if _is_too_large(place.flows.values()):
            yield f"Jacobian of the flow: {_TOO_LARGE}"
        elif place.flows:
            jacobian = {state: gradient(flow, self._order) for state, flow in place.flows.items()}
            yield from self._matrix("Jacobian of the flow", jacobian, rest=None)

    def edge(self, place: Place, edge: Edge) -> Iterator[str]:
        if _is_too_large(reset.value for reset in edge.resets):
            yield f"Jacobian of the reset: {_TOO_LARGE}"
            return
        yield from self._matrix("Jacobian of the reset", reset_jacobian(edge.resets, self._order), rest=place)
        limits = [edge.guard] if edge.urgent else [invariant.condition for invariant in place.location.invariants]
        gaps = [each.gap for limit in limits for each in comparisons(limit) if self._motion.moves(place, each.gap)]
        before, after = self._flows(place), self._flows(self._scope.places[place.number][edge.target])
        distinct = grouped(gaps, surface_key)
        for gap, *_ in distinct[:_MOST_LISTED]:
            yield from self.surface(place, gap)
            if size_of([gap]) * max(1, len(edge.resets)) > _LARGEST_SALTATION:
                yield f"  saltation matrix: {_TOO_LARGE}"
                continue
            rows = saltation_rows(gap, edge.resets, before, after, self._input_rates)
            if rows is not None:
                yield from _indented(self._matrix("saltation matrix", rows, rest=place))
        if len(distinct) > _MOST_LISTED:
            yield f"… and {counted(len(distinct) - _MOST_LISTED, 'more surface')}"

    def _flows(self, place: Place) -> Flows:
        """Of every state, with the other automata in the locations in which they start."""
        places = [place if start.number == place.number else start for start in self._starts]
        flags = dict.fromkeys(self._scope.flags, ZERO) | {each.location.flag: ONE for each in places}
        return {
            state: flow if symbols_of(flow).isdisjoint(self._scope.flags) else substituted(flow, flags)
            for each in places
            for state, flow in each.flows.items()
        }

    def surface(self, place: Place, gap: Scalar) -> Iterator[str]:
        gap = scaled(gap, upright(gap))
        yield f"surface g = {_text(gap)}"
        if _is_too_large([gap]):
            yield f"  derivatives: {_TOO_LARGE}"
            return
        normal = gradient(gap, self._order)
        others = sorted({self._scope.owner[state] for state in normal} - {place.number})
        names = [self._starts[number].location.name for number in others if len(self._scope.places[number]) > 1]
        rate = lie_derivative(gap, {**self._flows(place), **self._input_rates})
        slopes = ", ".join(f"{state}: {_text(normal[state])}" for state in self._sorted(normal)[: 4 * _MOST_LISTED])
        yield f"  gradient        {shortened(slopes, _WIDEST_LINE) or '0'}"
        yield f"  Lie derivative  {_text(rate)}" + (f"   (in {listed(names)})" if names else "")

    def _matrix(self, title: str, rows: Rows, rest: Place | None) -> Iterator[str]:
        """The rows that are missing are those of the identity, on the states of the automaton of `rest`."""
        if rest and all(row == {state: ONE} for state, row in rows.items()):
            yield f"{title}: the identity"
            return
        mark = "⁺" if rest else "'"
        read = {state for row in rows.values() for state in row}
        states = self._sorted({*rows, *read, *(rest.automaton.states if rest else ())})
        if len(states) <= _LARGEST_TABLE:
            full = {state: rows.get(state, {state: ONE}) for state in states if rest or state in rows}
            table = _table(full, states, mark)
            if max(map(len, table)) <= _WIDEST_LINE:
                yield from (title, *_indented(table))
                return
        entries = [(state, s, rows[state][s]) for state in self._sorted(rows) for s in self._sorted(rows[state])]
        others = "; the other rows are those of the identity" if rest and len(rows) < len(states) else ""
        names = listed([state.name for state in self._sorted(rows)])
        yield f"{title} ({len(entries):,} nonzero in the rows of {names}{others})"
        shown = entries if len(entries) <= 3 * _MOST_LISTED else entries[:_MOST_LISTED]
        yield from (f"  ∂{row}{mark}/∂{column} = {_text(entry)}" for row, column, entry in shown)
        if len(shown) < len(entries):
            yield f"  … and {len(entries) - len(shown):,} more"

    def _sorted(self, states: Iterable[sympy.Symbol]) -> list[sympy.Symbol]:
        return sorted(states, key=self._order.__getitem__)


def _table(rows: Rows, columns: Sequence[sympy.Symbol], mark: str) -> list[str]:
    cells = [["", *(column.name for column in columns)]]
    cells += [[f"{state}{mark}", *(_text(row.get(column, ZERO)) for column in columns)] for state, row in rows.items()]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(cell.rjust(width) for cell, width in zip(line, widths, strict=True)) for line in cells]


def _is_too_large(scalars: Iterable[Scalar]) -> bool:
    effort = Effort(THOROUGH)
    return not all(effort.affords(cost_of_derivative(scalar)) for scalar in scalars)


def _text(scalar: Scalar) -> str:
    return text_of(scalar, 2 * _WIDEST_LINE)


def _if_other(place: Place, first: Place) -> str:
    return "" if place is first else f", in `{place.location.name}`"


def _indented(lines: Iterable[str]) -> list[str]:
    return [f"  {line}" for line in lines]
