"""The only way from a method to the objective. It counts, keeps the best, confirms, and ends the run."""

import math
from collections.abc import Callable
from time import perf_counter
from typing import NamedTuple

import numpy as np

from hadsl.runtime.arrays import Floats
from hadsl.runtime.linearisation import Stay
from hadsl.runtime.objective import Objective
from hadsl.runtime.results import Evaluation
from hadsl.search import notes
from hadsl.search.domain import Domain
from hadsl.search.results import Improvement, Stop, Witness

Watcher = Callable[[int, float], bool]
"""Told the trajectories used and the least robustness, from time to time. It returns True to interrupt the run."""

_WATCH_SECONDS = 0.1


class Finished(Exception):
    """Ends a run from however deep inside an optimiser."""

    def __init__(self, stop: Stop) -> None:
        self.stop = stop


class Sample(NamedTuple):
    """One trajectory from a point of the domain.

    `value` is what descent lowers: the robustness, or the gap to the next guard while the run is still `hops` edges
    from the spec's locations.
    """

    point: Floats
    robustness: float
    falsified: bool
    time: float
    path: int
    hops: int
    value: float

    @property
    def rank(self) -> tuple[int, float, bool]:
        """Lower is better."""
        return self.hops, self.value, not self.falsified


class Ledger:
    """One run's account. Any call that simulates raises Finished once the run is over.

    The budget's last trajectory is kept for the witness. The one before it runs at the tight tolerance straight away,
    since nothing would be left to confirm it with.
    """

    def __init__(
        self,
        objective: Objective,
        budget: int,
        *,
        worst: bool = False,
        seconds: float = math.inf,
        watcher: Watcher | None = None,
    ) -> None:
        self.objective = objective
        self.domain = Domain(objective.space)
        self.budget = budget
        self.trajectories = 0
        self.gradients = 0
        self.history: list[Improvement] = []
        self.notes: notes.Notes = {}
        self.best: Sample | None = None
        self._worst = worst
        self._watcher = watcher
        self._deadline = perf_counter() + seconds
        self._next_watch = 0.0
        self._held: Floats | None = None  # the point whose trajectory the objective still has
        self._confirmed: tuple[Sample, Witness] | None = None

    def evaluate(self, point: Floats) -> Sample:
        """Simulate from `point`, moved into the domain if it is outside."""
        point = self.domain.inside(point)
        self._spend()
        tight = self.trajectories >= self.budget - 1
        sample = self._simulate(point, tight)
        if sample.falsified and self._confirmed is None:
            sample = self._confirm(sample, tight)
        self._record(sample)
        if sample.falsified and (not self._worst or sample.robustness == -math.inf):
            raise Finished("falsified")
        return sample

    def gradient(self, sample: Sample) -> Floats | None:
        """The gradient of `sample.value` in the domain, if it has one."""
        if not math.isfinite(sample.value):
            return None
        z = self._revisit(sample)
        self.gradients += 1
        gradient = self.objective.guard_gradient(z) if sample.hops else self.objective.gradient(z)
        if gradient is not None and np.isfinite(gradient).all():
            return gradient * self.domain.width
        if not sample.hops:
            self.note(notes.NO_GRADIENT)
        return None

    def distance_at(self, point: Floats, time: float) -> tuple[float, Floats, float] | None:
        """The distance from the unsafe set at `time`, and its derivatives in the point and in time."""
        self._spend()
        self.gradients += 1
        found = self.objective.distance_at(self.domain.unscaled(self.domain.inside(point)), time)
        if found is None or not (np.isfinite(found[1]).all() and math.isfinite(found[0] + found[2])):
            return None
        return found[0], found[1] * self.domain.width, found[2]

    def stays(self, sample: Sample, until: float = math.inf) -> list[Stay]:
        """The run, linearised. It is counted as a gradient pass."""
        z = self._revisit(sample)
        self.gradients += 1
        return self.objective.stays(z, until)

    def note(self, note: notes.Note, point: Floats | None = None) -> None:
        if note in self.notes:
            return
        values = {} if point is None else self.objective.space.values(self.domain.unscaled(point))
        self.notes[note] = {name: np.asarray(value).tolist() for name, value in values.items()} or None

    def check_clock(self) -> None:
        """Report progress, and end the run if its time is up. Long work between trajectories should call this."""
        now = perf_counter()
        if now >= self._deadline:
            raise Finished("time_limit")
        if self._watcher and now >= self._next_watch:
            self._next_watch = now + _WATCH_SECONDS
            if self._watcher(self.trajectories, self.best.robustness if self.best else math.inf):
                raise Finished("interrupted")

    def close(self) -> tuple[Sample, Witness] | None:
        """The best sample and its witness, or None if no trajectory was completed."""
        best = self.best
        if best is None or (self._confirmed and best is self._confirmed[0]):
            return self._confirmed
        if not best.falsified:
            self.trajectories += self._held is not best.point
            return best, self._witness(best)
        self._confirm(best, tight=False)
        assert self._confirmed is not None
        self.history = [entry for entry in self.history if entry.robustness >= self._confirmed[0].robustness]
        return self._confirmed

    def _spend(self) -> None:
        if self.trajectories:
            if self.trajectories >= self.budget - 1:
                raise Finished("budget")
            self.check_clock()
        self.trajectories += 1
        self._held = None

    def _simulate(self, point: Floats, tight: bool) -> Sample:
        z = self.domain.unscaled(point)
        found = self.objective.confirm(z) if tight else self.objective.evaluate(z)
        self._held = point
        if found.status != "horizon":
            self.note(notes.ended_early(found.status), point)
        return _sample(point, found)

    def _confirm(self, sample: Sample, tight: bool) -> Sample:
        """`sample` if it is a counterexample at the tight tolerance too, or else the tight trajectory."""
        if not tight:
            self.trajectories += 1
            again = self._simulate(sample.point, tight=True)
            if not again.falsified:
                self.note(notes.UNCONFIRMED, sample.point)
                return again
        self._confirmed = sample, self._witness(sample)
        self.best = sample
        return sample

    def _record(self, sample: Sample) -> None:
        if self.best is None or sample.rank < self.best.rank:
            self.best = sample
        if sample.robustness < (self.history[-1].robustness if self.history else math.inf):
            self.history.append(Improvement(self.trajectories, sample.robustness))

    def _revisit(self, sample: Sample) -> Floats:
        """Have the objective hold the sample's trajectory, paying for it again if another came in between."""
        z = self.domain.unscaled(sample.point)
        if self.trajectories >= self.budget - 1:
            raise Finished("budget")
        if self._held is not sample.point:
            self._spend()
            self.objective.evaluate(z)
            self._held = sample.point
        return z

    def _witness(self, sample: Sample) -> Witness:
        z = self.domain.unscaled(sample.point)
        time = sample.time if math.isfinite(sample.robustness) and math.isfinite(sample.time) else None
        return Witness(self.objective.space.values(z), time, tuple(self.objective.locations(z)))


def _sample(point: Floats, found: Evaluation) -> Sample:
    robustness = math.inf if math.isnan(found.robustness) else float(found.robustness)
    hops = int(found.hops) if robustness == math.inf else 0
    gap = math.inf if math.isnan(found.guard_gap) else float(found.guard_gap)
    return Sample(
        point, robustness, bool(found.falsified), float(found.time), found.path, hops, gap if hops else robustness
    )
