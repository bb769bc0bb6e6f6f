"""Local descent for `auto`. Unlike RED it may cross into other location sequences."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from hadsl.runtime.arrays import Floats, Ints
from hadsl.search.domain import snapped
from hadsl.search.ledger import Ledger, Sample
from hadsl.search.quasi_newton import minimise

_PATIENCE, _THOROUGH_PATIENCE = 4, 20  # trajectories between reviews of the progress
_MOST_TRAJECTORIES = 200


class _Stopped(Exception):
    pass


def descend(ledger: Ledger, sample: Sample, *, precision: float | None = None, ties: Ints | None = None) -> Sample:
    """The best sample found from `sample`.

    It stops as soon as progress is slow or, given a `precision`, once a long stretch gains less than that share of the
    value: in a narrow valley, a quasi-Newton method first spends a dozen steps on learning the curvature.

    `ties` gives each coordinate a group number, counting up from 0. The coordinates of a group are equal, and stay so.

    While the run misses the spec's locations, the descent is on the gap to the next guard on the way there. Each hop
    gained starts a new descent, on the next gap or on the robustness.
    """
    while True:
        descent = _Descent(ledger, sample, precision, np.arange(len(sample.point)) if ties is None else ties)
        with suppress(_Stopped):
            descent.run()
        if descent.best.hops >= sample.hops:
            return descent.best
        sample = descent.best


class _Descent:
    def __init__(self, ledger: Ledger, start: Sample, precision: float | None, ties: Ints) -> None:
        self.ledger, self.precision, self.ties = ledger, precision, ties
        self._heads = np.flatnonzero(np.diff(ties, prepend=-1))  # one coordinate of each group
        self.start = self.best = start
        self._slope = np.zeros(len(self._heads))  # by group, at the best sample that has been differentiated
        self._last = ledger.trajectories + _MOST_TRAJECTORIES
        self._patience = _THOROUGH_PATIENCE if precision else _PATIENCE + min(len(self._heads) // 16, 4)
        self._review = ledger.trajectories + self._patience + 1
        self._reviewed = start.value

    def run(self) -> None:
        while self._jump_to_vertex():
            pass
        wanted = 0.0 if self.precision else self._wanted()
        domain, origin = self.ledger.domain, self.best.point[self._heads]
        minimise(self._smooth, origin, domain.cuts[:, self._heads], domain.bounds, gain=1.5 * wanted)

    def _jump_to_vertex(self) -> bool:
        """Try the point where the linearisation is least, as worst cases are often bang-bang. True if it is better.

        It is not worth a trajectory if it promises far more than is wanted: the function is then far from linear.
        """
        centre = self.best
        vertex = self.ledger.domain.lowest(self._gradient(centre)[self.ties], centre.point).point
        promised = self._slope @ (centre.point - vertex)[self._heads]
        if promised <= 1e-13 * abs(centre.value):
            raise _Stopped
        if centre.hops or not 0 < 5 * self._wanted() < promised:
            self._evaluate(vertex)
        return self.best is not centre

    def _wanted(self) -> float:
        """The gain to aim at: to catch up with the best sample of the search or, for that one, to reach zero."""
        value, leader = self.best.value, self.ledger.best
        if leader is None or leader.hops != self.best.hops or leader.value >= value:
            return abs(value)
        return max(value - leader.value, 0.05 * abs(value))

    def _smooth(self, levels: Floats) -> tuple[float, Callable[[], Floats]]:
        best, slope, point = self.best, self._slope, levels[self.ties]
        if point.tobytes() == best.point.tobytes():
            return best.value, lambda: slope
        sample = self._evaluate(point)
        if sample.hops > best.hops or sample.value == math.inf:
            # Over a cliff. Mirror the gain that was expected, so that the line search steps back.
            return best.value + abs(float(slope @ (levels - best.point[self._heads]))), lambda: -slope
        return sample.value, lambda: self._gradient(sample)

    def _gradient(self, sample: Sample) -> Floats:
        gradient = self.ledger.gradient(sample)
        if gradient is None:
            if sample is self.best:
                raise _Stopped
            return -self._slope
        slope = np.bincount(self.ties, gradient).astype(float, copy=False)
        if sample is self.best:
            self._slope = slope
        return slope

    def _evaluate(self, point: Floats) -> Sample:
        if self.ledger.trajectories >= self._last or not math.isfinite(point.sum()) or self._stalled():
            raise _Stopped
        sample = self.ledger.evaluate(snapped(point))
        if sample.rank < self.best.rank:
            self.best = sample
        if sample.hops < self.start.hops:
            raise _Stopped
        return sample

    def _stalled(self) -> bool:
        if self.ledger.trajectories < self._review:
            return False
        gain, self._reviewed = self._reviewed - self.best.value, self.best.value
        self._review = self.ledger.trajectories + self._patience
        if self.precision:
            return gain <= self.precision * abs(self.best.value)
        return gain <= (0.02 if self.best is self.ledger.best else 0.2) * self._wanted()
