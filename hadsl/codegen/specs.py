"""Specs as the template's slots: unsafe sets by their shapes, and formulas over numbered predicates."""

from typing import Any

from hadsl.analysis.algebra import combine
from hadsl.analysis.regions import Ball, Polytope, Region
from hadsl.analysis.shapes import regions_of
from hadsl.codegen.functions import Functions
from hadsl.codegen.numpy_printer import Names
from hadsl.model import logic
from hadsl.model.scalar import Scalar
from hadsl.model.system import Requirement, System, Unsafe


def unsafe_slots(spec: Unsafe, system: System, names: Names, functions: Functions) -> dict[str, Any]:
    regions = regions_of(spec.condition, system)
    return {
        "name": spec.name,
        "span": spec.span,
        "at": {automaton: list(locations) for automaton, locations in spec.at.items()},
        "during": spec.during and tuple(map(float, spec.during)),
        "holds": functions.condition(f"unsafe {spec.name}", f"The unsafe set {spec.name}.", spec.condition),
        "regions": [_region_slots(spec.name, region, functions) for region in regions],
    }


def _region_slots(name: str, region: Region, functions: Functions) -> dict[str, Any]:
    gate = functions.condition(f"gate {name}", f"When this member of {name} is there.", region.gate)
    if isinstance(region, Ball):
        return {
            "kind": "ball",
            "gate": gate,
            "faces": functions.values(f"axes {name}", f"The offset from the centre of a ball of {name}.", region.axes),
            "strict": [region.strict] * len(region.axes),
            "ball": region,
        }
    gaps = [face.gap for face in region.faces]
    return {
        "kind": "polytope" if isinstance(region, Polytope) else "margin",
        "gate": gate,
        "faces": functions.values(f"faces {name}", f"In this member of {name}, none of these is above 0.", gaps),
        "strict": [face.relation == "<" for face in region.faces],
        "ball": None,
    }


def requirement_slots(spec: Requirement, names: Names, functions: Functions) -> dict[str, Any]:
    predicates = _Predicates(names)
    formula = predicates.code(spec.formula)
    about = f"The predicates of {spec.name}, each positive where it holds."
    return {
        "name": spec.name,
        "span": spec.span,
        "formula": formula,
        "scores": functions.values(f"scores {spec.name}", about, [score for score, _ in predicates.numbers]),
        "discrete": [number for (_, is_discrete), number in predicates.numbers.items() if is_discrete],
    }


class _Predicates:
    def __init__(self, names: Names) -> None:
        self._names = names
        self.numbers: dict[tuple[Scalar, bool], int] = {}

    def _predicate(self, score: Scalar, is_discrete: bool = False) -> str:
        return f"stl.Predicate({self.numbers.setdefault((score, is_discrete), len(self.numbers))})"

    def code(self, formula: logic.Formula) -> str:
        match formula:
            case logic.Compare(gap, relation):
                below = self._predicate(combine([(-1.0, gap)]))
                both = f"(({below}, stl.Not({below})))"
                return {"==": f"stl.And{both}", "!=": f"stl.Or{both}"}.get(relation, below)
            case logic.InLocation(automaton, location, negated):
                there = self._predicate(Scalar(-0.5, {self._names.flags[automaton][location]: 1.0}), True)
                return f"stl.Not({there})" if negated else there
            case logic.Not(operand):
                return f"stl.Not({self.code(operand)})"
            case logic.AllOf(parts) | logic.And(parts) | logic.AnyOf(parts) | logic.Or(parts):
                name = "And" if isinstance(formula, logic.AllOf | logic.And) else "Or"
                return f"stl.{name}(({''.join(self.code(part) + ', ' for part in parts).rstrip()}))"
            case logic.Always(window, operand) | logic.Eventually(window, operand):
                return f"stl.{type(formula).__name__}({_window(window)}, {self.code(operand)})"
            case logic.Until(window, left, right):
                return f"stl.Until({_window(window)}, {self.code(left)}, {self.code(right)})"
        raise AssertionError(formula)


def _window(window: logic.Window) -> str:
    return repr(window and tuple(map(float, window)))
