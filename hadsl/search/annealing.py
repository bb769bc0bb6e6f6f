"""Uniform sampling, simulated annealing, and annealing with RED (the paper's Algorithm 2)."""

import math
from collections.abc import Callable

import numpy as np

from hadsl.runtime.arrays import Floats
from hadsl.search.ledger import Ledger, Sample
from hadsl.search.red import descend

_TRIALS_PER_ADAPTATION = 50


class Schedule:
    """S-TaLiRo's inverse temperature and step, steered towards accepting half of the proposals.

    Robustness is measured in units of the first value compared, so that the model's units do not matter.
    """

    def __init__(self) -> None:
        self.beta = 15.0
        self.step = 0.75
        self._unit = 0.0
        self._trials = 0
        self._accepted = 0

    def passes(self, proposal: float, reference: float, rng: np.random.Generator) -> bool:
        """The Metropolis test. A move from infinity to infinity passes."""
        if proposal <= reference:
            return True
        if proposal == math.inf:
            return False
        self._unit = self._unit or abs(reference) or proposal
        return rng.random() <= math.exp(-self.beta * (proposal - reference) / self._unit)

    def record(self, accepted: bool) -> None:
        self._trials += 1
        self._accepted += accepted
        if self._trials < _TRIALS_PER_ADAPTATION:
            return
        rate = self._accepted / self._trials
        direction = (rate > 0.55) - (rate < 0.45)
        self.beta = min(max(self.beta * 1.5**direction, 1e-12), 1e12)
        self.step = min(max(self.step * 1.1**direction, 0.01), 0.99)
        self._trials = self._accepted = 0


def uniform(ledger: Ledger, start: Floats | None, rng: np.random.Generator) -> None:
    if start is not None:
        ledger.evaluate(start)
    while True:
        ledger.evaluate(ledger.domain.sample(rng))


def sa(ledger: Ledger, start: Floats | None, rng: np.random.Generator) -> None:
    _anneal(ledger, start, rng, None)


def sa_red(ledger: Ledger, start: Floats | None, rng: np.random.Generator) -> None:
    _anneal(ledger, start, rng, lambda proposal: descend(ledger, proposal, _crawl_test(ledger)).sample)


def _crawl_test(ledger: Ledger) -> Callable[[list[float]], bool]:
    """RED crawls where a run chatters and its ellipsoids are tiny. One such descent must not use up the budget."""
    rival = ledger.history[-1].robustness
    last = ledger.trajectories + max(ledger.budget // 4, 100)

    def crawling(values: list[float]) -> bool:
        too_slow = len(values) > 4 and values[-5] - values[-1] < 0.1 * (values[-1] - rival)
        return too_slow or ledger.trajectories >= last

    return crawling


def _anneal(
    ledger: Ledger, start: Floats | None, rng: np.random.Generator, improve: Callable[[Sample], Sample] | None
) -> None:
    """A proposal that passes against the best sample is improved; any other is tested against the current one."""
    schedule = Schedule()
    current = ledger.evaluate(ledger.domain.sample(rng) if start is None else start)
    best = current.robustness
    while True:
        proposal = ledger.evaluate(ledger.domain.hit_and_run(current.point, schedule.step, rng))
        if improve and proposal.robustness < math.inf and schedule.passes(proposal.robustness, best, rng):
            proposal, accepted = improve(proposal), True
        else:
            accepted = schedule.passes(proposal.robustness, current.robustness, rng)
        if accepted:
            current = proposal
            best = min(best, current.robustness)
        schedule.record(accepted)
