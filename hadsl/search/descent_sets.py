"""The paper's t-PDP: the convex program that brings the state at one time closest to one convex unsafe set U.

The set's faces are m = values + slopes @ u. Three nested descent sets are tried: U itself, U swept towards the state,
and P, the points no farther from U than the state is. For a half-space or a ball the three programs coincide.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog, nnls

from hadsl.runtime.arrays import Floats
from hadsl.runtime.linearisation import Shape
from hadsl.search.domain import Domain
from hadsl.search.quasi_newton import minimise


class Approach(NamedTuple):
    """The best point, and its signed distance. Any faces m are at least `weights @ m - radius` from the set."""

    distance: float
    point: Floats
    weights: Floats


class Target:
    """One convex member of an unsafe set."""

    def __init__(self, shape: Shape, domain: Domain) -> None:
        self.domain = domain
        self.is_ball = shape.kind == "ball"
        self.radius = shape.radius if self.is_ball else 0.0
        normals = shape.rows[:, : shape.states]
        self._normals = normals[:, normals.any(axis=0)]

    def closest(self, values: Floats, slopes: Floats, point: Floats) -> Approach:
        """The point of the domain whose faces are nearest to the set, or deepest in it. `point` is a first guess."""
        if self.is_ball:
            return self._into_level_set(values, slopes, point)
        if len(values) == 1:
            point = self.domain.lowest(slopes[0], point).point
            return Approach(float(values[0] + slopes[0] @ point), point, np.ones(1))
        entered = self._into_set(values, slopes, point)
        if entered.distance <= 0:
            return entered
        return self._into_level_set(values, slopes, self._into_swept_set(values, slopes, entered.point))

    def distance(self, faces: Floats) -> tuple[float, Floats]:
        """The signed distance from the set, and its gradient in the faces."""
        if self.is_ball:
            length = float(np.linalg.norm(faces))
            return length - self.radius, faces / (length or 1.0)
        deepest = faces.max()
        if deepest > 0:
            # Least distance programming (Lawson and Hanson): the multipliers of min |e| with faces + normals @ e <= 0.
            system = np.vstack([-self._normals.T, faces / deepest])
            multipliers = nnls(system, np.eye(len(system))[-1])[0]
            length = float(np.linalg.norm(multipliers @ self._normals))
            if length > 0:
                return float(multipliers @ faces) / length, multipliers / length
        return float(deepest), np.eye(len(faces))[faces.argmax()]

    def _into_set(self, values: Floats, slopes: Floats, point: Floats) -> Approach:
        """U: the least ν with every face <= ν. It is at most 0 exactly when some run is unsafe at this time."""
        unit = max(np.abs(slopes).sum(axis=1).max(), np.abs(values).min()) or 1.0
        solved = self._least_shift(values / unit, slopes / unit, np.ones(len(values)), None)
        if solved is None:
            distance, weights = self.distance(values + slopes @ point)
            return Approach(distance, point, weights)
        point, weights = solved
        return Approach(float((values + slopes @ point).max()), point, weights)

    def _into_swept_set(self, values: Floats, slopes: Floats, point: Floats) -> Floats:
        """U + α v, where v leads from U to the state reached from `point`: the least α in [0, 1] that a run meets."""
        distance, weights = self.distance(values + slopes @ point)
        solved = self._least_shift(values / distance, slopes / distance, self._normals @ (weights @ self._normals), 1.0)
        return point if solved is None else solved[0]

    def _into_level_set(self, values: Floats, slopes: Floats, point: Floats) -> Approach:
        """P: the least distance itself. Its square is minimised, which is smooth."""
        least, best = np.inf, point

        def half_square(trial: Floats) -> tuple[float, Callable[[], Floats]]:
            nonlocal least, best
            distance, weights = self.distance(values + slopes @ trial)
            length = max(distance + self.radius, 0.0)
            if length < least:
                least, best = length, trial.copy()
            return length**2 / 2, lambda: length * weights @ slopes

        minimise(half_square, point, self.domain.cuts, self.domain.bounds)
        point = self.domain.inside(best)
        distance, weights = self.distance(values + slopes @ point)
        return Approach(distance, point, weights)

    def _least_shift(
        self, values: Floats, slopes: Floats, shift: Floats, largest: float | None
    ) -> tuple[Floats, Floats] | None:
        """Minimise α with values + slopes @ u <= α * shift: the point, and the multipliers of the faces."""
        cuts = self.domain.cuts
        solved = linprog(
            np.eye(self.domain.size + 1)[-1],
            np.block([[slopes, -shift[:, None]], [cuts, np.zeros((len(cuts), 1))]]),
            np.concatenate([-values, self.domain.bounds]),
            bounds=[(0, 1)] * self.domain.size + [(None if largest is None else 0, largest)],
        )
        if solved.x is None:
            return None
        return self.domain.inside(solved.x[:-1]), np.maximum(-solved.ineqlin.marginals[: len(values)], 0.0)
