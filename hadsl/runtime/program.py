"""A model lowered for the engine: its tables, and what Python needs to fill and read them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from hadsl.runtime.arrays import Floats, Ints
from hadsl.runtime.blueprint import Blueprint, Location
from hadsl.runtime.engine.machine import Rows
from hadsl.runtime.engine.tables import FLAG, NONE, SELECT, SUM
from hadsl.runtime.inputs import Pieces
from hadsl.runtime.results import EdgeId


class InputPlace(NamedTuple):
    """An input's first variable, and where its pieces' coefficients lie in the start vector."""

    pieces: Pieces
    variable: int
    coefficients: slice


@dataclass(frozen=True)
class Program:
    blueprint: Blueprint
    tables: dict[str, Rows]
    states: int
    params: int
    inputs: tuple[InputPlace, ...]
    flows: Ints  # each variable's, where no location gives another
    owners: Ints
    start: Floats
    start_locations: Ints
    start_edge: int
    cuts: Floats  # (cuts, variables + 1): each row times [*variables, 1] is at most 0
    locations: tuple[Location, ...]
    invariants: tuple[tuple[int, ...], ...]  # for each location, the first test of each of its invariants
    edges: tuple[EdgeId, ...]
    unsafe: dict[str, int]
    predicates: dict[str, Ints]  # each requirement's forms
    variable_forms: Ints

    @property
    def variables(self) -> int:
        return len(self.flows)

    def flow_operations(self) -> set[int]:
        """The operations that any flow is made of."""
        tables = self.tables
        ranges = tables["locations"][["first_flow", "end_flow"]].tolist()
        return self.operations([*self.flows, *(f for a, b in ranges for f in tables["assignments"]["form"][a:b])])

    def has_affine_flows(self) -> bool:
        return self.flow_operations() <= {SUM, SELECT, FLAG}

    def operations(self, forms: Iterable[int]) -> set[int]:
        """The operations that some forms are made of."""
        return set(self.tables["nodes"]["operation"][self.nodes_under(forms)].tolist())

    def nodes_under(self, forms: Iterable[int]) -> list[int]:
        nodes = self.tables["nodes"]
        pending = [slot for form in forms for slot in self._nodes_of(form)]
        seen: set[int] = set()
        while pending:
            slot = pending.pop()
            if slot >= self.variables and slot not in seen:
                seen.add(slot)
                node = nodes[slot]
                pending += self._nodes_of(node["form"]) if node["form"] != NONE else []
                pending += [node[link] for link in ("a", "b", "below", "on", "above") if node["operation"] != FLAG]
        return sorted(seen)

    def _nodes_of(self, form: int) -> list[int]:
        _, first, end, has_nodes = self.tables["forms"].item(form)
        return self.tables["term_slots"][first:end].tolist() if has_nodes else []
