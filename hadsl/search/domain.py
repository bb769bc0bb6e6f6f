"""The search space scaled to the unit cube, so that no method sees the variables' units."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import orth
from scipy.optimize import linprog

from hadsl.runtime.arrays import Floats
from hadsl.runtime.space import SearchSpace

_PROJECTIONS = 8
_REJECTIONS = 32
_MIXING_STEPS = 16
_SHORTEST_CHORD = 1e-3


class Vertex(NamedTuple):
    """Where a linear function is least, and the Lagrange multipliers of the cuts there."""

    point: Floats
    multipliers: Floats


def snapped(point: Floats) -> Floats:
    """An optimiser leaves coordinates a rounding error short of their bounds. Put them there."""
    nearest = point.round()
    return np.where(np.abs(point - nearest) < 1e-12, nearest, point)


class Domain:
    """The points u with 0 <= u <= 1 and cuts @ u <= bounds. The cuts have unit normals.

    Cuts may leave no interior, as x + y <= 1 with x + y >= 1 does. `flat` marks those that every point touches.
    """

    def __init__(self, space: SearchSpace) -> None:
        self.size = space.size
        self.lower: Floats = space.lower
        self.upper: Floats = space.upper
        self.width: Floats = space.upper - space.lower
        scaled = space.cut_matrix * self.width
        norms = np.linalg.norm(scaled, axis=1)
        matrix, bound, norms = space.cut_matrix[norms > 0], space.cut_bound[norms > 0], norms[norms > 0]
        self.cuts: Floats = matrix * self.width / norms[:, None]
        self.bounds: Floats = (bound - matrix @ self.lower) / norms
        self.is_box = len(self.cuts) == 0
        self.centre = self.scaled(space.centre)
        self.flat = np.zeros(len(self.cuts), dtype=bool)
        self._interior = self._walker = self.centre
        if not self.is_box:
            self._find_interior()
            # Stay this far inside, so that rounding on the way back to the user's units cannot cross a cut.
            magnitude = np.abs(matrix) @ np.maximum(np.abs(self.lower), np.abs(self.upper)) + np.abs(bound)
            self.bounds -= np.where(self.flat, 0.0, 16 * np.finfo(float).eps * magnitude / norms)

    def scaled(self, z: Floats) -> Floats:
        return np.clip((z - self.lower) / self.width, 0.0, 1.0)

    def unscaled(self, point: Floats) -> Floats:
        """The point in the user's units. Corners map to the bounds exactly."""
        return np.minimum(np.maximum(self.lower * (1 - point) + self.upper * point, self.lower), self.upper)

    def inside(self, point: Floats) -> Floats:
        """A copy of `point` if it is in the domain, or else a point of the domain near it."""
        point = np.minimum(np.maximum(point, 0.0), 1.0)
        if self.is_box or (not self.flat.any() and (self.cuts @ point <= self.bounds).all()):
            return point
        for _ in range(_PROJECTIONS):
            excess = self.cuts @ point - self.bounds
            worst = excess.argmax()
            point = np.clip(point - max(excess[worst], 0.0) * self.cuts[worst], 0.0, 1.0)
        step = self._along(point - self._interior)
        return np.clip(self._interior + min(1.0, self._reach(self._interior, step)) * step, 0.0, 1.0)

    def sample(self, rng: np.random.Generator) -> Floats:
        """A uniform point: by rejection, or by a hit-and-run chain when the cuts leave little of the box."""
        if self.is_box:
            return rng.random(self.size)
        points = rng.random((_REJECTIONS, self.size))
        accepted = (points @ self.cuts.T <= self.bounds).all(axis=1)
        if accepted.any():
            return np.array(points[accepted.argmax()])
        for _ in range(_MIXING_STEPS):
            self._walker = self._on_chord(self._walker, self._along(rng.standard_normal(self.size)), 1.0, rng)
        return self._walker

    def hit_and_run(self, point: Floats, step: float, rng: np.random.Generator) -> Floats:
        """A uniform point of a random chord through `point`, shrunk about it by the factor `step`."""
        direction = self._along(rng.standard_normal(self.size))
        if self._reach(point, direction) + self._reach(point, -direction) < _SHORTEST_CHORD:
            # Descent ends in corners, where almost every line leaves the domain at once.
            direction = self._along(self.sample(rng) - point)
        return self._on_chord(point, direction, step, rng)

    def lowest(self, slope: Floats, point: Floats) -> Vertex:
        """Minimise slope @ u. In a box, the coordinates without slope stay as they are in `point`."""
        corner = np.where(slope == 0, point, slope < 0)
        if (self.cuts @ corner <= self.bounds).all():
            return Vertex(corner, np.zeros(len(self.cuts)))
        scale = np.abs(slope).max()
        solved = linprog(slope / (scale or 1.0), self.cuts, self.bounds, bounds=(0, 1))
        if solved.x is None:
            return Vertex(point, np.zeros(len(self.cuts)))
        return Vertex(self.inside(solved.x), np.maximum(-scale * solved.ineqlin.marginals, 0.0))

    def _on_chord(self, point: Floats, direction: Floats, step: float, rng: np.random.Generator) -> Floats:
        if not direction.any():
            return point
        return point + step * rng.uniform(-self._reach(point, -direction), self._reach(point, direction)) * direction

    def _reach(self, point: Floats, direction: Floats) -> float:
        """The largest s with point + s * direction in the domain."""
        room, speed = np.where(direction > 0, 1 - point, point), np.abs(direction)
        if not self.is_box:
            room = np.concatenate([room, self.bounds - self.cuts @ point])
            speed = np.concatenate([speed, np.where(self.flat, 0.0, self.cuts @ direction)])
        moving = speed > 0
        return max(float((room[moving] / speed[moving]).min(initial=np.inf)), 0.0)

    def _along(self, direction: Floats) -> Floats:
        """The part of `direction` that keeps to the flat cuts."""
        if not self.flat.any():
            return direction
        along = direction - self._across @ (self._across.T @ direction)
        return np.where(self._pinned | (np.abs(along) < 1e-14 * np.abs(direction).max()), 0.0, along)

    def _find_interior(self) -> None:
        """Find the faces that every point touches, and a point clear of all the others.

        Maximise sum(s) with faces @ v + s <= levels * a, 0 <= s <= 1 and a >= 1. Then u = v / a is clear of each face
        with s = 1, and s = 0 only where no point is.
        """
        identity = sparse.eye_array(self.size)
        faces: Any = sparse.vstack([sparse.csr_array(self.cuts), identity, -identity], format="csr")
        levels = np.concatenate([self.bounds, np.ones(self.size), np.zeros(self.size)])
        count = len(levels)
        system: Any = sparse.hstack([faces, sparse.csr_array(-levels[:, None]), sparse.eye_array(count)])
        ranges: Any = [(None, None)] * self.size + [(1, 1e8)] + [(0, 1)] * count
        solved = linprog(
            np.concatenate([np.zeros(self.size + 1), -np.ones(count)]), system, np.zeros(count), bounds=ranges
        )
        touched, clear = np.ones(count, dtype=bool), self.centre
        if solved.x is not None:
            touched, clear = solved.x[-count:] < 0.5, solved.x[: self.size] / solved.x[self.size]
        self.flat = touched[: len(self.cuts)]
        self._pinned = touched[len(self.cuts) :].reshape(2, -1).any(axis=0)
        if self.flat.any():
            self._across = orth(faces[np.flatnonzero(touched)].toarray().T)
        self._interior = self._walker = (clear + self.centre) / 2
