"""Lower unsafe sets to regions and faces, and the ways to their locations to routes."""

import math
from collections import deque
from collections.abc import Sequence
from itertools import islice, product
from typing import Any, NamedTuple

import numpy as np

from hadsl.runtime.blueprint import Region, Unsafe
from hadsl.runtime.engine import tables as t
from hadsl.runtime.engine.machine import Rows
from hadsl.runtime.engine.tables import HOLDS, NEGATIVE, POSITIVE
from hadsl.runtime.graph import table
from hadsl.runtime.layout import Layout
from hadsl.runtime.tracing import Condition, Test, Traced

_MOST_MEMBERS = 16  # of one guard; they only steer a search


class Exit(NamedTuple):
    """An edge, with the invariant that must run out before it is taken, if it is not urgent."""

    target: int
    guard: Condition
    invariant: Condition | None


class UnsafeSets:
    def __init__(self, layout: Layout, states: int, first_locations: list[int], exits: list[list[Exit]]) -> None:
        self._layout, self._states, self._first_locations, self._exits = layout, states, first_locations, exits
        self._regions: list[dict[str, Any]] = []
        self._faces: list[dict[str, Any]] = []
        self._grams: list[float] = []

    def tables(self, specs: Sequence[Unsafe]) -> dict[str, Rows]:
        rows = []
        routes = np.zeros((len(specs), len(self._exits)), t.ROUTE)
        for spec, spec_routes in zip(specs, routes, strict=True):
            first = len(self._regions)
            for region in spec.regions:
                self._add_member(region)
            start, end = spec.during or (0.0, math.inf)
            named = self._layout.listed("automaton", spec.at)
            rows.append({"first_region": first, "end_region": len(self._regions), "start": start, "end": end, **named})
            for automaton, locations in spec.at.items():
                self._add_routes(automaton, locations, spec_routes)
        return {
            "unsafe": table(t.UNSAFE, rows),
            "routes": routes,
            "regions": table(t.REGION, self._regions),
            "faces": table(t.FACE, self._faces),
            "grams": np.array(self._grams),
        }

    def _add_member(self, region: Region) -> None:
        layout = self._layout
        gate, faces = layout.condition(region.gate), layout.values(region.faces)
        fields = {"kind": t.MARGIN, "gate": layout.tests(gate), **layout.listed("surface", layout.surfaces(gate))}
        units = [region.unit] * len(faces)
        if region.kind == "polytope":
            normals = [{slot: w for slot, w in face.terms.items() if slot < self._states} for face in faces]
            units = [math.hypot(*normal.values()) for normal in normals]
            faces = [face * (1 / unit) for face, unit in zip(faces, units, strict=True)]
            if len(faces) > 1:
                fields |= self._polytope(normals)
        ball = {"kind": t.BALL, "radius": region.radius, "sign": -1.0 if region.outside else 1.0}
        self._add_region({**fields, **ball} if region.kind == "ball" else fields, faces, units, region.strict)

    def _polytope(self, normals: list[dict[int, float]]) -> dict[str, int]:
        sides = {(slot, weight > 0) for normal in normals for slot, weight in normal.items()}
        if len(sides) == len(normals) and all(len(normal) == 1 for normal in normals):
            return {"kind": t.BOX}
        slots = sorted({slot for slot, _ in sides})
        matrix = np.array([[normal.get(slot, 0.0) for slot in slots] for normal in normals])
        matrix /= np.linalg.norm(matrix, axis=1, keepdims=True)
        first = len(self._grams)
        self._grams += (matrix @ matrix.T).ravel().tolist()
        return {"kind": t.POLYTOPE, "gram": first}

    def _add_region(
        self, fields: dict[str, Any], faces: list[Traced], units: Sequence[float], strict: Sequence[bool]
    ) -> None:
        self._regions.append({**fields, "first_face": len(self._faces), "end_face": len(self._faces) + len(faces)})
        self._faces += [
            {"form": self._layout.form(face), "unit": unit, "strict": is_strict}
            for face, unit, is_strict in zip(faces, units, strict, strict=True)
        ]

    def _add_routes(self, automaton: int, goals: Sequence[int], routes: Rows) -> None:
        locations = range(self._first_locations[automaton], self._first_locations[automaton + 1])
        hops = self._hops(locations, [locations[goal] for goal in goals])
        for location in locations:
            first = len(self._regions)
            for target, guard, invariant in self._exits[location]:
                if hops[target] < hops[location]:
                    ways_out = [[]] if invariant is None else _members(invariant, negated=True)
                    for held, left in islice(product(_members(guard), ways_out), _MOST_MEMBERS):
                        count = len(held) + len(left)
                        self._add_region({"kind": t.MARGIN, "gate": HOLDS}, held + left, [1.0] * count, [False] * count)
            routes[location] = (hops[location], first, len(self._regions))

    def _hops(self, locations: range, goals: list[int]) -> dict[int, int]:
        """The fewest edges from each location to a goal; more than any path has, where there is none."""
        sources: dict[int, list[int]] = {location: [] for location in locations}
        for location in locations:
            for way in self._exits[location]:
                if way.guard is not False:
                    sources[way.target].append(location)
        hops = dict.fromkeys(goals, 0)
        queue = deque(goals)
        while queue:
            reached = queue.popleft()
            for source in sources[reached]:
                if source not in hops:
                    hops[source] = hops[reached] + 1
                    queue.append(source)
        return {location: hops.get(location, len(locations)) for location in locations}


def _members(condition: Condition, negated: bool = False) -> list[list[Traced]]:
    """The closure of a condition, or of its negation, as a union of sets on which some gaps are all at most 0."""
    if isinstance(condition, bool):
        return [[]] if condition != negated else []
    if isinstance(condition, Test):
        signs = ~condition.signs if negated else condition.signs
        return [[gap for gap, sign in ((condition.gap, POSITIVE), (-condition.gap, NEGATIVE)) if not signs & sign]]
    parts = [_members(part, negated) for part in condition.parts]
    if condition.needs_all == negated:
        return [member for part in parts for member in part][:_MOST_MEMBERS]
    return [[gap for member in choice for gap in member] for choice in islice(product(*parts), _MOST_MEMBERS)]
