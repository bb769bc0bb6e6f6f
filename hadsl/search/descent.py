"""Local descent for `auto`. Unlike RED it may cross into other location sequences."""

import math
from collections.abc import Callable

import numpy as np

from hadsl.runtime.arrays import Floats
from hadsl.search.ledger import Ledger, Sample
from hadsl.search.quasi_newton import minimise

_PATIENCE = 10  # trajectories between reviews of the progress


class _Stopped(Exception):
    pass


def descend(ledger: Ledger, sample: Sample, allowance: int) -> Sample:
    """The best sample found from `sample` in about `allowance` trajectories.

    While the run misses the spec's locations, the descent is on the gap to the next guard on the way there. Each hop
    gained starts a new descent, on the next gap or on the robustness.
    """
    while True:
        descent = _Descent(ledger, sample, allowance)
        descent.run()
        if descent.best.hops >= sample.hops:
            return descent.best
        sample = descent.best


class _Descent:
    def __init__(self, ledger: Ledger, start: Sample, allowance: int) -> None:
        self.ledger = ledger
        self.start = self.best = start
        self._slope = np.zeros(ledger.domain.size)  # at the best sample that has been differentiated
        self._last = ledger.trajectories + allowance
        self._review = ledger.trajectories + _PATIENCE
        self._reviewed = start.value

    def run(self) -> None:
        try:
            self._jump_to_vertices()
            minimise(self.ledger.domain, self._smooth, self.best.point, step=0.5)
        except _Stopped:
            pass

    def _jump_to_vertices(self) -> None:
        """Go where the linearisation is least, for as long as that pays. Worst cases are often bang-bang."""
        while True:
            centre = self.best
            vertex = self.ledger.domain.lowest(self._gradient(centre), centre.point).point
            if self._slope @ (centre.point - vertex) <= 1e-13 * abs(centre.value):
                raise _Stopped
            self._evaluate(vertex)
            if self.best is centre:
                return

    def _smooth(self, point: Floats) -> tuple[float, Callable[[], Floats]]:
        best, slope = self.best, self._slope
        if point is best.point:
            return best.value, lambda: slope
        sample = self._evaluate(point)
        if sample.hops > best.hops or sample.value == math.inf:
            # Over a cliff. Mirror the gain that was expected, so that the line search steps back.
            return best.value + abs(slope @ (point - best.point)), lambda: -slope
        return sample.value, lambda: self._gradient(sample)

    def _gradient(self, sample: Sample) -> Floats:
        gradient = self.ledger.gradient(sample)
        if sample is self.best:
            if gradient is None:
                raise _Stopped
            self._slope = gradient
        return -self._slope if gradient is None else gradient

    def _evaluate(self, point: Floats) -> Sample:
        if self.ledger.trajectories >= self._last or not np.isfinite(point).all() or self._stalled():
            raise _Stopped
        sample = self.ledger.evaluate(point)
        if sample.rank < self.best.rank:
            self.best = sample
        if sample.hops < self.start.hops:
            raise _Stopped
        return sample

    def _stalled(self) -> bool:
        """Whether, at its recent pace, the descent would take too long to catch up with the best of the search."""
        if self.ledger.trajectories < self._review:
            return False
        gain, self._reviewed = self._reviewed - self.best.value, self.best.value
        self._review = self.ledger.trajectories + _PATIENCE
        leader = self.ledger.best or self.best
        behind = self.best.value - (leader.value if leader.hops == self.best.hops else 0.0)
        return gain <= max(0.05 * behind, 1e-10 * abs(self.best.value))
