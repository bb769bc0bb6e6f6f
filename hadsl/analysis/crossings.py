"""The slowest crossings that runs from the initial set make.

A sample almost never grazes. But between two runs that take different edges there is often one that does, and
bisection closes in on it: the speed falls as the square root of the distance.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from itertools import islice

from hadsl.analysis.forks import forks, narrowed, parting_jumps
from hadsl.analysis.runs import EdgeId, Jump
from hadsl.analysis.trials import Trial, Trials

# A crossing this much slower than the same jump of another run is a graze.
_GRAZE = 1e-4
_MOST_PAIRS = 24
_MOST_HALVINGS = 48
# After this many halvings a crossing on the way to a graze is some 250 times slower.
_PATIENCE = 16


@dataclass(frozen=True, slots=True)
class Crossing:
    trial: Trial
    time: float
    speed: float
    is_graze: bool

    @property
    def rank(self) -> tuple[bool, float]:
        """Grazes come first, and then the slowest."""
        return not self.is_graze, self.speed


def slowest_crossings(trials: Trials, suspects: Mapping[EdgeId, Hashable]) -> dict[EdgeId, Crossing]:
    """For each suspect edge that a run takes through a surface. `suspects` gives its family, which needs one graze."""
    record = _Record(suspects)
    for trial in trials.samples:
        record.add(trial)
    trials.renew()
    pairs = (pair for pair in forks(trials.samples) if any(map(record.is_open, parting_jumps(*pair))))
    for pair in islice(pairs, _MOST_PAIRS):
        _bisect(trials, record, *pair)
    return record.slowest


class _Record:
    def __init__(self, suspects: Mapping[EdgeId, Hashable]) -> None:
        self._suspects = suspects
        self._fastest: dict[tuple[EdgeId, int], float] = {}
        self._grazed: set[Hashable] = set()
        self.slowest: dict[EdgeId, Crossing] = {}

    def add(self, trial: Trial) -> None:
        for index, jump in enumerate(trial.run.jumps):
            edge, speed = jump.edge, jump.speed
            if speed is None or edge not in self._suspects:
                continue
            # Like is compared with like: the crossings of a damped swing also get slower, but in every run.
            fastest = self._fastest[edge, index] = max(speed, self._fastest.get((edge, index), 0.0))
            crossing = Crossing(trial, jump.time, speed, is_graze=speed <= _GRAZE * fastest)
            if edge not in self.slowest or crossing.rank < self.slowest[edge].rank:
                self.slowest[edge] = crossing
            if crossing.is_graze:
                self._grazed.add(self._suspects[edge])

    def is_open(self, jump: Jump) -> bool:
        """Whether the jump is along a suspect, in whose family no graze is known yet."""
        return jump.speed is not None and jump.edge in self._suspects and self._suspects[jump.edge] not in self._grazed


def _bisect(trials: Trials, record: _Record, a: Trial, b: Trial) -> None:
    """Gives up when the speed stops falling, as it does where paths part at a corner or at the horizon."""
    speeds: list[float] = []
    while len(speeds) < _MOST_HALVINGS and trials.can_go_on:
        jumps = [jump for jump in parting_jumps(a, b) if record.is_open(jump)]
        if not jumps:
            return
        speeds.append(min(jump.speed or 0.0 for jump in jumps))
        if len(speeds) > _PATIENCE and speeds[-1] > 0.5 * speeds[-1 - _PATIENCE]:
            return
        middle = trials.run((a.point + b.point) / 2)
        record.add(middle)
        a, b = narrowed(a, middle, b)
