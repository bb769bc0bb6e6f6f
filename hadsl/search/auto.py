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
_BLIND_VARY_SHARE = 0.5  # while descents gain nothing at all
_HEAD_START, _LATE = 100, 400  # trajectories
_ELITE, _POOL, _PATHS = 8, 32, 1024
_DESCENTS_PER_BATCH = 4
_FAR = 0.05  # of a variable's range
_PEAKS = 6
_TRAJECTORIES_PER_SWEEP = 400
_MOST_SWEPT, _MOST_SWEPT_WITH_JUMPS = 1500, 200  # coordinates; a sweep is cubic in them, for each flow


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
        if varying < (_BLIND_VARY_SHARE if search.blind else _VARY_SHARE) * (ledger.trajectories - _HEAD_START):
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
        self.blind = False
        self.drifted: Sample | None = None  # where the last mutation ended

    @property
    def leader(self) -> Sample:
        assert self.ledger.best is not None
        return self.ledger.best

    def descend(self, sample: Sample) -> Sample:
        """Inputs with few switches keep them at first: their levels are a much smaller problem."""
        ties = self.proposals.ties(sample.point)
        found = descend(self.ledger, sample if ties is None else descend(self.ledger, sample, ties=ties))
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
            self.blind = found is start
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
            found = descend(ledger, start, precision=precision)
            still_falling = start.value - found.value > 0.1 * abs(start.value)
            self.polished = None if still_falling else (found.rank, precision)

    def vary_leader(self) -> None:
        self.try_other_times()
        drifted, leader = self.drifted, self.leader
        self.drifted = self.mutate(drifted if drifted and drifted.rank == leader.rank else leader)

    def mutate(self, start: Sample) -> Sample:
        """Random changes, kept unless worse so that the search drifts across plateaus, and then a descent.

        If no change helps, the descent is from the best that went far, as it may have reached another basin. Returns
        where the changes ended.
        """
        current = mark = start
        hop, misses = None, 0
        while misses < self.batch:
            other = self.elite[self.rng.integers(len(self.elite))]
            trial = self.ledger.evaluate(self.proposals.changed(current.point, other.point))
            misses += 1
            if trial.rank <= current.rank:
                current = trial
                if trial.hops < mark.hops or trial.value < mark.value - 0.03 * abs(mark.value):
                    mark, misses = trial, 0
            elif np.abs(trial.point - start.point).max() > _FAR and (hop is None or trial.rank < hop.rank):
                hop = trial
        if onward := current if current.rank < start.rank else hop:
            self.descend(onward)
        return current

    def try_other_times(self) -> None:
        """Descent improves only the closest approach that a run already has. Another time may allow a closer one."""
        objective, leader = self.ledger.objective, self.leader
        if objective.is_requirement or not math.isfinite(leader.robustness):
            return
        due = self.ledger.trajectories >= _TRAJECTORIES_PER_SWEEP * len(self.swept) and leader.path not in self.swept
        most = _MOST_SWEPT_WITH_JUMPS if objective.has_jumps else _MOST_SWEPT
        if not (objective.is_affine and objective.shapes and objective.shapes[0].rows.shape[1] <= most):
            self._probe_times(leader)
        elif due:
            self.swept = [*self.swept, leader.path]
            for peak in peaks(self.ledger, leader, _PEAKS)[:_PEAKS]:
                if peak.distance < self.leader.robustness:
                    self._pursue(leader, peak.distance, peak.point)

    def _probe_times(self, centre: Sample) -> None:
        """Without an affine flow to sweep, linearise at a few times, one trajectory each."""
        first, last = self.ledger.objective.during
        for time in first + (last - first) * (np.arange(_PEAKS) + self.rng.random(_PEAKS)) / _PEAKS:
            if found := self.ledger.distance_at(centre.point, time):
                distance, slope, _ = found
                vertex = self.ledger.domain.lowest(slope, centre.point).point
                predicted = distance + float(slope @ (vertex - centre.point))
                if predicted < self.leader.robustness:
                    self._pursue(centre, predicted, vertex)

    def _pursue(self, centre: Sample, predicted: float, point: Floats) -> None:
        """Simulate a point that a linearisation favours, and descend from it unless that was far wrong."""
        reached = self.ledger.evaluate(point)
        if reached.robustness - centre.robustness < 0.1 * (centre.robustness - predicted):
            self.descend(reached)
