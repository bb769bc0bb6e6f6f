"""`auto`: short descents from many starts, with a share of the budget spent on the best point so far."""

import math
from collections import Counter
from collections.abc import Callable

import numpy as np

from hadsl.runtime.arrays import Floats
from hadsl.search.best_times import peaks
from hadsl.search.descent import descend
from hadsl.search.ledger import Ledger, Sample
from hadsl.search.proposals import Proposals

_POLISH_SHARE, _VARY_SHARE = 0.3, 0.2  # the most of the trajectories that go to the best point
_HEAD_START, _LATE = 100, 400  # trajectories
_ELITE, _POOL, _PATHS = 8, 32, 1024
_DESCENTS_PER_BATCH = 4
_PEAKS = 6
_TRAJECTORIES_PER_SWEEP = 400
_MOST_SWEPT = 1500  # coordinates; a sweep is cubic in them


def auto(ledger: Ledger, start: Floats | None, rng: np.random.Generator) -> None:
    search = _Search(ledger, rng)
    search.descend(ledger.evaluate(ledger.domain.centre if start is None else start))
    if not ledger.objective.has_jumps:
        search.try_other_times()
    polishing = varying = 0
    while True:
        search.restart()
        if polishing < _POLISH_SHARE * ledger.trajectories:
            polishing += _cost(ledger, search.polish_leader)
        if varying < _VARY_SHARE * (ledger.trajectories - _HEAD_START):
            varying += _cost(ledger, search.vary_leader)


def _cost(ledger: Ledger, work: Callable[[], None]) -> int:
    before = ledger.trajectories
    work()
    return ledger.trajectories - before


class _Search:
    def __init__(self, ledger: Ledger, rng: np.random.Generator) -> None:
        self.ledger, self.rng = ledger, rng
        self.proposals = Proposals(ledger.objective.space, ledger.domain, rng)
        self.batch = 8 + min(ledger.domain.size, 32)
        self.pool: list[Sample] = []  # sampled, and not yet descended from
        self.elite: list[Sample] = []  # the best ends of descents
        self.descents: Counter[int] = Counter()  # by path
        self.polished: tuple[tuple[int, float, bool], float] | None = None  # a rank, and to what precision
        self.swept: list[int] = []  # paths

    @property
    def leader(self) -> Sample:
        assert self.ledger.best is not None
        return self.ledger.best

    def descend(self, sample: Sample) -> Sample:
        found = descend(self.ledger, sample)
        if len(self.descents) > _PATHS:
            self.descents.clear()
        self.descents.update({sample.path, found.path})
        if all(found.rank != member.rank for member in self.elite):
            self.elite = sorted([*self.elite, found], key=lambda member: member.rank)[:_ELITE]
        return found

    def restart(self) -> None:
        """Sample a batch, and descend from its best points for as long as descents close in on the leader.

        Paths that have had fewer descents go first: each location sequence tends to have a basin of its own.
        """
        self.pool += [self.ledger.evaluate(point) for point in self.proposals.fresh(self.batch)]
        for _ in range(_DESCENTS_PER_BATCH):
            self.pool.sort(key=lambda sample: (sample.hops, self.descents[sample.path], sample.value))
            start, self.pool = self.pool[0], self.pool[1:_POOL]
            target = self.leader
            found = self.descend(start)
            closing = found.hops < start.hops or start.value - found.value > 0.5 * abs(found.value - target.value)
            if not closing:
                if any(found is member for member in self.elite[:3]):
                    self.mutate(found)
                return

    def polish_leader(self) -> None:
        """Early on, only for as long as the leader heads for zero. The last digits can wait for the final leader."""
        ledger, start = self.ledger, self.leader
        precision = 1e-12 if ledger.trajectories >= min(ledger.budget / 3, _LATE) else 5e-3
        if self.polished != (start.rank, precision):
            found = descend(ledger, start, precision)
            still_falling = start.value - found.value > 0.1 * abs(start.value)
            self.polished = None if still_falling else (found.rank, precision)

    def vary_leader(self) -> None:
        self.try_other_times()
        self.mutate(self.leader)

    def mutate(self, start: Sample) -> None:
        """Random changes, kept unless worse so that the search drifts across plateaus; then a descent if any helped."""
        current = mark = start
        misses = 0
        while misses < self.batch:
            other = self.elite[self.rng.integers(len(self.elite))]
            trial = self.ledger.evaluate(self.proposals.changed(current.point, other.point))
            misses += 1
            if trial.rank <= current.rank:
                current = trial
                if trial.hops < mark.hops or trial.value < mark.value - 0.03 * abs(mark.value):
                    mark, misses = trial, 0
        if current.rank < start.rank:
            self.descend(current)

    def try_other_times(self) -> None:
        """Descent improves only the closest approach that a run already has. Another time may allow a closer one."""
        objective, leader = self.ledger.objective, self.leader
        if objective.is_requirement or not math.isfinite(leader.robustness):
            return
        due = self.ledger.trajectories >= _TRAJECTORIES_PER_SWEEP * len(self.swept) and leader.path not in self.swept
        if not (objective.is_affine and objective.shapes and objective.shapes[0].rows.shape[1] <= _MOST_SWEPT):
            self._probe_times(leader)
        elif due:
            self.swept = [*self.swept, leader.path]
            for peak in peaks(self.ledger, leader, _PEAKS, refined=not objective.has_jumps)[:_PEAKS]:
                if peak.distance < self.leader.robustness:
                    self._pursue(leader, peak.distance, peak.point)

    def _probe_times(self, centre: Sample) -> None:
        """Without an affine flow to sweep, linearise at a few times, one trajectory each."""
        first, last = self.ledger.objective.during
        for time in first + (last - first) * (np.arange(_PEAKS) + self.rng.random(_PEAKS)) / _PEAKS:
            if found := self.ledger.distance_at(centre.point, time):
                distance, slope, _ = found
                vertex = self.ledger.domain.lowest(slope, centre.point).point
                predicted = distance + slope @ (vertex - centre.point)
                if predicted < self.leader.robustness:
                    self._pursue(centre, predicted, vertex)

    def _pursue(self, centre: Sample, predicted: float, point: Floats) -> None:
        """Simulate a point that a linearisation favours, and descend from it unless that was far wrong."""
        reached = self.ledger.evaluate(point)
        if reached.robustness - centre.robustness < 0.1 * (centre.robustness - predicted):
            self.descend(reached)
