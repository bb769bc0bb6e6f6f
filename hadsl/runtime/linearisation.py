"""A run as a chain of affine maps, for the searches that use its geometry.

The extended state y is the engine's variables: the states, then params, the inputs' polynomials, and time.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from hadsl.runtime.arrays import Floats, Ints
from hadsl.runtime.blueprint import Requirement, Unsafe
from hadsl.runtime.engine import tables as t
from hadsl.runtime.engine.expressions import POINTWISE
from hadsl.runtime.engine.machine import FLOW, KNOT
from hadsl.runtime.placement import Placement
from hadsl.runtime.runner import Runner

_MOST_MODES = 256


@dataclass(frozen=True)
class Shape:
    """A polytope rows @ y + offsets <= 0 with unit normals, or a ball norm(rows @ y + offsets) <= radius."""

    kind: Literal["polytope", "ball"]
    rows: Floats
    offsets: Floats
    radius: float
    outside: bool
    states: int


class _Mode(NamedTuple):
    flow: csr_array
    offset: Floats
    surfaces: list[int]
    normals: Floats
    levels: Floats
    affine: bool
    watched: bool


@dataclass(frozen=True)
class Stay:
    """A stretch of flow between jumps, switches and knots, on which y' = flow @ y + offset.

    That is exact if `affine`, and otherwise holds at the start. The surfaces are normals @ y + levels = 0, and `exit`
    is the one that ended the stay. At fixed times, dy(start) = saltation @ dy(previous end) + entry @ dz.
    """

    start: float
    end: float
    state: Floats
    flow: csr_array
    offset: Floats
    affine: bool
    watched: bool
    normals: Floats
    levels: Floats
    exit: int | None
    reset: csr_array
    entry: csr_array
    _kick: tuple[Floats, Floats] | None

    @cached_property
    def saltation(self) -> csr_array:
        """R' + (f⁺ - R'f⁻) ∇gᵀ / (∇g·f⁻)"""
        if self._kick is None:
            return self.reset
        return csr_array(self.reset + csr_array(self._kick[0][:, None]) @ csr_array(self._kick[1][None, :]))


class Linearisation:
    def __init__(self, runner: Runner, placement: Placement, spec: Unsafe | Requirement) -> None:
        self._runner, self._placement, self._program, self._spec = runner, placement, runner.program, spec
        self._count = runner.program.variables
        self._identity = _selection(np.arange(self._count), np.arange(self._count), (self._count, self._count))
        self._no_entry = csr_array((self._count, placement.space.size))
        self._modes: dict[bytes, _Mode] = {}
        self._resets: dict[tuple[int, ...], csr_array] = {}

    def shapes(self) -> tuple[Shape, ...]:
        if not isinstance(self._spec, Unsafe):
            return ()
        tables, shapes = self._program.tables, []
        first = tables["unsafe"]["first_region"][self._program.unsafe[self._spec.name]]
        for region, row in zip(self._spec.regions, tables["regions"][first:], strict=False):
            forms = tables["faces"]["form"][row["first_face"] : row["end_face"]]
            if region.kind == "margin" or tables["forms"]["has_nodes"][forms].any():
                return ()
            rows = np.zeros((len(forms), self._count))
            for out, (start, end) in zip(
                rows, tables["forms"][forms][["first_term", "end_term"]].tolist(), strict=True
            ):
                out[tables["term_slots"][start:end]] = tables["term_weights"][start:end]
            offsets = tables["forms"]["constant"][forms]
            shapes.append(Shape(region.kind, rows, offsets, region.radius, region.outside, self._program.states))
        return tuple(shapes)

    def stays(self, entries: Floats, until: float = math.inf) -> list[Stay]:
        """Of the runner's last run, which was from these entries and has its log."""
        phases, events = self._runner.phases, self._runner.events
        flowing = (phases["kind"] >= FLOW).tolist()
        firsts = [k for k in range(1, len(flowing)) if flowing[k] and not flowing[k - 1]]
        ends = [k for k in range(1, len(flowing)) if flowing[k - 1] and not flowing[k]]
        times, first_events = phases["time"].tolist(), [*phases["first_event"].tolist(), len(events)]
        happened = events[["phase", "edge", "surface"]].tolist()
        sources = self._placement.jacobian(entries)
        stays: list[Stay] = []
        previous_end, arrival = 0, None
        for first, end, following in zip(firsts, ends, [*firsts[1:], len(flowing)], strict=False):
            if times[first] > until:
                break
            mode, state = self._mode(first, first), self._state(first)
            reset, entry, affine = self._instant(happened[first_events[previous_end] : first_events[first]], sources)
            kick = arrival and (mode.flow @ state + mode.offset - reset @ arrival[0], arrival[1])
            crossed = _crossing(happened[first_events[end] : first_events[following]], mode.surfaces)
            stays.append(
                Stay(
                    start=times[first],
                    end=times[end],
                    state=state,
                    flow=mode.flow,
                    offset=mode.offset,
                    affine=mode.affine and affine,
                    watched=mode.watched,
                    normals=mode.normals,
                    levels=mode.levels,
                    exit=crossed,
                    reset=reset,
                    entry=entry,
                    _kick=kick,
                )
            )
            previous_end, arrival = end, None if crossed is None else self._arrival(mode, end, crossed)
        return stays

    def _snapshot(self, phase: int) -> Floats:
        machine = self._runner.machine
        row: Floats = machine.snapshots[machine.phases["snapshot"][phase]]
        return row

    def _state(self, phase: int) -> Floats:
        return self._snapshot(phase)[: self._count].copy()

    def _arrival(self, mode: _Mode, end: int, crossed: int) -> tuple[Floats, Floats] | None:
        """f⁻, and ∇g / (∇g·f⁻), unless the run grazes."""
        if not mode.affine:
            mode = self._mode(end - 1, end)
        rate, normal = mode.flow @ self._state(end) + mode.offset, mode.normals[crossed]
        return (rate, normal / (normal @ rate)) if normal @ rate else None

    def _mode(self, mode_phase: int, state_phase: int) -> _Mode:
        snapshot, machine = self._snapshot(mode_phase), self._runner.machine
        key = snapshot[2 * self._count :].tobytes()
        if key in self._modes:
            return self._modes[key]
        places = snapshot[2 * self._count :][: len(machine.automata)].astype(int)
        flows, surfaces = self._forms_in(places, mode_phase)
        forms = np.concatenate([flows, machine.surfaces["form"][surfaces]])
        values, jacobian = self._runner.evaluate(forms, rows=len(forms), phases=(mode_phase, state_phase))
        affine, constants = not machine.run.curved, values - jacobian @ self._state(state_phase)
        if not machine.forms["has_nodes"][forms].any():
            constants = machine.forms["constant"][forms]
        index = self._program.unsafe.get(self._spec.name)
        watched = index is None or not machine.routes["hops"][index, places].any()
        count = self._count
        mode = _Mode(
            csr_array(jacobian[:count]),
            constants[:count],
            surfaces,
            jacobian[count:],
            constants[count:],
            affine,
            watched,
        )
        # With switches, the constants carry the rounding of this state, and would make a result depend on earlier runs.
        if not machine.forms["has_nodes"][forms].any() and len(self._modes) < _MOST_MODES:
            self._modes[key] = mode
        return mode

    def _forms_in(self, places: Ints, phase: int) -> tuple[Ints, list[int]]:
        """The flow of each variable in these locations, and the surfaces of their edges, invariants and switches."""
        machine, flows = self._runner.machine, self._program.flows.copy()
        surfaces: list[int] = []
        for location in machine.locations[places]:
            own = machine.assignments[location["first_flow"] : location["end_flow"]]
            flows[own["variable"]] = own["form"]
            surfaces += machine.lists[location["first_surface"] : location["end_surface"]].tolist()
        if machine.settings.has_nodes:
            self._runner.evaluate(np.concatenate([flows, machine.surfaces["form"][surfaces]]), phases=(phase, phase))
            live = machine.nodes[machine.live[: machine.run.live]]
            surfaces += live["surface"][live["operation"] == t.SELECT].tolist()
        return flows, list(dict.fromkeys(surfaces))

    def _instant(self, events: list[Any], sources: Floats) -> tuple[csr_array, csr_array, bool]:
        """The Jacobians of an instant's resets and knots, with respect to y and to z, and whether they are affine."""
        machine, reset, entry = self._runner.machine, self._identity, self._no_entry
        by_phase: dict[int, list[int]] = {}
        for phase, edge, _ in events:
            if edge != t.NONE:
                by_phase.setdefault(phase, []).append(edge)
        affine, rounds = True, 0
        for phase, members in by_phase.items():
            if phase == 0:
                entry = csr_array(sources[: self._count])
            if machine.phases["kind"][phase] == KNOT:
                step, loaded = self._knots(members, sources)
                reset, entry = step @ reset, step @ entry + loaded
                continue
            rounds += phase > 0
            step = self._reset(phase, tuple(members))
            affine = affine and tuple(members) in self._resets
            if step is not self._identity:
                entry = entry if entry is self._no_entry else step @ entry
                reset = reset if phase == 0 else step if reset is self._identity else step @ reset
        # A location that was passed in no time has guards that no stay lists.
        return reset, entry, affine and rounds <= (0 if 0 in by_phase else 1)

    def _knots(self, knots: list[int], sources: Floats) -> tuple[csr_array, csr_array]:
        loaded = np.zeros((self._count, sources.shape[1]))
        kept = np.ones(self._count, bool)
        for _, variable, count, source in self._runner.machine.knots[knots].tolist():
            loaded[variable : variable + count], kept[variable : variable + count] = (
                sources[source : source + count],
                False,
            )
        return _selection(np.flatnonzero(kept), np.flatnonzero(kept), self._identity.shape), csr_array(loaded)

    def _reset(self, phase: int, edges: tuple[int, ...]) -> csr_array:
        """Kept for later runs if it is affine."""
        if edges in self._resets:
            return self._resets[edges]
        machine = self._runner.machine
        ranges = machine.edges[list(edges)][["first_reset", "end_reset"]].tolist()
        assigned = np.concatenate([machine.assignments[first:end] for first, end in ranges])
        forms, step = assigned["form"].copy(), self._identity
        if len(forms):
            dense = np.eye(self._count)
            dense[assigned["variable"]] = self._runner.evaluate(
                forms, rows=len(forms), phases=(phase, phase), manner=POINTWISE
            )[1]
            step = csr_array(dense)
        if not machine.forms["has_nodes"][forms].any():
            self._resets[edges] = step
        return step


def _crossing(events: list[Any], surfaces: list[int]) -> int | None:
    """Which of a stay's surfaces ended it: the one that caused a jump, if any did."""
    crossed = sorted((edge == t.NONE, surfaces.index(surface)) for _, edge, surface in events if surface in surfaces)
    return crossed[0][1] if crossed else None


def _selection(rows: Ints, columns: Ints, shape: tuple[int, int]) -> csr_array:
    return csr_array((np.ones(len(rows)), (rows, columns)), shape=shape)
