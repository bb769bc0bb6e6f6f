"""The slowest crossings that runs from the initial set make.

A sample almost never grazes. But between two runs that take different edges there is often one that does, and
bisection closes in on it: the speed falls as the square root of the distance.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import pairwise

from hadsl.analysis.runs import EdgeId, Jump
from hadsl.analysis.scope import Place, Scope
from hadsl.analysis.trials import Trial, Trials
from hadsl.model.system import Edge

# A crossing this much slower than the fastest one on its edge is a graze.
_GRAZE = 1e-4
_MOST_PAIRS = 24
_MOST_HALVINGS = 48
# After this many halvings a crossing on the way to a graze is some 16 times slower.
_PATIENCE = 8


@dataclass(frozen=True, slots=True)
class Crossing:
    place: Place
    edge: Edge
    trial: Trial
    time: float
    speed: float
    is_graze: bool


def slowest_crossings(trials: Trials, scope: Scope, suspects: Collection[Place]) -> dict[Place, Crossing]:
    """For each of the suspects that some run leaves through a surface."""
    record = _Record(scope, suspects)
    for trial in trials.samples:
        record.add(trial)
    trials.renew()
    for _, pair in zip(range(_MOST_PAIRS), _forks(trials.samples), strict=False):
        if any(record.is_open(jump) for jump in _parting_jumps(*pair)):
            _bisect(trials, record, *pair)
    return record.crossings()


class _Record:
    def __init__(self, scope: Scope, suspects: Collection[Place]) -> None:
        self._suspects = {(place.number, place.index): place for place in suspects}
        self._fastest: dict[EdgeId, float] = {}
        self._slowest: dict[EdgeId, tuple[float, float, Trial]] = {}
        self._grazed: set[object] = set()

    def add(self, trial: Trial) -> None:
        for jump in trial.run.jumps:
            edge, speed = jump.edge, jump.speed
            if speed is not None and edge[:2] in self._suspects:
                self._fastest[edge] = max(speed, self._fastest.get(edge, 0.0))
                if edge not in self._slowest or speed < self._slowest[edge][0]:
                    self._slowest[edge] = speed, jump.time, trial
                    if self._is_grazed(edge):
                        self._grazed.add(self._suspects[edge[:2]].location.span)

    def is_open(self, jump: Jump) -> bool:
        """Whether the jump leaves a suspect, in whose family no graze is known yet."""
        place = self._suspects.get(jump.edge[:2])
        return place is not None and jump.speed is not None and place.location.span not in self._grazed

    def crossings(self) -> dict[Place, Crossing]:
        crossings = []
        for edge, (speed, time, trial) in self._slowest.items():
            place = self._suspects[edge[:2]]
            crossings.append(Crossing(place, place.location.edges[edge[2]], trial, time, speed, self._is_grazed(edge)))
        return {each.place: each for each in sorted(crossings, key=lambda each: (each.is_graze, -each.speed))}

    def _is_grazed(self, edge: EdgeId) -> bool:
        return self._slowest[edge][0] <= _GRAZE * self._fastest[edge]


def _forks(samples: list[Trial]) -> Iterator[tuple[Trial, Trial]]:
    """A pair of runs for each way in which paths part, earliest first."""
    pairs = [(a, b) for a, b in pairwise(sorted(samples, key=lambda trial: trial.path)) if a.path != b.path]
    known = set()
    for pair in sorted(pairs, key=lambda pair: _shared(*pair)):
        edges = tuple(jump.edge for jump in _parting_jumps(*pair))
        if edges not in known:
            known.add(edges)
            yield pair


def _shared(a: Trial, b: Trial) -> int:
    """How many jumps two runs have in common."""
    differing = (index for index, (one, other) in enumerate(zip(a.path, b.path, strict=False)) if one != other)
    return next(differing, min(len(a.path), len(b.path)))


def _parting_jumps(a: Trial, b: Trial) -> list[Jump]:
    index = _shared(a, b)
    return [jump for trial in (a, b) for jump in trial.run.jumps[index : index + 1]]


def _bisect(trials: Trials, record: _Record, a: Trial, b: Trial) -> None:
    """Gives up when the speed stops falling, as it does where paths part at a corner or at the horizon."""
    speeds: list[float] = []
    while len(speeds) < _MOST_HALVINGS and trials.can_go_on:
        jumps = [jump for jump in _parting_jumps(a, b) if record.is_open(jump)]
        if not jumps:
            return
        speeds.append(min(jump.speed or 0.0 for jump in jumps))
        if len(speeds) > 2 * _PATIENCE and speeds[-1] > 0.5 * speeds[-1 - 2 * _PATIENCE]:
            return
        middle = trials.run((a.point + b.point) / 2)
        record.add(middle)
        if middle.path == a.path or _shared(middle, a) > _shared(a, b):
            a = middle
        else:
            b = middle
