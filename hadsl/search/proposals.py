"""Points for `auto` to try without a gradient: fresh ones, and changes to good ones.

Counterexamples tend to lie on the faces of the box, and their inputs to have few switches. Uniform samples in many
dimensions have neither trait, so most proposals are drawn to have one or both.
"""

import numpy as np

from hadsl.runtime.arrays import Floats, Ints
from hadsl.runtime.space import SearchSpace
from hadsl.search.domain import Domain


class Proposals:
    def __init__(self, space: SearchSpace, domain: Domain, rng: np.random.Generator) -> None:
        self.domain, self.rng = domain, rng
        inputs = [space.groups.get(variable.name, ()) for variable in space.variables if variable.kind == "input"]
        self.signals: list[Ints] = [np.asarray(group) for group in inputs if len(group) > 1]
        self._rest = domain.scaled(np.zeros(domain.size))  # an input is at rest at zero, or as near as it can be
        self._finest = 1 / max(map(len, self.signals), default=1)
        self._phases = [(np.arange(len(signal)) + 0.5) / len(signal) for signal in self.signals]

    def fresh(self, count: int) -> Floats:
        """A Latin hypercube, with some rows pushed to faces or corners and most given simple inputs."""
        rng, size = self.rng, self.domain.size
        strata = rng.permuted(np.tile(np.arange(count), (size, 1)), axis=1).T
        points: Floats = (strata + rng.random((count, size))) / count
        if not self.domain.is_box:
            for row in range(0, count, 2):
                points[row] = self.domain.sample(rng)
        pushed = rng.random((count, size)) < rng.choice([0.0, 0.0, 0.5, 1.0], (count, 1))
        points = np.where(pushed, points.round(), points)
        if self.signals:
            for row in np.flatnonzero(rng.random(count) < 0.85).tolist():
                self._simple_inputs(points[row])
        return points

    def changed(self, point: Floats, other: Floats) -> Floats:
        """A neighbour of `point`. `other` is another good point, which gives a direction and parts to borrow."""
        for _ in range(8):
            moved = point.copy()
            if self.signals and self.rng.random() < 0.75:
                self._change_inputs(moved, other)
            else:
                self._change_coordinates(moved, other)
            moved = np.minimum(np.maximum(moved, 0.0), 1.0)
            if (moved != point).any():
                return moved
        return self.domain.sample(self.rng)

    def ties(self, point: Floats) -> Ints | None:
        """A group number for each coordinate, shared where an input holds one level; None if few are shared."""
        begins = np.ones(len(point), dtype=bool)
        for signal in self.signals:
            begins[signal[1:]] = np.diff(point[signal]) != 0
        return np.cumsum(begins) - 1 if 2 * (~begins).sum() > sum(map(len, self.signals)) else None

    def _simple_inputs(self, point: Floats) -> None:
        """A few steps, one pulse, or a square wave. The inputs switch together a third of the time."""
        rng = self.rng
        together = rng.random() < 1 / 3
        switches, alternating = self._switches()
        for signal, phases in zip(self.signals, self._phases, strict=True):
            levels = self._levels(2 if alternating else len(switches) + 1)
            if alternating and rng.random() < 0.7:
                levels[0] = self._rest[signal[0]]
            if alternating and levels[0] == levels[1]:
                levels[1] = levels[0] < 0.5
            point[signal] = levels[np.searchsorted(switches, phases) % len(levels)]
            if not together:
                switches, alternating = self._switches()

    def _switches(self) -> tuple[Floats, bool]:
        """Times as fractions of the horizon, and whether the input alternates between just two levels."""
        rng, kind = self.rng, self.rng.random()
        if kind < 0.45:
            return np.sort(rng.random(rng.geometric(0.45) - 1)), False
        if kind < 0.85:
            return np.array(self._stretch()), True
        period = (2 * self._finest) ** rng.random()
        rises = period * (np.arange(-1, 1 / period + 1) + rng.random())
        return np.sort(np.concatenate([rises, rises + period * rng.uniform(0.2, 0.8)])), True

    def _stretch(self) -> tuple[float, float]:
        """An interval of time. Every scale of length is as likely, and half of them touch an end of the run."""
        length = self._finest ** self.rng.random()
        first = min(max(self.rng.uniform(-0.8, 1.2), 0.0), 1.0) * (1 - length)
        return first, first + length

    def _levels(self, count: int) -> Floats:
        levels = self.rng.random(count)
        return np.where(self.rng.random(count) < 0.6, levels.round(), levels)

    def _change_inputs(self, point: Floats, other: Floats) -> None:
        """Over one stretch of time, and for one input or all: set a level, add an offset, shift, or borrow."""
        rng = self.rng
        kind, (first, last), delay = rng.random(), self._stretch(), 2 * rng.integers(2) - 1
        chosen = range(len(self.signals)) if rng.random() < 0.5 else [rng.integers(len(self.signals))]
        for index in chosen:
            signal = self.signals[index]
            begin = min(round(first * len(signal)), len(signal) - 1)
            places = np.arange(begin, max(round(last * len(signal)), begin + 1))
            window = signal[places]
            if kind < 0.4:
                point[window] = self._levels(1)
            elif kind < 0.7:
                point[window] += rng.standard_normal() * 0.5 * 0.05 ** rng.random()
            elif kind < 0.9:
                point[window] = point[signal[np.clip(places + delay, 0, len(signal) - 1)]]
            else:
                point[window] = other[window]

    def _change_coordinates(self, point: Floats, other: Floats) -> None:
        """For a random share of the coordinates: redraw, jitter, or move along the line to `other`."""
        rng, size = self.rng, len(point)
        kind = rng.random()
        chosen = rng.random(size) < size ** -rng.random()
        chosen[rng.integers(size)] = True
        if kind < 0.3:
            point[chosen] = self._levels(int(chosen.sum()))
        elif kind < 0.8:
            point += chosen * rng.standard_normal(size) * 0.5 * 0.01 ** rng.random()
        else:
            point += rng.standard_normal() * 0.5 * (other - point)
