"""`auto`: sampling, descent, best times and mutation, in rounds."""

import math

import numpy as np

from hadsl.runtime.arrays import Floats
from hadsl.search.best_times import peaks
from hadsl.search.descent import descend
from hadsl.search.ledger import Ledger, Sample
from hadsl.search.proposals import Proposals


def auto(ledger: Ledger, start: Floats | None, rng: np.random.Generator) -> None:
    search = _Search(ledger, rng)
    found = search.descend(ledger.evaluate(ledger.domain.centre if start is None else start))
    search.try_best_times(found)
    while True:
        search.round()


class _Search:
    def __init__(self, ledger: Ledger, rng: np.random.Generator) -> None:
        self.ledger, self.rng = ledger, rng
        self.proposals = Proposals(ledger.objective.space, ledger.domain, rng)
        self.elite: list[Sample] = []

    def descend(self, sample):
        return descend(self.ledger, sample, 100)

    def try_best_times(self, sample):
        objective = self.ledger.objective
        if not objective.is_affine or not objective.shapes or sample.robustness == math.inf:
            return
        for peak in peaks(self.ledger, sample, 6, refined=not objective.has_jumps)[:6]:
            if peak.distance < self.ledger.best.robustness:
                self.descend(self.ledger.evaluate(peak.point))

    def round(self):
        batch = [self.ledger.evaluate(point) for point in self.proposals.fresh(20)]
        found = self.descend(min(batch, key=lambda sample: sample.rank))
        self.elite = sorted([*self.elite, found], key=lambda sample: sample.rank)[:8]
        current = start = found if self.rng.random() < 0.5 else self.elite[0]
        misses = 0
        while misses < 30:
            other = self.elite[self.rng.integers(len(self.elite))]
            trial = self.ledger.evaluate(self.proposals.changed(current.point, other.point))
            misses = 0 if trial.rank < current.rank else misses + 1
            if trial.rank <= current.rank:
                current = trial
        if current.rank < start.rank:
            self.elite = sorted([*self.elite, self.descend(current)], key=lambda sample: sample.rank)[:8]
