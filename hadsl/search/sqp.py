"""One step of RED, the paper's program (5), solved by SQP:

    minimise ν over (x, t, ν), with x in the domain, |L (x - x0)|² - 1 <= ν and d(x, t) - f(x0) <= ν.

The two constraints have different units, so each is scaled, and x is changed so that the ellipsoid is nearly a ball.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize

from hadsl.runtime.arrays import Floats, Ints
from hadsl.search.domain import Domain, snapped
from hadsl.search.ledger import Sample
from hadsl.search.quasi_newton import promising

Distance = Callable[[Floats, float], tuple[float, Floats, float] | None]
"""d(x, t) and its derivatives in x and t. Each call costs a trajectory."""

_ELLIPSOID_WEIGHT = 10.0  # so that the optimum uses 95% of the radius or more
_MOST_VARIABLES = 96  # an SQP iteration is cubic in their number
_MOST_ITERATIONS = 40
_PENALTY = 10.0


class Times(NamedTuple):
    """The range that t may move in, and the time over which the distance changes notably."""

    earliest: float
    latest: float
    scale: float


class _Enough(Exception):
    """The step has got what the ellipsoid can give."""


class Program:
    """The program about `centre`. Its variables are w = (v, τ, ν), with x = x0 + axes @ v and t = t0 + scale * τ."""

    def __init__(
        self, domain: Domain, centre: Sample, gradient: Floats, ellipsoid: Floats, distance: Distance, times: Times
    ) -> None:
        self.domain, self.centre, self.distance, self.times = domain, centre, distance, times
        room = np.where(gradient < 0, 1 - centre.point, centre.point)
        self.moved: Ints = promising(gradient, centre.point, domain.cuts, domain.bounds, _MOST_VARIABLES)
        shape = ellipsoid[:, self.moved]
        _, stiffness, directions = np.linalg.svd(np.vstack([shape, np.eye(len(self.moved)) / np.sqrt(len(self.moved))]))
        self.axes = directions.T / stiffness
        self.shape = shape @ self.axes
        usable = np.where(room > 1e-12, gradient, 0.0) if domain.is_box else gradient
        self.unit = float(np.linalg.norm(usable[self.moved] @ self.axes)) or 1.0
        self.best, self.least = centre.point, centre.robustness
        self._at = np.zeros(len(self.moved) + 1)
        self._found: tuple[float, Floats, float] | None = (centre.robustness, gradient, 0.0)

    def solve(self) -> Floats | None:
        """The best x met inside the ellipsoid, or None if none has ν < 0."""
        size = len(self.moved) + 2
        faces, room = self._linear_constraints()
        cost = 2 * np.eye(size)[-1]  # SQP's first step then has length 1
        constraints = {
            "type": "ineq",
            "fun": lambda w: np.concatenate([self._slacks(w), room - faces @ w]),
            "jac": lambda w: np.vstack([self._slack_gradients(w), -faces]),
        }
        options = {"maxiter": _MOST_ITERATIONS, "ftol": 1e-7}
        settings: dict[str, Any] = {"jac": lambda _: cost, "constraints": constraints, "options": options}
        with suppress(_Enough):
            minimize(cost.dot, np.zeros(size), method="SLSQP", **settings)
        return self.best if self.least < self.centre.robustness else None

    def _linear_constraints(self) -> tuple[Floats, Floats]:
        """faces @ w <= room: the box, the cuts and the range of t."""
        point, domain, times = self.centre.point, self.domain, self.times
        rows = np.vstack([self.axes, -self.axes, domain.cuts[:, self.moved] @ self.axes])
        faces = np.zeros((len(rows) + 2, len(self.moved) + 2))
        faces[:-2, :-2], faces[-2:, -2] = rows, (1, -1)
        spare_time = np.array([times.latest - self.centre.time, self.centre.time - times.earliest]) / times.scale
        room = np.concatenate(
            [1 - point[self.moved], point[self.moved], domain.bounds - domain.cuts @ point, spare_time]
        )
        return faces, np.maximum(room, 0.0)

    def _slacks(self, w: Floats) -> Floats:
        found = self._simulated(w)
        descent = (found[0] - self.centre.robustness) / self.unit if found else _PENALTY
        return np.array([w[-1] - _ELLIPSOID_WEIGHT * (self._radius(w) ** 2 - 1), w[-1] - descent])

    def _slack_gradients(self, w: Floats) -> Floats:
        found = self._simulated(w)
        if found is None:
            raise _Enough
        rows = np.zeros((2, len(w)))
        rows[0, :-2] = -2 * _ELLIPSOID_WEIGHT * (self.shape @ w[:-2]) @ self.shape
        rows[1, :-2] = -found[1][self.moved] @ self.axes / self.unit
        rows[1, -2] = -found[2] * self.times.scale / self.unit
        rows[:, -1] = 1.0
        return rows

    def _radius(self, w: Floats) -> float:
        return float(np.linalg.norm(self.shape @ w[:-2]))

    def _simulated(self, w: Floats) -> tuple[float, Floats, float] | None:
        if np.abs(w[:-1] - self._at).max() <= 1e-12:
            return self._found
        if not np.isfinite(w).all():
            raise _Enough
        point = self.centre.point.copy()
        point[self.moved] += self.axes @ w[:-2]
        point = self.domain.inside(snapped(point))
        time = min(max(self.centre.time + self.times.scale * w[-2], self.times.earliest), self.times.latest)
        self._at, self._found = w[:-1].copy(), self.distance(point, time)
        radius = self._radius(w)
        if self._found and self._found[0] < self.least and radius <= 1:
            crossed = self._found[0] <= 0 < self.least
            self.best, self.least = point, self._found[0]
            # At the rim, a new ellipsoid about this point gains more than polishing within the old one.
            if crossed or radius > 0.7:
                raise _Enough
        return self._found
