"""A model's sets as they appear in the plane of two signals."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hadsl.report.outlines import Grid
from hadsl.report.scene import Flags, Points, Scene
from hadsl.runtime.arrays import Floats
from hadsl.runtime.blueprint import Function, Region, entry_names

_MOST_GUARDS = 80
_DIRECTIONS = 48
_NEGLIGIBLE = 1e-9


class _AtMost(np.ndarray):
    """Reads `==` as `<=`. No node of a grid lies on the curve a = b, but the border of a ≤ b does."""

    __eq__ = np.ndarray.__le__  # type: ignore[assignment]


class _AtLeast(np.ndarray):
    __eq__ = np.ndarray.__ge__  # type: ignore[assignment]


@dataclass(frozen=True)
class Plane:
    """Two signals that are affine in the states: their values move by `slopes` @ dx, and `moves` inverts that.

    A point of the plane stands for the state that has those values and is nearest to the state in a row of the trace.
    """

    scene: Scene
    axes: Sequence[str]
    slopes: Floats
    moves: Floats

    @classmethod
    def of(cls, scene: Scene, axes: Sequence[str]) -> "Plane | None":
        """None if the sets have no place in this plane, as when an axis is an input or a nonlinear output."""
        if not len(scene.trace.time) or any(name in scene.blueprint.inputs for name in axes):
            return None
        start, scales = scene.row(0), scene.scales
        steps = np.column_stack([np.zeros(len(scales)), np.diag(scales), -0.37 * scales])
        values = _signals(scene, axes, start._replace(x=start.x + steps))
        changes = values[:, 1:] - values[:, :1]
        sizes = np.abs(changes).max(axis=1, keepdims=True)
        if not np.isfinite(changes).all() or not sizes.all():
            return None
        slopes, probe = changes[:, :-1] / sizes, changes[:, -1] / sizes[:, 0]
        if not np.allclose(probe, -0.37 * slopes.sum(axis=1), atol=1e-6) or np.linalg.matrix_rank(slopes, 1e-6) < 2:
            return None
        return cls(scene, axes, changes[:, :-1] / scales, scales[:, None] * np.linalg.pinv(slopes) / sizes.T)

    def states(self, row: int, places: Floats) -> Points:
        """`places` has the shape (2, points)."""
        here = np.array([[self.scene.columns[name][row]] for name in self.axes])
        points = self.scene.row(row)
        return points._replace(x=points.x + self.moves @ (places - here))

    @cached_property
    def _row(self) -> int:
        return self.scene.deciding_row or 0

    def in_unsafe_set(self, places: Floats) -> Flags:
        """With all else as it is at the deciding time."""
        assert self.scene.unsafe
        return self.states(self._row, places).holds(self.scene.unsafe.holds)

    def in_unsafe_shadow(self, places: Floats) -> Flags:
        """With the conditions on all else left out. For a box or a ball, that is its projection."""
        assert self.scene.unsafe
        points = self.states(self._row, places)
        shadows = [self._shadow(region, points) for region in self.scene.unsafe.regions if region.kind != "margin"]
        return np.asarray(np.any([points.holds(self.scene.unsafe.holds), *shadows], axis=0))

    def _shadow(self, region: Region, points: Points) -> Flags:
        anchor, scales = self.scene.row(self._row), self.scene.scales
        slopes = anchor._replace(x=anchor.x + np.diag(scales)).evaluate(region.faces) - anchor.evaluate(region.faces)
        hidden = slopes - (slopes / scales) @ self.moves @ (self.slopes * scales)
        hidden[np.abs(hidden) <= _NEGLIGIBLE * np.abs(slopes).max(axis=1, keepdims=True, initial=0)] = 0
        faces, seen = points.evaluate(region.faces), ~hidden.any(axis=1)
        if region.kind == "polytope":
            inside = (faces[seen] <= 0).all(axis=0) & seen.any()
        else:
            rest = faces - hidden @ np.linalg.pinv(hidden, 1e-9) @ faces
            inside = np.linalg.norm(rest, axis=0) <= region.radius
            inside &= not region.outside and np.linalg.matrix_rank(hidden, rtol=1e-9) < len(faces)
        return np.asarray(inside & points.holds(region.gate))

    def guards(self, grid: Grid) -> Iterator[Floats]:
        """The borders of guards and invariants, leaving out those that move with anything but the two signals."""
        last = len(self.scene.trace.time) - 1
        nodes = [self.states(row, grid.nodes) for row in dict.fromkeys([0, self._row, last // 3, last])]
        drawn: set[bytes] = set()
        for condition in self._conditions():
            mask, *others = (_loosely(condition, points, _AtMost) for points in nodes)
            border = mask ^ mask[0]
            is_new = border.any() and border.tobytes() not in drawn and len(drawn) < _MOST_GUARDS
            if is_new and all(np.array_equal(mask, other) for other in others):
                drawn.add(border.tobytes())
                yield from grid.borders(self._test(condition, _AtMost), self._test(condition, _AtLeast))

    def _conditions(self) -> Iterator[Function]:
        for automaton in self.scene.blueprint.automata:
            for location in automaton.locations:
                yield from (edge.guard for edge in location.edges)
                yield from (invariant.holds for invariant in location.invariants)

    def _test(self, condition: Function, reading: type[np.ndarray]) -> Callable[[Floats], Flags]:
        return lambda places: _loosely(condition, self.states(0, places), reading)

    def initial_set(self) -> Floats:
        """The corners of its projection, of shape (2, corners). Where that is curved, they are points of it."""
        space = self.scene.space
        middle, radii = (space.lower + space.upper) / 2, (space.upper - space.lower) / 2
        if not space.size:
            return self._starts(middle[:, None])
        slopes = self._starts(middle[:, None] + np.diag(radii)) - self._starts(middle[:, None] - np.diag(radii))
        slopes = np.nan_to_num(slopes, posinf=0, neginf=0)
        slopes /= np.abs(slopes).sum(axis=1, keepdims=True) + np.finfo(float).tiny
        angles = 2 * np.pi * (np.arange(_DIRECTIONS) + 0.5) / _DIRECTIONS
        directions = np.column_stack([np.cos(angles), np.sin(angles)]) @ slopes
        cuts, slack = space.cut_matrix * radii, space.cut_bound - space.cut_matrix @ middle
        corners = np.array([_farthest(direction, cuts, slack) for direction in directions])
        return self._starts((middle + radii * corners).T)

    def _starts(self, points: Floats) -> Floats:
        """The two signals at time 0, for each column of search coordinates."""
        blueprint, space, start = self.scene.blueprint, self.scene.space, self.scene.row(0)
        entries = np.array([space.entries(point) for point in points.T]).T
        x, p = (np.repeat(values, points.shape[1], axis=1) for values in (start.x, start.p))
        for variable in blueprint.search_variables:
            if variable.kind != "input":
                (p if variable.kind == "param" else x)[list(variable.targets)] = entries[space.places[variable.name]]
        start = start._replace(x=x, p=p)
        if blueprint.initial:
            x[list(blueprint.initial.states)] = start.evaluate(blueprint.initial.values)
        return _signals(self.scene, self.axes, start)


def _signals(scene: Scene, names: Sequence[str], points: Points) -> Floats:
    values = dict(zip(entry_names(scene.blueprint.states), points.x, strict=True))
    if not values.keys() >= set(names):
        outputs = points.evaluate(scene.blueprint.output_values)
        values.update(zip(entry_names(scene.blueprint.outputs), outputs, strict=True))
    return np.array([values[name] for name in names])


def _loosely(condition: Function, points: Points, reading: type[np.ndarray]) -> Flags:
    return points._replace(x=points.x.view(reading)).holds(condition)


def _farthest(direction: Floats, cuts: Floats, slack: Floats) -> Floats:
    """The point of [-1, 1]ⁿ with cuts @ z <= slack that lies farthest in a direction."""
    if not len(cuts):
        return np.sign(direction)
    from scipy.optimize import linprog

    sizes = np.abs(cuts).max(axis=1)
    solution = linprog(-direction, cuts / sizes[:, None], slack / sizes, bounds=(-1, 1))
    return np.zeros_like(direction) if solution.x is None else np.asarray(solution.x)
