"""Compare an imported model with its SpaceEx source at random states: flows, resets, guards and invariants.

It is for imports with `--jumps latest` in which no automata were merged.
"""

import re

import numpy as np
import sympy
from spaceex_reference import content, evaluate, parsed

from hadsl.model.logic import AllOf, AnyOf

SLACK = 1e-9


class Point(dict):
    """Values by the names of the `.ha` model, which can be looked up by those of the source too."""

    def key(self, name):
        if name in self:
            return name
        [key] = [key for key in self if key.endswith(f".{name}") or key == f"{name}_" or name.endswith(f".{key}")]
        return key

    def __missing__(self, name):
        return self[self.key(name)]

    def value(self, scalar):
        total = scalar.constant
        for term, weight in scalar.terms.items():
            if term.is_Symbol:
                total += weight * self[term.name]
            else:
                total += weight * float(term.xreplace({s: sympy.Float(self[s.name]) for s in term.free_symbols}))
        return total

    def holds(self, condition):
        if isinstance(condition, AllOf | AnyOf):
            return (all if isinstance(condition, AllOf) else any)(map(self.holds, condition.parts))
        gap = self.value(condition.gap)
        return (abs(gap) if condition.relation == "==" else gap) <= SLACK


def random_point(system, rng, at_start):
    point = Point({name: float(value) for name, value in system.constants.items()})
    for variable in system.search_variables:
        lower, upper = variable.lower[0], variable.upper[0]
        is_centred = at_start and variable.kind == "input"
        point[variable.name] = (lower + upper) / 2 if is_centred else rng.uniform(lower, upper)
    if at_start:
        point |= {equation.state.name: point.value(equation.value) for equation in system.initial}
    else:
        scale = 10 ** rng.uniform(-2, 2)
        point |= {state.name: scale * rng.standard_normal() for state in system.states}
    point |= {output.name: point.value(output.entries[0]) for output in system.outputs}
    return point


def worst_difference(network, system, points=10, seed=0):
    """The largest difference of a flow or reset, relative to the largest value there; 1 if a condition differs."""
    rng, differences = np.random.default_rng(seed), []
    automata = {automaton.name: automaton for automaton in system.automata}
    for point in (random_point(system, rng, at_start=False) for _ in range(points)):
        for leaf in network.leaves:
            name = ".".join(leaf.path) if len(network.leaves) > 1 else ""
            automaton = automata.get(name) or automata[f"{name}_"]
            for (key, source), location in zip(leaf.locations.items(), automaton.locations, strict=False):
                if content(source, "flow").strip() != "false":
                    flows = automaton.flows_in(location).values()
                    differences.append(difference(leaf.values(content(source, "flow"), point), flows, point))
                    inside = all(point.holds(invariant.condition) for invariant in location.invariants)
                    differences.append(float(inside != leaf.value(content(source, "invariant"), point, SLACK)))
                for transition, edge in zip(leaf.transitions(key), location.edges, strict=True):
                    expected = leaf.values(content(transition, "assignment"), point)
                    changed = {name: value for name, value in expected.items() if value != point[name]}
                    differences.append(difference(changed, edge.resets, point))
                    enabled = leaf.value(content(transition, "guard"), point, SLACK)
                    same_target = list(leaf.locations)[edge.target] == transition.get("target")
                    differences.append(float(enabled != point.holds(edge.guard) or not same_target))
    return max(differences)


def difference(expected, equations, point):
    """What the source leaves out must be 0 or absent in the import."""
    wanted = {point.key(name): value for name, value in expected.items()}
    found = {equation.state.name: point.value(equation.value) for equation in equations}
    gaps = [abs(found.get(name, np.inf) - wanted.get(name, 0)) for name in wanted.keys() | found.keys()]
    return max(gaps, default=0) / max(1e-300, *map(abs, wanted.values()), 1e-300)


def starts_as_given(system, initially, points=20, seed=0):
    """Whether random initial states of the import satisfy the source's condition."""
    rng = np.random.default_rng(seed)
    condition = parsed(re.sub(r"loc\([^)]*\)\s*==\s*\w+", "true", initially))
    starts = [random_point(system, rng, at_start=True) for _ in range(points)]
    inside = [point for point in starts if all(map(point.holds, system.cuts))]
    return bool(inside) and all(evaluate(condition, point.__getitem__, SLACK) for point in inside)
