"""The transition matrix of an affine flow, tabulated at times that resolve every mode still alive."""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from hadsl.runtime.arrays import Floats

_RADIANS_PER_SAMPLE = 0.4
_DEAD = 20.0  # a mode that has decayed by e^-20 no longer needs resolving
_MOST_LEVELS = 60
_NEGLIGIBLE = 1e-140  # products of smaller entries are subnormal, which is a hundred times slower


class Sweep(NamedTuple):
    """table[i] = rows @ Φ(times[i]), from 0 to the duration, and Φ at its end.

    `resolved` is False if the cap on the samples left a live mode too coarsely sampled.
    """

    times: Floats
    table: Floats
    end: Floats
    resolved: bool


class AffineFlow:
    """y' = A y + b, written as the linear flow of (y, 1). Φ(t) = exp(t * matrix)."""

    def __init__(self, linear: Floats, offset: Floats) -> None:
        self.matrix = np.zeros((len(offset) + 1, len(offset) + 1))
        self.matrix[:-1, :-1], self.matrix[:-1, -1] = linear, offset
        modes = np.linalg.eigvals(linear)
        self._speeds, self._decays = np.abs(modes), -modes.real

    def at(self, times: Floats | float) -> Floats:
        """Φ at one time, or stacked for several."""
        return np.asarray(expm(np.multiply.outer(times, self.matrix)), dtype=float)

    def sweep(self, rows: Floats, duration: float, least: int, most: int) -> Sweep:
        """Tabulate rows @ Φ at `least` times or more, and at about `most` or fewer.

        Each doubling of the span reuses the table so far: Φ(s + t) = Φ(s) Φ(t). It keeps only every so many entries
        once the fast modes have died, so a stiff flow costs the logarithm of its stiffness.
        """
        levels = min(math.ceil(math.log2(max(least, duration / self._step(0.0)))), _MOST_LEVELS)
        unit = duration / 2**levels
        power = self.at(unit)
        ticks, table, stride, resolved = np.zeros(1, dtype=np.int64), rows[None], 1, True
        for level in range(levels):
            span = 2**level
            while 2 * stride <= min(span, self._step(span * unit) / unit, 2**levels / least):
                stride *= 2
            while stride < span and span // stride > max(most - len(ticks), 0) // (levels - level):
                stride, resolved = 2 * stride, False
            kept = ticks % stride == 0
            power[np.abs(power) < _NEGLIGIBLE] = 0.0
            later = (table[kept].reshape(-1, len(power)) @ power).reshape(-1, *rows.shape)
            later[np.abs(later) < _NEGLIGIBLE] = 0.0
            ticks, table = np.concatenate([ticks, ticks[kept] + span]), np.concatenate([table, later])
            power = power @ power
        times = np.append(ticks * unit, duration)
        return Sweep(times, np.concatenate([table, (rows @ power)[None]]), power, resolved)

    def _step(self, elapsed: float) -> float:
        fastest = float(self._speeds[self._decays * elapsed < _DEAD].max(initial=0.0))
        return _RADIANS_PER_SAMPLE / fastest if fastest else math.inf
