"""Collect a model's forms, nodes and surfaces, each of them once."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hadsl.runtime.engine import tables as t
from hadsl.runtime.engine.machine import Rows
from hadsl.runtime.engine.tables import NONE

Terms = Mapping[int, float]
_LINKS = ("form", "surface", "border", "a", "b", "slope_a", "slope_b", "below", "on", "above")
_PARTIAL = (t.RECIPROCAL, t.SQRT, t.POWER, t.LOG, t.ASIN, t.ACOS)


def table(dtype: np.dtype[Any], rows: list[dict[str, Any]]) -> Rows:
    """Rows given by field name as a structured array. Missing fields are zero."""
    return np.array([tuple(row.get(name, 0) for name in dtype.names or ()) for row in rows], dtype)


class Graph:
    def __init__(self, variables: int) -> None:
        self.variables = variables
        self.nodes: list[dict[str, Any]] = [{} for _ in range(variables)]
        self.forms: list[tuple[float, tuple[tuple[int, float], ...]]] = []
        self._surfaces: list[dict[str, int]] = []
        self._known_forms: dict[object, int] = {}
        self._known_nodes: dict[object, int] = {}
        self._known_surfaces: dict[object, tuple[int, float]] = {}
        self._roots: set[int] = set()
        self.partial: set[int] = set()  # the nodes that have no value at some states
        self.form(0.0, {})  # Form 0 is the flow of whatever is at rest.

    def form(self, constant: float, terms: Terms) -> int:
        key = (constant, tuple(sorted(terms.items())))
        if key not in self._known_forms:
            self._known_forms[key] = len(self.forms)
            self.forms.append(key)
        return self._known_forms[key]

    def node(self, operation: int, **links: int) -> tuple[int, bool]:
        """The node's slot, and whether it is new."""
        key = (operation, *sorted(links.items()))
        is_new = key not in self._known_nodes
        if is_new:
            self._known_nodes[key] = len(self.nodes)
            self.nodes.append({**dict.fromkeys(_LINKS, NONE), "operation": operation, **links})
            if operation in _PARTIAL or not self.partial.isdisjoint(self._operands(self.nodes[-1])):
                self.partial.add(len(self.nodes) - 1)
        return self._known_nodes[key], is_new

    def surface(self, constant: float, terms: Terms) -> tuple[int, bool]:
        """The surface where a form is zero, and whether the surface's own form has the opposite sign."""
        leading = terms[min(terms)]
        key = (constant / leading, *sorted((slot, weight / leading) for slot, weight in terms.items()))
        if key not in self._known_surfaces:
            self._known_surfaces[key] = (len(self._surfaces), leading)
            pivot = min(terms) if len(terms) == 1 and min(terms) < self.variables else NONE
            self._surfaces.append({"form": self.form(constant, terms), "pivot": pivot})
        index, first_leading = self._known_surfaces[key]
        return index, (leading > 0) != (first_leading > 0)

    def feel_touches(self, surface: int) -> None:
        self._surfaces[surface]["feels_touch"] = True

    def need(self, terms: Terms) -> None:
        """Note that the model reads these slots, which sets them apart from nodes that are only slopes."""
        self._roots.update(slot for slot in terms if slot >= self.variables)

    def tables(self) -> dict[str, Rows]:
        self._mark_needed()
        ends = np.cumsum([len(terms) for _, terms in self.forms])
        forms = [
            {
                "constant": constant,
                "first_term": end - len(terms),
                "end_term": end,
                "has_nodes": bool(terms) and terms[-1][0] >= self.variables,
            }
            for (constant, terms), end in zip(self.forms, ends.tolist(), strict=True)
        ]
        return {
            "term_slots": np.array([slot for _, terms in self.forms for slot, _ in terms], np.uint32),
            "term_weights": np.array([weight for _, terms in self.forms for _, weight in terms], float),
            "forms": table(t.FORM, forms),
            "nodes": table(t.NODE, self.nodes),
            "surfaces": table(t.SURFACE, self._surfaces),
        }

    def _mark_needed(self) -> None:
        pending = list(self._roots)
        while pending:
            node = self.nodes[pending.pop()]
            if not node or node.get("needed"):
                continue
            node["needed"] = True
            pending += self._operands(node)

    def _operands(self, node: dict[str, Any]) -> list[int]:
        if node["operation"] == t.FLAG:
            return []
        terms = self.forms[node["form"]][1] if node["form"] != NONE else ()
        links = (node[link] for link in ("a", "b", "below", "on", "above"))
        return [*(slot for slot, _ in terms), *(slot for slot in links if slot != NONE)]
